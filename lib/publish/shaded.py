"""A table whose cells are shaded by grade, for a page and for Excel. pandas' Styler draws both."""

import zlib
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lib.display import GRADES, number_text
from lib.errors import check_choice
from lib.publish.workbook import ILLEGAL

_FILLS = dict(zip(GRADES, ["#C6E8D2", "#FFE0A3", "#F5B5A8", "#DDDDDD"], strict=True))
_SHADES = {"": ""} | {
    name: f"background-color:{fill};color:#222222;" for name, fill in _FILLS.items()
}
# A mark follows the number, for those who cannot see the colour.
_MARKS = {"": ""} | dict(zip(GRADES, ["", "*", "**", "?"], strict=True))


class ShadedTable:
    """`values`, shaded by the `grades` that have the same labels. A cell with none is observed.

    `key` says what each grade means, and `decimals` gives the places of any row that needs some.

    >>> values = pd.DataFrame({2020: [1000], 2030: [1200]}, index=["Births"])
    >>> ShadedTable(values, pd.DataFrame({2030: {"Births": "red"}}), {"red": "Be careful"})
             2020     2030
    Births  1,000  1,200**
    """

    def __init__(
        self,
        values: pd.DataFrame,
        grades: pd.DataFrame,
        key: Mapping[str, str],
        decimals: Mapping[str, int] | None = None,
    ) -> None:
        grades = grades.reindex(index=values.index, columns=values.columns, fill_value="")
        self._values, self._grades = (
            f.rename_axis(index=None, columns=None) for f in (values, grades)
        )
        self._key, self._decimals = dict(key), dict(decimals or {})
        for grade in {*grades.to_numpy().ravel(), *key} - {""}:
            check_choice("grade", grade, GRADES)

    def __repr__(self) -> str:
        return str(self._texts().to_string())

    def _repr_html_(self) -> str:
        texts, shades = self._texts(), self._grades.map(_SHADES.get)
        styler = texts.style.apply(lambda _: shades, axis=None).set_table_attributes(
            'class="dataframe shaded"'
        )
        styler.format_index(escape="html", axis=0).format_index(escape="html", axis=1)
        key = "".join(
            f'<li><span style="{_SHADES[grade]}">123{_MARKS[grade]}</span> {escape(meaning)}</li>'
            for grade, meaning in self._key.items()
            if (self._grades == grade).any(axis=None)
        )
        same_each_run = str(zlib.crc32(f"{texts}{shades.values.tolist()}".encode()))
        return f'{styler.to_html(table_uuid=same_each_run)}<ul class="key">{key}</ul>'

    def to_excel(self, path: str | Path, title: str = "") -> None:
        """Write a workbook at `path`, with the `title`, the table, and the key beneath it."""
        from openpyxl.styles import Font

        values, meanings = self._values, {"": "Observed", **self._key}
        styles = [
            [_excel_style(grade, self._decimals.get(name, 0)) for grade in row]
            for name, row in self._grades.iterrows()
        ]
        table = values.rename(index=lambda name: _legal(str(name)), columns=_legal).style
        key = pd.DataFrame({"Key": 123, "": map(_legal, meanings.values())}).style
        key.apply(lambda _: [_excel_style(grade, 0) for grade in meanings], subset="Key")
        with Path(path).open("wb") as file, pd.ExcelWriter(file, engine="openpyxl") as writer:
            table.apply(lambda _: pd.DataFrame(styles).values, axis=None)
            table.map_index(lambda _: "font-weight:bold;text-align:right", axis=1)
            table.to_excel(writer, sheet_name="Forecast", startrow=2, freeze_panes=(3, 1))
            key.to_excel(writer, sheet_name="Forecast", startrow=len(values) + 4, index=False)
            sheet = writer.sheets["Forecast"]
            sheet.cell(1, 1, _legal(title)).font = Font(bold=True)
            for cell in (cell for row in sheet for cell in row if isinstance(cell.value, str)):
                cell.data_type, cell.quotePrefix = "s", True  # pandas writes "=1+1" as a formula
                if not cell.value:
                    cell.value = None
            for heading in sheet[3]:
                sheet.column_dimensions[heading.column_letter].width = 14
            sheet.column_dimensions["A"].width = 2 + max(len(str(name)) for name in values.index)

    def _texts(self) -> pd.DataFrame:
        rows = [
            [number_text(float(value), self._decimals.get(name, 0)) for value in row]
            for name, row in self._values.iterrows()
        ]
        return self._grades.map(_MARKS.get).radd(np.array(rows, object))


def _excel_style(grade: str, places: int) -> str:
    mark = "".join(f"\\{sign}" for sign in _MARKS[grade])
    return f"{_SHADES[grade]}number-format:#,##0{'.' * (places > 0)}{'0' * places}{mark}"


def _legal(label: Any) -> Any:
    """Without the control characters that a workbook cannot hold."""
    return ILLEGAL.sub("", label) if isinstance(label, str) else label
