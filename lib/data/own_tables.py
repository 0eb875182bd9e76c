"""A user's own tables of population, deaths, births or fertility, found by their names."""

import datetime
from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from lib.data.delimited import read_any
from lib.data.saved.choices import kinds_in
from lib.data.saved.reading import Table, from_sheets
from lib.data.workbooks import Sheet
from lib.demography.arrays import SEXES
from lib.errors import InputError

_TEXT, _WORKBOOKS = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm", ".xls")


def find_sheets(paths: Iterable[Path]) -> dict[str, list[Sheet]]:
    """By kind, the sheets whose own title names it, or else whose file's name does."""
    found: dict[str, list[Sheet]] = {}
    for path in paths:
        named, suffix = kinds_in(path.stem), path.suffix.lower()
        if suffix in _WORKBOOKS or (suffix in _TEXT and named):
            for sheet in read_any(path):
                kinds = kinds_in(sheet.title) or named
                for kind in kinds if len(kinds) == 1 or not sheet.title else []:
                    found.setdefault(kind, []).append(sheet)
    return found


def own_table(kind: str, sheets: list[Sheet], notes: list[str]) -> xr.DataArray:
    """One kind of table, on the book's conventions. What was done to it is added to `notes`."""
    where = " and ".join(dict.fromkeys(str(sheet.path) for sheet in sheets))
    try:
        table = from_sheets(sheets, where, kind=kind)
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
    if table.day:
        values = _on_new_years_day(values, table.day, where)
        done.append("Each 1 January is interpolated between the counts on either side of it.")
    notes += [f"{sheets[0].path.name}: {note}" for note in done]
    return values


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


def _on_new_years_day(values: xr.DataArray, day: tuple[int, int], where: str) -> xr.DataArray:
    if values.year.size < 3:
        raise InputError(
            f"{where} needs three years or more, since its counts are not of 1 January."
        )
    gone = (datetime.date(2000, *day) - datetime.date(2000, 1, 1)).days / 366
    return (gone * values.shift(year=1) + (1 - gone) * values).isel(year=slice(1, None))
