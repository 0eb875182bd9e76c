"""The catalogue's CSV extracts of recent figures from the Australian Bureau of Statistics (ABS).

They are pinned by their checksums, so their layout is known.
"""

import pandas as pd
import xarray as xr

from lib.data.catalogue import fetch
from lib.data.tables import rows_to_array
from lib.demography.arrays import labelled

POPULATION = "australia/erp_national_age_sex.csv"
COMPONENTS = "australia/components_national.csv"
MOVES = "australia/nom_state_age_sex.csv"


def mid_year_population() -> xr.DataArray:
    """People at 30 June by year, sex and age; the last age is open."""
    table = pd.read_csv(fetch(POPULATION), usecols=["year", "sex", "age", "persons"])
    people = rows_to_array(table.rename(columns={"persons": "value"}), POPULATION)
    return people.transpose("year", "sex", "age").astype(float).assign_attrs(date="mid-year")


def components() -> xr.Dataset:
    """`births`, `deaths`, `overseas_arrivals` and `overseas_departures` in each year from 1 July.

    A year is labelled by the one in which it starts.
    """
    table = pd.read_csv(fetch(COMPONENTS), index_col="run_year")
    return table.rename_axis("year").astype(float).to_xarray()


def moves() -> xr.Dataset:
    """Overseas `arrivals` and `departures` in those years, by sex and five-year group to 65+."""
    table = pd.read_csv(fetch(MOVES)).rename(columns={"age_band": "age"})
    totals = table.groupby(["year", "sex", "age"])[["arrivals", "departures"]].sum()
    return totals.astype(float).to_xarray().map(labelled, args=(MOVES, "age"))
