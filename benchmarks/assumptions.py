"""The UN's own assumptions as a `Scenario`: how near `project` comes to its totals for 2050.

python benchmarks/assumptions.py [--every N] [--workers N]
"""

import argparse
from functools import cache

import pandas as pd
from joblib import Parallel, delayed

import lib
from lib.data import fetch
from lib.data.un.revisions import read_yearly

END = 2050
VARIANTS = {
    "medium": ("tfr", "pop"),
    "low": ("tfr_low", "pop_low"),
    "high": ("tfr_high", "pop_high"),
}


@cache
def official(name):
    rows = read_yearly(fetch(f"un/wpp2024/{name}proj1dt.rda"))
    return rows.astype({"country_code": int, "year": int}).set_index(["country_code", "year"])


def errors(code):
    """Our total at the end of 2050 less the UN's, in per cent, by variant."""
    tfr, e0, migrants, people = (official(name).loc[code] for name in ("tfr", "e0", "mig", "pop"))
    people = people.assign(pop=people["popF"] + people["popM"]).loc[END]
    fit, found = lib.population_model("recommended").fit(lib.load_country(code)), {}
    for variant, (children, total) in VARIANTS.items():
        scenario = lib.Scenario(
            total_fertility=tfr[children],
            life_expectancy={"female": e0["e0F"], "male": e0["e0M"]},
            net_migration=1000 * migrants["mig"],
        )
        ours = fit.project(END - 2023, scenario=scenario).population[0, -1].sum().item()
        found[variant] = 100 * (ours / 1000 / people[total] - 1)
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every", type=int, default=1, help="take only every Nth country")
    parser.add_argument("--workers", type=int, default=-1, help="by default, one for each core")
    options, sizes = parser.parse_args(), lib.load_world().population[:, -1].to_series()
    listed = (
        lib.countries().set_index("code")["name"].loc[sizes.index[sizes > 1e6]][:: options.every]
    )
    import assumptions as this  # the workers keep their tables only if they can import this

    table = pd.DataFrame(Parallel(options.workers)(map(delayed(this.errors), listed.index)), listed)
    print(
        f"Per cent of {len(table)} countries within 2%:\n{100 * (table.abs() < 2).mean().round(3)}"
    )
    print(f"\nThe others:\n{table[(table.abs() >= 2).any(axis=1)].round(1).to_string()}")
