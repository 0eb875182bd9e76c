"""Summary measures of fertility and age structure, for data and simulated paths alike."""

from numbers import Real

import numpy as np
import xarray as xr

from lib.demography.ages import widths
from lib.demography.arrays import as_checked_array, check_counts, in_years
from lib.errors import InputError, check_choice, check_number, check_type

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

    Each rate counts once for each year of its age group.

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

    `kind` is "old", "young" or "total". The sexes are added together. Birthdays are spread
    evenly, so a fractional age takes that share of its age group. `pension_age` may be an array
    by year. Any other dimension that it has is kept, but it cannot vary by sex.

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
    """The age that splits the population in half, with the sexes added together.

    It is missing where it falls in the open age group, or where there is nobody.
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
