# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   popbook:
#     study: pension
# ---

# %% [markdown]
# # A sustainable pension age
#
# In {{ base_year }}, {{ record.name }} had {{ past_ratio[-1]:.1f }} people old enough for a pension for every 100 of
# working age, if we take the pension age as {{ years_and_months(policies["Legislated"].sel(year=base_year)) }}.
# As lives lengthen, how fast must that age rise to hold the ratio to {{ target_percent:g }}%?
#
# To do so on average, or to come as near as our limits allow, the age reaches
# {{ milestones(scheme) or "no whole year above the law's" }}. For {{ focus }} it is
# {{ years_and_months(at_focus["mean"]) }}, and the {{ level:g }}% range is from
# {{ years_and_months(at_focus[lower]) }} to {{ years_and_months(at_focus[upper]) }}. The mean ratio then
# {{ pension.verdict(misses) }}.

# %% [markdown] if="law == pension.AUSTRALIAN_LAW" unless="record.name == 'Australia'"
# ```{warning}
# The book does not know the pension law of {{ record.name }}. Wherever this page says "the law" or "legislated",
# the ages are those of the paper's country. Set `law` to the ages that are fixed in {{ record.name }}: for
# an age of 60 since 2000, that is `-p law 2000=60`.
# ```

# %% [markdown] unless="mean_ratios['Legislated'].max() > target_percent"
# At the law's ages the mean ratio never passes {{ mean_ratios["Legislated"].max():.1f }}% in this forecast, so
# the target asks for no rise at all. To see the method at work, set a lower `target_ratio`.

# %% [markdown]
# **You will learn**
#
# - to work out the old-age dependency ratio at any pension age, to the month;
# - to turn a forecast round, from "what will happen?" to "what would it take?";
# - why a policy that meets its target on average misses it about half the time;
# - what a higher pension age does to the years that are left after it.
#
# The method is that of {cite:t}`hyndman2021`. These are the chapter's parameters;
# `popbook run pension_age -p NAME VALUE` runs it with others.

# %% tags=["parameters"]
country = "australia-latest"  # Or any in `popbook countries`, norway, sample, a folder
base_year = 2019  # The forecast starts on this 1 January (1985 or later)
horizon = 50  # Years to forecast; the model may explode after 80 (1 to 100)
target_ratio = 0.23  # The highest dependency ratio wanted, as a share (0.05 to 1)
level = 80.0  # The level of the intervals, in per cent (10 to 99)
largest_rise = 12  # The most that the age may rise in a year, in months (0 to 60)
youngest_age = 15  # The youngest working age (10 to 35)
law = "1909=65, 2017=65.5, 2019=66, 2021=66.5, 2023=67"  # Ages already fixed, by year
own_scheme = "none"  # A scheme of your own to compare, such as 2030=68, 2040=69y6m
model = "coherent"  # The population model (coherent | hyndman-booth | recommended)
paths = 2_000  # Sample paths (10 to 50,000)
seed = 1  # The same seed gives the same paths (0 or more)

# %%
from bisect import bisect_left

import numpy as np
import pandas as pd
import xarray as xr
from IPython.display import display

import lib
from lib import plots
from lib.data import abs_extracts
from lib.models import Arima
from lib.publish import page
from lib.steps import remembered
from lib.studies import pension
from lib.studies.pension import years_and_months

# %%
record = lib.load_country(country)
australian = country in ("australia", "australia-2019", "australia-latest")
papers_data = australian and base_year == 2019
known = lib.load_country("australia-2019") if papers_data else record.until(base_year)
end_year = base_year + horizon
focus = min(base_year + 31, end_year)  # the year that the text looks at
target_percent = 100 * target_ratio

# %% [markdown] if="papers_data"
# A forecast for Australia from 2019 uses the authors' own data file, so it knows only what they
# knew. The later and revised figures come in when we check it.

# %% [markdown] unless="not record.provisional"
# The figures for {{ record.name }} are the UN's estimates, and not counts. We derive the rates at single ages
# from five-year groups, and migration from what is left over, as [the first chapter](data.ipynb) describes.
# Where births were not registered, the ages of the old are among the least certain of those figures.

# %% [markdown]
# ## The ratio
#
# Most public pensions are paid from the taxes of the same year. So their weight depends on how many
# people are old enough to draw one, for each person of an age to work. That is the old-age
# dependency ratio of [the first chapter](data.ipynb), with the pension age in place of 65.


# %%
def ratio_at(ages, population):
    return 100 * lib.dependency_ratio(population, youngest=youngest_age, pension_age=ages)


past_ratio = ratio_at(pension.scheme(law, known.population.year), known.population)
at_65 = ratio_at(65, known.population)
ratio_label = "Dependency ratio (%)"
plots.lines({"At the legislated age": past_ratio, "At 65": at_65}, ratio_label)

# %% [markdown] figure="pension-history"
# The old-age dependency ratio of {{ record.name }}, with working age starting at {{ youngest_age }}.
# <!-- Alt: Two lines of the past dependency ratio by year. They lie on each other wherever the
# legislated pension age was 65. -->

# %% [markdown]
# At a fixed age of 65, the ratio in {numref}`pension-history` went from {{ at_65[0]:.1f }}% in
# {{ at_65.year[0] }} to {{ at_65[-1]:.1f }}% in {{ base_year }}.
#
# A pension age need not be a whole number. Write it as $A = J + \pi$, with $J$ whole years and a
# fraction $\pi$. If birthdays are spread evenly, a share $\pi$ of the $P_t(J)$ people aged $J$ have yet
# to reach it, and they move from the top of the ratio to the bottom. With working age starting at $x_0$,
#
# $$ O_t(A) = \frac{\sum_{x \ge J} P_t(x) - \pi P_t(J)}{\sum_{x=x_0}^{J-1} P_t(x) + \pi P_t(J)}. $$ (pension-ratio)
#
# Here it is by hand for 66 years 3 months, with a check that the library gives the same.

# %%
today = known.population.sel(year=base_year).sum("sex")
waiting = 3 / 12 * today.sel(age=66)
old = today.sel(age=slice(66, None)).sum() - waiting
working = today.sel(age=slice(youngest_age, 65)).sum() + waiting
assert np.isclose(100 * old / working, ratio_at(66.25, today))
print(f"{page.people(old)} / {page.people(working)} = {old / working:.2%}")

