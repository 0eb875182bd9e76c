"""Building the book and re-running a chapter: plan, execute, render, and only then replace."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import nbformat
from rich.console import Console

from lib.publish.chapters import Book
from lib.publish.execution import execute, warnings_in
from lib.publish.jobs import Job, Planner
from lib.publish.output import Output
from lib.publish.site import render


def build(book: Book, planner: Planner, out: Path, console: Console) -> Path:
    """Build the whole book into `out`. Returns the front page."""
    output = Output(out, "build")
    output.check()
    jobs = [planner.job(chapter, {}) for chapter in book.chapters().values()]
    with _built(book, jobs, console, whole=True) as (work, html):
        output.replace({"html": html, "notebooks": work / "notebooks", "results": work / "results"})
    return out / "html" / "index.html"


def run(
    book: Book, name: str, given: dict[str, str], planner: Planner, out: Path, console: Console
) -> Path:
    """Run one chapter with the `given` parameters into `out`. Returns its page."""
    chapter, output = book.chapter(name), Output(out, "run")
    output.check()
    with _built(book, [planner.job(chapter, given)], console, whole=False) as (work, html):
        kept = (f"notebooks/{name}.ipynb", f"results/{name}")
        output.replace({f"html/{name}": html} | {path: work / path for path in kept})
    return out / "html" / name / f"{name}.html"


@contextmanager
def _built(
    book: Book, jobs: list[Job], console: Console, *, whole: bool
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
        for number, job in enumerate(jobs, 1):
            name = job.chapter.name
            with _step(console, f"[{number}/{len(jobs)}] {name}{' (sample)' * job.sample}"):
                notebook = execute(job, work / "kernels" / name)
            for warning in warnings_in(notebook):
                console.print(f"Warning from {name}: {warning}", style="yellow")
            nbformat.write(notebook, work / "notebooks" / f"{name}.ipynb")
            (work / "kernels" / name / "results").rename(work / "results" / name)
        with _step(console, "HTML"):
            html = render(book, jobs, work, whole=whole)
        yield work, html


@contextmanager
def _step(console: Console, label: str) -> Iterator[None]:
    start = time.perf_counter()
    with console.status(label):
        yield
    console.print(f"{label:<36}{time.perf_counter() - start:6.1f} s")
