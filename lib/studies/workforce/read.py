"""A workforce's record, from census exports, tables of completions and retirement intentions."""

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.catalogue import fetch
from lib.data.cells import NIL, parse_count
from lib.data.files import rows_to_array
from lib.data.hmd import read_hmd
from lib.data.sheets import Row, Sheet, is_total, kind_of, read_sheets
from lib.demography.age_labels import parse_ages
from lib.demography.ages import pool_ages
from lib.demography.arrays import check_consecutive, span
from lib.errors import InputError, check_type, unknown
from lib.resources import user_path
from lib.studies.workforce.record import AGES, Workforce
from lib.studies.workforce.sample import make_workforce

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
    """The record of a `workforce`: Australia's "science" or "engineering", or the "sample".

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


# Each census words its headings differently, but the ABS's codes for the variables stay.
_HEADINGS = {
    "field of study (QALFP)": r"QALFP|field of study",
    "level of education (QALLP)": r"QALLP|level of education",
    "labour force flag (LFFP)": r"LFFP|labour force",
    "age (AGEP)": r"\bAGEP\b|^age( in single years)?$",
    "persons": r"^(persons?|person records|count)$",
}
_FIELD, _LEVEL, _FLAG, _AGE, _PERSONS = _HEADINGS
_UNCLASSED = r"not stated|not applicable|inadequately described|overseas visitor"
_LEVELS = {
    "unclassed": _UNCLASSED,
    "degree": r"^(postgraduate degree|graduate diploma|graduate certificate|bachelor degree)",
    "lower": r"^(advanced diploma|diploma|certificate)",
}
_FLAGS = {"unclassed": _UNCLASSED, "working": r"^participates", "not working": r"^not in"}
_MOST_GROWTH = 20  # no real workforce changes by this factor from one census to another


def read_censuses(sheets: dict[int, Sheet], flagged: Collection[int]) -> xr.Dataset:
    """Several years' sheets, which must cover the same people, as one Dataset.

    `working` is missing in the years that are not `flagged`.
    """
    counts = {year: read_census(sheet, flagged=year in flagged) for year, sheet in sheets.items()}
    for (year, census), (other, model) in permutations(counts.items(), 2):
        sheet, title = sheets[year], sheets[other].title
        if absent := np.setdiff1d(model.discipline, census.discipline).tolist():
            raise InputError(f"{sheet} has no rows for {absent[0]!r}, but {title!r} has.")
        for kind, covered in census.attrs.items():
            if covered != model.attrs[kind]:
                raise InputError(
                    f"{sheet} has the {kind} {covered}, but {title!r} has {model.attrs[kind]}."
                )
        here, there = (float(each["qualified"].sum()) for each in (census, model))
        if here * _MOST_GROWTH <= there:
            raise InputError(
                f"{sheet} counts {here:,.0f} people with a degree, and {title!r} {there:,.0f}. "
                "Is it in percentages, or filtered?"
            )
    return xr.concat([each.expand_dims(year=[year]) for year, each in counts.items()], "year")


def read_census(sheet: Sheet, *, flagged: bool) -> xr.Dataset:
    """Holders of a bachelor degree or higher, by `discipline` and age, as `qualified`.

    A `flagged` sheet also says who is in the labour force. They are given as `working`, and
    people who did not say are in neither count. `attrs` gives the `degrees` and the range of
    `ages` that the sheet has rows for.
    """
    labels = ["discipline", "level", *["flag"] * flagged, "age"]
    rows = pd.DataFrame(_records(sheet, flagged), columns=[*labels, "value"])
    if rows.empty:
        raise InputError(f"{sheet} has headings but no counts.")
    try:
        counts = rows_to_array(rows, str(sheet))
    except InputError as error:
        raise InputError(f"{error} Each needs one row, even if its count is zero.") from error
    check_consecutive(counts, "age", str(sheet))
    degrees = (re.search(_LEVELS["degree"], level, re.I) for level in counts.level.values)
    covered = {
        "degrees": ", ".join(sorted(match[1].lower() for match in degrees if match)),
        "ages": "{}–{}".format(*counts.age.values[[0, -1]].clip(AGES[0], AGES[-1])),
    }
    counts = _total_of(counts, "level", _LEVELS, "degree", sheet)
    if counts.age[0] < AGES[-1] < counts.age[-1]:
        counts = pool_ages(counts, oldest=int(AGES[-1]))
    counts = counts.reindex(age=AGES, fill_value=0)
    if not flagged:
        return xr.Dataset({"qualified": counts}, attrs=covered)
    working = _total_of(counts, "flag", _FLAGS, "working", sheet)
    others = _total_of(counts, "flag", _FLAGS, "not working", sheet)
    return xr.Dataset({"qualified": working + others, "working": working}, attrs=covered)


def _records(sheet: Sheet, flagged: bool) -> Iterator[tuple]:
    """The labels and the count of each row, without titles, totals and footnotes."""
    top = sheet.find(_is_headings, f"has no row of headings. It needs: {', '.join(_HEADINGS)}")
    columns = sheet.columns(top, _HEADINGS)
    if columns[_FLAG] and not flagged:
        raise InputError(f"{sheet} has a column for the {_FLAG}, which that census did not have.")
    groups = [sheet.only(columns, kind) for kind in (_FIELD, _LEVEL, *[_FLAG] * flagged)]
    ages, persons = sheet.only(columns, _AGE), sheet.only(columns, _PERSONS)
    labels: dict[int, str] = {}
    for number, row in sheet.below(top):
        group = parse_ages(row.get(ages))
        if group is None and parse_count(row.get(persons)) is None:
            is_bare = ages not in row and persons not in row
            if is_bare or len(row) < 3 or row == sheet.rows[top]:
                continue
        # TableBuilder can give a label only on the first row that it covers.
        labels |= {column: str(row[column]) for column in groups if column in row}
        if is_total(labels | {ages: row.get(ages)}):
            continue
        if group is None:
            raise sheet.misplaced(number, ages, "an age")
        if (age := group.first) < min(AGES[-1], group.last):
            raise sheet.misplaced(number, ages, "a single year of age")
        if len(labels) < len(groups):
            raise InputError(f"{sheet} row {number}, has a blank label, with none above it.")
        if not re.search(_UNCLASSED, labels[groups[0]], re.I):
            yield *(labels[column] for column in groups), age, sheet.count(number, persons)


def _is_headings(row: Row) -> bool:
    """Titles and filters fill one or two cells. The headings are the first row with more."""
    return len(row) > 2 and all(isinstance(cell, str) for cell in row.values())


def _total_of(
    counts: xr.DataArray, dim: str, kinds: dict[str, str], wanted: str, sheet: Sheet
) -> xr.DataArray:
    """The sum over those labels of `dim` that are of the `wanted` kind."""
    found = {label: kind_of(label, kinds) for label in counts[dim].values.tolist()}
    for label, kind in found.items():
        if kind is None:
            raise InputError(f"{sheet} has the unknown {dim} {label!r}.")
    chosen = [label for label, kind in found.items() if kind == wanted]
    if not chosen:
        raise InputError(f"{sheet} has no {dim} that means {wanted!r}, among {list(found)}.")
    return counts.sel({dim: chosen}).sum(dim)


_FIELD_HEADINGS = {
    "broad field": r"^broad field",
    "narrow field": r"^narrow field|4.digit",
    "year": r"^year$",
    "completions": r"^sum$|completions|^graduates$",
}
_LEVEL_HEADINGS = {
    "age group": r"^age\b",
    "sub-total": r"^sub.?total",
    "total": r"^total$",
    "below bachelor": r"^sub.?bachelor|^associate degree|^other undergraduate|^not provided",
    "bachelor or higher": r"^bachelor|doctorate|^master|postgraduate",
}
_OTHER_ROWS = re.compile(r"^(sub.?)?total|^% change|^not provided|^unknown", re.I)


def completions_by_field(sheet: Sheet) -> xr.DataArray:
    """Graduates by year and `discipline`, from a sheet with a row for each."""
    top = sheet.find(_is_wide, "needs the headings narrow field, year and completions")
    columns = sheet.columns(top, _FIELD_HEADINGS)
    field, year, count = (sheet.only(columns, kind) for kind in list(_FIELD_HEADINGS)[1:])
    records = []
    for number, row in sheet.below(top):
        if len(row) == 1 or is_total(row):
            continue
        if field not in row:
            raise sheet.misplaced(number, field, "a field")
        if (date := parse_count(row.get(year))) is None or date % 1 or not 1900 <= date <= 2200:
            raise sheet.misplaced(number, year, "a year")
        records.append((int(date), str(row[field]), sheet.count(number, count)))
    if not records:
        raise InputError(f"{sheet} has headings but no counts.")
    return rows_to_array(pd.DataFrame(records, columns=["year", "discipline", "value"]), str(sheet))


def completions_by_age(path: Path) -> xr.DataArray:
    """Each age group's share of a year's graduates, from a workbook with a sheet for each year.

    Graduates hold a bachelor degree or higher. A share is missing where too much is withheld.
    """
    sheets = read_sheets(path, lambda title: re.fullmatch(r"\d{4}", title))
    if not sheets:
        raise InputError(f"{path} has no sheet that is named for a year.")
    records = [(int(s.title), age, share) for s in sheets for age, share in _shares(s).items()]
    return rows_to_array(pd.DataFrame(records, columns=["year", "age", "value"]), str(path))


def _is_wide(row: Row) -> bool:
    """Whether a row is part of the table, and not a title or a footnote."""
    return len(row) > 2


def _shares(sheet: Sheet) -> dict[int, float]:
    top = sheet.find(_is_wide, "has no row of headings for the levels of course")
    columns = sheet.columns(top, _LEVEL_HEADINGS)
    total = sheet.only(columns, "total")
    labels = (columns["age group"] or [min(sheet.rows[top]) - 1])[0]
    counts, everyone = {}, None
    for number, row in sheet.below(top):
        label = str(row.get(labels))
        if label.lower() == "total":
            everyone = _graduates_in_row(sheet, number, total, columns)
        elif group := parse_ages(label):
            age = max(group.first, int(AGES[0]))
            if age in counts:
                raise InputError(f"{sheet} has more than one row for age {label}.")
            counts[age] = _graduates_in_row(sheet, number, total, columns)
        elif _is_wide(row) and not _OTHER_ROWS.search(label):
            raise sheet.misplaced(number, labels, "an age")
    if not everyone or np.isnan(everyone):
        raise InputError(f"{sheet} has no Total row that gives the number of graduates.")
    return {age: count / everyone for age, count in counts.items()}


def _graduates_in_row(
    sheet: Sheet, number: int, total: int, columns: dict[str, list[int]]
) -> float:
    """A row's total less the lower levels, or failing that the sum of the higher ones."""

    def count(column: int) -> float:
        cell = str(sheet.rows[number].get(column, 0)).lower()
        if limit := re.fullmatch(r"< ?(\d+)", cell):
            return int(limit[1]) / 2
        if cell in ("0", "np"):  # blank, or not published
            return 0.0 if cell == "0" else np.nan
        return sheet.count(number, column)

    rest = count(total) - sum(map(count, columns["below bachelor"]))
    return sum(map(count, columns["bachelor or higher"])) if np.isnan(rest) else max(rest, 0)