# %% [markdown]
# ## Three policies
#
# A *scheme* is a pension age for each year. The paper compares three: staying at 65, following the
# law, and a proposal to go on by six months every two years, up to 70.

# %% [markdown] if="law == pension.AUSTRALIAN_LAW and record.name == 'Australia'"
# Australia legislated the rise to 67 in 2009. The rise to 70 was in the budget of 2014, and never
# became law. Two things are simplified, as in the paper. Each step came on 1 July, but counts here
# for its whole year. And the past is drawn at men's age of 65, though women's was 60 until the 1990s.

# %% [markdown] unless="record.name == 'Australia'"
# ```{note}
# That proposal was made for the paper's country, and not for {{ record.name }}. Set `own_scheme` to compare one of your own.
# ```

# %%
proposal = {2025 + 2 * step: 67.5 + step / 2 for step in range(6)}
steps = {"Legislated": law, "Proposed": proposal, "Fixed at 65": {1900: 65}}
if own_scheme != "none":
    steps["Your own"] = own_scheme
fixed_until = pension.last_fixed_year(law, base_year)  # the law settles the age up to this year

# %%
years = range(base_year - 10, end_year + 1)
policies = {name: pension.scheme(each, years, before=law) for name, each in steps.items()}
order = ["Target scheme", *policies]  # each keeps its colour from chart to chart
age_label = "Pension age (years)"
plots.lines(policies, age_label, order=order)

# %% [markdown] figure="pension-policies"
# The pension age under each policy. After figure 1 of {cite:t}`hyndman2021`.
# <!-- Alt: The pension age by year under each policy. One line stays at 65, and the others climb
# in steps and then level off. -->

# %% [markdown] if="own_scheme != 'none'"
# Your own scheme follows the law until its first year, and holds each age until the next.

# %% [markdown]
# ## The future population
#
# To judge a policy we need the future population by age, which we forecast with the {{ model }} model. The
# paper's choice is `coherent`, which keeps the mortality and migration of the two sexes from drifting apart.
# [An earlier chapter](component_models.ipynb) explains such models, with their basis functions and scores. Here
# is the model for fertility.

# %%
fit = lib.population_model(model).fit(known)
fertility = fit.fertility.parts["all"]
shares = fertility.variance_shares
plots.components({"fertility": fertility}, count=2, horizon=horizon, mean=True)

# %% [markdown] figure="pension-fertility"
# The mean curve of fertility, its leading basis functions, and their scores with forecasts, on a Box-Cox
# scale with parameter {{ fit.fertility.transform.parameter:g }} (0 is the log scale). After figure 2 of
# {cite:t}`hyndman2021`.
# <!-- Alt: A hump-shaped mean curve by age, then two rows, each with a basis function by age on the
# left and its scores by year on the right. The scores continue as widening fans. -->

# %% [markdown]
# The first component in {numref}`pension-fertility` holds {{ shares.sel(component=1):.1% }} of the variation,
# and the second {{ shares[1:2].sum():.1% }}. With models of mortality and migration beside it,
# [the engine](simulation.ipynb) makes {{ paths:, }} sample paths.

# %% [markdown] if="model == 'recommended'"
# In this model the first score is the log of total fertility, so its basis function is flat. The others
# only move births between ages, but they hold most of the variation, which is largest where rates are tiny.

# %%
future = remembered(fit.simulate)(horizon, paths, seed)  # so a new target reuses the paths
page.warn_if_doubtful(lib.inspect_forecast(fit, horizon), f"The population forecast for {end_year}")
people = future.population.sum("sex")
page.save("population", lib.summarise(future.population.sum("age"), [level]), "by year and sex")

# %% tags=["remove-input"]
if not people.sel(age=slice(youngest_age, 64)).sum("age").all():
    raise lib.InputError(
        f"On some path, the {model} model leaves {record.name} with nobody of working age, so there "
        "is no ratio. Try -p model recommended, or a shorter horizon."
    )

# %%
unit, people_label = page.unit(today.sum())
counted = record.population.sum("age").sel(year=slice(base_year - 50, None)) / unit
by_sex = future.population.sum("age") / unit
plots.fan(by_sex, people_label, history=counted, centre="mean", levels=[level])

# %% [markdown] figure="pension-population"
# The population of each sex. After figure 3 of {cite:t}`hyndman2021`.
# <!-- Alt: For each sex, a dark line of past population that continues as a mean with a widening
# band. A dashed line shows any years observed since the forecast. -->

# %% if="last_fertility.upper80 > past_fertility.max()"
# Does the last year's fertility stay within the range of the past?
past_fertility = lib.total_fertility_rate(known.fertility)
last_rates = fit.fertility.simulate(horizon, 1000, seed).isel(year=-1)
last_fertility = lib.summarise(lib.total_fertility_rate(last_rates)).iloc[0]

# %% [markdown] if="last_fertility.upper80 > past_fertility.max()"
# ```{warning}
# This model does not hold fertility to the range of the past. By {{ end_year - 1 }}, the 80% prediction
# interval of total fertility is {{ last_fertility.lower80:.1f }} to {{ last_fertility.upper80:.1f }} children
# per woman, though the data never pass {{ past_fertility.max():.1f }}. Do not rely on the last decades of
# {numref}`pension-population`. The pension age is affected later and less, because a baby takes {{ youngest_age }}
# years to enter the ratio. Exercise 3 measures how much.
# ```

# %%
pyramid_year = min(base_year + 19, end_year)
before = {f"1 January {base_year}": known.population.sel(year=base_year)}
plots.pyramid(future.population.sel(year=pyramid_year), history=before, levels=[level])

# %% [markdown] figure="pension-pyramid"
# The forecast population on 1 January {{ pyramid_year }}, with the starting one dotted. After figure 4 of
# {cite:t}`hyndman2021`.
# <!-- Alt: A population pyramid drawn as a median line with a band, whose width varies with age. A
# dotted outline shows the starting population. -->

# %%
lower, upper = f"lower{level:g}", f"upper{level:g}"  # the names of an interval's bounds
by_age = people.sel(year=pyramid_year)
infants = lib.summarise(by_age.sel(age=0), [level]).iloc[0]
over_65 = lib.summarise(by_age.sel(age=slice(65, None)).sum("age"), [level]).iloc[0]

