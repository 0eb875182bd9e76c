"""Workforces by name, or from a census workbook."""

import re
from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from lib.data.catalogue import fetch
from lib.data.hmd import read_hmd
from lib.data.workbooks import Sheet, read_sheets
from lib.data.workforce.census import read_censuses
from lib.data.workforce.completions import completions_by_age, completions_by_field
from lib.data.workforce.intentions import read_intentions
from lib.data.workforce.sample import make_workforce
from lib.demography.ages import pool_ages
from lib.demography.arrays import span
from lib.demography.workforce import AGES, Workforce
from lib.errors import InputError, check_type, unknown
from lib.resources import user_path

_RATES, _EXPOSURE = "australia/hmd-2024/Mx_1x1.txt", "australia/hmd-2024/Exposures_1x1.txt"
_BY_FIELD, _BY_AGE = "workforce/completions-by-field.xlsx", "workforce/completions-by-age.xlsx"
NATIONAL_FILES = (_BY_FIELD, _BY_AGE, _RATES, _EXPOSURE)  # what any real workforce needs
# The files of the catalogue that each named workforce is made from, its census first.
WORKFORCE_FILES: dict[str, tuple[str, ...]] = {
    "science": ("workforce/census-science.xlsx", *NATIONAL_FILES),
    "engineering": ("workforce/census-engineering.xlsx", *NATIONAL_FILES),
    "sample": (),
}

# A workbook's sheets: the usual title of each, and the pattern that finds it.
_CENSUSES = {
    "2006": r"^2006$",
    "2011": r"^2011$",
    "2016 - Labour force flag": r"^2016\W+labour force",
    "2021 - Labour force flag": r"^2021\W+labour force",
}
_INTENTIONS, _COMPLETIONS = "Retirement intentions by occ", "Dept Edu - Course Completions"
_SHEETS = _CENSUSES | {_INTENTIONS: r"^retirement", _COMPLETIONS: r"completions|^graduates"}
_UNDEFINED = re.compile(r",? \(?(n\.?f\.?d\.?|not further defined)\)?$", re.I)


def load_workforce(workforce: str | Path) -> Workforce:
    """The record of Australia's "science" or "engineering" graduates, or of the "sample".

    For another field, give the path of a census workbook in the layout that `docs/workforce.md`
    describes. The result's `notes` say what was merged or missing.

    >>> load_workforce("sample").qualified.year.values
    array([2006, 2011, 2016, 2021])
    """
    check_type("workforce", workforce, str | Path, "a workforce's name or the path of a workbook")
    if workforce == "sample":
        return make_workforce().record
    if workforce in WORKFORCE_FILES:
        return _from_workbook(fetch(WORKFORCE_FILES[str(workforce)][0]))
    path = user_path(workforce)
    if not path.exists():
        refusal = unknown("workforce", str(workforce), WORKFORCE_FILES)
        raise InputError(f"{refusal} Nor is there such a file.")
    return _from_workbook(path)


def _from_workbook(path: Path) -> Workforce:
    sheets = _find_sheets(path)
    years = {int(title[:4]): title for title in _CENSUSES}
    flagged = [year for year, title in years.items() if "flag" in title]
    censuses = read_censuses({year: sheets[title] for year, title in years.items()}, flagged)
    fields = censuses.discipline.values.tolist()
    name, merged = _broad_field(fields, path)
    intentions = read_intentions(sheets[_INTENTIONS])
    graduates, about_graduates = _graduates(fields, sheets.get(_COMPLETIONS))
    notes = [f"“{field}” is counted in “{into}”." for field, into in merged.items()]
    if censuses.ages != span(censuses["qualified"], "age"):
        notes.append(f"The census has ages {censuses.ages} only, and nobody else is counted.")
    exposure = read_hmd(fetch(_EXPOSURE))
    deaths, exposure = (
        pool_ages(counts.sum("sex"), int(AGES[-1]))
        for counts in (read_hmd(fetch(_RATES)) * exposure, exposure)
    )
    qualified, working = (_merge(censuses[kind], merged) for kind in ("qualified", "working"))
    graduate_ages = completions_by_age(fetch(_BY_AGE))
    try:
        return Workforce(
            name,
            qualified=qualified,
            working=working.dropna("year"),
            graduates=_merge(graduates, merged),
            graduate_ages=graduate_ages,
            intentions=intentions,
            deaths=deaths,
            exposure=exposure,
            notes=(*notes, *about_graduates),
        )
    except InputError as error:
        raise InputError(f"With {path}: {error}") from error


