"""Countries of the UN's revisions: a made-up revision whose truth is known, and the real ones."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.data import fetch
from lib.data.un.country import _januaries
from lib.data.un.revisions import Revision, by_calendar_year
from lib.demography.ages import in_groups
from lib.demography.schedules import at_life_expectancy, single_age_rates

ABRIDGED = np.array([0, 1, *range(5, 101, 5)])


def periods(yearly):
    """Means from July to July, for the periods from 1950 to 2015."""
    halves = (yearly + yearly.shift(year=-1)).sel(year=slice(1950, 2014)) / 2
    return halves.coarsen(year=5, coord_func="min").mean()


@pytest.fixture
def folder(sample, tmp_path):
    """The sample country, published as the 2015 revision would have, under Peru's code."""
    country = sample.country
    deaths, exposure = (in_groups(each, ABRIDGED) for each in (country.deaths, country.exposure))
    fertility = periods(in_groups(country.fertility, np.arange(15, 50, 5)))
    julys = (country.population + country.population.shift(year=-1)) / 2000
    by_sex = {
        "pop": in_groups(julys.sel(year=range(1950, 2016, 5)), np.arange(0, 101, 5)),
        "mx": periods(deaths / exposure),
        "e0": periods(lib.life_expectancy(country.mortality)),
    }
    tables = {k + s: v.isel(sex=i) for k, v in by_sex.items() for i, s in enumerate("FM")}
    tables["tfr"] = fertility.sum("age")
    tables |= {"percentASFR": 100 * fertility / tables["tfr"], "sexRatio": 0 * tables["tfr"] + 1.05}
    for name, array in tables.items():
        rows = np.atleast_2d(array.transpose(..., "year"))
        label = "{0}" if name.startswith("pop") else "{0}-{1}"
        table = pd.DataFrame(rows, columns=[label.format(t, t + 5) for t in array.year.values])
        if "age" in array.dims:
            table.insert(0, "age", [f"{age:3}" for age in array.age.values])
        table = table.assign(name="Pérou", country_code=604)
        table.to_csv(tmp_path / f"{name}.txt", sep="\t", index=False, encoding="cp1252")
    return tmp_path


def edit(path, change):
    table = pd.read_csv(path, sep="\t", encoding="cp1252")
    change(table).to_csv(path, sep="\t", index=False)


def test_five_yearly_tables_give_back_the_country_behind_them(sample, folder):
    ours, truth = lib.load_country("Peru", revision=folder), sample.country.until(2015)
    assert (ours.population.year[[0, -1]] == [1950, 2015]).all()
    assert_allclose(ours.population[-1].sum(), truth.population[-1].sum(), rtol=0.002)
    assert_allclose(ours.population[-1, :, :90], truth.population[-1, :, :90], rtol=0.07)
    for flow in (lambda c: c.births, lambda c: c.deaths, lib.net_migration):
        assert_allclose(flow(ours)[-30:].sum(), flow(truth)[-30:].sum(), rtol=0.02)
    assert abs(np.log(ours.mortality / truth.mortality)[-20:, :, 50:95].mean("year")).max() < 0.06
    assert ours.provisional
    assert not ours.until(2010).provisional


def test_a_revisions_projection_is_not_read(folder):
    before = lib.load_country("Peru", revision=folder).checksum
    for name in ("mxF", "percentASFR", "sexRatio", "tfr", "e0M"):
        edit(folder / f"{name}.txt", lambda table: table.assign(**{"2015-2020": 9.0}))
    assert lib.load_country("Pérou", revision=folder).checksum == before


def test_an_early_open_group_of_eighty_is_spread_over_the_old_ages(folder):
    whole = lib.load_country(604, revision=folder)

    def opened(table):
        table.loc[16, "1950":"1985"] = table.loc[16:, "1950":"1985"].sum()
        table.loc[17:, "1950":"1985"] = np.nan
        return table

    for sex in "FM":
        edit(folder / f"pop{sex}.txt", opened)
    ours = lib.load_country(604, revision=folder)
    assert_allclose(ours.exposure[30].sum(), whole.exposure[30].sum())
    assert_allclose(ours.exposure[30, :, 85:].sum(), whole.exposure[30, :, 85:].sum(), rtol=0.05)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("tfr", lambda t: t.assign(**{"1960-1965": "n/k"}), r"tfr.txt cannot have 'n/k' in row 2"),
        ("tfr", lambda t: t.drop(columns="1960-1965"), r"tfr.txt needs one column for each"),
        (
            "mxM",
            lambda t: pd.concat([t, t[:1].assign(**{"1960-1965": 0.5})]),
            r"mxM.txt repeats a country's row in row 24",
        ),
        ("popF", lambda t: t.drop(columns="country_code"), r"popF.txt must be tab-separated"),
        ("popM", lambda t: t.drop(index=3), r"pop is missing or infinite at sex male, age 15"),
        ("e0F", lambda t: t.assign(country_code=4), r"e0 has no figures for the country with code"),
    ],
)
def test_a_damaged_table_is_named(folder, name, change, message):
    edit(folder / f"{name}.txt", change)
    with pytest.raises(lib.InputError, match=message):
        lib.load_country("Peru", revision=folder)


def test_a_row_that_stands_twice_counts_once(folder):
    before = lib.load_country("Peru", revision=folder).checksum
    for name in ("popF", "tfr"):
        edit(folder / f"{name}.txt", lambda table: pd.concat([table, table[:3]]))
    assert lib.load_country(604.0, revision=folder).checksum == before


