"""The UN's own forecasts: the latest, and the record of the earlier ones beside ours."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.catalogue import DataUnavailableError, fetch
from lib.data.countries import load_country
from lib.data.un.names import countries, find_place
from lib.data.un.revisions import LATEST, OFFERED, PERIOD, Revision, read_yearly
from lib.demography.country import Country
from lib.demography.indicators import find_indicator
from lib.errors import check_choice
from lib.evaluation.scores import crps
from lib.projection.presets import population_model
from lib.projection.simulation import arrays_of
from lib.resources import ROOT
from lib.studies.world.forecast import in_parallel
from lib.studies.world.places import Places, yearly_world
from lib.studies.world.ties import country_seed

WORLD = 900
RECORD = ROOT / "data" / "record.csv"  # which benchmarks/world.py writes
BOUNDS = ["lower80", "median", "upper80"]
_NEW_BORDERS = {688}  # Serbia's earlier figures include Kosovo

# By measure: the latest revision's table, the stem of its columns, and their unit.
_LATEST = {
    "total": ("pop", "pop", 1000),
    "total fertility": ("tfr", "tfr", 1),
    "female life expectancy": ("e0", "e0F", 1),
    "male life expectancy": ("e0", "e0M", 1),
    "net migration": ("mig", "mig", 1000),
}
# Likewise the earlier revisions' tables of medians, and the stem of those of bounds.
_EARLIER = {
    "total": (["popFprojMed", "popMprojMed"], "popproj", 1000),
    "total fertility": (["tfrprojMed"], "tfrproj", 1),
    "female life expectancy": (["e0Fproj"], "e0Fproj", 1),
}


def un_forecast() -> xr.Dataset:
    """The UN's `median`, `lower80` and `upper80` of 2024, by measure, country and year.

    Totals are at 1 January. A country is its three-letter code, or "World".

    >>> people = un_forecast().sel(measure="total", country="World", year=2050)  # real data
    >>> round(people["median"].item() / 1e9, 1)
    9.6
    """
    labels, parts = {WORLD: "World", **countries().set_index("code")["iso3"]}, []
    for table, stem, unit in _LATEST.values():
        rows = read_yearly(fetch(f"un/wpp{LATEST}/{table}proj1dt.rda"))
        rows = rows.assign(country=rows["country_code"].map(labels)).dropna(subset="country")
        if table == "pop":  # these are at 31 December
            rows = rows.assign(year=rows["year"] + 1, pop=rows["popF"] + rows["popM"])
        columns = rows.astype({"country": object}).set_index(["country", "year"])[
            [f"{stem}_80l", stem, f"{stem}_80u"]
        ]
        parts.append(unit * columns.set_axis(BOUNDS, axis=1).to_xarray())
    return xr.concat(parts, "measure", join="outer").assign_coords(measure=list(_LATEST))


def un_total(country: Country) -> xr.DataArray | None:
    """The UN's median of 2024 for a `country`, by year; or None if that is not to be had.

    >>> import lib
    >>> un_total(lib.load_country("sample")) is None
    True
    """
    if country.synthetic or not (place := find_place(country.name)):
        return None
    try:
        rows = read_yearly(fetch(f"un/wpp{LATEST}/popproj1dt.rda"))
    except DataUnavailableError:
        return None
    rows = rows[rows["country_code"] == place.code]  # in thousands, at 31 December
    people = 1000 * (rows["popF"] + rows["popM"]).to_numpy(float)
    return xr.DataArray(people, {"year": rows["year"].to_numpy(int) + 1})


def saved_record(table: str) -> pd.DataFrame:
    """A `table` of the recommended model's record over all countries, as the benchmark saved it.

    "revisions" sums up `against_un`. "totals: All", "totals: Over a million" and "totals: Rich"
    score forecasts up to 40 years ahead, from every fifth year of 1970 to 2010.

    >>> saved_record("totals: All").index.tolist()
    ['1-10', '11-20', '21-30', '31-40']
    """
    cells = pd.read_csv(RECORD, index_col="table")
    check_choice("table", table, dict.fromkeys(cells.index))
    wide = cells.loc[[table]].pivot_table("value", "row", "column", sort=False)
    return wide.rename_axis(index=None, columns=None)


def against_un(
    places: Places, paths: int = 300, seed: int = 1, workers: int | None = None
) -> pd.DataFrame:
    """The forecasts of the UN's revisions of 2012 and 2015, and ours from the same data.

    The rows are for `lib.evaluation.score`: one for each `iso3`, `revision`, `measure` and `year`,
    `by` "UN" or "Ours". What was `observed` is the estimate of 2024. A total is at 1 July, and a
    rate is the mean of the five years to then. The measure "growth" is the total over that of the
    jump-off, which takes out any revision of the jump-off. Those of the `places` that a revision
    lacks have no rows. `paths`, `seed` and `workers` are as for `forecast_countries`.

    >>> from lib.studies.world import choose_countries
    >>> rows = against_un(choose_countries("NOR"), paths=10, workers=1)  # real data
    >>> rows.query("measure == 'total' and revision == 2015")["by"].tolist()
    ['UN', 'Ours']
    """
    cases = [] if places.synthetic else places.table[["code"]].itertuples()
    tables = in_parallel(
        partial(_record, paths, seed), map(tuple, cases), workers, "The UN's past forecasts"
    )
    rows = [row for table in tables for row in table]
    columns = ["iso3", "revision", "measure", "year", "observed", "by", *BOUNDS, "crps"]
    return pd.DataFrame(rows, columns=columns)


def _record(paths: int, seed: int, iso3: str, code: int) -> list[tuple]:
    revisions = [
        r
        for r in OFFERED[:-1]
        if code in _issued(r, "tfrprojMed").index and code not in _NEW_BORDERS
    ]
    if not revisions:
        return []
    record, rows = load_country(code, LATEST), []
    arrays = {name: getattr(record, name) for name in ("population", "mortality", "fertility")}
    for revision in revisions:
        then = load_country(code, revision)
        base = int(then.population.year[-1])
        years = list(range(base + PERIOD, LATEST, PERIOD))
        fit = population_model("recommended", world=yearly_world(revision)).fit(then)
        size = years[-1] + 1 - base, paths, country_seed(seed, code)
        future = fit.simulate(*size, workers=1, by_age=["mortality", "fertility"])
        ours, observed = (_as_issued(each, base) for each in (arrays_of(future), arrays))
        for measure, year, bounds in _un_bounds(revision, code, years):
            drawn, outcome = ours[measure].sel(year=year), observed[measure].sel(year=year).item()
            case = iso3, revision, measure, year, outcome
            rows.append((*case, "UN", *bounds, np.nan))
            rows.append(
                (*case, "Ours", *np.quantile(drawn, [0.1, 0.5, 0.9]), crps(drawn, outcome).item())
            )
    return rows


def _as_issued(arrays: dict[str, xr.DataArray], base: int) -> dict[str, xr.DataArray]:
    """Yearly arrays as those revisions give them: at 1 July, or from July to July."""
    yearly = {name: find_indicator(name)(arrays) for name in _EARLIER}
    total = yearly.pop("total")
    july = (total + total.shift(year=-1)) / 2
    weights = xr.DataArray(np.array([1, 2, 2, 2, 2, 1]) / 10, dims="window")
    means = {k: v.rolling(year=6).construct("window").dot(weights) for k, v in yearly.items()}
    return means | {"total": july, "growth": july / july.sel(year=base, drop=True)}


def _un_bounds(revision: int, code: int, years: Sequence[int]) -> list[tuple]:
    found = []
    start = sum(_issued(revision, name).at[code, years[0] - PERIOD] for name in ("popF", "popM"))
    for measure, (medians, stem, unit) in _EARLIER.items():
        lower, upper = (_issued(revision, stem + end) for end in ("80l", "80u"))
        for year in years if code in lower.index else []:
            label = year if measure == "total" else year - PERIOD  # a period goes by its first year
            median = sum(_issued(revision, name).at[code, label] for name in medians)
            bounds = np.array([lower.at[code, label], median, upper.at[code, label]])
            found.append((measure, year, unit * bounds))
            if measure == "total":
                found.append(("growth", year, bounds / start))
    return found


@cache
def _issued(revision: int, name: str) -> pd.DataFrame:
    """A table by country and year, with its ages added up."""
    return Revision(revision)._rows(name).groupby("country_code").sum(min_count=1).dropna(how="all")
