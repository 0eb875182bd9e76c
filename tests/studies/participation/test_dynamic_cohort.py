import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis.extra.numpy import arrays
from hypothesis.strategies import floats
from numpy.testing import assert_allclose

import lib
from lib.studies.participation import dynamic_cohort_forecast

RATES = xr.DataArray(
    [[0.30, 0.49, 0.80, 0.50], [0.20, 0.59, 0.60, 0.40], [0.10, 0.39, 0.79, 0.45]],
    {"year": [2011, 2012, 2013], "age": [18, 19, 20, 21]},
)


def test_a_case_worked_by_hand():
    # At 19, 0.11 of 0.50 joined, and then 0.20 of 0.40: a mean chance of 0.36.
    # At 20, 0.40 of 0.80 left, and then 0.15 of 0.60: a mean chance of 0.375.
    at_20 = 0.39 + 0.36 * (0.99 - 0.39)
    expected = [[0.10, 0.39, at_20, 0.79 * 0.625], [0.10, 0.39, at_20, at_20 * 0.625]]
    forecast = dynamic_cohort_forecast(RATES, 2, window=2)
    assert forecast.year.values.tolist() == [2014, 2015]
    assert_allclose(forecast, expected)


def test_only_the_window_counts():
    forecast = dynamic_cohort_forecast(RATES.where(RATES.year > 2011), 1, window=1)
    assert_allclose(forecast, [[0.10, 0.39, 0.69, 0.79 * 0.75]])


def test_a_profile_that_never_changed_stays_as_it_is_for_each_sex():
    profiles = xr.DataArray(
        [[0.2, 0.7, 0.7, 0.4, 0, 0], [0.5, 0.9, 0.95, 0.6, 0.1, 0.2]],
        {"sex": ["female", "male"], "age": range(30, 36)},
    )
    forecast = dynamic_cohort_forecast(profiles.expand_dims(year=range(2000, 2011)), 8)
    xr.testing.assert_allclose(forecast.sel(year=2018, drop=True), profiles)


@given(arrays(float, RATES.shape, elements=floats(0, 1, width=16)))
def test_forecasts_are_shares(values):
    forecast = dynamic_cohort_forecast(RATES.copy(data=values), 5, window=2)
    assert 0 <= forecast.min() <= forecast.max() <= 1


@pytest.mark.parametrize(
    ("rates", "window", "message"),
    [
        (RATES, 3, "With 3 years, window must be from 1 to 2"),
        (100 * RATES, 2, "not percentages"),
        (RATES.where(RATES.age != 20, np.nan), 2, "missing"),
        (RATES.drop_sel(age=20), 2, "lacks age 20"),
    ],
)
def test_rates_that_cannot_be_followed_by_cohort_are_refused(rates, window, message):
    with pytest.raises(lib.InputError, match=message):
        dynamic_cohort_forecast(rates, 1, window=window)
