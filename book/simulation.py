# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   popbook:
#     files:
#       australia: [australia/3101059.xlsx]
# ---

# %% [markdown]
# # From rates to people
#
# It is 1 January {glue:text}`base_year`, and {glue:text}`name` has {glue:text}`base_total` people.
# How many will it have in {glue:text}`end_year`?
#
# The model says {glue:text}`median_total`, with an 80% chance of {glue:text}`interval`.
# {glue:text}`verdict`
#
# **You will learn**
#
# - to carry a population forward one year by hand;
# - to turn uncertain rates into thousands of possible populations, and to read the result;
# - to find which of mortality, fertility and migration causes the uncertainty;
# - to take a forecast's error apart, where the outcome is known.
#
# The *engine*, which turns rates into people, is that of {cite:t}`hyndman2008`. These are the chapter's parameters;
# `popbook run simulation -p NAME VALUE` runs it with others.

# %% tags=["parameters"]
country = "australia"  # Or australia-latest, norway, sample, a folder of your own files
base_year = 2004  # The forecast starts on this 1 January (1985 or later)
horizon = 20  # Years to forecast (1 to 100)
model = "hyndman-booth"  # The components' models (hyndman-booth | coherent | recommended)
total_fertility = None  # Scenario: children per woman (0.0 to 10.0)
net_migration = None  # Scenario: people a year (-5,000,000 to 5,000,000)
mortality_decline = None  # Scenario: yearly fall in death rates, in % (-5.0 to 10.0)
scenario_years = 10  # Years in which those are reached (1 to 100)
paths = 10_000  # Simulated futures (10 to 50,000)
seed = 1  # The same seed gives the same futures (0 or more)

# %%
import pandas as pd
import xarray as xr

import lib
from lib import plots
from lib.data import fetch, read_abs_population
from lib.demography import survivorship
from lib.projection import simulate_population
from lib.publish import page

record = lib.load_country(country)
known = record.until(base_year)
end_year = base_year + horizon

# %% [markdown]
# ## Where we start
#
# The population on the first day of a forecast is its *jump-off*. In twenty years, everyone in it
# will be twenty years older, or dead, or gone. All that is uncertain is how many die, how many
# move, and how many are born to fill the bottom of the pyramid.

# %%
jump_off = known.population.sel(year=base_year)
plots.pyramid(jump_off)

# %% [markdown] figure="simulation-jump-off"
# The jump-off: the population of {glue:text}`name` on 1 January {glue:text}`base_year`.
# <!-- Alt: A population pyramid by single year of age, men on the left and women on the right. -->

# %% [markdown]
# ## One year by hand
#
# Demographers call births, deaths and migration the *components* of change, in a sense that has
# nothing to do with principal components. The *cohort-component method* is their bookkeeping. Next
# year's population is this year's, plus births, minus deaths, plus net migration:
#
# $$ P_{t+1} = P_t + B_t - D_t + G_t. $$ (simulation-balance)
#
# We keep these accounts for each cohort. To see how, suppose that the rates of
# {glue:text}`last_year` hold for one more year, and follow the women who start it aged 30.

# %%
last_rates = {
    "mortality": known.mortality.fillna(0).isel(year=-1, drop=True),
    "fertility": known.fertility.isel(year=-1, drop=True),
    "migration": lib.net_migration(known).isel(year=-1, drop=True),
}
start = jump_off.sel(sex="female", age=30).item()
migrants = last_rates["migration"].sel(sex="female", age=31).item()
surviving = survivorship(last_rates["mortality"]).sel(sex="female", age=31).item()

# %% [markdown]
# Migrants come and go all year, so on average they are here for half of it. We get that effect by
# moving half of them on the first day and half on the last. Only the first half can die here.
# With the survivorship $s$ and the net migrants $G$ of [the first chapter](data.ipynb),
# both labelled by age at the end of the year,
#
# $$ P_{t+1}(x) = s_t(x) \left[ P_t(x-1) + \tfrac12 G_t(x) \right] + \tfrac12 G_t(x). $$ (simulation-cohort)

