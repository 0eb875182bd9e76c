"""From a long table of values, whose age groups may overlap, to an array of everyone once."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.cells import spelling
from lib.data.spreadsheets.labels import TOTAL, UNKNOWN, Day
from lib.demography.age_labels import OLDEST, Ages
from lib.demography.arrays import SEXES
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
    of_mothers &= len(everywhere) > 3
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
    return ~rows["age"].isin([TOTAL, UNKNOWN]) & rows["age"].notna()


def some(labels: Iterable[object]) -> str:
    """The first few of some labels, each once, for a note."""
    shown = list({spelling(x): normalize("NFC", str(x)) for x in dict.fromkeys(labels)}.values())
    return ", ".join(map(repr, shown[:8])) + f" and {len(shown) - 8:,} more" * (len(shown) > 8)


def tabulate(
    rows: pd.DataFrame, rates: bool, where: str, notes: list[str]
) -> tuple[Table, pd.DataFrame]:
    """The `value` of the rows by year, sex and age, and the rows that went into it."""
    rows = _in_a_run_of_years(_of_known_sex(rows, notes), where, notes)
    spelt = spelt_out(set(rows["age"][has_age(rows)]))
    rows = rows.assign(age=pd.Series([spelt.get(x, x) for x in rows["age"]], rows.index, object))
    dims = [dim for dim in ("year", "sex") if dim in rows]
    cells = {dim: sorted(set(rows[dim])) for dim in dims}
    unknown = xr.DataArray(np.zeros([len(each) for each in cells.values()]), cells)
    entries: dict[tuple[Any, ...], list[Any]] = {key: [] for key in product(*cells.values())}
    for entry in rows[["age", "value", *dims]].itertuples():
        entries[entry[3:]].append(entry)
    parts, used, short = [], [], False
    for number, (cell, own) in enumerate(entries.items()):
        place = f"{where} for {', '.join(map(str, cell))},"
        known = {x.age for x in own if isinstance(x.age, Ages) and not math.isnan(x.value)}
        aged = {_sure(x.age, known): x for x in own if isinstance(x.age, Ages)}
        if not aged:
            raise InputError(f"{place} has no rows.")
        nameless = float(np.nansum([x.value for x in own if x.age == UNKNOWN]))
        totals = [x.value - nameless for x in own if x.age == TOTAL and not math.isnan(x.value)]
        values = {group: entry.value for group, entry in aged.items()}
        parts.append(partition(values, spelt.values(), max(totals, default=math.nan), place))
        used += [aged[group].Index for group in parts[-1] if group in aged]
        if not rates:
            unknown.values.flat[number] = nameless
            short |= _falls_short(parts[-1], totals, place)
    starts, sums = common(parts)
    if len(starts) < max(map(len, parts)):
        if rates:
            raise InputError(f"{where} has rates whose age groups differ from year to year.")
        notes.append(
            f"The age groups vary, and are added up to those in common, up to {starts[-1]}."
        )
    array = xr.DataArray(sums.reshape(*unknown.shape, -1), cells | {"age": starts})
    table = Table(array, unknown, max(list(part)[-1].last for part in parts), short)
    if nameless := unknown.sum().item():
        notes.append(f"{nameless:,.0f} people of unknown age are not in any age group.")
    if missing := array.isnull().sum().item():
        notes.append(f"{missing:,} values are missing.")
    if short:
        notes.append("Its totals hold people of other ages than those that it lists.")
    others = rows.drop(used)
    if len(others := others["label"][(others["age"] != UNKNOWN) & others["value"].notna()]):
        notes.append(f"Totals, and groups that overlap finer ones, are left out: {some(others)}.")
    if len(used) < sum(map(len, parts)):
        notes.append("Ages that have no row are taken as zero.")
    return table, rows.loc[used]


def _of_known_sex(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    if "sex" not in rows:
        return rows
    if lost := rows["value"][(rows["sex"] == UNKNOWN) & (rows["age"] != TOTAL)].sum():
        notes.append(f"{lost:,.0f} people of unknown sex are left out.")
    return rows[rows["sex"].isin(SEXES)]


def _in_a_run_of_years(rows: pd.DataFrame, where: str, notes: list[str]) -> pd.DataFrame:
    """The rows of the years that have numbers, without the lone censuses before a yearly series."""
    known = rows["year"][rows["value"].notna() & has_age(rows)]
    if known.empty:
        raise InputError(f"{where} has no numbers, only marks for missing ones.")
    years = sorted(set(rows["year"][rows["year"].between(known.min(), known.max())]))
    if len(years) < rows["year"].nunique():
        notes.append(f"Only the years {years[0]} to {years[-1]} have numbers.")
    steps = np.diff(years)
    start = int(np.argmax(steps == 1)) if (steps == 1).any() else 0
    if start and steps[:start].min() > 2:
        notes.append(f"The lone years before {years[start]} are left out: {some(years[:start])}.")
        years = years[start:]
    if gaps := [earlier + 1 for earlier, later in pairwise(years) if later > earlier + 1]:
        cause = f"{where} lacks year {gaps[0]}; every year is needed."
        raise NeedsArgumentError(f"{cause} To read one alone, give it", year=int(years[-1]))
    return rows[rows["year"].isin(years)]


def _falls_short(values: Values, totals: list[float], place: str) -> bool:
    """Whether the total has people at ages that the table lacks. Any other misfit is an error.

    The file's own total is the best guard against a misreading. Rounding is allowed for.
    """
    groups, added = list(values), sum(values.values())
    total = min(totals, key=lambda x: abs(x - added), default=math.nan)
    everyone = groups[0].first == 0 and groups[-1].last == math.inf
    misfit = abs(added - total) > 0.01 * total + len(groups)
    if misfit and (everyone or added > total):
        raise NeedsArgumentError(
            f"{place} has ages that add up to {added:,.0f}, but its total is {total:,.0f}. "
            'If these are rates, say so, as in kind="mortality".'
        )
    return misfit
