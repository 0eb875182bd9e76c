"""What a label means: an age group, a sex, a year or a total, in several languages."""

import datetime
import math
import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from lib.errors import InputError

TOTAL, UNKNOWN = "total", "unknown"
OLDEST = 130


class Ages(NamedTuple):
    """A group, both ends included. If it is `vague`, it is open and its start is not yet sure."""

    first: int
    last: float
    vague: bool = False

    def __str__(self) -> str:
        end = "+" if self.last == math.inf else f"–{self.last:.0f}" * (self.last > self.first)
        return f"{self.first}{end}"


class When(NamedTuple):
    """A year, and the month and day if the label has them."""

    year: int
    day: tuple[int, int] | None = None


_TOTALS = (
    r"(grand |sub ?)?(total|totals|totale|totalt|totaal)( .*)?|t|all|persons?|people|both( sexes)?"
    r"|all (ages|sexes|persons|people|genders)|.* (total|insgesamt|zusammen)|insgesamt|zusammen"
    r"|gesamt|summe?|alle( alter.*)?|beide geschlechter|ensemble|tous( les)? ages|(les )?deux sexes"
    r"|ambos( sexos)?|todas las edades|todos|i alt|begge kjonn"
)
_UNKNOWNS = (
    r"(.* )?(unknown|not (stated|known|specified|reported)|unspecified|unbekannt\w*|ohne angabe"
    r"|inconnue?s?|non (declare|precise)e?s?|desconocid[oa]s?|no (consta|especificad[oa])"
    r"|ignorad[oa])( .*)?|unk|u|ns"
)
_SEXES = {
    "female": r"females?|wom[ae]n|girls?|femmes?|feminin|filles?|frauen|frau|weiblich\w*|madchen"
    r"|mujer(es)?|femenino|ninas|kvinn[oe]r|kvinder|vrouwen|femmine",
    "male": r"males?|m[ae]n|boys?|hommes?|masculino?|garcons?|ma(e)?nner|mann|ma(e)?nnlich\w*"
    r"|jungen|hombres?|varon(es)?|menn|mannen|maschi",
}
_LETTERS = {"f": "female", "w": "female", "k": "female", "h": "male", "m": "m", "v": "v"}
_AGE_WORDS = (
    r"\b(age[ds]?|years?|yrs?|y(?= ?\d)|olds?|of|group|jahren?|jahr|(-? ?)ja(e)?hrige[rn]?|(?<!und )(?<!oder )(?<!u. )alter"
    r"|im|von|ans?|revolus|anos?|edad|ar|jaar|anni|de(?= \d)|from)\b"
)
_BELOW = r"(?:under|below|less than|younger than|unter|moins de|menos de|menor(?:es)? de|<|lt)"
_ABOVE = r"(?:over|above|older|more|up|plus|mehr|a(?:e)?lter|daruber|mas|meer|ouder|piu|eldre)"
_AND = r"(?:(?:and|or|&|und|oder|u|et|ou|y|o|e|en|eller) )?"
_MONTHS = (
    "jan|ene feb|fev mar|maer apr|avr|abr ma[iy] jun|juin jul|juil aug|aou|ago sep o[ck]t nov "
    "de[cz]|dic"
)
_MONTH_ENDS = "ary|ar|ier|ro|ber|bre|ch|z|zo|s|il|y|yo|e|i|io|let|ust|t|sto"
_YEAR = r"(?<![\d.,])(1[6-9]\d\d|2[01]\d\d)(?!\d)"


