"""Running several chapters side by side, each in a kernel of its own."""

import time
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed, wait
from pathlib import Path
from typing import NamedTuple

import nbformat
from joblib import cpu_count

from lib.limits import free_memory
from lib.publish.cache import Cache
from lib.publish.execution import Kernels, execute
from lib.publish.jobs import Job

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
