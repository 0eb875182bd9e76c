"""Smoothers over age, one year's curve at a time (Hyndman and Ullah 2007), and their splines."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import xarray as xr
from scipy.interpolate import BSpline
from scipy.linalg.lapack import dpotrf, dsygvd, dtrtri
from scipy.optimize import nnls
from scipy.sparse import kronsum

from lib.demography.arrays import Floats, as_checked_array, refuse_cells
from lib.errors import InputError, check_number
from lib.models.transforms import Logit

_PENALTIES = np.geomspace(1e-9, 1e4, 53)  # relative to the weight of the data
_TUNING_ROUNDS = 4
_MAX_ROUNDS = 60


def cubic_basis(x: Floats, size: int) -> tuple[Floats, Floats]:
    """`size` B-splines at `x`, with knots at its quantiles, and the matrix of their roughness."""
    breaks = np.quantile(x, np.linspace(0, 1, size - 2))
    functions = BSpline(np.pad(breaks, 3, mode="edge"), np.eye(size), 3)
    # Two Gauss points a piece integrate the square of a linear second derivative exactly.
    half = np.diff(breaks) / 2
    points = breaks[:-1] + half + np.outer([-1, 1], half) / np.sqrt(3)
    curvature = functions(points.ravel(), nu=2) * np.sqrt(np.tile(half, 2))[:, None]
    return functions(x), curvature.T @ curvature


def least_squares_spline(basis: Floats, roughness: Floats, values: Floats) -> Floats:
    """The penalised fit to equally noisy `values`. Those that are not finite get no weight."""
    known = np.isfinite(values)
    rows, values = basis[known], values[known]
    information, weights = rows.T @ rows, np.ones(values.size)
    penalty = _best_penalty(rows, information, roughness, values, weights, poisson=False)
    return basis @ np.linalg.solve(information + penalty * roughness, rows.T @ values)


@dataclass(frozen=True, eq=False)
class PoissonSpline:
    """A cubic spline for log rates: its basis, its roughness and its constraints."""

    basis: Floats  # age by coefficient
    roughness: Floats  # the integrated squared second derivative, as a quadratic form
    constraints: Floats  # each row times the coefficients must not be negative

    @classmethod
    def on(cls, x: Floats, size: int, shape: Floats) -> "PoissonSpline":
        """`size` basis functions with knots at quantiles of `x`, held to `shape @ curve >= 0`."""
        basis, roughness = cubic_basis(x, size)
        return cls(basis, roughness, shape @ basis)

    def fit(self, events: Floats, exposure: Floats) -> Floats:
        """Rates that maximise the penalised likelihood, by reweighted least squares.

        An age with no events is an observation. An age with no exposure gets no weight.
        """
        seen = exposure > 0
        basis, events, exposure = self.basis[seen], events[seen], exposure[seen]
        log_rates = np.log((events + 0.5) / exposure)
        floor = np.log(1e-8 / exposure)  # where no event holds a rate up, it would sink for ever
        penalty = 0.0
        for round_ in range(_MAX_ROUNDS):
            weights = exposure * np.exp(log_rates)
            working = log_rates + (events - weights) / weights
            information = basis.T @ (weights[:, None] * basis)
            target = basis.T @ (weights * working)
            if round_ < _TUNING_ROUNDS:  # a penalty chosen for ever can cycle
                penalty = _best_penalty(basis, information, self.roughness, working, weights)
            coefficients = self._solve(information + penalty * self.roughness, target)
            step = basis @ coefficients - log_rates
            moved = np.maximum(log_rates + np.minimum(np.maximum(step, -2), 2), floor)
            change, log_rates = np.abs(moved - log_rates).max(), moved
            if round_ >= _TUNING_ROUNDS and change < 1e-7:
                break
        return np.exp((self.basis @ coefficients).clip(-30, 5))

    def _solve(self, hessian: Floats, target: Floats) -> Floats:
        """The constrained minimum, through its dual, which is non-negative least squares."""
        undo = dtrtri(_lapack(dpotrf(hessian, lower=True))[0], lower=True)[0]
        free = undo @ target
        if len(self.constraints) and (self.constraints @ (free @ undo)).min() < 0:
            rows = undo @ self.constraints.T
            rows /= np.sqrt(np.vecdot(rows.T, rows.T))
            free = free + rows @ nnls(rows, -free, maxiter=100 * rows.shape[1])[0]
        return free @ undo


def _lapack(result: tuple) -> tuple:
    """What a routine found. On matrices this small, SciPy's own checks take longer than it does."""
    if result[-1]:
        raise np.linalg.LinAlgError("A spline's equations have no single solution.")
    return result[:-1]


