"""The record of one country, the net migration that it implies, and a check of its values."""

import hashlib
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import (
    SEXES,
    Floats,
    as_checked_array,
    check_consecutive,
    check_counts,
    span,
)
from lib.demography.indicators import per_woman, total_fertility_rate
from lib.demography.life_tables import age_one_year, life_expectancy, survivorship
from lib.display import Described
from lib.errors import InputError, check_number, check_type

_DIMENSIONS = {"fertility": ("year", "age"), "women": ("year", "age"), "boys_per_girl": ("year",)}


@dataclass(frozen=True, eq=False, repr=False)
class Country(Described):
    """All that a population forecast needs to know, by single year and age.

    Attributes:
        name: What to call it on a page.
        population: People at 1 January by year, sex and age, from age 0; the last age is open.
            It has one more year than the other arrays.
        deaths: Deaths in each calendar year, by year, sex and age.
        exposure: Person-years lived, likewise.
        fertility: Births per woman per year, by year and age of mother.
        women: The person-years behind `fertility`, where they are not the female `exposure`.
        border_change: The part of `population` that a change of territory, or of the source of the
            counts, added on that day. It does not count as migration.
        boys_per_girl: The sex ratio at birth by year, where it is known.
        provisional: Whether the last year is an estimate that its source is likely to revise.
        derived: By array, the years whose age pattern was borrowed from another year.
        grouped: Whether the single ages of people or of deaths were split from wider groups.
        notes: What was converted or derived on the way from the files.
        synthetic: Whether the country is made up.

    >>> import lib
    >>> known = lib.load_country("sample").until(2000)
    >>> int(known.population.year[-1]), int(known.deaths.year[-1])
    (2000, 1999)
    """

    name: str
    _: KW_ONLY
    population: xr.DataArray
    deaths: xr.DataArray
    exposure: xr.DataArray
    fertility: xr.DataArray
    women: xr.DataArray | None = None
    border_change: xr.DataArray | None = None
    boys_per_girl: xr.DataArray | None = None
    provisional: bool = False
    derived: dict[str, tuple[int, ...]] = field(default_factory=dict)
    grouped: bool = False
    notes: tuple[str, ...] = ()
    synthetic: bool = False

    def __post_init__(self) -> None:
        for name, array in self._arrays().items():
            dims = _DIMENSIONS.get(name, ("year", "sex", "age"))
            array = as_checked_array(array, name, *dims)
            if array.ndim > len(dims):
                raise InputError(f"{name} must be by {', '.join(dims)} alone, not {array.dims}.")
            for dim in sorted(set(dims) - {"sex"}, reverse=True):
                check_consecutive(array, dim, name)
            if name != "border_change":
                check_counts(array, name)
            object.__setattr__(self, name, array.transpose(*dims).reset_coords(drop=True))
        fertility = per_woman(self.fertility)
        object.__setattr__(self, "fertility", fertility)
        if "note" in fertility.attrs and fertility.note not in self.notes:
            object.__setattr__(self, "notes", (*self.notes, fertility.note))
        self._check_labels_agree()

    @property
    def mortality(self) -> xr.DataArray:
        """Deaths per person per year, by year, sex and age; missing where nobody was exposed."""
        return (self.deaths / self.exposure.where(self.exposure > 0)).rename("mortality")

    @property
    def fertility_exposure(self) -> xr.DataArray:
        """Person-years lived by women of childbearing age, by year and age."""
        if self.women is not None:
            return self.women
        return self.exposure.sel(sex="female", age=self.fertility.age, drop=True)

    @property
    def births(self) -> xr.DataArray:
        """Births by year and age of mother."""
        return (self.fertility * self.fertility_exposure).rename("births")

    @property
    def checksum(self) -> str:
        """The SHA-256 of all its years and numbers, to six decimals."""
        digest = hashlib.sha256()
        for array in self._arrays().values():
            for values in (array.year.values, array.values.round(6) + 0.0):
                digest.update(values.astype("<f8").tobytes())
        return digest.hexdigest()

    def until(self, year: int) -> "Country":
        """What had happened by 1 January of `year`: that day's population, and earlier events.

        An earlier year than the last is not `provisional`: the rest of the record builds on it.
        """
        first, last = self.population.year.values[[0, -1]].tolist()
        check_number(f"The base year for {self.name}", year, first + 1, last, whole=True)
        stocks = ("population", "border_change")
        cut: dict = {
            name: array.sel(year=slice(year if name in stocks else year - 1))
            for name, array in self._arrays().items()
        }
        derived = {name: tuple(t for t in ts if t < year) for name, ts in self.derived.items()}
        cut["provisional"] = self.provisional and year == last
        return replace(self, **cut, derived={name: ts for name, ts in derived.items() if ts})

    def describe(self) -> pd.DataFrame:
        """The years and ages that each array covers, and any years that are derived."""
        rows = [
            (name, span(array, "year"), span(array, "age") + ("+" if "sex" in array.dims else ""))
            for name, array in self._arrays().items()
            if "age" in array.dims
        ]
        table = pd.DataFrame(rows, columns=["array", "years", "ages"])
        if self.derived:
            years = [self.derived.get(name, ()) for name in table["array"]]
            table["derived years"] = [", ".join(map(str, each)) for each in years]
        return table

    def _title(self) -> str:
        return self.name + (" (synthetic)" if self.synthetic else "")

    def _arrays(self) -> dict[str, xr.DataArray]:
        required = ("population", "deaths", "exposure", "fertility")
        optional = ("women", "border_change", "boys_per_girl")
        given = [name for name in optional if getattr(self, name) is not None]
        return {name: getattr(self, name) for name in (*required, *given)}

    def _check_labels_agree(self) -> None:
        people = self.population
        if people.age[0] != 0 or tuple(people.sex.values) != SEXES or people.year.size < 2:
            raise InputError("population must have both sexes, ages from 0, and two years or more.")
        if not self.fertility.age.isin(people.age).all():
            raise InputError(f"fertility has ages beyond the population's {span(people, 'age')}.")
        events = people.isel(year=slice(-1))
        mothers = events.sel(age=self.fertility.age)
        wanted = {"deaths": events, "exposure": events, "fertility": mothers, "women": mothers}
        for name, array in self._arrays().items():
            like = wanted.get(name, events if name == "boys_per_girl" else people)
            for dim in map(str, array.dims):
                if not array.indexes[dim].equals(like.indexes[dim]):
                    raise InputError(
                        f"{name} covers {dim} {span(array, dim)}, but must cover "
                        f"{span(like, dim)} to go with the population."
                    )


