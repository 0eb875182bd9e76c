"""Many countries on the same sample paths, so that they can be added up."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from lib.demography.ages import in_groups
from lib.demography.country import Country, net_migration
from lib.demography.indicators import find_indicator
from lib.demography.life_tables import age_one_year
from lib.demography.summaries import intervals
from lib.display import Described, progress
from lib.errors import InputError, check_number, check_type
from lib.evaluation.scores import crps
from lib.limits import check_memory
from lib.models.forecasts import check_draws
from lib.models.pooled.migrants import guest_turnover
from lib.projection.credibility import inspect_measures
from lib.projection.population_model import PopulationFit
from lib.projection.presets import population_model
from lib.projection.simulation import Simulation, arrays_of
from lib.studies.world.places import Places
from lib.studies.world.ties import apportion, tied_blocks

AGE_GROUPS = {"0-14": 0, "15-64": 15, "65+": 65}
MEASURES = (
    "total",
    "old-age dependency ratio",
    "median age",
    "total fertility",
    "female life expectancy",
    "net migration",
)
# Countries with this share of the world's people take up its surplus of migrants. They hold most of
# its people, so the others need not be simulated again, and none is small enough to be emptied.
_LARGE = 0.005
_TURNOVER = 0.0005  # of the population, who leave or arrive against the net flow in a projection


class Outlook(NamedTuple):
    """One country's `MEASURES`, in the `past` and as the bounds of the `future`.

    Attributes:
        pyramid: Bounds by year, sex and five-year age group.
        projection: The arguments of `project_population` for the median rates and migrants.
    """

    past: xr.DataArray
    future: xr.Dataset
    pyramid: xr.Dataset
    projection: dict[str, Any]

    def inspect(self) -> pd.DataFrame:
        """The checks of `lib.inspect_forecast`, but for those of men's life expectancy."""
        past = {name: self.past.sel(measure=name).dropna("year") for name in MEASURES}
        future = {name: self.future.sel(measure=name).dropna("year") for name in MEASURES}
        return inspect_measures(past, future)


class _Run(NamedTuple):
    """One country's part of a `WorldForecast`."""

    population: xr.DataArray
    net_migration: xr.DataArray
    counted: xr.DataArray
    outlook: Outlook | None


@dataclass(frozen=True, eq=False, repr=False)
class WorldForecast(Described):
    """The result of `forecast_countries`. A `country` is labelled by its three-letter code.

    Attributes:
        places: The countries.
        population: People at 1 January, by country, path, year and group of `ages`.
        net_migration: By country, path and year.
        counted: The estimates of past totals, by country and year.
        surplus: By path and year, the net migrants whom the countries had between them before any
            were shared out.
        outlooks: By country, its other measures, if the forecast is from the latest year.

    >>> from lib.studies.world import choose_countries
    >>> future = forecast_countries(choose_countries("NOR"), 2030, paths=10)  # real data
    >>> future.by_region(future.population).region.values.tolist()
    ['Europe', 'All together']
    """

    places: Places
    population: xr.DataArray
    net_migration: xr.DataArray
    counted: xr.DataArray
    surplus: xr.DataArray
    outlooks: dict[str, Outlook]

    def by_region(self, counts: xr.DataArray) -> xr.DataArray:
        """`counts` by country, added up for each `region` and then for all of them together.

        They may be of only some of the countries. Any that were not forecast are left out.
        """
        check_type("counts", counts, xr.DataArray, "an array by country")
        if "country" not in counts.dims:
            counts = counts.expand_dims("country")
        given, table = counts.get_index("country"), self.places.table
        table = table[table.index.isin(given)]
        if table.empty or given.has_duplicates:
            raise InputError(
                "counts must be by country, with some of those that were forecast, each once and "
                f"under its three-letter code, such as {self.places.table.index[0]!r}."
            )
        members = {**table.groupby("region").groups}
        whole = self.places.whole and len(table) == len(self.places.table)
        members["World" if whole else "All together"] = table.index
        sums = {
            name: counts.sel(country=list(each)).sum("country") for name, each in members.items()
        }
        return xr.Dataset(sums).to_dataarray("region")

    def trials(self, totals: xr.DataArray) -> pd.DataFrame:
        """Each region's forecast beside its later estimates, as rows for `lib.evaluation.score`.

        `totals` are people by country, path and year.
        """
        counted = self.counted[self.counted.country.isin(totals.country)]
        paths, observed = xr.align(self.by_region(totals)[..., 1:], self.by_region(counted))
        rows = intervals(paths, [80]).assign(observed=observed, crps=crps(paths, observed))
        return rows.to_dataframe(["region", "year"]).reset_index()

    def describe(self) -> pd.DataFrame:
        """The number of countries in each region."""
        return self.places.describe()

    def _title(self) -> str:
        return f"{self.population.path.size:,} sample paths to {self.population.year[-1].item()}"


