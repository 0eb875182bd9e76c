"""The exact one-step errors of a stationary ARMA process, by the method of Ansley (1979).

Once the autoregression is applied, all but the first p values are a moving average. Their
covariance matrix is then a narrow band, which LAPACK factorises in linear time. statsmodels gives
the same answers, and checks them in the tests, but is too slow for the dozens of searches in a fit.
"""

import math
from operator import mul

import numpy as np
from scipy.linalg.lapack import dgesv, dpbtrf, dtbtrs

from lib.demography.arrays import Floats


def innovations(w: Floats, ar: Floats, ma: Floats) -> tuple[Floats, float]:
    """Standardised one-step errors, and the geometric mean of what they were divided by.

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
