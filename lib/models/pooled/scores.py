"""The pooled regression of an indicator's steps, as a model of one country's series."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.interpolate import CubicHermiteSpline
from scipy.special import ndtri

from lib.demography.arrays import Floats
from lib.demography.summaries import LEVELS, intervals
from lib.errors import check_choice
from lib.models.forecasts import future_years
from lib.models.pooled.estimates import Estimates, estimates_in, revision_terms
from lib.models.pooled.shocks import error_ranks, world_stream
from lib.models.pooled.steps import SERIES, STEP, Past, Series, Traits, read_past
from lib.models.timeseries.base import ScoreFit, ScoreModel

_REFERENCE_PATHS = 4000  # the forecast has no formula, so these stand in for one
_FADING = 0.5  # the share of a crisis or a swing that is left a year later


class Setting(NamedTuple):
    """Where a series comes from.

    Attributes:
        provisional: Whether its last years are estimates that will be revised.
        migrants: The number of people that counts as one per 1,000.
    """

    estimates: Estimates
    traits: Traits
    provisional: bool = False
    migrants: float = 1.0

    def revision(self, name: str, paths: int, rng: np.random.Generator) -> Floats:
        """How far a later revision moves a quantity on each path. They are evenly spread."""
        if not self.provisional or name not in self.estimates.revisions:
            return np.zeros(paths)
        model = self.estimates.revisions[name]
        size = np.exp(revision_terms(self.traits) @ model.scale)
        return size * model.error((rng.permutation(paths) + 0.5) / paths)


@dataclass(frozen=True)
class Pooled(ScoreModel):
    """An indicator moves as it has in other countries at that level and with that recent past.

    Attributes:
        indicator: "total_fertility" (its log), "life_expectancy" (the mean of the sexes'),
            "sex_gap" (women's less men's), or "migration" (of one sex, per 1,000 of both).
        setting: A `PopulationModel` fills this in. Alone, the country is taken to be an average
            one of ten million people.

    >>> falling = xr.DataArray(np.log(np.linspace(6, 5, 20)), {"year": range(2004, 2024)})
    >>> float(np.exp(Pooled("total_fertility").fit(falling).forecast(25)["median"][-1]).round())
    3.0
    """

    indicator: str
    setting: Setting | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        check_choice("indicator", self.indicator, SERIES)

    def _fit(self, series: xr.DataArray) -> "PooledFit":
        kind, setting = SERIES[self.indicator], self.setting or _average_setting(series)
        unit = setting.migrants / 2 if kind.flow else 1.0
        past = read_past(kind, series.values[None] / unit)
        changes = series - series.shift(year=1)
        sigma = float(changes.std()) or kind.unit
        return PooledFit(
            series, changes - changes.mean(), sigma, np.nan, self.indicator, setting, past, unit
        )


def _average_setting(series: xr.DataArray) -> Setting:
    traits = Traits(np.array([1e7]), np.zeros(1), np.array([3.0]))
    counted = abs(series).max() > 1000  # too many to be migrants per 1,000
    migrants = 2 * float(abs(series).mean()) / traits.mobility[0] if counted else 1.0
    return Setting(estimates_in(int(series.year[-1]) + 1), traits, migrants=migrants)


@dataclass(frozen=True, eq=False, repr=False)
class PooledFit(ScoreFit):
    """The result of fitting `Pooled`. Its `residuals` are yearly changes, and it has no AICc."""

    indicator: str
    setting: Setting
    past: Past
    _unit: float
    _references: dict[int, tuple[Floats, Floats]] = field(default_factory=dict, init=False)

    @property
    def form(self) -> str:
        return f"Pooled({self.indicator})"

    def forecast(self, horizon: int, levels: Sequence[float] = LEVELS) -> xr.Dataset:
        years = future_years(self.series.year.values[-1], horizon)
        paths = self.sample(horizon, _REFERENCE_PATHS, np.random.default_rng(0))
        return intervals(xr.DataArray(paths, {"year": years}, ("year", "path")), levels).drop_vars(
            "mean"
        )

    def point_forecast(self, horizon: int) -> Floats:
        return self._reference(horizon)[0]

    def sample_departures(
        self, horizon: int, paths: int, rng: np.random.Generator, errors: str
    ) -> Floats:
        return self.sample(horizon, paths, rng) - self.point_forecast(horizon)[:, None]

    def _effects(self, horizon: int) -> Floats:
        """Only the variance follows from these: that of a normal with the same 80% interval."""
        return np.diag(self._reference(horizon)[1] / self.sigma)

    def _reference(self, horizon: int) -> tuple[Floats, Floats]:
        if horizon not in self._references:
            paths = self.sample(horizon, _REFERENCE_PATHS, np.random.default_rng(0))
            low, median, high = np.quantile(paths, [0.1, 0.5, 0.9], axis=1)
            self._references[horizon] = median, (high - low) / (2 * ndtri(0.9))
        return self._references[horizon]

    def sample(
        self, horizon: int, paths: int, rng: np.random.Generator, errors: str = "normal"
    ) -> Floats:
        """Paths, year by path. Each has its own coefficients, and its own revision of the past."""
        series, model = SERIES[self.indicator], self.setting.estimates.steps[self.indicator]
        traits, unsteadiness = (
            np.repeat(each, paths, axis=0)
            for each in (self.setting.traits.terms(), self.past.unsteadiness)
        )
        revision = self.setting.revision(self.indicator, paths, rng)
        levels = np.repeat(self.past.levels, paths, axis=0)
        levels[:, : 1 if series.flow else None] += revision[
            :, None
        ]  # of a flow, the last five years
        normals = world_stream(rng, self.indicator).standard_normal((paths, model.mean.size))
        coefficients = model.mean + normals @ model.mean_root.T
        ranks = error_ranks(rng, self.indicator, model.shared, paths)
        knots, scales, noises = [levels[:, 0]], [], []
        news = np.full(paths, self.past.news[0, -1])
        for _ in range(horizon // STEP + 2):
            expected, terms = series.explain(series, levels, traits, news)
            scales.append(np.exp(series.scale_terms(levels, unsteadiness, traits) @ model.scale))
            step = expected + np.vecdot(terms, coefficients) + scales[-1] * model.error(next(ranks))
            knots.append((levels[:, 0] + series.unit * step).clip(*series.bounds))
            levels = np.column_stack([knots[-1], levels[:, :-1]])
            news = rng.choice(np.append(self.past.news, -self.past.news), paths)  # as in its past
            noises.append(rng.standard_normal((2, STEP, paths)))
        swings, wander = np.swapaxes(noises, 0, 1)
        passing = self.series.values[-1] / self._unit - self.past.levels[0, 0]
        if series.flow:
            swings -= swings.mean(axis=1, keepdims=True)  # the five-year means are already drawn
            yearly = _with_means(series, np.array(knots), passing)
        else:
            yearly = _between(np.array(knots), series.unit * np.array(scales)[:, None] * wander)
            yearly += passing * _FADING ** np.arange(1, len(yearly) + 1)[:, None]
        yearly = yearly[:horizon] + self.past.swing * swings.reshape(-1, paths)[:horizon]
        return self._unit * yearly.clip(*series.bounds)


def _between(knots: Floats, shocks: Floats) -> Floats:
    """The years of each step. Half of its variance is a steady change, and half a random walk."""
    shares = (np.arange(1, STEP + 1) / STEP)[:, None]
    walk = shocks.cumsum(axis=1) / np.sqrt(2 * STEP)
    steps = np.diff(knots, axis=0)[:, None]
    return (knots[:-1, None] + walk + shares * (steps - walk[:, -1:])).reshape(-1, knots.shape[1])


def _with_means(series: Series, means: Floats, passing: float) -> Floats:
    """Smooth yearly rates that have these five-year means, and start towards the last year's."""
    edges = (means[:-1] + means[1:]) / 2
    edges[0] = means[1] + (means[0] + passing - means[1]).clip(-series.unit, series.unit)
    totals = STEP * (means[:-1].cumsum(axis=0) - means[0])
    curve = CubicHermiteSpline(STEP * np.arange(len(edges)), totals, edges)
    return np.diff(curve(np.arange(STEP * (len(edges) - 1) + 1)), axis=0)
