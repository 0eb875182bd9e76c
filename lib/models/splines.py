"""Penalised regression splines: by least squares, or for Poisson counts with a given shape."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cholesky, eigh, solve_triangular
from scipy.optimize import nnls

from lib.demography.arrays import Floats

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
    penalty = _best_penalty(rows, roughness, values, np.ones(values.size), poisson=False)
    return basis @ np.linalg.solve(rows.T @ rows + penalty * roughness, rows.T @ values)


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
        penalty = 0.0
        for round_ in range(_MAX_ROUNDS):
            weights = exposure * np.exp(log_rates)
            working = log_rates + (events - weights) / weights
            information = basis.T @ (weights[:, None] * basis)
            target = basis.T @ (weights * working)
            if round_ < _TUNING_ROUNDS:  # a penalty chosen for ever can cycle
                penalty = _best_penalty(basis, self.roughness, working, weights, poisson=True)
            coefficients = self._solve(information + penalty * self.roughness, target)
            step = basis @ coefficients - log_rates
            # Where no event holds a rate up it would sink for ever; a floor ends that.
            moved = np.maximum(log_rates + step.clip(-2, 2), np.log(1e-8 / exposure))
            change, log_rates = np.abs(moved - log_rates).max(), moved
            if round_ >= _TUNING_ROUNDS and change < 1e-7:
                break
        return np.exp((self.basis @ coefficients).clip(-30, 5))

    def _solve(self, hessian: Floats, target: Floats) -> Floats:
        """The constrained minimum, through its dual, which is non-negative least squares."""
        root = cholesky(hessian, lower=True, check_finite=False)
        free = solve_triangular(root, target, lower=True, check_finite=False)
        if len(self.constraints):
            rows = solve_triangular(root, self.constraints.T, lower=True, check_finite=False)
            if (free @ rows).min() < 0:
                rows /= np.linalg.norm(rows, axis=0)
                free = free + rows @ nnls(rows, -free, maxiter=100 * rows.shape[1])[0]
        return solve_triangular(root.T, free, check_finite=False)


def _best_penalty(
    basis: Floats, roughness: Floats, values: Floats, weights: Floats, *, poisson: bool
) -> float:
    """The penalty with the least generalised cross-validation error (GCV).

    For `poisson` counts, where Mallows' criterion asks for a smoother curve, it has its way.
    """
    information, target = basis.T @ (weights[:, None] * basis), basis.T @ (weights * values)
    scale = np.trace(information) / np.trace(roughness)
    # In this basis both matrices are diagonal, so every penalty is tried at once.
    share, rotation = eigh(information, information + scale * roughness)
    share = share.clip(0, 1)[:, None]
    shrink = 1 / (share + _PENALTIES * (1 - share))
    fitted = basis @ rotation @ (shrink * (rotation.T @ target)[:, None])
    errors = weights @ (values[:, None] - fitted) ** 2
    spare = values.size - (share * shrink).sum(axis=0)
    gcv = np.where(spare > values.size / 3, errors / np.maximum(spare, 1e-9) ** 2, np.inf)
    # Runs of empty cells look free of noise, which tempts GCV to follow every stray event.
    # Mallows' criterion knows that counts are at least as noisy as Poisson ones.
    scores = (gcv, errors - 2 * spare) if poisson else (gcv,)
    smoothest = max(gcv.size - 1 - np.argmin(score[::-1]) for score in scores)
    return float(scale * _PENALTIES[smoothest])
