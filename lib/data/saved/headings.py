"""What the headings of a table say of the columns under them."""

import re
from functools import lru_cache
from typing import Any

from lib.data.saved import labels
from lib.data.saved.age_groups import ages, ages_within
from lib.data.saved.dates import when, when_within
from lib.data.saved.labels import plain
from lib.data.workbooks import Row

DIMS = ("year", "sex", "age")
OVER = "over:"  # starts the name of the other words in one row of headings, such as "deaths"
BLANK = "(blank)"
Labels = dict[str, Any]

_NAMES = {
    "age": r"(?<![a-z])(age|alter|edad|alder|leeftijd|eta\b|idade)|^x$",
    "sex": r"sex|gender|geschlecht|geslacht|sesso|^kj?[oø]nn?$",
    "year": r"year|cohort|jahr|annee|\ban(n?o|io)\b|^ar$|time|period|date|fecha|stichtag|zeit",
}
_MEASURES = r"specific|\brates?\b|\bratio\b|median|\bmean\b|^(deaths|births|population) by"


@lru_cache(10_000, typed=True)
def dims_named(heading: object) -> tuple[str, ...]:
    """The dimensions whose labels a column with this heading could hold."""
    text = plain(heading)
    if re.search(_MEASURES, text) or labels.sex_within(text)[0]:
        return ()
    return tuple(dim for dim in DIMS if re.search(_NAMES[dim], text))


def labels_in(cell: object, ages_too: bool) -> Labels:
    """The labels in a heading such as "2019" or "population_2019_f", and the rest as `text`."""
    if when(cell):
        return {"year": when(cell)}
    if ages_too and ages(cell):
        return {"age": cell}
    year, rest = when_within(cell)
    sex, rest = labels.sex_within(re.sub(r"(?<=^pop)(?=(fe)?male|total)", " ", rest))
    letter = re.fullmatch(r"(?:(.*) )?([mfwh])|([mfwh]) ?(\d.*)", rest.strip())
    if letter and not sex:
        sex, rest = letter[2] or letter[3], letter[1] or letter[4] or ""
    age, rest = ages_within(rest) if ages_too else (None, rest)
    rest = " ".join(rest.strip(" ,;:/-()").split())
    found = {"year": year, "sex": sex, "age": age, "text": rest}
    if not (year or sex or age):
        found["text"] = str(cell)
    return {key: label for key, label in found.items() if label}


def over(rows: list[Row], columns: list[int], ages_too: bool) -> dict[int, Labels]:
    """The labels over each column: those of `DIMS`, and an `OVER` for each row of headings."""
    levels = _spread(rows, columns)
    read = {cell: labels_in(cell, ages_too) for level in levels for cell in level.values()}
    if _is_one_of_several_measures(list(read.values()), levels, columns):
        read = {cell: _without_sex(cell, found) for cell, found in read.items()}
    dims = {dim for dim in ("sex", "age") if any(dim in found for found in read.values())}
    result: dict[int, Labels] = {}
    for column in columns:
        found: Labels = {}
        for height, level in zip(range(len(levels), 0, -1), levels, strict=True):
            own = dict(read[level[column]]) if column in level else {}
            found |= {f"{OVER}{height}": own.pop("text", BLANK)} | own
        result[column] = _with_totals(found, dims)
    return result


def _spread(rows: list[Row], columns: list[int]) -> list[Row]:
    """Each row's heading of each column. One in an upper row spans the gap to its right."""
    levels: list[Row] = []
    edges: set[int] = set()  # where a heading of a higher row starts
    for row in rows[:-1]:
        if centred := _centred(row, rows[-1], columns):
            levels.append(centred)
            continue
        level, cell = {}, None
        for column in range(columns[0], columns[-1] + 1):
            cell = row.get(column, None if column in edges else cell)
            level[column] = cell
        levels.append({column: level[column] for column in columns if level[column] is not None})
        edges |= {column for column in row if row[column] != row.get(column - 1)}
    return levels + [{c: row[c] for c in columns if c in row} for row in rows[-1:]]


def _centred(upper: Row, lower: Row, columns: list[int]) -> Row:
    """Where the lower headings repeat, and each run has one above it, that is the whole run's."""
    places = [n for n, column in enumerate(columns) if column in upper]
    if len(places) < 2 or len(columns) % len(places):
        return {}
    width, below = len(columns) // len(places), [lower.get(column) for column in columns]
    if below != below[:width] * len(places) or places != list(range(places[0], len(below), width)):
        return {}
    return {column: upper[columns[places[n // width]]] for n, column in enumerate(columns)}


def _is_one_of_several_measures(found: list[Labels], levels: list[Row], columns: list[int]) -> bool:
    """Whether one sex is named beside other things, as in the headings Women and Births."""
    if len({labels.sex(each["sex"]) for each in found if "sex" in each}) != 1:
        return False
    stacks = [[level[c] for level in levels if c in level] for c in columns]
    return any(
        stack and not any(labels.special(cell) or "sex" in labels_in(cell, False) for cell in stack)
        for stack in stacks
    )


def _without_sex(cell: object, found: Labels) -> Labels:
    if "sex" not in found:
        return found
    text = str(cell) if set(found) <= {"sex", "text"} else f"{found['sex']} {found.get('text', '')}"
    return {dim: found[dim] for dim in ("year", "age") if dim in found} | {"text": text.strip()}


def _with_totals(found: Labels, dims: set[str]) -> Labels:
    """A heading such as Total or Unknown stands for the sex or age that a column lacks."""
    specials = [key for key in found if key.startswith(OVER) and labels.special(found[key])]
    if not specials or dims <= set(found):
        return found
    return dict.fromkeys(dims, found[specials[-1]]) | found
