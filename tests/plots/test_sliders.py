import json

import pytest
import xarray as xr
from bs4 import BeautifulSoup

import lib
from lib import plots
from lib.display import PLOTLY
from popbook.pages import slider_html

LOW = xr.Dataset(
    {"median": ("year", [2, 3]), "lower80": ("year", [1, 2]), "upper80": ("year", [4, 5])},
    {"year": [2000, 2001]},
)


def chart(forecasts, start, **options):
    slider = plots.slider(forecasts, "y", title="Size", start=start, label="Fan", **options)
    return slider._repr_mimebundle_()[PLOTLY]


def test_each_position_redraws_the_fan_alone_within_fixed_axes():
    figure = chart({"low": LOW, "high": LOW + 10}, "high", compare={"Other": LOW["median"] - 5})
    assert [trace["y"] for trace in figure["data"]] == [[11, 12], [14, 15], [12, 13], [-3, -2]]
    (control,) = figure["layout"]["sliders"]
    assert control["active"] == 1
    changes, traces = control["steps"][0]["args"]
    assert (changes["y"], traces) == ([[1, 2], [4, 5], [2, 3]], [0, 1, 2])
    bottom, top = figure["layout"]["yaxis"]["range"]
    assert bottom < -3 < 15 < top


def test_labels_and_notes_stay_text():
    hostile = '</script><b title="x">'
    figure = chart(
        {hostile: LOW}, hostile, compare={hostile: LOW["median"]}, notes={hostile: hostile}
    )
    assert figure["data"][-1]["name"].startswith("&lt;/script&gt;&lt;b")
    page = BeautifulSoup(slider_html(figure, hostile), "html.parser")
    assert page.select("b") == []
    assert page.div["aria-label"] == hostile
    assert json.loads(page.div.script.string) == figure


def test_positions_with_different_bounds_are_refused():
    with pytest.raises(lib.InputError, match="forecast for b needs one dimension, and a's bounds"):
        chart({"a": LOW, "b": LOW[["median"]]}, "a")


def test_a_missing_first_value_does_not_blank_the_axis():
    figure = chart({"low": LOW}, "low", compare={"Other": (-LOW["median"]).shift(year=1)})
    assert figure["layout"]["yaxis"]["range"] == pytest.approx([-2.28, 5.28])