# %% [markdown]
# The uncertainty in {numref}`pension-pyramid` differs by age. The {{ level:g }}% prediction interval for
# infants runs from {{ infants[lower] / infants["median"]:.0% }} to {{ infants[upper] / infants["median"]:.0% }}
# of the median. For the total aged 65 and over it runs from {{ over_65[lower] / over_65["median"]:.0% }} to
# {{ over_65[upper] / over_65["median"]:.0% }}: they are alive already, and in most countries few of them
# migrate.
#
# ## What each policy would do
#
# Now apply {eq}`pension-ratio` to each path, at each policy's age for each year.

# %%
ratios = {name: ratio_at(ages, people) for name, ages in policies.items()}
goal = {f"Target, {target_percent:g}%": target_percent}
style = {"centre": "mean", "levels": [level], "guides": goal}
plots.fan(ratios, ratio_label, history=past_ratio, order=order, **style)

# %% [markdown] figure="pension-ratios"
# The dependency ratio under each policy: means and {{ level:g }}% prediction intervals. After figure 5 of
# {cite:t}`hyndman2021`.
# <!-- Alt: A dark line of the past ratio, which splits into one line and band for each policy. A
# level grey line marks the target. -->

# %%
mean_ratios = xr.Dataset(ratios).mean("path")
focus_ratios = mean_ratios.sel(year=focus)

# %% [markdown]
# In {{ focus }}, the mean ratio in {numref}`pension-ratios` is {{ focus_ratios["Fixed at 65"]:.1f }}% at a
# fixed age of 65, {{ focus_ratios["Legislated"]:.1f }}% under the law, and {{ focus_ratios["Proposed"]:.1f }}%
# under the proposal.

# %% [markdown] if="own_scheme != 'none'"
# Under your own scheme it is {{ focus_ratios["Your own"]:.1f }}%.

# %% tags=["remove-input"] if="climbs_again"
last_rise = max(fixed_until, *proposal)
afterwards = mean_ratios[["Legislated", "Proposed"]].to_dataframe().loc[last_rise:]
climbs_again = end_year > last_rise + 5 and (afterwards.iloc[-1] > afterwards.iloc[0]).all()

# %% [markdown] if="climbs_again"
# A rise in the age only postpones the problem. Once the age stops rising, the ratio climbs again.

# %% [markdown]
# ## Turn the question round
#
# Instead of trying policies, fix the ratio that we want, $O^*$, and ask which age gives it. A higher
# age lowers the ratio on every path, so we can go up a month at a time until the mean over the
# paths, $\bar O_t$, is low enough. That is the age *needed* in year $t$:
#
# $$ A^*_t = \min \{ A : \bar O_t(A) \le O^* \}. $$ (pension-needed)
#
# Here is the search by hand for {{ focus }}. It is quicker to halve the range of months at each step than to try them
# all, and `bisect_left` does that.


# %%
def mean_ratio(months):
    return ratio_at(months / 12, people.sel(year=focus)).mean().item()


months = range(12 * (youngest_age + 1), 12 * people.age.values[-1])
lowest = months[0] + bisect_left(months, True, key=lambda m: mean_ratio(m) <= target_percent)

needed = pension.needed_ages(people, target_ratio, level=level, youngest=youngest_age)
assert np.isclose(lowest / 12, needed["mean"].sel(year=focus))
for m in (max(lowest - 1, months[0]), lowest):
    print(f"Mean ratio in {focus} at {years_and_months(m / 12)}: {mean_ratio(m):.2f}%")

# %% [markdown]
# People plan their lives around this age, so it cannot jump about. The scheme $A_t$ follows the law up to
# {{ fixed_until }}. After that it never falls, and it rises by at most $\Delta$ in a year, here
# {{ largest_rise }} {{ "month" if largest_rise == 1 else "months" }}:
#
# $$ A_{t-1} \le A_t \le A_{t-1} + \Delta. $$ (pension-limits)
#
# The *target scheme* is the lowest one within those limits that has $A_t \ge A^*_t$. If a climb ahead
# is too steep, it starts early. (The paper's search does not look ahead. The two agree whenever that
# one meets the target.)
#
# We then search twice more, with the bounds of the ratio's {{ level:g }}% prediction interval in place of its
# mean. The lower scheme is enough if the population turns out young, and the upper one is enough even if it
# turns out old.

# %%
scheme = needed.map(pension.within_limits, law=law, largest_rise=largest_rise)
at_focus = scheme.sel(year=focus)
target_fan = {"Target scheme": scheme}
plots.fan(target_fan, age_label, centre="mean", compare=policies, order=order)

# %% [markdown] figure="pension-scheme"
# The lowest scheme for a target of {{ target_percent:g }}%, shaded from the lower scheme to the upper one,
# beside the policies. After figure 6 of {cite:t}`hyndman2021`.
# <!-- Alt: The pension age by year. A solid line with a band shows the target scheme, and broken
# lines show the policies. -->


# %%
def tidy(schemes):
    columns = {"mean": "age", lower: "lower", upper: "upper"}
    return schemes.to_dataframe().rename(columns=columns).iloc[1:].round(4).reset_index()


page.save("scheme", tidy(scheme), "the target scheme, and the lower and upper ones, in years")


# %% tags=["remove-input"]
def in_words(schemes):
    table = tidy(schemes).set_index("year")
    rows = (table.index % 5 == 0) | (table.index == table.index[-1])
    return page.table(table[rows].map(years_and_months))


def milestones(schemes):
    """When the age passes its next whole years, once the law no longer fixes it."""
    first = min(fixed_until, schemes.year[-1])
    return pension.milestones(schemes["mean"].sel(year=slice(first, None)))


in_words(scheme)

# %% [markdown] table="pension-ages"
# The pension age for a target of {{ target_percent:g }}%: the target scheme, and the lower and upper schemes.

# %% [markdown] if="base_year < 2035 <= end_year and max(needed[upper].loc[2035], scheme[upper].loc[2035]) < 70"
# The proposal reaches 70 in 2035, when the target scheme is at
# {{ years_and_months(scheme["mean"].loc[2035]) }}, and even the upper one at only
# {{ years_and_months(scheme[upper].loc[2035]) }}. So it goes faster than this target requires.

# %% [markdown]
# ### Does it work?
#
# The limits may leave a scheme short of the age needed, so we check each against the target.

