"""What-ifs: a forecast whose middle is moved to a chosen level, with its uncertainty kept."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lib.demography.arrays import Floats
from lib.errors import InputError, check_number
from lib.models.parts import Yearly
from lib.projection.drivers import Driver


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Levels that the median forecast moves to in equal steps, and then keeps.

    None leaves a component to the model. Each path stays as far from the median as it was, so with
    one seed a scenario and its baseline differ by the scenario alone.

    Attributes:
        total_fertility: Children per woman. The ages keep their shares.
        net_migration: People a year. The change is shared between the ages by their size.
        mortality_decline: The fall in death rates at every age, in per cent a year.
        years: The years that the move takes.

    >>> print(Scenario(total_fertility=1.3, years=5))
    total fertility of 1.3, reached in 5 years
    """

    total_fertility: float | None = None
    net_migration: float | None = None
    mortality_decline: float | None = None
    years: int = 10

    def __post_init__(self) -> None:
        limits = {
            "total_fertility": (0, 15),
            "net_migration": (-1e8, 1e8),
            "mortality_decline": (-10, 10),
        }
        for name, (low, high) in limits.items():
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), low, high)
        check_number("years", self.years, 1, whole=True)

    def __bool__(self) -> bool:
        return (self.total_fertility, self.net_migration, self.mortality_decline) != (None,) * 3

    def __str__(self) -> str:
        parts = [
            text.format(value).replace("-", "−")
            for text, value in (
                ("total fertility of {:g}", self.total_fertility),
                ("net migration of {:,.0f} a year", self.net_migration),
                ("death rates that fall by {:g}% a year", self.mortality_decline),
            )
            if value is not None
        ]
        reached = f", reached in {self.years} year{'s' * (self.years > 1)}"
        return " and ".join(parts) + reached if parts else "no change"

    def _applied(self, drivers: dict[str, Driver], horizon: int) -> dict[str, Driver]:
        """Arrays are by year, path, sex and age, and a median has one path."""
        moved = np.minimum(np.arange(1, horizon + 1) / self.years, 1).reshape(-1, 1, 1, 1)
        changed = dict(drivers)
        if self.total_fertility is not None:
            total = drivers["fertility"].median().sum(axis=-1, keepdims=True)
            if not total.all():
                raise InputError("A scenario of total_fertility needs some fertility to scale.")
            factor = 1 + moved * (self.total_fertility / total - 1)
            changed["fertility"] = _adjusted(drivers["fertility"], np.multiply, factor)
        if self.mortality_decline is not None:
            logs = np.log(np.maximum(drivers["mortality"].median(), 1e-300))
            extra = np.log1p(-self.mortality_decline / 100) - np.diff(logs, axis=0)
            factor = np.exp(np.insert(moved[1:] * extra, 0, 0, axis=0).cumsum(axis=0))
            changed["mortality"] = _adjusted(drivers["mortality"], np.multiply, factor)
        if self.net_migration is not None:
            median = drivers["migration"].median()
            sizes = np.abs(median).mean(axis=0)
            if not sizes.any():
                raise InputError("A scenario of net_migration needs some migrants for their ages.")
            gap = self.net_migration - median.sum(axis=(2, 3), keepdims=True)
            # The level is a number of people, even where the model's migrants grow.
            steady = moved * (median + gap * sizes / sizes.sum())
            rest = _adjusted(drivers["migration"], np.subtract, moved * median)
            changed["migration"] = rest._replace(steady=steady)
        return changed


def _adjusted(driver: Driver, change: Callable[[Floats, Floats], Floats], by: Floats) -> Driver:
    def draw(paths: int, rng: np.random.Generator) -> Yearly:
        yearly = driver.draw(paths, rng)
        return lambda t: change(yearly(t), by[t])

    return driver._replace(draw=draw)
