"""The recommended model's record over all countries. docs/recommended.md quotes its results.

    python benchmarks/world.py [PART ...] [--every N] [--workers N] [--save]

It needs the UN's files. `panel` reads `hmd-panel.zip` from `POPBOOK_DATA`, and so does
`steadiness`. `--save` keeps the tables that the book and the docs quote, in `data/record.csv`.
"""

import argparse
import os
import tempfile
import warnings
import zipfile
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed, parallel_config

import lib
from lib import evaluation
from lib.data import fetch, read_r
from lib.data.un.revisions import Revision
from lib.demography.schedules import at_life_expectancy
from lib.studies import world
from lib.studies.world.official import RECORD
from lib.studies.world.ties import FixedTotals, country_seed

PATHS = 300
ORIGINS = range(1970, 2011, 5)
RATES = ["mortality", "fertility"]
# The IMF's advanced economies that have over three million people.
RICH = (
    "AUS AUT BEL CAN CHE CZE DEU DNK ESP FIN FRA GBR GRC HKG HRV IRL ISR ITA JPN KOR NLD NOR NZL "
    "PRI PRT SGP SVK SWE TWN USA"
)
GULF = "ARE BHR KWT OMN QAT SAU"
LOOKED_AT = "AUS DEU USA NGA KOR UKR QAT TUV"
# Each country's CRPS in `origins`, 20 to 40 years ahead: of release 0.3.0, and as last saved.
BY_COUNTRY = Path(__file__).with_name("crps_by_country.csv")
results = {}


@cache
def model():
    """The recommended model, which each fit estimates afresh from the years before its origin."""
    return lib.population_model("recommended", world=lib.load_world())


@cache
def official(name):
    """One of the UN's yearly tables of estimates, or of its projection."""
    if name.endswith("proj1dt"):
        table = read_r(fetch(f"un/wpp2024/{name}.rda")).astype({"country_code": int, "year": int})
        return table.set_index(["country_code", "year"]).astype(float).sort_index()
    return Revision(2024).table(name)


def each(work, cases):
    return pd.concat(Parallel()(delayed(work)(*case) for case in cases), ignore_index=True)


def show(title, table, name=None):
    """Print a table. One with a `name` can be saved."""
    results[name] = table
    print(f"\n{title}\n{table.round(2).to_string()}", flush=True)


def countries(every, fewest=0):
    people = lib.load_world().population[:, -1].to_series()
    table = lib.countries().assign(people=lambda table: table["code"].map(people))
    return table[table["people"] > fewest][::every]


def kinds(table):
    """The codes of each kind of country that is reported apart."""
    members = {
        "All": table["people"] > 0,
        "Over a million": table["people"] > 1e6,
        "Rich": table["iso3"].isin(RICH.split()),
    }
    return {kind: table["iso3"][among].tolist() for kind, among in members.items() if among.any()}


