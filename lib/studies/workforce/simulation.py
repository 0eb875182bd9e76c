"""The result of simulating a workforce."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from lib.demography.arrays import outline
from lib.display import Described

FLOWS = ("deaths", "retirements", "graduates", "remainder", "floor")


@dataclass(frozen=True, eq=False, repr=False)
class WorkforceSimulation(Described):
    """Futures of a workforce, in whole people, so that its accounts are exact.

    Attributes:
        working: By path, year, discipline and age, from the last census on.
        deaths, retirements, graduates, remainder: By path, the year in which they happen, and
            discipline.
        floor: The part of `remainder` that is there only because no cohort can fall below zero.
    """

    working: xr.DataArray
    deaths: xr.DataArray
    retirements: xr.DataArray
    graduates: xr.DataArray
    remainder: xr.DataArray
    floor: xr.DataArray

    def describe(self) -> pd.DataFrame:
        """The years and dimensions of each array."""
        return outline({name: getattr(self, name) for name in ("working", *FLOWS)})

    def _title(self) -> str:
        return f"{self.working.path.size:,} simulated paths"
