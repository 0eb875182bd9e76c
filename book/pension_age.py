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
# In {glue:text}`base_year`, at a pension age of {glue:text}`base_age`, {glue:text}`name` had
# {glue:text}`base_ratio` people old enough for a pension for every 100 of working age. As lives
# lengthen, how fast must that age rise to hold the ratio to {glue:text}`target`?
#
# {glue:text}`answer` For {glue:text}`focus` it is {glue:text}`focus_age`, with
# {glue:text}`a_level` range from {glue:text}`focus_range`. {glue:text}`caveat`
#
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
country = "australia-latest"  # Or norway, sample, or a folder of your own files
base_year = 2019  # The forecast starts on this 1 January (1985 or later)
horizon = 50  # Years to forecast; the model may explode after 80 (1 to 100)
target_ratio = 0.23  # The highest dependency ratio wanted, as a share (0.05 to 1)
level = 80.0  # The level of the intervals, in per cent (10 to 99)
largest_rise = 12  # The most that the age may rise in a year, in months (0 to 60)
youngest_age = 15  # The youngest working age (10 to 35)
law = "1909=65, 2017=65.5, 2019=66, 2021=66.5, 2023=67"  # Ages already fixed, by year
own_scheme = "none"  # A scheme of your own to compare, such as 2030=68, 2040=69y6m
model = "coherent"  # The population model (coherent | hyndman-booth | recommended)
paths = 2_000  # Simulated futures (10 to 50,000)
seed = 1  # The same seed gives the same futures (0 or more)

# %%
import pandas as pd
import xarray as xr

import lib
from lib import plots
from lib.models import Arima
from lib.publish import page
from lib.studies import pension

record = lib.load_country(country)
australian = country in ("australia", "australia-2019", "australia-latest")
papers_data = australian and base_year == 2019
known = lib.load_country("australia-2019") if papers_data else record.until(base_year)
end_year = base_year + horizon
focus = min(base_year + 31, end_year)  # the year that the text looks at

# %% [markdown] tags=["if-papers_data"]
# A forecast for Australia from 2019 uses the authors' own data file, so it knows only what they
# knew. The later and revised figures come in when we check it.

# %% [markdown]
# ## The ratio
#
# Most public pensions are paid from the taxes of the same year. So their weight depends on how many
# people are old enough to draw one, for each person of an age to work. That is the old-age
# dependency ratio of [the first chapter](data.ipynb), with the pension age in place of 65.


# %%
def ratio_at(ages, population):
    return 100 * lib.dependency_ratio(population, youngest=youngest_age, pension_age=ages)


past = ratio_at(pension.scheme(law, known.population.year), known.population)
at_65 = ratio_at(65, known.population)
ratio_label = "Dependency ratio (%)"
plots.lines({"At the legislated age": past, "At 65": at_65}, ratio_label)

# %% [markdown] figure="pension-history"
# The old-age dependency ratio of {glue:text}`name`, with working age starting at
# {glue:text}`youngest_age`.
# <!-- Alt: Two lines of the past dependency ratio by year. They lie on each other wherever the
# legislated pension age was 65. -->

# %% [markdown]
# At a fixed age of 65, the ratio in {numref}`pension-history` went from {glue:text}`first_at_65` in
# {glue:text}`first_year` to {glue:text}`last_at_65` in {glue:text}`base_year`.
#
# A pension age need not be a whole number. Write it as $A = J + \pi$, with $J$ whole years and a
# fraction $\pi$. If birthdays are spread evenly, a share $\pi$ of the $P_t(J)$ people aged $J$ have yet
# to reach it, and they move from the top of the ratio to the bottom. With working age starting at $x_0$,
#
# $$ O_t(A) = \frac{\sum_{x \ge J} P_t(x) - \pi P_t(J)}{\sum_{x=x_0}^{J-1} P_t(x) + \pi P_t(J)}. $$ (pension-ratio)
#
# Here it is by hand for 66 years 3 months, and then from the library.

# %%
today = known.population.sel(year=base_year).sum("sex")
waiting = 3 / 12 * today.sel(age=66)
old = today.sel(age=slice(66, None)).sum() - waiting
working = today.sel(age=slice(youngest_age, 65)).sum() + waiting
print(f"{page.people(old)} / {page.people(working)} = {old / working:.2%}")
print(f"{ratio_at(66.25, today):.2f}%")

# %% [markdown]
# ## Three policies
#
# A *scheme* is a pension age for each year. The paper compares three: staying at 65, following the
# law, and a proposal to go on by six months every two years, up to 70.

# %% [markdown] tags=["if-australia", "if-papers_law"]
# Australia legislated the rise to 67 in 2009. The rise to 70 was in the budget of 2014, and never
# became law. Two things are simplified, as in the paper. Each step came on 1 July, but counts here
# for its whole year. And the past is drawn at men's age of 65, though women's was 60 until the 1990s.

# %% [markdown] tags=["unless-australia", "if-papers_law"]
# ```{note}
# The law and the proposal on this page are the paper's, and not those of {glue:text}`name`. Set `law`
# to the ages that are already fixed there, and `own_scheme` to a proposal.
# ```

# %%
proposal = {2025 + 2 * step: 67.5 + step / 2 for step in range(6)}
steps = {"Legislated": law, "Proposed": proposal, "Fixed at 65": {1900: 65}}
if own_scheme != "none":
    steps["Your own"] = own_scheme
years = range(base_year - 10, end_year + 1)
policies = {name: pension.scheme(each, years, before=law) for name, each in steps.items()}
order = ["Target scheme", *policies]  # each keeps its colour from chart to chart
age_label = "Pension age (years)"
plots.lines(policies, age_label, order=order)

