import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib

RATES = ["mortality", "fertility"]


@pytest.fixture(scope="module")
def fit(sample):
    return lib.population_model("recommended").fit(sample.country)


def run(fit, paths=20, **scenario):
    return fit.simulate(12, paths, by_age=RATES, scenario=lib.Scenario(years=4, **scenario))


def test_fertility_reaches_its_level_in_equal_steps_on_the_same_random_numbers(fit):
    base, low = run(fit), run(fit, total_fertility=1.2)
    median = fit.fertility.forecast(12)["median"].sum("age")
    moved = np.minimum(np.arange(1, 13) / 4, 1)
    factor = (low.by_age["fertility"] / base.by_age["fertility"]).transpose(..., "year")
    assert_allclose(factor * median, np.broadcast_to(median + moved * (1.2 - median), factor.shape))
    xr.testing.assert_equal(low.by_age["mortality"], base.by_age["mortality"])


def test_death_rates_come_to_fall_at_the_pace_given(fit):
    factor = (run(fit, mortality_decline=3).by_age["mortality"] / run(fit).by_age["mortality"])[0]
    median = factor * fit.mortality.forecast(12)["median"]
    assert_allclose(median[4:].values / median[3:-1].values, 0.97)


@pytest.mark.parametrize("level", [-100_000, 600_000])
def test_migration_settles_at_a_number_of_people_and_keeps_its_spread(fit, level):
    base, moved = (
        each.net_migration.sum("sex")[:, 3:]
        for each in (run(fit, 3000), run(fit, 3000, net_migration=level))
    )
    assert_allclose(moved.median("path"), level, atol=8000)
    assert (xr.corr(base, moved, "path") > 0.99).all()


def test_an_empty_scenario_is_the_baseline(fit):
    xr.testing.assert_equal(run(fit).population, fit.simulate(12, 20).population)


def test_an_impossible_level_is_refused():
    with pytest.raises(lib.InputError, match="total_fertility must be from 0 to 15"):
        lib.Scenario(total_fertility=1600)
