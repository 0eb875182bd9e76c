"""The labels at the side of a table: for each row, all of those that apply to it."""

from collections import Counter

import pandas as pd

from lib.data.saved import labels
from lib.data.saved.headings import DIMS
from lib.data.saved.labels import TOTAL
from lib.data.saved.roles import OTHER, READERS, VALUES, Column

BESIDE = "beside:"  # starts the name of a column of other labels, such as regions


def beside(columns: list[Column]) -> pd.DataFrame:
    """By row number, the labels of `DIMS` that the columns give, and any `BESIDE` ones."""
    values = [column for column in columns if column.role == VALUES]
    dims = [column for column in columns if column.role in DIMS]
    found: dict[str, pd.Series] = {}
    for column in dims:
        # A label that is written once holds for the rows under it, unless it is the innermost.
        innermost = column.role == "age" and column is dims[-1]
        found[column.role] = column.cells if innermost else _filled(column.cells)
    if dims:
        found |= _nested(dims[-1], [dim for dim in DIMS if dim not in found])
    wanted = pd.Series(True, columns[0].cells.index)
    for column in columns:
        if column.role != OTHER:
            continue
        if _marks_subtotals(column):
            wanted &= column.cells.isna()
        is_stub = column.place < values[-1].place and column.cells.iloc[0] is not None
        name = f"{BESIDE}{column.name or column.place + 1}"
        name += f" ({column.place + 1})" * (name in found)
        found[name] = _filled(column.cells) if is_stub else column.cells
    if len(dims) > 1:  # a row with only an outer label heads those below it
        wanted &= pd.concat([c.cells for c in (dims[-1], *values)], axis=1).notna().any(axis=1)
    return pd.DataFrame(found, wanted.index)[wanted]


def _filled(cells: pd.Series) -> pd.Series:
    last = None
    return pd.Series([last := last if x is None else x for x in cells], cells.index, object)


def _marks_subtotals(column: Column) -> bool:
    """Whether a column is empty but for the word Total beside some rows."""
    written = column.cells.dropna().unique()
    return column.cells.iloc[0] is None and all(labels.special(x) == TOTAL for x in written)


def _nested(column: Column, absent: list[str]) -> dict[str, pd.Series]:
    """The dimensions that share one column, as where Males, with its total, heads a run of ages.

    The one with the most rows is the inner one.
    """
    dims = [column.role, *absent]
    dim_of = {x: next((dim for dim in dims if READERS[dim](x)), None) for x in column.seen}
    if len(set(dim_of.values()) - {None}) < 2:
        return {}
    of_rows = column.cells.map(dim_of.get)
    counts = Counter(of_rows.dropna())
    inner = max(counts, key=lambda dim: (counts[dim], dim != "age"))
    outer = [dim for dim in counts if dim != inner]
    found = {dim: _filled(column.cells.where(of_rows == dim, None)) for dim in outer}
    return found | {inner: column.cells.mask(of_rows.isin(outer), TOTAL)}
