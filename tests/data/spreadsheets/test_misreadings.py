"""Tables whose labels, codes or surroundings invite a wrong number."""

import datetime
import pickle

import openpyxl
import pytest

import lib

AGES = ("0-14", "15-64", "65+")
PLAIN = "Age,Men,Women\n0-14,31,29\n15-64,92,95\n65+,17,26\n"
BOTH = [[[29, 95, 26], [31, 92, 17]]]


def by_age(table):
    return dict(zip(table.age.values.tolist(), table.values.ravel().tolist(), strict=True))


def series(heading, sizes, title=""):
    """A long table in which each label has 2, 7 and 1 times its size at the three ages."""
    rows = [
        f"{label},2018,{age},{size * weight}\n"
        for label, size in sizes.items()
        for age, weight in zip(AGES, (2, 7, 1), strict=True)
    ]
    return f"{title}\n{heading},year,age,value\n" + "".join(rows)


def test_the_day_that_is_assumed_is_noted_with_its_argument(read):
    def assumed(title, **arguments):
        notes = read(f"{title}\n{PLAIN}", year=2018, **arguments).notes
        return any("1 January" in note and 'day="07-01"' in note for note in notes)

    assert all(map(assumed, ["", "Resident population", "Population, births and deaths"]))
    events = ["Deaths", "Births and deaths", "Death rates", "By mother's age"]
    assert not any(map(assumed, [*events, "Population on 1 January", "Mid-year population"]))
    assert not assumed("", day="01-01")
    assert not assumed("", kind="deaths")


@pytest.mark.parametrize(
    "sizes",
    [
        {"LU": 6, "DE_TOT": 830, "EU": 4470},
        {"LU": 6, "DE_TOT": 830, "AT": 90},
        {"DE": 830, "DE_TOT": 830, "FR": 670},
        {"LU": 6, "UK total": 670, "AT": 90},
        {"Bure": 7, "Alle": 19, "Porrentruy": 66},
        {"Bure": 12, "Alle": 19, "Cornol": 11},
        {"North": 50, "Total": 49},
    ],
)
def test_a_label_is_no_total_unless_the_numbers_bear_it_out(read, sizes):
    with pytest.raises(lib.InputError, match=", ".join(map(repr, sizes))):
        read(series("geo", sizes))
    label, size = list(sizes.items())[1]
    assert read(series("geo", sizes), value=label).sum() == 10 * size


def test_a_heading_is_no_total_unless_the_numbers_bear_it_out(read):
    text = "Age,Total,North,South\n0-49,{},5,4\n50+,{},3,2\n".format
    assert by_age(read(text(9, 5), year=2018)) == {0: 9, 50: 5}
    with pytest.raises(lib.InputError, match="'Total', 'North', 'South'"):
        read(text(2, 1), year=2018)


@pytest.mark.parametrize(
    "sizes",
    [
        {"AA": 30, "XX_TOT": 100, "BB": 70},
        {"Town": 30, "Total": 100},
        {"Single": 45, "Total": 100, "Married": 55, "Married once": 50, "Remarried": 5},
        {"Norte": 30, "Total de la población": 100},
    ],
)
def test_a_total_may_have_all_its_parts_or_some_or_parts_of_parts(read, sizes):
    assert by_age(read(series("población", sizes))) == {0: 200, 15: 700, 65: 100}


def test_a_total_may_lack_a_number_that_its_parts_have(read):
    text = "Area,Age,Men,Women\nTotal,0-49,..,9\nTotal,50+,5,6\nTown,0-49,70,4\nTown,50+,2,3\n"
    assert read(text, year=2018).fillna(-1).values.tolist() == [[[9, 6], [-1, 5]]]


