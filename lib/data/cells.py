"""What a cell holds: a number, a dash for nobody, or a mark for a value that is missing."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import pandas as pd

from lib.errors import InputError, NeedsArgumentError

_GROUPING = " '’"  # tidying has already made every kind of space a plain one
NIL = ("-", "–", "—", "−")
_MISSING = re.compile(
    r"[.:…]+( ?[a-z]{1,3})?|n\.?/?a\.?|#n/a|\*+|nan|null|n\.?[dp]\.?|x|\[[a-z]\]"
    r"|suppressed|not (applicable|available)",
    re.I,
)
_FLAG = re.compile(r"(?<=\d) ?(\*+|\(?[bdeprs]{1,3}\)?|\[[a-z]\])$")


def parse_number(cell: object, decimal: str) -> float | None:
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


def parse_count(cell: object) -> float | None:
    """A number of people, in a table whose decimal mark is the point.

    "1.234" is not taken for one, since its point could mark thousands.

    >>> [parse_count(cell) for cell in ("1,234", "12.5", "1.234", "12%", -1)]
    [1234.0, 12.5, None, None, None]
    """
    value, text = parse_number(cell, "."), cell if isinstance(cell, str) else ""
    ambiguous = "." in text and parse_number(cell, ",") not in (None, value)
    return None if value is None or value < 0 or ambiguous or "%" in text else value


def bare(cell: object) -> object:
    """A value without the flag that follows it, such as the p of "provisional"."""
    return _FLAG.sub("", cell) if isinstance(cell, str) else cell


def is_missing(cell: object) -> bool:
    """Whether a cell is empty, or has a mark that stands for no value."""
    return cell is None or (isinstance(cell, str) and bool(_MISSING.fullmatch(cell)))


@lru_cache(100_000, typed=True)
def is_number(cell: object) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return any(parse_number(bare(cell), mark) is not None for mark in ".,")


@lru_cache(100_000, typed=True)
def is_value(cell: object) -> bool:
    """Whether a cell could stand in the body of a table."""
    return is_number(cell) or cell in NIL or is_missing(cell)


def numbers(rows: pd.DataFrame, mark: str, where: str) -> pd.Series:
    """Each `cell` as a number of zero or more, given the decimal mark."""
    read = {}
    for cell in rows["cell"].unique():
        text = bare(cell)
        value = math.nan if is_missing(cell) else 0.0 if cell in NIL else parse_number(text, mark)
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


def decimal_mark(cells: Iterable[object], separator: str, where: str, *, whole: bool | None) -> str:
    """The mark that makes numbers of most cells. `whole` is true of counts, and false of rates.

    Either mark makes a number of 1,234. It marks thousands in counts, or beside whole numbers
    under 1,000, and decimals in rates. In comma-separated text a point marks decimals, but for
    counts. Anything else is refused.
    """
    distinct = set(map(bare, cells))
    texts = [cell for cell in distinct if isinstance(cell, str)]
    point, comma = ({t for t in texts if parse_number(t, mark) is not None} for mark in ".,")
    if point != comma:
        return "." if len(point - comma) >= len(comma - point) else ","
    either = sorted(text for text in point if parse_number(text, ".") != parse_number(text, ","))
    marks = {mark for text in either for mark in ".," if mark in text}
    if not marks:
        return "."
    # Thousands are marked only from 1,000 up, and then always.
    others = [abs(x) for c in distinct - set(either) if (x := parse_number(c, ".")) is not None]
    small = all(x < 1000 and x % 1 == 0 for x in others)
    if len(marks) == 1:
        if whole is False or (marks == {"."} and separator == "," and not (whole and small)):
            return marks.pop()
        if small and (whole or separator == "," or max(others, default=0) >= 10):
            return "." if "," in marks else ","
    sign = "comma" if "," in either[0] else "point"
    cause = f"{where} has {either[0]!r}, whose {sign} could mark thousands or decimals."
    raise NeedsArgumentError(f"{cause} Say if the decimal mark is '.' or ','", decimal=".")


def spelling(label: object) -> str:
    """A name without what typing may vary: its case, a final full stop, how accents are stored."""
    return unicodedata.normalize("NFKC", str(label)).casefold().rstrip(". ")


def spelt_once(labels: pd.Series) -> pd.Series:
    """Each name as text, as it was first spelt."""
    first: dict[str, str] = {}
    return labels.map({x: first.setdefault(spelling(x), str(x)) for x in labels.unique()})
