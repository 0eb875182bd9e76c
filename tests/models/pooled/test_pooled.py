"""The models that learn from all countries."""

import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.data import make_sample
from lib.models.pooled import estimates
from lib.models.pooled.regression import regress
from lib.models.pooled.scores import Pooled
from lib.projection.cohort_step import sparing_cohorts

YEARS = {"year": range(1994, 2024)}


def forecast(indicator, values, horizon=30):
    return Pooled(indicator).fit(xr.DataArray(values, YEARS)).forecast(horizon, [80])


def width(bounds):
    return bounds["upper80"] - bounds["lower80"]


def test_the_regression_finds_a_planted_mean_and_scale_among_outliers():
    rng, size = np.random.default_rng(0), 4000
    terms = np.column_stack([np.ones(size), rng.normal(size=size)])
    outcome = terms @ [1, -2] + np.exp(terms @ [0.3, 0.5]) * rng.standard_t(4, size)
    outcome[:20] += 500
    fit = regress(outcome, terms, terms, np.ones(size), [np.arange(size) // 10])
    assert_allclose(fit.mean, [1, -2], atol=0.06)
    assert_allclose(fit.scale, [0.3, 0.5], atol=0.05)
    assert_allclose(fit.error(np.array([0.1, 0.9])), [-1.533, 1.533], atol=0.12)  # t's quantiles


def test_errors_that_a_cluster_shares_leave_the_mean_in_doubt():
    rng, ones = np.random.default_rng(0), np.ones((2000, 1))
    labels = np.arange(2000) // 100
    shared = rng.normal(size=20)[labels]
    alone, together = (regress(shared, ones, ones, ones[:, 0], [c]) for c in (range(2000), labels))
    assert together.mean_root.item() / alone.mean_root.item() == pytest.approx(10, rel=0.02)


def test_fertility_falls_through_the_transition_and_stays_within_bounds():
    fit = Pooled("total_fertility").fit(xr.DataArray(np.log(np.linspace(7.5, 6.5, 30)), YEARS))
    paths = np.exp(fit.simulate(150, 2000))
    median = paths.median("path")
    assert (median[:70:5].diff("year") < 0).all()
    assert 1.3 < median[-1] < 2.1
    assert 0.599 < paths.min() < paths.max() < 9.001


def test_life_expectancy_gains_more_from_a_low_level_and_never_stalls():
    gains = {
        level: forecast("life_expectancy", level + 0.2 * np.arange(-29, 1), 75)["median"] - level
        for level in (55, 84)
    }
    assert gains[55][-1] > gains[84][-1] + 5
    assert (gains[84][::10].diff("year") > 0.5).all()


@pytest.mark.parametrize("losses", [[1.5], [1.5, 2.5], [12, 10, 8]], ids=str)
def test_a_pandemic_or_a_war_in_the_last_years_is_not_the_trend(losses):
    calm = np.linspace(72, 78, 30)
    struck = calm - np.pad(losses, (30 - len(losses), 0))
    before, after = (forecast("life_expectancy", each)["median"] for each in (calm, struck))
    assert after[0] < before[0] - 0.5
    assert_allclose(after[9:], before[9:], atol=0.05)


def test_a_boom_in_migration_passes_and_a_usual_rate_lasts():
    boom, usual = np.pad([25.0] * 4, (26, 0)), np.full(30, -2.0)
    assert abs(forecast("migration", boom)["median"][-1]) < 25 / 8
    assert (forecast("migration", usual)["median"] < -1).all()


def test_an_unsteady_record_gets_wider_intervals():
    waves = np.sin(np.linspace(0, 6 * np.pi, 30))
    calm, rough = (forecast("total_fertility", 0.5 + size * waves) for size in (0.005, 0.1))
    assert width(rough)[9] > 1.5 * width(calm)[9]


def test_a_longer_forecast_starts_as_the_shorter_one():
    rates = np.random.default_rng(0).normal(size=30)
    xr.testing.assert_allclose(
        forecast("migration", rates, 7), forecast("migration", rates).head(7)
    )


@pytest.fixture(scope="module")
def fit(sample):
    return lib.population_model("recommended").fit(sample.country)


def test_death_rates_give_the_life_expectancy_that_was_forecast(fit):
    level, gap = (each.forecast(80, [80]) for each in fit.mortality.indicators.values())
    women, men = lib.life_expectancy(fit.mortality.forecast(80)["median"]).T
    assert_allclose((women + men) / 2, level["median"], atol=0.1)
    assert_allclose(women - men, gap["median"], atol=0.2)
    paths = lib.life_expectancy(fit.mortality.simulate(30, 1000)).mean("sex")
    assert_allclose(paths.quantile(0.1, "path"), level["lower80"][:30], atol=0.35)


def test_migrants_by_age_add_up_to_the_rate_that_was_forecast(sample, fit):
    people = sample.country.population.sum(["sex", "age"])
    total = fit.migration.indicators["migration"]
    past = lib.net_migration(sample.country).sum(["sex", "age"]) / people
    assert_allclose(2 * total.series, 1000 * past[-30:])
    ours = fit.migration.forecast(20)["median"].sum(["sex", "age"])
    assert_allclose(ours, 2 * total.forecast(20)["median"] * people[-1].item() / 1000)


def test_migration_in_people_is_forecast_as_well_as_migration_as_a_rate(sample, fit):
    model = lib.population_model("recommended", migration_as_rate=False)
    alone = model.migration.fit(lib.net_migration(sample.country))
    wanted = fit.migration.forecast(5)["median"].sum()
    for each in (model.fit(sample.country).migration, alone):
        assert_allclose(each.forecast(5)["median"].sum(), wanted, rtol=0.25)


def test_a_shrunken_cohort_is_spared_and_others_make_up_the_emigrants():
    usual, people = np.full((2, 6), 1000.0), np.full((1, 2, 6), 1000.0)
    people[0, :, 1] = 10  # who end the year aged 2
    moves = sparing_cohorts(np.tile([0, 0, -50.0, -50, 30, 0], (1, 2, 1)), people, usual)
    assert_allclose(moves[0, 0], [0, 0, -100 / 101, -10_000 / 101, 30, 0])
    assert sparing_cohorts(np.full((1, 2, 6), -900.0), people, usual)[0, 0, 3] == -200


def test_only_an_estimate_has_an_uncertain_jump_off_and_the_accounts_stay_exact(sample, fit):
    estimated = replace(sample.country, provisional=True)
    future = lib.population_model("recommended").fit(estimated).simulate(5, 501)
    start = future.population[:, 0].sum(["sex", "age"]) / estimated.population[-1].sum()
    assert start.median() == pytest.approx(1, abs=1e-4)
    assert 0.002 < start.quantile(0.9) - 1 < 0.05
    growth = future.population.sum("age").diff("year", label="lower")
    assert (growth == future.births - future.deaths + future.net_migration).all()
    assert (fit.simulate(1, 20).population[:, 0] == sample.country.population[-1]).all()


def test_a_countrys_own_sex_ratio_is_used_unless_one_is_given(sample):
    ratio = xr.full_like(sample.country.deaths.year, 1.2, float)
    country = replace(sample.country, boys_per_girl=ratio)
    for given, expected in (({}, 1.2), ({"boys_per_girl": 1.05}, 1.05)):
        births = lib.population_model("constant-rates", **given).fit(country).simulate(1, 9).births
        assert births[..., 1].sum() / births[..., 0].sum() == pytest.approx(expected, abs=0.005)


def test_ages_with_no_births_in_some_years_do_not_take_over(sample):
    rates = sample.country.fertility.copy()
    rates[-30:-12, -5:] = 0
    model = lib.population_model("recommended").fertility
    paths = model.fit(rates, sample.country.fertility_exposure).simulate(50, 200)
    assert (paths / paths.sum("age")).max("age").quantile(0.99) < 0.15


def test_ten_thousand_people_get_the_forecast_of_a_large_country_like_them(fit):
    small = lib.population_model("recommended").fit(make_sample(size=0.0004).country)
    ours, large = (
        each.mortality.indicators["life_expectancy"].forecast(30) for each in (small, fit)
    )
    assert_allclose(ours["median"], large["median"], atol=2.5)
    assert 0.8 < width(ours)[-1] / width(large)[-1] < 1.5


def test_a_world_is_refused_by_a_model_that_cannot_use_it():
    with pytest.raises(lib.InputError, match="world must be a world"):
        lib.population_model("recommended", world=2015)


@pytest.fixture(scope="module")
def world():
    return lib.load_world()


@pytest.mark.real_data
def test_the_shipped_estimates_are_current(tmp_path):
    def numbers(path):
        found = []
        json.loads(path.read_text(), parse_float=lambda text: found.append(float(text)))
        return found

    estimates.remake(tmp_path / "new.json")
    advice = "Run: make estimates"
    assert_allclose(
        numbers(estimates.SHIPPED), numbers(tmp_path / "new.json"), 0, 1e-4, err_msg=advice
    )


@pytest.mark.real_data
def test_nothing_after_an_origin_reaches_its_forecast(world):
    def changed(since):
        names = ("total_fertility", "life_expectancy", "migration", "population", "mortality")
        arrays = {name: getattr(world, name) for name in names}
        last_known = {name: since - (5 if name == "mortality" else 1) for name in names}
        later = {k: a.where(a.year <= last_known[k], 0.9 * a) for k, a in arrays.items()}
        return replace(world, **later, revisions=3 * world.revisions)

    def rows(world):
        model = lib.population_model("recommended", world=world)
        return lib.backtest(model, lib.load_country("Kenya"), [1987], paths=50)

    assert rows(changed(1987)).equals(rows(world.until(1987)))
    assert not rows(changed(1986)).equals(rows(world.until(1987)))


@pytest.mark.parametrize(
    ("name", "fertility", "growth"),
    [
        ("Niger", (1.6, 3), (2.5, 6)),
        ("South Korea", (1, 1.8), (0.3, 0.8)),
        ("Tuvalu", (1.3, 2.1), (0.2, 2)),
    ],
)
@pytest.mark.real_data
def test_a_forecast_to_2100_is_one_that_a_demographer_would_accept(name, fertility, growth):
    fit = lib.population_model("recommended").fit(lib.load_country(name))
    future = fit.simulate(77, 100, by_age=["mortality", "fertility"])
    end = lib.evaluation.measure(future, ["total", *lib.evaluation.RATES])[..., -1].median("path")
    total, women, men, children = end.values
    assert growth[0] < total / fit.country.population[-1].sum() < growth[1]
    assert 70 < men < women < 100
    assert fertility[0] < children < fertility[1]
