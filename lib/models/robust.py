"""Principal components that a few unusual years cannot turn (Hyndman and Ullah 2007)."""

import numpy as np

from lib.demography.arrays import Floats
from lib.models.components import components_about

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
