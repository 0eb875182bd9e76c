"""Exact maximum likelihood for a stationary ARMA process, and the search for its order."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import mul

import numpy as np
from scipy.linalg import solve_toeplitz, toeplitz
from scipy.linalg.lapack import dgesv, dpbtrf, dtbtrs
from scipy.optimize import leastsq

from lib.demography.arrays import Floats
from lib.models.timeseries.base import corrected_aic, normal_deviance

Coefficients = list[float] | Floats  # a search uses lists, which are faster when they are so short

_SMALLEST_ROOT = 1.01
_LARGEST_AR1 = 0.99  # its root is just clear of that
# An optimiser's last digits differ between processors, and would change every count drawn after.
_DECIMALS = 3
_NEIGHBOURS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


@dataclass(frozen=True, eq=False)
class Arma:
    """An estimated process w(t) = sum of ar(i) w(t-i) + e(t) + sum of ma(j) e(t-j)."""

    ar: Floats
    ma: Floats
    extra: Floats  # the parameters that turned the data into w, such as a mean
    residuals: Floats  # one-step errors, scaled to a common variance
    sigma: float
    aicc: float

    def is_stable(self) -> bool:
        """Whether all roots are well clear of the unit circle."""
        stretched = (c * _SMALLEST_ROOT ** np.arange(1, c.size + 1) for c in (self.ar, -self.ma))
        return all(abs(each) < 1 for c in stretched for each in _partials(c.tolist()))

    def response(self, horizon: int) -> Floats:
        """The effect on w of a unit error: in its own year, the next, and so on."""
        theta = [1.0, *self.ma.tolist(), *[0.0] * horizon]
        return np.array(_continued([], self.ar.tolist(), theta[:horizon]))

    def predict(self, past: Floats, horizon: int) -> Floats:
        """The expected next values of w, given all its past ones."""
        n, ar = past.size, self.ar.tolist()
        own, mixed = _covariances(ar, [1.0, *self.ma.tolist()], n + horizon + len(ar))
        covariances = _continued(own, ar, mixed[len(own) :])[: n + horizon]
        return toeplitz(covariances)[n:, :n] @ solve_toeplitz(covariances[:n], past)


def estimate(
    make_series: Callable[[Floats], Floats], extra: Floats, p: int, q: int, like: Arma | None = None
) -> Arma:
    """Fit an ARMA(p, q) to `make_series(extra)`, estimating `extra` along with it.

    Given a row for each of several series, it fits them all at once.
    """

    def misfit(ar: Coefficients, ma: Coefficients, others: Floats) -> Floats:
        residuals, inflation = innovations(make_series(others), ar, ma)
        return residuals * inflation

    ar, ma, extra = _maximise_likelihood(misfit, extra, p, q, like)
    return _assessed(make_series(extra), ar, ma, extra, p + q + extra.size)


def estimate_regression(y: Floats, design: Floats, p: int, q: int, like: Arma | None) -> Arma:
    """Fit y = design @ extra + ARMA(p, q) errors. `design` should have orthonormal columns.

    For any ARMA the best `extra` is the generalised least-squares one, so it is not searched for.
    """
    rows = np.vstack([y, design.T])

    def solved(ar: Coefficients, ma: Coefficients) -> tuple[Floats, Floats]:
        errors, inflation = innovations(rows, ar, ma)
        if errors[0] == errors[-1] and np.ptp(errors) == 0:  # the mark of no likelihood
            return np.zeros(len(rows) - 1), errors[: y.size]
        whitened = errors.reshape(rows.shape)
        products = whitened[1:] @ whitened.T
        extra = dgesv(products[:, 1:], products[:, 0])[2]
        return extra, (whitened[0] - extra @ whitened[1:]) * inflation

    ar, ma, _ = _maximise_likelihood(lambda ar, ma, _: solved(ar, ma)[1], np.zeros(0), p, q, like)
    if (p, q) == (1, 0):  # a trend would make each autoregression unstable, and leave white noise
        ar = ar.clip(-_LARGEST_AR1, _LARGEST_AR1)
    extra = solved(ar, ma)[0]
    return _assessed(y - design @ extra, ar, ma, extra, p + q + extra.size)


def estimate_around_mean(w: Floats, p: int, q: int, mean: bool, like: Arma | None = None) -> Arma:
    """Fit an ARMA(p, q) to `w`. With `mean`, the one element of `extra` is its mean."""
    centre = np.array([w.mean()] if mean else [])  # only the departure from it is rounded
    centred = w - centre.sum()
    arma = estimate(lambda x: centred - x[0] if mean else centred, 0 * centre, p, q, like)
    return replace(arma, extra=arma.extra + centre)


def search(w: Floats, allow_mean: bool, max_order: int) -> Arma:
    """The ARMA for `w` that the `stepwise` search picks."""
    if np.ptp(w) <= 1e-9 * np.abs(w).max():
        return estimate_around_mean(w, 0, 0, allow_mean)
    return stepwise(partial(estimate_around_mean, w), w.size, allow_mean, max_order)


def stepwise(
    candidate: Callable[[int, int, bool, Arma | None], Arma],
    size: int,
    allow_mean: bool,
    max_order: int,
) -> Arma:
    """The search of Hyndman and Khandakar (2008): move to a neighbour while AICc falls.

    `candidate(p, q, mean, like)` estimates one form, from `size` values that are free to vary.
    """
    max_order = min(max_order, size // 3)
    form = (0, 0, False)
    tried, best = {form}, candidate(*form, None)  # white noise is always stable

    def improves(p: int, q: int, mean: bool) -> bool:
        nonlocal best, form
        if (p, q, mean) in tried or not (0 <= p <= max_order and 0 <= q <= max_order):
            return False
        tried.add((p, q, mean))
        if p + q + mean + 2 >= size:
            return False
        fit = candidate(p, q, mean, best)
        if fit.is_stable() and fit.aicc < best.aicc:
            best, form = fit, (p, q, mean)
        return best is fit

    for p, q in ((0, 0), (1, 0), (0, 1), (2, 2)):
        improves(p, q, allow_mean)
    while True:
        p, q, mean = form
        moves = [(p + i, q + j, mean) for i, j in _NEIGHBOURS] + [(p, q, allow_mean and not mean)]
        if not any(improves(*move) for move in moves):
            return best


def with_coefficients(w: Floats, like: Arma, mean: float) -> Arma:
    """The process with the coefficients of `like`, around `mean`, with the variance of `w`."""
    return _assessed(w - mean, like.ar, like.ma, np.array([mean]), 1)


def _assessed(w: Floats, ar: Floats, ma: Floats, extra: Floats, estimated: int) -> Arma:
    """A process with its errors on `w`, allowing for the number of parameters `estimated`."""
    residuals, inflation = innovations(w, ar, ma)
    sigma = np.sqrt(np.sum(residuals**2) / max(residuals.size - estimated, 1))
    aicc = corrected_aic(normal_deviance(residuals * inflation), residuals.size, estimated + 1)
    return Arma(ar, ma, extra, residuals, float(sigma), aicc)


def _maximise_likelihood(
    misfit: Callable[[Coefficients, Coefficients, Floats], Floats],
    extra: Floats,
    p: int,
    q: int,
    like: Arma | None,
) -> tuple[Floats, Floats, Floats]:
    """The `ar`, `ma` and `extra` whose `misfit` has the least sum of squares.

    That is where the likelihood is most. It can have several peaks, so the climb starts from white
    noise and also from the coefficients of `like`.
    """

    def unpack(free: Floats) -> tuple[list[float], list[float], Floats]:
        numbers = free.tolist()
        return _stationary(numbers[:p]), _stationary(numbers[p : p + q], -1), free[p + q :]

    def at(free: Floats) -> Floats:
        return misfit(*unpack(free))

    starts = [np.concatenate([np.zeros(p + q), extra])]
    if like is not None and like.ar[:p].size + like.ma[:q].size:
        starts.append(np.concatenate([_free(like.ar, p), _free(-like.ma, q), extra]))
    best = min((_least_squares(at, x) for x in starts), key=lambda x: np.sum(at(x) ** 2))
    ar, ma, extra = unpack(best.round(_DECIMALS))
    return np.array(ar), np.array(ma), extra


def _least_squares(misfit: Callable[[Floats], Floats], start: Floats) -> Floats:
    if not 0 < start.size < misfit(start).size:
        return start
    # MINPACK sizes its steps by the parameters themselves, so they are kept away from zero.
    shifted, *_ = leastsq(
        lambda x: misfit(x - 1),
        start + 1,
        ftol=1e-7,
        epsfcn=1e-10,  # longer steps for the slopes, which then magnify rounding errors less
        factor=0.2,
        diag=np.ones(start.size),
        maxfev=40 * (start.size + 1),
        full_output=True,
    )
    return shifted - 1


def _stationary(free: list[float], sign: int = 1) -> list[float]:
    """Any real numbers, read as partial autocorrelations, to stationary coefficients."""
    coefficients: list[float] = []
    for number in free:
        last = 0.9999 * math.tanh(number)
        coefficients = [a - last * coefficients[~k] for k, a in enumerate(coefficients)]
        coefficients.append(sign * last)
    return coefficients


def _partials(coefficients: list[float]) -> Iterator[float]:
    """An autoregression's partial autocorrelations, last first. It is stationary if all are < 1."""
    while coefficients:
        *rest, last = coefficients
        yield last
        coefficients = [(a + last * rest[~k]) / (1 - last**2) for k, a in enumerate(rest)]


