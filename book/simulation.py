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
# It is 1 January {{ base_year }}, and {{ record.name }} has {{ page.people(jump_off.sum()) }} people. How many
# will it have in {{ end_year }}?
#
# The model says {{ page.people(end["median"]) }}, with an 80% prediction interval of
# {{ page.people(end.lower80) }} to {{ page.people(end.upper80) }}.

# %% [markdown] if="has_outcome"
# For {{ check_year }} it said {{ page.people(predicted["median"]) }}; the {{ count_name }} was {{ page.people(count) }},
# {{ position }}.

# %% [markdown] unless="has_outcome"
# The data end there, so it is too early to say how good that forecast is.

# %% [markdown]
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
country = "australia"  # Or any in `popbook countries`, australia-latest, norway, sample, a folder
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
from IPython.display import display

import lib
from lib import plots
from lib.data import fetch, read_abs_population
from lib.demography import survivorship
from lib.projection import simulate_population
from lib.publish import page

record = lib.load_country(country)
known = record.until(base_year)
last_year, end_year = base_year - 1, base_year + horizon
count_name = "UN's estimate" if record.provisional else "count"

# %% [markdown] unless="not record.provisional"
# ```{note}
# The figures for {{ record.name }} are the UN's estimates, and not counts. We derive the rates at single ages
# from five-year groups, and migration from what is left over, as [the first chapter](data.ipynb) describes.
# The estimates for past years draw on later censuses, so a forecast from one of them knows more than anyone
# did at the time.
# ```

# %% [markdown]
# ## Where we start
#
# The population on the first day of a forecast is its *jump-off*. In twenty years, everyone in it
# will be twenty years older, or dead, or gone. All that is uncertain is how many die, how many
# move, and how many are born to fill the bottom of the pyramid.

# %%
jump_off = known.population.sel(year=base_year)
unit, people_label = page.unit(jump_off.sum())
plots.pyramid(jump_off)

# %% [markdown] figure="simulation-jump-off"
# The jump-off: the population of {{ record.name }} on 1 January {{ base_year }}.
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
# We keep these accounts for each cohort. To see how, suppose that the rates of {{ last_year }} hold for one
# more year, and follow the women who start it aged 30.

# %%
last_rates = {
    "mortality": known.mortality.fillna(0).isel(year=-1, drop=True),
    "fertility": known.fertility.isel(year=-1, drop=True),
    "migration": lib.net_migration(known).isel(year=-1, drop=True),
}

# %%
female_survivorship = survivorship(last_rates["mortality"]).sel(sex="female")
start = jump_off.sel(sex="female", age=30).item()
migrants = last_rates["migration"].sel(sex="female", age=31).item()
surviving = female_survivorship.sel(age=31).item()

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
page.table(pd.DataFrame(account.items(), columns=["women", "number"]), 0 if start >= 1000 else 2)

# %% [markdown]
# Births are each age's fertility rate times the years lived by women of that age, which we take as
# the mean of their numbers $P^F$ at the start and the end of the year:
#
# $$ B_t = \sum_x f_t(x)\, \frac{P^F_t(x) + P^F_{t+1}(x)}{2}. $$ (simulation-births)

# %%
women = jump_off.sel(sex="female")
survivors = female_survivorship * women.shift(age=1)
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
# The means are close to our sums by hand, and the intervals show what chance does when the
# rates and migrants are given. (Sharing each age's deaths between two cohorts narrows the first
# interval by about a third.) In all but the smallest countries, the real uncertainty is in the rates.
#
# ## Many futures
#
# So each path gets rates of its own. We fit a model to each component, as in
# [the last chapter](component_models.ipynb), draw a future of mortality, fertility and migration from them, and
# run the accounts year after year. Then we do it {{ paths:, }} times.

# %% [markdown] if="model == 'coherent'"
# This run uses the `coherent` models of {cite:t}`hyndman2021`. They tie the sexes together in both
# mortality and migration, learn migration from 1950 on, and have ARIMA and ARFIMA scores.

# %% [markdown] if="model == 'recommended'"
# This run uses the `recommended` models, which [a later chapter](track_record.ipynb) explains. They
# learn from all countries how far fertility, life expectancy and migration can move, and their migration grows
# with the population. Where migration is held at its median below, it is for a population that stays the same
# size.

