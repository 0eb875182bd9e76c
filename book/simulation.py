# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   popbook:
#     files:
#       australia: [australia/3101059.xlsx]
#     spare_files:
#       australia: [australia-latest, australia/310101.xlsx,
#         australia/nom_state_age_sex.csv, australia/abs-2012-projection.xlsx]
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
# - to carry a population forward by hand, year by year and with a Leslie matrix;
# - to turn uncertain rates into thousands of sample paths of the population, and to read the result;
# - to find which of mortality, fertility and migration causes the uncertainty;
# - to take a forecast's error apart, where the outcome is known;
# - why an official projection's high and low variants are not a prediction interval.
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
paths = 10_000  # Sample paths (10 to 50,000)
seed = 1  # The same seed gives the same paths (0 or more)

# %%
from contextlib import suppress

import numpy as np
import pandas as pd
import xarray as xr
from IPython.display import display
from numpy.testing import assert_allclose

import lib
from lib import plots
from lib.data.abs_extracts import projection_2012
from lib.data.catalogue import DataUnavailableError
from lib.demography import survivorship
from lib.projection import project_population, simulate_population
from lib.publish import page
from lib.studies import shelf_life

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
# We keep these accounts for each cohort. To see how, suppose that the rates and migrants of {{ last_year }} hold
# for one more year.

# %%
last_rates = {
    "mortality": known.mortality.fillna(0).isel(year=-1, drop=True),
    "fertility": known.fertility.isel(year=-1, drop=True),
    "migration": lib.net_migration(known).isel(year=-1, drop=True),
}

# %% [markdown]
# We need four plain arrays, all from [the first chapter](data.ipynb). The population $P$ is by age on 1 January.
# The survivorship $s$ and the net migrants $G$ are by age at the *end* of the year, so age 0 means the year's
# newborn. Those three have a row for each sex, women first. Fertility $f$ is by the mother's age, and is zero
# outside the ages of childbearing.
#
# To follow in plain NumPy, download `one_year.csv` from the foot of the page. It has a row for each age of women,
# then for each age of men, so `.reshape(2, -1)` turns a column into one of our arrays. For $f$, keep only the
# women's row. `np.loadtxt(file, delimiter=",", skiprows=1, usecols=range(2, 7))` reads the five columns of numbers.

# %%
P = jump_off.values.astype(float)
s = survivorship(last_rates["mortality"]).values
G = last_rates["migration"].values
f = last_rates["fertility"].reindex(age=jump_off.age, fill_value=0).values

# %% [markdown]
# **1. Age everyone, and move half of the migrants.** Migrants come and go all year, so on average they are here
# for half of it. We get that effect by moving half of them on the first day and half on the last. The cohort that
# will end the year aged $x$ then starts it with
#
# $$ C(x) = P_t(x-1) + \tfrac12 G(x). $$ (simulation-start)
#
# The open age group $\omega$ also keeps those who are in it already, so we add $P_t(\omega)$ to $C(\omega)$.
#
# **2. Apply survivorship, and move the other half.**
#
# $$ P_{t+1}(x) = s(x)\, C(x) + \tfrac12 G(x). $$ (simulation-cohort)
#
# Here are those two steps for the women who start the year aged 30.

# %%
start, migrants, surviving = P[0, 30], G[0, 31], s[0, 31]
deaths = (1 - surviving) * (start + migrants / 2)
account = {
    "Aged 30 on 1 January": start,
    "First half of net migrants": migrants / 2,
    "Deaths": -deaths,
    "Second half of net migrants": migrants / 2,
    "Aged 31 a year later": start + migrants - deaths,
}
page.table(pd.DataFrame(account.items(), columns=["women", "number"]), 0 if start >= 1000 else 2)

# %% [markdown] table="simulation-account"
# One cohort's accounts for {{ base_year }}, with a survivorship of {{ surviving:.5f }}.

# %% [markdown]
# **3. Add the births.** These are each age's fertility rate times the years lived by women of that age, which we
# take as the mean of their numbers at the start and the end of the year. The women aged $x$ at the start are the
# cohort $C(x+1)$, because $C$ goes by age at the year's end. It includes the first half of the migrants. Those aged $x$ at the end, before the last migrants move, are the survivors of $C(x)$. With
# women's $C$ and $s$,
#
# $$
# \begin{aligned}
# B_t = \tfrac12 \sum_x f(x)\, \bigl[ &C(x+1) \\ &+ s(x)\, C(x) \bigr].
# \end{aligned}
# $$ (simulation-births)
#
# We split them at 105 boys to 100 girls. Each sex's births take the place of $P_t(x-1)$ in
# {eq}`simulation-start` at age 0, and then {eq}`simulation-cohort` gives the infants.