def _free(coefficients: Floats, size: int) -> Floats:
    """The inverse of `_stationary`, cut or padded with zeros to `size`."""
    partials = [*_partials(coefficients.tolist())][::-1] + [0.0] * size
    return np.arctanh(np.clip(partials[:size], -0.99, 0.99))


def innovations(w: Floats, ar: Coefficients, ma: Coefficients) -> tuple[Floats, float]:
    """Standardised one-step errors, and the geometric mean of what they were divided by.

    This is the method of Ansley (1979). Once the autoregression is applied, all but the first p
    values are a moving average. Their covariance matrix is then a narrow band, which LAPACK
    factorises in linear time. statsmodels gives the same answers, and checks them in the tests, but
    is too slow for the dozens of searches in a fit.

    Several series, as rows, give their errors end to end.
    """
    p, size = len(ar), w.shape[-1]
    if p + len(ma) == 0:
        return w.ravel(), 1.0
    root, failed = dpbtrf(_band(ar, [1.0, *ma], size), 1)
    inflation = np.nan if failed else np.multiply.reduce(root[0]) ** (1 / size)
    if not 0 < inflation < np.inf:  # covariances break down at the very edge of stationarity
        return np.full(w.size, 1e6 * np.abs(w).max()), 1.0
    filtered = w
    if p:
        filtered = w - np.correlate(w.ravel(), [*ar[::-1], 0], "full")[: w.size].reshape(w.shape)
        filtered[..., :p] = w[..., :p]
    return dtbtrs(root, filtered.T, "L")[0].T.ravel(), inflation


