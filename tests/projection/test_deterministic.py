import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lib
from lib.demography import survivorship
from lib.projection import project_population, simulate_population


def by_age(values):
    return xr.DataArray(np.array(values, float), {"age": np.arange(len(values))})


def people(values):
    return by_age(values).expand_dims(sex=["female", "male"]).assign_coords(year=2000)


@pytest.fixture(scope="module")
def rates(sample):
    last = {"year": -1, "drop": True}
    return {"mortality": sample.mortality.isel(**last), "fertility": sample.fertility.isel(**last)}


def test_with_no_components_everyone_just_ages():
    future = project_population(people([100, 80, 60]), 1)
    assert (future.population.sel(year=2001) == by_age([0, 100, 140])).all()


@pytest.mark.parametrize("factor", [0.7, 1.5])
def test_growth_converges_to_that_of_the_leslie_matrix(sample, rates, factor):
    fertility = factor * rates["fertility"]
    surviving = survivorship(rates["mortality"]).sel(sex="female").values
    bearing = fertility.reindex(age=np.arange(101), fill_value=0).values
    leslie = np.diag(surviving[1:], -1)
    leslie[-1, -1] = surviving[-1]
    leslie[0] = surviving[0] / 2.05 * (bearing + bearing @ leslie) / 2
    people = sample.country.population
    for _ in range(3):
        people = project_population(
            people, 200, mortality=rates["mortality"], fertility=fertility, boys_per_girl=1.05
        ).population
    total = people.sum(["sex", "age"]).values
    assert total[-1] / total[-2] == pytest.approx(np.linalg.eigvals(leslie).real.max(), rel=1e-7)


@given(st.lists(st.floats(-300, 5000), min_size=3, max_size=3))
def test_net_migration_is_the_assumed_total_and_the_accounts_balance(totals):
    future = project_population(
        people([1000] * 5),
        3,
        mortality=by_age([0.01, 0.02, 0.05, 0.1, 0.3]),
        fertility=by_age([0, 0, 1.0, 1.0, 0])[2:4],
        immigration=people([5, 10, 40, 20, 5]),
        emigration=by_age([0.01, 0.02, 0.03, 0.02, 0.01]),
        net_total=xr.DataArray(totals, {"year": [2000, 2001, 2002]}),
    )
    assert_allclose(future.net_migration.sum("sex"), totals, atol=1e-8)
    change = future.population.sum("age").diff("year", label="lower")
    assert_allclose(change, future.births - future.deaths + future.net_migration, atol=1e-8)


def test_immigrants_are_a_number_and_emigrants_a_share():
    moves = {"immigration": people([0, 7, 0]), "emigration": by_age([0, 0.1, 0])}
    for size in (100, 1000):
        future = project_population(people([size, 0, 0]), 1, **moves)
        assert_allclose(future.population.sel(year=2001, age=1), 0.9 * size + 7)


def test_it_agrees_with_the_mean_of_the_stochastic_engine(sample, rates):
    start = sample.country.population
    arrivals = lib.net_migration(sample.country)[-10:].mean("year").clip(0).round()
    ours = project_population(start, 30, immigration=arrivals, **rates)
    theirs = simulate_population(start, 30, 100, migration=arrivals, **rates)
    last = theirs.population.isel(year=-1).mean("path")
    assert_allclose(ours.population[-1].sum(), last.sum(), rtol=5e-4)
    assert_allclose(ours.population[-1, :, :90], last[:, :90], rtol=0.005)
    assert_allclose(ours.births, theirs.births.mean("path"), rtol=0.002)
    assert_allclose(ours.deaths, theirs.deaths.mean("path"), rtol=0.01)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"net_total": 10}, "10 in 2000 needs some immigration"),
        ({"net_total": -900, "emigration": by_age([0, 0.1, 0.1])}, "In 2000, more people would"),
        ({"immigration": by_age([0, -1, 0])}, "immigration"),
        ({"mortality": 0.01}, "mortality must be a DataArray"),
    ],
)
def test_impossible_assumptions_are_refused(given, message):
    with pytest.raises(lib.InputError, match=message):
        project_population(people([100, 80, 60]), 1, **given)
