"""Records of participation by name, from labour force surveys and the tables of covariates."""

from dataclasses import replace
from functools import lru_cache
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.catalogue import fetch
from lib.data.cells import parse_count
from lib.data.files import read_r, rows_to_array
from lib.data.sheets import Sheet, read_sheets
from lib.data.un.names import (
    NameOrCode,
    Several,
    each_country,
    find_place,
    plain_name,
    same_country,
    suggestion,
)
from lib.demography.arrays import SEXES, as_checked_array, span
from lib.errors import InputError, check_type
from lib.studies import Parameters
from lib.studies.participation.record import FEWEST_YEARS, Participation
from lib.studies.participation.sample import make_participation

_CELL = ["year", "sex", "age"]


def read_oecd(path: Path) -> xr.DataArray:
    """Participation by country, year, sex and five-year group from 15 to 64.

    The file has zero for what is missing. Its open group of 65 and over cannot be split.
    """
    table = read_r(path).to_series().rename("value").reset_index()
    table[["sex", "age"]] = table["sex_age"].str.lower().str.split("_", expand=True)
    table[["country", "year"]] = table["country_time"].str.rsplit("_", n=1, expand=True)
    rates = table.set_index(["country", *_CELL])["value"].to_xarray().rename(None)
    rates = as_checked_array(rates, str(path), *_CELL).sel(age=slice(15, 64))
    return rates.where(rates > 0)


def read_united_states(path: Path) -> xr.Dataset:
    """`rates` as shares by year, sex and single age from 16 to 74, and detrended `unemployment`."""
    table = pd.read_csv(path).query("16 <= age <= 74")
    table["sex"] = table["sex"].map({1: "male", 2: "female"})
    rates, gap = (
        rows_to_array(table[_CELL].assign(value=table[column]), str(path))
        for column in ("lfp", "ugap")
    )
    return xr.Dataset({"rates": rates / 100, "unemployment": gap.isel(age=0, drop=True)})


def read_schooling(paths: dict[str, Path], country: str) -> xr.Dataset | None:
    """The `share` with some secondary schooling or more, and the `people`, from a file a sex.

    Both are by survey year, sex and ten-year group from 25 to 64: the younger are still at school.
    """
    table = pd.concat(pd.read_csv(path).assign(sex=sex) for sex, path in paths.items())
    names = [name for name in table["country"].unique() if same_country(name, country)]
    table = table[table["country"].isin(names) & table["agefrom"].between(25, 55)]
    if table.empty:
        return None
    table = table.assign(
        age=table["agefrom"],
        share=((table["ls"] + table["lh"]) / 100).clip(upper=1),  # each is rounded
        people=1000 * table["pop"],
    )
    return table.set_index(_CELL)[["share", "people"]].to_xarray()


# The workbook within each edition of the handbook, oldest first.
_HANDBOOKS = {
    "participation/sv-handbuch-2017.zip": "Kapitel 1_17.xls",
    "participation/sv-handbuch-2024.zip": "Kapitel 1_24.xlsx",
}
_EMPLOYEES = "participation/sv-employees-july-2022.xlsx"
_POPULATION = "participation/wpp2022-population.rds"
_AUSTRIAN_FILES = (*_HANDBOOKS, _EMPLOYEES, _POPULATION)


def austrian_unemployment() -> xr.DataArray:
    """The registered unemployed, in per cent of their sum with employees, by year and sex."""
    rates: dict[tuple[int, str], float] = {}
    for name, member in _HANDBOOKS.items():
        (sheet,) = read_sheets(fetch(name), "1.10".__eq__, member=member)
        counts = _by_sex(sheet, 0, working="Beschäftigte", jobless="vorgemerkte Arbeitslose")
        rates |= (100 * counts["jobless"] / counts.sum(axis=1)).to_dict()
    rows = pd.Series(rates).rename_axis(["year", "sex"]).reset_index(name="value")
    return rows_to_array(rows, "Austria's unemployment")


def employment_in_july_2022() -> xr.DataArray:
    """Austria's active employees as a share of the population, by sex and single age to 74.

    The population is the United Nations' projection for the middle of 2022.
    """
    (sheet,) = read_sheets(fetch(_EMPLOYEES), "Tab17".__eq__)
    employees = _by_sex(sheet, 1, value="Beschäftigte").rename_axis(["age", "sex"]).reset_index()
    people = _population(fetch(_POPULATION))
    return rows_to_array(employees, str(sheet)).T / rows_to_array(people, "Austria's population")


def _by_sex(sheet: Sheet, labels: int, **headings: str) -> pd.DataFrame:
    """The counts under each heading, by sex, in the rows with a number in the column `labels`."""
    top = sheet.find(lambda row: set(headings.values()) <= set(row.values()), "lacks its headings")
    sexes = sheet.find(lambda row: "Männer" in row.values(), "has no column for men")
    counts: dict[str, dict[tuple[int, str], float]] = {name: {} for name in headings}
    for name, heading in headings.items():
        start = next(column for column, cell in sheet.rows[top].items() if cell == heading)
        for sex, title in (("female", "Frauen"), ("male", "Männer")):
            column = min(c for c, cell in sheet.rows[sexes].items() if cell == title and c >= start)
            for number, row in sheet.below(sexes):
                if (label := parse_count(row.get(labels))) is not None:
                    counts[name][int(label), sex] = sheet.count(number, column)
    return pd.DataFrame(counts)


def _population(path: Path) -> pd.DataFrame:
    table = read_r(path)
    table = table[(table["ISO2_code"] == "AT") & (table["Time"] == 2022)]
    table = table[table["population_source"] == "wpp_popmidyear_projections"].set_index(
        "AgeGrpStart"
    )
    people = 1000 * table[["Female", "Male"]].rename(columns=str.lower, index=int)
    return people.stack().rename_axis(["age", "sex"]).reset_index(name="value")


