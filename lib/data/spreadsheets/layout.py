"""From the rows of a sheet to a long table: each value, with all the labels that apply to it.

A sheet is cut into panels that stand side by side, and each panel into blocks of data under their
headings. A label can be in a column, over a column, or on a line of its own above some rows.
"""

import re
import sys
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

import pandas as pd
from openpyxl.utils import get_column_letter

from lib.data.cells import is_number, is_value
from lib.data.sheets import Row, Sheet, row_numbers
from lib.data.spreadsheets import labels
from lib.data.spreadsheets.columns import (
    BESIDE,
    OTHER,
    VALUES,
    Column,
    assign_roles,
    row_labels,
    side_table,
    with_inner_labels,
)
from lib.data.spreadsheets.headings import OVER, Labels, column_labels, dims_named, labels_in
from lib.data.spreadsheets.labels import DIMS, day_within, is_worded_age, parse_date
from lib.data.spreadsheets.request import NoTableError, Places, Request
from lib.demography.age_labels import OLDEST, normalise_label, parse_ages
from lib.errors import InputError, NeedsArgumentError

Rows = dict[int, Row]
_TOP = 30  # the headings come within this many rows


def _panels(rows: Rows) -> list[Rows]:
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


def _with_dates(rows: Rows) -> Rows:
    """A date that has lost its format is a number, which shows itself beside others like it."""
    top = list(rows)[:_TOP]
    lines = [[(n, column) for column in rows[n]] for n in top]
    for column in {column for n in top for column in rows[n]}:
        if any(labels.serial_dates([rows[n].get(column)]) for n in top):
            lines.append([(n, column) for n, row in rows.items() if column in row])
    for line in lines:
        cells = [rows[n][column] for n, column in line]
        dates = labels.serial_dates(filter(is_number, cells))
        is_named = any("year" in dims_named(x) and not parse_ages(x) for x in cells[:_TOP])
        if len(dates) > 1 or (dates and is_named):
            rows = rows | {n: dict(rows[n]) for n, _ in line}
            for (n, column), cell in zip(line, cells, strict=True):
                rows[n][column] = dates.get(cell, cell)
    return rows


def _cuts(row: Row, below: list[Row]) -> list[int]:
    """Where each table after the first starts, if this row repeats a heading over ages."""
    headings = {c: normalise_label(cell) for c, cell in row.items() if "age" in dims_named(cell)}
    named = [c for c in headings if headings[c] == headings[min(headings)] and _has_ages(c, below)]
    if len(named) < 2 or any(later - earlier < 2 for earlier, later in pairwise(named)):
        return []
    lead = 0  # the columns before the ages that each table has too
    while (before := row.get(named[0] - lead - 1)) and before == row.get(named[1] - lead - 1):
        lead += 1
    return [column - lead for column in named[1:]]


def _has_ages(column: int, rows: list[Row]) -> bool:
    starts = [group.first for row in rows if column in row and (group := parse_ages(row[column]))]
    return len(set(starts)) > 1 and starts[1:] == sorted(starts[1:])  # a row may number them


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
_COLUMN_NUMBER = r"[-(]?(?:(\d\d?)(?:\.0)?|[a-d\u0430-\u0433])\)?(?: ?=.*)?"  # "B", "(3)=(1)+(2)"
_UNIT = r"1[ .,]?000|'000"


@dataclass
class Block:
    """Rows of data by number, the rows of headings over them, and what sections they are in."""

    headings: dict[int, Row] = field(default_factory=dict)
    sections: Labels = field(default_factory=dict)
    rows: dict[int, Row] = field(default_factory=dict)
    named: dict[int, str] = field(default_factory=dict)  # what `where` says that headings hold


@dataclass
class Margins:
    """The words around a table's numbers and labels, and what the user is to be told of it."""

    where: str  # the sheet, as messages name it
    names: list[str]  # of the sheet and the file
    notes: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    unread: list[tuple[str, str]] = field(default_factory=list)  # headings, and what each lacks
    numbers: set[int] = field(default_factory=set)  # of the rows that have values
    understood: str = ""  # how the largest block was read, for a refusal to show


