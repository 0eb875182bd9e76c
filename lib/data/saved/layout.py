"""From the rows of a sheet to a long table: each value, with all the labels that apply to it.

A label can be in a column, over a column, or on a line of its own above some rows.
"""

from dataclasses import dataclass, field

import pandas as pd

from lib.data.saved import labels
from lib.data.saved.blocks import SECTION, Block, page_of
from lib.data.saved.cells import is_number
from lib.data.saved.dates import day_within
from lib.data.saved.headings import BLANK, DIMS, OVER, Labels, over
from lib.data.saved.panels import panels
from lib.data.saved.roles import VALUES, Column, assign_roles
from lib.data.saved.stubs import BESIDE, beside
from lib.data.workbooks import Row, Sheet
from lib.errors import InputError

_MOST_LEVELS = 4  # of headings; any rows above those are titles


class NoTableError(InputError):
    """A sheet holds nothing by age, so another sheet may be the one that is meant."""


@dataclass
class Margins:
    """The words around a table's numbers and labels."""

    names: list[str]  # of the sheet and the file
    titles: list[str] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    unread: list[tuple[str, str]] = field(default_factory=list)  # headings, and what each lacks


def long_table(sheet: Sheet, year_heading: str | None) -> tuple[pd.DataFrame, Margins]:
    """The values of a sheet with their labels as they were written, and the words around them.

    The columns are `row`, `column`, `cell`, those of `DIMS` that were found, and the `extras`.
    """
    margins = Margins([name for name in (sheet.title, sheet.path.stem) if name])
    parts: list[pd.DataFrame] = []
    for page in map(page_of, panels(sheet.rows)):
        margins.titles += page.titles
        margins.footnotes += page.footnotes
        for block in page.blocks:
            columns = _columns(block)
            assign_roles(columns, year_heading, str(sheet))
            if block is page.blocks[0]:
                margins.titles += _titles_among_headings(block, columns)
            if (part := _long(block, columns, margins)) is not None:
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
    places = set[int]().union(*block.rows.values(), *block.headings[-1:])
    index = pd.Index(list(block.rows))
    return [
        Column(
            place,
            next((row[place] for row in block.headings[::-1] if place in row), ""),
            pd.Series([row.get(place) for row in block.rows.values()], index, object),
        )
        for place in sorted(places)
    ]


def _heading_rows(block: Block, columns: list[Column]) -> list[Row]:
    first = min((column.place for column in columns if column.role == VALUES), default=0)
    return [row for row in block.headings if max(row) >= first][-_MOST_LEVELS:]


def _titles_among_headings(block: Block, columns: list[Column]) -> list[str]:
    """What the rows of headings say of the whole table, and not of one column of values."""
    roles = {column.place: column.role for column in columns}
    levels, titles = _heading_rows(block, columns), []
    for row in block.headings:
        if row not in levels:
            titles.append(" ".join(map(str, row.values())))
            continue
        for place, cell in row.items():
            is_age_on_a_day = roles.get(place) == "age" and day_within(cell)[0]
            if roles.get(place) != VALUES and not is_age_on_a_day:
                titles.append(str(cell))
    return titles


def _long(block: Block, columns: list[Column], margins: Margins) -> pd.DataFrame | None:
    """A block's part of the long table, if it is by age."""
    values = {column.place: column for column in columns if column.role == VALUES}
    if not values:
        return None
    rows = beside(columns)
    headings = over(_heading_rows(block, columns), list(values), ages_too="age" not in rows)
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
    return not texts or any(labels.special(word) == labels.TOTAL for word in words)


def _check_widths(sheet: Sheet, block: Block, columns: list[Column]) -> None:
    """In a text file, a cell beyond the headings may mean that all cells are out of place."""
    if sheet.title or not block.headings:
        return
    last = max(map(max, block.headings))
    for column in columns:
        if column.place > last and (numeric := column.cells.map(is_number)).any():
            raise InputError(
                f"{sheet} row {numeric.idxmax()}, has more cells than there are headings."
            )