# %% [markdown] figure="pension-policies"
# The pension age under each policy. After figure 1 of {cite:t}`hyndman2021`.
# <!-- Alt: The pension age by year under each policy. One line stays at 65, and the others climb
# in steps and then level off. -->

# %% [markdown] tags=["unless-three_policies"]
# Your own scheme follows the law until its first year, and holds each age until the next.

# %% [markdown]
# ## The people to come
#
# To judge a policy we need the future population by age. The paper uses the `coherent` model, which
# keeps the mortality and migration of the two sexes from drifting apart. {glue:text}`which_model`
# [An earlier chapter](component_models.ipynb) explains such models, with their basis functions and
# scores. Here is the model for fertility.

# %%
fit = lib.population_model(model).fit(known)
fertility = fit.fertility.parts["all"]
plots.components({"fertility": fertility}, count=2, horizon=horizon, mean=True)

# %% [markdown] figure="pension-fertility"
# The mean curve of fertility, its first two basis functions, and their scores with forecasts, on a
# {glue:text}`scale`. After figure 2 of {cite:t}`hyndman2021`.
# <!-- Alt: A hump-shaped mean curve by age, then two rows, each with a basis function by age on the
# left and its scores by year on the right. The scores continue as widening fans. -->

# %% [markdown]
# The first component in {numref}`pension-fertility` holds {glue:text}`share_1` of the variation, and
# the second {glue:text}`share_2`. With models of mortality and migration beside it,
# [the engine](simulation.ipynb) makes {glue:text}`paths` paths.

# %% [markdown] tags=["unless-papers_model", "if-recommended"]
# In this model the first score is the log of total fertility, so its basis function is flat. The others
# only move births between ages, but they hold most of the variation, which is largest where rates are tiny.

# %%
future = fit.simulate(horizon, paths, seed)
counted = record.population.sum("age").sel(year=slice(base_year - 50, None)) / 1e6
by_sex = future.population.sum("age") / 1e6
plots.fan(by_sex, "Millions of people", history=counted, centre="mean", levels=[level])

# %% [markdown] figure="pension-population"
# The population of each sex. After figure 3 of {cite:t}`hyndman2021`.
# <!-- Alt: For each sex, a dark line of past population that continues as a mean with a widening
# band. A dashed line shows any years observed since the forecast. -->

# %% [markdown] tags=["if-fertility_runs_away"]
# ```{warning}
# Nothing in this model bounds fertility, and in the end it runs away. By {glue:text}`last_flow_year`,
# the 80% interval of total fertility is {glue:text}`tfr_interval` children per woman, though the data
# never pass {glue:text}`tfr_record`. Distrust the far end of {numref}`pension-population`. The
# pension age suffers later and less, because a baby takes {glue:text}`youngest_age` years to enter
# the ratio. Exercise 3 measures how much.
# ```

# %%
pyramid_year = min(base_year + 19, end_year)
before = {f"1 January {base_year}": known.population.sel(year=base_year)}
plots.pyramid(future.population.sel(year=pyramid_year), history=before, levels=[level])

# %% [markdown] figure="pension-pyramid"
# The forecast population on 1 January {glue:text}`pyramid_year`, with the starting one dotted. After
# figure 4 of {cite:t}`hyndman2021`.
# <!-- Alt: A population pyramid drawn as a median line with a band, whose width varies with age. A
# dotted outline shows the starting population. -->

# %% [markdown]
# The doubt in {numref}`pension-pyramid` is not spread evenly. The {glue:text}`level` interval for
# infants runs from {glue:text}`width_infants` of the median. For the total aged 65 and over it runs
# from {glue:text}`width_old`: they are alive already, and few of them migrate.
#
# ## What each policy would do
#
# Now apply {eq}`pension-ratio` to each path, at each policy's age for each year.

# %%
people = future.population.sum("sex")
ratios = {name: ratio_at(ages, people) for name, ages in policies.items()}
goal = {f"Target, {100 * target_ratio:g}%": 100 * target_ratio}
style = {"centre": "mean", "levels": [level], "guides": goal}
plots.fan(ratios, ratio_label, history=past, order=order, **style)

# %% [markdown] figure="pension-ratios"
# The dependency ratio under each policy: means and {glue:text}`level` intervals. After figure 5 of
# {cite:t}`hyndman2021`.
# <!-- Alt: A dark line of the past ratio, which splits into one line and band for each policy. A
# level grey line marks the target. -->

# %% [markdown]
# In {glue:text}`focus`, the mean ratio in {numref}`pension-ratios` is {glue:text}`fixed_ratio` at a
# fixed age of 65, {glue:text}`legislated_ratio` under the law, and {glue:text}`proposed_ratio` under
# the proposal. {glue:text}`own_ratio`

# %% [markdown] tags=["if-keeps_rising"]
# Each rise in the age buys time and no more. Once the age stops, the ratio climbs again.

# %% [markdown]
# ## Turn the question round
#
# Instead of trying policies, fix the ratio that we want, $O^*$, and ask which age gives it. A higher
# age lowers the ratio on every path, so we can go up a month at a time until the mean over the
# paths, $\bar O_t$, is low enough. That is the age *needed* in year $t$:
#
# $$ A^*_t = \min \{ A : \bar O_t(A) \le O^* \}, \quad A \text{ in whole months}. $$ (pension-needed)

