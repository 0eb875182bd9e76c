"""One small table, saved in many ways. Each must give the same array, or say why not."""

import datetime
import os
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import xarray as xr
import xlwt
from numpy.testing import assert_array_equal

import lib
from lib import limits

YEARS, SEXES, AGES = (2019, 2020), ("female", "male"), (0, 1, 2)
VALUES = np.array([[[1200, 30, 5], [1300, 40, 6]], [[1100, 20, 7], [1400, 50, 8]]])
TRUTH = xr.DataArray(VALUES, {"year": list(YEARS), "sex": list(SEXES), "age": list(AGES)})
CELLS = [(t, s, x, TRUTH.loc[t, s, x].item()) for t in YEARS for s in SEXES for x in AGES]


def long(heading="year,sex,age,deaths", sexes=SEXES, ages=("0", "1", "2+"), line="{},{},{},{}"):
    rows = [line.format(t, sexes[SEXES.index(s)], ages[x], n) for t, s, x, n in CELLS]
    return "\n".join([heading, *rows]) + "\n"


LAYOUTS = {
    "long": long(),
    "shuffled": "\n".join([long().split()[0], *long().split()[:0:-1]]),
    "no headings": long(heading="", ages=("under 1", "1 year", "2 years and over")),
    "upper case": long().upper(),
    "semicolons": long().replace(",", ";"),
    "tabs": long().replace(",", "\t"),
    "spaces": long().replace(",", "   "),
    "titles and notes": f"Deaths, by age\nTable,12\n\n{long()}\nSource: us, 2021\n",
    "row numbers": long("id,year,sex,age,deaths", line="7,{},{},{},{}"),
    "codes and flags": long(
        "geo,time_period,sex,age,obs_value,obs_flag",
        "FM",
        ("Y_LT1", "Y1", "Y_GE2"),
        "XX,{},{},{},{},p",
    ),
    "French": long(
        "Année;Sexe;Âge;Décès",
        ("Femmes", "Hommes"),
        ("Moins d'un an", "1 an", "2 ans et plus"),
        "{};{};{};{}",
    ),
    "Spanish": long(
        "Periodo;Sexo;Edad;Total", "MH", ("Menos de 1 año", "1 año", "2 y más años"), "{};{};{};{}"
    )
    .replace("1200", "1.200")
    .replace("1300", "1.300")
    .replace("1100", "1.100")
    .replace("1400", "1.400"),
    "years across": """\
"Deaths by age, sex and year"

"region","age","sex","2019","2020"
"00 All","0 years","men","1,300","1,400"
"00 All","0 years","women","1,200","1,100"
"00 All","1 year","men",40,50
"00 All","1 year","women",30,20
"00 All","2+ years","men",6,8
"00 All","2+ years","women",5,7
""",
    "ages across": """\
Year,Sex,All ages,0,1,2+
2019,Persons,2581,2500,70,11
,Females,1235,1200,30,5
,Males,1346,1300,40,6
2020,Persons,2585,2500,70,15
,Females,1127,1100,20,7
,Males,1458,1400,50,8
""",
    "sexes across": """\
Gestorbene;;;;
;;Geschlecht;Geschlecht;Geschlecht
;;männlich;weiblich;Insgesamt
2019;unter 1 Jahr;1 300;1 200;2 500
2019;1-Jährige;40;30;70
2019;2 Jahre und mehr;6;5;11
2019;Insgesamt;1 346;1 235;2 581
2020;unter 1 Jahr;1400,0;1100,0;2500,0
2020;1-Jährige;50;20;70
2020;2 Jahre und mehr;8;7;15
__________
""",
    "two rows of headings": """\
,2019,,,2020 (p),,
Age,Total,Men,Women,Total,Men,Women
Total,2581,1346,1235,2585,1458,1127
<1,2500,1300,1200,2500,1400,1100
1,70,40,30,70,50,20
0-1,2570,1340,1230,2570,1450,1120
Over 1,11,6,5,15,8,7
Median age,0.5,0.5,0.5,0.5,0.5,0.5
""",
    "joined headings": """\
age,f_2019,m_2019,f_2020,m_2020
0,1200,1300,1100,1400
1,30,40,20,50
2,5,6,7,8
""",
    "sections": """\
Age,2019,2020
0,2500,2500
1,70,70
2+,11,15
Males
0,1300,1400
1,40,50
2+,6,8
Number of deaths: females
Age,2020,2019
0,1100,1200
1,20,30
2+,7,5
""",
    "Eurostat": """\
unit,sex,age,geo\\time\t2020 \t2019
NR,F,Y_LT1,XX\t1100 p\t1200
NR,F,Y1,XX\t20 p\t30
NR,F,Y2,XX\t: \t:
NR,F,Y_OPEN,XX\t7 p\t5
NR,M,Y_LT1,XX\t1400 \t1300
NR,M,Y1,XX\t50 \t40
NR,M,Y2,XX\t: \t:
NR,M,Y_OPEN,XX\t8 \t6
NR,T,TOTAL,XX\t2585 \t2581
""",
    "thousands": "Population (thousands)\nage,sex,2019,2020\n0,f,1.2,1.1\n1,f,.03,.02\n"
    "2,f,0.005,0.007\n0,m,1.3,1.4\n1,m,0.04,0.05\n2,m,0.006,0.008\n",
    "a total of other labels": long("year,sex,age,n,status", line="{},{},{},{},Total")
    + long("", line="{},{},{},1,Single"),
    "31 December": long("date,sex,age,population")
    .replace("2019", "31.12.2018")
    .replace("2020", "31.12.2019"),
    "deaths to 31 December": long("date,sex,age,deaths", line="{}-12-31,{},{},{}"),
    "31 December in the title": "Population on 31 December\n"
    + long("year,sex,age,n").replace("2019", "2018").replace("2020", "2019"),
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_array(read, text):
    xr.testing.assert_allclose(read(text), TRUTH)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_every_encoding_gives_the_same_array(read, encoding):
    text = LAYOUTS["sexes across"].replace("\n", "\r\n")
    xr.testing.assert_equal(read(text, encoding), TRUTH)


def test_workbooks_old_and_new_with_a_sheet_for_each_sex(tmp_path):
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    new.active.append(["Last edited", datetime.datetime(2021, 1, 2)])
    for sex in SEXES:
        rows = [["age", *YEARS], *([x, *TRUTH.loc[:, sex, x].values.tolist()] for x in AGES)]
        sheets = new.create_sheet(f"UK {sex} deaths"), old.add_sheet(f"UK {sex} deaths")
        for r, row in enumerate(rows):
            sheets[0].append(row)
            for c, cell in enumerate(row):
                sheets[1].write(r + 1, c, cell)
    new.save(tmp_path / "new.xlsx")
    old.save(tmp_path / "old.xls")
    for name in ("new.xlsx", "old.xls"):
        xr.testing.assert_equal(lib.read_table(tmp_path / name), TRUTH)
        men = lib.read_table(tmp_path / name, sheet="uk male deaths")
        xr.testing.assert_equal(men, TRUTH.sel(sex=["male"]))
    new.copy_worksheet(new["UK male deaths"]).title = "UK male pop"
    new.save(tmp_path / "new.xlsx")
    with pytest.raises(lib.InputError, match=r"several tables.*sheet='UK female deaths'"):
        lib.read_table(tmp_path / "new.xlsx")


ONE = "age,women,men\n0,1200,1300\n1,30,40\n2,5,6\n"
AMBIGUOUS = [
    (
        long("year,sex,age,deaths,population", line="{},{},{},{},9"),
        "value='deaths'",
        {"value": "Deaths"},
    ),
    (
        long("year,sex,age,n,region", line="{},{},{},{},North") + long("", line="{},{},{},1,South"),
        "column 'region'.*value='North'",
        {"value": "north"},
    ),
    (long(sexes="21"), r"sex=\{1:", {"sex": {1: "male", 2: "female"}}),
    (long(sexes="MV"), "V, which is male in Spanish", {"sex": {"V": "male", "M": "female"}}),
    (
        long("year of death,sex,age,n,year registered", line="{},{},{},{},2021"),
        "year='year of death'",
        {"year": "year of death"},
    ),
    (
        long("year;sex;age;n", line="{};{};{};{}").replace("1200", "1,200"),
        "decimal=",
        {"decimal": "."},
    ),
    (ONE, "year=2020", {"year": 2019}),
]


@pytest.mark.parametrize(("text", "message", "argument"), AMBIGUOUS)
def test_an_ambiguous_table_names_the_argument_that_settles_it(read, text, message, argument):
    with pytest.raises(lib.InputError, match=rf"table\.csv.*{message}"):
        read(text)
    found = read(text, **argument)
    xr.testing.assert_equal(found, TRUTH.sel(year=found.year))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no numbers by age"),
        ("<html><body>Sign in</body></html>", "no numbers by age"),
        (long().replace("2020", "2021"), "lacks year 2020"),
        (long() + "2019,male,1,41\n", "year 2019, sex male, age 1: rows 6 and 14"),
        (long().replace("2019,male,1,40\n", ""), "2019, male, has no row for age 1"),
        (long().replace(",40", ",forty"), "row 6, has 'forty'"),
        (long().replace(",40", ",-40"), "row 6, has '-40'"),
        (long().replace(",1200", ",1,200"), "row 2, has more cells"),
        (long(ages=("0", "01-Apr", "5+")), "'01-Apr' where an age"),
        (long(ages=("0-4", "3-9", "10+")), "overlap, such as 0–4 and 3–9"),
        (long(ages=("0", "1", "3+")), "lacks age 2"),
        (long(ages=("0", "1", "the elderly")), "'the elderly' where an age"),
        (long().replace("2020", "2019-20"), "'2019-20' where a calendar year"),
        (long() + "2019,male,Total,2000\n", "add up to 1,346, but its total is 2,000"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(lib.InputError, match=rf"table\.csv.*{message}"):
        read(text)


def test_people_of_unknown_age_are_reported(read):
    table = read(long() + "2019,male,Not stated,100\n2019,male,Total,1446\n")
    xr.testing.assert_equal(table, TRUTH)
    assert table.unknown_age == 100
    assert "100 people of unknown age" in table.notes[0]


def test_a_dot_is_missing_and_a_dash_is_nobody(read):
    table = read(long().replace(",40", ",.").replace(",50", ",-"))
    assert_array_equal(table.sel(sex="male", age=1), [np.nan, 0])


def test_the_title_gives_the_year_and_a_year_of_birth_does_not(read):
    title = (
        "Population au 1er janvier 2019\nMis à jour\nAnnée de naissance;Âge révolu;Femmes;Hommes"
    )
    table = read(f"{title}\n2018;0;1200;1300\n2017;1;30;40\n2016 ou avant;2 ou plus;5;6\n")
    xr.testing.assert_equal(table, TRUTH.sel(year=[2019]))


def test_a_mid_year_count_says_so(read):
    assert read("Mid-year estimates\n" + long("year,sex,age,n")).date == "mid-year"


def test_open_ages_that_vary_are_pooled_to_the_lowest(read):
    table = read("age,2019,2020\n0,1,2\n1,3,\n2+,5,\n1+,,9\n")
    assert table.values.tolist() == [[1, 8], [2, 9]]
    assert "sex" not in table.dims


def test_rates_in_five_year_groups_are_not_added_to_their_total(read):
    rows = "".join(f"{x} bis unter {x + 5};0,100\n" for x in range(15, 50, 5))
    table = read(f"Fertility rates\nAlter;2019\n{rows}Total;3,5\n")
    assert lib.total_fertility_rate(table).item() == pytest.approx(3.5)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.LARGEST_FILE + 10**6)
    with pytest.raises(lib.InputError, match=r"huge\.csv is 101 MB, and the limit is 100 MB"):
        lib.read_table(tmp_path / "huge.csv")


def test_a_workbook_that_unpacks_over_the_limit_is_refused(tmp_path):
    with zipfile.ZipFile(
        tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("sheet.xml", bytes(limits.LARGEST_UNPACKED + 10**6))
    with pytest.raises(lib.InputError, match=r"Unpacked, .*packed\.xlsx is 251 MB"):
        lib.read_table(tmp_path / "packed.xlsx")


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("name", "sheet", "year", "total"),
    [
        ("sweden-deaths.csv", None, 2019, 88_766),
        ("germany-population.csv", None, 2020, 83_166_711),
        ("uk-deaths-population.xlsx", "UK male deaths", 2014, 278_455),
    ],
)
def test_offices_files_give_their_totals(name, sheet, year, total):
    path = Path(os.environ["POPBOOK_DATA"]) / "as-saved" / name
    assert lib.read_table(path, sheet).sel(year=year).sum() == total
