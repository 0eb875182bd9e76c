"""A country's population accounts: its people on one date each year, and the flows in between."""

from dataclasses import KW_ONLY, dataclass, replace

import pandas as pd
import xarray as xr

from lib.demography.arrays import (
    check_consecutive,
    check_counts,
    check_finite,
    labelled,
    outline,
    span,
)
from lib.demography.country import Country
from lib.demography.migration import net_migration
from lib.display import Described
from lib.errors import InputError, check_number, check_type

FLOWS = ("births", "deaths", "net_migration")


@dataclass(frozen=True, eq=False, repr=False)
class Accounts(Described):
    """What an official projection starts from, and is later checked against.

    Attributes:
        country: The source of death rates and fertility, which are by calendar year.
        population: People by year, sex and age: at 1 January, or at 30 June if its `date`
            attribute says "mid-year".
        flows: The total `births`, `deaths` and `net_migration` from one of those dates to the
            next, by the year in which they start. It may have `arrivals` and `departures` too.
        moves: `arrivals` and `departures` by year, sex and age, in any years that have them.
    """

    country: Country
    _: KW_ONLY
    population: xr.DataArray
    flows: xr.Dataset
    moves: xr.Dataset | None = None

    def __post_init__(self) -> None:
        check_type("country", self.country, Country, "a Country, as load_country returns")
        people = labelled(self.population, "population", "year", "sex", "age")
        check_consecutive(people, "year", "population")
        check_counts(people, "population")
        if not people.indexes["age"].equals(self.country.population.indexes["age"]):
            ages = span(self.country.population, "age")
            raise InputError(f"population must have the country's ages, {ages}.")
        for name in FLOWS:
            flow = labelled(self.flows.get(name), f"{name} in flows", "year")
            check_consecutive(flow, "year", "flows")
            check_finite(flow, f"{name} in flows")
        if flow.year[0] < people.year[0] or flow.year[-1] + 1 != people.year[-1]:
            raise InputError(
                f"flows covers {span(flow, 'year')}, but must lie between the populations of "
                f"{span(people, 'year')}, and reach the last."
            )
        object.__setattr__(self, "population", people.transpose("year", "sex", "age"))

    @classmethod
    def of(cls, country: Country) -> "Accounts":
        """The accounts of calendar years, with migration inferred from the other changes."""
        by_age = (country.births, country.deaths, net_migration(country))
        totals = (each.sum([dim for dim in each.dims if dim != "year"]) for each in by_age)
        flows = xr.Dataset(dict(zip(FLOWS, totals, strict=True)))
        return cls(country, population=country.population, flows=flows)

    @property
    def name(self) -> str:
        """The country's."""
        return self.country.name

    @property
    def synthetic(self) -> bool:
        """Whether the country is made up."""
        return self.country.synthetic

    @property
    def mid_year(self) -> bool:
        """Whether the years run from 1 July."""
        return self.population.attrs.get("date") == "mid-year"

    def until(self, year: int) -> "Accounts":
        """The population of `year`, and the flows and calendar years that had ended by then."""
        first, last = self.flows.year.values[[0, -1]].tolist()
        check_number(f"For {self.name}, the jump-off", year, first + 1, last + 1, whole=True)
        ended = {"year": slice(year - 1)}
        return replace(
            self,
            country=self.country.until(year),
            population=self.population.sel(year=slice(year)),
            flows=self.flows.sel(ended),
            moves=None if self.moves is None else self.moves.sel(ended),
        )

    def describe(self) -> pd.DataFrame:
        """The arrays that there are, and their years."""
        arrays = {
            "population": self.population,
            "births, deaths and migration": self.flows["births"],
            "death rates": self.country.deaths,
            "fertility": self.country.fertility,
        }
        if self.moves is not None and self.moves.year.size:
            arrays["arrivals and departures"] = self.moves["arrivals"]
        return outline(arrays)

    def _title(self) -> str:
        return f"{self.name}, with years from 1 {'July' if self.mid_year else 'January'}"
