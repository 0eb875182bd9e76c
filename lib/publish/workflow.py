"""What the commands do: plan, execute, render, and only then replace."""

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
from lib.publish.notebooks import citations, for_students, readable
from lib.publish.output import Output, add_files
from lib.publish.pool import NOTEBOOK, execute_all
from lib.publish.site import render

ByChapter = dict[str, dict[str, str]] | None  # parameters as text, by chapter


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
    jobs = _jobs(book, planner, given)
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
    with _executed(book, _jobs(book, planner, given), console, cache) as work:
        paths = (work / "notebooks").iterdir()
        add_files(out, {p.name: nbformat.writes(for_students(nbformat.read(p, 4))) for p in paths})


def _jobs(book: Book, planner: Planner, given: ByChapter) -> list[Job]:
    jobs = []
    for name, chapter in book.chapters().items():
        values = (given or {}).get(name, {})
        try:
            jobs.append(planner.job(chapter, values))
        except InputError as error:
            raise InputError(f"For the chapter {name}: {error}") if values else error from None
    return jobs


@contextmanager
def _executed(book: Book, jobs: list[Job], console: Console, cache: bool) -> Iterator[Path]:
    """A temporary folder with the jobs' `executed` and readable `notebooks`, and `results`."""
    if reasons := [job.why for job in jobs if job.why]:
        console.print(f"The real data cannot be had. {reasons[0]}", style="yellow")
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
        with console.status("Running the chapters"), closing(finished):
            for number, (job, kernel, seconds, cached) in enumerate(finished, 1):
                name, notebook = job.chapter.name, nbformat.read(kernel / NOTEBOOK, 4)
                marks = " (sample)" * job.sample + " (cached)" * cached
                _report(console, f"[{number}/{len(jobs)}] {name}{marks}", seconds)
                for warning in warnings_in(notebook):
                    console.print(f"Warning from {name}: {warning}", style="yellow")
                nbformat.write(readable(notebook, job, cited), work / "notebooks" / f"{name}.ipynb")
                (kernel / NOTEBOOK).rename(work / "executed" / f"{name}.ipynb")
                (kernel / "results").rename(work / "results" / name)
        yield work


def _rendered(book: Book, jobs: list[Job], work: Path, console: Console, *, whole: bool) -> Path:
    start = time.perf_counter()
    with console.status("HTML"):
        html = render(book, jobs, work, whole=whole)
    _report(console, "HTML", time.perf_counter() - start)
    return html


def _report(console: Console, label: str, seconds: float) -> None:
    console.print(f"{label:<44}{seconds:6.1f} s")