_SINGLE_AGES = "us-single-age"
_OECD, _US = "participation/lfpr_oecd.rda", "participation/us_lfpr_age_sex.csv"
_SCHOOLING = {sex: f"participation/barro-lee-{sex}.csv" for sex in SEXES}

_CODES = {"Korea": "KOR"}  # of the OECD's names that could be another country's
_oecd = lru_cache(maxsize=1)(read_oecd)


def load_participation(country: NameOrCode) -> Participation:
    """The record of a `country` in the OECD's file, of "us-single-age", or of the "sample".

    The OECD's rates are by five-year group, and "us-single-age" (or "us", or "usa") is the one real
    series by single age. Any other name or code is found as by `lib.load_country`. The result's
    `notes` say what was trimmed, filled or split.

    >>> load_participation("sample").split
    False
    """
    check_type("country", country, str | Real, "a country's name or code")
    wanted = plain_name(str(country))
    if wanted == "sample":
        return make_participation().record
    if wanted in (plain_name(_SINGLE_AGES), "us", "usa"):
        return _united_states()
    rates = _oecd(fetch(_OECD))
    series = {name: _latest_stretch(rates.sel(country=name)) for name in rates.country.values}
    usable = [name for name, each in series.items() if _count(each) >= FEWEST_YEARS]
    choices = [*usable, _SINGLE_AGES, "sample"]
    known_as = {each: name for name in series for each in (name, _CODES.get(name, name))}
    name = next((name for each, name in known_as.items() if same_country(country, each)), None)
    if name is None and find_place(country):  # no misspelling, so the nearest name is no help
        raise InputError(
            f"The OECD's participation rates have no country named {country!r}. "
            f"The choices are: {', '.join(choices)}."
        )
    if name is None:
        raise InputError(
            f"Unknown country {country!r}.{suggestion(country, choices)} "
            f"The choices are: {', '.join(choices)}."
        )
    if name not in usable:
        raise InputError(
            f"The series for {name} is too short: {FEWEST_YEARS} years are needed, and its latest "
            f"stretch without a long gap has {_count(series[name])}. "
            f"These countries would work: {', '.join(choices)}."
        )
    record = Participation(name, series[name], schooling=_schooling(name))
    notes = _notes(record.observed, rates.sel(country=name))
    return _austria(record, notes) if name == "Austria" else replace(record, notes=notes)


def load_several(countries: Several) -> list[Participation]:
    """The records of `countries`, in a collection or with commas between them, or of "none".

    >>> [record.name for record in load_several("sample")], load_several("none")
    (['Sampleland'], [])
    """
    names = each_country(countries)
    return [load_participation(name) for name in names if plain_name(str(name)) != "none"]


def participation_files(country: str) -> tuple[str, ...]:
    """The catalogue's files behind a page on a country, which may draw on any other."""
    if plain_name(country) == "sample":
        return ()
    return (_OECD, _US, *_SCHOOLING.values(), *_AUSTRIAN_FILES)


def unread_files(values: Parameters) -> tuple[str, ...]:
    """Those of `participation_files` that a page with these parameters has no use for."""
    names = [values["country"], *each_country(values.get("backtest_countries", ""))]
    return () if any(same_country(name, "AUT") for name in names) else _AUSTRIAN_FILES


def _complete(rates: xr.DataArray) -> np.ndarray:
    """The years in which no cell is missing."""
    return rates.year.values[rates.notnull().all(["sex", "age"]).values]


def _count(rates: xr.DataArray) -> int:
    return _complete(rates).size


def _latest_stretch(rates: xr.DataArray) -> xr.DataArray:
    """Back from the last complete year, as far as no two years running are incomplete."""
    years = _complete(rates)
    years = np.split(years, np.flatnonzero(np.diff(years) > 2) + 1)[-1]
    return rates.sel(year=slice(years[0], years[-1])) if years.size else rates[:0]


def _notes(observed: xr.DataArray, everything: xr.DataArray) -> tuple[str, ...]:
    notes = ["The rates were published by five-year group. Single ages are estimates."]
    if _count(everything) > _count(observed):
        notes.append(f"Years before {observed.year.values[0]} are left out, for a gap in the data.")
    if gaps := np.setdiff1d(observed.year, _complete(observed)).tolist():
        notes.append(f"Missing rates in {', '.join(map(str, gaps))} are interpolated.")
    if (observed == 1).any():
        notes.append("A rate of 100% has no logit, so it is taken as 99.5%.")
    return tuple(notes)


def _schooling(country: str) -> xr.Dataset | None:
    paths = {sex: fetch(name) for sex, name in _SCHOOLING.items()}
    return read_schooling(paths, _CODES.get(country, country))


def _austria(record: Participation, notes: tuple[str, ...]) -> Participation:
    unemployment = austrian_unemployment()
    observed = record.observed.sel(year=slice(unemployment.year.values[0], None))
    return replace(
        record,
        observed=observed,
        unemployment=unemployment,
        steady_unemployment=6.98,  # that of Url, Hyndman and Dokumentov (2016)
        reform=(2000, int(observed.year[-1])),
        break_year=2004,
        notes=(
            *notes,
            f"Only {span(observed, 'year')} is used: unemployment by sex starts no earlier.",
            "The survey changed in 2004.",
        ),
    )


def _united_states() -> Participation:
    table = read_united_states(fetch(_US))
    return Participation(
        "United States",
        table["rates"],
        schooling=_schooling("United States"),
        unemployment=table["unemployment"],
        detrended=True,
        steady_unemployment=0.0,
        notes=("Unemployment is measured from its trend, and is the same for both sexes.",),
    )
