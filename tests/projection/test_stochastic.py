import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import lib
from lib.demography import survivorship
from lib.projection import project_population, simulate_population


def by_age(values, first=0):
    return xr.DataArray(np.array(values, float), {"age": first + np.arange(len(values))})


def each_sex(values):
    return by_age(values).expand_dims(sex=["female", "male"])


def people(values):
    return each_sex(values).assign_coords(year=2000)


def assert_accounts_balance(future):
    change = future.population.sum("age").diff("year", label="lower")
    assert_array_equal(change, future.births - future.deaths + future.net_migration)
    assert min(array.min() for array in (future.population, future.births, future.deaths)) >= 0


def test_with_no_components_everyone_just_ages():
    future = simulate_population(people([100, 80, 60]), 1, paths=3)
    assert future.population.year.values.tolist() == [2000, 2001]
    assert (future.population.sel(year=2001) == by_age([0, 100, 140])).all()
    assert future.births.year.values.tolist() == [2000]


def test_more_emigrants_than_people_empties_the_cohort():
    future = simulate_population(
        people([100, 80, 60]), 1, paths=3, migration=each_sex([0, -500, 0])
    )
    assert (future.population.sel(year=2001) == by_age([0, 0, 140])).all()
    assert (future.net_migration == -100).all()
    assert_accounts_balance(future)


def test_migrants_arrive_at_their_age_at_the_end_of_the_year():
    future = simulate_population(people([0] * 5), 1, paths=2, migration=each_sex([1, 3, 5, 7, 9]))
    assert (future.population.sel(year=2001) == by_age([1, 3, 5, 7, 9])).all()


@pytest.mark.parametrize(
    ("engine", "name"), [(simulate_population, "migration"), (project_population, "immigration")]
)
def test_migrants_with_no_sex_are_divided_and_not_repeated(engine, name):
    with pytest.warns(UserWarning, match=f"{name} is not by sex.*each gets half"):
        future = engine(people([0] * 3), 2, **{name: by_age([0, 18_000, 12_000])})
    assert (future.net_migration == 15_000).all()
    with pytest.raises(lib.InputError, match=f"{name} is for the sex 'male' alone"):
        engine(people([0] * 3), 2, **{name: each_sex([0, 10, 0]).sel(sex="male")})


def test_only_the_first_half_of_migrants_risk_death():
    rates, arrivals = by_age([0.1] * 6), each_sex([1e5] * 6)
    future = simulate_population(people([0] * 6), 1, 200, mortality=rates, migration=arrivals)
    survivors = future.population.sel(year=2001, age=3).mean()
    assert survivors == pytest.approx(5e4 * (1 + 0.95 / 1.05), rel=0.001)


def test_a_stationary_population_stays_as_it_is():
    rates = by_age([0.05, *np.geomspace(0.002, 0.15, 39), 0.4]).expand_dims(sex=["female", "male"])
    stationary = 1e6 * lib.life_table(rates).Lx
    mothers = stationary.sel(sex="female", age=slice(15, 24), drop=True)
    fertility = xr.full_like(mothers, 2e6 / mothers.sum().item())
    future = simulate_population(
        stationary.assign_coords(year=2000),
        1,
        500,
        mortality=rates,
        fertility=fertility,
        boys_per_girl=1,
    )
    assert_allclose(future.population.isel(year=-1).mean("path"), stationary, rtol=0.001)


def test_a_cohort_dies_at_its_own_rate_whatever_its_neighbours():
    start, rates = people([0, 0, 1e6, 1e3, 1e6, 0, 0, 0]), by_age([0.2] * 8)
    later = simulate_population(start, 1, 2000, mortality=rates).population.isel(year=-1)
    assert_allclose(later.mean("path")[:, 3:6], start[:, 2:5] * 0.9 / 1.1, rtol=0.001)


def test_infant_deaths_fall_mostly_on_the_newborn():
    rates = by_age([0.05, 0, 0, 0, 0]).expand_dims(sex=["female", "male"])
    future = simulate_population(
        people([5e4, 0, 1e6, 1e6, 0]),
        1,
        500,
        mortality=rates,
        fertility=by_age([0.1], 3),
        by_age="deaths",
    )
    died = future.by_age["deaths"].sum(["path", "year"])
    assert_allclose(
        died.sel(age=0) / future.births.sum(["path", "year"]),
        1 - survivorship(rates).sel(age=0),
        rtol=0.01,
    )
    assert (died.sel(age=0) > 3 * died.sel(age=1)).all()