# %%
rules = {"youngest": youngest_age, "law": law}
short = pension.shortfalls(people, scheme, target_ratio, **rules)
misses = short[short.scheme == "mean"]
for name, title in {"mean": "mean", lower: "lower bound", upper: "upper bound"}.items():
    print(f"Under its scheme, the {title} {pension.verdict(short[short.scheme == name])}.")
named = short.replace({"scheme": {"mean": "target", lower: "lower", upper: "upper"}})
page.save("shortfalls", named, "the years in which those miss the target")

# %% [markdown] unless="misses.empty"
# ```{warning}
# A target of {{ target_percent:g }}% cannot be met under these limits. The mean ratio
# {{ pension.verdict(misses) }}. {numref}`pension-misses` says whether the law still fixes the age in those years, or the limit
# on its yearly rise holds it back.
# ```

# %% tags=["remove-input"] unless="misses.empty"
shown = {
    "year": misses["year"],
    "age": misses["age"].map(years_and_months),
    "mean ratio (%)": 100 * misses["ratio"],
    "above target (points)": 100 * misses["excess"],
    "held by the": misses["cause"],
}
page.table(pd.DataFrame(shown), 2)

# %% [markdown] table="pension-misses" unless="misses.empty"
# The years in which the mean ratio is above the target, even under the target scheme.

# %%
steered = {"Target scheme": ratio_at(scheme["mean"], people)}
recent = past_ratio.sel(year=slice(base_year - 30, None))
plots.fan(steered, ratio_label, history=recent, **style)

# %% [markdown] figure="pension-check"
# The dependency ratio under the target scheme: its mean and {{ level:g }}% prediction interval. After figure 7
# of {cite:t}`hyndman2021`.
# <!-- Alt: A dark line of the past ratio that continues as a mean with a widening band, beside a
# level grey line at the target. -->

# %% [markdown]
# Unless the law or the limits get in the way, the mean in {numref}`pension-check` lies just under the
# target, with a ripple from the steps of a month. The uncertainty remains: a scheme fixed today can steer the
# mean of the forecast, but cannot narrow its prediction interval. The other two schemes put a bound of the
# interval on the target instead.

# %%
edges = ratio_at(scheme[[lower, upper]].to_dataarray("scheme"), people)
edges["scheme"] = ["lower scheme", "upper scheme"]
plots.fan(edges, ratio_label, **style)

# %% [markdown] figure="pension-edges"
# The dependency ratio under the lower and the upper scheme. After figure 8 of
# {cite:t}`hyndman2021`.
# <!-- Alt: Two panels, each with a mean, a widening band and a level grey line at the target. The
# band lies higher under the lower scheme than under the upper one. -->

# %% tags=["remove-input"] if="(above_need > 0.2).any()"
# By how many years of age does the lower scheme exceed the age needed?
above_need = (scheme[lower] - needed[lower]).sel(year=slice(fixed_until + 1, None))

# %% [markdown] if="(above_need > 0.2).any()"
# On the left of {numref}`pension-edges`, the lower bound dips under the target in some years, because the limits keep
# the age above the one needed. The age may not fall, so the lower scheme can lie flat for decades.

# %% [markdown]
# ### Move the target
#
# Nothing in demography says that {{ target_percent:g }}% is the right ratio; the paper simply took a round
# figure just above the level of 2018. It is a political choice, so try others. `target_scheme` does both steps
# of the search at once.

# %%
settings = {"level": level, "largest_rise": largest_rise, **rules}
targets = sorted({target_ratio, *(percent / 100 for percent in range(20, 31))})
by_target = {target: pension.target_scheme(people, target, **settings) for target in targets}
for target in (0.20, 0.25, 0.30):
    age = by_target[target]["mean"].sel(year=focus)
    print(f"For {target:.0%}, the scheme is at {years_and_months(age)} in {focus}.")

# %% [markdown]
# Each position of the slider in {numref}`pension-slider` is that search, run on the same sample paths.

# %% tags=["remove-input"]
positions, notes = {}, {}
for target, found in by_target.items():
    label, age = f"{100 * target:g}%", years_and_months(found["mean"].sel(year=focus))
    verdict = pension.verdict(pension.shortfalls(people, found[["mean"]], target, **rules))
    positions[label] = found
    notes[label] = f"The age in {focus} is {age}. The mean ratio {verdict}."
plots.slider(
    positions,
    age_label,
    title="Target ratio",
    start=f"{target_percent:g}%",
    label="Target scheme",
    centre="mean",
    compare={name: ages.sel(year=scheme.year) for name, ages in policies.items()},
    notes=notes,
    words=years_and_months,
    order=order,
)

# %% [markdown] figure="pension-slider"
# The target scheme and its {{ level:g }}% range, for targets from 20% to 30%. Drag the slider or use the arrow
# keys, and point at a year for its ages.
# <!-- Alt: A slider that sets the target ratio, above a chart of the pension age by year that it
# redraws. A looser target lowers the scheme. -->

# %% [markdown]
# ## The chance of breaking the target
#
# A treasurer cares less about the mean than about the risk. The chance that a scheme breaks the
# target in a year is the share of the paths on which it does.

# %%
upper_ratio = edges.sel(scheme="upper scheme", drop=True)
by_scheme = {**steered, **ratios, "Upper scheme": upper_ratio}
broken = {name: ratio[:, 1:] > target_percent for name, ratio in by_scheme.items()}
ever_broken = {name: each.any("year").mean() for name, each in broken.items()}
chances = {name: 100 * each.mean("path") for name, each in broken.items()}
plots.lines(chances, "Chance of missing the target (%)", order=order)

# %% [markdown] figure="pension-chances"
# The chance that the ratio is above {{ target_percent:g }}% in each year, under each scheme.
# <!-- Alt: One line for each scheme, giving by year the chance, between 0 and 100%, that the ratio
# is above the target. -->

