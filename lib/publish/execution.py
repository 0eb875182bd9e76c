"""Running a chapter with papermill, in a kernel of this same Python."""

import json
import logging
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import papermill
import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from lib.publish.chapters import outputs
from lib.publish.jobs import Job
from lib.publish.page import RESULTS
from lib.resources import user_path

PROVENANCE = "provenance.json"
_EXCERPT_LINES = 4


class BuildError(RuntimeError):
    """A chapter or a page failed. The message says where and why, in a few lines."""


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
    return {RESULTS: "results", "POPBOOK_OFFLINE": "1", **style, **threads, **_absolute_folders()}


def _absolute_folders() -> dict[str, str]:
    """The data folders that the environment names, made to hold in another working directory."""
    named = {name: os.environ.get(name) for name in ("POPBOOK_DATA", "POPBOOK_CACHE")}
    return {
        name: str(user_path(folder).resolve()).replace("$", "$$")  # Jupyter expands $
        for name, folder in named.items()
        if folder
    }
