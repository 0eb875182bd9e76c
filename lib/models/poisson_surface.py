"""Maximum likelihood for log death rates that add up effects of age, period and cohort.

The family is that of Villegas, Kaishev and Millossovich (2018). All arrays are plain, and a surface
is year by age. Cohorts are numbered from the oldest.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.linalg.lapack import dposv
from scipy.sparse import csr_array
from scipy.special import kl_div

from lib.demography.arrays import Floats
from lib.errors import InputError

_MOST_STEPS = 50
_LARGEST_LOG = 50  # of a rate, up or down: a fit that runs away must not overflow
_SETTLED = 1e-7  # the largest change in a log rate at the last step
_FIRST_DAMPING, _LEAST_DAMPING = 1e-6, 1e-13


class Form(NamedTuple):
    """Which terms a model has."""

    by_age: bool  # whether each age has a level of its own
    indices: int  # of the period, which multiply a constant, a line and a parabola in age
    free_basis: bool  # whether the one index multiplies an estimated function of age instead
    cohort_degree: int | None  # of the polynomial in cohorts that the other terms can also give


FORMS = {
    "LC": Form(True, 1, True, None),
    "CBD": Form(False, 2, False, None),
    "APC": Form(True, 1, False, 1),
    "RH": Form(True, 1, True, 0),
    "M7": Form(False, 3, False, 2),
    "Plat": Form(True, 2, False, 2),
}


class Terms(NamedTuple):
    """The surface mean + scores @ basis + each cell's cohort effect."""

    mean: Floats
    basis: Floats
    scores: Floats
    cohort: Floats

    @property
    def surface(self) -> Floats:
        """The log rates."""
        cohorts = cohort_numbers(len(self.scores), self.mean.size)
        return self.mean + self.scores @ self.basis + self.cohort[cohorts]


class Estimate(NamedTuple):
    """The fitted `terms`, the `cells` that they rest on, and the number of free `parameters`."""

    terms: Terms
    cells: np.ndarray
    parameters: int
    converged: bool


def cohort_numbers(years: int, ages: int) -> np.ndarray:
    """The cohort of each cell."""
    return np.add.outer(np.arange(years), np.arange(ages)[::-1])


def as_rates(logs: Floats) -> Floats:
    """The rates of some `logs`, always finite and above zero."""
    return np.exp(logs.clip(-_LARGEST_LOG, _LARGEST_LOG))


def deviance(deaths: Floats, expected: Floats) -> float:
    """2 Σ (D ln(D / expected) - D + expected)."""
    return float(2 * kl_div(deaths, expected).sum())


def estimate(
    form: Form, basis: Floats, deaths: Floats, exposure: Floats, start: Terms | None = None
) -> Estimate:
    """Fit to the cells with some `exposure`, from the functions of age in `basis`.

    An age, year or cohort with no deaths at all would have an effect of minus infinity. Leaving
    its cells out gives the others the same estimates, and its own are taken from its neighbours.
    So are those of a year with too few ages to fix its indices. Beyond the years that are seen,
    the indices keep to their average change.
    """
    years, ages = np.indices(deaths.shape)
    cohorts = cohort_numbers(*deaths.shape)
    has_cohorts = form.cohort_degree is not None
    cells = exposure > 0
    cells &= (np.linalg.matrix_rank(basis * cells[:, None]) == len(basis))[years]
    seen_years, seen_ages, seen_cohorts = (
        np.bincount(each.ravel(), (deaths * cells).ravel()) > 0 for each in (years, ages, cohorts)
    )
    cells &= seen_years[years] & seen_ages[ages] & (seen_cohorts[cohorts] | (not has_cohorts))
    # Each constraint that identifies the terms takes one parameter away.
    parameters = int(
        len(basis) * seen_years.sum()
        + form.by_age * (seen_ages.sum() - len(basis))
        + form.free_basis * (seen_ages.sum() - 1)
        + has_cohorts * (seen_cohorts.sum() - (form.cohort_degree or 0) - 1)
    )
    if not 0 < parameters < np.count_nonzero(deaths[cells]) or seen_ages.sum() <= len(basis):
        raise InputError(
            f"{np.count_nonzero(deaths[cells])} cells with deaths are too few for this form. "
            "Give more years or ages, or choose a simpler form."
        )
    climbs = []
    for first in [start] if start else _starts(form, basis, deaths * cells, exposure * cells):
        climbs.append(_climb(form, first, deaths[cells], exposure[cells], cells))
        if climbs[-1][-1]:
            break
    _, terms, converged = min(climbs, key=lambda climb: climb[0])
    if form.by_age:
        terms = terms._replace(mean=_filled(terms.mean, seen_ages))
    if form.free_basis:
        terms = terms._replace(basis=_filled(terms.basis.T, seen_ages).T)
    terms = identified(
        form, terms._replace(cohort=_filled(terms.cohort, seen_cohorts)), seen_cohorts
    )
    first, last = np.flatnonzero(seen_years)[[0, -1]]
    drift = (terms.scores[last] - terms.scores[first]) / max(last - first, 1)
    trend = np.outer(range(seen_years.size), drift)
    terms = terms._replace(scores=trend + _filled(terms.scores - trend, seen_years))
    return Estimate(identified(form, terms, seen_cohorts), cells, parameters, converged)