# %%
deaths = (1 - surviving) * (start + migrants / 2)
account = {
    "aged 30 on 1 January": start,
    "first half of net migrants": migrants / 2,
    "deaths": -deaths,
    "second half of net migrants": migrants / 2,
    "aged 31 a year later": start + migrants - deaths,
}
page.table(pd.DataFrame(account.items(), columns=["women", "number"]))

# %% [markdown]
# Births are each age's fertility rate times the years lived by women of that age, which we take as
# the mean of their numbers $P^F$ at the start and the end of the year:
#
# $$ B_t = \sum_x f_t(x)\, \frac{P^F_t(x) + P^F_{t+1}(x)}{2}. $$ (simulation-births)

# %%
women = jump_off.sel(sex="female")
survivors = survivorship(last_rates["mortality"]).sel(sex="female") * women.shift(age=1)
women_later = survivors + last_rates["migration"].sel(sex="female")
births = (last_rates["fertility"] * (women + women_later) / 2).sum()
print(f"Expected births: {page.people(births)}")

# %% [markdown]
# ## Add chance
#
# Even if the rates were known, the counts would not be. So the engine draws them at random, around
# very nearly the values that we just worked out:
#
# - deaths at each age, and births, are Poisson counts, whose variance equals their mean;
# - each baby is a boy with a fixed probability, so the number of boys is binomial;
# - deaths at each age are shared between the two cohorts that pass through it, by their size. (The
#   paper gives each a half, which wears away a small cohort that has a large neighbour.)
# - most infant deaths fall to the year's own newborn, in a share called the *separation factor*;
# - the open age group keeps its survivors, and gains those of the age below.
#
# Nobody can die or leave who is not there. Counts are whole people, so {eq}`simulation-balance`
# holds exactly on every path. Here is the same year, a thousand times over.

# %%
one_year = simulate_population(jump_off, horizon=1, paths=1000, seed=seed, **last_rates)
results = {
    "women aged 31": one_year.population.isel(year=-1).sel(sex="female", age=31),
    "births": one_year.births.isel(year=0).sum("sex"),
}
rows = pd.concat({name: lib.summarise(each, [95]) for name, each in results.items()})
page.table(rows.droplevel(1).rename_axis("number of").drop(columns="median"))

# %% [markdown]
# The means are close to our sums by hand, and the intervals show how little chance does when the
# rates and migrants are given. (Sharing each age's deaths between two cohorts narrows the first
# interval by about a third.) In a whole country, the real uncertainty is in the rates.
#
# ## Many futures
#
# So each path gets rates of its own. We fit a model to each component, as in [the last
# chapter](component_models.ipynb), draw a future of mortality, fertility and migration from them,
# and run the accounts year after year. Then we do it {glue:text}`paths` times.

# %% [markdown] tags=["unless-papers_model", "unless-recommended"]
# This run uses the `coherent` models of {cite:t}`hyndman2021`. They tie the sexes together in both
# mortality and migration, learn migration from 1950 on, and have ARIMA and ARFIMA scores.

# %% [markdown] tags=["unless-papers_model", "if-recommended"]
# This run uses the `recommended` models, which [a later chapter](track_record.ipynb) explains. They
# allow for doubt about levels and trends, and their migration grows with the population. Where
# migration is held at its median below, it is for a population that stays the same size.

# %%
fit = lib.population_model(model).fit(known)
future = fit.simulate(horizon, paths, seed)
future

# %% [markdown] tags=["unless-fertility_in_range"]
# ```{warning}
# Nothing in this model bounds fertility, and here it runs away. By the last year, the 80% interval
# of total fertility is {glue:text}`tfr_interval` children per woman, though the data never pass
# {glue:text}`tfr_record`. Distrust the upper bounds below, most of all at young ages.
# ```

