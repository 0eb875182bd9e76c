"""Principal components of a set of curves."""

import numpy as np

from lib.demography.arrays import Floats


def principal_components(curves: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """The mean, basis (component by age) and scores (year by component) of year-by-age curves.

    Basis functions have unit length and a positive sum. Components that explain nothing are left
    out, so there may be fewer than `count`.
    """
    mean = curves.mean(axis=0)
    _, strengths, directions = np.linalg.svd(curves - mean, full_matrices=False)
    real = strengths > 1e-10 * np.linalg.norm(curves)
    basis = directions[real][:count]
    basis = basis * np.where(basis.sum(axis=1, keepdims=True) < 0, -1, 1)
    return mean, basis, (curves - mean) @ basis.T