# %%
needed = pension.needed_ages(people, target_ratio, level=level, youngest=youngest_age)
for months in (2, 1, 0):
    age = needed["mean"].sel(year=focus).item() - months / 12
    mean = ratio_at(age, people.sel(year=focus)).mean()
    print(f"Mean ratio in {focus} at {pension.years_and_months(age)}: {mean:.2f}%")

# %% [markdown]
# People plan their lives around this age, so it cannot jump about. The scheme $A_t$ follows the law
# up to {glue:text}`fixed_until`. After that it never falls, and it rises by at most $\Delta$ in a year,
# here {glue:text}`largest_rise`:
#
# $$ A_{t-1} \le A_t \le A_{t-1} + \Delta. $$ (pension-limits)
#
# The *target scheme* is the lowest one within those limits that has $A_t \ge A^*_t$. If a climb ahead
# is too steep, it starts early. (The paper's search does not look ahead. The two agree whenever that
# one meets the target.)
#
# We then search twice more, with the bounds of the ratio's {glue:text}`level` interval in place of
# its mean. The lower scheme is enough if the population turns out young, and the upper one is
# enough even if it turns out old.

# %%
scheme = needed.map(pension.within_limits, law=law, largest_rise=largest_rise)
target_fan = {"Target scheme": scheme}
plots.fan(target_fan, age_label, centre="mean", compare=policies, order=order)

# %% [markdown] figure="pension-scheme"
# The lowest scheme for a target of {glue:text}`target`, with a band from the lower scheme to the
# upper one, beside the policies. After figure 6 of {cite:t}`hyndman2021`.
# <!-- Alt: The pension age by year. A solid line with a band shows the target scheme, and broken
# lines show the policies. -->

# %%
lower, upper = f"lower{level:g}", f"upper{level:g}"
columns = {"mean": "age", lower: "lower", upper: "upper"}


def in_words(schemes):
    table = schemes.to_dataframe().rename(columns=columns).iloc[1:]
    rows = (table.index % 5 == 0) | (table.index == table.index[-1])
    return page.table(table[rows].map(pension.years_and_months))


in_words(scheme)

# %% [markdown] tags=["if-proposal_too_fast"]
# The proposal reaches 70 in 2035, when the target scheme is at {glue:text}`age_2035`, and even the
# upper one at only {glue:text}`upper_2035`. So it goes faster than this target requires.

# %% [markdown]
# ### Does it work?
#
# The limits may leave a scheme short of the age needed, so we check each against the target.

# %%
rules = {"youngest": youngest_age, "law": law}
short = pension.shortfalls(people, scheme, target_ratio, **rules)
for name, title in {"mean": "mean", lower: "lower bound", upper: "upper bound"}.items():
    print(f"Under its scheme, the {title} {pension.verdict(short[short.scheme == name])}.")

# %% [markdown] tags=["unless-met"]
# ```{warning}
# A target of {glue:text}`target` cannot be met under these limits. The mean ratio
# {glue:text}`verdict`. The table says whether the law still fixes the age in those years, or the limit
# of {glue:text}`largest_rise` a year holds it back.
# ```

# %% tags=["unless-met", "remove-input"]
misses = short[short.scheme == "mean"].set_index("year")
shown = {
    "age": misses["age"].map(pension.years_and_months),
    "mean ratio (%)": 100 * misses["ratio"],
    "above target (points)": 100 * misses["excess"],
    "held by the": misses["cause"],
}
page.table(pd.DataFrame(shown), 2)

# %%
steered = {"Target scheme": ratio_at(scheme["mean"], people)}
ratios = steered | ratios
recent = past.sel(year=slice(base_year - 30, None))
plots.fan(steered, ratio_label, history=recent, **style)

# %% [markdown] figure="pension-check"
# The dependency ratio under the target scheme: its mean and {glue:text}`level` interval. After figure
# 7 of {cite:t}`hyndman2021`.
# <!-- Alt: A dark line of the past ratio that continues as a mean with a widening band, beside a
# level grey line at the target. -->

# %% [markdown]
# Unless the law or the limits get in the way, the mean in {numref}`pension-check` lies just under the
# target, with a ripple from the steps of a month. The band does not go away: a scheme fixed today can steer the
# middle of the forecast, but cannot narrow it. The other two schemes put an edge of the band on the
# target instead.

# %%
edges = ratio_at(scheme[[lower, upper]].to_dataarray("scheme"), people)
edges["scheme"] = ["lower scheme", "upper scheme"]
plots.fan(edges, ratio_label, **style)

# %% [markdown] figure="pension-edges"
# The dependency ratio under the lower and the upper scheme. After figure 8 of
# {cite:t}`hyndman2021`.
# <!-- Alt: Two panels, each with a mean, a widening band and a level grey line at the target. The
# band lies higher under the lower scheme than under the upper one. -->

# %% [markdown] tags=["if-lower_is_held"]
# The left band of {numref}`pension-edges` dips under the target in some years, because the limits keep
# the age above the one needed. The age may not fall, so the lower scheme can lie flat for decades.

# %% [markdown]
# ### Move the target
#
# Nothing in demography says that {glue:text}`target` is the right ratio; the paper simply took a round
# figure just above the level of 2018. It is a political choice, so try others. `target_scheme` does both steps of the search at once.

# %%
settings = {"level": level, "largest_rise": largest_rise, **rules}
for target in (0.20, 0.25, 0.30):
    age = pension.target_scheme(people, target, **settings)["mean"].sel(year=focus)
    print(f"For {target:.0%}, the scheme is at {pension.years_and_months(age)} in {focus}.")

# %% [markdown]
# Each position of the slider in {numref}`pension-slider` is that search, run on the same futures.