def _blocks(rows: Rows, places: Places, margins: Margins) -> list[Block]:
    """Divide the rows. A block with no headings or sections of its own has those of the last.

    The lines above the first block's headings are titles, and those below the last are footnotes.
    """
    data = _data_rows(rows, places.top)
    widths = Counter(max(rows[n]) for n in data)
    usual = max(widths, key=widths.__getitem__, default=0)
    preamble = _preamble(rows, min((n for n in data if max(rows[n]) >= usual), default=0))
    blocks, block, inherited = list[Block](), Block(named=places.rows), False
    for n, row in rows.items():
        if not (block.rows or inherited or n in places.rows) and _numbers_columns(rows, n, block):
            continue
        # Above the table, a short row with a number in it is a note, such as "Table, 12".
        is_note = n in preamble or (not blocks and not block.headings and max(row) < usual)
        if (n in data and not is_note) or _is_lone_age(row, block, rows.get(n + 1, {})):
            if not block.rows:
                blocks.append(block)
            block.rows[n] = row
            continue
        if block.rows:
            block, inherited = replace(block, sections=dict(block.sections), rows={}), True
        # Under the headings of the numbers, a row may head only the labels, at either side.
        _, *below = next((rows[m] for m in range(n, n + 9) if m in data), row).items()
        is_subheading = inherited and not any(c in row and is_value(x) for c, x in below)
        is_heading = n not in data and n not in preamble and _is_of_the_grid(row)
        if n in places.rows or (is_heading and not is_subheading):
            if inherited:  # a row that `where` names holds until new headings do its job
                new = [rows.get(m, {}) for m in range(n, n + _MOST_LEVELS) if m not in data]
                lacks = set(DIMS).difference(*(labels_in(x, True) for r in new for x in r.values()))
                block.headings = {m: rows[m] for m in block.headings if block.named.get(m) in lacks}
            block.headings, inherited = block.headings | {n: row}, False
            continue
        if len(row) == 1 or is_heading:
            block.sections |= _section(row[min(row)], bool(blocks), "age" in block.sections)
        block.sections |= _setting(row, n in preamble)
        if not blocks:
            margins.titles.append(" ".join(map(str, dict.fromkeys(row.values()))))
    end = max(blocks[-1].rows) if blocks else 0
    margins.footnotes += [" ".join(map(str, row.values())) for n, row in rows.items() if n > end]
    margins.numbers |= data
    years = {str(each.sections.get("year")) for each in blocks}
    if len(years) == 1 and years <= set(margins.titles):  # a lone date may be that of the file
        for each in blocks:
            del each.sections["year"]
    return blocks


def _numbers_columns(rows: Rows, n: int, block: Block) -> bool:
    """Whether a row, such as "A, 1, 2", only numbers columns that the headings tell apart."""
    cells = {c: re.fullmatch(_COLUMN_NUMBER, str(x), re.I) for c, x in rows[n].items()}
    numbers = {c: int(match[1]) for c, match in cells.items() if match and match[1]}
    above = {c: [row.get(c) for row in block.headings.values()] for c in numbers}
    run = [numbers[b] in (numbers[a] + 1, 1) and above[a] != above[b] for a, b in pairwise(above)]
    if not (run and all([*run, *cells.values(), *map(any, above.values()), 1 in numbers.values()])):
        return False
    # "0, 1, 2" may be an age and two small counts. Then the next age follows it.
    ages = next((c for c in numbers if any("age" in dims_named(x) for x in above[c])), 0)
    below = (parse_ages(rows.get(n + step, {}).get(ages)) for step in (1, 2, 3))
    own, following = numbers.get(ages), next((x.first for x in below if x), OLDEST)
    return own is None or not own < following <= (5 if own else OLDEST)


def _preamble(rows: Rows, start: int) -> set[int]:
    """The pairs such as "Unit, Number" that a blank row parts from the headings of the table."""
    above = [n for n in rows if n < start and len(rows[n]) > 1]
    gap = max((n for n in range(max(above, default=0)) if n not in rows), default=0)
    pairs = {n: min(rows[n]) for n in above if n < gap and len(rows[n]) == 2}
    return {n for n, first in pairs.items() if first < 2 and not is_value(rows[n][first])}


