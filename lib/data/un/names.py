"""The UN's countries and areas, and the names and codes by which people know them.

Whatever takes a country finds it by `find_place`.
"""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from lib.errors import InputError, check_type
from lib.resources import ROOT

NameOrCode = str | float
Several = NameOrCode | Iterable[NameOrCode]

_COLUMNS = ["name", "iso3", "code", "region"]
_NUMBER = re.compile(r"0*([0-9]{1,3})(?:\.0*)?")  # 76, 076, or 76.0 from a column with a gap
_SHORT_FORMS = {
    "st": "saint",
    "is": "islands",
    "rep": "republic",
    "dem": "democratic",
    "fed": "federated",
    "sts": "states",
}
_LACKING = {  # the UN has estimates for these too, but the catalogue has no file of single ages
    *("holy see", "vatican", "va", "vat", "336"),
    *("bonaire", "eustatius", "saba", "caribbean netherlands", "bq", "bes", "535"),
}
_NEAR = 0.75  # the least likeness, by difflib's ratio, of a name and its misspelling


class Place(NamedTuple):
    """A country's name, its UN code, and the catalogue's file of its population by single age."""

    name: str
    code: int
    file: str


def countries(text: str = "") -> pd.DataFrame:
    """The `name`, `iso3`, UN `code` and `region` of the countries that `load_country` knows.

    With `text`, they are those that have it as a code, or within any of their names or region.

    >>> countries("korea")["iso3"].tolist()
    ['PRK', 'KOR']
    """
    check_type("text", text, str, "a part of a name")
    table, key, place = _table(), plain_name(text), find_place(text)
    found = [
        (place is not None and place.code == row.code)
        or any(key in plain_name(name) for name in (*row.names, row.region))
        for row in table.itertuples()
    ]
    return table.loc[found, _COLUMNS].reset_index(drop=True)


def find_place(country: object) -> Place | None:
    """The one country with this name or code, if there is one.

    A name may have any letter case, accents and punctuation, or be turned round at a comma.

    >>> [find_place(each).code for each in ("Korea, Rep. of", "kor", 410.0)], find_place("PE, RU")
    ([410, 410, 410], None)
    """
    text, codes, names = _as_code(country), _by_code(), _by_name()
    words, parts = _words(text), _parts(text)
    if text in codes or all(word in codes for word in words):  # "N/A" and "PE RU" are no names
        return codes.get(text)
    if len(parts) > 1 and all(part in names or len(part) <= 3 for part in parts):
        return names.get(
            ",".join(parts)
        )  # a list, such as "China, Macao" or "OM, AN", is not joined
    return names.get("".join(parts)) or names.get("".join(parts[::-1]))


def same_country(one: object, other: object) -> bool:
    """Whether two names or codes mean one country, which need not be among the UN's of today."""

    def identity(country: object) -> object:
        text = _as_code(country)
        return find_place(country) or (int(text) if _NUMBER.fullmatch(text) else plain_name(text))

    return identity(one) == identity(other)


def each_country(several: Several) -> list[NameOrCode]:
    """The names and codes in a collection, or in a text with commas or semicolons between them.

    >>> each_country("36, Korea, Republic of, PE, RU")
    ['36', 'Korea, Republic of', 'PE', 'RU']
    """
    if isinstance(several, str):
        groups = several.split(";")
        return [
            name
            for group in groups
            for name in ([group.strip()] if groups[1:] and find_place(group) else _split(group))
        ]
    if hasattr(several, "__array__"):
        several = np.ravel(several).tolist()  # type: ignore[arg-type]
    many = isinstance(several, Iterable) and not isinstance(several, bytes)
    listed: list = list(several) if many else [several]  # type: ignore[arg-type]
    if any(pd.isna(each) is True for each in listed):
        raise InputError(
            "The countries include a missing value. Drop it, or give NAM if it was Namibia's NA."
        )
    for each in listed:
        check_type("Each of the countries", each, str | Real, "a name or a code")
    return [each for each in listed if str(each).strip()]


