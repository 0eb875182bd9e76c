"""A model of a whole population: one model for each component, and the engine that joins them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.un.world import World
from lib.demography.country import BOYS_PER_GIRL, Country, check_boys_per_girl, net_migration
from lib.demography.indicators import RATE_SOURCES, Indicator, find_indicator
from lib.demography.summaries import LEVELS, intervals
from lib.display import Described
from lib.errors import InputError, check_number, check_type
from lib.models.functional import CurveModel
from lib.models.functional_fit import FunctionalFit
from lib.models.pooled.scores import PooledFit, Setting, pooled_in
from lib.models.transforms import Scaled
from lib.projection.counts import checked_count, scaled_to_count
from lib.projection.deterministic import as_one_path, project_medians
from lib.projection.drivers import Component, sparing_cohorts
from lib.projection.inputs import COMPONENTS, Inputs
from lib.projection.scenario import Scenario
from lib.projection.simulation import Simulation, arrays_of, checked_by_age
from lib.projection.stochastic import Engine
from lib.resources import VERSION

_LATEST_COUNT = 20  # years after the data. By then they say little of the ages or the rates.


@dataclass(frozen=True, kw_only=True, repr=False)
class PopulationModel(Described):
    """The settings of a population forecast. `population_model` gives ready-made ones.

    With `migration_as_rate`, the model of migration is given net migrants per 1,000 of the whole
    population, and each path's migrants grow or shrink with it. A cohort that has shrunk gives
    fewer of the emigrants, and never more than a fifth of itself in a year. The fit's `migration`
    is in people all the same: those that the rates would bring to a population of the base year's
    size. A fit with a rule of its own, `net_migrants`, follows that instead. Under "recommended", a
    net loss grows or shrinks with the population, and a net gain does not.

    Attributes:
        mortality, fertility, migration: The model of each component, such as a `FunctionalModel`.
        boys_per_girl: The sex ratio at birth.
        own_sex_ratio: Whether a country's own ratio takes its place, where the record has one.
        uncertain_jump_off: Whether each path of a `provisional` record starts from its own
            population, as a later revision might put it.
        world: What the pooled models learn from. By default they use the estimates that the library
            ships. Either way, a fit uses only the years before its base year.

    >>> from lib.models import FunctionalModel, LeeCarter
    >>> curves = FunctionalModel(components=2)
    >>> model = PopulationModel(mortality=LeeCarter(), fertility=curves, migration=curves)
    >>> model.describe().loc[0].tolist()
    ['model', 'LeeCarter', 'FunctionalModel', 'FunctionalModel']
    """

    mortality: CurveModel
    fertility: CurveModel
    migration: CurveModel
    boys_per_girl: float = BOYS_PER_GIRL
    migration_as_rate: bool = False
    own_sex_ratio: bool = False
    uncertain_jump_off: bool = False
    world: World | None = None

    def __post_init__(self) -> None:
        for name in COMPONENTS:
            check_type(name, getattr(self, name), CurveModel, "a model, such as FunctionalModel()")
        check_boys_per_girl(self.boys_per_girl)
        for name in ("migration_as_rate", "own_sex_ratio", "uncertain_jump_off"):
            check_type(name, getattr(self, name), bool, "True or False")
        check_type("world", self.world, World | None, "a world, as load_world returns")
        if self.world is not None and not self._is_pooled:
            raise InputError('This model does not learn from a world. Use "recommended".')

    def fit(self, country: Country) -> "PopulationFit":
        """Fit to all the years of a `country`. `country.until(year)` gives an earlier base year."""
        check_type("country", country, Country, "a Country, as load_country returns")
        migrants = net_migration(country, self._fixed_ratio(country))
        thousands = country.population.sum(["sex", "age"]) / 1000
        models, setting = {name: getattr(self, name) for name in COMPONENTS}, None
        with _fitting("mortality", country):
            if self._is_pooled:
                setting = Setting.of(country, self.world, self.migration_as_rate)
                models = {name: setting.given_to(model) for name, model in models.items()}
            mortality = models["mortality"].fit(country.mortality, country.exposure)
        with _fitting("fertility", country):
            fertility = models["fertility"].fit(country.fertility, country.fertility_exposure)
        with _fitting("migration", country):
            if self.migration_as_rate:
                rates = models["migration"].fit(migrants / thousands)
                migration = _times(rates, thousands[-1].item())
            else:
                migration = models["migration"].fit(migrants)
        return PopulationFit(self, country, mortality, fertility, migration, setting)

    @property
    def _is_pooled(self) -> bool:
        return self.uncertain_jump_off or any(pooled_in(getattr(self, n)) for n in COMPONENTS)

    def _fixed_ratio(self, country: Country) -> float | None:
        """The model's sex ratio at birth, or None where the country's own takes its place."""
        own = self.own_sex_ratio and country.boys_per_girl is not None
        return None if own else self.boys_per_girl

    def describe(self) -> pd.DataFrame:
        """Every setting of each component's model."""
        models = {name: getattr(self, name) for name in COMPONENTS}
        columns = {
            name: {"model": type(model).__name__} | {k: str(v) for k, v in vars(model).items()}
            for name, model in models.items()
        }
        return pd.DataFrame(columns).fillna("").reset_index(names="setting")

    def _title(self) -> str:
        rate = ", and migration as a rate" * self.migration_as_rate
        return f"A population model with {self.boys_per_girl:g} boys born per girl{rate}"


