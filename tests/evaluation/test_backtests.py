from dataclasses import replace

import joblib
import pandas as pd
import pytest
from distributed import Client
from numpy.testing import assert_allclose

import lib
from lib.evaluation import AGE_GROUPS, RATES, crps, measure, usual_origins
from lib.projection.presets import PRESETS

QUICK = {"origins": [2005, 2018], "horizon": 5, "paths": 40, "groups": AGE_GROUPS + RATES}


@pytest.fixture(scope="module")
def table(sample):
    return lib.backtest("recommended", sample.country, **QUICK)


def test_each_row_is_a_forecast_beside_the_year_that_it_was_for(sample, table):
    country, rows = sample.country, table.set_index(["origin", "group", "horizon"]).sort_index()
    assert rows.groupby("origin").size().to_dict() == {2005: 5 * 7, 2018: 3 * 7}
    fit = lib.population_model("recommended").fit(country.until(2005))
    future = fit.simulate(5, 40, by_age=["mortality", "fertility"])
    cases = {
        "15-64": lambda s: s["population"].sel(year=2008, age=slice(15, 64)).sum(["sex", "age"]),
        "total fertility": lambda s: s["fertility"].sel(year=2007).sum("age"),
        "male life expectancy": lambda s: lib.life_expectancy(s["mortality"]).sel(
            year=2007, sex="male"
        ),
    }
    for name, quantity in cases.items():
        paths = quantity(future.by_age | {"population": future.population})
        observed = quantity(vars(country) | {"mortality": country.mortality})
        expected = [observed, *paths.quantile([0.1, 0.5, 0.9]), crps(paths, observed)]
        assert_allclose(rows.loc[2005, name, 3], expected)


@pytest.mark.parametrize("preset", PRESETS)
def test_data_after_an_origin_leave_its_forecast_unchanged(sample, preset):
    country = sample.country

    def times(array, first, factor):
        return array.where(array.year < first, factor * array)

    spoilt = replace(
        country,
        population=times(country.population, 1991, 2),
        deaths=times(country.deaths, 1990, 3),
        exposure=times(country.exposure, 1990, 2),
        fertility=times(country.fertility, 1990, 0.5),
    )
    settings = QUICK | {"origins": [1990]}
    before, after = (lib.backtest(preset, each, **settings) for each in (country, spoilt))
    same = (before == after).all()
    assert list(same.index[~same]) == ["observed", "crps"]


def test_two_workers_give_the_table_of_one(sample, table, capsys):
    shared = lib.backtest("recommended", sample.country, workers=2, progress=True, **QUICK)
    pd.testing.assert_frame_equal(shared, table, check_exact=True)
    assert "0/2" in capsys.readouterr().err


def test_a_dask_cluster_gives_the_same_table(sample, table):
    cluster = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with Client(host="127.0.0.1", **cluster) as client, joblib.parallel_config("dask"):
        shared = lib.backtest("recommended", sample.country, **QUICK)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    pd.testing.assert_frame_equal(shared, table, check_exact=True)
    assert sum(done.values()) >= 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"origins": [2021]}, "An origin for Sampleland must be from 1922 to 2020"),
        ({"origins": []}, "number of origins"),
        ({"origins": [1923]}, "At the origin 1923: The mortality of Sampleland cannot be fitted"),
        ({"groups": ["totl"]}, "Did you mean 'total'"),
        ({"groups": ["90-110"]}, "within the ages 0 to 100"),
        ({"workers": 0}, "workers must be at least 1"),
    ],
)
def test_bad_arguments_are_refused(sample, settings, message):
    with pytest.raises(lib.InputError, match=message):
        lib.backtest("recommended", sample.country, **QUICK | settings)


def test_a_rate_that_was_not_kept_is_asked_for(sample_fit):
    with pytest.raises(lib.InputError, match=r"by_age=\['fertility'\]"):
        measure(sample_fit.simulate(1, 2), "total fertility")


@pytest.mark.parametrize(
    ("end", "origins"),
    [(2021, range(1984, 2015, 3)), (1977, range(1950, 1972, 3)), (1946, [1936, 1939]), (1941, [])],
)
def test_the_usual_origins_leave_enough_history(sample, end, origins):
    assert list(usual_origins(sample.country.until(end))) == list(origins)