def test_a_total_of_rates_lies_among_its_parts(read):
    text = series("area", {"Town": 3, "Total": 4, "Country": 6}, "Deaths per 1000")
    assert by_age(read(text)) == {0: 8, 15: 28, 65: 4}


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Status,Land", ["Final,Aa", "Final,Bb", "Draft,Cc"]),
        ("Status,Country", ["Final,Aa", "Draft,Bb"]),
        ("PlaceId,Continent,Land", ["1,West,Aa", "2,West,Bb", "3,East,Cc"]),
        ("Land,Method", ["Aa,Census", "Aa,Register", "Bb,Census", "Cc,Census"]),
    ],
)
def test_the_choice_that_is_offered_is_of_what_tells_the_series_apart(read, heading, labels):
    with pytest.raises(lib.InputError, match=r"column '(Land|Country)': 'Aa', 'Bb'") as refusal:
        read(series(heading, {label: 3**n for n, label in enumerate(labels)}))
    assert pickle.loads(pickle.dumps(refusal.value)).example == {"value": "Aa"}


SIDE = {
    "headed lower down": "Age,Men,Women\n,,,,Band,Men,Women\n0-14,31,29,,{},1.5,1.6\n"
    "15-64,92,95,,{},2.5,2.6\n65+,17,26\n",
    "headed alike": "Age,Men,Women,,Band,Men,Women\n0-14,31,29,,{},1.5,1.6\n"
    "15-64,92,95,,{},2.5,2.6\n65+,17,26\n",
    "with no gap": "Age,Men,Women,Band,Men,Women\n0-14,31,29,{},1.5,1.6\n"
    "15-64,92,95,{},2.5,2.6\n65+,17,26\n",
}


@pytest.mark.parametrize("text", SIDE.values(), ids=SIDE)
def test_a_table_at_the_side_with_its_own_ages_is_a_choice(read, text):
    text = text.format("0-39", "40+")
    with pytest.raises(lib.InputError, match="side by side, with ages in column A and") as refusal:
        read(text, year=2018)
    assert read(text, year=2018, **refusal.value.example).values.tolist() == BOTH
    other = read(text, year=2018, where={"age": "Band"})
    assert by_age(other.sel(sex="male")) == {0: 1.5, 40: 2.5}


@pytest.mark.parametrize(
    "text",
    [
        "Age,Men,Women\n,,,,Persons,Per 1000\n0-14,31,29,,1.5,7\n15-64,92,95,,2.5,8\n65+,17,26\n",
        "Age,Men,Women\n0-14,31,29,,Men,Women\n15-64,92,95,,140,150\n65+,17,26\n,,,,3,4\n",
    ],
)
def test_sums_at_the_side_are_left_out(read, text):
    table = read(text, year=2018)
    assert table.values.tolist() == BOTH
    assert "All from column E is left out." in table.notes


def test_a_lower_heading_at_the_side_does_not_win_over_the_tables_own(read):
    text = "Age,Men,Women,,\n,,,Persons,Balance\n0-49,31,29,1.5,7\n50+,92,95,2.5,8\n"
    with pytest.raises(lib.InputError, match="several series"):
        read(text, year=2018)
    table = read(text, year=2018, where={"value": ["Men", "Women"]})
    assert table.values.tolist() == [[[29, 95], [31, 92]]]


def test_small_or_withheld_counts_are_no_table_at_the_side(read):
    rows = "".join(f"{age},{50 - age},{'< 5' if age == 9 else 7},{age}\n" for age in range(51))
    table = read("Age,Injuries,Rare,Other\n" + rows, year=2018, value="Injuries")
    assert by_age(table) == {age: 50 - age for age in range(51)}


def test_a_gap_between_the_sexes_parts_nothing(read):
    text = "Age,Men,,Women\n0-14,31,,29\n15-64,92,,95\n65+,17,,26\n"
    assert read(text, year=2018).values.tolist() == BOTH


@pytest.mark.parametrize(
    "row", ["1,2,3", "0,1,2", ",1,2", "A,1,2", "(1),(2),(3)", "-1,-2,-3", "(a),(1),(2)=(3)-(1)"]
)
def test_a_row_that_numbers_the_columns_is_no_data(read, row):
    assert read(PLAIN.replace("\n", f"\n{row}\n", 1), year=2018).values.tolist() == BOTH
    single = read(f"Age,2017,2018\n{row}\n0,5,6\n1,7,8\n2,9,4\n")
    assert single.values.tolist() == [[5, 7, 9], [6, 8, 4]]


