from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lib
from lib.data.catalogue import catalogue
from lib.data.countries import country_files
from lib.data.un.names import each_country, find_place, other_names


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
        (124.0, 124),
        (np.float32(8), 8),
        ("40.00", 40),
        ("Korea, Dem. People's Rep.", 408),
        ("Korea (Republic of)", 410),
        ("Tanzania, United Republic of", 834),
        ("Islamic Republic of Iran", 364),
        ("Virgin Islands (U.S.)", 850),
        ("Bahamas, The", 44),
        ("isleofman", 833),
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


def codes(several):
    return [find_place(each).code for each in each_country(several)]


@pytest.mark.parametrize(
    "given",
    [
        -40,
        "-40",
        4.8,
        "1.24",
        "12 4",
        np.nan,
        np.inf,
        pd.NA,
        None,
        True,
        "N/A",
        "CU, BA",
        "CH AD",
        "FRA, AND",
        "Japan, AND",
    ],
    ids=repr,
)
def test_what_only_has_a_countrys_letters_or_digits_is_refused(given):
    with pytest.raises(lib.InputError, match=r"Unknown country|country must be"):
        lib.load_country(given)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("12, 4", [12, 4]),
        ("CU,BA", [192, 70]),
        ("AND, FRA, and", [20, 250, 20]),
        ("China, Taiwan", [156, 158]),
        ("Korea, Republic of", [410]),
        ("Japan, Congo, Dem. Rep., Moldova, Republic of, AND", [392, 180, 498, 20]),
        ("China, China, Taiwan Province of China", [156, 158]),
        ("Macao, China; NO, SE", [446, 578, 752]),
        ("[12, 4]", [12, 4]),
    ],
)
def test_a_text_is_split_at_the_commas_that_are_not_within_a_name(text, wanted):
    assert codes(text) == wanted


def test_every_name_and_code_can_stand_in_one_list():
    table, names = lib.countries(), other_names()
    for place in (0, -1, -2):  # the name, the number, and the two letters
        text = ", ".join(names[iso3][place] for iso3 in table["iso3"])
        assert codes(text) == table["code"].tolist()
    for pair in permutations(["ma", "li", "to", "go", "ir", "an", "is", "st", "and", "4", "8"], 2):
        assert each_country(", ".join(pair)) == list(pair)


def test_a_text_that_could_be_one_country_or_two_is_refused_with_both():
    with pytest.raises(lib.InputError, match="'China, Macao SAR' for the one, or 'Macao; China'"):
        each_country("Japan, Macao, China")
    assert (codes("China, Macao SAR"), codes("Macao; China")) == ([446], [446, 156])


@pytest.mark.parametrize(
    "kind", [list, tuple, set, iter, np.array, pd.Series, pd.Index, pd.Categorical, xr.DataArray]
)
def test_any_collection_will_do(kind):
    assert sorted(codes(kind([124.0, 8.0]))) == sorted(codes(kind(["CAN", "Albania"]))) == [8, 124]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (pd.Series([124, None]), "a missing value"),
        (pd.Series(["CA", None], dtype="string"), "a missing value"),
        (b"LD", "must be a name or a code"),
        ([["CAN"]], "must be a name or a code"),
    ],
)
def test_a_gap_or_a_stray_object_in_a_collection_is_refused(given, message):
    with pytest.raises(lib.InputError, match=message):
        each_country(given)


@pytest.mark.parametrize("given", ["England", "Scotland", "Bali", "Persia", "Mars"])
def test_no_suggestion_is_far_fetched(given):
    with pytest.raises(lib.InputError, match=f"'{given}'. The choices"):
        lib.load_country(given)


@pytest.mark.parametrize("given", ["Vatican City", "holy see", 336, "Bonaire", "BES"])
def test_the_two_that_we_lack_are_named(given):
    with pytest.raises(lib.InputError, match=r"'?\. The Holy See and Bonaire .* UN's 237"):
        lib.load_country(given)
