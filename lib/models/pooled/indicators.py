"""The equations. Each indicator is a median path, fixed at the origin, plus an error of fixed size.

Arrays have a row for each country. `c` holds an indicator's constants, and constants.csv gives the
unit and the meaning of each. The `track_record` chapter explains the equations.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace as Constants
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from lib.demography.arrays import Floats

HISTORY, TREND, RECENT = 30, 10, 5  # the years behind what is usual, a trend, and what is recent
DECADE = 10  # years, in which leads in life expectancy are measured
_NOISE = 1.4826 / np.sqrt(6)  # white noise's standard deviation over its median second difference
_MOST_NOISE = 2  # standard deviations. What departs further is real, and is not smoothed away.


class Traits(NamedTuple):
    """What is known of a country besides the indicator itself."""

    size: Floats  # the log of its population over a middling country's
    lead: Floats  # its recent life expectancy less the median country's, in decades
    appeal: Floats  # that lead, if it has one, less its part in supplying the leaders' migrants

    @classmethod
    def of(cls, people: Floats, expectancy: Floats, c: Constants) -> "Traits":
        """From `people`, recent life `expectancy`, and the world's constants."""
        size = np.log(np.maximum(people, c.fewest_people) / c.middling_people)
        lead, smallness = (expectancy - c.median) / DECADE, np.exp(-c.smallness_power * size)
        appeal = np.maximum(lead, 0) * np.minimum(smallness, 1) - c.supply * smallness
        return cls(size, lead, appeal)


class Past(NamedTuple):
    """What a forecast uses of a country's record of an indicator."""

    recent: Floats  # the last five years' values, without their noise
    usual: Floats  # the median yearly change of the last ten; for migration, the mean of thirty
    volatility: Floats  # the size of its yearly surprises; an ordinary country's is about 1
    noise: Floats  # the standard deviation of a year's passing departure


def read_past(indicator: str, values: Floats, c: Constants) -> Past:
    """The `Past` in five or more yearly `values`."""
    values = values[:, -HISTORY:]
    noise = _NOISE * np.median(abs(np.diff(values, 2)), axis=1)
    if indicator == "migration":
        usual = _within(values, c.usual_cap).mean(axis=1)
        # Half of a usual flow may end, so even a steady one leaves the future uncertain.
        flows = abs(_within(values - usual[:, None] / 2, c.recent_cap)).mean(axis=1)
        return Past(_within(values[:, -RECENT:], c.recent_cap), usual, 1 + flows, noise)
    changes, last = np.diff(values), values[:, -TREND:]
    surprises = abs(changes - np.median(changes, axis=1, keepdims=True)) / c.usual_change
    volatility = c.least_volatility + _within(surprises, c.surprise_cap).mean(axis=1)
    # Whittaker's smoother: the least squared residuals, plus a multiple of the squared bends.
    bends = np.diff(np.eye(last.shape[1]), 2, axis=0)
    penalty = np.multiply.outer((noise / c.usual_change) ** 2, bends.T @ bends)
    smooth = np.linalg.solve(np.eye(last.shape[1]) + penalty, last[..., None])[..., 0]
    smooth = last + _within(smooth - last, _MOST_NOISE * noise[:, None])
    return Past(smooth[:, -RECENT:], np.median(changes[:, -TREND:], axis=1), volatility, noise)


def _within(values: Floats, cap: Floats | float) -> Floats:
    return values.clip(-cap, cap)


@dataclass(frozen=True, eq=False)
class Course:
    """An indicator's future in some countries: `median` + k × error, within the `bounds`.

    A normal shock, of size `scale`, pushes the error each year. The share `inertia` of a push
    comes again the next year, and the share `memory` of the error is left. The error starts from a
    normal `revision` of the last estimate, and has a passing `noise` too. One k is drawn for each
    path, so that each year's value has Student's t distribution with these `degrees` of freedom.
    """

    median: Floats  # by country and year
    scale: Floats
    inertia: Floats | float
    noise: Floats
    memory: float
    degrees: float
    bounds: Floats
    revision: Floats | float = 0.0

    def spread(self, summed: bool = False) -> Floats:
        """The scale of Student's t, by country and year: of the value, or of its sum so far."""
        ahead = np.arange(1, self.median.shape[1] + 1)
        effects, lasting = self._errors((ahead == 1)[:, None, None])[..., 0], self.memory**ahead
        if summed:
            effects, lasting = effects.cumsum(axis=0), lasting.cumsum()
        variance = (
            self.scale**2 * (effects**2).cumsum(axis=0) + np.outer(lasting, self.revision) ** 2
        )
        return np.sqrt(variance + np.outer(ahead if summed else 1, self.noise**2)).T

    def quantile(self, probability: float) -> Floats:
        """The value with this `probability` of a lower one, by country and year."""
        return (self.median + stdtrit(self.degrees, probability) * self.spread()).clip(*self.bounds)

    def sample(
        self, paths: int, rngs: Sequence[np.random.Generator], common: Any = 0, shared: float = 0
    ) -> Floats:
        """Paths by country, year and path, from a generator for each country.

        `common` shocks, by year, country and path, supply the share `shared` of their variance.
        """
        ahead = np.arange(1, self.median.shape[1] + 1)
        k = np.sqrt([self.degrees / rng.chisquare(self.degrees, paths) for rng in rngs])
        start = np.reshape(self.revision, (-1, 1)) * [rng.standard_normal(paths) for rng in rngs]
        own, noise = np.transpose(
            [r.standard_normal((ahead.size, 2, paths)) for r in rngs], (2, 1, 0, 3)
        )
        errors = self.scale[:, None] * self._errors(common + np.sqrt(1 - shared) * own)
        errors += np.multiply.outer(self.memory**ahead, start) + self.noise[:, None] * noise
        return (self.median[..., None] + (k * errors).swapaxes(0, 1)).clip(*self.bounds)

    def _errors(self, shocks: Floats) -> Floats:
        inertia, push, errors = np.reshape(self.inertia, (-1, 1)), np.zeros(1), [np.zeros(1)]
        for shock in shocks:
            push = inertia * push + shock
            errors.append(self.memory * errors[-1] + push)
        return np.array(errors[1:])


