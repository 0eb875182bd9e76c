import numpy as np
import xarray as xr
from numpy.testing import assert_allclose
from scipy.special import expit, logit

from lib.models import RandomWalk
from lib.studies.participation.rivals import forecast_each_age

YEAR = xr.DataArray(np.arange(1990, 2016), dims="year").pipe(lambda y: y.assign_coords(year=y))


def rates(ages, step=0.0):
    age = xr.DataArray(ages, {"age": ages})
    return expit(0.05 * (YEAR - 2000) + step * (YEAR >= 2004) + 0.02 * age)


def test_a_step_is_not_taken_for_a_trend():
    observed = rates(np.arange(20, 30), step=0.7)
    found = forecast_each_age(observed[:20], RandomWalk(), 6, [90], break_year=2004)
    assert_allclose(found["median"], observed[20:], atol=1e-6)
    assert_allclose(found["upper90"], found["median"], atol=1e-6)


def test_single_ages_are_smoothed_across():
    smooth = rates(np.arange(20, 60))
    rough = expit(logit(smooth) + np.random.default_rng(1).normal(0, 0.1, 40))
    found = forecast_each_age(rough[:20], RandomWalk(), 6, [90])["median"]
    assert abs(found - smooth).mean() < abs(rough - smooth).mean() / 2


def test_groups_are_forecast_as_published_and_then_split():
    observed = rates(np.arange(15, 35, 5))
    found = forecast_each_age(observed, RandomWalk(drift=False), 4, [90])
    assert found.age.values.tolist() == list(range(15, 35))
    assert_allclose(found["median"].coarsen(age=5).mean(), [observed[-1]] * 4)
    # Each year's change was 0.05, so four years have a standard deviation of 0.1.
    spread = logit(found["upper90"]) - logit(found["median"])
    assert_allclose(spread[-1], 1.645 * 0.1, rtol=1e-3)
