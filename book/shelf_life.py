# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   popbook:
#     study: shelf_life
# ---

# %% [markdown]
# # The shelf life of a forecast
#
# Most official forecasts are a single line, with no interval. Like milk, that line is good at first and then
# goes off. For how many years does a forecast of the population of {{ accounts.name }} stay within
# {{ tolerance:g }}% of the truth?
#
# Going by {{ len(jump_offs) }} forecasts remade from the past, the total keeps for
# {{ keeps_for["Total population"] }}. The number aged 65 and over keeps for {{ keeps_for["Ages 65+"] }}, and
# births for {{ keeps_for["Births"] }}. Up to then, about {{ percentile:g }}% or more of those forecasts were
# close enough.
#
# **You will learn**
#
# - how a statistical office makes a forecast, with a few assumptions and no random numbers;
# - to measure a method's errors by running it on the past;
# - to turn errors into a shelf life, and show it in a chart or a spreadsheet;
# - how little a shelf life can promise.
#
# The method is that of {cite:t}`wilson2023`. These are the chapter's parameters;
# `popbook run shelf_life -p NAME VALUE` runs it with others. `None` leaves a number to the chapter.

# %% tags=["parameters"]
country = "australia"  # Or any in `popbook countries`, norway, sample, a folder
tolerance = 5.0  # The largest error that is good enough, in per cent (0.5 to 50)
percentile = 80.0  # How many past errors must be within it, in per cent (50 to 100)
jump_off = 2021  # The year in which the current forecast starts (1950 or later)
first_jump_off = None  # Of the past forecasts; 30 years before (1900 or later)
last_jump_off = None  # Of the past forecasts; the year before (1900 or later)
horizon = 20  # Years to forecast (5 to 50)
fertility_window = 3  # Years of fertility that are averaged (1 to 30)
migration_window = 10  # Years of net migration that are averaged (1 to 30)
total_fertility = None  # In the long run, children per woman (0.1 to 10.0)
net_migration = None  # In the long run, people a year (-5,000,000 to 5,000,000)
errors_file = "none"  # Past errors of a forecast of your own, CSV or Excel (a file)
paths = 1_000  # Sample paths of the probabilistic forecast (10 to 20,000)
seed = 1  # The same seed gives the same sample paths (0 or more)

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from IPython.display import display

import lib
from lib import plots
from lib.publish import page
from lib.studies import shelf_life

# %%
accounts = shelf_life.load_accounts(country)
known = accounts.until(jump_off)
day = f"30 June {jump_off}" if known.mid_year else f"1 January {jump_off}"
unit, people_label = page.unit(known.population[-1].sum())
page.table(known.describe())

# %% [markdown] table="shelf-data"
# The data that the current forecast may use. Populations are at {{ "30 June" if known.mid_year else "1 January" }}.

# %% [markdown] unless="not accounts.country.provisional"
# ```{note}
# The figures for {{ accounts.name }} are the UN's estimates, and not counts. We derive the rates at single ages
# from five-year groups, and migration from what is left over, as [the first chapter](data.ipynb) describes.
# So the "truth" on this page is itself a reconstruction, which is smoother than life where records are few.
# Forecasts made at the time would probably have had shorter shelf lives.
# ```

# %% [markdown]
# ## A forecast with no random numbers
#
# {cite:t}`wilson2023` keeps two words apart. A *projection* works out what would follow from stated assumptions,
# however unlikely they are. It can be wrong only in its arithmetic. A *forecast* is a projection offered as a
# prediction of what will happen, so it always has an error. Only a forecast can have a shelf life. A projection
# becomes one in effect as soon as somebody plans by it.
#
# A forecast starts from the population by age and sex on one day, the *jump-off*: here {{ day }}. Each year,
# everyone who survives is a year older, babies are born, and migrants come and go. That is the cohort-component
# model of [an earlier chapter](simulation.ipynb), run once with no random numbers. The result depends on
# three assumptions, and here each follows a rule. The paper averages three years of fertility, and ten of net
# migration (arrivals less departures).
#
# - **Fertility** stays at the mean of the last {{ in_years(fertility_window) }}.
# - **Net migration** stays at the mean of the last {{ in_years(migration_window) }}.
# - **Death rates** go on falling, each age at its own recent pace {cite:p}`ediev2008`. Over twenty years the paces
#   are evened out, so that in the long run no rate rises, and the old improve no faster than the young.
#
# Immigrants are a number of people at each age, since they come from outside. Emigrants are a share of
# each age, since only those who are here can leave. Left alone, the two would not differ by the assumed
# net total. If they fall short of it, we scale immigration up and emigration down, and otherwise the reverse.
#
# The migrants' ages are our own estimate. The paper has counts by age between censuses, which we have only
# for its own country's recent years. Where we lack them we start from a textbook curve. Either way, we adjust the ages to match
# what each cohort gained or lost in the last five years.
#
# Those five years skip any that overlap 2020 or 2021. In the pandemic, closed borders changed *who* moved as well
# as how many, and the forecast would repeat that age pattern in every year to come. The pandemic years still count
# towards the level of net migration, as the paper's rule requires.
#
# After an exodus, these rules can take more people from a cohort than it has. In such a forecast, every age
# leaves at the same rate. If a past forecast would empty the country even so, we do not scale its flows at all.