def check_country(name, code):
    """How near the loaded country is to the UN's, and where its forecast goes."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        country = lib.load_country(name)
        fit = lib.population_model("recommended").fit(country)
        future = fit.simulate(77, 100, workers=1, by_age=RATES)
    ours = {
        "tfr": country.fertility.sum("age"),
        "e0": lib.life_expectancy(country.mortality),
        "births": country.births.sum("age") / 1000,
        "deaths": country.deaths.sum(["sex", "age"]) / 1000,
    }
    row = {"name": name, "people": country.population[-1].sum().item()}
    for key, values in ours.items():
        off = 100 * abs(values / official(key).sel(country=code) - 1)
        row[f"{key} off (%)"] = float(off.max() if key in ("tfr", "e0") else off.mean())
    migrants = lib.net_migration(country)
    off = migrants.sum(["sex", "age"]) - 1000 * official("migration").sel(country=code)
    row["migration off (‰)"] = float(abs(1000 * off / country.exposure.sum(["sex", "age"])).mean())
    old = [each[-30:, :, 80:].sum(["sex", "age"]) for each in (migrants, country.deaths)]
    row["migrants per 100 deaths, 80+"] = float(100 * abs(old[0]).sum() / old[1].sum())
    groups = ["total", *evaluation.RATES]
    end = evaluation.measure(future, groups).median("path").isel(horizon=-1).to_series()
    end["total"] /= row["people"]
    row |= end.rename({"total": "growth"}).add_suffix(" in 2100").to_dict()
    return pd.DataFrame([row])


def on_official_medians(fit, code):
    """Our age patterns and engine, with the UN's levels: the error in the total at 2050's end."""
    tfr, e0, migrants, people = (
        official(name + "proj1dt").loc[code].loc[:2050] for name in ("tfr", "e0", "mig", "pop")
    )
    given = {name: getattr(fit, name).forecast(len(tfr), [])["median"] for name in RATES}
    given["fertility"] *= tfr["tfr"].to_xarray() / given["fertility"].sum("age")
    given["mortality"].values = at_life_expectancy(
        given["mortality"].values, e0[["e0F", "e0M"]].values
    )
    fit = replace(
        fit, migration=FixedTotals(fit.migration, np.tile(1000 * migrants["mig"], (51, 1)))
    )
    ours = fit.simulate(len(tfr), 51, workers=1, **given).population[:, -1].sum(["sex", "age"])
    return 100 * (ours.median().item() / 1000 / people.loc[2050, ["popF", "popM"]].sum() - 1)


def data(every):
    table = each(check_country, countries(every)[["name", "code"]].values).set_index("name")
    large = table[table["people"] > 1e6].drop(columns="people")
    spread = {"all": table.drop(columns="people"), "over a million": large}
    for title, rows in spread.items():
        show(f"{len(rows)} countries: {title}", rows.quantile([0, 0.05, 0.5, 0.95, 1]).T)


def look_ahead(iso3, code):
    """One country's forecast to 2100, and its net migrants by path and year."""
    fit = lib.population_model("recommended").fit(lib.load_country(code))
    future = fit.simulate(76, 1000, country_seed(1, code), workers=1)
    total, ratio = future.population.sum(["sex", "age"]), lib.dependency_ratio(future.population)
    low, high = total[:, -1].quantile([0.1, 0.9]).values / 1e6
    row = {year: total.sel(year=year).median().item() / 1e6 for year in (2050, 2100)}
    row |= {"lower80": low, "upper80": high, "span": high / low}
    row["old-age ratio, upper95"] = 100 * ratio.quantile(0.975, "path").max().item()
    row["off on the UN's medians (%)"] = on_official_medians(fit, code)
    return pd.Series(row, name=iso3), future.net_migration.sum("sex", dtype=float)


def outlook(every):
    """Checks of sense, to which nothing is fitted."""
    listed = countries(every)
    done = Parallel()(delayed(look_ahead)(*case) for case in listed[["iso3", "code"]].values)
    table, un = pd.DataFrame([row for row, _ in done]), world.un_forecast().sel(measure="total")
    for year in (2050, 2100):
        theirs = un.sel(year=year, country=table.index.tolist()) / 1e6
        table[f"UN {year}"] = theirs["median"].values
        table[f"inside {year}"] = table[year].between(
            theirs["lower80"].values, theirs["upper80"].values
        )
    table["near"] = table["off on the UN's medians (%)"].abs() < 2
    summary = {}
    for kind, members in kinds(listed).items():
        rows = table.loc[members]
        summary[kind] = {
            "countries": len(rows),
            "median span": rows["span"].median(),
            "spans over 3.2": (rows["span"] > 3.2).sum(),
            "worst old-age ratio": rows["old-age ratio, upper95"].max(),
            **(100 * rows[["inside 2050", "inside 2100", "near"]].mean()),
        }
    show("To 2100, beside the UN", pd.DataFrame(summary).T, "outlook")
    for title, codes in {"Looked at": LOOKED_AT, "The Gulf": GULF, "Rich": RICH}.items():
        show(title, table[table.index.isin(codes.split())])
    show("The oldest", table.nlargest(5, "old-age ratio, upper95"))
    large = table.loc[kinds(listed)["Over a million"]]
    show("Far from the UN", large[~large[["inside 2050", "inside 2100", "near"]].all(axis=1)])
    surplus = sum(migrants for _, migrants in done).sel(year=[2024, 2030, 2050, 2075, 2099]) / 1e6
    bounds = lib.summarise(surplus, [80]).set_index("year").drop(columns="mean")
    show("The countries' net migrants, added up, in millions", bounds, "surplus")


