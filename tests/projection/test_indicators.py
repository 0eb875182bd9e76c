import pytest
import xarray as xr

import lib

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
