"""From a set of tables to a `Country`, with a note of each thing that was derived."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from lib.demography.ages import in_groups, pool_ages, split_ages
from lib.demography.arrays import check_consecutive, check_counts, span
from lib.demography.country import Country
from lib.demography.indicators import CONVERTED, per_woman
from lib.demography.schedules import OPEN_AGE
from lib.errors import InputError

_WORTH_KEEPING = 15  # the complete years that must follow a missing value, if it is to be dropped


def assemble(
    name: str,
    tables: dict[str, xr.DataArray],
    old_borders: xr.DataArray | None = None,
    earlier_notes: Sequence[str] = (),
) -> Country:
    """Trim the tables to their common years, split or pool their ages, and derive what is absent.

    `tables` has `population`, `deaths` or `mortality`, and `fertility` or `births`. It may have
    `exposure` and `women`. `old_borders` is the population within the borders of the day before.
    """
    tables = {
        k: t.drop_attrs() for k, t in tables.items() if k != "mortality" or "deaths" not in tables
    }
    notes = list(earlier_notes)
    first, last = _common_years(tables, notes)
    of_people = [t for kind, t in tables.items() if kind not in ("fertility", "births", "women")]
    grouped = any((table.age.diff("age") > 1).any() for table in of_people)
    population = tables.pop("population").sel(year=slice(first, last + 1))
    before = population if old_borders is None else old_borders.sel(year=population.year)
    population, before = _single(population, "population", notes), _single(before, "population", [])
    events = {kind: table.sel(year=slice(first, last)) for kind, table in tables.items()}
    if "exposure" in events:
        exposure = _single(events["exposure"], "exposure", notes)
    else:
        exposure = (population[:-1] + before.values[1:]) / 2
        notes.append("Exposure is the mean of the populations at the start and end of each year.")
    if "deaths" not in events:
        events["deaths"] = _deaths(events["mortality"], exposure)
        notes.append("Deaths are death rates times exposure.")
    deaths = _single(events["deaths"], "deaths", notes)
    oldest = min(OPEN_AGE, *(t.age.values[-1] for t in (population, deaths, exposure)))
    notes.append(f"Ages {oldest} and over form one open group.")
    fertility = _fertility(events, exposure, notes)
    check_counts(before, "population")
    border_change = pool_ages(population - before.values, oldest)
    if moved := border_change.year.values[border_change.any(["sex", "age"])].tolist():
        notes.append(f"Border changes ({', '.join(map(str, moved))}) do not count as migration.")
    return Country(
        name,
        population=pool_ages(population, oldest),
        deaths=pool_ages(deaths, oldest),
        exposure=pool_ages(exposure, oldest),
        fertility=fertility,
        women=events.get("women"),
        border_change=border_change if moved else None,
        grouped=grouped,
        notes=tuple(notes),
    )


def _common_years(tables: dict[str, xr.DataArray], notes: list[str]) -> tuple[int, int]:
    """The first and last calendar year with events, and a population at both of its ends."""
    first = max(table.year.values[0] for table in tables.values())
    last = min(table.year.values[-1] - (kind == "population") for kind, table in tables.items())
    if last < first:
        spans = ", ".join(f"{kind} {span(table, 'year')}" for kind, table in tables.items())
        raise InputError(f"the files have no year in common: {spans}.")
    notes.append(f"The files have the years {first} to {last} in common.")
    for kind, table in tables.items():
        cells = table.sel(year=slice(first, last), age=slice(84 if kind == "mortality" else None))
        gaps = cells.year.values[cells.isnull().any(set(cells.dims) - {"year"})]
        if gaps.size and last - gaps[-1] >= _WORTH_KEEPING:
            first = gaps[-1] + 1
            notes.append(
                f"The table of {kind} has a gap in {gaps[-1]}, so the record starts after it."
            )
    return int(first), int(last)


def _single(counts: xr.DataArray, kind: str, notes: list[str]) -> xr.DataArray:
    if not is_grouped(counts, kind):
        return counts
    notes.append(f"The age groups of {kind} are split to single ages by a smooth curve.")
    return split_closed(counts, kind)


def _deaths(mortality: xr.DataArray, exposure: xr.DataArray) -> xr.DataArray:
    if not mortality.age.isin(exposure.age).all():
        raise InputError("the death rates and the population have different ages.")
    if mortality.sel(age=slice(70)).max() > 2:
        raise InputError(
            "the death rates are above 2, so they are not per person. If they are per 1,000, "
            "give them `unit: 0.001` in tables.yml."
        )
    exposure = in_groups(exposure, mortality.age.values)
    # HMD gives no rate where it found nobody alive, though a stray centenarian may be counted.
    nobody = mortality.isnull() & ((exposure < 1) | (exposure.age >= OPEN_AGE))
    return (mortality * exposure).where(~nobody, 0)


def _fertility(
    events: dict[str, xr.DataArray], exposure: xr.DataArray, notes: list[str]
) -> xr.DataArray:
    kind = "fertility" if "fertility" in events else "births"
    given, rates = events[kind], kind == "fertility"
    if rates and "note" in (given := per_woman(given)).attrs:
        notes.append(CONVERTED)
        if "note" in per_woman(given.drop_attrs()).attrs:
            raise InputError(
                "the fertility rates are above 1,000. If they are counts, name them births."
            )
    ages = given.age.values
    if ages.size > 2 and ages[0] == 0:  # a group such as "under 20" is as wide as the next
        given = given.assign_coords(age=[2 * ages[1] - ages[2], *ages[1:]])
    if is_grouped(given, kind):
        given = split_mothers(given, kind, rates=rates)
        notes.append(f"The age groups of {kind} are split to single ages by a smooth curve.")
    first, last = given.age.values[[0, -1]]
    pooled = pool_ages(given, min(OLDEST_MOTHER, last), max(YOUNGEST_MOTHER, first))
    if pooled.size < given.size:
        notes.append(f"Fertility outside ages {span(pooled, 'age')} is added to the end ages.")
    if rates:
        return pooled.drop_attrs()
    if pooled.age[-1] >= exposure.age[-1]:
        raise InputError("the population's open age group starts among the ages of the mothers.")
    check_counts(pooled, "births")
    women = exposure.sel(sex="female", age=pooled.age, drop=True)
    notes.append("Fertility is births over the exposure of women.")
    return (pooled / women.where(women > 0)).fillna(0)


YOUNGEST_MOTHER, OLDEST_MOTHER = 15, 49


def is_grouped(table: xr.DataArray, name: str) -> bool:
    """Whether the ages are in groups of up to ten years. Any other gap in them is an error."""
    steps = np.diff(table.age.values)
    grouped = (steps > 1).sum() > 1 and set(steps[1:]) <= {1, 2, 3, 4, 5, 10} and steps.max() > 3
    if not grouped:
        check_consecutive(table, "age", name)
    return bool(grouped)


def split_closed(counts: xr.DataArray, name: str) -> xr.DataArray:
    """Every group but the last, which is open, in single ages."""
    check_counts(counts, name)
    closed = split_ages(counts.isel(age=slice(-1)), int(counts.age[-1]) - 1)
    return xr.concat([closed, counts.isel(age=[-1])], "age")


def split_mothers(table: xr.DataArray, name: str, *, rates: bool) -> xr.DataArray:
    """Births or fertility in single ages. A last group such as "40+" ends at 49."""
    check_counts(table, name)
    oldest = max(OLDEST_MOTHER, int(table.age[-1]) + 4)
    widths = table.age.copy(data=np.diff(table.age.values, append=oldest + 1))
    return split_ages(table * widths if rates else table, oldest, hump=True)
