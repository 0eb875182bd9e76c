"""The cells of a workbook, a web page or delimited text, whatever the file's name says it is."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from lib.data.cells import is_number, parse_number
from lib.data.files import check_room
from lib.errors import InputError
from lib.limits import LARGEST_UNPACKED, check_size

Cells = Iterable[Iterable[Any]]

ZIP_MARK, XLS_MARK = b"PK\x03\x04", bytes.fromhex("d0cf11e0")
# The most bytes that reading takes, from a file to an array.
_PER_CELL, _PER_BLANK, _PER_CHARACTER = 250, 32, 6
_MOST_BLANKS = 10_000_000


def open_archive(data: bytes, path: Path) -> zipfile.ZipFile:
    """A zip file, unless it would unpack to too much. `zipfile` holds it to the sizes it states."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(file.file_size for file in archive.filelist)
    check_size(f"Unpacked, {path}", unpacked, LARGEST_UNPACKED)
    check_room(path, 2 * unpacked)
    return archive


def workbook_cells(
    data: bytes, path: Path, wanted: Callable[[str], object]
) -> Iterator[tuple[str, Cells]]:
    """The title and cells of each `wanted` sheet of an .xlsx, .xls or .ods file."""
    if data.startswith(XLS_MARK):
        check_room(path, _PER_CELL * len(data) // 10)  # a cell takes about ten bytes there
    elif _is_scattered(open_archive(data, path), path):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            for sheet in openpyxl.load_workbook(io.BytesIO(data), True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs record a smaller range than they fill
                if wanted(sheet.title):
                    yield sheet.title, sheet.values
        return
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and wanted(about.name):
            yield about.name, _stored(book.get_sheet_by_name(about.name))


def _is_scattered(archive: zipfile.ZipFile, path: Path) -> bool:
    """Whether a sheet has a stray cell far from the rest. Checks that the cells fit in memory.

    calamine stores every blank between them, and ends the process if there is no room.
    """
    names = archive.namelist()
    if not any(re.search(r"workbook\.(xml|bin)$|^content\.xml$", name) for name in names):
        raise InputError(f"{path} is a zip archive, and not a workbook. Unpack it first.")
    cells = blanks = 0
    for name in filter(re.compile(r"worksheets/[^/]*\.xml$|^content\.xml$").search, names):
        xml, columns, row = archive.read(name), {b"A"}, b"0"
        for cell in re.finditer(rb'c r="([A-Z]{1,3})(\d+)"[^>/]*>', xml):
            columns.add(cell[1])
            row = cell[2]
        count = sum(map(xml.count, (b"</c>", b":c>", b"</table:table-cell>")))
        width = max(column_index_from_string(column.decode()) for column in columns)
        cells, blanks = cells + count, max(blanks, width * int(row) - count)
    check_room(path, _PER_CELL * cells + _PER_BLANK * min(blanks, _MOST_BLANKS))
    return blanks > _MOST_BLANKS


def _stored(sheet: CalamineSheet) -> Cells:
    """The cells from A1, with whole numbers as integers and dates as datetimes."""

    def value(cell: Any) -> Any:
        if type(cell) is datetime.date:
            return datetime.datetime(cell.year, cell.month, cell.day)
        return int(cell) if isinstance(cell, float) and cell.is_integer() else cell

    if sheet.start is not None:
        yield from ([None] * sheet.start[1] + list(map(value, row)) for row in sheet.iter_rows())


_OTHER_FORMATS = {
    "a PDF document": r"%PDF",
    "compressed with gzip": r"\x1f[\x8b\u2039]",
    "a PC-Axis file": r"(?s)[A-Z-]+=.*\b(STUB|HEADING|MATRIX|AXIS-VERSION)(\[\w+\])?=",
    "JSON": r'\[?\s*\{\s*"',
    "XML, and no spreadsheet": r"(?si)<\?xml(?!.*<(\w+:)?(workbook|html|table)\b)",
    "neither a workbook nor text": r"(?s).*\0",
}
_SEPARATORS = ",;\t|"
_GLANCE = 100_000  # the characters from which the format is judged


def text_cells(text: str, path: Path) -> tuple[list[tuple[str, Cells]], str]:
    """The title and cells of each table in a text, and the separator if it is delimited."""
    top = text[:_GLANCE].lstrip()
    for name, start in _OTHER_FORMATS.items():
        if re.match(start, top):
            raise InputError(f"{path} is {name}. Save the table as CSV in UTF-8, or as .xlsx.")
    if re.match(r"<[?!a-zA-Z]", top):
        check_room(path, _PER_CELL * text.count("<") // 2 + _PER_CHARACTER * len(text))
        tables = _Markup()
        tables.feed(text)
        if not any(rows for _, rows in tables.sheets):
            raise InputError(f"{path} is a web page with no numbers by age. Download it again.")
        return [(title, rows) for title, rows in tables.sheets if rows], ""
    fits = {each: _fit(list(_split(top, each))) for each in _SEPARATORS}
    best = max(fits, key=fits.__getitem__)
    separator = best if fits[best][0] else " "
    cells = text.count(separator) + text.count("\n")
    check_room(path, _PER_CELL * cells + _PER_CHARACTER * len(text))
    rows = map(_words, text.splitlines()) if separator == " " else _split(text, separator)
    return [("", rows)], separator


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
    digits = [row for row in rows if re.search(r"\d", "".join(row))]
    numeric = [n for n, row in enumerate(digits) if len(row) > 1 and any(map(is_number, row))]
    if len(numeric) > 1:  # the notes below a table may outnumber its rows
        digits = digits[: numeric[-1] + 1]
    split = [row for row in digits if len(row) > 1]
    clean = sum(not re.search(r"[;\t|]", "".join(row)) for row in split)
    usual = Counter(map(len, split)).most_common(1)[0][0] if split else 2
    headings = [row for row in rows if len(row) >= usual]
    words = max((sum(bool(re.search(r"[^\W\d]", c)) for c in row) for row in headings), default=0)
    return bool(headings) and 3 * len(split) >= len(digits), 2 * clean >= len(split), words


class _Markup(HTMLParser):
    """The tables of HTML or of Excel 2003 XML, which offices often send as .xls."""

    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[tuple[str, list[list[Any]]]] = [("", [])]
        self.spans: dict[int, int] = {}  # by column, the last row that a cell above covers
        self.row: list[Any] = []
        self.text: list[str] | None = None  # of the cell that is open
        self.width, self.numeric = 1, False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, rows = tag.rpartition(":")[2], self.sheets[-1][1]
        given = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        sizes = {name: int(x) for name, x in given.items() if re.fullmatch(r"\d{1,4}", x)}
        if tag in ("tr", "row", "caption", "td", "th", "cell", "comment"):
            self.handle_endtag("cell")
        if tag == "worksheet":
            self.sheets.append((given.get("name", ""), []))
            self.spans = {}
        if tag in ("tr", "row", "caption"):
            self.row = []
            rows.append(self.row)
        if tag in ("td", "th", "cell", "caption"):
            self.row += [None] * (sizes.get("index", 1) - 1 - len(self.row))
            while self.spans.get(len(self.row), 0) >= len(rows):
                self.row.append(None)
            self.text, self.width = [], sizes.get("colspan", sizes.get("mergeacross", 0) + 1)
            covered = range(len(self.row), len(self.row) + self.width)
            self.spans |= dict.fromkeys(covered, len(rows) + sizes.get("rowspan", 1) - 1)
        self.numeric = given.get("type") == "Number"
        self.handle_data(" " * (tag == "br"))

    def handle_data(self, data: str) -> None:
        if self.text is not None:
            self.text.append(data)

    def unknown_decl(self, data: str) -> None:
        self.handle_data(data.removeprefix("CDATA["))

    def handle_endtag(self, tag: str) -> None:
        if self.text is not None and tag.rpartition(":")[2] in ("td", "th", "cell", "table"):
            text, self.text = "".join(self.text).strip(), None
            number = parse_number(text, ".") if self.numeric else None
            self.row += [text if number is None else number, *[None] * (self.width - 1)]