# %%
fit = lib.population_model(model).fit(known)
future = fit.simulate(horizon, paths, seed)
exact_start = not (fit.model.uncertain_jump_off and known.provisional)
future

# %% [markdown] unless="exact_start"
# The UN will revise its estimate for {{ base_year }}, so each path also starts from a population of its own,
# larger or smaller than the jump-off. What this page calls chance includes that uncertainty, which can be
# the greater part of it.

# %% [markdown]
# A model of fertility can drift far from anything that has been seen, so we check its last year against the
# highest total fertility in the data.

# %%
fertility_rates = fit.fertility.simulate(horizon, 1000, seed).isel(year=-1)
final_tfr = lib.summarise(lib.total_fertility_rate(fertility_rates)).iloc[0]
highest_tfr = lib.total_fertility_rate(known.fertility).max()

# %% [markdown] if="final_tfr.upper80 <= highest_tfr"
# The 80% prediction interval ends at {{ final_tfr.upper80:.1f }} children per woman, and so does not pass that
# record of {{ highest_tfr:.1f }}.

# %% [markdown] unless="final_tfr.upper80 <= highest_tfr"
# ```{warning}
# This model does not hold fertility to the range of the past. By the last year, the 80% prediction interval
# of total fertility is {{ final_tfr.lower80:.1f }} to {{ final_tfr.upper80:.1f }} children per woman, though
# the data never pass {{ highest_tfr:.1f }}. Distrust the upper bounds below, most of all at young ages.
# ```

# %%
page.save("population", lib.summarise(future.population), "by year, sex and age")
before = {f"1 January {base_year}": jump_off}
plots.pyramid(future.population.sel(year=end_year), history=before)

# %% [markdown] figure="simulation-pyramid"
# The forecast population on 1 January {{ end_year }}, with the jump-off dotted. After figure 9 of
# {cite:t}`hyndman2008`.
# <!-- Alt: A population pyramid drawn as a median line with 80% and 95% bands, whose width varies
# with age. A dotted outline shows the starting population. -->

# %%
by_age = lib.summarise(future.population.sel(year=end_year).sum("sex")).set_index("age")
lower, upper = by_age.lower80 / by_age["median"], by_age.upper80 / by_age["median"]

# %% [markdown]
# Everyone under {{ horizon }} in {numref}`simulation-pyramid` has yet to be born, so their numbers depend on
# fertility too. For infants of both sexes, the 80% prediction interval runs from {{ lower[0]:.1% }} to
# {{ upper[0]:.1% }} of the median. At age 60 it runs from {{ lower[60]:.1% }} to {{ upper[60]:.1% }}.
#
# For a total, we add up within each path and only then take quantiles.

# %%
by_sex = future.population.sum("age")
page.save("total_by_sex", lib.summarise(by_sex), "by year and sex")
counted = record.population.sum("age").sel(year=slice(base_year - 30, end_year))
plots.fan(by_sex / unit, people_label, history=counted / unit)

# %% [markdown] figure="simulation-by-sex"
# The population of each sex. After figure 10 of {cite:t}`hyndman2008`, which also shows the
# official projections of the day.
# <!-- Alt: For each sex, a dark line of past population that continues as a widening fan. A dashed
# line shows any years observed since the forecast. -->

# %% [markdown]
# ## Where the uncertainty comes from
#
# To find how much uncertainty each component causes, let it alone be random, and hold the other two at
# their median forecasts. With all three held, only chance is left.

# %%
components = ["mortality", "fertility", "migration"]
medians = {name: getattr(fit, name).forecast(horizon)["median"] for name in components}


def final_population(random):
    held = {name: schedule for name, schedule in medians.items() if name != random}
    return fit.simulate(horizon, min(paths, 2000), seed, **held).population.isel(year=-1).sum("sex")


# %%
alone = {name: final_population(random=name) for name in [*components, "chance"]}
spread = xr.Dataset({name: people.std("path") for name, people in alone.items()})
lines = {name.capitalize(): spread[name] for name in alone}
plots.lines(lines, "Standard deviation (people)", log=True)