@lru_cache(100_000, typed=True)
def plain(cell: object) -> str:
    """A label in lower case, without accents, notes in square brackets or marks of footnotes."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = re.sub(r"\[.*?\]|[*†‡¹²³⁴⁵⁶⁷⁸⁹]|\(\w\)$|(?<= )\d\)$", "", str(cell).lower())
    text = re.sub(r"[\u2010-\u2014−]", "-", text.replace("≥", ">=").replace("≤", "<="))
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return " ".join(text.replace("_", " ").replace("’", "'").split()).rstrip(":")


def special(cell: object) -> str | None:
    """`TOTAL` or `UNKNOWN`, where a label is one of those."""
    text = re.sub(r"^\d+ (?=\D)|[,(].*", "", plain(cell)).strip()
    if re.fullmatch(_UNKNOWNS, text):
        return UNKNOWN
    return TOTAL if re.fullmatch(_TOTALS, text) else None


@lru_cache(100_000, typed=True)
def ages(cell: object) -> Ages | None:
    """The age group that a label names.

    >>> [str(ages(x)) for x in ("under 1", "5 bis unter 10 Jahre", "Y_GE85", "100 ans et plus")]
    ['0', '5–9', '85+', '100+']
    """
    text = re.sub(r"\b(one|einem|un|uno)\b", "1", plain(cell).replace("d'un", "de un"))
    if text in ("y open", "infant", "infants"):
        return Ages(OLDEST, math.inf, vague=True) if text == "y open" else Ages(0, 0)
    text = re.sub(r"^\d{3}\+? (?=\d)|\.0+$|[()]", "", text)  # a code before the label
    text = re.sub(
        r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])", " ", re.sub(r"^y (?=[lg])|^x(?=\d)", "", text)
    )
    text = re.sub(r"(?<=de) (?=\d)", "  ", text) if re.match(r"m|plus", text) else text
    text = " ".join(re.sub(_AGE_WORDS, " ", text).replace(".", " ").split())
    number = r"(\d{1,3})"
    forms = {
        number: lambda a: Ages(a, a),
        rf"{number} ?(?:-|to|bis|a|t) ?{_BELOW} ?{number}": lambda a, b: Ages(a, b - 1),
        rf"{number} ?(?:-|to|bis|a|t) ?{number}": Ages,
        rf"{_BELOW} ?{number}": lambda a: Ages(0, a - 1),
        rf"{number} ?{_AND}(?:under|younger|less|ju(?:e)?nger|weniger|moins|menos)": lambda a: Ages(
            0, a
        ),
        rf"(?:<=|le|up to|bis) ?{number}": lambda a: Ages(0, a),
        rf"{number} ?(?:\+|{_AND}{_ABOVE})": lambda a: Ages(a, math.inf),
        rf"(?:>=|ge|ab) ?{number}": lambda a: Ages(a, math.inf),
        rf"{number} ?-": lambda a: Ages(0, a) if a < 20 else Ages(a, math.inf),
        rf"(?:>|gt|{_ABOVE}(?: than| de)?|u(?:e)?ber) ?{number}": lambda a: Ages(a, math.inf, True),
    }
    for pattern, make in forms.items():
        if match := re.fullmatch(pattern, text):
            group = make(*map(int, match.groups()))  # type: ignore[operator]
            return group if group.first <= min(group.last, OLDEST) else None
    return None


@lru_cache(100_000, typed=True)
def sex(cell: object) -> str | None:
    """The sex that a whole label names. "m" and "v" depend on the language: see `settle_sexes`."""
    text = re.sub(r"^(\d|[a-z]) (?=\w{3})|\.$", "", plain(cell))
    named = [name for name, words in _SEXES.items() if re.fullmatch(words, text)]
    return named[0] if named else _LETTERS.get(text)


def sex_within(text: object) -> tuple[str | None, str]:
    """The one sex that a longer text names, if any, and the rest of the text."""
    rest = plain(text)
    found = {name: rf"(?<![a-z])({words})(?![a-z])" for name, words in _SEXES.items()}
    found = {name: words for name, words in found.items() if re.search(words, rest)}
    if len(found) != 1:
        return None, rest
    ((name, words),) = found.items()
    return name, re.sub(words, " ", rest)


def settle_sexes(labels: Collection[object], where: str) -> dict[str, str]:
    """What "m" and "v" mean, beside the other labels: M is a man, but it is also una mujer."""
    letters = {plain(label) for label in labels}
    if "v" in letters:
        raise InputError(
            f"{where} marks a sex with V, which is male in Spanish and female in Dutch. "
            'Say which, as in sex={"V": "male", "M": "female"}.'
        )
    return {"m": "female" if "h" in letters else "male"}


@lru_cache(100_000, typed=True)
def when(cell: object) -> When | None:
    """The year or date that a whole label is.

    >>> when("31.12.2019"), when("1 de julio de 2020"), when("2019p"), when("2019-20")
    (When(year=2019, day=(12, 31)), When(year=2020, day=(7, 1)), When(year=2019, day=None), None)
    """
    if isinstance(cell, datetime.date):
        return When(cell.year, (cell.month, cell.day))
    text = re.sub(r"[t ]00:00(:00)?z?$", "", plain(cell))
    if match := re.fullmatch(rf"[xy]?{_YEAR}(\.0+|\+| ?[a-z]|jj00)?", text):
        return When(int(match[1]))
    if match := re.fullmatch(rf"{_YEAR}([-/.])(\d\d?)\2(\d\d?)", text):
        return _dated(match[1], int(match[3]), int(match[4]))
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


def day_within(text: object) -> tuple[tuple[int, int] | None, str]:
    """The month and day of a count that a text names, such as "on 31 December", and the rest."""
    rest, number = plain(text), r"(\d\d?)(?:st|th|er|\.|o)?"
    named = {
        r"\bmid(?:-| )?year\b|\bmid\b|jahres(?:mitte|durchschnitt)|mitad de(?:l)? ano": (7, 1),
        r"\b31\. ?12\.?|\b31/12\b|end of (?:the )?year|year-? ?end|jahresende|fin d'annee": (
            12,
            31,
        ),
    }
    for pattern, day in named.items():
        if re.search(pattern, rest):
            return day, re.sub(pattern, " ", rest)
    for month, start in enumerate(_MONTHS.split(), 1):
        name = rf"(?:{start})(?:[a-z]{{0,5}}(?:{_MONTH_ENDS}))?\b\.?"
        for pattern in (rf"\b{number}[ -](?:de |of )?{name}", rf"\b{name} {number}\b"):
            if match := re.search(pattern, rest):
                return (month, int(match[1])), rest.replace(match[0], " ")
    return None, rest


def _dated(year: str, month: int, day: int) -> When | None:
    return When(int(year), (month, day)) if 1 <= month <= 12 and 1 <= day <= 31 else None