# %%
sex_shares = np.array([100, 105]) / 205  # girls and boys


def one_year_on(P):
    """The population on the next 1 January, and the year's births."""
    C = G / 2
    C[:, 1:] += P[:, :-1]  # everyone is a year older
    C[:, -1] += P[:, -1]  # the open group keeps its own
    women = (C[0, 1:] + s[0, :-1] * C[0, :-1]) / 2
    births = np.sum(f[:-1] * women)
    C[:, 0] += sex_shares * births
    return s * C + G / 2, births


# %%
next_year, births = one_year_on(P)
assert_allclose(next_year[0, 31], account["Aged 31 a year later"], atol=1e-6)

# %% tags=["remove-input"]
columns = {"population": P, "survivorship": s, "net_migration": G, "fertility": [f, 0 * f]}
columns["population_next_year"] = next_year
cells = jump_off.drop_vars("year")
inputs = xr.Dataset({name: cells.copy(data=np.array(each)) for name, each in columns.items()})
page.save("one_year", inputs.to_dataframe().reset_index(), "the inputs of one year, and its result")

# %% [markdown]
# That gives {{ births:,.0f }} births, and takes the population from {{ P.sum():,.0f }} to
# {{ next_year.sum():,.0f }}. The last column of `one_year.csv` has the result at every age, and the next section
# checks all of it against the library.
#
# ## Year after year
#
# A longer projection is a loop: each year's result is the next year's start.

# %%
by_hand = [P]
for _ in range(horizon):
    by_hand.append(one_year_on(by_hand[-1])[0])

# %% [markdown]
# The library's `project_population` runs the same loop. It was made for separate flows in and out, so its
# immigrants cannot be negative, as net migration can. (The random version, below, takes net migration as it is.)
# So for our check we project the population with the gains at each age, and subtract a
# projection of the losses alone: those who left, and the children they would have had.

# %%
vital = {name: last_rates[name] for name in ("mortality", "fertility")}
gains, losses = last_rates["migration"].clip(min=0), -last_rates["migration"].clip(max=0)
with_gains = project_population(jump_off, horizon, immigration=gains, **vital)
lost = project_population(0 * jump_off, horizon, immigration=losses, **vital)
assert_allclose(by_hand, with_gains.population - lost.population, atol=1e-4)

# %% [markdown]
# The two agree for every year, sex and age, and reach {{ page.people(by_hand[-1].sum()) }} in {{ end_year }}.

# %% [markdown] unless="by_hand[-1].min() >= 0"
# A fixed number of emigrants can exceed the cohort that they leave, and here the loop makes some cohorts
# negative. The simulations below do not allow that.

# %% [markdown]
# ### The Leslie matrix
#
# Without migration, each age's women next year are a weighted sum of this year's. So one year's step is a
# matrix times a vector, $\mathbf{P}_{t+1} = \mathbf{A} \mathbf{P}_t$, and $h$ years are
# $\mathbf{A}^h \mathbf{P}_t$. $\mathbf{A}$ is the *Leslie matrix*. With only four ages it would be
#
# $$
# \mathbf{A} = \begin{pmatrix}
# g(0) & g(1) & g(2) & g(3) \\
# s(1) & 0 & 0 & 0 \\
# 0 & s(2) & 0 & 0 \\
# 0 & 0 & s(3) & s(3)
# \end{pmatrix}.
# $$ (simulation-leslie)
#
# Column $x$ says what becomes of one woman aged $x$. She survives into the next row, or stays in the open group
# at the bottom right. The top row holds $g(x)$, her daughters who are born in the year and alive at its end. She
# spends half of the year at age $x$ and, if she survives, half at $x + 1$, so
#
# $$
# \begin{aligned}
# g(x) = {} &\tfrac{100}{205}\, s(0) \times \tfrac12 \bigl[ f(x) \\ &+ s(x+1)\, f(x+1) \bigr].
# \end{aligned}
# $$ (simulation-daughters)

