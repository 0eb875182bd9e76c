import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.demography.indicators import aged
from lib.projection import simulate_population
from lib.studies.shelf_life import (
    AGE_GROUPS,
    Rules,
    error_profile,
    interval_profile,
    measure,
    past_errors,
)


def test_each_row_sets_a_forecast_against_the_year_that_it_was_for(sample, accounts):
    rows = past_errors(accounts, [2010, 2018], horizon=5).set_index(
        ["indicator", "jump_off", "horizon"]
    )
    assert rows.loc["Births"].groupby("jump_off").size().to_dict() == {2010: 5, 2018: 3}
    future, country = Rules().project(accounts.until(2010), 5), sample.country
    for name, cells, array in [
        ("Births", {"year": 2012}, "births"),
        ("Ages 5–11", {"year": 2013, "age": slice(5, 11)}, "population"),
    ]:
        forecast, observed = (getattr(s, array).sel(cells).sum() for s in (future, country))
        expected = [forecast, observed, 100 * (forecast / observed - 1)]
        assert_allclose(rows.loc[name, 2010, 3], expected)


def test_the_age_groups_count_everyone_once(accounts):
    total = accounts.population[1:].sum(["sex", "age"])
    assert_allclose(measure(accounts, AGE_GROUPS).sum("indicator"), total)


def test_any_function_is_an_indicator_if_it_keeps_the_years(accounts):
    own = {"Increase": lambda data: data["births"] - data["deaths"]}
    values = measure(accounts)
    expected = values.sel(indicator="Births") - values.sel(indicator="Deaths")
    assert_allclose(measure(accounts, own)[0], expected)
    with pytest.raises(lib.InputError, match="'Everyone' must return an array by"):
        past_errors(accounts, [2010], indicators={"Everyone": lambda d: d["population"].sum()})


def test_a_profile_counts_errors_and_interpolates_their_sizes():
    errors = pd.DataFrame({"horizon": [1] * 5 + [2, 0], "error": [1, -2, 3, -4, -9, 7, 50]})
    profile = error_profile(errors, 80)
    assert_allclose(profile[["horizon", "count", "size"]], [[1, 5, 5], [2, 1, 7]])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"horizon": [1], "forecast": [2]}, "no observed"),
        ({"horizon": [1.5], "error": [2]}, "whole years"),
        ({"horizon": [1], "error": [np.nan]}, "a number in every row"),
        ({"horizon": [1], "forecast": [2], "observed": [0]}, "no percentage error at horizon 1"),
    ],
)
def test_errors_that_cannot_be_used_are_refused(columns, message):
    with pytest.raises(lib.InputError, match=message):
        error_profile(pd.DataFrame(columns))


def test_an_interval_gives_the_distance_to_its_further_bound(sample):
    future = simulate_population(sample.country.population, 2, paths=11)
    spread = xr.DataArray([1, 70, 90, 95, 99, 100, 101, 102, 103, 110, 500], dims="path")
    own = {"Skewed": lambda data: spread + 0 * aged(0)(data)}
    profile = interval_profile(future, own, level=80)
    assert_allclose(profile[["horizon", "count", "size"]], [[1, 11, 30], [2, 11, 30]])
