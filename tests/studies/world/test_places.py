import os
from pathlib import Path

import pytest

import lib
from lib.data.catalogue import DataUnavailableError
from lib.studies.world import choose_countries, own_files
from popbook.chapters import Book
from popbook.plan import Planner


@pytest.fixture
def only_norway(tmp_path, monkeypatch):
    """A data folder with the UN's shared tables, and the file of one country."""
    real, own = Path(os.environ["POPBOOK_DATA"]) / "un", tmp_path / "un"
    (own / "single-age").mkdir(parents=True)
    for path in (*real.glob("wpp*"), real / "single-age" / "nor.csv"):
        (own / path.relative_to(real)).symlink_to(path)
    monkeypatch.setenv("POPBOOK_DATA", str(tmp_path))


def job(countries):
    return Planner().job(Book().chapter("world"), {"countries": countries})


@pytest.mark.real_data
@pytest.mark.parametrize(
    "wanted",
    ["China, Hong Kong SAR; no", "578, HKG,norway ,", ["Hong Kong", 578], ("NOR", "HKG")],
)
def test_names_and_codes_in_any_order_give_the_same_countries(wanted):
    assert choose_countries(wanted).table.index.tolist() == ["HKG", "NOR"]


@pytest.mark.real_data
def test_the_default_is_the_fifty_largest_and_three_more_and_only_all_is_the_world():
    default, everything = choose_countries(), choose_countries("All")
    largest = everything.table["people"].nlargest(50).index
    assert set(default.table.index) == {*largest, "AUS", "AUT", "NOR"}
    assert (default.whole, everything.whole, len(everything.table)) == (False, True, 235)


@pytest.mark.real_data
def test_a_country_with_no_file_is_left_out_and_named(only_norway):
    places = choose_countries("Brazil, Norway")
    assert (places.table.index.tolist(), places.left_out) == (["NOR"], ("Brazil",))
    assert not choose_countries("all").whole
    planned = job("Brazil, Norway")
    assert not planned.sample
    assert [name for name in planned.data if "single-age" in name] == ["un/single-age/nor.csv"]


@pytest.mark.real_data
def test_with_none_of_the_countries_the_sample_stands_in(only_norway):
    with pytest.raises(DataUnavailableError, match=r"bra\.csv"):
        choose_countries("Brazil")
    assert job("Brazil").values == {"countries": "sample"}


def test_with_no_data_the_sample_stands_in(no_real_data):
    assert job("all").sample


@pytest.mark.parametrize(
    ("wanted", "message"), [("Norway, Brasill", "Did you mean 'Brazil'"), (",", "names no country")]
)
def test_a_wrong_name_is_refused_even_with_no_data(no_real_data, wanted, message):
    with pytest.raises(lib.InputError, match=message):
        job(wanted)


@pytest.mark.real_data
def test_a_column_of_the_table_of_countries_or_a_generator_can_be_chosen():
    rows = lib.countries().query("iso3 in ['FJI', 'TON']")
    for wanted in (rows["iso3"], rows["code"] / 1, (name for name in rows["name"]), "242, 776"):
        assert choose_countries(wanted).table.index.tolist() == ["FJI", "TON"]


def test_a_run_fetches_the_file_of_each_country_in_a_text():
    assert own_files("MA, LI") == ("un/single-age/lie.csv", "un/single-age/mar.csv")
