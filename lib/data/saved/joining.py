"""The one table in several sheets, which may each hold a sex or a year of it."""

import re
from dataclasses import replace

import xarray as xr

from lib.data.saved import labels
from lib.data.saved.layout import NoTableError
from lib.data.saved.sheet import Request, read_sheet
from lib.data.saved.tabulation import Table
from lib.data.workbooks import Sheet
from lib.demography.arrays import check_consecutive
from lib.errors import InputError


def from_sheets(sheets: list[Sheet], where: str, request: Request) -> Table:
    """The table in the sheets that hold numbers by age. `where` describes them in messages."""
    if len(sheets) == 1:
        return read_sheet(sheets[0], request)
    tables: list[tuple[str, Table]] = []
    faults: list[tuple[str, InputError]] = []
    for sheet in sheets:
        name = sheet.title or sheet.path.stem
        try:
            tables.append((name, read_sheet(sheet, request)))
        except NoTableError:
            continue
        except InputError as error:
            faults.append((name, error))
    names = [name for name, _ in [*tables, *faults]]
    if not names:
        raise NoTableError(f"{where} has no sheet with numbers by age.")
    if faults and len(set(map(_subject, names))) == 1:
        raise faults[0][1]
    # A sheet of both sexes together adds nothing to one for each.
    by_sex = [(name, table) for name, table in tables if "sex" in table.values.dims]
    parts = by_sex if len(by_sex) > 1 else tables
    if faults or not _are_parts(parts):
        raise InputError(
            f"{where} has several tables: {', '.join(map(repr, names))}. "
            f"Choose one, as in sheet={names[0]!r}."
        )
    return _joined([table for _, table in parts], where)


def _subject(name: str) -> str:
    """A sheet's name without its sex, year or number."""
    return " ".join(re.findall(r"[a-z]{2,}", labels.sex_within(name)[1]))


def _cells(table: Table) -> list[tuple[object, ...]]:
    """Each year and sex that a table has."""
    return list(table.unknown.to_series().index.to_frame().itertuples(index=False, name=None))


def _are_parts(tables: list[tuple[str, Table]]) -> bool:
    """Whether the tables are of one thing, and no year and sex is in two of them."""
    cells = [cell for _, table in tables for cell in _cells(table)]
    natures = {(_subject(name), t.kind, t.day, t.values.dims) for name, t in tables}
    return len(natures) == 1 and len(set(cells)) == len(cells)


def _joined(tables: list[Table], where: str) -> Table:
    first = tables[0]
    if any(not table.values.age.equals(first.values.age) for table in tables):
        raise InputError(f"In {where}, the sheets have different ages. Choose one, with sheet=.")
    values = xr.merge([t.values.rename("x") for t in tables], "no_conflicts", "outer")["x"]
    unknown = xr.merge([t.unknown.rename("x") for t in tables], "no_conflicts", "outer")["x"]
    if unknown.isnull().any():
        raise InputError(f"In {where}, the two sexes have different years.")
    check_consecutive(values, "year", where)
    return replace(
        first,
        values=values.rename(None),
        unknown=unknown,
        files=tuple(dict.fromkeys(name for table in tables for name in table.files)),
        short=any(table.short for table in tables),
        notes=tuple(dict.fromkeys(note for table in tables for note in table.notes)),
    )