# %% [markdown] figure="simulation-sources"
# The uncertainty in the number of people at each age in {{ end_year }}, with one source of it at a time. Every
# line includes chance. The scale is logarithmic.
# <!-- Alt: Four lines by age, for mortality, fertility, migration and chance alone. Above the ages
# of those born during the forecast, the line for fertility lies on that for chance. -->

# %%
largest = spread[components].to_dataarray("source").idxmax("source")
# Where 85 lies in the open age group, "ffill" takes that group.
for_infants, at_40, at_85 = largest.sel(age=[0, 40, 85], method="ffill")

# %% [markdown]
# The largest source in {numref}`simulation-sources` is {{ for_infants }} for infants, {{ at_40 }} at age 40,
# and {{ at_85 }} at 85.

# %% [markdown] if="for_infants != at_85"
# So a planner of schools and a planner of care homes have different things to worry about.

# %% [markdown]
# The three are drawn independently, so their variances add up, nearly, to that of the total.

# %%
variance = pd.Series({name: people.sum("age").var().item() for name, people in alone.items()})
variance[components] = (variance[components] - variance["chance"]).clip(lower=0)
shares = (100 * variance / variance.sum()).rename_axis("source")
page.save("uncertainty", shares.reset_index(name="percent"), "each source's share of the variance")
page.table(shares.to_frame("share of the total's variance (%)"))

# %% [markdown] if="has_outcome"
# ## What happened
#
# A forecast made from {{ base_year }} can be checked against the later data. Beside it we put a benchmark that
# needs no model at all: the rates and migrants of {{ last_year }}, held for ever.

# %% [markdown] unless="has_outcome"
# ## The total
#
# The data end where this forecast starts, so it cannot be checked yet. Beside it we put a benchmark that needs
# no model at all: the rates and migrants of {{ last_year }}, held for ever.

# %%
total = by_sex.sum("sex")
totals = lib.summarise(total)
page.save("total", totals, "the whole population by year")
end = totals.iloc[-1]

# %%
unchanged = fit.simulate(horizon, 100, seed, **last_rates)
benchmark = unchanged.population.sum(["sex", "age"]).mean("path")
counted_total = counted.sum("sex")
compare = {"Rates held fixed": benchmark / unit}
plots.fan(total / unit, people_label, history=counted_total / unit, compare=compare)

# %% [markdown] figure="simulation-total"
# The population of {{ record.name }}, forecast from 1 January {{ base_year }}.
# <!-- Alt: A dark line of past population that continues as a fan with 80% and 95% bands. A dashed
# line shows any years observed since, and another broken line the benchmark with fixed rates. -->

# %%
boys_per_girl = fit.boys_per_girl if record.boys_per_girl is None else None  # or each year's own
observed_migration = lib.net_migration(record, boys_per_girl)
check_year = counted_total.year[-1].item()  # of the last count within the forecast
has_outcome = check_year > base_year

# %% if="has_outcome"
count = counted_total.sel(year=check_year).item()
predicted = totals.set_index("year").loc[check_year]
paths_above = (total.sel(year=check_year) > count).sum()
if predicted.lower80 <= count <= predicted.upper80:
    position = "inside the 80% interval"
elif predicted.lower95 <= count <= predicted.upper95:
    position = "outside the 80% interval but inside the 95% one"
else:
    position = f"{'above' if count > predicted.upper95 else 'below'} even the 95% interval"

# %% [markdown] if="has_outcome"
# For 1 January {{ check_year }} the forecast in {numref}`simulation-total` was
# {{ page.people(predicted["median"]) }}, and the benchmark {{ page.people(benchmark.sel(year=check_year)) }}.
# The {{ count_name }} was {{ page.people(count) }}. Of the {{ paths:, }} paths, the number that came out higher was
# {{ paths_above:, }}.
#
# Where did the difference come from? We can run the forecast again with hindsight, giving it the
# true course of one component at a time.

# %% if="has_outcome"
actual = {
    "mortality": record.mortality.fillna(0),
    "fertility": record.fertility,
    "migration": observed_migration,
}


def mean_total(**given):
    rerun = fit.simulate(check_year - base_year, min(paths, 1000), seed, **given)
    return rerun.population.isel(year=-1).sum(["sex", "age"]).mean().item()


