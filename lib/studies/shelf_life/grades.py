"""Shelf lives from a profile of errors, and the grade that they give each year of a forecast."""

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import as_checked_array
from lib.display import GRADES
from lib.errors import InputError, check_choice, check_number, check_percent, check_type

FEWEST_ERRORS = 5  # with fewer, an 80th percentile is little more than the largest


def shelf_lives(
    profile: pd.DataFrame, tolerance: float = 5, fewest: int = FEWEST_ERRORS
) -> pd.DataFrame:
    """For each indicator, how long the `size` of its errors stays within `tolerance` per cent.

    The `profile` comes from `error_profile` or `interval_profile`. A shelf life (Wilson 2023) ends
    at the first horizon that fails, even if a later one passes. Nothing is judged from the first
    horizon on that has fewer than `fewest` errors. The columns are:

    - `years`: the last horizon before that failure;
    - `doubled`: the same, at twice the tolerance;
    - `tested`: the last horizon that could be judged;
    - `shelf_life`: `years` in words, which are "more than 20" if no horizon up to 20 failed, and
      "less than 5" if the first with any errors was 5, and it failed.

    >>> profile = pd.DataFrame({"horizon": [1, 2, 3], "size": [4, 8, 12], "count": 30})
    >>> shelf_lives(profile.assign(indicator="Births")).loc["Births"].to_dict()
    {'years': 1, 'doubled': 2, 'tested': 3, 'shelf_life': '1'}
    """
    check_type("profile", profile, pd.DataFrame, "a table, as error_profile returns")
    for column in ("indicator", "horizon", "count", "size"):
        if column not in profile:
            raise InputError(f"profile has no column {column}. Make it with error_profile.")
    check_percent("tolerance", tolerance, 0.5, 50)
    check_number("fewest", fewest, 1, whole=True)
    lives = {}
    for name, rows in profile.groupby("indicator", sort=False):
        rows = rows.sort_values("horizon")
        enough = rows["count"] >= fewest
        years, doubled, tested = (
            int(np.max(rows["horizon"][(enough & passes).cummin()].values, initial=0))
            for passes in (rows["size"] <= tolerance, rows["size"] <= 2 * tolerance, True)
        )
        words = str(years) if years < tested else f"more than {years}" if tested else "unknown"
        if tested and not years and (first := rows["horizon"].iloc[0]) > 1:
            words = f"less than {first}"
        lives[name] = (years, doubled, tested, words)
    columns = ["years", "doubled", "tested", "shelf_life"]
    return pd.DataFrame.from_dict(lives, "index", columns=columns).rename_axis("indicator")


def grade(forecast: xr.DataArray, lives: pd.DataFrame) -> xr.DataArray:
    """A grade by indicator and year for a `forecast` from `measure`, given its shelf `lives`.

    It is "green" within the shelf life, "orange" while errors are within twice the tolerance, and
    then "red". It is "untested" where the errors ran out before they turned red.

    >>> forecast = xr.DataArray(100, [("indicator", ["Births"]), ("year", [2021, 2022, 2023])])
    >>> lives = pd.DataFrame({"years": 1, "doubled": 2, "tested": 3}, index=["Births"])
    >>> grade(forecast, lives).values.tolist()
    [['green', 'orange', 'red']]
    """
    forecast = as_checked_array(forecast, "forecast", "indicator", "year")
    green, orange, red, untested = GRADES
    ahead, rows = np.arange(1, forecast.year.size + 1), []
    for name in forecast.indicator.values.tolist():
        check_choice("indicator in the shelf lives:", name, lives.index)
        life = lives.loc[name]
        after = red if life["doubled"] < life["tested"] else untested
        rows.append(
            np.select([ahead <= life["years"], ahead <= life["doubled"]], [green, orange], after)
        )
    return xr.DataArray(rows, {dim: forecast[dim].values for dim in ("indicator", "year")})


def grade_legend(tolerance: float = 5, percentile: float = 80) -> dict[str, str]:
    """What each grade means, in words, at a `tolerance` in per cent and a `percentile` of errors.

    >>> grade_legend(tolerance=3)["red"]
    'Be careful: errors could well pass 6%'
    """
    likely = f"about {percentile:g}% or more of past errors were within"
    texts = (
        f"Within the shelf life: {likely} {tolerance:g}%",
        f"Past the shelf life: {likely} {2 * tolerance:g}%",
        f"Be careful: errors could well pass {2 * tolerance:g}%",
        "Untested: too few past forecasts reach this far",
    )
    return dict(zip(GRADES, texts, strict=True))
