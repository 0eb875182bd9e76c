"""Census counts by field of study, level and age, as the ABS's TableBuilder exports them."""

import re
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from lib.data.tables import rows_to_array
from lib.data.workbooks import Sheet, as_number, first_age, kind_of
from lib.demography.ages import pool_ages
from lib.demography.arrays import check_consecutive
from lib.demography.workforce import AGES
from lib.errors import InputError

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


def read_census(sheet: Sheet, *, flagged: bool) -> xr.Dataset:
    """Holders of a bachelor degree or higher, by `discipline` and age, as `qualified`.

    A `flagged` sheet also says who is in the labour force. They are given as `working`, and
    people who did not say are in neither count.
    """
    labels = ["discipline", "level", *["flag"] * flagged, "age"]
    rows = pd.DataFrame(_records(sheet, flagged), columns=[*labels, "value"])
    if rows.empty:
        raise InputError(f"{sheet} has headings but no counts.")
    counts = rows_to_array(rows, str(sheet)).sel(discipline=rows["discipline"].unique().tolist())
    check_consecutive(counts, "age", str(sheet))
    counts = _total_of(counts, "level", _LEVELS, "degree", sheet)
    if counts.age[-1] > AGES[-1]:
        counts = pool_ages(counts, oldest=int(AGES[-1]))
    counts = counts.reindex(age=AGES, fill_value=0)
    if not flagged:
        return xr.Dataset({"qualified": counts})
    working = _total_of(counts, "flag", _FLAGS, "working", sheet)
    others = _total_of(counts, "flag", _FLAGS, "not working", sheet)
    return xr.Dataset({"qualified": working + others, "working": working})


def _records(sheet: Sheet, flagged: bool) -> Iterator[tuple]:
    """The labels and the count of each row, without titles, totals and footnotes."""
    top = _heading_row(sheet)
    columns = sheet.columns(top, _HEADINGS)
    if columns[_FLAG] and not flagged:
        raise InputError(f"{sheet} has a column for the {_FLAG}, which that census did not have.")
    groups = [sheet.only(columns, kind) for kind in (_FIELD, _LEVEL, *[_FLAG] * flagged)]
    ages, persons = sheet.only(columns, _AGE), sheet.only(columns, _PERSONS)
    labels: dict[int, str] = {}
    for number, row in sheet.below(top):
        age = first_age(row.get(ages))
        if age is None and as_number(row.get(persons)) is None and len(row) < 3:
            continue
        # TableBuilder can give a label only on the first row that it covers.
        labels |= {column: str(row[column]) for column in groups if column in row}
        if any(str(label).lower() == "total" for label in (*labels.values(), row.get(ages))):
            continue
        if age is None:
            raise InputError(f"{sheet} row {number}, has {row.get(ages)!r} where an age should be.")
        if len(labels) < len(groups):
            raise InputError(f"{sheet} row {number}, has a blank label, with none above it.")
        if not re.search(_UNCLASSED, labels[groups[0]], re.I):
            yield *(labels[column] for column in groups), age, sheet.count(number, persons)


def _heading_row(sheet: Sheet) -> int:
    """Titles and filters fill one or two cells. The headings are the first row with more."""
    for number, row in sheet.rows.items():
        if len(row) > 2 and all(isinstance(cell, str) for cell in row.values()):
            return number
    raise InputError(f"{sheet} has no row of headings. It needs: {', '.join(_HEADINGS)}.")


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
