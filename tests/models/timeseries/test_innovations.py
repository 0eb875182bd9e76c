import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from statsmodels.tsa import stattools
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.innovations.arma_innovations import arma_innovations

from lib.models.timeseries.arima import kpss
from lib.models.timeseries.arma import Arma, innovations


@pytest.mark.parametrize("ar", [[], [0.9], [0.5, -0.3], [0.3, 0.2, -0.1, 0.25]])
@pytest.mark.parametrize("ma", [[], [-0.8], [0.4, 0.3, -0.2]])
def test_the_errors_are_those_of_statsmodels_for_each_series(ar, ma):
    ar, ma = np.array(ar), np.array(ma)
    rows = np.random.default_rng(0).normal(size=(2, 25))
    theirs = [arma_innovations(row, ar, ma) for row in rows]
    standardised = np.concatenate([errors / np.sqrt(variances) for errors, variances in theirs])
    errors, inflation = innovations(rows, ar, ma)
    assert_allclose(errors, standardised, atol=1e-10)
    assert_allclose(inflation, np.exp(np.log(theirs[0][1]).mean() / 2))
    assert_allclose(innovations(rows[0], ar, ma)[0], standardised[:25], atol=1e-10)


@pytest.mark.parametrize("ar", [[], [0.9], [0.3, 0.2, -0.1, 0.25]])
@pytest.mark.parametrize("ma", [[], [-0.8], [0.4, 0.3, -0.2]])
def test_the_response_and_the_prediction_follow_from_statsmodels_moments(ar, ma):
    process = ArmaProcess.from_coeffs(ar, ma)
    ours = Arma(np.array(ar), np.array(ma), np.zeros(0), np.zeros(0), 1, 0)
    past, covariances = np.random.default_rng(0).normal(size=9), toeplitz(process.acovf(15))
    assert_allclose(ours.response(6), process.arma2ma(6), atol=1e-12)
    expected = covariances[9:, :9] @ np.linalg.solve(covariances[:9, :9], past)
    assert_allclose(ours.predict(past, 6), expected, atol=1e-10)


def test_a_process_is_stable_if_its_roots_are_one_per_cent_clear_of_the_unit_circle():
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(300):
        ar, ma = (rng.uniform(-1, 1, rng.integers(4)) for _ in range(2))
        process = ArmaProcess.from_coeffs(ar, ma)
        clear = bool((abs(np.append(process.arroots, process.maroots)) > 1.01).all())
        assert Arma(ar, ma, np.zeros(0), np.zeros(0), 1, 0).is_stable() == clear
        verdicts.add(clear)
    assert verdicts == {True, False}


@pytest.mark.filterwarnings("ignore:The test statistic is outside", "ignore:kpss currently")
@pytest.mark.parametrize(("years", "lags"), [(12, 0), (40, 1), (100, 2)])
def test_the_kpss_statistic_is_that_of_statsmodels(years, lags):
    walk = np.random.default_rng(0).normal(size=years).cumsum()
    assert_allclose(kpss(walk), stattools.kpss(walk, nlags=lags)[0])
