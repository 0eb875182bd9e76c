"""Countries by name, or from a folder."""

from pathlib import Path

from lib.data import australia
from lib.data.catalogue import fetch
from lib.data.folders import country_from_files, files_in
from lib.data.sample import make_sample
from lib.demography.country import Country
from lib.errors import InputError, check_type, unknown
from lib.resources import user_path

# The files of the catalogue that each named country is made from.
COUNTRY_FILES: dict[str, tuple[str, ...]] = {
    "australia": australia.FILES,
    "australia-2019": australia.FILES_2019,
    "australia-latest": australia.FILES_LATEST,
    "norway": ("norway/Population.txt", "norway/Deaths_1x1.txt", "norway/NORasfrRR.txt"),
    "sample": (),
}


def load_country(country: str | Path) -> Country:
    """The record of "australia", "norway", the synthetic "sample", or a folder of your own.

    "australia" ends on 1 January 2021, and "australia-latest" carries it on to 2025 with official
    estimates. "australia-2019" is the edition that Hyndman, Zeng and Shang (2021) used.

    The folder holds a population, deaths or death rates, and fertility or births. Each is a file
    of the Human Mortality or Fertility Database under any name, or a table that `read_table` can
    read, in a file or sheet named for what it holds. The result's `notes` say what was done.

    >>> load_country("sample").population.sizes["age"]
    101
    """
    check_type("country", country, str | Path, "a country's name or the path of a folder")
    if country == "sample":
        return make_sample().country
    if country == "australia":
        return australia.australia()
    if country == "australia-2019":
        return australia.australia_2019()
    if country == "australia-latest":
        return australia.australia_latest()
    if country == "norway":
        return country_from_files(map(fetch, COUNTRY_FILES["norway"]), "Norway's data")
    folder = user_path(country)
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give the folder that holds the country's files.")
    if not folder.is_dir():
        raise InputError(f"{unknown('country', str(country), COUNTRY_FILES)} Nor is it a folder.")
    return country_from_files(files_in(folder), f"the folder {folder}")
