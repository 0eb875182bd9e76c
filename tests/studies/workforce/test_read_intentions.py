import pytest

import lib
from lib.studies.workforce.read import read_intentions


@pytest.fixture
def rows(sheets):
    return sheets["Retirement intentions by occ"]


@pytest.mark.parametrize("gap", [20, 0])
def test_the_industries_counts_are_read_wherever_they_start(rows, as_sheet, gap):
    rows = [row[:1] + row[21 - gap :] for row in rows]
    table = read_intentions(as_sheet(rows)).to_pandas()
    assert list(table.columns) == [45, 60, 65]
    assert {name: row.tolist() for name, row in table.iterrows()} == {
        "Mining": [0, 2.5, 7.5],
        "Education and training": [1, 2.5, 5],
        "All industries": [1, 5, 12.5],
    }


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (1, 23, "Sixtyish", "row 2, has the unknown heading 'Sixtyish'"),
        (2, 23, "%", "no column of counts, headed 000, under '60 - 64 years'"),
        (5, 0, "Sector", "no block of rows under the heading 'Industry of main job'"),
        (6, 23, "np", "row 7, has 'np' where a count"),
    ],
)
def test_a_bad_cell_is_named(rows, as_sheet, row, column, value, message):
    rows[row][column] = value
    with pytest.raises(lib.InputError, match=message):
        read_intentions(as_sheet(rows))
