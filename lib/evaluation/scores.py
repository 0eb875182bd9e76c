"""Proper scores of a forecast: the lower the better, and no lie can lower their expected value."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import as_checked_array
from lib.errors import InputError, check_choice, check_percent, check_type


def crps(paths: xr.DataArray, observed: float | xr.DataArray) -> xr.DataArray:
    """The continuous ranked probability score (Gneiting and Raftery 2007), in the paths' units.

    It is the mean distance of the `paths` from what was `observed`, less half their mean distance
    from each other. For a forecast of one number it is the absolute error. Dimensions other than
    `path` are kept.

    >>> crps(xr.DataArray([1, 3], dims="path"), 5).item()
    2.5
    """
    errors = (as_checked_array(paths, "paths", "path").astype(float) - observed).transpose(
        ..., "path"
    )
    if errors.size == 0:
        raise InputError("paths and observed have no labels in common.")
    count = errors.sizes["path"]
    # In order of size, each path is above so many others, and below the rest.
    half_spread = np.sort(errors.values) @ (2 * np.arange(count) + 1 - count) / count**2
    return (abs(errors).mean("path", skipna=False) - half_spread).rename("crps")


def interval_score(lower: Any, upper: Any, observed: Any, level: float = 80) -> Any:
    """A prediction interval's width, plus a penalty for the distance by which it missed.

    The interval runs from `lower` to `upper`, and its `level` is in per cent. The bounds and what
    was `observed` are numbers or arrays, whose units the score has (Gneiting and Raftery 2007).

    >>> float(interval_score(10, 20, observed=23))
    40.0
    """
    check_percent("level", level, 1, 99.9)
    miss = np.maximum(lower - observed, 0) + np.maximum(observed - upper, 0)
    return upper - lower + 200 / (100 - level) * miss


def score(trials: pd.DataFrame, by: str | Sequence[str] = ()) -> pd.DataFrame:
    """Means over `trials`, the rows of a `backtest`, overall or `by` some of its columns.

    All are in per cent of what was observed: the median's absolute `error` and its `bias`, the
    `crps`, and the 80% interval's `width` and `interval_score`. `coverage` is the per cent of
    outcomes within that interval, and `count` the number of rows.

    >>> row = {"observed": 200, "lower80": 190, "median": 196, "upper80": 210, "crps": 3}
    >>> score(pd.DataFrame([row]))
         error  bias  crps  width  interval_score  coverage  count
    all    2.0  -2.0   1.5   10.0            10.0     100.0      1
    """
    check_type("trials", trials, pd.DataFrame, "a table, as backtest returns")
    check_type("by", by, Sequence, "the names of columns")
    keys, needed = [by] if isinstance(by, str) else list(by), ["lower80", "median", "upper80"]
    for name in (*keys, "observed", *needed, "crps"):
        check_choice("column of the trials:", name, map(str, trials.columns))
    trials = trials.reset_index(drop=True)
    observed, (lower, median, upper) = trials["observed"], (trials[name] for name in needed)
    if trials.empty or not (observed > 0).all():
        raise InputError("Scores in per cent need some trials, and every observed value above 0.")
    sizes = {
        "error": abs(median - observed),
        "bias": median - observed,
        "crps": trials["crps"],
        "width": upper - lower,
        "interval_score": interval_score(lower, upper, observed),
    }
    rows = pd.DataFrame(sizes).div(observed, axis=0).assign(coverage=observed.between(lower, upper))
    groups = rows.groupby([trials[key] for key in keys] or (lambda _: "all"), sort=False)
    return (100 * groups.mean()).assign(count=groups.size())
