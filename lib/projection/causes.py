"""The causes of a population's growth (Bongaarts and Bulatao 1999)."""

import numpy as np
import xarray as xr

from lib.demography.country import sex_shares
from lib.demography.life_tables import survivorship
from lib.errors import InputError, check_type
from lib.projection.deterministic import project_population
from lib.projection.population_model import PopulationFit
from lib.projection.scenario import Scenario

CAUSES = ("momentum", "fertility", "mortality", "migration")


def decompose_growth(
    fit: PopulationFit, horizon: int, scenario: Scenario | None = None
) -> xr.DataArray:
    """The growth since the jump-off in `fit.project(horizon, scenario=scenario)`, by its causes.

    The result is people, by `year` and `cause`. From the projection we take away in turn migration;
    then fertility's departure from replacement; then the change in mortality after the first year.
    What growth is left is momentum, so the four add up to the whole. `fit`, `horizon` and
    `scenario` are as for `project`.

    >>> import lib
    >>> fit = lib.population_model("constant-rates").fit(lib.load_country("sample"))
    >>> causes = decompose_growth(fit, 30, lib.Scenario(closed_border=True))
    >>> causes.sel(year=2051, cause=["mortality", "migration"]).values.round() + 0
    array([0., 0.])
    """
    check_type("fit", fit, PopulationFit, "a population model that was fitted to a country")
    full = fit.project(horizon, scenario=scenario, by_age=["mortality", "fertility"])
    mortality, fertility = (full.by_age[name][0] for name in ("mortality", "fertility"))
    start = full.population[0, 0]
    daughters = fertility * sex_shares(fit.boys_per_girl)[0]

    def closed(deaths: xr.DataArray, *, replacing: bool) -> xr.DataArray:
        lived = survivorship(deaths).sel(sex="female", drop=True).cumprod("age")
        net_reproduction = (lived * daughters).sum("age") if replacing else xr.DataArray(1)
        if not net_reproduction.all():
            raise InputError("With no births in some year, fertility cannot be set to replacement.")
        rates = {"mortality": deaths, "fertility": fertility / net_reproduction}
        future = project_population(start, horizon, boys_per_girl=fit.boys_per_girl, **rates)
        return future.population.sum("age").round().sum("sex")  # as `project` rounds

    momentum = closed(mortality[0].drop_vars("year"), replacing=True)
    replacement, natural = (closed(mortality, replacing=each) for each in (True, False))
    total = full.population[0].sum(["sex", "age"])
    parts = [
        momentum - total.values[0],
        natural - replacement,
        replacement - momentum,
        total - natural,
    ]
    cells = {"year": total.year.values, "cause": list(CAUSES)}
    return xr.DataArray(np.stack(parts, axis=1), cells, name="growth")