# %%
leslie = np.diag(s[0, 1:], k=-1)
leslie[-1, -1] = s[0, -1]
leslie[0, :-1] = sex_shares[0] * s[0, 0] * (f[:-1] + s[0, 1:] * f[1:]) / 2
women_at_end = np.linalg.matrix_power(leslie, horizon) @ P[0]

no_migrants = project_population(jump_off, horizon, **vital).population
assert_allclose(women_at_end, no_migrants.sel(year=end_year, sex="female"), atol=1e-4)

# %% [markdown]
# Multiply by the same matrix for long enough, and the pyramid settles into a fixed shape that grows by the same
# factor every year. That factor is the matrix's largest *eigenvalue*.

# %%
growth = np.linalg.eigvals(leslie).real.max() - 1

# %% [markdown]
# At the rates of {{ last_year }} and with no migration, the number of women would in the long run change by
# {{ growth:+.2% }} a year. From {{ base_year }} to {{ end_year }} it changes by
# {{ (women_at_end.sum() / P[0].sum()) ** (1 / horizon) - 1:+.2% }} a year. The two differ because, for decades, growth also
# depends on the ages of the people who are there at the start. The growth that those ages would bring with fertility at replacement, constant
# death rates and no migration is called *population momentum*, and [a later chapter](assumptions.ipynb) measures it.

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
# - most infant deaths fall to the year's own newborn, in a share called the *separation factor*. The others
#   fall to last year's babies who are not yet one. The share follows from the newborn's survivorship;
# - the open age group keeps its survivors, and gains those of the age below.
#
# Nobody can die or leave who is not there. Counts are whole people, so {eq}`simulation-balance`
# holds exactly on every path. Here is the same year, a thousand times over.

# %%
one_year = simulate_population(jump_off, horizon=1, paths=1000, seed=seed, **last_rates)
results = {
    "Women aged 31": one_year.population.isel(year=-1).sel(sex="female", age=31),
    "Births": one_year.births.isel(year=0).sum("sex"),
}
rows = pd.concat({name: lib.summarise(each, [95]) for name, each in results.items()})
rows.insert(0, "by hand", [next_year[0, 31], births])
page.table(rows.droplevel(1).rename_axis("number of").drop(columns="median"))

# %% [markdown] table="simulation-chance"
# Two results for {{ base_year }}: by hand, and from a thousand simulations with the same rates.

# %% [markdown]
# The means in {numref}`simulation-chance` are close to our sums by hand. The intervals show what chance does when
# the rates and migrants are given. (Sharing each age's deaths between two cohorts narrows the first
# interval by about a third.) In all but the smallest countries, the real uncertainty is in the rates.
#
# ## Sample paths of the population
#
# So each path gets rates of its own. We fit a model to each component, as in
# [the last chapter](component_models.ipynb), and draw a sample path of mortality, fertility and migration from
# them. Then we run the loop over years as before, but with that path's $s$, $f$ and $G$ for each year, and with
# chance. That gives one sample path of the population. We do it {{ paths:, }} times.

# %% [markdown] if="model == 'coherent'"
# This run uses the `coherent` models of {cite:t}`hyndman2021`. They tie the sexes together in both
# mortality and migration, learn migration from 1950 on, and have ARIMA and ARFIMA scores.

# %% [markdown] if="model == 'recommended'"
# This run uses the `recommended` models, which [a later chapter](track_record.ipynb) explains. They
# learn from all countries how far fertility, life expectancy and migration can move, and their emigration grows or shrinks
# with the population. Where migration is held at its median below, it is for a population that stays the same
# size.

# %%
fit = lib.population_model(model).fit(known)
future = fit.simulate(horizon, paths, seed)
page.warn_if_doubtful(lib.inspect_forecast(fit, horizon), f"This forecast for {end_year}")

# %%
yearly_births = future.births.sum("sex")
each_path = {f"Path {number}": path for number, path in enumerate(yearly_births[:4], 1)}
past_births = known.births.sum("age")[-20:]
plots.fan(yearly_births, "Births per year", history=past_births, compare=each_path)

# %% [markdown] figure="simulation-paths"
# The first four sample paths of births, over the prediction intervals from all of them.
# <!-- Alt: A dark line of past births that continues as a fan around a smooth median. Four broken
# lines wander across the fan. -->

