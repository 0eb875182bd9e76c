import io

import matplotlib
import numpy as np
import pytest
import seaborn as sns
import xarray as xr
from matplotlib.image import imread
from numpy.testing import assert_allclose

import lib
from lib import plots
from lib.plots.theme import GREY, STYLES

SEXES = {"sex": ["female", "male"]}
BY_SEX = xr.DataArray([0, 1000], SEXES)
PATHS = xr.DataArray(np.arange(101), dims="path") + xr.DataArray([0, 0], {"year": [2001, 2002]})


def drawn(axes):
    return {line.get_label(): line.get_xydata().tolist() for line in axes.lines}


def test_a_fan_draws_each_sexs_own_median_and_bands():
    for axes, shift in zip(plots.fan(PATHS + BY_SEX, "People").axes, (0, 1000), strict=True):
        assert axes.get_title() == ("Male" if shift else "Female")
        assert drawn(axes)["Median"] == [[2001, 50 + shift], [2002, 50 + shift]]
        edges = {
            c.get_label(): np.unique(c.get_paths()[0].vertices[:, 1]) for c in axes.collections
        }
        assert_allclose(edges["80% interval"] - shift, [10, 90])
        assert_allclose(edges["95% interval"] - shift, [2.5, 97.5])


def test_history_that_runs_into_the_fan_is_what_happened():
    history = xr.DataArray([1, 2, 3, 4, 5], {"year": range(1999, 2004)})
    lines = drawn(plots.fan(PATHS, "People", history=history).axes[0])
    assert lines["Observed"] == [[1999, 1], [2000, 2]]
    assert lines["What happened"] == [[2000, 2], [2001, 3], [2002, 4]]
    assert "What happened" not in drawn(plots.fan(PATHS, "People", history=history[:2]).axes[0])


def test_lines_differ_in_style_as_well_as_colour():
    lines = plots.lines(dict.fromkeys("abcd", PATHS[0]), "People").axes[0].lines
    assert len({line.get_color() for line in lines}) == len({line.get_ls() for line in lines}) == 4


def test_a_pyramid_has_men_on_the_left_in_thousands():
    people = xr.DataArray([[3000, 1000], [2000, 500]], SEXES | {"age": [0, 1]})
    lines = plots.pyramid(people.expand_dims(path=2)).axes[0].lines
    medians = [line.get_xdata().tolist() for line in lines if line.get_label() == "Median"]
    assert medians == [[-2, -0.5], [3, 1]]


def test_surfaces_put_each_value_at_its_year_and_age():
    surface = xr.DataArray([[1, 2, 3], [4, 5, 6]], {"year": [2000, 2001], "age": [0, 1, 2]})
    assert plots.heat_map(surface, "Rate").axes[0].collections[0].get_array()[2, 0] == 3
    assert plots.rainbow(surface.T, "Rate").axes[0].lines[1].get_ydata().tolist() == [4, 5, 6]


def test_components_shows_the_basis_beside_its_scores(sample_fit):
    part = sample_fit.fertility.parts["all"]
    axes = plots.components({"fertility": part}, count=2).axes
    assert_allclose(axes[2].lines[-1].get_ydata(), part.basis.sel(component=2))
    assert_allclose(axes[3].lines[0].get_ydata(), part.scores.sel(component=2))


def test_labels_stay_text_and_ticks_have_separators():
    before = dict(matplotlib.rcParams)
    chart = plots.lines(xr.DataArray([0, 2e6], {"year": [2000, 2001]}), r"$\nonsense$")
    chart.savefig(io.BytesIO())
    assert "2,000,000" in [label.get_text() for label in chart.axes[0].get_yticklabels()]
    assert "2000" in [label.get_text() for label in chart.axes[0].get_xticklabels()]
    assert dict(matplotlib.rcParams) == before


def test_too_many_panels_are_refused(sample):
    with pytest.raises(lib.InputError, match="year would make 101 panels"):
        plots.pyramid(sample.country.population)


def test_panels_with_their_own_scales_other_levels_and_a_sheaf_of_history():
    sizes = xr.DataArray([1, 10, 100, 1000, 10_000], {"field": list("abcde")})
    paths = PATHS.rename(year="age") * sizes
    history = xr.DataArray([[1, 2], [3, 4]], {"year": [1990, 1991], "age": paths.age})
    chart = plots.fan(paths, "People", history=history, levels=[90], own_scales=True)
    for axes, size in zip(chart.axes, sizes.values, strict=True):
        (band,) = axes.collections
        assert_allclose(np.unique(band.get_paths()[0].vertices[:, 1]), [5 * size, 95 * size])
        assert 95 * size < axes.get_ylim()[1] < 110 * size
        assert [line.get_ydata().tolist() for line in axes.lines[:2]] == [[1, 2], [3, 4]]
    # The foot of each column is labelled, though the last row is not full.
    assert [bool(axes.get_xlabel()) for axes in chart.axes] == [False] * 3 + [True] * 2