def test_a_country_that_is_no_more_is_found_as_any_other(folder):
    for path in folder.glob("*.txt"):
        edit(path, lambda table: table.assign(name="Old Isles", country_code=830))
    found = {lib.load_country(each, revision=folder).name for each in ("old-isles", 830, "830.0")}
    assert found == {"Old Isles"}
    with pytest.raises(lib.InputError, match="Unknown country"):
        lib.load_country(-830, revision=folder)


def test_other_revisions_and_absent_countries_are_refused(folder):
    with pytest.raises(lib.InputError, match="revision must be 2012, 2015, 2024, or a folder"):
        lib.load_country("Peru", revision=2019)
    with pytest.raises(lib.InputError, match="Chile is not in"):
        lib.load_country("Chile", revision=folder)


def test_a_straight_line_is_recovered_from_its_five_year_means():
    line = xr.DataArray(np.arange(1950.0, 2016), {"year": range(1950, 2016)})
    assert_allclose(by_calendar_year(periods(line)), line[:-1])


def test_januaries_are_recovered_from_their_means(sample):
    people = sample.country.population.values.astype(float)
    julys = (people[1:] + people[:-1]) / 2
    found = _januaries(julys.round(), np.diff(people.sum(axis=(1, 2))))
    assert_allclose((found[1:] + found[:-1]) / 2, julys, rtol=1e-3, atol=2)
    assert (
        abs(found - people)[1:-1].mean()
        < abs((julys[1:] + julys[:-1]) / 2 - people[1:-1]).mean() / 3
    )
    assert_allclose(found.sum(axis=(1, 2)), people.sum(axis=(1, 2)), atol=30)


@pytest.mark.parametrize("last", [85, 100])
def test_kannistos_law_is_recovered_from_groups_that_stop_early(last):
    law = 1 / (1 + np.exp(-0.11 * (np.arange(101) - 103)))
    starts = ABRIDGED[last >= ABRIDGED]
    grouped = np.add.reduceat(law[:last], starts[:-1]) / np.diff(starts)
    rates = single_age_rates(grouped, starts)
    assert_allclose(rates[20:100], law[20:100], rtol=0.03)
    assert law[100] < rates[100] < 1.3 * law[100]  # the open group is older than 100


def test_rates_can_be_moved_to_any_life_expectancy(sample):
    rates = sample.country.mortality[-1]
    moved = rates.copy(data=at_life_expectancy(rates.values, np.array([14.0, 101.0])))
    assert_allclose(lib.life_expectancy(moved), [14, 101], rtol=1e-6)


@pytest.mark.parametrize("code", [562, 156, 634, 804, 798])  # Niger, China, Qatar, Ukraine, Tuvalu
@pytest.mark.real_data
def test_a_country_keeps_the_uns_figures(code):
    country = lib.load_country(code)

    def theirs(name):
        return Revision(2024).table(name, code)

    assert_allclose(country.fertility.sum("age"), theirs("tfr"), rtol=1e-6)
    assert_allclose(lib.life_expectancy(country.mortality), theirs("e0"), rtol=1e-4)
    total = country.population.sum(["sex", "age"])
    assert_allclose(total.diff("year"), 1000 * theirs("PopChange"), atol=25)
    assert_allclose(country.births.sum(), 1000 * theirs("births").sum(), rtol=0.04)
    assert_allclose(country.deaths.sum(), 1000 * theirs("deaths").sum(), rtol=0.02)
    off = lib.net_migration(country).sum(["sex", "age"]) - 1000 * theirs("migration")
    assert abs(off / total).mean() < 0.0015


@pytest.mark.real_data
def test_chinas_missing_girls_and_its_old_peoples_deaths_are_not_migrants():
    china = lib.load_country("China").until(2010)
    migrants, births = lib.net_migration(china)[-10:], china.births[-10:].sum()
    assert abs(migrants[..., 80:].sum()) < 0.005 * china.deaths[-10:, :, 80:].sum()
    assert abs(migrants[..., 0].sum("year")).max() < 0.005 * births
    assert lib.net_migration(china, 1.05)[-10:, 0, 0].sum() < -0.02 * births


@pytest.mark.parametrize(
    ("revision", "base", "millions"), [(2012, 2010, 195.2), (2015, 2015, 207.8)]
)
@pytest.mark.real_data
def test_an_old_revision_ends_in_its_base_year(revision, base, millions):
    people = lib.load_country("Brazil", revision=revision).population
    assert people.year[-1] == lib.load_world(revision).base_year == base
    assert 0.99 < people[-1].sum() / 1e6 / millions < 1  # that figure is half a year later


@pytest.mark.real_data
def test_a_copy_of_a_revision_is_that_revision(tmp_path):
    folder = shutil.copytree(fetch("un/wpp2015/tfr.txt").parent, tmp_path / "copy")
    ours, theirs = lib.load_world(folder), lib.load_world(2015)
    xr.testing.assert_equal(ours.migration, theirs.migration)
    xr.testing.assert_equal(ours.revisions, theirs.revisions)


@pytest.mark.real_data
def test_an_earlier_world_does_not_know_the_next_period():
    world = lib.load_world(2015)
    early = world.until(1990).total_fertility.sel(country=364)  # Iran's collapsed after 1990
    assert early.year[-1] == 1989
    assert early[-1] > world.total_fertility.sel(country=364, year=1989) + 0.1
