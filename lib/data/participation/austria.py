"""Austria's social insurance tables: unemployment by year, and employees by age in July 2022."""

from pathlib import Path

import pandas as pd
import xarray as xr

from lib.data.catalogue import fetch
from lib.data.parsed import parsed_once
from lib.data.r_files import read_r
from lib.data.tables import rows_to_array
from lib.data.workbooks import Sheet, as_number, read_sheets

# The workbook within each edition of the handbook, oldest first.
_HANDBOOKS = {
    "participation/sv-handbuch-2017.zip": "Kapitel 1_17.xls",
    "participation/sv-handbuch-2024.zip": "Kapitel 1_24.xlsx",
}
_EMPLOYEES = "participation/sv-employees-july-2022.xlsx"
_POPULATION = "participation/wpp2022-population.rds"
FILES = (*_HANDBOOKS, _EMPLOYEES, _POPULATION)


def unemployment() -> xr.DataArray:
    """The registered unemployed, in per cent of their sum with employees, by year and sex."""
    rates: dict[tuple[int, str], float] = {}
    for name, member in _HANDBOOKS.items():
        (sheet,) = read_sheets(fetch(name), "1.10".__eq__, member=member)
        counts = _by_sex(sheet, 0, working="Beschäftigte", jobless="vorgemerkte Arbeitslose")
        rates |= (100 * counts["jobless"] / counts.sum(axis=1)).to_dict()
    rows = pd.Series(rates).rename_axis(["year", "sex"]).reset_index(name="value")
    return rows_to_array(rows, "Austria's unemployment")


def employment_in_july_2022() -> xr.DataArray:
    """Austria's active employees as a share of the population, by sex and single age to 74.

    The population is the United Nations' projection for the middle of 2022.
    """
    (sheet,) = read_sheets(fetch(_EMPLOYEES), "Tab17".__eq__)
    employees = _by_sex(sheet, 1, value="Beschäftigte").rename_axis(["age", "sex"]).reset_index()
    people = parsed_once(fetch(_POPULATION), _population)
    return rows_to_array(employees, str(sheet)).T / rows_to_array(people, "Austria's population")


def _by_sex(sheet: Sheet, labels: int, **headings: str) -> pd.DataFrame:
    """The counts under each heading, by sex, in the rows with a number in the column `labels`."""
    top = sheet.find(lambda row: set(headings.values()) <= set(row.values()), "lacks its headings")
    sexes = sheet.find(lambda row: "Männer" in row.values(), "has no column for men")
    counts: dict[str, dict[tuple[int, str], float]] = {name: {} for name in headings}
    for name, heading in headings.items():
        start = next(column for column, cell in sheet.rows[top].items() if cell == heading)
        for sex, title in (("female", "Frauen"), ("male", "Männer")):
            column = min(c for c, cell in sheet.rows[sexes].items() if cell == title and c >= start)
            for number, row in sheet.below(sexes):
                if (label := as_number(row.get(labels))) is not None:
                    counts[name][int(label), sex] = sheet.count(number, column)
    return pd.DataFrame(counts)


def _population(path: Path) -> pd.DataFrame:
    table = read_r(path)
    table = table[(table["ISO2_code"] == "AT") & (table["Time"] == 2022)]
    table = table[table["population_source"] == "wpp_popmidyear_projections"].set_index(
        "AgeGrpStart"
    )
    people = 1000 * table[["Female", "Male"]].rename(columns=str.lower, index=int)
    return people.stack().rename_axis(["age", "sex"]).reset_index(name="value")
