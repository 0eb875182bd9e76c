"""A folder's `tables.yml`."""

import shutil
import unicodedata

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lib
from lib.data.folders import files_in
from lib.data.settings import read_settings
from lib.demography.ages import in_groups
from popbook.plan import checksums

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

HUNGARIAN = """\
népesség.csv:
  kind: population
  day: 12-31
  unit: 1000
  where: {year: Év, sex: Nem, age: Korév, value: Fő}
  labels: &words {Férfi: male, Nő: female, éves: years, és idősebb: and over}
népmozgalom.xlsx:
  - {sheet: Halálozás (férfi), kind: deaths, sex: male, where: {age: Korév}, labels: *words}
  - {sheet: Halálozás (nő), kind: deaths, sex: female, where: {age: Korév}, labels: *words}
  - {sheet: Élveszületés, kind: births, where: {age: 1, year: row 1}}
"""


@pytest.fixture(scope="module")
def tables(sample):
    country, years = sample.country, {"year": slice(2015, None)}
    counts = {k: in_groups(getattr(country, k), range(0, 90, 5)) for k in ("population", "deaths")}
    return {k: t.sel(years) for k, t in (counts | {"births": country.births.round()}).items()}


def long(array):
    return array.to_series().reset_index(name="value")


@pytest.fixture(scope="module")
def english(tmp_path_factory, tables):
    folder = tmp_path_factory.mktemp("english")
    for kind, table in tables.items():
        long(table).to_csv(folder / f"{kind}.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def expected(english):
    return lib.load_country(english)


@pytest.fixture
def folder(tmp_path, english):
    return shutil.copytree(english, tmp_path / "mine")


def load(folder, settings):
    (folder / "tables.yml").write_text(settings, "utf-8")
    return lib.load_country(folder)


def test_another_language_gives_the_same_country(tmp_path, tables, expected):
    def age(start):
        return f"{start}–{start + 4} éves" if start < 85 else "85 éves és idősebb"

    people = long(tables["population"])
    columns = {
        "Év": people.year - 1,
        "Nem": people.sex.map({"male": "Férfi", "female": "Nő"}),
        "Korév": people.age.map(age),
        "Fő": people.value / 1000,
    }
    name = unicodedata.normalize("NFD", "népesség.csv")  # as a Mac may store it
    pd.DataFrame(columns).to_csv(tmp_path / name, sep=";", decimal=",", index=False)
    with pd.ExcelWriter(tmp_path / "népmozgalom.xlsx") as book:
        for sex, word in {"male": "férfi", "female": "nő"}.items():
            deaths = tables["deaths"].sel(sex=sex).to_pandas().T.rename(index=age)
            deaths.to_excel(book, sheet_name=f"Halálozás ({word})", index_label="Korév")
        tables["births"].to_pandas().T.to_excel(book, sheet_name="Élveszületés", index_label="Anya")
    with pytest.raises(lib.InputError, match=r"no file of population.*\n.*: {kind: population}"):
        lib.load_country(tmp_path)
    country = load(tmp_path, HUNGARIAN)
    for name in ("population", "deaths", "exposure", "fertility"):
        assert getattr(country, name).year.equals(getattr(expected, name).year)
        assert_allclose(getattr(country, name), getattr(expected, name), rtol=1e-9)


def test_a_refusal_gives_the_line_that_settles_it_and_keeps_what_was_set(folder, tables, expected):
    tenths = long(tables["deaths"] * 10)
    regions = pd.concat({"NO": tenths, "SE": tenths.assign(value=1)}, names=["region"])
    regions.reset_index("region").to_csv(folder / "deaths.csv", index=False)
    with pytest.raises(
        lib.InputError, match=r"tables.yml, as in:\ndeaths.csv: {kind: deaths, value: 'NO'}$"
    ):
        lib.load_country(folder)
    with pytest.raises(lib.InputError) as refusal:
        load(folder, "deaths.csv: {unit: 0.1}")
    assert_allclose(load(folder, str(refusal.value).splitlines()[-1]).deaths, expected.deaths)


def test_of_two_files_the_one_in_the_settings_is_read(folder, tables, expected):
    long(2 * tables["deaths"]).to_csv(folder / "deaths_draft.csv", index=False)
    with pytest.raises(lib.InputError, match=r"several tables.*\ndeaths.csv: {kind: deaths}$"):
        lib.load_country(folder)
    country = load(folder, "deaths.csv: {kind: deaths}")
    assert country.checksum == expected.checksum
    assert "Not in tables.yml, and not read: deaths_draft.csv." in country.notes
    with pytest.raises(lib.InputError, match="more than one row for year 2015, sex female, age 0"):
        load(folder, "deaths.csv: {}\ndeaths_draft.csv: {}")


def test_a_pattern_stands_for_a_file_a_year(folder, tables, expected):
    (folder / "deaths.csv").unlink()
    for year, rows in long(tables["deaths"]).groupby("year"):
        rows.to_csv(folder / f"t[7] {year}.dat", index=False)
    assert load(folder, "t[7] *.dat: {kind: deaths}").checksum == expected.checksum


def test_one_sheets_settings_leave_the_others_to_their_names(tmp_path, tables, expected):
    with pd.ExcelWriter(tmp_path / "all.xlsx") as book:
        for kind, table in (tables | {"deaths": tables["deaths"] / 100}).items():
            long(table).to_excel(book, sheet_name=kind.title(), index=False)
    for settings in (
        "all.xlsx: {sheet: Deaths, unit: 100}",
        "all.xlsx: [{sheet: [Births, Population]}, {kind: deaths, unit: 100}]",
    ):
        assert load(tmp_path, settings).checksum == expected.checksum


def test_a_yearly_mean_is_of_the_middle_of_the_year(folder, tables):
    people = load(folder, "population.csv: {day: mean}").population.sum(["sex", "age"])
    given = tables["population"].sum(["sex", "age"]).values
    assert_allclose(people, (given[1:] + given[:-1]) / 2, rtol=1e-4)


def test_an_ods_file_is_read_unless_a_copy_is_beside_it(folder, tables, expected):
    long(2 * tables["births"]).to_csv(folder / "births.ods", index=False)  # known by its contents
    assert lib.load_country(folder).checksum == expected.checksum
    (folder / "births.csv").unlink()
    assert_allclose(lib.load_country(folder).births, 2 * expected.births)


def test_the_settings_come_before_the_databases_and_may_give_an_exposure(
    folder, write_hmd, expected
):
    write_hmd("Deaths_1x1.txt", [(2015, 0, 1, 1)]).rename(folder / "Deaths_1x1.txt")
    long(expected.exposure + 7).to_csv(folder / "lived.csv", index=False)
    country = load(folder, "deaths.csv: {}\nlived.csv: {kind: exposure}")
    assert_allclose(country.deaths, expected.deaths)
    assert_allclose(country.exposure, expected.exposure + 7)


def test_the_day_that_is_assumed_is_noted_until_it_is_given(folder, expected):
    def assumed(country):
        return [note for note in country.notes if "No day" in note]

    assert [note.split(":")[0] for note in assumed(expected)] == ["population.csv"]
    assert assumed(load(folder, "population.csv: {day: 01-01}")) == []


def test_empty_settings_change_nothing_but_the_checksums(folder, expected):
    before = checksums((), [folder])
    country = load(folder, "# population.csv: 2020,1,2\n# 2021,1,2\n# 2022,1,2\n")
    assert (country.checksum, country.notes) == (expected.checksum, expected.notes)
    assert checksums((), [folder]) != before


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("tables.yml", "utf-8-sig"), ("Tables.yaml", "utf-16"), ("tables.yml.txt", "cp1252")],
)
def test_values_are_read_as_they_were_typed(folder, name, encoding):
    text = """\
Deaths.CSV:
\xa0\xa0value:\xa0[no, 010, 1.10, null]
  sheet: 2020
  day: 01-01
  unit: '0.001'
  where: {age: 2, year: '2', sex: 01}
  labels: {01: male, yes: 0, år: }
"""
    (folder / name).write_text(text, encoding, newline="\r\n")
    ((paths, (arguments,)),) = read_settings(files_in(folder)).values()
    assert paths == [folder / "deaths.csv"]
    assert arguments == {
        "value": ["no", "010", "1.10", "null"],
        "sheet": "2020",
        "day": "01-01",
        "unit": 0.001,
        "where": {"age": 2, "year": "2", "sex": "01"},
        "labels": {"01": "male", "yes": "0", "år": ""},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("deaths.csv: {units: 10}", "deaths.csv.*Unknown setting 'units'. Did you mean 'unit'"),
        ("deaths.csv: {where: {ages: 1}}", "Did you mean 'age'"),
        ("death.csv: {unit: 10}", "Unknown file 'death.csv'. Did you mean 'deaths.csv'"),
        ("../mine/deaths.csv: {unit: 10}", "Unknown file"),
        ("deaths.csv: {}\ndeaths.csv: {}", "line 2 sets deaths.csv a second time"),
        ("deaths.csv:\n  unit: 1\n  unit: 2", "line 3 sets unit a second time"),
        ("deaths.csv:\n  unit: 1.000", "unit must be a number, not '1.000'"),
        ("deaths.csv:\n  day: 31-12", "day must be a month and a day"),
        ("deaths.csv:\n  value:", "value has no value"),
        ("deaths.csv:\n  unit:10", "line 2 must have a name, a colon, a space and a value"),
        ("deaths.csv:\nunit: 10", "line 1 must have.*indented"),
        ("day: 12-31", "day must be indented under the name of the file"),
        ("deaths.csv:\n\tunit: 10", "line 2, is not valid YAML"),
        ("deaths.csv: {value: &a [*a]}", "nested too deeply"),
        ("- deaths.csv", "line 1 must have a name"),
    ],
)
def test_bad_settings_are_named(folder, text, message):
    with pytest.raises(lib.InputError, match=rf"tables\.yml.*{message}"):
        load(folder, text)


def test_accents_that_were_typed_apart_are_joined(folder):
    text = unicodedata.normalize("NFD", "deaths.csv: {sheet: Décès}")
    (folder / "tables.yml").write_text(text, "utf-8")
    assert read_settings(files_in(folder))["deaths.csv"].tables == [{"sheet": "Décès"}]


def test_two_files_of_settings_are_an_error(folder):
    (folder / "tables.yaml").write_text("")
    with pytest.raises(lib.InputError, match="both hold settings"):
        load(folder, "")


def test_a_listed_file_must_say_what_it_holds(folder):
    (folder / "deaths.csv").rename(folder / "t7.csv")
    with pytest.raises(
        lib.InputError, match=r"does not say.*\nt7.csv: {kind: population, unit: 1}"
    ):
        load(folder, "t7.csv: {unit: 1}")


@pytest.mark.parametrize("unit", ["1", "1.0", "1e0"])
def test_a_pattern_may_cover_tables_of_several_kinds(folder, expected, unit):
    assert_allclose(load(folder, f"'*.csv': {{unit: {unit}}}").deaths, expected.deaths)
