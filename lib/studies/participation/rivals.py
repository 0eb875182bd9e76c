"""FDMc's rivals: a model for each age, errors that last, and the dynamic cohort model."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.special import expit, logit, stdtrit
from threadpoolctl import threadpool_limits

from lib.demography.ages import split_shares, widths
from lib.demography.arrays import as_checked_array, check_consecutive, check_counts, refuse_cells
from lib.demography.summaries import quantiles
from lib.errors import check_number
from lib.models import LogitSpline
from lib.models.forecasts import future_years, normal_intervals
from lib.models.functional_fit import Part
from lib.models.timeseries.base import ScoreModel
from lib.models.timeseries.regression import RegressionFit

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
        centre = np.column_stack([fit.point_forecast(horizon) for fit in fits])
        variance = np.column_stack([fit.forecast_variance(horizon) for fit in fits])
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


def forecast_changes(
    rates: xr.DataArray, part: Part, horizon: int, levels: Sequence[float]
) -> xr.Dataset:
    """The median and bounds by year and age, if what the covariates leave is a random walk.

    The yearly changes of the `part`'s scores are regressed on those of its covariates, and the
    forecast starts from the last `rates`. Each age's variance is that of its own unexplained yearly
    changes, times the sum of three terms: the steps to come, the error in the coefficients, and a
    drift that is taken as zero but is known no better than the mean of those changes. The variance
    is estimated too, so the bounds are Student's.
    """
    regression, logits = part.score_fits[0], logit(rates.values)
    assert isinstance(regression, RegressionFit)
    years = future_years(rates.year.values[-1], horizon)
    past, future = (regression.covariates.sel(year=each).values for each in (rates.year, years))
    changes, to_come = np.diff(past, axis=0), future - past[-1]
    least_squares = np.linalg.pinv(changes)
    effects = least_squares @ np.diff(part.scores.values, axis=0) @ part.basis.values
    unexplained = np.diff(logits, axis=0) - changes @ effects

    freedom, steps = len(changes) - len(effects), np.arange(1, horizon + 1)
    growth = steps + ((to_come @ least_squares) ** 2).sum(axis=1) + steps**2 / len(changes)
    spread = np.sqrt(np.outer(growth, (unexplained**2).sum(axis=0) / freedom))
    centre = xr.DataArray(logits[-1] + to_come @ effects, {"year": years, "age": rates.age.values})
    bounds = {name: stdtrit(freedom, share) for name, share in quantiles(levels).items()}
    return xr.Dataset({name: expit(centre + t * spread) for name, t in bounds.items()})


_CEILING = 0.99  # the rate that entries lead towards
_LAST_FIXED_AGE = 19  # a fall in the young's rates, as they study longer, must not follow them


def dynamic_cohort_forecast(rates: xr.DataArray, horizon: int, *, window: int = 10) -> xr.DataArray:
    """Future rates, if each cohort joins and leaves work as those before it lately did.

    `rates` are shares by year, single age and any other dimensions, as is the result, for `horizon`
    years. The chances of leaving and of joining at each age are means over the last `window` yearly
    changes, and where both are positive leaving counts. The youngest age, and all up to 19, keep
    their last rate. Carone (2005) sets out the cohort method.

    >>> rates = xr.DataArray([[0.8, 0.5], [0.6, 0.4]], {"year": [2020, 2021], "age": [60, 61]})
    >>> dynamic_cohort_forecast(rates, 1, window=1).values  # half leave between 60 and 61
    array([[0.6, 0.3]])
    """
    rates = as_checked_array(rates, "rates", "year", "age").transpose("year", ..., "age")
    check_number(
        f"With {rates.year.size} years, window", window, 1, rates.year.size - 1, whole=True
    )
    years = future_years(rates.year.values[-1], horizon)
    recent = rates[-window - 1 :].astype(float)
    for dim in ("year", "age"):
        check_consecutive(recent, dim, "rates")
    check_counts(recent, "rates")
    refuse_cells(recent > 1, "rates must be shares, not percentages, but one is above 1")

    before, after = recent.values[:-1, ..., :-1], recent.values[1:, ..., 1:]
    leaving, joining = (
        # Where nobody was in a position to move, the chance counts as zero.
        np.divide(moved, could, out=np.zeros_like(could), where=could > 0).mean(axis=0)
        for moved, could in ((before - after, before), (after - before, _CEILING - before))
    )
    future = np.repeat(recent.values[-1:], horizon + 1, axis=0)
    free = rates.age.values[1:] > _LAST_FIXED_AGE
    for t in range(horizon):
        now = future[t, ..., :-1]
        change = np.where(leaving > 0, -leaving * now, joining.clip(0, 1) * (_CEILING - now))
        np.copyto(future[t + 1, ..., 1:], now + change, where=free)
    cells = {**recent.isel(year=0, drop=True).coords, "year": years}
    return xr.DataArray(future[1:], cells, rates.dims, rates.name)