# %%
rules = shelf_life.Rules(fertility_window=fertility_window, migration_window=migration_window)
usual_fertility, usual_migration = rules.levels(known)
print(f"{usual_fertility:.2f} children per woman, and {usual_migration:,.0f} net migrants")

# %% [markdown]
# ## Try it on the past
#
# How good are those rules? Because they need no judgement, we can apply them in any past year, using
# only the data up to it. That is a backtest. The paper calls the results *synthetic historical forecasts*: nobody made them
# at the time, but anybody could have, or nearly. We use those years' data as since revised, where the paper
# starts from the populations first published.
#
# First choose what to measure. We take the paper's ten variables and the five-year age groups, and add three of our
# own. Any function of the population and its flows will do as an *indicator*. It gets the `population` by
# sex and age, and the `births`, `deaths` and `net_migration` of the twelve months before.

# %%
wanted = shelf_life.VARIABLES | shelf_life.AGE_GROUPS
mine = {
    "Median age": lambda data: lib.median_age(data["population"]),
    "Old-age dependency ratio": lambda data: lib.dependency_ratio(data["population"]),
    "Starting school": shelf_life.aged(5, 5),
}

# %%
first = first_jump_off or max(jump_off - 30, rules.earliest(known))
jump_offs = range(first, (last_jump_off or jump_off - 1) + 1)
all_errors = shelf_life.past_errors(known, jump_offs, rules, wanted | mine, horizon)
errors = all_errors[all_errors["indicator"].isin(wanted)]
total = errors[errors["indicator"] == "Total population"]
observed = shelf_life.measure(accounts, wanted)
page.save("errors", errors.round(4), "each past forecast, and its error in per cent")

# %%
tries = total.assign(year=total["jump_off"] + total["horizon"])
tries = tries.set_index(["jump_off", "year"])["forecast"].to_xarray() / unit
counted = observed.sel(indicator="Total population", year=slice(first, jump_off)) / unit
plots.lines({"Observed": counted}, people_label, history={"Past forecasts": tries})

# %% [markdown] figure="shelf-tries"
# The population of {{ accounts.name }}, and the forecasts from each jump-off of
# {{ jump_offs[0] }}–{{ jump_offs[-1] }}.
# <!-- Alt: A coloured line of the observed population, with thin grey lines that branch from it like
# the hairs of a brush. -->

# %% [markdown]
# Of the {{ len(total) }} forecast values in {numref}`shelf-tries`, {{ (total["error"] < 0).mean():.0% }} were
# too low. A shelf life ignores that direction. It uses the *absolute percentage error* of a forecast $\hat y$
# against the observed value $y$:
#
# $$ \text{APE} = 100 \, \frac{|\hat y - y|}{y}. $$ (shelf-ape)
#
# Group the errors by *horizon*, the years since the jump-off. At each horizon, we want the error that
# {{ percentile:g }}% of them do not exceed. Using that percentile, and not the largest error, keeps one freak year
# from deciding everything. Here are the errors in the total population {{ in_years(example) }} ahead, in order of
# size.

# %%
example = min(8, horizon, jump_off - jump_offs[4])  # a horizon with five errors or more
due = total[total["horizon"] == example]
ape = np.sort(100 * abs(due["forecast"] - due["observed"]) / due["observed"])
print(*ape.round(1))

# %% [markdown]
# Give the smallest of these {{ ape.size }} errors rank 1 and the largest rank {{ ape.size }}. The percentile lies
# {{ percentile:g }}% of the way from the first rank to the last, at rank {{ rank:.4g }}. If that is not a whole
# number, we take the point on a straight line between the two errors on either side.

# %%
rank = 1 + percentile / 100 * (ape.size - 1)
below, above = ape[int(np.floor(rank)) - 1], ape[int(np.ceil(rank)) - 1]
by_hand = below + (rank % 1) * (above - below)
print(f"Between {below:.2f}% and {above:.2f}%: {by_hand:.2f}%")

# %% [markdown]
# The library does that for every indicator and horizon, and gets the same answer for this one.

# %%
profile = shelf_life.error_profile(errors, percentile)
sizes = profile.set_index(["indicator", "horizon"])["size"].to_xarray()
assert np.isclose(by_hand, sizes.sel(indicator="Total population", horizon=example))
page.save("profile", profile, "the number of errors at each horizon, and their percentile")

# %%
each_try = total.set_index(["jump_off", "horizon"])["error"].abs().to_xarray()
limit = {f"Tolerance, {tolerance:g}%": tolerance}
total_sizes = sizes.sel(indicator="Total population")
line = {f"Percentile {percentile:g}": total_sizes}
plots.lines(line, "Error (%)", history={"Past forecasts": each_try}, guides=limit)

# %% [markdown] figure="shelf-errors"
# Each past forecast's absolute error in the total population. After figure 1 of {cite:t}`wilson2023`.
# <!-- Alt: Thin grey lines of error that spread upwards with the horizon, a coloured line for their
# percentile, and a thick level line at the tolerance. -->

