import pytest

import lib
from lib.data.catalogue import catalogue
from lib.data.countries import country_files
from lib.data.un.names import find_place


def test_every_name_and_code_finds_its_own_country_and_file():
    table = lib.countries()
    assert list(table.columns) == ["name", "iso3", "code", "region"]
    assert len(table) == table["code"].nunique() == 235
    for row in table.itertuples():
        places = {find_place(each) for each in (row.name, row.name.upper(), row.iso3, row.code)}
        assert [(place.code, place.file in catalogue()) for place in places] == [(row.code, True)]


@pytest.mark.parametrize(
    ("given", "code"),
    [
        ("South Korea", 410),
        ("turkey", 792),
        ("Turkiye", 792),
        ("Ivory Coast", 384),
        ("cote d’ivoire", 384),
        ("UK", 826),
        ("U.S.A.", 840),
        ("NA", 516),
        ("076", 76),
        (" St. Kitts & Nevis ", 659),
        ("The Gambia", 270),
        ("and", 20),
        ("Niger", 562),
        ("Guinea", 324),
    ],
)
def test_names_are_forgiving(given, code):
    assert find_place(given).code == code


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("Congo", "any of: Democratic Republic of the Congo; Republic of the Congo"),
        ("Korea", "any of: Democratic People's Republic of Korea; Republic of Korea"),
        ("Nigerria", "Did you mean 'Nigeria'"),
        (900, "Unknown country 900"),
    ],
)
def test_what_is_no_one_country_gets_the_choices(given, message):
    with pytest.raises(lib.InputError, match=message):
        lib.load_country(given)


def test_released_names_win_then_folders_then_the_uns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("norway", "Peru"):
        (tmp_path / name).mkdir()
    assert country_files("norway")[0] == "norway/Population.txt"
    assert country_files("Peru") is None
    own = [name for name in country_files("PER") if "single-age" in name]
    assert own == ["un/single-age/per.csv"]
