import numpy as np
import pytest
import xarray as xr
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit

from lib import InputError, load_country
from lib.data.assembly import split_mothers
from lib.demography import pool_ages, split_ages, split_shares
from lib.demography.ages import in_groups


def test_pooled_rates_are_weighted_by_exposure():
    rate = pool_ages([30, 50], oldest=0) / pool_ages([300, 100], oldest=0)
    assert rate.values.tolist() == [0.2]


def test_pooling_at_both_ends():
    pooled = pool_ages([1, 2, 4, 8, 16], oldest=3, youngest=1)
    assert pooled.to_series().to_dict() == {1: 3, 2: 4, 3: 24}


def test_groups_are_pooled_only_where_they_start():
    counts = xr.DataArray([1, 2, 4], {"age": [65, 70, 75]})
    assert pool_ages(counts, 70).to_series().to_dict() == {65: 1, 70: 6}
    with pytest.raises(InputError, match="oldest is 72, inside the group that starts at 70"):
        pool_ages(counts, 72)
    with pytest.raises(InputError, match="youngest is 67, inside the group that starts at 65"):
        pool_ages(counts, 75, youngest=67)


@given(st.lists(st.integers(0, 10**6), min_size=2, max_size=12), st.booleans())
@example([10000, 600, 400, 750, 1100], False)
@example([0, 1, 9000, 2, 0], True)
def test_splitting_keeps_each_total_and_stays_positive(counts, hump):
    single = split_ages(xr.DataArray(counts, {"age": 5 * np.arange(len(counts))}), hump=hump)
    assert (single >= 0).all()
    assert_allclose(single.values.reshape(-1, 5).sum(axis=1), counts, atol=1e-6)


def test_an_even_population_splits_evenly():
    single = split_ages(xr.DataArray([10, 40, 50], {"age": [0, 1, 5]}), oldest=9)
    assert_allclose(single, np.full(10, 10))


def test_a_parabola_is_seen_to_be_a_hump_and_is_split_exactly():
    edges = np.linspace(0, 1, 36)  # its cumulative counts are a cubic with flat ends
    counts = xr.DataArray(np.diff(3 * edges**2 - 2 * edges**3), {"age": range(15, 50)})
    assert_allclose(split_ages(in_groups(counts, np.arange(15, 50, 5))), counts)


def test_a_population_with_few_children_is_no_hump():
    people = xr.DataArray([10, 12, 20, 30, 20, 2], {"age": range(0, 30, 5)})
    assert split_ages(people)[0] == pytest.approx(2, rel=0.1)


def test_early_motherhood_is_split_into_a_steady_rise_in_each_year():
    shape = np.array([0.19, 0.29, 0.29, 0.26, 0.2, 0.11, 0.04])
    rates = xr.DataArray(np.outer(shape, [1, 0.5]), {"age": range(15, 50, 5), "year": [0, 1]})
    single = split_mothers(rates, "fertility", rates=True)
    assert_allclose(single.coarsen(age=5).mean(), rates)
    assert (single.sel(age=slice(19)).diff("age") > 0).all()
    assert (single.sel(age=15) < rates[0] / 2).all()
    assert single.max() < 1.05 * rates.max()


@pytest.mark.real_data
def test_norways_fertility_is_split_back_to_within_two_per_cent():
    rates = load_country("norway").fertility
    sums = in_groups(rates, np.arange(15, 50, 5))
    for single in (split_ages(sums), split_mothers(sums / 5, "fertility", rates=True)):
        misplaced = abs(single - rates).sum("age") / 2 / rates.sum("age")
        assert misplaced.mean() < 0.015
        assert misplaced.max() < 0.021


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
