import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.data import make_sample
from lib.models import AgePeriodCohort, NoChange
from lib.models.poisson_surface import FORMS, Terms, identified

each_form = pytest.mark.parametrize("form", FORMS)


@pytest.fixture(scope="module")
def men(sample):
    cells = {"sex": "male", "age": slice(60, 89), "year": slice(1981, None)}
    return sample.country.mortality.sel(cells), sample.country.exposure.sel(cells)


def weighted(rates):
    born = rates.year - rates.age
    return (born >= born.min() + 3) & (born <= born.max() - 3)


@each_form
def test_the_fit_solves_the_likelihood_equations(men, form):
    rates, exposure = men
    fit = AgePeriodCohort(form).fit(rates, exposure)
    excess = ((rates - fit.fitted) * exposure).where(weighted(rates), 0)
    assert fit.converged
    assert_allclose(xr.dot(excess, fit.parts["all"].basis, dim="age"), 0, atol=0.01)
    if FORMS[form].by_age:
        assert_allclose(excess.sum("year"), 0, atol=0.01)
    if FORMS[form].cohort_degree is not None:
        assert_allclose(excess.groupby(rates.year - rates.age).sum(), 0, atol=0.01)


@each_form
def test_the_constraints_hold_and_do_not_change_the_rates(form):
    rng, shape = np.random.default_rng(1), FORMS[form]
    basis = rng.random((1, 8)) if shape.free_basis else np.vander(range(8), shape.indices, True).T
    cohort = rng.normal(size=17) * (shape.cohort_degree is not None)
    before = Terms(rng.normal(size=8), basis, rng.normal(size=(10, len(basis))), cohort)
    seen = np.arange(17) >= 3
    after = identified(shape, before, seen)
    assert_allclose(after.surface, before.surface, atol=1e-10)
    assert_allclose(after.scores.sum(axis=0), 0, atol=1e-10)
    powers = np.vander(np.flatnonzero(seen), (shape.cohort_degree or 0) + 1)
    assert_allclose(after.cohort[seen] @ powers, 0, atol=1e-9)
    assert not shape.free_basis or after.basis.sum() == pytest.approx(1)


@pytest.mark.parametrize("form", ["APC", "RH", "M7", "Plat"])
def test_a_planted_cohort_effect_is_recovered(men, form):
    rates, exposure = men
    planted = rates * np.exp(0.2 * (rates.year - rates.age == 1925))
    before, after = (AgePeriodCohort(form).fit(each, exposure) for each in (rates, planted))
    change = (after.cohort_effects - before.cohort_effects).sel(cohort=[1924, 1925, 1926])
    assert_allclose(change.diff("cohort"), [0.2, -0.2], atol=0.01)


def test_a_cohort_carries_its_effect_into_the_forecast():
    def surface(years):
        flat = xr.DataArray(0.0, [("year", years), ("age", range(60, 80))])
        born = flat.year - flat.age
        return np.exp(flat - 10 + 0.1 * flat.age - 0.02 * (flat.year - 2000) + 0.3 * (born == 1950))

    past = surface(range(1990, 2020))
    future = AgePeriodCohort("APC").fit(past, 0 * past + 1e5).forecast(10)["median"]
    assert_allclose(future, surface(range(2020, 2030)), rtol=1e-3)


@pytest.mark.parametrize(
    "model",
    [*map(AgePeriodCohort, FORMS), AgePeriodCohort("M7", errors="resampled", bootstrap=5)],
    ids=[*FORMS, "bootstrap"],
)
def test_the_paths_have_the_forecasts_median_and_spread(men, model):
    fit = model.fit(*men)
    bounds, logs = np.log(fit.forecast(12)), np.log(fit.simulate(12, 4000))
    spread = (bounds["upper80"] - bounds["median"]) / 1.28155
    assert_allclose(logs.std("path"), spread, rtol=0.06)
    assert (abs(logs.mean("path") - bounds["median"]) < 0.1 * spread).all()


def test_the_indices_walk_with_the_covariance_of_their_past_changes(men):
    fit = AgePeriodCohort("CBD").fit(*men)
    changes = np.log(fit.fitted).diff("year")
    bounds = np.log(fit.forecast(9).isel(year=-1))
    assert_allclose(bounds["median"], np.log(fit.fitted[-1]) + 9 * changes.mean("year"))
    spread = 3 * changes.std("year", ddof=1)
    assert_allclose(bounds["upper80"] - bounds["median"], 1.28155 * spread, rtol=1e-5)


def test_the_bootstrap_gives_the_poisson_error_of_an_estimate():
    rates = xr.DataArray(0.01, [("year", range(8)), ("age", range(60, 70))])
    model = AgePeriodCohort("CBD", scores=NoChange(), edge_cohorts=0, bootstrap=100)
    paths = model.fit(rates, 0 * rates + 4000).simulate(1, 1000)
    assert np.log(paths).mean("age").std() == pytest.approx(400**-0.5, rel=0.2)  # deaths a year


