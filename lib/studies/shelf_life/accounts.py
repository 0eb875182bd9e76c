"""A country's population accounts: its people on one date each year, and the flows in between."""

from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path

import pandas as pd
import xarray as xr

from lib.data import abs_extracts
from lib.data.abs_extracts import read_abs, read_abs_population
from lib.data.catalogue import do_without, fetch
from lib.data.countries import COUNTRIES, country_files, load_country
from lib.demography.ages import split_ages
from lib.demography.arrays import (
    FLOWS,
    as_checked_array,
    check_consecutive,
    check_counts,
    check_finite,
    outline,
    span,
)
from lib.demography.country import Country, net_migration
from lib.display import Described
from lib.errors import InputError, check_number, check_type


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

    >>> import lib
    >>> known = Accounts.from_country(lib.load_country("sample")).until(2000)
    >>> int(known.population.year[-1]), int(known.flows.year[-1])
    (2000, 1999)
    """

    country: Country
    _: KW_ONLY
    population: xr.DataArray
    flows: xr.Dataset
    moves: xr.Dataset | None = None

    def __post_init__(self) -> None:
        check_type("country", self.country, Country, "a Country, as load_country returns")
        people = as_checked_array(self.population, "population", "year", "sex", "age")
        check_consecutive(people, "year", "population")
        check_counts(people, "population")
        if not people.indexes["age"].equals(self.country.population.indexes["age"]):
            ages = span(self.country.population, "age")
            raise InputError(f"population must have the country's ages, {ages}.")
        for name in FLOWS:
            flow = as_checked_array(self.flows.get(name), f"{name} in flows", "year")
            check_consecutive(flow, "year", "flows")
            check_finite(flow, f"{name} in flows")
        if flow.year[0] < people.year[0] or flow.year[-1] + 1 != people.year[-1]:
            raise InputError(
                f"flows covers {span(flow, 'year')}, but must lie between the populations of "
                f"{span(people, 'year')}, and reach the last."
            )
        object.__setattr__(self, "population", people.transpose("year", "sex", "age"))

    @classmethod
    def from_country(cls, country: Country) -> "Accounts":
        """A `country`'s accounts by calendar year, with migration inferred from other changes."""
        by_age = (country.births, country.deaths, net_migration(country))
        totals = (each.sum([dim for dim in each.dims if dim != "year"]) for each in by_age)
        flows = xr.Dataset(dict(zip(FLOWS, totals, strict=True)))
        return cls(country, population=country.population, flows=flows)

    of = from_country  # its released name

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


_POPULATION, _QUARTERS = "australia/3101059.xlsx", "australia/310101.xlsx"
_OFFICIAL = ("australia", "australia-latest")
_SERIES = {
    "births": "Births",
    "deaths": "Deaths",
    "arrivals": "Overseas Arrivals",
    "departures": "Overseas Departures",
    "net_migration": "Net Overseas Migration",
}
_LAST_CENSUS = 2021  # later estimates have been revised since the workbook


def load_accounts(country: str | int | Path) -> Accounts:
    """The accounts of any `country` that `load_country` knows.

    Those of "australia" and "australia-latest" are the Bureau of Statistics', from 30 June to 30
    June, up to 2025. Any other's are by calendar year, as are the UN's for "Australia" or "AUS".
    Without the Bureau's recent extracts they end in 2021, or lack `moves`, with a warning.

    >>> load_accounts("sample").mid_year
    False
    """
    if country not in _OFFICIAL:
        return Accounts.from_country(load_country(country))
    record = load_country("australia-latest")
    population = read_abs_population(fetch(_POPULATION)).sel(year=slice(_LAST_CENSUS))
    flows = _quarterly_flows().sel(year=slice(_LAST_CENSUS - 1))
    if record.population.year[-1] > _LAST_CENSUS:  # or else its notes say why not
        population = population.combine_first(abs_extracts.mid_year_population())
        flows = _recent_flows().combine_first(flows)
    oldest, notes = int(population.age[-1]), do_without([abs_extracts.MOVES])
    # The Human Mortality Database counts fewer of the very old. Its rates, applied to these
    # populations, would give too many deaths.
    exposure = population.reindex_like(record.exposure).fillna(record.exposure)
    return Accounts(
        replace(record, exposure=exposure.drop_attrs(), notes=(*record.notes, *notes)),
        population=population.assign_attrs(date="mid-year"),
        flows=flows,
        moves=None if notes else abs_extracts.moves().map(split_ages, oldest=oldest),
    )


def accounts_files(country: str) -> tuple[str, ...] | None:
    """The catalogue's files behind a country's accounts, or None if it has no name of ours."""
    if country not in _OFFICIAL:
        return country_files(country)
    return (*COUNTRIES["australia-latest"].files, _POPULATION, _QUARTERS, abs_extracts.MOVES)


def _quarterly_flows() -> xr.Dataset:
    table = read_abs(fetch(_QUARTERS))
    table["year"] = table["date"].dt.year.astype(int) - (table["date"].dt.month <= 6)
    yearly = table.groupby(["series", "year"])["value"].sum(min_count=4)  # whole years only
    return xr.Dataset(
        {name: yearly[f"{title} ; Australia"].dropna() for name, title in _SERIES.items()}
    )


def _recent_flows() -> xr.Dataset:
    later = abs_extracts.components().rename(
        overseas_arrivals="arrivals", overseas_departures="departures"
    )
    later["net_migration"] = later["arrivals"] - later["departures"]
    return later
