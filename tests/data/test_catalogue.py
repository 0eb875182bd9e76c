import hashlib
import re
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import lib
from lib.data import catalogue as module
from lib.data.catalogue import DataUnavailableError, Source, catalogue, fetch

CONTENT = b"the true table"


@pytest.fixture
def served(tmp_path, monkeypatch, no_real_data):
    """The one file of a catalogue, as a server on loopback holds it."""
    (tmp_path / "table.txt").write_bytes(CONTENT)
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}/table.txt"
    source = Source("land/table.txt", url, hashlib.sha256(CONTENT).hexdigest(), "", "", "")
    monkeypatch.setattr(module, "catalogue", lambda: {source.name: source})
    monkeypatch.setenv("POPBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("POPBOOK_OFFLINE")
    yield tmp_path / "table.txt"
    server.shutdown()
    server.server_close()


def test_a_download_is_cached(served):
    assert fetch("land/table.txt").read_bytes() == CONTENT
    served.unlink()
    assert fetch("land/table.txt").read_bytes() == CONTENT


def test_a_corrupt_download_is_an_error_and_is_not_kept(served, tmp_path):
    served.write_bytes(b"<html>Sign in</html>")
    with pytest.raises(lib.InputError, match=r"land/table\.txt.*wrong checksum") as error:
        fetch("land/table.txt")
    assert not isinstance(error.value, DataUnavailableError)  # so the sample cannot hide it
    assert list((tmp_path / "cache" / "land").iterdir()) == []


def test_a_failed_download_says_which_file_to_put_where(served):
    served.unlink()
    with pytest.raises(DataUnavailableError, match=r"Save http://127.* as .*land.table\.txt"):
        fetch("land/table.txt")


def test_offline_downloads_nothing(served, monkeypatch):
    with pytest.raises(DataUnavailableError, match="turned off"):
        fetch("land/table.txt", offline=True)
    monkeypatch.setenv("POPBOOK_OFFLINE", "1")
    with pytest.raises(DataUnavailableError, match="turned off"):
        fetch("land/table.txt")


def test_the_users_folder_comes_first_and_is_verified(served, tmp_path, monkeypatch):
    fetch("land/table.txt")
    own = tmp_path / "own" / "land" / "table.txt"
    own.parent.mkdir(parents=True)
    own.write_bytes(CONTENT)
    monkeypatch.setenv("POPBOOK_DATA", str(tmp_path / "own"))
    assert fetch("land/table.txt") == own
    own.write_bytes(b"edited")
    with pytest.raises(lib.InputError, match="wrong checksum"):
        fetch("land/table.txt")
    assert own.read_bytes() == b"edited"


def test_every_address_is_pinned_to_a_commit():
    pinned = r"https://raw\.githubusercontent\.com/[^/]+/[^/]+/[0-9a-f]{40}/\S+"
    assert catalogue()
    assert [s.name for s in catalogue().values() if not re.fullmatch(pinned, s.url)] == []


@pytest.mark.real_data
def test_every_checksum_is_that_of_the_real_file():
    assert all(fetch(name).is_file() for name in catalogue())
