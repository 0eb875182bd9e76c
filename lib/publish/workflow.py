"""Building the book and re-running a chapter: plan, execute, render, and only then replace."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import nbformat
from rich.console import Console

from lib.errors import InputError
from lib.publish.cache import Cache
from lib.publish.chapters import Book
from lib.publish.execution import warnings_in
from lib.publish.jobs import Job, Planner
from lib.publish.output import Output
from lib.publish.pool import NOTEBOOK, Done, execute_all
from lib.publish.site import render


def build(
    book: Book,
    planner: Planner,
    out: Path,
    console: Console,
    given: dict[str, dict[str, str]] | None = None,
    *,
    cache: bool = True,
) -> Path:
    """Build the whole book into `out`, with any parameters by chapter. Returns the front page."""
    output = Output(out, "build")
    output.check()
    jobs = []
    for name, chapter in book.chapters().items():
        values = (given or {}).get(name, {})
        try:
            jobs.append(planner.job(chapter, values))
        except InputError as error:
            raise InputError(f"For the chapter {name}: {error}") if values else error from None
    with _built(book, jobs, console, whole=True, cache=cache) as (work, html):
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
    with _built(book, jobs, console, whole=False, cache=cache) as (work, html):
        kept = (f"notebooks/{name}.ipynb", f"results/{name}")
        output.replace({f"html/{name}": html} | {path: work / path for path in kept})
    return out / "html" / name / f"{name}.html"


@contextmanager
def _built(
    book: Book, jobs: list[Job], console: Console, *, whole: bool, cache: bool
) -> Iterator[tuple[Path, Path]]:
    """A temporary folder with the jobs' notebooks and results, and the folder of their HTML."""
    if reasons := [job.why for job in jobs if job.why]:
        console.print(f"The real data cannot be had. {reasons[0]}", style="yellow")
    if any(job.sample for job in jobs):
        console.print(
            "Showing the SAMPLE: a synthetic country, not real data.", style="bold yellow"
        )
    with tempfile.TemporaryDirectory(prefix="popbook-") as folder:
        work = Path(folder).resolve()
        for kind in ("notebooks", "results"):
            (work / kind).mkdir()
        finished = execute_all(jobs, work / "kernels", Cache() if cache else None)
        with console.status("Running"), closing(finished):
            for number, done in enumerate(finished, 1):
                _collect(done, work, console, f"[{number}/{len(jobs)}]")
        with console.status("HTML"):
            start = time.perf_counter()
            html = render(book, jobs, work, whole=whole)
        _report(console, "HTML", time.perf_counter() - start)
        yield work, html


def _collect(done: Done, work: Path, console: Console, count: str) -> None:
    name = done.job.chapter.name
    label = f"{count} {name}{' (sample)' * done.job.sample}{' (cached)' * done.cached}"
    _report(console, label, done.seconds)
    for warning in warnings_in(nbformat.read(done.folder / NOTEBOOK, 4)):
        console.print(f"Warning from {name}: {warning}", style="yellow")
    (done.folder / NOTEBOOK).rename(work / "notebooks" / f"{name}.ipynb")
    (done.folder / "results").rename(work / "results" / name)


def _report(console: Console, label: str, seconds: float) -> None:
    console.print(f"{label:<44}{seconds:6.1f} s")
