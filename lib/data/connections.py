"""Connections that trust the system's certificates, and that do not wait on a silent address."""

import queue
import socket
import ssl
import threading
from contextlib import suppress
from typing import Any

import truststore
from requests.adapters import HTTPAdapter
from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.exceptions import NewConnectionError
from urllib3.util.connection import allowed_gai_family

_HEAD_START = 0.25  # seconds that an address has before the next is tried too, as in RFC 8305
_answered: set[tuple] = set()  # addresses to try first


class Adapter(HTTPAdapter):
    """Makes them for Requests, whose own bundle of certificates is trusted too."""

    def __init__(self) -> None:
        super().__init__()
        self._context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)

    def build_connection_pool_key_attributes(self, *args: Any, **kwargs: Any) -> Any:
        host, pool = super().build_connection_pool_key_attributes(*args, **kwargs)
        return host, {**pool, "ssl_context": self._context}

    def get_connection_with_tls_context(self, *args: Any, **kwargs: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*args, **kwargs)
        racing = {HTTPConnection: _Racing, HTTPSConnection: _RacingSecurely}
        pool.ConnectionCls = racing.get(pool.ConnectionCls, pool.ConnectionCls)  # SOCKS has its own
        return pool


class _Racing(HTTPConnection):
    """urllib3 tries a host's addresses in turn, so each that is silent costs a whole timeout."""

    def _new_conn(self) -> socket.socket:
        try:
            found = socket.getaddrinfo(
                self.host.strip("[]"), self.port, allowed_gai_family(), socket.SOCK_STREAM
            )
            return _first_to_answer(found, self.timeout)
        except OSError as error:
            raise NewConnectionError(self, str(error)) from error


class _RacingSecurely(_Racing, HTTPSConnection):
    """The same, with TLS."""


def _first_to_answer(found: list, timeout: Any) -> socket.socket:
    """A connection to one of the addresses that `getaddrinfo` has `found`."""
    outcomes, won = queue.SimpleQueue[socket.socket | OSError](), threading.Lock()

    def attempt(family: int, kind: int, protocol: int, _name: str, address: tuple) -> None:
        try:
            with socket.socket(family, kind, protocol) as connection:
                connection.settimeout(timeout)
                connection.connect(address)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if won.acquire(blocking=False):
                    _answered.add(address)
                    outcomes.put(connection.dup())
        except OSError as error:
            outcomes.put(error)

    untried, failures = sorted(found, key=lambda each: each[-1] not in _answered), list[OSError]()
    while len(failures) < len(found):
        if untried:
            threading.Thread(target=attempt, args=untried.pop(0), daemon=True).start()
        with suppress(queue.Empty):
            pause = min(_HEAD_START, timeout / len(found)) if untried else None
            if isinstance(outcome := outcomes.get(timeout=pause), socket.socket):
                return outcome
            failures.append(outcome)
    raise failures[-1]
