"""Running chapters with papermill, side by side, unless the cache has their results."""

import hashlib
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
import zipfile
import zlib
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from contextlib import suppress
from importlib.metadata import distributions
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
import papermill
import psutil
from joblib import cpu_count
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from lib.data.catalogue import PLANNED, cache_folder
from lib.display import PROGRESS
from lib.limits import free_memory
from lib.publish.explorer import SCRIPTS
from lib.publish.page import RESULTS
from lib.resources import PACKAGE, ROOT, user_path
from popbook.chapters import BuildError, outputs
from popbook.plan import Job, checksums
from popbook.prose import evaluating_cell

PROVENANCE = "provenance.json"
_EXCERPT_LINES = 4


class Kernels:
    """Starts kernels, and can stop them all from another thread."""

    def __init__(self) -> None:
        self._started: list[psutil.Process] = []

    def manager(self) -> type[AsyncKernelManager]:
        """The class that papermill should start a kernel with."""
        started = self._started

        class OwnKernel(AsyncKernelManager):
            @property
            def kernel_spec(self) -> KernelSpec:
                # Whatever "python3" means on this computer, it may not have the library installed.
                argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
                return KernelSpec(argv=argv, env=_environment(), language="python")

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # What cells print is in the notebook. The kernel's chatter would bury our messages.
                await super().start_kernel(**options | {"stderr": subprocess.DEVNULL})
                started.append(psutil.Process(self.provisioner.pid))  # type: ignore[union-attr]

        return OwnKernel

    def kill(self) -> None:
        """End every kernel, and any process that one has started."""
        for kernel in self._started:
            with suppress(psutil.Error):
                for process in (*kernel.children(recursive=True), kernel):
                    process.kill()


def execute(job: Job, folder: Path, kernels: Kernels) -> NotebookNode:
    """The executed notebook. It runs in `folder`, and leaves its tables in `results` there."""
    (folder / "results").mkdir(parents=True, exist_ok=True)
    for name in ("papermill", "traitlets", "asyncio"):  # a failure is reported once, below
        logging.getLogger(name).setLevel(logging.CRITICAL)
    source = job.chapter.notebook()
    source.cells.append(text := evaluating_cell(source))
    try:
        notebook = papermill.execute_notebook(
            source,
            None,
            job.values,
            progress_bar=False,
            kernel_manager_class=kernels.manager(),
            resources={"metadata": {"path": str(folder)}},
        )
    except papermill.PapermillExecutionError as error:
        if error.source == text.source:
            raise BuildError(f"In the text of {job.chapter.name}, {error.evalue}") from error
        lines = error.source.splitlines()
        excerpt = lines[:_EXCERPT_LINES] + ["..."] * (len(lines) > _EXCERPT_LINES)
        place = f"The chapter {job.chapter.name} failed in code cell {error.exec_count}:"
        message = [place, *(f"    {line}" for line in excerpt), f"{error.ename}: {error.evalue}"]
        raise BuildError("\n".join(message)) from error
    except DeadKernelError as error:
        raise BuildError(
            f"Python stopped while it ran the chapter {job.chapter.name}. "
            "If memory ran out, try fewer paths or a shorter horizon."
        ) from error
    except RuntimeError as error:
        raise BuildError(
            f"Jupyter could not run the chapter {job.chapter.name}: {error}. "
            "It talks to Python through 127.0.0.1, which a firewall may be blocking."
        ) from error
    # papermill takes an interrupt for the end of the notebook.
    if any(cell.metadata.papermill.status != "completed" for cell in notebook.cells):
        raise KeyboardInterrupt
    notebook.metadata.papermill.pop("input_path", None)  # a second copy of every cell
    notebook.metadata["provenance"] = job.provenance
    record = json.dumps(job.provenance, indent=2)
    (folder / "results" / PROVENANCE).write_text(record + "\n", encoding="utf-8")
    return notebook


def warnings_in(notebook: NotebookNode) -> list[str]:
    """What the cells wrote to standard error."""
    return [output.text.strip() for output in outputs(notebook) if output.get("name") == "stderr"]