def forecast_countries(
    places: Places,
    end_year: int = 2100,
    paths: int = 300,
    seed: int = 1,
    workers: int | None = None,
    *,
    base_year: int | None = None,
) -> WorldForecast:
    """Forecast the `places` with the recommended model, to 1 January of `end_year`.

    On each of the `paths`, all countries have partly the same errors. If
    they are the whole world, net migration sums to zero in every year: the large countries share
    any surplus by their populations. Otherwise, a country's paths depend only on the `seed`, and
    not on which others are chosen. `workers` is the number of processes, by default joblib's own
    setting. With a `base_year`, the model sees nothing after that 1 January.

    >>> from lib.studies.world import choose_countries
    >>> future = forecast_countries(choose_countries("NOR"), 2030, paths=10)  # real data
    >>> round(future.population.sel(year=2030).sum("ages").median().item() / 1e6)  # millions
    6
    """
    check_type("places", places, Places, "countries, as choose_countries returns")
    check_draws(paths, seed)
    check_number("base_year", 0 if base_year is None else base_year, 0, whole=True)
    first = base_year or int(places.load(places.table.index[0]).population.year[-1])
    check_number("end_year", end_year, first + 1, whole=True)
    check_memory(len(places.table) * paths * (end_year - first + 1) * 80, paths, end_year - first)
    work = partial(_one_country, places, base_year, end_year - first, paths, seed)

    def run(cases: Mapping[str, Any], label: str) -> dict[str, _Run]:
        return dict(zip(cases, in_parallel(work, cases.items(), workers, label), strict=True))

    def joined(part: str) -> xr.DataArray:
        parts = {country: getattr(each, part) for country, each in results.items()}
        return xr.Dataset(parts).to_dataarray("country")

    results = run(dict.fromkeys(places.table.sort_values("code").index), f"Forecasts from {first}")
    left = surplus = joined("net_migration").sum("country")
    start = {c: each.population[:, 0].sum("ages").median().item() for c, each in results.items()}
    takers = [c for c in start if places.whole and start[c] >= _LARGE * sum(start.values())]
    while takers and left.any():
        sizes = np.stack([results[c].population.sum("ages")[:, :-1] for c in takers], axis=-1)
        cuts = dict(zip(takers, np.moveaxis(apportion(left.values, sizes), -1, 0), strict=True))
        wanted = {c: results[c].net_migration.values - cut for c, cut in cuts.items()}
        results |= run(wanted, "Balancing migration")
        # A country that missed its total had too few people, and takes no more.
        takers = [c for c in takers if (results[c].net_migration == wanted[c]).all()]
        left = joined("net_migration").sum("country")
    outlooks = {country: each.outlook for country, each in results.items() if each.outlook}
    arrays = joined("population"), joined("net_migration"), joined("counted")
    return WorldForecast(places, *arrays, surplus, outlooks)


def in_parallel(work: Callable, cases: Iterable[tuple], workers: int | None, label: str) -> list:
    """`work` on each case, through joblib and with a progress bar."""
    check_number("workers", 1 if workers is None else workers, 1, whole=True)
    tasks = [delayed(_on_one_thread)(work, case) for case in cases]
    return list(progress(Parallel(workers, return_as="generator")(tasks), len(tasks), label))


def _on_one_thread(work: Callable, case: tuple) -> Any:
    with threadpool_limits(1):  # or the last digits would depend on the number of workers
        return work(*case)


