"""The Jupyter kernels that run chapters. One can start before the command has loaded `lib`."""

import gc
import os
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager

from lib.resources import PLANNED, STEPS, cache_folder, user_path

# The environment tells a chapter where to write each of these, within its own folder.
PLACES = ("results", "sheets", "scripts", "progress")


class Kernel(KernelManager):
    """This very Python, since whatever "python3" means here may not have the library installed."""

    def __init__(self, folder: Path, *, preload: bool) -> None:
        super().__init__(client_class="jupyter_client.asynchronous.AsyncKernelClient")
        self._clients: list[Any] = []
        self._finished = False
        options = ["--HistoryManager.hist_file=:memory:", *[f"--ext={__name__}"] * preload]
        # What cells print is in the notebook. The kernel's chatter would bury our messages.
        quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
        folder.mkdir(parents=True, exist_ok=True)
        self.start_kernel(extra_arguments=options, cwd=folder, env=_environment(), **quiet)
        self._process = psutil.Process(self.provisioner.pid)  # type: ignore[union-attr]

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=argv, language="python")

    def client(self, **options: Any) -> Any:
        self._clients.append(super().client(**options))
        return self._clients[-1]

    def finish(self) -> None:
        """Ask it to stop, without waiting for that."""
        for client in self._clients:
            client.stop_channels()
        if self.has_kernel:
            self.request_shutdown()
            self._finished = True

    def kill(self) -> None:
        """End it, and any process that it has started. Any thread may call this."""
        kill_with_children(self._process)

    def close(self) -> None:
        """Wait until it has gone, and free its ports and files."""
        if not self._finished:
            self.kill()
        self.finish_shutdown(pollinterval=0.01)
        self.cleanup_resources()


class Kernels:
    """A command's kernels, by the folder that each works in."""

    def __init__(self) -> None:
        self._started = dict[Path, Kernel]()

    def at(self, folder: Path, *, preload: bool = False) -> Kernel:
        """A folder's kernel, started if need be. With `preload` it imports the library at once."""
        if folder not in self._started:
            self._started[folder] = Kernel(folder, preload=preload)
        return self._started[folder]

    def kill(self, folder: Path | None = None) -> None:
        """End the kernel of one folder, or of all."""
        for each, kernel in list(self._started.items()):
            if folder in (None, each):
                kernel.kill()

    def close(self) -> None:
        while self._started:
            self._started.popitem()[1].close()


def kill_with_children(process: psutil.Process) -> None:
    """End a process and all that it has started, unless they have ended."""
    with suppress(psutil.Error):
        for each in (*process.children(recursive=True), process):
            with suppress(psutil.Error):
                each.kill()


def load_ipython_extension(_shell: object) -> None:
    """In a kernel, import what every chapter does, while the command is still planning."""
    gc.disable()  # imports leave no garbage, and looking for it is a tenth of their time
    try:
        for name in ("lib._public", "lib.plots", "lib.publish.page"):
            import_module(name)
        gc.freeze()
    finally:
        gc.enable()


def _environment() -> dict[str, str]:
    # The data were fetched when the job was planned. Chapters run side by side on small matrices,
    # where threads for linear algebra would only fight.
    settings = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    settings["POPBOOK_OFFLINE"] = PLANNED
    settings[STEPS] = str(cache_folder().resolve() / "steps")
    settings["MATPLOTLIBRC"] = os.devnull  # a user's own would change the figures
    settings |= {f"POPBOOK_{place.upper()}": place for place in PLACES}
    for name in ("POPBOOK_DATA", "POPBOOK_CACHE"):  # these must hold in another working directory
        if folder := os.environ.get(name):
            settings[name] = str(user_path(folder).resolve())
    return os.environ | settings
