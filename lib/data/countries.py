"""Countries by name, or from a folder."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from lib.data import australia
from lib.data.catalogue import fetch
from lib.data.folders import country_from_files, files_in
from lib.data.sample import make_sample
from lib.demography.country import Country
from lib.errors import InputError, check_type, unknown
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
        lambda: country_from_files(map(fetch, _NORWAY), "Norway's data"), _NORWAY
    ),
    "sample": CountrySource(lambda: make_sample().country, ()),
}


def country_files(country: str) -> tuple[str, ...] | None:
    """The catalogue's files behind a country's name, or None if it is not one."""
    return COUNTRIES[country].files if country in COUNTRIES else None


def load_country(country: str | Path) -> Country:
    """The record of a `country`: "australia", "norway", the synthetic "sample", or your own folder.

    "australia" ends on 1 January 2021, and "australia-latest" carries it on to 2025 with official
    estimates. "australia-2019" is the edition that Hyndman, Zeng and Shang (2021) used.

    The folder holds a population, deaths or death rates, and fertility or births. Each is a file
    of the Human Mortality or Fertility Database under any name, or a table that `read_table` can
    read, in a file or sheet named for what it holds. The result's `notes` say what was done.

    >>> people = load_country("sample").population.sel(year=2021).sum()
    >>> round(people.item() / 1e6)  # millions
    25
    """
    check_type("country", country, str | Path, "a country's name or the path of a folder")
    if isinstance(country, str) and country in COUNTRIES:
        return COUNTRIES[country].load()
    folder = user_path(country)
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give the folder that holds the country's files.")
    if not folder.is_dir():
        raise InputError(f"{unknown('country', str(country), COUNTRIES)} Nor is it a folder.")
    return country_from_files(files_in(folder), f"the folder {folder}")
