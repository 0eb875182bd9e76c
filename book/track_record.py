# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   popbook:
#     files:
#       australia: [australia-latest, norway]
#     spare_files:
#       australia: [un/wpp2024/popproj1dt.rda, un/wpp2024/tfrproj1dt.rda, un/wpp2024/e0proj1dt.rda,
#         un/wpp2024/migproj1dt.rda]
# ---

# %% [markdown]
# # A track record, and a better model
#
# An 80% prediction interval should contain the outcome four times in five. Do those of the models in this
# book?
#
# Remade from {{ len(origins) }} past years for {{ record.name }}, the `coherent` model's intervals held
# {{ standing.coverage["coherent"]:.0f }}% of the outcomes. Those of the model that we recommend held
# {{ standing.coverage["recommended"]:.0f }}%. On the CRPS, a score that penalises both misses and width, it was
# {{ lead(standing) }} than the best of the other four models.

# %% [markdown] if="country == 'australia'"
# In Norway it was {{ lead(norway_standing) }}, and its intervals held
# {{ norway_standing.coverage["recommended"]:.0f }}%.

# %% [markdown]
# **You will learn**
#
# - to test a model on the past without letting it see the answers;
# - to score a whole forecast distribution, in a way that rewards honest intervals;
# - where the errors of a population forecast come from, and what to do about each;
# - why even a good record is weak evidence.
#
# These are the chapter's parameters; `popbook run track_record -p NAME VALUE` runs it with others. `None`
# leaves a number to the chapter.

# %% tags=["parameters"]
country = "australia"  # Or any country's name, norway, sample, or your own folder
first_origin = None  # The earliest 1 January to forecast from (1900 or later)
last_origin = None  # The latest (1900 or later)
step = 3  # Years between origins (1 to 20)
horizon = 20  # Years that each past forecast runs (5 to 50)
outlook = 30  # Years that the final forecast runs (5 to 100)
paths = 1_000  # Sample paths in each forecast (10 to 20,000)
seed = 1  # The same seed gives the same sample paths (0 or more)
workers = 2  # Processes that share the origins (1 to 64)

# %%
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from IPython.display import display
from joblib import Parallel, delayed

import lib
from lib import evaluation, plots
from lib.data.catalogue import DataUnavailableError
from lib.publish import page
from lib.studies import shelf_life, world

record = lib.load_country(country)
origins = evaluation.usual_origins(record, step, first_origin, last_origin)
print(*origins)

# %% [markdown]
# ## Go back and try
#
# Each of those years is an *origin*. We throw away all that happened after its 1 January, fit the model to
# what is left, forecast, and compare. That is a *backtest*. Everything is fitted again each time, from the
# smoothing to the choice of time-series models. If any step saw the later years, the model would look
# better than it is. That includes what our own model learns from other countries. (Its form is not chosen again, and we come
# back to that.)
#
# Five models take part. Two are benchmarks, which a model must beat to be worth its trouble.

# %% [markdown] table="record-models"
# The five models in the backtest.
#
# | Model | What it is |
# |---|---|
# | `constant-rates` | The last year's rates and migrants, held for ever. The only uncertainty is the randomness of births and deaths. |
# | `lee-carter` | The mortality of {cite:t}`lee1992`, and a simple random walk for each of fertility and migration. |
# | `hyndman-booth` | The model of {cite:t}`hyndman2008`, from [the first part](component_models.ipynb) of this book. |
# | `coherent` | The model of {cite:t}`hyndman2021`, from [the pension chapter](pension_age.ipynb). |
# | `recommended` | Ours, which is explained below. |

# %% [markdown]
# One trial takes three steps: cut the record and fit, simulate, and compare. `lib.backtest` does the same for each of its
# origins, as the last line checks.

# %%
models = ["constant-rates", "lee-carter", "hyndman-booth", "coherent", "recommended"]
groups = evaluation.AGE_GROUPS + evaluation.RATES
by_library = lib.backtest("recommended", record, origins[-1:], horizon, paths, seed, groups=groups)


def trial(model, country, origin):
    fit = lib.population_model(model).fit(country.until(origin))
    ahead = min(horizon, country.deaths.year.values[-1] + 1 - origin)
    future = fit.simulate(ahead, paths, seed, 1, by_age=["fertility", "mortality"])
    return fit, evaluation.compare(future, country, groups).assign(model=model)