# %%
before = {f"1 January {base_year}": jump_off}
plots.pyramid(future.population.sel(year=end_year), history=before)

# %% [markdown] figure="simulation-pyramid"
# The forecast population on 1 January {glue:text}`end_year`, with the jump-off dotted. After
# figure 9 of {cite:t}`hyndman2008`.
# <!-- Alt: A population pyramid drawn as a median line with 80% and 95% bands, whose width varies
# with age. A dotted outline shows the starting population. -->

# %% [markdown]
# Everyone under {glue:text}`horizon` in {numref}`simulation-pyramid` has yet to be born, so their
# numbers depend on fertility too. For infants of both sexes, the 80% interval runs from
# {glue:text}`width_0` of the median. At age 60 it runs from {glue:text}`width_60`.
#
# For a total, we add up within each path and only then take quantiles.

# %%
by_sex = future.population.sum("age") / 1e6
counted = record.population.sum("age").sel(year=slice(base_year - 30, end_year)) / 1e6
plots.fan(by_sex, "Millions of people", history=counted)

# %% [markdown] figure="simulation-by-sex"
# The population of each sex. After figure 10 of {cite:t}`hyndman2008`, which also shows the
# official projections of the day.
# <!-- Alt: For each sex, a dark line of past population that continues as a widening fan. A dashed
# line shows any years observed since the forecast. -->

# %% [markdown]
# ## Where the uncertainty comes from
#
# To find how much doubt each component causes, let it alone be random, and hold the other two at
# their median forecasts. With all three held, only chance is left.

# %%
names = ("mortality", "fertility", "migration")
medians = {name: getattr(fit, name).forecast(horizon)["median"] for name in names}


def at_end(random):
    held = {name: schedule for name, schedule in medians.items() if name != random}
    return fit.simulate(horizon, min(paths, 2000), seed, **held).population.isel(year=-1).sum("sex")


alone = {name: at_end(random=name) for name in (*names, "chance")}
spread = {name.capitalize(): people.std("path") for name, people in alone.items()}
plots.lines(spread, "Standard deviation (people)", log=True)

# %% [markdown] figure="simulation-sources"
# The uncertainty in the number of people at each age in {glue:text}`end_year`, with one source of
# it at a time. Every line includes chance. The scale is logarithmic.
# <!-- Alt: Four lines by age, for mortality, fertility, migration and chance alone. Above the ages
# of those born during the forecast, the line for fertility lies on that for chance. -->

# %% [markdown]
# The largest source in {numref}`simulation-sources` is {glue:text}`source_0` for infants,
# {glue:text}`source_40` at age 40, and {glue:text}`source_85` at 85.

# %% [markdown] tags=["if-sources_differ"]
# So a planner of schools and a planner of care homes have different things to worry about.

# %% [markdown]
# The three are drawn independently, so their variances add up, nearly, to that of the total.

# %%
variance = pd.Series({name: people.sum("age").var().item() for name, people in alone.items()})
variance[list(names)] = (variance[list(names)] - variance["chance"]).clip(lower=0)
shares = (100 * variance / variance.sum()).rename_axis("source")
page.table(shares.to_frame("share of the total's variance (%)"))

# %% [markdown] tags=["if-outcome"]
# ## What happened
#
# A forecast made from {glue:text}`base_year` can be marked. Beside it we put a benchmark that needs
# no model at all: the rates and migrants of {glue:text}`last_year`, held for ever.

# %% [markdown] tags=["unless-outcome"]
# ## The total
#
# The data end where this forecast starts, so it cannot be marked yet. Beside it we put a benchmark
# that needs no model at all: the rates and migrants of {glue:text}`last_year`, held for ever.

# %%
total = by_sex.sum("sex")
unchanged = fit.simulate(horizon, 100, seed, **last_rates).population.sum(["sex", "age"]) / 1e6
benchmark = {"Rates held fixed": unchanged.mean("path")}
plots.fan(total, "Millions of people", history=counted.sum("sex"), compare=benchmark)

