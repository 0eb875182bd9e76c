"""The engine takes any object that meets `ComponentFit`."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.projection import simulate_population
from lib.projection.drivers import sparing_cohorts

CELLS = {"sex": ["female", "male"], "age": range(4)}
NOBODY = xr.DataArray(np.zeros((2, 4)), CELLS).expand_dims(year=[2020])


class Arrivals:
    """One more migrant in every cell each year, up to a `last` year."""

    observed = NOBODY.assign_coords(year=[2019])

    def __init__(self, last=3, ages=4):
        self.last, self.ages = last, ages

    def forecast(self, horizon):
        years = xr.DataArray(np.arange(1.0, horizon + 1), dims="year")
        return xr.Dataset({"median": years + NOBODY.squeeze(drop=True)})

    def sample_years(self, horizon, paths, rng, *, noise=False):
        return (np.full((paths, 2, self.ages), float(n)) for n in range(1, self.last + 1))


def test_a_users_own_model_drives_the_engine_and_takes_a_scenario():
    future = simulate_population(NOBODY, 3, 2, migration=Arrivals())
    assert future.population.sum(["sex", "age"]).values.tolist() == [[0, 8, 24, 48]] * 2
    steady = lib.Scenario(net_migration=80, years=1)
    future = simulate_population(NOBODY, 3, 2, migration=Arrivals(), scenario=steady)
    assert (future.net_migration.sum("sex") == 80).all()


@pytest.mark.parametrize(
    ("model", "message"),
    [(Arrivals(last=2), "fewer years than the horizon"), (Arrivals(ages=3), r"shape \(2, 2, 3\)")],
)
def test_one_that_breaks_the_protocol_is_told_how(model, message):
    with pytest.raises(lib.InputError, match=f"migration gave.*{message}"):
        simulate_population(NOBODY, 3, 2, migration=model)


def test_a_shrunken_cohort_is_spared_and_others_make_up_the_emigrants():
    usual, people = np.full((2, 6), 1000.0), np.full((1, 2, 6), 1000.0)
    people[0, :, [1, 5]] = [
        [10],
        [1990],
    ]  # the first end the year aged 2, and the total is as usual
    moves = sparing_cohorts(np.tile([0, 0, -50.0, -50, 30, 0], (1, 2, 1)), people, usual, 0)
    assert_allclose(moves[0, 0], [0, 0, -100 / 101, -10_000 / 101, 30, 0])
    assert sparing_cohorts(np.full((1, 2, 6), -900.0), people, usual, 0)[0, 0, 3] == -200


def test_any_presets_migration_can_be_a_rate_that_grows_with_the_population(sample):
    fit = lib.population_model("constant-rates", migration_as_rate=True).fit(sample.country)
    future = fit.simulate(30, 1)
    rates = future.net_migration.sum("sex") / future.population.sum(["sex", "age"])
    assert_allclose(rates, rates[0, 0].item(), rtol=0.01)