# %% if="has_outcome"
if has_outcome:
    one_known = {name: {name: actual[name]} for name in components}
    cases = {"nothing": {}, **one_known, "all three": actual}
    means = pd.Series({case: mean_total(**given) for case, given in cases.items()})
    hindsight = pd.DataFrame({people_label.lower(): means, "change": means - means["nothing"]})
    main_cause = hindsight.loc[components, "change"].abs().idxmax()
    display(page.table(hindsight.rename_axis("known in advance") / unit, 2 if unit > 1 else 0))

# %% [markdown] if="has_outcome"
# The component that matters most is {{ main_cause }}. Knowing all three gives
# {{ page.people(means["all three"]) }}, as it should: migration was defined as what is left over, so any error
# in the counts is charged to it. The three changes need not add up exactly, because extra migrants also meet
# the changed birth and death rates.

# %% [markdown]
# Migration is usually the most changeable of the three, so its total is worth a look of its own.

# %%
flows = {"births": future.births, "deaths": future.deaths, "net_migration": future.net_migration}
flows = xr.Dataset(flows).sum("sex")
page.save("flows", lib.summarise(flows.to_dataarray("flow")), "births, deaths and migrants")

# %%
years_shown = slice(base_year - 32, end_year - 1)
past_migration = observed_migration.sum(["sex", "age"]).sel(year=years_shown)
plots.fan(flows.net_migration, "Net migrants per year", history=past_migration)

# %% [markdown] figure="simulation-migration"
# Net migration, both sexes together, observed and forecast.
# <!-- Alt: A dark, jagged line of past net migration that continues as a wide fan. A dashed line
# shows any years observed since the forecast. -->

# %% if="has_outcome"
if has_outcome:
    migration_since = past_migration.sel(year=slice(base_year, None))
    expected_migrants = flows.net_migration.sel(year=migration_since.year).mean()

# %% [markdown] if="has_outcome"
# The model in {numref}`simulation-migration` expected {{ page.people(expected_migrants) }} net migrants a year
# up to {{ check_year }}. There were {{ page.people(migration_since.mean()) }}.

# %% if="as_in_paper" tags=["remove-input"]
as_in_paper = (country, base_year, model) == ("australia", 2004, "hyndman-booth") and horizon >= 20
if as_in_paper:
    seen_by_sex = fit.migration.observed.sum("age").to_pandas()  # the years that the model saw
    seen = seen_by_sex.sum(axis=1)
    record_years = (migration_since > seen.max()).sum()
    latest = read_abs_population(fetch("australia/3101059.xlsx")).isel(year=-1)

# %% [markdown] if="as_in_paper and main_cause == 'migration' and count > predicted.upper95"
# This is why the paper's method falls so far short. It learnt from 1972 to 2003, when net migration went up and
# down about a steady level, and it forecast more of the same. From 2006 Australia took in far more people, many
# of them students and workers on temporary visas. The ABS also changed, in that year, its rule for who counts
# as a resident. In {{ record_years }} of the years that followed, net migration was higher than in any year
# that the model had seen.
#
# No extrapolation could have foreseen a change of policy. But the prediction intervals were too narrow even for
# the past. The model takes the level of migration as known, and lets each year and each sex stray from it
# almost independently, so that the errors cancel. In its own data, one year's total had a correlation of
# {{ seen.autocorr():.2f }} with the next, and women's a correlation of
# {{ seen_by_sex["female"].corr(seen_by_sex["male"]):.2f }} with men's. That is why it gave migration only
# {{ shares["migration"]:.0f }}% of the variance, when migration was most of the error. Nor did the gap close
# later: by mid-{{ latest.year }} the ABS put the population at {{ page.people(latest.sum()) }}.

# %% [markdown]
# ## What if?
#
# A *scenario* moves the middle of a component to a level that you choose, in equal steps, and keeps it
# there. The paths still scatter around it. It uses the same random numbers as the baseline, so the gap
# between the two is not luck.

# %% [markdown] if="not chosen"
# No scenario is set, so as an example we move total fertility to 1.3.

# %%
chosen = lib.Scenario(
    total_fertility=total_fertility,
    net_migration=net_migration,
    mortality_decline=mortality_decline,
    years=scenario_years,
)
scenario = chosen or lib.Scenario(total_fertility=1.3, years=scenario_years)

