"""A user's own assumptions, and how they move the drivers of an engine."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.ages import pool_ages
from lib.demography.arrays import SEXES, Floats
from lib.demography.life_tables import expectancy_at_birth
from lib.demography.profiles import shares_by_age
from lib.demography.schedules import at_life_expectancy
from lib.errors import InputError, check_choice, check_number, check_type
from lib.projection.drivers import Driver

Assumption = float | Mapping[int, float]  # one level, or levels by year
LIMITS = {
    "total_fertility": (0, 15),
    "net_migration": (-1e8, 1e8),
    "mortality_decline": (-10, 10),
    "life_expectancy": (20, 120),
}
_SLACK, _ROUNDING = 0.02, 20  # a share of a scenario's migrants, and people, that it may miss by


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Assumptions that the median forecast follows. None leaves a component to the model.

    One number is a level that the median moves to in equal steps, and then keeps. Numbers by year
    are joined by straight lines, from the last observed value, and the last is kept. Each path
    stays as far from the median as it was, so with one seed a scenario and its baseline differ by
    the scenario alone.

    Attributes:
        total_fertility: Children per woman. The ages keep their shares.
        net_migration: People a year. The change is shared between the ages as the fit's `shares`
            say, or if it has none, by their size.
        mortality_decline: The fall in death rates at every age, in per cent a year. One number.
        years: The years that the move to one number takes, from the end of the data.
        life_expectancy: At birth, for "female", "male" or each. All ages' death rates move in
            proportion.
        migration_profile: The median's net migrants by age, and perhaps sex, on any scale. Ages are
            those at the end of the year, and may be groups such as "20-24".
        closed_border: Whether nobody at all arrives or leaves, on any path, from the first year.

    >>> print(Scenario(total_fertility=1.3, years=5))
    total fertility of 1.3, reached in 5 years
    >>> print(Scenario(life_expectancy={"male": {2040: 84, 2060: 86}}, closed_border=True))
    male life expectancy of 84 in 2040, 86 in 2060 and a closed border
    """

    total_fertility: Assumption | None = None
    net_migration: Assumption | None = None
    mortality_decline: float | None = None
    years: int = 10
    life_expectancy: Mapping[str, Assumption] | None = None
    migration_profile: Any = field(default=None, repr=False)
    closed_border: bool = False

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {}
        for name in ("total_fertility", "net_migration"):
            if getattr(self, name) is not None:
                checked[name] = _checked(name, getattr(self, name), *LIMITS[name])
        if self.mortality_decline is not None:
            check_number("mortality_decline", self.mortality_decline, *LIMITS["mortality_decline"])
        check_number("years", self.years, 1, whole=True)
        check_type("closed_border", self.closed_border, bool, "True or False")
        if (by_sex := self.life_expectancy) is not None:
            check_type("life_expectancy", by_sex, Mapping, 'by sex, as in {"female": {2060: 88}}')
            for sex in by_sex:
                check_choice("sex in life_expectancy:", sex, SEXES)
            limits = LIMITS["life_expectancy"]
            each = {s: _checked(f"{s} life_expectancy", x, *limits) for s, x in by_sex.items()}
            checked["life_expectancy"] = each or None
        if self.migration_profile is not None:
            checked["migration_profile"] = shares_by_age(
                self.migration_profile, "migration_profile"
            )
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        for one, other in _EXCLUSIVE:
            if {one, other} <= self._given().keys():
                raise InputError(f"A scenario cannot have both {one} and {other}. Drop one.")

    def _given(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {
            k: v for k, v in values.items() if k != "years" and v is not None and v is not False
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._state() == other._state()

    def __hash__(self) -> int:
        return hash((self.years, *self._given()))

    def _state(self) -> dict[str, Any]:
        profile = None if self.migration_profile is None else self.migration_profile.values.tolist()
        return vars(self) | {"migration_profile": profile}

    def __bool__(self) -> bool:
        return bool(self._given())

    def __str__(self) -> str:
        by_sex = self.life_expectancy or {}
        levels = [
            ("total fertility of {}", "g", self.total_fertility),
            ("net migration of {} a year", ",.0f", self.net_migration),
            ("death rates that fall by {}% a year", "g", self.mortality_decline),
            *((f"{s} life expectancy of {{}}", "g", x) for s, x in by_sex.items()),
        ]
        parts, steps = [], False
        for text, style, value in (each for each in levels if each[2] is not None):
            if isinstance(value, Mapping):
                listed = ", ".join(f"{x:{style}} in {year}" for year, x in value.items())
                parts.append(text.removesuffix(" a year").format(listed).replace("-", "−"))
            else:
                parts.append(text.format(f"{value:{style}}").replace("-", "−"))
                steps = True
        parts += ["migrants of the ages given"] * (self.migration_profile is not None)
        parts += ["a closed border"] * self.closed_border
        reached = f", reached in {self.years} year{'s' * (self.years > 1)}" * steps
        return " and ".join(parts) + reached if parts else "no change"


_EXCLUSIVE = (
    ("life_expectancy", "mortality_decline"),
    ("closed_border", "net_migration"),
    ("closed_border", "migration_profile"),
)


def _checked(name: str, given: Any, low: float, high: float) -> Assumption:
    if isinstance(given, xr.DataArray) and given.ndim < 2:
        given = given.to_series() if given.ndim else given.item()
    if not isinstance(given, Mapping | pd.Series):
        check_number(name, given, low, high)
        return given
    by_year: dict[int, float] = {}
    for year, value in given.items():
        year = int(year) if isinstance(year, float) and year.is_integer() else year
        check_number(f"A year in {name}", year, whole=True)
        check_number(f"{name} in {year}", value, low, high)
        if by_year and year <= max(by_year):
            raise InputError(f"{name} has {year} after {max(by_year)}. Put the years in order.")
        by_year[int(year)] = float(value)
    check_number(f"The number of years in {name}", len(by_year), 1)
    return by_year


def under_scenario(
    scenario: Scenario, drivers: dict[str, Driver], years: np.ndarray
) -> dict[str, Driver]:
    """The drivers, moved. Arrays are by year, path, sex and age, and a median has one path."""
    moves = {"mortality": _mortality, "fertility": _fertility, "migration": _migration}
    return {name: moves[name](scenario, driver, years) for name, driver in drivers.items()}


def _course(
    name: str, given: Assumption, scenario: Scenario, years: np.ndarray, last: float
) -> tuple[Floats, Floats]:
    """Each year's level, and the share of the way to it that the median has come."""
    if not isinstance(given, Mapping):
        levels, moved = np.full(years.size, given), _moved(scenario, years)
    elif min(given) < years[0]:
        raise InputError(
            f"{name} has the year {min(given)}, before the jump-off: the data already reach "
            f"1 January {years[0]}."
        )
    else:
        levels = np.interp(years, [years[0] - 1, *given], [last, *given.values()])
        moved = np.ones(years.size)
    return levels.reshape(-1, 1, 1, 1), moved.reshape(-1, 1, 1, 1)


def _moved(scenario: Scenario, years: np.ndarray) -> Floats:
    return np.minimum(np.arange(1, years.size + 1) / scenario.years, 1).reshape(-1, 1, 1, 1)


def _fertility(scenario: Scenario, driver: Driver, years: np.ndarray) -> Driver:
    if (given := scenario.total_fertility) is None:
        return driver
    total = driver.median_of(_total)
    if not total.all():
        raise InputError(
            "A scenario of total_fertility needs some fertility to scale, but the median has "
            f"none in {years[total.argmin()]}. Shorten the horizon, or choose another model."
        )
    level, moved = _course("total_fertility", given, scenario, years, driver.last.sum())
    return _adjusted(driver, np.multiply, 1 + moved * (level / total - 1))


def _mortality(scenario: Scenario, driver: Driver, years: np.ndarray) -> Driver:
    if scenario.mortality_decline is not None:
        logs = np.log(np.maximum(driver.median(), 1e-300))
        extra = np.log1p(-scenario.mortality_decline / 100) - np.diff(logs, axis=0)
        changes = np.insert(_moved(scenario, years)[1:] * extra, 0, 0, axis=0)
        return _adjusted(driver, np.multiply, np.exp(changes.cumsum(axis=0)))
    if not scenario.life_expectancy:
        return driver
    rates = driver.median()
    if not rates[..., -1].all():
        raise InputError("A scenario of life_expectancy needs deaths in the open age group.")
    own, last = driver.median_of(_expectancy), _expectancy(driver.last[None]).ravel()
    wanted, assumed = own.copy(), np.isin(SEXES, [*scenario.life_expectancy])[:, None]
    for sex, given in scenario.life_expectancy.items():
        s = SEXES.index(sex)
        level, moved = _course(f"{sex} life_expectancy", given, scenario, years, last[s])
        wanted[:, :, [s]] += moved * (level - own[:, :, [s]])

    def giving(expectancy: Floats) -> Driver:
        factor = at_life_expectancy(rates, expectancy[..., 0])[..., -1:] / rates[..., -1:]
        return _adjusted(driver, np.multiply, np.where(assumed, factor, 1))

    if driver.medians_add_up:
        return giving(wanted)
    # The paths' median is not the life expectancy of the median rates, so allow for the difference.
    return giving(2 * wanted - giving(wanted).median_of(_expectancy))


def _migration(scenario: Scenario, driver: Driver, years: np.ndarray) -> Driver:
    given, profile = scenario.net_migration, scenario.migration_profile
    if given is None and profile is None:
        return driver
    median, total = driver.median(), driver.median_of(_total)
    level, moved = total, np.zeros_like(total)
    if given is not None:
        level, moved = _course("net_migration", given, scenario, years, driver.last.sum())
    assumed = np.where(moved == 1, level, np.nan).ravel()
    if profile is not None:
        oldest = int(driver.ages[-1])
        shares = pool_ages(
            profile.reindex(age=range(max(profile.age.size, oldest + 1)), fill_value=0), oldest
        )
        if given is None:  # the model's number of migrants stays, and only their ages change
            return driver._replace(fixed=_total(median) * shares.values - median)
        rest = _adjusted(driver, np.subtract, median + (total - _total(median)) * shares.values)
        return rest._replace(
            fixed=(total + moved * (level - total)) * shares.values, assumed=assumed
        )
    sizes = np.abs(median).mean(axis=0) if driver.shares is None else driver.shares
    if not sizes.any():
        raise InputError(
            "A scenario of net_migration needs migrants for their ages, or a migration_profile."
        )
    # The level is a number of people, even where the model's migrants grow.
    parts = moved * sizes / sizes.sum()
    rest = _adjusted(driver, np.subtract, total * parts)
    return rest._replace(steady=level * parts, assumed=assumed)


def _total(values: Floats) -> Floats:
    return values.sum(axis=(-2, -1), keepdims=True)


def _expectancy(rates: Floats) -> Floats:
    """Those of an age with no rate all survive it, and of the open group none do."""
    rates = np.nan_to_num(rates)
    rates[..., -1] = np.where(rates[..., -1] > 0, rates[..., -1], 1)
    return expectancy_at_birth(rates)[..., None]


def _adjusted(driver: Driver, change: Callable[[Floats, Floats], Floats], by: Floats) -> Driver:
    return driver._replace(draw=lambda paths, rng: map(change, driver.draw(paths, rng), by))


def warn_if_unmet(
    assumed: Floats | None, migrants: Floats, years: np.ndarray, *, chance: bool = True
) -> None:
    """Warn where net `migrants` by path and year miss those `assumed` by more than `chance`."""
    if assumed is None:
        return
    paths, slack = len(migrants), _SLACK * abs(assumed) + _ROUNDING
    one_side = np.maximum((migrants > assumed + slack).sum(0), (migrants < assumed - slack).sum(0))
    # A sign test, at four standard errors. With few paths it takes all of them, and at least ten.
    unmet = one_side >= (min(paths / 2 + 2 * np.sqrt(paths), max(paths, 10)) if chance else 1)
    if unmet.any():
        last = np.flatnonzero(unmet)[-1]
        warnings.warn(
            f"The scenario's net migration of {assumed[last]:,.0f} a year is not met from "
            f"{years[unmet.argmax()]}. In {years[last]} the median is "
            f"{np.median(migrants[:, last]):,.0f}, because at some ages too few people are left "
            "to emigrate.",
            stacklevel=1,
        )
