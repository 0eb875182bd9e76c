"""Whether a cell holds a value: a number, a dash for nobody, or a mark for one that is missing."""

import re
from functools import lru_cache

from lib.data.delimited import number

NIL = ("-", "–", "—")
_MISSING = re.compile(
    r"[.:…]+( ?[a-z]{1,3})?|n\.?/?a\.?|#n/a|nan|null|n\.?[dp]\.?|x|\[[a-z]\]"
    r"|suppressed|not (applicable|available)",
    re.I,
)
_FLAG = re.compile(r"(?<=\d) ?(\*+|\(?[bdeprs]{1,3}\)?|\[[a-z]\])$")


def bare(cell: object) -> object:
    """A value without the flag that follows it, such as the p of "provisional"."""
    return _FLAG.sub("", cell) if isinstance(cell, str) else cell


def is_missing(cell: object) -> bool:
    """Whether a cell is empty, or has a mark that stands for no value."""
    return cell is None or (isinstance(cell, str) and bool(_MISSING.fullmatch(cell)))


@lru_cache(100_000, typed=True)
def is_number(cell: object) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return any(number(bare(cell), mark) is not None for mark in ".,")


@lru_cache(100_000, typed=True)
def is_value(cell: object) -> bool:
    """Whether a cell could stand in the body of a table."""
    return is_number(cell) or cell in NIL or is_missing(cell)