def _starts(form: Form, basis: Floats, deaths: Floats, exposure: Floats) -> Iterator[Terms]:
    """Where to climb from, and where to try next if that does not converge."""
    years, ages = deaths.shape
    if form.cohort_degree and not exposure.any(axis=1).all():
        # Missing years can confound some cohorts' effects with those of ages, which then go first.
        yield estimate(form._replace(cohort_degree=None), basis, deaths, exposure).terms
    if form != FORMS["RH"]:
        mean, weight = np.log((deaths.sum(0) + 0.5) / (exposure.sum(0) + 0.5)), deaths.sum(0) ** 0.5
        if not form.by_age:
            mean = np.linalg.lstsq((basis * weight).T, mean * weight)[0] @ basis
        yield Terms(mean, basis, np.zeros((years, len(basis))), np.zeros(years + ages - 1))
        return
    yield estimate(FORMS["LC"], basis, deaths, exposure).terms
    # The likelihood has a second ridge, on which the index rises and the cohorts make up for it.
    mean, _, scores, cohort = estimate(FORMS["APC"], basis, deaths, exposure).terms
    slope, t = 2 * np.diff(scores[:, 0]).mean(), np.arange(years)[:, None]
    mean = mean - slope * np.arange(ages)[::-1]
    yield Terms(mean, basis, scores - slope * t, cohort + slope * np.arange(cohort.size))


def _climb(
    form: Form, terms: Terms, deaths: Floats, exposure: Floats, cells: np.ndarray
) -> tuple[float, Terms, bool]:
    """Fisher scoring, damped as by Marquardt. The damping also holds what no data can identify.

    The result is the deviance, its terms, and whether they settled.
    """

    def expected(terms: Terms) -> Floats:
        return exposure * as_rates(terms.surface[cells])

    def stepped(form: Form, terms: Terms, damping: float) -> Terms:
        slopes, means = _jacobian(form, terms, cells), expected(terms)
        information = (slopes.T @ (slopes * means[:, None])).toarray()
        free = np.flatnonzero(information.diagonal() > 0)
        damped = information[np.ix_(free, free)] * (1 + damping * np.eye(free.size))
        step = np.zeros(len(information))
        _, step[free], failed = dposv(damped, (slopes.T @ (deaths - means))[free])
        moves = np.split(step + (np.nan if failed else 0), np.cumsum([t.size for t in terms])[:-1])
        return Terms(*(t + move.reshape(t.shape) for t, move in zip(terms, moves, strict=True)))

    damping, least = _FIRST_DAMPING, deviance(deaths, expected(terms))
    for _ in range(_MOST_STEPS):
        trial = stepped(form, terms, damping)
        if form == FORMS["RH"]:  # its ridge curves, and a step with the basis held gets back on it
            trial = stepped(form._replace(free_basis=False), trial, damping)
        new = deviance(deaths, expected(trial))
        if not new <= least + 1e-14 * deaths.sum():  # beyond rounding, or there was no step
            damping *= 10
        elif abs(trial.surface - terms.surface)[cells].max() < _SETTLED and damping < 1e-5:
            return new, trial, True
        else:
            terms, least, damping = trial, new, max(damping / 10, _LEAST_DAMPING)
    return least, terms, False


def _jacobian(form: Form, terms: Terms, cells: np.ndarray) -> csr_array:
    """How each cell's log rate (row) moves with each number in the terms (column)."""
    t, x = np.nonzero(cells)
    first = np.cumsum([0, *(each.size for each in terms)])
    count, ones = len(terms.basis), np.ones(t.size)
    entries = [(x, ones)] * form.by_age + [(first[1] + x, terms.scores[t, 0])] * form.free_basis
    entries += [(first[2] + t * count + k, terms.basis[k, x]) for k in range(count)]
    if form.cohort_degree is not None:
        entries.append((first[3] + cohort_numbers(*cells.shape)[cells], ones))
    columns, values = (np.transpose(each).ravel() for each in zip(*entries, strict=True))
    return csr_array((values, columns, len(entries) * np.arange(t.size + 1)), (t.size, first[4]))


def identified(form: Form, terms: Terms, cohorts: np.ndarray) -> Terms:
    """The same surface, with indices that average zero and no polynomial in the seen `cohorts`."""
    effects, numbers = terms.cohort, np.arange(cohorts.size)
    if form.cohort_degree is not None:
        trend = Polynomial.fit(numbers[cohorts], effects[cohorts], form.cohort_degree)
        effects = effects - trend(numbers)
    rest = terms._replace(cohort=terms.cohort - effects).surface
    basis = terms.basis / terms.basis.sum() if form.free_basis else terms.basis
    scores = np.linalg.lstsq(basis.T, (rest - rest.mean(axis=0)).T)[0].T
    return Terms(rest.mean(axis=0), basis, scores, effects)


def _filled(values: Floats, known: np.ndarray) -> Floats:
    """Rows that are not `known` lie on the line between their neighbours, or repeat the nearest."""
    rows = np.arange(known.size)
    return np.apply_along_axis(lambda each: np.interp(rows, rows[known], each[known]), 0, values)
