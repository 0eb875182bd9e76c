"""A chapter's tables as one Excel workbook, with a sheet for each.

The book's tables have over a million cells, which openpyxl takes twenty times as long to write as
the few lines of SpreadsheetML here.
"""

import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

SHEETS = "POPBOOK_SHEETS"  # names a folder for the sheets, while `popbook` runs a chapter
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _LONGEST_NAME = 1_048_576, 16_384, 32_767, 31  # Excel's
ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # in XML
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TEXT, _HEADING = 1, 2  # their places in cellXfs. quotePrefix keeps text text when it is edited.
_STYLES = (
    f'<styleSheet {_MAIN}><fonts><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills><borders><border/></borders>'
    '<cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/><xf quotePrefix="1"/>'
    '<xf fontId="1" applyFont="1" quotePrefix="1"/></cellXfs>'
    '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def write_sheet(path: Path, frame: pd.DataFrame) -> None:
    """Write a `frame`, under its headings, as a sheet that `bind` can put into a workbook."""
    if len(frame) >= _MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
        frame = pd.DataFrame({"note": ["This table is too large for a sheet. Use its CSV file."]})
    widths = "".join(
        f'<col min="{n}" max="{n}" width="{_width(name, column)}" customWidth="1"/>'
        for n, (name, column) in enumerate(frame.items(), 1)
    )
    columns = [_cells(name, column) for name, column in frame.items()]
    with path.open("w", encoding="utf-8") as file:
        file.write(
            f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
            '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
            f"</sheetView></sheetViews>{widths and f'<cols>{widths}</cols>'}<sheetData>"
        )
        rows = enumerate(zip(*columns, strict=True), 1)
        file.writelines(f'<row r="{n}">{"".join(row)}</row>' for n, row in rows)
        file.write("</sheetData></worksheet>")


def bind(path: Path, sheets: Sequence[Path]) -> None:
    """Write a workbook of `sheets`, named after their files. It holds no date or time."""
    parts = {f"worksheets/sheet{n}.xml": "worksheet" for n in range(1, len(sheets) + 1)}
    parts["styles.xml"] = "styles"
    types = "".join(
        f'<Override PartName="/xl/{part}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for part, kind in {"workbook.xml": "sheet.main", **parts}.items()
    )
    listed = "".join(
        f'<sheet name="{escape(name)}" sheetId="{n}" r:id="rId{n}"/>'
        for n, name in enumerate(_sheet_names(sheet.stem for sheet in sheets), 1)
    )
    frame = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView/></bookViews><sheets>{listed}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations(parts),
        "xl/styles.xml": _STYLES,
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in frame.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
        for part, sheet in zip(parts, sheets, strict=False):
            entry = zipfile.ZipInfo(f"xl/{part}")
            archive.writestr(entry, sheet.read_bytes(), zipfile.ZIP_DEFLATED, compresslevel=1)


def _cells(name: object, column: pd.Series) -> list[str]:
    """A column's cells, from its heading down. Most columns repeat a few values."""
    if column.dtype.kind in "fO" and column.dtype != "str":
        return [_text(name, _HEADING), *map(_cell, column.tolist())]
    codes, values = pd.factorize(column, use_na_sentinel=False)
    cells = np.array([*map(_cell, values.tolist())], object)
    return [_text(name, _HEADING), *cells[codes].tolist()]


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating) and math.isfinite(value):
        return f"<c><v>{value:.10g}</v></c>"
    if isinstance(value, bool | np.bool_):
        return f'<c t="b"><v>{int(value)}</v></c>'
    if isinstance(value, int | np.integer):
        return f"<c><v>{value}</v></c>"
    return "<c/>" if pd.isna(value) is True else _text(value, _TEXT)


def _text(value: object, style: int) -> str:
    text = escape(ILLEGAL.sub("", str(value))[:_LONGEST_TEXT])
    text = re.sub(r"_(?=x[\dA-Fa-f]{4}_)", "_x005F_", text)  # Excel reads _x0041_ as A
    return f'<c s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


def _width(name: object, column: pd.Series) -> int:
    words = [] if column.dtype.kind in "iufb" else column.drop_duplicates().tolist()
    return min(max(10, *(len(str(each)) for each in [name, *words])), 60) + 2


def _sheet_names(names: Iterable[str]) -> list[str]:
    """Names that Excel allows: short, plain, and different in more than their case.

    >>> _sheet_names(["total", "Total", "[a/b]", "history"])
    ['total', 'Total 2', '_a_b_', 'history 2']
    """
    taken = {"history": ""}  # Excel keeps this one for itself
    for name in names:
        plain = re.sub(r"[^\w .-]", "_", name)
        name, number = plain[:_LONGEST_NAME], 1
        while name.lower() in taken:
            number += 1
            name = f"{plain[: _LONGEST_NAME - 4]} {number}"
        taken[name.lower()] = name
    return list(taken.values())[1:]


def _relations(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATIONS}/{kind}" Target="{part}"/>'
        for n, (part, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'
