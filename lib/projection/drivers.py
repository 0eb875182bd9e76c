"""What drives an engine: a jump-off, each component as a model or a schedule, and a scenario."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
import xarray as xr

from lib.demography.arrays import (
    SEXES,
    Floats,
    as_checked_array,
    check_consecutive,
    check_counts,
    check_finite,
    in_years,
    span,
)
from lib.demography.indicators import per_woman
from lib.demography.life_tables import age_one_year
from lib.errors import InputError, check_number, check_type


@runtime_checkable
class ComponentFit(Protocol):
    """What the engine needs of a fitted model of mortality, fertility or migration.

    A fit of migration may also have `shares` by sex and age, in which a scenario changes its total.
    A scenario finds the median of a total from sample paths, unless the fit's `medians_add_up`.

    >>> import lib
    >>> fit = lib.population_model("constant-rates").fit(lib.load_country("sample"))
    >>> isinstance(fit.mortality, ComponentFit), isinstance(fit.country.mortality, ComponentFit)
    (True, False)
    """

    @property
    def observed(self) -> xr.DataArray:
        """The past by year, sex and age, up to the jump-off. Fertility has no sex."""

    def forecast(self, horizon: int) -> xr.Dataset:
        """The `median` for `horizon` years, laid out as `observed`. Only a scenario needs it."""

    def sample_years(
        self, horizon: int, paths: int, rng: np.random.Generator, *, noise: bool = False
    ) -> Iterator[Floats]:
        """Each of `horizon` years, as a plain array by `paths` and the other axes of `observed`.

        All random numbers must come from `rng`. With `noise`, the values are those that would be
        observed.
        """


Component = ComponentFit | xr.DataArray | None
# The net migrants who move in a year, by path, sex and age. They follow from those that were drawn,
# the people at its start and at the jump-off, and any steady migrants whom a scenario fixes.
MigrationRule = Callable[[Floats, Floats, Floats, Floats], Floats]
_MOST_LEAVING = 0.2  # of a cohort in a year, where cohorts are spared
_REFERENCE_PATHS = 5000  # which give a median to within 2% of the paths' standard deviation
_COUNTS = ("migration", "immigration")  # schedules of people. The others are of rates.
_SLACK, _ROUNDING = 0.02, 20  # a share of a scenario's migrants, and people, that it may miss by


def as_drawn(drawn: Floats, people: Floats, jump_off: Floats, steady: Floats) -> Floats:
    """The rule by which migrants do not depend on the population."""
    return drawn + steady


def growing(drawn: Floats, people: Floats, jump_off: Floats, steady: Floats) -> Floats:
    """The rule by which migrants grow or shrink with each path's total."""
    return drawn * _growth(people, jump_off) + steady


def sparing_cohorts(drawn: Floats, people: Floats, jump_off: Floats, steady: Floats) -> Floats:
    """As `growing`, with fewer leavers from the cohorts that have grown less than the total.

    The other cohorts make up the number, but none loses more than a fifth of its people.
    """
    moves, cohorts = growing(drawn, people, jump_off, steady), age_one_year(people, people[..., 0])
    leavers = np.minimum(moves, 0)  # counted as negative
    grown = cohorts / (age_one_year(jump_off, jump_off[..., 0]) + 1e-9)
    able = leavers * np.minimum(grown, _growth(people, jump_off))
    able *= leavers.sum(axis=(1, 2), keepdims=True) / (able.sum(axis=(1, 2), keepdims=True) - 1e-9)
    return moves - leavers + np.maximum(able, -_MOST_LEAVING * cohorts)


def _growth(people: Floats, jump_off: Floats) -> Floats:
    return people.sum(axis=(1, 2), keepdims=True) / max(jump_off.sum(), 1)


class Driver(NamedTuple):
    """The ages that a component covers, and how to draw it for a number of paths."""

    ages: np.ndarray
    draw: Callable[[int, np.random.Generator], Iterator[Floats]]  # each is path by sex by age
    median: Callable[[], Floats]  # year by one path by sex by age
    steady: Floats | None = None  # likewise: migrants to add, who do not grow with the population
    shares: Floats | None = None  # by sex and age, of any change in a total, if the fit has its own
    medians_add_up: bool = True  # whether the median of the total is the total of the medians

    def median_total(self) -> Floats:
        """The median of the sum over sexes and ages, laid out as `median`."""
        median = self.median().sum(axis=(2, 3), keepdims=True)
        if self.medians_add_up:
            return median
        years = self.draw(_REFERENCE_PATHS, np.random.default_rng(0))
        return np.reshape([np.median(next(years).sum(axis=(1, 2))) for _ in median], median.shape)


