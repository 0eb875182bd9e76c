"""The age group that a label names, in several languages."""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

OLDEST = 130


class Ages(NamedTuple):
    """A group, both ends included. If it is `vague`, it is open and its start is not yet sure."""

    first: int
    last: float
    vague: bool = False

    def __str__(self) -> str:
        end = "+" if self.last == math.inf else f"–{self.last:.0f}" * (self.last > self.first)
        return f"{self.first}{end}"


_FILLERS = (
    r"\b(age[ds]?|years?|yrs?|y(?= ?\d)|olds?|of|group|jahren?|(-? ?)ja(e)?hrige[rn]?|jahr"
    r"|(?<!und )(?<!oder )(?<!u. )alter|im|von|ans?|revolus|anos?|edad|ar|jaar|ann[io]"
    r"|de(?= \d)|from)\b"
)
_BELOW = r"(?:under|below|less than|younger than|unter|moins de|menos de|menor(?:es)? de|<|lt)"
_ABOVE = (
    r"(?:over|above|older|more|up|plus|mehr|a(?:e)?lter|daruber|mas|meer|ouder|piu|oltre|eldre"
    r"|derover|mais)"
)
_YOUNGER = r"(?:under|younger|less|ju(?:e)?nger|weniger|moins|menos)"
_AND = r"(?:(?:and|or|&|und|oder|u|et|ou|y|o|e|en|og|eller) )?"
_TO, _N = r" ?(?:-|to|bis|a|t) ?", r"(\d{1,3})"
_FORMS: dict[str, Callable[..., Ages]] = {
    _N: lambda a: Ages(a, a),
    rf"{_N}(?:{_TO}{_BELOW}| tot) ?{_N}": lambda a, b: Ages(a, b - 1),
    rf"{_N}{_TO}{_N}": Ages,
    rf"(?:{_BELOW}|jonger dan) ?{_N}": lambda a: Ages(0, a - 1),
    rf"{_N} ?{_AND}{_YOUNGER}": lambda a: Ages(0, a),
    rf"(?:<=|le|up to|bis|fino a|- ) ?{_N}": lambda a: Ages(0, a),
    rf"{_N} ?(?:\+|{_AND}{_ABOVE})": lambda a: Ages(a, math.inf),
    rf"(?:>=|ge|ab) ?{_N}": lambda a: Ages(a, math.inf),
    rf"{_N} ?-": lambda a: Ages(0, a) if a < 20 else Ages(a, math.inf),
    rf"(?:>|gt|{_ABOVE}(?: than| de)?|u(?:e)?ber) ?{_N}": lambda a: Ages(a, math.inf, True),
}
_THE_REST = Ages(OLDEST, math.inf, vague=True)
_WORDS = {
    "y open": _THE_REST,
    "open-ended age class": _THE_REST,
    "infant": Ages(0, 0),
    "infants": Ages(0, 0),
}


@lru_cache(100_000, typed=True)
def normalise_label(cell: object) -> str:
    """A label in lower case, without accents, notes in square brackets or marks of footnotes."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = re.sub(r"\[.*?\]|[*†‡¹²³⁴⁵⁶⁷⁸⁹]|\(\w\)$|(?<= )\d\)$", "", str(cell).lower())
    text = re.sub(r"[\u2010-\u2014−]", "-", text.replace("≥", ">=").replace("≤", "<="))
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return " ".join(text.replace("_", " ").replace("’", "'").split()).rstrip(":")


def uncoded(cell: object) -> str:
    """`normalise_label`, and without a code before it, as in "F: Females"."""
    return re.sub(r"^[\w -]{1,12}: ?(?=\S)", "", normalise_label(cell))


@lru_cache(100_000, typed=True)
def parse_ages(cell: object) -> Ages | None:
    """The age group that a label names.

    >>> labels = "under 1", "5 bis unter 10 Jahre", "Y_GE85", "100 ans et plus"
    >>> [str(parse_ages(label)) for label in labels]
    ['0', '5–9', '85+', '100+']
    """
    if uncoded(cell) in _WORDS:
        return _WORDS[uncoded(cell)]
    text = _essence(uncoded(cell))
    for pattern, make in _FORMS.items():
        if match := re.fullmatch(pattern, text):
            group = make(*map(int, match.groups()))
            return group if group.first <= min(group.last, OLDEST) else None
    return None


def ages_within(text: object) -> tuple[str | None, str]:
    """The one part of a longer text that names an age group, if any, and the rest of the text.

    >>> ages_within("Residents ; 5-9 ;"), ages_within("POP_85")
    (('5-9', 'residents'), ('85', 'pop'))
    """
    parts = re.split(r"[;,]|(?<=^pop) | (?=age[ds]? \d)", normalise_label(text))
    parts = [part.strip() for part in parts if part.strip()]
    named = [part for part in parts if parse_ages(part)]
    if len(named) != 1 or re.search(r"\d,\d", normalise_label(text)):
        return None, normalise_label(text)
    return named[0], " ".join(part for part in parts if part not in named)


def _essence(text: str) -> str:
    """A label without the codes and words that say nothing of which ages are meant."""
    text = re.sub(r"\b(one|einem|un|uno)\b", "1", text.replace("d'un", "de un"))
    text = re.sub(r"^\d{3}\+? (?=\d)|^age [a-z ]+,|^\.+|(?<=\d)\.0+$|[()]", "", text)
    text = re.sub(r"^y (?=[lg])|^x(?=\d)", "", text)
    text = re.sub(r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])", " ", text)
    if re.match(r"m|plus", text):  # the "de" of "moins de 5" is no filler
        text = re.sub(r"(?<=de) (?=\d)", "  ", text)
    return " ".join(re.sub(_FILLERS, " ", text).replace(".", " ").split())
