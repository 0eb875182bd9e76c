"""The stochastic engine: many paths of a population, a block at a time, on threads."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from lib.demography.accounts import FLOWS
from lib.demography.arrays import SEXES, Floats
from lib.demography.migration import BOYS_PER_GIRL, check_boys_per_girl
from lib.errors import InputError, check_choice, check_number
from lib.models.forecasts import check_draws, future_years
from lib.projection.cohort_step import advance
from lib.projection.drivers import Component, Driver, checked_jump_off, driver
from lib.projection.simulation import Simulation

# Each block of paths has random streams of its own, so it does not matter which thread takes it.
# Changing the size changes the paths that a seed gives.
_BLOCK = 250
_BY_AGE = ("deaths", "net_migration", "mortality", "fertility")
_MOST_PEOPLE = np.iinfo(np.int32).max


def simulate_population(
    jump_off: xr.DataArray,
    horizon: int,
    paths: int = 1000,
    seed: int = 1,
    workers: int | None = None,
    *,
    mortality: Component = None,
    fertility: Component = None,
    migration: Component = None,
    boys_per_girl: float = BOYS_PER_GIRL,
    by_age: Sequence[str] = (),
    migration_grows: bool = False,
) -> Simulation:
    """Age a population year by year, with random births, deaths and migration.

    Args:
        jump_off: People at 1 January by sex and single age, with a `year` label; of several
            years, the last is used. The last age is open. Counts are rounded to whole people.
        horizon: The number of years.
        paths: The number of futures.
        seed: The same seed gives the same paths, whatever the number of workers.
        workers: The number of threads; by default one for each core, up to eight.
        mortality, fertility, migration: Each is a fitted model, whose future is random; or a
            fixed schedule by age, and by year or sex if it varies with them; or None for zero.
            Migration is net migrants by age at the end of the year.
        boys_per_girl: The sex ratio at birth.
        by_age: Which of "deaths", "net_migration", "mortality" and "fertility" to keep by age.
        migration_grows: Whether the migrants are those of a population of the jump-off's size, and
            grow or shrink in proportion to each path's total.
    """
    start = checked_jump_off(jump_off)
    check_number("The largest count in jump_off", start.max().item(), 0, _MOST_PEOPLE)
    years, ages = future_years(start.year.item() - 1, horizon), start.age.values
    check_draws(paths, seed)
    workers = min(os.cpu_count() or 1, 8) if workers is None else workers
    check_number("workers", workers, 1, whole=True)
    check_boys_per_girl(boys_per_girl)
    components = {"mortality": mortality, "fertility": fertility, "migration": migration}
    drivers = {name: driver(name, given, years, ages) for name, given in components.items()}
    result = _allocate(start, years, paths, drivers["fertility"].ages, by_age)

    def run(block: int) -> None:
        rows = slice(block * _BLOCK, (block + 1) * _BLOCK)
        rng = np.random.default_rng([block, seed])
        _run_block(result, rows, drivers, boys_per_girl, migration_grows, rng)

    with threadpool_limits(1), ThreadPoolExecutor(workers) as pool:
        list(pool.map(run, range(-(-paths // _BLOCK))))
    return result


def _run_block(
    result: Simulation,
    rows: slice,
    drivers: dict[str, Driver],
    boys_per_girl: float,
    migration_grows: bool,
    rng: np.random.Generator,
) -> None:
    """Fill in some of the result's paths."""
    population = result.population.values[rows]
    # A stream for each component: fixing or changing one leaves the others' futures as they were.
    *streams, events = rng.spawn(len(drivers) + 1)
    drawn = {
        name: source.draw(len(population), stream)
        for (name, source), stream in zip(drivers.items(), streams, strict=True)
    }
    mothers = slice(drivers["fertility"].ages[0], drivers["fertility"].ages[-1] + 1)
    people = population[:, 0].astype(float)
    first_total = max(people[0].sum(), 1)
    for t, label in enumerate(result.births.year.values):
        rates = {"mortality": drawn["mortality"][t], "fertility": drawn["fertility"][t, :, 0]}
        for name, values in rates.items():
            _check_size(values, 1e6, f"simulated {name}", label)
        migration = drawn["migration"][t]
        if migration_grows:
            migration = migration * people.sum(axis=(1, 2), keepdims=True) / first_total
        year = advance(
            people,
            rates["mortality"],
            rates["fertility"],
            migration,
            mothers,
            boys_per_girl,
            events,
        )
        population[:, t + 1] = people = _check_size(
            year.population, _MOST_PEOPLE, "a cohort", label
        )
        for name in FLOWS:
            flow = getattr(year, name).reshape(len(people), len(SEXES), -1).sum(axis=-1)
            getattr(result, name).values[rows, t] = _check_size(flow, _MOST_PEOPLE, name, label)
        for name, kept in result.by_age.items():
            kept.values[rows, t] = rates[name] if name in rates else getattr(year, name)


def _check_size(values: Floats, limit: float, name: str, year: int) -> Floats:
    if not -limit <= values.min() <= values.max() <= limit:
        raise InputError(
            f"On some path, {name} passes {limit:,.0f} in {year}. "
            "The model explodes over this horizon: shorten it, or choose steadier score models."
        )
    return values


def _allocate(
    start: xr.DataArray, years: np.ndarray, paths: int, mothers: np.ndarray, by_age: Sequence[str]
) -> Simulation:
    """A result with the base year in place, and room for the rest."""
    flows = {"path": np.arange(paths), "year": years, "sex": list(SEXES)}
    cohorts = flows | {"age": start.age.values}

    def empty(name: str, cells: dict) -> xr.DataArray:
        kind = float if name in ("mortality", "fertility") else np.int32
        # In memory, years come first: the engine and much analysis take all paths a year at a time.
        by_year = np.empty([len(cells[dim]) for dim in ("year", "path", *list(cells)[2:])], kind)
        return xr.DataArray(by_year.swapaxes(0, 1), cells, name=name)

    kept = {}
    for name in [by_age] if isinstance(by_age, str) else by_age:
        check_choice("name in by_age:", name, _BY_AGE)
        women = {"path": flows["path"], "year": years, "age": mothers}
        kept[name] = empty(name, women if name == "fertility" else cohorts)
    population = empty("population", cohorts | {"year": np.append(years, years[-1] + 1)})
    population.values[:, 0] = np.rint(start.values)
    return Simulation(population, **{name: empty(name, flows) for name in FLOWS}, by_age=kept)
