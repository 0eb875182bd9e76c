"""What drives an engine: a jump-off, and each component as a model or a schedule."""

import warnings
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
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
from lib.errors import InputError, check_type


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
    last: Floats  # by sex and age: the last observed year, or a schedule's first
    shares: Floats | None = None  # by sex and age, of any change in a total, if the fit has its own
    medians_add_up: bool = True  # whether the median of the total is the total of the medians
    steady: Floats | None = None  # as `median`: migrants to add, who do not grow with the people
    fixed: Floats | None = None  # likewise, those whose ages no rule may change
    assumed: Floats | None = None  # by year, the median net migration that a scenario asks for

    def median_of(self, measure: Callable[[Floats], Floats]) -> Floats:
        """The median of a `measure`, such as the total, laid out as `median`."""
        of_medians = measure(self.median())
        if self.medians_add_up:
            return of_medians
        years = self.draw(_REFERENCE_PATHS, np.random.default_rng(0))
        return np.array([np.median(measure(next(years)), 0, keepdims=True) for _ in of_medians])

    def at_median(self) -> "Driver":
        """With no chance: one path, which is the median."""
        median = self.median()
        return self._replace(
            draw=lambda *_: iter(median), median=lambda: median, medians_add_up=True
        )

    def after(self, years: int) -> "Driver":
        """Without its first `years`."""
        yearly = {name: getattr(self, name) for name in ("steady", "fixed", "assumed")}
        later = {name: each[years:] for name, each in yearly.items() if each is not None}
        return self._replace(draw=lambda *given: islice(self.draw(*given), years, None), **later)


def driver(
    name: str, component: Component, years: np.ndarray, ages: np.ndarray, earlier: int = 0
) -> Driver:
    """Check "mortality", "fertility" or "migration" against the years and ages to be simulated.

    Fertility has one sex and may cover only some ages. It is drawn for some `earlier` years too.
    """
    check_type(name, component, Component, "a fitted model, a DataArray by age, or None")
    if isinstance(component, ComponentFit):
        return _from_fit(name, component, np.arange(years[0] - earlier, years[-1] + 1), ages)
    schedule = fixed_schedule(name, component, years, ages)
    values = schedule.values.reshape(years.size, 1, -1, schedule.age.size)
    values = values[np.arange(-earlier, years.size).clip(0)]
    return Driver(
        schedule.age.values,
        lambda paths, _: (np.broadcast_to(year, (paths, *year.shape[1:])) for year in values),
        lambda: values,
        values[0, 0],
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

    @cache
    def median() -> Floats:
        values = fit.forecast(years.size)["median"].values
        return values.reshape(years.size, 1, -1, fit.observed.age.size)

    shares = np.asarray(fit.shares) if hasattr(fit, "shares") else None
    add_up = getattr(fit, "medians_add_up", False)
    last = np.nan_to_num(fit.observed.values[-1]).reshape(-1, fit.observed.age.size)
    return Driver(fit.observed.age.values, draw, median, last, shares, add_up)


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
