"""The result of a simulation."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from lib.demography.accounts import FLOWS
from lib.demography.arrays import outline
from lib.display import Described


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Described):
    """Possible futures of a population, in whole people.

    Attributes:
        population: At 1 January by path, year, sex and age, from the base year on.
        births, deaths, net_migration: By path, sex and the calendar year in which they happen.
        by_age: Whatever else was asked for, by name. "deaths" and "net_migration" are by age at
            the end of the year; "mortality" and "fertility" are the rates that drove each path.
        provenance: The settings, seed, checksum of the data and version that made it.
    """

    population: xr.DataArray
    births: xr.DataArray
    deaths: xr.DataArray
    net_migration: xr.DataArray
    by_age: dict[str, xr.DataArray]
    provenance: dict[str, Any] = field(default_factory=dict)

    def save(self, path: str | Path) -> None:
        """Write it all to a NetCDF file, for `lib.load_simulation`."""
        from lib.projection.storage import save_simulation  # that module needs this class

        save_simulation(self, path)

    def describe(self) -> pd.DataFrame:
        """The dimensions and years of each array."""
        arrays = {name: getattr(self, name) for name in ("population", *FLOWS)}
        arrays |= {f"by_age[{name!r}]": array for name, array in self.by_age.items()}
        return outline(arrays)

    def _title(self) -> str:
        return f"{self.population.path.size:,} simulated paths"