def test_columns_are_numbered_under_ages_on_each_page_and_in_each_panel(read):
    assert by_age(read("Year,0-14,15+\n1,2,3\n2018,60,230\n")) == {0: 60, 15: 230}
    top = "Age,Men,Women\n1,2,3\n"
    pages = f"{top}0-14,31,29\n{top}15-64,92,95\n65+,17,26\n"
    assert read(pages, year=2018).values.tolist() == BOTH
    panels = "Age,2018,Age,2018\n1,2,1,2\n0-4,5,10-14,7\n5-9,6,15+,8\n"
    assert by_age(read(panels)) == {0: 5, 5: 6, 10: 7, 15: 8}


def test_small_counts_and_ages_do_not_number_the_columns(read):
    assert read("Age,2017,2018\n1,2,3\n2,7,8\n").values.tolist() == [[2, 7], [3, 8]]
    across = "Year,Age,Age,Age,Age,Age\n,0,1,2,3,4\n2018,9,8,7,6,5\n"
    assert by_age(read(across)) == {0: 9, 1: 8, 2: 7, 3: 6, 4: 5}


@pytest.mark.parametrize("code", ["AgeId", "AGEID", "ID Age", "age_code", "AgeKey", "cod_edad"])
@pytest.mark.parametrize("ages", [("0", "1", "2"), ("0 let", "1 let", "2 a více")])
def test_a_label_beats_its_id(read, code, ages):
    rows = [
        f"{k},{age},2018,{n}\n" for k, age, n in zip((21, 23, 22), ages, (5, 6, 7), strict=True)
    ]
    text = f"{code},Age,Year,Value\n" + "".join(rows)
    labels = {"let": "years", "a více": "and over"} if "let" in ages[0] else None
    assert by_age(read(text, labels=labels)) == {0: 5, 1: 6, 2: 7}


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("SexId,Sex,Year", "9,Both sexes,2018"),
        ("SEX,Sex,Year", "9,Persons,2018"),
        ("ID Gender,Gender,Year", "0,Total,2018"),
        ("PlaceId,YearId,Year", "804,1969,2018"),
    ],
)
def test_the_id_of_a_total_a_place_or_a_year_is_passed_over(read, heading, cells):
    table = read(f"{heading},Age,Value\n{cells},0-49,70\n{cells},50+,30\n")
    assert (table.dims, table.year.item()) == (("year", "age"), 2018)
    assert by_age(table) == {0: 70, 50: 30}


def test_codes_alone_are_not_taken_for_ages(read):
    for text in ("AgeId,2018\n21,5\n22,6\n23,7\n", "Age group,2018\n1,5\n2,6\n3,7\n"):
        with pytest.raises(lib.InputError, match="no numbers by age"):
            read(text)
    assert by_age(read("Age code,2018\n0,5\n1,6\n")) == {0: 5, 1: 6}
    groups = "AGEGRP,2018\n0,210\n" + "".join(f"{n},{10 * n}\n" for n in range(1, 7))
    with pytest.raises(lib.InputError, match="as many at age 0 as at all other ages"):
        read(groups)
    labels = {0: "total"} | {n: f"{5 * n - 5}-{5 * n - 1}" for n in range(1, 7)}
    assert by_age(read(groups, labels=labels)) == {5 * n: 10 * n + 10 for n in range(6)}


@pytest.mark.parametrize(
    "name", ["QS-1984X-2", "E2016", "tbl_1977", "12411-2001", "DT_1B2005", "export_2024-03-15"]
)
def test_a_code_in_a_name_is_no_year(read, name):
    with pytest.raises(lib.InputError, match=r"what calendar year.*year="):
        read(PLAIN, name=f"{name}.csv")


@pytest.mark.parametrize(
    "name", ["2018", "pop2018", "census2018", "Oz_2018_v2", "2018deaths", "people_uk2018", "y2018"]
)
def test_a_year_in_a_name_is_read(read, name):
    assert read(PLAIN, name=f"{name}.csv").year.item() == 2018