# %% [markdown]
# In {{ focus }}, the chance that the target scheme breaks its own target is
# {{ chances["Target scheme"].sel(year=focus):.0f }}%. Wherever a scheme puts the mean on the target, about half
# of the paths lie above it. So the range in {numref}`pension-scheme` is not a set of schemes that are each
# {{ level:g }}% sure to work, though the paper reads it so. Where the limits allow, the upper scheme fails on up
# to {{ 50 - level / 2:g }}% of the paths, and the lower one on up to {{ 50 + level / 2:g }}%.
#
# Those are chances for one year at a time. The upper scheme breaks the target at least once by {{ end_year }}
# on {{ ever_broken["Upper scheme"]:.0% }} of the paths, and the target scheme on
# {{ ever_broken["Target scheme"]:.0% }}.
#
# ## The years that are left
#
# A higher pension age need not mean a shorter retirement, because lives grow longer too. We take the
# median forecast of mortality, and read from each year's life table the years left at the pension
# age, for the sexes together.
#
# That suggests another rule, with no ratio in it: raise the age just enough to keep those years as they are in
# {{ reference_year }}, within the same limits.

# %%
reference_year = min(fixed_until, end_year)
lifetime = int(people.age[-1] - min(each.min() for each in policies.values())) + 2
long_run = fit.mortality.forecast(horizon + lifetime)["median"]  # for the last cohort
death_rates = long_run.sel(year=slice(end_year))
follows = pension.longevity_scheme(death_rates, law=law, largest_rise=largest_rise)
ages = {"Target scheme": scheme["mean"], **policies, "Follows life expectancy": follows}
left = {name: pension.years_left(death_rates, each) for name, each in ages.items()}
plots.lines(left, "Years left at the pension age", order=order)

# %% [markdown] figure="pension-years-left"
# Life expectancy at the pension age under each scheme, at each year's death rates.
# <!-- Alt: One line for each scheme, giving by year the years of life left at the pension age. The
# scheme that follows life expectancy runs nearly level. -->

# %% [markdown]
# Those are *period* life expectancies: they assume that death rates stay as they are in the year of retirement.
# The *cohort* that retires in that year will meet the rates of later years instead, as
# [the chapter on longevity](longevity.ipynb) explains. Here are both for the target scheme.


# %%
def stack(arrays):
    return xr.Dataset(arrays).to_dataarray("scheme").sel(year=scheme.year)


cohort_left = pension.years_left(long_run, stack(ages), cohort=True)
both = {"Cohort": cohort_left.sel(scheme="Target scheme"), "Period": left["Target scheme"]}
plots.lines(both, "Years left at the pension age")

# %% [markdown] figure="pension-cohort"
# Life expectancy at the target scheme's pension age: of the cohort that reaches it in each year, and at that
# year's death rates. Both are at the median forecast of mortality.
# <!-- Alt: Two lines by year of the years left at the pension age, one for the cohort and one for the
# period life table. -->

# %%
facts = {"age": stack(ages), "years_left": stack(left), "cohort_years_left": cohort_left}
facts = xr.Dataset(facts).to_dataframe(["scheme", "year"]).reset_index()
page.save("years_left", facts, "each scheme's age, and the period and cohort years left at it")

# %%
all_ratios = stack(by_scheme | {"Follows life expectancy": ratio_at(follows, people)})[:, :, 1:]
outlook = lib.summarise(all_ratios / 100, [level]).drop(columns="median")
outlook = outlook.rename(columns={lower: "lower", upper: "upper"})
outlook["chance_above_target"] = (all_ratios > target_percent).mean("path").values.ravel()
about = "the dependency ratio under each scheme, and its chance of breaking the target"
page.save("ratios", outlook, about)

# %% [markdown]
# In {numref}`pension-cohort`, those who reach the pension age in {{ focus }} can expect
# {{ both["Cohort"].sel(year=focus):.1f }} more years, where the period table says
# {{ both["Period"].sel(year=focus):.1f }}. The cohort's figure is the one that a pension must pay for.
# {numref}`pension-schemes` compares all the schemes in that year.

# %% tags=["remove-input"]
side_by_side = facts.merge(outlook).query("year == @focus").set_index("scheme")
shown = {
    "age": side_by_side["age"].map(years_and_months),
    "years left, period": side_by_side["years_left"],
    "years left, cohort": side_by_side["cohort_years_left"],
    "mean ratio (%)": 100 * side_by_side["mean"],
    "chance of breaking (%)": 100 * side_by_side["chance_above_target"],
}
page.table(pd.DataFrame(shown), 1, **{"chance of breaking (%)": 0})

# %% [markdown] table="pension-schemes"
# Each scheme in {{ focus }}: its pension age, the years left at that age, the mean dependency ratio, and the
# chance that the ratio is above the target.

# %% [markdown]
# Under the target scheme, the period years left go from {{ left["Target scheme"].sel(year=reference_year):.1f }} in
# {{ reference_year }} to {{ left["Target scheme"][-1]:.1f }} in {{ end_year }}.
#
# The two rules need not agree, for the ratio also depends on past births and on migration, and life expectancy
# sees neither. By {{ end_year }} the target scheme is at {{ years_and_months(scheme["mean"][-1]) }}, and
# following life expectancy gives {{ years_and_months(follows[-1]) }}.

# %% [markdown] if="later_data"
# ## What happened
#
# The data now run to 1 January {{ latest_year }}, so the first years can be checked.

# %% if="later_data"
latest_year = record.population.year.values[-1]
later_data = latest_year > base_year
observed = ratio_at(pension.scheme(law, record.population.year), record.population)
early = ratios["Legislated"].sel(year=slice(latest_year + 5))
since = {"What happened": observed.sel(year=slice(base_year, early.year[-1]))}
lead_in = past_ratio.sel(year=slice(base_year - 6, None))
plots.fan(early, ratio_label, history=lead_in, compare=since, **style)

# %% [markdown] if="later_data" figure="pension-outcome"
# The dependency ratio at the legislated age, as forecast from {{ base_year }} and as it turned out. The ratio
# drops whenever the pension age rises.
# <!-- Alt: A dark line of the past ratio that continues as a narrow fan, with a dashed line for the
# ratio observed since. A level grey line marks the target. -->

# %% if="later_data"
forecast = lib.summarise(early, [level]).set_index("year").loc[base_year + 1 : latest_year]
actual = observed.to_series()[forecast.index]
inside = actual.between(forecast[lower], forecast[upper])
errors = (actual - forecast["mean"]).abs()

# %% [markdown] if="later_data"
# For {{ actual.index[-1] }} the forecast in {numref}`pension-outcome` was {{ forecast["mean"].iloc[-1]:.1f }}%,
# and the ratio was {{ actual.iloc[-1]:.1f }}%. It lay inside the {{ level:g }}% prediction interval in
# {{ inside.sum() }} of the {{ len(inside) }} years. The largest error was {{ errors.max():.2f }} percentage
# points, in {{ errors.idxmax() }}.

