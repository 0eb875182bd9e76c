import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit

from lib import InputError
from lib.demography import pool_ages, split_ages, split_shares


def test_pooled_rates_are_weighted_by_exposure():
    rate = pool_ages([30, 50], oldest=0) / pool_ages([300, 100], oldest=0)
    assert rate.values.tolist() == [0.2]


def test_pooling_at_both_ends():
    pooled = pool_ages([1, 2, 4, 8, 16], oldest=3, youngest=1)
    assert pooled.to_series().to_dict() == {1: 3, 2: 4, 3: 24}


@given(st.lists(st.integers(0, 10**6), min_size=2, max_size=12))
@example([10000, 600, 400, 750, 1100])
def test_splitting_keeps_each_total_and_stays_positive(counts):
    single = split_ages(xr.DataArray(counts, {"age": 5 * np.arange(len(counts))}))
    assert (single >= 0).all()
    assert_allclose(single.values.reshape(-1, 5).sum(axis=1), counts, atol=1e-6)


def test_an_even_population_splits_evenly():
    single = split_ages(xr.DataArray([10, 40, 50], {"age": [0, 1, 5]}), oldest=9)
    assert_allclose(single, np.full(10, 10))


def test_shares_on_a_logistic_curve_are_split_back_onto_it():
    ages = np.arange(15, 45)
    curve = xr.DataArray(expit((ages - 22) / 3), {"age": ages})
    assert_allclose(split_shares(curve.coarsen(age=5, coord_func="min").mean()), curve, atol=1e-8)


@given(st.lists(st.floats(0.02, 0.98), min_size=2, max_size=10))
def test_split_shares_keep_each_groups_mean(means):
    single = split_shares(xr.DataArray(means, {"age": 15 + 5 * np.arange(len(means))}))
    assert_allclose(single.coarsen(age=5).mean(), means, atol=1e-8)
    assert 0 < single.min() <= single.max() < 1


def test_percentages_are_not_split_as_shares():
    with pytest.raises(InputError, match="not between 0 and 1 at age 20"):
        split_shares(xr.DataArray([0.5, 80], {"age": [15, 20]}))