def _find_sheets(path: Path) -> dict[str, Sheet]:
    """The sheets that are used, by their usual titles."""
    sheets = read_sheets(path, lambda title: re.search("|".join(_SHEETS.values()), title, re.I))
    found = {}
    for usual, pattern in _SHEETS.items():
        matches = [sheet for sheet in sheets if re.search(pattern, sheet.title, re.I)]
        if len(matches) > 1:
            titles = " and ".join(repr(sheet.title) for sheet in matches)
            raise InputError(f"{path} has the sheets {titles}. Keep one of them.")
        if matches:
            found[usual] = matches[0]
    if missing := [repr(usual) for usual in _SHEETS if usual not in (*found, _COMPLETIONS)]:
        raise InputError(f"{path} has no sheet {', nor '.join(missing)}.")
    return found


def _graduates(fields: list[str], own: Sheet | None) -> tuple[xr.DataArray, list[str]]:
    """The fields' graduates, and notes on them. The workbook's own sheet comes first."""
    (sheet,) = read_sheets(fetch(_BY_FIELD), lambda title: title == "4-digit")
    national = _spelt_like(fields, completions_by_field(sheet))
    nobody = national.isel(discipline=[])
    given = _spelt_like(fields, completions_by_field(own)) if own else nobody
    kept = given.isel(discipline=given.discipline.isin(fields))
    wanted = [field for field in fields if field not in kept.discipline]
    borrowed = national.isel(discipline=national.discipline.isin(wanted))
    tables = [table for table in (kept, borrowed) if table.size] or [nobody]
    graduates = xr.concat(tables, "discipline", join="inner")

    notes = []
    if strays := [name for name in given.discipline.values if name not in fields]:
        notes.append(f"The graduates of {_quoted(strays)} match no field of the census.")
    if own and borrowed.size:
        names = _quoted(borrowed.discipline.values)
        notes.append(f"The graduates of {names} are from the national table.")
    if lacking := [field for field in wanted if field not in borrowed.discipline]:
        notes.append(f"No series of graduates was found for {_quoted(lacking)}.")
    if graduates.year.size and tables[0].year[-1] > graduates.year[-1]:
        last = graduates.year.values[-1]
        notes.append(f"Graduates after {last} are left out: not all have them.")
    return graduates, notes


def _spelt_like(fields: list[str], table: xr.DataArray) -> xr.DataArray:
    """A table whose disciplines have the census's capitals."""
    spelling = {field.lower(): field for field in fields}
    names = [spelling.get(name.lower(), name) for name in table.discipline.values.tolist()]
    return table.assign_coords(discipline=names)


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f"“{name}”" for name in names)


def _broad_field(fields: list[str], path: Path) -> tuple[str, dict[str, str]]:
    """The workforce's name, and the "Other" that each field "not further defined" goes into."""
    broad = {field: _UNDEFINED.sub("", field) for field in fields if _UNDEFINED.search(field)}
    others = {field[6:].lower(): field for field in fields if field.lower().startswith("other ")}
    merged = {field: others.get(name.lower(), f"Other {name}") for field, name in broad.items()}
    names = list(broad.values()) or [field[6:] for field in others.values()]
    if parents := [field for field in fields if field in names]:
        raise InputError(
            f"{path} has rows for the broad field {parents[0]!r} as well as for its narrow fields, "
            "which would count people twice. Export the narrow fields alone."
        )
    return " and ".join(names) or path.stem, merged


def _merge(counts: xr.DataArray, merged: dict[str, str]) -> xr.DataArray:
    if not counts.size:
        return counts
    names = [merged.get(name, name) for name in counts.discipline.values.tolist()]
    return counts.assign_coords(discipline=names).groupby("discipline").sum(skipna=False)
