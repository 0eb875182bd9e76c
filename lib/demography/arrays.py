"""The schema of labelled arrays, and the checks that hold input to it.

Dimensions come from `path`, `year`, `sex` and `age`. Years and ages are whole numbers in rising
order, an age group is labelled by its first age, and the sexes are `female` and `male`.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from lib.demography.age_labels import parse_ages
from lib.errors import InputError, check_choice

Floats = NDArray[np.float64]
SEXES = ("female", "male")
FLOWS = ("births", "deaths", "net_migration")

_YEAR = re.compile(r"\s*(\d+)(?:\.0*)?\s*(?:\+|[-–]\s*\d*)?\s*")  # 1959, 1959+ or 1955-1960


def as_checked_array(values: Any, name: str, *dims: str) -> xr.DataArray:
    """`values` with its labels checked and in order. It must have the dimensions `dims`.

    Where one dimension is asked for, a pandas series will do, or a list counted from zero.
    Labels may be text, such as "7", "15-19" or "110+".
    """
    if isinstance(values, xr.Dataset):
        raise InputError(f"{name} must be one array. Select one of {list(values)} by its name.")
    if not isinstance(values, xr.DataArray):
        if len(dims) != 1 or np.ndim(values) != 1:
            raise InputError(f"{name} must be an xarray DataArray by {' and '.join(dims)}.")
        series = pd.Series(values)
        values = xr.DataArray(series.to_numpy(), coords={dims[0]: list(series.index)}, dims=dims)
    for dim in dims:
        if dim not in values.dims:
            raise InputError(f"{name} has no dimension {dim!r}; it has {list(values.dims)}.")
    if values.size == 0:
        raise InputError(f"{name} is empty.")
    if values.dtype.kind not in "iufb":
        raise InputError(f"{name} must hold numbers, not values of type {values.dtype}.")
    for dim in ("year", "sex", "age"):
        if dim in values.dims:
            values = _ordered(values, dim, name)
    return values


def _ordered(array: xr.DataArray, dim: str, name: str) -> xr.DataArray:
    labels = array[dim].values
    if dim == "sex":
        for label in labels.tolist():
            check_choice(f"sex in {name}:", label, SEXES)
    elif labels.dtype.kind != "i" or dim not in array.coords:
        array = array.assign_coords({dim: [whole_label(x, dim, name) for x in labels.tolist()]})
    index = array.indexes[dim]
    if index.has_duplicates:
        raise InputError(f"{name} has {dim} {index[index.duplicated()][0]} more than once.")
    return array if index.is_monotonic_increasing else array.sortby(dim)


def whole_label(label: object, dim: str, name: str) -> int:
    """The first year or age of what a label stands for. HFD's open age "12-" is 12."""
    if dim == "age":
        ages = parse_ages(str(label).strip().rstrip("-–"))
        if ages and not ages.vague:
            return ages.first
    elif match := _YEAR.fullmatch(str(label)):
        return int(match[1])
    raise InputError(f"{name} has {dim} {label!r}, which is not a whole number.")


def refuse_other_dims(array: xr.DataArray, name: str, *allowed: str) -> None:
    """Refuse any dimension besides those `allowed`, naming it."""
    if extra := set(map(str, array.dims)) - set(allowed):
        raise InputError(f"{name} has the dimension {min(extra)!r}. Select one of its values.")


def check_consecutive(array: xr.DataArray, dim: str, name: str) -> None:
    """Refuse a gap in the years or ages, naming the first one that is absent."""
    labels = array[dim].values
    gaps = np.flatnonzero(np.diff(labels) != 1)
    if gaps.size:
        raise InputError(f"{name} lacks {dim} {labels[gaps[0]] + 1}; every {dim} is needed.")


def in_years(array: xr.DataArray, years: Any, name: str) -> xr.DataArray:
    """`array` in the given years. Left to itself, xarray's arithmetic drops any that it lacks."""
    if absent := np.setdiff1d(years, array.year).tolist():
        raise InputError(f"{name} lacks the year {absent[0]}, which is needed.")
    return array.sel(year=years)


def refuse_cells(bad: xr.DataArray, problem: str) -> None:
    """Raise an error that locates the first true cell of `bad`, if there is one."""
    if bad.values.any():
        first = np.unravel_index(bad.values.argmax(), bad.shape)
        place = ", ".join(f"{d} {bad[d].values[i]}" for d, i in zip(bad.dims, first, strict=True))
        raise InputError(f"{problem} at {place}.")


def check_finite(array: xr.DataArray, name: str) -> None:
    """Refuse missing and infinite values."""
    refuse_cells(array.copy(data=~np.isfinite(array.values)), f"{name} is missing or infinite")


def check_counts(array: xr.DataArray, name: str) -> None:
    """Refuse missing, infinite and negative values."""
    if not 0 <= array.values.min() <= array.values.max() < np.inf:
        refuse_cells(array.isnull() | (array == np.inf), f"{name} is missing or infinite")
        refuse_cells(array < 0, f"{name} is negative")


def span(array: xr.DataArray, dim: str) -> str:
    """The first and last label of a dimension, as text."""
    return f"{array[dim].values[0]}–{array[dim].values[-1]}"


def outline(arrays: dict[str, xr.DataArray]) -> pd.DataFrame:
    """A row for each named array, with its dimensions and its years."""
    rows = [(name, ", ".join(map(str, a.dims)), span(a, "year")) for name, a in arrays.items()]
    return pd.DataFrame(rows, columns=["array", "dimensions", "years"])


def whole_people(counts: Floats) -> Floats:
    """Whole numbers whose sums so far, along the last axis, are nearest to those of the `counts`.

    >>> whole_people(np.array([0.4, 0.4, 0.4, 0.4])).tolist()
    [0.0, 1.0, 0.0, 1.0]
    """
    return np.diff(np.rint(counts.cumsum(axis=-1)), axis=-1, prepend=0)
