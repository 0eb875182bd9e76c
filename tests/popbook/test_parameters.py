import pytest

import lib
from popbook.parameters import read_cell, read_file, write_cell

CELL = """\
label = "no. #1"  # Any text
model = "coherent"  # The model (hyndman-booth | coherent)
paths = 1_000  # Futures (10 to 50,000)
seed = 1  # The seed (0 or more)
share = 0.2  # A share (0 to 1)
robust = False  # Whether to be robust
target = 0.2  # The target, as a share (0.05 to 1)
level = 80.0  # The level, in per cent (10 to 99)
origin = None  # A year (1970 or later)
steady = None  # A rate (0.0 to 50.0)
"""
PARAMETERS = read_cell(CELL, "test")


def test_a_cell_gives_defaults_and_meanings():
    assert (PARAMETERS["label"].default, PARAMETERS["label"].meaning) == ("no. #1", "Any text")
    assert PARAMETERS["paths"].default == 1000


def test_a_parameter_with_no_meaning_is_refused():
    with pytest.raises(lib.InputError, match="'paths = 3' is not of the form"):
        read_cell("paths = 3", "test")


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("paths", "50_000", 50_000),
        ("share", "1", 1.0),
        ("label", "007", "007"),
        ("robust", "True", True),
        ("origin", "1999", 1999),
        ("origin", "auto", None),
        ("steady", "7", 7.0),
    ],
)
def test_text_takes_the_type_of_the_default(name, text, value):
    parsed = PARAMETERS[name].parse(text)
    assert (parsed, type(parsed)) == (value, type(value))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("paths", "many", "whole number, not 'many'. Its default is 1000"),
        ("paths", "10,000", "nearest valid value is 10000"),
        ("paths", "1e9", "nearest valid value is 50000"),
        ("paths", "20.7", "nearest valid value is 21"),
        ("paths", "0", "nearest valid value is 10"),
        ("seed", "-1", "nearest valid value is 0"),
        ("share", "0,3", "nearest valid value is 0.3"),
        ("share", "nan", "must be a number"),
        ("target", "23", "For 23%, write 0.23"),
        ("target", "22.5 %", "write 0.225"),
        ("target", "230", "nearest valid value is 1"),
        ("level", "0.9", "for 0.9 write 90"),
        ("level", "90%", "nearest valid value is 90"),
        ("model", "Coherant", "Did you mean 'coherent'"),
        ("robust", "ture", "Did you mean 'true'"),
        ("label", " ", "is empty"),
    ],
)
def test_a_bad_value_is_refused_with_the_nearest_good_one(name, text, message):
    with pytest.raises(lib.InputError, match=f"{name}.*{message}"):
        PARAMETERS[name].parse(text)


def test_a_written_cell_reads_back():
    cell = read_cell(write_cell(PARAMETERS, {"label": 'it\'s "x"\n'}), "test")
    assert cell == PARAMETERS | {"label": cell["label"]}
    assert cell["label"].default == 'it\'s "x"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_keeps_its_values_as_text(tmp_path, encoding):
    (tmp_path / "mine.yml").write_text("# mine\r\nlabel: no\r\nseed: 010\r\n", encoding)
    assert read_file(tmp_path / "mine.yml") == ({"label": "no", "seed": "010"}, {})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2", "line 2, sets seed a second time"),
        ("seed: [1, 2]", "line 1, must give one name a single value"),
        ("seed = 1", "must have one `name: value`"),
        ("seed: 1\n  paths: 2", "line 2, is not valid YAML"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (tmp_path / "mine.yml").write_text(text)
    with pytest.raises(lib.InputError, match=rf"mine\.yml.*{message}"):
        read_file(tmp_path / "mine.yml")


def test_a_file_is_found_from_the_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (parameter,) = read_cell('table = "none"  # Errors (a file)', "test").values()
    assert parameter.parse("past.csv") == str(tmp_path.resolve() / "past.csv")
    assert parameter.parse("none") == "none"
