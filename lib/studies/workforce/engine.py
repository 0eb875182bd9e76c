"""The workforce's accounts, year after year (Hyndman and Nguyen 2025, equation 2).

People are path by discipline by age. Flows have one age fewer, as the oldest all retire.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lib.demography.arrays import Floats
from lib.studies.workforce.simulation import FLOWS


class Drivers(NamedTuple):
    """One block of futures, apart from the number of graduates."""

    dying: Floats  # year by path by 1 by age
    retiring: Floats  # year by age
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
    retirements = rng.binomial(survivors, drivers.retiring[t])
    entrants = _whole(graduates[..., None] * drivers.graduate_shares.cumsum(), rng)
    staying = survivors - retirements + entrants
    drawn = _whole(drivers.remainder[t].cumsum(axis=-1), rng)
    remainder = np.maximum(drawn, -staying)
    following = np.zeros_like(people)
    following[..., 1:] = staying + remainder
    by_age = (deaths, retirements, entrants, remainder, remainder - drawn)
    flows = {name: counts.sum(axis=-1) for name, counts in zip(FLOWS, by_age, strict=True)}
    flows["retirements"] += people[..., -1]
    return following, flows


def graduates_to_hold(people: np.ndarray, drivers: Drivers) -> Floats:
    """The steady graduates a year, by path and discipline, that keep the size of `people`.

    With expected deaths and retirements, and no floor, the final size is linear in graduates: what
    it would be with none, plus their number times what is left of one graduate a year.
    """
    staying = (1 - drivers.dying) * (1 - drivers.retiring[:, None, None])

    def final_size(cohorts: np.ndarray, arrivals: Iterable[Floats]) -> Floats:
        for share, arriving in zip(staying, arrivals, strict=True):
            aged = cohorts[..., :-1] * share + arriving
            cohorts = np.insert(aged, 0, 0, axis=-1)
        return cohorts.sum(axis=-1)

    with_none = final_size(people, drivers.remainder)
    of_one = final_size(np.zeros(people.shape[-1]), [drivers.graduate_shares] * len(staying))
    return ((people.sum(axis=-1) - with_none) / of_one).clip(0)


def _whole(cumulative: Floats, rng: np.random.Generator) -> np.ndarray:
    """Whole people by age from their running total, keeping the sum and each expected value."""
    steps = np.floor(cumulative + rng.random((*cumulative.shape[:-1], 1))).astype(np.int64)
    return np.diff(steps, prepend=0)
