import pytest
from numpy.testing import assert_allclose

import lib
from lib.data import fetch, read_hmd

AGES = range(21)


@pytest.fixture
def write_country(write_hmd, write_hfd, tmp_path):
    """A country of 1958–1959 with nobody but the oldest, who are split evenly by sex."""

    def write(totals, name="Deaths_1x1.txt", value=0):
        people = [(t, x, *[n / 2 * (x == 20)] * 2) for t, n in totals.items() for x in AGES]
        write_hmd("Population.txt", people)
        write_hmd(name, [(t, x, value, value) for t in (1958, 1959) for x in AGES])
        write_hfd([(t, x, 0) for t in (1957, 1958, 1959) for x in (15, 16, 17)])
        return tmp_path

    return write


def test_a_border_change_is_not_migration(write_country):
    country = lib.load_country(write_country({1958: 100, "1959-": 100, "1959+": 120, 1960: 120}))
    assert_allclose(country.population.sum(["sex", "age"]), [100, 120, 120])
    assert_allclose(country.exposure.sum(["sex", "age"]), [100, 120])
    assert_allclose(lib.net_migration(country).sum(["sex", "age"]), [0, 0])
    assert "1959" in country.notes[-1]


def test_the_same_growth_within_one_border_is_migration(write_country):
    country = lib.load_country(write_country({1958: 100, 1959: 120, 1960: 120}))
    assert_allclose(lib.net_migration(country).sum(["sex", "age"]), [20, 0])


def test_deaths_are_derived_from_rates(write_country):
    country = lib.load_country(write_country({1958: 100, 1959: 60, 1960: 60}, "Mx_1x1.txt", 0.1))
    assert_allclose(country.deaths.sum(["sex", "age"]), [8, 6])
    assert "Deaths are death rates times exposure." in country.notes


def test_a_sign_in_page_among_good_files_is_reported(write_country):
    folder = write_country({1958: 100, 1959: 100, 1960: 100})
    (folder / "Mx_1x1.txt").write_text("<html>Please sign in</html>")
    with pytest.raises(lib.InputError, match=r"Mx_1x1\.txt is not an HMD table"):
        lib.load_country(folder)


def test_a_missing_file_is_asked_for_by_name(write_country):
    folder = write_country({1958: 100, 1959: 100, 1960: 100})
    (folder / "TSTasfrRR.txt").unlink()
    with pytest.raises(lib.InputError, match=r"no file of fertility, such as asfrRR\.txt"):
        lib.load_country(folder)


def test_a_misspelt_country_gets_the_nearest():
    with pytest.raises(lib.InputError, match="Did you mean 'australia'"):
        lib.load_country("Austrlia")


@pytest.mark.real_data
def test_pooling_loses_no_australian(australia):
    raw = read_hmd(fetch("australia/hmd-2022/Population.txt"))
    assert australia.population.age[-1] == 100
    assert_allclose(australia.population.sum("age"), raw.sum("age"))


@pytest.mark.real_data
def test_australian_fertility_has_no_step_where_its_sources_meet(australia):
    changes = lib.total_fertility_rate(australia.fertility).sel(year=slice(2016, None)).diff("year")
    assert abs(changes).max() < 0.1


@pytest.mark.real_data
def test_norways_births_from_rates_match_the_registered_ones():
    # The fertility file's first year, 1967, is 1% short of the register.
    births = lib.load_country("norway").births.sum("age").sel(year=slice(1968, None))
    registered = read_hmd(fetch("norway/Births.txt")).sum("sex").sel(year=births.year)
    assert_allclose(births, registered, rtol=0.005)
