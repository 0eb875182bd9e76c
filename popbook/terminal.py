"""Where the command's messages go."""

import codecs
import io
import os
import sys
import unicodedata
from contextlib import suppress
from typing import Any, TextIO

from rich.console import Console


def plain_console(*, stderr: bool = False) -> Console:
    """Users' text is never read as markup, and a closed pipe does not stop the work."""
    encode_anything()
    stream: Any = _Forgiving(sys.stderr if stderr else sys.stdout)
    return Console(file=stream, markup=False, emoji=False, highlight=False, soft_wrap=True)


def encode_anything() -> None:
    """Let the standard streams write any text, whatever their code page."""
    codecs.register_error("nearest", _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors != "nearest":
            stream.reconfigure(errors="nearest")


def _nearest(error: Any) -> tuple[str, int]:
    """A letter without its accent, so that a name can be typed back in, or else its escape."""
    letter = error.object[error.start]
    plain = unicodedata.normalize("NFD", letter).encode("ascii", "ignore")
    return (plain or letter.encode("ascii", "backslashreplace")).decode(), error.start + 1


class _Forgiving:
    """A stream that drops its text once it cannot be written, as after `popbook build | head`."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> None:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError:
            with suppress(OSError):  # or Python would fail to flush it as it exits
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())

    def flush(self) -> None:
        """Each write has done so."""
