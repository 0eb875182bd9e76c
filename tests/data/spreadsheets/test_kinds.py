"""Each way in which a table can mislead: by its numbers, its words, its dates or its format."""

import datetime
import os
import zipfile
from pathlib import Path

import openpyxl
import pytest

import lib
from lib import limits


def flat(table):
    """The values by age, for each year or each year and sex."""
    labels = table.isel(age=0).to_series().index
    return dict(zip(labels, table.values.reshape(len(labels), -1).tolist(), strict=True))


CLEAN = "year,age,women,men\n2015,0-49,70,80\n2015,50+,30,20\n"
SEXES = {(2015, "female"): [70, 30], (2015, "male"): [80, 20]}
KINDS = {
    "counts like years, last": (
        "Year,0-29,30+\n2014,900,800\n2015,1875,1650\n",
        {2014: [900, 800], 2015: [1875, 1650]},
    ),
    "counts like years, first": (
        "Year,0-29,30+\n2014,1875,1650\n2015,900,800\n",
        {2014: [1875, 1650], 2015: [900, 800]},
    ),
    "counts like years, by a sex": (
        "Age,Sex,2015\n0-49,men,80\n,women,1870\n50+,men,20\n,women,30\n",
        SEXES | {(2015, "female"): [1870, 30]},
    ),
    "counts like years, in sections": (
        ",0-49,50+\nWomen\n2015,2040,2090\nMen\n2015,1900,1800\n",
        {(2015, "female"): [2040, 2090], (2015, "male"): [1900, 1800]},
    ),
    "a count that is the year": (
        "Age,Sex,2015\n0-49,men,80\n,women,70\n50+,men,20\n,women,2015\n",
        SEXES | {(2015, "female"): [70, 2015]},
    ),
    "a count like a serial date": ("year,0-49 years,50+\n2015,42005,3\n", {2015: [42005, 3]}),
    "counts like years, by a place": ("2015\nPlace,0-49,50+\nOz,1900,1950\n", {2015: [1900, 1950]}),
    "ages as sections": (
        "2015\n,Women,Men\nAll ages\nOz,100,100\nUnder 50 years\nOz,70,80\n50 and over\nOz,30,20\n",
        SEXES,
    ),
    "sex, age and day in one heading": (
        "Year,Women 0 - 49 on 31 Dec,Women 50+ on 31 Dec,Men 0 - 49 on 31 Dec,Men 50+ on 31 Dec\n"
        "2014,70,30,80,20\n",
        SEXES,
    ),
    "age in a longer label": (
        CLEAN.replace("0-49", "Residents (all) 00-49").replace("50+", "Residents (all) 50+"),
        SEXES,
    ),
    "a measure called total": (CLEAN + "2015,Total dependency ratio,0.4,0.3\n", SEXES),
    "other words for age 0": ("age,2015\nDuring 1st year,5\n1 year,6\n2+,7\n", {2015: [5, 6, 7]}),
    "other words after an age": ("year,20-24 year-olds,25-year-olds\n2015,3,4\n", {2015: [3, 4]}),
    "codes beside the labels": (",,2015\n-49,0-49 years,7\n50+,50+ years,3\n", {2015: [7, 3]}),
    "years under an unknown heading": (
        "Alder,Ártal,Konur,Karlar\n0-49,2015,70,80\n50+,2015,30,20\n",
        SEXES,
    ),
    "small counts under All ages": ("year,All ages,0-29,30+\n2015,21,9,12\n", {2015: [9, 12]}),
    "ages in brackets": (
        "year,age,n\n2015,[All],60\n2015,[0],20\n2015,[1+],40\n",
        {2015: [20, 40]},
    ),
    "a change since another year": ("2015\nAge,Number,Change since 2014\n0+,90,5\n", {2015: [90]}),
    "months": ("Age,2014.12,2015.06\n0-49,7,1\n50+,3,1\n", {2015: [7, 3]}),
    "one region, typed three ways": (
        "region,age,2015\nRéunion,0,1\nRÉUNION.,1,2\nRe\u0301union,2+,3\n",
        {2015: [1, 2, 3]},
    ),
    "a row of units": (CLEAN.replace("men\n", "men\nyyyy,years,persons,persons\n"), SEXES),
    "a row of units, with dashes": (CLEAN.replace("men\n", "men\n-,years,-,-\n"), SEXES),
    "a total with a blank age": (CLEAN.replace("50+", "50-99") + "2015,,100,100\n", SEXES),
    "a total with a blank age, before the sex": (
        "age,sex,2015\n0-49,f,70\n50+,f,30\n,f,100\n0-49,m,80\n50+,m,20\n,m,100\n",
        SEXES,
    ),
    "a total with a blank sex": (
        "age,sex,2015\n0-49,f,70\n50+,f,30\n0-49,m,80\n50+,m,20\nTotal,,200\n",
        SEXES,
    ),
    "wide digits, and exponents": ("age,2015\n0E+00,\uff17\n1E+00,3\n", {2015: [7, 3]}),
    "serial dates, down": (CLEAN.replace("2015", "42005"), SEXES),
    "serial dates, across": ("age,42004,42369\n0,1,2\n1+,3,4\n", {2015: [1, 3], 2016: [2, 4]}),
    "Excel 2003 XML": (
        '<?xml version="1.0"?><Workbook xmlns:ss="urn:x"><Worksheet ss:Name="2015"><Table><Row>'
        "<Cell><Data>Age</Data></Cell><Cell ss:Index='3'><Data>Count</Data></Cell></Row>"
        "<Row><Cell ss:MergeAcross='1'><Data>&lt;5</Data></Cell><Cell>"
        "<Data ss:Type='Number'>1.234</Data></Cell></Row><Row><Cell><Data>5+</Data></Cell><Cell/>"
        "<Cell><Data ss:Type='Number'>20</Data></Cell></Row></Table></Worksheet></Workbook>",
        {2015: [1.234, 20]},
    ),
    "HTML": (
        "<html><table><tr><th rowspan=2>Age<th colspan=2>2015<tr><th>Women<th>Men"
        "<tr><td>0-49<td><b>70</b><td>80<tr><td>50+<td>30<td>20</table></html>",
        SEXES,
    ),
}


