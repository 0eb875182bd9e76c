"""A table from a text file or a workbook, as people save them: its rows, and its numbers."""

import csv
import io
import math
import re
from collections.abc import Iterable
from pathlib import Path

from lib.data.tables import read_bytes, read_text
from lib.data.workbooks import Sheet, is_workbook, read_sheets, tidy_rows
from lib.errors import InputError

_SEPARATORS = ",;\t|"
_GROUPING = " '’"  # tidying has already made every kind of space a plain one


def read_any(path: Path) -> list[Sheet]:
    """The sheets of a workbook, or a delimited text file as one sheet with no title."""
    if is_workbook(read_bytes(path)):
        return read_sheets(path)
    text = read_text(path)
    if "\0" in text:
        raise InputError(f"{path} is neither a workbook nor text. Save it as CSV in UTF-8.")
    try:
        readings = [
            list(csv.reader(io.StringIO(text, newline=None), delimiter=s)) for s in _SEPARATORS
        ]
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as CSV: {error}.") from error
    # Decimal commas can look like separators, but only the true one splits the headings too.
    return [Sheet(path, "", tidy_rows(max(readings, key=_text_cells)))]


def _text_cells(rows: list[list[str]]) -> int:
    """The most words that any row has cells of, among the rows of the commonest length."""
    lengths = [len(row) for row in rows if len(row) > 1]
    usual = max(set(lengths), key=lengths.count, default=0)
    words = (
        sum(bool(re.search(r"[^\W\d]", cell)) for cell in row) for row in rows if len(row) >= usual
    )
    return max(words, default=0)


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
    digits = re.sub(r"\D", "", match[2])
    value = float(f"{digits}.{match['part'] or 0}{match['power'] or ''}")
    return -value if match[1] not in ("", "+") else value
