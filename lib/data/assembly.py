"""From a set of HMD and HFD files to a `Country`, with a note of each thing that was derived."""

import re
from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from lib.data.hmd import read_hfd, read_hmd, read_title
from lib.demography.ages import pool_ages
from lib.demography.arrays import check_consecutive, check_counts, span
from lib.demography.country import Country
from lib.errors import InputError

OPEN_AGE = 100
YOUNGEST_MOTHER, OLDEST_MOTHER = 15, 49

# What a file holds: the words in its title, and the name that its publisher gives it.
_KINDS = {
    "population": (r"Population size", "Population.txt"),
    "deaths": (r"Deaths \(period 1x1", "Deaths_1x1.txt"),
    "mortality": (r"Death rates \(period 1x1", "Mx_1x1.txt"),
    "exposure": (r"Exposure to risk \(period 1x1", "Exposures_1x1.txt"),
    "fertility": (r"fertility rates by calendar year and age \(Lexis squares", "asfrRR.txt"),
}


def country_from_files(paths: Iterable[Path], where: str) -> Country:
    """Read the HMD and HFD files among `paths`, which `where` describes in messages."""
    files = _recognise(paths)
    tables = {k: read_hfd(p) if k == "fertility" else read_hmd(p) for k, p in files.items()}
    for kinds in (["population"], ["deaths", "mortality"], ["fertility"]):
        if not any(kind in tables for kind in kinds):
            examples = " or ".join(_KINDS[kind][1] for kind in kinds)
            raise InputError(f"{where} has no file of {kinds[0]}, such as {examples}.")
    for kind, table in tables.items():
        if "age" not in table.dims:
            raise InputError(f"{files[kind]} has no column of ages.")
        check_consecutive(table, "age", str(files[kind]))
    old_borders = read_hmd(files["population"], borders="old")
    name = tables["population"].attrs["country"] or files["population"].parent.name
    try:
        return assemble(name, tables, old_borders)
    except InputError as error:
        raise InputError(f"In {where}: {error}") from error


def assemble(
    name: str, tables: dict[str, xr.DataArray], old_borders: xr.DataArray | None = None
) -> Country:
    """Trim the tables to their common years, pool the oldest ages and derive what is absent.

    `tables` has the keys of `_KINDS`, and may have `women`. `old_borders` is the population
    counted within the borders of the day before.
    """
    tables = {
        k: t.drop_attrs() for k, t in tables.items() if k != "mortality" or "deaths" not in tables
    }
    first, last = _common_years(tables)
    notes = [f"The files have the years {first} to {last} in common."]
    population = tables.pop("population").sel(year=slice(first, last + 1))
    before = population if old_borders is None else old_borders.sel(year=population.year)
    events = {kind: table.sel(year=slice(first, last)) for kind, table in tables.items()}
    if "exposure" not in events:
        events["exposure"] = (population[:-1] + before.values[1:]) / 2
        notes.append("Exposure is the mean of the populations at the start and end of each year.")
    if "deaths" not in events:
        events["deaths"] = _deaths(events["mortality"], events["exposure"])
        notes.append("Deaths are death rates times exposure.")
    oldest = min(
        OPEN_AGE, *(t.age.values[-1] for t in (population, events["deaths"], events["exposure"]))
    )
    notes.append(f"Ages {oldest} and over form one open group.")
    fertility = events["fertility"]
    youngest_mother = max(YOUNGEST_MOTHER, fertility.age.values[0])
    fertility = pool_ages(fertility, min(OLDEST_MOTHER, fertility.age.values[-1]), youngest_mother)
    if fertility.size < events["fertility"].size:
        notes.append(f"Fertility outside ages {span(fertility, 'age')} is added to the end ages.")
    check_counts(before, "population")
    border_change = pool_ages(population - before.values, oldest)
    if moved := border_change.year.values[border_change.any(["sex", "age"])].tolist():
        notes.append(f"Border changes ({', '.join(map(str, moved))}) do not count as migration.")
    return Country(
        name,
        population=pool_ages(population, oldest),
        deaths=pool_ages(events["deaths"], oldest),
        exposure=pool_ages(events["exposure"], oldest),
        fertility=fertility,
        women=events.get("women"),
        border_change=border_change if moved else None,
        notes=tuple(notes),
    )


def _recognise(paths: Iterable[Path]) -> dict[str, Path]:
    """Go by each file's title, and failing that by its name, so that a bad download is reported."""
    files: dict[str, Path] = {}
    for path in paths:
        title = read_title(path)
        by_title = [k for k, (words, _) in _KINDS.items() if re.search(words, title, re.I)]
        by_name = [k for k, (_, name) in _KINDS.items() if path.name.lower().endswith(name.lower())]
        for kind in (by_title or by_name)[:1]:
            if kind in files:
                raise InputError(f"{files[kind]} and {path} both hold {kind}. Keep one of them.")
            files[kind] = path
    return files


def _common_years(tables: dict[str, xr.DataArray]) -> tuple[int, int]:
    """The first and last calendar year with events, and a population at both of its ends."""
    first = max(table.year.values[0] for table in tables.values())
    last = min(table.year.values[-1] - (kind == "population") for kind, table in tables.items())
    if last < first:
        spans = ", ".join(f"{kind} {span(table, 'year')}" for kind, table in tables.items())
        raise InputError(f"the files have no year in common: {spans}.")
    return int(first), int(last)


def _deaths(mortality: xr.DataArray, exposure: xr.DataArray) -> xr.DataArray:
    if not mortality.age.equals(exposure.age):
        raise InputError("the death rates and the population have different ages.")
    # HMD gives no rate where it found nobody alive, though a stray centenarian may be counted.
    nobody = mortality.isnull() & ((exposure < 1) | (exposure.age >= OPEN_AGE))
    return (mortality * exposure).where(~nobody, 0)
