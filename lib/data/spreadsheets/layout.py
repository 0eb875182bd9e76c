"""From the rows of a sheet to a long table: each value, with all the labels that apply to it.

A sheet is cut into panels that stand side by side, and each panel into blocks of data under their
headings. A label can be in a column, over a column, or on a line of its own above some rows.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice, pairwise

import pandas as pd

from lib.data.cells import is_number, is_value
from lib.data.sheets import Row, Sheet
from lib.data.spreadsheets import labels
from lib.data.spreadsheets.columns import (
    BESIDE,
    BLANK,
    OVER,
    VALUES,
    Column,
    Labels,
    assign_roles,
    column_labels,
    dims_named,
    labels_in,
    row_labels,
)
from lib.data.spreadsheets.labels import DIMS, day_within, parse_date
from lib.data.spreadsheets.request import NoTableError, Places, Request
from lib.demography.age_labels import normalise_label, parse_ages
from lib.errors import InputError

Rows = dict[int, Row]
_TOP = 30  # the headings come within this many rows


def panels(rows: Rows) -> list[Rows]:
    """The rows, or several sets of them where tables stand side by side, each with its ages."""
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
    named = [
        c
        for c in named
        if normalise_label(row[c]) == normalise_label(row[named[0]]) and _has_ages(c, below)
    ]
    if len(named) < 2 or any(later - earlier < 2 for earlier, later in pairwise(named)):
        return []
    lead = 0  # the columns before the ages that each table has too
    while (before := row.get(named[0] - lead - 1)) and before == row.get(named[1] - lead - 1):
        lead += 1
    return [column - lead for column in named[1:]]


def _has_ages(column: int, rows: list[Row]) -> bool:
    starts = [group.first for row in rows if column in row and (group := parse_ages(row[column]))]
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


SECTION = "section"  # a line over some rows that is no year or sex, such as a region's name
_LONGEST_SECTION = 80
_FOOTNOTE = r"(notes?|sources?|quelle|fuente)\b|\(?\w\)|\d "
_DESCRIPTION = r"units?|series (type|start|end|id)|data type|frequency|collection month|no\. obs"
_UNIT = r"1[ .,]?000|'000"


@dataclass
class Block:
    """Rows of data by number, the rows of headings over them, and what sections they are in."""

    headings: dict[int, Row] = field(default_factory=dict)
    sections: Labels = field(default_factory=dict)
    rows: dict[int, Row] = field(default_factory=dict)


@dataclass
class Page:
    """The blocks of a sheet, the lines above the first one's headings, and those below the last."""

    blocks: list[Block] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)


def page_of(rows: dict[int, Row], places: Places) -> Page:
    """Divide the rows. A block with no headings or sections of its own has those of the last."""
    data = {n for n, row in rows.items() if n > places.top and _is_data(row)}
    widths = Counter(max(rows[n]) for n in data)
    usual = max(widths, key=widths.__getitem__, default=0)
    page, block, inherited = Page(), Block(), False
    for n, row in rows.items():
        # Above the table, a short row with a number in it is a note, such as "Table, 12".
        is_note = not page.blocks and not block.headings and max(row) < usual
        if (n in data and not is_note) or _is_lone_age(row, block):
            if not block.rows:
                page.blocks.append(block)
                page.footnotes.clear()
            block.rows[n] = row
            continue
        if block.rows:
            block, inherited = Block(block.headings, dict(block.sections)), True
        page.footnotes.append(" ".join(map(str, row.values())))
        if n in places.rows or (n not in data and _is_headings(row)):
            block.headings, inherited = ({} if inherited else block.headings) | {n: row}, False
            continue
        if len(row) == 1:
            block.sections |= _section(next(iter(row.values())), bool(page.blocks))
        block.sections |= _setting(row)
        if not page.blocks:
            page.titles.append(" ".join(map(str, dict.fromkeys(row.values()))))
    return page


def _is_data(row: Row) -> bool:
    """Whether a row has values, and is not a run of years or ages that head the columns."""
    first, *rest = row.values()
    if _setting(row) or _is_description(row):
        return False
    if not any(map(is_value, rest)):
        return _labels_one_value(row)
    numbers = [cell for cell in row.values() if is_value(cell)]
    words = [cell for cell in row.values() if not is_value(cell)]
    if not any(map(is_number, numbers)):  # only marks, of which x and n/a may be headings
        return any(map(_is_age_or_total, words)) or not any(map(dims_named, words))
    named = bool(dims_named(first)) and not _is_age_or_total(first)
    if all(map(parse_date, numbers)):
        years = list(dict.fromkeys(map(parse_date, numbers)))
        in_order = sorted(years, key=str) in (years, years[::-1])
        return not in_order or (not named and any(map(_is_age_or_total, words)))
    if (0 in row and parse_ages(first)) or any(map(labels.sex, words)):
        return True
    return not _is_run_of_ages(numbers, shortest=2 if named else 5)