_NOT_AGES = re.compile(r"^did not know|^total$|^average", re.I)
_COUNTS = re.compile(r"['’]?0+|no\.?|number", re.I)  # "000" may have been saved as the number 0


def read_intentions(sheet: Sheet) -> xr.DataArray:
    """People by `industry` and by the age group in which they intend to retire.

    Those who did not know are left out. The table's total is the industry "All industries".
    """
    columns = _count_columns(sheet)
    start = sheet.find(
        _is_industry_heading, "has no block of rows under the heading 'Industry of main job'"
    )
    records = []
    for number, row in sheet.below(start):
        if not columns.keys() & row.keys():  # the next block's heading, or a footnote
            break
        label = str(next(iter(row.values())))
        industry = "All industries" if label.lower() == "total" else label
        for column, age in columns.items():
            nil = row.get(column) in NIL
            records.append((industry, age, 0.0 if nil else sheet.count(number, column)))
    if not records:
        raise InputError(f"{sheet} has no counts under the heading in row {start}.")
    return rows_to_array(pd.DataFrame(records, columns=["industry", "age", "value"]), str(sheet))


def _is_industry_heading(row: Row) -> bool:
    return len(row) == 1 and str(*row.values()).lower().startswith("industry")


def _age_groups(row: Row) -> dict[int, int]:
    groups = {column: parse_ages(cell) for column, cell in row.items() if isinstance(cell, str)}
    return {column: group.first for column, group in groups.items() if group and group.first}


def _count_columns(sheet: Sheet) -> dict[int, int]:
    """The first age of the group that each column of counts is for."""
    number = sheet.find(
        lambda row: len(_age_groups(row)) > 1, "has no row of age groups, such as '60 - 64 years'"
    )
    row, groups = sheet.rows[number], _age_groups(sheet.rows[number])
    for column, heading in row.items():
        if column and column not in groups and not _NOT_AGES.search(str(heading)):
            raise InputError(f"{sheet} row {number}, has the unknown heading {heading!r}.")
    # Each heading spans a count and a percentage. The percentages run down the columns.
    _, units = next(sheet.below(number), (0, {}))
    counts = {}
    for first, age in groups.items():
        end = min((column for column in row if column > first), default=first + 3)
        found = [c for c in range(first, end) if _COUNTS.fullmatch(str(units.get(c)))]
        if not found:
            raise InputError(f"{sheet} has no column of counts, headed 000, under {row[first]!r}.")
        counts[found[0]] = age
    return counts