# %% tags=["remove-input"]
targets = {f"{100 * each:g}%": each for each in (*(n / 100 for n in range(20, 31)), target_ratio)}
by_target, notes = {}, {}
for label, each in sorted(targets.items(), key=lambda item: item[1]):
    found = pension.target_scheme(people, each, **settings)
    gaps = pension.shortfalls(people, found[["mean"]], each, **rules)
    by_target[label] = found
    notes[label] = (
        f"The age in {focus} is {pension.years_and_months(found['mean'].sel(year=focus))}. "
        f"The mean ratio {pension.verdict(gaps)}."
    )
plots.slider(
    by_target,
    age_label,
    title="Target ratio",
    start=f"{100 * target_ratio:g}%",
    label="Target scheme",
    centre="mean",
    compare={name: ages.sel(year=scheme.year) for name, ages in policies.items()},
    notes=notes,
    words=pension.years_and_months,
    order=order,
)

# %% [markdown] figure="pension-slider"
# The target scheme and its {glue:text}`level` range, for targets from 20% to 30%. Drag the slider or
# use the arrow keys, and point at a year for its ages.
# <!-- Alt: A slider that sets the target ratio, above a chart of the pension age by year that it
# redraws. A looser target lowers the scheme. -->

# %% [markdown]
# ## The chance of breaking the target
#
# A treasurer cares less about the mean than about the risk. The chance that a scheme breaks the
# target in a year is the share of the paths on which it does.

# %%
ratios["Upper scheme"] = edges.sel(scheme="upper scheme", drop=True)
broken = {name: ratio[:, 1:] > 100 * target_ratio for name, ratio in ratios.items()}
chances = {name: 100 * each.mean("path") for name, each in broken.items()}
plots.lines(chances, f"Chance of a ratio above {100 * target_ratio:g}% (%)", order=order)

# %% [markdown] figure="pension-chances"
# The chance that the ratio is above {glue:text}`target` in each year, under each scheme.
# <!-- Alt: One line for each scheme, giving by year the chance, between 0 and 100%, that the ratio
# is above the target. -->

# %% [markdown]
# In {glue:text}`focus`, the target scheme has {glue:text}`target_chance` chance of breaking its own
# target. Wherever a scheme puts the mean on the target, about half of the paths lie above it. So the
# band in {numref}`pension-scheme` is not a set of schemes that are each {glue:text}`level` sure to
# work, though the paper reads it so. Where the limits allow, its upper edge fails on up to
# {glue:text}`tail` of the paths, and its lower edge on up to {glue:text}`all_but_tail`.
#
# Those are chances for one year at a time. The upper scheme breaks the target at least once by
# {glue:text}`end_year` on {glue:text}`upper_ever` of the paths, and the target scheme on
# {glue:text}`target_ever`.
#
# ## The years that are left
#
# A higher pension age need not mean a shorter retirement, because lives grow longer too. We take the
# median forecast of mortality, and read from each year's life table the years left at the pension
# age, for the sexes together.
#
# That suggests another rule, with no ratio in it: raise the age just enough to keep those years as
# they are in {glue:text}`longevity_from`, within the same limits.

# %%
mortality = fit.mortality.forecast(horizon + 1)["median"]
follows = pension.longevity_scheme(mortality, law=law, largest_rise=largest_rise)
ages = {"Target scheme": scheme["mean"], **policies, "Follows life expectancy": follows}
left = {name: pension.years_left(mortality, each) for name, each in ages.items()}
plots.lines(left, "Years left at the pension age", order=order)

# %% [markdown] figure="pension-years-left"
# Life expectancy at the pension age under each scheme, at each year's death rates.
# <!-- Alt: One line for each scheme, giving by year the years of life left at the pension age. The
# scheme that follows life expectancy runs nearly level. -->

# %% [markdown]
# Here are the schemes of {numref}`pension-years-left` side by side in {glue:text}`focus`.

# %% tags=["remove-input"]
ratios["Follows life expectancy"] = ratio_at(follows, people)
facts = xr.Dataset(
    {
        "age": xr.Dataset({n: a.sel(year=scheme.year) for n, a in ages.items()}).to_dataarray(),
        "years_left": xr.Dataset(left).to_dataarray(),
    }
).rename(variable="scheme")
paths_by_scheme = xr.Dataset(ratios).to_dataarray("scheme")
facts["mean ratio (%)"] = paths_by_scheme.mean("path")
facts["chance of breaking (%)"] = 100 * (paths_by_scheme > 100 * target_ratio).mean("path")
side_by_side = facts.sel(year=focus, drop=True).to_dataframe()
shown = side_by_side.assign(age=side_by_side["age"].map(pension.years_and_months))
page.table(shown.rename(columns={"years_left": "years left"}), 1, **{"chance of breaking (%)": 0})

# %% [markdown]
# Under the target scheme, the years left go from {glue:text}`left_then` in
# {glue:text}`longevity_from` to {glue:text}`left_at_end` in {glue:text}`end_year`.
#
# The two rules need not agree, for the ratio also depends on past births and on migration, and life
# expectancy sees neither. By {glue:text}`end_year` the target scheme is at {glue:text}`end_age`,
# and following life expectancy gives {glue:text}`end_follows`.

# %% [markdown] tags=["if-outcome"]
# ## What happened
#
# The data now run to 1 January {glue:text}`latest_year`, so the first years can be checked.

# %% tags=["if-outcome"]
latest_year = record.population.year.values[-1]
observed = ratio_at(pension.scheme(law, record.population.year), record.population)
early = ratios["Legislated"].sel(year=slice(latest_year + 5))
since = {"What happened": observed.sel(year=slice(base_year, early.year[-1]))}
lead_in = past.sel(year=slice(base_year - 6, None))
plots.fan(early, ratio_label, history=lead_in, compare=since, **style)

