import numpy as np
import pytest
import xarray as xr

import lib
from lib.models import BoxCox, FunctionalModel, RandomWalk

pytestmark = pytest.mark.filterwarnings("error")
FALLING = xr.DataArray(np.outer([5, 4, 3, 2, 1], [0.001, 0.01]), dims=["year", "age"])
MODEL = FunctionalModel(scores=RandomWalk())


@pytest.mark.parametrize("method", ["forecast", "simulate"])
def test_rates_that_fall_below_zero_give_a_warning(method):
    with pytest.warns(UserWarning, match=r"negative values.*BoxCox\(0\)"):
        getattr(MODEL.fit(FALLING), method)(3)


def test_the_remedy_in_the_warning_works():
    fit = FunctionalModel(scores=RandomWalk(), transform=BoxCox(0)).fit(FALLING)
    assert fit.forecast(50)["lower95"].min() > 0


@pytest.mark.parametrize("values", [FALLING - 0.002, FALLING.rename("net_migration")])
def test_net_flows_may_be_negative(values):
    assert MODEL.fit(values).forecast(3)["median"].min() < 0


def test_a_rate_held_at_zero_is_not_negative():
    rates = xr.DataArray(np.random.default_rng(1).poisson(1, (5, 50)) / 70, dims=["year", "age"])
    held = lib.population_model("constant-rates").mortality.fit(rates).forecast(3)
    assert held["lower95"].min() == pytest.approx(0, abs=1e-12)
