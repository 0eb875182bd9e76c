"""The search for the lowest pension age that holds the dependency ratio to a target."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import (
    Floats,
    as_checked_array,
    check_consecutive,
    check_counts,
    in_years,
    refuse_other_dims,
)
from lib.demography.summaries import levels_in, quantiles
from lib.errors import InputError, check_choice, check_number, check_share, check_type
from lib.studies.pension.schemes import AUSTRALIAN_LAW, Steps, last_fixed_year, within_limits

Ratios = Callable[[int], Floats]  # on each path, by the pension age in months

_ROUNDING = 1e-12  # a ratio that equals the target meets it, whatever the order of the sums
_FIRST_GUESS = 12 * 65  # months; it affects only the time taken


def needed_ages(
    population: xr.DataArray, target: float, *, level: float = 80, youngest: float = 15
) -> xr.Dataset:
    """For each year on its own, the lowest pension age at which the ratio is at most `target`.

    `population` is by path, year, single age and, if it has one, sex. Working age starts at
    `youngest`. The result's `mean` is the age, in steps of a month, at which the mean of the paths'
    ratios meets the target. At `lower80` the lower bound of their 80% interval meets it, and at
    `upper80` the upper bound does; another `level` gives other names. No age is above the start of
    the open group, even if that fails.

    >>> people = xr.DataArray(1000, [("year", [2030]), ("age", range(90))])
    >>> needed_ages(people, 0.25)["mean"].item()  # 15 ages above it, and 60 from 15 up to it
    75.0
    """
    people = _checked(population, target, youngest)
    statistics = _statistics([level])
    allowed = range(int(np.ceil(12 * (youngest + 1))), 12 * people.age.values[-1] + 1)
    months = dict.fromkeys(statistics, int(np.clip(_FIRST_GUESS, allowed[0], allowed[-1])))
    rows = []
    for _, ratios in _each_year(people, youngest):
        for name, statistic in statistics.items():
            months[name] = _lowest(ratios, statistic, target, months[name], allowed)
        rows.append(dict(months))
    return (pd.DataFrame(rows, people.indexes["year"]) / 12).to_xarray()


def target_scheme(
    population: xr.DataArray,
    target: float,
    *,
    level: float = 80,
    youngest: float = 15,
    law: Steps = AUSTRALIAN_LAW,
    largest_rise: int = 12,
) -> xr.Dataset:
    """The lowest schemes that meet `target`: `needed_ages`, each brought `within_limits`.

    The method is that of Hyndman, Zeng and Shang (2021). `population`, `level`, `youngest` and the
    result are as for `needed_ages`, and the first year is the base year. The `law` is by default
    Australia's, and `largest_rise` is in months a year. Where the limits do not let a scheme meet
    the target, it comes as near as it can; see `shortfalls`.

    >>> people = xr.DataArray(1000, [("year", range(2030, 2034)), ("age", range(90))])
    >>> target_scheme(people, 0.25, law={2030: 73})["mean"].values
    array([73., 74., 75., 75.])
    """
    needed = needed_ages(population, target, level=level, youngest=youngest)
    if needed.year.size < 2:
        raise InputError(
            "population must run on from the base year. For one year, use needed_ages."
        )
    return needed.map(within_limits, law=law, largest_rise=largest_rise)


def shortfalls(
    population: xr.DataArray,
    schemes: xr.Dataset,
    target: float,
    *,
    youngest: float = 15,
    law: Steps = AUSTRALIAN_LAW,
) -> pd.DataFrame:
    """The years after the first in which each of the `schemes` misses the `target`.

    They come from `target_scheme`, with the same `population`, `youngest` and `law`. Each is judged
    by its own statistic of the ratio: the mean, or a bound. The columns are `scheme`, `year`,
    `age`, `ratio`, its `excess` over the target, and the `cause`: "law" while the age is fixed, and
    "limit" once only the largest rise holds it back.

    >>> people = xr.DataArray(1000, [("year", range(2030, 2034)), ("age", range(90))])
    >>> schemes = target_scheme(people, 0.25, law={2030: 73})[["mean"]]
    >>> shortfalls(people, schemes, 0.25, law={2030: 73}).round(3)  # the ratio is 16 / 59
      scheme  year   age  ratio  excess  cause
    0   mean  2031  74.0  0.271   0.021  limit
    """
    check_type("schemes", schemes, xr.Dataset, "the result of target_scheme")
    people = _checked(population, target, youngest)
    base_year, *years = people.year.values.tolist()
    statistics = _statistics(map(float, levels_in(schemes)))
    ages = {}
    for name, scheme in schemes.items():
        check_choice("scheme", name, statistics)
        ages[str(name)] = in_years(scheme, years, f"The scheme {name}").to_series()
        for age in (scheme.min().item(), scheme.max().item()):
            check_number(f"An age in the scheme {name}", age, youngest + 1, people.age.values[-1])
    fixed_until, rows = last_fixed_year(law, base_year), []
    for year, ratios in _each_year(people[:, 1:], youngest):
        for name, age in ages.items():
            ratio = statistics[name](ratios(round(12 * age[year])))
            if ratio > target + _ROUNDING:
                cause = "law" if year <= fixed_until else "limit"
                rows.append((name, year, age[year], ratio, ratio - target, cause))
    table = pd.DataFrame(rows, columns=["scheme", "year", "age", "ratio", "excess", "cause"])
    return table.sort_values(["scheme", "year"], ignore_index=True)


def _checked(population: xr.DataArray, target: float, youngest: float) -> xr.DataArray:
    """People by path, year, any sex, and age. A population with no paths is one path."""
    people = as_checked_array(population, "population", "year", "age")
    refuse_other_dims(people, "population", "path", "year", "sex", "age")
    check_consecutive(people, "year", "population")
    check_consecutive(people, "age", "population")
    check_counts(people, "population")
    check_share("target", target, 0.01, 1)
    check_number("youngest", youngest, people.age.values[0], people.age.values[-1] - 1)
    people = people if "path" in people.dims else people.expand_dims("path")
    return people.transpose("path", "year", ..., "age")


def _statistics(levels: Iterable[float]) -> dict[str, Callable[[Floats], float]]:
    """The mean of the paths, and the bounds of their intervals, by name."""
    bounds = {name: q for name, q in quantiles(list(levels)).items() if name != "median"}
    return {"mean": np.mean} | {name: partial(_quantile, q) for name, q in bounds.items()}


def _quantile(probability: float, values: Floats) -> float:
    """As `np.quantile`, which spends several times as long on its arguments as this does in all."""
    return np.interp(probability * (values.size - 1), np.arange(values.size), np.sort(values))


def _each_year(people: xr.DataArray, youngest: float) -> Iterator[tuple[int, Ratios]]:
    ages = people.age.values
    for year, counts in zip(people.year.values.tolist(), people.values.swapaxes(0, 1), strict=True):
        yield year, _ratios_by_month(counts, ages, year, youngest)


def _ratios_by_month(people: np.ndarray, ages: np.ndarray, year: int, youngest: float) -> Ratios:
    """One year's ratio on each path, as a function of the pension age in months.

    This is `dependency_ratio`, arranged so that trying one more month costs one step for each path.
    """
    if people.shape[1:-1] == (2,):  # the sexes; twice as fast as a sum over so short an axis
        people = np.add(people[:, 0], people[:, 1], dtype=float)
    people = people.reshape(len(people), -1).astype(float, copy=False)
    adults = people @ (ages + 1.0 - youngest).clip(0, 1)
    if not adults.all():
        raise InputError(
            f"In {year}, population has nobody aged {youngest} or over. If a model "
            'empties the country on some path, shorten the horizon, or use "recommended". With '
            "popbook run, that is -p horizon YEARS or -p model recommended."
        )
    from_age = cache(lambda index: np.einsum("pa->p", people[:, index:]))

    @cache
    def ratios(months: int) -> Floats:
        index, extra = divmod(months - 12 * ages[0], 12)
        old = from_age(index) - extra / 12 * people[:, index]
        return old / np.maximum(adults - old, _ROUNDING)

    return ratios


def _lowest(
    ratios: Ratios,
    statistic: Callable[[Floats], float],
    target: float,
    months: int,
    allowed: range,
) -> int:
    """Step from a guess, a month at a time. The ratio falls with the age, on every path."""
    meets = cache(lambda age: statistic(ratios(age)) <= target + _ROUNDING)
    while months < allowed[-1] and not meets(months):
        months += 1
    while months > allowed[0] and meets(months - 1):
        months -= 1
    return months
