import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.special import binom
from statsmodels.tsa.arima.model import ARIMA

from lib.models import Arfima, Arima, RandomWalk

SHOCKS = np.random.default_rng(2).standard_normal(400)


def test_a_random_walk_has_its_closed_form():
    walk = (SHOCKS[:30] - 1).cumsum()
    steps, h = np.diff(walk), np.arange(1, 11)
    forecast = RandomWalk().fit(walk).forecast(10)
    assert_allclose(forecast["median"], walk[-1] + h * steps.mean())
    assert_allclose(
        forecast.upper95 - forecast["median"], 1.959964 * steps.std(ddof=1) * h**0.5, rtol=1e-6
    )


@pytest.mark.parametrize(("order", "trend"), [((1, 0, 1), "c"), ((2, 1, 0), "t"), ((0, 2, 1), "n")])
def test_agrees_with_statsmodels(order, trend):
    series = lfilter([1, 0.4], [1, -0.5], SHOCKS[:150]) + 1
    for _ in range(order[1]):
        series = series.cumsum()
    oracle = ARIMA(series, order=order, trend=trend).fit().get_forecast(10)
    ours = Arima(order).fit(series).forecast(10)
    assert (abs(ours["median"] - oracle.predicted_mean) < 0.02 * oracle.se_mean).all()
    # Our variance is corrected for the parameters estimated, and theirs is not.
    assert_allclose(ours.upper95 - ours["median"], 1.96 * oracle.se_mean, rtol=0.02)


def test_the_search_finds_a_planted_model():
    fit = Arima().fit((lfilter([1], [1, 0.6], SHOCKS) + 0.5).cumsum())
    assert fit.form == "ARIMA(1,1,0) with drift"
    assert fit.arma.ar[0] == pytest.approx(-0.6, abs=0.08)
    assert fit.constant == pytest.approx(0.5, abs=0.1)


def test_arfima_finds_a_planted_long_memory_and_returns_to_the_mean():
    lags = np.arange(1500)
    shocks = np.random.default_rng(2).standard_normal((9, lags.size))
    fits = [Arfima().fit(7 + lfilter(binom(lags + 0.3 - 1, lags), [1], e)) for e in shocks]
    # In any one series, d can trade places with the autoregression.
    assert np.median([fit.d for fit in fits]) == pytest.approx(0.3, abs=0.07)
    for fit in fits:
        assert fit.forecast(300)["median"][-1] == pytest.approx(fit.series.mean().item(), abs=0.2)


def at_rs_order(series, form):
    order = tuple(map(int, re.findall(r"\d", form)))
    return Arima(order, constant="drift" in form or "non-zero" in form).fit(series)


@pytest.mark.real_data
def test_at_rs_order_the_forecasts_are_rs(r_forecasts):
    for name, series, form, rows in r_forecasts("arima"):
        ours = at_rs_order(series, form).forecast(20).isel(year=rows.horizon.values - 1)
        width = (rows.upper80 - rows.lower80).values
        for mine, theirs in (("median", "mean"), ("lower80", "lower80"), ("upper80", "upper80")):
            assert (abs(ours[mine] - rows[theirs].values) < 0.05 * width).all(), name


@pytest.mark.real_data
def test_the_search_finds_rs_order_or_one_as_good(r_forecasts):
    same = []
    for name, series, form, _ in r_forecasts("arima"):
        ours, theirs = Arima().fit(series), at_rs_order(series, form)
        same.append(ours.form == theirs.form)
        assert same[-1] or (ours.d == theirs.d and ours.aicc <= theirs.aicc), name
    assert np.mean(same) > 0.5


@pytest.mark.real_data
def test_arfima_holds_rs_mean_and_has_a_like_width(r_forecasts):
    for name, series, _, rows in r_forecasts("arfima"):
        ours = Arfima().fit(series).forecast(20).isel(year=rows.horizon.values - 1)
        ratio = (ours.upper80 - ours.lower80) / (rows.upper80 - rows.lower80).values
        assert ((ours.lower80 < rows["mean"].values) & (rows["mean"].values < ours.upper80)).all()
        assert ((ratio > 0.5) & (ratio < 2)).all(), name
