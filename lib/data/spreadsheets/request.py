"""What the user says of a table, which has the last word over what the reader would guess."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from openpyxl.utils import column_index_from_string

from lib.data.cells import is_number
from lib.data.sheets import Row, Sheet, read_any
from lib.data.spreadsheets.labels import DIMS, KINDS, MEAN, MID_YEAR, Day, parse_date
from lib.demography.age_labels import normalise_label
from lib.errors import InputError, check_choice, check_number, check_type, find_name, unknown


@dataclass
class Places:
    """What `where` says that some columns and rows hold, and the last row that is a heading."""

    columns: dict[int, str] = field(default_factory=dict)
    rows: dict[int, str] = field(default_factory=dict)
    top: int = 0


@dataclass(frozen=True)
class Request:
    """The arguments of `read_table`, but for the path. They are checked as it is made."""

    sheet: str | Sequence[str] | None = None
    value: str | Sequence[str] | None = None
    year: int | str | None = None
    sex: str | Mapping[Any, str] | None = None
    kind: str | None = None
    decimal: str | None = None
    where: Mapping[str, Any] | None = None
    labels: Mapping[Any, Any] | None = None
    day: str | None = None
    unit: float | None = None

    def __post_init__(self) -> None:
        for name, kind, example in (
            ("sheet", str | list | tuple, "the title of a worksheet, or a list of them"),
            ("value", str | list | tuple, "a heading, a label, or a list of them"),
            ("year", int | np.integer | str, "a year, or the heading of a column"),
            ("sex", str | Mapping, '"female", "male", or the meaning of each code'),
            ("where", Mapping, 'a mapping, such as {"age": "column A", "year": "row 3"}'),
            ("labels", Mapping, 'a mapping, such as {"Muži": "male"}'),
        ):
            if getattr(self, name) is not None:
                check_type(name, getattr(self, name), kind, example)
        if self.kind is not None:
            check_choice("kind", self.kind, KINDS)
        if self.decimal is not None:
            check_choice("decimal mark", self.decimal, ".,")
        if self.unit is not None:
            check_number("unit", self.unit, 1e-9)
        for role, given in (self.where or {}).items():
            check_choice("key of where", role, (*DIMS, "value"))
            if not _listed(given):
                raise InputError(f'where gives no place for {role}, such as "column B".')
        for theirs, ours in (self.labels or {}).items():
            check_type(f"The meaning of {theirs!r} in labels", ours, str | int, "a word or an age")
        _ = self.month_and_day
        if isinstance(self.year, str) and (named := parse_date(self.year)):
            object.__setattr__(self, "year", named.year)

    @property
    def month_and_day(self) -> Day | None:
        """The `day`, as a month and a day of it."""
        if self.day in (None, "mean", "mid-year"):
            return {"mean": MEAN, "mid-year": MID_YEAR}.get(str(self.day))
        try:
            date = datetime.datetime.strptime(f"2000-{self.day}", "%Y-%m-%d")
        except ValueError:
            raise InputError(
                f'day must be a month and a day, such as "12-31", or "mean", not {self.day!r}.'
            ) from None
        return date.month, date.day

    def chosen(self, sheets: list[Sheet], where: str) -> list[Sheet]:
        """Those that `sheet` names, or all."""
        if not self.sheet:
            return sheets
        if not (titles := dict.fromkeys(each.title for each in sheets if each.title)):
            raise InputError(f"{where} is a text file, which has no sheets. Leave out sheet.")
        named = [find_name(f"sheet of {where}", each, titles) for each in _listed(self.sheet)]
        return [each for each in sheets if each.title in named]

    @property
    def wanted(self) -> list[str]:
        """The labels in `value`, as they stand in a translated sheet."""
        return [self.translate(str(label)) for label in _listed(self.value)]

    @cached_property
    def meanings(self) -> dict[str, str]:
        """The `labels`, by the normal form of the file's word."""
        return {normalise_label(k): str(ours) for k, ours in (self.labels or {}).items()}

    @cached_property
    def _words(self) -> str:
        """A pattern for the words of `labels` in a longer text, the longest first."""
        words = [x for x in self.meanings if x and not is_number(x)]
        edge = r"[^\W\d\u0e00-\uffff]"  # a letter of a script that has spaces between its words
        return "|".join(
            f"(?<!{edge})" * bool(re.match(edge, x))
            + r"(?<!\d)" * x[0].isdigit()
            + re.escape(x)
            + f"(?!{edge})" * bool(re.match(edge, x[-1]))
            + r"(?!\d)" * x[-1].isdigit()
            for x in sorted(words, key=len, reverse=True)
        )

    def translate(self, cell: Any) -> Any:
        """A text in our words. A number may be a count, so it waits until it is known as a label.

        >>> Request(labels={"let": "years", "a více": "and over"}).translate("85 a více let")
        '85 and over years'
        """
        if not self._words or not isinstance(cell, str) or is_number(cell):
            return cell
        text, count = re.subn(
            self._words, lambda match: f" {self.meanings[match[0]]} ", normalise_label(cell)
        )
        return " ".join(text.split()) if count else cell

    def translated(self, sheet: Sheet) -> Sheet:
        """A sheet in our words. The user's own show which code page a text file is in."""
        places = [place for given in (self.where or {}).values() for place in _listed(given)]
        given = map(str, [*(self.labels or ()), *places, *_listed(self.value)])
        if sheet.separator and (words := [word for word in given if not word.isascii()]):
            (sheet,) = read_any(sheet.path, words)
        if not self._words:
            return sheet
        translate = cache(self.translate)
        rows = {
            n: {c: ours for c, cell in row.items() if (ours := translate(cell)) != ""}
            for n, row in sheet.rows.items()
        }
        return replace(sheet, rows={n: row for n, row in rows.items() if row})

    def places(self, rows: dict[int, Row], sheet: Sheet) -> Places:
        """The columns and rows that `where` names, or that `year` gives the heading of."""
        named = {"year": self.year} if isinstance(self.year, str) else {}
        found = Places()
        for role, given in (*named.items(), *(self.where or {}).items()):
            for place in _listed(given):
                text = f"column {place}" if isinstance(place, int) else str(place).strip()
                if match := re.fullmatch(r"row (\d+)", text, re.I):
                    if role == "value" or int(match[1]) not in rows:
                        raise NoTableError(f"{sheet} has no {text} that could give each {role}.")
                    found.rows[int(match[1])], top = role, int(match[1])
                else:
                    columns, top = self._columns(text, rows, sheet)
                    if taken := [x for c in columns if (x := found.columns.get(c, role)) != role]:
                        raise InputError(f"where gives {place!r} for {taken[0]} and for {role}.")
                    found.columns |= dict.fromkeys(columns, role)
                found.top = max(found.top, top)
        return found

    def _columns(self, text: str, rows: dict[int, Row], sheet: Sheet) -> tuple[list[int], int]:
        """The columns that a position or a heading names, and the row of any such heading."""
        if match := re.fullmatch(r"column (?:(\d+)|([a-z]{1,2}))", text, re.I):
            column = int(match[1] or column_index_from_string(match[2])) - 1
            if not any(column in row for row in rows.values()):
                raise NoTableError(f"{sheet} has nothing in {text}. The first is column A, or 1.")
            return [column], 0
        heading = normalise_label(self.translate(text))
        for lone in (False, True):  # a title may be the same word
            for n, row in rows.items():
                columns = [c for c, cell in row.items() if normalise_label(cell) == heading]
                if columns and (lone or len(row) > 1):
                    return columns, n
        words = [x for row in list(rows.values())[:10] if len(row) > 1 for x in row.values()]
        offered = list(dict.fromkeys(str(x) for x in words if not is_number(x)))[:20]
        raise NoTableError(f"In {sheet} {unknown('heading', text, offered)}")


class NoTableError(InputError):
    """A sheet holds nothing by age, so another sheet may be the one that is meant."""


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
