import numpy as np
import pytest
from numpy.testing import assert_allclose

import lib
from lib.models import Arfima, Arima, Ets, RandomWalk

STEPS = np.random.default_rng(1).normal(0.5, 1, 60)


def test_paths_of_a_random_walk_hang_together():
    paths = RandomWalk().fit(STEPS.cumsum()).simulate(2, 20_000)
    assert np.corrcoef(paths.values.T)[0, 1] == pytest.approx(0.707, abs=0.01)


@pytest.mark.parametrize("model", [Arima(), Arfima(), Ets(), Ets(form="damped"), RandomWalk()])
@pytest.mark.parametrize("errors", ["normal", "resampled"])
def test_paths_have_the_forecasts_mean_and_variance(model, errors):
    fit = model.fit(STEPS.cumsum())
    forecast, paths = fit.forecast(15, [95]), fit.simulate(15, 20_000, errors=errors)
    spread = (forecast.upper95 - forecast["median"]) / 1.959964
    assert (abs(paths.mean("path") - forecast["median"]) < 0.03 * spread).all()
    assert_allclose(paths.std("path"), spread, rtol=0.03)


def test_resampled_errors_keep_the_shape_of_the_past():
    jumps = np.where(np.arange(41) % 10 == 5, 9.0, -1.0)
    fit = RandomWalk(drift=False).fit(jumps.cumsum())
    steps = fit.simulate(1, 5000, errors="resampled").values - jumps.sum()
    assert_allclose(np.unique(steps.round(9)), [-1, 9])
    assert (steps > 0).mean() == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("model", [Arima(), Arfima(), Ets(), RandomWalk()])
def test_a_constant_series_stays_constant(model):
    assert_allclose(model.fit([3.0] * 12).forecast(4).to_dataarray(), 3, atol=1e-6)


@pytest.mark.parametrize("model", [Arima(), Arfima(), Ets()])
def test_the_unit_does_not_matter(model):
    small, large = (
        model.fit(unit * STEPS.cumsum()).forecast(5).upper80 / unit for unit in (1e-3, 1e5)
    )
    assert_allclose(small, large, rtol=1e-3)


def test_a_missing_value_is_located():
    with pytest.raises(lib.InputError, match="missing or infinite at year 2"):
        Arima().fit([1, 2, np.nan, 4, 5, 6])