def _best_penalty(
    basis: Floats,
    information: Floats,
    roughness: Floats,
    values: Floats,
    weights: Floats,
    *,
    poisson: bool = True,
) -> float:
    """The penalty with the least generalised cross-validation error (GCV).

    For `poisson` counts, where Mallows' criterion asks for a smoother curve, it has its way.
    """
    scale = information.trace() / roughness.trace()
    # In this basis both matrices are diagonal, so every penalty is tried at once.
    share, rotation = _lapack(dsygvd(information, information + scale * roughness))
    share, rotated = share.clip(0, 1), basis @ rotation
    shrink = 1 / (share + _PENALTIES[:, None] * (1 - share))
    errors = (values - (shrink * (weights * values @ rotated)) @ rotated.T) ** 2 @ weights
    spare = values.size - shrink @ share
    gcv = np.where(spare > values.size / 3, errors / np.maximum(spare, 1e-9) ** 2, np.inf)
    # Runs of empty cells look free of noise, which tempts GCV to follow every stray event.
    # Mallows' criterion knows that counts are at least as noisy as Poisson ones.
    scores = (gcv, errors - 2 * spare) if poisson else (gcv,)
    smoothest = max(gcv.size - 1 - score[::-1].argmin() for score in scores)
    return float(scale * _PENALTIES[smoothest])


_FEWEST_AGES = 4


class Smoother(ABC):
    """Separates each curve from the noise in it."""

    def smooth(self, values: xr.DataArray, exposure: xr.DataArray | None = None) -> xr.Dataset:
        """The `smoothed` curves, and the observational `variance` of the values around them.

        Both are in the units of `values`, which has `age` and any other dimensions. Missing
        values are filled. Smoothers of rates need the person-years behind them, as `exposure`.
        """
        values = as_checked_array(values, "values", "age")
        curves = values.transpose(..., "age").astype(float)
        refuse_cells(curves == np.inf, "values is infinite")
        known = curves.notnull().sum("age")
        refuse_cells(known < _FEWEST_AGES, f"Smoothing needs {_FEWEST_AGES} ages; fewer are known")
        smoothed, variance = self._smooth(curves, exposure)
        arrays = {"smoothed": smoothed, "variance": variance}
        return xr.Dataset(
            {name: curves.copy(data=data.reshape(curves.shape)) for name, data in arrays.items()}
        ).transpose(*values.dims)

    @abstractmethod
    def _smooth(self, curves: xr.DataArray, exposure: xr.DataArray | None) -> tuple[Floats, Floats]:
        """The smooth curves and the variances, each with a row for each curve."""


def matching_exposure(exposure: xr.DataArray, rates: xr.DataArray) -> xr.DataArray:
    """The cells of `exposure` that go with `rates`, laid out alike."""
    exposure = as_checked_array(exposure, "exposure", *map(str, rates.dims))
    if exposure.ndim > rates.ndim:
        raise InputError(f"exposure is by {exposure.dims}, but the rates are by {rates.dims}.")
    exposure = exposure.reindex_like(rates).transpose(*rates.dims)
    refuse_cells(rates.notnull() & ~(exposure >= 0), "exposure is missing or negative")
    return exposure.where(rates.notnull(), 0).astype(float)


_MANY_EVENTS = 10_000  # a Poisson total of this size has 1% of noise, about a year's real change


