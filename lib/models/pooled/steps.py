"""What explains an indicator's next five years, and the size of the error in that.

Arrays have a row for each country, origin or path. `levels` holds the level now, and at each fifth
year before. A step is measured in the indicator's `unit`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lib.demography.arrays import Floats

STEP = 5
HISTORY = 30  # the years that a forecast looks back
FEWEST_PEOPLE = 100_000  # smaller countries teach nothing, and are treated as being of this size
_LONGEST_CRISIS = 4  # years; what lasts longer is the new level
_NORMAL_SPREAD = 1.4826  # a normal's standard deviation over its median absolute deviation

Explained = tuple[Floats, Floats]


class Traits(NamedTuple):
    """What is known of a country besides the indicator itself.

    Attributes:
        people: Its population.
        lead: Its life expectancy less the median country's, over the last five years.
        mobility: The mean size of its net migration per 1,000, over the last fifteen.
    """

    people: Floats
    lead: Floats
    mobility: Floats

    @classmethod
    def of(cls, yearly: Sequence[Floats], median: float) -> "Traits":
        """From `yearly` people, life expectancy and migration, and the `median` life expectancy."""
        people, expectancy, migration = yearly
        lead = expectancy[:, -STEP:].mean(axis=1) - median
        return cls(people[:, -1], lead, abs(migration[:, -3 * STEP :]).mean(axis=1))

    def terms(self) -> Floats:
        """Its size; its development, in decades of life; the same if it leads; and its mobility."""
        size, lead = (
            np.log(self.people.clip(FEWEST_PEOPLE, 1e9) / 1e7),
            (self.lead / 10).clip(-2, 1.5),
        )
        return np.column_stack([size, lead, lead.clip(0), np.log1p(self.mobility.clip(0, 20))])


@dataclass(frozen=True)
class Series:
    """One kind of indicator.

    Attributes:
        explain: From `levels`, `Traits.terms` and the `news`, the step that is expected before any
            data are seen, and the terms of the regression that corrects it.
        knots: Between these levels, the effect of the level is a straight line.
        bounds: The levels that no path passes.
        unit: An ordinary surprise in five years.
        crises: The directions in which a sudden change is taken to be a passing crisis.
        flow: Whether the level is a five-year mean, which has no trend.
    """

    explain: Callable[["Series", Floats, Floats, Floats], Explained]
    knots: tuple[float, ...]
    bounds: tuple[float, float]
    unit: float
    crises: tuple[int, ...] = ()
    flow: bool = False

    def scale_terms(self, levels: Floats, unsteadiness: Floats, traits: Floats) -> Floats:
        """What explains the error's size: the level, the country's own record, and its size."""
        if self.flow:  # a rate that is far from zero, or from the usual one, will move far
            usual = _usual_rate(levels)
            sizes = np.log1p(abs(np.column_stack([usual, levels[:, 0] - usual])).clip(0, 40))
            return np.column_stack([np.ones(len(levels)), sizes, unsteadiness, traits[:, 0]])
        return np.column_stack([self.hats(levels), unsteadiness, traits[:, 0]])

    def hats(self, levels: Floats) -> Floats:
        """Each knot's weight in the present level."""
        each = np.eye(len(self.knots))
        return np.column_stack([np.interp(levels[:, 0], self.knots, knot) for knot in each])

    def trends(self, levels: Floats) -> Floats:
        """The last step, and the mean of the three before. A leap counts as four units at most."""
        steps = [levels[:, 0] - levels[:, 1], (levels[:, 1] - levels[:, 4]) / 3]
        return (np.column_stack(steps) / self.unit).clip(-4, 4)

    def trends_by_level(self, levels: Floats) -> Floats:
        """`trends`, which may last longer at high levels than at low ones, or the reverse."""
        high = np.interp(levels[:, :1], [self.knots[1], self.knots[-2]], [0, 1])
        return np.hstack([high * self.trends(levels), (1 - high) * self.trends(levels)])


# Low fertility is a single episode in history, and says little about where it settles. So we expect
# 12% of the gap to 1.85 children to close in each step, and trends not to last. Each term of the
# regression may correct that by about half a per cent of fertility.
_SETTLING_LEVEL, _PULL, _DOUBT = np.log(1.85), 0.12, 0.005


def _fertility(series: Series, levels: Floats, traits: Floats, news: Floats) -> Explained:
    """The transition runs until the last twenty years average three children, and ends at two."""
    falling = np.interp(levels[:, :4].mean(axis=1, keepdims=True), np.log([2, 3]), [0, 1])
    during = np.column_stack(
        [series.hats(levels), series.trends_by_level(levels), traits[:, 1], news]
    )
    gap, doubt = (_SETTLING_LEVEL - levels[:, :1]) / series.unit, _DOUBT / series.unit
    after = doubt * np.hstack([np.ones_like(gap), gap / 3, series.trends(levels)])
    expected = (1 - falling) * _PULL * gap
    return expected[:, 0], np.hstack([falling * during, (1 - falling) * after])


def _life_expectancy(series: Series, levels: Floats, _: Floats, news: Floats) -> Explained:
    """Gains depend on the level and on earlier gains, and lost ground is won back."""
    lost = ((levels.max(axis=1) - levels[:, 0]) / series.unit).clip(0, 10)
    terms = [series.hats(levels), series.trends_by_level(levels), lost, news]
    return np.zeros(len(levels)), np.column_stack(terms)