def test_a_code_in_a_title_is_no_year(read):
    assert read(f"QS-1984X-2: residents in 2018\n{PLAIN}").year.item() == 2018


SUBHEADED = "Births\n,2017,2018\nTwins,4,5\n\nAlder,,,Age\n15-29,50,51,15-29\n30-49,60,61,30-49\n"


@pytest.mark.parametrize("where", [None, {"year": "row 2"}, {"year": "row 2", "age": "column D"}])
def test_years_hold_under_a_subheading(read, where):
    table = read(SUBHEADED, where=where)
    assert table.sum("age").to_series().to_dict() == {2017: 110, 2018: 112}


def test_a_row_that_where_names_holds_until_other_headings_replace_it(read):
    top, where = ",2017,2018\nTwins,4,5\n", {"year": "row 1"}
    table = read(f"{top}Age,Number,Number\n0-49,1,2\n50+,3,4\n", where=where)
    assert table.sum("age").to_series().to_dict() == {2017: 4, 2018: 6}
    table = read("Age,2017,2018\n0-49,1,2\nAge,2018,2017\n50+,4,3\n", where=where)
    assert table.sum("age").to_series().to_dict() == {2017: 4, 2018: 6}


def test_where_reaches_a_row_high_above_the_numbers(read):
    levels = "".join(f",{word},{word}\n" for word in ("Oz", "Residents", "Final", "Number"))
    table = read(f",2017,2018\n{levels}0-49,1,2\n50+,3,4\n", where={"year": "row 1"})
    assert table.sum("age").to_series().to_dict() == {2017: 4, 2018: 6}


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"year": "row 1"}, "no year in row 1"),
        ({"sex": "row 2"}, "no sex in row 2"),
        ({"year": "column D"}, "no year in column D"),
        ({"value": ["column B", "column D"]}, "no value in column D"),
        ({"age": ["column A", "column B"]}, "several columns that where gives for age"),
        ({"age": None}, "no place for age"),
        ({"value": []}, "no place for value"),
    ],
)
def test_a_where_that_cannot_be_followed_is_refused(read, where, message):
    with pytest.raises(lib.InputError, match=message):
        read(f"Residents in 2018\n,,,Draft\n{PLAIN}", where=where)


def test_a_row_that_stands_twice_is_read_once(read):
    text = PLAIN + "15-64,92,95\n" + "Unknown,1,2\n" * 2
    table = read(text, year=2018)
    assert (table.values.tolist(), table.unknown_age) == (BOTH, 3)
    assert "What is repeated exactly is read once: rows 5, 7." in table.notes
    with pytest.raises(lib.InputError, match=r"more than one row for.*rows 3 and 5"):
        read(PLAIN + "15-64,92,96\n", year=2018)
    with pytest.raises(lib.InputError, match="more than one row"):
        read("year,age,deaths\n2018,0,1\n2018,0,1\n2018,1+,1\n")


def test_the_world_banks_codes_give_age_and_sex(read):
    counts = {"0014.FE.IN": 29, "1564.FE.IN": 95, "65UP.FE.IN": 26, "0014.FE.ZS": 19.3}
    counts |= {"0014.MA.IN": 31, "1564.MA.IN": 92, "65UP.MA.IN": 17, "TOTL": 290}
    wide = "date" + "".join(f",SP.POP.{code}" for code in counts)
    wide += "\n2018," + ",".join(map(str, counts.values()))
    long = "Series,2018\n" + "".join(f"SP.POP.{code},{n}\n" for code, n in counts.items())
    for text in (wide, wide.lower().replace("p.p", "p_p"), long):
        assert read(text).values.tolist() == BOTH


def test_a_date_that_no_calendar_has_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["age", datetime.date(2018, 1, 1)])
    book.active["B1"].value, book.active["B1"].number_format = -1e12, "yyyy-mm-dd"
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(lib.InputError, match=r"book\.xlsx.*date"):
        lib.read_table(tmp_path / "book.xlsx")