# %% [markdown]
# The *shelf life* is the number of years for which the percentile stays within the tolerance.
# It ends at the first horizon that fails, even if a later one passes.
#
# Long horizons rest on few errors, because the later forecasts have not yet run their course. The paper
# stops at 20 years for that reason. We add a rule of our own, and judge no horizon on fewer than five errors.

# %%
of_total = profile[profile["indicator"] == "Total population"].set_index("horizon")
passes = (of_total["size"] <= tolerance) & (of_total["count"] >= 5)
total_life = passes.cummin().sum()  # the horizons before the first failure

lives = shelf_life.shelf_lives(profile, tolerance)
assert total_life == lives.loc["Total population", "years"]
page.save("shelf_lives", lives.reset_index(), "each indicator's shelf life")


# %% tags=["remove-input"]
def in_years(count):
    return "1 year" if str(count) == "1" else f"{count} years"


keeps_for = lives["shelf_life"].map(in_years)
total_tested = lives.loc["Total population", "tested"]
behind = of_total[(of_total.index % 5 == 0) | of_total.index.isin([1, total_life, total_life + 1])]
page.table(behind[["count", "size"]].set_axis(["errors", "their percentile (%)"], axis=1), 1)

# %% [markdown] table="shelf-percentiles"
# The number of past errors in the total population, and their percentile, at some horizons in years.

# %% [markdown] if="total_life < total_tested"
# Here the percentile first exceeds the tolerance after {{ in_years(total_life + 1) }}, when it is
# {{ total_sizes.sel(horizon=total_life + 1):.1f }}%. So the shelf life is {{ in_years(total_life) }}.

# %% [markdown] unless="total_life < total_tested"
# Here the percentile stays within the tolerance for all of the {{ in_years(total_tested) }} that we can test.

# %% [markdown]
# ## One forecast, many shelf lives
#
# The same forecasts give a shelf life for anything that can be worked out from them.

# %%
main = lives.loc[list(shelf_life.VARIABLES)]
years = main["years"]
plots.bars(years, "Shelf life (years)", texts=main["shelf_life"])

# %% [markdown] figure="shelf-lives"
# Shelf lives at a tolerance of {{ tolerance:g }}%. "More than" means that no horizon failed, as far as we could
# test. After figure 2 of {cite:t}`wilson2023`.
# <!-- Alt: Ten level bars of very different lengths, one for each variable, with the number of years
# at the end of each. -->

# %% [markdown] if="min(years['Ages 45–64'], years['Ages 65+']) > years['Per cent aged 65+'] + 4 and years['Ages 12–17'] > years['Ages 5–11'] > max(years['Ages 18–24'], 4)"
# In {numref}`shelf-lives`, a group's shelf life depends on whether births, migration or deaths drive it. Those
# who will be 45 to 64, or 65 and over, are alive already and seldom move, so their numbers keep. Schoolchildren
# keep until a few years after babies born since the jump-off have joined them. Young adults are the ones who
# migrate. And the *per cent* aged 65 and over goes off long before their *number* does, because it is divided by
# everyone else.

# %%
by_age = lives.loc[list(shelf_life.AGE_GROUPS)]
plots.bars(by_age["years"], "Shelf life (years)", texts=by_age["shelf_life"])

# %% [markdown] figure="shelf-ages"
# Shelf lives of five-year age groups. After figure 3 of {cite:t}`wilson2023`.
# <!-- Alt: A level bar for each age group, from the youngest at the top to the oldest at the foot,
# with the number of years at the end of each. -->

# %% [markdown]
# Narrow groups tend to keep less well than broad ones, in which errors at different ages can cancel.
#
# {numref}`shelf-mine` has the three indicators that we added.

# %%
my_errors = all_errors[all_errors["indicator"].isin(mine)]
my_profile = shelf_life.error_profile(my_errors, percentile)
my_lives = shelf_life.shelf_lives(my_profile, tolerance)
page.table(my_lives["shelf_life"].to_frame("shelf life (years)"))

# %% [markdown] table="shelf-mine"
# Shelf lives of three further indicators, at a tolerance of {{ tolerance:g }}%.

# %% [markdown]
# ## Label the current forecast
#
# A forecaster adds judgement to the rules. We move from the rule's fertility to the long-run level over
# two years, and from its net migration over four. The parameters `total_fertility` and `net_migration` set
# those levels, and {numref}`shelf-assumptions` shows the first years.

# %% [markdown] if="papers_start"
# The paper's long-run levels are 1.60 children per woman and 225,000 net migrants. It does not print the
# way there, so those straight lines are ours. So is its "small" allowance for the pandemic, which we take
# as 5% more deaths for two years.

# %%
papers_start = accounts.mid_year and jump_off == 2021
long_run = (1.6, 225_000) if papers_start else (usual_fertility, usual_migration)
fertility = long_run[0] if total_fertility is None else total_fertility
migration = long_run[1] if net_migration is None else net_migration
excess = 1.05 if papers_start else 1

# %%
end = jump_off + horizon
points = {
    "total_fertility": {jump_off: usual_fertility, jump_off + 2: fertility},
    "net_migration": {jump_off: usual_migration, jump_off + 4: migration},
    "mortality_factor": {jump_off: excess, jump_off + 1: excess, jump_off + 2: 1},
}
assumed = {name: shelf_life.interpolate_years(each, end) for name, each in points.items()}
page.table(xr.Dataset(assumed).to_dataframe().head(5), 2, net_migration=0)

