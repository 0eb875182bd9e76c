"""The fitting of the pooled constants, and the tables that the library ships."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.data.un.world import World
from lib.models.pooled.estimates import estimates_in, world_series
from lib.models.pooled.indicators import Traits


def test_every_constant_is_labelled_and_no_shipped_one_is_missing_from_the_table():
    for year in (1970, 2024):
        table = estimates_in(year).describe().set_index(["part", "name"])
        assert table.notna().all(axis=None)
        fitted = table.query("source == 'fitted'")["value"]
        assert fitted.to_dict() == estimates_in(year).values.to_dict()


def test_an_origin_gets_the_last_estimates_that_it_could_have_known():
    assert estimates_in(1994) is estimates_in(1990) is not estimates_in(1995)
    assert estimates_in(1900) is estimates_in(1970)


def test_the_size_of_planted_errors_and_revisions_is_recovered():
    """Life expectancy is a random walk with shocks of 0.3, so 20 years' have a size of 1.34."""
    rng, codes = np.random.default_rng(0), lib.countries()["code"].values
    cells = {"country": codes, "year": range(1950, 1985)}

    def walk(start, drift, size):
        return start + xr.DataArray(rng.normal(drift, size, (codes.size, 35)), cells).cumsum("year")

    sexes = xr.DataArray([2, -2], {"sex": ["female", "male"]})
    expectancy = walk(70, 0.25, 0.3) + sexes * walk(1, 0, 0.02)
    mortality = (np.exp(-expectancy[:, :-4:5] / 10)).expand_dims(age=[0, 50])
    revisions = xr.Dataset({"population": ("country", 0.02 * rng.standard_t(4, codes.size))})
    arrays = np.exp(walk(0.6, 0, 0.02)), expectancy, walk(0, 0, 1), walk(1e7, 0, 0), mortality
    found = estimates_in(1985, World("planted", *arrays, revisions))

    average = Traits(*np.zeros((3, codes.size)))
    course = found.course("life_expectancy", expectancy.mean("sex").values, average, 20)
    half_width = (course.quantile(0.9) - course.median)[:, -1].mean()
    assert half_width == pytest.approx(1.2816 * 0.3 * np.sqrt(20), rel=0.25)
    assert found.constants("population_revision").scale == pytest.approx(0.02, rel=0.15)
    assert not found.revision("migration", average).any()  # this world has none of those


@pytest.fixture(scope="module")
def world():
    return lib.load_world()


@pytest.mark.real_data
@pytest.mark.parametrize("year", [1970, 1995, 2024])  # one command makes all twelve
def test_the_shipped_estimates_are_current(world, year):
    ours, new, advice = estimates_in(year), estimates_in(year, world), "Run: make estimates"
    pd.testing.assert_series_equal(
        ours.values.dropna(), new.values, rtol=0, atol=1e-3, check_names=False, obj=advice
    )
    assert_allclose(ours.decline, new.decline, rtol=0, atol=1e-3, err_msg=advice)


@pytest.mark.real_data
def test_the_worlds_lasting_migration_sums_to_zero(world):
    found, people = estimates_in(2024), world.population.values[:, -1]
    series = world_series(world)
    recent = series["life_expectancy"][:, -5:].mean(axis=1)
    traits = Traits.of(people, recent, found.constants("world"))
    migrants = people / 1000 * found.course("migration", series["migration"], traits, 200).median.T
    assert abs(migrants[-1]).sum() > 5e6
    assert_allclose(migrants[-1].sum(), 0, atol=5000)
    assert abs(migrants.sum(axis=1)).max() < 1e6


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
