"""The pooled model of an indicator, as a model of one country's series."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri, stdtrit

from lib.data.un.world import World
from lib.demography.arrays import SEXES, Floats
from lib.demography.country import Country
from lib.demography.life_tables import life_expectancy
from lib.demography.summaries import LEVELS, quantiles
from lib.errors import check_choice
from lib.models.forecasts import future_years
from lib.models.functional import CurveModel
from lib.models.pooled.estimates import Estimates, estimates_in
from lib.models.pooled.indicators import INDICATORS, RECENT, Course, Traits
from lib.models.timeseries.base import ScoreFit, ScoreModel

_USUAL_FLOW = 3  # net migrants per 1,000, either way, in a country of which nothing is known
_DESCRIBED = (1, 10, 30, 75)  # years ahead


class Setting(NamedTuple):
    """The country that a series comes from, and what the world knew at its end."""

    estimates: Estimates
    traits: Traits
    provisional: bool = False  # whether its last years are estimates that will be revised
    migrants: float = 1.0  # the number in a series of migration that counts as one per 1,000

    @classmethod
    def of(cls, country: Country, world: World | None, migration_as_rate: bool) -> "Setting":
        """That of a `country`, with the estimates from a `world`, or else the shipped ones."""
        estimates = estimates_in(int(country.population.year[-1]), world)
        deaths, exposure = (x[-RECENT:].sum("year") for x in (country.deaths, country.exposure))
        expectancy = life_expectancy((deaths / exposure.where(exposure > 0)).fillna(0)).mean()
        people, c = country.population[-1].sum().item(), estimates.constants("world")
        believed = np.minimum(expectancy.values[None], c.median + c.largest_lead)
        traits = Traits.of(np.array([people]), believed, c)
        return cls(estimates, traits, country.provisional, 1 if migration_as_rate else people / 1e3)

    def given_to(self, model: CurveModel) -> CurveModel:
        """The `model`, with its pooled indicators told which country they are for."""
        told: dict = {name: replace(each, setting=self) for name, each in pooled_in(model).items()}
        return replace(model, **told)

    def revision(self, name: str) -> Floats:
        """The scale of a later revision of a quantity."""
        return self.provisional * self.estimates.revision(name, self.traits)

    def jump_off_errors(self, paths: int, rng: np.random.Generator) -> Floats:
        """How far a revision moves the log of the population on each path, evenly spread."""
        ranks, c = rng.permutation(paths) + 0.5, self.estimates.constants("population_revision")
        return self.revision("population") * stdtrit(c.degrees, ranks / paths)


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
        check_choice("indicator", self.indicator, INDICATORS)

    def _fit(self, series: xr.DataArray) -> "PooledFit":
        changes, setting = series - series.shift(year=1), self.setting or _average_setting(series)
        sigma = float(changes.std()) or 1.0
        return PooledFit(series, changes - changes.mean(), sigma, np.nan, self.indicator, setting)


def pooled_in(model: CurveModel) -> dict[str, Pooled]:
    """Those of a `model`'s settings that are pooled models, by name."""
    return {n: each for n in model._SERIES_MODELS if isinstance(each := getattr(model, n), Pooled)}


def _average_setting(series: xr.DataArray) -> Setting:
    counted = abs(series).median() > 100 or abs(series).max() > 1000  # too many for rates
    migrants = len(SEXES) * float(abs(series).mean()) / _USUAL_FLOW if counted else 1.0
    estimates = estimates_in(int(series.year[-1]) + 1)
    return Setting(estimates, Traits(*np.zeros((3, 1))), migrants=migrants)


@dataclass(frozen=True, eq=False, repr=False)
class PooledFit(ScoreFit):
    """The result of fitting `Pooled`. Its `residuals` are yearly changes, and it has no AICc."""

    indicator: str
    setting: Setting

    @property
    def form(self) -> str:
        return f"Pooled({self.indicator})"

    @property
    def _unit(self) -> float:
        return self.setting.migrants / len(SEXES) if self.indicator == "migration" else 1.0

    def course(self, horizon: int) -> Course:
        """The median path and the sizes of the errors, in the units of the series."""
        name, unit, setting = self.indicator, self._unit, self.setting
        values = self.series.values[None] / unit
        own = setting.estimates.course(name, values, setting.traits, horizon)
        sizes = {n: unit * getattr(own, n) for n in ("median", "scale", "noise", "bounds")}
        return replace(own, **sizes, revision=unit * setting.revision(name))

    def forecast(self, horizon: int, levels: Sequence[float] = LEVELS) -> xr.Dataset:
        years, course = future_years(self.series.year.values[-1], horizon), self.course(horizon)
        bounds = {name: ("year", course.quantile(p)[0]) for name, p in quantiles(levels).items()}
        return xr.Dataset(bounds, {"year": years})

    def point_forecast(self, horizon: int) -> Floats:
        return self.course(horizon).quantile(0.5)[0]

    def sample(
        self, horizon: int, paths: int, rng: np.random.Generator, errors: str = "normal"
    ) -> Floats:
        return self.course(horizon).sample(paths, [rng])[0]

    def sample_departures(
        self, horizon: int, paths: int, rng: np.random.Generator, errors: str
    ) -> Floats:
        return self.sample(horizon, paths, rng) - self.point_forecast(horizon)[:, None]

    def _effects(self, horizon: int) -> Floats:
        """Only the variance follows from these: that of a normal with the same 80% interval."""
        low, high = map(self.course(horizon).quantile, (0.1, 0.9))
        return np.diag((high - low)[0] / (2 * ndtri(0.9) * self.sigma))

    def describe(self) -> pd.DataFrame:
        """The last value, the median at some horizons, and the scales of the error's parts."""
        course = self.course(_DESCRIBED[-1])
        path = np.append(self.series[-1], course.quantile(0.5)) / self._unit
        sizes = np.hstack([course.scale, course.noise, course.revision]) / self._unit
        if self.indicator == "total_fertility":
            path, sizes = np.exp(path), 100 * sizes
        unit = {"total_fertility": "children; scales in %", "migration": "per 1,000"}
        row = {"last": path[0]} | {f"year {h}": path[h] for h in _DESCRIBED}
        row |= dict(zip(["shock", "noise", "revision"], sizes, strict=True))
        return pd.DataFrame([{"unit": unit.get(self.indicator, "years"), **row}]).round(2)
