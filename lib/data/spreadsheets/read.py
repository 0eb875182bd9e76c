"""`read_table`: a file's table as an array, with a note of each thing that was assumed."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from lib.data.cells import NIL, numbers
from lib.data.sheets import Sheet, read_any
from lib.data.spreadsheets.columns import OVER
from lib.data.spreadsheets.labels import (
    RATE_KINDS,
    YEAR_END,
    Day,
    is_rate,
    is_share,
    kinds_in,
    sex_within,
    unit_of,
)
from lib.data.spreadsheets.layout import Margins, long_table
from lib.data.spreadsheets.request import NoTableError, Request
from lib.data.spreadsheets.selection import (
    check_yearly,
    may_be_events,
    narrow,
    select,
    shared_labels,
    with_ages,
    with_codes,
    with_dates,
    with_sexes,
    with_titled_sex,
    with_years,
)
from lib.data.spreadsheets.totals import Table, has_age, tabulate
from lib.demography.age_labels import normalise_label
from lib.demography.arrays import check_consecutive
from lib.errors import InputError, NeedsArgumentError, check_type, find_name
from lib.resources import user_path


def read_table(
    path: str | Path,
    sheet: str | None = None,
    value: str | Sequence[str] | None = None,
    year: int | str | None = None,
    sex: str | Mapping[Any, str] | None = None,
    *,
    kind: str | None = None,
    decimal: str | None = None,
    where: Mapping[str, Any] | None = None,
    labels: Mapping[Any, Any] | None = None,
    day: str | None = None,
    unit: float | None = None,
) -> xr.DataArray:
    r"""A table in CSV or Excel, by year, sex and age. Each age group is labelled by its first age.

    The table may be long, or have years, ages or sexes across. Totals and overlapping groups are
    left out. One that does not tell the sexes apart has no dimension `sex`. `attrs` has `notes` on
    what was assumed, and the number of people of `unknown_age`, who are not in the array. The
    arguments are needed only where the file is ambiguous, and the error then names the one to give.

    Args:
        path: The file.
        sheet: The title of a worksheet.
        value: The heading of the numbers to read, or a label that picks rows, such as a region's. A
            list gives several.
        year: The year of a table that names none, or the heading of the column of years.
        sex: The sex of a table that names none, or what its codes mean: {1: "male", 2: "female"}.
        kind: What the numbers are: "population", "deaths", "births", "fertility", "mortality" or
            "exposure". For a population, 31 December is the next year's 1 January.
        decimal: The decimal mark, "." or ",".
        where: The place of the "year", "sex", "age" or "value": a column's heading, a position
            such as "column B" or 2, or a row of headings such as "row 3". "value" may have a list.
        labels: The file's words for ours, as whole labels or within them: {"Muži": "male",
            "Celkem": "total", "Neznámý": "unknown", "a více": "and over", "Kojenci": 0}.
        day: The month and day of a population, such as "12-31", or "mean" for a yearly mean.
        unit: What each number is multiplied by, such as 1000.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (file := pathlib.Path(folder, "a.csv")).write_text("age,men\n0-64,80\n65+,20")
    ...     read_table(file, year=2020).sel(sex="male", age=65).item()
    20.0
    """
    check_type("path", path, str | Path, "the path of a file")
    request = Request(sheet, value, year, sex, kind, decimal, where, labels, day, unit)
    table = from_sheets(read_any(user_path(path)), str(path), request)
    attrs = {"notes": table.notes, "unknown_age": float(table.unknown.sum())}
    if table.day:
        mid_year = table.day in ((6, 30), (7, 1))
        attrs["date"] = "mid-year" if mid_year else "{:02}-{:02}".format(*table.day)
    return table.values.assign_attrs(attrs)


_SUMMARY = r"\b(median|mean|average|ratio|tfr|moyen|media)\b|durchschnitt|%|per ?cent"


def read_sheet(sheet: Sheet, request: Request) -> Table:
    """The table in a sheet, with a note of each thing that was assumed."""
    where, notes = str(sheet), list[str]()
    rows, margins = long_table(sheet, request)
    rows = with_codes(select(rows, request.wanted, where), request.meanings)
    rows, strays = with_ages(rows, where)
    if not has_age(rows).any():
        raise NoTableError(f"{where} has no numbers by age in the rows that were asked for.")
    rows = with_sexes(rows, request.sex, margins.titles, where)
    rows = with_years(rows, request.year, margins, where, notes)
    rows = narrow(rows, request.kind, where, notes)

    # The labels of the chosen numbers say more about them than a title or a file's name does.
    own = shared_labels(rows)
    sources = [[*own.values(), *request.wanted], margins.titles, *([x] for x in margins.names)]
    headed = [label for name, label in own.items() if name.startswith(OVER)]
    rows = with_titled_sex(rows, request.sex, [headed, *sources[1:]], notes)
    _check_kind(request.kind, headed, where)
    kind = request.kind or _kind_in(sources)
    rates = kind in RATE_KINDS or any(map(is_rate, own.values()))
    unit = request.unit or (1 if rates else unit_of(own, margins.titles, margins.footnotes))
    whole = False if rates or unit > 1 else True if kind else None
    rows = rows.assign(value=unit * numbers(rows, request.decimal, whole, where))
    if unit != 1:
        notes.append(f"The numbers are in units of {unit:,}, and are multiplied by that.")
    if (rows["cell"].isin(NIL) & (rows["value"] == 0)).any():
        notes.append("A dash is read as zero.")
    rows, day = _dated(rows, kind, request.month_and_day, sources[0], margins, where, notes)
    table = tabulate(rows, rates, where, notes)
    if not rates and not request.value:
        _check_counts(table, [*own.values(), *margins.titles], where)
    _account_for(strays, margins, table, where, notes)
    return replace(table, kind=kind, day=day, notes=tuple(notes), files=(sheet.path.name,))


def _kind_in(sources: list[list[str]]) -> str | None:
    found = (kinds_in(" ; ".join(texts)) for texts in sources)
    return next((kinds[0] for kinds in found if len(kinds) == 1), None)


def _check_kind(kind: str | None, headings: list[str], where: str) -> None:
    """Refuse numbers whose own heading says that they are something else."""
    if kind is None or not headings:
        return
    named = {each for heading in headings for each in kinds_in(heading)}
    fitting = {kind, {"exposure": "population", "fertility": "births"}.get(kind)}
    if kind == "fertility" and not any(map(is_rate, headings)):
        fitting = {kind}
    rates_for_counts = kind not in RATE_KINDS and is_rate(headings[-1])
    if rates_for_counts or (named and not named & fitting):
        raise InputError(
            f"{where} has numbers headed {', '.join(map(repr, headings))}, which are not {kind}. "
            "Change the heading, or what the table is called."
        )


def _dated(
    rows: pd.DataFrame,
    kind: str | None,
    given: Day | None,
    own: list[str],
    margins: Margins,
    where: str,
    notes: list[str],
) -> tuple[pd.DataFrame, Day | None]:
    if kind not in (None, "population"):
        check_yearly(rows, where)
        return rows, None
    dated, day = with_dates(rows, given, own, margins, where, notes)
    moved = YEAR_END in set(rows["day"]) or dated["year"].min() > rows["year"].min()
    if moved and not given and kind is None and may_be_events(margins):
        raise NeedsArgumentError(
            f"{where} is dated 31 December, which for a population is the next year's 1 January. "
            'Say what it holds, as in kind="population" or kind="deaths".'
        )
    return dated, day


def _check_counts(table: Table, texts: list[str], where: str) -> None:
    """Refuse percentages, which add up to 100 for each sex or for both."""
    sums = table.values.sum("age")
    each, both = sums, sums.sum([dim for dim in sums.dims if dim != "year"])
    if any(map(is_share, texts)) and any((abs(x - 100) < 1).all() for x in (each, both)):
        raise InputError(f"{where} holds percentages. Save the numbers of people.")


def _account_for(
    strays: list[tuple[int, Any]], margins: Margins, table: Table, where: str, notes: list[str]
) -> None:
    """Report the rows and columns that were not read. One that may be an age is an error."""
    everyone = table.values.age[0] == 0 and table.last_age == math.inf
    places = [(f"row {row},", label) for row, label in strays]
    places += [("in its headings,", name) for name, dim in margins.unread if dim == "age"]
    for place, label in places:
        if not everyone and not re.search(_SUMMARY, normalise_label(label)):
            raise InputError(f"{where} {place} has {label!r} where an age should be.")
    for what, left in (
        ("Rows that are not ages", [label for _, label in strays]),
        ("Columns that lack a year, a sex or an age", [name for name, _ in margins.unread]),
    ):
        if left:
            shown = ", ".join(map(repr, list(dict.fromkeys(left))[:12]))
            notes.append(f"{what} are left out: {shown}.")


def from_sheets(sheets: list[Sheet], where: str, request: Request) -> Table:
    """The table in the sheets that hold numbers by age. `where` describes them in messages."""
    if request.sheet is not None:
        if sheets and not any(each.title for each in sheets):
            raise InputError(f"{where} is a text file, which has no sheets. Leave out sheet.")
        title = find_name(
            f"sheet of {where}", request.sheet, dict.fromkeys(s.title for s in sheets)
        )
        sheets = [each for each in sheets if each.title == title]
    if len(sheets) == 1:
        return read_sheet(sheets[0], request)
    tables: list[tuple[str, Table]] = []
    faults: list[tuple[str, InputError]] = []
    for sheet in sheets:
        name = request.translate(sheet.title or sheet.path.stem)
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
        raise NeedsArgumentError(
            f"{where} has several tables: {', '.join(map(repr, names))}. "
            f"Choose one, as in sheet={names[0]!r}."
        )
    return _joined([table for _, table in parts], where)


def _subject(name: str) -> str:
    """A sheet's name without its sex, year or number."""
    return " ".join(re.findall(r"[a-z]{2,}", sex_within(name)[1]))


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
        raise NeedsArgumentError(
            f"In {where}, the sheets have different ages. Choose one, with sheet=."
        )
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
