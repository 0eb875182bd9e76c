import pytest

import lib
from lib.studies.workforce import load_workforce, read

YEARS = range(2006, 2022)


@pytest.fixture(autouse=True)
def _national_files(monkeypatch, write_workbook, write_hmd):
    """Made-up files in place of the catalogue's. Pottery has no graduates in them."""
    by_field = [["Broad Field of Education", "Narrow Field of Education", "Year", "Sum"]]
    for field, count in {"Crafts, nfd": 1, "Weaving": 20, "Other Crafts": 300, "Law": 9}.items():
        by_field += [["Crafts", field, year, count] for year in YEARS]
    by_age = [["Age", "Bachelor", "Total"], [20, 1, 1], ["21 and over", 3, 3], ["Total", 4, 4]]
    cells = [(year, age) for year in YEARS for age in range(102)]
    files = [
        write_workbook({"4-digit": by_field}, "by-field.xlsx"),
        write_workbook({"2006": by_age}, "by-age.xlsx"),
        write_hmd("Mx_1x1.txt", [(*cell, 0.01, 0.04) for cell in cells]),
        write_hmd("Exposures_1x1.txt", [(*cell, 200, 100) for cell in cells]),
    ]
    monkeypatch.setattr(read, "fetch", dict(zip(read.NATIONAL_FILES, files, strict=True)).get)


def test_a_workbook_of_another_field(sheets, write_workbook):
    record = load_workforce(write_workbook(sheets))
    assert record.name == "Crafts"
    assert record.disciplines == ["Other Crafts", "Pottery", "Weaving"]
    assert record.qualified.sel(year=2006, age=30).values.tolist() == [2 + 8, 6, 4]
    assert record.working.sel(age=30, discipline="Pottery").to_series().to_dict() == {
        2016: 18,
        2021: 18,
    }
    assert record.graduates.sel(year=2010).to_series().to_dict() == {
        "Other Crafts": 301,
        "Weaving": 20,
    }
    assert (record.deaths / record.exposure).values == pytest.approx(0.02)
    assert record.notes == (
        "“Crafts, nfd” is counted in “Other Crafts”.",
        "The census has ages 20–100 only, and nobody else is counted.",
        "No series of graduates was found for “Pottery”.",
    )


def test_the_workbooks_own_graduates_come_first(sheets, write_workbook):
    own = [[field, year, 7] for field in ("pottery", "Weeving") for year in [*YEARS, 2022]]
    sheets["Dept Edu - Course Completions"] = [["FoE 4-digit", "Year", "Completions"], *own]
    record = load_workforce(write_workbook(sheets))
    assert record.graduates.sel(year=2010).values.tolist() == [301, 7, 20]
    assert record.notes[2:] == (
        "The graduates of “Weeving” match no field of the census.",
        "The graduates of “Crafts, nfd”, “Other Crafts”, “Weaving” are from the national table.",
        "Graduates after 2021 are left out: not all have them.",
    )

    sheets["Dept Edu - Course Completions"][1:] = [row for row in own if row[1] > 2007]
    with pytest.raises(lib.InputError, match=r"census\.xlsx: graduates covers 2008–2021"):
        load_workforce(write_workbook(sheets))


def test_a_workforce_with_no_graduates_at_all(sheets, write_workbook):
    def renamed(row):
        return [
            f"{cell} II" if "Crafts" in str(cell) or cell == "Weaving" else cell for cell in row
        ]

    record = load_workforce(write_workbook({k: map(renamed, rows) for k, rows in sheets.items()}))
    assert record.graduates.size == 0
    assert record.describe().iloc[:, -1].tolist() == ["no series"] * 4


@pytest.mark.parametrize(
    "title", ["2006", "2011", "2021 - Labour force flag", "Retirement intentions by occ"]
)
def test_a_missing_sheet_is_named(sheets, write_workbook, title):
    del sheets[title]
    with pytest.raises(lib.InputError, match=rf"census\.xlsx has no sheet '{title}'"):
        load_workforce(write_workbook(sheets))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda row: [] if "Pottery" in row else row, "has no rows for 'Pottery'"),
        (lambda row: [] if row[1].startswith("Post") else row, "has the degrees bachelor degree"),
        (lambda row: [] if row[2] > 64 else row, "has the ages 20–64"),
        (lambda row: [*row[:3], row[3] / 100], "counts 17 people .* percentages"),
    ],
)
def test_a_census_that_covers_other_people_is_named(sheets, write_workbook, spoil, message):
    sheets["2006"][5:-3] = map(spoil, sheets["2006"][5:-3])
    with pytest.raises(lib.InputError, match=f"sheet '2006', {message}"):
        load_workforce(write_workbook(sheets))


def test_a_broad_field_among_its_narrow_ones_is_refused(sheets, write_workbook):
    for rows in sheets.values():
        rows[-3:-3] = [["Crafts", *row[1:]] for row in rows if "Weaving" in row]
    with pytest.raises(lib.InputError, match=r"broad field 'Crafts' .* twice"):
        load_workforce(write_workbook(sheets))


def test_what_is_no_workbook_is_refused(tmp_path):
    (tmp_path / "page.xlsx").write_text("<html>Sign in</html>")
    for given, message in {
        tmp_path / "page.xlsx": r"page\.xlsx is not an Excel workbook",
        tmp_path: "cannot be read",
        "enginering": "Did you mean 'engineering'",
    }.items():
        with pytest.raises(lib.InputError, match=message):
            load_workforce(given)