# %% [markdown] figure="simulation-total"
# The population of {glue:text}`name`, forecast from 1 January {glue:text}`base_year`.
# <!-- Alt: A dark line of past population that continues as a fan with 80% and 95% bands. A dashed
# line shows any years observed since, and another broken line the benchmark with fixed rates. -->

# %% [markdown] tags=["if-outcome"]
# For 1 January {glue:text}`check_year` the forecast in {numref}`simulation-total` was
# {glue:text}`check_median`, and the benchmark {glue:text}`check_benchmark`. The count was
# {glue:text}`check_count`. Of the {glue:text}`paths` paths, {glue:text}`paths_above` came out
# higher.
#
# Where did the difference come from? We can run the forecast again with hindsight, giving it the
# true course of one component at a time.

# %% tags=["if-outcome"]
check_year = counted.year.values[-1]
actual = {
    "mortality": record.mortality.fillna(0),
    "fertility": record.fertility,
    "migration": lib.net_migration(record, fit.model.boys_per_girl),
}


def mean_total(**given):
    rerun = fit.simulate(check_year - base_year, min(paths, 1000), seed, **given)
    return rerun.population.isel(year=-1).sum(["sex", "age"]).mean().item()


hindsight = pd.DataFrame()
if check_year > base_year:
    cases = {"nothing": {}} | {name: {name: actual[name]} for name in names} | {"all three": actual}
    means = pd.Series({case: mean_total(**given) / 1e6 for case, given in cases.items()})
    hindsight = pd.DataFrame({"millions": means, "change": means - means["nothing"]})
page.table(hindsight.rename_axis("known in advance"), 2)

# %% [markdown] tags=["if-outcome"]
# The component that matters most is {glue:text}`culprit`. Knowing all three gives
# {glue:text}`all_three`, as it should: migration was defined as what is left over, so any error in
# the counts is charged to it. The three changes need not add up exactly, because extra migrants
# also meet the changed birth and death rates.

# %% [markdown]
# Migration is the most changeable of the three, so its total is worth a look of its own.

# %%
arrivals = future.net_migration.sum("sex")
migrated = lib.net_migration(record, fit.model.boys_per_girl)
moved = migrated.sum(["sex", "age"]).sel(year=slice(base_year - 32, end_year - 1))
plots.fan(arrivals, "Net migrants per year", history=moved)

# %% [markdown] figure="simulation-migration"
# Net migration, both sexes together, observed and forecast.
# <!-- Alt: A dark, jagged line of past net migration that continues as a wide fan. A dashed line
# shows any years observed since the forecast. -->

# %% [markdown] tags=["if-outcome"]
# The model in {numref}`simulation-migration` expected {glue:text}`expected_migrants` net migrants a
# year up to {glue:text}`check_year`. There were {glue:text}`actual_migrants`.

# %% [markdown] tags=["if-paper", "if-migration_boom"]
# This is why the paper's method falls so far short. It learnt from 1972 to 2003, when net migration
# went up and down about a steady level, and it forecast more of the same. From 2006 Australia took
# in far more people, many of them students and workers on temporary visas. The ABS also changed, in
# that year, its rule for who counts as a resident. In {glue:text}`record_years` of the years that
# followed, net migration was higher than in any year that the model had seen.
#
# No extrapolation could have foreseen a change of policy. But the intervals were too narrow even
# for the past. The model takes the level of migration as known, and lets each year and each sex
# stray from it almost independently, so that the errors cancel. In its own data, one year's total
# had a correlation of {glue:text}`year_to_year` with the next, and women's a correlation of
# {glue:text}`sex_to_sex` with men's. That is why it gave migration only
# {glue:text}`migration_share` of the variance, when migration was most of the error. Nor did the
# gap close later: by mid-{glue:text}`abs_year` the ABS put the population at
# {glue:text}`abs_total`.

