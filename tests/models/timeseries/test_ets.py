import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from lib.models import Ets

SHOCKS = np.random.default_rng(3).standard_normal(300)
FORMS = {"ETS(A N N)": "level", "ETS(A A N)": "trend", "ETS(A Ad N)": "damped"}


def brute_force(y, form, steps=8):
    """The least multi-step error for each alpha on a grid, by the plain recursions."""
    alphas = np.linspace(1e-4, 0.9999, 21)
    shares = [0] if form == "level" else np.linspace(1e-4, 0.9999, 6)
    dampings = {"level": [0], "trend": [1], "damped": [0.8, 0.89, 0.98]}[form]
    return {
        alpha: min(criterion(y, alpha, alpha * s, d, steps) for s in shares for d in dampings)
        for alpha in alphas
    }


def criterion(y, alpha, beta, damping, steps=8):
    """Errors are linear in the starting state, so three runs give its best value."""
    starts = ((0, 0), (1, 0), (0, 1))
    base, *moved = (errors_ahead(y, alpha, beta, damping, start, steps) for start in starts)
    design = np.transpose(moved - base)
    return np.sum((base - design @ np.linalg.lstsq(design, base)[0]) ** 2)


def errors_ahead(y, alpha, beta, damping, start, steps):
    """Every error from 1 to `steps` years ahead, scaled so that each horizon counts equally."""
    (level, trend), states = start, []
    for value in y:
        states.append((level, trend))
        error = value - level - damping * trend
        level, trend = level + damping * trend + alpha * error, damping * trend + beta * error
    levels, trends = np.transpose(states)
    errors = []
    for h in range(1, steps + 1):
        forecasts = levels + trends * sum(damping**i for i in range(1, h + 1))
        known = len(y) - h + 1
        errors.append((y[h - 1 :] - forecasts[:known]) / np.sqrt(steps * known))
    return np.concatenate(errors)


def test_a_straight_line_is_carried_on():
    assert_allclose(
        Ets().fit(3 + 2.0 * np.arange(20)).forecast(5)["median"],
        3 + 2 * np.arange(20, 25),
        rtol=1e-6,
    )


def test_a_planted_trend_is_found_and_none_is_invented():
    steps, noise = np.random.default_rng(4).standard_normal((2, 25, 50))
    assert all(Ets().fit(y).kind != "level" for y in (1.2 * steps - 1).cumsum(axis=1) + noise / 2)
    swings = lfilter([1], [1, -0.7], steps)
    assert np.mean([Ets().fit(y).kind == "level" for y in swings]) >= 0.9


def test_a_planted_smoothing_weight_is_recovered():
    series = SHOCKS + 0.4 * (SHOCKS.cumsum() - SHOCKS)
    fit = Ets(steps=1, form="level").fit(series)
    assert fit.alpha == pytest.approx(0.4, abs=0.1)
    assert fit.sigma == pytest.approx(1, abs=0.1)


def test_at_the_same_parameters_statsmodels_gives_the_same_forecast():
    series = pd.Series((0.3 * SHOCKS[:150].cumsum() + SHOCKS[150:]).cumsum())
    fit = Ets(form="damped").fit(series)
    model = ETSModel(series, trend="add", damped_trend=True)
    oracle = model.smooth([fit.alpha, fit.beta, fit.damping, series[0], 0])  # the start fades away
    theirs, ours = oracle.get_prediction(150, 159), fit.forecast(10)
    assert_allclose(ours["median"], theirs.predicted_mean, rtol=1e-4)
    spread = (ours.upper80 - ours["median"]).values
    assert_allclose((spread / spread[0]) ** 2, theirs.forecast_variance / oracle.mse)


@pytest.mark.parametrize("form", ["level", "trend", "damped"])
def test_the_optimum_is_as_good_as_brute_force(form):
    series = (0.3 * SHOCKS[:60].cumsum() + SHOCKS[60:120]).cumsum()
    one_step, fit = (Ets(steps, form).fit(series) for steps in (1, 8))
    assert one_step.criterion <= 1.001 * min(brute_force(series, form, steps=1).values())
    # Further ahead there may be several minima. Ours must be the floor of its own dip.
    nearby = [e for alpha, e in brute_force(series, form).items() if abs(alpha - fit.alpha) < 0.1]
    assert fit.criterion == pytest.approx(criterion(series, fit.alpha, fit.beta, fit.damping))
    assert fit.criterion <= 1.001 * min(nearby)


@pytest.mark.real_data
def test_at_rs_form_on_the_real_scores(r_forecasts):
    not_the_least, outside = set(), set()
    for name, series, form, rows in r_forecasts("ets_amse8"):
        fit, least = Ets(form=FORMS[form]).fit(series), brute_force(series.values, FORMS[form])
        ours = fit.forecast(20).isel(year=rows.horizon.values - 1)
        ratio = (ours.upper80 - ours.lower80) / (rows.upper80 - rows.lower80).values
        assert ((ratio > 0.5) & (ratio < 2)).all(), name
        if fit.criterion > 1.001 * min(least.values()):
            not_the_least.add(name)
            assert min(least, key=least.get) < 0.01, name
            assert fit.criterion <= 1.001 * min(e for alpha, e in least.items() if alpha > 0.25)
        if not ((ours.lower80 < rows["mean"].values) & (rows["mean"].values < ours.upper80)).all():
            outside.add(name)
    # docs/accuracy.md explains these exceptions.
    assert not_the_least == {"migration_male_2", "mortality_female_1", "mortality_male_3"}
    assert outside == {"mortality_ratio_female_1"}