@dataclass(frozen=True, eq=False, repr=False)
class PopulationFit(Described):
    """A `model` fitted to a `country`, with the fits of `mortality`, `fertility` and `migration`.

    >>> import lib
    >>> fit = lib.population_model("constant-rates").fit(lib.load_country("sample"))
    >>> total = fit.simulate(horizon=10, paths=20).population.sum(["sex", "age"])
    >>> (total.median("path").sel(year=[2021, 2031]) / 1e6).values.round()  # millions
    array([25., 27.])
    """

    model: PopulationModel
    country: Country
    mortality: FunctionalFit
    fertility: FunctionalFit
    migration: FunctionalFit
    _setting: Setting | None = None
    _count: xr.DataArray | None = None  # a newer jump-off, by sex and age

    @property
    def boys_per_girl(self) -> float:
        """The future sex ratio at birth: the model's, or the country's own in its last year."""
        return self.model._fixed_ratio(self.country) or float(
            np.asarray(self.country.boys_per_girl)[-1]
        )

    def simulate(
        self,
        horizon: int,
        paths: int = 1000,
        seed: int = 1,
        workers: int | None = None,
        *,
        mortality: Component = None,
        fertility: Component = None,
        migration: Component = None,
        by_age: Sequence[str] = (),
        scenario: Scenario | None = None,
    ) -> Simulation:
        """Sample paths of the population from its last 1 January, as a `Simulation`.

        `horizon`, `paths`, `seed`, `workers`, `by_age` and `scenario` are as for
        `lib.projection.simulate_population`. So are `mortality`, `fertility` and `migration`, but
        one that is not given comes from this fit. Give a schedule to ask what if that future were
        certain; for one seed, the other components' paths stay the same.
        """
        given = {"mortality": mortality, "fertility": fertility, "migration": migration}
        return self._engine(given, horizon, paths, seed, workers, by_age, scenario).simulate()

    def simulate_indicators(
        self,
        indicators: Sequence[str] | Mapping[str, Callable[[Simulation], xr.DataArray]],
        horizon: int,
        paths: int = 1000,
        seed: int = 1,
        workers: int | None = None,
        *,
        by_age: Sequence[str] = (),
        scenario: Scenario | None = None,
    ) -> xr.Dataset:
        """The paths of `simulate`, keeping only some `indicators`, so that very many fit in memory.

        They are names, as `lib.backtest` takes for its groups, or functions by name. A function
        takes a simulation, and returns an array by `path` and any other dimensions. It sees a few
        hundred paths at a time, so it must treat each on its own. The result has a variable for
        each. All share one axis of years, on which a flow is missing in the last. `horizon`,
        `paths`, `seed`, `workers`, `by_age` and `scenario` are as for `simulate`.

        >>> import lib
        >>> fit = lib.population_model("constant-rates").fit(lib.load_country("sample"))
        >>> kept = fit.simulate_indicators(["total"], horizon=2, paths=20)
        >>> round(kept["total"].sel(year=2021).mean().item() / 1e6)  # millions
        25
        """
        check_type("indicators", indicators, Mapping | Sequence, "names, or functions by name")
        if not isinstance(indicators, Mapping):
            names = [indicators] if isinstance(indicators, str) else indicators
            indicators = {name: partial(_measure, find_indicator(name)) for name in names}
        engine = self._engine({}, horizon, paths, seed, workers, by_age, scenario)
        return engine.indicators(indicators)

    def project(
        self, horizon: int, *, scenario: Scenario | None = None, by_age: Sequence[str] = ()
    ) -> Simulation:
        """The one future with no chance in it, laid out and saved like a simulation of one path.

        For `horizon` years, each component follows the `scenario`, or else the model's median.
        `by_age` may name "mortality" and "fertility", to keep the rates that were used.

        >>> import lib
        >>> fit = lib.population_model("constant-rates").fit(lib.load_country("sample"))
        >>> future = fit.project(3, scenario=lib.Scenario(net_migration={2021: 0, 2023: -1000}))
        >>> future.net_migration.sum("sex").values.tolist()
        [[0, -500, -1000]]
        """
        kept = checked_by_age(by_age, RATE_SOURCES)
        future, rates = project_medians(self._inputs({}), horizon, scenario)
        result = as_one_path(future, {name: rates[name] for name in kept})
        made = {"version": VERSION, "horizon": int(horizon), "paths": 1, "seed": None}
        result.provenance.update(made, scenario=repr(scenario or None), **self._provenance({}))
        return result

    def with_jump_off(self, count: Any, year: int | None = None) -> "PopulationFit":
        """The same fit, but starting from a newer `count` of 1 January of `year`.

        The count is a total, or people by sex, by age group or single age, or by both. An array may
        carry its own year. We project to that day, and scale the result to the count, in whatever
        detail that has. The population is then certain. The rates of the years between are not.

        >>> import lib
        >>> fit = lib.population_model("constant-rates").fit(lib.load_country("sample"))
        >>> future = fit.with_jump_off(26_000_000, year=2023).project(5)
        >>> future.population.sel(year=2023).sum().item()
        26000000
        """
        count = checked_count(count, year)
        start = self.country.population[-1] if self._count is None else self._count
        first = start.year.item()
        check_number("The year of the count", count.year.item(), first, first + _LATEST_COUNT)
        if ahead := count.year.item() - first:
            start = project_medians(self._inputs({}), ahead, None)[0].population[-1]
        return replace(self, _count=scaled_to_count(start, count))

    def forecast(
        self, horizon: int, levels: Sequence[float] = LEVELS, *, paths: int = 1000, seed: int = 1
    ) -> xr.Dataset:
        """The `mean`, `median` and bounds of the population by year, sex and age.

        `horizon`, `paths` and `seed` are as for `simulate`, and `levels` are those of the
        prediction intervals, in per cent. Bounds do not add up. For a total, add within the paths
        of `simulate`, then summarise.
        """
        future = self._engine({}, horizon, paths, seed, None).simulate(copies=3)
        return intervals(future.population, levels)

    def describe(self) -> pd.DataFrame:
        """The first principal component of each part, then each pooled indicator's own figures."""
        tables = [getattr(self, name).describe().assign(model=name) for name in COMPONENTS]
        first = pd.concat(tables).query("component == 1").reset_index(drop=True)
        shown = first[["model", "part", "share (%)", "score model"]]
        shown = shown.rename(columns={"share (%)": "first component's share (%)"})
        pooled = [
            fit.describe().assign(model=name, part=indicator, **{"score model": fit.form})
            for name in COMPONENTS
            for indicator, fit in getattr(getattr(self, name), "indicators", {}).items()
            if isinstance(fit, PooledFit)
        ]
        return pd.concat([shown, *pooled], ignore_index=True)

    def _engine(self, given: Mapping[str, Component], *run: Any) -> Engine:
        """`run` is the engine's arguments from the horizon on."""
        given = {name: component for name, component in given.items() if component is not None}
        engine = Engine(self._inputs(given), *run)
        engine.provenance.update(self._provenance(given))
        return engine

    def _inputs(self, given: Mapping[str, Component]) -> Inputs:
        components = {name: getattr(self, name) for name in COMPONENTS} | dict(given)
        inputs = Inputs(self.country.population, components, self.boys_per_girl, count=self._count)
        if self.model.migration_as_rate and "migration" not in given:
            before, now = self.country.population.values[-2:].sum(axis=(1, 2))
            inputs = inputs._replace(
                rule=getattr(self.migration, "net_migrants", sparing_cohorts),
                last_migrants=self.migration.observed.values[-1] * before / now,
            )
        if self._setting is not None and self.model.uncertain_jump_off and self._count is None:
            inputs = inputs._replace(jump_off_errors=self._setting.jump_off_errors)
        return inputs

    def _provenance(self, given: Mapping[str, Component]) -> dict[str, Any]:
        made = {
            "country": self.country.name,
            "data_sha256": self.country.checksum,
            "model": {name: repr(setting) for name, setting in vars(self.model).items()},
            "replaced": list(given),
        }
        if (count := self._count) is not None:
            made["count"] = {"year": count.year.item(), "people": round(count.sum().item())}
        return made

    def _title(self) -> str:
        base_year = self.country.population.year.values[-1]
        notes = [note for name in COMPONENTS for note in getattr(getattr(self, name), "notes", ())]
        title = f"Fitted to {self.country.name}, up to 1 January {base_year}"
        if self._count is not None:
            title += f", and starting from a count of {self._count.year.item()}"
        return f"{title}. {' '.join(notes)}" if notes else title


def _measure(indicator: Indicator, future: Simulation) -> xr.DataArray:
    return indicator(arrays_of(future))


def _times(fit: FunctionalFit, factor: float) -> FunctionalFit:
    return replace(
        fit,
        observed=factor * fit.observed,
        smoothed=factor * fit.smoothed,
        transform=Scaled(fit.transform, factor),
    )


@contextmanager
def _fitting(component: str, country: Country) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"The {component} of {country.name} cannot be fitted: {error}") from error