def noise_kept(rates: xr.DataArray, exposure: xr.DataArray | None) -> float:
    """The factor, at most 1, that brings the noise in `rates` down to that of many events a curve.

    It is 1 too for what cannot be steadied: too few years or ages, or no rates of events.
    """
    if exposure is None or "year" not in rates.dims or rates.min() < 0:
        return 1.0
    exposure = matching_exposure(exposure, rates)
    events, seen = (rates * exposure).sum("age"), exposure > 0
    extent = min(seen.any("year").sum("age").min(), seen.any("age").sum("year").min())
    if extent < _FEWEST_AGES or not events.sum("year").all():
        return 1.0
    return min(float(events.mean() / _MANY_EVENTS) ** 0.5, 1.0)


def steadied(rates: xr.DataArray, exposure: xr.DataArray | None) -> xr.DataArray:
    """Rates of few events, drawn towards a surface fitted to all years. Others stay as they are.

    One year of a small population has no deaths at most ages, so the logs of its rates, however
    they are smoothed over age, swing wildly from year to year. The result is positive in every
    cell, and keeps the share `noise_kept` of each cell's departure from the surface.
    """
    kept = noise_kept(rates, exposure)
    if exposure is None or kept == 1:
        return rates
    exposure = matching_exposure(exposure, rates)
    events, cells = rates.fillna(0) * exposure, ["year", "age"]
    surface = xr.apply_ufunc(
        partial(_surface, ages=rates.age.values),
        events,
        exposure,
        input_core_dims=[cells, cells],
        output_core_dims=[cells],
        vectorize=True,
    )
    departures = events - surface * exposure
    # Estimates are less noisy than counts, and keep nearly all. Counts that were split from groups
    # only seem so, by sharing their noise between as many as ten ages.
    dispersion = float((departures.diff("year") ** 2).mean() / (2 * events.mean()))
    kept /= np.clip(10 * dispersion, (kept / 0.99) ** 2, 1) ** 0.5  # under 1, so no rate is zero
    # A death in a sliver of a person-year would otherwise give a rate in the hundreds.
    steady = surface + kept * departures / exposure.clip(min=1)
    return rates.copy(data=steady.transpose(*rates.dims).values)


