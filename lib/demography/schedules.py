"""Schedules by age: death rates from groups or at a given life expectancy, and migrants' ages."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, logit

from lib.demography.arrays import Floats
from lib.demography.life_tables import expectancy_at_birth

OPEN_AGE = 100
_KANNISTO_GROUPS = 4  # ages 80 to 99, in a full table
_ROUNDS = 8


def single_age_rates(grouped: Floats, starts: np.ndarray) -> Floats:
    """Death rates at ages 0 to 100+, from those of closed groups on the last axis.

    `starts` has each group's first age, and then the age at which the last one ends. The log rates
    follow a smooth curve, and each group keeps its mean. Kannisto's law takes over from there.
    """
    sizes, ages = np.diff(starts), np.arange(starts[-1])
    middles = starts[:-1] + (sizes - 1) / 2
    wanted = np.log(np.maximum(grouped, 1e-7))
    knots = wanted.copy()
    for _ in range(_ROUNDS):  # the root of age stretches childhood, where rates change fastest
        rates = np.exp(PchipInterpolator(np.sqrt(middles), knots, axis=-1)(np.sqrt(ages)))
        knots += wanted - np.log(np.add.reduceat(rates, starts[:-1], axis=-1) / sizes)
    oldest = slice(-_KANNISTO_GROUPS, None)
    beyond = kannisto(grouped[..., oldest], middles[oldest], np.arange(starts[-1], OPEN_AGE + 30))
    rates = np.concatenate([rates, beyond], axis=-1)
    centenarians = rates[..., OPEN_AGE:]
    alive = np.exp(centenarians / 2 - centenarians.cumsum(axis=-1))
    rates[..., OPEN_AGE] = (alive * centenarians).sum(axis=-1) / alive.sum(axis=-1)
    return rates[..., : OPEN_AGE + 1]


def kannisto(rates: Floats, ages: Floats, wanted: np.ndarray) -> Floats:
    """The rates at the `wanted` ages, if the logit of those at `ages` is a line that cannot fall.

    >>> kannisto(np.array([0.1, 0.25]), np.array([80, 90]), np.array([100, 110]))
    array([0.5 , 0.75])
    """
    logits, offsets = logit(rates.clip(1e-7, 0.99)), ages - ages.mean()
    slope = np.maximum(logits @ offsets / (offsets @ offsets), 0)
    return expit(logits.mean(axis=-1)[..., None] + slope[..., None] * (wanted - ages.mean()))


def at_life_expectancy(rates: Floats, target: Floats, weights: Floats | float = 1.0) -> Floats:
    """`rates` by anything, sex and age, moved until life expectancy at birth is the `target`.

    Each curve is multiplied by one factor, raised at each age to the power in `weights`.
    """
    step = np.exp(0.01 * weights)
    for _ in range(_ROUNDS):  # Newton's method
        now = expectancy_at_birth(rates)
        move = 0.01 * (target - now) / (expectancy_at_birth(rates * step) - now)
        rates = rates * np.exp(move.clip(-1, 1)[..., None] * weights)
    return rates


def migration_schedule(ages: np.ndarray) -> Floats:
    """The shares of migrants at these `ages`, by the standard schedule of Rogers and Castro (1981).

    Its first term is for children, and its second for young adults, who peak in their early 20s.
    """
    adults = 0.06 * np.exp(-0.1 * (ages - 20) - np.exp(-0.4 * (ages - 20)))
    curve = 0.02 * np.exp(-0.1 * ages) + adults
    return curve / curve.sum()