def _sex_gap(series: Series, levels: Floats, traits: Floats, news: Floats) -> Explained:
    """Among the leaders in life expectancy, it has trends of its own and a pull to three years."""
    leads, trends = (1.5 * traits[:, 2:3]).clip(0, 1), series.trends(levels)
    others = np.hstack([series.hats(levels), trends])
    leaders = np.hstack([trends, (levels[:, :1] - 3) / 4])
    return np.zeros(len(levels)), np.column_stack([(1 - leads) * others, leads * leaders, news])


def _migration(series: Series, levels: Floats, traits: Floats, news: Floats) -> Explained:
    """The rate returns to the usual one, which itself fades, unless a rich country is gaining."""
    usual, rich = _usual_rate(levels), traits[:, 2].clip(0, 1)
    last, before = (levels[:, :2] - usual[:, None]).T
    rates = [last.clip(-5, 5), last.clip(-30, 30) / 3, before.clip(-10, 10)]
    rates += [usual.clip(None, 0), usual.clip(0) * (1 - rich)]
    terms = np.column_stack([*(rate / series.unit for rate in rates), rich, news])
    return (usual - levels[:, 0]) / series.unit, terms


def _usual_rate(levels: Floats) -> Floats:
    """The mean over thirty years, in which a boom or a war counts as 12 per 1,000 at most."""
    return levels.clip(-12, 12).mean(axis=1)


SERIES = {
    "total_fertility": Series(  # its log
        _fertility, tuple(np.log([1.1, 1.5, 2, 3, 4.5, 6, 7.5])), (np.log(0.6), np.log(9)), 0.08
    ),
    "life_expectancy": Series(_life_expectancy, (40, 50, 60, 70, 77), (15, 105), 0.8, (-1,)),
    "sex_gap": Series(_sex_gap, (0, 3, 5, 7, 11), (0, 18), 0.4, (-1, 1)),
    "migration": Series(_migration, (), (-100, 100), 3, flow=True),
}


class Past(NamedTuple):
    """A country's record of an indicator, as a step sees it.

    Attributes:
        yearly: The level in each year, without swings and crises.
        levels: The last of those, and each fifth one before.
        unsteadiness: The log of the mean change from one five years' pace to the next, in units.
        swing: The standard deviation of a year's passing departure from the level.
        news: In each year, how far the latest pace was above that of five years, in units.
    """

    yearly: Floats
    levels: Floats
    unsteadiness: Floats
    swing: Floats
    news: Floats


def read_past(series: Series, values: Floats) -> Past:
    """The `Past` in five or more yearly `values`."""
    values = values[:, -HISTORY:]
    if series.flow:
        level = np.lib.stride_tricks.sliding_window_view(values, STEP, axis=1).mean(axis=-1)
        swing = _NORMAL_SPREAD * np.median(abs(values[:, 2:-2] - level), axis=1)
        before = np.repeat(np.median(values, axis=1, keepdims=True), HISTORY, axis=1)
        pace, news = level, values[:, STEP - 1 :] - level
    else:
        swing = _NORMAL_SPREAD * np.median(abs(np.diff(values, 2)), axis=1) / np.sqrt(6)
        level = _without_swings(series, _without_crises(series, values, swing), swing)
        before = level[:, :1] + np.diff(level).mean(axis=1, keepdims=True) * np.arange(-HISTORY, 0)
        pace = level[:, STEP:] - level[:, :-STEP]
        longer = np.hstack([before[:, -1:], level])
        news = STEP / 2 * (longer[:, STEP:] - longer[:, STEP - 2 : -2]) - (
            longer[:, STEP:] - longer[:, :-STEP]
        )
    turns = abs(pace[:, STEP:] - pace[:, :-STEP]) / series.unit
    # Two ordinary years are added, so that a short or a perfectly calm record is not trusted fully.
    unsteadiness = np.log((turns.sum(axis=1) + 2) / (turns.shape[1] + 2))
    levels = np.hstack([before, level])[:, : -HISTORY - 1 : -STEP]
    return Past(level, levels, unsteadiness, swing, (news / series.unit).clip(-3, 3))


def _without_crises(series: Series, values: Floats, swing: Floats) -> Floats:
    """In a pandemic or a war, the level carries on as it did in the ten years before."""
    calm, lasted = values.copy(), np.zeros(len(values))
    sudden = np.hypot(series.unit / np.sqrt(STEP), 3 * np.sqrt(2) * swing)
    last_calm = values[:, 2]
    for t in range(3, values.shape[1] if series.crises else 0):
        trend = np.median(np.diff(calm[:, max(t - 2 * STEP, 0) : t]), axis=1)
        carried = calm[:, t - 1] + trend
        # To be a crisis, it must be worse than both the trend and standing still.
        sizes = [
            values[:, t] * way - np.maximum(way * carried, way * last_calm) for way in series.crises
        ]
        crisis = (np.max(sizes, axis=0) > sudden) & (lasted < _LONGEST_CRISIS)
        calm[:, t] = np.where(crisis, carried, values[:, t])
        last_calm, lasted = np.where(crisis, last_calm, values[:, t]), (lasted + 1) * crisis
    return calm


def _without_swings(series: Series, values: Floats, swing: Floats) -> Floats:
    """The likeliest random walk with drift, if the values are that plus noise."""
    years = values.shape[1]
    changes = np.diff(np.eye(years), axis=0)
    changes -= changes.mean(axis=0)
    roughness, waves = np.linalg.eigh(changes.T @ changes)
    stiffness = STEP * (swing[:, None] / series.unit) ** 2
    return (values @ waves / (1 + stiffness * roughness)) @ waves.T