def test_from_last_scales_by_the_last_years_observed_over_fitted(men):
    usual, moved = (AgePeriodCohort("Plat", from_last=each).fit(*men) for each in (False, True))
    ratio = moved.forecast(2)["median"] / usual.forecast(2)["median"]
    assert_allclose(ratio[1], (men[0] / usual.fitted)[-1])


def test_groups_are_fitted_each_on_its_own(sample, men):
    rates = sample.country.mortality.sel(age=slice(60, 89), year=slice(1981, None))
    model, exposure = AgePeriodCohort("APC"), sample.country.exposure
    both = model.fit(rates.transpose(), exposure)
    alone = [model.fit(rates.sel(sex=sex), exposure.sel(sex=sex)) for sex in ("female", "male")]
    assert both.deviance == pytest.approx(sum(fit.deviance for fit in alone))
    assert_allclose(both.cohort_effects.sel(sex="male"), alone[1].cohort_effects)
    assert_allclose(both.forecast(5)["upper80"].sel(sex="male"), alone[1].forecast(5)["upper80"])


@each_form
def test_missing_cells_get_no_weight_and_their_effects_come_from_neighbours(men, form):
    rates, exposure = men
    holes = (rates.year == 2000) | (rates.age == 70) | (rates.year - rates.age == 1930)
    whole, holed = (AgePeriodCohort(form).fit(r, exposure) for r in (rates, rates.where(~holes)))
    assert_allclose(holed.fitted, whole.fitted, rtol=0.06)


def falling(years):
    """Gompertz rates that fall by 3% a year, which every form can fit exactly."""
    flat = xr.DataArray(0.0, [("year", years), ("age", range(62, 80))])
    return np.exp(flat - 10 + 0.09 * flat.age) * 0.97 ** (flat.year - 2000)


MASKS = {
    "last": lambda rates: rates.year > 2016,
    "first": lambda rates: rates.year < 2004,
    "middle": lambda rates: rates.year.isin([2008, 2009, 2018]),
    "every other": lambda rates: rates.year % 2 == 1,
    "all but one age": lambda rates: (rates.year == 2019) & (rates.age != 70),
}


@each_form
@pytest.mark.parametrize("mask", MASKS.values(), ids=MASKS)
@pytest.mark.parametrize("from_last", [False, True])
@pytest.mark.filterwarnings("error::UserWarning")
def test_masked_years_leave_the_true_rates(form, mask, from_last):
    past = falling(range(2000, 2020))
    fit = AgePeriodCohort(form, from_last=from_last).fit(past.where(~mask(past)), 0 * past + 1e6)
    assert_allclose(fit.fitted, past, rtol=1e-6)
    assert_allclose(fit.forecast(8)["median"], falling(range(2020, 2028)), rtol=1e-6)


@each_form
def test_masking_the_end_years_is_forecasting_from_without_them(men, form):
    rates, exposure = men
    inner = rates[3:-2]
    masked, cut = (
        AgePeriodCohort(form).fit(r, exposure) for r in (inner.reindex_like(rates), inner)
    )
    wanted = cut.forecast(7).isel(year=slice(2, None))
    xr.testing.assert_allclose(masked.forecast(5), wanted, rtol=1e-3)
    assert_allclose(masked.simulate(5, 4000).quantile(0.9, "path"), wanted["upper80"], rtol=0.02)


def test_gaps_do_not_narrow_the_intervals():
    walk = xr.DataArray(np.random.default_rng(1).normal(0, 0.02, 31).cumsum(), dims="year")
    rates = falling(range(1990, 2021)) * np.exp(walk)
    fit = AgePeriodCohort("CBD").fit(rates[::3].reindex_like(rates), 0 * rates + 1e6)
    bounds, yearly = np.log(fit.forecast(1)), np.diff(walk[::3]).std(ddof=1) / np.sqrt(3)
    assert_allclose(bounds["upper80"] - bounds["median"], 1.28155 * yearly, rtol=1e-4)


@each_form
def test_ages_with_no_deaths_are_taken_as_missing_with_a_warning(men, form):
    rates, exposure = men
    with pytest.warns(UserWarning, match="no deaths, where many are expected, at ages 86–89"):
        zeros = AgePeriodCohort(form).fit(rates.where(rates.age < 86, 0), exposure)
    missing = AgePeriodCohort(form).fit(rates.where(rates.age < 86), exposure)
    assert_allclose(zeros.forecast(10)["median"], missing.forecast(10)["median"])


@pytest.mark.parametrize("form", ["APC", "M7"])
def test_old_ages_with_deaths_in_only_one_year_get_a_warning(men, form):
    rates, exposure = men
    with pytest.warns(UserWarning, match="may be far off"):
        AgePeriodCohort(form).fit(
            rates.where((rates.age < 86) | (rates.year == 2000), 0), exposure / 300
        )


