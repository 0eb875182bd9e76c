"""Running chapters with papermill, side by side, unless the cache has their results."""

import json
import logging
import shutil
import time
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, NamedTuple

import papermill
from joblib import cpu_count
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.engines import NBClientEngine
from papermill.execute import raise_for_execution_errors

from lib.limits import free_memory
from lib.publish.page import RECORD
from lib.publish.workbook import bind, write_sheet
from popbook import cache, credits
from popbook.chapters import BuildError, outputs, tags
from popbook.kernels import Kernel, Kernels
from popbook.plan import Job
from popbook.prose import TAG, evaluating_cell
from popbook.solutions import Solutions

NOTEBOOK, PROVENANCE = "executed.ipynb", "provenance.json"
_EXCERPT_LINES = 4
_MEMORY_EACH = 1.5e9  # enough for any chapter at its defaults
_SLOWEST = ("world", "participation", "track_record")  # in rising order
_LESS = "try fewer paths or a shorter horizon"


def execute(job: Job, folder: Path, kernel: Kernel) -> NotebookNode:
    """The executed notebook. Its `kernel` runs in `folder`, and leaves `results` there."""
    (folder / "results").mkdir(parents=True, exist_ok=True)
    notebook = _executed(job, kernel)
    notebook.metadata.papermill.pop("input_path", None)  # a second copy of every cell
    notebook.metadata["provenance"] = job.provenance
    record = json.dumps(job.provenance, indent=2)
    (folder / "results" / PROVENANCE).write_text(record + "\n", encoding="utf-8")
    _finish_workbooks(job, folder, [*map(Path, recorded(notebook, "downloads"))])
    return notebook


def _finish_workbooks(job: Job, folder: Path, downloads: list[Path]) -> None:
    """Bind the tables into one workbook. That and any others end with a sheet of their sources."""
    sources, loose = credits.sources(job), folder / "sheets"
    if sheets := [loose / each.with_suffix(".xml") for each in downloads if each.suffix == ".csv"]:
        if job.published:
            sheets.append(loose / f"{credits.SHEET}.credit")  # a table may have that name too
            write_sheet(sheets[-1], sources)
        bind(folder / "results" / workbook_of(job.chapter.name), sheets)
        shutil.rmtree(loose)
    for each in downloads:
        if each.suffix == ".xlsx" and job.published:
            credits.add_sheet(folder / "results" / each, sources)


def _executed(job: Job, kernel: Kernel) -> NotebookNode:
    for name in ("papermill", "traitlets", "asyncio"):  # a failure is reported once, below
        logging.getLogger(name).setLevel(logging.CRITICAL)
    source = job.chapter.notebook()
    source.cells.append(evaluating_cell(source))
    # In two steps, or papermill would check and lay out the result, only to write it nowhere.
    notebook = papermill.execute_notebook(source, None, job.values, prepare_only=True)
    solutions = Solutions(notebook)
    try:
        notebook = NBClientEngine.execute_notebook(
            notebook, "python3", progress_bar=False, km=kernel, start_timeout=300, **solutions.hooks
        )
        solutions.tidy(notebook)
        raise_for_execution_errors(notebook, None)
    except papermill.PapermillExecutionError as error:
        if error.ename.endswith("MemoryError"):
            raise BuildError(
                f"Memory ran out in the chapter {job.chapter.name}, in code cell "
                f"{error.exec_count}. Close other programs, or {_LESS}."
            ) from error
        if any(TAG in tags(cell) and cell.source == error.source for cell in notebook.cells):
            raise BuildError(f"In the text of {job.chapter.name}, {error.evalue}") from error
        lines = error.source.splitlines()
        excerpt = lines[:_EXCERPT_LINES] + ["..."] * (len(lines) > _EXCERPT_LINES)
        place = f"The chapter {job.chapter.name} failed in code cell {error.exec_count}:"
        message = [place, *(f"    {line}" for line in excerpt), f"{error.ename}: {error.evalue}"]
        raise BuildError("\n".join(message)) from error
    except DeadKernelError as error:
        raise BuildError(
            f"Python stopped while it ran the chapter {job.chapter.name}. "
            f"If memory ran out, {_LESS}."
        ) from error
    except RuntimeError as error:
        raise BuildError(
            f"Jupyter could not run the chapter {job.chapter.name}: {error}. "
            "It talks to Python through 127.0.0.1, which a firewall may be blocking."
        ) from error
    finally:
        kernel.finish()
    # papermill takes an interrupt for the end of the notebook.
    if any(cell.metadata.papermill.status != "completed" for cell in notebook.cells):
        raise KeyboardInterrupt
    return notebook


def workbook_of(chapter: str) -> str:
    """The name of the file that has all of a chapter's tables."""
    return f"{chapter}_tables.xlsx"


def recorded(notebook: NotebookNode, kind: str) -> dict[str, Any]:
    """All the "conditions", "quotations", "cautions" or "downloads" that the cells handed over."""
    found: dict[str, Any] = {}
    for output in outputs(notebook):
        found |= output.get("data", {}).get(RECORD, {}).get(kind, {})
    return found


def warnings_in(notebook: NotebookNode) -> list[str]:
    """What the cells wrote to standard error."""
    return [output.text.strip() for output in outputs(notebook) if output.get("name") == "stderr"]


class Done(NamedTuple):
    """A chapter that has left its `NOTEBOOK` and its `results` in `folder`."""

    job: Job
    folder: Path
    seconds: float
    cached: bool


def execute_all(
    jobs: list[Job], work: Path, kernels: Kernels | None = None
) -> Generator[Done, None, None]:
    """Each job as it finishes. A failure or an interrupt stops the others at once."""

    def one(job: Job, kernels: Kernels) -> Done:
        folder, start = work / job.chapter.name, time.perf_counter()
        entry = cache.chapter_entry(job)
        if cached := cache.restore(entry, folder):
            kernels.kill(folder)  # one may have been started early
        else:
            notebook = execute(job, folder, kernels.at(folder))
            (folder / NOTEBOOK).write_text(json.dumps(notebook), encoding="utf-8")
            if entry.path == cache.chapter_entry(job).path:  # or a user's folder has gained a file
                cache.keep(entry, folder)
        return Done(job, folder, time.perf_counter() - start, cached)

    workers = max(min(cpu_count(), int(free_memory() / _MEMORY_EACH)), 1)
    with ExitStack() as stack:
        kernels = kernels or stack.enter_context(closing(Kernels()))
        pool = stack.enter_context(ThreadPoolExecutor(workers))
        futures = [pool.submit(one, job, kernels) for job in slowest_first(jobs)]
        try:
            for future in as_completed(futures):
                yield future.result()
        finally:
            running = [future for future in futures if not future.cancel()]
            while wait(running, timeout=0.1).not_done:  # one may be just starting
                kernels.kill()


def slowest_first(jobs: list[Job]) -> list[Job]:
    """So that no core is left idle at the end. Of the others, the earlier chapters are quicker."""
    rank = {name: number for number, name in enumerate(_SLOWEST)}
    return sorted(jobs, key=lambda job: rank.get(job.chapter.name, -1))[::-1]
