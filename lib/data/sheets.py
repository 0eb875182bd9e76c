"""Workbooks and delimited text to rows of cells, and what the readers of those rows share."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import openpyxl
import xlrd

from lib.data.cells import parse_count
from lib.data.files import read_bytes, read_text
from lib.errors import InputError
from lib.limits import LARGEST_UNPACKED, check_size

Row = dict[int, Any]  # the cells that are not blank, by column
Cells = Iterable[Iterable[Any]]

_XLS_MARK = bytes.fromhex("d0cf11e0")

_TOTAL = re.compile(r"\b(sub)?totals?\b", re.I)


@dataclass(frozen=True)
class Sheet:
    """One worksheet. `rows` are by Excel's row numbers, with blank ones left out."""

    path: Path
    title: str
    rows: dict[int, Row]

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


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as .xlsx and .xls files do."""
    return data.startswith((b"PK\x03\x04", _XLS_MARK))


def read_sheets(
    path: Path, wanted: Callable[[str], object] = bool, *, member: str | None = None
) -> list[Sheet]:
    """The `wanted` sheets of an .xlsx or .xls file, or of the one called `member` in a zip file.

    Titles and text have their spaces tidied.
    """
    data = read_bytes(path)
    try:
        if member is not None:
            data = _archive(data, path).read(member)
        if not data.startswith(_XLS_MARK):
            _archive(data, path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            sheets = _xls_sheets(data) if data.startswith(_XLS_MARK) else _xlsx_sheets(data)
            titled = ((_tidy(title), cells) for title, cells in sheets)
            return [
                Sheet(path, title, tidy_rows(cells)) for title, cells in titled if wanted(title)
            ]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails as a zip file or as XML, in many ways
        raise InputError(f"{path} is not an Excel workbook that can be read ({error}).") from error


def kind_of(text: object, patterns: Mapping[str, str]) -> str | None:
    """The name of the first pattern that is found in a cell, in any case."""
    return next((kind for kind, p in patterns.items() if re.search(p, str(text), re.I)), None)


def is_total(row: Row) -> bool:
    """Whether any label in a row marks it as a total or a subtotal."""
    return any(isinstance(cell, str) and _TOTAL.search(cell) for cell in row.values())


def _archive(data: bytes, path: Path) -> zipfile.ZipFile:
    """A zip file, unless it would unpack to too much. `zipfile` holds it to the sizes it states."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(f"Unpacked, {path}", sum(f.file_size for f in archive.filelist), LARGEST_UNPACKED)
    return archive


def _xlsx_sheets(data: bytes) -> Iterator[tuple[str, Cells]]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a smaller range than they fill
        yield sheet.title, sheet.values


def _xls_sheets(data: bytes) -> Iterator[tuple[str, Cells]]:
    def value(cell: Any) -> Any:  # an error's code is a number, and must not pass for a count
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        is_error = cell.ctype == xlrd.XL_CELL_ERROR
        return xlrd.error_text_from_code[cell.value] if is_error else cell.value

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    for sheet in book.sheets():
        yield sheet.name, (map(value, row) for row in sheet.get_rows())


def tidy_rows(sheet: Cells) -> dict[int, Row]:
    """The rows that are not blank, by number from 1, with the spaces in their text tidied."""
    rows = {}
    for number, values in enumerate(sheet, 1):
        filled = [(column, cell) for column, cell in enumerate(values) if cell is not None]
        cells = ((column, _tidy(x) if isinstance(x, str) else x) for column, x in filled)
        if row := {column: cell for column, cell in cells if cell != ""}:
            rows[number] = row
    return rows


def _tidy(text: str) -> str:
    return " ".join(text.split())


_SEPARATORS = ",;\t|"
_GLANCE = 100_000  # the characters from which the separator is judged


def read_any(path: Path) -> list[Sheet]:
    """The sheets of a workbook, or a delimited text file as one sheet with no title."""
    if is_workbook(read_bytes(path, 8)):
        return read_sheets(path)
    text = read_text(path).rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is neither a workbook nor text. Save it as CSV in UTF-8.")
    try:
        fits = {each: _fit(list(_split(text[:_GLANCE], each))) for each in _SEPARATORS}
        best = max(fits, key=fits.__getitem__)
        rows = _split(text, best) if fits[best][0] else map(_words, text.splitlines())
        return [Sheet(path, "", tidy_rows(rows))]
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as CSV: {error}.") from error


def _split(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)


def _words(line: str) -> list[str]:
    """The cells of a line that has only spaces between them, and quotes around any with spaces."""
    return [quoted or word for quoted, word in re.findall(r'"([^"]*)"|(\S+)', line)]


def _fit(rows: list[list[str]]) -> tuple[bool, bool, int]:
    """How much like a table the rows are, as a key to sort by.

    Decimal commas can look like separators. But the true one splits the headings too, and leaves
    no other separator inside the cells.
    """
    split = [row for row in rows if len(row) > 1 and any(re.search(r"\d", cell) for cell in row)]
    with_digits = sum(any(re.search(r"\d", cell) for cell in row) for row in rows)
    clean = sum(not re.search(r"[;\t|]", "".join(row)) for row in split)
    usual = Counter(map(len, split)).most_common(1)[0][0] if split else 2
    headings = [row for row in rows if len(row) >= usual]
    words = max((sum(bool(re.search(r"[^\W\d]", c)) for c in row) for row in headings), default=0)
    return bool(headings) and 3 * len(split) >= with_digits, 2 * clean >= len(split), words
