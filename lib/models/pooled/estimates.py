"""What the world's record teaches, at any past date, and the copy of it that the library ships."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from types import SimpleNamespace as Constants
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import ndtri, stdtr
from threadpoolctl import threadpool_limits

from lib.data.un.names import countries
from lib.data.un.revisions import PERIOD
from lib.data.un.world import FEWEST_YEARS, World, load_world
from lib.demography.arrays import Floats
from lib.display import Described
from lib.limits import MEGABYTE
from lib.models.pooled import indicators
from lib.models.pooled.indicators import INDICATORS, RECENT, Course, Past, Traits, read_past
from lib.models.pooled.shocks import shared_variance

SHIPPED = Path(__file__).parent
DECLINE_LEVELS = (40, 55, 68, 78)  # the life expectancies at which the pattern of decline is kept
_HORIZONS = np.array([5, 10, 20, 30, 40])  # years ahead, at which errors are fitted
_ORIGIN_STEP = 3  # years between the origins of a yearly record. Closer ones add next to nothing.


@dataclass(frozen=True, eq=False, repr=False)
class Estimates(Described):
    """The pooled estimates that could be made on one 1 January."""

    values: pd.Series  # the constants that come from data, by `part` and `name`
    decline: Floats  # by level and age, how far log death rates fall for each year of life gained
    decline_ages: Floats

    @property
    def median_expectancy(self) -> float:
        """The median country's life expectancy, over the last five years."""
        return self.constants("world").median

    @property
    def steps(self) -> dict[str, Constants]:
        """By indicator, the parts of its variance that are `shared` with the world and a region."""
        shares = {name: self.values[name][["world_share", "region_share"]] for name in INDICATORS}
        return {name: Constants(shared=each.to_numpy()) for name, each in shares.items()}

    def constants(self, part: str) -> Constants:
        """All the constants of an indicator, or of another `part` of the table."""
        return _constants(part, **self.values.get(part, {}))

    def course(self, name: str, values: Floats, traits: Traits, horizon: int) -> Course:
        """An indicator's future after its `values`, which are by country and year."""
        c = self.constants(name)
        return INDICATORS[name](read_past(name, values, c), traits, c, np.arange(1, horizon + 1))

    def revision(self, name: str, traits: Traits) -> Floats:
        """The scale of a later change to the UN's last estimate of a quantity."""
        part = f"{name}_revision"
        return _revision(self.constants(part), traits) if part in self.values else np.zeros(1)

    def describe(self) -> pd.DataFrame:
        """Every constant, with its unit and meaning, and whether it is fitted or chosen."""
        table, found = _table(), self.values.reindex(_table().index)
        source = np.where(found.isna(), "chosen", "fitted")
        table = table.assign(value=found.fillna(table["prior"]), source=source)
        return table[["value", "unit", "source", "meaning"]].reset_index()

    def _title(self) -> str:
        return "The constants of the pooled model"


def estimates_in(year: int, world: World | None = None) -> Estimates:
    """What was known by 1 January of `year`, or the earliest estimates if that is too early.

    With no `world` they are the shipped ones, which were made at every fifth year.
    """
    if world is not None:
        earliest = int(world.population.year[0]) + FEWEST_YEARS
        return _estimate(world, min(max(year, earliest), world.base_year))
    shipped = _shipped()
    return shipped[max((each for each in shipped if each <= year), default=min(shipped))]


def world_series(world: World) -> dict[str, Floats]:
    """Each indicator, by country and year."""
    women, men = np.moveaxis(world.life_expectancy.values, -1, 0)
    series = np.log(world.total_fertility.values), (women + men) / 2, women - men
    return dict(zip(INDICATORS, (*series, world.migration.values), strict=True))


def world_traits(world: World, flow: Callable = lambda t: t.appeal) -> tuple[Traits, dict]:
    """The countries' traits, and the world's constants at which their `flow` per head balances."""
    people = world.population.values[:, -1]
    recent = world.life_expectancy.values[:, -RECENT:].mean(axis=(1, 2))
    known = {"median": np.median(recent)}
    both = (Traits.of(people, recent, _constants("world", **known, supply=s)) for s in (0, 1))
    gross, net = (people @ flow(each) for each in both)
    known["supply"] = gross / (gross - net)
    return Traits.of(people, recent, _constants("world", **known)), known


