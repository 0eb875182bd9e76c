from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.demography.summaries import intervals
from lib.models import BoxCox, CoherentModel, FunctionalModel, LocalQuadratic, RandomWalk

SEXES = {"sex": ["female", "male"]}


def noise(size, seed=1, **cells):
    shape = [len(labels) for labels in cells.values()]
    return xr.DataArray(np.random.default_rng(seed).normal(0, size, shape), cells)


def test_two_planted_components_are_recovered():
    t, x = np.arange(40) - 19.5, np.arange(20) - 9.5
    basis = np.array([np.ones(20), x]) / np.linalg.norm([np.ones(20), x], axis=1, keepdims=True)
    scores = np.column_stack([3 * t, np.cos(t * np.pi / 10)])
    curves = xr.DataArray(x**2 + scores @ basis, dims=["year", "age"])
    part = FunctionalModel(scores=RandomWalk()).fit(curves).parts["all"]
    assert_allclose(part.mean, x**2)
    assert_allclose(abs(part.basis), abs(basis), atol=1e-9)
    assert_allclose(part.variance_shares, scores.var(axis=0) / scores.var(axis=0).sum())


def test_the_samples_planted_pace_of_decline_is_recovered(sample, sample_fit):
    true = np.log(sample.mortality.sel(sex="female", year=slice(1950, None)))
    pace = (true[0] - true[-1]) / np.linalg.norm(true[0] - true[-1])
    part = sample_fit.mortality.parts["female"]
    assert xr.dot(part.basis[0], pace) > 0.999
    assert np.corrcoef(part.scores[:, 0], xr.dot(true, pace, dim="age"))[0, 1] > 0.999


def test_the_samples_planted_fertility_and_migration_are_recovered(sample, sample_fit):
    fitted, true = (
        lib.total_fertility_rate(f) for f in (sample_fit.fertility.smoothed, sample.fertility)
    )
    assert_allclose(fitted, true, rtol=0.01)
    migrants = sample_fit.migration.smoothed.sum(["sex", "age"])
    assert_allclose(
        migrants, sample.net_migration.sum(["sex", "age"]).sel(year=migrants.year), rtol=0.03
    )


@pytest.fixture(scope="module")
def coherent_fit(sample):
    return lib.population_model("coherent", components=3).fit(sample.country)


@pytest.mark.parametrize("model", ["sample_fit", "coherent_fit"])
@pytest.mark.parametrize("name", ["mortality", "fertility", "migration"])
@pytest.mark.parametrize("with_noise", [False, True])
def test_simulated_quantiles_agree_with_the_analytic_intervals(request, model, name, with_noise):
    fit = getattr(request.getfixturevalue(model), name)
    ends = {"year": [0, -1]}
    analytic = fit.forecast(10, noise=with_noise).isel(ends)
    paths = fit.simulate(10, 4000, noise=with_noise).isel(ends)
    simulated, width = intervals(paths), analytic.upper80 - analytic.lower80
    # Residuals are resampled and not normal, so quantiles agree on average over the ages ...
    for bound in ("lower80", "median", "upper80"):
        assert (abs(simulated[bound] - analytic[bound]) / width).mean() < 0.04, bound
    # ... while the mean and the variance, on the model's scale, agree at every age.
    scaled, centre, upper = (
        fit.transform.forward(array.values)
        for array in (paths, analytic["median"], analytic.upper80)
    )
    spread = (upper - centre) / 1.281552
    assert (abs(scaled.mean(axis=0) - centre) < 0.08 * spread).all()
    assert_allclose(scaled.std(axis=0), spread, rtol=0.08)


def test_the_forecast_variance_of_one_random_walk_is_known():
    steps = noise(1, year=range(30))
    shape = xr.DataArray([1.0, 2.0, 3.0], dims="age")
    model = FunctionalModel(scores=RandomWalk(drift=False), adjust_variance=False)
    forecast = model.fit(steps.cumsum("year") * shape).forecast(9, levels=[95])
    expected = (
        1.959964 * np.sqrt((steps[1:] ** 2).mean().item()) * np.outer(np.sqrt(range(1, 10)), shape)
    )
    assert_allclose(forecast.upper95 - forecast["median"], expected, rtol=1e-6)


