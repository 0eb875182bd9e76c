"""One ARIMA for a group of short series (Montero-Manso and Hyndman 2021)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import Floats, check_consecutive, check_counts, labelled, span
from lib.display import Described
from lib.errors import InputError, check_number, check_type
from lib.models.forecasts import check_draws, future_years
from lib.models.scores.arima import ArimaFit, arima_fit
from lib.models.scores.arma import Arma, estimate_around_mean, with_coefficients
from lib.models.scores.base import FEWEST_YEARS


@dataclass(frozen=True, eq=False, repr=False)
class GlobalFit(Described):
    """The result of fitting a `GlobalArima`.

    Attributes:
        observed: The counts that were fitted, by year and group.
        fits: Each group's model: the shared coefficients, with its own drift and variance.
    """

    observed: xr.DataArray
    fits: dict[str, ArimaFit]
    _shared: Arma

    def simulate(self, horizon: int, paths: int = 1000, seed: int = 1) -> xr.DataArray:
        """Random futures by path, year and group: independent of each other, and never negative."""
        years = future_years(self.observed.year.values[-1], horizon)
        check_draws(paths, seed)
        values = self._draw(horizon, paths, np.random.default_rng(seed)).swapaxes(0, 1)
        cells = {"path": np.arange(paths), "year": years, self.observed.dims[1]: list(self.fits)}
        return xr.DataArray(values, cells)

    def describe(self) -> pd.DataFrame:
        """Each group's drift, and the standard deviation of its errors."""
        rows = [(name, round(fit.constant), round(fit.sigma)) for name, fit in self.fits.items()]
        return pd.DataFrame(rows, columns=[self.observed.dims[1], "drift a year", "sigma"])

    def _title(self) -> str:
        terms = {"AR": self._shared.ar, "MA": self._shared.ma}
        shared = [f"{kind} {value:.2f}" for kind, values in terms.items() for value in values]
        form = next(iter(self.fits.values())).form
        return f"{form}, fitted to {span(self.observed, 'year')}: {', '.join(shared)}"

    def _draw(self, horizon: int, paths: int, rng: np.random.Generator) -> Floats:
        """Futures, year by path by group."""
        futures = [
            fit._point(horizon)[:, None] + fit._departures(horizon, paths, rng, "normal")
            for fit in self.fits.values()
        ]
        return np.stack(futures, axis=-1).clip(0)


@dataclass(frozen=True)
class GlobalArima:
    """An ARIMA(1,1,q) with drift, whose coefficients several series of counts share.

    Each series is divided by its mean and differenced, and its drift is removed. One ARMA is then
    fitted to them all, with the q up to `most_ma` that has the least AICc.
    """

    most_ma: int = 2

    def __post_init__(self) -> None:
        check_number("most_ma", self.most_ma, 0, 5, whole=True)

    def fit(self, counts: xr.DataArray, like: GlobalFit | None = None) -> GlobalFit:
        """Fit to counts by year and one grouping. With `like`, take that fit's coefficients."""
        counts = labelled(counts, "counts", "year").transpose("year", ...).astype(float)
        if counts.ndim != 2:
            raise InputError(f"counts must be by year and one grouping, not by {counts.dims}.")
        check_number("The number of years in counts", counts.year.size, FEWEST_YEARS)
        check_consecutive(counts, "year", "counts")
        check_counts(counts, "counts")
        check_type("like", like, GlobalFit | None, "a fitted GlobalArima")
        scales = np.where(counts.any("year"), counts.mean("year"), 1)
        changes = np.diff(counts.values / scales, axis=0).T
        drifts = changes.mean(axis=1)
        shared = like._shared if like else self._pooled(changes - drifts[:, None])
        fits = {}
        for k, name in enumerate(counts[counts.dims[1]].values.tolist()):
            arma = with_coefficients(changes[k], shared, drifts[k])
            series = counts[:, k].reset_coords(drop=True)
            fits[name] = arima_fit(series, arma, scales[k], 1, scales[k] * drifts[k])
        return GlobalFit(counts, fits, shared)

    def _pooled(self, changes: Floats) -> Arma:
        changes = changes / (changes.std() or 1.0)
        candidates = [estimate_around_mean(changes, 1, q, False) for q in range(self.most_ma + 1)]
        return min(candidates, key=lambda arma: (not arma.is_stable(), arma.aicc))
