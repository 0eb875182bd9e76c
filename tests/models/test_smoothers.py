import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.special import expit, logit

import lib
from lib.data import make_sample
from lib.models import ConcaveSpline, LocalQuadratic, LogitSpline, MonotoneSpline

RECENT = {"year": slice(2001, None)}


def rms(values):
    return float(np.sqrt((values**2).mean()))


@pytest.fixture(scope="module")
def small():
    return make_sample(size=0.05)


@pytest.mark.parametrize("smoother", [MonotoneSpline(), ConcaveSpline()])
def test_zero_deaths_and_zero_exposure_give_finite_positive_rates(smoother):
    deaths = xr.DataArray([2, 0, 0, 1, 5, 0], dims="age")
    exposure = xr.DataArray([100, 90, 80, 50, 10, 0], dims="age")
    smoothed = smoother.smooth(deaths / exposure.where(exposure > 0), exposure).smoothed
    assert (np.isfinite(smoothed) & (smoothed > 0)).all()
    assert (smoothed * exposure).sum() == pytest.approx(
        8, rel=1e-3
    )  # a Poisson fit keeps the total


def test_smoothed_mortality_is_nearer_the_truth_and_rises_from_65(small):
    observed, truth = small.country.mortality.sel(RECENT), small.mortality.sel(RECENT)
    exposure = small.country.exposure.sel(RECENT)
    smoothed = MonotoneSpline().smooth(observed, exposure).smoothed
    weight = np.sqrt(exposure / truth)
    assert rms(weight * (smoothed - truth)) < 0.5 * rms(weight * (observed - truth))
    assert np.log(smoothed).sel(age=slice(65, None)).diff("age").min() > -1e-8


def test_a_fall_at_the_oldest_ages_is_not_followed():
    ages = np.arange(50, 101)
    rates = xr.DataArray(0.2 * np.exp(-(((ages - 90) / 15) ** 2)), {"age": ages})
    exposure = xr.full_like(rates, 1e5)
    held, free = (MonotoneSpline(x).smooth(rates, exposure).smoothed for x in (65, 100))
    assert held[-1] >= held.sel(age=90) - 1e-9
    assert_allclose(free.sel(age=slice(80, None)), rates.sel(age=slice(80, None)), rtol=0.02)


def test_smoothed_fertility_is_nearer_the_truth_and_concave(small):
    observed, truth = small.country.fertility.sel(RECENT), small.fertility.sel(RECENT)
    smoothed = ConcaveSpline().smooth(observed, small.country.fertility_exposure).smoothed
    assert rms(smoothed - truth) < 0.6 * rms(observed - truth)
    assert np.log(smoothed).diff("age", 2).max() < 1e-8


def test_the_variance_of_a_rate_matches_its_scatter_about_the_truth(sample):
    observed = sample.country.mortality.sel(RECENT)
    variance = MonotoneSpline().smooth(observed, sample.country.exposure).variance
    scaled = ((observed - sample.mortality) / np.sqrt(variance)).sel(age=slice(2, 70))
    assert rms(scaled) == pytest.approx(1, abs=0.07)


def test_a_parabola_passes_through_the_local_smoother_gaps_and_all():
    ages = np.arange(60)
    parabola = xr.DataArray(5 - 3 * ages + 0.1 * ages**2, {"age": ages})
    smooth = LocalQuadratic().smooth(parabola.where(parabola.age != 20))
    assert_allclose(smooth.smoothed, parabola, atol=1e-8)


def test_the_local_variance_follows_the_noise():
    size = xr.DataArray(np.repeat([1.0, 10.0], 50), dims="age")
    noise = size * xr.DataArray(
        np.random.default_rng(1).normal(size=(200, 100)), dims=["year", "age"]
    )
    spread = np.sqrt(LocalQuadratic().smooth(noise).variance.mean("year"))
    assert_allclose(spread.sel(age=[20, 80]), [1, 10], rtol=0.15)


def test_rates_need_their_exposure(sample):
    with pytest.raises(lib.InputError, match="needs the exposure"):
        MonotoneSpline().smooth(sample.mortality)


@pytest.mark.real_data
@pytest.mark.parametrize("name", ["mortality", "fertility", "migration"])
def test_differs_from_r_by_less_than_the_noise(australia, reference, name):
    rows = reference("smoothed_curves").query("component == @name and sex == 'female'")
    theirs = rows.set_index(["year", "age"]).smoothed.to_xarray()
    values, exposure = {
        "mortality": (australia.mortality.sel(sex="female"), australia.exposure.sel(sex="female")),
        "fertility": (australia.fertility, australia.fertility_exposure),
        "migration": (lib.net_migration(australia, 1.0545).sel(sex="female"), None),
    }[name]
    values = values.sel(year=theirs.year)
    smoother = getattr(lib.population_model("hyndman-booth"), name).smoother
    ours = smoother.smooth(values, exposure)
    noise = np.sqrt(ours.variance)
    assert rms((ours.smoothed - theirs) / noise) < rms((values - theirs) / noise)


def test_the_logit_spline_finds_a_planted_curve_and_its_noise():
    ages = np.arange(15, 75)
    truth = xr.DataArray(2 - ((ages - 40) / 12) ** 2 + np.sin(ages / 4) / 3, {"age": ages})
    noise = xr.DataArray(np.random.default_rng(1).normal(0, 0.1, (30, 60)), dims=("year", "age"))
    found = LogitSpline().smooth(expit(truth + noise))
    assert rms(logit(found["smoothed"]) - truth) < 0.06
    in_logits = found["variance"] / (found["smoothed"] * (1 - found["smoothed"])) ** 2
    assert 0.08 < np.sqrt(in_logits.mean()) < 0.1  # residuals are a little smaller than errors


def test_the_logit_spline_passes_over_shares_with_no_logit():
    line = expit(np.linspace(-2, 2, 20))
    shares = line.copy()
    shares[[3, 9, 15]] = 0, np.nan, 1
    assert_allclose(LogitSpline().smooth(shares)["smoothed"], line, atol=1e-6)
