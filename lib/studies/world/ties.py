"""What ties one country's sample paths to the others': shared errors, and a balance of migrants."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from lib.demography.arrays import Floats, whole_people
from lib.models.pooled.migrants import MigrationFit
from lib.models.pooled.shocks import draw_together
from lib.projection.inputs import COMPONENTS
from lib.projection.population_model import PopulationFit
from lib.projection.stochastic import BLOCK

_OLDEST_MIGRANT = 89  # an older cohort may die before its emigrants can leave, and spoil a total


def country_seed(seed: int, code: int, block: int = 0) -> int:
    """The seed of whatever a country does not share with the others."""
    return int(np.random.SeedSequence([block, seed, code]).generate_state(1, np.uint64)[0])


def tied_blocks(
    fit: PopulationFit,
    place: tuple[int, str],
    horizon: int,
    paths: int,
    seed: int,
    net_totals: np.ndarray | None = None,
) -> Iterator[tuple[PopulationFit, int, int]]:
    """For each of the engine's blocks: a `fit` that follows its paths, their number, and a seed.

    `place` is the country's code and region. `net_totals`, by path and year, are net migrations
    that must be met exactly.
    """
    components, drawn = {name: getattr(fit, name) for name in COMPONENTS}, {}
    for component in components.values():
        for name, each in component.indicators.items():
            shares = each.setting.estimates.steps[name].shared
            (drawn[name],) = draw_together(
                name, each.course(horizon), shares, dict([place]), paths, seed
            )
    for block, first in enumerate(range(0, paths, BLOCK)):
        rows = slice(first, min(first + BLOCK, paths))
        given = {name: values[:, rows] for name, values in drawn.items()}
        tied = {name: component.along(given) for name, component in components.items()}
        if net_totals is not None:
            tied["migration"] = FixedTotals(tied["migration"], net_totals[rows])
        yield replace(fit, **tied), rows.stop - first, country_seed(seed, place[0], block)


@dataclass(frozen=True)
class FixedTotals:
    """A `fit` of migration, with exactly these `totals` by path and year."""

    fit: MigrationFit
    totals: np.ndarray

    @property
    def observed(self) -> xr.DataArray:
        return self.fit.observed

    def forecast(self, horizon: int) -> xr.Dataset:
        return self.fit.forecast(horizon)

    def sample_years(self, *size: Any, noise: bool = False) -> Iterator[Floats]:
        years = self.fit.sample_years(*size, noise=noise)
        for drawn, total in zip(years, self.totals.T, strict=True):
            yield drawn + np.multiply.outer(total - drawn.sum(axis=(1, 2)), self.fit.shares.values)

    def net_migrants(self, drawn: Floats, people: Floats, jump_off: Floats, _: Floats) -> Floats:
        shares, total = self.fit.shares.values, np.rint(drawn.sum(axis=(1, 2), keepdims=True))
        moves = self.fit.net_migrants(drawn - total * shares, people, jump_off, total)
        young = shares * (np.arange(shares.shape[1]) <= _OLDEST_MIGRANT)
        moves *= young > 0
        moves += (total - moves.sum(axis=(1, 2), keepdims=True)) * young / young.sum()
        return whole_people(moves.reshape(len(moves), -1)).reshape(moves.shape)


def apportion(totals: Floats, weights: Floats) -> Floats:
    """Whole numbers in proportion to the last axis of `weights`, which add up to `totals`."""
    shares = weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
    return whole_people(totals[..., None] * shares)
