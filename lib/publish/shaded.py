"""A table whose cells are shaded by grade, for a page and for Excel."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from lib.display import GRADES
from lib.errors import check_choice


class _Look(NamedTuple):
    fill: str
    mark: str  # follows the number, for those who cannot see the colour


_LOOKS = dict(
    zip(
        GRADES,
        [_Look("C6E8D2", ""), _Look("FFE0A3", "*"), _Look("F5B5A8", "**"), _Look("DDDDDD", "?")],
        strict=True,
    )
)


class ShadedTable:
    """`values`, shaded by the `grades` that have the same labels. A cell with none is observed.

    `key` says what each grade means, and `decimals` gives the places of any row that needs some.
    """

    def __init__(
        self,
        values: pd.DataFrame,
        grades: pd.DataFrame,
        key: Mapping[str, str],
        decimals: Mapping[str, int] | None = None,
    ) -> None:
        self._values, self._key, self._decimals = values, dict(key), dict(decimals or {})
        self._grades = grades.reindex(index=values.index, columns=values.columns, fill_value="")
        for grade in {*self._grades.to_numpy().ravel(), *key} - {""}:
            check_choice("grade", grade, GRADES)

    def __repr__(self) -> str:
        texts = [[text for text, _ in cells] for _, cells in self._rows()]
        return str(pd.DataFrame(texts, self._values.index, self._values.columns).to_string())

    def _repr_html_(self) -> str:
        def cell(text: str, grade: str, tag: str = "td") -> str:
            shade = f' style="background:#{_LOOKS[grade].fill};color:#222"' if grade else ""
            return f"<{tag}{shade}>{escape(text)}</{tag}>"

        head = "".join(cell(str(name), "", "th") for name in ("", *self._values.columns))
        body = "".join(
            f"<tr>{cell(str(name), '')}{''.join(cell(*each) for each in cells)}</tr>"
            for name, cells in self._rows()
        )
        key = "".join(
            f"<li>{cell(f'123{_LOOKS[grade].mark}', grade, 'span')} {escape(meaning)}</li>"
            for grade, meaning in self._key.items()
            if (self._grades == grade).any(axis=None)
        )
        table = f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
        return f'<table class="dataframe shaded">{table}</table><ul class="key">{key}</ul>'

    def to_excel(self, path: str | Path, title: str = "") -> None:
        """Write a workbook with the `title`, the table, and the key beneath it."""
        book = Workbook()
        sheet = book.active
        sheet.title = "Forecast"

        def write(row: int, column: int, value: Any, grade: str = "", places: int = 0) -> Any:
            cell = sheet.cell(row, column)
            if isinstance(value, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)
                cell.data_type, cell.quotePrefix = "s", True  # even "=1+1" is text, and stays so
            elif pd.notna(value):
                mark = f'"{_LOOKS[grade].mark}"' if grade and _LOOKS[grade].mark else ""
                cell.value, cell.number_format = (
                    value,
                    f"#,##0{'.' * (places > 0)}{'0' * places}{mark}",
                )
            if grade:
                cell.fill = PatternFill("solid", fgColor=_LOOKS[grade].fill)
            return cell

        write(1, 1, title).font = Font(bold=True)
        for column, name in enumerate(self._values.columns, 2):
            heading = write(3, column, name)
            heading.font, heading.alignment = Font(bold=True), Alignment("right")
            heading.number_format = "General"
            sheet.column_dimensions[get_column_letter(column)].width = 14
        for row, (name, values) in enumerate(self._values.iterrows(), 4):
            write(row, 1, str(name))
            cells = zip(values, self._grades.iloc[row - 4], strict=True)
            for column, (value, grade) in enumerate(cells, 2):
                write(row, column, value, grade, self._decimals.get(name, 0))
        top = len(self._values) + 5
        write(top, 1, "Key").font = Font(bold=True)
        for row, (grade, meaning) in enumerate({"": "Observed", **self._key}.items(), top + 1):
            write(row, 1, 123, grade)
            write(row, 2, meaning)
        sheet.column_dimensions["A"].width = 2 + max(len(str(name)) for name in self._values.index)
        sheet.freeze_panes = "B4"
        book.save(path)

    def _rows(self) -> list[tuple[Any, list[tuple[str, str]]]]:
        """Each row's label, and the text and grade of its cells."""

        def text(value: float, grade: str, places: int) -> str:
            digits = "" if pd.isna(value) else f"{value:z,.{places}f}".replace("-", "−")
            return digits + (_LOOKS[grade].mark if grade else "")

        return [
            (
                name,
                [
                    (text(v, g, self._decimals.get(name, 0)), g)
                    for v, g in zip(row, grades, strict=True)
                ],
            )
            for (name, row), grades in zip(
                self._values.iterrows(), self._grades.to_numpy(), strict=True
            )
        ]
