"""SMILE (Dokumentov and Hyndman 2013): a smooth surface with period and cohort effects."""

from dataclasses import dataclass, fields

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.optimize import linprog

from lib.demography.arrays import (
    Floats,
    as_checked_array,
    check_consecutive,
    refuse_cells,
    refuse_other_dims,
)
from lib.errors import InputError, check_number
from lib.steps import always_remembered

_FEWEST_COHORT_YEARS = 8  # a cohort that is seen for less cannot be told from the surface's corner
_PARTS = ("smooth", "period", "cohort")


@dataclass(frozen=True, kw_only=True)
class Smile:
    """Splits values by year and age into a smooth surface, two kinds of effect, and residuals.

    The method is that of Dokumentov and Hyndman (2013). It minimises the sum of the absolute
    residuals and of the absolute differences below, each times its penalty. Absolute values let the
    surface keep a sharp bend and ignore a stray cell, and they make the penalties independent of
    the values' units.

    Attributes:
        age: The penalty on the surface's second differences along ages.
        year: On its second differences along years.
        cross: On its differences along ages of differences along years.
        period_bend: On the period effects' second differences along ages.
        period_size: On the period effects themselves.
        cohort_bend: On the cohort effects' second differences along each cohort's life.
        cohort_size: On the cohort effects themselves.

    >>> values = xr.DataArray(np.ones((5, 5)), dims=["year", "age"])
    >>> values[2] += 3  # one unusual year
    >>> round(Smile().decompose(values)["period"].sel(year=2, age=0).item(), 2)
    3.0
    """

    age: float = 0.5
    year: float = 0.5
    cross: float = 0.5
    period_bend: float = 5.0
    period_size: float = 0.1
    cohort_bend: float = 5.0
    cohort_size: float = 0.1

    def __post_init__(self) -> None:
        for penalty in fields(self):  # at zero, a part could take any values at no cost
            check_number(f"The penalty {penalty.name}", getattr(self, penalty.name), 1e-6, 1e6)

    def decompose(self, values: xr.DataArray) -> xr.Dataset:
        """`smooth`, `period`, `cohort` and `residual`, which add up to `values`.

        `values` is by single year and single age. A missing cell gets all but a residual. Cohorts
        with seven cells or fewer on the grid get no effect.
        """
        values = _checked(values)
        solved = self._solve(values.values)
        parts = {name: values.copy(data=part) for name, part in zip(_PARTS, solved, strict=True)}
        return xr.Dataset(parts | {"residual": values - solved.sum(axis=0)})

    def held_out_error(self, values: xr.DataArray, folds: int = 5, seed: int = 1) -> float:
        """The mean absolute error in cells of `values` that the fit did not see. Lower is better.

        The cells are dealt at random into `folds`, and each fold is predicted from the others. A
        `seed` deals them alike whatever the penalties, so that those can be compared.
        """
        surface = _checked(values).values
        cells = np.flatnonzero(np.isfinite(surface))
        check_number("folds", folds, 2, cells.size, whole=True)
        check_number("seed", seed, 0, whole=True)
        total = 0.0
        for fold in np.array_split(np.random.default_rng(seed).permutation(cells), folds):
            rest = surface.copy()
            rest.flat[fold] = np.nan
            total += abs(surface - self._solve(rest).sum(axis=0)).flat[fold].sum()
        return total / cells.size

    @always_remembered
    def _solve(self, surface: Floats) -> Floats:
        """The three parts, by year and age."""
        known = np.isfinite(surface).ravel()
        cells = sparse.eye_array(surface.size, format="csr")

        def differences(*steps: tuple[int, int]) -> sparse.csr_array:
            return _differences(surface.shape, steps)

        older, later, both = (0, 1), (1, 0), (1, 1)
        terms = [  # a weight, and what it weighs of each of the three parts
            (1.0, [cells[known]] * 3),
            (self.age, [differences(older, older), None, None]),
            (self.year, [differences(later, later), None, None]),
            (self.cross, [differences(older, later), None, None]),
            (self.period_bend, [None, differences(older, older), None]),
            (self.period_size, [None, cells, None]),
            (self.cohort_bend, [None, None, differences(both, both)]),
            (self.cohort_size, [None, None, cells]),
        ]
        rows = [next(block.shape[0] for block in row if block is not None) for _, row in terms]
        weights = np.repeat([weight for weight, _ in terms], rows)
        targets = np.pad(surface.flat[known], (0, sum(rows[1:])))
        free = np.concatenate([np.ones(2 * surface.size, bool), _has_effect(surface.shape)])
        design = sparse.block_array([row for _, row in terms], format="csc")[:, free]
        parts = np.zeros(free.size)
        parts[free] = _least_absolute(design, targets, weights)
        return parts.reshape(3, *surface.shape)


def _checked(values: xr.DataArray) -> xr.DataArray:
    values = as_checked_array(values, "values", "year", "age")
    refuse_other_dims(values, "values", "year", "age")
    values = values.transpose("year", "age").astype(float)
    refuse_cells(abs(values) == np.inf, "values is infinite")
    for dim, other in (("year", "age"), ("age", "year")):
        check_consecutive(values, dim, "values")
        if (count := values.notnull().any(other).sum().item()) < 3:
            raise InputError(f"values needs data for 3 {dim}s or more, and has {count}.")
    return values


def _differences(shape: tuple[int, ...], steps: tuple[tuple[int, int], ...]) -> sparse.csr_array:
    """The matrix that differences a flattened surface by each step in years and ages, in turn."""
    years, ages = shape
    matrix = sparse.eye_array(years * ages, format="csr")
    for by_year, by_age in steps:
        rows = np.arange(years * ages).reshape(years, ages)
        years, ages = years - by_year, ages - by_age
        matrix = matrix[rows[by_year:, by_age:].ravel()] - matrix[rows[:years, :ages].ravel()]
    return matrix


def _has_effect(shape: tuple[int, ...]) -> np.ndarray:
    """Whether each cell of the flattened surface is in a cohort that may have an effect."""
    year, age = np.indices(shape).reshape(2, -1)
    cohort = year - age + age.max()
    return np.bincount(cohort)[cohort] >= _FEWEST_COHORT_YEARS


def _least_absolute(design: sparse.csc_array, targets: Floats, weights: Floats) -> Floats:
    """The x that minimises weights @ abs(targets - design @ x).

    It is read from the multipliers of the dual programme, which is the faster one to solve.
    """
    scale = abs(targets).max() or 1.0  # the solver's tolerances are absolute
    dual = linprog(
        -targets / scale,
        A_eq=design.T,
        b_eq=np.zeros(design.shape[1]),
        bounds=np.column_stack([-weights, weights]),
        method="highs-ipm",
    )
    if not dual.success:
        raise InputError(f"SMILE failed with these values and penalties: {dual.message}")
    return -scale * dual.eqlin.marginals
