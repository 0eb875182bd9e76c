"""Time the library against the cost of its own random numbers. Run it with `make benchmark`.

One unit is the CPU time that NumPy takes to draw 10.1 million Poisson counts: one for each cell
of 1,000 paths over 50 years. Each row runs in a fresh process, so that its peak memory is its own.
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import lib
from lib.data.catalogue import DataUnavailableError

REPEATS = 3


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """The least CPU and wall seconds of a few runs."""
    runs = []
    for _ in range(REPEATS):
        cpu, wall = time.process_time(), time.perf_counter()
        work()
        runs.append((time.process_time() - cpu, time.perf_counter() - wall))
    return min(cpu for cpu, _ in runs), min(wall for _, wall in runs)


def unit() -> float:
    rng, means = np.random.default_rng(1), np.geomspace(10, 3000, 202)
    return timed(lambda: rng.poisson(means, (50_000, means.size)))[0]


def measure(country: lib.Country, paths: int | None, workers: int) -> tuple[float, float, float]:
    """CPU seconds, wall seconds and peak megabytes, of a fit or of a simulation."""
    model = lib.population_model("coherent")
    if paths is None:
        work = partial(model.fit, country)
    else:
        work = partial(model.fit(country).simulate, 50, paths, 1, workers)
    cpu, wall = timed(work)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return cpu, wall, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main() -> None:
    try:
        country = lib.load_country("australia")
    except DataUnavailableError:
        country = lib.load_country("sample")
    rows = {
        "Fit the model": (None, 1),
        "1,000 paths, 1 worker": (1000, 1),
        "10,000 paths, 1 worker": (10_000, 1),
        "10,000 paths, 2 workers": (10_000, 2),
    }
    processes = multiprocessing.get_context("spawn")
    with processes.Pool(1, maxtasksperchild=1) as pool:
        seconds = pool.apply(unit)
        print(f"{country.name}, the coherent model, 50 years. One unit is {seconds:.2f} s.")
        print(f"{'':26}{'CPU units':>10}{'wall units':>12}{'peak MB':>9}")
        for name, (paths, workers) in rows.items():
            cpu, wall, peak = pool.apply(measure, (country, paths, workers))
            print(f"{name:26}{cpu / seconds:10.1f}{wall / seconds:12.1f}{peak:9.0f}")


if __name__ == "__main__":
    main()