def _data_rows(rows: Rows, top: int) -> set[int]:
    """The rows that have values, or that lack them in the midst of those that do."""
    data: set[int] = set()
    years, last = set[int](), -1  # the years that have been headings, and the last row of data
    for n, row in rows.items():
        above = rows[n - 1] if n - 1 in data else {}
        if n > top and _is_data(row, above):
            heads = _years_across(rows, n, last, years)
            years |= heads
            if not heads:
                data.add(last := n)
    for n in sorted(data):
        # A label that goes on in a second row, or in a second language.
        if n + 1 not in data and n + 2 in data and len(rows.get(n + 1, ())) > 1:
            words = [column for column, cell in rows[n].items() if not is_value(cell)]
            if max(rows[n + 1]) <= max(words, default=0) and not _setting(rows[n + 1]):
                data.add(n + 1)
    return data


def _years_across(rows: Rows, n: int, last: int, known: set[int]) -> set[int]:
    """The years that a row of numbers is, if it is one of headings. Counts may look the same."""
    row, above, after_data = rows[n], rows.get(n - 1, {}), last == n - 1
    numbers = {column: cell for column, cell in row.items() if is_value(cell)}
    if not numbers or not all(map(parse_date, numbers.values())):
        return set()
    years = list(dict.fromkeys(when.year for x in numbers.values() if (when := parse_date(x))))
    stub = [cell for c, cell in row.items() if c < max(numbers) and c not in numbers]
    # Years that each head several columns may be in any order, as where the latest months lead.
    is_orderly = sorted(years) in (years, years[::-1]) or 2 * len(years) <= len(numbers)
    if not is_orderly or any(map(parse_ages, stub)):
        return set()
    first, steps = min(row), {abs(later - earlier) for earlier, later in pairwise(years)}
    # Its first year, or its sex, may be one of a column of them.
    beside = [rows[near] for near in (last, n + 1, n + 2) if len(rows.get(near, ())) > 1]
    if any(labels.sex(x) and labels.sex(other.get(c)) for c, x in row.items() for other in beside):
        return set()
    starts = [other[first] for other in beside if min(other) == first and first in numbers]
    if any(map(parse_date, starts)) and (first == 0 or after_data):
        return set()
    is_run = steps == {1} and len(years) > 1 + after_data
    near = (0,) if stub else (-1, 0, 1)
    is_known = all(known & {year + step for step in near} for year in years)
    if is_run or is_known or (dims_named(row[first]) and not _is_age_or_total(row[first])):
        return set(years)
    # Years at odd intervals are headings only where nothing speaks for counts.
    is_headed = known or (len(above) > 1 and above.get(first, row[first]) != row[first])
    is_labelled = any(_is_age_or_total(cell) or labels.sex(cell) for cell in stub)
    return set() if after_data or is_labelled or (stub and is_headed) else set(years)


def _is_data(row: Row, above: Row) -> bool:
    """Whether a row has values, and is not a run of ages. `above` is any such row just over it."""
    first, *rest = row.values()
    if not _is_of_the_grid(row):
        return False
    if not any(map(is_value, rest)):
        goes_on = is_worded_age(first) and parse_ages(above.get(min(row)))
        return bool(goes_on) or _labels_one_value(row)
    numbers = [cell for cell in row.values() if is_value(cell)]
    words = [cell for cell in row.values() if not is_value(cell)]
    if not any(map(is_number, numbers)):  # only marks, of which x and n/a may be headings
        if any(parse_ages(cell) or parse_date(cell) for cell in words):
            return True
        return not is_value(first) and (
            any(map(_is_age_or_total, words)) or not any(map(dims_named, words))
        )
    if (0 in row and parse_ages(first)) or any(map(labels.sex, words)):
        return True
    named = bool(dims_named(first)) and not _is_age_or_total(first)
    return not _is_run_of_ages(numbers, shortest=2 if named else 10 if above else 5)


def _labels_one_value(row: Row) -> bool:
    """Whether a row has one age with a sex or a year, so that its value is first, or missing."""
    others = [cell for cell in row.values() if not parse_ages(cell)]
    if sum(map(is_worded_age, row.values())) != 1 or any(map(dims_named, others)):
        return False
    return any(labels.sex(cell) or parse_date(cell) for cell in others)


def _is_of_the_grid(row: Row) -> bool:
    """Whether a row is of headings or of data, and no remark on them."""
    return len(row) > 1 and not _setting(row) and not _is_description(row)


def _is_age_or_total(cell: object) -> bool:
    return bool(parse_ages(cell) or labels.total_or_unknown(cell))


