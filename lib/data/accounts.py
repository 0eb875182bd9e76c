"""Population accounts by name: Australia's official ones, or those of any country's record."""

from dataclasses import replace
from pathlib import Path

import xarray as xr

from lib.data import abs_extracts
from lib.data.abs_workbooks import read_abs, read_abs_population
from lib.data.catalogue import fetch
from lib.data.countries import COUNTRY_FILES, load_country
from lib.demography.accounts import Accounts
from lib.demography.ages import split_ages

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
ACCOUNTS_FILES = COUNTRY_FILES | dict.fromkeys(
    _OFFICIAL, (*COUNTRY_FILES["australia-latest"], _POPULATION, _QUARTERS, abs_extracts.MOVES)
)


def load_accounts(country: str | Path) -> Accounts:
    """The accounts of any country that `load_country` knows.

    Australia's are those of its Bureau of Statistics, from 30 June to 30 June, up to 2025. Any
    other's are by calendar year.

    >>> load_accounts("sample").mid_year
    False
    """
    if country not in _OFFICIAL:
        return Accounts.of(load_country(country))
    earlier = read_abs_population(fetch(_POPULATION)).sel(year=slice(_LAST_CENSUS))
    population = earlier.combine_first(abs_extracts.mid_year_population())
    oldest = int(population.age[-1])
    record = load_country("australia-latest")
    # The Human Mortality Database counts fewer of the very old. Its rates, applied to these
    # populations, would give too many deaths.
    exposure = population.reindex_like(record.exposure).fillna(record.exposure)
    return Accounts(
        replace(record, exposure=exposure.drop_attrs()),
        population=population.assign_attrs(date="mid-year"),
        flows=_flows(),
        moves=abs_extracts.moves().map(split_ages, oldest=oldest),
    )


def _flows() -> xr.Dataset:
    table = read_abs(fetch(_QUARTERS))
    table["year"] = table["date"].dt.year.astype(int) - (table["date"].dt.month <= 6)
    yearly = table.groupby(["series", "year"])["value"].sum(min_count=4)  # whole years only
    earlier = xr.Dataset(
        {name: yearly[f"{title} ; Australia"].dropna() for name, title in _SERIES.items()}
    )
    later = abs_extracts.components().rename(
        overseas_arrivals="arrivals", overseas_departures="departures"
    )
    later["net_migration"] = later["arrivals"] - later["departures"]
    return later.combine_first(earlier)
