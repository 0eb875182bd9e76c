"""What drives an engine: a jump-off, and each component as a model, a schedule, or nothing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from lib.demography.arrays import (
    SEXES,
    Floats,
    check_consecutive,
    check_counts,
    check_finite,
    in_years,
    labelled,
    span,
)
from lib.demography.indicators import per_woman
from lib.errors import InputError, check_type
from lib.models.functional_fit import FunctionalFit
from lib.models.parts import Yearly

Component = FunctionalFit | xr.DataArray | None


class Driver(NamedTuple):
    """The ages that a component covers, and how to draw it for a number of paths."""

    ages: np.ndarray
    draw: Callable[[int, np.random.Generator], Yearly]  # each year is path by sex by age
    median: Callable[[], Floats]  # year by one path by sex by age
    steady: Floats | None = None  # likewise: migrants to add, who do not grow with the population


def driver(name: str, component: Component, years: np.ndarray, ages: np.ndarray) -> Driver:
    """Check "mortality", "fertility" or "migration" against the years and ages to be simulated.

    Fertility has one sex and may cover only some ages.
    """
    check_type(name, component, Component, "a fitted model, a DataArray by age, or None")
    if isinstance(component, FunctionalFit):
        return _from_fit(name, component, years, ages)
    schedule = fixed_schedule(name, component, years, ages)
    values = schedule.values.reshape(years.size, 1, -1, schedule.age.size)
    return Driver(
        schedule.age.values,
        lambda paths, _: lambda t: np.broadcast_to(values[t], (paths, *values.shape[2:])),
        lambda: values,
    )


def checked_jump_off(jump_off: xr.DataArray) -> xr.DataArray:
    """The last year's people, by sex and age."""
    start = labelled(jump_off, "jump_off", "sex", "age")
    if "year" not in start.coords:
        raise InputError("jump_off needs a year, as in jump_off.assign_coords(year=2020).")
    if "year" not in start.dims:
        start = labelled(start.expand_dims("year"), "jump_off", "year")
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


def _from_fit(name: str, fit: FunctionalFit, years: np.ndarray, ages: np.ndarray) -> Driver:
    _check_cells(name, fit.observed, ages)
    if fit.observed.year[-1] + 1 != years[0]:
        raise InputError(
            f"{name} was fitted to {span(fit.observed, 'year')}, but the simulation starts in "
            f"{years[0]}. Fit it to data that end in {years[0] - 1}."
        )

    def draw(paths: int, rng: np.random.Generator) -> Yearly:
        # Rates get their observational noise from the Poisson draws; migrants need it added.
        if name == "migration":
            return fit._yearly(years.size, paths, rng, noise=True)
        rates = fit._yearly(years.size, paths, rng, noise=False)
        return lambda t: np.maximum(rates(t), 0)  # a model with no transform can stray below zero

    def median() -> Floats:
        return fit.forecast(years.size, ())["median"].values.reshape(
            years.size, 1, -1, fit.observed.age.size
        )

    return Driver(fit.observed.age.values, draw, median)


def _checked_schedule(name: str, schedule: xr.DataArray, years: np.ndarray) -> xr.DataArray:
    """A schedule by year, sex and age. One with no year or sex holds for all of them."""
    schedule = labelled(schedule, name, "age").reset_coords(drop=True).astype(float)
    if "year" not in schedule.dims:
        schedule = schedule.expand_dims(year=years)
    schedule = in_years(schedule, years, name)
    if name == "fertility":
        return per_woman(schedule).transpose("year", ..., "age")
    (check_finite if name == "migration" else check_counts)(schedule, name)
    if "sex" not in schedule.dims:
        schedule = schedule.expand_dims(sex=list(SEXES))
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
