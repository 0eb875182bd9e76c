# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   popbook:
#     spare_files:
#       any: [un/wpp2024/popproj1dt.rda]
# ---

# %% [markdown]
# # Your own country
#
# On 1 January {{ base_year }}, {{ name }} had {{ page.people(start) }} people. How many will it have
# in {{ end_year }}?
#
# The {{ model }} model says {{ page.people(end["median"]) }}, with an 80% prediction interval of
# {{ page.people(end["lower80"]) }} to {{ page.people(end["upper80"]) }}. For every 100 people of working age
# there would be {{ old[-1]:.0f }} aged 65 and over, against {{ old[0]:.0f }} at the start.
#
# **You will learn**
#
# - which tables a forecast needs, and how to check them before you trust it;
# - to make this page for any country, with one command;
# - to ask "what if?" without losing the uncertainty.
#
# For any of the UN's 235 countries, run `popbook run your_country -p country NAME`; `popbook countries` lists the
# names. For data of your own, give a folder in place of the name, as [the last section](#your-files) shows. These
# are the parameters. `None` leaves a number to the chapter, or a component to the model.

# %% tags=["parameters"]
country = "norway"  # Or any country's name, australia-latest, sample, or your own folder
name = "auto"  # What to call it, if not as its files or its folder do
base_year = None  # The forecast starts on this 1 January (1800 or later)
horizon = 30  # Years to forecast (1 to 100)
model = "recommended"  # The population model (recommended | coherent | hyndman-booth)
total_fertility = None  # Scenario: children per woman (0.0 to 10.0)
net_migration = None  # Scenario: people a year (-5,000,000 to 5,000,000)
mortality_decline = None  # Scenario: yearly fall in death rates, in % (-5.0 to 10.0)
scenario_pension_age = 65  # Scenario: the age at which working life ends (50 to 85)
scenario_years = 10  # Years in which those are reached (1 to 100)
paths = 2_000  # Sample paths (10 to 50,000)
seed = 1  # The same seed gives the same sample paths (0 or more)

# %%
import pandas as pd
import xarray as xr
from IPython.display import display

import lib
from lib import evaluation, plots
from lib.data import templates
from lib.publish import page
from lib.studies import world

with page.showing_warnings():  # such as of a population that is a year off
    record = lib.load_country(country)
known = record.until(base_year) if base_year else record
base_year = known.population.year.values[-1]
end_year = base_year + horizon
start = known.population[-1].sum()
name = record.name if name == "auto" else name + " (synthetic)" * record.synthetic

# %% [markdown]
# ## Check the data
#
# A wrong unit, or a row on the wrong age, gives a forecast that looks just as plausible as a right one. So
# first see what was read ({numref}`own-record`), and what had to be derived ({numref}`own-notes`).

# %% tags=["remove-input"]
page.table(record.describe())

# %% [markdown] table="own-record"
# The data that were read for {{ name }}.

# %% tags=["remove-input"]
page.table(pd.DataFrame({"What was done": record.notes}))

# %% [markdown] table="own-notes"
# How the data were prepared.

# %% [markdown] unless="not record.provisional"
# ```{note}
# These figures are the United Nations' estimates {cite:p}`un2024`. Where a country has no recent census or no full
# register of births and deaths, they rest on surveys and on the UN's own models, and the next revision may move
# them by several per cent.
# ```

# %% [markdown]
# Then look for gaps and for values that few countries have ever had. Net migration is what births and deaths do
# not explain, so any error in the counts shows up there.

# %%
report = lib.inspect_country(record)
page.save("report", report, "the checks of the data")

# %% tags=["remove-input"]
doubts = report["check"][report["doubtful"]]
page.table(report.assign(doubtful=report["doubtful"].map({True: "yes", False: ""})))

# %% [markdown] table="own-checks"
# Checks of the data. A doubtful value is one that few countries have had.

# %% [markdown] if="doubts.empty"
# No check finds anything unusual. That does not prove the data right: compare the total with the official one too.