# %% [markdown]
# ## What if?
#
# A *scenario* moves the middle of a component to a level that you choose, in equal steps, and keeps it
# there. The paths still scatter around it. It uses the same random numbers as the baseline, so the gap
# between the two is not luck. {glue:text}`which_scenario`

# %%
chosen = lib.Scenario(
    total_fertility=total_fertility,
    net_migration=net_migration,
    mortality_decline=mortality_decline,
    years=scenario_years,
)
scenario = chosen or lib.Scenario(total_fertility=1.3, years=scenario_years)
what_if = fit.simulate(horizon, min(paths, 2000), seed, scenario=scenario).population

# %% tags=["remove-input"]
runs = {"Baseline": total[: what_if.path.size], "Scenario": what_if.sum(["sex", "age"]) / 1e6}
plots.fan(runs, "Millions of people", history=counted.sum("sex"), levels=[80])

# %% [markdown] figure="simulation-scenario"
# The baseline, and a scenario with {glue:text}`scenario`. The bands are 80% intervals.
# <!-- Alt: A dark line of past population that splits into two lines with bands, for the baseline and
# for the scenario. A broken line shows any years observed since. -->

# %% [markdown]
# In {glue:text}`end_year`, the scenario of {numref}`simulation-scenario` has {glue:text}`scenario_gap`
# people. It says what would follow, and nothing about how likely that is.

# %% [markdown] tags=["if-paper"]
# ## Ours beside the paper's
#
# The paper draws its forecast of the population without giving the numbers. It does state the net
# migration behind it.

# %% tags=["if-paper", "remove-input"]
as_in_paper = (country, base_year, model) == ("australia", 2004, "hyndman-booth") and horizon >= 20
comparison = None
if as_in_paper:
    yearly = future.net_migration.sel(year=slice(2023)).mean(["path", "year"]).to_series()
    comparison = page.reproduction(**{f"hb_migration_{sex}": n for sex, n in yearly.items()})
comparison

# %% [markdown] tags=["if-paper", "if-fewer_men"]
# We expect fewer men than the paper does. Our forecast is close to the plain average of 1972 to
# 2003, which is {glue:text}`average_men` men a year. The paper says that its split between the
# sexes reflects its latest years, when more men came. Both are far below what came.

# %% [markdown]
# ## What the method cannot tell you
#
# - **How the components move together.** They are drawn independently, though a recession may cut
#   both births and arrivals.
# - **How migration responds to size.** The papers forecast it as a number of people, and not as a
#   rate, so it does not grow as the country does.
# - **Whether the jump-off is right.** The starting population is taken as exact.
# - **Whether 80% means 80%.** One forecast cannot show that. It takes many, from many starting
#   years and countries, as in [the track record](track_record.ipynb).
#
# ## Summary
#
# - The cohort-component method ages each cohort, takes away deaths, and adds migrants and births.
# - Running it on many simulated futures of the rates gives a distribution for any quantity at all.
# - Pure chance hardly matters for a country. Which component matters most depends on the age
#   and the horizon.
# - An interval covers, at most, the kinds of surprise that were in the data behind the model.
#
# ## Exercises
#
# **1.** Forecast the old-age dependency ratio and the median age in {glue:text}`end_year`. What is
# the chance that the ratio is higher than at the jump-off?

# %% tags=["solution"]
# Indicators work on paths as they do on data. A probability is a share of the paths.
last = future.population.sel(year=end_year)
ratio = lib.dependency_ratio(last)
for name, values in {"Ratio (%)": 100 * ratio, "Median age": lib.median_age(last)}.items():
    row = lib.summarise(values).iloc[0]
    print(f"{name}: {row['median']:.1f}, 80% interval {row.lower80:.1f} to {row.upper80:.1f}")
print(f"Chance of a higher ratio: {(ratio > lib.dependency_ratio(jump_off)).mean():.0%}")