def _labels_one_value(row: Row) -> bool:
    """Whether a row has one age with a sex or a year, so that its value is first, or missing."""
    words = [cell for cell in row.values() if not is_number(cell)]
    others = [cell for cell in row.values() if not parse_ages(cell)]
    if sum(bool(parse_ages(cell)) for cell in words) != 1 or any(map(dims_named, others)):
        return False
    return any(labels.sex(cell) or parse_date(cell) for cell in others)


def _is_headings(row: Row) -> bool:
    return len(row) > 1 and not _setting(row) and not _is_description(row)


def _is_age_or_total(cell: object) -> bool:
    return bool(parse_ages(cell) or labels.total_or_unknown(cell))


def _is_run_of_ages(cells: list[object], shortest: int) -> bool:
    if len(cells) < shortest:
        return False
    starts = list(
        dict.fromkeys(group.first if (group := parse_ages(cell)) else -1 for cell in cells)
    )
    steps = {later - earlier for earlier, later in pairwise(starts)}
    return len(starts) >= shortest and 0 <= starts[0] <= 20 and steps <= {1, 4, 5}


def _is_lone_age(row: Row, block: Block) -> bool:
    """Whether a row is an age with no values. It may head the rows below it."""
    column, cell = next(iter(row.items()))
    if len(row) > 1 or not parse_ages(cell):
        return False
    if is_number(cell):
        return bool(block.rows) and column in next(reversed(block.rows.values()))
    return bool(block.rows or block.headings)


def _is_description(row: Row) -> bool:
    """Whether a row only gives the unit of each column, or says what kind of series it is."""
    first, *rest = row.values()
    if 0 not in row:
        return all(re.fullmatch(_UNIT, normalise_label(cell)) for cell in row.values())
    if is_number(first) or not re.fullmatch(_DESCRIPTION, normalise_label(first)):
        return False
    return not any(map(dims_named, rest)) and not any(map(_is_heading_label, rest))


def _is_heading_label(cell: object) -> bool:
    return (
        isinstance(cell, str) and not is_number(cell) and bool(parse_ages(cell) or labels.sex(cell))
    )


def _setting(row: Row) -> Labels:
    """The label that a row such as "Sex:, Females" gives to the rows below it."""
    if len(row) != 2:
        return {}
    name, cell = row.values()
    if dims_named(name) == ("sex",) and (labels.sex(cell) or labels.total_or_unknown(cell)):
        return {"sex": cell}
    return (
        {"year": cell}
        if re.fullmatch(r"(year|date|time) ?", normalise_label(name)) and parse_date(cell)
        else {}
    )


def _section(cell: object, within_table: bool) -> Labels:
    """What a line on its own says of the rows below it."""
    if parse_date(cell):
        return {"year": cell}
    if labels.sex(cell):
        return {"sex": cell}
    text = normalise_label(cell)
    if labels.total_or_unknown(cell):
        is_of_a_place = re.search(r"na[ct]ional|country", text)
        return {SECTION: cell} if is_of_a_place else {"sex": cell}
    is_long = len(text) > _LONGEST_SECTION and not text.startswith("tab")
    if is_long or re.match(_FOOTNOTE, text):
        return {}
    found = labels_in(cell, ages_too=False)
    # Above the table it is a title, whose year and sex count only if the table gives none.
    dims = {dim: found[dim] for dim in DIMS if dim in found and within_table}
    return dims | ({SECTION: found["text"]} if "text" in found else {})


_MOST_LEVELS = 4  # of headings; any rows above those are titles


@dataclass
class Margins:
    """The words around a table's numbers and labels."""

    names: list[str]  # of the sheet and the file
    titles: list[str] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    unread: list[tuple[str, str]] = field(default_factory=list)  # headings, and what each lacks