def test_the_adjustment_matches_past_one_step_errors():
    curves = noise(1, year=range(30), age=range(5)).cumsum("year")
    forecast = FunctionalModel(scores=RandomWalk(drift=False)).fit(curves).forecast(1, [95])
    variance = ((forecast.upper95 - forecast["median"])[0] / 1.959964) ** 2
    assert_allclose(variance, (curves.diff("year")[1:] ** 2).mean("year"), rtol=1e-6)


def test_coherent_migration_keeps_its_trend_and_its_gap():
    t = xr.DataArray(np.arange(30), {"year": range(30)})
    migrants = (
        10 * t + xr.DataArray([5, -5], SEXES) + noise(0.3, year=range(30), **SEXES, age=range(8))
    )
    future = CoherentModel().fit(migrants).forecast(20)["median"].sel(year=49)
    assert_allclose(future.mean("sex"), 490, atol=2)
    assert_allclose(future.sel(sex="female") - future.sel(sex="male"), 10, atol=0.5)


@pytest.mark.parametrize("groups", [2, 3])
def test_groups_drift_apart_unless_the_model_is_coherent(groups):
    cells = {"year": range(40), "group": range(groups), "age": range(4)}
    slopes = xr.DataArray(np.linspace(-0.02, -0.01, groups), dims="group")
    rates = np.exp(slopes * xr.DataArray(np.arange(40), dims="year") + noise(0.02, **cells))

    def gap(model):
        future = np.log(
            model(transform=BoxCox(0), components=1, scores=RandomWalk())
            .fit(rates)
            .forecast(200)["median"]
        )
        return (future[-1, -1] - future[-1, 0]).mean()

    assert gap(FunctionalModel) == pytest.approx(0.01 * 239, rel=0.2)
    assert 0 < gap(CoherentModel) < 0.01 * 40  # within the range of the past


@pytest.mark.parametrize("smoother", [None, LocalQuadratic()])
def test_a_top_age_that_is_mostly_missing_gives_finite_and_repeatable_paths(smoother):
    curves = noise(1, year=range(20), age=range(12))
    curves[:17, -1] = np.nan
    fit = FunctionalModel(smoother=smoother, components=2).fit(curves)
    paths = fit.simulate(5, 50, seed=3, noise=True)
    assert np.isfinite(paths).all()
    xr.testing.assert_equal(paths, fit.simulate(5, 50, seed=3, noise=True))
    assert not paths.equals(fit.simulate(5, 50, seed=4, noise=True))


def test_the_order_of_labels_and_dimensions_does_not_matter():
    curves = noise(1, year=range(12), **SEXES, age=range(12)).cumsum("year")
    jumbled = curves.assign_coords(age=curves.age.astype(str)).sortby("age")[::-1, ::-1].T
    model = FunctionalModel(scores=RandomWalk())
    xr.testing.assert_allclose(model.fit(jumbled).forecast(3), model.fit(curves).forecast(3))


def test_years_before_the_first_have_no_effect():
    curves = noise(1, year=range(20), age=range(3))
    model = FunctionalModel(scores=RandomWalk())
    late = replace(model, first_year=8).fit(curves).forecast(2)
    xr.testing.assert_allclose(late, model.fit(curves[8:]).forecast(2))


@pytest.mark.parametrize(
    ("years", "message"),
    [
        ([0, 1, 2, 4, 5, 6], "lacks year 3"),
        ([0, 1, 2, 2, 3, 4], "year 2 more than once"),
        ([0, 1], "has 2 years"),
    ],
)
def test_bad_years_are_named(years, message):
    with pytest.raises(lib.InputError, match=message):
        FunctionalModel().fit(noise(1, year=years, age=range(3)))


@pytest.mark.real_data
def test_variance_shares_are_close_to_rs(australia, reference):
    known = australia.until(2004)
    fit = lib.population_model("hyndman-booth", scores=RandomWalk()).fit(known)
    coherent = lib.population_model("coherent", scores=RandomWalk()).fit(known)
    parts = {"fertility": fit.fertility.parts["all"]}
    parts["mortality_ratio_female"] = coherent.mortality.parts["difference"]
    for name in ("mortality", "migration"):
        parts |= {f"{name}_{sex}": part for sex, part in getattr(fit, name).parts.items()}
    for name, rows in reference("variance_shares").groupby("model"):
        # The ratio of two smoothed curves keeps much of the noise, and so depends on the smoother.
        tolerance = 0.1 if "ratio" in name else 0.02
        assert_allclose(parts[name].variance_shares[:3], rows.variance_share[:3], atol=tolerance)