@pytest.mark.parametrize(("text", "values"), KINDS.values(), ids=KINDS)
def test_each_kind_has_its_right_answer(read, text, values):
    assert flat(read(text)) == values


@pytest.mark.parametrize(
    ("title", "year", "date"),
    [
        ("Bevölkerung zum Ende des Jahres", 2016, None),
        ("Population à la fin de l'année", 2016, None),
        ("Popolazione al 31 dicembre", 2016, None),
        ("Population by sex and age on 31 December", 2016, None),
        ("Population by age at end of year", 2016, None),
        ("Population on 1 January by age at the end of the year", 2015, None),
        ("Average resident population", 2015, "mid-year"),
        ("Población media", 2015, "mid-year"),
        ("Population (Annual-Jun)\nMean year ended", 2015, None),
        ("Population and its mean age in Mayotte", 2015, None),
    ],
)
def test_the_day_of_a_count_is_found_in_other_words(read, title, year, date):
    table = read(f"{title}\n{CLEAN}")
    assert (table.year.item(), table.attrs.get("date")) == (year, date)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (CLEAN, "taken to be of 1 January"),
        ("Deaths in the year ended 30 June\n" + CLEAN, "do not end in December"),
        ("Deaths\n" + CLEAN.replace("2015", "2015-03-31"), "do not end in December"),
        ("age,1980,2014,2015\n0,1,2,3\n1+,4,5,6\n", "lone years before 2014 are left out: '1980'"),
        (CLEAN + "2015,Total,100,100\n2015,65+,9,8\n", "left out: 'Total', '65+'"),
        (CLEAN + "2015,Total,100,100\n2015,65+,9,8\n", "nothing from rows 4–5"),
        (CLEAN + "\nplace,area\nOz,12\n", "nothing from row 6"),
    ],
)
def test_what_is_assumed_or_left_out_is_noted(read, text, note):
    assert note in " ".join(read(text).notes)


def test_a_label_on_two_lines_keeps_its_count(read):
    table = read(CLEAN + "2015,Ismeretlen,,\n2015,Not stated,4,2\n")
    assert (flat(table), table.unknown_age) == (SEXES, 6)


@pytest.mark.parametrize(
    "text",
    [
        "2015\n,Band (2015 index),0-49,50+\nOz,1,7,3\n,2,8,2\n",
        "year,age,band,n\n2015,0-49,1,7\n2015,50+,1,3\n2015,0-49,2,8\n2015,50+,2,2\n",
    ],
)
def test_categories_that_are_numbers_are_a_choice(read, text):
    with pytest.raises(lib.InputError, match=r"'1', '2'\. Choose one, as in value='1'"):
        read(text)
    assert flat(read(text, value="2")) == {2015: [8, 2]}


def test_a_label_in_two_columns_is_chosen_with_its_heading(read):
    rows = [f"2015,{x},{a},{b},{10 * a + b}\n" for x in ("0", "1+") for a in (1, 2) for b in (1, 2)]
    text = "year,age,origin,race,n\n" + "".join(rows)
    assert flat(read(text, value=["race=1", "origin=2"])) == {2015: [21, 21]}


