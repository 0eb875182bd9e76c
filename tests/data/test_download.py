"""Downloads from a faulty server on loopback: what can arrive does, and the message is true."""

import hashlib
import os
import shutil
import signal
import socket
import ssl
import subprocess
import sys
import threading
import time
from collections import defaultdict
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise, repeat
from urllib.parse import unquote

import pytest

import lib
from lib.data import catalogue, connections, download
from lib.data.catalogue import DataUnavailableError, Source, fetch, fetch_all

NAMES = [f"land/table {number}.txt" for number in range(24)]
FIRST = NAMES[0]
PAGE = b"<!DOCTYPE html><title>Sign in</title>"


def content(name):
    return f"the true {name}\n".encode() * 100


class Handler(BaseHTTPRequestHandler):
    """Answers with a file's next fault, or with the file once it has none left."""

    def do_GET(self):
        name = unquote(self.path[1:])
        self.server.asked.append((name, time.monotonic()))
        if name == "portal":
            return self.reply(body=PAGE)
        fault = next(self.server.faults[name], lambda each, body: each.reply(body=body))
        fault(self, content(name))

    def reply(self, status=200, headers=(), body=b"", sent=None):
        self.send_response(status)
        for header in (*dict(headers).items(), ("Content-Length", len(body))):
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body[:sent])

    def log_message(self, *_):
        pass


def status(code, headers=()):
    return lambda each, _: each.reply(code, headers)


def silent(each, _):
    each.server.closing.wait()


def stall(each, body):
    each.reply(body=body, sent=1000)
    silent(each, body)


FAULTS = {
    "429": (status(429), "answered 429 Too Many Requests"),
    "403": (status(403), "answered 403 Forbidden"),
    "503": (status(503), "answered 503 Service Unavailable"),
    "cut": (lambda each, body: each.reply(body=body, sent=1000), "was cut short"),
    "stall": (stall, "stalled"),
    "silent": (silent, "stalled"),
    "checksum": (lambda each, body: each.reply(body=body.upper()), "wrong checksum"),
    "page": (lambda each, _: each.reply(body=PAGE), "sign in"),
    "redirect": (status(302, {"Location": "/portal"}), "sign in"),
    "511": (status(511), "sign in to it (status 511)"),
}


