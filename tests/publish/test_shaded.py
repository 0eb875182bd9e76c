import re

import pandas as pd
from bs4 import BeautifulSoup
from openpyxl import load_workbook

from lib.publish.page import ShadedTable

LABELS = ["=1+1", "<b>x</b>"]
TABLE = ShadedTable(
    pd.DataFrame([[1000, 1100, 1200], [1.25, 2.5, -3.75]], LABELS, [2000, 2001, 2002]),
    pd.DataFrame([["red", "orange"], ["orange", "green"]], LABELS[::-1], [2002, 2001]),
    {"green": "Good", "orange": "=Fair", "red": "Poor"},
    {"<b>x</b>": 2},
)


def test_the_workbook_is_shaded_as_its_key_says_and_labels_stay_text(tmp_path):
    TABLE.to_excel(tmp_path / "out.xlsx", "=TITLE()")
    sheet = load_workbook(tmp_path / "out.xlsx").active
    key = {row[0].fill.fgColor.rgb: row[1].value for row in sheet["A8:B11"]}
    cells = [[(c.value, key[c.fill.fgColor.rgb]) for c in row] for row in sheet["B4:D5"]]
    assert cells == [
        [(1000, "Observed"), (1100, "Good"), (1200, "=Fair")],
        [(1.25, "Observed"), (2.5, "=Fair"), (-3.75, "Poor")],
    ]
    assert [sheet[name].value for name in ("A1", "A4")] == ["=TITLE()", "=1+1"]
    assert {cell.data_type for row in sheet for cell in row} == {"s", "n"}
    assert sheet["D5"].number_format == r"#,##0.00\*\*"


def test_the_page_marks_grades_without_colour_and_labels_stay_text():
    page = BeautifulSoup(TABLE._repr_html_(), "html.parser")
    assert [[cell.text for cell in row.select("th, td")] for row in page.select("tbody tr")] == [
        ["=1+1", "1,000", "1,100", "1,200*"],
        ["<b>x</b>", "1.25", "2.50*", "−3.75**"],
    ]
    fill = re.search(r"#\w{6}", page.select("li span")[-1]["style"])[0]
    assert re.search(
        rf"#{page.select('td')[-1]['id']} {{\s*background-color: {fill}", page.style.text
    )