# %% [markdown] if="later_data and actual.max() > target_percent"
# At its highest, in {{ actual.idxmax() }}, the ratio was above the target. The forecast gave that a chance of
# {{ chances["Legislated"].sel(year=actual.idxmax()):.1f }}%.

# %% tags=["remove-input"] if="border_closed"
# Did the ratio leave its interval while the border was closed, and then come back?
border_closed = (
    (country, base_year, latest_year) == ("australia-latest", 2019, 2025)
    and end_year >= 2025
    and actual[2022] > forecast[upper][2022]
    and errors[2025] < errors[2022] / 3
)
if border_closed:
    official = abs_extracts.components()
    net_overseas = official["overseas_arrivals"] - official["overseas_departures"]
    old_source = (record.population - record.border_change).sel(year=2021)
    source_step = observed.sel(year=2021) - ratio_at(policies["Legislated"], old_source)

# %% [markdown] if="border_closed"
# That the forecast came right in the end is luck. Australia closed its border in 2020, the young migrants
# stayed away, and the ratio rose far above its prediction interval. Then they came in record numbers and brought it back: net
# migration went from {{ page.people(net_overseas.sel(year=2020)) }} in 2020–21 to
# {{ page.people(net_overseas.sel(year=2022)) }} in 2022–23. The data change source in 2021, but that moves the
# ratio by only {{ abs(source_step):.2f }} points.

# %% [markdown] if="updated"
# ### The same question from {{ latest_year }}
#
# We fit the same model to all the data, and search again. As a check we do likewise with the {{ other }} model.
# [A later chapter](track_record.ipynb) tests the papers' models on the past, and builds the recommended one,
# whose intervals have held more often.

# %% [markdown] if="updated and record.derived"
# The last years are partly derived. Death rates by age are not to be had for {{ record.derived["deaths"] }},
# nor fertility for {{ record.derived["fertility"] }}, so the last known age patterns are scaled to the totals
# of deaths and births.

# %%
other = "coherent" if model == "recommended" else "recommended"


def search_if_possible(model_fit, count):
    try:
        population = remembered(model_fit.simulate)(horizon, min(paths, count), seed).population
        return pension.target_scheme(population, target_ratio, **settings)
    except lib.InputError:  # the population explodes or dies out
        return None


# %% if="updated"
refit, people_now, updated = fit.model.fit(record), future.population[:1000], False
with page.attempt(f"The forecast from {latest_year}"):
    people_now = remembered(refit.simulate)(horizon, min(paths, 1000), seed).population
    updated = later_data
scheme_now = pension.target_scheme(people_now, target_ratio, **settings)
other_refit = lib.population_model(other).fit(record)
other_now = search_if_possible(other_refit, 500)

# %% if="updated"
if updated:
    page.save("scheme_latest", tidy(scheme_now), f"the same schemes, from {latest_year}")
label_now, label_other = (f"{name.title()}, from {latest_year}" for name in (model, other))
label_before = f"{model.title()}, from {base_year}"
others = {label_before: scheme["mean"]}
if other_now is not None:
    others[label_other] = other_now["mean"]
others["Legislated"] = pension.scheme(law, scheme_now.year)
plots.fan({label_now: scheme_now}, age_label, centre="mean", compare=others)

# %% [markdown] if="updated" figure="pension-update"
# The target scheme for {{ target_percent:g }}% from the data up to {{ latest_year }}, with its {{ level:g }}%
# range, beside the one from {{ base_year }} and that of the other model.
# <!-- Alt: The pension age by year. A solid line with a band shows the newer scheme, and broken lines
# the law, the older scheme and the other model's. -->

# %% if="updated"
first_now = people_now.year.values[0]
focus_now = min(max(focus, first_now + 1), first_now + horizon)
age_now = scheme_now["mean"].sel(year=focus_now)
misses_now = pension.shortfalls(people_now, scheme_now[["mean"]], target_ratio, **rules)
tfr_record = lib.total_fertility_rate(record.fertility)
tfr_end, tfr_end_now, tfr_end_other = (
    lib.total_fertility_rate(each.fertility.forecast(horizon)["median"][-1])
    for each in (fit, refit, other_refit)
)
in_words(scheme_now)

# %% [markdown] if="updated" table="pension-ages-latest"
# The target scheme, and the lower and upper schemes, from the data up to {{ latest_year }}.

# %% [markdown] if="updated"
# From these data, the age reaches {{ milestones(scheme_now) or "no whole year above the law's" }}. For
# {{ focus_now }} it is {{ years_and_months(age_now) }}, where the earlier scheme had
# {{ years_and_months(at_focus["mean"]) }} for {{ focus }}. The mean ratio {{ pension.verdict(misses_now) }}.

# %% [markdown] if="updated and tfr_end_now < 0.7 * tfr_record.min()"
# ```{warning}
# This run's fertility is not credible. The {{ model }} model carries the recent fall on, to a median of
# {{ tfr_end_now:.1f }} children per woman in {{ latest_year + horizon - 1 }}, though the data never go below
# {{ tfr_record.min():.1f }}. Do not quote {numref}`pension-ages-latest` without saying so.
# ```

# %% [markdown] if="updated and other_now is not None"
# Under the {{ other }} model, median fertility ends at {{ tfr_end_other:.1f }}. Its age for {{ focus_now }} is
# {{ years_and_months(other_now["mean"].sel(year=focus_now)) }}, with a range from
# {{ years_and_months(other_now[lower].sel(year=focus_now)) }} to
# {{ years_and_months(other_now[upper].sel(year=focus_now)) }}. Those come from {{ min(paths, 500) }} paths,
# so another seed can move them by some months. Fertility matters only slowly, because nobody born
# after {{ latest_year }} is of working age before {{ latest_year + youngest_age }}.

# %% [markdown] if="updated"
# Migration matters sooner. A new forecast depends on how the model reads the last few years, and for migration
# that reading is fragile.

# %% if="updated"
inflows = [
    each.migration.forecast(horizon)["median"].sum(["sex", "age"])
    for each in (refit, fit, other_refit)
]
inflow_now, inflow_before, inflow_other = (each[-1] for each in inflows)
inflows = dict(zip((label_now, label_before, label_other), inflows, strict=True))
migrants = lib.net_migration(record).sum(["sex", "age"])
plots.lines(inflows, "Net migrants per year", history=migrants[-40:])

