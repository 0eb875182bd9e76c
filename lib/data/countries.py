"""Countries by name, or from a folder."""

import os
from collections.abc import Callable
from numbers import Real
from pathlib import Path
from typing import NamedTuple

from lib.data import australia
from lib.data.catalogue import fetch
from lib.data.folders import country_from_files, files_in
from lib.data.sample import make_sample
from lib.data.un.country import un_country
from lib.data.un.names import NameOrCode, Place, find_place, same_country, unknown_country
from lib.data.un.revisions import LATEST, SHARED_FILES, Revision
from lib.demography.country import Country
from lib.errors import InputError, check_type
from lib.resources import user_path

_NORWAY = ("norway/Population.txt", "norway/Deaths_1x1.txt", "norway/NORasfrRR.txt")


class CountrySource(NamedTuple):
    """How a named country is made, and the files of the catalogue that it is made from."""

    load: Callable[[], Country]
    files: tuple[str, ...]


COUNTRIES = {
    "australia": CountrySource(australia.australia, australia.FILES),
    "australia-2019": CountrySource(australia.australia_2019, australia.FILES_2019),
    "australia-latest": CountrySource(australia.australia_latest, australia.FILES_LATEST),
    "norway": CountrySource(
        lambda: country_from_files(map(fetch, _NORWAY), "Norway's data", warn=False), _NORWAY
    ),
    "sample": CountrySource(lambda: make_sample().country, ()),
}


def country_files(country: str) -> tuple[str, ...] | None:
    """The catalogue's files behind a country's name, or None if it is not one."""
    if country in COUNTRIES:
        return COUNTRIES[country].files
    place = None if _is_folder(country) else find_place(country)
    return None if place is None else (place.file, *SHARED_FILES)


def load_country(country: NameOrCode | Path, revision: int | str | Path | None = None) -> Country:
    """The record of a `country`, by its name or from a folder of your own files.

    "australia" ends on 1 January 2021, and "australia-latest" carries it on to 2025 with official
    estimates, or warns and ends in 2021 if those cannot be had. "australia-2019" is the edition
    that Hyndman, Zeng and Shang (2021) used. There are also "norway" and the synthetic "sample".

    Any other name or code in `lib.countries()` gives the UN's estimates, from 1950 to 1 January
    2024, unless a folder has that name. With a `revision`, the country is always the UN's. It is
    2012, 2015, 2024, or a folder laid out like that of 2015, and ends at that revision's base year.

    The folder holds a population, deaths or death rates, and fertility or births. Each is a file
    of the Human Mortality or Fertility Database under any name, or a table that `read_table` can
    read, in a file or sheet named for what it holds. The result's `notes` say what was done.

    >>> people = load_country("sample").population.sel(year=2021).sum()
    >>> round(people.item() / 1e6)  # millions
    25
    """
    check_type("country", country, str | Real | Path, "a country's name or a folder's path")
    if revision is not None:
        chosen = Revision.named(revision)
        return un_country(_place(str(country), chosen), chosen)
    if isinstance(country, str) and country in COUNTRIES:
        return COUNTRIES[country].load()
    folder = user_path(str(country))
    if isinstance(country, str | Path) and _is_folder(country):
        return country_from_files(files_in(folder), f"the folder {folder}")
    if not isinstance(country, Path) and (place := find_place(country)):
        return un_country(place, Revision(LATEST))
    if os.path.isfile(folder):  # noqa: PTH113
        raise InputError(f"{folder} is a file. Give the folder that holds the country's files.")
    if isinstance(country, Path):
        raise InputError(f"Unknown country {str(country)!r}: there is no such folder.")
    raise unknown_country(country, list(COUNTRIES))


def _is_folder(path: str | Path) -> bool:
    return os.path.isdir(user_path(path))  # noqa: PTH112  # pathlib fails on too long a name


def _place(country: str, revision: Revision) -> Place:
    """One of today's countries, or else one that only an old revision has, by its name there."""
    place, names = find_place(country), {} if revision.is_yearly else revision.names()
    if place is None:
        own = [
            code
            for code, name in names.items()
            if same_country(country, name) or same_country(country, code)
        ]
        if not own:
            raise unknown_country(country)
        return Place(names[own[0]], own[0], "")
    if names and place.code not in names:
        raise InputError(f"{place.name} is not in {revision}. Small countries had no rates then.")
    return place
