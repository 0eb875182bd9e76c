"""All countries' fertility, life expectancy and migration, which a model can learn from."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.un.revisions import EARLIER, LATEST, PERIOD, Revision, by_calendar_year
from lib.demography.arrays import outline
from lib.display import Described
from lib.errors import InputError, check_number

FEWEST_YEARS = 20
_CENSUS_ROUND = 10  # years, after which an estimate has met a count


@dataclass(frozen=True, eq=False, repr=False)
class World(Described):
    """The UN's estimates for all countries, by `country` code and year.

    Attributes:
        name: The revision that they come from.
        total_fertility: Children per woman.
        life_expectancy: Years at birth, by sex too.
        migration: Net migrants per 1,000 people.
        population: People at mid-year.
        mortality: Death rates by sex and age group. Their `year` starts a five-year period.
        revisions: How far this revision moved the last estimates of the one that came nearest to
            ten years before it. They are changes in the logs of `population` and `total_fertility`,
            in years of `life_expectancy`, and in yearly growth per 1,000, which is `migration`.

    >>> import lib
    >>> int(lib.load_world().until(2000).total_fertility.year[-1])  # real data
    1999
    """

    name: str
    total_fertility: xr.DataArray
    life_expectancy: xr.DataArray
    migration: xr.DataArray
    population: xr.DataArray
    mortality: xr.DataArray
    revisions: xr.Dataset
    _periods: xr.Dataset | None = field(default=None)  # the means behind a five-yearly revision

    @property
    def base_year(self) -> int:
        """The 1 January on which it ends."""
        return int(self.total_fertility.year[-1]) + 1

    def until(self, year: int) -> "World":
        """What had happened by 1 January of `year`. A five-yearly revision keeps whole periods."""
        first = int(self.total_fertility.year[0])
        check_number("The world's base year", year, first + FEWEST_YEARS, whole=True)
        return self._until(year)

    def earlier_states(self) -> list["World"]:
        """It as it stood at each year or period, from its tenth year to its last."""
        first, step = int(self.population.year[0]), 1 if self._periods is None else PERIOD
        return [self._until(year) for year in range(first + 10, self.base_year + 1, step)]

    def describe(self) -> pd.DataFrame:
        """The dimensions and years of each array."""
        return outline({name: getattr(self, name) for name in (*_SERIES, "mortality")})

    def _title(self) -> str:
        return f"{self.population.country.size} countries in {self.name}"

    def _until(self, year: int) -> "World":
        whole = {"year": slice(year - PERIOD)}
        if self._periods is None:
            periods = None
            series = {name: getattr(self, name).sel(year=slice(year - 1)) for name in _SERIES}
        else:  # or the curve through the last period would know of the next
            periods = self._periods.sel(whole)
            series = _by_year(periods)
        return replace(self, **series, mortality=self.mortality.sel(whole), _periods=periods)


_SERIES = ("total_fertility", "life_expectancy", "migration", "population")


def load_world(revision: int | str | Path = LATEST) -> World:
    """The `World` of a `revision`: 2012, 2015, 2024, or a folder laid out like that of 2015.

    It sees that revision's estimates and an earlier revision's, and nothing later.

    >>> load_world(2015).total_fertility.sel(country=76, year=2012).round(1).item()  # real data
    1.8
    """
    chosen = Revision.named(revision)
    given = _indicators(chosen)
    mortality = chosen.table("mx").sel(year=slice(chosen.base_year - PERIOD), age=slice(100))
    series = dict(given.data_vars) if chosen.is_yearly else _by_year(given)
    before = [year for year in EARLIER if year < chosen.year]
    earlier = Revision(min(before, key=lambda year: abs(chosen.year - year - _CENSUS_ROUND)))
    if given.year.size * (1 if chosen.is_yearly else PERIOD) < FEWEST_YEARS:
        raise InputError(f"The tables of {chosen} share fewer than {FEWEST_YEARS} years.")
    return World(
        str(chosen),
        **{name: series[name].transpose("country", "year", ...) for name in _SERIES},
        mortality=mortality.reindex(country=given.country),
        revisions=_changes(chosen, series, earlier),
        _periods=None if chosen.is_yearly else given,
    )


def _people(revision: Revision) -> xr.DataArray:
    """At each 1 July. The yearly tables give that as births over the crude birth rate."""
    if revision.is_yearly:
        people = 1e6 * revision.table("births") / revision.table("cbr")
    else:
        people = 1000 * revision.table("pop").sum(["sex", "age"])
    return people.where(people > 0)


def _indicators(revision: Revision) -> xr.Dataset:
    """By year or by period, for the countries that have all of them."""
    people, migrants = _people(revision), 1000 * revision.table("migration")
    if not revision.is_yearly:
        people = (people + people.shift(year=-1))[:, :-1] / 2
        migrants = migrants.sum(set(migrants.dims) & {"sex", "age"}) / PERIOD
    arrays = revision.table("tfr"), revision.table("e0"), 1000 * migrants / people, people
    return xr.Dataset(dict(zip(_SERIES, xr.align(*arrays), strict=True))).dropna("country")


def _by_year(periods: xr.Dataset) -> dict:
    return {
        name: by_calendar_year(means, smooth=name != "migration").transpose("country", ...)
        for name, means in periods.items()
    }


def _changes(revision: Revision, series: dict, earlier: Revision) -> xr.Dataset:
    """How a revision and its `series` differ from an earlier one, over that one's last period."""
    start, end = earlier.base_year - PERIOD, earlier.base_year
    july_to_july = xr.DataArray([0.5, 1, 1, 1, 1, 0.5], {"year": np.arange(start, end + 1)})

    def now(name: str) -> xr.DataArray:
        return series[name].reindex_like(july_to_july).weighted(july_to_july).mean("year")

    def then(name: str) -> xr.DataArray:
        return earlier.table(name).sel(year=start, drop=True)

    people = xr.ufuncs.log(_people(revision) / _people(earlier))
    last, before = (people.sel(year=year, drop=True) for year in (end, start))
    changes = {
        "population": last,
        "total_fertility": (now("total_fertility") / then("tfr")).pipe(np.log),
        "life_expectancy": (now("life_expectancy") - then("e0")).mean("sex"),
        "migration": 1000 * (last - before) / PERIOD,
    }
    like = series["population"].country
    return xr.Dataset({name: change.reindex(country=like) for name, change in changes.items()})