def _is_run_of_ages(cells: list[object], shortest: int) -> bool:
    starts = list(dict.fromkeys(group.first if group else -1 for group in map(parse_ages, cells)))
    steps = {later - earlier for earlier, later in pairwise(starts)}
    return len(starts) >= shortest and 0 <= starts[0] <= 20 and steps <= {1, 4, 5}


def _is_lone_age(row: Row, block: Block, below: Row) -> bool:
    """Whether a row is an age with no values, among other ages. Otherwise it heads a section."""
    column, cell = next(iter(row.items()))
    if len(row) > 1 or not parse_ages(cell):
        return False
    if is_number(cell):
        return bool(block.rows) and column in next(reversed(block.rows.values()))
    before = next(reversed(block.rows.values()), {})
    return any(parse_ages(other.get(column)) for other in (before, below) if len(other) > 1)


def _is_description(row: Row) -> bool:
    """Whether a row only gives the unit of each column, or says what kind of series it is."""
    first, *rest = row.values()
    if 0 not in row:
        return all(re.fullmatch(_UNIT, normalise_label(cell)) for cell in row.values())
    if is_number(first) or not re.fullmatch(_DESCRIPTION, normalise_label(first)):
        return False
    return not any(dims_named(x) or is_worded_age(x) or labels.sex(x) for x in rest)


def _setting(row: Row, in_preamble: bool = False) -> Labels:
    """The label that a row such as "Sex:, Females" gives to the rows below it."""
    if len(row) != 2:
        return {}
    name, cell = row.values()
    if dims_named(name) == ("sex",) and (labels.sex(cell) or labels.total_or_unknown(cell)):
        return {"sex": cell}
    if in_preamble and dims_named(name) == ("age",) and _is_age_or_total(cell):
        return {"age": cell}
    is_year = re.fullmatch(r"(year|date|time) ?", normalise_label(name)) and parse_date(cell)
    return {"year": cell} if is_year else {}


def _section(cell: object, within_table: bool, by_age: bool) -> Labels:
    """What a line on its own says of the rows below it."""
    if parse_date(cell):
        return {"year": cell}
    if labels.sex(cell):
        return {"sex": cell}
    if is_worded_age(cell):
        return {"age": cell}
    text = normalise_label(cell)
    if labels.total_or_unknown(cell) and not labels.sex_within(cell)[0]:
        if "age" in dims_named(cell) or (by_age and not re.search("sex", text)):
            return {"age": cell}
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


def long_table(sheet: Sheet, request: Request, margins: Margins) -> pd.DataFrame:
    """The values of a sheet with their labels as they were written. Fills in the `margins`.

    The columns are `row`, `column`, `cell`, those of `DIMS` that were found, and the `extras`.
    """
    parts: list[pd.DataFrame] = []
    rows = _with_dates(_with_row_names(_unpacked(request.translated(sheet).rows)))
    places, largest = request.places(rows, sheet), 0
    unused = {f"row {n}": role for n, role in places.rows.items()}
    unused |= {_column(place): role for place, role in places.columns.items()}
    for panel in [rows] if places.columns else _panels(rows):
        blocks = _blocks(_one_table(panel, places, margins), places, margins)
        for number, block in enumerate(blocks):
            columns = _columns(block)
            assign_roles(columns, places, block.sections, str(sheet))
            if len(block.rows) > largest:
                margins.understood, largest = _understood(block, columns), len(block.rows)
            if number == 0:
                margins.titles += _titles_among_headings(block, columns)
            if (part := _long(block, columns, margins)) is not None:
                _check_widths(sheet, block, columns)
                parts.append(part)
                used = [f"row {n}" for n in _heading_rows(block, columns)]
                used += [_column(c.place) for c in columns if c.cells.notna().any()]
                unused = {place: role for place, role in unused.items() if place not in used}
    if not parts:
        raise NoTableError(f"{sheet} has no numbers by age that could be found.")
    if ignored := " and no ".join(f"{role} in {place}" for place, role in unused.items()):
        raise NoTableError(f"{sheet} has no {ignored} for its numbers by age. Check `where`.")
    return pd.concat(parts, ignore_index=True)


def _column(place: int) -> str:
    return f"column {get_column_letter(place + 1)}"


