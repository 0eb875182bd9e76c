"""Workbooks and text files as sheets of cells, and what the readers of those sheets share."""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from lib.data.cells import parse_count
from lib.data.files import decode, read_bytes, within_memory
from lib.data.formats import XLS_MARK, ZIP_MARK, Cells, open_archive, text_cells, workbook_cells
from lib.errors import InputError

Row = dict[int, Any]  # the cells that are not blank, by column

# Full-width digits and their marks become plain ones, and spaces of no width go.
_PLAIN = {wide: wide - 0xFEE0 for wide in range(0xFF0C, 0xFF1A)} | {0x200B: None, 0xFEFF: None}
_TOTAL = re.compile(r"\b(sub)?totals?\b", re.I)


@dataclass(frozen=True)
class Sheet:
    """One worksheet. `rows` are by Excel's row numbers, with blank ones left out."""

    path: Path
    title: str
    rows: dict[int, Row]
    separator: str = ""  # of a delimited text file

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.title!r}," if self.title else f"{self.path},"

    def find(self, test: Callable[[Row], object], otherwise: str) -> int:
        """The number of the first row that passes `test`, or an error that says `otherwise`."""
        for number, row in self.rows.items():
            if test(row):
                return number
        raise InputError(f"{self} {otherwise}.")

    def below(self, number: int) -> Iterator[tuple[int, Row]]:
        """The rows after row `number`, with their numbers."""
        return ((n, row) for n, row in self.rows.items() if n > number)

    def columns(self, number: int, patterns: Mapping[str, str]) -> dict[str, list[int]]:
        """The columns of each kind, by the first of `patterns` that a heading in this row has."""
        found: dict[str, list[int]] = {kind: [] for kind in patterns}
        for column, heading in self.rows[number].items():
            kind = kind_of(heading, patterns)
            if kind is None:
                raise InputError(
                    f"{self} row {number}, has the unknown heading {heading!r}. "
                    f"The columns that it can have are: {', '.join(patterns)}."
                )
            found[kind].append(column)
        return found

    def only(self, columns: dict[str, list[int]], kind: str) -> int:
        """The one column of a kind."""
        if len(columns[kind]) != 1:
            count = "more than one column" if columns[kind] else "no column"
            raise InputError(f"{self} has {count} whose heading means {kind}.")
        return columns[kind][0]

    def count(self, number: int, column: int) -> float:
        """The number of people in a cell."""
        value = parse_count(self.rows[number].get(column))
        if value is None:
            raise self.misplaced(number, column, "a count of people")
        return value

    def misplaced(self, number: int, column: int, wanted: str) -> InputError:
        """The error for a cell that does not hold what is `wanted`."""
        cell = self.rows[number].get(column)
        shown = "nothing" if cell is None else repr(cell)
        return InputError(f"{self} row {number}, has {shown} where {wanted} should be.")


def read_sheets(
    path: Path, wanted: Callable[[str], object] = bool, *, member: str | None = None
) -> list[Sheet]:
    """The `wanted` sheets of a workbook, or of the one called `member` in a zip file.

    Titles and text have their spaces tidied.
    """
    try:
        with within_memory(path):
            data = read_bytes(path)
            if member is not None:
                data = open_archive(data, path).read(member)
            sheets = workbook_cells(data, path, lambda title: wanted(_tidy(title)))
            return [Sheet(path, _tidy(title), _tidy_rows(cells)) for title, cells in sheets]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage shows in many ways; calamine's panic is no Exception
        cause = str(error) if isinstance(error, Exception) else f"{error}; check its dates"
        raise InputError(f"{path} is not an Excel workbook that can be read ({cause}).") from error


def read_any(path: Path, words: Collection[str] = ()) -> list[Sheet]:
    """The sheets of a workbook, or a text file as one sheet with no title.

    `words` that the text should hold settle its encoding, if that is not Unicode.
    """
    if read_bytes(path, 8).startswith((ZIP_MARK, XLS_MARK)):
        return read_sheets(path)
    try:
        with within_memory(path):
            sheets, separator = text_cells(decode(read_bytes(path), words).rstrip("\x1a"), path)
            return [Sheet(path, _tidy(name), _tidy_rows(x), separator) for name, x in sheets]
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as CSV: {error}.") from error


def kind_of(text: object, patterns: Mapping[str, str]) -> str | None:
    """The name of the first pattern that is found in a cell, in any case."""
    return next((kind for kind, p in patterns.items() if re.search(p, str(text), re.I)), None)


def row_numbers(numbers: Collection[int]) -> str:
    """Some rows of a sheet, in few words.

    >>> row_numbers([2, 3, 4, 9]), row_numbers(range(1, 40, 2))
    ('rows 2–4, 9', 'rows 1, 3, 5, 7, 9, 11 and 14 more')
    """
    rows = set(numbers)
    ends = sorted(n for n in rows if n + 1 not in rows)
    runs = list(zip(sorted(n for n in rows if n - 1 not in rows), ends, strict=True))
    shown = ", ".join(f"{first}" + f"–{last}" * (last > first) for first, last in runs[:6])
    more = sum(last - first + 1 for first, last in runs[6:])
    return f"row{'s' * (len(rows) > 1)} {shown}" + f" and {more:,} more" * (more > 0)


def is_total(row: Row) -> bool:
    """Whether any label in a row marks it as a total or a subtotal."""
    return any(isinstance(cell, str) and _TOTAL.search(cell) for cell in row.values())


def _tidy_rows(sheet: Cells) -> dict[int, Row]:
    """The rows that are not blank, by number from 1, with the spaces in their text tidied."""
    rows, tidy = {}, cache(_tidy)  # so that a label which is repeated is stored once
    for number, values in enumerate(sheet, 1):
        filled = [(column, cell) for column, cell in enumerate(values) if cell is not None]
        cells = ((column, tidy(x) if isinstance(x, str) else x) for column, x in filled)
        if row := {column: cell for column, cell in cells if cell != ""}:
            rows[number] = row
    return rows


def _tidy(text: str) -> str:
    return " ".join(text.translate(_PLAIN).split())
