import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from lib import InputError
from lib.data import fetch, read_r
from lib.studies.participation import load_participation, load_several, read
from lib.studies.participation.sample import make_participation

GROUPS = [*(f"{age}-{age + 4}" for age in range(15, 65, 5)), "65+"]


@pytest.fixture
def oecd(monkeypatch):
    """A file in the OECD's layout, in which each country has the years given and zeros between."""
    years = {
        "Longland": range(1990, 2021),
        "Côte Gap": [1980, 1981, *range(1990, 2000), *range(2001, 2011)],
        "Shortland": range(2015, 2021),
        "Noland": [],
    }
    cells = {
        "sex_age": [f"{sex}_{group}" for sex in ("Female", "Male") for group in GROUPS],
        "country_time": [f"{name}_{year}" for name in years for year in range(1980, 2021)],
    }
    rates = [
        (year - 1950) / 100 * (year in own) for own in years.values() for year in range(1980, 2021)
    ]
    monkeypatch.setattr(read, "read_r", lambda _: xr.DataArray([rates] * 22, cells))
    monkeypatch.setattr(read, "_oecd", read.read_oecd)
    monkeypatch.setattr(read, "fetch", str)
    monkeypatch.setattr(read, "_schooling", lambda _: None)


def test_zeros_are_missing_and_a_single_missing_year_is_filled(oecd):
    record = load_participation("cote-gap")
    assert record.name == "Côte Gap"
    assert record.observed.year.values.tolist() == list(range(1990, 2011))
    assert record.observed.age.values.tolist() == list(range(15, 65, 5))
    assert record.observed.sel(year=2000).isnull().all()
    assert_allclose(record.rates.sel(year=2000), 0.5)
    assert "Years before 1990 are left out, for a gap in the data." in record.notes
    assert "Missing rates in 2000 are interpolated." in record.notes


@pytest.mark.parametrize(("name", "count"), [("Shortland", 6), ("noland", 0)])
def test_a_short_series_gets_the_list_of_those_that_work(oecd, name, count):
    works = "would work: Côte Gap, Longland, us-single-age, sample."
    with pytest.raises(InputError, match=f"too short: 15 years .* has {count}. .*{works}$"):
        load_participation(name)


def test_names(oecd):
    with pytest.raises(InputError, match="Did you mean 'Longland'"):
        load_participation("Longlnd")
    assert [each.name for each in load_several("LONGLAND, sample,")] == ["Longland", "Sampleland"]
    assert load_several("None") == []


def test_schooling_is_secondary_and_higher_from_age_25(tmp_path):
    rows = {"country": "Here", "year": 2000, "agefrom": [15, 25, 35], "pop": [9, 2, 3]}
    paths = {sex: tmp_path / sex for sex in ("female", "male")}
    for path, higher in zip(paths.values(), (10, 40.01), strict=True):
        pd.DataFrame(rows | {"ls": [1, 60, 50], "lh": higher}).to_csv(path)
    schooling = read.read_schooling(paths, "Here").sel(year=2000)
    assert_allclose(schooling["share"], [[0.7, 0.6], [1, 0.9001]])
    assert_allclose(schooling["people"], [[2000, 3000]] * 2)
    assert read.read_schooling(paths, "There") is None


def test_a_seed_fixes_the_sample():
    first, again, other = (make_participation(seed).record.observed for seed in (1, 1, 2))
    assert first.equals(again)
    assert 0 < abs(first - other).mean() < 0.02


@pytest.mark.real_data
def test_austria():
    record = load_participation("Austria")
    raw = read_r(fetch("participation/lfpr_oecd.rda"))
    assert record.observed.year.values.tolist() == list(range(1997, 2022))
    assert (
        record.observed.sel(year=2010, sex="male", age=60) == raw.loc["Male_60-64", "Austria_2010"]
    )
    # One year from each edition of the handbook: the .xls, and the .xlsx.
    assert_allclose(record.unemployment.sel(year=1997, sex="male"), 128_580 / 18_685.07)
    assert_allclose(record.unemployment.sel(year=2021, sex="female"), 150_909 / 19_135.81)


@pytest.mark.real_data
def test_the_american_single_ages():
    record = load_participation("USA")
    assert not record.split
    assert record.rates.age.values.tolist() == list(range(16, 75))
    assert_allclose(record.rates.sel(year=1976, sex="male", age=21), 0.82392212)
    assert record.until(2006).unemployment is None
    assert load_participation("United States").split


@pytest.mark.real_data
def test_every_country_that_is_offered_can_be_split():
    with pytest.raises(InputError, match="Argentina is too short") as error:
        load_participation("argentina")
    records = load_several(str(error.value).partition("would work:")[2])
    assert [each.name for each in records if each.schooling is None] == ["FYR of Macedonia"]
    for record in (each for each in records if each.split):
        assert_allclose(record.rates.coarsen(age=5).mean(), record.filled, atol=1e-8)
        assert np.nanmin(record.observed) > 0


@pytest.mark.real_data
def test_employment_in_july_2022():
    rates = read.employment_in_july_2022()
    assert_allclose(rates.sel(age=55), [50_756 / 70_652, 51_248 / 71_082])
    assert rates.age.values.tolist() == list(range(15, 75))


@pytest.mark.real_data
def test_names_and_codes_are_those_of_every_other_chapter():
    given = ["South Korea", "KOR", 410, "Korea", "IRL", 372.0, "North Macedonia", "Czechia"]
    names = ["Korea"] * 4 + ["Ireland"] * 2 + ["FYR of Macedonia", "Czech Republic"]
    assert [each.name for each in load_several(given)] == names
    assert [each.name for each in load_several("Korea, Republic of, 40")] == ["Korea", "Austria"]


@pytest.mark.parametrize(
    ("name", "message"),
    [("North Korea", "have no country named"), ("England", "'England'. The choices are: Côte Gap")],
)
def test_a_country_that_the_file_lacks_gets_no_neighbour_in_its_place(oecd, name, message):
    with pytest.raises(InputError, match=message):
        load_participation(name)
