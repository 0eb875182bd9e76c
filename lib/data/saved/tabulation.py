"""From a long table of values to an array in which everyone is counted once."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.saved import partitions
from lib.data.saved.choices import has_age
from lib.data.saved.dates import Day
from lib.data.saved.labels import TOTAL, UNKNOWN
from lib.demography.arrays import SEXES, check_consecutive
from lib.errors import InputError


@dataclass(frozen=True)
class Table:
    """What was read. `unknown` are the people of unknown age, by year and sex."""

    values: xr.DataArray
    unknown: xr.DataArray
    last_age: float  # of the last group; infinite if it is open
    short: bool  # whether its own totals hold people who are in none of the groups
    kind: str | None = None
    day: Day | None = None  # of a count, if it is not 1 January
    notes: tuple[str, ...] = ()
    files: tuple[str, ...] = ()  # the names of those that it is from


def tabulate(rows: pd.DataFrame, rates: bool, where: str, notes: list[str]) -> Table:
    """The `value` of the rows by year, sex and age."""
    rows = _with_numbers(_of_known_sex(rows, notes), where, notes)
    dims = [dim for dim in ("year", "sex") if dim in rows]
    cells = {dim: sorted(set(rows[dim])) for dim in dims}
    unknown = xr.DataArray(np.zeros([len(each) for each in cells.values()]), cells)
    check_consecutive(unknown, "year", where)
    everywhere = set(rows["age"][has_age(rows)])
    pairs: dict[tuple[Any, ...], list[tuple[Any, float]]] = {
        k: [] for k in product(*cells.values())
    }
    for *key, age, value in rows[[*dims, "age", "value"]].itertuples(index=False):
        pairs[tuple(key)].append((age, value))
    parts, short = [], False
    for number, (cell, own) in enumerate(pairs.items()):
        place = f"{where} for {', '.join(map(str, cell))},"
        values, nameless, total = _sorted_out(own, place)
        parts.append(partitions.partition(values, everywhere, total, place))
        if not rates:
            unknown.values.flat[number] = nameless
            short |= _falls_short(parts[-1], total, place)
    starts, sums = partitions.common(parts)
    if len(starts) < max(map(len, parts)):
        if rates:
            raise InputError(f"{where} has rates whose age groups differ from year to year.")
        notes.append(
            f"The age groups vary, and are added up to those in common, up to {starts[-1]}."
        )
    array = xr.DataArray(sums.reshape(*unknown.shape, -1), cells | {"age": starts})
    table = Table(array, unknown, max(list(part)[-1].last for part in parts), short)
    notes += _gaps(table)
    return table


def _of_known_sex(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if "sex" not in rows:
        return rows
    if lost := rows["value"][(rows["sex"] == UNKNOWN) & (rows["age"] != TOTAL)].sum():
        notes.append(f"{lost:,.0f} people of unknown sex are left out.")
    return rows[rows["sex"].isin(SEXES)]


def _with_numbers(rows: pd.DataFrame, where: str, notes: list[str]) -> pd.DataFrame:
    """The rows from the first year that has a number to the last."""
    known = rows["year"][rows["value"].notna() & has_age(rows)]
    if known.empty:
        raise InputError(f"{where} has no numbers, only marks for missing ones.")
    inside = rows["year"].between(known.min(), known.max())
    if not inside.all():
        notes.append(f"Only the years {known.min()} to {known.max()} have numbers.")
    return rows[inside]


def _sorted_out(
    pairs: list[tuple[Any, float]], place: str
) -> tuple[partitions.Values, float, float]:
    """The values by age, the people of unknown age, and the stated total of those of known age."""
    values = {age: value for age, value in pairs if not isinstance(age, str)}
    if not values:
        raise InputError(f"{place} has no rows.")
    nameless = float(np.nansum([value for age, value in pairs if age == UNKNOWN]))
    totals = [value for age, value in pairs if age == TOTAL and not math.isnan(value)]
    return values, nameless, max(totals, default=math.nan) - nameless


def _falls_short(values: partitions.Values, total: float, place: str) -> bool:
    """Whether the total has people at ages that the table lacks. Any other misfit is an error.

    The file's own total is the best guard against a misreading. Rounding is allowed for.
    """
    groups, added = list(values), sum(values.values())
    everyone = groups[0].first == 0 and groups[-1].last == math.inf
    misfit = abs(added - total) > 0.01 * total + len(groups)
    if misfit and (everyone or added > total):
        raise InputError(
            f"{place} has ages that add up to {added:,.0f}, but its total is {total:,.0f}. "
            'Mend or remove the total. If these are rates, say so, as in kind="mortality".'
        )
    return misfit


def _gaps(table: Table) -> list[str]:
    """Notes on whoever is not in the array."""
    notes = []
    if nameless := table.unknown.sum().item():
        notes.append(f"{nameless:,.0f} people of unknown age are not in any age group.")
    if missing := table.values.isnull().sum().item():
        notes.append(f"{missing:,} values are missing.")
    if table.short:
        notes.append("Its totals hold people of other ages than those that it lists.")
    return notes
