"""Automatic ARIMA, the random walk, stationary ARFIMA, and one ARIMA for several short series.

Each differences the series, by a whole or a fractional order, and fits an ARMA to what is left.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit

from lib.demography.arrays import Floats, as_checked_array, check_consecutive, check_counts, span
from lib.display import Described
from lib.errors import InputError, check_number, check_type
from lib.models.forecasts import check_draws, future_years
from lib.models.timeseries.arma import (
    Arma,
    estimate,
    estimate_around_mean,
    search,
    with_coefficients,
)
from lib.models.timeseries.base import FEWEST_YEARS, ScoreFit, ScoreModel, lagged

_KPSS_5_PER_CENT = 0.463


@dataclass(frozen=True, eq=False, repr=False)
class ArimaFit(ScoreFit):
    """An ARMA in the differences of order `d`, which is whole or lies between 0 and 0.5.

    `constant` is the mean of the differences where d is whole, and of the series where it is not.
    """

    arma: Arma
    d: float
    constant: float

    @property
    def order(self) -> tuple[int, float, int]:
        """(p, d, q)."""
        return self.arma.ar.size, self.d, self.arma.ma.size

    @property
    def form(self) -> str:
        p, d, q = self.order
        if not isinstance(d, int):
            return f"ARFIMA({p},{d:.2f},{q})"
        constant = (" with drift" if d else " with mean") if self.arma.extra.size else ""
        return f"ARIMA({p},{d},{q}){constant}"

    def point_forecast(self, horizon: int) -> Floats:
        y = self.series.values
        whole = isinstance(self.d, int)
        level, drift, lost = (0, self.constant, int(self.d)) if whole else (self.constant, 0, 0)
        past = difference(y - level, self.d)
        future = drift + self.arma.predict(past[lost:] - drift, horizon)
        return level + difference(np.append(past, future), -self.d)[y.size :]

    def _effects(self, horizon: int) -> Floats:
        return lagged(difference(self.arma.response(horizon), -self.d))


@dataclass(frozen=True)
class Arima(ScoreModel):
    """ARIMA with its order chosen as by Hyndman and Khandakar (2008).

    KPSS tests choose the differences, at most `max_differences`. A stepwise search on AICc then
    chooses the rest, with a mean or drift where that helps. To skip the search, give `order` as
    (p, d, q); `constant` then says whether to estimate a mean (d = 0) or a drift (d = 1).

    >>> Arima().fit([11, 19, 32, 39, 52, 58, 71, 80, 91, 99, 112, 120]).order[1]  # differences
    1
    """

    order: tuple[int, int, int] | None = None
    constant: bool = True
    max_differences: int = 2

    def __post_init__(self) -> None:
        check_number("max_differences", self.max_differences, 0, 2, whole=True)
        check_type("constant", self.constant, bool, "True or False")
        if self.order is not None:
            if np.shape(self.order) != (3,):
                raise InputError(f"order must be (p, d, q), not {self.order!r}.")
            for name, value, most in zip("pdq", self.order, (10, 2, 10), strict=True):
                check_number(f"{name} in order", value, 0, most, whole=True)

    def _fit(self, series: xr.DataArray) -> ArimaFit:
        y = series.values
        d = int(self.order[1]) if self.order else _differences_needed(y, self.max_differences)
        w, scale = _unit_scale(np.diff(y, d))
        constant = self.constant and d < 2
        if self.order is None:
            arma = search(w, constant, max_order=5)
        elif sum(self.order) + constant >= y.size:
            raise InputError(f"{y.size} years are too few for an ARIMA of order {self.order}.")
        else:
            arma = estimate_around_mean(w, self.order[0], self.order[2], constant)
        return arima_fit(series, arma, scale, d, scale * arma.extra.sum())


@dataclass(frozen=True)
class RandomWalk(ScoreModel):
    """Each year is the last plus noise, and plus the average past change if there is `drift`.

    >>> RandomWalk().fit([2, 1, 0, -1, -2]).forecast(1)["median"].values
    array([-3.])
    """

    drift: bool = True

    def __post_init__(self) -> None:
        check_type("drift", self.drift, bool, "True or False")

    def _fit(self, series: xr.DataArray) -> ScoreFit:
        return Arima((0, 1, 0), constant=self.drift).fit(series)


@dataclass(frozen=True)
class Arfima(ScoreModel):
    """A stationary model with a long memory: it returns to the series' mean, but slowly.

    The order of differencing, between 0 and 0.5, is first estimated along with an AR(2). An ARMA
    is then chosen for the differenced series, and all parameters are estimated again together.

    >>> future = Arfima().fit([1, 2, 4, 3, 5, 6, 5, 7, 9, 8]).forecast(500)["median"]
    >>> round(future[-1].item())  # the mean
    5
    """

    def _fit(self, series: xr.DataArray) -> ArimaFit:
        mean = float(series.mean())
        y, scale = _unit_scale(series.values - mean)

        def order(free: Floats) -> float:
            return float(0.499 * expit(free[0]))

        def differenced(free: Floats) -> Floats:
            return difference(y, order(free))

        first = estimate(differenced, np.zeros(1), min(2, y.size // 5), 0)
        chosen = search(differenced(first.extra), allow_mean=False, max_order=5)
        final = estimate(
            differenced, first.extra.clip(-4, 4), chosen.ar.size, chosen.ma.size, chosen
        )
        if final.is_stable():
            return arima_fit(series, final, scale, order(final.extra), mean)
        return arima_fit(series, chosen, scale, order(first.extra), mean)


def difference(values: Floats, d: float) -> Floats:
    """Apply (1 - B) ** d, taking values before the first as zero. A negative d undoes it."""
    lags = np.arange(1, values.size)
    weights = np.append(1, np.cumprod((lags - 1 - d) / lags))
    return np.convolve(values, weights)[: values.size]


def _unit_scale(values: Floats) -> tuple[Floats, float]:
    """The optimiser then takes the same steps whether the unit is a log rate or a person."""
    scale = float(np.sqrt(np.mean(values**2))) or 1.0
    return values / scale, scale


def arima_fit(
    series: xr.DataArray, arma: Arma, scale: float, d: float, constant: float
) -> ArimaFit:
    """The fit to `series` of an `arma` for its differences, divided by `scale`."""
    n = arma.residuals.size
    residuals = series.copy(
        data=np.append(np.full(series.size - n, np.nan), scale * arma.residuals)
    )
    aicc = arma.aicc + 2 * n * np.log(scale)
    return ArimaFit(series, residuals, scale * arma.sigma, aicc, arma, d, float(constant))


def _differences_needed(y: Floats, most: int) -> int:
    """Difference until the KPSS test, at 5%, no longer rejects a stationary level."""
    for d in range(most):
        w = np.diff(y, d)
        if np.ptp(w) <= 1e-9 * np.abs(y).max() or kpss(w) < _KPSS_5_PER_CENT:
            return d
    return most


def kpss(w: Floats) -> float:
    """The statistic of Kwiatkowski, Phillips, Schmidt and Shin (1992) for a stationary level.

    statsmodels has it, and checks it in the tests, but takes as long to import as a whole fit.
    """
    w, lags = w - w.mean(), int(3 * np.sqrt(w.size) / 13)
    long_run = w @ w + sum(2 * (1 - k / (lags + 1)) * w[k:] @ w[:-k] for k in range(1, lags + 1))
    return float(np.sum(w.cumsum() ** 2) / (w.size * long_run))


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
        """Sample paths by path, year and group: independent of each other, and never negative."""
        years = future_years(self.observed.year.values[-1], horizon)
        check_draws(paths, seed)
        values = self.sample_paths(horizon, paths, np.random.default_rng(seed)).swapaxes(0, 1)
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

    def sample_paths(self, horizon: int, paths: int, rng: np.random.Generator) -> Floats:
        """The paths of `simulate` as a plain array, year by path by group."""
        futures = [fit.sample(horizon, paths, rng) for fit in self.fits.values()]
        return np.stack(futures, axis=-1).clip(0)


@dataclass(frozen=True)
class GlobalArima:
    """An ARIMA(1,1,q) with drift, whose coefficients several series of counts share.

    The method is that of Montero-Manso and Hyndman (2021).
    Each series is divided by its mean and differenced, and its drift is removed. One ARMA is then
    fitted to them all, with the q up to `most_ma` that has the least AICc.

    >>> counts = xr.DataArray([[10, 13, 13, 17, 18], [90, 84, 83, 75, 70]], dims=["field", "year"])
    >>> GlobalArima(most_ma=0).fit(counts).describe()["drift a year"].tolist()
    [2, -5]
    """

    most_ma: int = 2

    def __post_init__(self) -> None:
        check_number("most_ma", self.most_ma, 0, 5, whole=True)

    def fit(self, counts: xr.DataArray, like: GlobalFit | None = None) -> GlobalFit:
        """Fit to `counts` by year and one grouping. With `like`, take that fit's coefficients."""
        counts = as_checked_array(counts, "counts", "year").transpose("year", ...).astype(float)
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
