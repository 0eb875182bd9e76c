"""Workforces by name, or from a census workbook."""

import re
from pathlib import Path

import xarray as xr

from lib.data.catalogue import fetch
from lib.data.hmd import read_hmd
from lib.data.workbooks import Sheet, read_sheets
from lib.data.workforce.census import read_census
from lib.data.workforce.completions import completions_by_age, completions_by_field
from lib.data.workforce.intentions import read_intentions
from lib.data.workforce.sample import make_workforce
from lib.demography.ages import pool_ages
from lib.demography.workforce import AGES, Workforce
from lib.errors import InputError, check_type, unknown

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
_SHEETS = _CENSUSES | {_INTENTIONS: r"^retirement", _COMPLETIONS: r"completions"}
_UNDEFINED = re.compile(r",? \(?(n\.?f\.?d\.?|not further defined)\)?$", re.I)


def load_workforce(workforce: str | Path) -> Workforce:
    """The record of Australia's "science" or "engineering" graduates, or of the "sample".

    For another field, give the path of a census workbook in the layout that `data/README.md`
    describes. The result's `notes` say what was merged or missing.

    >>> load_workforce("sample").qualified.year.values
    array([2006, 2011, 2016, 2021])
    """
    check_type("workforce", workforce, str | Path, "a workforce's name or the path of a workbook")
    if workforce == "sample":
        return make_workforce().record
    if workforce in WORKFORCE_FILES:
        return _from_workbook(fetch(WORKFORCE_FILES[str(workforce)][0]))
    path = Path(workforce).expanduser()
    if not path.exists():
        refusal = unknown("workforce", str(workforce), WORKFORCE_FILES)
        raise InputError(f"{refusal} Nor is there such a file.")
    return _from_workbook(path)


def _from_workbook(path: Path) -> Workforce:
    sheets = _find_sheets(path)
    censuses = _read_censuses(sheets)
    fields = censuses.discipline.values.tolist()
    intentions = read_intentions(sheets[_INTENTIONS])
    graduates = _graduates(fields, sheets.get(_COMPLETIONS))
    name, merged = _broad_field(fields, path)
    notes = [f"“{field}” is counted in “{into}”." for field, into in merged.items()]
    if lacking := [f"“{field}”" for field in fields if field not in graduates.discipline]:
        notes.append(f"No series of graduates was found for {', '.join(lacking)}.")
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
            notes=tuple(notes),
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


def _read_censuses(sheets: dict[str, Sheet]) -> xr.Dataset:
    """All censuses by year, with `working` missing where it was not counted."""
    counts = {title: read_census(sheets[title], flagged="flag" in title) for title in _CENSUSES}
    homes = {f: title for title, each in counts.items() for f in each.discipline.values.tolist()}
    for title, census in counts.items():
        for field, home in homes.items():
            if field not in census.discipline:
                raise InputError(f"{sheets[title]} has no rows for {field!r}, but {home!r} has.")
    dated = [each.expand_dims(year=[int(title[:4])]) for title, each in counts.items()]
    return xr.concat([each.sel(discipline=sorted(homes)) for each in dated], "year")


def _graduates(fields: list[str], own: Sheet | None) -> xr.DataArray:
    """The fields' graduates: from the workbook's own sheet, and else from the national table."""
    national = read_sheets(fetch(_BY_FIELD), lambda title: title == "4-digit")
    series: dict[str, xr.DataArray] = {}
    for table in map(completions_by_field, [own, *national] if own else national):
        names = {name.lower(): name for name in table.discipline.values.tolist()}
        for field in fields:
            if field.lower() in names:
                series.setdefault(field, table.sel(discipline=names[field.lower()], drop=True))
    if not series:
        return table.isel(discipline=[])
    columns = [series[field].expand_dims(discipline=[field]) for field in fields if field in series]
    return xr.concat(columns, "discipline", join="inner")


def _broad_field(fields: list[str], path: Path) -> tuple[str, dict[str, str]]:
    """The workforce's name, and the "Other" that each field "not further defined" goes into."""
    broad = {field: _UNDEFINED.sub("", field) for field in fields if _UNDEFINED.search(field)}
    others = {field[6:].lower(): field for field in fields if field.lower().startswith("other ")}
    merged = {field: others.get(name.lower(), f"Other {name}") for field, name in broad.items()}
    names = list(broad.values()) or [field[6:] for field in others.values()]
    return " and ".join(names) or path.stem, merged


def _merge(counts: xr.DataArray, merged: dict[str, str]) -> xr.DataArray:
    if not counts.size:
        return counts
    names = [merged.get(name, name) for name in counts.discipline.values.tolist()]
    return counts.assign_coords(discipline=names).groupby("discipline").sum(skipna=False)