def long_table(sheet: Sheet, request: Request) -> tuple[pd.DataFrame, Margins]:
    """The values of a sheet with their labels as they were written, and the words around them.

    The columns are `row`, `column`, `cell`, those of `DIMS` that were found, and the `extras`.
    """
    margins = Margins([request.translate(name) for name in (sheet.title, sheet.path.stem) if name])
    parts: list[pd.DataFrame] = []
    rows = _with_row_names(_unpacked(request.translated(sheet).rows))
    places = request.places(rows, sheet)
    for panel in [rows] if places.columns else panels(rows):
        page = page_of(panel, places)
        margins.titles += page.titles
        margins.footnotes += page.footnotes
        for block in page.blocks:
            columns = _columns(block)
            assign_roles(columns, places, str(sheet))
            if block is page.blocks[0]:
                margins.titles += _titles_among_headings(block, columns)
            if (part := _long(block, columns, places, margins)) is not None:
                _check_widths(sheet, block, columns)
                parts.append(part)
    if not parts:
        raise NoTableError(
            f"{sheet} has no numbers by age. It needs a column headed age, or ages as headings."
        )
    return pd.concat(parts, ignore_index=True), margins


def extras(rows: pd.DataFrame) -> list[str]:
    """The columns of a long table that hold labels other than years, sexes and ages."""
    return [name for name in rows if name == SECTION or name.startswith((OVER, BESIDE))]


def _columns(block: Block) -> list[Column]:
    """The columns that have a cell, or the lowest of the headings."""
    headings = list(block.headings.values())
    places = set[int]().union(*block.rows.values(), *headings[-1:])
    index = pd.Index(list(block.rows))
    return [
        Column(
            place,
            next((row[place] for row in headings[::-1] if place in row), ""),
            pd.Series([row.get(place) for row in block.rows.values()], index, object),
        )
        for place in sorted(places)
    ]


def _heading_rows(block: Block, columns: list[Column]) -> Rows:
    first = min((column.place for column in columns if column.role == VALUES), default=0)
    return dict(
        [(n, row) for n, row in block.headings.items() if max(row) >= first][-_MOST_LEVELS:]
    )


def _titles_among_headings(block: Block, columns: list[Column]) -> list[str]:
    """What the rows of headings say of the whole table, and not of one column of values."""
    roles = {column.place: column.role for column in columns}
    levels, titles = _heading_rows(block, columns), []
    for n, row in block.headings.items():
        if n not in levels:
            titles.append(" ".join(map(str, row.values())))
            continue
        for place, cell in row.items():
            is_age_on_a_day = roles.get(place) == "age" and day_within(cell)[0]
            if roles.get(place) != VALUES and not is_age_on_a_day:
                titles.append(str(cell))
    return titles


def _long(
    block: Block, columns: list[Column], places: Places, margins: Margins
) -> pd.DataFrame | None:
    """A block's part of the long table, if it is by age."""
    values = {column.place: column for column in columns if column.role == VALUES}
    if not values:
        return None
    rows = row_labels(columns)
    headings = column_labels(
        _heading_rows(block, columns), list(values), "age" not in rows, places.rows
    )
    # Where some columns are headed by years, sexes or ages, the others are not part of the table.
    across = {dim for found in headings.values() for dim in DIMS if dim in found} - set(rows)
    if "age" not in {*across, *rows}:
        return None
    parts = []
    for place, found in headings.items():
        if lacking := across - set(found):
            if values[place].cells.map(is_number).any() and not _is_total_or_unheaded(found):
                margins.unread += [(str(values[place].name), dim) for dim in sorted(lacking)]
            continue
        given = {
            name: pd.Series([label] * len(rows), rows.index, object)
            for name, label in (block.sections | found).items()
            if name not in rows
        }
        parts.append(rows.assign(**given, row=rows.index, column=place, cell=values[place].cells))
    return pd.concat(parts) if parts else None


def _is_total_or_unheaded(found: Labels) -> bool:
    texts = [label for label in found.values() if label != BLANK]
    words = [word for text in texts for word in (text, *str(text).split()[-1:])]
    return not texts or any(labels.total_or_unknown(word) == labels.TOTAL for word in words)


def _check_widths(sheet: Sheet, block: Block, columns: list[Column]) -> None:
    """In a text file, a cell beyond the headings may mean that all cells are out of place."""
    if sheet.title or not block.headings:
        return
    last = max(map(max, block.headings.values()))
    for column in columns:
        if column.place > last and (numeric := column.cells.map(is_number)).any():
            raise InputError(
                f"{sheet} row {numeric.idxmax()}, has more cells than there are headings."
            )
