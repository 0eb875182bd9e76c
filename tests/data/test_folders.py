"""A country from a user's own tables, and from the databases' files under other names."""

import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib.data import read_hfd, templates
from lib.demography.ages import in_groups
from popbook.plan import checksums

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TITLES = {
    "population": "Population size (1-year)",
    "deaths": "Deaths (period 1x1)",
    "mortality": "Death rates (period 5x1)",
}
HFD = "Period fertility rates by calendar year and age (Lexis squares, age in completed years)"


@pytest.fixture(scope="module")
def truth(sample):
    names = ("population", "deaths", "exposure", "births", "fertility")
    return {name: getattr(sample.country, name).sel(year=slice(2001, None)) for name in names}


def long(array):
    return array.to_series().reset_index(name="value")


def save(folder, **tables):
    for name, table in tables.items():
        table = long(table) if isinstance(table, xr.DataArray) else table
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def hmd(path, country, kind, array):
    rows = array.to_series().unstack("sex").reset_index().to_string(index=False)
    path.write_text(f"{country}, {TITLES[kind]}\tLast modified: never\n\n{rows}\n")


@pytest.mark.parametrize("mothers", ["births", "fertility"])
def test_own_tables_give_the_country_back(tmp_path, truth, mothers):
    save(tmp_path, **{name: truth[name] for name in ("population", "deaths", mothers)})
    country = lib.load_country(tmp_path)
    assert country.name == tmp_path.name
    for name, expected in truth.items():
        xr.testing.assert_allclose(getattr(country, name), expected)


def test_one_workbook_can_hold_them_all_and_the_sexes_can_be_apart(tmp_path, truth):
    with pd.ExcelWriter(tmp_path / "figures.xlsx") as book:
        for sex in ("female", "male"):
            truth["deaths"].sel(sex=sex).to_pandas().to_excel(book, sheet_name=f"Deaths, {sex}s")
        (1000 * truth["fertility"]).to_pandas().T.to_excel(book, sheet_name="Fertility")
    country = lib.load_country(save(tmp_path, Bevölkerung=truth["population"]))
    xr.testing.assert_allclose(country.deaths, truth["deaths"])
    xr.testing.assert_allclose(country.fertility, truth["fertility"])
    assert any("per 1,000" in note for note in country.notes)


@pytest.mark.parametrize("mothers", ["births", "fertility"])
def test_the_templates_make_a_country_close_to_the_sample(tmp_path, sample, truth, mothers):
    tables = templates()
    country = lib.load_country(
        save(tmp_path, **{k: tables[k] for k in ("population", "deaths", mothers)})
    )
    for name in ("population", "deaths"):
        assert_allclose(getattr(country, name).sum("age"), truth[name].sum("age"))
    assert_allclose(country.fertility.sum("age"), truth["fertility"].sum("age"), rtol=0.01)
    expected = lib.life_expectancy(sample.country.mortality[-20:])
    assert_allclose(lib.life_expectancy(country.mortality), expected, atol=0.3)
    assert sum("split to single ages" in note for note in country.notes) == 3
    assert country.grouped and not sample.country.grouped


def test_mid_year_counts_and_unknown_ages(tmp_path, truth):
    people = long(truth["population"]).assign(year=lambda t: t.year.astype(str) + "-07-01")
    deaths = long(truth["deaths"]).astype({"age": object})
    deaths.loc[len(deaths)] = [2010, "male", "unknown", 500]
    country = lib.load_country(
        save(tmp_path, population=people, deaths=deaths, births=truth["births"])
    )
    around = truth["population"].sel(year=[2009, 2010]).mean("year")
    assert_allclose(country.population.sel(year=2010), around, rtol=0.002)
    gained = (country.deaths - truth["deaths"]).sum("age")
    assert gained.sel(year=2010, sex="male") == pytest.approx(500) == gained.sum()