BOYS_PER_GIRL = 1.05


def check_boys_per_girl(boys_per_girl: float) -> None:
    """Refuse an impossible sex ratio at birth, such as one given per hundred girls."""
    check_number("boys_per_girl", boys_per_girl, 0.5, 2)


def sex_shares(boys_per_girl: Floats | float) -> Floats:
    """The shares of girls and of boys among births, on a new last axis."""
    return np.stack([1 / (1 + boys_per_girl), boys_per_girl / (1 + boys_per_girl)], axis=-1)


def scale_flows_to_net(arrivals: Any, departures: Any, net: Any) -> tuple[Floats, Floats]:
    """Arrivals multiplied, and departures divided, by the factor that makes their difference `net`.

    >>> [float(flow) for flow in scale_flows_to_net(30, 20, net=50)]
    [60.0, 10.0]
    """
    gross = np.sqrt(net**2 + 4 * arrivals * departures)
    return (gross + net) / 2, (gross - net) / 2


def net_migration(country: Country, boys_per_girl: float | None = None) -> xr.DataArray:
    """A `country`'s arrivals minus departures, by year, sex and age at the end of the year.

    This is the growth-balance equation of Hyndman and Booth (2008, section 2): each cohort's count
    on the next 1 January, less the survivors that the year's life table expects. Age 0 is those
    born during the year, split between the sexes by `boys_per_girl`: by default the country's own,
    or else 1.05. Errors in the counts end up here too; changes of border do not.

    >>> from lib.data import make_sample
    >>> sample = make_sample()  # whose true migrants are known
    >>> round(float(net_migration(sample.country).sum() / sample.net_migration.sum()), 2)
    1.0
    """
    check_type("country", country, Country, "a Country, as load_country returns")
    ratio: Any = BOYS_PER_GIRL if country.boys_per_girl is None else country.boys_per_girl.values
    if boys_per_girl is not None:
        check_boys_per_girl(ratio := boys_per_girl)
    people = country.population
    same_borders = people if country.border_change is None else people - country.border_change
    newborn = country.births.sum("age").values[:, None] * sex_shares(ratio)
    surviving = survivorship(country.mortality.fillna(0))
    expected = surviving * age_one_year(people.values[:-1].astype(float), newborn)
    return (same_borders.values[1:] - expected).rename("net_migration")


