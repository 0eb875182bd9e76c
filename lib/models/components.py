"""Principal components of a set of curves."""

import numpy as np

from lib.demography.arrays import Floats
from lib.errors import InputError
from lib.models.transforms import Transform


def principal_components(curves: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """The mean, basis (component by age) and scores (year by component) of year-by-age curves."""
    mean = curves.mean(axis=0)
    basis = components_about(mean, curves, count)
    return mean, basis, (curves - mean) @ basis.T


def total_and_components(
    curves: Floats, count: int, transform: Transform
) -> tuple[Floats, Floats, Floats]:
    """As `principal_components`, but the first score is each curve's total, which is not centred.

    The total is taken in the data's units, and then transformed. A change in it is shared between
    the ages by their usual size, whatever their sign. So on the log scale it moves all ages alike.
    """
    values = transform.inverse(curves)
    totals, sizes = values.sum(axis=1, keepdims=True), np.abs(values) + 1e-300
    with np.errstate(all="ignore"):
        level = transform.forward(totals)
        shares = sizes / sizes.sum(axis=1, keepdims=True)
        response = np.mean(shares * transform.slope(values) / transform.slope(totals), axis=0)
    if not np.isfinite(response).all():
        raise InputError(f"total_scores cannot be used with {transform} on these values.")
    mean, basis, scores = principal_components(curves - level * response, count - 1)
    return mean, np.vstack([response, basis]), np.hstack([level, scores])


def components_about(centre: Floats, curves: Floats, count: int) -> Floats:
    """The basis that best fits the curves' departures from `centre`.

    Basis functions have unit length and a positive sum. Components that explain nothing are left
    out, so there may be fewer than `count`.
    """
    _, strengths, directions = np.linalg.svd(curves - centre, full_matrices=False)
    real = strengths > 1e-10 * np.linalg.norm(curves)
    basis = directions[real][:count]
    return basis * np.where(basis.sum(axis=1, keepdims=True) < 0, -1, 1)