@pytest.fixture
def serve(tmp_path, monkeypatch, no_real_data):
    """Starts a server, and makes it the home of a catalogue of `NAMES`. Waits are short."""
    servers = []
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("POPBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("POPBOOK_MIRROR", raising=False)
    monkeypatch.setattr(download, "_FIRST_WAITS", dict.fromkeys(download._FIRST_WAITS, 0.01))

    def start(context=None):
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.asked, server.closing = [], threading.Event()
        server.faults = defaultdict(lambda: iter(()))
        server.url = f"http{'s' * bool(context)}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        sums = {name: hashlib.sha256(content(name)).hexdigest() for name in NAMES}
        sources = {n: Source(n, f"{server.url}/{n}", sums[n], "", "", "") for n in NAMES}
        monkeypatch.setattr(catalogue, "catalogue", lambda: sources)
        monkeypatch.setenv("POPBOOK_OFFLINE", "0")
        return server

    yield start
    for server in servers:
        server.closing.set()
        server.shutdown()
        server.server_close()


@pytest.fixture
def server(serve):
    return serve()


def cached():
    """The names of all the files in the cache, each of which must be whole."""
    folder = catalogue.cache_folder()
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*.*")}
    assert all(path.read_bytes() == content(name) for name, path in files.items())
    return set(files)


def causes(failures):
    return {error.cause for error in failures.values()}


def impatient(monkeypatch, fault):
    if fault in ("stall", "silent"):
        monkeypatch.setattr(download, "_TIMEOUTS", (3, 0.15))


@pytest.mark.parametrize("fault", FAULTS)
def test_a_passing_fault_costs_no_file(server, monkeypatch, fault):
    impatient(monkeypatch, fault)
    server.faults[FIRST] = repeat(FAULTS[fault][0], 2)
    assert fetch(FIRST).read_bytes() == content(FIRST)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_lasting_fault_costs_only_its_file_and_is_named(server, monkeypatch, fault):
    impatient(monkeypatch, fault)
    server.faults[FIRST] = repeat(FAULTS[fault][0])
    failures = fetch_all(NAMES)
    assert cached() == set(NAMES[1:])
    assert list(failures) == [FIRST]
    assert FAULTS[fault][1] in str(failures[FIRST])


def test_files_that_are_gone_are_asked_for_once_and_cost_no_other(server):
    server.faults.update({name: repeat(status(404)) for name in NAMES[:20]})
    failures = fetch_all(NAMES)
    assert (cached(), len(server.asked)) == (set(NAMES[20:]), len(NAMES))
    assert str(failures[FIRST]) == (
        f"{FIRST} is not on this computer, and 127.0.0.1:{server.server_port} answered 404 Not "
        f"Found. Save {server.url}/{FIRST} as {catalogue.cache_folder() / FIRST}"
    )


def test_each_wait_is_twice_the_last(server):
    server.faults[FIRST] = repeat(status(503))
    fetch_all([FIRST])
    times = [when for _, when in server.asked]
    assert len(times) == 4
    assert all(times[n + 1] - times[n] >= 0.01 * 2**n for n in range(3))


def test_one_429_holds_back_every_file(server, monkeypatch):
    monkeypatch.setattr(download, "_AT_ONCE", 1)  # so that no other request is under way
    monkeypatch.setattr(
        download.urllib3.Retry, "parse_retry_after", lambda _, text: int(text) / 100
    )
    server.faults[FIRST] = iter([status(429, {"Retry-After": "30"})])
    assert fetch_all(NAMES[:3]) == {}
    (_, refused), (following, when), *_ = server.asked
    assert following == NAMES[1]
    assert when - refused >= 0.3


@pytest.mark.parametrize(
    ("code", "headers"),
    [
        (429, lambda _: {"Retry-After": "3600"}),
        (503, lambda then: {"Retry-After": formatdate(then, usegmt=True)}),
        (403, lambda then: {"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": int(then)}),
    ],
)
def test_a_long_wait_is_reported_and_the_server_is_left_alone(server, code, headers):
    server.faults.default_factory = lambda: repeat(status(code, headers(time.time() + 3600)))
    failures = fetch_all(NAMES)
    (cause,) = causes(failures)
    assert f"answered {code}" in cause
    assert "asked for a wait of 60 minutes" in cause
    assert (list(failures), len(server.asked)) == (NAMES, download._AT_ONCE)


@pytest.mark.parametrize("headers", [{}, {"Retry-After": "5"}])
def test_with_patience_a_long_or_repeated_limit_is_waited_out(server, monkeypatch, headers):
    monkeypatch.setattr(download, "_LONGEST_WAIT", 0.01)
    monkeypatch.setattr(download, "_DOUBLINGS", 1)
    monkeypatch.setattr(download.urllib3.Retry, "parse_retry_after", lambda _, s: int(s) / 100)
    for minutes, lost in (("0", [FIRST]), ("10", [])):
        monkeypatch.setenv("POPBOOK_WAIT_MINUTES", minutes)
        server.faults[FIRST] = repeat(status(429, headers), 7)
        assert list(fetch_all([FIRST])) == lost
    times = [when for _, when in server.asked[-8:]]
    assert min(later - earlier for earlier, later in pairwise(times)) >= (0.05 if headers else 0.01)


def test_patience_has_an_end_and_is_only_for_limits(server, monkeypatch):
    monkeypatch.setenv("POPBOOK_WAIT_MINUTES", "10")
    for fault in (status(429, {"Retry-After": "3600"}), status(503), status(511)):
        server.faults[FIRST] = repeat(fault)
        assert list(fetch_all([FIRST])) == [FIRST]
    assert len(server.asked) == 1 + 4 + 4
    for text in ("soon", "-1", "nan"):
        monkeypatch.setenv("POPBOOK_WAIT_MINUTES", text)
        with pytest.raises(lib.InputError, match="POPBOOK_WAIT_MINUTES must be a number"):
            fetch(FIRST)


@pytest.fixture
def behind_silence(server, monkeypatch):
    """Makes the server's name stand for some silent addresses on loopback, and then any others."""
    real, sockets = socket.getaddrinfo, []

    def arrange(count, *others):
        addresses = []
        for _ in range(count):  # a listener whose queue is full drops what else comes
            sockets.append(listener := socket.create_server(("127.0.0.1", 0), backlog=0))
            addresses.append(listener.getsockname())
            sockets.append(socket.create_connection(addresses[-1]))
        found = [real(*each, type=socket.SOCK_STREAM)[0] for each in (*addresses, *others)]
        monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: found)

    monkeypatch.setattr(connections, "_answered", set())
    yield arrange
    for each in sockets:
        each.close()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a full queue may refuse")
