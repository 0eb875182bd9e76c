from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.data import make_sample
from lib.projection import simulate_population

RATES = ["mortality", "fertility"]


@pytest.fixture(scope="module")
def fit(sample):
    return lib.population_model("recommended").fit(sample.country)


def test_constant_rates_are_the_last_years(sample):
    country = sample.country
    future = lib.population_model("constant-rates").fit(country).simulate(9, 3, by_age=RATES)
    for name in RATES:
        assert_allclose(future.by_age[name][0, -1], getattr(country, name)[-1], atol=1e-12)
    assert_allclose(future.net_migration[0, -1], lib.net_migration(country)[-1].sum("age"), atol=30)


def test_total_fertility_follows_its_own_model_whatever_the_ages_do(fit):
    total = fit.fertility.parts["all"].score_fits[0]
    assert_allclose(np.exp(total.series), fit.fertility.smoothed.sum("age"))
    expected = np.exp(total.forecast(100, [80]))
    assert_allclose(fit.fertility.forecast(100)["median"].sum("age"), expected["median"])
    paths = fit.fertility.simulate(100, 2000).sum("age")
    assert_allclose(paths.quantile(0.9, "path"), expected["upper80"], rtol=0.04)
    assert expected["upper80"].max() < 2.5


def test_a_forecast_from_the_last_curve_starts_there(sample):
    model = lib.population_model("lee-carter").fertility
    rates = sample.country.fertility
    assert_allclose(model.fit(rates).forecast(1)["median"][0], rates[-1])
    assert (
        abs(
            replace(model, from_last=False).fit(rates).forecast(1)["median"][0] - rates[-1].values
        ).max()
        > 0.005
    )


def test_only_the_window_is_fitted(fit):
    assert fit.mortality.observed.year.values.tolist() == list(range(1991, 2021))


def test_migrants_that_grow_compound_and_a_given_schedule_does_not(fit):
    cells = {"sex": ["female", "male"], "age": [0, 1, 2]}
    start = xr.DataArray(np.full((2, 3), 1e6), cells)
    grown = simulate_population(
        start.assign_coords(year=2000), 10, 1, migration=start / 10, migration_grows=True
    )
    assert_allclose(grown.population[0].sum(["sex", "age"]), 6e6 * 1.1 ** np.arange(11), rtol=1e-5)
    fixed = fit.simulate(
        30, 2, migration=xr.full_like(fit.migration.observed[-1], 50).drop_vars("year")
    )
    assert_allclose(fixed.net_migration.sum("sex"), 50 * 202, rtol=0.01)


def test_sampling_noise_in_a_small_country_is_not_taken_for_change(fit):
    small = lib.population_model("recommended").fit(make_sample(1, size=0.012).country)
    ours, large = (
        lib.life_expectancy(each.mortality.simulate(50, 500)[:, -1]).quantile([0.1, 0.9], "path")
        for each in (small, fit)
    )
    assert (ours.diff("quantile") < 1.5 * large.diff("quantile")).all()
