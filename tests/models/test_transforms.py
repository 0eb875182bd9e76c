import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import boxcox

import lib
from lib.models import BestBoxCox, BoxCox, FunctionalModel, Logit, RandomWalk

VALUES = np.array([1e-4, 0.1, 1, 30])


@given(st.integers(0, 20))
def test_box_cox_agrees_with_scipy_and_is_undone(twentieths):
    transform = BoxCox(twentieths / 20)
    assert_allclose(transform.forward(VALUES), boxcox(VALUES, transform.parameter), atol=1e-12)
    assert_allclose(transform.inverse(transform.forward(VALUES)), VALUES, rtol=1e-9)
    rise = transform.forward(VALUES * (1 + 1e-6)) - transform.forward(VALUES)
    assert_allclose(transform.slope(VALUES), rise / (1e-6 * VALUES), rtol=1e-4)


def test_a_forecast_below_the_image_of_zero_is_zero():
    assert BoxCox(0.5).inverse(np.array([-5.0])) == 0


def test_negative_values_are_refused():
    with pytest.raises(lib.InputError, match="Identity"):
        BoxCox(0.5).forward(np.array([-1.0]))


def test_the_logit_is_the_log_of_the_odds():
    shares, logits = np.array([0.2, 0.5, 0.9]), np.log([1 / 4, 1, 9])
    assert_allclose(Logit().forward(shares), logits)
    assert_allclose(Logit().inverse(logits), shares)
    assert_allclose(Logit().slope(shares), [6.25, 4, 100 / 9])


def test_percentages_are_refused_as_shares():
    with pytest.raises(lib.InputError, match="Divide percentages by 100"):
        Logit().forward(np.array([0.5, 62.0]))


def test_a_share_of_zero_or_one_is_filled_from_other_years():
    logits = np.outer(np.arange(25), [0.1, -0.2])
    shares = xr.DataArray(Logit().inverse(logits), dims=["year", "age"])
    past = shares[:20].copy()
    past[7] = [1, 0]
    fit = FunctionalModel(transform=Logit(), scores=RandomWalk()).fit(past)
    assert_allclose(fit.forecast(5)["median"], shares[20:])


@pytest.mark.parametrize("planted", [0.0, 0.4, 1.0])
def test_the_scale_on_which_the_trend_is_straight_is_chosen(planted):
    straight = np.outer(np.arange(30), [0.03, 0.05, 0.08])
    curves = xr.DataArray(BoxCox(planted).inverse(straight), dims=["year", "age"])
    fit = FunctionalModel(transform=BestBoxCox(), components=1, scores=RandomWalk()).fit(curves)
    assert fit.transform == BoxCox(planted)
