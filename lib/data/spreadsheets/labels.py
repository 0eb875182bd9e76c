"""What a label means, in several languages: a sex, a total, a date, a kind of table or a unit."""

# ruff: noqa: RUF001

import calendar
import datetime
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from lib.data.cells import is_number
from lib.demography.age_labels import normalise_label, parse_ages, uncoded

DIMS = ("year", "sex", "age")
TOTAL, UNKNOWN = "total", "unknown"

_TOTALS = (
    r"(grand |sub ?)?(total|totals|totale|totalt|totaal)( .*)?|t|all|persons?|people|both( sexes)?"
    r"|all (ages|sexes|persons|people|genders)|.*[ /-](total|insgesamt|zusammen)|insgesamt|zusammen"
    r"|gesamt|summe?|alle( alter.*)?|beide geschlechter|ensemble|tous( les)? ages|(les )?deux sexes"
    r"|ambos( sexos)?|todas las edades|todos|(.* )?i alt|begge kjonn|bada konen"
    r"|yhteensa|alls|ogołem|razem|toplam|всего|оба пола|(総数|合?計|总计|합?계)( .*)?"
)
_UNKNOWNS = (
    r"(.* )?(unknown|not (stated|known|specified|reported)|unspecified|unbekannt\w*|ohne angabe"
    r"|inconnue?s?|non (declare|precise)e?s?|desconocid[oa]s?|no (consta|especificad[oa])"
    r"|ignorad[oa])( .*)?|unk|u|ns|onbekend|uoppgitt|okand|non indicato|.*(不詳|미상)"
)
_SEXES = {
    "female": r"females?|wom[ae]n|girls?|femmes?|feminin|filles?|frauen|frau|weiblich\w*|madchen"
    r"|mujer(es)?|femenino|ninas|kvinn[oe]r|kvinder|vrouwen|femmine|mulher(es)?|feminino|naiset"
    r"|konur|kobiety|kad[ıi]n|женщины|女性?|여자",
    "male": r"males?|m[ae]n|boys?|hommes?|masculino?|garcons?|ma(e)?nner|mann|ma(e)?nnlich\w*"
    r"|jungen|hombres?|varon(es)?|menn|mænd|mannen|maschi|home(m|ns)|miehet|karlar"
    r"|mezczyzni|erkek|мужчины|男性?|남자",
}
_LETTERS = {"f": "female", "w": "female", "k": "female", "h": "male", "m": "m", "v": "v"}
_CODES = r"(.* )?(codes?|id|index|no\.?|nr\.?|decimals|coordinate|mult|flags?|status|footnotes?)"
_JOINED_CODES = r"(loc|var|geo|row|loctype|parent)id|\w*(code|span)|sort ?order|unnamed.*"
_JOINED_CODES += r"|(age\w*|sex|gender|year|time)(id|cd|key)|(id|cod|code|codigo) .*"  # "ID Age"