def _band(ar: Coefficients, theta: list[float], size: int) -> Floats:
    """Element [k, t] is the covariance of filtered values t and t + k, for errors of variance 1."""
    p, depth = len(ar), max(len(ar), len(theta))
    band = np.empty((size, depth))
    band[:] = [sum(map(mul, theta[k:], theta)) for k in range(depth)]
    if p:
        own, mixed = _covariances(ar, theta, depth + 1)
        band[:p] = [own[: p - t] + mixed[p - t : depth] for t in range(min(p, size))]
    return band.T


def _covariances(ar: Coefficients, theta: list[float], lags: int) -> tuple[list[float], ...]:
    """Those of w with its own values to lag p, and with the moving average at so many `lags`."""
    psi = _continued([], ar, theta)  # the effect of an error on w, step by step
    mixed = [sum(map(mul, theta[k:], psi)) for k in range(lags)]
    p = len(ar)
    equations = [[0.0] * (p + 1) for _ in range(p + 1)]  # Yule and Walker's
    for k, row in enumerate(equations):
        row[k] = 1.0
        for lag, coefficient in enumerate(ar, 1):
            row[abs(k - lag)] -= coefficient
    return dgesv(equations, mixed[: p + 1])[2].tolist(), mixed


def _continued(values: list[float], ar: Coefficients, inputs: list[float]) -> list[float]:
    """The `values`, and one more for each of the `inputs`: that, plus the autoregression."""
    for each in inputs:
        values.append(each + sum(map(mul, ar, reversed(values))))
    return values
