"""`project`, a newer jump-off, and the causes of growth."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import lib
from lib.demography import survivorship
from lib.demography.ages import in_groups

RATES = ["mortality", "fertility"]
OWN = lib.Scenario(
    total_fertility={2023: 1.5, 2030: 1.2},
    life_expectancy={"female": {2040: 90}, "male": {2022: 80, 2040: 84}},
    net_migration={2025: 300_000, 2030: -40_000},
)


@pytest.fixture(scope="module")
def fit(sample):
    return lib.population_model("recommended").fit(sample.country)


def assert_accounts_balance(future):
    change = future.population.sum("age").diff("year", label="lower")
    assert_array_equal(change, future.births - future.deaths + future.net_migration)


def test_a_projection_follows_straight_lines_from_the_last_observed_values(fit):
    future, country, years = (
        fit.project(25, scenario=OWN, by_age=RATES),
        fit.country,
        range(2021, 2046),
    )
    last = lib.total_fertility_rate(country.fertility)[-1]
    expected = np.interp(years, [2020, 2023, 2030], [last, 1.5, 1.2])
    assert_allclose(lib.total_fertility_rate(future.by_age["fertility"])[0], expected)
    women, men = lib.life_expectancy(country.mortality[-1])
    expected = (
        np.interp(years, [2020, 2040], [women, 90]),
        np.interp(years, [2020, 2022, 2040], [men, 80, 84]),
    )
    assert_allclose(lib.life_expectancy(future.by_age["mortality"])[0].T, expected, atol=1e-6)
    last = lib.net_migration(country)[-1].sum()
    expected = np.interp(years, [2020, 2025, 2030], [last, 300_000, -40_000])
    assert_allclose(future.net_migration.sum("sex")[0], expected, atol=1)
    assert_accounts_balance(future)


def test_it_is_near_the_median_of_the_paths_and_is_saved_like_them(fit, tmp_path):
    future, paths = fit.project(20, scenario=OWN), fit.simulate(20, 500, scenario=OWN)
    low, high = paths.population[:, -1].sum(["sex", "age"]).quantile([0.42, 0.58])
    assert low < future.population[0, -1].sum() < high
    future.save(tmp_path / "one.nc")
    again = lib.load_simulation(tmp_path / "one.nc")
    xr.testing.assert_identical(again.population, future.population)
    assert again.provenance["scenario"] == repr(OWN)


def test_one_sexs_life_expectancy_leaves_the_other_to_the_model(fit):
    scenarios = None, lib.Scenario(life_expectancy={"male": 85}, years=2)
    base, moved = (fit.project(4, scenario=s, by_age=RATES).by_age["mortality"] for s in scenarios)
    xr.testing.assert_equal(base.sel(sex="female"), moved.sel(sex="female"))
    assert_allclose(lib.life_expectancy(moved).sel(sex="male")[0, 1:], 85)


def test_nobody_crosses_a_closed_border(fit):
    future = fit.simulate(5, 20, by_age="net_migration", scenario=lib.Scenario(closed_border=True))
    assert not future.by_age["net_migration"].any()


def test_migrants_have_the_ages_of_a_profile(fit):
    profile = {"20-24": 3, "60-61": 1}
    scenario = lib.Scenario(net_migration={2021: 80_000}, migration_profile=profile)
    ours, closed = (
        fit.project(1, scenario=each).population[0, -1].sum("sex")
        for each in (scenario, lib.Scenario(closed_border=True))
    )
    gained = (ours - closed).values
    assert_allclose(gained[20:25], 12_000, rtol=0.002)
    assert_allclose(gained[60:62], 10_000, rtol=0.005)
    assert_allclose(gained[np.r_[1:20, 25:60, 62:101]], 0, atol=4)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"total_fertility": {2040: 1.5, 2030: 1.4}}, "has 2030 after 2040"),
        ({"net_migration": {2020: 0}}, "2020, before the jump-off"),
        (
            {"life_expectancy": {"male": {2050: 8.5}}},
            "male life_expectancy in 2050 must be from 20",
        ),
        ({"life_expectancy": {2050: 85}}, "Unknown sex in life_expectancy"),
        ({"life_expectancy": {"male": 85}, "mortality_decline": 1}, "cannot have both"),
        ({"closed_border": True, "net_migration": 0}, "cannot have both"),
    ],
)
def test_a_bad_assumption_is_named(fit, given, message):
    with pytest.raises(lib.InputError, match=message):
        fit.project(5, scenario=lib.Scenario(**given))


def test_a_scenario_is_still_a_value():
    assert {lib.Scenario(total_fertility=1.3): 1}[lib.Scenario(total_fertility=1.3)] == 1
    assert lib.Scenario(net_migration=0) and lib.Scenario(net_migration=0) != lib.Scenario()


DETAILS = {
    "total": lambda people: people.sum().item(),
    "sex": lambda people: people.sum("age").to_series().to_dict(),
    "groups": lambda people: in_groups(people.sum("sex"), np.array([0, 15, 65])),
    "all": lambda people: people,
    "series": lambda people: people.to_series(),
}


@pytest.mark.parametrize("detail", DETAILS.values(), ids=DETAILS)
def test_a_count_that_equals_the_projection_changes_nothing(fit, detail):
    whole = fit.project(12).population
    later = fit.with_jump_off(detail(whole[0, 3]), year=2024).project(9).population
    assert_allclose(later, whole[:, 3:], rtol=0, atol=1)


def test_a_count_is_met_in_its_own_detail_and_is_certain_though_the_rates_are_not(fit):
    projected = fit.project(3).population[0, -1]
    count = (in_groups(projected, np.array([0, 15, 65])) * [[1, 1.1, 0.9], [1.02, 1, 1]]).round()
    newer = fit.with_jump_off(count)
    assert_allclose(newer.project(1).population[0, 0, 0, 15:65], 1.1 * projected[0, 15:65], atol=3)
    future = newer.simulate(4, 20, by_age=RATES)
    assert (in_groups(future.population.sel(year=2024), count.age.values) == count).all()
    assert_accounts_balance(future)
    unbroken = fit.simulate(7, 20, by_age=RATES).by_age["fertility"][:, 3:]
    xr.testing.assert_equal(future.by_age["fertility"], unbroken)


@pytest.mark.parametrize(
    ("count", "year", "message"),
    [
        (260e6, 2023, r"10(\.\d)? times"),
        (26e6, 2019, "year of the count must be from 2021"),
        (26e6, None, "year of the count must be a whole number"),
        ({"female": 13e6}, 2023, "one sex alone"),
        ({15: 17e6, 65: 4e6}, 2023, "all ages, from 0"),
        ({"0-14": 5e6, "25-64": 17e6, "65+": 4e6}, 2023, "lacks those aged 15"),
        ({"0-64": 22e6, "65+": 4e6, "85+": 5e5}, 2023, "overlap"),
        ({0: 15e6, 5: 20e6, 65: 4e6}, 2023, "15,000,000 persons in the group from age 0"),
        ({"female": 13e6, "male": 1.7e6}, 2023, "1,700,000 males"),
    ],
)
def test_a_bad_count_is_named(fit, count, year, message):
    with pytest.raises(lib.InputError, match=message):
        fit.with_jump_off(count, year)


def stable(sample, growth):
    """A fit with constant rates and no migrants, on the stable population that they give."""
    fit = lib.population_model("constant-rates").fit(sample.country)
    mortality, fertility = (getattr(fit, name).forecast(1)["median"][0] for name in RATES)
    lived = survivorship(mortality).cumprod("age")
    lived[:, -1] /= 1 - survivorship(mortality)[:, -1] * np.exp(-growth)
    people = lived * np.exp(-growth * lived.age) * xr.DataArray([1, 1.05], [lived.sex])
    mothers = people.sel(sex="female") * (1 + np.exp(-growth)) / 2
    level = fertility.sum().item() * 2.05 / (mothers * fertility).sum().item()
    fit = replace(fit, _count=(1e6 * people).assign_coords(year=2021))
    return fit, lib.Scenario(total_fertility=level, years=1, closed_border=True), lived, fertility


def test_a_stationary_population_has_four_causes_of_zero(sample):
    fit, scenario, *_ = stable(sample, 0)
    assert_allclose(lib.decompose_growth(fit, 50, scenario), 0, atol=3)  # of 170 million


def test_a_stable_populations_momentum_is_keyfitzs(sample):
    growth = 0.02
    fit, scenario, lived, fertility = stable(sample, growth)
    net = lived.sel(sex="female") * fertility * scenario.total_fertility / fertility.sum() / 2.05
    reproduction, mean_age = net.sum(), ((net.age + 0.5) * net).sum() / net.sum()
    first = fit.project(1, scenario=scenario)
    start = first.population[0, :].sum(["sex", "age"])
    birth_rate, expectancy = first.births.sum() / start.mean(), lived.sum("age").mean()
    keyfitz = birth_rate * expectancy / (growth * mean_age) * (reproduction - 1) / reproduction
    momentum = lib.decompose_growth(fit, 300, scenario).sel(cause="momentum")[-1]
    assert keyfitz > 1.3
    assert 1 + momentum / start[0] == pytest.approx(keyfitz.item(), rel=0.02)


def test_the_causes_add_up_and_have_the_signs_of_their_assumptions(fit):
    causes, total = lib.decompose_growth(fit, 20, OWN), fit.project(20, scenario=OWN).population
    assert_array_equal(causes.sum("cause"), (total[0] - total[0, 0]).sum(["sex", "age"]))
    assert np.sign(
        causes.sel(cause=["fertility", "mortality", "migration"])[-1]
    ).values.tolist() == [-1, 1, 1]


def test_a_profile_of_migrants_alone_keeps_their_number(fit):
    scenarios = None, lib.Scenario(migration_profile={"20-29": 1})
    base, young = (fit.project(10, scenario=each) for each in scenarios)
    assert_allclose(young.net_migration.sum("sex"), base.net_migration.sum("sex"), atol=1)
    assert young.population[0, 1, :, 20:30].sum() > base.population[0, 1, :, 20:30].sum() + 30_000
