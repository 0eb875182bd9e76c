"""Every preset, fitted to every one of the UN's countries at three base years.

    python benchmarks/presets.py [--every N] [--workers N] [--horizon YEARS]

It lists each refusal with its cause, and stops at any other error or warning. With a horizon, it
also counts the forecasts that are not credible.
"""

import argparse
import warnings

import pandas as pd
from joblib import Parallel, delayed

import lib
from lib.projection.presets import PRESETS

BASE_YEARS = (1990, 2004, 2024)


def try_presets(iso3, base_years=BASE_YEARS, horizon=None):
    """A row for each fit of one country."""
    country, rows = lib.load_country(iso3), []
    for year in base_years:
        for preset in PRESETS:
            row = {"country": iso3, "base year": year, "preset": preset, "cause": ""}
            with warnings.catch_warnings(action="error"):
                try:
                    fit = lib.population_model(preset).fit(country.until(year))
                except lib.InputError as error:
                    rows.append(row | {"refused": True, "cause": str(error)})
                    continue
                row |= {"refused": False, "with a note": bool(fit.mortality.notes)}
                if horizon:
                    row["not credible"] = lib.inspect_forecast(fit, horizon)["doubtful"].any()
            rows.append(row)
    return pd.DataFrame(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every", type=int, default=1, help="take only every Nth country")
    parser.add_argument("--workers", type=int, default=-1, help="by default, one for each core")
    parser.add_argument("--horizon", type=int, help="check forecasts of this many years too")
    options = parser.parse_args()
    codes = lib.countries()["iso3"][:: options.every]
    work = (delayed(try_presets)(code, horizon=options.horizon) for code in codes)
    table = pd.concat(Parallel(options.workers, verbose=1)(work)).set_index(["preset", "base year"])
    print(f"Of {len(codes)} countries:")
    print(table.drop(columns=["country", "cause"]).groupby(level=[0, 1]).sum().to_string())
    for (preset, year), row in table[table["refused"]].iterrows():
        print(f"{preset}, {year}: {row['cause']}")