def is_code(heading: object) -> bool:
    """Whether a heading is that of codes or flags, which may look like counts."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading))  # "PlaceId"
    return bool(re.fullmatch(f"{_CODES}|{_JOINED_CODES}", normalise_label(words)))


@lru_cache(100_000, typed=True)
def total_or_unknown(cell: object) -> str | None:
    """`TOTAL` or `UNKNOWN`, where a label is one of those."""
    text = re.sub(r"^\d+ (?=\D)|^age,|^sex |[,(].*", "", uncoded(cell)).strip()
    if re.fullmatch(_UNKNOWNS, text):
        return UNKNOWN
    return TOTAL if re.fullmatch(_TOTALS, text) and not is_summary(text) else None


@lru_cache(100_000, typed=True)
def sex(cell: object) -> str | None:
    """The sex that a whole label names. "m" and "v" depend on the labels beside them."""
    text = re.sub(r"^(\d|[a-z]) (?=\w{3})|^sex |\.$", "", uncoded(cell))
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


def is_worded_age(cell: object) -> bool:
    """Whether a cell can only be an age, as "5-9" can. A bare number may be a count."""
    return bool(parse_ages(cell)) and not is_number(cell)


Day = tuple[int, int]  # a month, and a day of it
NEW_YEAR, MID_YEAR, YEAR_END = (1, 1), (7, 1), (12, 31)
MONTH, QUARTER = 0, -1  # in place of the day, for a whole month or the quarter that ends with it
MEAN = (0, 0)  # over a year

# Words about the file itself, whose date is not that of the data.
ABOUT_THE_FILE = (
    r"updat|modif|publi|releas|extract|download|source|quelle|fuente|\bstand\b|©|copyright"
    r"|mise? a jour|tab(le|el)\w* *\d{4}"
)
_MONTH_NAMES = (
    "january januari januar janvier enero gennaio janeiro",
    "february februari februar fevrier febrero febbraio fevereiro",
    "march mars marz maerz marzo marco maart marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro desember",
)
_MONTHS = [
    r"(?:{})\b\.?".format("|".join(x[:size] for x in names.split() for size in (None, 4, 3)))
    for names in _MONTH_NAMES
]
_YEAR = r"(?<![\d.,])(1[6-9]\d\d|2[01]\d\d)(?!\d)"
_OF_THE_YEAR = r"(?:\w{1,3}[ ']){0,2}(?:year|period\w*|jahres|annee|ann?o|jaar|aret)\b"
_MEAN = r"\b(?:mean|average|avg|moyenne|medi[ao]|durchschnittliche|mittlere|gemiddelde)\b"
_NAMED_DAYS = {
    # "average resident population", "annual mean", "población media"; but not "mean age"
    rf"{_MEAN}(?=(?: (?!age|of)\w+){{0,2}} \w*(?:popula|bevo))|(?:annual|yearly) {_MEAN}(?! age)"
    rf"|(?<=opulation |poblacion |populacao |polazione ){_MEAN}|mean year ended"
    r"|jahresdurchschnitt|m[ei]d+elfolk": MEAN,
    rf"\bmid(?:-| ?year)?\b|jahresmitte|\b(?:mitte|mitad|milieu|middle) {_OF_THE_YEAR}": MID_YEAR,
    # "end of the year", "Ende des Jahres", "31.12."
    rf"\b(?:ende?|fine?|final|fim|einde?|slutet|utgangen) {_OF_THE_YEAR}|year-? ?end\b|jahresende"
    r"|\barets (?:slut|utgang)|\bultimo\b|\b31[./] ?12\b\.?|\b12/31\b|年末": YEAR_END,
    rf"\b(?:start|beginning|anfang|debut|inicio) {_OF_THE_YEAR}|\b0?1\.0?1\.(?!\d\b)": NEW_YEAR,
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
    text = re.sub(r"[t ]00?:00(:00)?z?$", "", normalise_label(cell))
    if not re.search(r"\d{4}", text):
        return None
    # "2019p", "2019 (provisional)", "Year 2019", "2019年", "2019JJ00", "2019: 2019"
    after = r"\.0+|\+| ?[a-z年년]| year| ?\((?:prov|prel|rev|est|def|fin)\D*\)| \d/|jj00|:? ?\1"
    if match := re.fullmatch(rf"(?:[xy]|year )?{_YEAR}(?:{after})?", text):
        return When(int(match[1]))
    if match := re.fullmatch(rf"{_YEAR}[ -]?[qk]([1-4])", text):
        return When(int(match[1]), (3 * int(match[2]), QUARTER))
    if match := re.fullmatch(r"((?:19|20)\d\d)(?:([-/])|\. ?|m)(0[1-9]|1[0-2])(?: month)?", text):
        is_financial = match[2] and int(match[3]) == (int(match[1]) + 1) % 100  # as 2011-12 is
        return None if is_financial else When(int(match[1]), (int(match[3]), MONTH))
    for month, name in enumerate(_MONTHS, 1):
        if match := re.fullmatch(rf"{name}[ -]{_YEAR}|{_YEAR}[ -]{name}", text):
            return When(int(match[1] or match[2]), (month, MONTH))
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
        return (None, rest) if dates[1:] else (parse_date(dates[0]), rest.replace(dates[0], " "))
    years = re.findall(_YEAR, rest)
    if len(years) != 1 or re.search(rf"{years[0]} ?[-/] ?\d", rest):
        return None, rest
    day, rest = day_within(rest.replace(years[0], " "))
    return When(int(years[0]), day), rest


@lru_cache(10_000, typed=True)
def day_within(text: object) -> tuple[Day | None, str]:
    """The first day of a count that a text names, such as "on 31 December", and the rest."""
    rest, number = normalise_label(text), r"(\d\d?)(?:st|th|er|\.|o)?"
    found = [(match, day) for x, day in _NAMED_DAYS.items() if (match := re.search(x, rest))]
    for month, name in enumerate(_MONTHS, 1):
        forms = rf"\b{number}[ -](?:de |of )?{name}", rf"\b{name} {number}\b"
        for form in (*forms, rf"(?<!\d){month}[月월] ?{number}[日일]"):
            if (match := re.search(form, rest)) and _dated("2000", month, int(match[1])):
                found.append((match, (month, int(match[1]))))
        words = rf"\b(?:end |end of |end-|annual-|(as at|as of|in) ){name}(?! \d\d?\b)"
        if match := re.search(words, rest):
            found.append((match, (month, MONTH) if match[1] else last_day(month)))
    if not found:
        return None, rest
    first, day = min(found, key=lambda each: each[0].start())
    return day, rest.replace(first[0], " ")


def last_day(month: int) -> Day:
    """The end of a month."""
    return month, calendar.monthrange(2001, month)[1]


def other_year(text: object) -> tuple[str, int] | None:
    """The words that say that years do not end in December, and the month, or 0, in which they do.

    >>> other_year("Deaths, year ended 30 June"), other_year("Deaths (Annual-Dec)")
    (('year ended 30 june', 6), None)
    """
    start = r"(?:annual-|\b(?:years?|months) (?:ended|ending|to) (?:in |on )?(?:\d+\w* )?)"
    patterns = [r"(?:financial|fiscal) years?|年度", *(start + name for name in _MONTHS[:11])]
    found = [(re.search(x, normalise_label(text)), month) for month, x in enumerate(patterns)]
    return next(((match[0], month) for match, month in found[::-1] if match), None)


def serial_dates(numbers: Iterable[object]) -> dict[object, datetime.date]:
    """Excel's numbers for days, if all are of the same first or last day of a month."""
    found: dict[object, datetime.date] = {}
    for cell in numbers:
        if not re.fullmatch(r"[1-5]\d{4}(\.0+)?", str(cell)):
            return {}
        found[cell] = date = datetime.date(1899, 12, 30) + datetime.timedelta(float(str(cell)))
        day, first = (date.month, date.day), next(iter(found.values()))
        if day != (first.month, first.day) or day not in ((date.month, 1), last_day(date.month)):
            return {}
    return found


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
    "deaths": r"death|deces|sterbef|gestorben|todesf|defunci|muertes|\bd[oø]de?a?\b|overleden"
    r"|obitos|死亡|사망",
    "births": r"births|naissances|geburten|geborene|nacimientos|nacidos|\bfodda\b|fødte"
    r"|nascid|出生|출생",
    "exposure": r"exposure",
    "population": r"\bpop|bevo(e)?lk|einwohner|poblacion|habitant|befolkning|folkmangd|folketal"
    r"|人口|인구",
}
RATE_KINDS, OF_MOTHERS = ("fertility", "mortality"), ("fertility", "births")
_RATES = r"\brates?\b|\btaux\b|\btasas?\b|ziffer|\b(per|pour|por|je) (1|thousand|mil|woman|femme)"
_SHARE = r"%|per ?cent|\b(share|ratio)s?\b|anteil|prozent|pourcent|porcent|proportion|^pc$"
_NO_UNIT = r"\b(per|pour|por|je|cent|nearest|rounded to|arrondis? aux?|hundreds of|tens of) \S+"
_UNITS = {
    1_000: r"\b(thousands|in thousand|milliers|en miles|miles de|tausend|migliaia|tusental)\b"
    r"|\b(milhares|tuhatta|tis|tys|тыс)\b|千人|천 ?명"
    r"|\b(in|x|en) ?1[ .,]?000\b|\((1[ .,]?)?000s?\)|(?<!\d)'000|\((thousand|miles)\)"
    r"|^(ths( per)?(:.*)?|1[ .,]?000|(unit:? )?(thousand|000))$"
    r"|(thousand|\b1[ .,]?000) (persons|people|personen)",
    1_000_000: r"\b(millions|in million(en)?|millones)\b|\((million|mio\.?)\)",
}
_ABOUT_UNITS = (
    r"\b(units?|figures|numbers|values|data|magnitude|angaben|einheit|unites?|unidades)\b"
)
_OF_UNITS = r"^over:|unit(?!y)|unida|uom|measure|scal|mult|e[ei]?nhe"  # names in a long table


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


