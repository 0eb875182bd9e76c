import random

import pytest
import xarray as xr

import lib
from lib.studies.workforce.read import read_census

TOP = 4  # the row of headings


@pytest.fixture
def rows(sheets):
    return sheets["2016 - Labour force flag"]


def test_only_degrees_count_and_the_oldest_are_pooled(rows, as_sheet):
    weaving = read_census(as_sheet(rows), flagged=True).sel(discipline="Weaving")
    # Two of the three levels are degrees, and the last age holds 100 to 104.
    assert weaving.working.sel(age=[15, 19, 20, 99, 100]).values.tolist() == [0, 0, 12, 12, 60]
    assert weaving.qualified.sel(age=40) == 16


def split(rows):
    return rows[: TOP + 1], rows[TOP + 1 : -3]


def moved(rows):
    return [[]] * 7 + [[None, None, *reversed(row)] for row in rows]


def shuffled(rows):
    top, body = split(rows)
    return top + random.Random(0).sample(body, len(body))


def as_text(rows):
    top, body = split(rows)
    return top + [[f" {row[0]}\xa0", *row[1:3], f"{row[3]} years", str(row[4])] for row in body]


def labelled_once(rows):
    top, body = split(rows)
    return top + [row if row[3] == 20 else [None, None, None, *row[3:]] for row in body]


def with_labels_repeated(rows):
    top, body = split(rows)
    return [*top, *body, body[-1][:3]]


def with_totals(rows):
    top, body = split(rows)
    extra = [[*body[0][:3], "Total", 9999], ["Grand Total", "Total", "Total", 20, 9999]]
    extra += [[*row[:2], f"{row[2]} Total", *row[3:]] for row in body[:85]]
    unstated = [[row[0], "Not stated", *row[2:]] for row in body if row[1].startswith("Not in")]
    return top + body[:85] + extra + body[85:] + unstated


def reworded(rows):
    headings = ["Field of Study", "Labour force status", "Level of education", "Age", "COUNT"]
    return [headings, *split(rows)[1]]


@pytest.mark.parametrize(
    "change", [moved, shuffled, as_text, labelled_once, with_labels_repeated, with_totals, reworded]
)
def test_the_layout_does_not_matter(rows, as_sheet, change):
    plain, changed = (read_census(as_sheet(r), flagged=True) for r in (rows, change(rows)))
    xr.testing.assert_equal(changed.sortby("discipline"), plain.sortby("discipline"))


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (TOP, 3, "Shoe size", "sheet 'Table', row 5, has the unknown heading 'Shoe size'"),
        (TOP, 5, "SEXP Sex", "unknown heading 'SEXP Sex'"),
        (TOP, 1, None, r"no column whose heading means labour force flag \(LFFP\)"),
        (TOP, 5, "Persons", "more than one column whose heading means persons"),
        (9, 4, "np", "row 10, has 'np' where a count"),
        (9, 4, None, "row 10, has nothing where a count"),
        (9, 4, -3, "row 10, has -3 where a count"),
        (9, 4, "1.234", "row 10, has '1.234' where a count"),
        (9, 3, "old", "row 10, has 'old' where an age"),
        (9, 3, "24 and over", "row 10, has '24 and over' where a single year of age"),
        (9, 3, 20, "more than one row for discipline Crafts, nfd, .* age 20"),
        (5, 0, None, "row 6, has a blank label"),
    ],
)
def test_a_bad_cell_is_named(rows, as_sheet, row, column, value, message):
    rows[row][column : column + 1] = [value]
    with pytest.raises(lib.InputError, match=message):
        read_census(as_sheet(rows), flagged=True)


@pytest.mark.parametrize("label", ["Certificate Level", "Not in the Labour Force"])
def test_an_unknown_level_or_flag_is_named(rows, as_sheet, label):
    rows = [["Wizardry" if cell == label else cell for cell in row] for row in rows]
    with pytest.raises(lib.InputError, match=r"unknown (level|flag) 'Wizardry'"):
        read_census(as_sheet(rows), flagged=True)


def test_a_lost_row_and_grouped_ages_are_refused(rows, as_sheet):
    with pytest.raises(lib.InputError, match=r"no row for discipline Crafts, nfd, .* age 24"):
        read_census(as_sheet(rows[:9] + rows[10:]), flagged=True)
    top, body = split(rows)
    groups = [[*r[:3], f"{r[3]}-{r[3] + 4} years", r[4]] for r in body if r[3] % 5 == 0]
    with pytest.raises(lib.InputError, match="has '20-24 years' where a single year of age"):
        read_census(as_sheet(top + groups), flagged=True)