@lru_cache(32)
def _estimate(world: World, year: int) -> Estimates:
    world = world.until(year)
    states = world.earlier_states()[:-1]
    states = states[:: -(-_ORIGIN_STEP // (states[1].base_year - states[0].base_year))]
    np.empty(16 * MEGABYTE, np.uint8)  # as in the engine, this makes glibc keep its working memory
    with threadpool_limits(1):
        parts = {name: _fit_indicator(name, states, world) for name in INDICATORS}
    c = _constants("migration", **parts["migration"])
    past = read_past("migration", world.migration.values, c)
    traits, parts["world"] = world_traits(world, lambda t: indicators.lasting_migration(past, t, c))
    for name, changes in world.revisions.items():  # as likely to be up as down, next time
        if (known := changes.notnull().values).any():
            part, errors = f"{name}_revision", changes.fillna(0).values
            parts[part] = _most_probable(part, lambda c, e=errors: (e, _revision(c, traits)), known)
    values = pd.concat({k: pd.Series(v) for k, v in parts.items()}, names=["part", "name"])
    return Estimates(values.sort_index(), *_decline(world))


def _fit_indicator(name: str, states: list[World], world: World) -> dict[str, float]:
    """The constants under which the forecasts from all the earlier `states` were likeliest."""
    pasts = [read_past(name, world_series(state)[name], _constants(name)) for state in states]
    past = Past(*map(np.concatenate, zip(*pasts, strict=True)))
    traits = Traits(*np.hstack([world_traits(state)[0] for state in states]))
    outcomes = np.concatenate([_outcomes(name, state, world) for state in states])
    people = np.concatenate([state.population.values[:, -1:] for state in states])
    years = np.repeat([state.base_year + _HORIZONS for state in states], len(pasts[0].usual), 0)
    w, flow = _constants("world"), name == "migration"
    weights = np.sqrt(np.minimum(people, w.most_people)) * (people >= w.fewest_people)
    weights *= (
        w.evidence * (states[1].base_year - states[0].base_year) / weights[weights > 0].mean()
    )
    weights = weights * np.isfinite(outcomes) * 0.5 ** ((world.base_year - years) / w.half_life)

    def errors(c: Constants) -> tuple[Floats, Floats]:
        course = INDICATORS[name](past, traits, c, np.arange(1, _HORIZONS[-1] + 1))
        median = (course.median.cumsum(axis=1) if flow else course.median)[:, _HORIZONS - 1]
        return np.nan_to_num(outcomes - median), course.spread(flow)[:, _HORIZONS - 1]

    c = _constants(name, **(fitted := _most_probable(name, errors, weights)))
    scores = ndtri(stdtr(c.degrees, np.divide(*errors(c))))
    regions = countries().set_index("code")["region"].reindex(world.population.country.values)
    labels = np.broadcast_arrays(years, _HORIZONS, np.tile(regions, len(states))[:, None])
    shares = shared_variance(*(each[weights > 0] for each in (scores, *labels, weights)))
    return fitted | {"world_share": shares[0], "region_share": shares[1]}


def _outcomes(name: str, state: World, world: World) -> Floats:
    """By country and horizon. Migration is summed, and a gain is per 1,000 at the jump-off."""
    known = state.population.year.size
    later = world_series(world)[name][:, known:]
    if name == "migration":
        growth = world.population.values[:, known:] / state.population.values[:, -1:]
        later = np.where(later > 0, later * growth, later).cumsum(axis=1)
    return np.pad(later, [(0, 0), (0, _HORIZONS[-1])], constant_values=np.nan)[:, _HORIZONS - 1]


def _revision(c: Constants, traits: Traits) -> Floats:
    return c.scale * np.exp(c.size_power * traits.size + c.lead_effect * np.maximum(traits.lead, 0))


def _most_probable(part: str, errors: Callable, weights: np.ndarray) -> dict[str, float]:
    """The constants that have a normal prior, given `errors` and their scales under Student's t."""
    table = _table().query("part == @part and prior_sd > 0").droplevel("part")
    prior, sd, *limits = table[["prior", "prior_sd", "at_least", "at_most"]].to_numpy().T

    def fitted(shifts: Floats) -> dict[str, float]:
        return dict(zip(table.index, prior + sd * shifts, strict=True))

    def deviance(shifts: Floats) -> float:
        error, scale = errors(c := _constants(part, **fitted(shifts)))
        each = 2 * np.log(scale) + (c.degrees + 1) * np.log1p((error / scale) ** 2 / c.degrees)
        return np.sum(weights * each) + shifts @ shifts

    bounds = ((limits - prior) / sd).T
    return fitted(minimize(deviance, 0 * prior, bounds=bounds, options={"ftol": 1e-12}).x)


def _decline(world: World) -> tuple[Floats, Floats]:
    """The pattern by age of the falls in death rates, among periods that gained, at each level."""
    rates = world.mortality.transpose("country", "year", "sex", "age")
    expectancy = world.life_expectancy.sel(year=rates.year + PERIOD // 2).values
    falls = -np.diff(np.log(rates.where(rates > 0).values), axis=1)
    gains, levels = np.diff(expectancy, axis=1), expectancy[:, 1:]
    usable = (gains > 0) & (gains < PERIOD)  # more than a year a year is the end of a crisis
    distances = (levels[usable] - np.array(DECLINE_LEVELS)[:, None]) / _constants("world").bandwidth
    nearness, known = np.exp(-(distances**2) / 2), np.isfinite(falls[usable])
    gained = nearness @ (known * gains[usable, None]) + 1e-9
    return nearness @ np.where(known, falls[usable], 0) / gained, rates.age.values


@cache
def _table() -> pd.DataFrame:
    return pd.read_csv(SHIPPED / "constants.csv", index_col=["part", "name"])


def _constants(part: str, **fitted: Any) -> Constants:
    return Constants(**dict(_table()["prior"][part].items()) | fitted)


@cache
def _shipped() -> dict[int, Estimates]:
    values = pd.read_csv(SHIPPED / "estimates.csv", index_col=["part", "name"])
    decline = pd.read_csv(SHIPPED / "decline.csv", index_col=["year", "level"])
    ages = decline.columns.to_numpy(int)
    return {int(y): Estimates(values[y], decline.loc[int(y)].to_numpy(), ages) for y in values}


def remake(folder: Path = SHIPPED) -> None:
    """Write the estimates from the latest revision: at every fifth year, and at its end."""
    world = load_world()
    years = (
        *range(int(world.population.year[0]) + FEWEST_YEARS, world.base_year, PERIOD),
        world.base_year,
    )
    each = {year: estimates_in(year, world) for year in years}
    pd.DataFrame({y: e.values for y, e in each.items()}).round(4).to_csv(folder / "estimates.csv")
    falls = {y: pd.DataFrame(e.decline, DECLINE_LEVELS, e.decline_ages) for y, e in each.items()}
    pd.concat(falls, names=["year", "level"]).round(4).to_csv(folder / "decline.csv")