def revisions_of_migration(folder):
    """How far each new year moves the next 30 years' sum of migration, in per cent of people."""
    country, preset = lib.load_country(folder), lib.population_model("recommended")
    first, last = country.population.year.values[[0, -1]]
    fits = (preset.fit(country.until(year)) for year in range(max(first + 15, 1990), last + 1))
    sums = [2 * fit.migration.indicators["migration"].point_forecast(30).sum() / 10 for fit in fits]
    return pd.DataFrame({"move": abs(np.diff(sums))})


def steadiness(every):
    figures = {}
    for name in ("australia", "AUS", "australia-latest"):
        country = lib.load_country(name)
        base_year = int(country.population.year[-1])
        future = model().fit(country).simulate(2055 - base_year, 2000).population[:, -1]
        figures[f"Australia in 2055, from {base_year}"] = future.sum(["sex", "age"]).median() / 1e6
    with panel_folders(every) as folders:
        moves = each(revisions_of_migration, folders)["move"]
    figures["Migration's move, nine times in ten"] = moves.quantile(0.9)
    table = pd.Series(figures, dtype=float).to_frame("value")
    show("How far new data move a forecast", table, "steadiness")


def chosen(every, fewest=0):
    return world.choose_countries(countries(every, fewest)["code"].tolist())


def ratio(ours, theirs):
    """The ratio of two mean scores over the same countries, and its standard error."""
    value = ours.mean() / theirs.mean()
    return value, (ours - value * theirs).sem() / theirs.mean()


def revisions(every):
    trials = world.against_un(chosen(every, 1e6), PATHS)
    for by in (["measure"], ["measure", "revision"]):
        scores = evaluation.score(trials, [*by, "by"])[["interval_score", "error", "coverage"]]
        table = scores.unstack().sort_index()
        for name in ("interval_score", "error"):
            table[name, "ratio"] = table[name, "Ours"] / table[name, "UN"]
        table = table.sort_index(axis=1)
        table.columns = map(", ".join, table.columns)
        if by == ["measure"]:
            marks = evaluation.score(trials, ["measure", "by", "iso3"])[
                "interval_score"
            ].sort_index()
            errors = {m: ratio(marks[m, "Ours"], marks[m, "UN"])[1] for m in table.index}
            table["interval_score, standard error"] = pd.Series(errors)
            table["countries"] = trials.groupby("measure")["iso3"].nunique()
        title = "On the data of the 2012 and 2015 revisions"
        show(title, table, "revisions" if by == ["measure"] else None)


def continents(every):
    """The regions' totals, with the countries' paths tied together and with them shuffled."""
    places, rng, tables = chosen(every), np.random.default_rng(1), {}
    for origin in (1985, 1995, 2005):
        future = world.forecast_countries(places, 2024, PATHS, base_year=origin)
        tied = future.population.sum("ages")
        apart = tied.copy(data=rng.permuted(tied.values, axis=1))
        tables |= {(origin, "tied"): future.trials(tied), (origin, "apart"): future.trials(apart)}
    trials = pd.concat(tables, names=["origin", "paths"]).reset_index(["origin", "paths"])
    show("Each total", evaluation.score(trials, ["region", "paths"]).sort_index())
    regions = trials[trials["region"].isin(places.table["region"])]
    for by in (["paths"], ["origin", "paths"]):
        show("The regions' totals", evaluation.score(regions, by))


def from_origins(iso3, region, preset=None):
    country = lib.load_country(iso3)
    trials = lib.backtest(preset or model(), country, ORIGINS, 40, PATHS, groups=["total"])
    first = (trials["horizon"] - 1) // 10 * 10 + 1
    return trials.assign(iso3=iso3, region=region, years=[f"{y}-{y + 9}" for y in first])


