"""Populations with so few events that most ages have none in most years."""

import os
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.data import make_sample
from lib.data.assembly import assemble
from lib.demography.ages import in_groups
from lib.demography.country import Country
from lib.models import ConcaveSpline, MonotoneSpline
from lib.models.smoothers import steadied
from lib.projection.presets import PRESETS

pytestmark = pytest.mark.filterwarnings("error")
SINCE_1950 = {"year": slice(1950, None)}


def sample_of(people, seed=2):
    return make_sample(seed, size=people / 25e6)


@pytest.fixture(scope="module")
def stationary(sample):
    """66,000 people at constant rates, of whom 800 are born and 800 die in the average year."""
    rng, years = np.random.default_rng(1), np.arange(2000, 2022)
    rates, bearing = sample.mortality[-1].drop_vars("year"), sample.fertility[-1].drop_vars("year")
    people = (400 * lib.life_table(rates).Lx).expand_dims(year=years)
    exposure = people[:-1]
    women = exposure.sel(sex="female", age=bearing.age, drop=True)
    births = 800 * (women * bearing) / (women * bearing).sum("age")
    return Country(
        "Stillland",
        population=people,
        deaths=exposure.copy(data=rng.poisson(exposure * rates)),
        exposure=exposure,
        fertility=rng.poisson(births) / women,
    )


@pytest.mark.parametrize("preset", PRESETS)
def test_next_years_deaths_have_little_more_than_poisson_noise(stationary, preset):
    deaths = lib.population_model(preset).fit(stationary).simulate(1, 2000).deaths.sum("sex")
    assert_allclose(deaths.quantile([0.025, 0.975]), 800 + np.array([-2, 2]) * 800**0.5, atol=25)


@pytest.mark.real_data
@pytest.mark.parametrize("preset", ["recommended", "coherent"])
def test_a_folder_of_66_000_people_loses_no_more_children_than_it_has_before(preset):
    country = lib.load_country(Path(os.environ["POPBOOK_DATA"]).parent / "cases/small-country")
    future = lib.population_model(preset).fit(country).simulate(1, 2000, by_age=["deaths"])
    assert_allclose(future.deaths.sum("sex").quantile([0.025, 0.975]), [720, 840], atol=15)
    past, next_year = (
        deaths.sel(age=slice(14)).sum(["sex", "age"]).mean().item()
        for deaths in (country.deaths, future.by_age["deaths"])
    )
    assert next_year == pytest.approx(past, rel=0.25)


def test_lee_carter_takes_no_trend_from_the_noise_in_childhood(stationary):
    fit = lib.models.LeeCarter().fit(stationary.mortality, stationary.exposure)
    for part in fit.parts.values():
        assert_allclose(part.basis, 1 / 101, rtol=0.5)


def in_fives(country):
    starts = np.array([0, 1, *range(5, 95, 5)])
    tables = {kind: in_groups(getattr(country, kind), starts) for kind in ("population", "deaths")}
    return assemble("Fives", tables | {"births": in_groups(country.births, np.arange(15, 50, 5))})


@pytest.mark.parametrize("preset", ["recommended", "coherent"])
def test_next_years_deaths_in_five_year_groups_have_a_narrow_interval(preset):
    country = in_fives(sample_of(376_000).country)
    deaths = lib.population_model(preset).fit(country).simulate(1, 1000).deaths.sum("sex")
    low, high = deaths.quantile([0.025, 0.975]).values
    last = country.deaths[-1].sum().item()
    assert low < last < high
    assert 1 < (high - low) / (2 * 1.96 * last**0.5) < 2  # against Poisson noise alone


def as_estimated(truth):
    """Fractional counts with no noise, and a sliver of exposure where there is nobody."""
    exposure = truth.country.exposure.clip(min=0.01)
    return Country(
        "Estimates",
        population=truth.country.population,
        deaths=truth.mortality * exposure,
        exposure=exposure,
        fertility=truth.fertility,
    )


@pytest.fixture(
    scope="module",
    params=[
        lambda: in_fives(sample_of(376_000).country),
        lambda: as_estimated(sample_of(10_000)),
        lambda: sample_of(2_000).country,
    ],
    ids=["376,000 in fives", "10,000 estimated", "2,000"],
)
def small(request):
    return request.param()


@pytest.mark.parametrize("preset", PRESETS)
def test_a_long_forecast_stays_plausible(small, preset):
    future = lib.population_model(preset).fit(small).simulate(77, 200, by_age=["mortality"])
    expectancy = lib.life_expectancy(future.by_age["mortality"][:, -1])
    assert 65 < expectancy.quantile(0.025) < expectancy.quantile(0.975) < 110
    recent = small.deaths[-5:].sum().item() / 5
    assert future.deaths[:, 0].sum("sex").mean() == pytest.approx(recent, rel=0.1, abs=5)


@pytest.fixture(scope="module")
def truth():
    return sample_of(10_000)


def test_life_expectancy_is_unbiased_and_the_change_of_shape_is_kept(truth):
    country, true = truth.country, truth.mortality.sel(SINCE_1950)
    rates = MonotoneSpline().smooth(country.mortality.sel(SINCE_1950), country.exposure).smoothed
    errors = lib.life_expectancy(rates) - lib.life_expectancy(true)
    assert abs(errors.mean()) < 0.4  # two standard errors, for 4,000 deaths
    assert errors.std() < 1
    fall = np.log(rates[0] / rates[-1]).mean("sex")
    assert fall.sel(age=0) > fall.sel(age=90) + 0.5  # in truth, by 1.4


def test_total_fertility_is_unbiased_and_keeps_its_boom(truth):
    country = truth.country
    rates = ConcaveSpline().smooth(country.fertility, country.fertility_exposure).smoothed
    total, true = rates.sum("age"), truth.fertility.sum("age")
    assert_allclose(total.mean(), country.fertility.sum("age").mean(), rtol=0.02)
    assert_allclose(total.sel(year=1957), true.sel(year=1957), rtol=0.15)


def test_estimates_with_no_noise_stay_as_they_are(truth):
    country = as_estimated(truth)
    steady = steadied(country.mortality, country.exposure)
    assert_allclose(lib.life_expectancy(steady), lib.life_expectancy(truth.mortality), atol=0.3)


def test_a_year_with_no_deaths_and_an_age_with_nobody_get_the_usual_rate():
    exposure = xr.DataArray(np.full((30, 10), 50.0), dims=["year", "age"])
    exposure[:, -1] = 0
    deaths = xr.ones_like(exposure)
    deaths[15] = 0
    smooth = MonotoneSpline().smooth(deaths / exposure.where(exposure > 0), exposure)
    assert_allclose(smooth.smoothed.drop_isel(year=15), 1 / 50, rtol=0.1)
    assert 0.5 / 50 < smooth.smoothed[15].min() < 1 / 50


def test_rates_of_many_events_are_untouched(sample):
    rates = sample.country.mortality
    assert steadied(rates, sample.country.exposure) is rates
