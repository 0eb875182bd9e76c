import hashlib
import re

import pytest

import lib
from lib.data import catalogue as module
from lib.data.catalogue import DataUnavailableError, Source, catalogue, fetch, keep

NAME, CONTENT = "land/table.txt", b"the true table"


@pytest.fixture
def own(tmp_path, monkeypatch):
    """The one file of a catalogue, in the user's folder."""
    source = Source(NAME, "", hashlib.sha256(CONTENT).hexdigest(), "", "", "")
    monkeypatch.setattr(module, "catalogue", lambda: {NAME: source})
    monkeypatch.setenv("POPBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("POPBOOK_DATA", str(tmp_path))
    (tmp_path / "land").mkdir()
    (tmp_path / NAME).write_bytes(CONTENT)
    return tmp_path / NAME


def test_the_users_folder_comes_first_and_a_wrong_copy_there_is_an_error(own):
    assert keep(NAME, CONTENT)
    assert fetch(NAME) == own
    own.write_bytes(b"edited")
    with pytest.raises(lib.InputError, match="wrong checksum") as error:
        fetch(NAME)
    assert not isinstance(error.value, DataUnavailableError)  # so the sample cannot hide it
    assert own.read_bytes() == b"edited"


def test_a_file_that_does_not_change_is_read_once(own, monkeypatch):
    read = []
    monkeypatch.setattr(module, "read_bytes", lambda path: read.append(path) or CONTENT)
    assert [fetch(NAME), fetch(NAME)] == [own, own]
    assert read == [own]


def test_an_archive_in_place_of_the_folder_is_told_where_to_go(own, monkeypatch):
    monkeypatch.setenv("POPBOOK_DATA", str(own))
    with pytest.raises(lib.InputError, match="popbook data --from"):
        fetch(NAME)


def test_every_address_is_pinned_to_a_commit():
    pinned = r"https://raw\.githubusercontent\.com/[^/]+/[^/]+/[0-9a-f]{40}/\S+"
    assert catalogue()
    assert [s.name for s in catalogue().values() if not re.fullmatch(pinned, s.url)] == []


@pytest.mark.real_data
def test_every_checksum_is_that_of_the_real_file():
    assert all(fetch(name).is_file() for name in catalogue())
