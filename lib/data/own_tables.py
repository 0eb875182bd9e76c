"""A user's own tables of population, deaths, births or fertility, found by their names."""

import datetime
import math
from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from lib.data.delimited import read_any
from lib.data.saved.joining import from_sheets
from lib.data.saved.kinds import kinds_in
from lib.data.saved.sheet import Request
from lib.data.saved.tabulation import Table
from lib.data.workbooks import Sheet, read_sheets
from lib.demography.arrays import SEXES
from lib.demography.country import Country
from lib.errors import InputError

_TEXT, _WORKBOOKS = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm", ".xls")
_DEATH_RATES, _CHILDREN = (0.0002, 0.3), (0.1, 15)  # far beyond any that has been recorded


def find_sheets(paths: Iterable[Path], notes: list[str]) -> dict[str, list[Sheet]]:
    """By kind, the sheets whose own title names it, or else whose file's name does."""
    found: dict[str, list[Sheet]] = {}
    for path in paths:
        for sheet in _sheets(path, notes):
            kinds = kinds_in(sheet.title) or kinds_in(path.stem)
            for kind in kinds if len(kinds) == 1 or not sheet.title else []:
                found.setdefault(kind, []).append(sheet)
    return found


def _sheets(path: Path, notes: list[str]) -> list[Sheet]:
    """A file's sheets, if any could be wanted. An unrelated workbook need not be readable."""
    suffix = path.suffix.lower()
    if kinds_in(path.stem):
        return read_any(path) if suffix in _TEXT + _WORKBOOKS else []
    try:
        return read_sheets(path, kinds_in) if suffix in _WORKBOOKS else []
    except InputError:
        notes.append(f"{path.name} cannot be read as a workbook, and is ignored.")
        return []


def own_table(kind: str, sheets: list[Sheet], notes: list[str]) -> tuple[xr.DataArray, str]:
    """One kind of table on the book's conventions, and the names of the files that it is from.

    What was done to it is added to `notes`.
    """
    where = " and ".join(dict.fromkeys(str(sheet.path) for sheet in sheets))
    try:
        table = from_sheets(sheets, where, Request(kind=kind))
    except InputError as error:
        hint = " In a country's folder no such argument can be given, so edit the file instead."
        raise InputError(f"{error}{hint * ('=' in str(error))}") from error
    done, values = list(table.notes), table.values
    if table.unknown.any():
        known = values.sum("age")
        values = values * (1 + table.unknown / known.where(known > 0, 1))
        done.append("They are shared between the ages in proportion.")
    if kind in ("births", "fertility"):
        done = [note for note in done if "sex" not in note or "unknown" in note]
        values = _of_mothers(values, kind, where)
    else:
        _check_everyone(table, kind, where)
        if table.last_age < math.inf:
            done.append(f"Its last age group, from {values.age[-1].item()}, is taken to be open.")
    if table.day:
        values = _on_new_years_day(values, table.day, where)
        done.append("Each 1 January is interpolated between the counts on either side of it.")
    source = " and ".join(table.files)
    notes += [f"{source}: {note}" for note in done]
    return values, source


def check_units(country: Country) -> None:
    """Refuse rates that no country has, which come of tables in different units."""
    everyone = ["sex", "age"]
    crude = (country.deaths.sum(everyone) / country.exposure.sum(everyone)).median().item()
    children = country.fertility.sum("age").median().item()
    if not _DEATH_RATES[0] < crude < _DEATH_RATES[1]:
        found = f"the tables give {1000 * crude:,.4g} deaths a year per 1,000 people"
    elif not _CHILDREN[0] < children < _CHILDREN[1]:
        found = f"the tables give {children:,.4g} children per woman"
    else:
        return
    raise InputError(
        f"{found}. One may be in thousands, or hold rates for counts or counts for rates. "
        'If it is in thousands, put "thousands" in a title above it.'
    )


def _of_mothers(values: xr.DataArray, kind: str, where: str) -> xr.DataArray:
    """A sex here is the child's if there are two. A lone female is the mother."""
    if "sex" not in values.dims:
        return values
    if values.sex.values.tolist() == ["male"] or (kind == "fertility" and values.sex.size > 1):
        raise InputError(f"{where} must give {kind} by the mother's age, for all children.")
    return values.sum("sex", skipna=False)


def _check_everyone(table: Table, kind: str, where: str) -> None:
    values = table.values
    if "sex" not in values.dims or tuple(values.sex.values) != SEXES:
        raise InputError(f"{where} must give the {kind} of females and of males, each on its own.")
    if values.age[0] != 0:
        raise InputError(f"{where} starts at age {values.age[0].item()}. It must start at 0.")
    if table.short:
        raise InputError(
            f"{where} ends at age {table.last_age:.0f}, but its totals hold more people. "
            "Add a last, open group, such as 90+."
        )


def _on_new_years_day(values: xr.DataArray, day: tuple[int, int], where: str) -> xr.DataArray:
    if values.year.size < 3:
        raise InputError(
            f"{where} needs three years or more, since its counts are not of 1 January."
        )
    gone = (datetime.date(2000, *day) - datetime.date(2000, 1, 1)).days / 366
    return (gone * values.shift(year=1) + (1 - gone) * values).isel(year=slice(1, None))
