"""A series as the sum of a level, a slope and a passing swing, none of which is known for sure.

All the years, past and future, are jointly normal, so a forecast is a conditional distribution.
One Cholesky factor of their covariance gives the likelihood, the forecast and its errors.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import xarray as xr
from scipy.linalg import cholesky, toeplitz
from scipy.special import softmax

from lib.demography.arrays import Floats
from lib.errors import check_number, check_type
from lib.models.timeseries.base import ScoreFit, ScoreModel, lagged

_STEPS = np.linspace(0, 4, 17)  # logs of the multiples of a swing; half-normal beforehand
_UNKNOWN = 1e3  # stands for no knowledge of the first level or the drift, in typical shocks


@dataclass(frozen=True, kw_only=True)
class Structural(ScoreModel):
    """A model whose intervals include the uncertainty in its present level, slope and drift.

    It is a structural time-series model (Harvey 1989). The sizes are standard deviations, in the
    series' units. Those of `level` and `slope` are taken as given, since a few decades hold too few
    lasting changes to say how large the next will be. That of `swing` is the least that is
    believed, since a calm past promises no calm future. Multiples of it, up to 55, are weighted by
    how near it they are and how well they fit. The forecast is normal, with the mean and covariance
    of that mixture.

    Attributes:
        level: The size of each year's lasting shock.
        slope: The size of a trend that comes and goes.
        swing: The size of a departure from the level that passes.
        slope_memory, swing_memory: The share of each that is left a year later.
        drift: Whether there is also a constant trend.
        towards, pull: The level closes this share of its gap to `towards` each year.

    >>> fit = Structural(level=1, towards=0, pull=0.5).fit([8, 8, 8, 8, 8])
    >>> fit.forecast(3)["median"].values.round(2)
    array([4., 2., 1.])
    """

    level: float = 0.0
    slope: float = 0.0
    swing: float = 0.0
    slope_memory: float = 0.75
    swing_memory: float = 0.0
    drift: bool = False
    towards: float = 0.0
    pull: float = 0.0

    def __post_init__(self) -> None:
        for name in ("level", "slope", "swing"):
            check_number(name, getattr(self, name), 0)
        check_number("The largest of level, slope and swing", max(self._sizes), 1e-12)
        for name in ("slope_memory", "swing_memory", "pull"):
            check_number(name, getattr(self, name), 0, 0.99)
        check_type("drift", self.drift, bool, "True or False")
        check_number("towards", self.towards)

    @property
    def _sizes(self) -> tuple[float, float, float]:
        return self.level, self.slope, self.swing

    def _fit(self, series: xr.DataArray) -> "StructuralFit":
        y, known, unit = series.values, 1 + self.drift, max(self._sizes)
        factors = self._factors(y.size)
        steps = np.linalg.solve(factors, self._departures(y, y.size)[0] / unit)[..., 0]
        spreads = np.diagonal(factors, axis1=1, axis2=2)
        # The first years only place the level and the drift, so they are no test of the sizes.
        fitness = -(_STEPS**2) / 2 - (steps**2 / 2 + np.log(spreads))[:, known:].sum(axis=1)
        weights = softmax(fitness)
        errors = unit * weights @ (steps * spreads)
        errors[:known] = np.nan
        sigma = float(np.sqrt(np.mean(errors[known:] ** 2))) or unit
        return StructuralFit(series, series.copy(data=errors), sigma, np.nan, self, weights)

    def _departures(self, y: Floats, years: int) -> tuple[Floats, Floats]:
        """The series, as a column, less the path of its first value with no shocks; and that."""
        path = self.towards + (y[0] - self.towards) * (1 - self.pull) ** np.arange(years)
        return (y - path[: y.size])[:, None], path

    def _factors(self, years: int) -> Floats:
        """The covariance's Cholesky factor, for each size of swing."""
        time = np.arange(years)
        lasting = lagged(np.power(1 - self.pull, time))  # a shock's effect on later levels
        level, slope, swing = (size**2 / max(self._sizes) ** 2 for size in self._sizes)
        shocks = level * np.eye(years) + slope * toeplitz(self.slope_memory**time)
        start = _UNKNOWN * np.stack([lasting[:, 0], self.drift * lasting.sum(axis=1) / years])
        swings = np.multiply.outer(swing * np.exp(2 * _STEPS), toeplitz(self.swing_memory**time))
        return np.linalg.cholesky(lasting @ shocks @ lasting.T + start.T @ start + swings)


@dataclass(frozen=True, eq=False, repr=False)
class StructuralFit(ScoreFit):
    """The result of fitting `Structural`. It has no AICc."""

    model: Structural
    _chances: Floats  # of each size of swing

    @property
    def form(self) -> str:
        parts = [name for name in ("level", "slope", "swing", "drift") if getattr(self.model, name)]
        return f"Structural({', '.join(parts)})"

    def point_forecast(self, horizon: int) -> Floats:
        return self._future(horizon)[0].copy()

    def _effects(self, horizon: int) -> Floats:
        return self._future(horizon)[1] / self.sigma

    def _future(self, horizon: int) -> tuple[Floats, Floats]:
        return _conditional(self.model, tuple(self.series.values), tuple(self._chances), horizon)


@lru_cache(128)
def _conditional(
    model: Structural, y: tuple, weights: tuple, horizon: int
) -> tuple[Floats, Floats]:
    """The mean, and the covariance's Cholesky factor. Each block of paths asks again."""
    n, chances = len(y), np.array(weights)
    past, path = model._departures(np.array(y), n + horizon)
    factors = model._factors(n + horizon)
    means = (factors[:, n:, :n] @ np.linalg.solve(factors[:, :n, :n], past))[..., 0]
    mean, within = chances @ means, max(model._sizes) * factors[:, n:, n:]
    covariance = np.tensordot(chances, within @ within.swapaxes(1, 2), 1)
    covariance += (chances * (means - mean).T) @ (means - mean)
    return path[n:] + mean, cholesky(covariance, lower=True)
