"""Made-up workforces, and workbooks in the publishers' layouts that a test can spoil."""

import numpy as np
import openpyxl
import pytest
import xarray as xr

from lib.data.sheets import read_sheets
from lib.studies import workforce as study

AGES, YEARS = np.arange(15, 101), np.arange(2006, 2022)


@pytest.fixture(scope="session")
def fit(workforce):
    return study.WorkforceModel().fit(workforce)


@pytest.fixture(scope="session")
def made_up():
    """Makes a workforce with a census every year, by sums that use nothing of the library.

    One in a hundred dies each year. Graduates are aged 22, and half of those aged 65 retire then,
    if intentions are read as a hazard, and the rest at 66. `migrants` is by discipline and age.
    """

    def make(migrants, graduates=(1000.0, 300.0)):
        retiring = np.select([AGES == 65, AGES > 65], [0.5, 1], 0)
        people, years = np.zeros((2, AGES.size)), []
        for _ in range(80):
            left = people * 0.99 * (1 - retiring) + np.outer(graduates, AGES == 22) + migrants
            people = np.roll(left, 1, axis=1)
            years.append(people)
        names = {"discipline": ["Weaving", "Pottery"]}
        working = xr.DataArray(years[-16:], {"year": YEARS, **names, "age": AGES})
        exposure = xr.DataArray(np.full((16, AGES.size), 995_000.0), {"year": YEARS, "age": AGES})
        return study.Workforce(
            "Crafts",
            qualified=working,
            working=working,
            graduates=xr.DataArray([graduates] * 16, {"year": YEARS, **names}),
            graduate_ages=xr.DataArray([[0, 1, 0]], {"year": [2006], "age": [15, 22, 23]}),
            intentions=xr.DataArray(
                [[0, 1, 1, 0]], {"industry": ["Crafts"], "age": [45, 65, 66, 67]}
            ),
            deaths=exposure * 10 / 995,
            exposure=exposure,
        )

    return make


@pytest.fixture(scope="session")
def exact_model():
    """The model under which `made_up` has no error."""
    return study.WorkforceModel(industries="crafts", retirement="hazard")


@pytest.fixture(scope="session")
def steady_fit(made_up, exact_model):
    return exact_model.fit(made_up(0))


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