def _course(median: Floats, factor: Any, inertia: Any, past: Past, c: Constants) -> Course:
    scale, bounds = c.scale * factor * past.volatility**c.volatility_power, [c.lowest, c.highest]
    return Course(median, scale, inertia, past.noise, c.memory, c.degrees, np.array(bounds))


def total_fertility(past: Past, traits: Traits, c: Constants, ahead: Any) -> Course:
    """Its log falls at a top pace in the transition, and slows as it nears where it settles."""
    level, pace = past.recent[:, -1], _within(past.recent[:, -1] - past.recent[:, -2], c.pace_cap)
    high = np.interp(level, np.log([c.low, c.high]), [0, 1])
    inertia, median = c.inertia_low + high * (c.inertia_high - c.inertia_low), []
    lags = np.outer(c.lag_memory**ahead, np.maximum(-traits.lead, 0))
    for top in c.top_pace * np.exp(-c.delay * lags):
        gap = np.log(c.settling_level) - level
        expected = top * np.tanh(np.where(gap < 0, c.pull, c.recovery) * gap / top)
        pace = inertia * pace + (1 - inertia) * expected
        median.append(level := level + pace)
    course = _course(np.transpose(median), np.exp(c.high_effect * high), inertia, past, c)
    return replace(course, bounds=np.log(course.bounds))


def life_expectancy(past: Past, _: Traits, c: Constants, ahead: Any) -> Course:
    """Gains slow as it rises. A fall from the best recent year is a crisis, which passes."""
    start, own = past.recent.max(axis=1), _within(past.usual, c.pace_cap)
    level, median = start, []
    for weight in c.inertia**ahead:
        extra = c.catch_up * np.exp(-c.slowing * np.maximum(level - c.knee, 0) / DECADE)
        median.append(level := level + weight * own + (1 - weight) * (c.least_gain + extra))
    crisis = np.outer(past.recent[:, -1] - start, c.crisis_memory**ahead)
    factor = np.exp(c.level_effect * (start - c.pivot) / DECADE)
    return _course(np.transpose(median) + crisis, factor, c.shock_inertia, past, c)


def sex_gap(past: Past, _: Traits, c: Constants, ahead: Any) -> Course:
    """Women's lead goes on at its own pace for a while, and is pulled to where it settles."""
    own = _within(past.usual, c.pace_cap)
    start = np.median(past.recent, axis=1) + RECENT // 2 * own  # which a short war does not move
    distance = (start - c.settling_level)[:, None] + np.outer(own, np.cumsum(c.inertia**ahead))
    crisis = np.outer(past.recent[:, -1] - start, c.crisis_memory**ahead)
    median = c.settling_level + distance * (1 - c.pull) ** ahead + crisis
    return _course(median, 1, c.shock_inertia, past, c)


def migration(past: Past, traits: Traits, c: Constants, ahead: Any) -> Course:
    """Net migrants per 1,000 return to a lasting level. A boom fades, and a spike fades faster."""
    level, recent = lasting_migration(past, traits, c), past.recent.mean(axis=1)
    boom = np.outer(recent - level, c.boom_memory**ahead)
    spike = np.outer(past.recent[:, -1] - recent, c.spike_memory**ahead)
    course = _course(level[:, None] + boom + spike, np.exp(c.size_power * traits.size), 0, past, c)
    return replace(course, scale=c.largest_scale * np.tanh(course.scale / c.largest_scale))


def lasting_migration(past: Past, traits: Traits, c: Constants) -> Floats:
    """Part of the usual rate, plus what a lead in life expectancy attracts."""
    kept = np.where(past.usual > 0, c.gain_kept, c.loss_kept ** np.exp(c.loss_power * traits.size))
    return kept * past.usual + c.attraction * traits.appeal


INDICATORS = {f.__name__: f for f in (total_fertility, life_expectancy, sex_gap, migration)}