# %% [markdown]
# Each path in {numref}`simulation-paths` is a whole population, by sex and age, of which we show one number a
# year. The fan is only a summary of them: in each year, the 80% prediction interval runs from the 10th to the
# 90th percentile of the paths. No path follows the median, or the edge of an interval.

# %% tags=["remove-input"]
exact_start = not (fit.model.uncertain_jump_off and known.provisional)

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
# <!-- Alt: A population pyramid drawn as a median line with 80% and 95% intervals, whose width varies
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
    return fit.simulate(horizon, min(paths, 1000), seed, **held).population.isel(year=-1).sum("sex")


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

# %% [markdown] table="simulation-shares"
# Each source's share of the variance of the total population in {{ end_year }}.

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
# <!-- Alt: A dark line of past population that continues as a fan of 80% and 95% intervals. A dashed
# line shows any years observed since, and another broken line the benchmark with fixed rates. -->

# %% tags=["remove-input"]
boys_per_girl = fit.boys_per_girl if record.boys_per_girl is None else None  # or each year's own
observed_migration = lib.net_migration(record, boys_per_girl)
check_year = counted_total.year[-1].item()  # of the last count within the forecast
has_outcome = check_year > base_year

# %% if="has_outcome" tags=["remove-input"]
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

# %% [markdown] if="has_outcome" table="simulation-hindsight"
# The mean forecast for {{ check_year }}, when the true course of some components is known.

# %% [markdown] if="has_outcome"
# The component that matters most in {numref}`simulation-hindsight` is {{ main_cause }}. Knowing all three gives
# {{ page.people(means["all three"]) }}, as it should: migration was defined as what is left over, so it includes any
# error in the counts. The three changes need not add up exactly, because extra migrants also meet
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

# %% if="has_outcome" tags=["remove-input"]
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
# {{ shares["migration"]:.0f }}% of the variance, when migration was most of the error.

# %% [markdown] if="as_in_paper and main_cause == 'migration' and count > predicted.upper95 and has_variants"
# Nor did the gap close later: by mid-2024 the ABS put the population at
# {{ page.people(outcomes.loc["Total population", 2024]) }}.

# %% [markdown]
# ## High and low variants are not a prediction interval
#
# Most statistical offices publish no sample paths. They choose a high, a medium and a low assumption for each
# component, and run the loop once for each combination. These runs are *variants*, and many users read the high
# and the low one as the bounds of a prediction interval. {cite:t}`hyndman2008` warn against that. No probability
# is attached to a variant. And each holds its assumptions high or low in every year, which no sample path does.
# So the same two variants can be a wide range for one quantity and a narrow one for another.

# %% [markdown] unless="has_variants"
# With the default `country` and all of its files, this section tests that on an official projection. Otherwise,
# you can make the same test yourself: count the share of sample paths that end below the low variant, and the
# share above the high one.

# %% [markdown] if="has_variants"
# The paper found the high variant of the ABS's projection from 2003 close to its own upper 80% bound, and the low
# one beyond its lower bound. We make the same test on a later one. The ABS projected the population from 30 June 2012 in {{ variants.variant.size }} variants:
# three levels of fertility, two of life expectancy, and four of net migration, of which one is zero. Its *high*
# variant has all three high. Its *low* one has low fertility, low migration and medium life expectancy. We fit
# our model to the data up to 1 January 2012, and average successive 1 Januaries to get each 30 June.

# %% if="has_variants" tags=["remove-input"]
ages = {"Total population": (0, None), "Ages 0–4": (0, 4), "Ages 20–39": (20, 39)}
ages["Ages 65+"] = (65, None)


def in_groups(people):
    sums = {name: people.sel(age=slice(*span)).sum(["sex", "age"]) for name, span in ages.items()}
    return xr.Dataset(sums).to_dataarray("indicator")


has_variants = False
if country == "australia":
    with suppress(DataUnavailableError):
        accounts, variants = shelf_life.load_accounts(country), in_groups(projection_2012())
        has_variants = bool(accounts.population.year[-1] >= variants.year[-1])

