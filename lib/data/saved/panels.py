"""Rearrangements that put each label in a cell of its own, under its own heading."""

import re
from itertools import islice, pairwise

from lib.data.saved.age_groups import ages
from lib.data.saved.headings import dims_named
from lib.data.saved.labels import plain
from lib.data.workbooks import Row

Rows = dict[int, Row]
_TOP = 30  # the headings come within this many rows


def panels(rows: Rows) -> list[Rows]:
    """The rows, or several sets of them where tables stand side by side, each with its ages."""
    rows = _with_row_names(_unpacked(rows))
    for number, row in islice(rows.items(), _TOP):
        if cuts := _cuts(row, [rows[n] for n in range(number + 1, number + 9) if n in rows]):
            edges = pairwise([0, *cuts, max(map(max, rows.values())) + 1])
            return [_panel(rows, start, stop, number) for start, stop in edges]
    return [rows]


def _unpacked(rows: Rows) -> Rows:
    r"""Eurostat packs its labels into one column, headed unit,age,sex,geo\time."""
    first = str(next(iter(rows.values()), {}).get(0, ""))
    if not re.fullmatch(r"\w+(,\w+)+\\\w+", first):
        return rows
    shift = first.count(",")
    return {
        n: dict(enumerate(str(row.get(0)).partition("\\")[0].split(",")))
        | {column + shift: cell for column, cell in row.items() if column}
        for n, row in rows.items()
    }


def _with_row_names(rows: Rows) -> Rows:
    """R numbers the rows from 1, and may write no cell for their heading."""
    if len(rows) < 3:
        return rows
    (top, headings), *body = rows.items()
    if 0 not in headings or any(max(row) != max(headings) + 1 for _, row in body):
        return rows
    if any(row.get(0) != str(count) for count, (_, row) in enumerate(body, 1)):
        return rows
    return rows | {top: {0: "index"} | {column + 1: cell for column, cell in headings.items()}}


def _cuts(row: Row, below: list[Row]) -> list[int]:
    """Where each table after the first starts, if this row repeats a heading over ages."""
    named = [column for column, cell in row.items() if "age" in dims_named(cell)]
    named = [c for c in named if plain(row[c]) == plain(row[named[0]]) and _has_ages(c, below)]
    if len(named) < 2 or any(later - earlier < 2 for earlier, later in pairwise(named)):
        return []
    lead = 0  # the columns before the ages that each table has too
    while (before := row.get(named[0] - lead - 1)) and before == row.get(named[1] - lead - 1):
        lead += 1
    return [column - lead for column in named[1:]]


def _has_ages(column: int, rows: list[Row]) -> bool:
    starts = [group.first for row in rows if column in row and (group := ages(row[column]))]
    return len(set(starts)) > 1 and starts == sorted(starts)


def _panel(rows: Rows, start: int, stop: int, headings: int) -> Rows:
    """The cells in some columns, under the titles that all tables share."""
    found = {}
    for n, row in rows.items():
        own = {column - start: cell for column, cell in row.items() if start <= column < stop}
        is_title = n < headings and len(row) == 1
        if own or is_title:
            found[n] = own or row
    return found
