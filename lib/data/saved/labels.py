"""What a label means: a sex, a total or a code, in several languages."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from lib.errors import InputError

TOTAL, UNKNOWN = "total", "unknown"


_TOTALS = (
    r"(grand |sub ?)?(total|totals|totale|totalt|totaal)( .*)?|t|all|persons?|people|both( sexes)?"
    r"|all (ages|sexes|persons|people|genders)|.* (total|insgesamt|zusammen)|insgesamt|zusammen"
    r"|gesamt|summe?|alle( alter.*)?|beide geschlechter|ensemble|tous( les)? ages|(les )?deux sexes"
    r"|ambos( sexos)?|todas las edades|todos|(.* )?i alt|begge kjonn|bada konen"
)
_UNKNOWNS = (
    r"(.* )?(unknown|not (stated|known|specified|reported)|unspecified|unbekannt\w*|ohne angabe"
    r"|inconnue?s?|non (declare|precise)e?s?|desconocid[oa]s?|no (consta|especificad[oa])"
    r"|ignorad[oa])( .*)?|unk|u|ns|onbekend|uoppgitt|okand|non indicato"
)
_SEXES = {
    "female": r"females?|wom[ae]n|girls?|femmes?|feminin|filles?|frauen|frau|weiblich\w*|madchen"
    r"|mujer(es)?|femenino|ninas|kvinn[oe]r|kvinder|vrouwen|femmine",
    "male": r"males?|m[ae]n|boys?|hommes?|masculino?|garcons?|ma(e)?nner|mann|ma(e)?nnlich\w*"
    r"|jungen|hombres?|varon(es)?|menn|mænd|mannen|maschi",
}
_LETTERS = {"f": "female", "w": "female", "k": "female", "h": "male", "m": "m", "v": "v"}
_CODES = r"(.* )?(codes?|id|index|no\.?|nr\.?|decimals|coordinate|mult|flags?|status|footnotes?)"
_JOINED_CODES = r"(loc|var|geo|row|loctype|parent)id|\w*(code|span)|sortorder|unnamed.*"


@lru_cache(100_000, typed=True)
def plain(cell: object) -> str:
    """A label in lower case, without accents, notes in square brackets or marks of footnotes."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = re.sub(r"\[.*?\]|[*†‡¹²³⁴⁵⁶⁷⁸⁹]|\(\w\)$|(?<= )\d\)$", "", str(cell).lower())
    text = re.sub(r"[\u2010-\u2014−]", "-", text.replace("≥", ">=").replace("≤", "<="))
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return " ".join(text.replace("_", " ").replace("’", "'").split()).rstrip(":")


def uncoded(cell: object) -> str:
    """`plain`, and without a code before it, as in "F: Females"."""
    return re.sub(r"^[\w -]{1,12}: ?(?=\S)", "", plain(cell))


def is_code(heading: object) -> bool:
    """Whether a heading is that of codes or flags, which may look like counts."""
    return bool(re.fullmatch(f"{_CODES}|{_JOINED_CODES}", plain(heading)))


@lru_cache(100_000, typed=True)
def special(cell: object) -> str | None:
    """`TOTAL` or `UNKNOWN`, where a label is one of those."""
    text = re.sub(r"^\d+ (?=\D)|^age,|[,(].*", "", uncoded(cell)).strip()
    if re.fullmatch(_UNKNOWNS, text):
        return UNKNOWN
    return TOTAL if re.fullmatch(_TOTALS, text) else None


@lru_cache(100_000, typed=True)
def sex(cell: object) -> str | None:
    """The sex that a whole label names. "m" and "v" depend on the language: see `settle_sexes`."""
    text = re.sub(r"^(\d|[a-z]) (?=\w{3})|\.$", "", uncoded(cell))
    named = [name for name, words in _SEXES.items() if re.fullmatch(words, text)]
    return named[0] if named else _LETTERS.get(text)


def sex_within(text: object) -> tuple[str | None, str]:
    """The one sex that a longer text names, if any, and the rest of the text."""
    rest = plain(text)
    found = {name: rf"(?<![a-z])(?<!isle of )({words})(?![a-z])" for name, words in _SEXES.items()}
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
