import pandas as pd
import pytest
import xarray as xr

from lib import plots

HISTORY = xr.DataArray([1, 2, 9], {"year": [1999, 2000, 2001]})
FORECAST = xr.DataArray([3, 4, 5, 6], {"year": range(2001, 2005)})
GRADES = FORECAST.copy(data=["green", "green", "orange", "red"])


def test_each_grade_has_its_own_dashes_and_joins_the_one_before():
    (axes,) = plots.traffic_lights(FORECAST, GRADES, "y", history=HISTORY, outcome=True).axes
    drawn = {line.get_label(): (line.get_ls(), list(line.get_ydata())) for line in axes.lines}
    assert drawn == {
        "Observed": ("-", [1, 2]),
        "Within shelf life": ("--", [2, 3, 4]),
        "Past shelf life": (":", [4, 5]),
        "Be careful": ("-", [5, 6]),
        "What happened": ("None", [9]),
    }


def test_a_line_to_compare_with_is_told_apart_by_its_marks():
    others = {"Theirs": 2 * FORECAST, "Others": 3 * FORECAST}
    (axes,) = plots.traffic_lights(FORECAST, GRADES, "y", history=HISTORY, compare=others).axes
    drawn = {line.get_label(): (line.get_marker(), line.get_ydata()[-1]) for line in axes.lines}
    assert (drawn["Theirs"], drawn["Others"]) == (("^", 12), ("s", 18))


def test_bars_have_their_values_and_their_texts():
    values = pd.Series({"a": 3, "b": 20})
    (axes,) = plots.bars(values, "x", texts={"b": "more than 20", "a": "3"}).axes
    assert [bar.get_width() for bar in axes.patches] == [3, 20]
    assert [text.get_text() for text in axes.texts] == ["3", "more than 20"]


@pytest.mark.parametrize("values", [[-7, 3], [-7, -2], [0.002, -0.001], [float("nan"), -4]])
def test_every_bar_is_in_view_and_a_negative_one_runs_left(values):
    values = pd.Series(values)
    (axes,) = plots.bars(values, "x").axes
    left, right = axes.get_xlim()
    assert pd.Series([bar.get_width() for bar in axes.patches]).equals(values)
    assert left < values.min() and max(values.max(), 0) <= right
    assert right - left < 3 * values.abs().max()
