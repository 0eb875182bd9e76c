"""The evidence from other countries for the recommended model's fertility and migration.

Run it with `.venv/bin/python benchmarks/panels.py`. docs/recommended.md quotes its results.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from statsmodels.datasets import fertility

import lib
from lib.data import fetch, read_r
from lib.evaluation import crps
from lib.models import Structural

WEST = "AUT BEL CAN CHE DEU DNK ESP FIN FRA GBR IRL ISL ITA JPN NLD NZL PRT SWE USA"
EAST = "BGR BLR CZE EST HRV HUN KOR LTU LVA POL RUS SVK SVN UKR"


def fertility_record(model: Structural) -> pd.DataFrame:
    """Forecasts of log total fertility, up to 20 years ahead, from 30 years of World Bank rates."""
    table = fertility.load_pandas().data.set_index("Country Code").loc[:, "1960":"2011"]
    logs, rows = np.log(table.astype(float).rename(columns=int)), []
    for region, codes in {"West and Japan": WEST, "East and Korea": EAST}.items():
        for code in codes.split():
            for origin in range(1984, 2009, 6):
                series = logs.loc[code].rename_axis("year")
                outcome = series.loc[origin : origin + 19].to_xarray()
                paths = model.fit(series.loc[origin - 30 : origin - 1]).simulate(outcome.size)
                low, high = paths.quantile([0.1, 0.9], "path").values
                inside = (low < outcome.values) & (outcome.values < high)
                scores = {"region": region, "crps": crps(paths, outcome), "coverage": inside}
                rows.append(pd.DataFrame(scores))
    trials = pd.concat(rows)
    return pd.concat([trials, trials.assign(region="All")]).groupby("region").mean()


def migration_changes() -> pd.Series:
    """By country, the mean net rate per 1,000 of 2011–2020 less that of 2001–2010.

    Migration is rough: the change in the cohorts under 60, less deaths by a Gompertz curve that is
    set by the losses at ages 65–74.
    """
    table = read_r(fetch("participation/wpp2022-population.rds"))
    table = table[table["population_source"] == "wpp_popjan1st_estimates"]
    changes = {}
    for code, rows in table[table["ISO2_code"] != "NO"].groupby("ISO2_code"):
        both = rows.assign(people=rows["Female"] + rows["Male"])
        people = both.pivot(index="Time", columns="AgeGrpStart", values="people").to_numpy(float)
        start, gain = people[:-1], people[1:, 1:] - people[:-1, :-1]
        at_70 = -gain[:, 65:75].sum(axis=1) / start[:, 65:75].sum(axis=1)
        dying = np.outer(at_70, np.exp(0.09 * (np.arange(60) - 69.5))) + 0.0002
        rate = 1000 * (gain[:, :60] + dying * start[:, :60]).sum(axis=1) / start.sum(axis=1)
        changes[code] = rate[11:].mean() - rate[1:11].mean()
    return pd.Series(changes)


if __name__ == "__main__":
    ours = lib.population_model("recommended").fertility.total_scores
    for name, model in {"Recommended": ours, "With no pull": replace(ours, pull=0)}.items():
        print(name, fertility_record(model).round(3), sep="\n")
    sizes = migration_changes().abs()
    print(f"Migration in {sizes.size} countries: a median change of {sizes.median():.1f},")
    print(f"and a root mean square of {np.sqrt((sizes**2).mean()):.1f}")