def driver(name: str, component: Component, years: np.ndarray, ages: np.ndarray) -> Driver:
    """Check "mortality", "fertility" or "migration" against the years and ages to be simulated.

    Fertility has one sex and may cover only some ages.
    """
    check_type(name, component, Component, "a fitted model, a DataArray by age, or None")
    if isinstance(component, ComponentFit):
        return _from_fit(name, component, years, ages)
    schedule = fixed_schedule(name, component, years, ages)
    values = schedule.values.reshape(years.size, 1, -1, schedule.age.size)
    return Driver(
        schedule.age.values,
        lambda paths, _: (np.broadcast_to(year, (paths, *year.shape[1:])) for year in values),
        lambda: values,
    )


def checked_jump_off(jump_off: xr.DataArray) -> xr.DataArray:
    """The last year's people, by sex and age."""
    start = as_checked_array(jump_off, "jump_off", "sex", "age")
    if "year" not in start.coords:
        raise InputError("jump_off needs a year, as in jump_off.assign_coords(year=2020).")
    if "year" not in start.dims:
        start = as_checked_array(start.expand_dims("year"), "jump_off", "year")
    start = start.isel(year=-1)
    check_consecutive(start, "age", "jump_off")
    check_counts(start, "jump_off")
    if start.ndim != 2 or start.sex.size != len(SEXES) or start.age[0] != 0 or start.age.size < 3:
        raise InputError("jump_off must be by both sexes and at least three ages, from age 0.")
    return start.transpose("sex", "age")


def fixed_schedule(
    name: str, given: xr.DataArray | None, years: np.ndarray, ages: np.ndarray
) -> xr.DataArray:
    """A checked schedule by year, sex and age. Fertility has no sex, and None stands for zero."""
    if given is None:
        given = xr.DataArray(np.zeros(ages.size), {"age": ages})
        given = given[-1:] if name == "fertility" else given
    schedule = _checked_schedule(name, given, years)
    _check_cells(name, schedule, ages)
    return schedule


def _from_fit(name: str, fit: ComponentFit, years: np.ndarray, ages: np.ndarray) -> Driver:
    _check_cells(name, fit.observed, ages)
    if fit.observed.year[-1] + 1 != years[0]:
        raise InputError(
            f"{name} was fitted to {span(fit.observed, 'year')}, but the simulation starts in "
            f"{years[0]}. Fit it to data that end in {years[0] - 1}."
        )

    def draw(paths: int, rng: np.random.Generator) -> Iterator[Floats]:
        # Rates get their observational noise from the Poisson draws; migrants need it added.
        migrants, shape = name == "migration", (paths, *fit.observed.shape[1:])
        for values in fit.sample_years(years.size, paths, rng, noise=migrants):
            if np.shape(values) != shape:
                raise InputError(f"{name} gave a year of shape {np.shape(values)}, not {shape}.")
            values = np.reshape(values, (paths, -1, shape[-1]))
            strayed = not migrants and values.min() < 0  # as untransformed rates can
            yield np.maximum(values, 0) if strayed else values
        raise InputError(f"{name} gave fewer years than the horizon of {years.size}.")

    def median() -> Floats:
        values = fit.forecast(years.size)["median"].values
        return values.reshape(years.size, 1, -1, fit.observed.age.size)

    shares = np.asarray(fit.shares) if hasattr(fit, "shares") else None
    add_up = getattr(fit, "medians_add_up", False)
    return Driver(fit.observed.age.values, draw, median, shares=shares, medians_add_up=add_up)


def _checked_schedule(name: str, schedule: xr.DataArray, years: np.ndarray) -> xr.DataArray:
    """A schedule by year, sex and age. One with no year holds in every year.

    Rates with no sex hold for both. People with no sex are divided between them.
    """
    schedule = as_checked_array(schedule, name, "age")
    if name in _COUNTS and "sex" in schedule.coords and "sex" not in schedule.dims:
        raise InputError(
            f"{name} is for the sex {schedule.sex.item()!r} alone, so the other could have no "
            "migrants, or as many. Give it by both sexes."
        )
    schedule = schedule.reset_coords(drop=True).astype(float)
    if "year" not in schedule.dims:
        schedule = schedule.expand_dims(year=years)
    schedule = in_years(schedule, years, name)
    if name == "fertility":
        return per_woman(schedule).transpose("year", ..., "age")
    (check_finite if name == "migration" else check_counts)(schedule, name)
    if "sex" not in schedule.dims:
        if name in _COUNTS and schedule.any():
            warnings.warn(
                f"{name} is not by sex, so it is taken for both sexes together, and each gets "
                "half. If it is for each sex, or to divide it otherwise, give it by sex.",
                stacklevel=1,
            )
        schedule = schedule.expand_dims(sex=list(SEXES)) / (len(SEXES) if name in _COUNTS else 1)
    return schedule.transpose("year", ..., "age")