def is_summary(text: object) -> bool:
    """Whether a label is that of a measure which sums up the ages, such as a median."""
    words = r"\b(median|mean|average|tfr|fertility|moyen|media)\b|durchschnitt"
    return bool(re.search(words, normalise_label(text))) or is_rate(text) or is_share(text)


def is_share(text: object) -> bool:
    """Whether a label is that of percentages or ratios."""
    return bool(re.search(_SHARE, normalise_label(text)))


def unit_of(own: Mapping[str, str], titles: list[str], footnotes: list[str]) -> int:
    """How many people a 1 stands for. `own` are the labels that all values share, by heading."""
    for heading, label in own.items():
        is_power = re.search(r"unit mult|powercode code", normalise_label(heading))
        if is_power and re.match(r"\d\b", label):
            return int(10 ** int(label[0]))
    if {"locid", "varid"} <= set(map(normalise_label, titles)):
        return 1_000  # World Population Prospects, whose files do not say so
    # Under any other heading, 000 or 1000 is a code, such as that of a whole country.
    said = [x for name, x in own.items() if not x.isdigit() or re.search(_OF_UNITS, name, re.I)]
    about_units = [x for x in footnotes if re.search(_ABOUT_UNITS, normalise_label(x)[:30])]
    return _unit_in(said) or _unit_in(titles) or _unit_in(about_units) or 1


def _unit_in(texts: Iterable[str]) -> int | None:
    texts = [re.sub(_NO_UNIT, " ", normalise_label(text)) for text in texts]
    return next((n for n, words in _UNITS.items() if any(re.search(words, x) for x in texts)), None)
