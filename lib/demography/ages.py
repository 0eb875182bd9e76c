"""Age groups: their widths, pooling them and splitting them."""

import numpy as np
import xarray as xr
from scipy.interpolate import CubicHermiteSpline, CubicSpline, PchipInterpolator
from scipy.special import expit, logit

from lib.demography.arrays import Floats, as_checked_array, check_counts, refuse_cells
from lib.errors import InputError, check_number, check_type

_MOST_STEPS = 100
_YOUNGEST_HUMP = 10  # counts that start in childhood are cut off there, and do not fade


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
    ages = counts.age.values
    for name, age in {"oldest": oldest, "youngest": youngest}.items():
        if age is not None and age not in ages:
            raise InputError(
                f"{name} is {age}, inside the group that starts at {ages[ages < age][-1]}. "
                "Choose the start of a group, or use split_ages first."
            )
    groups, starts = np.unique(ages.clip(youngest, oldest), return_index=True)
    return in_groups(counts, ages[starts]).assign_coords(age=groups)


def in_groups(counts: xr.DataArray, starts: np.ndarray) -> xr.DataArray:
    """Counts added up into the groups that begin at the ages in `starts`."""
    places = np.searchsorted(counts.age.values, starts)
    pooled = np.add.reduceat(counts.values, places, axis=counts.get_axis_num("age"))
    return counts.isel(age=places).copy(data=pooled)


def split_ages(
    counts: xr.DataArray, oldest: int | None = None, *, hump: bool | None = None
) -> xr.DataArray:
    """Split `counts` in age groups to single ages, keeping group totals and other dimensions.

    A monotone cubic runs through the cumulative counts, so no age gets a negative share (Smith,
    Hyndman and Wood 2004). The last group ends at `oldest`; by default it is as wide as the one
    before.

    Counts in a `hump`, such as births by mother's age, fade to nothing at both ends, and get a
    cubic that does so too and keeps the peak. By default a curve is a hump if it starts at age 10
    or later, and both of its end groups are under half as high as its highest.

    >>> split_ages(xr.DataArray([20, 20], {"age": [0, 2]})).values
    array([10., 10., 10., 10.])
    """
    counts = as_checked_array(counts, "counts", "age")
    check_counts(counts, "counts")
    starts = counts.age.values
    if oldest is None:
        oldest = int(starts[-1] + widths(counts).values[-1] - 1)
    check_number("oldest", oldest, starts[-1], whole=True)
    check_type("hump", hump, bool | None, "True, False or None")
    ages, edges = np.arange(starts[0], oldest + 2), np.append(starts, oldest + 1)

    def split(grouped: np.ndarray) -> np.ndarray:
        cumulative = np.insert(grouped.cumsum(axis=-1), 0, 0, axis=-1)
        heights = grouped / np.diff(edges)
        low_ends = heights[..., [0, -1]].max(axis=-1) < heights.max(axis=-1) / 2
        humps = low_ends & (starts[0] >= _YOUNGEST_HUMP) if hump is None else np.array(hump)
        curve = np.where(
            humps[..., None],
            _flat_ended(edges, cumulative)(ages),
            PchipInterpolator(edges, cumulative, axis=-1)(ages),
        )
        return np.diff(curve).clip(0)

    single = xr.apply_ufunc(
        split, counts, input_core_dims=[["age"]], output_core_dims=[["age"]], exclude_dims={"age"}
    )
    return single.assign_coords(age=ages[:-1]).transpose(*counts.dims)


def _flat_ended(edges: np.ndarray, cumulative: Floats) -> CubicHermiteSpline:
    """The cubic spline that is flat at both ends, with Hyman's filter to stop it from falling."""
    slopes = CubicSpline(edges, cumulative, axis=-1, bc_type="clamped")(edges, nu=1)
    chords = np.diff(cumulative) / np.diff(edges)
    slopes[..., 1:-1] = slopes[..., 1:-1].clip(0, 3 * np.minimum(chords[..., :-1], chords[..., 1:]))
    return CubicHermiteSpline(edges, cumulative, slopes, axis=-1)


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
