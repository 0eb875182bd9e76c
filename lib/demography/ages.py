"""Age groups: their widths, pooling them and splitting them."""

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

from lib.demography.arrays import check_counts, labelled
from lib.errors import check_number


def widths(array: xr.DataArray) -> xr.DataArray:
    """The years of age in each group. The last is taken to be as wide as the one before."""
    steps = np.diff(array.age.values)
    return xr.DataArray(
        np.append(steps, steps[-1:] if steps.size else 1), {"age": array.age.values}
    )


def pool_ages(counts: xr.DataArray, oldest: int, youngest: int | None = None) -> xr.DataArray:
    """Add the counts above `oldest` into that age, and those below `youngest` into that one.

    Rates cannot be pooled by averaging them: pool deaths and exposures, then divide.

    >>> pool_ages([5, 30, 50], oldest=1).values
    array([ 5, 80])
    """
    counts = labelled(counts, "counts", "age")
    first, last = counts.age.values[[0, -1]].tolist()
    check_number("oldest", oldest, first, last, whole=True)
    if youngest is not None:
        check_number("youngest", youngest, first, oldest, whole=True)
    groups, starts = np.unique(counts.age.values.clip(youngest, oldest), return_index=True)
    pooled = np.add.reduceat(counts.values, starts, axis=counts.get_axis_num("age"))
    return counts.isel(age=starts).copy(data=pooled).assign_coords(age=groups)


def split_ages(counts: xr.DataArray, oldest: int | None = None) -> xr.DataArray:
    """Split counts in age groups to single ages, keeping each group's total.

    A monotone cubic runs through the cumulative counts, so no age gets a negative share.
    The last group ends at `oldest`; by default it is as wide as the one before.
    """
    counts = labelled(counts, "counts", "age")
    check_counts(counts, "counts")
    starts = counts.age.values
    if oldest is None:
        oldest = int(starts[-1] + widths(counts).values[-1] - 1)
    check_number("oldest", oldest, starts[-1], whole=True)
    ages = np.arange(starts[0], oldest + 2)

    def split(grouped: np.ndarray) -> np.ndarray:
        cumulative = np.insert(grouped.cumsum(axis=-1), 0, 0, axis=-1)
        curve = PchipInterpolator(np.append(starts, oldest + 1), cumulative, axis=-1)
        return np.diff(curve(ages)).clip(0)

    single = xr.apply_ufunc(
        split, counts, input_core_dims=[["age"]], output_core_dims=[["age"]], exclude_dims={"age"}
    )
    return single.assign_coords(age=ages[:-1]).transpose(*counts.dims)