# %% [markdown] table="shelf-assumptions"
# The assumptions, by the year in which each twelve months start. Total fertility is in children per woman, net
# migration is in people, and the mortality factor multiplies the death rates.

# %% [markdown]
# Now give each year of the forecast a grade. It is dashed green within the shelf life. It is dotted orange
# while the percentile of past errors is within twice the tolerance, and solid red after that. We add a grey
# grade, "untested", for years that too few past forecasts reach.

# %%
forecast = shelf_life.measure(rules.project(known, horizon, **assumed), wanted)
grades = shelf_life.grade(forecast, lives)
graded = xr.Dataset({"value": forecast, "grade": grades}).to_dataframe(["indicator", "year"])
page.save("forecast", graded.round(2).reset_index(), "each indicator's forecast, and its grade")


# %%
def chart(names, ylabel, per=1, outcome=False):
    past = observed.sel(indicator=names, year=slice(jump_off - 30, None)) / per
    future, colours = forecast.sel(indicator=names) / per, grades.sel(indicator=names)
    return plots.traffic_lights(future, colours, ylabel, history=past, outcome=outcome)


chart("Total population", people_label, unit)

# %% [markdown] figure="shelf-total"
# The population of {{ accounts.name }}, forecast from {{ jump_off }}. After figure 4 of {cite:t}`wilson2023`.
# <!-- Alt: A dark line of past population that continues as a forecast, whose colour and dashes change
# where its grade does. -->

# %% [markdown]
# The forecast in {numref}`shelf-total` goes from {{ page.people(observed.loc["Total population", jump_off]) }}
# to {{ page.people(forecast.loc["Total population", end]) }} in {{ end }}. {numref}`shelf-grades` gives the years
# that have each grade. A red year need not be wrong. It is one so far ahead that past forecasts were often wrong.

# %%
by_grade = graded.loc["Total population"].reset_index().groupby("grade", sort=False)
page.table(by_grade["year"].agg(["first", "last"]).astype(str))

# %% [markdown] table="shelf-grades"
# The first and last year with each grade, in the forecast of the total population.

# %%
ageing = ["Ages 65+", "Per cent aged 65+"]
old_unit, old_label = page.unit(observed.loc["Ages 65+", jump_off])
chart(ageing, f"{old_label}, and per cent", xr.DataArray([old_unit, 1], {"indicator": ageing}))

# %% [markdown] figure="shelf-old"
# People aged 65 and over, as a number and as a per cent of everyone. After figure 5 of
# {cite:t}`wilson2023`.
# <!-- Alt: Two panels, each with a dark line of the past that continues as a forecast, whose colour and
# dashes show its grade. -->

# %%
flow_unit, flow_label = (1000, "Thousands") if known.flows["deaths"][-1] >= 1e4 else (1, "People")
chart(["Births", "Deaths"], f"{flow_label} a year", flow_unit)

# %% [markdown] figure="shelf-flows"
# Births and deaths, in the twelve months up to each date. After figure 6 of {cite:t}`wilson2023`.
# <!-- Alt: Two panels, each with a jagged dark line of the past that continues as a smooth forecast,
# whose colour and dashes show its grade. -->

# %% [markdown]
# Many users see only a spreadsheet, so the paper's figure 7 shades the cells. {numref}`shelf-sheet` does the
# same for some years. The workbook among the downloads has every year and age group.

# %%
values = xr.concat([observed.sel(year=[jump_off]), forecast], "year").to_pandas()
key, places = shelf_life.grade_legend(tolerance, percentile), {"Per cent aged 65+": 1}
sheet = page.ShadedTable(values, grades.to_pandas(), key, places)
title = f"{accounts.name}: a forecast from {day}"
if accounts.synthetic:
    title += " (synthetic sample data)"
page.save_workbook("forecast", sheet, title, "the same as a shaded Excel table, with its key")

