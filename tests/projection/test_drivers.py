"""The engine takes any object that meets `ComponentFit`."""

import numpy as np
import pytest
import xarray as xr

import lib
from lib.projection import simulate_population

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
