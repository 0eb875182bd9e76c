"""From the rows of a sheet to a long table: each value, with all the labels that apply to it.

A sheet is a series of blocks. Each has titles and headings, or inherits those of the block before,
and then rows of data. A label can be in a column, over a column, or in a title.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any

import pandas as pd

from lib.data.delimited import number
from lib.data.saved import labels
from lib.data.saved.labels import plain
from lib.data.workbooks import Row, Sheet
from lib.errors import InputError

DIMS = ("year", "sex", "age")
EXTRA = "extra:"  # starts the name of a column of other labels, such as regions
NIL = ("-", "–", "—")
_MISSING = re.compile(r"[.:…]+( ?[a-z]{1,3})?|n\.?/?a\.?|#n/a|nan|null|n\.?d\.?|x|\[[a-z]\]", re.I)
_FLAG = re.compile(r"(?<=\d) ?(\*+|\(?[bdeprs]{1,3}\)?|\[[a-z]\])$")
_HEADINGS = {
    "age": r"(?<![a-z])(age|alter|edad|alder|leeftijd|eta\b|idade)",
    "sex": r"sex|gender|geschlecht|^kj?onn?$",
    "year": r"year|cohort|jahr|annee|\ban(n?o|io)\b|^ar$|time|period|date|fecha|stichtag|zeit",
}
_OF_BIRTH = r"birth|born|cohort|geburt|jahrgang|naissance|nacimiento"


class NoTableError(InputError):
    """A sheet holds nothing by age, so another sheet may be the one that is meant."""


@dataclass
class _Block:
    headings: list[Row]
    sections: dict[str, Any]
    rows: dict[int, Row] = field(default_factory=dict)


def bare(cell: object) -> object:
    """A value without the flag that follows it, such as the p of "provisional"."""
    return _FLAG.sub("", cell) if isinstance(cell, str) else cell


def is_missing(cell: object) -> bool:
    """Whether a cell is empty, or has a mark that stands for no value."""
    return cell is None or (isinstance(cell, str) and bool(_MISSING.fullmatch(cell)))


def long_table(sheet: Sheet, year_heading: str | None) -> tuple[pd.DataFrame, list[str]]:
    """The values of a sheet with their labels as they were written, and its titles.

    The columns are `row`, `cell`, those of `DIMS` that were found, and any `EXTRA` ones.
    """
    titles: list[str] = []
    blocks = [_values(sheet, block, year_heading) for block in _blocks(_unpacked(sheet), titles)]
    by_age = [block for block in blocks if "age" in block]
    if not by_age:
        raise NoTableError(
            f"{sheet} has no numbers by age. It needs a column headed age, or ages as headings."
        )
    return pd.concat(by_age, ignore_index=True), titles


def _unpacked(sheet: Sheet) -> dict[int, Row]:
    r"""Eurostat packs its labels into one column, headed unit,age,sex,geo\time."""
    first = str(next(iter(sheet.rows.values()), {}).get(0, ""))
    if not re.fullmatch(r"\w+(,\w+)+\\\w+", first):
        return sheet.rows
    shift = first.count(",")
    return {
        n: dict(enumerate(str(row.get(0)).partition("\\")[0].split(",")))
        | {column + shift: cell for column, cell in row.items() if column}
        for n, row in sheet.rows.items()
    }


@lru_cache(100_000, typed=True)
def _is_number(cell: object) -> bool:
    return any(number(bare(cell), mark) is not None for mark in ".,")


def _is_value(cell: object) -> bool:
    return _is_number(cell) or cell in NIL or is_missing(cell)


def _is_data(row: Row) -> bool:
    """Whether a row has values, and is not a run of years or ages that head the columns."""
    cells = list(row.values())
    if not any(map(_is_value, cells[1:])):
        return False
    numbers = [cell for cell in cells if _is_value(cell)]
    words = [cell for cell in cells if not _is_value(cell)]
    named = not _is_value(cells[0]) and re.search("|".join(_HEADINGS.values()), plain(cells[0]))
    named = named and not labels.ages(cells[0]) and not labels.special(cells[0])
    if all(map(labels.when, numbers)):
        years = list(dict.fromkeys(map(labels.when, numbers)))
        labelled = not named and any(labels.ages(cell) or labels.special(cell) for cell in words)
        return labelled or years not in (sorted(years, key=str), sorted(years, key=str)[::-1])
    if (0 in row and labels.ages(cells[0])) or any(map(labels.sex, words)):
        return True
    starts = list(dict.fromkeys(g.first if (g := labels.ages(cell)) else -1 for cell in numbers))
    steps = {later - earlier for earlier, later in pairwise(starts)}
    run = len(starts) >= (2 if named else 5) and 0 <= starts[0] <= 20
    return not (run and steps <= {1, 4, 5})


def _blocks(rows: dict[int, Row], titles: list[str]) -> Iterator[_Block]:
    is_data = {n: _is_data(row) for n, row in rows.items()}
    widths = Counter(max(row) for n, row in rows.items() if is_data[n])
    usual = max(widths, key=widths.__getitem__, default=0)
    block, fresh, started = _Block([], {}), True, False
    for n, row in rows.items():
        # Above the table, a short row with a number in it is a note, such as "Table, 12".
        note = not started and not block.headings and max(row) < usual
        unfilled = block.rows and len(row) == 1 and labels.ages(next(iter(row.values())))
        if (is_data[n] and not note) or unfilled:
            block.rows[n], started = row, True
            continue
        if block.rows:
            yield block
            block, fresh = _Block(block.headings, dict(block.sections)), False
        if not started:
            titles += [str(cell) for cell in row.values()]
        if len(row) == 1:
            block.sections |= _section(next(iter(row.values())), started)
        elif not is_data[n]:
            block.headings, fresh = [*(block.headings if fresh else []), row], True
    if block.rows:
        yield block


def _section(cell: object, started: bool) -> dict[str, Any]:
    """What a line on its own says of the rows below it."""
    if labels.when(cell):
        return {"year": cell}
    if labels.sex(cell) or labels.special(cell):
        return {"sex": cell}
    # A longer line is a title if it is above the table, but between its rows it starts a section.
    found = _heading(cell, ages_too=False) if started and len(str(cell)) < 80 else {}
    return {dim: found[dim] for dim in DIMS if dim in found}


def _heading(cell: object, ages_too: bool) -> dict[str, Any]:
    """The labels in a heading such as "2019", "Males" or "population_2019_f"."""
    if labels.when(cell):
        return {"year": labels.when(cell)}
    if ages_too and labels.ages(cell):
        return {"age": cell}
    if labels.special(cell) and not labels.when_within(cell)[0] and not labels.sex_within(cell)[0]:
        return {"special": cell}
    year, rest = labels.when_within(cell)
    sex, rest = labels.sex_within(re.sub(r"(?<=^pop)(?=(fe)?male|total)", " ", rest))
    letter = re.fullmatch(r"(?:(.*) )?([mfwh])|([mfwh]) ?(\d.*)", rest.strip())
    if not sex and letter:
        sex, rest = letter[2] or letter[3], letter[1] or letter[4] or ""
    rest = " ".join(rest.strip(" ,;:/-()").split())
    other = (
        "age" if ages_too and labels.ages(rest) else "special" if labels.special(rest) else "text"
    )
    return {key: x for key, x in {"year": year, "sex": sex, other: rest}.items() if x}


def _values(sheet: Sheet, block: _Block, year_heading: str | None) -> pd.DataFrame:
    cells = pd.DataFrame(list(block.rows.values()), list(block.rows), dtype=object)
    last = max((max(row) for row in block.headings), default=cells.columns.max())
    cells = cells.reindex(columns=range(max(last, cells.columns.max()) + 1)).astype(object)
    cells = cells.where(cells.notna(), None)
    names = {c: next((row[c] for row in block.headings[::-1] if c in row), "") for c in cells}
    roles = _roles(sheet, cells, names, year_heading)
    numeric = [c for c in cells if c not in roles and _holds_values(cells[c])]
    stubs = [c for c in cells if c not in numeric and cells[c].notna().any()]
    found: dict[str, Any] = {"row": cells.index}
    for column in stubs:
        # A label that is written once holds for the rows under it, but a flag does not.
        before = numeric and column < numeric[-1] and roles.get(column) != "age"
        found[roles.get(column) or f"{EXTRA}{names[column] or column + 1}"] = (
            cells[column].ffill() if before else cells[column]
        )
    if "age" in found and "sex" in found and roles.get(max(roles)) != "age":
        found["age"] = found["age"].ffill()
    rows = pd.DataFrame(block.sections | found, cells.index)
    over = _over(block.headings, numeric, ages_too="age" not in rows)
    # Where some columns are headed by years, sexes or ages, the others are not part of the table.
    dims = {dim for each in over.values() for dim in DIMS if dim in each and dim not in found}
    if (
        not sheet.title
        and block.headings
        and (long := cells[list(range(last + 1, cells.shape[1]))].map(_is_number).any(axis=1)).any()
        and not dims
    ):
        raise InputError(f"{sheet} row {long.idxmax()}, has more cells than there are headings.")
    parts = []
    for column, heading in over.items():
        if special := heading.pop("special", None):
            absent = [dim for dim in ("sex", "age") if dim in dims and dim not in heading]
            heading |= dict.fromkeys(absent, special) or {"text": special}
        if dims <= set(heading):
            given = {dim: [heading[dim]] * len(rows) for dim in dims}
            text = {EXTRA: heading.get("text", "")}
            parts.append(rows.assign(**given, **text, cell=cells[column], column=column))
    return pd.concat(parts) if parts else pd.DataFrame()


def _holds_values(column: pd.Series) -> bool:
    filled = column.dropna()
    return bool(filled.size) and filled.map(_is_value).mean() >= 0.5


def _roles(
    sheet: Sheet, cells: pd.DataFrame, names: dict[int, Any], year_heading: str | None
) -> dict[int, str]:
    """The columns that hold years, sexes and ages. One that repeats another has the role "copy"."""
    tests = {"year": labels.when, "sex": labels.sex, "age": labels.ages}
    across = sum(bool(labels.ages(name)) for name in names.values()) > 1
    roles: dict[int, str] = {}
    for dim, test in tests.items():
        ranks = {}
        for column, name in names.items():
            seen = [x for x in cells[column].dropna().unique() if not labels.special(x)]
            if column in roles or not seen or labels.when(name) or labels.ages(name):
                continue
            share = sum(bool(test(x)) for x in seen) / len(seen)
            headed = bool(re.search(_HEADINGS[dim], plain(name))) and not labels.sex_within(name)[0]
            worded = any(test(x) and not _is_number(x) for x in seen)
            if dim == "year" and year_heading is not None:
                headed = worded = plain(name) == plain(year_heading)
            elif dim == "year" and headed and share >= 0.5 and re.search(_OF_BIRTH, plain(name)):
                # It is the year of a table of births, but beside ages it is only their cohort.
                if 3 * len(seen) > len(cells) or any(_is_plain_year(x) for x in names.values()):
                    roles[column] = "copy"
                    continue
            # Bare numbers under no known heading are labels only at the left edge of the table.
            leading = all(c in roles or not _holds_values(cells[c]) for c in range(column))
            guessed = (
                leading and share == 1 and column < max(names) and not (dim == "age" and across)
            )
            coded = dim == "sex" and headed and len(seen) <= 4
            if (share >= 0.5 and (headed or worded)) or coded or (guessed and dim != "sex"):
                ranks[column] = (headed or worded, share > 0.5, worded, share)
        if ranks:
            best = max(ranks, key=ranks.__getitem__)
            rivals = [c for c in ranks if c != best and ranks[c][0]]
            if dim == "year" and any(
                (cells[c].map(_year) != cells[best].map(_year)).any() for c in rivals
            ):
                raise InputError(
                    f"{sheet} has more than one column of years. Choose one, as in "
                    f"year={str(names[best])!r} or year={str(names[rivals[0]])!r}."
                )
            roles |= dict.fromkeys(rivals, "copy") | {best: dim}
    return roles


def _is_plain_year(heading: object) -> bool:
    return bool(
        labels.when(heading)
        or re.fullmatch(_HEADINGS["year"].replace("cohort|", ""), plain(heading))
    )


def _year(cell: object) -> int:
    found = labels.when(cell)
    return found.year if found else 0


def _over(headings: list[Row], columns: list[int], ages_too: bool) -> dict[int, dict[str, Any]]:
    """The labels over each column. A heading in an upper row spans the gap to its right."""
    found: dict[int, dict[str, Any]] = {column: {} for column in columns}
    wide = [row for row in headings if columns and max(row) >= columns[0]]
    for row in wide[-4:]:
        for column in columns:
            spans = [c for c in row if columns[0] <= c <= column]
            if column in row or (spans and row is not wide[-1]):
                heading = _heading(row[max(spans)], ages_too)
                if "text" in heading:
                    heading["text"] = f"{found[column].get('text', '')} {heading['text']}".strip()
                found[column] |= heading
    return found
