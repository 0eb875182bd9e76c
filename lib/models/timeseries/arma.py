"""Exact maximum likelihood for a stationary ARMA process, and the search for its order."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import mul

import numpy as np
from scipy.linalg import solve_toeplitz, toeplitz
from scipy.linalg.lapack import dgesv, dpbtrf, dtbtrs
from scipy.optimize import leastsq
from scipy.signal import lfilter

from lib.demography.arrays import Floats
from lib.models.timeseries.base import corrected_aic, normal_deviance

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
        inverse_roots = [*np.roots(np.append(1, -self.ar)), *np.roots(np.append(1, self.ma))]
        return bool(np.all(np.abs(inverse_roots) < 1 / _SMALLEST_ROOT))

    def response(self, horizon: int) -> Floats:
        """The effect on w of a unit error: in its own year, the next, and so on."""
        return lfilter(np.append(1, self.ma), np.append(1, -self.ar), np.eye(1, horizon)[0])

    def predict(self, past: Floats, horizon: int) -> Floats:
        """The expected next values of w, given all its past ones."""
        from statsmodels.tsa.arima_process import arma_acovf

        n = past.size
        covariances = arma_acovf(np.append(1, -self.ar), np.append(1, self.ma), n + horizon)
        return toeplitz(covariances)[n:, :n] @ solve_toeplitz(covariances[:n], past)


def estimate(
    make_series: Callable[[Floats], Floats], extra: Floats, p: int, q: int, like: Arma | None = None
) -> Arma:
    """Fit an ARMA(p, q) to `make_series(extra)`, estimating `extra` along with it.

    Given a row for each of several series, it fits them all at once.
    """

    def misfit(ar: Floats, ma: Floats, others: Floats) -> Floats:
        residuals, inflation = innovations(make_series(others), ar, ma)
        return residuals * inflation

    ar, ma, extra = _maximise_likelihood(misfit, extra, p, q, like)
    return _assessed(make_series(extra), ar, ma, extra, p + q + extra.size)


def estimate_regression(y: Floats, design: Floats, p: int, q: int, like: Arma | None) -> Arma:
    """Fit y = design @ extra + ARMA(p, q) errors. `design` should have orthonormal columns.

    For any ARMA the best `extra` is the generalised least-squares one, so it is not searched for.
    """
    rows = np.vstack([y, design.T])

    def solved(ar: Floats, ma: Floats) -> tuple[Floats, Floats]:
        errors, inflation = innovations(rows, ar, ma)
        if errors.min() == errors.max():  # the mark of an ARMA with no likelihood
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
    arma = estimate(lambda extra: centred - extra.sum(), np.zeros(centre.size), p, q, like)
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
    misfit: Callable[[Floats, Floats, Floats], Floats],
    extra: Floats,
    p: int,
    q: int,
    like: Arma | None,
) -> tuple[Floats, Floats, Floats]:
    """The `ar`, `ma` and `extra` whose `misfit` has the least sum of squares.

    That is where the likelihood is most. It can have several peaks, so the climb starts from white
    noise and also from the coefficients of `like`.
    """

    def unpack(free: Floats) -> tuple[Floats, Floats, Floats]:
        return _stationary(free[:p]), -_stationary(free[p : p + q]), free[p + q :]

    def at(free: Floats) -> Floats:
        return misfit(*unpack(free))

    starts = [np.concatenate([np.zeros(p + q), extra])]
    if like is not None and like.ar[:p].size + like.ma[:q].size:
        starts.append(np.concatenate([_free(like.ar, p), _free(-like.ma, q), extra]))
    best = min((_least_squares(at, x) for x in starts), key=lambda x: np.sum(at(x) ** 2))
    return unpack(best.round(_DECIMALS))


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


def _stationary(free: Floats) -> Floats:
    """Any real numbers, read as partial autocorrelations, to stationary coefficients."""
    coefficients: list[float] = []
    for last in (0.9999 * np.tanh(free)).tolist():
        pairs = zip(coefficients, reversed(coefficients), strict=True)
        coefficients = [a - last * b for a, b in pairs] + [last]
    return np.array(coefficients)


def _free(coefficients: Floats, size: int) -> Floats:
    """The inverse of `_stationary`, cut or padded with zeros to `size`."""
    partials = np.zeros(max(size, coefficients.size))
    while coefficients.size:
        last = partials[coefficients.size - 1] = coefficients[-1]
        coefficients = (coefficients[:-1] + last * coefficients[-2::-1]) / (1 - last**2)
    return np.arctanh(partials[:size].clip(-0.99, 0.99))


def innovations(w: Floats, ar: Floats, ma: Floats) -> tuple[Floats, float]:
    """Standardised one-step errors, and the geometric mean of what they were divided by.

    This is the method of Ansley (1979). Once the autoregression is applied, all but the first p
    values are a moving average. Their covariance matrix is then a narrow band, which LAPACK
    factorises in linear time. statsmodels gives the same answers, and checks them in the tests, but
    is too slow for the dozens of searches in a fit.

    Several series, as rows, give their errors end to end.
    """
    if ar.size + ma.size == 0:
        return w.ravel(), 1.0
    p, size = ar.size, w.shape[-1]
    root, failed = dpbtrf(_band(ar.tolist(), ma.tolist(), size), lower=True)
    if failed or not root[0].min() > 0:  # covariances break down at the very edge of stationarity
        return np.full(w.size, 1e6 * np.abs(w).max()), 1.0
    filtered = w.T.astype(float)
    for lag, coefficient in enumerate(ar.tolist(), 1):
        filtered[p:] -= coefficient * w.T[p - lag : max(size, p) - lag]
    errors, _ = dtbtrs(root, filtered, uplo="L")
    return errors.T.ravel(), math.exp(np.log(root[0]).sum() / size)


def _band(ar: list[float], ma: list[float], size: int) -> Floats:
    """Element [k, t] is the covariance of filtered values t and t + k, for errors of variance 1."""
    p, theta = len(ar), [1.0, *ma]
    psi: list[float] = []  # the effect of an error on w, step by step
    for coefficient in theta:
        psi.append(coefficient + sum(map(mul, ar, reversed(psi))))

    def with_moving_average(weights: list[float], lags: int) -> list[float]:
        return [sum(map(mul, theta[k:], weights)) for k in range(lags)]

    depth = max(p, len(theta))
    band = np.empty((depth, size), order="F")
    band.T[:] = with_moving_average(theta, depth)
    if p:
        mixed = with_moving_average(psi, depth + 1)
        equations = [[0.0] * (p + 1) for _ in range(p + 1)]  # Yule and Walker's, for w
        for k, row in enumerate(equations):
            row[k] = 1.0
            for lag, coefficient in enumerate(ar, 1):
                row[abs(k - lag)] -= coefficient
        own = dgesv(equations, mixed[: p + 1])[2].tolist()
        for t in range(min(p, size)):
            band[:, t] = own[: p - t] + mixed[p - t : depth]
    return band
