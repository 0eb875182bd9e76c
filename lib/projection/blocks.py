"""The engine's work on one block of paths, and the room for its result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from lib.demography.accounts import FLOWS
from lib.demography.arrays import SEXES, Floats
from lib.errors import InputError
from lib.projection.cohort_step import advance
from lib.projection.drivers import Driver
from lib.projection.simulation import Simulation

# Each block of paths has random streams of its own, so it does not matter which thread takes it.
# Changing the size changes the paths that a seed gives. With fewer, threads wait on each other.
BLOCK = 500
MOST_PEOPLE = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False)
class Engine:
    """The checked arguments of `simulate_population`."""

    start: xr.DataArray
    years: np.ndarray
    drivers: dict[str, Driver]
    seed: int
    boys_per_girl: float
    migration_grows: bool
    by_age: Sequence[str]

    def bytes_for(self, paths: int) -> int:
        """The size of a result."""
        cells = (self.years.size + 1) * self.start.size
        return int(paths) * cells * (4 + 8 * len(self.by_age))

    def allocate(self, paths: np.ndarray) -> Simulation:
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

    def run(self, block: int, result: Simulation, rows: slice) -> None:
        """Fill in some `rows` of the result with a block's paths."""
        population = result.population.values[rows]
        flows = {name: getattr(result, name).values[rows] for name in FLOWS}
        # A stream for each component: changing one leaves the others' futures as they were.
        *streams, events = np.random.default_rng([block, self.seed]).spawn(len(self.drivers) + 1)
        draws = {
            name: source.draw(len(population), stream)
            for (name, source), stream in zip(self.drivers.items(), streams, strict=True)
        }
        ages, steady = self.drivers["fertility"].ages, self.drivers["migration"].steady
        mothers, people = slice(ages[0], ages[-1] + 1), population[:, 0].astype(float)
        first_total = max(people[0].sum(), 1)
        for t, label in enumerate(self.years):
            rates = {"mortality": draws["mortality"](t), "fertility": draws["fertility"](t)[:, 0]}
            for name, values in rates.items():
                _check_size(values, 1e6, f"simulated {name}", label)
            migration = draws["migration"](t)
            if self.migration_grows:
                migration = migration * (people.sum(axis=(1, 2), keepdims=True) / first_total)
            if steady is not None:
                migration = migration + steady[t]
            dying, bearing = rates.values()
            year = advance(people, dying, bearing, migration, mothers, self.boys_per_girl, events)
            people = _check_size(year.population, MOST_PEOPLE, "a cohort", label)
            population[:, t + 1] = people
            for name, totals in flows.items():
                flow = getattr(year, name).reshape(len(people), len(SEXES), -1).sum(axis=-1)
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
            "The model explodes over this horizon: shorten it, or choose steadier score models."
        )
    return values
