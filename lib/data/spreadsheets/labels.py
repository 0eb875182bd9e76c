"""What a label means, in several languages: a sex, a total, a date, a kind of table or a unit."""

import datetime
import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from lib.demography.age_labels import normalise_label, uncoded
from lib.errors import NeedsArgumentError

DIMS = ("year", "sex", "age")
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


def is_code(heading: object) -> bool:
    """Whether a heading is that of codes or flags, which may look like counts."""
    return bool(re.fullmatch(f"{_CODES}|{_JOINED_CODES}", normalise_label(heading)))


@lru_cache(100_000, typed=True)
def total_or_unknown(cell: object) -> str | None:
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
    rest = normalise_label(text)
    found = {name: rf"(?<![a-z])(?<!isle of )({words})(?![a-z])" for name, words in _SEXES.items()}
    found = {name: words for name, words in found.items() if re.search(words, rest)}
    if len(found) != 1:
        return None, rest
    ((name, words),) = found.items()
    return name, re.sub(words, " ", rest)


def settle_sexes(labels: Collection[object], where: str) -> dict[str, str]:
    """What "m" and "v" mean, beside the other labels: M is a man, but it is also una mujer."""
    letters = {normalise_label(label) for label in labels}
    if "v" in letters:
        raise NeedsArgumentError(
            f"{where} marks a sex with V, which is male in Spanish and female in Dutch. "
            'Say which, as in sex={"V": "male", "M": "female"}.'
        )
    return {"m": "female" if "h" in letters else "male"}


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
def parse_date(cell: object) -> When | None:
    """The year or date that a whole label is.

    >>> tuple(map(parse_date, ["31.12.2019", "1 de julio de 2020", "2019p", "2019-20"]))
    (When(year=2019, day=(12, 31)), When(year=2020, day=(7, 1)), When(year=2019, day=None), None)
    """
    if isinstance(cell, datetime.date):
        return When(cell.year, (cell.month, cell.day))
    text = re.sub(r"[t ]00:00(:00)?z?$", "", normalise_label(cell))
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
    rest = normalise_label(text)
    if dates := re.findall(r"\d\d?[./]\d\d?[./]\d{4}|\d{4}-\d\d-\d\d", rest):
        return (
            (parse_date(dates[0]), rest.replace(dates[0], " ")) if len(dates) == 1 else (None, rest)
        )
    years = re.findall(_YEAR, rest)
    if len(years) != 1 or re.search(rf"{years[0]} ?[-/] ?\d", rest):
        return None, rest
    day, rest = day_within(rest.replace(years[0], " "))
    return When(int(years[0]), day), rest


def day_within(text: object) -> tuple[Day | None, str]:
    """The month and day of a count that a text names, such as "on 31 December", and the rest."""
    rest, number = normalise_label(text), r"(\d\d?)(?:st|th|er|\.|o)?"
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


# The first that is found in some words decides.
KINDS = {
    "mortality": r"(death|mortality) rates?|\bmx\b|sterbeziffer|(taux|tasas?) de mortali"
    r"|deaths per (1|thousand)[\w ,]*",
    "fertility": r"fertil|fecondit|fecundidad|asfr|birth rates?|geburtenziffer"
    r"|births per (1|thousand|woman)[\w ,]*",
    "deaths": r"death|deces|sterbef|gestorben|todesf|defunci|muertes|\bd[oø]de?a?\b|overleden",
    "births": r"births|naissances|geburten|geborene|nacimientos|nacidos|\bfodda\b|fødte",
    "exposure": r"exposure",
    "population": r"\bpop|bevo(e)?lk|einwohner|poblacion|habitant|befolkning|folkmangd|folketal",
}
RATE_KINDS = ("fertility", "mortality")
_RATES = r"\brates?\b|\btaux\b|\btasas?\b|ziffer|\b(per|pour|por|je) (1|thousand|mil|woman|femme)"
_SHARE = r"%|per ?cent|\b(share|ratio)s?\b|anteil|prozent|pourcent|porcent|proportion|^pc$"
_NO_UNIT = r"\b(per|pour|por|je|cent|nearest|rounded to|arrondis? aux?|hundreds of|tens of) \S+"
_UNITS = {
    1_000: r"\b(thousands|in thousand|milliers|en miles|miles de|tausend|migliaia|tusental)\b"
    r"|\b(in|x|en) ?1[ .,]?000\b|\((1[ .,]?)?000s?\)|(?<!\d)'000|\((thousand|miles)\)"
    r"|^(ths( per)?(:.*)?|1[ .,]?000|(unit:? )?(thousand|000))$"
    r"|(thousand|\b1[ .,]?000) (persons|people|personen)",
    1_000_000: r"\b(millions|in million(en)?|millones)\b|\((million|mio\.?)\)",
}
_ABOUT_UNITS = (
    r"\b(units?|figures|numbers|values|data|magnitude|angaben|einheit|unites?|unidades)\b"
)


def kinds_in(text: object) -> list[str]:
    """The kinds of table that a text mentions. A rate hides the events that it is a rate of."""
    found, rest = [], normalise_label(text)
    for kind, words in KINDS.items():
        rest, count = re.subn(words, " ", rest)
        found += [kind] * bool(count)
    return found


def is_rate(text: object) -> bool:
    """Whether a label is that of rates."""
    return bool(re.search(_RATES, normalise_label(text)))


def is_share(text: object) -> bool:
    """Whether a label is that of percentages or ratios."""
    return bool(re.search(_SHARE, normalise_label(text)))


def unit_of(own: Mapping[str, str], titles: list[str], footnotes: list[str]) -> int:
    """How many people a 1 stands for. `own` are the labels that all values share, by heading."""
    for heading, label in own.items():
        if re.search(r"unit mult|powercode code", normalise_label(heading)) and re.match(
            r"\d\b", label
        ):
            return int(10 ** int(label[0]))
    if {"locid", "varid"} <= set(map(normalise_label, titles)):
        return 1_000  # World Population Prospects, whose files do not say so
    about_units = [
        line for line in footnotes if re.search(_ABOUT_UNITS, normalise_label(line)[:30])
    ]
    return _unit_in(own.values()) or _unit_in(titles) or _unit_in(about_units) or 1


def _unit_in(texts: Iterable[str]) -> int | None:
    texts = [re.sub(_NO_UNIT, " ", normalise_label(text)) for text in texts]
    return next((n for n, words in _UNITS.items() if any(re.search(words, x) for x in texts)), None)