def test_the_databases_files_are_known_whatever_they_are_called(tmp_path, truth):
    hmd(tmp_path / "a", "France, Total Population", "population", truth["population"])
    starts = [0, 1, *range(5, 105, 5)]
    rates = in_groups(truth["deaths"], starts) / in_groups(truth["exposure"], starts)
    hmd(tmp_path / "births.dat", "France, Total Population", "mortality", rates)
    rows = long(truth["fertility"]).rename(columns={"value": "ASFR"})
    both = pd.concat({"AUT": rows.assign(ASFR=0), "FRATNP": rows}, names=["Code"]).reset_index(
        "Code"
    )
    (tmp_path / "c.csv").write_text(f"{HFD}\nLast modified\n{both.to_string(index=False)}")
    (tmp_path / "notes.pdf").write_bytes(b"%PDF\0\xff")
    country = lib.load_country(tmp_path)
    assert_allclose(country.fertility, truth["fertility"], atol=1e-6)
    assert_allclose(country.deaths.sum("age"), truth["deaths"].sum("age"), rtol=1e-3)

    hmd(tmp_path / "d", "Austria", "deaths", truth["deaths"])
    with pytest.raises(lib.InputError, match=r"is of Austria. A folder must hold one country"):
        lib.load_country(tmp_path)
    (tmp_path / "d").unlink()
    hmd(tmp_path / "a", "Oz", "population", truth["population"])
    with pytest.raises(lib.InputError, match=r"no rows for 'Oz'. It has: AUT, FRATNP"):
        lib.load_country(tmp_path)


def test_an_early_gap_shortens_the_record_and_a_late_one_is_an_error(tmp_path, truth):
    def load(year):
        deaths = truth["deaths"].where((truth["deaths"].year != year) | (truth["deaths"].age != 7))
        return lib.load_country(
            save(tmp_path, population=truth["population"], deaths=deaths, births=truth["births"])
        )

    assert load(2003).deaths.year[0] == 2004
    with pytest.raises(lib.InputError, match=r"deaths is missing .* year 2015, sex female, age 7"):
        load(2015)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.sum("sex"), "deaths of females and of males"),
        (lambda t: t.sel(age=slice(1, None)), "starts at age 1"),
        (lambda t: t.assign_coords(year=t.year - 50), "no year in common"),
    ],
)
def test_what_is_lacking_is_named(tmp_path, truth, change, message):
    save(
        tmp_path,
        population=truth["population"],
        deaths=change(truth["deaths"]),
        births=truth["births"],
    )
    with pytest.raises(lib.InputError, match=message):
        lib.load_country(tmp_path)


def test_other_files_of_the_databases_change_nothing(tmp_path, truth):
    hmd(tmp_path / "Population.txt", "Oz", "population", truth["population"])
    hmd(tmp_path / "Deaths_1x1.txt", "Oz", "deaths", truth["deaths"])
    text = (tmp_path / "Deaths_1x1.txt").read_text()
    (tmp_path / "copy.dat").write_text(text)
    for name in ("cMx_1x1.txt", "cExposures_1x1.txt"):
        (tmp_path / name).write_text(text.replace("Deaths (period", "Death rates (cohort"))
    (tmp_path / "Exposures_5x1.txt").write_text(
        "Oz, Exposure to risk (period 5x1)\n\nYear Age Female Male\n2001 0 1 1\n2001 1-4 1 1\n"
    )
    (tmp_path / "budget.xlsx").write_bytes(b"PK\x03\x04 damaged")
    country = lib.load_country(save(tmp_path, births=truth["births"]))
    for name, expected in truth.items():
        assert_allclose(getattr(country, name), expected, rtol=1e-5)
    assert "budget.xlsx cannot be read as a workbook, and is ignored." in country.notes


def test_an_own_table_may_have_the_name_of_a_databases_file(tmp_path, truth):
    templates()["population"].to_csv(tmp_path / "population.txt", sep="\t", index=False)
    (tmp_path / "population notes.txt").write_text("Counted in 2020")
    country = lib.load_country(save(tmp_path, deaths=truth["deaths"], births=truth["births"]))
    assert_allclose(country.population.sum("age"), truth["population"].sum("age"))
    assert "population from population.txt" in country.notes[0]


