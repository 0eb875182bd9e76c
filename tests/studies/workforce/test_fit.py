from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lib
from lib.studies.workforce.flows import retirement_hazard, shifted_retirement

# A graduate of the made-up workforce is counted at 23 to 65, and has half a chance of 66.
YEARS_WORKED = (0.99 ** np.arange(43)).sum() + 0.5 * 0.99**43


def test_the_accounts_are_exact_and_nobody_is_negative(fit):
    future = fit.simulate(30, 130, graduate_growth=-0.2)  # the remainder then empties cohorts
    change = future.working.sum("age").diff("year", label="lower")
    assert (
        change == future.graduates + future.remainder - future.deaths - future.retirements
    ).all()
    assert future.working.min() == 0
    assert future.working.year.values.tolist() == list(range(2021, 2052))
    assert (future.working.sel(year=2021) == fit.working.sel(year=2021)).all()


def test_a_steady_workforce_stays_steady_with_binomial_noise(steady_fit):
    future = steady_fit.simulate(5, 2000).working.sel(discipline="Weaving")
    start = future[0, 0]
    assert_allclose(future.sel(year=2026).mean("path"), start, atol=1.5)
    for age, chance in {30: 0.99, 65: 0.99 * 0.5}.items():
        variance = start.sel(age=age).item() * chance * (1 - chance)
        assert future.sel(year=2022, age=age + 1).var().item() == pytest.approx(variance, rel=0.1)


def test_the_mean_flows_are_those_of_the_models(fit):
    future = fit.simulate(1, 2000)
    start = fit.working.sel(year=2021, drop=True)
    dying = fit.mortality.forecast(1)["median"].squeeze("year", drop=True)
    expected = {
        "deaths": (start * dying).sum("age"),
        "retirements": (start * (1 - dying) * fit.retiring).sum("age"),
    }
    for name, people in expected.items():
        assert_allclose(getattr(future, name).mean(["path", "year"]), people, rtol=0.03)


def test_observed_graduates_come_first_and_the_scenario_compounds_after(workforce, fit):
    plain, more = (fit.simulate(6, 30, graduate_growth=g).graduates for g in (0, 0.1))
    assert (more.sel(year=slice(2023)) == workforce.graduates).all()
    assert (plain.sel(discipline="Dune Studies") == 0).all()
    later = slice(2024, None)
    factors = 1.1 ** (plain.year.sel(year=later) - 2023)
    assert_allclose(more.sel(year=later), plain * factors, atol=2.5)


def test_retiring_two_years_later_adds_two_cohorts(steady_fit):
    later = steady_fit.simulate(10, 200, retirement_shift=2).working.sel(discipline="Weaving")
    profile = later.sel(year=2031).mean("path")
    assert_allclose(
        profile.loc[66:69], 1000 * 0.99 ** np.arange(43, 47) * [1, 1, 0.5, 0], rtol=0.01
    )


@pytest.mark.parametrize("reading", ["share", "hazard"])
def test_earlier_retirement_never_keeps_more_of_a_cohort_at_work(fit, reading):
    retiring = fit.retiring if reading == "share" else retirement_hazard(fit.retiring)
    assert_allclose(shifted_retirement(retiring.values, 0, 3), [retiring] * 3, atol=1e-9)
    kept = []
    for shift in (-10, -2, -0.5, 0, 0.5, 2, 10):
        cohorts, years = np.ones(85), []
        for chances in shifted_retirement(retiring.values, shift, 15):
            cohorts = np.append(1, (cohorts * (1 - chances))[:-1])
            years.append(cohorts)
        kept.append(years)
    assert np.diff(kept, axis=0).min() > -1e-12
    assert (np.diff(np.sum(kept, axis=(1, 2))) > 0).all()


def test_the_floor_is_what_emigrants_could_not_be_found_for(made_up, exact_model):
    migrants = np.zeros((2, 86))
    migrants[:, 22 - 15] = -250
    record = made_up(migrants)
    fewer = record.graduates.where(record.graduates.year < 2021, 200)
    future = exact_model.fit(replace(record, graduates=fewer)).simulate(1, 5)
    assert (future.floor == 50).all()
    assert (future.remainder == -200).all()


def test_in_a_steady_workforce_those_who_leave_equal_the_graduates(steady_fit):
    flows = steady_fit.describe().set_index("discipline")
    assert flows.sum(axis=1).to_dict() == {"Weaving": 1000, "Pottery": 300}
    assert flows.deaths["Weaving"] == round(10 * YEARS_WORKED)


def test_a_seed_fixes_the_paths(fit):
    first, again, other = (fit.simulate(3, 130, seed).working for seed in (5, 5, 6))
    assert first.equals(again)
    assert not first.equals(other)
    assert not np.array_equal(first[:5], first[125:])


@pytest.mark.parametrize("horizon", [1, 20])
def test_a_steady_workforce_needs_the_graduates_that_it_has(steady_fit, horizon):
    assert_allclose(steady_fit.working[-1].sum("age"), YEARS_WORKED * np.array([1000, 300]))
    assert_allclose(steady_fit.graduates_to_hold(horizon, 3), [[1000, 300]] * 3, rtol=0.01)


def test_migrants_stand_in_for_graduates_and_the_answer_does_hold_the_size(made_up, exact_model):
    migrants = np.zeros((2, 86))
    migrants[:, 22 - 15] = 200
    record = made_up(migrants)
    fit = exact_model.fit(record)
    assert_allclose(fit.graduates_to_hold(20, 2, remainder=False), [[1200, 500]] * 2, rtol=0.01)

    needed = fit.graduates_to_hold(20, 2, retirement_shift=3).mean("path")
    assert (needed < [950, 280]).all()
    plan = record.graduates.reindex(year=range(2006, 2042)).where(lambda g: g.year < 2021, needed)
    future = exact_model.fit(replace(record, graduates=plan)).simulate(20, 100, retirement_shift=3)
    sizes = future.working.sum("age").mean("path")
    assert_allclose(sizes[-1], sizes[0], rtol=0.002)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"graduate_growth": 2}, "graduate_growth must be from -0.2 to 0.2"),
        ({"retirement_shift": 67}, "retirement_shift must be from -10 to 10"),
        ({"horizon": 0}, "horizon must be from 1 to 1000"),
        ({"horizon": 200, "graduate_growth": 0.2}, "passes two billion"),
    ],
)
def test_bad_arguments_are_refused(fit, arguments, message):
    with pytest.raises(lib.InputError, match=message):
        fit.simulate(**{"horizon": 5, "paths": 2} | arguments)
