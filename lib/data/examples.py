"""The sample as four tables in four layouts, to show what a user's own can look like."""

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.sample import make_sample
from lib.demography.ages import in_groups

_EVERYONE, _MOTHERS = np.array([0, 1, *range(5, 95, 5)]), np.arange(15, 50, 5)


def templates(years: int = 20) -> dict[str, pd.DataFrame]:
    """By kind, the sample's last `years` in five-year groups. Saved as CSV, they make a country."""
    country = make_sample().country

    def grouped(counts: xr.DataArray, starts: np.ndarray, extra: int = 0) -> pd.Series:
        ends = [*(starts[1:] - 1), None if starts[0] == 0 else starts[-1] + 4]
        names = [
            f"{first}+" if last is None else f"{first} to {last}" if last > first else "under 1"
            for first, last in zip(starts, ends, strict=True)
        ]
        recent = in_groups(counts[-years - extra :], starts).assign_coords(age=names)
        return recent.to_series().round().astype(int)

    births = grouped(country.births, _MOTHERS)
    per_1000 = 1000 * births / grouped(country.fertility_exposure, _MOTHERS)
    tables = {
        "population": grouped(country.population, _EVERYONE, 1).unstack("sex", sort=False),
        "deaths": grouped(country.deaths, _EVERYONE)
        .unstack("year", sort=False)
        .rename(columns=str),
        "births": births.unstack("age"),
        "fertility": per_1000.round(1).to_frame("births per 1,000 women"),
    }
    return {kind: table.reset_index().rename_axis(columns=None) for kind, table in tables.items()}
