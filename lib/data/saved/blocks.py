"""From the rows of a sheet to its blocks: runs of data, each under its titles and headings."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from lib.data.saved import labels
from lib.data.saved.age_groups import ages
from lib.data.saved.cells import is_number, is_value
from lib.data.saved.dates import when
from lib.data.saved.headings import DIMS, Labels, dims_named, labels_in
from lib.data.saved.labels import plain
from lib.data.workbooks import Row

SECTION = "section"  # a line over some rows that is no year or sex, such as a region's name
_LONGEST_SECTION = 80
_FOOTNOTE = r"(notes?|sources?|quelle|fuente)\b|\(?\w\)|\d "
_DESCRIPTION = r"units?|series (type|start|end|id)|data type|frequency|collection month|no\. obs"
_UNIT = r"1[ .,]?000|'000"


@dataclass
class Block:
    """Rows of data by number, the rows of headings over them, and what sections they are in."""

    headings: list[Row] = field(default_factory=list)
    sections: Labels = field(default_factory=dict)
    rows: dict[int, Row] = field(default_factory=dict)


@dataclass
class Page:
    """The blocks of a sheet, the lines above the first one's headings, and those below the last."""

    blocks: list[Block] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)


def page_of(rows: dict[int, Row]) -> Page:
    """Divide the rows. A block with no headings or sections of its own has those of the last."""
    data = {n for n, row in rows.items() if _is_data(row)}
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
        if n not in data and _is_headings(row):
            block.headings, inherited = [*([] if inherited else block.headings), row], False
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
    if all(map(when, numbers)):
        years = list(dict.fromkeys(map(when, numbers)))
        in_order = sorted(years, key=str) in (years, years[::-1])
        return not in_order or (not named and any(map(_is_age_or_total, words)))
    if (0 in row and ages(first)) or any(map(labels.sex, words)):
        return True
    return not _is_run_of_ages(numbers, shortest=2 if named else 5)


def _labels_one_value(row: Row) -> bool:
    """Whether a row has one age with a sex or a year, so that its value is first, or missing."""
    words = [cell for cell in row.values() if not is_number(cell)]
    others = [cell for cell in row.values() if not ages(cell)]
    if sum(bool(ages(cell)) for cell in words) != 1 or any(map(dims_named, others)):
        return False
    return any(labels.sex(cell) or when(cell) for cell in others)


def _is_headings(row: Row) -> bool:
    return len(row) > 1 and not _setting(row) and not _is_description(row)


def _is_age_or_total(cell: object) -> bool:
    return bool(ages(cell) or labels.special(cell))


def _is_run_of_ages(cells: list[object], shortest: int) -> bool:
    if len(cells) < shortest:
        return False
    starts = list(dict.fromkeys(group.first if (group := ages(cell)) else -1 for cell in cells))
    steps = {later - earlier for earlier, later in pairwise(starts)}
    return len(starts) >= shortest and 0 <= starts[0] <= 20 and steps <= {1, 4, 5}


def _is_lone_age(row: Row, block: Block) -> bool:
    """Whether a row is an age with no values. It may head the rows below it."""
    column, cell = next(iter(row.items()))
    if len(row) > 1 or not ages(cell):
        return False
    if is_number(cell):
        return bool(block.rows) and column in next(reversed(block.rows.values()))
    return bool(block.rows or block.headings)


def _is_description(row: Row) -> bool:
    """Whether a row only gives the unit of each column, or says what kind of series it is."""
    first, *rest = row.values()
    if 0 not in row:
        return all(re.fullmatch(_UNIT, plain(cell)) for cell in row.values())
    if is_number(first) or not re.fullmatch(_DESCRIPTION, plain(first)):
        return False
    return not any(map(dims_named, rest)) and not any(map(_is_heading_label, rest))


def _is_heading_label(cell: object) -> bool:
    return isinstance(cell, str) and not is_number(cell) and bool(ages(cell) or labels.sex(cell))


def _setting(row: Row) -> Labels:
    """The label that a row such as "Sex:, Females" gives to the rows below it."""
    if len(row) != 2:
        return {}
    name, cell = row.values()
    if dims_named(name) == ("sex",) and (labels.sex(cell) or labels.special(cell)):
        return {"sex": cell}
    return {"year": cell} if re.fullmatch(r"(year|date|time) ?", plain(name)) and when(cell) else {}


def _section(cell: object, within_table: bool) -> Labels:
    """What a line on its own says of the rows below it."""
    if when(cell):
        return {"year": cell}
    if labels.sex(cell):
        return {"sex": cell}
    text = plain(cell)
    if labels.special(cell):
        is_of_a_place = re.search(r"na[ct]ional|country", text)
        return {SECTION: cell} if is_of_a_place else {"sex": cell}
    is_long = len(text) > _LONGEST_SECTION and not text.startswith("tab")
    if is_long or re.match(_FOOTNOTE, text):
        return {}
    found = labels_in(cell, ages_too=False)
    # Above the table it is a title, whose year and sex count only if the table gives none.
    dims = {dim: found[dim] for dim in DIMS if dim in found and within_table}
    return dims | ({SECTION: found["text"]} if "text" in found else {})