def _check_cells(name: str, curves: xr.DataArray, ages: np.ndarray) -> None:
    check_consecutive(curves, "age", name)
    if name == "fertility":
        if curves.dims != ("year", "age") or curves.age[0] < 2 or curves.age[-1] > ages[-1]:
            raise InputError(f"fertility must be by year and age alone, within ages 2–{ages[-1]}.")
    elif curves.dims != ("year", "sex", "age") or curves.sex.size != len(SEXES):
        raise InputError(f"{name} must be by year, both sexes and age, not {dict(curves.sizes)}.")
    elif not np.array_equal(curves.age, ages):
        raise InputError(f"{name} has ages {span(curves, 'age')}; the population has 0–{ages[-1]}.")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Levels that the median forecast moves to in equal steps, and then keeps.

    None leaves a component to the model. Each path stays as far from the median as it was, so with
    one seed a scenario and its baseline differ by the scenario alone.

    Attributes:
        total_fertility: Children per woman. The ages keep their shares.
        net_migration: People a year. The change is shared between the ages as the fit's `shares`
            say, or if it has none, by their size.
        mortality_decline: The fall in death rates at every age, in per cent a year.
        years: The years that the move takes.

    >>> print(Scenario(total_fertility=1.3, years=5))
    total fertility of 1.3, reached in 5 years
    """

    total_fertility: float | None = None
    net_migration: float | None = None
    mortality_decline: float | None = None
    years: int = 10

    def __post_init__(self) -> None:
        limits = {
            "total_fertility": (0, 15),
            "net_migration": (-1e8, 1e8),
            "mortality_decline": (-10, 10),
        }
        for name, (low, high) in limits.items():
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), low, high)
        check_number("years", self.years, 1, whole=True)

    def __bool__(self) -> bool:
        return (self.total_fertility, self.net_migration, self.mortality_decline) != (None,) * 3

    def __str__(self) -> str:
        parts = [
            text.format(value).replace("-", "−")
            for text, value in (
                ("total fertility of {:g}", self.total_fertility),
                ("net migration of {:,.0f} a year", self.net_migration),
                ("death rates that fall by {:g}% a year", self.mortality_decline),
            )
            if value is not None
        ]
        reached = f", reached in {self.years} year{'s' * (self.years > 1)}"
        return " and ".join(parts) + reached if parts else "no change"


def under_scenario(
    scenario: Scenario, drivers: dict[str, Driver], horizon: int
) -> dict[str, Driver]:
    """The drivers, moved. Arrays are by year, path, sex and age, and a median has one path."""
    moved = np.minimum(np.arange(1, horizon + 1) / scenario.years, 1).reshape(-1, 1, 1, 1)
    changed = dict(drivers)
    if scenario.total_fertility is not None:
        total = drivers["fertility"].median_total()
        if not total.all():
            raise InputError(
                "A scenario of total_fertility needs some fertility to scale, but the median has "
                f"none in year {total.argmin() + 1}. Shorten the horizon, or choose another model."
            )
        factor = 1 + moved * (scenario.total_fertility / total - 1)
        changed["fertility"] = _adjusted(drivers["fertility"], np.multiply, factor)
    if scenario.mortality_decline is not None:
        logs = np.log(np.maximum(drivers["mortality"].median(), 1e-300))
        extra = np.log1p(-scenario.mortality_decline / 100) - np.diff(logs, axis=0)
        factor = np.exp(np.insert(moved[1:] * extra, 0, 0, axis=0).cumsum(axis=0))
        changed["mortality"] = _adjusted(drivers["mortality"], np.multiply, factor)
    if scenario.net_migration is not None:
        median, own = drivers["migration"].median(), drivers["migration"].shares
        sizes = np.abs(median).mean(axis=0) if own is None else own
        if not sizes.any():
            raise InputError("A scenario of net_migration needs some migrants for their ages.")
        # The level is a number of people, even where the model's migrants grow.
        parts, total = moved * sizes / sizes.sum(), drivers["migration"].median_total()
        rest = _adjusted(drivers["migration"], np.subtract, total * parts)
        changed["migration"] = rest._replace(steady=scenario.net_migration * parts)
    return changed


def warn_if_unmet(scenario: Scenario, migrants: Floats, years: np.ndarray) -> None:
    """Warn where the net `migrants`, by path and year, miss the scenario by more than chance."""
    if (level := scenario.net_migration) is None:
        return
    reached, slack = migrants[:, scenario.years - 1 :], _SLACK * abs(level) + _ROUNDING
    to_one_side = np.maximum((reached > level + slack).sum(0), (reached < level - slack).sum(0))
    # A sign test, at four standard errors. With few paths it takes all of them.
    unmet = to_one_side >= min(len(reached) / 2 + 2 * np.sqrt(len(reached)), max(len(reached), 10))
    if unmet.any():
        last = np.flatnonzero(unmet)[-1]
        warnings.warn(
            f"The scenario's net migration of {level:,.0f} a year is not met from "
            f"{years[scenario.years - 1 + unmet.argmax()]}. In {years[scenario.years - 1 + last]} "
            f"the median is {np.median(reached[:, last]):,.0f}, because at some ages too few "
            "people are left to emigrate.",
            stacklevel=1,
        )


def _adjusted(driver: Driver, change: Callable[[Floats, Floats], Floats], by: Floats) -> Driver:
    return driver._replace(draw=lambda paths, rng: map(change, driver.draw(paths, rng), by))
