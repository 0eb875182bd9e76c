import pandas as pd
import pytest

from lib.data.catalogue import parsed_once

CALLS = []


def doubled(path):
    CALLS.append(path)
    return pd.DataFrame({"value": [2 * int(path.read_text())]})


def trebled(path):
    return pd.DataFrame({"value": [3 * int(path.read_text())]})


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setenv("POPBOOK_CACHE", str(tmp_path / "cache"))
    CALLS.clear()
    (tmp_path / "file").write_text("7")
    return tmp_path / "file"


def value(file, parse=doubled):
    return parsed_once(file, parse)["value"].item()


def test_a_file_is_parsed_again_only_when_it_or_the_code_changes(file):
    assert (value(file), value(file), len(CALLS)) == (14, 14, 1)
    assert value(file, trebled) == 21
    file.write_text("8")
    assert value(file) == 16


def test_a_damaged_copy_is_replaced(file, tmp_path):
    value(file)
    (kept,) = (tmp_path / "cache" / "parsed").iterdir()
    kept.write_bytes(kept.read_bytes().replace(b"value\n14", b"value\n15"))
    assert (value(file), value(file), len(CALLS)) == (14, 14, 2)


def test_a_cache_that_cannot_be_written_does_no_harm(file, tmp_path):
    (tmp_path / "cache").touch()
    assert value(file) == 14
