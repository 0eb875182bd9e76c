"""A table from a text file or a workbook, as people save them: its rows, and its numbers."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from lib.data.tables import read_bytes, read_text
from lib.data.workbooks import Sheet, is_workbook, read_sheets, tidy_rows
from lib.errors import InputError

_SEPARATORS = ",;\t|"
_GLANCE = 100_000  # the characters from which the separator is judged
_GROUPING = " '’"  # tidying has already made every kind of space a plain one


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


def decimal_mark(cells: Iterable[object], where: str) -> str:
    """The point or the comma, whichever makes numbers of these cells.

    Where both would, and they give other values, as with 1,234 alone, that is an error. With 1.234
    alone the point is taken, unless another cell shows that points mark thousands.
    """
    texts = [cell for cell in cells if isinstance(cell, str)]
    readings = {mark: [number(text, mark) for text in texts] for mark in ".,"}
    point, comma = (sum(value is not None for value in values) for values in readings.values())
    if point != comma:
        return "." if point > comma else ","
    for text, *values in zip(texts, *readings.values(), strict=True):
        if "," in text and None not in values:
            raise InputError(
                f"{where} has {text!r}, whose comma could mark thousands or decimals. "
                "Save the numbers without thousands separators, and with decimal points."
            )
    return "."


def number(cell: object, decimal: str) -> float | None:
    """A cell's finite value, with any sign, thousands separators and per cent sign."""
    if not isinstance(cell, str):
        is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
        return float(cell) if is_number and math.isfinite(cell) else None  # type: ignore[arg-type]
    marks = _GROUPING + ",."[decimal == ","]
    whole = rf"\d*|[1-9]\d{{0,2}}(?P<mark>[{marks}])\d{{3}}(?:(?P=mark)\d{{3}})*"
    pattern = rf"([-+−–]?)({whole})(?:[{decimal}](?P<part>\d+))?(?P<power>e[-+]?\d{{1,2}})? ?%?"
    match = re.fullmatch(pattern, cell, re.I | re.A)
    if match is None or not (match[2] or match["part"]):
        return None
    if match["mark"] and match["power"]:  # the point of 1.234E+03 never marks thousands
        return None
    digits = re.sub(r"\D", "", match[2])
    value = float(f"{digits}.{match['part'] or 0}{match['power'] or ''}")
    return -value if match[1] not in ("", "+") else value
