import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_acovf

import lib
from lib.models import DynamicRegression, FunctionalModel, Logit

YEARS, PAST = np.arange(1900, 2100), slice(1999)
COVARIATES = xr.DataArray(
    [np.minimum(YEARS - 2010, 0) / 100, np.cos(YEARS / 3) * (YEARS < 2005)],
    {"covariate": ["education", "unemployment"], "year": YEARS},
)
PLANTED = np.array([2.0, 5.0, -0.7])
EXPECTED = PLANTED[0] + xr.dot(COVARIATES, xr.DataArray(PLANTED[1:], dims="covariate"))


def series(seed=1):
    shocks = np.random.default_rng(seed).normal(0, 0.1, YEARS.size)
    return EXPECTED + lfilter([1], [1, -0.7], shocks)


def standard_errors(covariances):
    design = np.vstack([np.ones(100), COVARIATES.sel(year=PAST)])
    return np.sqrt(np.linalg.inv(design @ solve_toeplitz(covariances, design.T)).diagonal())


@pytest.fixture(scope="module")
def fit():
    return DynamicRegression(COVARIATES).fit(series().sel(year=PAST))


def test_planted_coefficients_are_recovered_without_bias():
    fits = [DynamicRegression(COVARIATES).fit(series(seed).sel(year=PAST)) for seed in range(40)]
    estimates = np.array([fit.coefficients["estimate"] for fit in fits])
    assert (abs(estimates.mean(axis=0) - PLANTED) < 3 * stats.sem(estimates)).all()
    # Nothing can be steadier than least squares that knows the errors' true covariances.
    ideal = standard_errors(arma_acovf([1, -0.7], [1], 100, 0.1**2))
    assert (estimates.std(axis=0) < 1.5 * ideal).all()
    assert np.mean([fit.sigma for fit in fits]) == pytest.approx(0.1, rel=0.05)


def test_standard_errors_are_those_of_generalised_least_squares(fit):
    arma = fit.arma
    covariances = arma_acovf(np.append(1, -arma.ar), np.append(1, arma.ma), 100, fit.sigma**2)
    assert_allclose(fit.coefficients["standard_error"], standard_errors(covariances))


def test_statsmodels_agrees_at_the_same_order(fit):
    order = (fit.arma.ar.size, 0, fit.arma.ma.size)
    assert order != (0, 0, 0)
    x = COVARIATES.values.T
    theirs = ARIMA(fit.series.values, x[:100], order).fit(
        method="innovations_mle", cov_type="approx"
    )
    assert_allclose(fit.coefficients["estimate"], theirs.params[:3], atol=2e-3)
    assert_allclose(fit.coefficients["standard_error"], theirs.bse[:3], rtol=0.1)
    assert fit.aicc == pytest.approx(theirs.aicc, abs=0.01)
    ahead, ours = theirs.get_forecast(10, exog=x[100:110]), fit.forecast(10, [90])
    assert_allclose(ours["median"], ahead.predicted_mean, atol=2e-3)
    half_width = ours["upper90"] - ours["median"]
    assert_allclose(half_width, stats.norm.ppf(0.95) * ahead.se_mean, rtol=0.05)


def test_the_forecast_settles_at_the_constant(fit):
    constant = fit.coefficients["estimate"].sel(covariate="constant")
    assert_allclose(fit.forecast(100)["median"][-1], constant, atol=1e-6)


def test_a_trend_that_the_covariates_miss_does_not_make_the_forecast_jump():
    trend = 0.5 * (EXPECTED.year - 1960) + (series() - EXPECTED) / 10
    fit = DynamicRegression(COVARIATES[1:]).fit(trend.sel(year=slice(1960, 1999)))
    assert fit.arma.is_stable()
    assert fit.forecast(1)["median"].item() == pytest.approx(trend.sel(year=2000).item(), abs=1)


def test_the_ljung_box_test_has_one_degree_of_freedom(fit):
    errors, n = fit.residuals.values - fit.residuals.values.mean(), fit.residuals.size
    lags = range(1, fit.arma.ar.size + fit.arma.ma.size + 2)
    q = (
        n
        * (n + 2)
        * sum((errors[k:] @ errors[:-k] / (errors @ errors)) ** 2 / (n - k) for k in lags)
    )
    assert fit.ljung_box == pytest.approx(stats.chi2.sf(q, 1))


def test_the_shapiro_wilk_test_notices_a_wild_year(fit):
    wild = DynamicRegression(COVARIATES).fit(fit.series + 2 * (fit.series.year == 1950))
    assert wild.shapiro_wilk < 1e-6 < fit.shapiro_wilk


def test_units_do_not_matter(fit):
    scaled = DynamicRegression(COVARIATES * 1e3).fit(fit.series * 1e6)
    assert_allclose(scaled.forecast(20)["upper80"], 1e6 * fit.forecast(20)["upper80"], rtol=1e-3)


def test_curves_that_follow_their_covariates_exactly_are_forecast_exactly():
    shares = 1 / (1 + np.exp(-EXPECTED * xr.DataArray([0.2, 0.5, -0.1], dims="age")))
    model = FunctionalModel(transform=Logit(), scores=DynamicRegression(COVARIATES), robust=True)
    forecast = model.fit(shares.sel(year=slice(1970, 1999))).forecast(100, [90])
    assert_allclose(forecast["upper90"], shares.sel(year=forecast.year), atol=1e-6)


def test_a_forecast_needs_the_covariates_future(fit):
    with pytest.raises(lib.InputError, match="covariates lacks the year 2100"):
        fit.forecast(101)


@pytest.mark.parametrize(
    ("covariates", "years", "message"),
    [
        (COVARIATES, slice(2010, 2040), "Over 2010–2040, the covariate 'education' is constant"),
        (COVARIATES, slice(1904), "5 years are too few for 2 covariates"),
        (COVARIATES.where(COVARIATES.year != 1950), PAST, "covariates is missing.*1950"),
        (COVARIATES.expand_dims("region"), PAST, "by year and covariate"),
    ],
)
def test_covariates_that_cannot_be_used_are_refused(covariates, years, message):
    with pytest.raises(lib.InputError, match=message):
        DynamicRegression(covariates).fit(series().sel(year=years))
