"""Which columns of a block hold years, sexes, ages, other labels, and values."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from lib.data.saved import labels
from lib.data.saved.age_groups import ages
from lib.data.saved.cells import is_number, is_value
from lib.data.saved.dates import ABOUT_THE_FILE, when
from lib.data.saved.headings import DIMS, dims_named
from lib.data.saved.labels import plain
from lib.errors import InputError

VALUES, OTHER, UNUSED = "values", "other", "unused"
READERS: dict[str, Callable[[object], object]] = {"year": when, "sex": labels.sex, "age": ages}
_OF_BIRTH = r"birth|born|cohort|geburt|jahrgang|naissance|nacimiento"
_UPPER_END = r"(end|to|max|upper|high|bis)$"


@dataclass
class Column:
    """A column of a block, at its `place` in the sheet. Its `role` is empty until it is known."""

    place: int
    name: Any
    cells: pd.Series
    role: str = ""

    @cached_property
    def seen(self) -> list[Any]:
        """Each label once, but for totals and unknowns."""
        distinct = self.cells.dropna().unique()
        return [cell for cell in distinct if is_number(cell) or not labels.special(cell)]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most cells are numbers, or marks for none."""
        counts = self.cells.value_counts()
        return 2 * sum(n for cell, n in counts.items() if is_value(cell)) >= counts.sum() > 0

    def share(self, dim: str) -> float:
        """The share of its labels that could be of a dimension. A long column is sampled."""
        sample = self.seen[:: len(self.seen) // 1000 + 1]
        return sum(bool(READERS[dim](cell)) for cell in sample) / max(len(sample), 1)

    def is_worded(self, dim: str) -> bool:
        """Whether labels show the dimension with no heading's help, as "5-9" does and "5" not."""
        words = [cell for cell in self.seen if not is_number(cell) and READERS[dim](cell)]
        if dim == "sex" and all(len(plain(cell)) == 1 for cell in words):
            return len(words) == len(self.seen) == 2  # a lone F may be France, or final
        return bool(words)


def assign_roles(columns: list[Column], year_heading: str | None, where: str) -> None:
    """Give each column its role: one of `DIMS`, `VALUES`, `OTHER` labels, or `UNUSED`."""
    for column in columns:
        if year_heading is not None and plain(column.name) == plain(year_heading):
            column.role = "year"
        elif _is_of_other_years(column, columns):
            column.role = UNUSED
    for dim in DIMS:
        free = [c for c in columns if not c.role and c.seen and not (when(c.name) or ages(c.name))]
        rivals = sorted((c for c in free if _holds(c, dim)), key=lambda c: _rank(c, dim))
        if dim == "year" and year_heading is None:
            _check_same_years(rivals, where)
        for column in rivals:
            column.role = OTHER
        if dim != "year" or year_heading is None:
            for column in rivals[:1] or _guess(free, columns, dim):
                column.role = dim
    numeric = [c for c in columns if not c.role and (c.is_numeric or _is_unfilled(c))]
    counts = [column for column in numeric if not _is_of_codes(column)]
    for column in counts or numeric:
        column.role = VALUES
    for column in columns:
        column.role = column.role or OTHER


def _is_unfilled(column: Column) -> bool:
    """Whether a year, sex or age heads a column whose values are all missing."""
    return any(read(column.name) for read in READERS.values()) and column.cells.isna().all()


def _holds(column: Column, dim: str) -> bool:
    headed = dim in dims_named(column.name)
    if dim == "sex" and headed and len(column.seen) <= 4:
        return True  # codes, whose meaning the user is asked for
    return column.share(dim) >= 0.5 and (headed or column.is_worded(dim))


def _rank(column: Column, dim: str) -> tuple[bool | int, ...]:
    """The best column sorts first: labels before codes, and single ages before their groups."""
    name = plain(column.name)
    secondary = labels.is_code(name) or bool(re.search(_UPPER_END, name))
    detail = column.cells.nunique() if dim == "age" else dim in dims_named(name)
    return column.share(dim) <= 0.5, secondary, -detail, not column.is_worded(dim)


def _is_of_other_years(column: Column, columns: list[Column]) -> bool:
    """Whether a column holds other years than those of the numbers.

    It may be the date of the file, or a year of birth. That is the year of a table of births, but
    beside ages it is only their cohort.
    """
    name = plain(column.name)
    if not re.search(f"{_OF_BIRTH}|{ABOUT_THE_FILE}", name) or column.share("year") < 0.5:
        return False
    if re.search(ABOUT_THE_FILE, name):
        return not column.is_numeric or "year" in dims_named(name)
    if "year" not in dims_named(name):
        return False
    others = [other.name for other in columns if other is not column]
    has_year = any(when(x) or plain(x) in ("year", "jahr", "annee", "ano", "time") for x in others)
    by_age = any("age" in dims_named(other) for other in others)
    return has_year or (by_age and 3 * len(column.seen) > len(column.cells))


def _check_same_years(rivals: list[Column], where: str) -> None:
    def years(column: Column) -> list[int | None]:
        return [found.year if (found := when(cell)) else None for cell in column.cells]

    for other in rivals[1:]:
        if years(other) != years(rivals[0]):
            raise InputError(
                f"{where} has more than one column of years. Choose one, as in "
                f"year={str(rivals[0].name)!r} or year={str(other.name)!r}."
            )


def _guess(free: list[Column], columns: list[Column], dim: str) -> list[Column]:
    """Bare numbers under no known heading are labels only at the left edge of the table."""
    ages_across = sum(bool(ages(column.name)) for column in columns) > 1
    if dim == "sex" or (dim == "age" and ages_across):
        return []
    for column in columns[:-1]:
        is_free = any(column is each for each in free)
        if is_free and column.share(dim) == 1 and (dim == "year" or _may_be_ages(column)):
            return [column]
        if not column.role and column.is_numeric and not _is_of_codes(column):
            break
    return []


def _may_be_ages(column: Column) -> bool:
    """Numbers that start at 1 are those of rows, months or regions."""
    youngest = min(group.first for cell in column.seen if (group := ages(cell)))
    return not labels.is_code(column.name) and (youngest == 0 or youngest >= 10)


def _is_of_codes(column: Column) -> bool:
    """Whether a column's numbers are codes by their heading, or only count the rows."""
    if column.name != "":
        return labels.is_code(column.name)
    counted = [plain(cell) for cell in column.cells]
    return column.place == 0 and any(
        counted == [str(n + first) for n in range(len(counted))] for first in (0, 1)
    )