def test_first_quarters_alone_need_no_day(read):
    text = "age,2014K1,2015K1\n0,1,2\n1+,3,4\n"
    table = read(text)
    assert flat(table) == {2014: [1, 3], 2015: [2, 4]}
    assert "date" not in table.attrs
    assert any("taken to be of 1 January" in note for note in table.notes)
    assert read("Population at the end of the quarter\n" + text).date == "03-31"
    assert read(text, day="03-31").date == "03-31"


def test_words_in_brackets_do_not_hide_the_kind(read):
    text = "{} (Annual-Dec)\nage,2015\n0,1\n1+,2\n".format
    assert flat(read(text("Deaths by age (island population)"))) == {2015: [1, 2]}
    assert flat(read(text("Population by age (after late deaths)"))) == {2016: [1, 2]}


def test_the_day_of_boundaries_is_not_that_of_the_count(read):
    text = "Population (boundaries as of 31 December){}\nage,2015\n0,1\n1+,2\n".format
    assert flat(read(text(""))) == {2015: [1, 2]}
    assert read(text(", 30 June")).date == "mid-year"


def test_a_remark_on_a_year_is_passed_on(read):
    table = read("year,age,deaths\n2015,0+,90\n2016 (provisional and partial),0+,40\n")
    assert flat(table) == {2015: [90], 2016: [40]}
    assert any("'2016 (provisional and partial)'" in note for note in table.notes)


def test_rows_beside_all_the_ages_of_mothers_are_no_ages(read):
    text = "series,2015\n15-19,4.5\n20-29,80.5\n30-39,90.5\n40-{},7.5\nIslanders,1.8\n".format
    table = read(text(49))
    assert flat(table) == {2015: [4.5, 80.5, 90.5, 7.5]}
    assert any("'Islanders'" in note for note in table.notes)
    with pytest.raises(lib.InputError, match="'Islanders' where an age should be"):
        read(text(64))


def test_an_age_with_no_cells_is_missing(read):
    table = read("age,2015\n0-49,70\n50-79,20\n80+,\n")
    assert table.age.values.tolist() == [0, 50, 80]
    assert table.isnull().values.tolist() == [[False, False, True]]


def test_only_the_oldest_ages_may_lack_a_row_in_one_year(read):
    text = "year,age,deaths\n2015,0-49,7\n2015,50-99,60\n2015,100+,1\n2016,50-99,50\n"
    assert flat(read(text + "2016,0-49,8\n")) == {2015: [7, 60, 1], 2016: [8, 50, 0]}
    with pytest.raises(lib.InputError, match="no row for age 0"):
        read(text + "2016,100+,2\n")


def test_a_few_ages_are_known_by_their_place(read):
    assert flat(read("ikä,2015\n0,70\n1,80\n2,90\n")) == {2015: [70, 80, 90]}


@pytest.mark.parametrize("code", ["000", "1000"])
def test_the_code_of_an_area_is_no_unit(read, code):
    text = f"{{}};age;year;n\n{code};0;2015;7\n{code};1+;2015;9\n".format
    assert flat(read(text("area"))) == {2015: [7, 9]}
    assert flat(read(text("unit"))) == {2015: [7000, 9000]}


def test_months_beside_whole_years_are_left_out(read):
    text = "area,2016.06,2016.06,2014,2014,2015,2015\narea" + ",0-49,50+" * 3 + "\nOz,5,6,1,2,3,4\n"
    table = read(text)
    assert flat(table) == {2014: [1, 2], 2015: [3, 4]}
    assert "date" not in table.attrs
    assert any("Months and quarters are left out" in note for note in table.notes)
    assert flat(read(text, year=2016)) == {2016: [5, 6]}


def test_a_word_of_one_character_is_no_footnote(read):
    assert flat(read(CLEAN.replace("women,men", "人口(女),人口(男)"))) == SEXES


def test_quarters_need_a_day(read):
    text = "Population\nage,2014Q4,2015Q1\n0,1,2\n1+,3,4\n"
    with pytest.raises(lib.InputError, match=r"by quarter.*day="):
        read(text)
    assert flat(read(text, day="12-31")) == {2015: [1, 3]}
    assert flat(read(text, day="01-01")) == {2015: [2, 4]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Deaths\nage,2015M12\n0,1\n1+,2\n", "by month"),
        ("Deaths to 2016\nage,2014-15,2015-16\n0,1,2\n", "not calendar years.*labels="),
        ("age,2015\n0-4,1\n5+,many\n", "row 3, has 'many'"),
        ("age,2015\n0 days,1\n1-6 days,2\n", "no numbers by age"),
        ('CHARSET="ANSI";\nSTUB="age";\nDATA=\n1 2;', "is a PC-Axis file. Save the table as CSV"),
        ('{"class": "dataset"}', "is JSON"),
        ("%PDF-1.7", "is a PDF"),
        ("Kor,Nem,Fő\nkicsi,nő,3\n", r"other labels in column A \('Kor'\).*C \('Fő'\).*where="),
    ],
)
def test_a_refusal_gives_the_true_cause(read, text, message):
    with pytest.raises(lib.InputError, match=rf"(?s)table\.csv.*{message}"):
        read(text)


