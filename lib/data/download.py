"""Downloading files over a network that may be slow, limited or absent.

A fault of one file, such as a 503 or a cut transfer, sends that file to the back of the queue. A
fault of the network, or a limit on requests, holds back every file. Threads only receive bytes: all
that is decided or written is done by the caller's thread, so an interrupt leaves nothing half done.
"""

import heapq
import http.client
import math
import os
import queue
import shutil
import ssl
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Literal
from urllib.parse import urlsplit

import requests
import urllib3

from lib.data.connections import Adapter
from lib.errors import InputError

_AT_ONCE = 4
_TRIES = 4  # of one file, or of the network with no other outcome in between
_FIRST_WAITS = {"file": 1.0, "network": 0.5, "limit": 2.0}  # seconds, which double at each try
_DOUBLINGS = 5  # at most
_LONGEST_WAIT = 120  # seconds that a server may ask for, unless the user has more `_patience`
_TIMEOUTS = (3.0, 8.0)  # seconds to connect, and to wait for more bytes
_SILENCE = 12.0  # seconds with no byte of any file. Looking up a host has no timeout of its own.
_LOG_EVERY = 5.0  # seconds
_SIGN_IN = "the network gave a web page in place of a file, so you may need to sign in to it"


@dataclass(frozen=True)
class _Fault:
    """Why a try failed, what is to blame, and any seconds for which the server asked us to wait."""

    cause: str
    kind: Literal["file", "network", "limit", "final"]
    wait: float = 0.0


def download(urls: dict[str, str], keep: Callable[[str, bytes], bool]) -> dict[str, str]:
    """Hand each file's name and bytes to `keep`, which says whether their checksum is right.

    Returns the cause of each failure, by the file's name.
    """
    with ExitStack() as stack:
        sessions = [stack.enter_context(requests.Session()) for _ in range(_AT_ONCE)]
        for session in sessions:
            for scheme in ("http://", "https://"):
                session.mount(scheme, Adapter())
        return _Downloads(urls, keep).run(sessions, stack.enter_context(_progress(len(urls))))


class _Downloads:
    """The queue of files, and when each may next be tried. Times are `time.monotonic`'s."""

    def __init__(self, urls: dict[str, str], keep: Callable[[str, bytes], bool]) -> None:
        self.urls, self.keep = urls, keep
        self.waiting = [(0.0, order, name) for order, name in enumerate(urls)]  # a heap
        self.kept: set[str] = set()
        self.causes: dict[str, str] = {}
        self.tries = Counter[str]()
        self.given_up = ""  # why no further file is tried
        self.setbacks, self.last_setback = 0, -math.inf
        self.resume = self.due = self.heard = time.monotonic()
        self.bytes, self.last_cause = 0, ""
        self.patient_until = self.heard + _patience()

    def run(self, idle: list[requests.Session], show: Callable[[int, str], None]) -> dict[str, str]:
        outcomes: queue.SimpleQueue = queue.SimpleQueue()

        def work(session: requests.Session, name: str, started: float) -> None:
            outcomes.put((session, name, started, _get(session, self.urls[name], self._count)))

        while (running := len(idle) < _AT_ONCE) or (self.waiting and not self.given_up):
            now = time.monotonic()
            start = max(self.waiting[0][0], self.resume) if self.waiting else math.inf
            show(len(self.kept), self._status(0 if running else start - now))
            if idle and start <= now and not self.given_up:
                task = (idle.pop(), heapq.heappop(self.waiting)[-1], now)
                threading.Thread(target=work, args=task, daemon=True).start()
                continue
            try:
                session, *outcome = outcomes.get(timeout=min(0.1, _SILENCE / 10))
            except queue.Empty:
                if running and now - max(self.heard, self.due) > _SILENCE:
                    host = _host(next(iter(self.urls.values())))
                    self.given_up = self.given_up or f"{host} sent nothing for {_SILENCE:g} seconds"
                    break
            else:
                idle.append(session)
                self._settle(*outcome)
        show(len(self.kept), self._status(0))
        return {n: self.causes.get(n, self.given_up) for n in self.urls if n not in self.kept}

    def _status(self, pause: float) -> str:
        waiting = f"; waiting {math.ceil(pause)} s, as {self.last_cause}" if pause > 0 else ""
        return f"{self.bytes / 1000:,.0f} kB{waiting}"

    def _count(self, size: int) -> None:
        self.bytes += size
        self.heard = time.monotonic()

    def _settle(self, name: str, started: float, outcome: bytes | _Fault) -> None:
        """Keep a file, or put it back in the queue, or give it up."""
        if isinstance(outcome, bytes):
            if self.keep(name, outcome):
                self.kept.add(name)
                self.setbacks = 0
                return
            outcome = _wrong_content(outcome, _host(self.urls[name]))
        self.causes[name] = self.last_cause = outcome.cause
        now, shared = time.monotonic(), outcome.kind in ("network", "limit")
        if not shared:
            self.setbacks = 0
            self.tries[name] += 1
        elif started >= self.last_setback:  # tries that were under way together count as one
            self.setbacks, self.last_setback = self.setbacks + 1, now
        tries = max(self.setbacks, 1) if shared else self.tries[name]
        if outcome.kind == "final":
            return
        doubled = _FIRST_WAITS[outcome.kind] * 2 ** min(tries - 1, _DOUBLINGS)
        ready = now + max(outcome.wait, doubled)
        patient = outcome.kind == "limit" and ready <= self.patient_until
        if not patient and (tries >= _TRIES or outcome.wait > _LONGEST_WAIT):
            if shared:
                self.given_up = outcome.cause
            return
        heapq.heappush(self.waiting, (ready, 0, name))
        if shared:
            self.resume = max(self.resume, ready)
        if outcome.kind != "network":  # the server is there, and the silence until then is ours
            self.due = max(self.due, ready)


