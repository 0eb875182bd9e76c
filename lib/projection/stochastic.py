"""The stochastic engine: many paths of a population, a block at a time, on threads."""

import json
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import xarray as xr
from joblib import cpu_count
from threadpoolctl import threadpool_limits

from lib.demography.arrays import FLOWS, SEXES, Floats, whole_people
from lib.demography.country import BOYS_PER_GIRL
from lib.errors import InputError, check_number, check_type
from lib.limits import MEGABYTE, check_memory
from lib.models.forecasts import check_draws
from lib.projection.cohort_step import advance
from lib.projection.drivers import Component, as_drawn, growing
from lib.projection.inputs import COMPONENTS, Inputs, prepare
from lib.projection.scenario import Scenario, warn_if_unmet
from lib.projection.simulation import MOST_PEOPLE, Simulation, checked_by_age
from lib.resources import VERSION

# Each block of paths has random streams of its own, so it does not matter which thread takes it.
# Changing the size changes the paths that a seed gives. With fewer, threads wait on each other.
BLOCK = 500
_BY_AGE = ("deaths", "net_migration", "mortality", "fertility")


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
    scenario: Scenario | None = None,
) -> Simulation:
    """Age a population year by year, with random births, deaths and migration.

    The method is that of Hyndman and Booth (2008, appendix). The result is a `Simulation`.

    Args:
        jump_off: People at 1 January by sex and single age, with a `year` label; of several years,
            the last is used. The last age is open. Counts are rounded to whole people.
        horizon: The number of years.
        paths: The number of sample paths.
        seed: The same seed gives the same paths, whatever the number of workers.
        workers: The number of threads; by default one for each core, up to eight.
        mortality, fertility, migration: Each is a fitted model, whose future is random; or a fixed
            schedule by age, and by year or sex if it varies with them; or None for zero. Rates are
            per person per year. Migration is net migrants by age at the end of the year; if it is
            not by sex, each gets half, with a warning.
        boys_per_girl: The sex ratio at birth.
        by_age: Which of "deaths", "net_migration", "mortality" and "fertility" to keep by age.
        migration_grows: Whether the migrants are those of a population of the jump-off's size, and
            grow or shrink in proportion to each path's total.
        scenario: Levels to which the components' medians are moved.

    >>> cells = {"year": [2020], "sex": ["female", "male"], "age": [0, 1, 2]}
    >>> people = xr.DataArray(100, cells, list(cells))
    >>> future = simulate_population(people, 1, migration=people * [0, 0.1, 0])
    >>> future.population.sel(path=0, year=2021, sex="male").values.tolist()
    [0, 110, 200]
    """
    components = {"mortality": mortality, "fertility": fertility, "migration": migration}
    inputs = Inputs(jump_off, components, boys_per_girl, growing if migration_grows else as_drawn)
    return Engine(inputs, horizon, paths, seed, workers, by_age, scenario).simulate()