# %% [markdown]
# **2.** Check {eq}`simulation-balance` on every path, in every year and for each sex.

# %% tags=["solution"]
# A change is labelled with the year in which it happens, which is the earlier 1 January.
change = future.population.sum("age").diff("year", label="lower")
flows = future.births - future.deaths + future.net_migration
print(f"The accounts fail in {(change != flows).sum().item()} of {change.size:,} cases.")

# %% [markdown]
# **3.** Close the border. With no migration at all, how large and how old is the population in
# {glue:text}`end_year`?

# %% tags=["solution"]
# Migrants are mostly young adults, so they change the number of births too.
closed = fit.simulate(
    horizon, min(paths, 1000), seed, migration=xr.zeros_like(medians["migration"])
)
for name, run in {"Open": future, "Closed": closed}.items():
    people = run.population.sel(year=end_year)
    size, age = people.sum(["sex", "age"]).median(), lib.median_age(people).median()
    print(f"{name}: {page.people(size)} people, with a median age of {age:.0f}")

# %% [markdown]
# **4.** Chance hardly matters for a country. Does it for a village? Shrink the jump-off to a
# thousand people with no migration, hold the rates of {glue:text}`last_year`, and find the 80%
# interval.

# %% tags=["solution"]
# Relative to the population, chance grows as one over the square root of its size.
village = 1000 * jump_off / jump_off.sum()
rates = {name: last_rates[name] for name in ("mortality", "fertility")}
villagers = simulate_population(village, horizon, 1000, seed, **rates).population.isel(year=-1)
row = lib.summarise(villagers.sum(["sex", "age"])).iloc[0]
print(f"Chance alone gives {row.lower80:,.0f} to {row.upper80:,.0f} people.")

# %% [markdown]
# **5.** *Open-ended.* A school takes five years to plan, and lasts for fifty. Write a paragraph that tells a
# minister how many places for ages 5 to 11 to provide, and what it costs to be wrong each way.

# %% tags=["solution"]
# A first step. If a missing place costs four times a spare one, aim at the 80th percentile.
pupils = future.population.sel(age=slice(5, 11)).sum(["sex", "age"])
print(f"Now: {page.people(pupils[0, 0])}")
for share in (0.2, 0.5, 0.8):
    print(
        f"Enough at the end on {share:.0%} of paths: {page.people(pupils[:, -1].quantile(share))}"
    )

# %% [markdown]
# ## Further reading
#
# The appendix of {cite:t}`hyndman2008` gives the engine's equations, apart from our sharing of
# deaths. {cite:t}`lee1994` were among the first to drive a cohort-component forecast with
# time-series models. {cite:t}`hyndman2021` use the `coherent` model to choose a pension age, as
# [a later chapter](pension_age.ipynb) does.

# %% tags=["remove-cell"]
totals = lib.summarise(future.population.sum(["sex", "age"]))
end = totals.iloc[-1]
gap = 1e6 * (runs["Scenario"] - runs["Baseline"]).isel(year=-1).median()
earlier, later = moved.sel(year=slice(base_year - 1)), moved.sel(year=slice(base_year, None))
by_age = lib.summarise(future.population.sel(year=end_year).sum("sex")).set_index("age")
low, high = (by_age[bound] / by_age["median"] for bound in ("lower80", "upper80"))
largest = pd.DataFrame({name: alone[name].std("path").to_series() for name in names}).idxmax(axis=1)
tfr = lib.total_fertility_rate(fit.fertility.simulate(horizon, 1000, seed).isel(year=-1))
tfr, tfr_record = lib.summarise(tfr).iloc[0], lib.total_fertility_rate(known.fertility).max()
verdict = "The data end there, so it is too early to say how good that forecast is."
if check_year > base_year:
    count = record.population.sel(year=check_year).sum().item()
    then = totals.set_index("year").loc[check_year]
    if then.lower80 <= count <= then.upper80:
        where = "inside the 80% interval"
    elif then.lower95 <= count <= then.upper95:
        where = "outside the 80% interval but inside the 95% one"
    else:
        where = f"{'above' if count > then.upper95 else 'below'} even the 95% interval"
    verdict = (
        f"For {check_year} it said {page.people(then['median'])}; "
        f"the count was {page.people(count)}, {where}."
    )
    above = (1e6 * total.sel(year=check_year) > count).sum().item()
    culprit = hindsight["change"][list(names)].abs().idxmax()
    page.glue(
        check_year=check_year,
        check_median=page.people(then["median"]),
        check_benchmark=page.people(1e6 * unchanged.sel(year=check_year).mean()),
        check_count=page.people(count),
        paths_above=f"{above:,}" if above else "none",
        all_three=page.people(1e6 * means["all three"]),
        culprit=culprit,
        expected_migrants=page.people(arrivals.sel(year=later.year).mean()),
        actual_migrants=page.people(later.mean()),
    )