def test_births_are_poisson_and_their_sex_binomial():
    future = simulate_population(
        people([1000] * 6), 1, 20_000, fertility=by_age([0.2, 0.3], 2), boys_per_girl=1.5
    )
    born, boys = future.births.sum("sex"), future.births.sel(sex="male")
    assert_allclose([born.mean(), born.var()], 500, rtol=0.03)
    assert boys.sum() / born.sum() == pytest.approx(0.6, abs=0.001)
    assert (boys - 0.6 * born).var() == pytest.approx(500 * 0.6 * 0.4, rel=0.03)


def test_deaths_are_poisson():
    future = simulate_population(
        people([0, 0, 0, 1e5]), 1, 20_000, mortality=by_age([0, 0, 0, 0.01])
    )
    assert_allclose([future.deaths.mean(), future.deaths.var()], 995, rtol=0.03)


@given(
    st.lists(st.integers(0, 30), min_size=5, max_size=5),
    st.lists(st.floats(0, 4), min_size=5, max_size=5),
    st.lists(st.floats(-40, 40), min_size=5, max_size=5),
)
def test_the_accounts_balance_in_tiny_populations_at_wild_rates(start, mortality, migration):
    schedules = {"mortality": by_age(mortality), "migration": each_sex(migration)}
    future = simulate_population(
        people(start),
        4,
        20,
        fertility=by_age([0.9, 0.5], 2),
        by_age=["deaths", "net_migration"],
        **schedules,
    )
    assert_accounts_balance(future)
    counts, moves = (
        future.population.values,
        future.by_age["net_migration"] - future.by_age["deaths"],
    )
    assert_array_equal(counts[:, 1:, :, 1:-1], counts[:, :-1, :, :-2] + moves[..., 1:-1])


def test_the_accounts_balance_with_fitted_models(sample_fit):
    future = sample_fit.simulate(30, 300)
    assert_accounts_balance(future)
    assert future.population.dtype == future.births.dtype == np.int32


@pytest.mark.real_data
@pytest.mark.parametrize("country", ["australia", "norway"])
@pytest.mark.parametrize("preset", ["hyndman-booth", "coherent"])
def test_the_accounts_balance_on_real_data(country, preset):
    assert_accounts_balance(
        lib.population_model(preset).fit(lib.load_country(country)).simulate(50, 500)
    )


def test_given_the_true_rates_it_retraces_the_sample(sample):
    truth = {
        "mortality": sample.mortality,
        "fertility": sample.fertility,
        "migration": sample.net_migration,
    }
    future = simulate_population(sample.country.population.sel(year=1991), 30, 50, **truth)
    ours, theirs = future.population.isel(year=-1).mean("path"), sample.country.population[-1]
    assert ours.sum() == pytest.approx(theirs.sum().item(), rel=0.001)
    # The sample is one draw itself, so each of its cohorts is uncertain by about its square root.
    assert (abs(ours - theirs) < 4 * np.sqrt(theirs)).all()


@pytest.mark.real_data
def test_given_the_observed_rates_it_retraces_australia_at_every_age(australia):
    rates = {"mortality": australia.mortality, "fertility": australia.fertility}
    jump_off, migrants = australia.population.sel(year=2004), lib.net_migration(australia)
    future = simulate_population(jump_off, 17, 200, migration=migrants, **rates)
    assert_allclose(future.population[:, -1].mean("path"), australia.population[-1], rtol=0.01)


def test_the_seed_decides_the_paths_and_the_workers_do_not(sample_fit):
    one, three, other = (
        sample_fit.simulate(3, 1100, seed, workers).population
        for seed, workers in ((1, 1), (1, 3), (2, 1))
    )
    xr.testing.assert_equal(one, three)
    totals = np.concatenate([run[:, -1].values.reshape(1100, -1) for run in (one, other)])
    assert len(np.unique(totals, axis=0)) == 2200  # no two blocks share a stream


def test_fixing_one_component_leaves_the_others_futures(sample_fit):
    free = sample_fit.simulate(3, 20, by_age="fertility")
    closed = sample_fit.simulate(3, 20, migration=by_age([0] * 101), by_age="fertility")
    xr.testing.assert_equal(free.by_age["fertility"], closed.by_age["fertility"])
    assert (closed.net_migration == 0).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"horizon": 0}, "horizon must be from 1 to 1000"),
        ({"paths": 2.5}, "paths must be a whole number"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"mortality": by_age([0.1, 0.1])}, "mortality has ages 0–1"),
        ({"mortality": by_age([0.1, -1, 0.1])}, "mortality is negative"),
        ({"migration": by_age([0, 0, 0]).expand_dims(year=[2000])}, "lacks the year 2001"),
        ({"migration": each_sex([0, 0, 2e9])}, "explodes"),
        ({"by_age": ["death"]}, "Did you mean 'deaths'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(lib.InputError, match=message):
        simulate_population(people([1, 1, 1]), **{"horizon": 2, "paths": 2} | arguments)
