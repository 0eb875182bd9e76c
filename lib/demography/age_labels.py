"""The age group that a label names, in several languages."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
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
    r"\b(age[ds]?|years?|yrs?|y(?= ?\d)|olds?|of|group|jahren?|ja(e)?hrige[rn]?|jahr"
    r"|(?<!und )(?<!oder )(?<!u. )alter|im|von|ans?|revolus|anos?|edad|ar|jaar|ann[io]"
    r"|de(?= \d)|from)\b|[歳岁歲才세]"
)
_BELOW = r"(?:under|below|less than|younger than|unter|moins de|menos de|menor(?:es)? de|<|lt)"
_ABOVE = (
    r"(?:over|above|older|more|up|plus|mehr|a(?:e)?lter|daruber|mas|meer|ouder|piu|oltre|eldre"
    r"|derover|mais|以上|及以上|이상)"
)
_YOUNGER = r"(?:under|younger|less|ju(?:e)?nger|weniger|moins|menos|以下|이하)"
_AND = r"(?:(?:and|or|&|und|oder|u|et|ou|y|o|e|en|og|eller) )?"
_TO, _N = r" ?(?:-|~|〜|to|bis|a|t) ?", r"(\d{1,3})"
_FORMS: dict[str, Callable[..., Ages]] = {
    _N: lambda a: Ages(a, a),
    rf"{_N}(?:{_TO}{_BELOW}| tot) ?{_N}": lambda a, b: Ages(a, b - 1),
    rf"{_N}{_TO}{_N}": Ages,
    rf"(?:{_BELOW}|jonger dan) ?{_N}": lambda a: Ages(0, a - 1),
    rf"{_N} ?(?:未満|미만)": lambda a: Ages(0, a - 1),
    rf"{_N} ?{_AND}{_YOUNGER}": lambda a: Ages(0, a),
    rf"(?:<=|le|up to|bis|fino a|- ) ?{_N}": lambda a: Ages(0, a),
    rf"{_N} ?(?:\+|-?{_AND}{_ABOVE})": lambda a: Ages(a, math.inf),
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
# The World Bank's codes for counts: "sp.pop.0004.fe", "sp.pop.80up.ma.in"
_SERIES = r"^[a-z]{2}[._]pop[._](\d\d)(\d\d|up)[._](?:(fe)|ma)(?:[._]in)?$"


@lru_cache(100_000, typed=True)
def normalise_label(cell: object) -> str:
    """A label in lower case, without accents, notes in square brackets or marks of footnotes."""
    if isinstance(cell, str) and re.fullmatch(r"\d(\.\d+)?[eE]\+0\d", cell):
        cell = float(cell)
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = re.sub(r"^\[([^]]{2,}|\d)\]$", r"\1", str(cell).lower())
    text = re.sub(r"\[.*?\]|[*†‡¹²³⁴⁵⁶⁷⁸⁹]|\([^\W\u3000-\uffff]\)$|(?<= )\d\)$", "", text)
    text = re.sub(_SERIES, r"population, \1-\2, \3male", text)
    text = re.sub(r"[\u2010-\u2014−]", "-", text.replace("≥", ">=").replace("≤", "<="))
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    text = unicodedata.normalize("NFC", text)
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

    >>> ages_within("Residents ; 5 ;"), ages_within("POP_85"), ages_within("All 85 or more here")
    (('5', 'residents'), ('85', 'pop'), ('85 or more', 'all here'))
    """
    whole = normalise_label(text)
    parts = [part.strip() for part in re.split(r"[;,]|(?<=^pop) ", whole) if part.strip()]
    named = [part for part in parts if parse_ages(part)]
    if len(named) == 1 and not re.search(r"\d,\d", whole):
        return named[0], " ".join(part for part in parts if part not in named)
    words = re.sub(r"[;,](?!\d)", " ", whole).split()
    for size in range(min(len(words), 7), 0, -1):
        for start in range(len(words) - size + 1):
            part = " ".join(words[start : start + size])
            rest = " ".join(words[:start] + words[start + size :])
            if not part.isdigit() and parse_ages(part) and not re.search(_NO_AGE, rest):
                return part, rest
    return None, whole


# What no age in years has beside it: another number, a shorter unit, a month that Excel made of it.
_NO_AGE = (
    r"\b\d{1,2}\b|%|\b(hours?|days?|weeks?|months?|tage?|monate?|jours?|mois|dias?|mes(es)?)\b"
    r"|-(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)|(jan|feb|mar|apr|may|oct|nov|dec)-"
)


def ages_by_position(labels: Iterable[object]) -> dict[object, Ages]:
    """What the labels in unknown words must mean, by their numbers and those of their neighbours.

    They only fill the gaps between the groups that `parse_ages` knows.

    >>> labels = "méně než 1", "1 rok", "2 až 64 let", "65 a více"
    >>> [str(group) for group in ages_by_position(labels).values()]
    ['0', '1', '2–64', '65+']
    """
    known, numbers = [], {}
    for label in labels:
        text = uncoded(label)
        found = [int(x) for x in re.findall(r"\d+", text)]
        if group := parse_ages(label):
            known.append(group)
        elif 0 < len(found) < 3 and found == sorted(found) and found[-1] <= OLDEST:
            words = re.sub(r"\d+", "#", text)
            if not re.search(_NO_AGE, words) and not re.search(r"#[.,]#", words):
                numbers[label] = found, words
    starts = sorted([group.first for group in known] + [n[0] for n, _ in numbers.values()])
    uses = Counter(words for _, words in numbers.values())
    meant: dict[object, Ages] = {}
    for label, ((first, *last), words) in sorted(numbers.items(), key=lambda x: -uses[x[1][1]]):
        if last or uses[words] > 1 or len(starts) < 2:
            group = Ages(first, last[0] if last else first)
        elif 0 < first == starts[0] and starts[1] - first < 2 and Ages(0, first - 1) not in known:
            # "Under 1" comes before 1, and "up to 4" before 5. But 15 may come before 16.
            is_end = starts[1] == first or first % 5 == 4
            group = Ages(0, starts[1] - 1) if is_end else Ages(first, first)
        else:
            group = Ages(first, math.inf, True) if first == starts[-1] else Ages(first, first)
        # A range may touch its neighbours, as 5-10 does, and "over 90" may follow 90.
        start, end = group.first + (group.vague or bool(last)), group.last - bool(last)
        overlaps = any(other.first <= end and start <= other.last for other in known)
        if not overlaps and (group.first == 0 or not words.startswith("-")):
            known.append(group)
            meant[label] = group
    return {label: meant[label] for label in numbers if label in meant}


def _essence(text: str) -> str:
    """A label without the codes and words that say nothing of which ages are meant."""
    text = re.sub(r"\b(one|einem|un|uno)\b", "1", text.replace("d'un", "de un"))
    text = re.sub(r"^\d{3}\+? (?=\d)|^age [a-z ]+,|^\.+|(?<=\d)\.0+$|[()]", "", text)
    text = re.sub(r"^y (?=[lg])|^x(?=\d)", "", text)
    text = re.sub(r"(?<=[a-z])-(?=[a-z]| ?$)|(?<=\d) ?- ?(?=year|ja)", " ", text)  # 5-year-olds
    text = re.sub(r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])", " ", text)
    if re.match(r"m|plus", text):  # the "de" of "moins de 5" is no filler
        text = re.sub(r"(?<=de) (?=\d)", "  ", text)
    return " ".join(re.sub(_FILLERS, " ", text).replace(".", " ").split())
