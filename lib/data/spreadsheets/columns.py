"""What each column holds, and the labels that this gives to each row."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import pandas as pd

from lib.data.cells import is_number, is_value
from lib.data.sheets import Row
from lib.data.spreadsheets import labels
from lib.data.spreadsheets.headings import BLANK, Labels, are_ages, dims_named, labels_in
from lib.data.spreadsheets.labels import ABOUT_THE_FILE, DIMS, TOTAL, parse_date
from lib.data.spreadsheets.request import Places
from lib.demography.age_labels import ages_by_position, ages_within, normalise_label, parse_ages
from lib.errors import InputError, NeedsArgumentError

VALUES, OTHER, UNUSED = "value", "other", "unused"
READERS: dict[str, Callable[[object], object]] = {
    "year": parse_date,
    "sex": labels.sex,
    "age": parse_ages,
}
_OF_BIRTH = r"birth|born|cohort|geburt|jahrgang|naissance|nacimiento"
_GROUP = r"gr(ou|up)?p|band|class"  # "agegrp", "altersgruppe"
_UPPER_END = r"(end|to|max|upper|high|bis)$"


@dataclass(eq=False)
class Column:
    """A column of a block, at its `place` in the sheet. Its `role` is empty until it is known."""

    place: int
    headings: list[Any]
    cells: pd.Series
    role: str = ""

    @cached_property
    def name(self) -> Any:
        """The lowest heading, or the one over it if that names its labels: units may follow."""
        named = [x for x in self.headings[-2:] if dims_named(x)]
        lowest = self.headings[-1] if self.headings else ""
        is_label = any(read(lowest) for read in READERS.values())
        fits = [x for x in named if any(self.share(dim) >= 0.5 for dim in dims_named(x))]
        return fits[-1] if fits and not is_label else lowest

    @cached_property
    def filled(self) -> pd.Series:
        """The cells, where a label that is written once holds for the rows under it."""
        return _filled(self.cells)

    @cached_property
    def seen(self) -> list[Any]:
        """Each label once, but for totals and unknowns."""
        distinct = self.cells.dropna().unique()
        return [cell for cell in distinct if is_number(cell) or not labels.total_or_unknown(cell)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most cells are numbers, or marks for none."""
        counts = self.cells.value_counts()
        return 2 * sum(n for cell, n in counts.items() if is_value(cell)) >= counts.sum() > 0

    @property
    def is_of_ages(self) -> bool:
        """Whether its labels are ages, used or not. Small counts and "< 5" may look like them."""
        is_named = "age" in dims_named(self.name) and self.role != VALUES and are_ages(self.seen)
        return self.share("age") >= 0.5 and (self.role == "age" or is_named or not self.is_numeric)

    def share(self, dim: str) -> float:
        """The share of its labels that could be of a dimension. A long column is sampled."""
        sample = self.seen[:: len(self.seen) // 1000 + 1]
        return sum(bool(READERS[dim](cell)) for cell in sample) / max(len(sample), 1)

    def is_worded(self, dim: str) -> bool:
        """Whether labels show the dimension with no heading's help, as "5-9" does and "5" not."""
        words = [cell for cell in self.seen if not is_number(cell) and READERS[dim](cell)]
        if dim == "sex" and all(len(normalise_label(cell)) == 1 for cell in words):
            return len(words) == len(self.seen) == 2  # a lone F may be France, or final
        return bool(words)


def assign_roles(columns: list[Column], places: Places, sections: Labels, where: str) -> None:
    """Give each column its role: one of `DIMS`, `VALUES`, `OTHER` labels, or `UNUSED`."""
    given = {*places.columns.values(), *places.rows.values()}
    for column in columns:
        unused = UNUSED if _is_of_other_years(column, columns) else ""
        column.role = places.columns.get(column.place, unused or OTHER * _is_id(column, columns))
    headed = [column for column in columns if _heads_values(column)]
    aged = [column for column in headed if parse_ages(column.name)]
    if len(aged) == 1 and are_ages(aged[0].seen):  # a heading such as AGE100
        headed.remove(aged[0])
    for dim in DIMS:
        if len({tuple(c.cells) for c in columns if c.role == dim}) > 1:
            raise InputError(f"{where} has several columns that where gives for {dim}. Give one.")
        free = [c for c in columns if not c.role and c.seen and c not in headed]
        rivals = sorted((c for c in free if _holds(c, dim)), key=lambda c: _rank(c, dim))
        if dim == "year" and dim not in given:
            _check_same_years(rivals, where)
        for column in rivals:
            column.role = OTHER
        if dim not in given:
            is_known = dim == "age" and parse_ages(sections.get(dim))
            for column in rivals[:1] or ([] if is_known else _guess(free, columns, dim)):
                column.role = dim
    numeric = [c for c in columns if not c.role and (c.is_numeric or _is_unfilled(c))]
    counts = [column for column in numeric if not _is_of_codes(column)] or numeric
    stubs = [column for column in columns if column not in counts]
    for column in counts if VALUES not in given else []:
        if column is counts[-1] or not _is_of_categories(column, stubs, counts[-1]):
            column.role = VALUES
    for column in columns:
        column.role = column.role or OTHER


def _is_id(column: Column, columns: list[Column]) -> bool:
    """Whether a column only numbers the sexes or ages that another names, one for one."""
    for dim in {"sex", "age"} & set(dims_named(column.name)):
        for other in (
            c for c in columns if dim in dims_named(c.name) and not labels.is_code(c.name)
        ):
            is_clear = not other.is_numeric and (not other.seen or other.share(dim) >= 0.5)
            is_twin = column.is_numeric and column.cells.nunique() == other.cells.nunique()
            if is_twin and (labels.is_code(column.name) or is_clear):
                return True
    return False


def _heads_values(column: Column) -> bool:
    """Whether a column is of one year or age, or has the numbers of one sex or of a total."""
    name = column.name
    is_count = len(str(name)) > 1 and (labels.sex(name) or labels.total_or_unknown(name))
    return bool(parse_date(name) or parse_ages(name) or (is_count and column.is_numeric))


def _is_of_categories(column: Column, stubs: list[Column], last: Column) -> bool:
    """Whether a column's whole numbers are labels: they repeat, and the other labels need them."""
    name, uses = column.name, column.filled.value_counts()
    if column.cells.iloc[0] is None or not all(str(x).isdigit() for x in uses.index):
        return False
    found = set(labels_in(name, True)) - {"year"}
    if found - {"text"} or labels.kinds_in(name) or labels.total_or_unknown(name):
        return False
    if uses.min() < 2 and not parse_ages(last.name):
        return False
    if any(stub.role in DIMS and stub.place > column.place for stub in stubs):
        return True
    return bool(stubs) and bool(pd.concat([s.filled for s in stubs], axis=1).duplicated().any())


def _is_unfilled(column: Column) -> bool:
    """Whether a year, sex or age heads a column whose values are all missing."""
    return any(read(column.name) for read in READERS.values()) and column.cells.isna().all()


def _holds(column: Column, dim: str) -> bool:
    headed = dim in dims_named(column.name)
    if dim == "sex" and headed and len(column.seen) <= 4:
        return True  # codes, whose meaning the user is asked for
    if dim == "age" and sum(map(labels.is_worded_age, column.seen[:400])) > 3:
        return True  # among other things, perhaps
    if dim == "age" and headed and parse_ages(0) not in (ages := [*map(parse_ages, column.seen)]):
        numbers_groups = parse_ages(2) in ages and re.search(_GROUP, normalise_label(column.name))
        headed = not (numbers_groups or labels.is_code(column.name)) or are_ages(column.seen)
    return column.share(dim) >= 0.5 and (headed or column.is_worded(dim))


def _rank(column: Column, dim: str) -> tuple[float, ...]:
    """The best column sorts first: labels before codes, and single ages before their groups."""
    name = normalise_label(column.name)
    secondary = labels.is_code(name) or bool(re.search(_UPPER_END, name))
    detail = column.cells.nunique() if dim == "age" else dim in dims_named(name)
    share = column.share(dim)
    return share <= 0.5, secondary, -detail, not column.is_worded(dim), -share


def _is_of_other_years(column: Column, columns: list[Column]) -> bool:
    """Whether a column holds other years than those of the numbers.

    It may be the date of the file, or a year of birth. That is the year of a table of births, but
    beside ages it is only their cohort.
    """
    name = normalise_label(column.name)
    if not re.search(f"{_OF_BIRTH}|{ABOUT_THE_FILE}", name) or column.share("year") < 0.5:
        return False
    if re.search(ABOUT_THE_FILE, name):
        return not column.is_numeric or "year" in dims_named(name)
    if "year" not in dims_named(name):
        return False
    others = [other.name for other in columns if other is not column]
    has_year = any(
        parse_date(x) or normalise_label(x) in ("year", "jahr", "annee", "ano", "time")
        for x in others
    )
    by_age = any("age" in dims_named(other) for other in others)
    return has_year or (by_age and 3 * len(column.seen) > len(column.cells))


def _check_same_years(rivals: list[Column], where: str) -> None:
    def years(column: Column) -> list[int | None]:
        return [found.year if (found := parse_date(cell)) else None for cell in column.cells]

    for other in rivals[1:]:
        is_its_id = labels.is_code(other.name) and not labels.is_code(rivals[0].name)
        if years(other) != years(rivals[0]) and not is_its_id:
            one, two = str(rivals[0].name), str(other.name)
            cause = f"{where} has more than one column of years: {one!r} and {two!r}."
            raise NeedsArgumentError(f"{cause} Choose one", year=one)


def _guess(free: list[Column], columns: list[Column], dim: str) -> list[Column]:
    """The column of years or ages under no known heading, by its values and its place."""
    across = [labels_in(column.name, True).get(dim) for column in columns]
    if dim == "sex" or len(set(across) - {None}) > 1:
        return []
    if dim == "age" and any(_split(column.cells, dim) for column in free if not column.is_numeric):
        # `with_inner_labels` will read them and keep their other words, if it knows them all.
        odd = [
            c for c in free if any(not ages_within(x)[0] for x in ages_by_position(c.seen[:400]))
        ]
        return [column for column in odd if are_ages(column.seen)][:1]
    # A column that is headed age, but was not understood, is no reason to take another.
    at_edge = dim == "year" or not any(dim in dims_named(c.name) for c in free if not c.is_numeric)
    for column in columns[:-1]:
        if column in free and not labels.is_code(column.name):
            if at_edge and column.share(dim) == 1 and (dim == "year" or _may_be_ages(column)):
                return [column]
            if dim == "age" and are_ages(column.seen):
                return [column]
            if dim == "year" and column.share(dim) == 1 and column.filled.value_counts().min() > 1:
                return [column]
        at_edge &= bool(column.role) or not column.is_numeric or _is_of_codes(column)
    return []


def _may_be_ages(column: Column) -> bool:
    """Numbers that start at 1 are those of rows, months or regions."""
    youngest = min(group.first for cell in column.seen if (group := parse_ages(cell)))
    return youngest == 0 or youngest >= 10


def _is_of_codes(column: Column) -> bool:
    """Whether a column's numbers are codes by their heading, or only count the rows."""
    if column.name != "" or column.place > 0:
        return labels.is_code(column.name)
    counted = [normalise_label(cell) for cell in column.cells]
    return any(counted == [str(n + first) for n in range(len(counted))] for first in (0, 1))


def side_table(columns: list[Column], headings: list[Row]) -> int:
    """Where a second table starts, or 0: past a gap that no heading spans, or at other ages."""
    values = [column.place for column in columns if column.role == VALUES] or [0]
    ages = {c: c.cells.map(parse_ages).dropna().str[0] for c in columns if c.is_of_ages}
    first = next(iter(ages.values()), pd.Series())
    for before, column in pairwise(c for c in columns if values[0] <= c.place <= values[-1]):
        spans = [max(row) >= column.place for row in headings if min(row) <= before.place]
        is_apart = column.place > before.place + 1 and spans and not any(spans)
        own = ages.get(column, first)  # if they all follow the first table's, it only goes on
        if is_apart or (own.min() <= first.max() and (own - first).any()):
            return column.place
    return 0


BESIDE = "beside:"  # starts the name of a column of other labels, such as regions


def row_labels(columns: list[Column]) -> pd.DataFrame:
    """By row number, the labels of `DIMS` that the columns give, and any `BESIDE` ones."""
    values = [column for column in columns if column.role == VALUES]
    dims = [column for column in columns if column.role in DIMS]
    found = {column.role: column.filled for column in dims}
    wanted = pd.Series(True, columns[0].cells.index)
    for column in columns:
        if column.role != OTHER:
            continue
        if _marks_subtotals(column):
            wanted &= column.cells.isna()
        is_stub = column.place < values[-1].place and column.cells.iloc[0] is not None
        name = f"{BESIDE}{column.name or column.place + 1}"
        name += f" ({column.place + 1})" * (name in found)
        found[name] = column.filled if is_stub else column.cells
    for column in dims:
        # A blank stands for the label above it, unless it is in a total or would repeat a row.
        blank = column.cells.isna()
        if column.role == "age" and column is dims[-1]:
            found["age"] = column.cells
        elif column.role != "year" and 0 < blank.mean() < 0.5:
            twice = pd.DataFrame(found).duplicated(keep=False)
            if column.role == "sex" and "age" in found:
                twice |= found["age"].map(labels.total_or_unknown) == TOTAL
            found[column.role] = column.filled.mask(blank & twice, TOTAL)
    if dims:
        absent = [dim for dim in DIMS if dim not in found]
        found |= _nested(dims[-1], absent) or _headed_runs(dims[-1], absent)
    if len(dims) > 1:  # a row with only an outer label heads those below it
        wanted &= pd.concat([c.cells for c in (dims[-1], *values)], axis=1).notna().any(axis=1)
    return pd.DataFrame(found, wanted.index)[wanted]


def with_inner_labels(rows: pd.DataFrame, absent: Collection[str]) -> pd.DataFrame:
    """The rows with the `absent` sexes or ages taken out of longer labels, as in "Men (number)"."""
    for name in [name for name in rows if name.startswith(BESIDE)]:
        for dim in ("sex", "age"):
            if dim in absent and dim not in rows and (split := _split(rows[name], dim)):
                own = {
                    x: label or (TOTAL if dim == "sex" else x) for x, (label, _) in split.items()
                }
                rest = {x: text for x, (_, text) in split.items()}
                rows = rows.assign(**{dim: rows[name].map(own), name: rows[name].map(rest)})
    return rows


def _split(cells: pd.Series, dim: str) -> dict[Any, tuple[str | None, str]]:
    """Each label's sex or age and its other words, if half of the labels name one, or four ages."""
    distinct = cells.dropna().unique()
    if len(distinct) > 1000 or any(map(is_number, distinct[:1])):
        return {}
    split = {x: (labels.sex_within if dim == "sex" else ages_within)(x) for x in distinct}
    found = [label for label, _ in split.values() if label]
    if len(set(found)) < 2 or (2 * len(found) < len(split) and len(set(found)) < 4):
        return {}
    return {x: (label, " ".join(rest.split()) or BLANK) for x, (label, rest) in split.items()}


def _filled(cells: pd.Series) -> pd.Series:
    last = None
    return pd.Series([last := last if x is None else x for x in cells], cells.index, object)


def _marks_subtotals(column: Column) -> bool:
    """Whether a column is empty but for the word Total beside some rows."""
    meant = set(map(labels.total_or_unknown, column.cells.dropna().unique()))
    return column.cells.iloc[0] is None and meant <= {TOTAL}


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
    # Rows for Males and Females that are not both followed by ages head nothing.
    heads = column.cells[of_rows != of_rows.shift(-1)]
    needed = {dim: min(2, column.cells[of_rows == dim].nunique()) for dim in counts if dim != inner}
    outer = [dim for dim in needed if heads[of_rows == dim].nunique() >= needed[dim]]
    found = {dim: _filled(column.cells.where(of_rows == dim, None)) for dim in outer}
    return found | {inner: column.cells.mask(of_rows.isin(outer), TOTAL)}


def _headed_runs(column: Column, absent: list[str]) -> dict[str, pd.Series]:
    """The labels in rows such as "Male residents", each of which heads a run of the ages."""
    ages = [cell for cell in column.seen if parse_ages(cell)]
    if column.role != "age" or not ages:
        return {}
    is_head = (column.cells.shift(-1) == ages[0]) & ~column.cells.isin(ages)
    heads = column.cells.where(is_head, None)
    if heads.nunique() < 2 or not is_head.iloc[0]:
        return {}
    found = pd.DataFrame({f"{BESIDE}{column.name or column.place + 1}": _filled(heads)})
    totals = column.cells.mask(heads.notna(), TOTAL)
    return dict(with_inner_labels(found, set(absent)).assign(age=totals).items())
