"""Executed chapters to HTML, with Jupyter Book."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import yaml

from lib.publish.appendices import credits, reproduced
from lib.publish.chapters import Book
from lib.publish.execution import BuildError
from lib.publish.glossary import link_terms, terms_in
from lib.publish.jobs import Job
from lib.publish.layout import as_text, figures, glued, lay_out, without_dead_links
from lib.publish.sliders import copy_script

_AIDS = ("glossary", "notation", "references")  # the pages that go with a single chapter
_JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"
_COMPLAINT = re.compile(r".*\b(?:WARNING|ERROR|CRITICAL)\b.*")


def render(book: Book, jobs: list[Job], work: Path, *, whole: bool) -> Path:
    """Build the `whole` book, or one chapter and its aids. Returns the folder of HTML.

    `work` holds the jobs' `executed` notebooks, and the `notebooks` and `results` to download. Any
    warning is an error.
    """
    source = work / "source"
    shutil.copytree(book.folder, source, ignore=shutil.ignore_patterns("*.py", "*.ipynb", "__*"))
    for kind in ("notebooks", "results"):
        shutil.copytree(work / kind, source / kind)
    names = [job.chapter.name for job in jobs]
    others = [page.stem for page in sorted(source.glob("*.md")) if whole or page.stem in _AIDS]
    for path in (source / f"{name}.md" for name in others):
        text = without_dead_links(path.read_text(encoding="utf-8"), names + others)
        path.write_text(text, encoding="utf-8")
    texts = {job.chapter.name: _write_page(job, work, source, names + others) for job in jobs}

    config = book.config()
    if whole:  # glue:text cannot reach across pages, so Markdown pages say {{ chapter.name }}
        texts["appendix"] = {
            "credits": credits(),
            "reproduced": reproduced(work / "results", names),
        }
        config["parse"] = config.get("parse", {}) | {"myst_substitutions": texts}
    config["sphinx"]["config"]["popbook_sample"] = {job.chapter.name: job.sample for job in jobs}
    alone = {"format": "jb-book", "root": names[0], "chapters": [{"file": n} for n in others]}
    for name, content in {"_config": config, "_toc": book.contents() if whole else alone}.items():
        (source / f"{name}.yml").write_text(yaml.safe_dump(content), encoding="utf-8")
    _jupyter_book(source)

    html = source / "_build" / "html"
    copy_script(html)
    for notebook in (work / "notebooks").iterdir():  # what the theme's download button offers
        shutil.copy(notebook, html / "_sources")
    return html


def _write_page(job: Job, work: Path, source: Path, present: list[str]) -> dict[str, str]:
    """Write a chapter's page and its figures. Returns what it glued, ready for Markdown."""
    name = job.chapter.name
    page = lay_out(nbformat.read(work / "executed" / f"{name}.ipynb", 4), job, present)
    link_terms(page, terms_in(source / "glossary.md"))
    nbformat.write(page, source / f"{name}.ipynb")
    (source / "figures").mkdir(exist_ok=True)
    for figure, image in figures(page).items():
        (source / "figures" / f"{figure}.png").write_bytes(image)
    return {key: as_text(text) for key, text in glued(page).items()}


def _jupyter_book(source: Path) -> None:
    """In a process of its own, because Sphinx keeps global state and prints as it pleases."""
    command = [sys.executable, "-c", _JUPYTER_BOOK, "build", ".", "-W", "--keep-going", "-q"]
    done = subprocess.run(command, cwd=source, capture_output=True, text=True, errors="replace")
    if done.returncode:
        log = re.sub(r"\x1b\[[\d;]*m", "", done.stdout + done.stderr).replace(f"{source}/", "")
        lines = _COMPLAINT.findall(log)[:8] or log.strip().splitlines()[-8:]
        raise BuildError("\n".join(["Jupyter Book could not build the pages:", *lines]))