# %% if="has_variants"
if has_variants:
    outcomes = in_groups(accounts.population)
    named = ["low/medium/low", "medium/medium/medium", "high/high/high"]
    low, medium, high = (variants.sel(variant=name, drop=True) for name in named)
    from_2012 = fit.model.fit(record.until(2012)).simulate(11, min(paths, 2000), seed)
    januaries = in_groups(from_2012.population)
    ours = ((januaries + januaries.shift(year=-1)) / 2).sel(year=variants.year)
    happened = outcomes.sel(year=variants.year)
    listed = variants.to_series().reset_index(name="people")
    page.save("variants", listed.replace("–", "-", regex=True), "the ABS's projection")

# %% if="has_variants" tags=["remove-input"]
if has_variants:
    drawn = {"What happened": happened, "Low variant": low, "High variant": high}
    drawn = {name: each[0] / unit for name, each in drawn.items()}
    sheaf = {"All variants": variants[0] / unit}
    display(plots.fan(ours[0] / unit, people_label, history=sheaf, compare=drawn))

# %% [markdown] if="has_variants" figure="simulation-variants"
# The ABS's variants from 2012, our forecast from the same year, and the population as it turned out, at 30 June.
# The lowest group of variants has no net migration.
# <!-- Alt: A fan of population from 2012 to 2022, with thin grey lines for the variants. Most form a
# narrow bundle, and six lie far below. The outcome flattens after 2020 and ends below the bundle. -->

# %% [markdown] if="has_variants"
# Our sample paths can give the variants of {numref}`simulation-variants` the probabilities that they lack. We
# count the paths that end below the low variant, between the two, and above the high one.

# %% if="has_variants"
if has_variants:
    below, above = (ours < low).mean("path"), (ours > high).mean("path")
    chances = xr.Dataset({"below": below, "between": 1 - below - above, "above": above})
    chances = chances.sel(year=2022, drop=True).to_dataframe()

# %% if="has_variants" tags=["remove-input"]
if has_variants:
    ends = xr.Dataset({"low": low, "high": high, "outcome": happened}).sel(year=2022, drop=True)
    ends = ends.to_dataframe()
    listed = ends.join(chances).reset_index().replace("–", "-", regex=True)
    page.save("variant_chances", listed, "our paths against the variants")
    shown = (ends / 1e6).join((100 * chances).add_suffix(" (%)")).rename_axis("group")
    display(page.table(shown, low=2, high=2, outcome=2))
    under_low = happened.year[1:][(happened < low)[0, 1:]].values.tolist()

# %% [markdown] if="has_variants" table="simulation-chances"
# The low and high variants for 2022 and the outcome, in millions, and the shares of our sample paths that end
# below, between and above the variants.

# %% [markdown] if="has_variants"
# An 80% prediction interval would have 10%, 80% and 10% in every row of {numref}`simulation-chances`. For the
# total, the variants have {{ chances.below.iloc[0]:.0% }} of the paths below them and
# {{ chances.above.iloc[0]:.0% }} above. The share between them is {{ chances.between["Ages 0–4"]:.0% }} for young
# children, and {{ chances.between["Ages 65+"]:.0% }} for people aged 65 and over. These probabilities are only as
# good as our model, and they partly reflect that its median differs from the ABS's medium variant. But the widths
# differ too: at 65 and over the variants are {{ ends.high["Ages 65+"] / ends.low["Ages 65+"] - 1:.1% }} apart,
# and for young children {{ ends.high["Ages 0–4"] / ends.low["Ages 0–4"] - 1:.0% }}.

# %% [markdown] if="has_variants and (ends.outcome < ends.low).all()"
# In 2022 the outcome was below the low variant in every row. The border was closed for much of 2020 and 2021,
# which nobody could have foreseen. But the total was below the low variant in {{ len(under_low) }} of the ten
# years, and first in {{ under_low[0] }}.

# %% [markdown] if="has_variants"
# ### How long did the medium variant keep?
#
# A single projection can still carry a warning, its *shelf life*, which [a later chapter](shelf_life.ipynb)
# explains. It is the number of years for which 80% of a method's past errors stayed within 5%. We lack the ABS's
# own past errors. In their place we use those of that chapter's simple projections, from each year of
# {{ jump_offs[0] }} to {{ jump_offs[-1] }} and judged only on the data up to 2012.

