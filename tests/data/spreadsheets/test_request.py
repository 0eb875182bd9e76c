"""Tables in languages that the reader does not know, read unedited through its arguments."""

import pytest
import xarray as xr
import yaml

import lib

TRUTH = xr.DataArray(
    [[[12, 3, 5], [13, 4, 6]], [[11, 2, 7], [14, 5, 8]]],
    {"year": [2019, 2020], "sex": ["female", "male"], "age": [0, 1, 2]},
)


def long(heading, sexes, ages):
    rows = [
        f"{t},{sexes[s == 'male']},{ages[x]},{n},{n + 1}"
        for (t, s, x), n in TRUTH.to_series().items()
    ]
    return "\n".join([heading, *rows]) + "\n"


@pytest.fixture
def read(read):
    """Takes the arguments as YAML."""
    return lambda text, settings="": read(text, **yaml.safe_load(settings) or {})


CZECH = long("Rok,Pohlaví,Věk,Počet,Odhad", ("Ženy", "Muži"), ("Kojenci", "1 rok", "2 a více"))
WORDS = "labels: {Ženy: female, Muži: male, Kojenci: 0, a více: and over, rok: year}\n"
FOREIGN = {
    "by heading": (CZECH, WORDS + "where: {year: Rok, sex: pohlavi, age: Věk, value: Počet}"),
    "by position": (CZECH, WORDS + "where: {year: 1, age: column C, value: [column d]}"),
    "codes that are counts too": (
        long("a,b,c,d,e", (2, 1), (11, 12, 13)),
        "where: {sex: b, age: c, value: d}\nlabels: {1: male, 2: female, 11: 0, 12: 1, 13: 2+}",
    ),
    "rows of codes": (
        "Vuosi,2019,,2020,\nSukupuoli,2,1,2,1\n0,12,13,11,14\n1,3,4,2,5\n2,5,6,7,8\n",
        "where: {year: row 1, sex: row 2, age: 1}\nlabels: {1: male, 2: female}",
    ),
    "ages across": (
        "an,gen,0,1,2\n2019,N,12,3,5\n2019,B,13,4,6\n2020,N,11,2,7\n2020,B,14,5,8\n",
        "where: {age: row 1}\nlabels: {N: female, B: male}",
    ),
    "no spaces between words": (
        long("年,性,齢,数,他", "女男", ("零歳", "1歳", "2歳以上")),
        "where: {value: 数}\nlabels: {女: female, 男: male, 零: 0, 歳: years, 以上: and over}",
    ),
}


@pytest.mark.parametrize(("text", "settings"), FOREIGN.values(), ids=FOREIGN)
def test_any_language_is_read_through_where_and_labels(read, text, settings):
    xr.testing.assert_equal(read(text, settings), TRUTH)


def test_labels_name_totals_and_unknowns(read):
    text = CZECH + "2019,Muži,Neznámý,9,0\n2019,Muži,Celkem,32,0\n"
    words = WORDS.replace("}", ", Neznámý: unknown, Celkem: total}")
    table = read(text, words + "where: {value: Počet}")
    xr.testing.assert_equal(table, TRUTH)
    assert table.unknown_age == 9


def test_the_day_and_the_unit_overrule_the_file(read):
    text, settings = "Population on 1 April, millions\n" + CZECH, WORDS + "value: Počet\n"
    table = read(text, settings + "day: 12-31\nunit: 1000")
    xr.testing.assert_equal(table, 1000 * TRUTH.assign_coords(year=[2020, 2021]))
    assert read(text, settings + "day: mean").date == "mid-year"
    assert read(text, settings + "day: 10-01").date == "10-01"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("where: {years: Rok}", "Did you mean 'year'"),
        ("where: {age: Vekk}", r"table\.csv.*Did you mean 'Věk'"),
        ("where: {age: column H}", "nothing in column H"),
        ("where: {age: row 99}", "no row 99"),
        ("where: {age: 3, sex: Věk}", "for age and for sex"),
        ("where: Rok", "where must be a mapping"),
        ("labels: {Muži: [male]}", "meaning of 'Muži'"),
        ("day: 31-12", "day must be a month and a day"),
        ("unit: 0", "unit must be at least"),
    ],
)
def test_a_wrong_argument_is_named(read, settings, message):
    with pytest.raises(lib.InputError, match=message):
        read(CZECH, settings)