class Engine:
    """A simulation that is ready to run. It checks the arguments of `simulate_population`."""

    def __init__(
        self,
        inputs: Inputs,
        horizon: int,
        paths: int,
        seed: int,
        workers: int | None,
        by_age: Sequence[str] = (),
        scenario: Scenario | None = None,
    ) -> None:
        self.inputs, self.run = inputs, prepare(inputs, horizon, scenario)
        self.start, self.years, self.drivers = self.run[:3]
        if inputs.count is not None:  # so that the count is still met
            self.start = self.start.copy(data=whole_people(self.start.values))
        check_number("The largest count in jump_off", self.start.max().item(), 0, MOST_PEOPLE)
        check_draws(paths, seed)
        self.paths, self.seed = paths, seed
        self.workers = min(cpu_count(), 8) if workers is None else workers
        check_number("workers", self.workers, 1, whole=True)
        self.by_age = checked_by_age(by_age, _BY_AGE)
        self.assumed = self.drivers["migration"].assumed
        settings = {"horizon": int(horizon), "paths": int(paths), "seed": int(seed)}
        self.provenance = {"version": VERSION, **settings, "scenario": repr(scenario or None)}

    def simulate(self, copies: int = 1) -> Simulation:
        """All of every path, if there is room for so many `copies`."""
        self._check_memory(copies * self._bytes_for(self.paths))
        result = self._allocate(np.arange(self.paths))
        self._each_block(lambda block, rows: self._run(block, result, rows))
        warn_if_unmet(self.assumed, result.net_migration.values.sum(axis=-1), self.years)
        result.provenance.update(self.provenance)
        return result

    def indicators(self, functions: Mapping[str, Callable[[Simulation], Any]]) -> xr.Dataset:
        """Only what the functions make of each block of paths."""
        check_number("The number of indicators", len(functions), 1)
        migrants = {}

        def reduced(block: int, rows: slice) -> xr.Dataset:
            part = self._allocate(np.arange(rows.start, min(rows.stop, self.paths)))
            self._run(block, part, slice(None))
            if self.assumed is not None:
                migrants[block] = part.net_migration.values.sum(axis=-1)
            arrays = {name: _indicator(name, f, part) for name, f in functions.items()}
            return xr.Dataset(arrays)

        # Each worker holds a block, and an indicator may make a copy of it in floating point.
        at_work = 3 * self._bytes_for(min(self.paths, self.workers * BLOCK))
        self._check_memory(at_work)
        first = reduced(0, slice(0, BLOCK))
        self._check_memory(at_work + first.nbytes * -(-int(self.paths) // BLOCK))
        result = first.isel(path=np.zeros(self.paths, int)).assign_coords(path=range(self.paths))

        def fill(block: int, rows: slice) -> None:
            for name, values in (reduced(block, rows) if block else first).items():
                result[name].values[rows] = values.values

        self._each_block(fill)
        if migrants:
            warn_if_unmet(self.assumed, np.concatenate([*migrants.values()]), self.years)
        return result.assign_attrs(provenance=json.dumps(self.provenance))

    def _bytes_for(self, paths: int) -> int:
        cells = (self.years.size + 1) * self.start.size
        return int(paths) * cells * (4 + 8 * len(self.by_age))

    def _check_memory(self, needed: int) -> None:
        check_memory(needed, self.paths, self.years.size)

    def _each_block(self, work: Callable[[int, slice], None]) -> None:
        # Once it has freed an array this large, glibc keeps a year's working arrays for the next,
        # and does not hand them back to the system. That saves a tenth of the time.
        np.empty(16 * MEGABYTE, np.uint8)
        rows = [slice(first, first + BLOCK) for first in range(0, self.paths, BLOCK)]
        with threadpool_limits(1), ThreadPoolExecutor(self.workers) as pool:
            list(pool.map(work, range(len(rows)), rows))

    def _allocate(self, paths: np.ndarray) -> Simulation:
        """A result for the paths with these numbers, with only the base year filled in."""
        flows = {"path": paths, "year": self.years, "sex": list(SEXES)}
        cohorts = flows | {"age": self.start.age.values}
        women = {"path": paths, "year": self.years, "age": self.drivers["fertility"].ages}
        kept = {n: _empty(n, women if n == "fertility" else cohorts) for n in self.by_age}
        stocks = cohorts | {"year": np.append(self.years, self.years[-1] + 1)}
        population = _empty("population", stocks)
        population.values[:, 0] = np.rint(self.start.values)
        births, deaths, migrants = (_empty(name, flows) for name in FLOWS)
        return Simulation(population, births, deaths, migrants, kept)

    def _run(self, block: int, result: Simulation, rows: slice) -> None:
        """Fill in some `rows` of the result with a block's paths."""
        population = result.population.values[rows]
        flows = {name: getattr(result, name).values[rows] for name in FLOWS}
        # A stream for each component: changing one leaves the others' paths as they were.
        *streams, events, start = np.random.default_rng([block, self.seed]).spawn(
            len(COMPONENTS) + 2
        )
        if self.inputs.jump_off_errors is not None:
            factors = np.exp(self.inputs.jump_off_errors(len(population), start))
            population[:, 0] = np.rint(np.multiply.outer(factors, self.start.values))
        draws = {
            name: source.draw(len(population), stream)
            for (name, source), stream in zip(self.drivers.items(), streams, strict=True)
        }
        ages = self.drivers["fertility"].ages
        mothers, people = slice(ages[0], ages[-1] + 1), population[:, 0].astype(float)
        for t, label in enumerate(self.years):
            mortality, fertility, drawn = (next(draws[name]) for name in COMPONENTS)
            rates = {"mortality": mortality, "fertility": fertility[:, 0]}  # it has one sex
            for name, values in rates.items():
                _check_size(values, 1e6, f"simulated {name}", label)
            moves = self.run.moves(t, drawn, people)
            year = advance(
                people,
                mortality,
                rates["fertility"],
                moves,
                mothers,
                self.inputs.boys_per_girl,
                events,
            )
            people = _check_size(year.population, MOST_PEOPLE, "a cohort", label)
            population[:, t + 1] = people
            for name, totals in flows.items():
                cells = getattr(year, name).reshape(len(people) * len(SEXES), -1)
                flow = (cells @ np.ones(cells.shape[1])).reshape(len(people), -1)
                _check_size(np.abs(flow), MOST_PEOPLE, name, label)
                totals[:, t] = flow
            for name, kept in result.by_age.items():
                kept.values[rows, t] = rates[name] if name in rates else getattr(year, name)


def _empty(name: str, cells: dict) -> xr.DataArray:
    kind = float if name in ("mortality", "fertility") else np.int32
    # In memory, years come first: the engine and much analysis take all paths a year at a time.
    by_year = np.empty([len(cells[dim]) for dim in ("year", "path", *list(cells)[2:])], kind)
    return xr.DataArray(by_year.swapaxes(0, 1), cells, name=name)


def _check_size(values: Floats, limit: float, name: str, year: int) -> Floats:
    if not values.max() <= limit:
        raise InputError(
            f"On some path, {name} passes {limit:,.0f} in {year}. "
            "The model explodes over this horizon: shorten it, or choose a steadier model, such as "
            '"recommended". With popbook run, that is -p horizon YEARS or -p model recommended.'
        )
    return values


def _indicator(name: str, function: Callable[[Simulation], Any], part: Simulation) -> xr.DataArray:
    check_type(f"The indicator {name!r}", function, Callable, "a function of a simulation")
    values = function(part)
    if not isinstance(values, xr.DataArray) or values.sizes.get("path") != part.births.path.size:
        raise InputError(
            f"The indicator {name!r} must return an array by path. Summarise the paths afterwards."
        )
    return values.reset_coords(drop=True).transpose("path", ...)
