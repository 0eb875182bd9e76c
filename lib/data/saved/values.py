"""The numbers in a table's cells: their decimal mark, and the marks for none."""

import math

import pandas as pd

from lib.data.delimited import number
from lib.data.saved.cells import NIL, bare, is_missing
from lib.errors import InputError


def numbers(rows: pd.DataFrame, decimal: str | None, whole: bool | None, where: str) -> pd.Series:
    """Each `cell` as a number. `whole` is whether they count single people, if that is known."""
    distinct = {cell: bare(cell) for cell in rows["cell"].unique()}
    mark = decimal or _decimal_mark(list(distinct.values()), whole, where)
    read = {}
    for cell, text in distinct.items():
        value = math.nan if is_missing(cell) else 0.0 if cell in NIL else number(text, mark)
        if value is None or value < 0 or str(cell).endswith("%"):
            row = rows["row"][rows["cell"] == cell].min()
            raise InputError(
                f"{where} row {row}, has {cell!r} where a number of zero or more should be."
            )
        read[cell] = value
    values = pd.Series([read[cell] for cell in rows["cell"]], rows.index, float)
    # A dash is nobody, unless the whole year is dashes.
    dashes = (rows["cell"].isin(NIL) | values.isna()).groupby(rows["year"]).transform("all")
    return values.mask(dashes)


def _decimal_mark(cells: list[object], whole: bool | None, where: str) -> str:
    texts = [cell for cell in cells if isinstance(cell, str)]
    point, comma = ({t for t in texts if number(t, mark) is not None} for mark in ".,")
    if point != comma:
        return "." if len(point - comma) >= len(comma - point) else ","
    either = sorted(text for text in point if number(text, ".") != number(text, ","))
    marks = {mark for text in either for mark in ".," if mark in text}
    if not marks:
        return "."
    # Every such cell is like 1,234. Thousands are marked only from 1,000 up, and then always.
    others = [value for c in set(cells) - set(either) if (value := number(c, ".")) is not None]
    if len(marks) == 1 and whole is False:
        return marks.pop()
    if len(marks) == 1 and (whole or others) and all(x < 1000 and x % 1 == 0 for x in others):
        return "." if "," in marks else ","
    raise InputError(
        f"{where} has {either[0]!r}, whose {'comma' if ',' in either[0] else 'point'} could mark "
        'thousands or decimals. Say which mark is the decimal one, with decimal="." or decimal=",".'
    )