# %% [markdown] if="updated" figure="pension-migration"
# Net migration by calendar year, and its median forecasts. Those of the recommended model are for a population
# that stays the same size.
# <!-- Alt: A dark, jagged line of past net migration, and a smoother line for each of three forecasts. -->

# %% [markdown] if="updated"
# In {numref}`pension-migration`, this page's model ends at {{ page.people(inflow_now) }} net migrants a year,
# where from {{ base_year }} it ended at {{ page.people(inflow_before) }}. The {{ other }} model ends at
# {{ page.people(inflow_other) }}.

# %% tags=["remove-input"] if="boom_is_kept"
# What has changed between the two forecasts?
tfr_before, tfr_now = past_fertility[-1], tfr_record[-1]
fewer_births = tfr_end_now < tfr_now < tfr_before < tfr_end
more_migrants = inflow_now > inflow_before
gap = scheme_now["mean"] - scheme["mean"]
lower_then_higher = gap.size > 20 and gap[:20].mean() < 0 < gap[-1]
as_described = fewer_births and more_migrants and lower_then_higher
boom_is_kept = border_closed and model == "coherent" and as_described

# %% [markdown] if="boom_is_kept"
# The slump and the boom look smaller in the figure than in the official counts, whose years run from July,
# because a calendar year blends two of those. Neither model knows that the border was closed, or that the boom
# was in part a catching up. The coherent model reads the slump and the boom as a cycle, so it forecasts echoes
# of them, and then keeps a higher level for ever. That is the main reason why the newer scheme is the lower one
# at first.
#
# In the end it is the higher, because it has fewer births. Fertility has fallen from {{ tfr_before:.2f }} children
# per woman to {{ tfr_now:.2f }}. From {{ base_year }} the model forecast a rise to {{ tfr_end:.1f }}, and now it
# forecasts a fall to {{ tfr_end_now:.1f }}. Six years of data should not change a long-range forecast so much.
# That is a fault of the model, and a reason to trust only the first decades of either scheme.

# %% [markdown]
# ## How much does the model matter?
#
# Here is the search from {{ base_year }} again, under the {{ other }} model.
# [The chapter on track records](track_record.ipynb) compares the two.

# %%
other_scheme = search_if_possible(lib.population_model(other).fit(known), 1000)

# %% [markdown] unless="other_scheme is not None"
# For {{ record.name }} that model gives no answer, because on some path the population explodes or dies out
# before {{ end_year }}. A shorter `horizon` would allow the comparison.

# %% if="other_scheme is not None"
if other_scheme is not None:
    other_focus = other_scheme.sel(year=focus)
    about = f"the target scheme under the {other} model"
    page.save("scheme_other_model", tidy(other_scheme), about)
    pair = {f"{model.title()} model": scheme, f"{other.title()} model": other_scheme}
    display(plots.fan(pair, age_label, centre="mean"))

# %% [markdown] if="other_scheme is not None" figure="pension-models"
# The target scheme for {{ target_percent:g }}% and its {{ level:g }}% range, under two models fitted to the
# data up to {{ base_year }}.
# <!-- Alt: The pension age by year, as two lines with bands, one for each model. -->

# %% [markdown] if="other_scheme is not None"
# For {{ focus }}, the age in {numref}`pension-models` moves from {{ years_and_months(at_focus["mean"]) }} to
# {{ years_and_months(other_focus["mean"]) }}, with a range from {{ years_and_months(other_focus[lower]) }} to
# {{ years_and_months(other_focus[upper]) }}. For {{ end_year }} it moves from
# {{ years_and_months(scheme["mean"][-1]) }} to {{ years_and_months(other_scheme["mean"][-1]) }}. Neither range
# includes this uncertainty about the choice of model.

# %% [markdown] if="as_in_paper"
# ## Ours beside the paper's

# %% tags=["remove-input"] if="as_in_paper"
papers_law = law == pension.AUSTRALIAN_LAW
papers_rules = (target_ratio, largest_rise, youngest_age) == (0.23, 12, 15) and papers_law
as_in_paper = model == "coherent" and papers_data and papers_rules and end_year >= 2068
if as_in_paper:
    comparison = page.reproduction(
        hzs_share_fertility=100 * shares.sel(component=1),
        **{f"hzs_age_{year}": scheme["mean"].sel(year=year) for year in (2030, 2036, 2050)},
        hzs_female_2068=by_sex.sel(year=2068, sex="female").mean(),
    )
    women = lib.summarise(by_sex.sel(year=2068, sex="female"), [80]).iloc[0]
    display(comparison)

# %% [markdown] if="as_in_paper" table="pension-reproduction"
# The figures of {cite:t}`hyndman2021` beside ours. The share of fertility's variation guided our choice of
# settings, so only the other rows are independent checks.

# %% [markdown] if="as_in_paper"
# The paper's text speaks of log fertility from 1950. Its shares of the variation come out only with a
# Box-Cox scale of 0.4 and all the years from 1921, which is what the authors' file holds, and so we use
# those. The year in which a whole age is reached is less sure than the age in a year: the scheme is
# nearly flat in the late 2040s, so a month in the age moves the date of 70 by several years.
#
# The same method run in R gives nearly the same target scheme, but not the same population in the late years.
# For women and girls in 2068, its mean is 25.4 million and ours is {{ women["mean"]:.1f }} million. Its 80%
# prediction interval is 19.9 to 31.9 million, and ours is {{ women.lower80:.1f }} to {{ women.upper80:.1f }}. Our
# median is {{ women["median"]:.1f }} million, so the gap comes from paths with very high fertility, which pull our mean
# up. Our wider intervals also make our lower scheme lower than R's. The likely cause is which time-series model the automatic search picks for the second score of fertility.
# Exercise 3 shows how much such a choice matters.

