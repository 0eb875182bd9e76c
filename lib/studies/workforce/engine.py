"""The workforce's accounts, year after year (Hyndman and Nguyen 2025, equation 2).

People are path by discipline by age. Flows have one age fewer, as the oldest all retire.
"""

from typing import NamedTuple

import numpy as np

from lib.demography.arrays import Floats
from lib.studies.workforce.simulation import FLOWS

_HALVINGS = 24


class Drivers(NamedTuple):
    """One block of futures, apart from the number of graduates."""

    dying: Floats  # year by path by 1 by age
    retiring: Floats  # by age
    graduate_shares: Floats  # by age
    remainder: Floats  # year by path by discipline by age


def advance(
    people: np.ndarray, drivers: Drivers, t: int, graduates: Floats, rng: np.random.Generator
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Next year's whole people, and the `FLOWS` by path and discipline.

    Nobody can leave who is not there, and the flows record only what happened.
    """
    start = people[..., :-1]
    deaths = rng.binomial(start, drivers.dying[t])
    survivors = start - deaths
    retirements = rng.binomial(survivors, drivers.retiring)
    entrants = _whole(graduates[..., None] * drivers.graduate_shares.cumsum(), rng)
    staying = survivors - retirements + entrants
    remainder = np.maximum(_whole(drivers.remainder[t].cumsum(axis=-1), rng), -staying)
    following = np.zeros_like(people)
    following[..., 1:] = staying + remainder
    by_age = (deaths, retirements, entrants, remainder)
    flows = {name: counts.sum(axis=-1) for name, counts in zip(FLOWS, by_age, strict=True)}
    flows["retirements"] += people[..., -1]
    return following, flows


def graduates_to_hold(people: Floats, drivers: Drivers) -> Floats:
    """The steady number of graduates a year that ends each path at its starting size.

    Deaths and retirements take their expected values. The final size never falls as graduates
    rise, so the number is found by halving an interval. It is zero where none are needed.
    """
    target = people.sum(axis=-1)
    staying = (1 - drivers.dying) * (1 - drivers.retiring)

    def final_size(graduates: Floats) -> Floats:
        cohorts, entrants = people.astype(float), graduates[..., None] * drivers.graduate_shares
        for share, remainder in zip(staying, drivers.remainder, strict=True):
            cohorts[..., 1:] = (cohorts[..., :-1] * share + entrants + remainder).clip(0)
            cohorts[..., 0] = 0
        return cohorts.sum(axis=-1)

    # With this many, the last year's graduates alone would be enough.
    low, high = np.zeros(target.shape), target + np.abs(drivers.remainder[-1]).sum(axis=-1)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        enough = final_size(middle) >= target
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return low


def _whole(cumulative: Floats, rng: np.random.Generator) -> np.ndarray:
    """Whole people by age from their running total, keeping the sum and each expected value."""
    steps = np.floor(cumulative + rng.random((*cumulative.shape[:-1], 1))).astype(np.int64)
    return np.diff(steps, prepend=0)