def _one_table(rows: Rows, places: Places, margins: Margins) -> Rows:
    """The rows without another table at the side, such as someone's own sums."""
    blocks = _blocks(dict(islice(rows.items(), 2 * _TOP)), places, Margins("", []))
    block = max(blocks, key=lambda each: len(each.rows), default=Block())
    of_labels = {place: role for place, role in places.columns.items() if role != VALUES}
    assign_roles(columns := _columns(block), replace(places, columns=of_labels), {}, margins.where)
    edge = side_table(columns, list(block.headings.values()))
    sides = {place >= edge for place in places.columns}
    if not edge or len(sides) > 1:
        return rows
    ages = {_column(c.place): c.place >= edge for c in columns if c.is_of_ages}
    if not sides and any(ages.values()):
        cause = f"{margins.where} has tables side by side, with ages in {' and '.join(ages)}."
        raise NeedsArgumentError(f"{cause} Choose one", where={"age": next(iter(ages))})
    right, top = True in sides, min(block.headings, default=0)
    margins.notes.append(f"All {'before' if right else 'from'} {_column(edge)} is left out.")
    kept = {n: {c: x for c, x in rows[n].items() if n < top or (c >= edge) == right} for n in rows}
    return {n: row for n, row in kept.items() if row}


def _understood(block: Block, columns: list[Column]) -> str:
    """Such as: headings in row 1; age in column A ('Edad'); numbers in column B ('2019')."""
    parts = [f"headings in {row_numbers(block.headings)}" if block.headings else "no headings"]
    for role in (*DIMS, OTHER, VALUES):
        called = {OTHER: "other labels", VALUES: "numbers"}.get(role, role)
        found = [column for column in columns if column.role == role]
        shown = [
            get_column_letter(c.place + 1) + f" ({str(c.name)!r})" * (c.name != "")
            for c in found[:3]
        ]
        if found:
            more = f" and {len(found) - 3} more" * (len(found) > 3)
            parts.append(f"{called} in column {', '.join(shown)}{more}")
    return "; ".join(parts)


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
            [row[place] for row in headings if place in row],
            pd.Series([row.get(place) for row in block.rows.values()], index, object),
        )
        for place in sorted(places)
    ]


def _heading_rows(block: Block, columns: list[Column]) -> Rows:
    """The lowest rows of headings over the values, and any above those that `where` names."""
    at = [column.place for column in columns if column.role == VALUES] or [0, sys.maxsize]
    over = [n for n, row in block.headings.items() if any(at[0] <= c <= at[-1] for c in row)]
    return {n: block.headings[n] for n in over if n in over[-_MOST_LEVELS:] or n in block.named}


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


def _long(block: Block, columns: list[Column], margins: Margins) -> pd.DataFrame | None:
    """A block's part of the long table, if it is by age."""
    values = {column.place: column for column in columns if column.role == VALUES}
    if not values:
        return None
    rows = row_labels(columns)
    levels = _heading_rows(block, columns)
    headings = column_labels(levels, list(values), "age" not in rows, block.named)
    # Where some columns are headed by years, sexes or ages, the others are not part of the table.
    aged = [found for found in headings.values() if "age" in found] or headings.values()
    across = {dim for found in aged for dim in DIMS if dim in found} - set(rows)
    rows = with_inner_labels(rows, set(DIMS) - across)
    if "age" not in {*across, *rows, *block.sections}:
        return None
    parts = []
    for place, found in headings.items():
        if lacking := across - set(found):
            if values[place].headings and values[place].cells.map(is_number).any():
                margins.unread += [(str(values[place].name), dim) for dim in sorted(lacking)]
            continue
        given = {
            name: pd.Series([label] * len(rows), rows.index, object)
            for name, label in (block.sections | found).items()
            if name not in rows or name in map(block.named.get, levels)
        }
        parts.append(rows.assign(**given, row=rows.index, column=place, cell=values[place].cells))
    return pd.concat(parts) if parts else None


def _check_widths(sheet: Sheet, block: Block, columns: list[Column]) -> None:
    """In a text file, a cell beyond the headings may mean that all cells are out of place."""
    if not sheet.separator or not block.headings:
        return
    last = max(map(max, block.headings.values()))
    for column in columns:
        if column.place > last and (numeric := column.cells.map(is_number)).any():
            raise InputError(
                f"{sheet} row {numeric.idxmax()}, has more cells than there are headings."
            )
