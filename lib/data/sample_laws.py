"""The textbook laws behind the synthetic country's rates. None is fitted to real data."""

import numpy as np
from scipy.signal import lfilter

from lib.demography.arrays import Floats

YEARS = np.arange(1921, 2021)
AGES = np.arange(101)
MOTHERS = np.arange(15, 50)


def mortality(rng: np.random.Generator) -> Floats:
    """Death rates by year, sex and age.

    Childhood, accident and senescent terms in the manner of Heligman and Pollard set the first
    year. Log rates then fall as Lee and Carter describe, by a random walk with drift. Men's excess
    swells and shrinks in middle age, like the mark of a smoking epidemic.
    """
    childhood = 0.05 / (1 + AGES) ** 2.2 + 0.0009
    accidents = np.outer([0.0007, 0.0022], _bump(np.log(AGES + 1), np.log(24), 0.25))
    ageing = np.outer([0.00009, 0.00012], np.exp(0.091 * AGES))
    first_year = childhood + accidents + ageing / (1 + 0.6 * ageing)
    pace = 0.003 + 0.011 / (1 + np.exp((AGES - 88) / 7)) + 0.016 * np.exp(-AGES / 22)
    progress = np.cumsum(1 + 1.2 * rng.standard_normal(YEARS.size))
    log_rates = np.log(first_year) - progress[:, None, None] * pace
    excess = 0.1 + 0.3 * _bump(YEARS, 1975, 20) + _shocks(rng, 0.7, 0.015)
    log_rates[:, 1] += np.outer(excess, _bump(AGES, 58, 22))
    return np.exp(log_rates)


def fertility(rng: np.random.Generator) -> Floats:
    """Births per woman by year and age: a gamma curve, with a baby boom and later motherhood."""
    trend = 1.8 + 0.9 * np.exp(-(YEARS - YEARS[0]) / 22) + 1.4 * _bump(YEARS, 1957, 10)
    total = trend * np.exp(_shocks(rng, 0.85, 0.022))
    postponement = 3.5 / (1 + np.exp((1995 - YEARS) / 11))
    mean_age = 28 - 1.5 * _bump(YEARS, 1966, 14) + postponement + _shocks(rng, 0.8, 0.06)
    shape = (mean_age[:, None] / 5.5) ** 2
    relative_age = (MOTHERS + 0.5) / mean_age[:, None]
    schedule = np.exp(shape * (np.log(relative_age) + 1 - relative_age)) / relative_age
    return total[:, None] * schedule / schedule.sum(axis=1, keepdims=True)


def migration(rng: np.random.Generator) -> Floats:
    """Expected net migrants by year, sex and age: a Rogers-Castro schedule at a moving level."""
    level = 25_000 + 1_100 * (YEARS - YEARS[0]) + _shocks(rng, 0.6, 22_000)
    women = 0.5 + _shocks(rng, 0.5, 0.015)
    peak = (20 + _shocks(rng, 0.7, 0.5))[:, None]
    labour = 0.07 * np.exp(-0.1 * (AGES - peak) - np.exp(-0.3 * (AGES - peak)))
    schedule = (0.02 * np.exp(-0.07 * AGES) + labour + 0.002) / (1 + np.exp((AGES - 72) / 4))
    schedule[:, 0] /= 2  # those born during the year have half of it in which to move
    schedule /= schedule.sum(axis=1, keepdims=True)
    return (level * np.stack([women, 1 - women])).T[:, :, None] * schedule[:, None]


def _bump(x: np.ndarray, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)


def _shocks(rng: np.random.Generator, persistence: float, size: float) -> Floats:
    """A first-order autoregression, one value a year."""
    return lfilter([size], [1, -persistence], rng.standard_normal(YEARS.size))