# %% [markdown] tags=["if-outcome"] figure="pension-outcome"
# The dependency ratio at the legislated age, as forecast from {glue:text}`base_year` and as it turned
# out. Each step up in the age is a tooth.
# <!-- Alt: A dark line of the past ratio that continues as a narrow fan, with a dashed line for the
# ratio observed since. A level grey line marks the target. -->

# %% [markdown] tags=["if-outcome"]
# For {glue:text}`check_year` the forecast in {numref}`pension-outcome` was {glue:text}`check_mean`, and
# the ratio was {glue:text}`check_observed`. It lay inside the {glue:text}`level` interval in
# {glue:text}`inside` of the {glue:text}`checked` years. The largest error was {glue:text}`worst_error`
# percentage points, in {glue:text}`worst_year`.

# %% [markdown] tags=["if-outcome", "if-broke"]
# At its highest, in {glue:text}`broke_year`, the ratio was above the target. The forecast gave that a chance of
# {glue:text}`broke_chance`.

# %% [markdown] tags=["if-outcome", "if-border_closed"]
# That the forecast came right in the end is luck. Australia closed its border in 2020, the young
# migrants stayed away, and the ratio rose far above the fan. Then they came in record numbers and
# brought it back: net migration went from {glue:text}`slump` in 2020–21 to {glue:text}`boom` in
# 2022–23. The data change source in 2021, but that moves the ratio by only {glue:text}`source_step`
# points.

# %% [markdown] tags=["if-outcome"]
# ### The same question from {glue:text}`latest_year`
#
# We fit the same model to all the data, and search again.

# %% [markdown] tags=["if-outcome", "if-derived"]
# The last years are partly derived. Death rates by age are not to be had for
# {glue:text}`derived_deaths`, nor fertility for {glue:text}`derived_fertility`, so the last known age
# patterns are scaled to the totals of deaths and births.

# %% tags=["if-outcome"]
refit = fit.model.fit(record)
people_now = refit.simulate(horizon, min(paths, 1000), seed).population
scheme_now = pension.target_scheme(people_now, target_ratio, **settings)
legislated = pension.scheme(law, scheme_now.year)
others = {"Legislated": legislated, f"From {base_year}": scheme["mean"]}
plots.fan({f"From {latest_year}": scheme_now}, age_label, centre="mean", compare=others)

# %% [markdown] tags=["if-outcome"] figure="pension-update"
# The target scheme for {glue:text}`target` from the data up to {glue:text}`latest_year`, with its
# {glue:text}`level` range, beside the one from {glue:text}`base_year`.
# <!-- Alt: The pension age by year. A solid line with a band shows the newer scheme, and broken lines
# the law and the older scheme. -->

# %% tags=["if-outcome"]
in_words(scheme_now)

# %% [markdown] tags=["if-outcome"]
# {glue:text}`answer_now` For {glue:text}`focus_now` it is {glue:text}`age_now`{glue:text}`age_before`.
# The mean ratio {glue:text}`verdict_now`.
#
# A new forecast is only as good as its reading of the last few years, and for migration that reading
# is fragile. Here are two models' forecasts from the same data.

# %% tags=["if-outcome"]
migrants = lib.net_migration(record)
rival = "coherent" if model == "hyndman-booth" else "hyndman-booth"
fits = {model: refit.migration, rival: lib.population_model(rival).migration.fit(migrants)}
fits[f"{model}, from {base_year}"] = fit.migration
inflows = {n: f.forecast(horizon)["median"].sum(["sex", "age"]) for n, f in fits.items()}
moved = migrants.sum(["sex", "age"]).sel(year=slice(latest_year - 40, None))
plots.lines(inflows, "Net migrants per year", history=moved)

# %% [markdown] tags=["if-outcome"] figure="pension-migration"
# Net migration by calendar year, and its median forecasts. `hyndman-booth` is the model of
# {cite:t}`hyndman2008`. {glue:text}`fixed_size`
# <!-- Alt: A dark, jagged line of past net migration, and a smoother line for each of three forecasts. -->

# %% [markdown] tags=["if-outcome"]
# In {numref}`pension-migration`, this page's model ends at {glue:text}`migrants_now` net migrants a year, where
# from {glue:text}`base_year` it ended at {glue:text}`migrants_before`. The other ends at
# {glue:text}`migrants_rival`.

# %% [markdown] tags=["if-outcome", "if-border_closed", "if-boom_is_kept"]
# The slump and the boom look smaller in the figure than in the official counts, whose years run from
# July, because a calendar year blends two of those. Neither model knows that the border was closed, or that the boom was in part a catching up.
# `coherent` reads the slump and the boom as a cycle, so it forecasts echoes of them. `hyndman-booth`
# smooths them into a level. Both then keep a higher level for ever. That is the main reason why the
# newer scheme is the lower one at first.
#
# In the end it is the higher, because of births. Fertility has fallen from {glue:text}`tfr_before`
# children per woman to {glue:text}`tfr_now`, and the model carries the fall on, to a median of
# {glue:text}`tfr_end_now` in its last year. From {glue:text}`base_year` the same model had a rise, to
# {glue:text}`tfr_end`. Six years of data should not change a view of the far future so much. That is a
# fault of the model, and a reason to trust only the first decades of either scheme.

# %% [markdown]
# ## How much does the model matter?
#
# [A later chapter](track_record.ipynb) tests the papers' models on the past, and builds one with a better
# record. Here is the same search under {glue:text}`other_model`.

