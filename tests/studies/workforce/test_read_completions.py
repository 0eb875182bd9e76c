import numpy as np
import pytest
from numpy.testing import assert_allclose

import lib
from lib.data import fetch
from lib.studies.workforce.read import completions_by_age, completions_by_field

EARLY = [
    ["Table 5"],
    [
        None,
        "Masters by Research",
        "Sub-total Postgraduate",
        "Bachelor",
        "Associate Degree",
        "Total",
    ],
    ["16 and under", 0, 0, 10, 5, 15],
    [17, 10, 10, 20, 5, 35],
    ["Sub-total 17 and under", 10, 10, 30, 10, 50],
    ["18 and over", 20, 20, 40, 0, 60],
    ["Total", 30, 30, 70, 10, 110],
    ["Total 2005", 1, 1, 1, 1, 3],
    ["% change on 2005", 29, 29, 69, 9, 35.7],
]
LATE = [
    ["Age group", "Postgraduate by Research", "Bachelor", "Sub-Bachelor", "TOTAL"],
    ["16 and under", "np", "np", 30, 50],
    [17, "< 10", 45, "np", 90],
    ["18 and over", "np", 100, "np", 200],
    ["Not provided", 0, "< 5", 0, "< 5"],
    ["TOTAL", 40, 160, 140, 340],
    ["np not published."],
]


def test_degrees_are_found_in_either_layout_and_around_withheld_cells(write_workbook):
    shares = completions_by_age(write_workbook({"2007": LATE, "Notes": [["x"]], "2006": EARLY}))
    assert shares.age.values.tolist() == [15, 17, 18]
    assert_allclose(shares, [[0.1, 0.3, 0.6], [20 / 200, 50 / 200, np.nan]])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[*LATE[0], "Apprentices"], *LATE[1:]], "unknown heading 'Apprentices'"),
        (LATE[:5], "no Total row"),
        ([*LATE, ["Teens", 1, 1, 1, 3]], "row 8, has 'Teens' where an age"),
        ([*LATE, LATE[2]], "more than one row for age 17"),
    ],
)
def test_a_bad_table_by_age_is_named(write_workbook, rows, message):
    with pytest.raises(lib.InputError, match=f"sheet '2007',.* {message}"):
        completions_by_age(write_workbook({"2007": rows}))


def test_fields_are_read_by_their_headings(as_sheet):
    rows = [["Graduates"], ["Year", "Completions", "FoE 4-digit"]]
    rows += [["2007", "1,200", "Weaving"], [2006, 900, "Weaving"], [2006, 900, "Total"]]
    table = completions_by_field(as_sheet(rows)).to_pandas()
    assert table.to_dict() == {"Weaving": {2006: 900, 2007: 1200}}
    with pytest.raises(lib.InputError, match="lacks year 2008"):
        completions_by_field(as_sheet([*rows, [2009, 5, "Weaving"]]))


@pytest.mark.real_data
def test_the_real_shares_of_a_complete_year_sum_to_one():
    shares = completions_by_age(fetch("workforce/completions-by-age.xlsx"))
    assert shares.year.values.tolist() == list(range(2006, 2024))
    assert shares.isnull().sum() <= 6
    assert_allclose(shares.dropna("year").sum("age"), 1, atol=0.002)
