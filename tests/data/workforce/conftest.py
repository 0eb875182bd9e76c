"""Made-up workbooks in the publishers' layouts, as lists of rows that a test can spoil."""

import openpyxl
import pytest

from lib.data.workbooks import read_sheets

FIELDS = ("Crafts, nfd", "Weaving", "Pottery", "Other Crafts")
LEVELS = ("Postgraduate Degree Level", "Bachelor Degree Level", "Certificate Level")
FLAGS = {"Participates in the Labour Force": 3, "Not in the Labour Force": 1}


def census_rows(flagged):
    """Field k has k + 1 people at each level and age from 20 to 104, times the flag's number."""
    flag = ["LFFP Labour Force Participation Flag"] * flagged
    rows = [["A Bureau"], [], ["Default Summation", "Persons"], []]
    rows.append(["QALFP - 4 Digit Level", *flag, "QALLP - 1 Digit Level", "AGEP Age", "Persons"])
    for k, field in enumerate(FIELDS):
        for label, times in FLAGS.items() if flagged else [(None, 1)]:
            for level in LEVELS:
                labels = [field, *[label] * flagged, level]
                rows += [[*labels, age, (k + 1) * times] for age in range(20, 105)]
    return [*rows, [], ["INFO", "Cells have been randomly adjusted."], ["Copyright"]]


@pytest.fixture
def sheets():
    """A whole census workbook."""
    gap = [None] * 20
    groups = ["45 - 59 years", None, "60 - 64 years", None, "65 years and over", None]
    return {
        "2021 - Labour force flag": census_rows(True),
        "2016 - Labour force flag": census_rows(True),
        "2011": census_rows(False),
        "2006": census_rows(False),
        "Retirement intentions by occ": [
            ["Table 9.2"],
            [*gap, None, *groups, "Did not know", None, "TOTAL"],
            [*gap, None, *["000", "%"] * 5],
            ["Occupation of main job"],
            ["Managers", *gap, 9, 90, 9, 90, 9, 90, 9, 90, 36],
            ["Industry of main job"],
            ["Mining", *gap, "-", "-", 2.5, 50, 7.5, 60, 5, 50, 15],
            ["Education and training", *gap, 1, 100, 2.5, 50, 5, 40, 5, 50, 13.5],
            ["TOTAL", *gap, 1, 100, 5, 100, 12.5, 100, 10, 100, 28.5],
            ["* to be used with caution"],
        ],
    }


@pytest.fixture
def write_workbook(tmp_path):
    def write(sheets, name="census.xlsx"):
        book = openpyxl.Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture
def as_sheet(write_workbook):
    """Rows, saved in a workbook and read again."""
    return lambda rows: read_sheets(write_workbook({"Table": rows}))[0]
