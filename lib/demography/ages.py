"""Age groups: their widths, pooling them and splitting them."""

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.special import expit, logit

from lib.demography.arrays import as_checked_array, check_counts, refuse_cells
from lib.errors import InputError, check_number

_MOST_STEPS = 100


def widths(array: xr.DataArray) -> xr.DataArray:
    """The years of age in each group. The last is taken to be as wide as the one before."""
    steps = np.diff(array.age.values)
    return xr.DataArray(
        np.append(steps, steps[-1:] if steps.size else 1), {"age": array.age.values}
    )


def pool_ages(counts: xr.DataArray, oldest: int, youngest: int | None = None) -> xr.DataArray:
    """Add the `counts` above `oldest` into that age, and those below `youngest` into that one.

    Other dimensions are kept. Rates cannot be pooled by averaging them: pool deaths and exposures,
    then divide.

    >>> pool_ages([5, 30, 50], oldest=1).values
    array([ 5, 80])
    """
    counts = as_checked_array(counts, "counts", "age")
    first, last = counts.age.values[[0, -1]].tolist()
    check_number("oldest", oldest, first, last, whole=True)
    if youngest is not None:
        check_number("youngest", youngest, first, oldest, whole=True)
    groups, starts = np.unique(counts.age.values.clip(youngest, oldest), return_index=True)
    return in_groups(counts, counts.age.values[starts]).assign_coords(age=groups)


def in_groups(counts: xr.DataArray, starts: np.ndarray) -> xr.DataArray:
    """Counts added up into the groups that begin at the ages in `starts`."""
    places = np.searchsorted(counts.age.values, starts)
    pooled = np.add.reduceat(counts.values, places, axis=counts.get_axis_num("age"))
    return counts.isel(age=places).copy(data=pooled)


def split_ages(counts: xr.DataArray, oldest: int | None = None) -> xr.DataArray:
    """Split `counts` in age groups to single ages, keeping group totals and other dimensions.

    A monotone cubic runs through the cumulative counts, so no age gets a negative share (Smith,
    Hyndman and Wood 2004). The last group ends at `oldest`; by default it is as wide as the one
    before.

    >>> split_ages(xr.DataArray([20, 20], {"age": [0, 2]})).values
    array([10., 10., 10., 10.])
    """
    counts = as_checked_array(counts, "counts", "age")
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


def split_shares(shares: xr.DataArray) -> xr.DataArray:
    """Split `shares` in age groups to single ages, keeping group means and other dimensions.

    The logits are a natural cubic spline with a knot in the middle of each group, so every share
    stays between 0 and 1. The ages of a group count equally, and the last group is as wide as the
    one before.

    >>> split_shares(xr.DataArray([0.8, 0.2], {"age": [60, 62]})).values.round(1)
    array([0.9, 0.7, 0.3, 0.1])
    """
    shares = as_checked_array(shares, "shares", "age")
    refuse_cells(~((shares > 0) & (shares < 1)), "shares is not between 0 and 1")
    check_number("The number of age groups", shares.age.size, 2)
    starts, sizes = shares.age.values, widths(shares).values
    ages, each = np.arange(starts[0], starts[-1] + sizes[-1]), np.eye(starts.size)
    spline = CubicSpline(starts + (sizes - 1) / 2, each, bc_type="natural")(ages)
    means = np.repeat(each / sizes, sizes, axis=0).T
    grouped = shares.transpose(..., "age")
    wanted = logit(grouped.values)
    knots = wanted.copy()
    for _ in range(_MOST_STEPS):  # Newton's method, with no step longer than one logit
        single = expit(knots @ spline.T)
        mean = single @ means.T
        miss = wanted - logit(mean)
        if abs(miss).max() < 1e-9:
            cells = {**grouped.isel(age=0, drop=True).coords, "age": ages}
            return xr.DataArray(single, cells, grouped.dims, shares.name).transpose(*shares.dims)
        slopes = means @ ((single * (1 - single))[..., None] * spline)
        step = np.linalg.solve(slopes, (miss * mean * (1 - mean))[..., None])[..., 0]
        knots += step / np.maximum(abs(step).max(axis=-1, keepdims=True), 1)
    raise InputError("shares jumps too sharply between age groups to be split by a smooth curve.")
