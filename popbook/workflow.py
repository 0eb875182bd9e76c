"""What the commands do: plan, execute, render, and only then replace."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import nbformat
import yaml
from rich.console import Console

from lib.resources import user_path
from popbook import pages
from popbook.chapters import Book, BuildError
from popbook.execute import NOTEBOOK, Cache, execute_all, warnings_in
from popbook.notebooks import citations, for_students, readable
from popbook.output import Output, add_files
from popbook.parameters import for_chapters
from popbook.plan import Job, Planner, shortfalls
from popbook.prose import glue_quotations

ByChapter = dict[str, dict[str, str]] | None  # parameters as text, by chapter
SITE = "site.json"  # what `popbook.sphinx` needs to know of the pages beside it
PLAIN: dict[str, Any] = {"markup": False, "emoji": False, "highlight": False, "soft_wrap": True}
_AIDS = ("glossary.md", "notation.md", "references.md")  # these go with a single chapter
_JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"
_COMPLAINT = re.compile(r".*\b(?:WARNING|ERROR|CRITICAL)\b.*")


def build(
    book: Book,
    planner: Planner,
    out: Path,
    console: Console,
    given: ByChapter = None,
    *,
    cache: bool = True,
) -> Path:
    """Build the whole book into `out`. Returns the front page."""
    output = Output(out, "build")
    output.check()
    jobs = planner.jobs(book, given)
    with _executed(book, jobs, console, cache) as work:
        html = _rendered(book, jobs, work, console, whole=True)
        output.replace({"html": html, "notebooks": work / "notebooks", "results": work / "results"})
    return out / "html" / "index.html"


def run(
    book: Book,
    name: str,
    given: dict[str, str],
    planner: Planner,
    out: Path,
    console: Console,
    *,
    cache: bool = True,
) -> Path:
    """Run one chapter with the `given` parameters into `out`. Returns its page."""
    chapter, output = book.chapter(name), Output(out, "run")
    output.check()
    jobs = [planner.job(chapter, given)]
    with _executed(book, jobs, console, cache) as work:
        html = _rendered(book, jobs, work, console, whole=False)
        kept = (f"notebooks/{name}.ipynb", f"results/{name}")
        output.replace({f"html/{name}": html} | {path: work / path for path in kept})
    return out / "html" / name / f"{name}.html"


def student_edition(
    book: Book,
    planner: Planner,
    out: Path,
    console: Console,
    given: ByChapter = None,
    *,
    cache: bool = True,
) -> None:
    """Write every chapter into `out` as a notebook with no solutions."""
    add_files(out, {})
    with _executed(book, planner.jobs(book, given), console, cache) as work:
        paths = (work / "notebooks").iterdir()
        add_files(out, {p.name: nbformat.writes(for_students(nbformat.read(p, 4))) for p in paths})


def prepare(book: Book, folder: Path) -> None:
    """Execute the book, and put all that its pages need in place of `folder`.

    Plain Jupyter Book takes no parameters, so `POPBOOK_PARAMETERS` may name a file of them.
    """
    file = os.environ.get("POPBOOK_PARAMETERS")
    jobs = Planner().jobs(book, for_chapters(user_path(file), book) if file else None)
    with _executed(book, jobs, Console(**PLAIN), cache=True) as work:
        _write_pages(book, jobs, work, whole=True)
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(work, folder, ignore=shutil.ignore_patterns("executed", "kernels"))


@contextmanager
def _executed(book: Book, jobs: list[Job], console: Console, cache: bool) -> Iterator[Path]:
    """A temporary folder with the jobs' `executed` and readable `notebooks`, and `results`."""
    for line in shortfalls(jobs):
        console.print(line, style="yellow")
    if any(job.sample for job in jobs):
        console.print(
            "Showing the SAMPLE: a synthetic country, not real data.", style="bold yellow"
        )
    cited = citations(book.folder / "references.bib")
    with tempfile.TemporaryDirectory(prefix="popbook-") as folder:
        work = Path(folder).resolve()
        for kind in ("executed", "notebooks", "results"):
            (work / kind).mkdir()
        finished = execute_all(jobs, work / "kernels", Cache() if cache else None)
        with _watching(work / "kernels", console), closing(finished):
            for number, (job, kernel, seconds, cached) in enumerate(finished, 1):
                name, notebook = job.chapter.name, nbformat.read(kernel / NOTEBOOK, 4)
                marks = " (sample)" * job.sample + " (cached)" * cached
                _report(console, f"[{number}/{len(jobs)}] {name}{marks}", seconds)
                for warning in warnings_in(notebook):
                    console.print(f"Warning from {name}: {warning}", style="yellow")
                glue_quotations(notebook, pages.recorded(notebook, "quotations"))
                nbformat.write(notebook, work / "executed" / f"{name}.ipynb")
                nbformat.write(readable(notebook, job, cited), work / "notebooks" / f"{name}.ipynb")
                (kernel / "results").rename(work / "results" / name)
                if (kernel / "scripts").is_dir():
                    shutil.copytree(book.folder / "_explorer", work / "explorer")
                    (kernel / "scripts").rename(work / "explorer" / "data")
        yield work


