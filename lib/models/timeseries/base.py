"""What every model of one time series offers.

All of them are linear: a future value is its point forecast plus a weighted sum of the errors to
come. A model supplies the point forecasts and the weights; intervals and paths follow here.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.linalg import toeplitz

from lib.demography.arrays import Floats, as_checked_array, check_consecutive, check_finite, span
from lib.demography.summaries import LEVELS
from lib.display import Described
from lib.errors import InputError, check_choice
from lib.limits import check_memory
from lib.models.forecasts import ERRORS, check_draws, future_years, normal_intervals

FEWEST_YEARS = 5


@dataclass(frozen=True, eq=False, repr=False)
class ScoreFit(Described):
    """A fitted model of one series.

    Attributes:
        series: The data, by year.
        residuals: One-step errors by year; missing where the model has no forecast yet.
        sigma: Their standard deviation.
        aicc: The corrected Akaike criterion, for comparing forms of one model.
    """

    series: xr.DataArray
    residuals: xr.DataArray
    sigma: float
    aicc: float

    @property
    @abstractmethod
    def form(self) -> str:
        """The name of the form that was chosen, such as "ARIMA(0,1,0) with drift"."""

    @abstractmethod
    def point_forecast(self, horizon: int) -> Floats:
        """The point forecasts for steps 1 to `horizon`."""

    @abstractmethod
    def _effects(self, horizon: int) -> Floats:
        """The weight of each year's error (column) in each year's value (row)."""

    def forecast(self, horizon: int, levels: Sequence[float] = LEVELS) -> xr.Dataset:
        """The `median` and the bounds (`lower80`, `upper80`, ...) by year."""
        years = future_years(self.series.year.values[-1], horizon)
        centre = xr.DataArray(self.point_forecast(horizon), {"year": years})
        return normal_intervals(centre, self.forecast_variance(horizon), levels)

    def simulate(
        self, horizon: int, paths: int = 1000, seed: int = 1, *, errors: str = "normal"
    ) -> xr.DataArray:
        """Sample paths by path and year, with "normal" errors or "resampled" residuals."""
        years = future_years(self.series.year.values[-1], horizon)
        check_draws(paths, seed)
        check_memory(3 * 8 * int(paths) * horizon, paths, horizon)
        check_choice("kind of errors", errors, ERRORS)
        values = self.sample(horizon, paths, np.random.default_rng(seed), errors)
        return xr.DataArray(values.T, {"path": np.arange(paths), "year": years})

    def describe(self) -> pd.DataFrame:
        """The years fitted and the size of the errors."""
        return pd.DataFrame({"years": [span(self.series, "year")], "sigma": f"{self.sigma:.3g}"})

    def _title(self) -> str:
        return self.form

    def forecast_variance(self, horizon: int) -> Floats:
        """The variance of the forecast at steps 1 to `horizon`."""
        return self.sigma**2 * (self._effects(horizon) ** 2).sum(axis=1)

    def sample(
        self, horizon: int, paths: int, rng: np.random.Generator, errors: str = "normal"
    ) -> Floats:
        """Random futures, year by path."""
        departures = self.sample_departures(horizon, paths, rng, errors)
        return self.point_forecast(horizon)[:, None] + departures

    def sample_departures(
        self, horizon: int, paths: int, rng: np.random.Generator, errors: str
    ) -> Floats:
        """Random departures from the point forecast, year by path."""
        past = self.residuals.values[np.isfinite(self.residuals.values)]
        if errors == "resampled" and past.std() > 0:
            # Standardised, so that resampling changes the errors' shape and not their size.
            shocks = rng.choice((past - past.mean()) / past.std(), (horizon, paths))
        else:
            shocks = rng.standard_normal((horizon, paths))
        return self.sigma * self._effects(horizon) @ shocks


class ScoreModel(ABC):
    """The settings of a model of one series, such as a principal component's scores."""

    def fit(self, series: xr.DataArray) -> ScoreFit:
        """Fit to a `series` by year, with no gaps. The result can `forecast` and `simulate`."""
        series = as_checked_array(series, "series", "year").astype(float)
        if series.ndim > 1:
            raise InputError(f"series must be by year alone, not by {series.dims}.")
        if series.size < FEWEST_YEARS:
            raise InputError(f"series has {series.size} years; at least {FEWEST_YEARS} are needed.")
        check_consecutive(series, "year", "series")
        check_finite(series, "series")
        return self._fit(series)

    @abstractmethod
    def _fit(self, series: xr.DataArray) -> ScoreFit: ...


def lagged(response: Floats) -> Floats:
    """The effects where every error has one `response`: on its own year, the next, and so on."""
    return np.tril(toeplitz(response))


def corrected_aic(deviance: float, observations: int, parameters: int) -> float:
    """AICc from -2 log likelihood. It is infinite where there are too few observations."""
    spare = observations - parameters - 1
    return deviance + 2 * parameters * observations / spare if spare > 0 else np.inf


def normal_deviance(errors: Floats) -> float:
    """-2 log likelihood of independent normal errors, at their own variance."""
    variance = max(float(np.mean(errors**2)), 1e-300)
    return float(errors.size * (np.log(2 * np.pi * variance) + 1))


@dataclass(frozen=True, eq=False, repr=False)
class NoChangeFit(ScoreFit):
    """The result of fitting `NoChange`. It has no AICc."""

    @property
    def form(self) -> str:
        return "No change"

    def point_forecast(self, horizon: int) -> Floats:
        return np.full(horizon, self.series.values[-1])

    def _effects(self, horizon: int) -> Floats:
        return np.zeros((horizon, horizon))


@dataclass(frozen=True)
class NoChange(ScoreModel):
    """Every future value is the last one.

    >>> NoChange().fit([5, 1, 4, 2, 3]).forecast(2)["upper80"].values
    array([3., 3.])
    """

    def _fit(self, series: xr.DataArray) -> ScoreFit:
        return NoChangeFit(series, series - series.shift(year=1), 0.0, np.nan)
