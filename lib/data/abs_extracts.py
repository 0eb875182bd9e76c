"""Tables of the Australian Bureau of Statistics (ABS): its workbooks, and recent CSV extracts.

The extracts are pinned by their checksums, so their layout is known.
"""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import pandas as pd
import xarray as xr

from lib.data.catalogue import fetch
from lib.data.files import rows_to_array
from lib.data.sheets import Sheet, read_sheets
from lib.demography.arrays import as_checked_array, whole_label
from lib.errors import InputError
from lib.steps import always_remembered

_SCALES = {"000": 1000, "'000": 1000}
_POPULATION_SERIES = r"^Estimated Resident Population ; (?P<sex>Female|Male) ; (?P<age>\d+)"


def read_abs(path: str | Path) -> pd.DataFrame:
    """Each observation in the ABS workbook at `path`, as the columns `series`, `date` and `value`.

    Values in thousands are multiplied out. The ABS dates a period by the first day of its last
    month; `date` is the day on which the period ends, so 1 June becomes 30 June.

    >>> from lib.data import fetch
    >>> read_abs(fetch("australia/310101.xlsx")).loc[0].tolist()  # real data
    ['Births ; Australia', Timestamp('1981-06-30 00:00:00'), np.float64(60300.0)]
    """
    sheets = read_sheets(Path(path), lambda title: title.lower().startswith("data"))
    found = [row for sheet in sheets for row in _observations(sheet)]
    if not found:
        raise InputError(f"{path} is not an ABS time-series workbook: no Data sheet has values.")
    table = pd.DataFrame(found, columns=["series", "date", "value"])
    return table.assign(date=table["date"] + pd.offsets.MonthEnd(0))


def read_abs_population(path: str | Path) -> xr.DataArray:
    """Residents at 30 June by year, sex and single age, from the ABS workbook at `path`.

    >>> from lib.data import fetch
    >>> file = fetch("australia/3101059.xlsx")  # real data
    >>> read_abs_population(file).sel(year=2021).sum().item()
    25685412.0
    """
    table = read_abs(path)
    labels = table["series"].str.extract(_POPULATION_SERIES).dropna()
    if labels.empty:
        raise InputError(f"{path} has no series of resident population by sex and single age.")
    table = table.loc[labels.index]
    rows = {
        "year": table["date"].dt.year.astype(int),
        "sex": labels["sex"].str.lower(),
        "age": [whole_label(age, "age", str(path)) for age in labels["age"]],
        "value": table["value"],
    }
    return rows_to_array(pd.DataFrame(rows), str(path)).assign_attrs(date="mid-year")


def _observations(sheet: Sheet) -> Iterator[tuple[str, datetime, float]]:
    numbers = {str(row.get(0)).lower(): number for number, row in sheet.rows.items()}
    if "unit" not in numbers or "series id" not in numbers:
        raise InputError(f"{sheet} is not an ABS time series: it lacks Unit and Series ID rows.")
    units, headings = sheet.rows[numbers["unit"]], sheet.rows.get(numbers["unit"] - 1, {})
    names = {column: str(name).strip(" ;") for column, name in headings.items() if column}
    for number, row in sheet.below(numbers["series id"]):
        for column, name in names.items():
            if (value := row.get(column)) is None:
                continue
            if not isinstance(row.get(0), datetime):
                raise InputError(f"{sheet} row {number}, starts with {row.get(0)!r}, not a date.")
            if not isinstance(value, int | float):
                raise InputError(f"{sheet} row {number}, has {value!r} for {name}, not a number.")
            yield name, row[0], float(value * _SCALES.get(str(units.get(column)), 1))


POPULATION = "australia/erp_national_age_sex.csv"
COMPONENTS = "australia/components_national.csv"
MOVES = "australia/nom_state_age_sex.csv"
LATEST = (POPULATION, COMPONENTS)  # these carry Australia on from 2021
PROJECTION = "australia/abs-2012-projection.xlsx"


def mid_year_population() -> xr.DataArray:
    """People at 30 June by year, sex and age; the last age is open."""
    table = pd.read_csv(fetch(POPULATION), usecols=["year", "sex", "age", "persons"])
    people = rows_to_array(table.rename(columns={"persons": "value"}), POPULATION)
    return people.transpose("year", "sex", "age").astype(float).assign_attrs(date="mid-year")


def components() -> xr.Dataset:
    """`births`, `deaths`, `overseas_arrivals` and `overseas_departures` in each year from 1 July.

    They are Australia's totals, in people. A year is labelled by the one in which it starts.

    >>> round(components()["births"].sel(year=2010).item(), -3)  # real data
    301000.0
    """
    table = pd.read_csv(fetch(COMPONENTS), index_col="run_year")
    return table.rename_axis("year").astype(float).to_xarray()


def moves() -> xr.Dataset:
    """Overseas `arrivals` and `departures` in those years, by sex and five-year group to 65+."""
    table = pd.read_csv(fetch(MOVES)).rename(columns={"age_band": "age"})
    totals = table.groupby(["year", "sex", "age"])[["arrivals", "departures"]].sum()
    return totals.astype(float).to_xarray().map(as_checked_array, args=(MOVES, "age"))


def projection_2012() -> xr.DataArray:
    """The ABS's projection from 2012 to 2022: people at 30 June, by variant, year, sex and age.

    A variant names its fertility, life expectancy and net migration, in that order. The last age
    is open.

    >>> projection_2012().sel(variant="medium/medium/medium", year=2022).sum().item()  # real data
    26866209.0
    """
    rows = _projection_rows(fetch(PROJECTION))
    return rows_to_array(rows, PROJECTION).astype(float).assign_attrs(date="mid-year")


@always_remembered
def _projection_rows(path: Path) -> pd.DataFrame:
    table = pd.read_excel(path, "reformatted", engine="calamine").rename(columns=str.strip)
    assumptions = ["Fertility Assumption", "Mortality Assumption", "Net Overseas Migration"]
    fertility, *others = (table[name].str.split().str[0].str.lower() for name in assumptions)
    # "  7" and "100 and over" are ages; "5 to 9" and "All ages" are their sums.
    ages = table["Age"].astype(str).str.extract(r"^\s*(\d+)(?: and over)?$", expand=False)
    columns = {"variant": fertility.str.cat(others, "/"), "year": table["Time"], "age": ages}
    rows = pd.DataFrame(columns | {"female": table["Females"], "male": table["Males"]})
    rows = rows[ages.notna()].melt(list(columns), var_name="sex")
    return rows[["variant", "year", "sex", "age", "value"]]
