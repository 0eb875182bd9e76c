"""Time the library and the book against the cost of random numbers. Run it with `make benchmark`.

One unit is the CPU time that NumPy takes to draw 10.1 million Poisson counts: one for each cell
of 1,000 paths over 50 years. Each row runs in a fresh process, so that its peak memory is its own.
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import work
from joblib.externals.loky import get_reusable_executor

REPEATS, LONG = 3, 20  # work that takes more seconds than that is not repeated
FIRST_FIT = "Population: a process's first fit"
AUTO_ARIMA = """
if (!requireNamespace("forecast", quietly = TRUE)) quit(status = 1)
series <- lapply(strsplit(readLines(file("stdin")), " "), as.numeric)
times <- replicate(3, system.time(lapply(series, forecast::auto.arima)))
cat(min(times[1, ] + times[2, ]), min(times[3, ]))
"""


class Result(NamedTuple):
    cpu: float
    wall: float
    megabytes: float
    data: str


def cpu_so_far() -> float:
    """The CPU seconds of this process and its workers."""
    workers = psutil.Process().children(recursive=True)
    return time.process_time() + sum(sum(each.cpu_times()[:2]) for each in workers)


def timed(task: Callable[[], object], repeats: int = REPEATS) -> tuple[float, float]:
    """The least CPU and wall seconds of a few runs."""
    runs: list[tuple[float, float]] = []
    while len(runs) < repeats and not (runs and runs[0][1] > LONG):
        cpu, wall = cpu_so_far(), time.perf_counter()
        task()
        wall = time.perf_counter() - wall
        runs.append((cpu_so_far() - cpu, wall))
    return min(cpu for cpu, _ in runs), min(wall for _, wall in runs)


def unit() -> float:
    rng, means = np.random.default_rng(1), np.geomspace(10, 3000, 202)
    return timed(lambda: rng.poisson(means, (50_000, means.size)))[0]


def in_python(prepare: Callable[[], work.Work], repeats: int) -> Result:
    data, task = prepare()
    cpu, wall = timed(task, repeats)
    get_reusable_executor(reuse=True).shutdown()  # or this process waits for joblib's workers
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Result(cpu, wall, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024), data)


def in_r() -> Result | None:
    """`auto.arima` on the same series, where R and its forecast package are installed."""
    if not shutil.which("Rscript"):
        return None
    data, series = work.score_series()
    lines = "".join(" ".join(map(str, each.values)) + "\n" for each in series)
    done = subprocess.run(
        ["Rscript", "-e", AUTO_ARIMA], input=lines, capture_output=True, text=True
    )
    return None if done.returncode else Result(*map(float, done.stdout.split()), np.nan, data)


def command(words: str, folder: str) -> Result:
    """One run of `popbook`, with a cache in `folder`. Its processes are looked at as it goes."""
    from lib.data.catalogue import cache_folder

    environment = {"POPBOOK_DATA": str(cache_folder())} | dict(os.environ, POPBOOK_CACHE=folder)
    program = [Path(sys.executable).with_name("popbook"), *words.split()]
    log, cpu, peak = Path(folder, "log"), {}, 0
    start, before = time.perf_counter(), sum(os.times()[2:4])
    with log.open("wb") as output:
        process = subprocess.Popen(program, cwd=folder, env=environment, stdout=output)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [top := psutil.Process(process.pid), *top.children(recursive=True)]
            cpu |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
            peak = max(peak, sum(each.memory_info().rss for each in family))
        with suppress(subprocess.TimeoutExpired):
            process.wait(min(time.perf_counter() - start, 5) / 10)
    wall = time.perf_counter() - start
    if process.returncode:
        sys.exit(f"popbook {words} failed.")
    data = "Sampleland" if b"SAMPLE" in log.read_bytes() else "real"
    # Looking misses a process's last moments, and the system's count misses any that is orphaned.
    return Result(max(sum(cpu.values()), sum(os.times()[2:4]) - before), wall, peak / 1e6, data)


def main() -> None:
    library = {
        FIRST_FIT: partial(work.population, None),
        "Population: fit": partial(work.population, None),
        "Population: 1,000 paths, 1 worker": partial(work.population, 1000),
        "Population: 10,000 paths, 1 worker": partial(work.population, 10_000),
        "Population: 10,000 paths, 2 workers": partial(work.population, 10_000, 2),
        "Indicators: 100,000 paths, 2 workers": work.indicators,
        "Countries: 6": partial(work.countries, 6),
        "Countries: 60": partial(work.countries, 60),
        "Countries: all": work.countries,
        "Workforce: fit": partial(work.workforce, None),
        "Workforce: 1,000 paths": partial(work.workforce, 1000),
        "Pension: 3 searches, 10,000 paths": work.pension_searches,
        "Cohort models: six fits": work.cohort_models,
        "Cohort life tables: 10,000 paths": work.cohort_expectancy,
        "SMILE: 59 ages by 41 years": work.smile,
        "Shelf life: 30 forecasts, scored": work.past_forecasts,
        "Automatic ARIMA: 18 series": work.arima,
    }
    commands = {
        "popbook --help": "--help",
        "popbook params": "params",
        "The whole book, from nothing": "build",
        "The whole book, nothing changed": "build",
        "pension_age with a new target": "run pension_age -p target_ratio 0.25",
        "your_country for Brazil": "run your_country -p country Brazil",
    }

    def show(name: str, result: Result) -> None:
        cpu, wall = result.cpu / seconds, result.wall / seconds
        memory = f"{result.megabytes:.0f}".replace("nan", "")
        print(f"{name:38}{cpu:10.1f}{wall:12.1f}{memory:>9}  {result.data}", flush=True)

    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        seconds = pool.submit(unit).result()
        print(f"One unit is {seconds:.2f} s. Populations run for 50 years, and workforces for 20.")
        print(f"{'':38}{'CPU units':>10}{'wall units':>12}{'peak MB':>9}  data")
        for name, prepare in library.items():
            repeats = 1 if name == FIRST_FIT or name.startswith("Countries") else REPEATS
            show(name, pool.submit(in_python, prepare, repeats).result())
        if result := pool.submit(in_r).result():
            show("The same in R's forecast package", result)
        else:
            print("R's forecast package is not installed, so it is not timed.")
    with tempfile.TemporaryDirectory() as folder:
        for name, words in commands.items():
            show(name, command(words, folder))


if __name__ == "__main__":
    main()