def test_tables_in_the_wrong_units_are_refused(tmp_path, truth):
    people, deaths, births = (truth[name] for name in ("population", "deaths", "births"))
    save(tmp_path, population=people, deaths=deaths / 1000, births=births)
    with pytest.raises(lib.InputError, match="may be in thousands"):
        lib.load_country(tmp_path)
    save(tmp_path, deaths=deaths, births=truth["fertility"])
    with pytest.raises(lib.InputError, match="children per woman"):
        lib.load_country(tmp_path)
    with pytest.raises(lib.InputError, match="If they are counts"):
        lib.load_country(save(tmp_path, fertility=births))


def test_two_countries_are_an_error_though_hfd_has_no_code_for_them(tmp_path, truth):
    save(tmp_path, births=truth["births"])
    hmd(tmp_path / "Deaths_1x1.txt", "Luxembourg", "deaths", truth["deaths"])
    for other in ("Norway", "Greece"):
        hmd(tmp_path / "Population.txt", other, "population", truth["population"])
        with pytest.raises(lib.InputError, match=f"of {other} and .* of Luxembourg. A folder must"):
            lib.load_country(tmp_path)
    hmd(
        tmp_path / "Population.txt",
        "LUXEMBOURG, Total Population",
        "population",
        truth["population"],
    )
    assert_allclose(lib.load_country(tmp_path).deaths, truth["deaths"])


@pytest.mark.parametrize("inside", ["STATS", "OZ/STATS"])
def test_hmds_unpacked_zip_is_read_and_counts_in_the_checksums(tmp_path, truth, inside):
    (stats := save(tmp_path, births=truth["births"]) / inside).mkdir(parents=True)
    hmd(stats / "Population.txt", "Oz", "population", truth["population"])
    hmd(stats / "Deaths_1x1.txt", "Oz", "deaths", truth["deaths"])
    country, before = lib.load_country(tmp_path), checksums((), [tmp_path])
    assert country.name == "Oz"
    assert_allclose(country.deaths, truth["deaths"])
    hmd(stats / "Deaths_1x1.txt", "Oz", "deaths", 2 * truth["deaths"])
    assert checksums((), [tmp_path]) != before

    hmd(tmp_path / "Deaths_1x1.txt", "Oz", "deaths", truth["deaths"])  # the folder's own is first
    assert lib.load_country(tmp_path).checksum == country.checksum


def test_the_readers_notes_reach_the_country(tmp_path, truth):
    births = truth["births"].to_pandas().T.assign(Change=range(35)).reset_index()
    people = long(truth["population"]).assign(year=lambda t: (t.year - 1).astype(str) + "-12-31")
    country = lib.load_country(
        save(tmp_path, population=people, deaths=truth["deaths"], births=births)
    )
    for name, word in {"population.csv": "31 December", "births.csv": "Change"}.items():
        (note,) = (note for note in lib.read_table(tmp_path / name).notes if word in note)
        assert f"{name}: {note}" in country.notes
    assert not any("told apart" in note for note in country.notes)


def test_counts_that_are_newer_than_the_events_are_not_dropped_in_silence(tmp_path, truth):
    deaths, births = truth["deaths"].sel(year=slice(2017)), truth["births"].sel(year=slice(2018))
    save(tmp_path, population=truth["population"], deaths=deaths, births=births)
    advice = "2021, were not used.* 2018.*deaths after 2017 and births after 2018, up to 2020"
    with pytest.warns(UserWarning, match=advice) as caught:
        country = lib.load_country(tmp_path)
    assert (country.population.year[-1], country.notes[0]) == (2018, str(caught[0].message))

    years = {"year": truth["deaths"].year, "method": "ffill"}
    save(tmp_path, deaths=deaths.reindex(**years), births=births.reindex(**years))
    xr.testing.assert_allclose(lib.load_country(tmp_path).population, truth["population"])


@pytest.mark.parametrize("name", ["FRA", "fr", "250"])
def test_the_fertility_of_all_countries_is_searched_by_any_name(tmp_path, name):
    (path := tmp_path / "all.txt").write_text(
        "Code Year Age ASFR\nAUT 2000 30 0.1\nFRATNP 2000 30 0.2"
    )
    assert read_hfd(path, name).item() == 0.2
