import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from lib.models import LeeCarter


def test_recovers_a_planted_surface_and_carries_it_on():
    a, b, k = np.array([-5, -3]), np.array([0.5, 0.5]), np.array([2, 1, 0, -1, -2])
    rates = xr.DataArray(np.exp(a + np.outer(k, b)), {"year": range(2000, 2005), "age": [0, 1]})
    fit = LeeCarter().fit(rates)
    part = fit.parts["all"]
    assert_allclose(part.mean, a)
    assert_allclose(part.basis[0], b)
    assert_allclose(part.scores[:, 0], k, atol=1e-12)
    assert_allclose(fit.forecast(1)["median"].sel(year=2005), np.exp(a - 3 * b))


def test_the_adjusted_index_gives_each_years_deaths(sample):
    country = sample.country
    part = LeeCarter().fit(country.mortality, country.exposure).parts["male"]
    rates = np.exp(part.mean + xr.dot(part.scores, part.basis, dim="component"))
    deaths = (rates * country.exposure.sel(sex="male")).sum("age")
    assert_allclose(deaths, country.deaths.sel(sex="male").sum("age"), rtol=1e-8)


def test_from_last_moves_the_last_observed_rates_by_the_same_factors(sample):
    rates, exposure = sample.country.mortality.sel(age=slice(60, None)), sample.country.exposure
    usual, moved = (LeeCarter(from_last=each).fit(rates, exposure) for each in (False, True))
    part = usual.parts["male"]
    fitted = np.exp(part.mean.values + part.scores.values[-1] @ part.basis.values)
    factor = rates.sel(sex="male").values[-1] / fitted
    assert abs(factor - 1).max() > 0.02
    ratios = (moved.simulate(3, 4) / usual.simulate(3, 4)).sel(sex="male")
    assert_allclose(ratios, np.broadcast_to(factor, ratios.shape))


def test_a_total_that_no_index_gives_takes_the_nearest_with_a_note():
    # Births move from the young to the old, and one year has fewer than any such move leaves.
    rates = 0.1 * np.exp(np.outer(np.linspace(-1, 1, 9), [-0.9, 1]))
    rates[4] /= 2
    rates = xr.DataArray(rates, dims=["year", "age"])
    fit = LeeCarter().fit(rates, xr.full_like(rates, 1e6))
    part = fit.parts["all"]
    a, b, k = part.mean.values, part.basis.values[0], part.scores.values[:, 0]
    totals = np.exp(a + np.outer(k, b)).sum(axis=1)
    assert_allclose(np.delete(totals, 4), np.delete(rates.sum("age"), 4))
    least = (a[0] - a[1] + np.log(-b[0] / b[1])) / (b[1] - b[0])  # where the total's slope is zero
    assert k[4] == pytest.approx(least, abs=1e-4)
    assert (np.diff(np.delete(k, 4)) > 0).all()  # of two values, each year keeps to its own side
    assert "for 'all' in 4, so" in fit.notes[0]
    assert fit.notes[0] in repr(fit)


@pytest.mark.real_data
@pytest.mark.parametrize("sex", ["female", "male"])
def test_agrees_with_r(australia, reference, sex):
    known = australia.until(2004)
    part = LeeCarter(first_year=1950).fit(known.mortality, known.exposure).parts[sex]
    theirs = reference("lee_carter").query("sex == @sex").groupby("term").value
    assert_allclose(part.mean, theirs.get_group("a"), atol=1e-6, rtol=0)
    assert_allclose(part.basis[0], theirs.get_group("b"), atol=1e-6, rtol=0)
    assert_allclose(part.scores[:, 0], theirs.get_group("k"), atol=0.01, rtol=0)