page.conditions(
    outcome=check_year > base_year,
    paper=as_in_paper,
    fertility_in_range=tfr.upper80 <= tfr_record,
    papers_model=model == "hyndman-booth",
    sources_differ=largest[0] != largest.loc[:85].iloc[-1],
)
page.glue(
    name=record.name,
    base_year=base_year,
    last_year=base_year - 1,
    end_year=end_year,
    horizon=horizon,
    paths=f"{paths:,}",
    base_total=page.people(jump_off.sum()),
    median_total=page.people(end["median"]),
    interval=f"{page.people(end.lower80)} to {page.people(end.upper80)}",
    verdict=verdict,
    scenario=scenario,
    which_scenario="" if chosen else "No scenario is set, so as an example we lower fertility.",
    scenario_gap=f"{page.people(abs(gap))} {'more' if gap > 0 else 'fewer'}",
    tfr_interval=f"{tfr.lower80:.1f} to {tfr.upper80:.1f}",
    tfr_record=f"{tfr_record:.1f}",
    **{f"width_{age}": f"{low[age]:.1%} to {high[age]:.1%}" for age in (0, 60)},
    **{f"source_{age}": largest.loc[:age].iloc[-1] for age in (0, 40, 85)},
)
if model != "hyndman-booth":
    page.conditions(recommended=model == "recommended")
if as_in_paper:
    latest = read_abs_population(fetch("australia/3101059.xlsx")).isel(year=-1)
    fitted = fit.migration.observed.sum("age").to_pandas()
    page.conditions(
        migration_boom=culprit == "migration" and count > then.upper95,
        fewer_men=abs(yearly["male"] / fitted["male"].mean() - 1) < 0.05
        and yearly["male"] < page.published("hb_migration_male") < fitted["male"].iloc[-4:].mean(),
    )
    page.glue(
        migration_share=f"{shares['migration']:.0f}%",
        abs_year=latest.year.item(),
        abs_total=page.people(latest.sum()),
        record_years=(later > earlier.max()).sum().item(),
        year_to_year=f"{fitted.sum(axis=1).autocorr():.2f}",
        sex_to_sex=f"{fitted['female'].corr(fitted['male']):.2f}",
        average_men=page.people(fitted["male"].mean()),
    )

flows = xr.Dataset({name: getattr(future, name) for name in ("births", "deaths", "net_migration")})
page.save("total", totals, "the whole population by year")
page.save("total_by_sex", lib.summarise(future.population.sum("age")), "by year and sex")
page.save("population", lib.summarise(future.population), "by year, sex and age")
page.save(
    "flows", lib.summarise(flows.sum("sex").to_dataarray("flow")), "births, deaths and migrants"
)
page.save("scenario", lib.summarise(what_if.sum(["sex", "age"])), "the scenario's total by year")
page.save("uncertainty", shares.reset_index(name="percent"), "each source's share of the variance")