def test_a_rainbow_thickens_the_chosen_years_and_draws_the_comparison():
    curves = xr.DataArray([[1, 2], [3, 4], [5, 6]], {"year": [2000, 2001, 2002], "age": [0, 1]})
    lines = plots.rainbow(curves, "y", thick=[2001], compare=curves.sum("year")).axes[0].lines
    assert [line.get_linewidth() > 1 for line in lines[:3]] == [False, True, False]
    assert lines[3].get_ydata().tolist() == [9, 12]


def test_a_rainbows_history_is_grey_and_comes_first():
    curves = xr.DataArray([[1, 2], [3, 4], [5, 6]], {"year": [2000, 2001, 2002], "age": [0, 1]})
    lines = plots.rainbow(curves[2:], "y", history=curves[:2]).axes[0].lines
    assert [line.get_ydata().tolist() for line in lines] == curves.values.tolist()
    assert [line.get_color() == GREY for line in lines] == [True, True, False]


def test_several_fans_share_a_chart_with_a_guide():
    chart = plots.fan({"a": PATHS, "b": PATHS + 7}, "y", levels=[50], guides={"Aim": 3})
    (axes,) = chart.axes
    assert {name: line[0][1] for name, line in drawn(axes).items()} == {"a": 50, "b": 57, "Aim": 3}
    edges = [np.unique(band.get_paths()[0].vertices[:, 1]) for band in axes.collections]
    assert_allclose(edges, [[25, 75], [32, 82]])
    assert [text.get_text() for text in chart.legends[0].texts] == ["a", "b", "Aim"]


def test_a_label_in_the_order_keeps_its_style_from_chart_to_chart():
    charts = [
        plots.lines({"c": PATHS[0]}, "y", order="abc"),
        plots.lines(dict.fromkeys("abc", PATHS[0]), "y"),
        plots.fan(PATHS, "y", compare={"c": PATHS[0]}, order="abc"),
    ]
    lasts = [chart.axes[0].lines[-1] for chart in charts]
    assert len({(line.get_label(), line.get_color(), line.get_ls()) for line in lasts}) == 1


def test_a_pyramid_draws_the_level_asked_for():
    people = 1000 * PATHS.rename(year="age") + 0 * BY_SEX
    bands = plots.pyramid(people, levels=[50]).axes[0].collections
    edges = [np.unique(band.get_paths()[0].vertices[:, 0]) for band in bands]
    assert_allclose(edges, [[-75, -25], [25, 75]])


def test_a_guide_may_be_for_one_panel_and_a_preset_has_its_proper_name():
    models = {"model": ["lee-carter", "hyndman-booth"]}
    values = xr.DataArray([[1, 2], [3, 4]], models | {"year": [2001, 2002]})
    guides = {"Nominal": xr.DataArray([np.nan, 80], models)}
    chart = plots.lines({"constant-rates": values}, "Per cent", guides=guides)
    assert [drawn(axes).get("Nominal") for axes in chart.axes] == [None, [[0, 80], [1, 80]]]
    assert [axes.get_title() for axes in chart.axes] == ["Lee-Carter", "Hyndman-Booth"]
    assert [text.get_text() for text in chart.legends[0].texts] == ["Constant rates", "Nominal"]


def test_the_theme_is_seaborns_and_overrides_all_of_its_default():
    theirs = sns.axes_style("ticks") | sns.plotting_context("paper", font_scale=1.2)
    assert theirs.keys() - plots.THEME.keys() == {"image.cmap"}
    for name, size in sns.plotting_context("paper", font_scale=1.2).items():
        if name not in ("axes.titlesize", "lines.linewidth"):
            assert plots.THEME[name] == pytest.approx(size)
    assert {colour for colour, _ in STYLES} < set(sns.color_palette("colorblind").as_hex())


def test_a_notebook_shows_the_picture_that_savefig_writes():
    people = xr.DataArray([[1, 2], [3, 5]], {"sex": ["female", "male"], "year": [2020, 2021]})
    plots.lines(people, "People").savefig(saved := io.BytesIO(), format="png")
    shown = io.BytesIO(plots.lines(people, "People")._repr_png_())
    saved.seek(0)
    assert abs(imread(shown) - imread(saved)).max() < 0.02  # the shades of an edge may differ


def test_a_pyramid_refuses_what_it_would_draw_on_the_wrong_side():
    people = xr.DataArray([[5, 4], [5, 3]], SEXES | {"age": [0, 1]})
    for given in ({"population": people - 4}, {"population": people, "compare": people - 4}):
        with pytest.raises(lib.InputError, match="cannot show negative values"):
            plots.pyramid(**given)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("draw", [plots.lines, plots.rainbow, plots.heat_map])
def test_a_log_scale_says_that_it_leaves_out_negative_values(draw):
    values = xr.DataArray([[0, 4], [5, 3]], {"year": [2000, 2001], "age": [0, 1]})
    draw(values, "y", log=True)
    with pytest.warns(UserWarning, match="leaves out the negative values"):
        draw(values - 1, "y", log=True)
