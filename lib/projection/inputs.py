"""What both engines are given, checked and made ready for a horizon and a scenario."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from lib.demography.arrays import Floats
from lib.demography.country import check_boys_per_girl
from lib.errors import check_type
from lib.models.forecasts import future_years
from lib.projection.drivers import (
    Component,
    Driver,
    MigrationRule,
    as_drawn,
    checked_jump_off,
    driver,
)
from lib.projection.scenario import Scenario, under_scenario

COMPONENTS = ("mortality", "fertility", "migration")
_NOBODY = np.zeros((1, 1, 1))


class Inputs(NamedTuple):
    """What is simulated or projected.

    Attributes:
        jump_off: The people at the end of the data to which the `components` were fitted.
        rule: How the migrants who move depend on the population.
        jump_off_errors: Draws, for a number of paths, the log of a factor on each one's jump-off.
        count: A later population, by sex and age and with its year, to start from instead.
        last_migrants: Those of the last observed year, if the fit's are on another scale.
    """

    jump_off: xr.DataArray
    components: Mapping[str, Component]
    boys_per_girl: float
    rule: MigrationRule = as_drawn
    jump_off_errors: Callable[[int, np.random.Generator], Floats] | None = None
    count: xr.DataArray | None = None  # type: ignore[assignment]
    last_migrants: Floats | None = None


class Run(NamedTuple):
    """The people at the `start`, the `years` that follow, and what drives those years."""

    start: xr.DataArray
    years: np.ndarray
    drivers: dict[str, Driver]
    rule: MigrationRule
    reference: Floats  # the people at the end of the data, to whom a rule compares the later ones

    def moves(self, t: int, drawn: Floats, people: Floats) -> Floats:
        """The net migrants in the year with this place, by path, sex and age."""
        steady, fixed = self.drivers["migration"].steady, self.drivers["migration"].fixed
        moves = self.rule(drawn, people, self.reference, _NOBODY if steady is None else steady[t])
        return moves if fixed is None else moves + fixed[t]


def prepare(inputs: Inputs, horizon: int, scenario: Scenario | None, *, chance: bool = True) -> Run:
    """Check it all. With no `chance`, each component is its median."""
    check_boys_per_girl(inputs.boys_per_girl)
    check_type("scenario", scenario, Scenario | None, "such as Scenario(total_fertility=1.4)")
    base, scenario = checked_jump_off(inputs.jump_off), scenario or Scenario()
    start = base if inputs.count is None else checked_jump_off(inputs.count)
    years, ages = future_years(start.year.item() - 1, horizon), start.age.values
    # The years up to a newer count are drawn too, since their rates were not seen.
    unseen = start.year.item() - base.year.item()
    every_year = np.arange(years[0] - unseen, years[-1] + 1)
    components, rule = dict(inputs.components), inputs.rule
    if scenario.closed_border:
        components["migration"], rule = None, as_drawn
    drivers = {name: driver(name, components[name], years, ages, unseen) for name in COMPONENTS}
    if inputs.last_migrants is not None:
        drivers["migration"] = drivers["migration"]._replace(last=inputs.last_migrants)
    if not chance:
        drivers = {name: each.at_median() for name, each in drivers.items()}
    moved = under_scenario(scenario, drivers, every_year)
    drivers = {name: each.after(unseen) for name, each in moved.items()}
    return Run(start, years, drivers, rule, np.rint(base.values).astype(float))
