"""One year of the stochastic cohort-component model (Hyndman and Booth 2008, appendix).

Arrays are path by sex by age and hold whole people. A cohort is indexed by its age at the end of
the year, so index 0 is the newborn and the last is all who end the year in the open group.
"""

from typing import NamedTuple

import numpy as np

from lib.demography.arrays import SEXES, Floats
from lib.demography.life_tables import age_one_year, infant_years, survivorship_ratios


class Year(NamedTuple):
    """What happened in a year. Deaths and migrants are by cohort, and births by sex."""

    population: Floats
    births: Floats
    deaths: Floats
    net_migration: Floats


def advance(
    population: Floats,
    mortality: Floats,
    fertility: Floats,
    migration: Floats,
    mothers: slice,
    boys_per_girl: float,
    rng: np.random.Generator,
) -> Year:
    """Carry the population of one 1 January to the next.

    `fertility` is path by the ages in `mothers`, which start at 2 or later. Nobody can die or
    leave who is not there, and the result records only the events that happened.
    """
    # Arrays are reused in place, as most of the time that is not drawing goes on moving memory.
    migration = np.rint(migration)
    start, early = _first_half_of_migrants(population, migration)  # the paper's R
    cohorts = age_one_year(start, 0)

    # Deaths need the mid-year population, which needs deaths. Expected survivors break the circle.
    surviving = survivorship_ratios(mortality, infant_years(mortality[..., 0], SEXES))
    newborn_surviving = surviving[..., 0].copy()
    expected_end = np.multiply(surviving, cohorts, out=surviving)
    both_ends = start + expected_end  # twice the exposure
    expected = mortality * both_ends
    both_ends += 1e-300
    share = np.divide(expected_end, both_ends, out=expected_end)
    expected *= 0.5
    expected[..., 0] = 0  # infants come below
    deaths = _deaths_by_cohort(rng.poisson(expected), share, rng)

    women_at_end = np.maximum(cohorts[:, 0, mothers] - deaths[:, 0, mothers], 0)
    # A sum of Poisson counts is a Poisson count, so one draw serves for mothers of all ages.
    born = rng.poisson(np.vecdot(fertility, start[:, 0, mothers] + women_at_end) / 2)
    boys = rng.binomial(born, boys_per_girl / (1 + boys_per_girl))
    births = np.stack([born - boys, boys], axis=-1).astype(float)
    early[..., 0] = np.maximum(np.rint(migration[..., 0] / 2), -births)
    cohorts[..., 0] = births + early[..., 0]
    deaths[..., :2] += _infant_deaths(
        start[..., 0], cohorts[..., 0], mortality[..., 0], newborn_surviving, rng
    )

    np.minimum(deaths, cohorts, out=deaths)
    people = np.subtract(cohorts, deaths, out=cohorts)
    people += migration
    people -= early
    if people.min() < 0:  # more would leave than are left
        migration = migration - np.minimum(people, 0)
        people = np.maximum(people, 0)
    return Year(people, births, deaths, migration)


def _first_half_of_migrants(population: Floats, migration: Floats) -> tuple[Floats, Floats]:
    """The population once they have moved, by age, and the moves by cohort."""
    moves = np.empty(population.shape)
    np.multiply(migration.ravel()[1:], 0.5, out=moves.ravel()[:-1])  # a year younger at the start
    moves[..., -2:] = migration[..., -1:] / 4  # two ages feed the open group, in equal parts
    start = population + np.rint(moves, out=moves)
    if start.min() < 0:
        start = np.maximum(start, 0)
        moves = start - population
    return start, age_one_year(moves, 0)


def _deaths_by_cohort(deaths_by_age: np.ndarray, share: Floats, rng: np.random.Generator) -> Floats:
    """Share each age's deaths between the cohort that starts the year there and the next one.

    The younger cohort's `share` goes by their numbers at that age. The paper gives each a half,
    which is the same for equal cohorts, but otherwise kills too many of the smaller, year by year.
    """
    deaths = deaths_by_age.astype(float)
    share *= deaths
    younger = _whole(share, rng)
    deaths -= younger
    younger += age_one_year(deaths, 0)
    return younger


def _infant_deaths(
    infants: Floats, newborn: Floats, rate: Floats, surviving: Floats, rng: np.random.Generator
) -> Floats:
    """Deaths under age one, split between those born this year and those born last year."""
    expected = rate * (infants + surviving * newborn) / 2
    deaths = rng.poisson(expected)
    separation = np.minimum((1 - surviving) * newborn / np.maximum(expected, 1e-300), 1)
    this_year = _whole(separation * deaths, rng)
    return np.stack([this_year, deaths - this_year], axis=-1)


def _whole(people: Floats, rng: np.random.Generator) -> Floats:
    """Round up or down at random, so that small cells keep their expected value."""
    rounded = rng.random(people.shape)
    rounded += people
    return np.floor(rounded, out=rounded)
