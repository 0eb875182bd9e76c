"""Executed chapters to HTML, with Jupyter Book."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import yaml

from lib.publish.chapters import Book
from lib.publish.execution import BuildError
from lib.publish.jobs import Job
from lib.publish.layout import figures, glued, lay_out
from lib.publish.sliders import copy_script

_JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"
_COMPLAINT = re.compile(r".*\b(?:WARNING|ERROR|CRITICAL)\b.*")


def render(book: Book, jobs: list[Job], work: Path, *, whole: bool) -> Path:
    """Build the `whole` book, or one chapter and the references. Returns the folder of HTML.

    `work` holds the jobs' `notebooks` and `results`. Any warning is an error.
    """
    source = work / "source"
    shutil.copytree(book.folder, source, ignore=shutil.ignore_patterns("*.py", "*.ipynb", "__*"))
    for kind in ("notebooks", "results"):
        shutil.copytree(work / kind, source / kind)
    (source / "figures").mkdir()
    names = [job.chapter.name for job in jobs]
    texts = {}
    for name, job in zip(names, jobs, strict=True):
        page = lay_out(nbformat.read(work / "notebooks" / f"{name}.ipynb", 4), job, names)
        nbformat.write(page, source / f"{name}.ipynb")
        texts[name] = {key: _as_text(text) for key, text in glued(page).items()}
        for figure, image in figures(page).items():
            (source / "figures" / f"{figure}.png").write_bytes(image)

    config = book.config()
    if whole:  # glue:text cannot reach across pages, so Markdown pages say {{ chapter.name }}
        config["parse"] = config.get("parse", {}) | {"myst_substitutions": texts}
    config["sphinx"]["config"]["popbook_sample"] = {job.chapter.name: job.sample for job in jobs}
    alone = {"format": "jb-book", "root": names[0], "chapters": [{"file": "references"}]}
    for name, content in (
        ("_config.yml", config),
        ("_toc.yml", book.contents() if whole else alone),
    ):
        (source / name).write_text(yaml.safe_dump(content), encoding="utf-8")
    _jupyter_book(source)

    html = source / "_build" / "html"
    copy_script(html)
    for notebook in (work / "notebooks").iterdir():  # what the theme's download button offers
        shutil.copy(notebook, html / "_sources")
    return html


def _as_text(text: str) -> str:
    """A substitution is read as Markdown, and may hold a user's words."""
    return re.sub(r"[^\w ]|_", lambda mark: f"&#{ord(mark[0])};", text)


def _jupyter_book(source: Path) -> None:
    """In a process of its own, because Sphinx keeps global state and prints as it pleases."""
    command = [sys.executable, "-c", _JUPYTER_BOOK, "build", ".", "-W", "--keep-going", "-q"]
    done = subprocess.run(command, cwd=source, capture_output=True, text=True, errors="replace")
    if done.returncode:
        log = re.sub(r"\x1b\[[\d;]*m", "", done.stdout + done.stderr).replace(f"{source}/", "")
        lines = _COMPLAINT.findall(log)[:8] or log.strip().splitlines()[-8:]
        raise BuildError("\n".join(["Jupyter Book could not build the pages:", *lines]))
