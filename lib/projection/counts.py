"""A projected population, brought into line with a count of it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.ages import in_groups
from lib.demography.arrays import SEXES, as_checked_array, check_counts, refuse_other_dims
from lib.errors import InputError, check_number

_FURTHEST = 1.8  # times the projection, or that far below. More is a wrong unit, or one sex.


def checked_count(count: Any, year: int | None) -> xr.DataArray:
    """A total, or people by sex, age or both, as an array with its `year`."""
    if isinstance(count, Mapping | pd.Series):
        series = pd.Series(count)
        by_sex = series.index.isin(SEXES).any()
        count = series.to_xarray() if series.index.nlevels > 1 else series
        count = as_checked_array(count, "count", "sex" if by_sex else "age")
    elif not isinstance(count, xr.DataArray):
        check_number("count", count, 1)
        count = xr.DataArray(count)
    count = as_checked_array(count, "count")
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


def scaled_to_count(projected: xr.DataArray, count: xr.DataArray) -> xr.DataArray:
    """People by sex and age, with each group of the `count` multiplied by a factor of its own."""
    ratio = count.sum().item() / projected.sum().item()
    if not 1 / _FURTHEST <= ratio <= _FURTHEST:
        source = f" in {count.source}" if "source" in count.attrs else ""
        raise InputError(
            f"The count of {count.sum().item():,.0f} people{source} is {ratio:.3g} times the "
            f"{projected.sum().item():,.0f} that are projected for {count.year.item()}. "
            "Check its unit, and that it is of the same area."
        )
    count = count if "age" in count.dims else count.expand_dims(age=[0])
    starts = count.age.values[count.age.values <= projected.age.values[-1]]
    count, people = in_groups(count, starts), projected + 1e-9  # an empty group is filled evenly
    expected = in_groups(people if "sex" in count.dims else people.sum("sex"), starts)
    # A count that agrees to the nearest person says nothing new.
    factor = (count / expected).where((abs(count - expected) > 1) | (count == 0), 1)
    return people * factor.reindex(age=projected.age, method="ffill")
