import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.data import abs_extracts, fetch, read_abs, read_r
from lib.data.australia import extend


@pytest.fixture(scope="module")
def known(sample):
    return sample.country.until(2015)


def extended(sample, known, scale=1.0):
    """The sample from 2015 on, with rates by age up to 2015 and 2016, and then only totals."""
    whole = sample.country
    years = {"year": range(2014, 2021)}
    totals = xr.Dataset({"deaths": ("year", 150e3 + 2e3 * np.arange(7))}, years)
    totals["births"] = 2 * totals["deaths"]
    return extend(
        known,
        scale * whole.exposure.sel(years),
        scale * totals,
        mortality=whole.mortality.sel(year=slice(2015)),
        fertility=whole.fertility.sel(year=slice(2016)),
    )


def test_a_first_of_january_is_the_mean_of_the_mid_years_beside_it(sample, known):
    population = extended(sample, known).population
    assert population.year[-1] == 2020
    beside = sample.country.exposure.sel(year=[2017, 2018])
    assert_allclose(population.sel(year=2018), beside.mean("year"))
    assert_allclose(population.sel(year=slice(2014)), known.population.sel(year=slice(2014)))


def test_where_rates_run_out_their_last_pattern_is_scaled_to_the_totals(sample, known):
    country = extended(sample, known)
    assert country.derived == {"deaths": (2016, 2017, 2018, 2019), "fertility": (2017, 2018, 2019)}
    assert_allclose(country.deaths.sel(year=[2016, 2019]).sum(["sex", "age"]), [153e3, 159e3])
    assert_allclose(country.births.sel(year=2019).sum(), 318e3)
    for name, last in (("mortality", 2015), ("fertility", 2016)):
        ours, given = getattr(country, name), getattr(sample.country, name).sel(year=last)
        assert_allclose(ours.sel(year=last), given)
        assert_allclose(ours.sel(year=2019) / ours.sel(year=2019).sum(), given / given.sum())


def test_a_step_between_the_sources_is_not_migration(sample, known):
    level, higher = (lib.net_migration(extended(sample, known, scale)) for scale in (1, 1.1))
    assert_allclose(higher.sel(year=slice(2014)), lib.net_migration(known), atol=1e-6)
    later = slice(2015, None)
    assert_allclose(higher.sel(year=later), 1.1 * level.sel(year=later), atol=1e-6)


def test_derived_years_are_marked_and_are_cut_with_the_record(sample, known):
    country = extended(sample, known)
    marked = country.describe().set_index("array")["derived years"]
    assert (marked["fertility"], marked["population"]) == ("2017, 2018, 2019", "")
    assert country.until(2017).derived == {"deaths": (2016,)}


@pytest.mark.real_data
def test_australias_recent_migration_is_near_the_official_count(australia):
    latest = lib.load_country("australia-latest")
    assert latest.derived == {"deaths": (2022, 2023, 2024), "fertility": (2023, 2024)}
    migrants = lib.net_migration(latest)
    assert_allclose(migrants.sel(year=slice(2020)), lib.net_migration(australia), atol=1e-6)
    official = abs_extracts.components()
    net = (official["overseas_arrivals"] - official["overseas_departures"]).rolling(year=2).mean()
    years = range(2021, 2025)
    assert_allclose(migrants.sel(year=years).sum(["sex", "age"]), net.sel(year=years), atol=25_000)


@pytest.mark.real_data
def test_the_edition_of_2019_gives_its_authors_net_migration():
    theirs = read_r(fetch("australia/ausdata.Rdata"), "aus.mig")["rate"]
    ours = lib.net_migration(lib.load_country("australia-2019")).sel(year=theirs.year)
    assert theirs.year.size > 60
    assert_allclose(ours, theirs.transpose(*ours.dims), atol=1)


@pytest.mark.real_data
def test_late_registrations_pass_for_migration_at_age_0_and_the_notes_say_so(australia):
    quarters = read_abs(fetch("australia/310101.xlsx"))
    born = quarters[quarters.series.str.startswith("Births") & (quarters.date.dt.year == 2018)]
    extra = australia.births.sel(year=2018).sum().item() - born.value.sum()
    assert extra == pytest.approx(315_080 - 304_200, abs=1)
    assert_allclose(lib.net_migration(australia).sel(year=2018, age=0).sum(), -extra, rtol=0.1)
    for name in ("australia", "australia-2019", "australia-latest"):
        assert any("births were registered" in note for note in lib.load_country(name).notes)
