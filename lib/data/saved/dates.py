"""The year, and the day of the year, that a label names."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from lib.data.saved.labels import plain

Day = tuple[int, int]  # a month, and a day of it
NEW_YEAR, MID_YEAR, YEAR_END = (1, 1), (7, 1), (12, 31)

# Words about the file itself, whose date is not that of the data.
ABOUT_THE_FILE = (
    r"updat|modif|publi|releas|extract|download|source|quelle|fuente|\bstand\b|©|copyright"
    r"|mise? a jour|tab(le|el)\w* *\d{4}"
)
_MONTHS = (
    "jan|ene feb|fev mar|maer apr|avr|abr ma[iy] jun|juin jul|juil aug|aou|ago sep o[ck]t nov "
    "de[cz]|dic"
)
_MONTH_ENDS = "ary|ar|ier|ro|ber|bre|ch|z|zo|s|il|y|yo|e|i|io|let|ust|t|sto"
_YEAR = r"(?<![\d.,])(1[6-9]\d\d|2[01]\d\d)(?!\d)"
_NAMED_DAYS = {
    r"\bmid(?:-| )?year\b|\bmid\b|jahres(?:mitte|durchschnitt)|mitad de(?:l)? ano": MID_YEAR,
    r"\b(?:mean|average) (?=population)|mean year ended|annual-jun": MID_YEAR,
    r"\b31\. ?12\.?|\b31/12\b|end of (?:the )?(?:year|period)|year-? ?end\b": YEAR_END,
    r"jahresende|fin d'annee|annual-dec": YEAR_END,
}


class When(NamedTuple):
    """A year, and the month and day if the label has them."""

    year: int
    day: Day | None = None


@lru_cache(100_000, typed=True)
def when(cell: object) -> When | None:
    """The year or date that a whole label is.

    >>> when("31.12.2019"), when("1 de julio de 2020"), when("2019p"), when("2019-20")
    (When(year=2019, day=(12, 31)), When(year=2020, day=(7, 1)), When(year=2019, day=None), None)
    """
    if isinstance(cell, datetime.date):
        return When(cell.year, (cell.month, cell.day))
    text = re.sub(r"[t ]00:00(:00)?z?$", "", plain(cell))
    if not re.search(r"\d{4}", text):
        return None
    if match := re.fullmatch(rf"[xy]?{_YEAR}(\.0+|\+| ?[a-z]|jj00|: ?\1)?", text):
        return When(int(match[1]))
    if match := re.fullmatch(rf"{_YEAR}([-/.])(\d\d?)\2(\d\d?)", text):
        return _dated(match[1], int(match[3]), int(match[4]))
    if match := re.fullmatch(r"((?:19|20)\d\d)(0101|0630|0701|1231)", text):
        return _dated(match[1], *divmod(int(match[2]), 100))
    if match := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})", text):
        day, month = int(match[1]), int(match[3])
        # The day is first unless that is impossible, but an American 7/1 is 1 July.
        swapped = month > 12 or (month == 1 and day in (4, 7, 10))
        return _dated(match[4], *((day, month) if swapped else (month, day)))
    found, rest = when_within(text)
    return found if found and found.day and not re.search(r"\w{3}", rest) else None


def when_within(text: object) -> tuple[When | None, str]:
    """The one year or date that a longer text names, if any, and the rest of the text."""
    rest = plain(text)
    if dates := re.findall(r"\d\d?[./]\d\d?[./]\d{4}|\d{4}-\d\d-\d\d", rest):
        return (when(dates[0]), rest.replace(dates[0], " ")) if len(dates) == 1 else (None, rest)
    years = re.findall(_YEAR, rest)
    if len(years) != 1 or re.search(rf"{years[0]} ?[-/] ?\d", rest):
        return None, rest
    day, rest = day_within(rest.replace(years[0], " "))
    return When(int(years[0]), day), rest


def day_within(text: object) -> tuple[Day | None, str]:
    """The month and day of a count that a text names, such as "on 31 December", and the rest."""
    rest, number = plain(text), r"(\d\d?)(?:st|th|er|\.|o)?"
    for pattern, day in _NAMED_DAYS.items():
        if re.search(pattern, rest):
            return day, re.sub(pattern, " ", rest)
    for month, start in enumerate(_MONTHS.split(), 1):
        name = rf"(?:{start})(?:[a-z]{{0,5}}(?:{_MONTH_ENDS}))?\b\.?"
        for pattern in (rf"\b{number}[ -](?:de |of )?{name}", rf"\b{name} {number}\b"):
            if (match := re.search(pattern, rest)) and _dated("2000", month, int(match[1])):
                return (month, int(match[1])), rest.replace(match[0], " ")
    return None, rest


def _dated(year: str, month: int, day: int) -> When | None:
    try:
        datetime.date(int(year), month, day)
    except ValueError:
        return None
    return When(int(year), (month, day))
