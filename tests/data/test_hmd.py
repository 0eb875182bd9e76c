import random

import numpy as np
import pytest
import xarray as xr

import lib
from lib.data import read_hfd, read_hmd

ROWS = [(year, age, year + age / 100, age) for year in (2000, 2001, 2002) for age in range(12)]


def test_each_value_lands_on_its_own_labels(write_hmd):
    table = read_hmd(write_hmd("Deaths_1x1.txt", ROWS))
    assert table.sel(year=2001, age=10).to_series().to_dict() == {"female": 2001.1, "male": 10}
    assert table.country == "Testland"


def test_shuffled_rows_give_the_same_table(write_hmd):
    ordered = read_hmd(write_hmd("Deaths_1x1.txt", ROWS))
    shuffled = random.Random(1).sample(ROWS, len(ROWS))
    xr.testing.assert_equal(read_hmd(write_hmd("Deaths_1x1.txt", shuffled)), ordered)


def test_an_open_age_and_a_lone_dot(write_hmd):
    table = read_hmd(write_hmd("Mx_1x1.txt", [(2000, 109, 0.5, 0), (2000, "110+", 0.7, ".")]))
    assert table.age.values.tolist() == [109, 110]
    np.testing.assert_equal(table.values[0], [[0.5, 0.7], [0, np.nan]])


def test_open_ages_of_mothers(write_hfd):
    table = read_hfd(write_hfd([(2000, "12-", 0.001), (2000, 30, 0.1), (2000, "55+", ".")]))
    assert table.age.values.tolist() == [12, 30, 55]
    np.testing.assert_equal(table.values, [[0.001, 0.1, np.nan]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_saved_on_windows(write_hmd, encoding):
    path = write_hmd("Deaths_1x1.txt", ROWS)
    expected = read_hmd(path)
    path.write_text(path.read_text().replace("Testland", "Tëstland"), encoding, newline="\r\n")
    xr.testing.assert_equal(read_hmd(path), expected)
    assert read_hmd(path).country == "Tëstland"


@pytest.mark.parametrize(
    "content", [b"", b"<!DOCTYPE html><title>Log in</title>", b"\x89PNG\0\xff"]
)
def test_a_failed_download_is_named(tmp_path, content):
    (tmp_path / "Mx_1x1.txt").write_bytes(content)
    with pytest.raises(lib.InputError, match=r"Mx_1x1\.txt is not an HMD table"):
        read_hmd(tmp_path / "Mx_1x1.txt")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([row for row in ROWS if row[0] != 2001], "lacks year 2001"),
        ([*ROWS, ROWS[14]], "more than one row for year 2001, age 2"),
        (ROWS[:-1], "no row for year 2002, age 11"),
        ([(2000, 0, "1,5", 2)], "line 4, has '1,5' for female"),
        ([(2000, 0, -1, 2)], "line 4, has '-1' for female"),
        ([(2000, 0, 1)], "line 4, has 4 values for 5 columns"),
        ([(2000, "all", 1, 2)], "line 4, has age 'all'"),
    ],
)
def test_a_fault_is_located(write_hmd, rows, message):
    with pytest.raises(lib.InputError, match=rf"Deaths_1x1\.txt.*{message}"):
        read_hmd(write_hmd("Deaths_1x1.txt", rows))
