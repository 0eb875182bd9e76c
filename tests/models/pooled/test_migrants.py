"""How the recommended model turns a rate of migration into people."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lib
from lib.data import make_sample
from lib.demography.schedules import migration_schedule
from lib.models import NoChange

EVEN = np.full((2, 101), 1000.0)


@pytest.fixture(scope="module")
def fit(sample):
    return lib.population_model("recommended").fit(sample.country)


@pytest.fixture(scope="module")
def moves(fit):
    """By sex and age, for a drawn `total` that has the usual ages."""

    def moves(total, people, jump_off=EVEN, steady=0):
        drawn = total * fit.migration.shares.values[None]
        return fit.migration.net_migrants(drawn, people[None], jump_off, np.full((1, 1), steady))[0]

    return moves


@pytest.mark.parametrize("growth", [0.25, 1, 4])
def test_a_gain_is_a_number_and_a_loss_is_a_rate(fit, moves, growth):
    assert_allclose(moves(500, growth * EVEN), 500 * fit.migration.shares)
    assert_allclose(moves(-500, growth * EVEN), growth * moves(-500, EVEN))
    assert moves(-500, EVEN).sum() == pytest.approx(-500)
    assert moves(0, growth * EVEN, steady=-300).sum() == pytest.approx(-300)


def test_a_shrunken_cohort_sends_fewer_emigrants_and_no_other_makes_up_for_it(moves):
    people, wanted = EVEN.copy(), moves(-500, EVEN)
    people[:, 24] /= 100
    wanted[:, 25] /= 100  # their age at the end of the year
    assert_allclose(moves(-500, people), wanted)


def test_a_loss_beyond_one_per_cent_takes_all_ages_alike(moves):
    flight = moves(-0.05 * EVEN.sum(), EVEN) - moves(-0.03 * EVEN.sum(), EVEN)
    assert_allclose(flight[:, :100], -20, rtol=0.011)


def test_guest_workers_leave_as_they_age_and_young_adults_replace_them(moves):
    people = EVEN * [[1], [3]]  # an excess of a half
    women, men = moves(0, people, people)
    assert_allclose([women.sum(), men.sum()], 0, atol=1e-9)
    recruits = migration_schedule(np.arange(101))
    for own, size, rate in ((men, 3000, 0.08), (women, 1000, 0.04)):  # only recruits move at 20
        assert own[70] - own[20] * recruits[70] / recruits[20] == pytest.approx(-rate * size)
    assert (men[20:35] > 0).all()
    assert_allclose(men[:20], 0, atol=1e-9)
    assert_allclose(moves(0, EVEN * [[1], [1.3]], EVEN * [[1], [1.3]]), 0, atol=1e-9)


def test_a_path_with_nobody_left_can_still_gain(moves):
    assert moves(500, 0 * EVEN).sum() == pytest.approx(500)
    assert_allclose(moves(-500, 0 * EVEN), 0, atol=1e-9)


def test_gains_do_not_compound_in_a_simulation(fit):
    per_1000 = 2 * 10.0  # the indicator is of one sex
    steady = fit.migration.along({"migration": np.full((50, 4), per_1000 / 2)})
    future = replace(fit, migration=steady).simulate(50, 4)
    start, end = future.population[0, [0, -1]].sum(["sex", "age"]).values
    assert end > 2 * start
    assert_allclose(future.net_migration.sum("sex"), per_1000 * start / 1000, rtol=2e-4)


@pytest.mark.real_data
def test_qatar_stays_young_and_a_scenario_of_emigration_is_met():
    fit = lib.population_model("recommended").fit(lib.load_country("Qatar"))
    assert lib.dependency_ratio(fit.simulate(40, 100).population[:, -1]).median() < 0.15
    leaving = fit.simulate(30, 2000, scenario=lib.Scenario(net_migration=-50_000))
    assert leaving.net_migration[:, -1].sum("sex").median() == pytest.approx(-50_000, rel=0.1)


def test_a_scenario_at_the_forecasts_own_level_leaves_the_ages_as_they_were(sample):
    model = lib.population_model("recommended", migration_total_scores=NoChange())
    fit = model.fit(sample.country)
    level = fit.migration.forecast(1, [])["median"].sum().item()
    same = lib.Scenario(net_migration=level, years=1)
    base, moved = (fit.simulate(5, 3, by_age="net_migration", scenario=s) for s in (None, same))
    assert_allclose(moved.by_age["net_migration"], base.by_age["net_migration"], atol=1)


@pytest.mark.parametrize("as_rate", [True, False])
def test_a_loss_shrinks_with_the_population_only_where_migration_is_a_rate(as_rate):
    settings = {"migration_as_rate": as_rate, "migration_total_scores": NoChange()}
    fit = lib.population_model("recommended", **settings).fit(
        make_sample(2, migration=-0.5).country
    )
    lost = fit.simulate(30, 20).net_migration.sum("sex").median("path")
    assert (0.99 < lost[-1] / lost[0] < 1.01) != as_rate
    assert lost[-1] / lost[0] < 1.01