def _one_country(
    places: Places,
    base_year: int | None,
    horizon: int,
    paths: int,
    seed: int,
    iso3: str,
    net_totals: np.ndarray | None,
) -> _Run:
    record, place = places.load(iso3), places.table.loc[iso3]
    fit = population_model("recommended").fit(record.until(base_year) if base_year else record)
    wanted: dict[str, Callable] = {
        "people": _age_groups,
        "migrants": lambda f: f.net_migration.sum("sex"),
    }
    if not base_year:
        wanted |= {"measures": lambda f: _measures(arrays_of(f)), "pyramid": _pyramid}
    rates = [] if base_year else ["mortality", "fertility"]
    where = int(place["code"]), place["region"]
    blocks = [
        tied.simulate_indicators(wanted, horizon, count, own_seed, workers=1, by_age=rates)
        for tied, count, own_seed in tied_blocks(fit, where, horizon, paths, seed, net_totals)
    ]
    kept = xr.concat(blocks, "path").assign_coords(path=range(paths))
    migrants = kept["migrants"][:, :-1].astype(np.int64)
    outlook = None
    if not base_year:
        outlook = Outlook(
            _past(record),
            intervals(kept["measures"]),
            intervals(kept["pyramid"], [80]).drop_vars("mean").astype(np.float32),
            _projection(fit, migrants.median("path"), kept["pyramid"].mean(["path", "year"])),
        )
    return _Run(kept["people"], migrants, record.population.sum(["sex", "age"]), outlook)


def _age_groups(future: Simulation) -> xr.DataArray:
    people = in_groups(future.population.sum("sex"), np.array([*AGE_GROUPS.values()]))
    return people.rename(age="ages").assign_coords(ages=list(AGE_GROUPS))


def _pyramid(future: Simulation) -> xr.DataArray:
    return in_groups(future.population, future.population.age.values[::5])


def _measures(arrays: Mapping[str, xr.DataArray]) -> xr.DataArray:
    each = {name: find_indicator(name)(arrays) for name in MEASURES}
    return xr.Dataset(
        dict(zip(each, xr.align(*each.values(), join="outer"), strict=True))
    ).to_dataarray("measure")


def _past(record: Country) -> xr.DataArray:
    arrays = {name: getattr(record, name) for name in ("population", "mortality", "fertility")}
    return _measures(arrays | {"net_migration": net_migration(record)})


def _projection(fit: PopulationFit, net_total: xr.DataArray, usual: xr.DataArray) -> dict[str, Any]:
    """Arrivals have the country's usual ages. Leavers have them too, as rates at the jump-off.

    Any guest workers leave besides. Their recruits are those of the `usual` people by age group.
    """
    start, horizon = fit.country.population[-1], net_total.size
    shares = fit.migration.shares  # type: ignore[attr-defined]
    arrivals = _TURNOVER * start.sum().item() * shares
    cohorts = age_one_year(start.values, start.values[:, 0]) + 1
    exits, recruits = guest_turnover(start.values)
    guests = np.vecdot(usual.values[:, :-1], exits[:, 2::5])[:, None]  # at the groups' middles
    # Scaling to the net total divides departures, so a usual gain must be among the arrivals.
    gain = exits.any() * max(net_total.mean().item(), 0) * shares
    return {
        "jump_off": start,
        "horizon": horizon,
        "mortality": fit.mortality.forecast(horizon, [])["median"],
        "fertility": fit.fertility.forecast(horizon, [])["median"],
        "immigration": arrivals + gain + guests * recruits,
        "emigration": np.minimum(arrivals / cohorts, 5 * _TURNOVER) + exits,
        "net_total": net_total,
        "boys_per_girl": fit.boys_per_girl,
    }


def peaks(totals: xr.DataArray) -> pd.DataFrame:
    """When `totals`, by path, year and one other dimension, are at their highest.

    `chance` is the share of paths that peak before their last year. `year`, `lower80` and `upper80`
    are the median and the bounds of the peak's year, and `people` is the median of its height. A
    path that is still growing counts as peaking in its last year.

    >>> paths = [[[5, 7, 6], [5, 6, 8], [5, 9, 4]]]
    >>> cells = {"country": ["A"], "path": range(3), "year": [2020, 2021, 2022]}
    >>> peaks(xr.DataArray(paths, cells)).round(2)[["chance", "year", "people"]].values.tolist()
    [[0.67, 2021.0, 8.0]]
    """
    years = totals.idxmax("year")
    bounds = years.quantile([0.5, 0.1, 0.9], "path", method="nearest").astype(int)
    found = bounds.assign_coords(quantile=["year", "lower80", "upper80"]).to_dataset("quantile")
    chance, people = (
        (years < totals.year[-1].item()).mean("path"),
        totals.max("year").median("path"),
    )
    return found.assign(chance=chance, people=people).to_dataframe()