@pytest.mark.parametrize("count", [4, 16])
def test_silent_addresses_cost_no_file(server, behind_silence, monkeypatch, count):
    monkeypatch.setattr(connections, "_HEAD_START", 0.01)
    behind_silence(count, server.server_address)
    assert (fetch_all(NAMES), cached()) == ({}, set(NAMES))
    assert connections._answered == {server.server_address}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a full queue may refuse")
def test_a_host_whose_addresses_are_all_silent_is_given_up(server, behind_silence, monkeypatch):
    monkeypatch.setattr(download, "_TIMEOUTS", (0.05, 8))
    behind_silence(4)
    assert causes(fetch_all(NAMES)) == {
        f"127.0.0.1:{server.server_port} cannot be reached (timed out)"
    }


def test_a_proxy_is_used(serve, monkeypatch):
    proxy, origin = serve(), serve()
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("http_proxy", proxy.url)
    proxy.faults.default_factory = lambda: repeat(lambda each, _: each.reply(body=content(FIRST)))
    assert fetch(FIRST).read_bytes() == content(FIRST)
    assert (len(proxy.asked), origin.asked) == (1, [])


def test_a_retry_after_that_means_nothing_is_passed_over(server):
    server.faults[FIRST] = iter([status(429, {"Retry-After": "soon"})])
    assert fetch_all([FIRST]) == {}


@pytest.mark.parametrize("fault", ["page", "redirect", "511", "429"])
def test_a_fault_of_the_network_ends_all_files_together(server, fault):
    server.faults.default_factory = lambda: repeat(FAULTS[fault][0])
    failures = fetch_all(NAMES)
    (cause,) = causes(failures)
    assert FAULTS[fault][1] in cause
    assert (list(failures), cached()) == (NAMES, set())
    assert len([name for name, _ in server.asked if name in NAMES]) <= 16


def test_a_refused_connection_ends_all_files_together(server, monkeypatch):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        host = f"127.0.0.1:{unheard.getsockname()[1]}"
        monkeypatch.setenv("POPBOOK_MIRROR", f"http://me:secret@{host}")
        failures = fetch_all(NAMES)
    assert list(failures) == NAMES
    (cause,) = causes(failures)
    assert cause.startswith(f"{host} cannot be reached")
    assert "refused" in cause


def test_silence_ends_all_files_before_any_timeout(server, monkeypatch):
    monkeypatch.setattr(download, "_SILENCE", 0.2)
    server.faults.default_factory = lambda: repeat(silent)
    failures = fetch_all(NAMES)
    assert list(failures) == NAMES
    assert causes(failures) == {f"127.0.0.1:{server.server_port} sent nothing for 0.2 seconds"}


