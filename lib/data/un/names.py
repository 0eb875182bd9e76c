"""The UN's countries and areas, and the names and codes by which people know them."""

import difflib
import re
import unicodedata
from functools import cache
from typing import NamedTuple

import pandas as pd

from lib.errors import InputError, check_type
from lib.resources import ROOT

_COLUMNS = ["name", "iso3", "code", "region"]
_SHORT_FORMS = {"st": "saint", "is": "islands", "the": "", "and": ""}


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
    table, key = _table(), _plain(text)
    found = [
        key in row.codes or any(key in name for name in (*row.names, _plain(row.region)))
        for row in table.itertuples()
    ]
    return table.loc[found, _COLUMNS].reset_index(drop=True)


def find_place(country: str | int) -> Place | None:
    """The country with this name or code, whatever its letter case, accents and punctuation."""
    table, key = _table(), _plain(str(country))
    for row in table.itertuples():
        if key in row.names or key in row.codes:
            return Place(row.name, row.code, f"un/single-age/{row.file or row.iso3.lower()}.csv")
    return None


def unknown_country(country: str | int, others: list[str]) -> InputError:
    """The error for what names no one country. It offers the nearest of these and `others`."""
    key, table = _plain(str(country)), _table()
    names = {alias: row.name for row in table.itertuples() for alias in row.names}
    holding = list(dict.fromkeys(name for alias, name in names.items() if key and key in alias))
    if 1 < len(holding) < 10:
        return InputError(f"The country {country!r} could be any of: {'; '.join(holding)}.")
    names |= {_plain(name): name for name in others}
    nearest = [names[alias] for alias in difflib.get_close_matches(key, names, n=1)] or holding[:1]
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    choices = ", ".join([*others, "those that `popbook countries` lists"])
    folder = " Nor is it a folder." * bool(others)
    return InputError(f"Unknown country {country!r}.{hint} The choices are: {choices}.{folder}")


@cache
def _table() -> pd.DataFrame:
    table = pd.read_csv(ROOT / "data" / "countries.csv", keep_default_na=False)  # Namibia is NA
    names = (table["name"] + ";" + table["other_names"]).str.rstrip(";").str.split(";")
    codes = [[row.iso3, row.iso2, str(row.code)] for row in table.itertuples()]
    return table.assign(
        names=[list(map(_plain, each)) for each in names],
        codes=[list(map(_plain, each)) for each in codes],
    )


def _plain(name: str) -> str:
    """The letters and digits that matter: "St. Kitts & Nevis" is "saintkittsnevis"."""
    unaccented = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", name)
        if not unicodedata.combining(letter)
    )
    words = re.findall(r"[^\W_]+", unaccented.casefold())
    if len(words) > 1:  # alone, "IS" is Iceland and "AND" is Andorra
        words = [_SHORT_FORMS.get(word, word) for word in words]
    return "".join(words).lstrip("0")
