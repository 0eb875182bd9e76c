"""A table of the past errors of someone else's forecasts."""

import re
from pathlib import Path

import pandas as pd

from lib.data.cells import NIL, decimal_mark, is_missing, is_number, parse_number, spelt_once
from lib.data.sheets import Row, Sheet, read_any, row_numbers
from lib.errors import InputError, check_choice
from lib.resources import user_path

# Each column, by what its heading may be once any unit in brackets is dropped.
_HEADINGS = {
    "indicator": "indicator|variable",
    "horizon": "horizon|years ahead|lead",
    "jump_off": "jump ?off( year)?|base year|origin",
    "year": "(target )?year",
    "forecast": "forecast|projected|projection",
    "observed": "observed|actual",
    "error": "(absolute )?(percentage )?error|ape",
}
_LAYOUT = (
    "It needs a column horizon, or jump_off and year; and a column error, in per cent, or forecast "
    "and observed"
)


def read_errors(path: str | Path, *, decimal: str | None = None) -> pd.DataFrame:
    r"""The past errors in the CSV file or Excel workbook at `path`, for `error_profile`.

    The table has a row for each past forecast and year. It needs a column `horizon`, or `jump_off`
    and `year`; and `forecast` and `observed`, or else `error` in per cent. `indicator` is optional,
    and other columns are ignored, as are titles and notes. A row with no forecast or no outcome is
    left out, and `attrs["notes"]` says so. `decimal`, "." or ",", settles a number such as 1,234.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (file := pathlib.Path(folder, "a.csv")).write_text("origin,year,error\n2001,2006,3")
    ...     read_errors(file)["horizon"].item()
    5
    """
    path = user_path(path)
    if decimal is not None:
        check_choice("decimal mark", decimal, ".,")
    tables = [
        (sheet, top)
        for sheet in read_any(path)
        for top, row in sheet.rows.items()
        if _wanted(_columns(row))
    ]
    if not tables:
        raise InputError(f"{path} has no row of headings that can be used. {_LAYOUT}.")
    sheet, top = tables[0]
    if others := [each for each, _ in tables if each is not sheet]:
        raise InputError(f"{path} has tables on {sheet.title!r} and {others[0].title!r}. Keep one.")
    table, notes = _values(sheet, top, decimal)
    if "horizon" not in table:
        table["horizon"] = table["year"] - table["jump_off"]
    if (
        bad := (table["horizon"] < 0) | (table["horizon"] % 1 > 0) | (table["horizon"] > 500)
    ).any():
        raise InputError(
            f"{sheet} row {bad.idxmax()}, has a horizon of {table['horizon'][bad.idxmax()]:g}. "
            "It must be a whole number of years since the jump-off."
        )
    if "observed" in table and (zero := table["observed"] == 0).any():
        raise InputError(
            f"{sheet} row {zero.idxmax()}, has 0 observed, so it has no percentage error. "
            "Leave the cell empty if the outcome is not yet known."
        )
    if "jump_off" in table:
        keys = [name for name in ("indicator", "jump_off", "horizon") if name in table]
        if (again := table.duplicated(keys)).any():
            raise InputError(
                f"{sheet} row {again.idxmax()}, repeats a jump-off and horizon. If the rows are of "
                "several quantities, name them in a column indicator."
            )
    table = table.astype({"horizon": int}).reset_index(drop=True)
    table.attrs["notes"] = notes
    return table


def _columns(row: Row) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for column, cell in row.items():
        words = " ".join(re.sub(r"\(.*\)|[\W_]", " ", str(cell)).lower().split())
        for name, pattern in _HEADINGS.items():
            if re.fullmatch(pattern, words):
                found.setdefault(name, []).append(column)
    return found


def _wanted(columns: dict[str, list[int]]) -> list[str]:
    """The columns of numbers to read, or none if these will not do."""
    when = ["jump_off", "year"]
    if "horizon" in columns:
        when = ["jump_off", "horizon"] if "jump_off" in columns else ["horizon"]
    values = ["forecast", "observed"] if {"forecast", "observed"} <= set(columns) else ["error"]
    return when + values if set(when + values) <= set(columns) else []


def _values(sheet: Sheet, top: int, decimal: str | None) -> tuple[pd.DataFrame, list[str]]:
    """The wanted columns of the rows under the headings, by row number, and notes."""
    headings = sheet.rows[top]
    found = _columns(headings)
    columns = {name: sheet.only(found, name) for name in _wanted(found)}
    label = sheet.only(found, "indicator") if "indicator" in found else None
    values = [columns[name] for name in ("forecast", "observed", "error") if name in columns]
    # A row with no number in any of the columns is a note, or gives the units.
    rows = {
        n: row
        for n, row in sheet.below(top)
        if len(row) > 1 and any(is_number(row.get(column)) for column in columns.values())
    }
    lacking = [n for n in rows if any(is_missing(x) or x in NIL for x in map(rows[n].get, values))]
    notes = [f"For want of a forecast or an outcome, it leaves out {row_numbers(lacking)}."]
    for n in lacking:
        del rows[n]
    if not rows:
        raise InputError(f"{sheet} has no row with an outcome under its headings.")
    cells = [row.get(column) for row in rows.values() for column in values]
    decimal = decimal or decimal_mark(cells, sheet.separator, str(sheet), whole=None)
    records: dict[int, dict[str, object]] = {}
    for n, row in rows.items():
        if sheet.separator and max(row) > max(headings):
            raise InputError(f"{sheet} row {n}, has more cells than there are headings.")
        if label is not None and label not in row:
            raise sheet.misplaced(n, label, "an indicator")
        records[n] = {} if label is None else {"indicator": str(row[label])}
        for name, column in columns.items():
            records[n][name] = parse_number(row.get(column), decimal)
            if records[n][name] is None:
                raise sheet.misplaced(n, column, f"a number for {name}")
    table = pd.DataFrame.from_dict(records, "index")
    if label is not None:
        table["indicator"] = spelt_once(table["indicator"])
    marked = any(str(cell).endswith("%") for cell in cells)
    if "error" in table and table["error"].abs().max() < 1 and not marked:
        raise InputError(
            f"{sheet} has no error as large as 1, so they may be shares and not per cent. Give "
            "them as text with a % sign, or give columns forecast and observed instead."
        )
    return table, notes if lacking else []
