import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.models import Ediev

AGE = xr.DataArray(np.arange(81), {"age": np.arange(81)})
TIME = xr.DataArray(np.arange(-39, 1), {"year": np.arange(1961, 2001)})
ZIGZAG = 0.002 * (-1.0) ** TIME


def fit(change, **settings):
    rates = np.exp(change + ZIGZAG - 9 + 0.08 * AGE).transpose("year", "age")
    return Ediev(**settings).fit(rates, xr.full_like(rates, 1e9))


def test_a_steady_decline_is_found_over_all_years_and_goes_on():
    found = fit(-0.02 * TIME)
    assert (found.period == 40).all()
    future = found.forecast(30)["median"].sel(year=2030)
    assert_allclose(future, np.exp(-0.6 - 9 + 0.08 * AGE), rtol=0.01)


def test_the_line_reaches_back_only_to_a_change_of_pace():
    found = fit(-0.03 * TIME.clip(-15))
    assert found.period.isin([16, 17]).all()  # one year off the line is not yet a pattern
    assert_allclose(found.slope, -0.03, atol=1e-3)


def test_a_rise_fades_in_a_straight_line_to_no_change():
    future = fit(0.01 * TIME, convergence=4).forecast(6)["median"].sel(age=20)
    assert_allclose(np.log(future).diff("year"), [0.005, 0.0025, 0, 0, 0], atol=2e-5)


def test_in_the_long_run_no_age_falls_faster_than_a_younger_one():
    found = fit(xr.where(AGE < 60, -0.01, -0.04) * TIME)
    assert_allclose(found.long_run, (60 * -0.01 + 21 * -0.04) / 81, atol=1e-4)
    assert (found.forecast(40)["median"].sel(age=slice(40, None)).diff("age") >= 0).all()


def test_a_tiny_population_with_empty_cells_gets_positive_rates(sample):
    exposure = sample.country.exposure / 500
    deaths = exposure.copy(data=np.random.default_rng(1).poisson(exposure * sample.mortality))
    future = Ediev().fit(deaths / exposure, exposure).forecast(20)["median"]
    assert (deaths[-1] == 0).mean() > 0.2
    assert (future > 0).all()
    assert_allclose(
        lib.life_expectancy(future[0]), lib.life_expectancy(sample.mortality[-1]), atol=2
    )


def test_too_few_years_are_refused():
    with pytest.raises(lib.InputError, match="number of years of mortality must be at least 45"):
        fit(0 * TIME, shortest=45)