def _patience() -> float:
    """The seconds for which a limit on requests is waited out, however often it is met."""
    given = os.environ.get("POPBOOK_WAIT_MINUTES") or "0"
    with suppress(ValueError):
        if 0 <= float(given) < math.inf:
            return 60 * float(given)
    raise InputError(f"POPBOOK_WAIT_MINUTES must be a number, 0 or more, not {given!r}.")


def _get(session: requests.Session, url: str, count: Callable[[int], None]) -> bytes | _Fault:
    """One try. It tells `count` of each piece as it arrives."""
    try:
        with session.get(url, stream=True, timeout=_TIMEOUTS) as response:
            count(0)
            if response.status_code != 200:
                return _refusal(response, _host(url))
            pieces = []
            while piece := response.raw.read1(2**16, decode_content=True):
                pieces.append(piece)
                count(len(piece))
            return b"".join(pieces)
    except Exception as error:  # whatever it is, the caller's thread is waiting to hear of it
        return _failure(error, _host(url))


def _refusal(response: requests.Response, host: str) -> _Fault:
    status, wait = response.status_code, _asked_wait(response)
    cause = f"{host} answered {status} {http.client.responses.get(status, '')}".strip()
    if status in (407, 511) or (response.history and status in (401, 403)):
        return _Fault(f"the network wants you to sign in to it (status {status})", "network")
    if status < 500 and status not in (403, 408, 429):
        return _Fault(cause, "final")
    if wait:
        length = f"{wait / 60:,.0f} minutes" if wait >= 120 else f"{math.ceil(wait)} s"
        return _Fault(f"{cause} and asked for a wait of {length}", "limit", wait)
    return _Fault(cause, "limit" if status in (403, 429) else "file")  # GitHub limits with either


def _asked_wait(response: requests.Response) -> float:
    """The seconds until Retry-After, or until GitHub's limit is lifted."""
    headers = response.headers
    with suppress(KeyError, ValueError, urllib3.exceptions.InvalidHeader):
        if "Retry-After" in headers:
            return urllib3.Retry(retry_after_max=10**9).parse_retry_after(headers["Retry-After"])
        if headers["X-RateLimit-Remaining"] == "0":
            return max(int(headers["X-RateLimit-Reset"]) - time.time(), 1)
    return 0


def _wrong_content(content: bytes, host: str) -> _Fault:
    """No file of the catalogue is a web page."""
    if any(tag in content[:1000].lower() for tag in (b"<html", b"<!doctype html", b"<form")):
        return _Fault(_SIGN_IN, "network")
    return _Fault(f"what {host} sent had the wrong checksum, so it was not kept", "file")


def _failure(error: BaseException, host: str) -> _Fault:
    """Requests wraps an error several times, and the innermost is the one that says most."""
    root = error
    while not isinstance(root, TimeoutError) and (inner := root.__cause__ or root.__context__):
        root = inner
    detail = getattr(root, "verify_message", None) or getattr(root, "strerror", None) or root
    if isinstance(root, ssl.SSLCertVerificationError):
        return _Fault(
            f"the certificate of {host} is not trusted ({detail}). Sign in to your network, or if "
            "it has a certificate of its own, set REQUESTS_CA_BUNDLE to the path of its PEM file",
            "network",
        )
    if isinstance(error, requests.exceptions.ProxyError):
        return _Fault(f"the proxy for {host} cannot be used ({detail})", "network")
    if isinstance(error, requests.ReadTimeout | urllib3.exceptions.ReadTimeoutError):
        return _Fault(f"the transfer from {host} stalled", "network")
    if isinstance(error, requests.ConnectionError):
        return _Fault(f"{host} cannot be reached ({detail})", "network")
    if isinstance(error, urllib3.exceptions.HTTPError):
        return _Fault(f"the transfer from {host} was cut short", "file")
    return _Fault(f"the download from {host} failed ({error})", "final")


def _host(url: str) -> str:
    return urlsplit(url).netloc.rpartition("@")[2]


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int, str], None]]:
    """Shows the files done and a text: on one line in a terminal or notebook, or as a log."""
    live = sys.stderr.isatty() or "ipykernel" in sys.modules
    line, shown, last = "", "", -math.inf

    def write(end: str) -> None:
        nonlocal shown
        text = f"\r{line.ljust(len(shown))[: _width()]}{end}" if live else f"{line}\n"
        with suppress(OSError):  # a closed pipe is no reason to stop
            print(text, end="", file=sys.stderr, flush=True)
        shown = line

    def show(done: int, text: str) -> None:
        nonlocal line, last
        line = f"Downloading data: {done} of {total} {'file' if total == 1 else 'files'}, {text}"
        if time.monotonic() - last >= (0.1 if live else _LOG_EVERY):
            last = time.monotonic()
            write("")

    try:
        yield show
    finally:
        if live or line != shown:
            write("\n")


def _width() -> int | None:
    """A line that wraps cannot be drawn over."""
    return shutil.get_terminal_size().columns - 1 if sys.stderr.isatty() else None