# %% if="has_variants" tags=["remove-input"]
if has_variants:
    rules, until_2012 = shelf_life.Rules(), accounts.until(2012)
    jump_offs = range(rules.earliest(until_2012), 2012)
    groups = {name: shelf_life.aged(*span) for name, span in ages.items()}
    past = shelf_life.past_errors(until_2012, jump_offs, rules, groups, horizon=10)
    lives = shelf_life.shelf_lives(shelf_life.error_profile(past))
    errors = (100 * (medium / happened - 1)).sel(year=slice(2013, None))
    grades = shelf_life.grade(errors, lives)
    worst_green = abs(errors).where(grades == "green").max()
    key, places = shelf_life.grade_legend(), dict.fromkeys(ages, 1)
    display(page.ShadedTable(errors[:, 1::2].to_pandas(), grades.to_pandas(), key, places))

# %% [markdown] if="has_variants" table="simulation-shelf-life"
# The error of the medium variant in per cent, shaded by the grade that it could have been given in 2012. A
# positive error means that the projection was too high.

# %% [markdown] if="has_variants"
# The shelf life is {{ lives.shelf_life["Total population"] }} years for the total, and
# {{ lives.shelf_life["Ages 0–4"] }} for young children. In any year within a shelf life, the largest error was
# {{ worst_green:.1f }}%. By 2022 the error for young children in {numref}`simulation-shelf-life` was
# {{ errors.loc["Ages 0–4", 2022]:.0f }}%. The grades would have told users which figures to distrust, but this is one
# projection, and so one trial.

# %% [markdown]
# ## What if?
#
# A *scenario* moves the middle of a component to a level that you choose, in equal steps, and keeps it
# there. The paths still scatter around it. It uses the same random numbers as the baseline, so the gap
# between the two is not due to chance.

# %% [markdown] if="not chosen"
# No scenario is set, so as an example we move total fertility to 1.3.

# %%
chosen = lib.Scenario(
    total_fertility=total_fertility,
    net_migration=net_migration,
    mortality_decline=mortality_decline,
    years=scenario_years,
)
wanted = chosen or lib.Scenario(total_fertility=1.3, years=scenario_years)

# %%
scenario, what_if = lib.Scenario(), future  # no change, unless the model can run it
with page.attempt(f"A scenario with {wanted}"):
    scenario, what_if = wanted, fit.simulate(horizon, min(paths, 2000), seed, scenario=wanted)
scenario_total = what_if.population.sum(["sex", "age"])
page.save("scenario", lib.summarise(scenario_total), "the scenario's total by year")

# %%
baseline = total[: scenario_total.path.size]  # the paths with the same random numbers
gap = (scenario_total - baseline).isel(year=-1).median()
runs = {"Baseline": baseline / unit, "Scenario": scenario_total / unit}
plots.fan(runs, people_label, history=counted_total / unit, levels=[80])

# %% [markdown] figure="simulation-scenario"
# The baseline, and a scenario with {{ scenario }}. The shading shows 80% prediction intervals.
# <!-- Alt: A dark line of past population that splits into two lines with intervals, for the baseline and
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

# %% [markdown] if="as_in_paper" table="simulation-reproduction"
# The net migration of {cite:t}`hyndman2008` beside ours.

# %% [markdown] if="as_in_paper and fewer_men and near_average"
# We expect fewer men than the paper does. Our forecast is close to the plain average of 1972 to 2003, which is
# {{ page.people(men.mean()) }} men a year. (This model has slightly more boys per girl than the first chapter,
# so fewer baby boys are put down to migration.) The paper says that its split between the sexes reflects its latest
# years, when more men came. Both are far below what came.

# %% [markdown]
# ## What the method cannot tell you
#
# - **How the components move together.** They are drawn independently, though a recession may cut
#   both births and arrivals.
# - **How migration responds to size.** The papers forecast it as a number of people, and not as a
#   rate, so it does not grow as the country does.
# - **Whether the jump-off is right.** The starting population is taken as exact. [A later chapter's model](track_record.ipynb)
#   allows for an error in its total, where the count is itself an estimate.
# - **Whether 80% means 80%.** One forecast cannot show that. It takes many, from many starting
#   years and countries, as in [the track record](track_record.ipynb).
#
# ## Summary
#
# - The cohort-component method ages each cohort, takes away deaths, and adds migrants and births.
#   Without migration, one year's step is a Leslie matrix.
# - Running it on many sample paths of the rates gives a distribution for any quantity at all.
# - Pure chance hardly matters for a country of millions. Which component matters most depends on
#   the age and the horizon.
# - A prediction interval covers, at most, the kinds of surprise that were in the data behind the model.
# - High and low variants have no stated probability, and the one that they imply differs between quantities.
#
# ## Exercises
#
# **1.** Forecast the old-age dependency ratio and the median age in {{ end_year }}. What is the chance that the
# ratio is higher than at the jump-off?

