"""What the commands do: plan, execute, render, and only then replace."""

import json
import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path

import nbformat
import yaml
from joblib import cpu_count
from rich.console import Console

from lib.errors import InputError
from lib.resources import user_path
from popbook import cache, pages
from popbook.chapters import Book, as_notebook
from popbook.credits import credit
from popbook.execute import NOTEBOOK, execute_all, recorded, warnings_in
from popbook.notebooks import citations, for_students, readable
from popbook.output import Output, add_files, copy
from popbook.parameters import for_chapters
from popbook.plan import Job, Planner, shortfalls
from popbook.prose import glue_quotations
from popbook.render import SITE, renderer
from popbook.terminal import plain_console
from popbook.workspace import Workspace, workspace

ByChapter = dict[str, dict[str, str]] | None  # parameters as text, by chapter
_AIDS = ("glossary.md", "notation.md", "references.md")  # these go with a single chapter


def build(
    book: Book,
    planner: Planner,
    out: Path,
    console: Console,
    given: ByChapter = None,
    work: Workspace | None = None,
) -> Path:
    """Build the whole book into `out`. Returns the front page."""
    output = Output(out, "build")
    output.check()
    parts = {name: name for name in ("html", "notebooks", "results")}
    _publish(book, planner.jobs(book, given), output, parts, console, work)
    return out / "html" / "index.html"


def run(
    book: Book,
    name: str,
    given: dict[str, str],
    planner: Planner,
    out: Path,
    console: Console,
    work: Workspace | None = None,
) -> Path:
    """Run one chapter with the `given` parameters into `out`. Returns its page."""
    chapter, output = book.chapter(name), Output(out, "run")
    output.check()
    kept = (f"notebooks/{name}.ipynb", f"results/{name}")
    parts = {f"html/{name}": "html"} | {path: path for path in kept}
    _publish(book, [planner.job(chapter, given)], output, parts, console, work)
    return out / "html" / name / f"{name}.html"


def student_edition(
    book: Book,
    planner: Planner,
    out: Path,
    console: Console,
    given: ByChapter,
    work: Workspace,
) -> None:
    """Write every chapter into `out` as a notebook with no solutions."""
    add_files(out, {})
    jobs = planner.jobs(book, given)
    _announce(jobs, console)
    _execute(book, jobs, work, console)
    paths = (work.folder / "notebooks").iterdir()
    add_files(out, {p.name: nbformat.writes(for_students(nbformat.read(p, 4))) for p in paths})


def prepare(book: Book, folder: Path) -> None:
    """Execute the book, and put all that its pages need in place of `folder`.

    Plain Jupyter Book takes no parameters, so `POPBOOK_PARAMETERS` may name a file of them.
    """
    file, console = os.environ.get("POPBOOK_PARAMETERS"), plain_console()
    jobs = Planner().jobs(book, for_chapters(user_path(file), book) if file else None)
    _announce(jobs, console)
    with workspace() as work:
        _execute(book, jobs, work, console)
        _write_pages(book, jobs, work.folder, whole=True)
        shutil.rmtree(folder, ignore_errors=True)
        try:
            folder.mkdir(parents=True)
            for part in work.folder.iterdir():
                if part.name not in ("executed", "kernels"):
                    copy(part, folder / part.name)
        except OSError as error:
            raise InputError(f"{folder} cannot be written: {error.strerror}.") from error


def _publish(
    book: Book,
    jobs: list[Job],
    output: Output,
    parts: dict[str, str],
    console: Console,
    given: Workspace | None,
) -> None:
    """Make the output's `parts`, each from its path in the workspace, unless they are there."""
    _announce(jobs, console)
    whole = output.command == "build"
    with nullcontext(given) if given else workspace() as work:
        present = {name: output.folder / name for name in parts}
        entry = cache.output_entry(book, jobs)
        if (warnings := cache.recall(entry, present)) is not None:
            for number, job in enumerate(jobs, 1):
                _report(console, _label(number, jobs, job, cached=True), 0)
            _warn(console, warnings)
            _report(console, "HTML (unchanged)", 0)
            return
        modules = book.settings("_config.yml")["sphinx"]["config"].get("extensions", [])
        modules += ["lib._public", "lib.plots"] * whole  # which a page documents
        with renderer(work.folder / "source", modules) as render:
            warnings = _execute(book, jobs, work, console)
            start = time.perf_counter()
            with console.status("HTML"):
                _write_source(book, jobs, work.folder, whole=whole)
                render().rename(work.folder / "html")
            _report(console, "HTML", time.perf_counter() - start)
        built = {name: work.folder / path for name, path in parts.items()}
        cache.record(entry, built, warnings)
        output.replace(built)