# %% tags=["remove-input"]
steps = sorted({0, 1, 2, 5, horizon // 2, 3 * horizon // 4, horizon})
extract = values.loc[list(shelf_life.VARIABLES), [jump_off + step for step in steps]] / flow_unit
extract.loc["Per cent aged 65+"] *= flow_unit
page.ShadedTable(extract, grades.to_pandas(), key, places)

# %% [markdown] table="shelf-sheet"
# The forecast, shaded by grade, in {{ flow_label.lower() }} but for the last row. The first year was observed.

# %% [markdown]
# ### Move the tolerance
#
# The paper chose 5% because users had told its author that 3% to 5% would do. But an error of 5% in the
# number of children is a great many classrooms. Try your own in {numref}`shelf-slider`.

# %%
tolerances = sorted({*range(1, 11), tolerance})
lives_at = {f"{each:g}%": shelf_life.shelf_lives(profile, each) for each in tolerances}
people = forecast.sel(indicator=["Total population"]) / unit
grades_at = {label: shelf_life.grade(people, each)[0] for label, each in lives_at.items()}

# %% tags=["remove-input"]
notes = {}
for label, found in lives_at.items():
    words = found.loc[main.index, "shelf_life"]
    notes[label] = f"Shelf lives in years. {'. '.join(words.index + ': ' + words)}."
plots.traffic_slider(
    people[0],
    grades_at,
    people_label,
    history=observed.sel(indicator="Total population", year=slice(jump_off - 10, None)) / unit,
    title="Tolerance",
    start=f"{tolerance:g}%",
    notes=notes,
)

# %% [markdown] figure="shelf-slider"
# The total population, graded at tolerances from 1% to 10%. Drag the slider or use the arrow keys.
# <!-- Alt: A slider that sets the tolerance, above a forecast line whose green part lengthens as the
# tolerance rises, and a list of the ten shelf lives. -->

# %% [markdown] if="since.size"
# ## Has it kept?
#
# We now have {{ in_years(since.year.size) }} of data that the forecast did not see.

# %% if="since.size"
since = (100 * (forecast - observed) / observed).sel(indicator=list(shelf_life.VARIABLES))
watched = ["Total population", "Ages 18–24", "Births", "Deaths"]
chart(watched, flow_label, flow_unit, outcome=True)

# %% [markdown] figure="shelf-outcome" if="since.size"
# The forecast from {{ jump_off }}, and what has happened since.
# <!-- Alt: Four panels, each with a dark line of the past and a graded forecast. Open circles near the
# start of the forecast show the later observations. -->

# %% tags=["remove-input"] if="since.size"
tenths = dict.fromkeys(shelf_life.VARIABLES, 1)
page.ShadedTable(since[:, :8].to_pandas(), grades.to_pandas(), key, tenths)

# %% [markdown] table="shelf-since" if="since.size"
# The forecast's errors in per cent, shaded by the grade that each value carried. A negative error means that
# the forecast was too low.

# %% tags=["remove-input"] if="since.size"
green = since.where(grades == "green").to_series().dropna()
missed = green[green.abs() > tolerance]
flow_years = since.year.values - 1
actual_migrants = accounts.flows["net_migration"].sel(year=flow_years).sum()
assumed_migrants = assumed["net_migration"].sel(year=flow_years).sum()

# %% [markdown] if="since.size"
# Of the {{ len(green) }} values that were within their shelf life, {{ len(green) - len(missed) }} were within
# {{ tolerance:g }}%. Over those years, net migration was {{ page.people(actual_migrants) }}, against the
# {{ page.people(assumed_migrants) }} assumed. A green grade describes past errors, and guarantees nothing.

# %% [markdown] if="missed.size"
# The green values that missed were for {{ list(missed.index.unique("indicator").str.lower()) }}.

# %% [markdown] if="as_in_paper and (since.loc['Deaths'] < -tolerance).all() and (lib.life_expectancy(known.country.mortality).idxmax('year') == 2020).all()"
# Deaths were green, and too low by more than the tolerance in every year. The forecast starts from the death
# rates of 2020, the lowest on record, and the pandemic then cost more lives, for longer, than we allowed.

# %% [markdown]
# ## Which rules keep longest?
#
# The paper suggests judging a method by the shelf lives that it earns. Change one rule at a time, and
# remake all the past forecasts.

# %%
rivals = {
    "As above": rules,
    "Last year's fertility": replace(rules, fertility_window=1),
    "Ten years' fertility": replace(rules, fertility_window=10),
    "Last year's migration": replace(rules, migration_window=1),
    "Five years' migration": replace(rules, migration_window=5),
    "Fixed death rates": replace(rules, mortality=None),
}
earliest = max(rival.earliest(known) for rival in rivals.values())
shared = [year for year in jump_offs if year >= earliest]


# %%
def lives_under(rival):
    if rival == rules:  # these forecasts have been made already
        tried = errors[errors["jump_off"].isin(shared) & errors["indicator"].isin(main.index)]
    else:
        tried = shelf_life.past_errors(known, shared, rival, horizon=horizon)
    return shelf_life.shelf_lives(shelf_life.error_profile(tried, percentile), tolerance)


earned = pd.concat({name: lives_under(rival) for name, rival in rivals.items()}, names=["rules"])
page.save("rules", earned.reset_index(), "the shelf lives that other rules earn")

# %% tags=["remove-input"]
shown = ["Total population", "Births", "Deaths", "Ages 5–11", "Ages 18–24", "Ages 65+"]
page.table(earned["shelf_life"].unstack().loc[list(rivals), shown])

# %% [markdown] table="shelf-rules"
# Shelf lives in years, with one rule changed at a time.

# %% tags=["remove-input"]
by_rule = earned["years"].unstack().loc[list(rivals)]
changes = (by_rule - by_rule.loc["As above"]).stack()
rule, indicator = changes.abs().idxmax()

# %% [markdown] if="changes.any()"
# The largest change comes with {{ rule.lower() }}: the shelf life of “{{ indicator }}” goes from
# {{ earned["shelf_life"]["As above", indicator] }} to {{ in_years(earned["shelf_life"][rule, indicator]) }}.

# %% [markdown] unless="changes.any()"
# No rule changes any of them.

# %% [markdown]
# A gap of a year or two means little. And the best of these rules has been picked with hindsight, so expect
# it to do less well in future than it did here.
#
# ## Shelf lives from intervals
#
# A probabilistic forecast can have a shelf life too, with no past errors at all. It lasts while both bounds of
# the {{ level:g }}% prediction interval are within the tolerance of the median: for a median of 30 million and
# a tolerance of 5%, between 28.5 and 31.5 million. We take the `coherent` model of
# [the pension chapter](pension_age.ipynb), from 1 January {{ jump_off }}. Its {{ paths:, }} sample paths are in
# `future`.

# %% tags=["remove-input"]
for model in ("coherent", "recommended"):
    fit = lib.population_model(model).fit(known.country)
    try:
        future = fit.simulate(horizon, paths, seed)
        break
    except lib.InputError:
        if model == "recommended":
            raise

# %%
about = f"The {model} model's forecast, which is used only for shelf lives from intervals,"
page.warn_if_doubtful(lib.inspect_forecast(fit, horizon), about)
level = min(percentile, 99)
widths = shelf_life.interval_profile(future, level=level)
claimed = shelf_life.shelf_lives(widths, tolerance)

# %% [markdown] unless="model == 'coherent'"
# For {{ accounts.name }} that model explodes on some path, so {numref}`shelf-intervals` uses the `recommended` one.

# %%
longer = claimed["years"].clip(upper=main["tested"]) > years  # as far as both were tested
shorter = claimed["years"] < years
both = {"from past errors": main["shelf_life"], "from intervals": claimed["shelf_life"]}
page.table(pd.DataFrame(both))

# %% [markdown] table="shelf-intervals"
# Shelf lives in years, from the rules' past errors and from a model's {{ level:g }}% prediction intervals.

# %% [markdown]
# The shelf lives from past errors are what one method achieved, and those from intervals are what another
# claims. The prediction intervals
# give a longer shelf life for {{ longer.sum() }} of the ten, and a shorter one for {{ shorter.sum() }}. A much
# longer claim needs a reason: either the model is that much better than the rules, or its intervals are too
# narrow.
#
# ## A forecast made elsewhere
#
# A shelf life belongs to one method in one place, so you cannot borrow these for your office's forecast.
# But all you need is a table of its past errors, with a row for each forecast and year.

# %% [markdown] if="errors_file == 'none'"
# To stand in for yours, here is the simplest method that an office might use: the total grows at its
# mean rate of the last five years. Save a table like {numref}`shelf-theirs` as CSV or Excel, and pass it as
# `errors_file`. A column `error`, in per cent, can replace the last two.

# %% if="errors_file == 'none'"
count = known.population.sum(["sex", "age"]).to_series()
growth = (count / count.shift(5)) ** (1 / 5)
theirs = total[["indicator", "jump_off", "horizon", "observed"]].copy()
start = theirs["jump_off"]
theirs["forecast"] = start.map(count) * start.map(growth) ** theirs["horizon"]
page.table(theirs.head(3).astype({"jump_off": str}))

# %% [markdown] table="shelf-theirs" if="errors_file == 'none'"
# The first rows of a table of past forecasts.

# %%
if errors_file != "none":
    theirs = shelf_life.read_errors(errors_file)
    for note in theirs.attrs["notes"]:
        print(note)
their_profile = shelf_life.error_profile(theirs, percentile)
their_lives = shelf_life.shelf_lives(their_profile, tolerance)
page.save("elsewhere", their_lives.reset_index(), "the shelf lives of the forecast made elsewhere")

# %% tags=["remove-input"]
counts = their_profile.groupby("indicator", sort=False)["count"].agg(["size", "first", "last"])
counts.columns = ["horizons tested", "errors at the first", "at the last"]
page.table(their_lives["shelf_life"].to_frame("shelf life (years)").join(counts))

# %% [markdown] table="shelf-elsewhere"
# Shelf lives of the forecast made elsewhere, and the number of errors behind its first and last horizon.

# %% [markdown] if="errors_file == 'none' and their_lives['years'].iloc[0] >= total_life"
# For the total, that one line of arithmetic keeps at least as long as the whole model. The model is still needed
# to forecast the ages, which a growth rate cannot do.

# %% [markdown] if="as_in_paper"
# ## Ours beside the paper's

# %% tags=["remove-input"] if="as_in_paper"
papers_rules = (tolerance, percentile, horizon, rules) == (5, 80, 20, shelf_life.Rules())
as_in_paper = papers_start and papers_rules and jump_offs == range(1991, 2021)
as_in_paper = as_in_paper and (fertility, migration) == long_run
as_in_paper = as_in_paper and since.size > 0 and accounts.moves is not None  # all files were had
ages = ["5_11", "12_17", "18_24", "25_44", "45_64", "65_plus"]
ids = [f"w_{name}" for name in ("total", "births", "deaths", *ages, "share_65_plus")]
if as_in_paper:
    millions = forecast.to_pandas() / 1e6
    comparison = page.reproduction(
        **dict(zip(ids, years, strict=True)),
        w_total_2031=millions.loc["Total population", 2031],
        w_total_2041=millions.loc["Total population", 2041],
        w_65_plus_2041=millions.loc["Ages 65+", 2041],
    )
    display(comparison)

# %% [markdown] table="shelf-paper" if="as_in_paper"
# The figures of {cite:t}`wilson2023` beside ours.

# %% tags=["remove-input"] if="as_in_paper"
if as_in_paper:
    differs = abs(years - [page.published(name) for name in ids]) > 2
    two_misses = list(years.index[differs]) == ["Deaths", "Ages 12–17"]

# %% [markdown] if="as_in_paper and two_misses"
# Two shelf lives in {numref}`shelf-paper` differ by more than we would allow for revised data. The larger miss is
# for deaths. A forecast of deaths can be wrong about the death rates, or about the people at risk. To tell which, we
# apply each past forecast's death rates to the population as it turned out.


# %% if="as_in_paper"
def errors_in_rates(year):
    past = known.country.until(year)
    rates = rules.mortality.fit(past.mortality, past.exposure).forecast(horizon)["median"]
    deaths = (rates * known.country.exposure).sum(["sex", "age"])
    error = 100 * (deaths / known.country.deaths.sum(["sex", "age"]) - 1)
    return pd.DataFrame({"horizon": error.year - year + 1, "error": error})


# %% if="as_in_paper"
if as_in_paper:
    death_errors = sizes.sel(indicator="Deaths")
    from_rates = shelf_life.error_profile(pd.concat(map(errors_in_rates, jump_offs)))
    from_rates = from_rates.set_index("horizon")["size"]
    curves = {"The whole forecast": death_errors, "Its death rates alone": from_rates.to_xarray()}
    display(plots.lines(curves, "Error in deaths (%)", guides=limit))

# %% [markdown] figure="shelf-deaths" if="as_in_paper"
# The 80th percentile of past errors in deaths, and of those that the death rates alone would give. The second line
# is for calendar years.
# <!-- Alt: Two curves that rise together past the level line of the tolerance. One runs a little above it for some
# years and then falls below it, while the other goes on rising. -->

# %% [markdown] if="as_in_paper and two_misses and death_errors.max() < 7 and (from_rates >= 0.8 * death_errors.values).all()"
# **Deaths.** Our percentile in {numref}`shelf-deaths` runs along the tolerance, and never passes
# {{ death_errors.max():.1f }}%. Such a curve can cross the tolerance almost anywhere. If our errors were
# {{ np.ceil(100 * (1 - tolerance / death_errors.max())):.0f }}% smaller, the shelf life would jump from
# {{ keeps_for["Deaths"] }} to more than 20. The errors come from the trend in death rates, because they are about
# as large, or larger, when the population is right. (In the whole forecast, rates that are too high leave fewer people
# to die later, so the error partly cancels.) The paper does not give its settings for Ediev's method, and its trends
# may differ from ours.
#
# **Ages 12 to 17.** The paper's shelf life ends as soon as the group includes children born after the
# jump-off. Our percentile at that horizon, 13 years, is only {{ sizes.loc["Ages 12–17", 13]:.1f }}%. We do not
# know the cause of this difference.

# %% [markdown] if="as_in_paper and lives['years'][['Ages 80–84', 'Ages 85+']].max() < 20"
# The very old keep less well here too. The paper's groups from 55 on all last more than 20 years, but our ages
# 80 to 84 last {{ keeps_for["Ages 80–84"] }}, and 85 and over {{ keeps_for["Ages 85+"] }}.

# %% [markdown] if="as_in_paper"
# **The number aged 65 and over** depends on the years from which we take the migrants' ages, as
# {numref}`shelf-migrants` shows.

# %% tags=["remove-input"] if="as_in_paper"
if as_in_paper:
    with_pandemic = replace(rules, pandemic_years=()).project(known, horizon, **assumed)
    earlier = rules.project(known, horizon, **assumed, migrants_as_in=2016)
    old = {
        "2016–2021, with the pandemic": shelf_life.measure(with_pandemic).loc["Ages 65+"],
        "2014–2019, our rule": forecast.loc["Ages 65+"],
        "2011–2016": shelf_life.measure(earlier).loc["Ages 65+"],
    }
    old = pd.DataFrame({name: each.to_series() for name, each in old.items()})
    old_2041 = old.loc[2041] / 1e6
    too_high = 100 * (old.loc[2025] / observed.loc["Ages 65+", 2025].item() - 1)
    by_years = pd.DataFrame({"millions in 2041": old_2041, "error in 2025 (%)": too_high})
    display(page.table(by_years.rename_axis("Migrants' ages from"), 2))

# %% [markdown] table="shelf-migrants" if="as_in_paper"
# The forecast of people aged 65 and over, with the migrants' ages from three periods and all else the same. The
# paper has {{ page.published("w_65_plus_2041"):.1f }} million in 2041.

# %% [markdown] if="as_in_paper and old_2041.iloc[0] > old_2041.iloc[1] + 0.1 and too_high.iloc[0] > abs(too_high.iloc[1])"
# While the border was closed, net migration fell among young adults and rose among people over 50. A forecast that repeats
# that pattern for twenty years has {{ page.people(1e6 * (old_2041.iloc[0] - old_2041.iloc[1])) }} more old people,
# and was already further from the count in 2025. We found this cause with hindsight, and made the rule after seeing
# the miss. So our agreement with the paper on this figure is not an independent check.

# %% [markdown]
# ## What the method cannot tell you
#
# - **That the future will be as hard as the past.** A war, a pandemic or a new migration law can spoil a
#   forecast overnight.
# - **Much, from so few trials.** Neighbouring forecasts share most of their years, and so most of their
#   errors. Dozens of them are worth only a few independent tries.
# - **How good the judgement is.** The past forecasts follow rules, and the current one departs from them.
# - **What was really known at the time.** Revised data draw on later censuses, which flatters the past
#   forecasts, most of all in their first years.
# - **Which way the error will go,** or how large it can be in the cases that the percentile leaves out.
#
# ## Summary
#
# - A projection follows from its assumptions. A forecast claims that they will come true, and so has errors.
# - Rules for the assumptions let you remake the forecasts of the past, and measure their errors.
# - A shelf life is the number of years for which most of those errors stayed within a tolerance.
# - Every indicator has its own. People already born and settled keep best.
# - Colours and dashes can carry that message to users who would skip an interval.
#
# ## Exercises
#
# **1.** How sure is the shelf life of the total? Work it out from the earlier half of the jump-offs, and
# then from the later half.

# %% tags=["solution"]
middle = jump_offs[len(jump_offs) // 2]
for half in (total.query("jump_off < @middle"), total.query("jump_off >= @middle")):
    found = shelf_life.shelf_lives(shelf_life.error_profile(half, percentile), tolerance)
    print(f"From {half.jump_off.min()} to {half.jump_off.max()}: {found.shelf_life.item()}")

# %% [markdown] tags=["solution"]
# The method is the same in both halves, so any gap between these shelf lives comes from the years in which it
# happened to be tried. The later half cannot be tested as far ahead, so "more than" there is only a lower limit.

# %% [markdown]
# **2.** A hospital planner wants 95% of past errors within the tolerance, and a journalist is content with
# half. What shelf lives do they get for the total, and for deaths?

# %% tags=["solution"]
for share in (50, 95):
    found = shelf_life.shelf_lives(shelf_life.error_profile(errors, share), tolerance)
    print(f"{share}%:", found.loc[["Total population", "Deaths"], "shelf_life"].to_dict())

# %% [markdown] tags=["solution"]
# The planner's shelf lives can never be longer than the journalist's, though the forecast is the same. With
# {{ len(jump_offs) }} errors or fewer at each horizon, the 95th percentile rests on the worst few.

# %% [markdown]
# **3.** Suppose that each past forecast had known the net migration to come. How long would the total keep?

# %% tags=["solution"]
rows = []
for year in jump_offs:
    ahead, truth = min(horizon, jump_off - year), known.flows["net_migration"]
    run = rules.project(known.until(year), ahead, net_migration=truth)
    rows += run.population.sum(["sex", "age"]).values[1:].tolist()
cheat = total.drop(columns="error").assign(forecast=rows)
foreseen = shelf_life.shelf_lives(shelf_life.error_profile(cheat, percentile), tolerance)
print(f"Shelf life: {foreseen.shelf_life.item()}")

# %% [markdown] tags=["solution"]
# With migration known, the total keeps for {{ in_years(foreseen.shelf_life.item()) }}, against
# {{ keeps_for["Total population"] }} without. No forecaster has that knowledge, but the comparison shows how much
# of the error comes from that one assumption.

# %% [markdown]
# **4.** Compare the forecast with one that has no net migration. In which year does the gap first pass the
# tolerance? Why would it be wrong to put this chapter's grades on that second line?

# %% tags=["solution"]
closed = rules.project(known, horizon, **assumed | {"net_migration": 0})
gap = 100 * abs(shelf_life.measure(closed) / forecast - 1).sel(indicator="Total population")
passed = gap.year[gap > tolerance].values
print(f"In {passed[0]}" if passed.size else f"Not by {end}")

# %% [markdown] tags=["solution"]
# By {{ end }} the two totals differ by {{ gap[-1]:.1f }}%. The second is a projection and not a forecast: nobody
# expects net migration to be zero. The grades come from the errors of rules that try to be right, so they say nothing
# about it.

# %% [markdown]
# **5.** *Open-ended.* Pick a decision that rests on one age group. What tolerance and percentile would its maker
# need? Would you show them colours, an interval, or both, and why?

# %% tags=["solution"]
# A first step: care homes, for which an error of 2% is already many beds.
for needed in (2, 5, 10):
    life = shelf_life.shelf_lives(profile, needed).loc["Ages 85+", "shelf_life"]
    print(f"Ages 85 and over, within {needed}%: {life}")

# %% [markdown] tags=["solution"]
# Each line is the number of years for which a planner of care homes could rely on the forecast. If a new home takes
# longer than that to plan and build, the planner needs an interval and spare capacity, and not just a colour.

# %% [markdown]
# ## Further reading
#
# {cite:t}`wilson2023` discusses why so few offices publish intervals, and what users ask for. The idea of
# measuring uncertainty by simple forecasts of the past is that of {cite:t}`alho1990`.

# %% tags=["remove-cell"]
# For the front page and the README.
page.glue(
    tolerance=f"{tolerance:g}%",
    life_total=keeps_for["Total population"],
    life_old=keeps_for["Ages 65+"],
    life_births=keeps_for["Births"],
)
