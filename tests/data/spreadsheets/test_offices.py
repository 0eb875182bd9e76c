"""Made-up numbers in the shapes that statistical offices and statistical programs export."""

import datetime

import numpy as np
import openpyxl
import pytest
import xarray as xr

import lib

YEARS, SEXES, AGES = (2019, 2020), ("female", "male"), ("0", "1", "2+")
VALUES = np.array([[[1200, 30, 5], [1300, 40, 6]], [[1100, 20, 7], [1400, 50, 8]]])
TRUTH = xr.DataArray(VALUES, {"year": list(YEARS), "sex": list(SEXES), "age": [0, 1, 2]})
ONE_YEAR = TRUTH.sel(year=[2019])
A_YEAR_ON = TRUTH.assign_coords(year=[2020, 2021])
CELLS = list(TRUTH.to_series().items())


def long(heading="year,sex,age,n", line="{t},{s},{x},{n}", ages=AGES):
    rows = [
        line.format(t=t, s=s, S=s[0].upper(), x=ages[x], n=n, k=n / 1000, i=i)
        for i, ((t, s, x), n) in enumerate(CELLS, 1)
    ]
    return "\n".join([heading, *rows]) + "\n"


def two(column, first, second):
    """The table under one label, and ones under another."""
    wanted = long(f"year,sex,age,{column},n", f"{{t}},{{s}},{{x}},{first},{{n}}")
    return wanted + long("", f"{{t}},{{s}},{{x}},{second},1")


@pytest.fixture
def workbook(tmp_path):
    def workbook(sheets, **cells):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for place, cell in cells.items():
                sheet[place] = cell
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


