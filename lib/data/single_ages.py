"""Splitting a country's tables from age groups to the single ages that the models need."""

import numpy as np
import xarray as xr

from lib.demography.ages import split_ages
from lib.demography.arrays import check_consecutive, check_counts

YOUNGEST_MOTHER, OLDEST_MOTHER = 15, 49


def is_grouped(table: xr.DataArray, name: str) -> bool:
    """Whether the ages are in groups of up to ten years. Any other gap in them is an error."""
    steps = np.diff(table.age.values)
    grouped = (steps > 1).sum() > 1 and set(steps[1:]) <= {1, 2, 3, 4, 5, 10} and steps.max() > 3
    if not grouped:
        check_consecutive(table, "age", name)
    return bool(grouped)


def split_closed(counts: xr.DataArray, name: str) -> xr.DataArray:
    """Every group but the last, which is open, in single ages."""
    check_counts(counts, name)
    closed = split_ages(counts.isel(age=slice(-1)), int(counts.age[-1]) - 1)
    return xr.concat([closed, counts.isel(age=[-1])], "age")


def split_mothers(table: xr.DataArray, name: str, *, rates: bool) -> xr.DataArray:
    """Births or fertility in single ages. A last group such as "40+" ends at 49."""
    check_counts(table, name)
    oldest = max(OLDEST_MOTHER, int(table.age[-1]) + 4)
    widths = np.diff(table.age.values, append=oldest + 1)
    return split_ages(table * widths if rates else table, oldest)
