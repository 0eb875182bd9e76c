import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.statespace.structural import UnobservedComponents

import lib
from lib.models import Structural

WALK = np.random.default_rng(1).normal(1, 2, 21).cumsum()
STEPS = np.arange(1, 11)


def spread(fit, horizon=10):
    forecast = fit.forecast(horizon, [100 * 0.682689492137])
    _, lower, upper = forecast.values()
    return (upper - lower).values / 2


def test_an_unknown_drift_adds_its_own_variance_to_a_random_walk():
    fit = Structural(level=2, drift=True).fit(WALK)
    drift = (WALK[-1] - WALK[0]) / 20
    assert_allclose(fit.forecast(10)["median"], WALK[-1] + drift * STEPS, rtol=1e-4)
    assert_allclose(spread(fit) ** 2, 4 * (STEPS + STEPS**2 / 20), rtol=1e-3)


def test_a_pull_makes_an_autoregression_about_its_goal():
    fit = Structural(level=2, towards=5, pull=0.1).fit(WALK)
    assert_allclose(fit.forecast(10)["median"], 5 + (WALK[-1] - 5) * 0.9**STEPS)
    assert_allclose(spread(fit) ** 2, 4 * (1 - 0.81**STEPS) / 0.19)


def test_a_slope_fades_at_its_memory():
    fit = Structural(slope=1, slope_memory=0.5).fit(WALK)
    expected = WALK[-1] + (WALK[-1] - WALK[-2]) * (1 - 0.5**STEPS)
    assert_allclose(fit.forecast(10)["median"], expected, rtol=1e-6)


def test_a_calm_series_keeps_the_least_swing_and_agrees_with_a_kalman_filter():
    calm = np.random.default_rng(2).normal(0, 0.1, 200)
    fit = Structural(level=0.5, swing=2, swing_memory=0.6).fit(calm)
    oracle = UnobservedComponents(calm, level=True, stochastic_level=True, autoregressive=1)
    expected = oracle.filter([0.25, 4 * (1 - 0.36), 0.6]).get_forecast(10)
    assert_allclose(fit.forecast(10)["median"], expected.predicted_mean, atol=1e-6)
    assert_allclose(spread(fit), expected.se_mean, rtol=1e-4)


@pytest.mark.parametrize("swing", [1.5, 10])
def test_intervals_are_honest_whatever_the_size_of_the_swing(swing):
    rng, model, inside = np.random.default_rng(3), Structural(level=0.5, swing=1), []
    for _ in range(300):
        y = rng.normal(0, 0.5, 40).cumsum() + rng.normal(0, swing, 40)
        last = model.fit(y[:30]).forecast(10, [80]).isel(year=-1)
        inside.append(bool(last.lower80 < y[-1] < last.upper80))
    assert np.mean(inside) == pytest.approx(0.8, abs=0.06)


def test_paths_have_the_forecasts_spread():
    noise = lfilter([3], [1, -0.5], np.random.default_rng(4).normal(size=21))
    fit = Structural(level=1, slope=0.5, swing=1, drift=True).fit(WALK + noise)
    assert_allclose(fit.simulate(10, 20_000).std("path"), spread(fit), rtol=0.02)


def test_a_model_with_no_shocks_is_refused():
    with pytest.raises(lib.InputError, match="largest of level, slope and swing"):
        Structural()
