"""Census counts by field of study, level and age, as the ABS's TableBuilder exports them."""

import re
from collections.abc import Collection, Iterator
from itertools import permutations

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.tables import rows_to_array
from lib.data.workbooks import Row, Sheet, as_number, first_age, is_total, kind_of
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
        age = first_age(row.get(ages))
        if age is None and as_number(row.get(persons)) is None and len(row) < 3:
            continue
        # TableBuilder can give a label only on the first row that it covers.
        labels |= {column: str(row[column]) for column in groups if column in row}
        if is_total(labels | {ages: row.get(ages)}):
            continue
        if age is None:
            raise sheet.misplaced(number, ages, "an age")
        if age < AGES[-1] and re.search(r"\+|over|under|\d\D+\d\d", str(row[ages]), re.I):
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