def _announce(jobs: list[Job], console: Console) -> None:
    _warn(console, shortfalls(jobs))
    if any(job.sample for job in jobs):
        console.print(
            "Showing the SAMPLE: a synthetic country, not real data.", style="bold yellow"
        )


def _execute(book: Book, jobs: list[Job], work: Workspace, console: Console) -> list[str]:
    """Add the jobs' `executed` and readable `notebooks`, and `results`. Returns their warnings."""
    cited, folder, warnings = citations(book.folder / "references.bib"), work.folder, []
    for kind in ("executed", "notebooks", "results"):
        (folder / kind).mkdir()
    finished = execute_all(jobs, folder / "kernels", work.kernels)
    with _watching(folder / "kernels", console), closing(finished):
        for number, (job, kernel, seconds, cached) in enumerate(finished, 1):
            name, notebook = job.chapter.name, as_notebook((kernel / NOTEBOOK).read_bytes())
            _report(console, _label(number, jobs, job, cached=cached), seconds)
            _warn(console, own := [f"Warning from {name}: {w}" for w in warnings_in(notebook)])
            _warn(console, said := [f"{name}: {text}" for text in recorded(notebook, "cautions")])
            warnings += own + said
            glue_quotations(notebook, recorded(notebook, "quotations"))
            (folder / "executed" / f"{name}.ipynb").write_text(json.dumps(notebook))
            nbformat.write(readable(notebook, job, cited), folder / "notebooks" / f"{name}.ipynb")
            (kernel / "results").rename(folder / "results" / name)
            if (kernel / "scripts").is_dir():
                copy(book.folder / "_explorer", folder / "explorer")
                (kernel / "scripts").rename(folder / "explorer" / "data")
    return warnings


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
    texts["credit"] = {job.chapter.name: credit(job) for job in jobs}
    for kind in ("pages", "figures"):
        (work / kind).mkdir()
    for name, job in zip(names, jobs, strict=True):
        executed = as_notebook((work / "executed" / f"{name}.ipynb").read_bytes())
        page = pages.lay_out(executed, job, files)
        pages.link_terms(page, terms)
        (work / "pages" / f"{name}.ipynb").write_text(json.dumps(page))
        for figure, image in pages.figures(page).items():
            (work / "figures" / f"{figure}.png").write_bytes(image)
        texts[name] = {key: pages.as_text(text) for key, text in pages.glued(page).items()}
    sample = {job.chapter.name: job.sample for job in jobs}
    sample |= {Path(file).stem: shown for file, shown in fed.items()}
    site = {"files": files, "substitutions": texts, "sample": sample}
    (work / SITE).write_text(json.dumps(site), encoding="utf-8")
    return files


def _write_source(book: Book, jobs: list[Job], work: Path, *, whole: bool) -> None:
    """Add the `source` for Jupyter Book: of the `whole` book, or of one chapter and its aids."""
    first, *rest = (Path(file).stem for file in _write_pages(book, jobs, work, whole=whole))
    alone = {"format": "jb-book", "root": first, "chapters": [{"file": name} for name in rest]}
    config = book.settings("_config.yml")
    config["sphinx"]["config"]["popbook_folder"] = str(work)
    config["sphinx"]["config"]["popbook_workers"] = min(cpu_count(), 4) if len(jobs) > 1 else 1
    copy(book.folder, source := work / "source")
    for name, content in {
        "_config": config,
        "_toc": book.settings("_toc.yml") if whole else alone,
    }.items():
        (source / f"{name}.yml").write_text(yaml.safe_dump(content), encoding="utf-8")


def _label(number: int, jobs: list[Job], job: Job, *, cached: bool) -> str:
    marks = " (sample)" * job.sample + " (cached)" * cached
    return f"[{number}/{len(jobs)}] {job.chapter.name}{marks}"


def _warn(console: Console, warnings: list[str]) -> None:
    for warning in warnings:
        console.print(warning, style="yellow")


def _report(console: Console, label: str, seconds: float) -> None:
    console.print(f"{label:<44}{seconds:6.1f} s")