# %% tags=["solution"]
last = future.population.sel(year=end_year)
ratio = lib.dependency_ratio(last)
for name, values in {"Ratio (%)": 100 * ratio, "Median age": lib.median_age(last)}.items():
    row = lib.summarise(values).iloc[0]
    print(f"{name}: {row['median']:.1f}, 80% interval {row.lower80:.1f} to {row.upper80:.1f}")
print(f"Chance of a higher ratio: {(ratio > lib.dependency_ratio(jump_off)).mean():.0%}")

# %% [markdown] tags=["solution"]
# The ratio is the number of people aged 65 and over for each hundred aged 15 to 64. We work it out on every
# sample path, so the chance that it rises is just the share of paths on which it does.

# %% [markdown]
# **2.** Check {eq}`simulation-balance` on every path, in every year and for each sex.

# %% tags=["solution"]
# A change is labelled with the year in which it happens, which is the earlier 1 January.
change = future.population.sum("age").diff("year", label="lower")
balance = future.births - future.deaths + future.net_migration
print(f"The accounts fail in {(change != balance).sum().item()} of {change.size:,} cases.")

# %% [markdown] tags=["solution"]
# A case is one path, year and sex. No failures means that the engine never creates or loses a person: every
# change is a birth, a death or a move.

# %% [markdown]
# **3.** Close the border. With no migration at all, how large and how old is the population in {{ end_year }}?

# %% tags=["solution"]
closed = fit.simulate(
    horizon, min(paths, 1000), seed, migration=xr.zeros_like(medians["migration"])
)
for name, run in {"Open": future, "Closed": closed}.items():
    people = run.population.sel(year=end_year)
    size, age = people.sum(["sex", "age"]).median(), lib.median_age(people).median()
    print(f"{name}: {page.people(size)} people, with a median age of {age:.0f}")

# %% [markdown] tags=["solution"]
# Both lines are medians over the paths. The gap between them is the net migrants together with their children.
# Migrants are mostly young adults, so a country that gains them is usually older without them.

# %% [markdown]
# **4.** Chance hardly matters for millions of people. Does it for a village? Shrink the jump-off to a thousand
# people with no migration, hold the rates of {{ last_year }}, and find the 80% interval.

# %% tags=["solution"]
village = 1000 * jump_off / jump_off.sum()
villagers = simulate_population(village, horizon, 1000, seed, **vital).population.isel(year=-1)
row = lib.summarise(villagers.sum(["sex", "age"])).iloc[0]
print(f"Chance alone gives {row.lower80:,.0f} to {row.upper80:,.0f} people.")

# %% [markdown] tags=["solution"]
# The rates are known here, so all of this uncertainty is chance. Relative to the population it shrinks with the
# square root of the size: for ten million people, it would be a hundredth as large.

# %% [markdown]
# **5.** *Open-ended.* A school takes five years to plan, and lasts for fifty. Write a paragraph that tells a
# minister how many places for ages 5 to 11 to provide, and what it costs to be wrong each way.

# %% tags=["solution"]
pupils = future.population.sel(year=end_year, age=slice(5, 11)).sum(["sex", "age"])
print(f"Now: {page.people(jump_off.sel(age=slice(5, 11)).sum())}")
for share in (0.2, 0.5, 0.8):
    print(f"Enough in {end_year} on {share:.0%} of paths: {page.people(pupils.quantile(share))}")

# %% [markdown] tags=["solution"]
# This is a first step. The median leaves an even chance of too few places. If a missing place costs four times
# as much as a spare one, the expected cost is least at the 80th percentile, which is the last line.

# %% [markdown]
# ## Further reading
#
# The appendix of {cite:t}`hyndman2008` gives the engine's equations, apart from our sharing of
# deaths. {cite:t}`preston2001` cover the Leslie matrix and momentum. {cite:t}`lee1994` were among the first to drive a cohort-component forecast with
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
