"""The Department of Education's tables of completed courses: by field, and by age."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.tables import rows_to_array
from lib.data.workbooks import Row, Sheet, as_number, first_age, is_total, read_sheets
from lib.demography.workforce import AGES
from lib.errors import InputError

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
        if (date := as_number(row.get(year))) is None or date % 1 or not 1900 <= date <= 2200:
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
            everyone = _graduates(sheet, number, total, columns)
        elif (age := first_age(label)) is not None:
            age = int(AGES[0]) if label.lower().endswith("under") else age
            if age in counts:
                raise InputError(f"{sheet} has more than one row for age {label}.")
            counts[age] = _graduates(sheet, number, total, columns)
        elif _is_wide(row) and not _OTHER_ROWS.search(label):
            raise sheet.misplaced(number, labels, "an age")
    if not everyone or np.isnan(everyone):
        raise InputError(f"{sheet} has no Total row that gives the number of graduates.")
    return {age: count / everyone for age, count in counts.items()}


def _graduates(sheet: Sheet, number: int, total: int, columns: dict[str, list[int]]) -> float:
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