# %%
other = "coherent" if model == "recommended" else "recommended"
other_fit = lib.population_model(other).fit(known)
other_people = other_fit.simulate(horizon, min(paths, 1000), seed).population
by_model = {model: scheme, other: pension.target_scheme(other_people, target_ratio, **settings)}
plots.fan(by_model, age_label, centre="mean")

# %% [markdown] figure="pension-models"
# The target scheme for {glue:text}`target` and its {glue:text}`level` range, under two models fitted to the
# data up to {glue:text}`base_year`.
# <!-- Alt: The pension age by year, as two climbing lines with overlapping bands, one for each model. -->

# %% [markdown]
# For {glue:text}`focus`, the age in {numref}`pension-models` moves from {glue:text}`focus_age` to
# {glue:text}`other_age`, with a range from {glue:text}`other_range`. For {glue:text}`end_year` it moves from
# {glue:text}`end_age` to {glue:text}`other_end`. No one model's band includes that doubt about the model.

# %% [markdown] tags=["if-paper"]
# ## Ours beside the paper's

# %% tags=["if-paper", "remove-input"]
papers_law = law == pension.AUSTRALIAN_LAW
papers_rules = (target_ratio, largest_rise, youngest_age) == (0.23, 12, 15) and papers_law
as_in_paper = model == "coherent" and papers_data and papers_rules and end_year >= 2068
comparison = None
if as_in_paper:
    comparison = page.reproduction(
        hzs_share_fertility=100 * fertility.variance_shares.sel(component=1),
        **{f"hzs_age_{year}": scheme["mean"].sel(year=year) for year in (2030, 2036, 2050)},
        hzs_female_2068=by_sex.sel(year=2068, sex="female").mean(),
    )
comparison

# %% [markdown] tags=["if-paper"]
# The paper's text speaks of log fertility from 1950. Its shares of the variation come out only with a
# Box-Cox scale of 0.4 and all the years from 1921, which is what the authors' file holds, and so we use
# those. The year in which a whole age is reached is less sure than the age in a year: the scheme is
# nearly flat in the late 2040s, so a month in the age moves the date of 70 by several years.
#
# Our means agree with the same method run in R, but our intervals are wider in the late years, and our
# lower scheme is lower. The likely cause is which time-series model the automatic search picks for
# the second score of fertility. Exercise 3 shows how much such a choice matters.

# %% [markdown]
# ## What the method cannot tell you
#
# - **What pensions will cost.** The ratio counts heads. Many people of working age do not work, many
#   older ones do, and not all of them draw a pension. Nor does a higher age keep everyone at work.
# - **Who bears the rise.** People in poorer health and harder jobs have fewer years left than the
#   average, so a year's delay takes a larger share of their retirement.
# - **How long anyone's retirement will be.** The years left are at one year's death rates. If those
#   go on falling, people will live longer than that.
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
# **1.** Many people study into their twenties. Start working age five years later, and keep the
# target. What age is needed in {glue:text}`focus`? Is that a fair comparison?

# %% tags=["solution"]
# It is not: the same people now give a higher ratio. Scale the target to match.
later = youngest_age + 5
scale = 100 * lib.dependency_ratio(today, youngest=later) / ratio_at(65, today)
for aim in (target_ratio, min(target_ratio * scale.item(), 1)):
    age = pension.needed_ages(people.sel(year=[focus]), aim, youngest=later)["mean"]
    print(f"A target of {aim:.1%} needs {pension.years_and_months(age)}.")

# %% [markdown]
# **2.** The paper cites, and doubts, a rule of thumb from Knox: raise the age by half of any gain in
# life expectancy. What age and what ratio does that give in {glue:text}`focus`?

# %% tags=["solution"]
# Take the gain at the legislated age, from the last year that the law fixes.
start = min(pension.last_fixed_year(law, base_year), end_year)
gain = left["Legislated"] - left["Legislated"].sel(year=start, drop=True)
half = pension.within_limits(policies["Legislated"] + gain / 2, law, largest_rise)
age, ratio = half.sel(year=focus), ratio_at(half, people).sel(year=focus).mean()
print(f"An age of {pension.years_and_months(age)}, and a mean ratio of {ratio:.1f}%.")

# %% [markdown]
# **3.** An ARIMA model may *difference* a score twice: it then forecasts the changes in its yearly changes.
# That lets the trend wander, and not just the level. Forbid it in the `coherent` model of fertility. How do the scheme and its range change?

# %% tags=["solution"]
# With the same seed, mortality and migration have the same futures in both runs.
# They use at most 250 paths, so the first case may differ a little from the table above.
for name, most in {"As in the paper": 2, "Steadier": 1}.items():
    variant = lib.population_model("coherent", scores=Arima(max_differences=most)).fertility
    same = variant == fit.model.fertility
    births = None if same else variant.fit(known.fertility, known.fertility_exposure)
    run = fit.simulate(horizon, min(paths, 250), seed, fertility=births).population
    found = pension.target_scheme(run, target_ratio, **settings)
    for year in sorted({focus, end_year}):
        mean, low, high = map(pension.years_and_months, found.sel(year=year).values())
        print(f"{name}, {year}: {mean} ({low} to {high})")

# %% [markdown]
# **4.** Can migration do the work instead? Give every year the migrants of the median forecast, and
# then half as many again. Compare the ages needed.

