"""Schemes as people write and say them, and the limits within which one may move."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from lib.demography.arrays import as_checked_array, check_consecutive, check_finite
from lib.errors import InputError, check_number, check_type

Steps = str | Mapping[int, float]

# Australia's ages for men, each under the year in whose July it took effect.
AUSTRALIAN_LAW = "1909=65, 2017=65.5, 2019=66, 2021=66.5, 2023=67"
_LOWEST_AGE, _HIGHEST_AGE = 40, 100
_STEP = re.compile(
    r"(?P<year>\d{4})\s*[=:\s]\s*(?:(?P<decimal>\d+\.\d+)|(?P<whole>\d+)"
    r"(?:\s*y(?:ears?)?(?:\s*(?P<months>\d+)\s*m(?:onths?)?)?)?)",
    re.IGNORECASE,
)


def scheme(steps: Steps, years: ArrayLike, *, before: Steps | None = None) -> xr.DataArray:
    """The pension age in each of `years`, from the years in which it changes.

    `steps` is a mapping from years to ages, or text such as "2030=68, 2035=68.5, 2040=69y3m". Each
    age holds until the next. Earlier years follow the steps in `before`, or have the first age.

    >>> scheme("2030=68y3m", [2022, 2029, 2030], before="2021=66.5, 2023=67").values
    array([66.5 , 67.  , 68.25])
    """
    months = read_steps(steps, "The scheme")
    if before is not None:
        months = {t: m for t, m in read_steps(before, "before").items() if t < min(months)} | months
    years = np.atleast_1d(years)
    if years.dtype.kind not in "iu" or years.ndim > 1:
        raise InputError(f"years must be a list of whole numbers, not {str(years)[:60]}.")
    latest = np.searchsorted(list(months), years, side="right") - 1
    ages = np.array(list(months.values()))[latest.clip(0)] / 12
    return xr.DataArray(ages, {"year": years}, name="pension_age")


def read_steps(steps: Steps, name: str) -> dict[int, int]:
    """Ages in months, by year and in order."""
    check_type(name, steps, str | Mapping, 'years with ages, such as "2030=68, 2040=69.5"')
    months: dict[int, int] = {}
    for year, age in _pairs(steps, name) if isinstance(steps, str) else steps.items():
        check_number(f"A year in {name}", year, whole=True)
        check_number(f"The age for {year} in {name}", age, _LOWEST_AGE, _HIGHEST_AGE)
        if year in months:
            raise InputError(f"{name} gives an age for {year} twice.")
        months[year] = round(12 * age)
        # 67.33 is four months. 67.3 could be a rounding of that, or could mean three months.
        if abs(12 * age - months[year]) > 0.05:
            raise InputError(
                f"The age for {year} in {name} is {age:g}, which is not a whole number of months. "
                "Write 67 years and 3 months as 67.25, or as 67y3m."
            )
    if not months:
        raise InputError(f'{name} is empty. Give years with ages, such as "2030=68, 2040=69.5".')
    return dict(sorted(months.items()))


def _pairs(text: str, name: str) -> list[tuple[int, float]]:
    pairs = []
    for entry in filter(None, map(str.strip, re.split(r"[,;\n]", text))):
        step = _STEP.fullmatch(entry)
        if step is None or int(step["months"] or 0) > 11:
            raise InputError(
                f'{name} must be years with ages, such as "2030=68, 2035=68.5, 2040=69y3m", '
                f"and {entry!r} is not one of those."
            )
        age = float(step["decimal"] or step["whole"]) + int(step["months"] or 0) / 12
        pairs.append((int(step["year"]), age))
    return pairs


def last_fixed_year(law: Steps, base_year: int) -> int:
    """The last year whose age is settled: the `law`'s last step, or `base_year` if that is later.

    >>> last_fixed_year(AUSTRALIAN_LAW, 2019), last_fixed_year(AUSTRALIAN_LAW, 2025)
    (2023, 2025)
    """
    years = read_steps(law, "law")
    if min(years) > base_year:
        raise InputError(
            f"law starts in {min(years)}, so it gives no age for the base year, {base_year}. "
            "Add the age that was in force then."
        )
    return max(int(base_year), *years)


def within_limits(
    needed: xr.DataArray, law: Steps = AUSTRALIAN_LAW, largest_rise: int = 12
) -> xr.DataArray:
    """The lowest scheme that is at least the `needed` age in each year, as far as the limits allow.

    It follows the `law` to its last step, and in the first year. After that it never falls, and
    rises by at most `largest_rise` months in a year. It starts early on a climb that would
    otherwise be too steep.

    >>> needed = xr.DataArray([66, 66, 66, 68, 67], {"year": range(2030, 2035)})
    >>> within_limits(needed, law={2030: 66}).values
    array([66., 66., 67., 68., 68.])
    """
    needed = as_checked_array(needed, "needed", "year")
    if needed.ndim > 1:
        raise InputError(f"needed must be by year alone, not {needed.dims}.")
    check_consecutive(needed, "year", "needed")
    check_finite(needed, "needed")
    check_number("largest_rise, in months,", largest_rise, 0, whole=True)
    years = needed.year.values
    free = np.flatnonzero(years > last_fixed_year(law, years[0]))
    ages = scheme(law, years)
    months, wanted = np.rint(12 * ages.values), np.ceil(12 * needed.values - 1e-6)
    for t in free[-2::-1]:
        wanted[t] = max(wanted[t], wanted[t + 1] - largest_rise)
    for t in free:
        months[t] = np.clip(wanted[t], months[t - 1], months[t - 1] + largest_rise)
    return ages.copy(data=months / 12)


def years_and_months(age: float | xr.DataArray) -> str:
    """An `age` in years, as text to the nearest month.

    >>> years_and_months(68), years_and_months(68.083), years_and_months(69.5)
    ('68 years', '68 years 1 month', '69 years 6 months')
    """
    number = age.item() if isinstance(age, xr.DataArray) and age.size == 1 else age
    check_number("age", number, 0)
    years, months = divmod(round(12 * float(number)), 12)
    return f"{years} years" + (f" {months} month{'s' * (months > 1)}" if months else "")


def milestones(ages: xr.DataArray, count: int = 3) -> str:
    """The first `count` whole ages above its first that the scheme `ages` reaches, and when.

    >>> milestones(xr.DataArray([67, 67.5, 68.25, 69], {"year": range(2030, 2034)}))
    '68 by 2032 and 69 by 2033'
    """
    check_number("count", count, 1, whole=True)
    whole = np.floor(as_checked_array(ages, "ages", "year").to_series()).cummax()
    reached = whole[whole.diff() > 0].head(count)
    return _listed([f"{age:.0f} by {year}" for year, age in reached.items()])


def verdict(shortfalls: pd.DataFrame) -> str:
    """One scheme's rows of `shortfalls` as the end of a sentence: the years, and the worst excess.

    >>> verdict(pd.DataFrame({"year": [2020, 2021, 2030], "excess": [0.004, 0.0123, 0.001]}))
    'misses the target in 2020–2021 and 2030, by up to 1.23 percentage points'
    """
    check_type("shortfalls", shortfalls, pd.DataFrame, "the table from pension.shortfalls")
    if shortfalls.empty:
        return "meets the target in every year"
    if "scheme" in shortfalls and shortfalls["scheme"].nunique() > 1:
        raise InputError("shortfalls has rows of several schemes. Select those of one.")
    years = shortfalls["year"]
    runs = years.groupby((years.diff() != 1).cumsum()).agg(["min", "max"])
    spans = [f"{first}–{last}" if last > first else f"{first}" for first, last in runs.values]
    worst = 100 * shortfalls["excess"].max()
    amount = "under 0.01" if worst < 0.005 else f"{'up to ' * (len(years) > 1)}{worst:.2f}"
    return f"misses the target in {_listed(spans)}, by {amount} percentage points"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