def long_range(trials):
    """Each country's CRPS, 20 to 40 years ahead."""
    return evaluation.score(trials[trials["horizon"] >= 20], "iso3")["crps"]


def origins(every):
    listed = countries(every)
    trials = each(from_origins, listed[["iso3", "region"]].values)
    marks = pd.read_csv(BY_COUNTRY, index_col="iso3").assign(current=long_range(trials))
    results["by country"], gains = marks, {}
    for kind, members in kinds(listed).items():
        rows, own = trials[trials["iso3"].isin(members)], marks.loc[members]
        scores = evaluation.score(rows, "years").drop(columns="count")
        errors = 100 * (rows["median"] / rows["observed"] - 1)
        scores["median bias"] = errors.groupby(rows["years"]).median()
        show(f"Total population: {kind}", scores, f"totals: {kind}")
        gains[kind] = len(own), *own.mean(), *ratio(own["current"], own["release 0.3.0"])
    columns = ["countries", *marks, "ratio", "standard error"]
    show("The CRPS, 20 to 40 years ahead", pd.DataFrame(gains, columns).T, "long range")
    for by in ("region", "origin"):
        show("Total population", evaluation.score(trials, by).sort_index())


def from_folder(folder):
    country = lib.load_country(folder)
    years = [year for year in range(1985, 2010, 6) if year >= country.deaths.year[0] + 15]
    groups = evaluation.AGE_GROUPS + evaluation.RATES
    trials = lib.backtest(model(), country, years, 20, PATHS, groups=groups)
    return trials.assign(country=folder.name, years=(trials["horizon"] + 4) // 5 * 5)


@contextmanager
def panel_folders(every):
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(Path(os.environ["POPBOOK_DATA"]) / "hmd-panel.zip").extractall(folder)
        yield [[path] for path in sorted(Path(folder).iterdir())[::every]]


def panel(every):
    with panel_folders(every) as folders:
        trials = each(from_folder, folders)
    counts = trials["group"].isin(evaluation.AGE_GROUPS)
    show("The HMD panel", evaluation.score(trials[counts]), "panel")
    for by in ("years", "country"):
        show("The HMD panel: the total and three age groups", evaluation.score(trials[counts], by))
    show("The HMD panel, by group", evaluation.score(trials, "group"))


def from_home(name, years):
    trials = lib.backtest(model(), lib.load_country(name), years, paths=1000)
    outcomes = trials["origin"] + trials["horizon"]
    return trials[(name != "australia") | (outcomes <= 2019)].assign(country=name)


def home(_):
    cases = {"australia": range(1984, 2015, 3), "norway": range(1996, 2018, 3)}
    scores = evaluation.score(each(from_home, cases.items()), "country")
    show("The book's own countries", scores, "home")


def save():
    """Replace the saved tables by those that were made just now."""
    tables = dict(list(pd.read_csv(RECORD).groupby("table")))
    if (by_country := results.pop("by country", None)) is not None:
        by_country.round(3).to_csv(BY_COUNTRY)
    for name in filter(None, results):
        cells = results[name].stack().rename_axis(["row", "column"]).reset_index(name="value")
        tables[name] = cells.assign(table=name)[["table", *cells]].round({"value": 4})
    pd.concat(tables[name] for name in sorted(tables)).to_csv(RECORD, index=False)


PARTS = {
    part.__name__: part
    for part in (data, outlook, steadiness, revisions, origins, continents, panel, home)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--every", type=int, default=1, help="take only every Nth country")
    parser.add_argument("--workers", type=int, default=-1, help="by default, one for each core")
    parser.add_argument("--save", action="store_true", help="keep the results for the book")
    options = parser.parse_args()
    if options.save and options.every != 1:
        parser.error("--save needs every country")
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    import world as this  # the workers keep their caches only if they can import these functions

    with parallel_config(n_jobs=options.workers):
        for name in options.parts or PARTS:
            this.PARTS[name](options.every)
    if options.save:
        this.save()
