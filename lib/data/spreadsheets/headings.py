"""What a heading names, and the labels that stand over each column of values."""

import re
from collections.abc import Collection
from functools import lru_cache
from itertools import pairwise
from typing import Any

from lib.data.sheets import Row
from lib.data.spreadsheets import labels
from lib.data.spreadsheets.labels import DIMS, day_within, parse_date, when_within
from lib.demography.age_labels import ages_by_position, ages_within, normalise_label, parse_ages

OVER = "over:"  # starts the name of the other words in one row of headings, such as "deaths"
BLANK = "(blank)"
Labels = dict[str, Any]

_NAMES = {
    "age": r"(?<![a-z])(age|alter|edad|alder|leeftijd|eta\b|idade)|^x$|年齢|연령",
    "sex": r"sex|gender|geschlecht|geslacht|sesso|^kj?[oø]nn?$",
    "year": r"year|cohort|jahr|annee|\ban(n?o|io)\b|^ar$|time|period|date|fecha|stichtag|zeit",
}
_MEASURES = r"specific|\brates?\b|\bratio\b|median|\bmean\b|^(deaths|births|population) by"
_MEASURES += r"|, by |: .* - .*: "  # "Persons, by age and sex"; "Sex: all - Age: 0-4"
_CHANGE = r"\b(change|since|growth|compared)\b"


@lru_cache(10_000, typed=True)
def dims_named(heading: object) -> tuple[str, ...]:
    """The dimensions whose labels a column with this heading could hold."""
    text = normalise_label(heading)
    if re.search(_MEASURES, text) or labels.sex_within(text)[0]:
        return ()
    return tuple(dim for dim in DIMS if re.search(_NAMES[dim], text))


def labels_in(cell: object, ages_too: bool) -> Labels:
    """The labels in a heading such as "2019" or "population_2019_f", and the rest as `text`."""
    if parse_date(cell):
        return {"year": parse_date(cell)}
    if ages_too and parse_ages(cell):
        return {"age": cell}
    if re.search(_CHANGE, normalise_label(cell)):  # its year is not that of a count
        return {"text": str(cell)}
    year, rest = when_within(cell)
    sex, rest = labels.sex_within(re.sub(r"(?<=^pop)(?=(fe)?male|total)", " ", rest))
    letter = re.fullmatch(r"(?:(.*[^+&]) )?([mfwh])|([mfwh]) ?(\d.*)", rest.strip())
    if letter and not sex:
        sex, rest = letter[2] or letter[3], letter[1] or letter[4] or ""
    age = None
    if ages_too:
        day, undated = day_within(rest)
        age, others = ages_within(undated)
        rest = rest.replace(age, " ", 1) if age and day else others if age else rest
    rest = " ".join(rest.strip(" ,;:/-()").split())
    found = {"year": year, "sex": sex, "age": age, "text": rest}
    if not (year or sex or age):
        found["text"] = str(cell)
    return {key: label for key, label in found.items() if label}


def are_ages(cells: Collection[object]) -> bool:
    """Whether labels run through the ages, whatever their words: from 0 or the teens, past 40."""
    if not 3 < len(cells) < 400:
        return False
    guessed = ages_by_position(cells)
    groups = [group for cell in cells if (group := guessed.get(cell) or parse_ages(cell))]
    starts = sorted({group.first for group in groups})
    if len(groups) < 0.8 * len(cells) or starts[-1] < 40 or starts[0] not in (0, *range(10, 21)):
        return False
    return {later - earlier for earlier, later in pairwise(starts[1:])} <= {1, 4, 5, 10}


def _level_labels(level: Row, ages_too: bool) -> dict[Any, Labels]:
    """`labels_in` each heading of one row, where numbers that run through the ages are ages."""
    cells = list(dict.fromkeys(level.values()))
    # Beside plain ages, "Women 15-49" is some other measure.
    within = sum(bool(parse_ages(cell)) for cell in cells) < 2
    read = {x: labels_in(x, ages_too and (within or bool(parse_ages(x)))) for x in cells}
    known = [found["age"] for found in read.values() if "age" in found]
    words = {
        x: day_within(found.get("text", ""))[1] for x, found in read.items() if "age" not in found
    }
    numbers = {x: "-".join(re.findall(r"\d+", text)) for x, text in words.items()}
    for ages in (
        {x: words[x] for x in words if numbers[x]},
        {x: n for x, n in numbers.items() if n},
    ):
        if ages_too and ages and are_ages(dict.fromkeys([*known, *ages.values()])):
            guessed = ages_by_position([*known, *ages.values()])
            for x, age in ages.items():
                if age in guessed or (within and parse_ages(age)):
                    text = re.sub(r"\d+", "", read[x]["text"], count=numbers[x].count("-") + 1)
                    read[x] |= {"age": age, "text": " ".join(text.split())}
            break
    return read


def column_labels(
    rows: dict[int, Row], columns: list[int], ages_too: bool, named: dict[int, str]
) -> dict[int, Labels]:
    """The labels over each column: those of `DIMS`, and an `OVER` for each row of headings.

    `named` are the rows whose dimension the user has given.
    """
    spread = dict(zip(rows, _spread(list(rows.values()), columns), strict=True))
    levels = [level for n, level in spread.items() if n not in named]
    read = {
        cell: found for level in levels for cell, found in _level_labels(level, ages_too).items()
    }
    if _is_one_of_several_measures(list(read.values()), levels, columns):
        read = {cell: _without_sex(cell, found) for cell, found in read.items()}
    dims = {dim for dim in ("sex", "age") if any(dim in found for found in read.values())}
    result: dict[int, Labels] = {}
    for column in columns:
        found: Labels = {}
        for height, level in zip(range(len(levels), 0, -1), levels, strict=True):
            own = dict(read[level[column]]) if column in level else {}
            found |= {f"{OVER}{height}": own.pop("text", BLANK)} | own
        given = {dim: spread[n][column] for n, dim in named.items() if column in spread.get(n, ())}
        result[column] = _with_totals(found, dims) | given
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
    cells = [(column, level[column]) for level in levels for column in columns if column in level]
    of_a_sex = {c for c, x in cells if labels.total_or_unknown(x) or "sex" in labels_in(x, False)}
    return any(column not in of_a_sex for column, _ in cells)


def _without_sex(cell: object, found: Labels) -> Labels:
    if "sex" not in found:
        return found
    text = str(cell) if set(found) <= {"sex", "text"} else f"{found['sex']} {found.get('text', '')}"
    return {dim: found[dim] for dim in ("year", "age") if dim in found} | {"text": text.strip()}


def _with_totals(found: Labels, dims: set[str]) -> Labels:
    """A heading such as Total or Unknown stands for the sex or age that a column lacks."""
    specials = [
        key for key in found if key.startswith(OVER) and labels.total_or_unknown(found[key])
    ]
    if not specials or dims <= set(found):
        return found
    return dict.fromkeys(dims, found[specials[-1]]) | found
