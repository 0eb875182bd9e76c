"""Principal components of a set of curves."""

import numpy as np

from lib.demography.arrays import Floats


def principal_components(curves: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """The mean, basis (component by age) and scores (year by component) of year-by-age curves."""
    mean = curves.mean(axis=0)
    basis = components_about(mean, curves, count)
    return mean, basis, (curves - mean) @ basis.T


def components_about(centre: Floats, curves: Floats, count: int) -> Floats:
    """The basis that best fits the curves' departures from `centre`.

    Basis functions have unit length and a positive sum. Components that explain nothing are left
    out, so there may be fewer than `count`.
    """
    _, strengths, directions = np.linalg.svd(curves - centre, full_matrices=False)
    real = strengths > 1e-10 * np.linalg.norm(curves)
    basis = directions[real][:count]
    return basis * np.where(basis.sum(axis=1, keepdims=True) < 0, -1, 1)