SAME = {
    "a place coded F": long("geo,sex,age,time,n", "F,{S},{x},{t},{n}"),
    "codes before labels": long(
        "LAST UPDATE,sex,age,time,n",
        "15/03/2024,{S}:{s},{x},{t},{n}",
        ("Y_LT1:Less than 1 year", "Y1:1 year", "Y_OPEN:Open-ended age class"),
    ),
    "a year of publication": long("year,sex,age,source year,n", "{t},{s},{x},2022,{n}"),
    "a year at the right": long("n,age,sex,year", "{n},{x},{s},{t}"),
    "a date at the right": long("n,age,sex,date", "{n},{x},{s},{t}-01-01"),
    "a sex ratio": long("year,sex,age,n,sex ratio", "{t},{s},{x},{n},1.05"),
    "groups beside ages": long("year,sex,age group,age,n", "{t},{s},0+,{x},{n}"),
    "row names": long('"year" "sex" "age" "n"', '"{i}" {t} "{s}" "{x}" {n}'),
    "a unit's code": long("unit,year,sex,age,n", "THS_PER,{t},{s},{x},{k}"),
    "a power of ten": long("year,sex,age,obs_value,unit_mult", "{t},{s},{x},{k},3"),
    "millions": "Population (millions)\n" + long(line="{t},{s},{x},{k}e-3"),
    "a unit in a footnote": long(line="{t},{s},{x},{k}") + "Note: figures are in thousands.\n",
    "rounding is no unit": "Rounded to the nearest thousands\n" + long(),
    "exponents": "Deaths\n" + long().replace("1200", "1.200E+03"),
    "the day of an age": long("year,sex,age (on 31 December),n"),
    "the day of a census": "Population, based on the census of 31 December 2011\n" + long(),
    "999 for all ages": long() + "2019,male,999,1346\n",
    "all causes": two("cause", "All causes", "Cancer"),
    "marked subtotals": long("notes,year,age,sex,n", ",{t},{x},{s},{n}") + "Total,2020,2+,,15\n",
    "two counts a year": long("date,sex,age,population", "{t}-01-01,{s},{x},{n}")
    + long("", "{t}-07-01,{s},{x},1"),
    "side by side": "Males,,,,Females\nAge,2019,2020,,Age,2019,2020\n"
    "0,1300,1400,,0,1200,1100\n1,40,50,,1,30,20\n2+,6,8,,2+,5,7\n",
    "centred headings": ",,2019,,,2020,\nAge,Men,Women,Total,Men,Women,Total\n"
    "0,1300,1200,2500,1400,1100,2500\n1,40,30,70,50,20,70\n2+,6,5,11,8,7,15\n",
    "sexes that head ages": "Sex and age,2019,2020\nMALE,1346,1458\n.0,1300,1400\n.1,40,50\n"
    ".2+,6,8\nFEMALE,1235,1127\n.0,1200,1100\n.1,30,20\n.2+,5,7\n",
    "ages that head sexes": ",2019,2020\n0 years,2500,2500\nMen,1300,1400\nWomen,1200,1100\n"
    "1 year,70,70\nMen,40,50\nWomen,30,20\n2+,11,15\nMen,6,8\nWomen,5,7\n",
    "ages in headings": "sex,year,POP_0,POP_1,POP_2\nf,2019,1200,30,5\nm,2019,1300,40,6\n"
    "f,2020,1100,20,7\nm,2020,1400,50,8\n",
}
YEAR_END = {
    "in a label": long("year,sex,age,what,n", "{t},{s},{x},Population 31 Dec,{n}"),
    "in a footnote": long() + "Reference period:\n31 December each year\n",
    "in a heading": long("year,sex,age,Bestand am 31. Dezember"),
    "in digits": long("date,sex,age,n", "{t}1231,{s},{x},{n}"),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_each_shape_gives_the_same_array(read, text):
    xr.testing.assert_allclose(read(text), TRUTH)


@pytest.mark.parametrize("text", YEAR_END.values(), ids=YEAR_END)
def test_31_december_is_found_wherever_it_is_said(read, text):
    xr.testing.assert_equal(read(text), A_YEAR_ON)


AMBIGUOUS = [
    (two("region", "Oz", "North total"), {"value": "Oz"}),
    (two("county", "S", "T"), {"value": "S"}),
    (long("year,sex,age,Residents,Total migrants", "{t},{s},{x},{n},1"), {"value": "Residents"}),
    (long("year,sex,age,Migration,Stayers", "{t},{s},{x},{n},1"), {"value": "Migration"}),
    (f"Deaths\n{long()}Population\n{long(line='{t},{s},{x},1')}", {"value": "Deaths"}),
    ("Population and deaths\n" + long(line="{t}-12-31,{s},{x},{n}"), {"kind": "deaths"}),
]


@pytest.mark.parametrize(("text", "argument"), AMBIGUOUS)
def test_a_choice_is_left_to_the_user(read, text, argument):
    ((name, choice),) = argument.items()
    with pytest.raises(lib.InputError, match=rf"{name}=.{choice}"):
        read(text)
    xr.testing.assert_equal(read(text, **argument), TRUTH)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,0,1,2,3,the rest\n2019,9,8,7,6,5\n", "'the rest' where an age should be"),
        ("year,age,Women,Births\n2019,20,900,50\n2019,21,800,60\n", "'Women', 'Births'"),
        ("year,age,Men,Married men\n2019,20,900,50\n2019,21,800,60\n", "'married'"),
        ("year,age,region,n\n2019,0+,North,5\n2020,0+,South,6\n", "'North', 'South'"),
        ("Per cent, 2019\nage,men,women\n0,20,30\n1+,26,24\n", "holds percentages"),
        ("year,age,n\n2019,0-5,1\n2019,5-10,2\n2019,15+,3\n", "lacks age 10"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, message):
    with pytest.raises(lib.InputError, match=message):
        read(text)


def test_rates_are_not_taken_for_counts(read):
    with pytest.raises(lib.InputError, match="which are not deaths"):
        read(long("year,sex,age,deaths per 1000"), kind="deaths")


@pytest.mark.parametrize("heading", [",x,women,men", "age,women,men"])
def test_row_numbers_are_not_ages(read, heading):
    table = read(f"{heading}\n1,0,1200,1300\n2,1,30,40\n3,2,5,6\n", year=2019)
    xr.testing.assert_equal(table, ONE_YEAR)


def test_groups_that_touch_after_an_exact_first_one(read):
    rows = "unter 5;1,5\n5 - 10;2\n10 - 15;3\n15 und älter;4\n"
    table = read(f"Alter;2019\n;1 000\n{rows}")
    assert table.sel(year=2019).to_series().to_dict() == {0: 1500, 5: 2000, 10: 3000, 15: 4000}


def test_a_place_is_not_a_sex(read):
    assert "sex" not in read("Isle of Man\nage,2019\n0,1\n1+,2\n").dims


def test_a_row_with_only_its_labels_is_missing(read):
    table = read(long().replace("2019,male,2+,6", "2019,male,2+,"))
    xr.testing.assert_equal(table, TRUTH.where(TRUTH != 6))


def test_an_empty_column_is_missing_and_not_absent(read):
    table = read("year,age,men,women\n2019,0,5,\n2019,1+,6,\n")
    assert table.sel(sex="female").isnull().all()


def test_sheets_for_each_year_and_sex_are_joined(workbook):
    def rows(year, sex):
        by_age = zip(AGES, TRUTH.loc[year, sex].values.tolist(), strict=True)
        return [["Sex:", sex], ["Age", "Deaths"], *by_age]

    sheets = {f"{sex} {year}": rows(year, sex) for year in YEARS for sex in SEXES}
    xr.testing.assert_equal(lib.read_table(workbook(sheets)), TRUTH)
    places = {"North, females 2019": rows(2019, "female"), "South, males 2019": rows(2019, "male")}
    with pytest.raises(lib.InputError, match="several tables"):
        lib.read_table(workbook(places))


def test_a_workbook_of_time_series(workbook):
    rows = [
        [None, *(f"Residents ; {sex} ; {age} ;" for sex in SEXES for age in AGES)],
        ["Unit", *["Persons"] * 6],
        ["Collection Month", *[6] * 6],
        *([datetime.datetime(t, 6, 1), *TRUTH.loc[t].values.ravel().tolist()] for t in YEARS),
    ]
    table = lib.read_table(workbook({"Data": rows}))
    xr.testing.assert_equal(table, TRUTH)
    assert table.date == "mid-year"


def test_a_cell_in_the_far_corner_changes_nothing(workbook):
    rows = [["year", "sex", "age", "n"], *([*labels, n] for labels, n in CELLS)]
    xr.testing.assert_equal(lib.read_table(workbook({"Data": rows}, XFD1048576=7)), TRUTH)