def test_an_interrupt_waits_for_no_transfer_and_keeps_what_has_arrived(server, monkeypatch):
    server.faults[FIRST] = repeat(stall)
    real = download._Downloads._status

    def status_or_interrupt(self, pause):
        if len(self.kept) == len(NAMES) - 1:
            signal.raise_signal(signal.SIGINT)
        return real(self, pause)

    monkeypatch.setattr(download._Downloads, "_status", status_or_interrupt)
    before = set(threading.enumerate())
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        fetch_all(NAMES)
    signal.signal(signal.SIGINT, handler)
    still_receiving = [each for each in set(threading.enumerate()) - before if "work" in each.name]
    assert still_receiving
    assert all(thread.daemon for thread in still_receiving)
    assert cached() == set(NAMES[1:])


@pytest.mark.parametrize("notebook", [False, True])
def test_progress_shows_before_the_first_file_is_whole(server, monkeypatch, capsys, notebook):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    if notebook:
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    monkeypatch.setattr(download, "_LOG_EVERY", 0)
    monkeypatch.setattr(download, "_TIMEOUTS", (3, 0.4))
    server.faults[FIRST] = iter([stall])
    fetch(FIRST)
    lines = capsys.readouterr().err.strip().split("\r" if notebook else "\n")
    assert lines[0] == "Downloading data: 0 of 1 file, 0 kB"
    assert "Downloading data: 0 of 1 file, 1 kB" in lines
    assert lines[-1] == "Downloading data: 1 of 1 file, 4 kB"


def test_a_mirror_replaces_the_pinned_addresses(serve, monkeypatch):
    mirror, pinned = serve(), serve()
    monkeypatch.setenv("POPBOOK_MIRROR", f"{mirror.url}/")
    assert fetch(FIRST).read_bytes() == content(FIRST)
    assert (len(mirror.asked), pinned.asked) == (1, [])
    monkeypatch.setenv("POPBOOK_MIRROR", "/srv/data")
    with pytest.raises(lib.InputError, match="POPBOOK_MIRROR must be an address"):
        fetch(NAMES[1])


def test_a_download_is_kept_and_is_never_fetched_when_offline(server, monkeypatch):
    assert fetch(FIRST) == fetch(FIRST, offline=True)
    with pytest.raises(DataUnavailableError, match="turned off"):
        fetch(NAMES[1], offline=True)
    monkeypatch.setenv("POPBOOK_OFFLINE", "1")
    with pytest.raises(DataUnavailableError, match="turned off"):
        fetch(NAMES[1])
    assert len(server.asked) == 1


@pytest.mark.skipif(os.name == "nt", reason="Windows has no umask")
@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o077, 0o600)])
def test_others_may_read_the_cache_as_the_umask_allows(server, umask, mode):
    before = os.umask(umask)
    try:
        assert fetch(FIRST).stat().st_mode & 0o777 == mode
    finally:
        os.umask(before)


def test_a_cache_that_cannot_be_written_is_named(server):
    catalogue.cache_folder().write_text("a file in the way")
    (cause,) = causes(fetch_all(NAMES[:2]))
    assert f"the cache {catalogue.cache_folder()} cannot be written" in cause


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
@pytest.mark.parametrize("setting", ["REQUESTS_CA_BUNDLE", "SSL_CERT_FILE"])
def test_a_certificate_is_trusted_by_the_named_setting_or_the_system(
    serve, tmp_path, monkeypatch, setting
):
    if setting == "SSL_CERT_FILE" and sys.platform != "linux":
        pytest.skip("only on Linux does that variable name the system's store")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    words = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1"
    words += " -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*words.split(), "-keyout", key, "-out", certificate], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    serve(context)
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(DataUnavailableError, match=r"not trusted.*set REQUESTS_CA_BUNDLE"):
        fetch(FIRST)
    monkeypatch.setenv(setting, str(certificate))
    assert fetch(FIRST).read_bytes() == content(FIRST)