def _surface(events: Floats, exposure: Floats, ages: Floats) -> Floats:
    """Rates by year and age: the curve of all years, times a level, times a slow change of shape.

    The change is a Poisson spline in both directions (Currie, Durban and Eilers 2004).
    """
    x, years = ages**0.4, np.arange(len(events), dtype=float)

    def fit(basis: Floats, roughness: Floats, counts: Floats, expected: Floats) -> Floats:
        return PoissonSpline(basis, roughness, basis[:0]).fit(counts.ravel(), expected.ravel())

    # One more event, shared between the ages, stops the rates sinking at those that never have any.
    events = events + exposure / (exposure.sum(axis=0) * x.size + 1e-300)
    curve = fit(*cubic_basis(x, _basis_size(x, 30)), events.sum(axis=0), exposure.sum(axis=0))
    # A chance wiggle in the level would be forecast as a trend. This turns Mallows' test into BIC.
    totals = np.array([events.sum(axis=1), exposure @ curve]) * 2 / np.log(years.size)
    rates = np.outer(fit(*cubic_basis(years, _basis_size(years, years.size)), *totals), curve)

    # The shape may turn once in some twenty years, and the fewer the events the less readily.
    in_time, bends = cubic_basis(years, 4 + years.size // 20)
    bends *= _MANY_EVENTS / events.sum(axis=1).mean() / bends.diagonal().mean()
    in_age, _ = cubic_basis(x, _basis_size(x, 8))
    steps = np.diff(np.eye(in_age.shape[1]), axis=0)  # with little evidence, all ages change alike
    roughness = kronsum(steps.T @ steps, bends).toarray()
    change = fit(np.kron(in_time, in_age).astype(float), roughness, events, rates * exposure)
    return rates * change.reshape(rates.shape)


def _basis_size(x: Floats, most: int) -> int:
    return max(min(most, x.size // 2), _FEWEST_AGES)


class _RateSpline(Smoother):
    """A spline for log rates, fitted by Poisson likelihood with its penalty chosen by GCV.

    Rates of few events are `steadied` first, and the variance is that of the steadied rates.
    """

    basis_size: int

    def __post_init__(self) -> None:
        check_number("basis_size", self.basis_size, _FEWEST_AGES, whole=True)

    @abstractmethod
    def _spline(self, ages: Floats, size: int) -> PoissonSpline: ...

    def _smooth(self, curves: xr.DataArray, exposure: xr.DataArray | None) -> tuple[Floats, Floats]:
        if exposure is None:
            raise InputError(f"{type(self).__name__} needs the exposure behind the rates.")
        refuse_cells(curves < 0, "A rate is negative")
        exposure = matching_exposure(exposure, curves)
        refuse_cells((exposure > 0).sum("age") < _FEWEST_AGES, "Too few ages have any exposure")
        if (kept := noise_kept(curves, exposure)) < 1:
            curves, exposure = steadied(curves, exposure), exposure.clip(min=1) / kept**2
        events = (curves * exposure).fillna(0)
        refuse_cells(events.sum("age") == 0, "There are no events to smooth")
        ages = tuple(curves.age.values.tolist())
        counts, years = (array.values.reshape(-1, len(ages)) for array in (events, exposure))
        pairs = np.stack([counts, years], axis=1)
        rates = np.array([smooth_curve(self, ages, pair.tobytes()) for pair in pairs])
        return rates, rates / np.where(years > 0, years, np.nan)


@lru_cache(4096)
def smooth_curve(smoother: _RateSpline, ages: tuple[int, ...], pair: bytes) -> Floats:
    """The rates for a `pair` of events and exposures. A backtest asks again at every origin."""
    return _spline_on(smoother, ages).fit(*np.frombuffer(pair).reshape(2, -1))


@lru_cache(16)
def _spline_on(smoother: _RateSpline, ages: tuple[int, ...]) -> PoissonSpline:
    x = np.array(ages, float)
    return smoother._spline(x, _basis_size(x, smoother.basis_size))


@dataclass(frozen=True)
class MonotoneSpline(_RateSpline):
    """For death rates: a spline of log rates that never falls from `rising_from` on.

    It runs on age to the power 0.4, which stretches out childhood, where rates change fastest. It
    follows Hyndman and Ullah (2007), and has at most `basis_size` B-splines.

    >>> rates = xr.DataArray([0.01, 0.03, 0.02, 0.04], {"age": range(70, 74)})
    >>> smoothed = MonotoneSpline().smooth(rates, exposure=xr.full_like(rates, 1000))["smoothed"]
    >>> bool((smoothed.diff("age").round(6) >= 0).all())
    True
    """

    rising_from: int = 65
    basis_size: int = 30

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("rising_from", self.rising_from, 0)

    def _spline(self, ages: Floats, size: int) -> PoissonSpline:
        rises = np.diff(np.eye(ages.size), axis=0)[ages[:-1] >= self.rising_from]
        return PoissonSpline.on(ages**0.4, size, rises)


@dataclass(frozen=True)
class ConcaveSpline(_RateSpline):
    """For fertility rates: a spline of log rates that only ever bends downwards.

    It follows Hyndman and Ullah (2007), and has at most `basis_size` B-splines. No age gets much
    less than `least_share` of total fertility. Without such a floor, the ages with almost no births
    have the largest changes on the log scale, and take over the principal components.

    >>> rates = xr.DataArray([0.1, 0.06, 0.06, 0.1], {"age": range(28, 32)})  # with a dip
    >>> ConcaveSpline().smooth(rates, xr.full_like(rates, 1000))["smoothed"].values.round(3)
    array([0.08, 0.08, 0.08, 0.08])
    """

    basis_size: int = 15
    least_share: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("least_share", self.least_share, 0, 0.01)

    def _smooth(self, curves: xr.DataArray, exposure: xr.DataArray | None) -> tuple[Floats, Floats]:
        rates, variance = super()._smooth(curves, exposure)
        added = self.least_share * rates.sum(axis=1, keepdims=True)
        return (rates + added) / (1 + self.least_share * rates.shape[1]), variance

    def _spline(self, ages: Floats, size: int) -> PoissonSpline:
        slopes = np.diff(np.eye(ages.size), axis=0) / np.diff(ages)[:, None]
        return PoissonSpline.on(ages, size, -np.diff(slopes, axis=0))


@dataclass(frozen=True)
class LogitSpline(Smoother):
    """For shares: a spline of their logits, by least squares with its penalty chosen by GCV.

    The noise is taken to be alike at all ages on that scale. A share of 0 or 1 counts as missing.
    The spline has at most this many `knots`.

    >>> LogitSpline().smooth([0.1, 0.25, 0, 0.75, 0.9])["smoothed"].values.round(2)
    array([0.1 , 0.25, 0.5 , 0.75, 0.9 ])
    """

    knots: int = 30

    def __post_init__(self) -> None:
        check_number("knots", self.knots, 2, whole=True)

    def _smooth(self, curves: xr.DataArray, exposure: xr.DataArray | None) -> tuple[Floats, Floats]:
        scale, ages = Logit(), curves.age.values.astype(float)
        logits = scale.forward(curves.values).reshape(-1, ages.size)
        usable = ((curves > 0) & (curves < 1)).sum("age")
        refuse_cells(usable < _FEWEST_AGES, "Too few shares are above 0 and below 1")
        basis, roughness = cubic_basis(ages, min(self.knots + 2, ages.size))
        fitted = np.array([least_squares_spline(basis, roughness, row) for row in logits])
        noise = np.mean((logits - fitted) ** 2, axis=1, where=np.isfinite(logits), keepdims=True)
        shares = scale.inverse(fitted)
        return shares, noise / scale.slope(shares) ** 2


@dataclass(frozen=True)
class LocalQuadratic(Smoother):
    """For net migration: at each age, a weighted parabola through the nearest `span` of ages.

    `span` is a share of all ages. The variance is a local mean of the squared residuals, which
    assumes no distribution.

    >>> LocalQuadratic().smooth([1, 4, 9, np.nan, 25, 36, 49])["smoothed"].values.round(2)
    array([ 1.,  4.,  9., 16., 25., 36., 49.])
    """

    span: float = 0.2

    def __post_init__(self) -> None:
        check_number("span", self.span, 0.01, 1)

    def _smooth(self, curves: xr.DataArray, exposure: xr.DataArray | None) -> tuple[Floats, Floats]:
        ages = curves.age.values.astype(float)
        rows = curves.values.reshape(-1, ages.size)
        smoothed, variance = np.empty(rows.shape), np.empty(rows.shape)
        patterns, pattern_of = np.unique(np.isfinite(rows), axis=0, return_inverse=True)
        for number, known in enumerate(patterns):
            chosen = pattern_of.ravel() == number
            parabola, mean = self._weights(ages, ages[known])
            values = rows[chosen][:, known]
            smoothed[chosen] = values @ parabola.T
            variance[chosen] = (values - smoothed[chosen][:, known]) ** 2 @ mean.T
        return smoothed, variance

    def _weights(self, at: Floats, known: Floats) -> tuple[Floats, Floats]:
        """The weight of each known age in the local parabola, and in the local mean."""
        offsets = known - at[:, None]
        neighbours = min(max(int(self.span * known.size), 6), known.size)
        reach = np.sort(np.abs(offsets))[:, neighbours - 1, None]
        tricube = (1 - np.abs(offsets / reach) ** 3).clip(0) ** 3
        root = np.sqrt(tricube)
        design = root[..., None] * offsets[..., None] ** np.arange(3)
        return np.linalg.pinv(design)[:, 0] * root, tricube / tricube.sum(axis=1, keepdims=True)