assert trial("recommended", record, origins[-1])[1][by_library.columns].equals(by_library)

# %% [markdown]
# We run every model from every origin, and keep the fitted models, because we shall take them apart later.


# %%
def backtest_all(country, origins):
    cases = [(model, origin) for model in models for origin in origins]
    done = Parallel(workers)(delayed(trial)(model, country, origin) for model, origin in cases)
    fits, tables = zip(*done, strict=True)
    return dict(zip(cases, fits, strict=True)), pd.concat(tables).set_index("model").reset_index()


fits, trials = backtest_all(record, origins)
drawn = origins[:: -(-len(origins) // 3)]  # up to three origins, to look at closely

# %% tags=["remove-input"]
unit, label = page.unit(record.population[-1].sum())
totals = record.population.sum(["sex", "age"]) / unit
rows = trials.query("group == 'total'").assign(year=lambda t: t["origin"] + t["horizon"])
bounds = rows.set_index(["origin", "model", "year"])[["lower80", "median", "upper80"]].to_xarray()
fans = {f"From {year}": bounds.sel(origin=year, model=models) / unit for year in drawn}
truth = {"Observed": totals.sel(year=slice(origins[0] - 3, bounds.year[-1]))}
plots.fan(fans, label, history=truth)

# %% [markdown] figure="record-fans"
# Each model's medians and 80% prediction intervals for the population of {{ record.name }}, from some of the origins.
# <!-- Alt: Five panels, one for each model. In each, coloured fans branch from a dark line of the observed
# population, which runs inside some of them and outside others. -->

# %% [markdown]
# ## Scoring a forecast
#
# The eye cannot rank the panels of {numref}`record-fans`. The simplest measure is *coverage*, the share of
# outcomes inside the 80% interval. But anyone can reach 80%, by giving an absurdly wide interval four times
# in five, and a hopeless one the fifth. We want intervals that are right *and* narrow.
#
# The *interval score* penalises both misses and width. With bounds $\hat y_{\text{low}}$ and $\hat y_{\text{high}}$ and an outcome $y$, it is the width, plus
# ten times the distance by which the interval missed. (Ten is 2 over the 20% that may fall outside.)
#
# $$ \text{IS} = (\hat y_{\text{high}} - \hat y_{\text{low}}) + 10 \max(\hat y_{\text{low}} - y,\ y - \hat y_{\text{high}},\ 0). $$ (record-interval)
#
# The *continuous ranked probability score* does the same for the whole distribution. Take two paths, $Y$
# and $Y'$, at random. It is the mean distance from a path to the outcome, less half that between the paths:
#
# $$ \text{CRPS} = \text{mean}\,|Y - y| - \tfrac12\, \text{mean}\,|Y - Y'|. $$ (record-crps)
#
# For a forecast of one number, it is just the absolute error. Lower is better for both scores, and both are
# *proper*: on average, the best score goes to the true distribution {cite:p}`gneiting2007`. To see that, let the
# outcomes be standard normal, and score three forecasters who differ only in the spread that they claim.

# %%
rng = np.random.default_rng(seed)
outcomes = xr.DataArray(rng.normal(size=2000), dims="trial")
draws = xr.DataArray(rng.normal(size=1000), dims="path")
marks = {}
for name, spread in {"too narrow": 0.3, "right": 1, "too wide": 3}.items():
    lower, upper = (spread * draws).quantile([0.1, 0.9]).values
    marks[name] = {
        "coverage (%)": 100 * ((lower < outcomes) & (outcomes < upper)).mean(),
        "interval score": evaluation.interval_score(lower, upper, outcomes).mean(),
        "CRPS": evaluation.crps(spread * draws, outcomes).mean(),
    }
page.table(pd.DataFrame(marks).T.astype(float).rename_axis("spread"), 2, **{"coverage (%)": 0})

# %% [markdown] table="record-proper"
# The scores of three forecasters of a standard normal outcome.

# %% [markdown]
# In {numref}`record-proper` the widest intervals have the highest coverage, but the right ones have the best of both scores.
#
# ## The record
#
# {numref}`record-standing` scores the total and three age groups (0–14, 15–64, and 65 and over), at every horizon.
# *Width* is that of the 80% interval. *Error* is the median's distance from the outcome, and *bias* keeps its
# sign: a negative bias means forecasts that were too low.


# %%
def league(trials, by="model"):
    people = trials[trials["group"].isin(evaluation.AGE_GROUPS)]
    return evaluation.score(people, by).drop(columns="count")


def lead(table):
    """The recommended model's CRPS against the best of the others."""
    change = table.crps["recommended"] / table.crps.drop("recommended").min() - 1
    return f"{abs(change):.0%} {'better' if change < 0 else 'worse'}"


standing = league(trials)
page.table(standing, 1, crps=2, coverage=0)

# %% [markdown] table="record-standing"
# Each model's record in {{ record.name }}. Coverage is in per cent of cases. The rest are means, in per cent of the outcome.

# %% [markdown]
# The best CRPS is that of the {{ standing.crps.idxmin() }} model. The coverage of `constant-rates` is tiny,
# because its intervals ignore all uncertainty about the rates.

# %% [markdown] if="standing.crps['lee-carter'] < standing.crps[['hyndman-booth', 'coherent']].min()"
# The plain `lee-carter` benchmark beats both of the papers' models. A more detailed model is not always a
# more accurate one.

# %%
by_horizon = league(trials, ["model", "horizon"]).to_xarray()
panels = by_horizon[["crps", "coverage"]].rename(crps="CRPS").to_dataarray("measure")
nominal = {"80% coverage": xr.DataArray([np.nan, 80], [panels.measure])}
each_model = {model: panels.sel(model=model) for model in models[::-1]}
plots.lines(each_model, "Per cent", own_scales=True, guides=nominal)

# %% [markdown] figure="record-horizons"
# CRPS and coverage by horizon. The CRPS should be low, and the coverage near the grey line at 80%.
# <!-- Alt: Two panels with a line for each model. On the left the scores rise with the years ahead. On the
# right the coverage of each model wanders between none and all. -->

# %% [markdown]
# The long horizons in {numref}`record-horizons` rest on the earliest origins alone. {numref}`record-groups` gives the record by age,
# and for the rates behind the forecast.

# %% tags=["remove-input"]
by_group = evaluation.score(trials, ["group", "model"])
cells = by_group.apply(lambda row: f"{row.crps:.2f} ({row.coverage:.0f}%)", axis=1)
page.table(cells.unstack().loc[list(groups), models[1:]])

# %% [markdown] table="record-groups"
# The CRPS of each quantity, in per cent of the outcome, with the coverage of its 80% intervals in brackets.

# %% [markdown]
# ## Where the errors come from
#
# To improve a model, we must know which component causes its errors. We remake the `coherent` forecasts of {{ list(drawn) }}, but
# give each the observed course of one component, and see how much of its error goes away.

# %%
actual = {"mortality": record.mortality.fillna(0), "fertility": record.fertility}
actual["migration"] = lib.net_migration(record)
cases = {"nothing": {}} | {name: {name: course} for name, course in actual.items()}
few, misses = min(paths, 250), []
ahead = trials.groupby("origin")["horizon"].max().to_dict()
for origin in drawn:
    for case, given in cases.items():
        run = fits["coherent", origin].simulate(ahead[origin], few, seed, **given)
        misses.append(evaluation.compare(run, record).assign(case=case))

# %% tags=["remove-input"]
hindsight = evaluation.score(pd.concat(misses), ["case", "group"])["error"].unstack()
hindsight = hindsight.loc[list(cases), ["0-14", "15-64", "65+"]].rename_axis("known in advance")
page.table(hindsight.add_prefix("error at ").add_suffix(" (%)"), 1)

# %% [markdown] table="record-hindsight"
# The mean absolute error of the `coherent` model by age, when one component is known in advance.

# %% [markdown]
# The component that it would help most to know is {{ hindsight["0-14"][1:].idxmin() }} for children,
# {{ hindsight["15-64"][1:].idxmin() }} at working ages, and {{ hindsight["65+"][1:].idxmin() }} for the old. Knowing
# one can even make things worse, where two errors had cancelled.
#
# ## The recommended model
#
# The papers' models see one country, and treat what they estimate as known. But thirty calm years in one
# country say little about the size of its next shock, because large shocks are rare. Nor can they
# say where a fall in fertility will end. Other countries' records can, because many have finished that fall.
#
# So we forecast four *indicators* with regressions on the UN's record of all countries {cite:p}`un2024`, as the UN
# itself does {cite:p}`raftery2012`. They are the log of total fertility, life expectancy, the gap in it between
# the sexes, and net migration per 1,000 people. The smoothing, the principal components and the engine stay, but
# the components now only shape the ages.
#
# ### One regression for each indicator
#
# Take every country at every past year, and ask how its indicator $y$ moved in the next five:
#
# $$ y_{t+5} - y_t = \text{expected step} + \text{scale} \times \text{error}. $$ (record-step)
#
# The *expected step* is a regression on the country's level and on its last thirty years.

# %% [markdown] table="record-indicators"
# The expected step of each indicator.
#
# | Indicator | How it is expected to move |
# |---|---|
# | Total fertility | In the fertility transition it falls, and a quick fall stays quick. Afterwards it is pulled towards a low level. No path leaves the range of 0.6 to 9 children. |
# | Life expectancy | The gain depends on the level, a good run tends to continue, and a setback is soon made up. A sudden drop that lasts four years or less is a *crisis*, and is left out of the trend. |
# | The gap between the sexes | It widens as a country develops, and narrows among those that live longest. |
# | Net migration | It returns towards the country's usual rate, a thirty-year mean in which booms and wars are capped. |

# %% [markdown]
# The *scale* is a second regression. It is larger for a country whose own pace has often changed, and for a small
# one. The *errors* are drawn from the past ones of all countries, so wars and booms keep their long tails. Recent
# decades count most: a step's weight halves every twenty years.
#
# A sample path repeats {eq}`record-step`, each time from where the last step ended. It also draws its own
# coefficients, because those are uncertain too. Here is the model of fertility alone, for three made-up countries.

# %%
recommended = lib.population_model("recommended")
years = {"year": range(1994, 2024)}
made_up = {"Falling from 7": (7, 5.5), "Falling from 4": (4, 2.3), "Low": (1.4, 1.1)}
pasts = {case: xr.DataArray(np.geomspace(*ends, 30), years) for case, ends in made_up.items()}
steps = {case: recommended.fertility.total_scores.fit(np.log(past)) for case, past in pasts.items()}
courses = xr.Dataset({case: np.exp(each.simulate(75, paths, seed)) for case, each in steps.items()})
before = xr.Dataset(pasts).to_dataarray("country")
plots.fan(courses.to_dataarray("country"), "Children per woman", history=before)

# %% [markdown] figure="record-transition"
# What the pooled model expects of total fertility after three made-up pasts.
# <!-- Alt: Three panels, each with a dark line of past fertility that continues as a fan. The two high ones fall
# and level off below two children, and the low one rises a little. -->

# %% [markdown]
# None of the pasts in {numref}`record-transition` shows a sign of levelling off, yet every forecast does. That comes from other
# countries' records, and from one prior assumption. Low fertility has happened only once in history, so we start from the UN's
# old assumption that it settles at 1.85, and let the data move that slowly. By now they have moved it to about
# {{ courses["Low"][:, -1].median():.1f }}.
#
# ### From indicators to ages
#
# - **Fertility** is the total, times age shares that drift from the country's last ones.
# - **Death rates** start from the last smoothed curve, and fall until they give the path's life expectancy. They
#   fall at the ages where the world's have at that level: first among children, and later among the old.
# - **Migrants** are a rate of each path's own population, shared between the ages as the country's have been. A
#   cohort that has shrunk sends fewer emigrants, so none is emptied.
#
# The scores that shape the ages follow *structural models* {cite:p}`harvey1989`: the sum of a random walk, a damped
# trend, and a stationary departure from both.
#
# ### The start is uncertain too
#
# Most of the error in the UN's own past forecasts came from later revisions of their starting point. So where the
# last year is a UN estimate, each path starts from its own population, fertility, life expectancy and migration.
# A third regression gives their spread, from how far the UN moved its estimates of about ten years before.
#
# ### Beside the papers' models
#
# {numref}`record-migration` shows how differently the recommended and the `coherent` model see migration.

# %%
runs = {name: fits[name, drawn[-1]].simulate(horizon, paths, seed) for name in models[-2:]}
flows = xr.Dataset({name: run.net_migration.sum("sex") for name, run in runs.items()})
past_migration = actual["migration"].sum(["sex", "age"]).sel(year=slice(drawn[-1] - 30, None))
plots.fan(flows.to_dataarray("model") / 1000, "Thousands a year", history=past_migration / 1000)

# %% [markdown] figure="record-migration"
# Net migration as two models forecast it from {{ drawn[-1] }}, and as it turned out.
# <!-- Alt: Two panels, each with a jagged dark line of past net migration that continues as a fan, and a
# dashed line for what happened afterwards. -->

# %% [markdown]
# ### Which component makes the difference?
#
# To find out, we give the recommended model one component of `coherent` at a time, and repeat the backtest from every origin
# with {{ few }} sample paths. If its lead over `coherent` shrinks, that component supplied it.


# %%
def with_component(ours, theirs, name):
    """Our fitted model, with one component of theirs."""
    settings = replace(ours.model, migration_as_rate=name != "migration")
    return (
        ours if name == "nothing" else replace(ours, model=settings, **{name: vars(theirs)[name]})
    )


def swapped(country, fits, trials):
    tables = []
    for origin, years in trials.groupby("origin")["horizon"].max().items():
        for name in cases:
            mixed = with_component(fits["recommended", origin], fits["coherent", origin], name)
            rows = evaluation.compare(mixed.simulate(years, few, seed), country)
            tables.append(rows.assign(swapped=name))
    table = league(pd.concat(tables), "swapped").loc[list(cases), ["crps", "coverage"]]
    return table.assign(lead=100 * (1 - table["crps"] / league(trials).crps["coherent"]))


# %%
sources = swapped(record, fits, trials)
page.table(sources, crps=2)

# %% [markdown] table="record-sources"
# The recommended model in {{ record.name }}, with one component swapped for that of `coherent`. The lead is the per cent by which its CRPS
# is below that of `coherent`.

# %% [markdown]
# In {numref}`record-sources` the lead is {{ sources.lead["nothing"]:.0f }}%. With the other model's migration it is
# {{ sources.lead["migration"]:.0f }}%, with its fertility {{ sources.lead["fertility"]:.0f }}%, and with its mortality
# {{ sources.lead["mortality"]:.0f }}%. Swapping migration takes the coverage from {{ sources.coverage["nothing"]:.0f }}% to
# {{ sources.coverage["migration"]:.0f }}%.

# %% [markdown] if="0 < sources.lead['nothing'] < 2 * sources.lead['migration'] and sources.lead.idxmin() == 'fertility' and sources.coverage.idxmin() == 'migration'"
# So migration supplies less than half of the lead, and fertility supplies the most. What our model of migration adds is coverage. The effects
# need not add up to the lead, because the errors of two components can cancel.

# %% [markdown] if="country == 'australia'"
# ## Another country
#
# {numref}`record-norway` has the same test in Norway, with the same settings, from {{ norway_origins[0] }} to {{ norway_origins[-1] }}.

# %% if="country == 'australia'" tags=["remove-input"]
contests = {record.name: trials}
if country == "australia":
    norway = lib.load_country("norway")
    norway_origins = evaluation.usual_origins(norway, step)
    norway_fits, contests["Norway"] = backtest_all(norway, norway_origins)
    norway_standing = league(contests["Norway"])
    norway_sources = swapped(norway, norway_fits, contests["Norway"])
    display(page.table(norway_standing, 1, crps=2, coverage=0))

# %% [markdown] table="record-norway" if="country == 'australia'"
# Each model's record in Norway, in the units of {numref}`record-standing`.

# %% [markdown] if="country == 'australia'"
# Here the lead over `coherent` is {{ norway_sources.lead["nothing"]:.0f }}%. With that model's migration it is
# {{ norway_sources.lead["migration"]:.0f }}%, with its fertility {{ norway_sources.lead["fertility"]:.0f }}%, and with its mortality
# {{ norway_sources.lead["mortality"]:.0f }}%.

# %% [markdown] if="as_in_r and norway_standing.coverage.max() < 75"
# No model's intervals reach 80% coverage. Norway had little net migration until the European Union grew in 2004, and then
# had several times as much. Its men's death rates fell faster than before, too.

# %% [markdown] if="as_in_r"
# ### Is the comparison fair?
#
# We wrote all five models, so we should check that our `coherent` is as good as the authors' own software.
# {numref}`record-r` has the same test run in R, with the `demography` package, on the same origins and years. For
# Australia those years end in 2019, so our figures differ from the ones above. Our `coherent`
# is a little better in one country and worse in the other, so R's is the record to beat.

# %% tags=["remove-input"] if="as_in_r"
as_in_r = (country, first_origin, last_origin, step, horizon) == ("australia", None, None, 3, 20)
if as_in_r:
    against_r = {}
    for name, table in (contests | {"Australia": trials.query("origin + horizon <= 2019")}).items():
        r = {key: page.published(f"r_{key}_{name.lower()}") for key in ("crps", "coverage")}
        ours = league(table).loc[models[-2:], list(r)]
        both = pd.concat([pd.DataFrame(r, ["coherent, in R"]), ours])
        against_r[name] = both.assign(**{"better than R (%)": 100 - 100 * both["crps"] / r["crps"]})
    display(page.table(pd.concat(against_r, names=["country", "model"]), crps=2))

# %% [markdown] table="record-r" if="as_in_r"
# Our models beside the authors' software, on the same origins and years.

# %% [markdown]
# ## Why this record flatters
#
# We keep every past forecast and its scores for download, and count the evidence.

# %%
everywhere = pd.concat(contests, names=["country"]).reset_index("country")
scores = evaluation.score(everywhere, ["country", "model", "group", "horizon"]).reset_index()
page.save("backtest", everywhere.round(4), "every past forecast, and what was observed")
page.save("scores", scores.round(3), "the scores by model, group and horizon, in per cent")

past = trials.query("model == 'recommended'")
outcome_count = past["group"].isin(evaluation.AGE_GROUPS).sum()
years_spanned = (past["origin"] + past["horizon"]).max() - origins[0]

# %% [markdown]
# - **The recommended model was shaped on its own test.** Its coefficients are estimated afresh for each origin,
#   from the years before it. But we chose its form among some fifty, while looking at how they scored on these
#   and other countries. The papers' models had far less help.
# - **There are few trials.** Each model is scored on {{ outcome_count:, }} outcomes, but one forecast's horizons are
#   the same error over and over, and neighbouring origins share most of their years. The whole test spans
#   {{ years_spanned }} years: about {{ max(round(years_spanned / horizon), 1) }} independent {{ "trial" if years_spanned < 1.5 * horizon else "trials" }} at the full horizon.
# - **The data are today's.** They have been revised since each origin.
#
# ## The forecast
#
# Now fit the recommended model to everything, up to 1 January {{ base_year }}. A [shelf life](shelf_life.ipynb) is the
# number of years for which the 80th percentile of past errors stayed within 5%. To estimate one takes at least five origins.

# %%
latest = lib.load_country("australia-latest") if country == "australia" else record
base_year = latest.population.year.values[-1]
fit = recommended.fit(latest)
future = fit.simulate(outlook, paths, seed, by_age=["mortality", "fertility"])
errors = past.rename(columns={"group": "indicator", "median": "forecast"})
lives = shelf_life.shelf_lives(shelf_life.error_profile(errors))
page.save("forecast", lib.summarise(future.population), "the forecast by year, sex and age")
page.save("shelf_lives", lives.reset_index(), "its shelf lives")

# %%
total = future.population.sum(["sex", "age"]) / unit
page.save("total", lib.summarise(unit * total).round(), "its total by year")
median = total.median("path")[1:].expand_dims(indicator=["total"])
counted = latest.population.sum(["sex", "age"])[-41:] / unit
grades = shelf_life.grade(median, lives)
plots.traffic_lights(median[0], grades[0], label, history=counted, intervals=total)

# %% [markdown] figure="record-forecast" if="lives.tested['total']"
# The population of {{ record.name }} under the recommended model. The median's colour and dashes give its grade.
# <!-- Alt: A dark line of past population that continues as a widening fan with 80% and 95% bands. Its
# median is dashed green within its shelf life, and changes colour and dashes after that. -->

# %% [markdown] figure="record-forecast" unless="lives.tested['total']"
# The population of {{ record.name }} under the recommended model. The median is marked as untested throughout.
# <!-- Alt: A dark line of past population that continues as a widening fan with 80% and 95% bands, around a median
# drawn in dark dashes and dots. -->

# %% [markdown]
# From {{ page.people(unit * counted[-1]) }} people in {{ base_year }}, the model forecasts
# {{ page.people(end["median"]) }} in {{ base_year + outlook }}, with an 80% prediction interval of
# {{ page.people(end["lower80"]) }} to {{ page.people(end["upper80"]) }}. {{ un_says }}.

# %% tags=["remove-input"]
un_says = "The chapter on the world sets forecasts like this beside the UN's"
if country == "australia" and base_year + outlook <= 2100:
    with suppress(DataUnavailableError):
        un = world.un_forecast()["median"].sel(country="AUS")
        un = un.sel(year=slice(base_year, base_year + outlook))
        un_total, un_flow = un.sel(measure="total")[-1], un.sel(measure="net migration")[:-1].mean()
        un_says = f"For comparison, the UN expects {page.people(un_total)} people, "
        un_says += f"with about {page.people(un_flow)} net migrants a year"

# %% [markdown] if="lives.tested['total']"
# The median has a shelf life of {{ lives.shelf_life["total"] }} years. A shelf life from so few overlapping errors
# could well be out by years.

# %% [markdown] unless="lives.tested['total']"
# This backtest has only {{ len(origins) }} {{ "origin" if len(origins) == 1 else "origins" }}, so the median has no shelf life. A smaller `step`, or a longer record, gives more origins.

# %% [markdown]
# {numref}`record-ends` has the other quantities.

# %%
ends = lib.summarise(evaluation.measure(future, groups).sel(horizon=outlook), [80])
ends = ends.set_index("group")[["median", "lower80", "upper80"]]
end = ends.loc["total"]
migrants = future.net_migration.sum("sex").median("path")
recent_migrants = lib.net_migration(latest)[-20:].sum(["sex", "age"]).mean()

# %% tags=["remove-input"]
shown = ends.map(lambda value: page.people(value) if value > 200 else f"{value:#.3g}".rstrip("."))
if lives["tested"].any():
    shown["shelf life (years)"] = lives["shelf_life"]
page.table(shown)

# %% [markdown] table="record-ends"
# The forecast for {{ base_year + outlook }}, with the rates of the year before.

# %% [markdown] if="latest.derived"
# The last years' death rates and fertility by age are derived from totals.

# %% [markdown]
# Much depends on migration. The median has {{ page.people(migrants[0]) }} net migrants in the first year, or
# {{ 1000 * migrants[0] / (unit * counted[-1]):z.0f }} per 1,000, and {{ page.people(migrants[-1]) }} in the last. The mean of
# the last twenty years was {{ page.people(recent_migrants) }}.
#
# A total hides the ages. {numref}`record-pyramid` shows where the uncertainty is: it starts with the unborn and
# with young adults, and climbs as they do.

# %%
plots.pyramid_slider(latest.population[-51:], future.population)

# %% [markdown] figure="record-pyramid"
# The population by sex and age, observed and then forecast. Drag the slider or use the arrow keys, and follow a
# large cohort as it climbs.
# <!-- Alt: A slider that sets the year, above a population pyramid that it redraws. In future years the outline
# has prediction intervals, which are widest at the young ages. -->

# %% [markdown]
# ## What the model cannot tell you
#
# - **What a government will decide.** Migration returns to its usual rate. If that is a policy, the forecast is
#   only as lasting as the policy.
# - **Whether the last year was a one-off.** In a rich country, a sudden rise in migration fades only slowly.
# - **What no country has yet done.** Nobody knows whether fertility of one child recovers, or how far life
#   expectancy can rise. The late years of a long forecast are the least tested.
# - **How the components move together.** They are still drawn independently.
# - **How good it is beyond {{ trials["horizon"].max() }} years.** We have not tested that.
#
# ## Summary
#
# - A backtest refits everything at each past origin, on what was known then.
# - Coverage says whether prediction intervals are wide enough. A proper score, such as the CRPS, also rewards their being narrow.
# - Uncertainty about levels and trends matters more than yearly noise, and a country's own calm past understates it.
#   Other countries show how much.
# - A model that was chosen on a backtest will do worse in future than it did there.
#
# ## Exercises
#
# **1.** Is the ranking steady? Compare the recommended model's CRPS with that of `coherent`, origin by origin.

# %% tags=["solution"]
each = league(trials, ["origin", "model"])["crps"].unstack()[models[-2:]]
wins = each["recommended"] < each["coherent"]
page.table(each.rename(index=str), 2)

# %% [markdown] tags=["solution"]
# The recommended model scores better from {{ wins.sum() }} of the {{ wins.size }}. A lead that comes from a few origins, or from about half of
# them, could well be luck.

# %% [markdown]
# **2.** Check {eq}`record-crps` from its definition, for sample paths of 1, 2 and 6 and an outcome of 4.

# %% tags=["solution"]
x = np.array([1, 2, 6])
by_hand = abs(x - 4).mean() - abs(x[:, None] - x).mean() / 2
assert np.isclose(by_hand, evaluation.crps(xr.DataArray(x, dims="path"), 4))
print(f"{by_hand:.3f}")

# %% [markdown] tags=["solution"]
# The paths are {{ abs(x - 4).mean():.2f }} from the outcome on average, and the score is lower than that because it gives credit for their spread. Every
# pair of paths counts, and so does each path with itself.

# %% [markdown]
# **3.** Do the models err in the same way? Correlate their errors in the total, five years ahead, over the origins.

# %% tags=["solution"]
fifth = trials.query("group == 'total' and horizon == 5").set_index(["origin", "model"])
signed = (100 * (fifth["median"] / fifth["observed"] - 1)).unstack().reindex(columns=models)
page.table(signed[models[1:]].corr().rename_axis("model"), 2)

# %% [markdown] tags=["solution"]
# A correlation near 1 means that two models were surprised by the same events, so averaging their forecasts would gain little. It
# takes many origins to estimate one well, and a single origin gives none.

# %% [markdown]
# **4.** Suppose that a correct 80% interval is tried four times, independently. How often does it hold in no more
# than half of them? What does that say about the coverages in this chapter?

# %% tags=["solution"]
held = rng.binomial(4, 0.8, size=100_000)
print(f"{(held <= 2).mean():.0%} of the time")

# %% [markdown] tags=["solution"]
# That often, a faultless model would show a coverage of 50% or less. With so few independent trials, a poor coverage can be bad luck, and a good one
# good luck.

# %% [markdown]
# **5.** *Open-ended.* Beat the recommended model. Write your change down, with its reason, before you score it.
# Then try it on a country that you have not looked at.

# %% tags=["solution"]
for window in (30, 15):
    mine = lib.population_model("recommended", mortality_window=window)
    table = lib.backtest(mine, record, origins[-1:], horizon, few, seed)
    print(f"{window} years of mortality: a CRPS of {evaluation.score(table).crps.item():.2f}")

# %% [markdown] tags=["solution"]
# This first step changes one setting, and the lower CRPS is the better. It uses the last origin alone, so it shows how to run a test and
# cannot decide one.

# %% [markdown]
# ## Further reading
#
# {cite:t}`gneiting2007` give the theory of proper scores, and {cite:t}`harvey1989` that of structural models.
# {cite:t}`raftery2012` describe the UN's method. {cite:t}`alho1990` set the width of population intervals by past errors, as we have in spirit.

# %% tags=["remove-cell"]
# For the front page and the README.
page.glue(
    name=record.name,
    origin_count=len(origins),
    coherent_coverage=f"{standing.coverage['coherent']:.0f}%",
    recommended_coverage=f"{standing.coverage['recommended']:.0f}%",
    gain=lead(standing),
    base_year=base_year,
    end_year=base_year + outlook,
    **{key: page.people(end[key]) for key in ("median", "lower80", "upper80")},
    shelf_life=lives.shelf_life["total"],
    un_says=un_says,
    migration_low=page.people(migrants.min()),
    migration_high=page.people(migrants.max()),
)
if country == "australia":
    norway_held = norway_standing.coverage["recommended"]
    page.glue(norway_gain=lead(norway_standing), norway_coverage=f"{norway_held:.0f}%")
