"""What a table's numbers are, and in what unit, by the words around them."""

import re
from collections.abc import Iterable, Mapping

from lib.data.saved.labels import plain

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
    found, rest = [], plain(text)
    for kind, words in KINDS.items():
        rest, count = re.subn(words, " ", rest)
        found += [kind] * bool(count)
    return found


def is_rate(text: object) -> bool:
    """Whether a label is that of rates."""
    return bool(re.search(_RATES, plain(text)))


def is_share(text: object) -> bool:
    """Whether a label is that of percentages or ratios."""
    return bool(re.search(_SHARE, plain(text)))


def unit_of(own: Mapping[str, str], titles: list[str], footnotes: list[str]) -> int:
    """How many people a 1 stands for. `own` are the labels that all values share, by heading."""
    for heading, label in own.items():
        if re.search(r"unit mult|powercode code", plain(heading)) and re.match(r"\d\b", label):
            return int(10 ** int(label[0]))
    if {"locid", "varid"} <= set(map(plain, titles)):
        return 1_000  # World Population Prospects, whose files do not say so
    about_units = [line for line in footnotes if re.search(_ABOUT_UNITS, plain(line)[:30])]
    return _unit_in(own.values()) or _unit_in(titles) or _unit_in(about_units) or 1


def _unit_in(texts: Iterable[str]) -> int | None:
    texts = [re.sub(_NO_UNIT, " ", plain(text)) for text in texts]
    return next((n for n, words in _UNITS.items() if any(re.search(words, x) for x in texts)), None)