def test_a_code_page_is_known_by_its_words(read):
    japanese = "年,年齢,女,男\n2015,0~49歳,70,80\n2015,50歳以上,30,20\n"
    assert flat(read(japanese, "cp932")) == SEXES
    greek = CLEAN.replace("women,men", "Θήλεις,Άρρενες")
    assert flat(read(greek, "cp1253", labels={"Θήλεις": "female", "Άρρενες": "male"})) == SEXES


def test_an_open_document_is_read_and_another_archive_is_named(tmp_path):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = ("".join(map(cell.format, line.split(","))) for line in CLEAN.split())
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{table}</table:table>')
    assert flat(lib.read_table(tmp_path / "a.ods")) == SEXES
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("table.csv", CLEAN)
    with pytest.raises(lib.InputError, match=r"a\.zip is a zip archive.*Unpack"):
        lib.read_table(tmp_path / "a.zip")


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [[], [None, "age", datetime.date(2014, 12, 31)], [None, 0, 7], [None, "1+", 3]]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    return tmp_path / "book.xlsx"


def test_a_workbooks_styles_do_not_matter(workbook, tmp_path):
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(tmp_path / "odd.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</fills>", b"<fill/></fills>"))
    table = lib.read_table(tmp_path / "odd.xlsx", where={"age": "column B", "year": "row 2"})
    assert flat(table) == {2015: [7, 3]}


def test_memory_is_checked_beforehand(read, workbook, monkeypatch):
    monkeypatch.setattr(limits, "free_memory", lambda: 2 * limits.MEGABYTE)
    assert flat(read(CLEAN)) == SEXES
    with pytest.raises(lib.InputError, match=r"table\.csv needs about \d+ MB.* 2 MB is free"):
        read(CLEAN * 2000)
    monkeypatch.setattr(limits, "free_memory", lambda: 1000)
    with pytest.raises(lib.InputError, match=r"book\.xlsx needs about"):
        lib.read_table(workbook)


@pytest.mark.parametrize(
    "step", ["lib.data.sheets.decode", "lib.data.spreadsheets.read.long_table"]
)
def test_running_out_of_memory_names_the_file(read, monkeypatch, step):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(step, fail)
    with pytest.raises(lib.InputError, match=r"table\.csv needs more memory"):
        read(CLEAN)


# A year, and its total or those of females and males.
CASES = {
    "age_as_section.csv": (2021, [9435, 9350]),
    "age_inside_label.csv": (2020, [1190, 1235]),
    "average_annual.csv": (2020, [600, 600]),
    "code_minus_4.csv": (2020, [6250, 6140]),
    "counts_like_years.csv": (2020, [3714, 3320]),
    "counts_like_years_last_row.csv": (2021, 5490),
    "early_census_year.csv": (2021, 619),
    "empty_fill.xlsx": (2020, [600, 600]),
    "ende_des_jahres.csv": (2021, [600, 600]),
    "excel_2003_xml.xls": (2021, [600, 590]),
    "first_year.csv": (2020, [140, 159]),
    "jaar.csv": (2021, [95, 104]),
    "joined_headings.csv": (2021, [210, 220]),
    "numeric_categories.csv": (2020, [1119, 1114]),
    "sheet_per_age.xlsx": (2020, [315, 306]),
    "tfr_row.csv": (2020, 630),
    "unknown_on_two_lines.csv": (2020, 995),
    "year_dot_month.csv": (2024, [600, 590]),
    "year_old.csv": (2021, 159.8),
    "year_to_march.csv": (2020, [150, 141]),
}


@pytest.mark.real_data
def test_the_collected_cases_have_their_right_answers():
    folder = Path(os.environ["POPBOOK_DATA"]).parent / "cases"
    if not folder.is_dir():
        pytest.skip("There is no folder of cases beside the data.")
    tables = {x: lib.read_table(folder / x, value="1" if "numeric" in x else None) for x in CASES}
    for name, (year, total) in CASES.items():
        assert tables[name].sel(year=year).sum("age").values.tolist() == pytest.approx(total), name
    assert tables["average_annual.csv"].date == "mid-year"
    assert tables["unknown_on_two_lines.csv"].unknown_age == 5
    assert "do not end in December" in tables["year_to_march.csv"].notes[0]