# %%
what_if = fit.simulate(horizon, min(paths, 2000), seed, scenario=scenario)
scenario_total = what_if.population.sum(["sex", "age"])
page.save("scenario", lib.summarise(scenario_total), "the scenario's total by year")

# %%
baseline = total[: scenario_total.path.size]  # the paths with the same random numbers
gap = (scenario_total - baseline).isel(year=-1).median()
runs = {"Baseline": baseline / unit, "Scenario": scenario_total / unit}
plots.fan(runs, people_label, history=counted_total / unit, levels=[80])

# %% [markdown] figure="simulation-scenario"
# The baseline, and a scenario with {{ scenario }}. The bands are 80% prediction intervals.
# <!-- Alt: A dark line of past population that splits into two lines with bands, for the baseline and
# for the scenario. A broken line shows any years observed since. -->

# %% [markdown]
# In {{ end_year }}, the scenario of {numref}`simulation-scenario` has {{ page.people(abs(gap)) }}
# {{ "more" if gap > 0 else "fewer" }} people. It says what would follow, and nothing about how likely that is.

# %% [markdown] if="as_in_paper"
# ## Ours beside the paper's
#
# The paper draws its forecast of the population without giving the numbers. It does state the net
# migration behind it.

# %% if="as_in_paper" tags=["remove-input"]
if as_in_paper:
    yearly = future.net_migration.sel(year=slice(2023)).mean(["path", "year"]).to_series()
    display(page.reproduction(**{f"hb_migration_{sex}": n for sex, n in yearly.items()}))

    men = seen_by_sex["male"]
    near_average = abs(yearly["male"] / men.mean() - 1) < 0.05
    fewer_men = yearly["male"] < page.published("hb_migration_male") < men.iloc[-4:].mean()

# %% [markdown] if="as_in_paper and fewer_men and near_average"
# We expect fewer men than the paper does. Our forecast is close to the plain average of 1972 to 2003, which is
# {{ page.people(men.mean()) }} men a year. The paper says that its split between the sexes reflects its latest
# years, when more men came. Both are far below what came.

# %% [markdown]
# ## What the method cannot tell you
#
# - **How the components move together.** They are drawn independently, though a recession may cut
#   both births and arrivals.
# - **How migration responds to size.** The papers forecast it as a number of people, and not as a
#   rate, so it does not grow as the country does.
# - **Whether the jump-off is right.** The starting population is taken as exact, unless `recommended` starts
#   from the UN's last year. Even then, only its total is uncertain.
# - **Whether 80% means 80%.** One forecast cannot show that. It takes many, from many starting
#   years and countries, as in [the track record](track_record.ipynb).
#
# ## Summary
#
# - The cohort-component method ages each cohort, takes away deaths, and adds migrants and births.
# - Running it on many simulated futures of the rates gives a distribution for any quantity at all.
# - Pure chance hardly matters for a country of millions. Which component matters most depends on
#   the age and the horizon.
# - An interval covers, at most, the kinds of surprise that were in the data behind the model.
#
# ## Exercises
#
# **1.** Forecast the old-age dependency ratio and the median age in {{ end_year }}. What is the chance that the
# ratio is higher than at the jump-off?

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
balance = future.births - future.deaths + future.net_migration
print(f"The accounts fail in {(change != balance).sum().item()} of {change.size:,} cases.")

# %% [markdown]
# **3.** Close the border. With no migration at all, how large and how old is the population in {{ end_year }}?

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
# **4.** Chance hardly matters for millions of people. Does it for a village? Shrink the jump-off to a thousand
# people with no migration, hold the rates of {{ last_year }}, and find the 80% interval.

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
print(f"Now: {page.people(jump_off.sel(age=slice(5, 11)).sum())}")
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
# For the front page and the README.
page.glue(
    base_year=base_year,
    check_year=check_year,
    position=position if has_outcome else "as it must be at the jump-off",
)
page.glue(check_median=page.people(predicted["median"]), check_count=page.people(count))
if has_outcome:
    page.glue(expected_migrants=page.people(expected_migrants))
    page.glue(actual_migrants=page.people(migration_since.mean()))