_ENOUGH_YEARS, _USUAL_OPEN_AGE = 30, 85


def inspect_country(country: Country) -> pd.DataFrame:
    """A row for each `check` of a `country`, with what was `found`, and whether it is `doubtful`.

    A doubtful value may be true, as in a war or a pandemic. More often it is a wrong unit, a break
    between censuses, or a row on the wrong age.

    >>> import lib
    >>> inspect_country(lib.load_country("sample").until(1941)).loc[0].to_dict()
    {'check': 'Years of events', 'found': '20, with none missing', 'doubtful': True}
    """
    check_type("country", country, Country, "a Country, as load_country returns")
    people, years = country.population, country.deaths.year.size
    total, open_age = people.sum(["sex", "age"]), int(people.age[-1])
    under_90 = {"age": slice(89)}
    empty, no_deaths = country.exposure == 0, country.deaths.sel(under_90) == 0
    migrants = net_migration(country)
    young = people.sel(age=slice(4)).sum("age")
    expectancy = life_expectancy(country.mortality.fillna(0))
    cohorts = people.sel(age=slice(4, 69)).sum("sex").shift(age=1)
    gains = migrants.sum("sex") / cohorts.where(cohorts >= 100)
    rows = [
        ("Years of events", f"{years}, with none missing", years < _ENOUGH_YEARS),
        ("Open age group", f"{open_age} and over", open_age < _USUAL_OPEN_AGE),
        ("Cells with nobody in them", _count(empty), bool(empty.sel(under_90).any())),
        ("Cells under 90 with no deaths", _count(no_deaths), bool(no_deaths.mean() > 0.4)),
        _within("Life expectancy", expectancy, 30, 92, 1),
        _within("Yearly change in it", expectancy.diff("year"), -3, 3, 1),
        _within("Total fertility", total_fertility_rate(country.fertility), 0.6, 8.5, 2),
        _within("Boys per girl under 5", young[:, 1] / young[:, 0], 0.95, 1.2, 2),
        _within("Net migrants per 1,000", 1000 * migrants.sum(["sex", "age"]) / total, -30, 30, 0),
        _within("A cohort's yearly net migration (%)", 100 * gains, -15, 15, 0),
    ]
    return pd.DataFrame(rows, columns=["check", "found", "doubtful"])


def _count(cells: xr.DataArray) -> str:
    return f"{int(cells.sum()):,} of {cells.size:,}"


def _within(
    check: str, values: xr.DataArray, low: float, high: float, decimals: int
) -> tuple[str, str, bool]:
    """The range of the values, and the years in which any lies outside the usual one."""
    if not values.count():
        return check, "too few data", False
    odd = ((values < low) | (values > high)).to_series().groupby("year").any()
    years = [str(year) for year in odd.index[odd]]
    found = " to ".join(f"{x.item():z.{decimals}f}" for x in (values.min(), values.max()))
    if years:
        more = f" and {len(years) - 5} more" * (len(years) > 5)
        found += f"; outside {low:g} to {high:g} in {', '.join(years[:5])}{more}"
    return check, found.replace("-", "−"), bool(years)
