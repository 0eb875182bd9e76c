"""The dynamic cohort model of official projections, as in the paper's appendix B."""

import numpy as np
import xarray as xr

from lib.demography.arrays import check_consecutive, check_counts, labelled, refuse_cells
from lib.errors import check_number
from lib.models.forecasts import future_years

_CEILING = 0.99  # the rate that entries lead towards
_LAST_FIXED_AGE = 19  # a fall in the young's rates, as they study longer, must not follow them


def dynamic_cohort_forecast(rates: xr.DataArray, horizon: int, *, window: int = 10) -> xr.DataArray:
    """Future rates, if each cohort joins and leaves work as those before it lately did.

    `rates` are shares by year, single age and any other dimensions. The chances of leaving and of
    joining at each age are means over the last `window` yearly changes, and where both are positive
    leaving counts. The youngest age, and all up to 19, keep their last rate.
    """
    rates = labelled(rates, "rates", "year", "age").transpose("year", ..., "age")
    check_number(
        f"With {rates.year.size} years, window", window, 1, rates.year.size - 1, whole=True
    )
    years = future_years(rates.year.values[-1], horizon)
    recent = rates[-window - 1 :].astype(float)
    for dim in ("year", "age"):
        check_consecutive(recent, dim, "rates")
    check_counts(recent, "rates")
    refuse_cells(recent > 1, "rates must be shares, not percentages, but one is above 1")

    before, after = recent.values[:-1, ..., :-1], recent.values[1:, ..., 1:]
    leaving, joining = (
        # Where nobody was in a position to move, the chance counts as zero.
        np.divide(moved, could, out=np.zeros_like(could), where=could > 0).mean(axis=0)
        for moved, could in ((before - after, before), (after - before, _CEILING - before))
    )
    future = np.repeat(recent.values[-1:], horizon + 1, axis=0)
    free = rates.age.values[1:] > _LAST_FIXED_AGE
    for t in range(horizon):
        now = future[t, ..., :-1]
        change = np.where(leaving > 0, -leaving * now, joining.clip(0, 1) * (_CEILING - now))
        np.copyto(future[t + 1, ..., 1:], now + change, where=free)
    cells = {**recent.isel(year=0, drop=True).coords, "year": years}
    return xr.DataArray(future[1:], cells, rates.dims, rates.name)
