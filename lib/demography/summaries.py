"""From many simulated paths to a mean, a median and prediction intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import Floats, as_checked_array
from lib.errors import check_percent

LEVELS = (80, 95)
_BLOCK = 2**18  # values that are sorted at once, and so copied


def quantiles(levels: Sequence[float] | float) -> dict[str, float]:
    """The probability behind each column of a forecast: `median`, `lower80`, `upper80`, ..."""
    columns = {"median": 0.5}
    for level in np.atleast_1d(levels).tolist():
        check_percent("An interval's level", level, 1, 99.9)
        columns[f"lower{level:g}"] = 0.5 - level / 200
        columns[f"upper{level:g}"] = 0.5 + level / 200
    return columns


def levels_in(summary: xr.Dataset) -> list[str]:
    """The levels of a summary's intervals as its names spell them, from the narrowest."""
    names = [str(name) for name in summary]
    return sorted({name[5:] for name in names if name.startswith(("lower", "upper"))}, key=float)


def intervals(paths: xr.DataArray, levels: Sequence[float] = LEVELS) -> xr.Dataset:
    """`summarise` as a Dataset."""
    paths = as_checked_array(paths, "paths", "path")
    columns = quantiles(levels)
    mean = paths.mean("path", skipna=False)
    found = _quantiles_in_blocks(paths.transpose(..., "path").values, list(columns.values()))
    bounds = {name: (mean.dims, values) for name, values in zip(columns, found, strict=True)}
    return xr.Dataset({"mean": mean, **bounds}, attrs=mean.attrs)


def _quantiles_in_blocks(values: np.ndarray, probabilities: list[float]) -> Floats:
    """`np.quantile` along the last axis, without its copy of all the `values`."""
    if values.size > max(_BLOCK, values.shape[-1]):
        axis = int(np.argmax(np.array(values.shape) > 1))
        halves = [_quantiles_in_blocks(h, probabilities) for h in np.array_split(values, 2, axis)]
        return np.concatenate(halves, axis + 1)
    block = values.copy()
    block.sort()  # which is quicker than selecting several ranks among unsorted values
    return np.quantile(block, probabilities, axis=-1, overwrite_input=True)


def summarise(paths: xr.DataArray, levels: Sequence[float] = LEVELS) -> pd.DataFrame:
    """The mean, median and interval bounds over `path`, a row for each cell of other dimensions.

    `paths` is an array by `path`, whose units are kept. `levels` are those of the prediction
    intervals, in per cent. Summarise last. The bounds of a total or a ratio come from totals or
    ratios taken on each path, and never from adding or dividing bounds.

    >>> summarise(xr.DataArray(np.arange(101), dims="path"), levels=[80]).round(1)
       mean  median  lower80  upper80
    0  50.0    50.0     10.0     90.0
    """
    summary = intervals(paths, levels).reset_coords(drop=True)
    if not summary.dims:
        return pd.DataFrame({name: [value.item()] for name, value in summary.items()})
    return summary.to_dataframe(list(summary["mean"].dims)).reset_index()
