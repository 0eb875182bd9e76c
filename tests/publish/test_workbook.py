"""The workbook, as openpyxl reads it."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from openpyxl.utils.escape import unescape

from lib.publish import workbook


@pytest.fixture
def written(tmp_path):
    def write(frames):
        for name, frame in frames.items():
            workbook.write_sheet(tmp_path / f"{name}.xml", frame)
        workbook.bind(tmp_path / "all.xlsx", [tmp_path / f"{name}.xml" for name in frames])
        return load_workbook(tmp_path / "all.xlsx")

    return write


def test_values_keep_their_types_and_their_places(written):
    frame = pd.DataFrame(
        {
            "group": ["Ages 0–4", None, "007"],
            "year": np.array([2020, 2020, 2021], "int32"),
            "rate": [np.nan, -1 / 3, np.inf],
            "within": [True, False, True],
            "count": pd.array([1, None, 3], "Int64"),
            2030: [True, 1, "1"],
        }
    )
    assert list(written({"table": frame})["table"].values) == [
        ("group", "year", "rate", "within", "count", "2030"),
        ("Ages 0–4", 2020, None, True, 1, True),
        (None, 2020, -0.3333333333, False, None, 1),
        ("007", 2021, "inf", True, 3, "1"),
    ]


def test_text_is_never_a_formula_or_markup(written):
    texts = ["=1+1", "+1", "@SUM(A1)", "#N/A", "</t><f>1</f> & Côte", " two\nlines ", "_x0041_"]
    sheet = written({"table": pd.DataFrame({"=A2": [*texts, "a\x00b", "x" * 40_000]})})["table"]
    assert [unescape(cell.value) for cell in sheet["A"]] == ["=A2", *texts, "ab", "x" * 32_767]
    assert {(cell.data_type, cell.quotePrefix) for cell in sheet["A"]} == {("s", True)}


def test_sheets_keep_their_order_and_get_names_that_excel_allows(written):
    names = ["z", "y" * 31 + "1", "y" * 31 + "2", "'a[1]' & b"]
    book = written({name: pd.DataFrame({"n": [n]}) for n, name in enumerate(names)})
    assert book.sheetnames == ["z", "y" * 31, "y" * 27 + " 2", "_a_1__ _ b"]
    assert [sheet["A2"].value for sheet in book] == [0, 1, 2, 3]


def test_a_table_may_be_empty_and_one_that_is_too_long_is_left_to_its_csv_file(written):
    book = written({"empty": pd.DataFrame({"a": []}), "long": pd.DataFrame({"a": range(2**20)})})
    assert list(book["empty"].values) == [("a",)]
    assert "Use its CSV file" in book["long"]["A2"].value