@contextmanager
def _watching(kernels: Path, console: Console) -> Iterator[None]:
    """Show the progress bars that chapters write. A log that is no terminal gets a few of them."""
    stop, waiting = threading.Event(), "Running the chapters"

    def watch() -> None:
        while not stop.wait(0.5 if console.is_terminal else 15):
            with suppress(OSError):
                bars = [path.read_text("utf-8", "replace") for path in kernels.glob("*/progress")]
                status.update("\n".join(filter(None, bars)) or waiting)
                if any(bars) and not console.is_terminal:
                    console.print(*filter(None, bars), sep="\n")

    with console.status(waiting) as status:
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            stop.set()


def _write_pages(book: Book, jobs: list[Job], work: Path, *, whole: bool) -> list[str]:
    """Add the `pages`, their `figures` and the `SITE` to `work`. Returns the pages' sources."""
    names = [job.chapter.name for job in jobs]
    fed = {file: job.sample for job in jobs for file in job.chapter.header().get("pages", [])}
    aids = [file for file in (*fed, *_AIDS) if (book.folder / file).is_file()]
    others = book.text_pages() if whole else aids
    files = [*(job.chapter.path.name for job in jobs), *others]
    terms = pages.terms_in(book.folder / "glossary.md")
    # glue:text cannot reach across pages, so Markdown pages say {{ chapter.name }}.
    texts = {"appendix": pages.appendices(work / "results", names)}
    for kind in ("pages", "figures"):
        (work / kind).mkdir()
    for name, job in zip(names, jobs, strict=True):
        page = pages.lay_out(nbformat.read(work / "executed" / f"{name}.ipynb", 4), job, files)
        pages.link_terms(page, terms)
        nbformat.write(page, work / "pages" / f"{name}.ipynb")
        for figure, image in pages.figures(page).items():
            (work / "figures" / f"{figure}.png").write_bytes(image)
        texts[name] = {key: pages.as_text(text) for key, text in pages.glued(page).items()}
    sample = {job.chapter.name: job.sample for job in jobs}
    sample |= {Path(file).stem: shown for file, shown in fed.items()}
    site = {"files": files, "substitutions": texts, "sample": sample}
    (work / SITE).write_text(json.dumps(site), encoding="utf-8")
    return files


def _rendered(book: Book, jobs: list[Job], work: Path, console: Console, *, whole: bool) -> Path:
    """The folder of HTML for the `whole` book, or for one chapter and its aids."""
    start = time.perf_counter()
    first, *rest = (Path(file).stem for file in _write_pages(book, jobs, work, whole=whole))
    alone = {"format": "jb-book", "root": first, "chapters": [{"file": name} for name in rest]}
    config = book.settings("_config.yml")
    config["sphinx"]["config"]["popbook_folder"] = str(work)
    source = shutil.copytree(book.folder, work / "source")
    for name, content in {
        "_config": config,
        "_toc": book.settings("_toc.yml") if whole else alone,
    }.items():
        (source / f"{name}.yml").write_text(yaml.safe_dump(content), encoding="utf-8")
    with console.status("HTML"):
        _jupyter_book(source)
    _report(console, "HTML", time.perf_counter() - start)
    return source / "_build" / "html"


def _jupyter_book(source: Path) -> None:
    """In a process of its own, because Sphinx keeps global state and prints as it pleases."""
    command = [sys.executable, "-c", _JUPYTER_BOOK, "build", ".", "-W", "--keep-going", "-q"]
    done = subprocess.run(command, cwd=source, capture_output=True, text=True, errors="replace")
    if done.returncode:
        log = re.sub(r"\x1b\[[\d;]*m", "", done.stdout + done.stderr).replace(f"{source}/", "")
        lines = _COMPLAINT.findall(log)[:8] or log.strip().splitlines()[-8:]
        raise BuildError("\n".join(["Jupyter Book could not build the pages:", *lines]))


def _report(console: Console, label: str, seconds: float) -> None:
    console.print(f"{label:<44}{seconds:6.1f} s")
