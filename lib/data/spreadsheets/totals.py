"""From a long table of values, whose age groups may overlap, to an array of everyone once."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.spreadsheets.labels import TOTAL, UNKNOWN, Day
from lib.demography.age_labels import OLDEST, Ages
from lib.demography.arrays import SEXES, check_consecutive
from lib.errors import InputError, NeedsArgumentError

Values = dict[Ages, float]  # of one year and sex
_SPARSE = 95  # from this age on, offices leave out rows that would be zero


def spelt_out(groups: Collection[Ages]) -> dict[Ages, Ages]:
    """What each label means beside the others: 0, 5, 10 and 0-5, 5-10 both mean 0-4, 5-9."""
    meant = {group: group for group in groups}
    closed = sorted(group for group in groups if group.last < math.inf)
    first_is_exact = len(closed) > 1 and closed[0].last + 1 == closed[1].first  # as "under 5" is
    ranges = closed[1:] if first_is_exact else closed
    if len(ranges) > 1 and all(a.first < a.last == b.first for a, b in pairwise(ranges)):
        return meant | {group: Ages(group.first, group.last - 1) for group in ranges}
    starts = sorted({group.first for group in groups if not group.vague})
    steps = [later - earlier for earlier, later in pairwise(starts)]
    steps = steps[2:] if steps[:2] == [1, 4] else steps
    if len(steps) > 1 and set(steps) in ({5}, {10}) and all(g.first == g.last for g in closed):
        ends = dict(pairwise([*starts, starts[-1] + steps[-1]]))
        return meant | {group: Ages(group.first, ends[group.first] - 1) for group in closed}
    return meant


def partition(values: Values, everywhere: Collection[Ages], total: float, where: str) -> Values:
    """The finest of these groups that cover all ages once, preferring those with a value.

    `everywhere` are the groups of the whole table. One that is absent here is zero if it is at a
    sparse age, or if the `total` leaves nobody for it.
    """
    known = {group for group, value in values.items() if not math.isnan(value)}
    values = {_sure(group, known): value for group, value in values.items()}
    others = [group for group in everywhere if group not in values and not group.vague]
    absent = [group for group in others if not any(_overlap(group, own) for own in values)]
    values |= dict.fromkeys(absent, 0.0)
    span = min(group.first for group in values), max(group.last for group in values)
    filled = [group for group, value in values.items() if not math.isnan(value)]
    chosen = _tiling(filled, *span) or _tiling(values, *span)
    if not chosen:
        sparse = [Ages(age, age) for age in range(_SPARSE, max(g.first for g in values))]
        values = dict.fromkeys(sparse, 0.0) | values
        chosen = _tiling(values, *span)
    if not chosen:
        raise _untiled(sorted(values), where)
    if not math.isclose(sum(values[group] for group in chosen), total):
        for group in set(absent) & set(chosen):
            if not _is_sparse(group, everywhere):
                raise InputError(f"{where} has no row for age {group}. If it is zero, add the row.")
    return {group: values[group] for group in chosen}


def common(partitions: list[Values]) -> tuple[list[int], np.ndarray]:
    """The first ages of the groups that all partitions can be added up to, and those sums."""
    starts = sorted(set.intersection(*({group.first for group in each} for each in partitions)))
    sums = [
        np.add.reduceat(list(each.values()), np.searchsorted([g.first for g in each], starts))
        for each in partitions
    ]
    return starts, np.array(sums)


def _is_sparse(group: Ages, everywhere: Collection[Ages]) -> bool:
    """Whether so few are of this age, as people or as mothers, that its row may be left out."""
    of_mothers = all(other.last > 9 and not 70 < other.first < OLDEST for other in everywhere)
    return group.first >= _SPARSE or (of_mothers and (group.last < 15 or group.first > 49))


def _sure(group: Ages, known: Collection[Ages]) -> Ages:
    """ "Over 90" is 91+ beside an age 90, and 90+ otherwise. "The rest" follows the last age."""
    if not group.vague:
        return group
    below = [int(other.last) for other in known if other.last <= group.first]
    last = max(below, default=group.first - 1)
    return Ages(last + 1 if group.first in (OLDEST, last) else group.first, math.inf)


def _overlap(one: Ages, other: Ages) -> bool:
    return one.first <= other.last and other.first <= one.last


def _tiling(groups: Iterable[Ages], first: int, last: float) -> list[Ages]:
    """The longest chain of groups from the first age to the last, or none."""
    chains: dict[float, list[Ages]] = {first: []}
    for group in sorted(groups):
        rival = chains.get(group.last + 1, [])
        if group.first in chains and len(chains[group.first]) >= len(rival):
            chains[group.last + 1] = [*chains[group.first], group]
    return chains.get(last + 1, [])


def _untiled(groups: list[Ages], where: str) -> InputError:
    for age in range(groups[0].first, groups[-1].first):
        if not any(group.first <= age <= group.last for group in groups):
            return InputError(f"{where} lacks age {age}; every age is needed.")
    one, other = next((pair for pair in pairwise(groups) if _overlap(*pair)), groups[:1] * 2)
    return InputError(
        f"{where} has age groups that overlap, such as {one} and {other}, and no set of them "
        "counts everyone once. Remove the groups that are not wanted."
    )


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


def has_age(rows: pd.DataFrame) -> pd.Series:
    """Which rows are of an age group, and not of all ages or of none that is known."""
    return ~rows["age"].isin([TOTAL, UNKNOWN])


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
        parts.append(partition(values, everywhere, total, place))
        if not rates:
            unknown.values.flat[number] = nameless
            short |= _falls_short(parts[-1], total, place)
    starts, sums = common(parts)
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


def _sorted_out(pairs: list[tuple[Any, float]], place: str) -> tuple[Values, float, float]:
    """The values by age, the people of unknown age, and the stated total of those of known age."""
    values = {age: value for age, value in pairs if not isinstance(age, str)}
    if not values:
        raise InputError(f"{place} has no rows.")
    nameless = float(np.nansum([value for age, value in pairs if age == UNKNOWN]))
    totals = [value for age, value in pairs if age == TOTAL and not math.isnan(value)]
    return values, nameless, max(totals, default=math.nan) - nameless


def _falls_short(values: Values, total: float, place: str) -> bool:
    """Whether the total has people at ages that the table lacks. Any other misfit is an error.

    The file's own total is the best guard against a misreading. Rounding is allowed for.
    """
    groups, added = list(values), sum(values.values())
    everyone = groups[0].first == 0 and groups[-1].last == math.inf
    misfit = abs(added - total) > 0.01 * total + len(groups)
    if misfit and (everyone or added > total):
        raise NeedsArgumentError(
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
