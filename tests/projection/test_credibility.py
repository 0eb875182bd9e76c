from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import lib
from lib.models import BoxCox, FunctionalModel, RandomWalk


@pytest.fixture(scope="module")
def fit(sample):
    return lib.population_model("constant-rates").fit(sample.country)


def doubts(fit, horizon):
    return lib.inspect_forecast(fit, horizon).query("doubtful").set_index("check")["found"]


def drifting(component, change):
    """A fit that carries the last curve on, multiplied by `change` each year."""
    last = component.observed[-1].drop_vars("year").clip(1e-6)
    steps = xr.DataArray(
        np.arange(-9, 1), {"year": component.observed.year.values[-1] + np.arange(-9, 1)}
    )
    model = FunctionalModel(transform=BoxCox(0), components=1, scores=RandomWalk())
    return model.fit(change**steps * last)


@pytest.mark.parametrize("horizon", [1, 76])
def test_a_sober_forecast_passes(sample, horizon):
    assert doubts(lib.population_model("recommended").fit(sample.country), horizon).empty


def test_one_sex_that_runs_away_is_named(fit):
    change = xr.DataArray([0.93, 1], {"sex": ["female", "male"]})
    found = doubts(replace(fit, mortality=drifting(fit.mortality, change)), 60)
    assert found.index.tolist() == ["Median female life expectancy", "Women's median lead over men"]
    assert found.iloc[0].endswith("which is above 106.2")  # 88 in 2020, 61 quarters, and 3 more


@pytest.mark.parametrize(("change", "side"), [(0.97, "below 0.7"), (1.02, "above 3.1")])
def test_fertility_is_doubted_only_once_it_has_left_all_experience(fit, change, side):
    moved = replace(fit, fertility=drifting(fit.fertility, change))
    assert doubts(moved, 10).empty
    level = fit.fertility.observed[-1].sum().item() * change**40
    assert doubts(moved, 40).to_dict() == {
        "Median total fertility": f"{level:.2f}, which is {side}"
    }


def test_a_boom_of_migrants_that_never_ends(fit):
    found = doubts(replace(fit, migration=drifting(fit.migration, 1.15)), 40)
    assert {"Median net migration per 1,000", "Median growth in per cent a year"} <= {*found.index}


def test_a_forecast_that_explodes_is_reported_and_not_raised(fit):
    found = doubts(replace(fit, fertility=drifting(fit.fertility, 1.5)), 60)
    assert "explodes" in found["The simulation"]
