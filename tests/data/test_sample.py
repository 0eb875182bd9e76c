import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.data import make_sample


@pytest.mark.parametrize("settings", [{}, {"size": 0.002}, {"migration": -0.3}])
def test_the_accounts_balance(settings):
    sample = make_sample(**settings)
    country = sample.country
    change = country.population.sum(["sex", "age"]).diff("year", label="lower")
    flows = country.births.sum("age") + (sample.net_migration - country.deaths).sum(["sex", "age"])
    assert_allclose(change, flows, atol=1e-6)


def test_deaths_scatter_about_the_true_rates_as_counts_do(sample):
    expected = (sample.mortality * sample.country.exposure).sel(age=slice(2, 70))
    scaled = (sample.country.deaths - expected) / expected**0.5
    assert abs(scaled.mean()) < 0.05
    assert scaled.std() == pytest.approx(1, abs=0.05)


def test_it_is_marked_as_synthetic_and_has_australias_scale(sample):
    assert sample.country.synthetic
    assert 20e6 < sample.country.population[-1].sum() < 30e6


def test_the_seed_fixes_it(sample):
    xr.testing.assert_equal(lib.load_country("sample").deaths, sample.country.deaths)
    assert not make_sample(seed=1).country.deaths.equals(sample.country.deaths)
