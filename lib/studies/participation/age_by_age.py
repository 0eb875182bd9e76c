"""Forecasts that give each age, or each age group, a time-series model of its own."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import expit, logit
from threadpoolctl import threadpool_limits

from lib.demography.ages import split_shares, widths
from lib.models import LogitSpline
from lib.models.forecasts import future_years, normal_intervals
from lib.models.scores.base import ScoreModel

_LARGEST_LOGIT = 12  # a trend that runs on for decades would round to a rate of exactly 0 or 1


def forecast_each_age(
    rates: xr.DataArray,
    model: ScoreModel,
    horizon: int,
    levels: Sequence[float],
    *,
    break_year: int | None = None,
    smooth: bool = True,
) -> xr.Dataset:
    """The median and bounds by year and single age, from a `model` of each logit in `rates`.

    Single ages are then smoothed across, if asked. Age groups are forecast as they were observed
    and split afterwards, and each age takes the variance of its group.
    """
    logits = _without_step(logit(rates), break_year)
    with threadpool_limits(1):
        fits = [model.fit(series) for series in logits.T]
        centre = np.column_stack([fit._point(horizon) for fit in fits])
        variance = np.column_stack([fit._variance(horizon) for fit in fits])
        cells = {"year": future_years(rates.year.values[-1], horizon), "age": rates.age.values}
        median = xr.DataArray(expit(centre.clip(-_LARGEST_LOGIT, _LARGEST_LOGIT)), cells)
        if (widths(rates) > 1).any():
            median, variance = split_shares(median), np.repeat(variance, widths(rates), axis=1)
        elif smooth:
            median = LogitSpline().smooth(median)["smoothed"]
    return normal_intervals(logit(median), variance, levels, expit)


def _without_step(logits: xr.DataArray, year: int | None) -> xr.DataArray:
    """Move the years before a break by its jump, less the mean change of the other years.

    That is the estimate of a step's coefficient in a random walk with drift.
    """
    changes = logits.diff("year")
    if year is None or year not in changes.year:
        return logits
    jump = changes.sel(year=year, drop=True) - changes.drop_sel(year=year).mean("year")
    return logits + jump * (logits.year < year)
