import pytest

import lib
from lib.data.workforce import loading
from lib.studies.workforce import load_workforce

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
    monkeypatch.setattr(loading, "fetch", dict(zip(loading.NATIONAL_FILES, files, strict=True)).get)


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
    assert "“Crafts, nfd” is counted in “Other Crafts”." in record.notes
    assert record.notes[1] == "No series of graduates was found for “Pottery”."


def test_the_workbooks_own_graduates_come_first(sheets, write_workbook):
    own = [[field, year, 7] for field in ("pottery", "Weaving") for year in YEARS]
    sheets["Dept Edu - Course Completions"] = [["FoE 4-digit", "Year", "Completions"], *own]
    record = load_workforce(write_workbook(sheets))
    assert record.graduates.sel(year=2010).values.tolist() == [301, 7, 7]
    assert len(record.notes) == 1

    del sheets["Dept Edu - Course Completions"][1 : 1 + len(YEARS) + 2]
    with pytest.raises(lib.InputError, match=r"census\.xlsx: graduates covers 2008–2021"):
        load_workforce(write_workbook(sheets))


@pytest.mark.parametrize(
    "title", ["2006", "2011", "2021 - Labour force flag", "Retirement intentions by occ"]
)
def test_a_missing_sheet_is_named(sheets, write_workbook, title):
    del sheets[title]
    with pytest.raises(lib.InputError, match=rf"census\.xlsx has no sheet '{title}'"):
        load_workforce(write_workbook(sheets))


def test_a_field_that_one_census_lacks_is_named(sheets, write_workbook):
    sheets["2011"] = [row for row in sheets["2011"] if "Pottery" not in row]
    with pytest.raises(lib.InputError, match="sheet '2011', has no rows for 'Pottery'"):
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