# %% tags=["solution"]
# Migrants arrive young, which helps for decades. Then they too grow old.
# A schedule is a number of people: it does not grow with the population.
expected = fit.migration.forecast(horizon)["median"]
for factor in (1, 1.5):
    run = fit.simulate(horizon, min(paths, 250), seed, migration=factor * expected)
    then = run.population.sel(year=[focus])
    age = pension.needed_ages(then, target_ratio, youngest=youngest_age)["mean"]
    size = page.people(then.sum(["sex", "age"]).mean())
    print(f"× {factor}: {pension.years_and_months(age)} in {focus}, with {size} people")

# %% [markdown]
# **5.** *Open-ended.* A real government would review its scheme as the population turned out. Design a rule for
# that, which gives people ten years' notice. How much of the risk does it remove, and who bears the rest?

# %% tags=["solution"]
# A first step: how well does the ratio ten years earlier foretell that in the last year?
at_law = ratios["Legislated"]
warning = xr.corr(at_law.isel(year=max(horizon - 10, 1)), at_law.isel(year=-1))
print(f"Across the paths, their correlation is {warning:.1f}.")

# %% [markdown]
# ## Further reading
#
# {cite:t}`hyndman2021` give the policy background and discuss what an economic analysis would add.
# {cite:t}`hyndman2013` introduce the coherent model, and {cite:t}`hyndman2008` the simulation.

# %% tags=["remove-cell"]
words = pension.years_and_months
fixed_until = pension.last_fixed_year(law, base_year)
at_focus, other_focus = scheme.sel(year=focus), by_model[other].sel(year=focus)
power = fit.fertility.transform.parameter


def answer(ages, subject):
    if rises := pension.milestones(ages.sel(year=slice(min(fixed_until, ages.year[-1]), None))):
        return f"{subject} reaches {rises}."
    return f"{subject} is no more than {words(ages.max())} up to {ages.year.values[-1]}."


def with_article(percent):
    return f"{'an' if percent[0] == '8' or percent[:3] in ('11%', '18%') else 'a'} {percent}"


def spread(counts):
    row = lib.summarise(counts, [level]).iloc[0]
    return " to ".join(f"{row[bound] / row['median']:.0%}" for bound in (lower, upper))


def mean_ratio(name):
    return f"{side_by_side['mean ratio (%)'][name]:.1f}%"


tfr = lib.total_fertility_rate(fit.fertility.simulate(horizon, 1000, seed).isel(year=-1))
tfr, tfr_known = lib.summarise(tfr).iloc[0], lib.total_fertility_rate(known.fertility)
means = paths_by_scheme.mean("path")
held = scheme[lower] - needed[lower]
page.conditions(
    papers_data=papers_data,
    papers_model=model == "coherent",
    australia=record.name == "Australia",
    papers_law=papers_law,
    three_policies=own_scheme == "none",
    fertility_runs_away=tfr.upper80 > tfr_known.max(),
    keeps_rising=end_year > max(2040, fixed_until + 5)
    and (means.sel(year=end_year) > means.sel(year=max(2035, fixed_until, base_year)))
    .sel(scheme=["Legislated", "Proposed"])
    .all(),
    proposal_too_fast=base_year < 2035 <= end_year
    and needed[upper].sel(year=2035) < 70 > scheme[upper].sel(year=2035),
    met=misses.empty,
    lower_is_held=(held.sel(year=slice(fixed_until + 1, None)) > 0.2).any(),
    outcome=latest_year > base_year,
    derived=record.derived,
    paper=as_in_paper,
)
if model != "coherent":
    page.conditions(recommended=model == "recommended")
page.glue(
    name=record.name,
    base_year=base_year,
    which_model="" if model == "coherent" else f"This run uses the {model} model instead.",
    other_model=f"the {other} model",
    other_age=words(other_focus["mean"]),
    other_range=f"{words(other_focus[lower])} to {words(other_focus[upper])}",
    other_end=words(by_model[other]["mean"][-1]),
    scale=f"Box-Cox scale of {power:g}" if power else "log scale",
    fixed_size="The recommended model's are for a population that stays the same size."
    if model == "recommended"
    else "",
    first_year=past.year.values[0],
    end_year=end_year,
    last_flow_year=end_year - 1,
    focus=focus,
    pyramid_year=pyramid_year,
    fixed_until=fixed_until,
    longevity_from=start,
    paths=f"{paths:,}",
    target=f"{100 * target_ratio:g}%",
    level=f"{level:g}%",
    a_level=with_article(f"{level:g}%"),
    tail=f"{50 - level / 2:g}%",
    all_but_tail=f"{50 + level / 2:g}%",
    youngest_age=youngest_age,
    largest_rise=f"{largest_rise} month{'s' * (largest_rise != 1)}",
    base_age=words(policies["Legislated"].sel(year=base_year)),
    base_ratio=f"{past[-1]:.0f}",
    first_at_65=f"{at_65[0]:.1f}%",
    last_at_65=f"{at_65[-1]:.1f}%",
    answer=answer(
        scheme["mean"],
        "To do so on average, the age" if misses.empty else "In the nearest scheme, the age",
    ),
    caveat="" if misses.empty else f"The mean ratio {pension.verdict(misses.reset_index())}.",
    verdict=pension.verdict(misses.reset_index()),
    end_age=words(scheme["mean"][-1]),
    end_follows=words(follows[-1]),
    focus_age=words(at_focus["mean"]),
    focus_range=f"{words(at_focus[lower])} to {words(at_focus[upper])}",
    **{f"share_{k}": f"{fertility.variance_shares.sel(component=k):.1%}" for k in (1, 2)},
    tfr_interval=f"{tfr.lower80:.1f} to {tfr.upper80:.1f}",
    tfr_record=f"{tfr_known.max():.1f}",
    width_infants=spread(people.sel(year=pyramid_year, age=0)),
    width_old=spread(people.sel(year=pyramid_year, age=slice(65, None)).sum("age")),
    fixed_ratio=mean_ratio("Fixed at 65"),
    legislated_ratio=mean_ratio("Legislated"),
    proposed_ratio=mean_ratio("Proposed"),
    own_ratio=f"Under your own scheme it is {mean_ratio('Your own')}."
    if "Your own" in ages
    else "",
    target_chance=with_article(f"{chances['Target scheme'].sel(year=focus):.0f}%"),
    target_ever=f"{broken['Target scheme'].any('year').mean():.0%}",
    upper_ever=f"{broken['Upper scheme'].any('year').mean():.0%}",
    left_then=f"{left['Target scheme'].sel(year=start):.1f}",
    left_at_end=f"{left['Target scheme'][-1]:.1f}",
)
if base_year < 2035 <= end_year:
    in_2035 = scheme.sel(year=2035)
    page.glue(age_2035=words(in_2035["mean"]), upper_2035=words(in_2035[upper]))


