"""Summary measures for data and sample paths alike, and the registry that names them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from lib.demography.age_labels import parse_ages
from lib.demography.ages import widths
from lib.demography.arrays import SEXES, as_checked_array, check_counts, in_years
from lib.demography.life_tables import life_expectancy
from lib.errors import InputError, check_choice, check_number, check_type, unknown

CONVERTED = "Fertility was given per 1,000 women, and was converted to births per woman."


def per_woman(fertility: xr.DataArray) -> xr.DataArray:
    """Fertility rates per woman. Rates per 1,000 are converted, and `attrs["note"]` says so."""
    fertility = as_checked_array(fertility, "fertility", "age")
    check_counts(fertility, "fertility")
    # No population averages a birth a year at its peak age. The median ignores a few wild paths.
    if fertility.max("age").median() > 1:
        return (fertility / 1000).assign_attrs(note=CONVERTED)
    return fertility


def total_fertility_rate(fertility: xr.DataArray) -> xr.DataArray:
    """Children per woman who lives through all ages at the given rates.

    `fertility` is births a year per woman, or per 1,000, by age and any other dimensions, which are
    kept. Each rate counts once for each year of its age group.

    >>> groups = xr.DataArray([0.1] * 7, {"age": range(15, 50, 5)})
    >>> round(total_fertility_rate(groups).item(), 2)
    3.5
    """
    rates = per_woman(fertility)
    total = xr.dot(rates, widths(rates), dim="age").rename("total_fertility_rate")
    total.attrs = {"note": rates.attrs["note"]} if "note" in rates.attrs else {}
    return total


def dependency_ratio(
    population: xr.DataArray,
    kind: str = "old",
    *,
    youngest: float = 15,
    pension_age: float | xr.DataArray = 65,
) -> xr.DataArray:
    """Dependants per person of working age, which runs from `youngest` up to `pension_age`.

    `kind` is "old", "young" or "total". `population` is by age; its sexes are added together, and
    its other dimensions are kept. Birthdays are spread evenly, so a fractional age takes that share
    of its age group. `pension_age` may be an array by year. Any other dimension that it has is
    kept, but it cannot vary by sex.

    >>> dependency_ratio([0, 60, 40, 20], youngest=1, pension_age=2.5).item()
    0.5
    """
    check_choice("kind of dependency ratio", kind, ("old", "young", "total"))
    people = _both_sexes(population)
    first, last = people.age.values[[0, -1]].tolist()
    pension_age = _pension_ages(pension_age, people)
    lowest, highest = pension_age.values.min().item(), pension_age.values.max().item()
    for age in (lowest, highest):
        check_number("pension_age", age, first + 1, last)
    check_number("youngest", youngest, first, lowest - 1)

    def share_under(age: float | xr.DataArray) -> xr.DataArray:
        return ((age - people.age) / widths(people)).clip(0, 1)

    young, old = share_under(youngest), 1 - share_under(pension_age)
    dependent = {"old": old, "young": young, "total": young + old}[kind]
    ratio = xr.dot(people, dependent, dim="age") / xr.dot(people, 1 - young - old, dim="age")
    return ratio.rename(f"{kind}_dependency_ratio")


def median_age(population: xr.DataArray) -> xr.DataArray:
    """The age in years that splits a `population` by age in half, with the sexes added together.

    It is missing where it falls in the open age group, or where there is nobody. Other dimensions
    are kept.

    >>> median_age([20, 20, 40, 40]).item()
    2.5
    """
    people = _both_sexes(population)
    cumulative = people.cumsum("age")
    half = cumulative.isel(age=-1, drop=True) / 2
    group = (cumulative < half).sum("age")

    def there(array: xr.DataArray) -> xr.DataArray:
        return array.isel(age=group).drop_vars("age")

    share_of_group = 1 - (there(cumulative) - half) / there(people)
    median = there(people.age) + there(widths(people)) * share_of_group
    return median.where(group < people.age.size - 1, np.nan).rename("median_age")


@dataclass(frozen=True)
class Indicator:
    """A quantity by year: the array of a record or a forecast that it comes from, and how."""

    source: str
    measure: Callable[[xr.DataArray], xr.DataArray]

    def __call__(self, arrays: Mapping[Any, xr.DataArray]) -> xr.DataArray:
        if self.source not in arrays:
            raise InputError(
                f"An indicator of {self.source} needs a simulation with by_age=[{self.source!r}]."
            )
        return self.measure(arrays[self.source])


def aged(youngest: int, oldest: int | None = None) -> Indicator:
    """The indicator for the number of people from `youngest` to `oldest`, both included.

    If `oldest` is None, there is no upper limit.

    >>> aged(1, 2)({"population": xr.DataArray([1, 2, 4, 8], {"age": range(4)})}).item()
    6
    """
    check_number("youngest", youngest, 0, whole=True)
    if oldest is not None:
        check_number("oldest", oldest, youngest, whole=True)
    return Indicator("population", partial(_people, youngest, oldest))


def find_indicator(name: str) -> Indicator:
    """One of `INDICATORS` in any letter case, or the people of some ages, such as "5-11" or "80+".

    >>> people = xr.DataArray([[1, 2, 4], [8, 16, 32]], {"sex": list(SEXES), "age": [0, 1, 2]})
    >>> find_indicator("Ages 1+")({"population": people}).item()
    54
    """
    if (key := str(name).lower().replace("_", " ")) in INDICATORS:
        return INDICATORS[key]
    ages = parse_ages(name)
    if ages is None or ages.vague:
        raise unknown("indicator", name, [*INDICATORS, "0-14", "15-64", "65+"])
    oldest = int(ages.last) if np.isfinite(ages.last) else None
    return Indicator("population", partial(_group, name, ages.first, oldest))


def _group(name: str, youngest: int, oldest: int | None, population: xr.DataArray) -> xr.DataArray:
    open_age = int(population.age[-1])
    if youngest > open_age or (oldest is not None and oldest >= open_age):
        raise InputError(f"The group {name!r} must lie within the ages 0 to {open_age}+.")
    return _people(youngest, oldest, population)


def _people(youngest: int, oldest: int | None, population: xr.DataArray) -> xr.DataArray:
    return _total(population.sel(age=slice(youngest, oldest)))


def _total(counts: xr.DataArray) -> xr.DataArray:
    return counts.sum([dim for dim in ("sex", "age") if dim in counts.dims], skipna=False)


def _per_cent_old(population: xr.DataArray) -> xr.DataArray:
    return 100 * _people(65, None, population) / _total(population)


def _life_expectancy(sex: str, mortality: xr.DataArray) -> xr.DataArray:
    return life_expectancy(mortality.sel(sex=sex)).drop_vars("sex")


# Backtests, shelf lives and `simulate_indicators` all take these names.
INDICATORS = {
    "total": Indicator("population", _total),
    "total population": Indicator("population", _total),
    "per cent aged 65+": Indicator("population", _per_cent_old),
    "old-age dependency ratio": Indicator("population", dependency_ratio),
    "median age": Indicator("population", median_age),
    "births": Indicator("births", _total),
    "deaths": Indicator("deaths", _total),
    "net migration": Indicator("net_migration", _total),
    **{
        f"{sex} life expectancy": Indicator("mortality", partial(_life_expectancy, sex))
        for sex in SEXES
    },
    "total fertility": Indicator("fertility", total_fertility_rate),
}
RATE_SOURCES = ("mortality", "fertility")  # a simulation keeps these only when it is asked to


def _pension_ages(ages: float | xr.DataArray, people: xr.DataArray) -> xr.DataArray:
    if not isinstance(ages, xr.DataArray | xr.Dataset):
        check_type("pension_age", ages, Real, "a number, or an xarray DataArray by year")
        check_number("pension_age", ages)
        return xr.DataArray(ages)
    ages = as_checked_array(ages, "pension_age")
    if varies := {"sex", "age"}.intersection(ages.dims):
        raise InputError(f"pension_age cannot vary by {min(varies)}: one age serves everyone.")
    by_year = "year" in ages.dims and "year" in people.coords
    return in_years(ages, people.year, "pension_age") if by_year else ages


def _both_sexes(population: xr.DataArray) -> xr.DataArray:
    population = as_checked_array(population, "population", "age")
    check_counts(population, "population")
    return population.sum("sex") if "sex" in population.dims else population
