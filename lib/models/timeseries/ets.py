"""Additive exponential smoothing, tuned on its errors several steps ahead.

With e the one-step error, level = level + damping * trend + alpha * e, and
trend = damping * trend + beta * e (Hyndman, Koehler, Snyder and Grose 2002).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.linalg.lapack import dtbtrs
from scipy.ndimage import minimum_filter
from scipy.optimize import minimize

from lib.demography.arrays import Floats
from lib.errors import check_choice, check_number
from lib.models.timeseries.base import ScoreFit, ScoreModel, corrected_aic, lagged, normal_deviance

_WEIGHT = (1e-4, 0.9999)
_DAMPING = (0.8, 0.98)
_GRID = (11, 5, 3)
_NUDGE = 1e-6  # in a parameter, either way, to find the slope of the error
# Each form's name, and the ranges of alpha, of beta as a share of alpha, and of the damping.
_FORMS = {
    "level": ("ETS(A,N,N)", [_WEIGHT]),
    "trend": ("ETS(A,A,N)", [_WEIGHT, _WEIGHT]),
    "damped": ("ETS(A,Ad,N)", [_WEIGHT, _WEIGHT, _DAMPING]),
}


@dataclass(frozen=True, eq=False, repr=False)
class EtsFit(ScoreFit):
    """Smoothing parameters, the last state, and the multi-step error that they achieved.

    `start` is the level and the trend before the first year.
    """

    kind: str
    alpha: float
    beta: float
    damping: float
    level: float
    trend: float
    criterion: float
    start: tuple[float, float]

    @property
    def form(self) -> str:
        return _FORMS[self.kind][0]

    def point_forecast(self, horizon: int) -> Floats:
        return self.level + self.trend * _trend_steps(self.damping, horizon)

    def _effects(self, horizon: int) -> Floats:
        return lagged(
            np.append(1, self.alpha + self.beta * _trend_steps(self.damping, horizon - 1))
        )


@dataclass(frozen=True)
class Ets(ScoreModel):
    """Exponential smoothing that minimises the mean squared error over horizons 1 to `steps`.

    The models are those of Hyndman, Koehler, Snyder and Grose (2002). `form` is "level", "trend" or
    "damped". By default AICc chooses. Whether there is a trend at all is settled first, at each
    form's best one-step parameters: at parameters tuned for other horizons, AICc can reject a trend
    that is plainly there, or find one in passing swings.

    The error often has a second minimum at alpha = 0: a fixed line through the whole series, which
    forecasts it well only because its start was chosen with hindsight. So AICc, which rests on the
    one-step errors, also chooses among the local minima of a form.

    >>> Ets(form="trend").fit([2, 4, 6, 8, 10, 12]).forecast(2)["median"].values.round(2)
    array([14., 16.])
    """

    steps: int = 8
    form: str | None = None

    def __post_init__(self) -> None:
        check_number("steps", self.steps, 1, whole=True)
        if self.form is not None:
            check_choice("form of ETS", self.form, _FORMS)

    def _fit(self, series: xr.DataArray) -> EtsFit:
        if self.form:
            kinds = [self.form]
        elif min(_FORMS, key=lambda form: Ets(1, form)._fit(series).aicc) == "level":
            kinds = ["level"]
        else:
            kinds = ["trend", "damped"]
        fits = [fit for kind in kinds for fit in self._local_optima(series, kind)]
        return min(fits, key=lambda fit: fit.aicc)

    def _local_optima(self, series: xr.DataArray, kind: str) -> Iterator[EtsFit]:
        centre, scale = float(series.values.mean()), float(series.values.std()) or 1.0
        y = (series.values - centre) / scale
        steps, bounds = min(self.steps, y.size // 2), _FORMS[kind][1]
        estimated = len(bounds) + (1 if kind == "level" else 2)
        dips = _local_minima(lambda free: _run(y, _parameters(free), steps)[0], bounds)
        found = _parameters(dips)
        for (alpha, beta, damping), error, levels, trends in zip(
            found.tolist(), *_run(y, found, steps), strict=True
        ):
            residuals = scale * (y - levels[:-1] - damping * trends[:-1])
            yield EtsFit(
                series=series,
                residuals=series.copy(data=residuals),
                sigma=float(np.sqrt(np.sum(residuals**2) / max(y.size - estimated, 1))),
                aicc=corrected_aic(normal_deviance(residuals), y.size, estimated + 1),
                kind=kind,
                alpha=alpha,
                beta=beta,
                damping=damping,
                level=centre + scale * levels[-1],
                trend=scale * trends[-1],
                criterion=float(scale**2 * error),
                start=(centre + scale * levels[0], scale * trends[0]),
            )


def _local_minima(
    criterion: Callable[[Floats], Floats], bounds: list[tuple[float, float]]
) -> Floats:
    """The local minima of a function: the lowest few that a grid shows, each followed downhill.

    The function takes a row for each of many points, which costs little more than one.
    """
    axes = [np.linspace(*limits, count) for limits, count in zip(bounds, _GRID, strict=False)]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    values = criterion(grid.reshape(-1, len(axes))).reshape(grid.shape[:-1])
    if len(axes) > 1:
        values[0, 1:] = np.inf  # with alpha at zero, beta is zero whatever its share
    low = values == minimum_filter(values, size=3, mode="nearest")
    starts = grid[low][np.argsort(values[low], kind="stable")[:4]]
    # The optimiser's first step has length one. In these units it cannot leap to another dip.
    unit = 0.05
    nudges = _NUDGE * np.vstack([np.zeros(len(axes)), np.eye(len(axes)), -np.eye(len(axes))])

    def with_slope(x: Floats) -> tuple[float, Floats]:
        nearby = criterion(unit * x + nudges)
        above, below = nearby[1:].reshape(2, -1)
        return nearby[0], unit * (above - below) / (2 * _NUDGE)

    limits = np.array(bounds) / unit
    dips = [minimize(with_slope, x, jac=True, bounds=limits, tol=1e-9).x for x in starts / unit]
    # Later digits differ between processors, and any change in a rate alters the counts drawn.
    return (unit * np.array(dips)).round(3).clip(*np.transpose(bounds))


def _parameters(free: Floats) -> Floats:
    """alpha, beta and the damping, for each row. With no trend, the last two are zero."""
    parameters = np.zeros((len(free), 3))
    parameters[:, 2] = free.shape[1] > 1
    parameters[:, : free.shape[1]] = free
    parameters[:, 1] *= parameters[:, 0]
    return parameters


def _trend_steps(damping: float | Floats, horizon: int) -> Floats:
    return np.power.outer(damping, np.arange(1.0, horizon + 1)).cumsum(axis=-1)


def _run(y: Floats, parameters: Floats, steps: int) -> tuple[Floats, Floats, Floats]:
    """For each row of `parameters`: the multi-step error, and the levels and the trends.

    They run from before the first year to the last. Forecasts are linear in the starting level and
    trend, so least squares gives the best of those.
    """
    states = _states(y, parameters)
    levels, trends = states[:, :, None, :-1, 0], states[:, :, None, :-1, 1]
    errors = _trend_steps(parameters[:, 2], steps)[:, None, :, None] * trends + levels
    ahead = np.add.outer(np.arange(steps), np.arange(y.size))
    errors[:, 0] -= y.take(ahead, mode="clip")
    errors *= (ahead < y.size) / np.sqrt(steps * (y.size - ahead[:, :1]))  # horizons count equally
    errors = errors.reshape(len(parameters), 3, -1)
    products = errors[:, 1:] @ errors.swapaxes(1, 2)
    products[:, 1, 2] += parameters[:, 2] == 0  # with no trend, its start is zero
    mix = np.ones((len(parameters), 1, 3))
    mix[:, 0, 1:] = -np.linalg.solve(products[..., 1:], products[..., :1])[..., 0]
    left = (mix @ errors)[:, 0]
    return np.vecdot(left, left), (mix @ states[..., 0])[:, 0], (mix @ states[..., 1])[:, 0]


def _states(y: Floats, parameters: Floats) -> Floats:
    """By row of `parameters`, cause and year: the level and the trend.

    The causes are the data, a unit starting level and a unit starting trend. Each year's state
    follows from the last, so all the equations together are one triangular band.
    """
    alpha, beta, damping = parameters.T[..., None]
    band = np.zeros((len(parameters), y.size + 1, 2, 4))
    band[:, :-1, 0, 2], band[:, :-1, 0, 3] = alpha - 1, beta
    band[:, :-1, 1, 1], band[:, :-1, 1, 2] = damping * (alpha - 1), damping * (beta - 1)
    causes = np.zeros((3, *band.shape[:-1]))
    causes[0, :, 1:] = parameters[:, None, :2] * y[:, None]
    causes[1, :, 0, 0] = causes[2, :, 0, 1] = 1
    states, _ = dtbtrs(band.reshape(-1, 4).T, causes.reshape(3, -1).T, uplo="L", diag="U")
    return states.T.reshape(causes.shape).swapaxes(0, 1)
