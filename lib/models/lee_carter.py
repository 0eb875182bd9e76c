"""The model of Lee and Carter (1992): log m(x, t) = a(x) + b(x) k(t)."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr
from scipy.optimize import newton

from lib.demography.arrays import Floats
from lib.errors import InputError, check_type
from lib.models.components import principal_components
from lib.models.functional import CurveModel
from lib.models.functional_fit import FunctionalFit
from lib.models.parts import fit_part
from lib.models.scores.arima import RandomWalk
from lib.models.scores.base import ScoreModel
from lib.models.smoothers import matching_exposure
from lib.models.surfaces import as_surface, by_group, group_names, transformed
from lib.models.transforms import BoxCox


@dataclass(frozen=True, kw_only=True)
class LeeCarter(CurveModel):
    """The functional model with logs, no smoothing, one component and a random walk with drift.

    In each part of the fit, `mean` is a, `basis` is b and sums to one, and `scores` is k. As in
    the original, only k is uncertain.

    Attributes:
        match_deaths: Whether to move each year's k until the model gives that year's total
            deaths. This needs `exposure`; without it k stays as the decomposition gave it.
    """

    scores: ScoreModel = field(default_factory=RandomWalk)
    match_deaths: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_type("match_deaths", self.match_deaths, bool, "True or False")

    def _fit(self, observed: xr.DataArray, exposure: xr.DataArray | None) -> FunctionalFit:
        log = BoxCox(0)
        log_rates = by_group(transformed(observed, log))
        rates = np.nan_to_num(by_group(observed))
        at_risk = None if exposure is None else by_group(matching_exposure(exposure, observed))
        parts = {}
        for g, name in enumerate(group_names(observed)):
            a, b, k = principal_components(log_rates[:, g], 1)
            if b.sum() < 1e-8:
                raise InputError(f"Lee-Carter finds no overall change in the rates of {name!r}.")
            b, k = b / b.sum(), k * b.sum()
            if self.match_deaths and at_risk is not None:
                k = _match_deaths(a, b, k, rates[:, g], at_risk[:, g])
            parts[name] = fit_part(as_surface(log_rates[:, g], observed), (a, b, k), self.scores)
        return FunctionalFit(observed, observed, log, parts, np.eye(len(parts)), self.errors)


def _match_deaths(a: Floats, b: Floats, k: Floats, rates: Floats, exposure: Floats) -> Floats:
    deaths = (rates * exposure).sum(axis=1)

    def excess(index: Floats) -> Floats:
        return np.log((exposure * np.exp(a + index[:, None] * b)).sum(axis=1) / deaths)

    with np.errstate(all="ignore"):
        try:
            matched, converged, _ = newton(excess, k[:, 0], tol=1e-9, full_output=True)
        except RuntimeError:
            matched, converged = k[:, 0], False
    if not np.all(converged & np.isfinite(matched)):
        raise InputError("No value of k gives some year's total deaths. Set match_deaths=False.")
    return matched[:, None]
