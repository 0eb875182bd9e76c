"""Records of participation by name."""

import re
import unicodedata
from dataclasses import replace
from functools import lru_cache

import numpy as np
import xarray as xr

from lib.data.catalogue import fetch
from lib.data.participation import austria
from lib.data.participation.sample import make_participation
from lib.data.participation.surveys import read_oecd, read_schooling, read_united_states
from lib.demography.arrays import SEXES, span
from lib.demography.participation import FEWEST_YEARS, Participation
from lib.errors import InputError, check_type, unknown

_SINGLE_AGES = "us-single-age"
_OECD, _US = "participation/lfpr_oecd.rda", "participation/us_lfpr_age_sex.csv"
_SCHOOLING = {sex: f"participation/barro-lee-{sex}.csv" for sex in SEXES}

_IN_BARRO_LEE = {
    "Korea": "Republic of Korea",
    "Slovak Republic": "Slovakia",
    "Türkiye": "Turkey",
    "United States": "USA",
}
_oecd = lru_cache(maxsize=1)(read_oecd)


def load_participation(country: str) -> Participation:
    """The record of a country in the OECD's file, of "us-single-age", or of the "sample".

    The OECD's rates are by five-year group, and "us-single-age" (or "us", or "usa") is the one real
    series by single age. Letter case, accents and hyphens do not matter. The result's `notes` say
    what was trimmed, filled or split.

    >>> load_participation("sample").split
    False
    """
    check_type("country", country, str, "a country's name")
    wanted = _plain(country)
    if wanted == "sample":
        return make_participation().record
    if wanted in (_plain(_SINGLE_AGES), "us", "usa"):
        return _united_states()
    rates = _oecd(fetch(_OECD))
    series = {name: _latest_stretch(rates.sel(country=name)) for name in rates.country.values}
    usable = [name for name, each in series.items() if _count(each) >= FEWEST_YEARS]
    choices = [*usable, _SINGLE_AGES, "sample"]
    name = next((name for name in series if _plain(name) == wanted), None)
    if name is None:
        raise unknown("country", country, choices)
    if name not in usable:
        raise InputError(
            f"The series for {name} is too short: {FEWEST_YEARS} years are needed, and its latest "
            f"stretch without a long gap has {_count(series[name])}. "
            f"These countries would work: {', '.join(choices)}."
        )
    record = Participation(name, series[name], schooling=_schooling(name))
    notes = _notes(record.observed, rates.sel(country=name))
    return _austria(record, notes) if name == "Austria" else replace(record, notes=notes)


def load_several(countries: str) -> list[Participation]:
    """The records of countries that are named with commas between them, or of "none"."""
    names = [name for name in countries.split(",") if _plain(name) not in ("", "none")]
    return [load_participation(name.strip()) for name in names]


def participation_files(country: str) -> tuple[str, ...]:
    """The catalogue's files behind a page on a country, which may draw on any other."""
    if _plain(country) == "sample":
        return ()
    return (_OECD, _US, *_SCHOOLING.values(), *austria.FILES)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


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
    return read_schooling(paths, _IN_BARRO_LEE.get(country, country))


def _austria(record: Participation, notes: tuple[str, ...]) -> Participation:
    unemployment = austria.unemployment()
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
