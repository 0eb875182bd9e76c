"""Jupyter Book in a process of its own, because Sphinx keeps global state and prints as it pleases.

The process starts early, and does its imports while the chapters run.
"""

import gc
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import psutil

from popbook.chapters import BuildError
from popbook.kernels import kill_with_children

SITE = "site.json"  # what `popbook.sphinx` needs to know of the pages beside it
_LATE_IMPORTS = (  # which the extensions put off until they are set up or used
    "jupyter_book.sphinx",
    "myst_nb.sphinx_ext",
    "IPython.core.formatters",
    "ipython_pygments_lexers",
    "pygments.lexers.python",
    "plotly.offline",
)
_COMPLAINT = re.compile(r".*\b(?:WARNING|ERROR|CRITICAL)\b.*")


@contextmanager
def renderer(source: Path, modules: Iterable[str]) -> Iterator[Callable[[], Path]]:
    """A function to call once a book is in `source`. It builds that, and returns the HTML's folder.

    `modules` are imported in the meantime.
    """
    command = [sys.executable, "-m", __name__, source.name, *modules]
    pipe, settings = subprocess.PIPE, os.environ | {"PYTHONIOENCODING": "utf-8:replace"}
    with subprocess.Popen(
        command, cwd=source.parent, env=settings, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT
    ) as process:

        def render() -> Path:
            log = process.communicate(b"\n")[0].decode(errors="replace")
            if process.returncode:
                log = re.sub(r"\x1b\[[\d;]*m", "", log).replace(f"{source}{os.sep}", "")
                raise BuildError(
                    "\n".join(["Jupyter Book could not build the pages:", *_gist(log)])
                )
            return source / "_build" / "html"

        try:
            yield render
        finally:
            if process.poll() is None:
                kill_with_children(psutil.Process(process.pid))


def _gist(log: str) -> list[str]:
    """Sphinx's first warnings, or else the end of its traceback."""
    return _COMPLAINT.findall(log)[:8] or log.strip().splitlines()[-8:]


def _main(source: str, *modules: str) -> None:
    gc.set_threshold(100_000)  # nearly all that Sphinx makes is kept
    import pybtex.plugin
    from jupyter_book.cli.main import main
    from sphinx.application import builtin_extensions

    # For each citation, pybtex would search every installed package for its plugins.
    with suppress(AttributeError):
        pybtex.plugin.entry_points = cache(pybtex.plugin.entry_points)
    for name in (*builtin_extensions, *_LATE_IMPORTS, *modules):
        with suppress(Exception):  # Sphinx will try again, and explain
            import_module(name)
    if sys.stdin.readline():  # or the command has gone
        main(["build", source, "-W", "--keep-going", "-q"], standalone_mode=False)
    os._exit(0)  # there is no need to take Sphinx's objects apart


if __name__ == "__main__":
    _main(*sys.argv[1:])
