from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logit

from lib import InputError
from lib.studies.participation import Covariates, ParticipationModel
from lib.studies.participation.sample import make_participation

ALL = "education, unemployment, ramp, step"


@pytest.fixture(scope="module")
def truth():
    return make_participation()


@pytest.fixture(scope="module")
def fit(truth):
    return ParticipationModel().fit(truth.record.select_sex("female"))


def test_the_covariates_that_were_planted_are_chosen(fit):
    assert fit.selection["covariates"].iloc[0] == ALL
    assert fit.selection["covariates"].nunique() == 16
    score_fits = fit.functional["female"].parts["all"].score_fits
    assert_allclose(fit.selection["aicc"].iloc[0], sum(each.aicc for each in score_fits))


def test_the_planted_cohort_effects_are_found(fit, truth):
    found = fit.surface["cohort"].sel(sex="female")
    for effect in np.unique(truth.cohort):
        assert found.where(truth.cohort == effect).mean() == pytest.approx(effect, abs=0.005)


def test_the_planted_effect_of_the_reform_is_found(fit):
    terms = fit.regressions().set_index(["term", "component"])["estimate"]
    by_age = terms["ramp"].to_xarray() @ fit.functional["female"].parts["all"].basis
    assert_allclose(by_age.sel(age=[35, 57, 64]), [0, 0.03, 0.06], atol=0.01)


def test_the_forecast_settles_at_the_planted_steady_state(fit, truth):
    forecast = fit.forecast(100)
    future, end = forecast["median"], forecast.isel(year=-1)
    assert ((end["lower90"] < truth.steady) & (truth.steady < end["upper90"])).mean() >= 0.9
    assert abs(future[-1] - future[-20]).max() < 1e-4
    miss, still_to_go = (abs(a[-1] - truth.steady).mean() for a in (future, fit.record.rates))
    assert miss < still_to_go / 2


def test_the_interval_is_equation_6(fit):
    functional = fit.functional["female"]
    part, bounds = functional.parts["all"], logit(fit.forecast(5).sel(sex="female", year=2026))
    noise = logit(functional.observed) - logit(functional.smoothed)
    widths = [deviation(each.forecast(5, [90]).sel(year=2026)) for each in part.score_fits]
    usual = part.residuals.drop_sel(year=list(part.outlying_years))
    variance = (
        np.square(widths) @ part.basis.values**2 + (usual**2).mean("year") + noise.var("year")
    )
    # What is left is the variance of the centre: that of a mean of 50 years.
    left = deviation(bounds) ** 2 - variance
    assert_allclose(left, (noise**2).mean() / 50, rtol=0.6)


def deviation(bounds):
    return (bounds["upper90"] - bounds["median"]) / 1.6448536


@pytest.fixture(scope="module")
def grouped(participation):
    """Twenty years of women by five-year group, which are quick to fit."""
    observed = participation.observed.sel(year=slice(1982, 2001), sex=["female"])
    observed = observed.coarsen(age=5, coord_func="min").mean()
    return replace(participation.until(2001), observed=observed)


def test_a_further_reform_adds_the_ramps_effect_and_nothing_else(grouped):
    base, more = (
        ParticipationModel(covariates=Covariates(use=ALL, further_reform=years)).fit(grouped)
        for years in (0, 4)
    )
    terms = base.regressions().set_index(["term", "component"])["estimate"]
    effect = terms["ramp"].to_xarray() @ base.functional["female"].parts["all"].basis
    gain = logit(more.forecast(6)["median"]) - logit(base.forecast(6)["median"])
    assert_allclose(gain.squeeze(), np.outer([1, 2, 3, 4, 4, 4], effect), atol=1e-3)


def test_an_assumption_keeps_its_covariate_in_every_set(grouped):
    model = ParticipationModel(components=1, covariates=Covariates(steady_unemployment=9))
    sets = model.fit(grouped).selection["covariates"]
    assert len(sets) == 8
    assert sets.str.contains("unemployment").all()


def test_with_no_covariates_the_scores_return_to_a_constant(grouped):
    bare = replace(grouped, schooling=None, unemployment=None, reform=None, break_year=None)
    fit = ParticipationModel().fit(bare)
    assert fit.selection["covariates"].tolist() == ["none"]
    last = fit.functional["female"].parts["all"].score_fits[-1]
    constant = last.coefficients["estimate"].sel(covariate="constant")
    assert_allclose(last.forecast(100)["median"][-1], constant, atol=1e-3)

    table = fit.compare(3).set_index(["method", "sex", "age", "year"]).sort_index()
    assert table.loc["DCM", ["lower90", "upper90"]].isna().all(axis=None)
    assert table.drop("DCM").eval("0 < lower90 < rate < upper90 < 1").all()
    assert_allclose(table.loc["DCM", "female", 17]["rate"], bare.rates[-1].sel(age=17).item())
    with pytest.raises(InputError, match="Did you mean 'FDMc'"):
        fit.forecast(3, "fdmc")
    with pytest.raises(InputError, match="horizon must be from 1 to 100"):
        fit.forecast(101)
