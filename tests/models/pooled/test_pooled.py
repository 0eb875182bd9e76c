"""The models that learn from all countries."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import lib
from lib.data import make_sample
from lib.models import BoxCox, FunctionalModel, Identity
from lib.models.pooled.estimates import estimates_in
from lib.models.pooled.indicators import INDICATORS, Traits
from lib.models.pooled.scores import Pooled, Setting

YEARS = {"year": range(1994, 2024)}


def forecast(indicator, values, horizon=30):
    return Pooled(indicator).fit(xr.DataArray(values, YEARS)).forecast(horizon, [80])


def width(bounds):
    return bounds["upper80"] - bounds["lower80"]


def test_fertility_falls_through_the_transition_and_stays_within_bounds():
    fit = Pooled("total_fertility").fit(xr.DataArray(np.log(np.linspace(7.5, 6.5, 30)), YEARS))
    paths = np.exp(fit.simulate(150, 2000))
    median = paths.median("path")
    assert (median[:70:5].diff("year") < 0).all()
    assert 1.3 < median[-1] < 2.1
    assert 0.499 < paths.min() < paths.max() < 9.001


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
    # The years of the crisis gain nothing, and from then on the two run side by side.
    assert_allclose((before - after)[14:], len(losses) * (calm[1] - calm[0]), rtol=0.35)


def test_a_noisy_record_that_has_recovered_from_a_crisis_starts_from_the_recovery():
    past = 55 + np.random.default_rng(0).normal(0, 1, 30)
    past[-5:-1] = 32, 50, 40, 19
    assert_allclose(forecast("life_expectancy", past)["median"][0], 55, atol=2.5)


def test_a_boom_in_migration_passes_and_part_of_a_usual_rate_lasts():
    boom, usual = np.pad([25.0] * 4, (26, 0)), np.full(30, -2.0)
    assert abs(forecast("migration", boom)["median"][-1]) < 25 / 8
    kept = estimates_in(2024).constants("migration").loss_kept
    assert_allclose(forecast("migration", usual, 200)["median"][-1], -2 * kept)


PASTS = {
    "total_fertility": np.log(np.linspace(5, 3, 30)),
    "life_expectancy": np.linspace(60, 70, 30),
    "sex_gap": np.linspace(7, 6, 30),
    "migration": np.linspace(0, 3, 30),
}


@pytest.mark.parametrize("name", INDICATORS)
def test_sample_paths_have_the_bounds_of_the_formula_and_so_do_their_sums(name):
    noisy = PASTS[name] + np.random.default_rng(0).normal(0, 0.03, 30)
    setting = Setting(estimates_in(2024), Traits(*np.zeros((3, 1))), provisional=True)
    fit = Pooled(name, setting).fit(xr.DataArray(noisy, YEARS))
    paths, exact, course = fit.simulate(40, 40_000), fit.forecast(40), fit.course(40)
    for bound, chance in {"lower95": 0.025, "median": 0.5, "upper80": 0.9}.items():
        assert_allclose((paths < exact[bound]).mean("path"), chance, atol=0.01)
    sums = (paths - exact["median"]).cumsum("year") / course.spread(summed=True)[0]
    assert_allclose(sums.quantile(0.9, "path"), stats.t.ppf(0.9, course.degrees), rtol=0.03)


def test_the_errors_of_migration_stop_growing_where_an_autoregressions_do():
    fit = Pooled("migration").fit(xr.DataArray(np.ones(30), YEARS))
    course = fit.course(300)
    assert_allclose(course.spread()[:, [0, -1]], course.scale * [[1, 1 / np.sqrt(1 - 0.95**2)]])


def test_five_years_are_enough_and_a_steady_trend_goes_on():
    fit = Pooled("life_expectancy").fit(xr.DataArray(70 + 0.3 * np.arange(5), {"year": range(5)}))
    assert fit.point_forecast(1).item() == pytest.approx(71.5, abs=0.03)


def test_a_small_countrys_chance_year_is_not_taken_for_a_trend():
    noisy = 0.5 + 0.15 * (-1) ** np.arange(30)
    assert abs(forecast("total_fertility", noisy)["median"] - 0.5).max() < 0.12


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


@pytest.mark.filterwarnings("ignore:The forecast has negative values")
@pytest.mark.parametrize("transform", [BoxCox(0.4), Identity()], ids=str)
def test_fertility_is_forecast_on_the_log_scale_whatever_that_of_its_ages(sample, fit, transform):
    other = lib.population_model("recommended", fertility_transform=transform).fit(sample.country)
    assert other.fertility.simulate(60, 100).min() >= 0
    ours, theirs = (each.fertility.forecast(40, [])["median"].sum("age") for each in (fit, other))
    assert_allclose(ours, theirs)


def test_a_fit_describes_its_countrys_own_medians_and_scales(fit):
    table = fit.describe().set_index("part")
    future = fit.simulate(30, 1000, by_age=["fertility", "mortality"])
    thousands = fit.country.population[-1].sum() / 1000
    simulated = {
        "total_fertility": future.by_age["fertility"].sum("age"),
        "life_expectancy": lib.life_expectancy(future.by_age["mortality"]).mean("sex"),
        "migration": future.net_migration.sum("sex") / thousands,
    }
    for name, paths in simulated.items():
        row, (low, median, high) = table.loc[name], paths.quantile([0.1, 0.5, 0.9], "path").values
        assert row["year 30"] == pytest.approx(median[-1], abs=0.05 * (high - low)[-1])
    first = np.hypot(row["shock"], row["noise"]) * stats.t.ppf(0.9, 4)
    assert (high - low)[0] / 2 == pytest.approx(first, rel=0.1)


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


def test_a_pooled_model_in_any_setting_is_told_its_country(sample):
    curves = FunctionalModel(components=1, scores=Pooled("migration"))
    fit = lib.population_model("lee-carter", migration=curves).fit(sample.country)
    people = sample.country.population[-1].sum().item()
    assert fit.migration.parts["male"].score_fits[0].setting.migrants == people / 1000


def test_a_few_hundred_migrants_are_not_taken_for_a_rate():
    assert 400 < forecast("migration", np.linspace(200, 600, 30))["median"][0] < 600


def test_a_world_is_refused_by_a_model_that_cannot_use_it():
    with pytest.raises(lib.InputError, match="world must be a world"):
        lib.population_model("recommended", world=2015)


@pytest.mark.parametrize(
    ("name", "fertility", "growth"),
    [
        ("Niger", (1.6, 3), (2.5, 6)),
        ("South Korea", (1, 1.8), (0.3, 0.8)),
        ("Tuvalu", (1.3, 2.1), (0.2, 2)),
        ("Germany", (1.3, 1.8), (0.7, 1.1)),
        ("Ukraine", (1.1, 1.8), (0.25, 0.7)),
        ("Qatar", (1.3, 2.1), (1.5, 3.5)),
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


@pytest.mark.parametrize("name", ["Germany", "Türkiye", "australia-latest"])
@pytest.mark.real_data
def test_the_intervals_for_2100_are_believable_for_the_total_and_the_ages(name):
    fit = lib.population_model("recommended").fit(lib.load_country(name))
    people = fit.simulate(2100 - fit.country.population.year.values[-1], 1000).population
    low, high = people[:, -1].sum(["sex", "age"]).quantile([0.1, 0.9])
    assert 1.5 < high / low < 2.5
    assert lib.dependency_ratio(people).quantile(0.975, "path").max() < 1.5


@pytest.mark.real_data
def test_the_worst_possible_mortality_is_reached_with_rates_that_the_engine_can_take():
    fit = lib.population_model("recommended").fit(lib.load_country("Mali").until(1970)).mortality
    worst = {"life_expectancy": np.full((6, 200), 15.0), "sex_gap": np.full((6, 200), 18.0)}
    rates = fit.along(worst).simulate(6, 200)
    assert rates.max() <= 10
    assert_allclose(lib.life_expectancy(rates).median(["path", "year"]), [24, 6], atol=0.2)
