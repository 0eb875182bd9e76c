import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib import evaluation
from lib.studies import shelf_life

KEPT = {
    "ratio": lambda future: lib.dependency_ratio(future.population),
    "children": lambda future: future.by_age["fertility"].sum("age").isel(year=-1, drop=True),
}


def test_indicators_are_those_of_the_whole_simulation(sample_fit):
    settings = {"horizon": 3, "paths": 1100, "seed": 4, "by_age": ["fertility"]}
    whole = sample_fit.simulate(workers=1, **settings)
    kept = sample_fit.simulate_indicators(KEPT, workers=2, **settings)
    for name, function in KEPT.items():
        xr.testing.assert_allclose(kept[name], function(whole))


def test_an_indicator_that_mixes_paths_is_refused(sample_fit):
    with pytest.raises(lib.InputError, match="'mean' must return an array by path"):
        sample_fit.simulate_indicators({"mean": lambda f: f.population.mean("path")}, 2, 10)


def test_indicators_can_pick_different_labels(sample_fit):
    kept = {sex: lambda f, sex=sex: f.births.sel(sex=sex) for sex in ("female", "male")}
    births = sample_fit.simulate_indicators(kept, 2, 10)
    assert births["male"].sum() / births["female"].sum() == pytest.approx(1.0545, abs=0.01)


def test_one_name_means_one_quantity_to_the_engine_a_backtest_and_a_shelf_life(sample_fit):
    names = ["births", "5-11", "Median age"]
    future, kept = sample_fit.simulate(2, 10), sample_fit.simulate_indicators(names, 2, 10)
    by_hand = [
        future.births[:, -1].sum("sex"),
        future.population[:, -1, :, 5:12].sum(["sex", "age"]),
        lib.median_age(future.population[:, -1]),
    ]
    assert_allclose([kept[name].dropna("year")[:, -1] for name in names], by_hand)
    assert_allclose(evaluation.measure(future, names).sel(horizon=2), by_hand)
    assert_allclose(shelf_life.measure(future, names).isel(year=-1), by_hand)


def test_a_backtest_of_a_flow_meets_the_events_of_the_same_year(sample):
    rows = lib.backtest("constant-rates", sample.country, [2019], paths=10, groups=["deaths"])
    assert_allclose(rows["observed"], sample.country.deaths[-2:].sum(["sex", "age"]))