@pytest.mark.filterwarnings("error::UserWarning")
def test_cells_with_no_deaths_count_as_observations():
    country = make_sample(2, size=0.003).country
    rates = country.mortality.sel(age=slice(50, None), year=slice(1981, None))
    fit = AgePeriodCohort("Plat", edge_cohorts=0).fit(rates, country.exposure)
    assert (rates == 0).mean() > 0.05
    assert_allclose((fit.fitted * country.exposure).sum(), (rates * country.exposure).sum(), 2e-3)


def test_a_fit_that_does_not_converge_says_so(men):
    rates, exposure = men
    # The one death at this age is in the last year, so its slope would have to be infinite.
    rates = rates.where(rates.age != 75, 1 / exposure * (rates.year == 2020))
    rates = rates * np.exp(-0.3 * (rates.year == 2020))
    with pytest.warns(UserWarning, match="LC did not converge"):
        fit = AgePeriodCohort("LC").fit(rates, exposure)
    assert not fit.converged
    assert "did not converge" in repr(fit)
    assert np.isfinite(fit.simulate(50, 10)).all()


@pytest.mark.parametrize("form", ["LC", "APC", "RH", "Plat"])
def test_a_form_for_all_ages_can_be_a_populations_mortality(sample, form):
    model = lib.population_model("constant-rates", mortality=AgePeriodCohort(form, window=50))
    fit = model.fit(sample.country.until(2016))
    deaths = fit.simulate(5, 20).deaths.mean("path").sum()
    assert_allclose(deaths, sample.country.deaths.sel(year=slice(2016, None)).sum(), rtol=0.05)
    assert fit.describe()["part"].tolist()[:2] == ["female", "male"]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda m, e: AgePeriodCohort("m7"), "Did you mean 'M7'"),
        (lambda m, e: AgePeriodCohort(bootstrap=True), "bootstrap must be a whole number"),
        (lambda m, e: AgePeriodCohort().fit(m), "needs the rates' exposure"),
        (lambda m, e: AgePeriodCohort().fit(m, e[:-1]), "exposure is missing.*year 2020"),
        (lambda m, e: AgePeriodCohort().fit(-m, e), "values is negative"),
        (lambda m, e: AgePeriodCohort().fit(m * e + 0.5, e), "must be death rates per person"),
        (lambda m, e: AgePeriodCohort().fit((m * e / 3000).round(), e), "all whole numbers"),
        (lambda m, e: AgePeriodCohort().fit(1000 * m, e), "average over 2 at sex female, age 0"),
        (
            lambda m, e: AgePeriodCohort("APC").fit(m.where(m.year > 2017), e),
            "has 3 years with weight",
        ),
        (lambda m, e: AgePeriodCohort().fit(m[..., ::5], e), "lacks age 1"),
        (lambda m, e: AgePeriodCohort().fit(0 * m, e), "0 cells with deaths are too few"),
        (lambda m, e: AgePeriodCohort().fit(m[:5, :, :5], e), "has 9 cohorts"),
        (lambda m, e: AgePeriodCohort("M7").fit(m[..., 70:73], e), "too few for this form"),
        (lambda m, e: AgePeriodCohort("CBD").fit(m, e), "for ages over about 50"),
    ],
)
def test_what_cannot_be_fitted_is_refused(sample, attempt, message):
    with pytest.raises(lib.InputError, match=message):
        attempt(sample.country.mortality, sample.country.exposure)


@pytest.mark.real_data
@each_form
def test_agrees_with_stmomo(australia, reference, form):
    cells = {"sex": "male", "age": slice(55, 89), "year": slice(1961, 2019)}
    fit = AgePeriodCohort(form).fit(australia.mortality.sel(cells), australia.exposure.sel(cells))
    summary, fitted, forecast = (
        reference(f"gapc_{name}").set_index("model").loc[form.upper()]
        for name in ("summary", "fitted", "forecast")
    )
    ours = [fit.deviance, fit.bic, fit.parameters]
    assert ours == pytest.approx(summary[["deviance", "bic", "npar"]].tolist(), abs=0.01)
    fitted = fitted.query("weight == 1").set_index(["year", "age"]).rate
    assert_allclose(fit.fitted.to_series()[fitted.index], fitted, rtol=1e-5)
    forecast = forecast.set_index(["year", "age"]).rate
    ahead = fit.forecast(20)["median"].to_series()[forecast.index]
    assert_allclose(ahead, forecast, rtol=1e-5 if form in ("LC", "CBD") else 0.01)


@pytest.mark.real_data
def test_the_second_ridge_of_renshaw_haberman_is_tried(tmp_path):
    with zipfile.ZipFile(Path(os.environ["POPBOOK_DATA"]) / "hmd-panel.zip") as panel:
        panel.extractall(tmp_path, [name for name in panel.namelist() if name.startswith("FRA/")])
    france = lib.load_country(tmp_path / "FRA")
    cells = {"sex": "female", "age": slice(55, 89), "year": slice(1961, 2019)}
    fit = AgePeriodCohort("RH").fit(france.mortality.sel(cells), france.exposure.sel(cells))
    assert fit.converged
    assert fit.deviance < 2700  # from Lee-Carter's estimates it never gets so low