# %% [markdown] unless="doubts.empty"
# ```{warning}
# Look again at these before you use the forecast: {{ "; ".join(doubts.str.lower()) }}. An odd value may be
# true, as in a war or a pandemic. More often it is a wrong unit, or a break at a census. A short record, or a
# low open age, only makes the forecast cruder.
# ```

# %% [markdown]
# ## The components
#
# We fit the model to the data, and simulate {{ paths:, }} sample paths. [The track record](track_record.ipynb)
# explains the recommended model, and [an earlier chapter](simulation.ipynb) the simulation.

# %%
fit = lib.population_model(model).fit(known)
future = fit.simulate(horizon, paths, seed)
recent = {"year": slice(base_year - 50, end_year)}

# %%
death_rates = fit.mortality.simulate(horizon, min(paths, 1000), seed)
life_expectancy = lib.life_expectancy(death_rates)
past_life_expectancy = lib.life_expectancy(record.mortality.fillna(0)).sel(recent)
plots.fan(life_expectancy, "Life expectancy (years)", history=past_life_expectancy)

# %% [markdown] figure="own-mortality"
# Life expectancy at birth in {{ name }}.
# <!-- Alt: For each sex, a dark line of past life expectancy that continues as a widening fan. -->

# %%
fertility = lib.total_fertility_rate(fit.fertility.simulate(horizon, min(paths, 1000), seed))
past_fertility = lib.total_fertility_rate(record.fertility).sel(recent)
plots.fan(fertility, "Children per woman", history=past_fertility)

# %% [markdown] figure="own-fertility"
# Total fertility.
# <!-- Alt: A dark line of the past number of children per woman that continues as a widening fan. -->

# %%
migration = future.net_migration.sum("sex")
past_migration = lib.net_migration(record).sum(["sex", "age"]).sel(recent)
plots.fan(migration, "Net migrants per year", history=past_migration)

# %% [markdown] figure="own-migration"
# Net migration, both sexes together.
# <!-- Alt: A dark, jagged line of past net migration that continues as a wide fan. -->

# %% [markdown]
# Ask whether you believe these three forecasts, because the population follows from them by arithmetic. By
# {{ end_year - 1 }}, the medians are {{ fertility[:, -1].median():.2f }} children per woman,
# {{ page.people(migration[:, -1].median()) }} net migrants, and a life expectancy of
# {{ life_expectancy[:, -1].sel(sex="female").median():.0f }} for women and
# {{ life_expectancy[:, -1].sel(sex="male").median():.0f }} for men.
#
# ## The forecast
#
# We check the forecast as we checked the data: does its last year stay within what populations have been seen to do? If not,
# a warning at the top of this page says why. The limits are wide, so passing proves little.

# %%
verdict = lib.inspect_forecast(fit, horizon)
page.save("forecast_report", verdict, "the checks of the forecast")
page.warn_if_doubtful(verdict, f"This forecast for {end_year}")

# %%
total = future.population.sum(["sex", "age"])
end = lib.summarise(total).iloc[-1]
page.save("total", lib.summarise(total).round(), "the whole population by year")
counted = record.population.sum(["sex", "age"]).sel(recent)
unit, label = page.unit(start)
plots.fan(total / unit, label, history=counted / unit)

# %% [markdown] figure="own-total"
# The population of {{ name }}, forecast from 1 January {{ base_year }}.
# <!-- Alt: A dark line of past population that continues as a fan with 80% and 95% bands. -->

# %% [markdown]
# The chance that the population in {numref}`own-total` is smaller in {{ end_year }} than at the start is
# {{ (total[:, -1] < total[:, 0]).mean():.0% }}.

# %% [markdown] unless="total[:, 0].min() == total[:, 0].max()"
# The prediction interval does not start from a point, because the starting population is itself an estimate. Judging by how the UN
# has revised countries like this one, its 80% interval is {{ page.people(total[:, 0].quantile(0.1)) }} to
# {{ page.people(total[:, 0].quantile(0.9)) }}.