def _environment() -> dict[str, str]:
    # The data were fetched when the job was planned. Chapters run side by side on small matrices,
    # where threads for linear algebra would only fight.
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    style = {"MATPLOTLIBRC": os.devnull}  # a user's own would change the figures
    places = {RESULTS: "results", SCRIPTS: "scripts", PROGRESS: "progress"}
    return {**places, "POPBOOK_OFFLINE": PLANNED, **style, **threads, **_absolute_folders()}


def _absolute_folders() -> dict[str, str]:
    """The data folders that the environment names, made to hold in another working directory."""
    named = {name: os.environ.get(name) for name in ("POPBOOK_DATA", "POPBOOK_CACHE")}
    return {
        name: str(user_path(folder).resolve()).replace("$", "$$")  # Jupyter expands $
        for name, folder in named.items()
        if folder
    }


_OWN_CODE = Path(__file__).parent
_MOST_KEPT = 60  # of one or two megabytes each


class Cache:
    """The folders that chapters leave, by all that went into them.

    Each is a zip file, whose checksums show any damage. One that cannot be read or written only
    costs the time to run the chapter.
    """

    def __init__(self) -> None:
        self._folder = cache_folder() / "chapters"
        self._versions = [sys.version, sorted({(str(d.name), d.version) for d in distributions()})]

    def entry(self, job: Job) -> Path:
        """Where a job's result belongs, by its settings, and its code and data as they now are."""
        code = [
            job.chapter.path,
            *sorted(PACKAGE.rglob("*.py")),
            *sorted(_OWN_CODE.glob("*.py")),
            *sorted(ROOT.glob("data/*.toml")),
        ]
        texts = [(path.name, path.read_text(encoding="utf-8")) for path in code]
        inputs = json.dumps([self._versions, texts, job.provenance, checksums((), job.own_files)])
        return self._folder / f"{hashlib.sha256(inputs.encode()).hexdigest()}.zip"

    def restore(self, entry: Path, folder: Path) -> bool:
        """Fill `folder` from the cache, if it has a whole copy."""
        try:
            with zipfile.ZipFile(entry) as archive:
                if archive.testzip() or archive.comment != _seal(archive):
                    return False
                archive.extractall(folder)
        except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
            return False
        with suppress(OSError):
            os.utime(entry)
        return True

    def keep(self, entry: Path, folder: Path) -> None:
        """Store a copy of `folder`, and drop the copies that have gone unused for longest."""
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self._folder) as unfinished:
                new = Path(unfinished) / "new"
                with zipfile.ZipFile(new, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    for path in folder.rglob("*"):
                        archive.write(path, path.relative_to(folder))
                    archive.comment = _seal(archive)
                new.replace(entry)
            for path in sorted(self._folder.glob("*.zip"), key=os.path.getmtime)[:-_MOST_KEPT]:
                path.unlink()


def _seal(archive: zipfile.ZipFile) -> bytes:
    """A zip file has no checksum of its own list of names."""
    return hashlib.sha256(repr(archive.namelist()).encode()).hexdigest().encode()


NOTEBOOK = "executed.ipynb"
_MEMORY_EACH = 1.5e9  # enough for any chapter at its defaults


class Done(NamedTuple):
    """A chapter that has left its `NOTEBOOK` and its `results` in `folder`."""

    job: Job
    folder: Path
    seconds: float
    cached: bool


def execute_all(jobs: list[Job], work: Path, cache: Cache | None) -> Generator[Done, None, None]:
    """Each job as it finishes. A failure or an interrupt stops the others at once."""
    kernels = Kernels()

    def one(job: Job) -> Done:
        folder, start = work / job.chapter.name, time.perf_counter()
        entry = cache and cache.entry(job)
        cached = bool(cache and entry and cache.restore(entry, folder))
        if not cached:
            nbformat.write(execute(job, folder, kernels), folder / NOTEBOOK)
            if cache and entry == cache.entry(job):  # or something was edited while it ran
                cache.keep(entry, folder)
        return Done(job, folder, time.perf_counter() - start, cached)

    with ThreadPoolExecutor(max(min(cpu_count(), int(free_memory() / _MEMORY_EACH)), 1)) as pool:
        # The later chapters are the slower, and the slowest should not be left until last.
        futures = [pool.submit(one, job) for job in reversed(jobs)]
        try:
            for future in as_completed(futures):
                yield future.result()
        finally:
            running = [future for future in futures if not future.cancel()]
            while wait(running, timeout=0.1).not_done:  # one may be just starting
                kernels.kill()
