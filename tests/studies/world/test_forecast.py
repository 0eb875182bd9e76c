from dataclasses import replace

import joblib
import numpy as np
import pytest
import xarray as xr
from distributed import Client
from numpy.testing import assert_allclose, assert_array_equal

import lib
from lib.projection import project_population
from lib.studies.world import choose_countries, forecast_countries, peaks
from lib.studies.world.ties import FixedTotals, apportion

WORLD = choose_countries("sample")
PAIR = replace(WORLD, table=WORLD.table.loc[["XSA", "XMI"]])


@pytest.fixture(scope="module")
def future():
    return forecast_countries(PAIR, 2026, paths=520, workers=1)  # more than one block of paths


def test_in_a_whole_world_net_migration_is_zero_on_every_path(future):
    assert not future.net_migration.sum("country").any()
    assert (future.surplus != 0).mean() > 0.99


def test_totals_are_the_sums_of_their_countries_on_every_path(future):
    regions = future.by_region(future.population)
    assert_array_equal(regions.sel(region="The South"), future.population.sel(country="XMI"))
    assert_array_equal(regions.sel(region="World"), future.population.values.sum(axis=0))


@pytest.mark.parametrize("some", ["XMI", ["XMI"]])
def test_some_of_the_countries_have_their_own_totals_and_are_not_the_world(future, some):
    regions = future.by_region(future.population.sel(country=some))
    assert regions.region.values.tolist() == ["The South", "All together"]
    assert_array_equal(regions, [future.population.sel(country="XMI")] * 2)


def test_some_of_the_countries_are_tried_against_their_own_estimates():
    past = forecast_countries(PAIR, 2017, paths=5, workers=1, base_year=2015)
    rows = past.trials(past.population.sum("ages").sel(country=["XMI"]))
    wanted = past.counted.sel(country="XMI", year=[2016, 2017]).values
    assert_array_equal(rows["observed"], [*wanted, *wanted])


def test_a_country_is_not_added_twice_and_none_is_no_total(future):
    for counts in (future.counted[[0, 0]], future.counted.sum("country")):
        with pytest.raises(lib.InputError, match="each once"):
            future.by_region(counts)


def test_neither_the_workers_nor_the_order_change_anything(future):
    again = forecast_countries(replace(PAIR, table=PAIR.table[::-1]), 2026, paths=520, workers=2)
    xr.testing.assert_equal(again.population.reindex_like(future.population), future.population)


def test_a_dask_cluster_gives_the_same_paths(future):
    cluster = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with Client(host="127.0.0.1", **cluster) as client, joblib.parallel_config("dask"):
        shared = forecast_countries(PAIR, 2026, paths=520)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    xr.testing.assert_equal(shared.population, future.population)
    assert sum(done.values()) >= 2


def test_the_surplus_is_shared_by_population_and_other_countries_do_not_matter(future):
    def part(*codes):
        places = replace(PAIR, table=PAIR.table.loc[list(codes)], whole=False)
        return forecast_countries(places, 2026, paths=520, workers=1)

    both, alone = part("XSA", "XMI"), part("XMI")
    xr.testing.assert_equal(both.population.sel(country=["XMI"]), alone.population)
    assert_array_equal(both.net_migration.sum("country"), future.surplus)
    people = both.population.sum("ages")[..., :-1]
    shares = people / people.sum("country")
    assert_allclose(both.net_migration - future.net_migration, shares * future.surplus, atol=1)
    # The extra migrants are real people. The year's births and deaths are drawn anew with them.
    gained = (future.population - both.population).sum("ages")[..., 1]
    extra = (future.net_migration - both.net_migration)[..., 0]
    assert_allclose((gained * extra).sum("path") / (extra**2).sum("path"), 1, atol=0.02)


def test_the_projection_from_median_rates_runs_through_the_middle_of_the_fan(future):
    outlook = future.outlooks["XMI"]
    line = project_population(**outlook.projection).population.sum(["sex", "age"])
    assert_allclose(line, outlook.future["median"].sel(measure="total"), rtol=0.002)


def test_a_past_forecast_starts_then_and_is_set_beside_what_happened():
    past = forecast_countries(replace(PAIR, whole=False), 2003, 20, workers=1, base_year=2000)
    totals = past.population.sum("ages")
    rows = past.trials(totals).set_index(["region", "year"]).loc["The North"]
    counted = lib.load_country("sample").population.sum(["sex", "age"])
    assert rows["observed"].tolist() == counted.sel(year=[2001, 2002, 2003]).values.tolist()
    assert_allclose(rows["median"], totals.sel(country="XSA").median("path")[1:])
    assert (totals.sel(country="XSA", year=2000) == counted.sel(year=2000)).all()


def test_apportioned_numbers_are_whole_add_up_and_are_within_one_of_their_shares():
    rng = np.random.default_rng(0)
    totals, weights = rng.integers(-(10**7), 10**7, 200), rng.random((200, 9)) * [0, *[1] * 8]
    parts = apportion(totals, weights)
    assert_array_equal(parts, parts.round())
    assert_array_equal(parts.sum(axis=1), totals)
    assert_allclose(parts, totals[:, None] * weights / weights.sum(axis=1, keepdims=True), atol=1)


def test_fixed_totals_are_met_exactly_but_nobody_is_made_to_leave_who_is_not_there():
    fit = lib.population_model("recommended").fit(WORLD.load("XSA"))
    totals = np.array([[-7, 123_457], [-400_001, 0], [-(10**9), 0]])
    future = replace(fit, migration=FixedTotals(fit.migration, totals)).simulate(2, 3)
    assert_array_equal(future.net_migration.sum("sex")[:2], totals[:2])
    assert future.population.min() == 0
    assert -future.net_migration[2, 0].sum() < 1.02 * future.population[2, 0].sum()


def test_a_country_that_only_shrinks_peaks_at_once_and_one_that_only_grows_never_does():
    cells = {"country": ["down", "up"], "path": [0], "year": [2020, 2021, 2022]}
    found = peaks(xr.DataArray([[[3, 2, 1]], [[1, 2, 4]]], cells))
    assert found[["year", "chance", "people"]].values.tolist() == [[2020, 1, 3], [2022, 0, 4]]


@pytest.mark.parametrize(
    "wrong", [{"end_year": 2021}, {"paths": 0}, {"workers": 0}, {"seed": -1}, {"base_year": "x"}]
)
def test_a_bad_argument_is_named(wrong):
    with pytest.raises(lib.InputError, match=next(iter(wrong))):
        forecast_countries(PAIR, **wrong)


@pytest.mark.real_data
def test_guest_workers_leave_in_the_projection_as_they_do_on_the_paths():
    (outlook,) = forecast_countries(choose_countries("QAT"), 2050, 100, workers=1).outlooks.values()
    line = project_population(**outlook.projection).population[-1]
    fan = outlook.future.sel(measure="old-age dependency ratio", year=2050)
    assert fan["lower80"] < lib.dependency_ratio(line) < fan["upper80"]