# %% [markdown]
# ## What the method cannot tell you
#
# - **What pensions will cost.** The ratio counts heads. Many people of working age do not work, many
#   older ones do, and not all of them draw a pension. Nor does a higher age keep everyone at work.
# - **Who bears the rise.** People in poorer health and harder jobs have fewer years left than the
#   average, so a year's delay takes a larger share of their retirement.
# - **How long anyone's retirement will be.** The years left are averages, at the median forecast of mortality.
#   [The chapter on longevity](longevity.ipynb) gives their uncertainty.
# - **Whether the intervals are wide enough.** They take the model as right, and cover only the kinds
#   of surprise that were in the data behind it.
# - **What a government will do.** The chances are for a scheme that is fixed today. A real one would be
#   reviewed as the population turned out, which is what the paper advises.
#
# ## Summary
#
# - The old-age dependency ratio can be worked out at any pension age, on each path of a forecast.
# - It falls as the age rises, so a search finds the lowest age that meets a target.
# - Limits on the scheme can put a target out of reach. Then say when, and by how much.
# - Meeting a target on average is about an even bet. More safety costs a higher age.
#
# ## Exercises
#
# **1.** Many people study into their twenties. Start working age five years later, and keep the target. What
# age is needed in {{ focus }}? Is that a fair comparison?

# %% tags=["solution"]
later = youngest_age + 5
scale = 100 * lib.dependency_ratio(today, youngest=later) / ratio_at(65, today)
for aim in (target_ratio, min(target_ratio * scale.item(), 1)):
    age = pension.needed_ages(people.sel(year=[focus]), aim, youngest=later)["mean"]
    print(f"A target of {aim:.1%} needs {years_and_months(age)}.")

# %% [markdown] tags=["solution"]
# The first line is not a fair comparison, because the same people now give a higher ratio. The second scales
# the target by as much as the new definition raises today's ratio. What then remains is the real effect.

# %% [markdown]
# **2.** The paper cites, and questions, a rule of thumb from Knox: raise the age by half of any gain in life
# expectancy. What age and what ratio does that give in {{ focus }}?

# %% tags=["solution"]
# Take the gain at the legislated age, from the last year that the law fixes.
gain = left["Legislated"] - left["Legislated"].sel(year=reference_year, drop=True)
half = pension.within_limits(policies["Legislated"] + gain / 2, law, largest_rise)
age, ratio = half.sel(year=focus), ratio_at(half, people).sel(year=focus).mean()
print(f"An age of {years_and_months(age)}, and a mean ratio of {ratio:.1f}%.")

# %% [markdown] tags=["solution"]
# Compare that ratio with the target of {{ target_percent:g }}%. The rule responds only to longer lives, so it
# does nothing about the ageing that comes from past falls in births.

# %% [markdown]
# **3.** An ARIMA model may *difference* a score twice: it then forecasts the changes in its yearly changes.
# That lets the trend wander, and not just the level. Forbid it in the `coherent` model of fertility. How do the scheme and its range change?

# %% tags=["solution"]
# With the same seed, mortality and migration have the same paths in both runs.
# They use at most 150 paths, so the first case may differ a little from the table above.
for name, most in {"As in the paper": 2, "Steadier": 1}.items():
    variant = lib.population_model("coherent", scores=Arima(max_differences=most)).fertility
    same = variant == fit.model.fertility
    births = None if same else variant.fit(known.fertility, known.fertility_exposure)
    try:
        run = remembered(fit.simulate)(horizon, min(paths, 150), seed, fertility=births).population
        found = pension.target_scheme(run, target_ratio, **settings)
    except lib.InputError:
        print(f"{name}: on some path the population explodes or dies out.")
        continue
    for year in sorted({focus, end_year}):
        mean, low, high = map(years_and_months, found.sel(year=year).values())
        print(f"{name}, {year}: {mean} ({low} to {high})")

# %% [markdown] tags=["solution"]
# Each line gives the target scheme's age, with the lower and upper schemes in brackets. Only fertility differs
# between the two runs, so any change in the range comes from that one choice in the time-series models. It shows
# most in the last year, when more of the working ages are filled by forecast births.

# %% [markdown]
# **4.** Can migration do the work instead? Give every year the migrants of the median forecast, and
# then half as many again. Compare the ages needed.

# %% tags=["solution"]
# A schedule is a number of people: it does not grow with the population.
expected = fit.migration.forecast(horizon)["median"]
for factor in (1, 1.5):
    run = fit.simulate(focus - base_year, min(paths, 150), seed, migration=factor * expected)
    then = run.population.sel(year=[focus])
    age = pension.needed_ages(then, target_ratio, youngest=youngest_age)["mean"]
    size = page.people(then.sum(["sex", "age"]).mean())
    print(f"× {factor}: {years_and_months(age)} in {focus}, with {size} people")

# %% [markdown] tags=["solution"]
# Migrants mostly arrive young, so more of them lower the age needed, at the cost of a larger population. The
# effect fades as they too grow old. Where more people leave than arrive, it is the reverse.

# %% [markdown]
# **5.** *Open-ended.* A real government would review its scheme as the population turned out. Design a rule for
# that, which gives people ten years' notice. How much of the risk does it remove, and who bears the rest?

# %% tags=["solution"]
# A first step: how well does the ratio ten years earlier foretell that in the last year?
at_law = ratios["Legislated"]
warning = xr.corr(at_law.isel(year=max(horizon - 10, 1)), at_law.isel(year=-1))
print(f"Across the paths, their correlation is {warning:.1f}.")

# %% [markdown] tags=["solution"]
# The nearer this is to 1, the more of the last year's uncertainty is already settled ten years before, and the
# more risk a review with ten years' notice can remove. That risk passes to workers, who learn their age later.

# %% [markdown]
# ## Further reading
#
# {cite:t}`hyndman2021` give the policy background and discuss what an economic analysis would add.
# {cite:t}`hyndman2013` introduce the coherent model, and {cite:t}`hyndman2008` the simulation.

# %% tags=["remove-cell"]
# For the front page and the README.
recommended_now = scheme_now if model == "recommended" else other_now
in_focus = [] if recommended_now is None else recommended_now.sel(year=focus_now).values()
in_focus = [*map(years_and_months, in_focus)] or ["unknown"] * 3
page.glue(
    target=f"{target_percent:g}%",
    focus=focus,
    focus_age=years_and_months(at_focus["mean"]),
    focus_range=f"{years_and_months(at_focus[lower])} to {years_and_months(at_focus[upper])}",
    age_now=years_and_months(age_now),
    fertility_end_now=f"{tfr_end_now:.1f}",
    recommended_age_now=in_focus[0],
    recommended_range_now=" to ".join(in_focus[1:]),
)