def _split(text: str) -> list[str]:
    """At each comma that is not within a name. No name has more than one."""
    pieces, names = [piece.strip() for piece in text.split(",") if piece.strip()], []
    while pieces:
        both = ", ".join(pieces[:2])
        place = find_place(both) if pieces[1:] else None
        if place and all(map(find_place, pieces[:2])) and _parts(both) != _parts(place.name):
            raise InputError(
                f"{both!r} could be one country or two. Write {place.name!r} for the one, or "
                f"{'; '.join(pieces[:2])!r} for the two."
            )
        names.append(both if place else pieces[0])
        del pieces[: 2 if place else 1]
    return names


def unknown_country(country: object, others: Sequence[str] = ()) -> InputError:
    """The error for what names no one country. It offers the UN's and any `others`."""
    choices = ", ".join([*others, "those that `popbook countries` lists"])
    folder = " Nor is it a folder." * bool(others)
    hint = suggestion(country, others)
    return InputError(f"Unknown country {country!r}.{hint} The choices are: {choices}.{folder}")


def suggestion(country: object, others: Sequence[str] = ()) -> str:
    """A space and a sentence on what was meant, among the UN's countries and `others`; or none."""
    text = _as_code(country)
    words, key = set(_words(text)), plain_name(text)
    if text in _LACKING or any(len(n) > 3 and set(n.split()) <= words for n in _LACKING):
        return (
            " The Holy See and Bonaire (with Sint Eustatius and Saba) are the two of the UN's 237 "
            "countries and areas that we have no data for."
        )
    names = {alias: row.name for row in _table().itertuples() for alias in row.names}
    holding = sorted({name for alias, name in names.items() if words <= set(_words(alias))})
    if 1 < len(holding) < 10:
        return f" It could be any of: {'; '.join(holding)}."
    names |= {name: name for name in others}
    alike = {plain_name(a): name for a, name in names.items() if plain_name(a)[:1] == key[:1]}
    nearest = [alike[each] for each in difflib.get_close_matches(key, alike, 1, _NEAR)]
    meant = holding if len(holding) == 1 else nearest
    return f" Did you mean {meant[0]!r}?" if meant else ""


def other_names() -> dict[str, list[str]]:
    """By three-letter code, a country's names and its other codes."""
    return {row.iso3: [*row.names, row.iso2, str(row.code)] for row in _table().itertuples()}


def plain_name(name: str) -> str:
    """The letters and digits that matter: "St. Kitts & Nevis" is "saintkittsnevis"."""
    return "".join(_parts(name))


@cache
def _table() -> pd.DataFrame:
    table = pd.read_csv(ROOT / "data" / "countries.csv", keep_default_na=False)  # Namibia is NA
    names = (table["name"] + ";" + table["other_names"]).str.rstrip(";").str.split(";")
    return table.assign(names=names)


@cache
def _by_code() -> dict[str, Place]:
    return {
        code.lower(): Place(row.name, row.code, f"un/single-age/{row.file or row.iso3.lower()}.csv")
        for row in _table().itertuples()
        for code in (row.iso3, row.iso2, str(row.code))
    }


@cache
def _by_name() -> dict[str, Place]:
    """Each name with its comma, without it, and turned round at it."""
    return {
        key: _by_code()[str(row.code)]
        for row in _table().itertuples()
        for parts in map(_parts, row.names)
        for key in (",".join(parts), "".join(parts), "".join(parts[::-1]))
    }


def _as_code(country: object) -> str:
    """In lower case, and as a code would be written: " '076.0'" is "76"."""
    text = unicodedata.normalize("NFKC", str(country)).strip().strip("[]'\",; ").casefold()
    return number[1] if (number := _NUMBER.fullmatch(text)) else text


def _words(text: str) -> list[str]:
    letters = (x for x in unicodedata.normalize("NFKD", text) if not unicodedata.combining(x))
    return re.findall(r"[^\W_]+", "".join(letters).casefold())  # "Côte d'Ivoire" has three


def _parts(name: str) -> list[str]:
    """Between commas or brackets: "Korea, Dem. Rep. of the" is korea and democraticrepublic."""
    parts = []
    for part in re.split(r"[,;(]", name):
        words = _words(part)
        if len(words) > 1:  # alone, "IS" is Iceland, and at an end "AND" may be Andorra
            words = [words[0], *(word for word in words[1:-1] if word != "and"), words[-1]]
        if len(words) > 1 or words == ["rep"]:
            words = [_SHORT_FORMS.get(word, word) for word in words]
        parts.append("".join(word for word in words if word != "the").replace("of", ""))
    return list(filter(None, parts))
