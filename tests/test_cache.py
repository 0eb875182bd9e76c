"""The store's rules: what a key tells apart, and whose results are loaded."""

import os

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from lib.cache import ROOM, Entry
from lib.models import RandomWalk
from lib.resources import STEPS
from lib.studies.participation import load_participation

posix = pytest.mark.skipif(os.name == "nt", reason="Windows has no owners and modes of this kind")


@pytest.fixture(autouse=True)
def _folders(tmp_path, monkeypatch):
    monkeypatch.setenv(STEPS, str(tmp_path / "steps"))
    monkeypatch.setenv("POPBOOK_CACHE", str(tmp_path / "cache"))


@pytest.fixture(params=list(ROOM))
def entry(request):
    return Entry(request.param, "question")


def key(value):
    return Entry("steps", value).path


def test_values_that_differ_in_any_of_their_state_have_different_keys():
    noted = RandomWalk()
    object.__setattr__(noted, "note", 1)
    values = [
        *(np.ma.array([1.0, 1e20], mask=[False, hidden]) for hidden in (False, True)),
        *(np.zeros(2, [(name, float)]) for name in ("births", "deaths")),
        *(xr.Dataset({"births": 1}, {"year": [year]}) for year in (2000, 2001)),
        *(pd.Series([1.0], [age]) for age in (0, 1)),
        RandomWalk(),
        noted,
    ]
    assert len({key(value) for value in values} - {None}) == len(values)


@pytest.mark.parametrize("name", ["observed", "filled", "rates"])
def test_a_cached_property_counts_by_its_value_and_not_by_whether_it_was_used(name):
    record, untouched = load_participation("sample"), key(load_participation("sample"))
    array = getattr(record, name)
    assert key(record) == untouched
    array.values[3, 0, 3] /= 2
    assert key(record) not in (untouched, None)


def test_what_cannot_be_accounted_for_has_no_key(tmp_path):
    loop = []
    loop.append(loop)
    for value in (lambda: 1, key, np.random.default_rng(1), tmp_path, tmp_path / "absent", loop):
        assert key(value) is None


def test_nothing_is_kept_from_a_file_that_was_changed_meanwhile_and_put_back(tmp_path):
    (file := tmp_path / "table.txt").write_text("one")
    os.utime(file, (0, 0))
    entry = Entry("steps", file)
    for text in ("two", "one"):
        file.write_text(text)
    entry.write(b"from two")
    assert key(file) == entry.path and entry.read() is None


@posix
@pytest.mark.parametrize("umask", [0o000, 0o002, 0o022])
def test_a_result_is_private_whatever_the_umask(entry, umask):
    before = os.umask(umask)
    try:
        entry.write(b"answer")
    finally:
        os.umask(before)
    assert (entry.path.stat().st_mode & 0o777, entry.read()) == (0o600, b"answer")


@posix
@pytest.mark.parametrize(("mode", "read"), [(0o644, b"answer"), (0o620, None), (0o602, None)])
def test_a_result_that_others_can_write_is_passed_over_and_replaced(entry, mode, read):
    entry.write(b"answer")
    entry.path.chmod(mode)
    assert entry.read() == read
    entry.write(b"again")
    assert entry.read() == b"again"


@posix
def test_another_users_result_is_passed_over(entry, monkeypatch):
    entry.write(b"answer")
    monkeypatch.setattr(os, "getuid", lambda: -1)
    assert entry.read() is None


@posix
def test_a_link_a_pipe_or_another_result_in_its_place_is_passed_over(tmp_path):
    entry, other = Entry("steps", 1), Entry("steps", 2)
    entry.write(b"one")
    other.write(b"two")
    entry.path.symlink_to(entry.path.rename(tmp_path / "moved"))
    assert entry.read() is None
    other.path.replace(entry.path)
    assert entry.read() is None
    os.mkfifo(other.path, 0o600)
    assert other.read() is None