def tidy(schemes):
    return schemes.to_dataframe().rename(columns=columns).iloc[1:].round(4).reset_index()


outlook = lib.summarise(paths_by_scheme[:, :, 1:] / 100, [level]).drop(columns="median")
outlook = outlook.rename(columns={lower: "lower", upper: "upper"})
outlook["chance_above_target"] = (
    (paths_by_scheme[:, :, 1:] > 100 * target_ratio).mean("path").values.ravel()
)
page.save("scheme", tidy(scheme), "the target scheme, and the lower and upper ones, in years")
page.save("scheme_other_model", tidy(by_model[other]), f"the same, under the {other} model")
page.save(
    "shortfalls",
    short.replace({"scheme": columns | {"mean": "target"}}),
    "the years in which those miss the target",
)
page.save(
    "ratios",
    outlook,
    "the dependency ratio under each scheme, and its chance of breaking the target",
)
page.save(
    "years_left",
    facts[["age", "years_left"]].to_dataframe(["scheme", "year"]).reset_index(),
    "each scheme's age, and the years left at it",
)
page.save("population", lib.summarise(future.population.sum("age"), [level]), "by year and sex")

# %% tags=["remove-cell"]
from lib.data import abs_extracts

if latest_year > base_year:
    forecast = lib.summarise(early, [level]).set_index("year").loc[base_year + 1 : latest_year]
    actual = observed.to_series()[forecast.index]
    errors = (actual - forecast["mean"]).abs()
    focus_now = min(max(focus, latest_year + 1), latest_year + horizon)
    gap = scheme_now["mean"] - scheme["mean"]
    ends = dict(zip(("now", "rival", "before"), (f[-1] for f in inflows.values()), strict=True))
    tfr_end, tfr_end_now = (
        lib.total_fertility_rate(each.fertility.forecast(horizon)["median"][-1])
        for each in (fit, refit)
    )
    tfr_now = lib.total_fertility_rate(record.fertility)[-1]
    short_now = pension.shortfalls(people_now, scheme_now[["mean"]], target_ratio, **rules)
    border_closed = (
        (country, base_year, latest_year) == ("australia-latest", 2019, 2025)
        and end_year >= 2025
        and actual[2022] > forecast[upper][2022]
        and errors[2025] < errors[2022] / 3
    )
    page.conditions(
        broke=actual.max() > 100 * target_ratio,
        border_closed=border_closed,
        boom_is_kept=model == "coherent"
        and gap.size > 20
        and gap[:20].mean() < 0 < gap[-1]
        and min(ends["now"], ends["rival"]) > ends["before"]
        and tfr_end_now < tfr_now < tfr_known[-1] < tfr_end,
    )
    page.glue(
        latest_year=latest_year,
        check_year=actual.index[-1],
        check_mean=f"{forecast['mean'].iloc[-1]:.1f}%",
        check_observed=f"{actual.iloc[-1]:.1f}%",
        checked=len(actual),
        inside=actual.between(forecast[lower], forecast[upper]).sum(),
        worst_error=f"{errors.max():.2f}",
        worst_year=errors.idxmax(),
        broke_year=actual.idxmax(),
        broke_chance=f"{chances['Legislated'].sel(year=actual.idxmax()):.1f}%",
        answer_now=answer(scheme_now["mean"], "From these data, the age"),
        focus_now=focus_now,
        age_now=words(scheme_now["mean"].sel(year=focus_now)),
        age_before=f", against {words(at_focus['mean'])} before" if focus_now == focus else "",
        verdict_now=pension.verdict(short_now),
        **{f"migrants_{name}": page.people(end) for name, end in ends.items()},
        **{f"derived_{name}": f"{span[0]}–{span[-1]}" for name, span in record.derived.items()},
        tfr_before=f"{tfr_known[-1]:.2f}",
        tfr_now=f"{tfr_now:.2f}",
        tfr_end=f"{tfr_end:.1f}",
        tfr_end_now=f"{tfr_end_now:.1f}",
    )
    if border_closed:
        older = (record.population - record.border_change).sel(year=2021)
        step = observed.sel(year=2021) - ratio_at(policies["Legislated"], older)
        official = abs_extracts.components()
        net = official["overseas_arrivals"] - official["overseas_departures"]
        slump, boom = (page.people(net.sel(year=year)) for year in (2020, 2022))
        page.glue(source_step=f"{abs(step):.2f}", slump=slump, boom=boom)
    page.save("scheme_latest", tidy(scheme_now), f"the same schemes, from {latest_year}")
