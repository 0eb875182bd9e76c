"""A projected population, brought into line with a count of it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.ages import in_groups
from lib.demography.arrays import SEXES, as_checked_array, check_counts, refuse_other_dims
from lib.demography.profiles import age_groups
from lib.errors import InputError, check_number

_FURTHEST = 1.8  # times the projection, or that far below. More is a wrong unit, or one sex.
_FURTHEST_GROUP, _FEW = 4, 200  # likewise for one group, unless it has no more people than this
_OLDEST_COUNTED = 89  # an age. Above it, projections err widely, and few are missed by a table.


def checked_count(count: Any, year: int | None) -> xr.DataArray:
    """A total, or people by sex, age or both, as an array with its `year`."""
    count = _as_array(count)
    if "date" in count.attrs:
        raise InputError(f"count is of {count.attrs['date']}, but must be of 1 January.")
    if "year" in count.coords:
        years = np.atleast_1d(count.year).tolist()
        if (year := years[-1] if year is None else year) not in years:
            raise InputError(f"count is for {years[-1]}, but year is {year}.")
        count = count.sel(year=year) if "year" in count.dims else count
    check_number("The year of the count", year, whole=True)
    count = count.isel(path=0) if count.sizes.get("path") == 1 else count
    refuse_other_dims(count, "count", "sex", "age")
    check_counts(count, "count")
    if "sex" in count.coords and count.sex.size != len(SEXES):
        raise InputError("count is of one sex alone. Give both, or their total.")
    if "age" in count.coords and (count.age.ndim == 0 or count.age[0] != 0):
        raise InputError("count must have all ages, from 0. Its last group is open.")
    return count.reset_coords(drop=True).assign_coords(year=year)


def _as_array(count: Any) -> xr.DataArray:
    if isinstance(count, Mapping | pd.Series):
        if {*count.keys()} & {*SEXES}:
            return as_checked_array(pd.Series(count), "count", "sex")
    elif not isinstance(count, xr.DataArray):
        check_number("count", count, 1)
        return xr.DataArray(count)
    elif "age" not in count.dims:
        return as_checked_array(count, "count")
    values, last = age_groups(count, "count")
    if last is not None:
        following = np.append(values.age[1:], np.inf if last[-1] < _OLDEST_COUNTED else 0)
        if (gaps := last + 1 < following).any():
            raise InputError(
                f"{_named(values)} lacks those aged {last[gaps][0] + 1:.0f}. Give all ages, with "
                'an open group such as "85+".'
            )
    return values


def _named(count: xr.DataArray) -> str:
    return f"The count in {count.source}" if "source" in count.attrs else "The count"


def scaled_to_count(projected: xr.DataArray, count: xr.DataArray) -> xr.DataArray:
    """People by sex and age, with each group of the `count` multiplied by a factor of its own."""
    name, year = _named(count), count.year.item()

    def check(counted: float, expected: float, furthest: float, whom: str) -> None:
        if not 1 / furthest <= counted / expected <= furthest:
            raise InputError(
                f"{name} has {counted:,.0f} {whom}, which is {counted / expected:.3g} times the "
                f"{expected:,.0f} projected for {year}. Check the figure, its unit and its area."
            )

    check(count.sum().item(), projected.sum().item(), _FURTHEST, "people")
    count = count if "age" in count.dims else count.expand_dims(age=[0])
    starts = count.age.values[count.age.values <= projected.age.values[-1]]
    count, people = in_groups(count, starts), projected + 1e-9  # an empty group is filled evenly
    expected = in_groups(people if "sex" in count.dims else people.sum("sex"), starts)
    cells = xr.Dataset({"counted": count, "expected": expected}).to_dataframe().reset_index()
    for row in cells[(cells["expected"] > _FEW) & (cells["age"] < _OLDEST_COUNTED)].itertuples():
        ages = f" in the group from age {row.age}" * (starts.size > 1)
        check(row.counted, row.expected, _FURTHEST_GROUP, f"{getattr(row, 'sex', 'person')}s{ages}")
    # A count that agrees to the nearest person says nothing new.
    factor = (count / expected).where((abs(count - expected) > 1) | (count == 0), 1)
    return people * factor.reindex(age=projected.age, method="ffill")
