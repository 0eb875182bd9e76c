import pandas as pd
import pytest
import xarray as xr

import lib
from lib.studies.shelf_life import grade, shelf_lives


def profile(sizes, counts=9):
    horizons = range(1, len(sizes) + 1)
    return pd.DataFrame({"indicator": "x", "horizon": horizons, "count": counts, "size": sizes})


@pytest.mark.parametrize(
    ("sizes", "counts", "words", "grades"),
    [
        ([1, 6, 2, 11, 3], 9, "1", "green orange orange red red"),  # later passes do not count
        ([5, 10, 10.1], 9, "1", "green orange red red red"),
        ([20, 1], 9, "0", "red red red red red"),
        ([1, 2, 3], 9, "more than 3", "green green green untested untested"),
        ([1, 6, 99], [9, 5, 4], "1", "green orange untested untested untested"),
        ([1, 1], 4, "unknown", "untested untested untested untested untested"),
    ],
)
def test_a_shelf_life_ends_at_the_first_failure(sizes, counts, words, grades):
    lives = shelf_lives(profile(sizes, counts)[::-1], tolerance=5)
    assert lives.shelf_life.item() == words
    forecast = xr.DataArray([[1] * 5], {"indicator": ["x"], "year": range(2001, 2006)})
    assert grade(forecast, lives).values[0].tolist() == grades.split()


def test_errors_at_every_fifth_year_give_a_shelf_life_in_fives():
    rows = profile([1, 4, 8]).assign(horizon=[5, 10, 15])
    assert shelf_lives(rows).years.item() == 10
    assert shelf_lives(rows, tolerance=0.5).shelf_life.item() == "less than 5"


def test_a_tolerance_given_as_a_share_is_refused():
    with pytest.raises(lib.InputError, match="tolerance"):
        shelf_lives(profile([1]), 0.05)
