"""Schemes in words."""

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import labelled
from lib.errors import InputError, check_number, check_type


def years_and_months(age: float | xr.DataArray) -> str:
    """An age to the nearest month.

    >>> years_and_months(68), years_and_months(68.083), years_and_months(69.5)
    ('68 years', '68 years 1 month', '69 years 6 months')
    """
    number = age.item() if isinstance(age, xr.DataArray) and age.size == 1 else age
    check_number("age", number, 0)
    years, months = divmod(round(12 * float(number)), 12)
    return f"{years} years" + (f" {months} month{'s' * (months > 1)}" if months else "")


def milestones(ages: xr.DataArray, count: int = 3) -> str:
    """The first `count` whole ages above its first that a scheme reaches, and when.

    >>> milestones(xr.DataArray([67, 67.5, 68.25, 69], {"year": range(2030, 2034)}))
    '68 by 2032 and 69 by 2033'
    """
    check_number("count", count, 1, whole=True)
    whole = np.floor(labelled(ages, "ages", "year").to_series()).cummax()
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
