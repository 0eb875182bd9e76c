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
from typing import Any

import numpy as np

import lib
from lib.data.catalogue import DataUnavailableError
from lib.models import Smile
from lib.studies import shelf_life
from lib.studies.participation import load_participation
from lib.studies.pension import target_scheme
from lib.studies.workforce import WorkforceModel, load_workforce

REPEATS = 3
Work = tuple[str, Callable[[], object]]  # the name of the data, and what is timed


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


def population(paths: int | None, workers: int = 1) -> Work:
    """A fit of the coherent model, or with `paths` a simulation of 50 years."""
    country, model = real_or_sample(lib.load_country, "australia"), lib.population_model("coherent")
    if paths is None:
        return country.name, partial(model.fit, country)
    return country.name, partial(model.fit(country).simulate, 50, paths, 1, workers)


def workforce(paths: int | None) -> Work:
    """A fit to six disciplines, or with `paths` a simulation of 20 years."""
    record, model = real_or_sample(load_workforce, "science"), WorkforceModel()
    if paths is None:
        return record.name, partial(model.fit, record)
    return record.name, partial(model.fit(record).simulate, 20, paths)


def pension_searches() -> Work:
    """The three searches for a pension age, over 10,000 paths of 50 years."""
    country = real_or_sample(lib.load_country, "australia-2019")
    future = lib.population_model("coherent").fit(country).simulate(50, 10_000)
    return country.name, partial(target_scheme, future.population, 0.23)


def smile() -> Work:
    """One decomposition of American women's participation."""
    record = real_or_sample(load_participation, "us-single-age")
    return record.name, partial(Smile().decompose, 100 * record.rates.sel(sex="female"))


def past_forecasts() -> Work:
    """The thirty forecasts from 1991 on, and their errors in every variable and age group."""
    accounts = real_or_sample(shelf_life.load_accounts, "australia").until(2021)
    wanted = shelf_life.VARIABLES | shelf_life.AGE_GROUPS
    return accounts.name, partial(shelf_life.past_errors, accounts, range(1991, 2021), None, wanted)


def real_or_sample(load: Callable[[str], Any], name: str) -> Any:
    try:
        return load(name)
    except DataUnavailableError:
        return load("sample")


def measure(prepare: Callable[[], Work]) -> tuple[str, float, float, float]:
    """The data's name, CPU seconds, wall seconds and peak megabytes."""
    data, work = prepare()
    cpu, wall = timed(work)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return data, cpu, wall, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main() -> None:
    rows = {
        "Population: fit": partial(population, None),
        "Population: 1,000 paths, 1 worker": partial(population, 1000),
        "Population: 10,000 paths, 1 worker": partial(population, 10_000),
        "Population: 10,000 paths, 2 workers": partial(population, 10_000, 2),
        "Workforce: fit": partial(workforce, None),
        "Workforce: 1,000 paths": partial(workforce, 1000),
        "Pension: 3 searches, 10,000 paths": pension_searches,
        "SMILE: 59 ages by 41 years": smile,
        "Shelf life: 30 forecasts, scored": past_forecasts,
    }
    processes = multiprocessing.get_context("spawn")
    with processes.Pool(1, maxtasksperchild=1) as pool:
        seconds = pool.apply(unit)
        print(f"One unit is {seconds:.2f} s. Populations run for 50 years, and workforces for 20.")
        print(f"{'':36}{'CPU units':>10}{'wall units':>12}{'peak MB':>9}  data")
        for name, prepare in rows.items():
            data, cpu, wall, peak = pool.apply(measure, (prepare,))
            print(f"{name:36}{cpu / seconds:10.1f}{wall / seconds:12.1f}{peak:9.0f}  {data}")


if __name__ == "__main__":
    main()