# %%
page.save("forecast", lib.summarise(future.population, [80]).round(1), "by year, sex and age")
snapshots = sorted({base_year + (horizon + 2) // 3, end_year})
before = {f"1 January {base_year}": known.population.sel(year=base_year)}
plots.pyramid(future.population.sel(year=snapshots), history=before)

# %% [markdown] figure="own-pyramids"
# The forecast by sex and age, with the starting population dotted. The top age holds everyone older too.
# <!-- Alt: Population pyramids for an early and the last year, each a median line with bands that are widest
# at young ages, and a dotted outline of the starting population. -->

# %%
plots.pyramid_slider(known.population[-31:], future.population)

# %% [markdown] figure="own-moving-pyramid"
# The population by sex and age, observed and then forecast. Drag the slider or use the arrow keys, and follow a
# large cohort as it climbs.
# <!-- Alt: A slider that sets the year, above a population pyramid that it redraws. In future years the outline
# has bands, which are widest at the young ages. -->


# %%
def ratios(people):
    kinds = {"Aged 65 and over": "old", "Under 15": "young"}
    each = {label: lib.dependency_ratio(people, kind) for label, kind in kinds.items()}
    return 100 * xr.Dataset(each).to_dataarray("ages")


dependency = ratios(future.population)
old = dependency.sel(ages="Aged 65 and over").median("path")
page.save("ratios", lib.summarise(dependency).round(2), "the dependency ratios, per 100")
plots.fan(dependency, "Per 100 aged 15 to 64", history=ratios(record.population.sel(recent)))

# %% [markdown] figure="own-ratios"
# The old-age and the child dependency ratio.
# <!-- Alt: Two panels, each with a dark line of a past dependency ratio that continues as a fan. -->

# %% [markdown]
# ## What if?
#
# Set a level for any of the three components, or a pension age, and we draw that scenario against the baseline, as in
# [the chapter on simulation](simulation.ipynb). For assumptions by year, several variants or a newer count, see
# [Your own assumptions](assumptions.ipynb).

# %% [markdown] if="not chosen and scenario_pension_age == 65"
# No scenario is set, so as an example we close the border.

# %%
chosen = lib.Scenario(
    total_fertility=total_fertility,
    net_migration=net_migration,
    mortality_decline=mortality_decline,
    years=scenario_years,
)
example = lib.Scenario(closed_border=True)
wanted = chosen if chosen or scenario_pension_age != 65 else example

# %%
scenario, what_if = lib.Scenario(), future.population  # no change, unless the model can run it
with page.attempt(f"A scenario with {wanted}"):
    scenario, what_if = wanted, fit.simulate(horizon, paths, seed, scenario=wanted).population
page.save("scenario", lib.summarise(what_if, [80]).round(1), "the scenario, by year, sex and age")

# %%
reached = ((what_if.year - base_year) / scenario_years).clip(max=1)
pension_ages = 65 + reached * (scenario_pension_age - 65)
scenario_ratio = 100 * lib.dependency_ratio(what_if, pension_age=pension_ages)
page.save("scenario_ratio", lib.summarise(scenario_ratio).round(2), "its old-age ratio, per 100")

# %%
runs = {"Baseline": total, "Scenario": what_if.sum(["sex", "age"])}
page.save("scenario_total", lib.summarise(runs["Scenario"]).round(), "the scenario's total by year")
if (un := world.un_total(record)) is not None:
    page.save("un_total", un.to_dataframe("median").round().reset_index(), "the UN's total by year")
gap = (runs["Scenario"] - total).isel(year=-1).median()
scaled = {case: run / unit for case, run in runs.items()}
plots.fan(scaled, label, history={"Observed": counted / unit}, levels=[80])

# %% [markdown] figure="own-scenario"
# The baseline, and a scenario with {{ scenario }}. The shading shows 80% prediction intervals.
# <!-- Alt: A dark line of past population that splits into two lines with bands, for the baseline and for the
# scenario. -->

# %% [markdown]
# In {{ end_year }}, the scenario of {numref}`own-scenario` has {{ page.people(abs(gap)) }}
# {{ "more" if gap > 0 else "fewer" }} people than the baseline, and an old-age ratio of
# {{ scenario_ratio[:, -1].median():.0f }} in place of {{ old[-1]:.0f }}. That ratio takes working life to end at
# {{ pension_ages[-1]:.3g }}, and its 80% prediction interval is {{ scenario_ratio[:, -1].quantile(0.1):.0f }} to
# {{ scenario_ratio[:, -1].quantile(0.9):.0f }}. A scenario says what would
# follow, and nothing about how likely that is.
#
# ## How has this model done here?

# %% [markdown] if="origins"
# We remake the forecast from every third year, here {{ list(origins) }}. We score the total and three age groups
# as [the track record](track_record.ipynb) does.

# %% if="origins"
origins, usual = [], evaluation.usual_origins(record)
if usual:
    with page.attempt("The test on the past"):
        origins, trials = usual, lib.backtest(model, record, usual, 20, min(paths, 1000), seed)
if origins:
    page.save("backtest", trials.round(2), "the past forecasts")
    coverage = evaluation.score(trials)["coverage"].item()
    spans = ((trials["horizon"] - 1) // 5 * 5).map(lambda after: f"{after + 1} to {after + 5}")
    scores = evaluation.score(trials.assign(**{"years ahead": spans}), "years ahead")
    display(page.table(scores[["error", "bias", "crps", "coverage"]], 1, coverage=0))

# %% [markdown] table="own-scores" if="origins"
# The model's past forecasts of {{ name }}. Coverage is the per cent of outcomes inside the 80% prediction intervals. The rest are means,
# in per cent of the outcome.

# %% [markdown] if="origins"
# In all, the 80% intervals held {{ coverage:.0f }}% of the outcomes. These forecasts overlap, so they are worth only
# one or two independent trials.

# %% [markdown] if="origins" unless="not record.provisional"
# This test flatters the model, because its forecasts start from today's estimates, which a forecaster of the time did not have.

# %% [markdown] if="origins" unless="coverage >= 70"
# That is well short of 80%, so the prediction intervals above probably understate the uncertainty.

# %% [markdown] unless="origins"
# We cannot say. A test needs at least 21 years of data, 15 to fit to and 6 to check against, and a model that runs from each origin.

# %% [markdown]
# (your-files)=
# ## Your files
#
# A folder needs three things, for at least five years in common, and better thirty.

# %% [markdown] table="own-files"
# The files that a forecast needs.
#
# | It needs | From the Human Mortality and Fertility Databases | Or a table of your own, named |
# |---|---|---|
# | People by sex and age, each year | `Population.txt` | `population` |
# | Deaths by sex and age | `Deaths_1x1.txt` or `Mx_1x1.txt` | `deaths` |
# | Births by mother's age | `asfrRR.txt`, for your country or for all | `births` or `fertility` |

# %% [markdown]
# The databases' files {cite:p}`hmd` are known by their contents, whatever you call them. Your own can be CSV or
# Excel, with that word in the name of the file or the sheet. Ages may be single years or groups of five. Most
# tables can be used just as a statistical office exports them, titles, totals and notes included.
#
# Here are the first cells of four made-up tables, each in another layout. Any layout will do for any table. They
# are among the downloads, as templates.

# %% tags=["remove-input"]
examples = templates()
for kind, example in examples.items():
    page.save(f"template_{kind}", example, f"a made-up table of {kind}")
page.table(examples["population"].head(3))

# %% [markdown] table="own-population-file"
# A population, with the sexes across.

# %% tags=["remove-input"]
page.table(examples["deaths"].iloc[:3, :6])

# %% [markdown] table="own-deaths-file"
# Deaths, with the years across.

# %% tags=["remove-input"]
page.table(examples["births"].iloc[:3, :5])

# %% [markdown] table="own-births-file"
# Births, with the mothers' ages across.

# %% tags=["remove-input"]
page.table(examples["fertility"].head(3), 1)

# %% [markdown] table="own-fertility-file"
# Fertility, per woman or per 1,000, with a row for each number.

# %% [markdown]
# A population is taken to be of 1 January, unless its dates or its title say otherwise. To see how one file is
# read, call `lib.read_table` on it.
#
# You need not edit or rename a download. Where a file leaves something unsaid, or is in another language, put
# `read_table`'s arguments in a file called `tables.yml`, in the same folder. This one describes a Czech table of the
# population on 31 December:
#
# ```yaml
# obyvatelstvo.csv:
#   kind: population
#   day: 12-31
#   where: {year: Rok, sex: Pohlaví, age: Věk}
#   labels: {Muži: male, Ženy: female, Celkem: total}
# ```
#
# Where a file could mean two things, the error shows the line to add. A wrong day gives no error, so we check it
# against the births: the children aged 0 on 1 January were born in the year before. If they match another year's
# births much better, this page warns you. A short record may not show it, so look up the day in any case.
#
# ## Summary
#
# - A forecast needs people, deaths and births by age, which the UN estimates for every country.
#   Migration is what they leave unexplained.
# - Read the report on the data first, then the three components, and only then the forecast.
# - A scenario moves the middle of a forecast, and keeps its uncertainty.
#
# ## Exercises
#
# **1.** What is the chance that deaths outnumber births in {{ end_year - 1 }}?

# %% tags=["solution"]
natural = (future.births - future.deaths).sum("sex").isel(year=-1)
print(f"{(natural < 0).mean():.0%}")

# %% [markdown] tags=["solution"]
# That is the share of the sample paths with more deaths than births. In those, the population would shrink but for migration.

# %% [markdown]
# **2.** Could more births stop the ageing? Find the old-age ratio in {{ end_year }} if total fertility went
# to 2.1 at once.

# %% tags=["solution"]
boom = lib.Scenario(total_fertility=2.1, years=1)
for label, change in {"Baseline": None, "At 2.1": boom}.items():
    people = fit.simulate(horizon, min(paths, 250), seed, scenario=change).population
    print(f"{label}: {100 * lib.dependency_ratio(people[:, -1]).median():.0f} per 100")

# %% [markdown] tags=["solution"]
# The gap between the two figures is all that the change in fertility does by then. Babies take fifteen years to reach working age, so the
# effect comes late.

# %% [markdown]
# **3.** Why use the same random numbers? Compare the spread of the scenario's effect, path by path, with the
# spread that you get by pairing the paths at random.

# %% tags=["solution"]
one, other = (run.isel(year=-1).values for run in runs.values())
print(f"Same numbers: {page.people((other - one).std())}")
print(f"Other numbers: {page.people((other - one[::-1]).std())}")

# %% [markdown] tags=["solution"]
# Both are standard deviations of the scenario's effect. A sample path shares its random shocks with its own baseline, so they partly
# cancel in the difference, and fewer paths are needed to measure the effect.

# %% [markdown]
# **4.** Save a simulation, load it again, and find what it was made from.

# %% tags=["solution"]
import tempfile

with tempfile.TemporaryDirectory() as folder:
    fit.simulate(horizon, 10, seed).save(f"{folder}/future.nc")
    again = lib.load_simulation(f"{folder}/future.nc")
print({key: again.provenance[key] for key in ("country", "paths", "seed")})

# %% [markdown] tags=["solution"]
# The file records the settings that are needed to repeat the simulation. It is NetCDF, which R and other tools can open too.

# %% [markdown]
# **5.** *Open-ended.* Find your country's official projection. Where does it lie among this page's sample paths? Which of its
# three assumptions explains most of the gap?

# %% tags=["solution"]
official = 1.1 * start  # replace this with the real figure for the last year
print(f"{(total[:, -1] < official).mean():.0%} of the paths are lower.")

# %% [markdown] tags=["solution"]
# A share between 10% and 90% puts the projection inside our 80% prediction interval. Next, put its assumptions into a scenario, one
# at a time, and see which closes most of the gap.

# %% [markdown]
# ## Further reading
#
# {cite:t}`preston2001` explain how to judge and repair population data. The Human Mortality Database
# {cite:p}`hmd` has already done that for about forty countries.
