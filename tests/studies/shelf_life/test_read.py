import pandas as pd
import pytest

import lib
from lib.data.cells import parse_number
from lib.studies.shelf_life.read import read_errors

TABLE = """\
Variable,Base year,Year,Projected (thousands),Actual (thousands)
Élèves,2000,2001,1050.5,1000
Élèves,2000,2005,1800,2000
"""
EXPECTED = {
    "indicator": ["Élèves"] * 2,
    "horizon": [1, 5],
    "forecast": [1050.5, 1800],
    "observed": [1000, 2000],
}


def read(tmp_path, text, encoding="utf-8", **arguments):
    path = tmp_path / "past.csv"
    path.write_bytes(text.encode(encoding))
    return read_errors(path, **arguments)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8-sig"),
        (TABLE.replace(",", "\t"), "utf-16"),
        (TABLE.replace(",", ";").replace("1050.5", "1.050,5"), "cp1252"),
        (TABLE.replace("1050.5", '"1,050.5"').replace("\n", "\r\n"), "utf-8"),
        (f"Our record, so far\n\n{TABLE}Élèves,2000,2030,2500,\nSource: us\n", "utf-8"),
        (TABLE.replace("s)\n", "s)\n,year,year,people,people\n"), "utf-8"),
        (TABLE.replace("Élèves,2000,2005", "E\u0301LÈVES.,2000,2005"), "utf-8"),
    ],
)
def test_a_table_is_the_same_however_it_was_saved(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding)[list(EXPECTED)].to_dict("list") == EXPECTED


@pytest.mark.parametrize("forecast", ["", "n/a"])
def test_a_row_with_no_forecast_is_left_out_with_a_note(tmp_path, forecast):
    table = read(tmp_path, f"{TABLE}Élèves,2000,2010,{forecast},2100\n")
    assert table[list(EXPECTED)].to_dict("list") == EXPECTED
    assert "leaves out row 4" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    ("separator", "first", "second", "value"),
    [
        (";", "1.234", "987", 1234),
        (";", "1,234", "0,5", 1.234),
        (",", "1.234", "2.345", 1.234),
        (";", "1.234", "2.345", None),
    ],
)
def test_both_readers_have_one_rule_for_decimal_marks(tmp_path, separator, first, second, value):
    def written(heading):
        rows = [heading, (0, first), (1, second)]
        (path := tmp_path / "a.csv").write_text("".join(f"{a}{separator}{b}\n" for a, b in rows))
        return path

    for reader in (
        lambda **given: read_errors(written(("horizon", "error")), **given)["error"][0],
        lambda **given: lib.read_table(written(("age", 2020)), **given).values[0, 0],
    ):
        if value is None:
            with pytest.raises(lib.InputError, match="decimal="):
                reader()
        assert reader(decimal=None if value else ",") == (value or 1234)


def test_a_workbook_is_read(tmp_path):
    pd.DataFrame(EXPECTED).to_excel(tmp_path / "past.xlsx", startrow=2, index=False)
    assert read_errors(tmp_path / "past.xlsx").to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no row of headings"),
        ("horizon,forecast\n1,2\n", "no row of headings"),
        (TABLE.replace("1800", "many"), "row 3, has 'many' where a number for forecast"),
        (TABLE.replace("2005", "2001"), "row 3, repeats a jump-off and horizon"),
        (TABLE.replace("2005", "1999"), "row 3, has a horizon of -1"),
        (TABLE.replace(",1000", ",0"), "row 2, has 0 observed"),
        (TABLE.replace("1800", "1,800"), "row 3, has more cells"),
        ("horizon;error\n1;1,234\n", "could mark thousands or decimals"),
        ("horizon,error\n1,0.02\n2,-0.05\n", "may be shares"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(lib.InputError, match=rf"past\.csv.*{message}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("−1 234,5", ",", -1234.5),
        ("1'234'567", ".", 1234567),
        ("2.5%", ".", 2.5),
        ("1e3", ".", 1000),
        ("12,34", ".", None),
        ("1,234.567,890", ".", None),
        ("nan", ".", None),
        ("-", ".", None),
        (True, ".", None),
    ],
)
def test_numbers_as_people_write_them(cell, decimal, value):
    assert parse_number(cell, decimal) == value
