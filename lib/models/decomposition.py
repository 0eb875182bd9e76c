"""Principal components of a set of curves: ordinary, and robust (Hyndman and Ullah 2007)."""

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


_ROUNDING = 1e-10  # as a share of the curves' size
_MOST_STEPS = 10_000


def robust_components(
    curves: Floats, count: int
) -> tuple[tuple[Floats, Floats, Floats], np.ndarray]:
    """The terms of `principal_components` about the L1-median, and whether each year is outlying.

    A first fit by projection pursuit finds the outlying years. They have no say in the basis, but
    they do get scores.
    """
    centre = l1_median(curves)
    negligible = _ROUNDING * np.linalg.norm(curves)
    errors = np.sum(_pursuit_residuals(curves - centre, count, negligible) ** 2, axis=1)
    usual = np.median(errors)
    outlying = (errors >= usual + 3 * np.sqrt(usual)) & (np.sqrt(usual) > negligible)
    basis = components_about(centre, curves[~outlying], count)
    return (centre, basis, (curves - centre) @ basis.T), outlying


def l1_median(curves: Floats) -> Floats:
    """The curve whose distances from the year-by-age `curves` have the least sum.

    This is Weiszfeld's iteration, with Vardi and Zhang's step for when it lands on a curve.

    >>> l1_median(np.array([[0.0, 0], [1, 1], [90, 90]]))
    array([1., 1.])
    """
    centre = np.median(curves, axis=0)
    negligible = _ROUNDING * np.linalg.norm(curves - centre)
    for _ in range(_MOST_STEPS):
        distances = np.linalg.norm(curves - centre, axis=1)
        away = distances > negligible
        pull = (1 / distances[away]) @ (curves[away] - centre)
        strength, hold = np.linalg.norm(pull), np.sum(~away)
        if strength <= hold + _ROUNDING:
            break
        centre = centre + (1 - hold / strength) * pull / np.sum(1 / distances[away])
    return centre


def _pursuit_residuals(centred: Floats, count: int, negligible: float) -> Floats:
    """What is left after removing, `count` times, the year's direction with the largest Qn."""
    from statsmodels.robust.scale import qn_scale  # slow to import, and few fits need it

    for _ in range(count):
        lengths = np.linalg.norm(centred, axis=1)
        directions = centred[lengths > negligible] / lengths[lengths > negligible, None]
        if len(directions) == 0:
            break
        best = directions[np.argmax(qn_scale(centred @ directions.T))]
        centred = centred - np.outer(centred @ best, best)
    return centred
