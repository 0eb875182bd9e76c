import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.special import logit

import lib
from lib.models import BoxCox, FunctionalModel, RandomWalk
from lib.models.decomposition import l1_median

AGES, YEARS = np.arange(0, 80), np.arange(1, 21)
PACE = np.linspace(0.04, 0.01, AGES.size)


def log_rates(years):
    return xr.DataArray(-8 + 0.07 * AGES - np.outer(years, PACE), {"year": years, "age": AGES})


def fitted(war=None, *, robust=True, noise=0.02):
    logs = log_rates(YEARS)
    logs += np.random.default_rng(1).normal(0, noise, logs.shape)
    logs += (logs.year == war) & (logs.age >= 18) & (logs.age <= 32)
    model = FunctionalModel(transform=BoxCox(), components=1, scores=RandomWalk(), robust=robust)
    return model.fit(np.exp(logs))


def likeness(fit):
    return fit.parts["all"].basis.values[0] @ PACE / np.linalg.norm(PACE)


def test_the_l1_median_of_a_triangle_is_its_fermat_point():
    corners = np.array([[-1.0, 0], [1, 0], [0, 5]])
    assert_allclose(l1_median(corners), [0, np.tan(np.pi / 6)], atol=1e-7)


def test_the_l1_median_is_a_corner_whose_angle_is_over_120_degrees():
    corners = np.array([[-1.0, 1], [0, 0], [1, -0.3]]) @ np.array([[0.8, 0.6], [-0.6, 0.8]])
    assert_allclose(l1_median(corners), [0, 0], atol=1e-7)


def test_the_l1_median_of_equal_curves_is_that_curve():
    assert_allclose(l1_median(np.tile([1.0, 2.0], (5, 1))), [1, 2])


@pytest.mark.real_data
def test_the_l1_median_agrees_with_r(reference):
    rates = reference("smile_us_women").pivot(index="year", columns="age", values="observed")
    expected = reference("l1_median_us_women")["l1_median"]
    assert_allclose(l1_median(logit(rates.values / 100)), expected, atol=1e-3)


@pytest.mark.parametrize("war", [1, 10, 20])
def test_a_war_year_is_discounted_and_still_has_a_score(war):
    fit = fitted(war)
    part = fit.parts["all"]
    assert part.outlying_years == (war,)
    assert likeness(fit) > max(0.995, likeness(fitted(war, robust=False)))
    assert_allclose(
        part.mean + xr.dot(part.scores, part.basis) + part.residuals, np.log(fit.observed).T
    )
    assert fit.forecast(2).year.values.tolist() == [21, 22]


def test_a_war_in_mid_series_leaves_the_forecast_on_the_trend():
    forecast = np.log(fitted(10).forecast(5)["median"])
    assert_allclose(forecast, log_rates(forecast.year.values), atol=0.05)


def test_a_war_does_not_widen_the_intervals_at_its_own_ages_alone():
    def excess(fit):
        year = fit.forecast(1).isel(year=0)
        width = np.log(year["upper80"] / year["lower80"])
        return width.sel(age=slice(18, 22)).mean() / width.sel(age=slice(13, 17)).mean()

    assert excess(fitted(10)) < 1.5 < excess(fitted(10, robust=False))


@pytest.mark.parametrize("noise", [0, 0.02])
def test_no_year_of_a_steady_decline_is_outlying(noise):
    fit = fitted(noise=noise)
    assert fit.parts["all"].outlying_years == ()
    assert likeness(fit) > 0.995


def test_curves_that_never_change_are_their_own_forecast():
    curves = xr.DataArray(np.tile([1.0, 2.0, 4.0], (20, 1)), dims=["year", "age"])
    assert_allclose(FunctionalModel(robust=True).fit(curves).forecast(1)["upper95"], [[1, 2, 4]])


def test_a_preset_can_have_robust_mortality(sample):
    mortality = lib.population_model("coherent", mortality_robust=True, components=2).mortality
    country = sample.country
    deaths = country.deaths.copy()
    deaths.loc[{"year": 1980, "age": slice(18, 35)}] *= 5
    fit = mortality.fit(deaths / country.exposure, country.exposure)
    assert fit.parts["common"].outlying_years == (1980,)


def test_robust_must_be_true_or_false():
    with pytest.raises(lib.InputError, match="robust must be True or False"):
        FunctionalModel(robust="no")
