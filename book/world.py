# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   popbook:
#     study: world
#     pages: [explorer.md]
# ---

# %% [markdown]
# # The world
#
# Which countries will shrink, when will each be at its largest, and how old will they be?
#
# We forecast {{ these }}. The total goes from {{ size(whole[:, 0].median()) }} people in {{ base_year }} to
# {{ size(whole[:, -1].median()) }} in {{ end_year }}, with an 80% prediction interval of
# {{ size(whole[:, -1].quantile(0.1)) }} to {{ size(whole[:, -1].quantile(0.9)) }}. The chance that it peaks before
# then is {{ summit["chance"]:.0% }}.

# %% [markdown] if="len(names) > 1"
# By {{ end_year }}, {{ shrinking }} of the countries will more likely than not be smaller than they are now.

# %% [markdown]
# To look at one country and change its assumptions, open [the explorer](explorer.md).
#
# **You will learn**
#
# - what the demographic transition is, and why it lets one country's forecast learn from the others;
# - why a population can go on growing for decades after its fertility has fallen;
# - to add up countries without understating the uncertainty;
# - how our forecasts compare with those of the United Nations, now and in the past.
#
# These are the parameters. `popbook run world -p countries "Brazil, IND"` makes this page for the countries that you
# name, and `-p countries all` for all 235. The default is the 50 most populous and three that other chapters use.

# %% tags=["parameters"]
countries = "default"  # Or all, sample, or names and codes with commas between them
end_year = 2100  # The last 1 January of the forecast (2030 to 2100)
test_year = 1995  # A past forecast starts on this 1 January (1975 to 2015)
paths = 300  # Sample paths (10 to 5,000)
seed = 1  # The same seed gives the same paths (0 or more)
workers = 2  # Processes that share the countries (1 to 64)

# %%
import numpy as np
import pandas as pd
import xarray as xr
from IPython.display import display

import lib
from lib import evaluation, plots
from lib.demography.schedules import at_life_expectancy
from lib.models import RandomWalk
from lib.models.pooled.scores import Pooled
from lib.projection import project_population
from lib.publish import page
from lib.studies import world

places = world.choose_countries(countries)
names = places.table["name"]

# %% [markdown] unless="not places.left_out"
# ```{warning}
# These countries are left out, because their files could not be had: {{ "; ".join(places.left_out) }}.
# ```

# %% [markdown]
# ## The demographic transition
#
# For most of history, birth rates and death rates were both high, and populations grew slowly. Then, in one country
# after another, the death rate fell, first among children. The birth rate fell some decades later. In between, the
# population grew fast. This sequence is the *demographic transition*.
#
# A *crude rate* is a year's events per 1,000 people of all ages. We draw the two crude rates for the countries
# that now have the highest, the middle and the lowest total fertility, among the larger ones that were chosen.

# %%
everywhere = places.fertility_everywhere()
large = places.table["people"].nlargest(50).index.tolist()
ranked = everywhere.sel(country=large)[:, -1].to_series().sort_values().index
stages = {names[iso3]: places.load(iso3) for iso3 in ranked[[-1, len(ranked) // 2, 0]]}


# %%
def crude_rate(events):
    each = {}
    for name, record in stages.items():
        counts = getattr(record, events).groupby("year").sum(...)
        each[name] = 1000 * counts / record.exposure.sum(["sex", "age"])
    return xr.Dataset(each).to_dataarray("country")


plots.lines({"Births": crude_rate("births"), "Deaths": crude_rate("deaths")}, "Per 1,000 people")

# %% [markdown] figure="world-transition"
# Crude birth and death rates. The gap between the lines is natural growth.
# <!-- Alt: A panel for each country, with lines for the birth rate and the death rate. Where fertility is highest
# the gap between them is wide, and where it is lowest the gap has closed. -->

# %% [markdown]
# Read the panels of {numref}`world-transition` as stages of one story. At its end the crude death rate rises again,
# although people live longer than ever, because so many of them are old.
#
# ## Why a forecast should borrow from other countries
#
# A country goes through the transition once. If its fertility has been high for all of its record, then nothing in
# that record says that it will fall. Other countries' records do. Take each country whose total fertility fell
# below five children, and count the years from then.

# %%
aligned = []
for series in everywhere.values:
    start = np.argmax(series < 5)  # zero if it never was below five, or already was
    if 10 <= start <= series.size - 31:
        aligned.append(series[start - 10 : start + 31])
falls = xr.DataArray(aligned, {"horizon": range(-10, 31)}, ["path", "horizon"])

# %%
chart = plots.fan(falls, "Children per woman")
chart.axes[0].set_xlabel("Years since total fertility fell below five")
chart

# %% [markdown] figure="world-falls"
# The fall in fertility, lined up in time. The intervals hold 80% and 95% of the {{ len(falls) }} countries that we can
# follow for thirty years.
# <!-- Alt: A band that starts near six children per woman, narrows to five at year zero, and then falls and
# widens. -->

# %% [markdown]
# Thirty years on, the middle country of {numref}`world-falls` had {{ falls[:, -1].median():.1f }} children per woman,
# and the highest had {{ falls[:, -1].max():.1f }}. The pace varies, but the direction does not.
#
# The recommended model of [the track record](track_record.ipynb) uses this. Its expected path depends
# on the present level and the last change, with constants that are fitted to all countries at once. Such a model is *pooled*. To see what
# that adds, go back to 1980, and take every country that still had more than five children per woman. We forecast
# each from its own trend, as a random walk with drift, and then with the pooled model as it could be estimated then.

# %%
then = np.log(everywhere.sel(year=slice(1950, 1979)))
high = then[then[:, -1].values > np.log(5)]
outcome = everywhere.sel(country=high.country, year=slice(1980, None))
errors = {}
for label, model in {"Own trend": RandomWalk(), "Pooled": Pooled("total_fertility")}.items():
    medians = [model.fit(series).point_forecast(outcome.year.size) for series in high]
    errors[label] = abs(np.exp(medians) - outcome).mean("country")
plots.lines(errors, "Mean absolute error (children)")

# %% [markdown] figure="world-borrowing"
# The error of forecasts of total fertility from 1980, over the {{ len(high) }} countries that had more than five
# children per woman then.
# <!-- Alt: Two rising lines of error by year, one for a country's own trend and one for the pooled model. -->

# %% [markdown] if="errors['Pooled'][-1] < errors['Own trend'][-1]"
# By {{ outcome.year.values[-1] }}, a country's own trend was wrong by {{ errors["Own trend"][-1]:.1f }} children on
# average, and the pooled model by {{ errors["Pooled"][-1]:.1f }}. Even the pooled model had seen few whole
# transitions by 1980.

# %% [markdown]
# ## Population momentum
#
# Fertility is at *replacement* when each newborn girl can expect one daughter. That expectation is the *net
# reproduction rate*. It adds up the fertility rates $f(x)$, weighted by the years $L(x)$ that a newborn girl can
# expect to live at each age, and counts only the girls, who are 100 of every 205 babies:
#
# $$ \text{NRR} = \frac{1}{2.05} \sum_x L(x)\, f(x). $$ (world-nrr)
#
# Suppose that fertility went to replacement today, that death rates stayed as they are, and that nobody migrated.
# Would the population stop changing?

# %%
at_replacement = {}
for name, record in stages.items():
    rates = {"mortality": record.mortality[-1], "fertility": record.fertility[-1]}
    table = lib.life_table(rates["mortality"].sel(sex="female"))
    nrr = (table["Lx"] / table["lx"][0] * rates["fertility"]).sum() / 2.05
    rates["fertility"] = rates["fertility"] / nrr
    people = project_population(record.population, 120, **rates).population.sum(["sex", "age"])
    at_replacement[name] = 100 * people / people[0].item()
plots.lines(at_replacement, "Population (start = 100)")

# %% [markdown] figure="world-momentum"
# Populations with replacement fertility, constant death rates and no migration.
# <!-- Alt: Lines that start together at 100, move apart for about sixty years, and then level off. -->

# %% [markdown]
# Not for a lifetime ({numref}`world-momentum`). The populations settle at
# {{ [f"{line[-1]:.0f} in {name}" for name, line in at_replacement.items()] }}. A young population has many more
# future mothers than old people, so its births outnumber its deaths even when families are small. An old one has the
# reverse. This is *population momentum*. It is why the next few decades are fairly easy to forecast: much of the
# change is already in today's age structure.
#
# ## The forecast
#
# For each country we fit the recommended model, and simulate {{ paths:, }} sample paths, as in
# [the chapter on simulation](simulation.ipynb). On each path, the *peak* is the year with the most people.

# %%
future = world.forecast_countries(places, end_year, paths, seed, workers)
totals = future.population.sum("ages")  # by country, path and year
peaks = world.peaks(totals)
peaks["smaller"] = (totals[..., -1] < totals[..., 0]).mean("path").to_series()
official = None if places.synthetic else world.un_forecast().sel(year=slice(end_year))
for code, outlook in future.outlooks.items():
    page.warn_if_doubtful(outlook.inspect(), f"The forecast of {names[code]} for {end_year}")

# %% tags=["remove-input"]
base_year, shrinking = totals.year.values[0], (peaks["smaller"] > 0.5).sum()
these = f"{len(names)} countries" if len(names) > 1 else names.iloc[0]
bounds = xr.concat([each.future for each in future.outlooks.values()], "country")
bounds = bounds.assign_coords(country=list(future.outlooks))
medians_at = {year: bounds["median"].sel(year=year).to_pandas() for year in (base_year, end_year)}
largest = medians_at[base_year]["total"].nlargest(12).index.tolist()
unit, axis = page.unit(medians_at[base_year]["total"].max())


def size(count):
    return f"{float(count) / 1e9:.2f} billion" if count >= 1e9 else page.people(count)


def shown(array):
    return (array.sel(country=largest[:6]) / unit).assign_coords(country=[*names[largest[:6]]])


un_totals = official and official["median"].sel(measure="total")
beside = {"The UN's median": shown(un_totals)} if official else {}
plots.fan(shown(totals), axis, history=shown(future.counted), compare=beside, own_scales=True)

# %% [markdown] figure="world-largest"
# The largest of the countries, estimated and forecast. Each panel has its own scale.
# <!-- Alt: A panel for each country, in which a dark line of past population continues as a widening fan. -->

# %% [markdown]
# We summarise the paths last, and keep the tables for download.


# %%
def named(rows):
    rows = rows.rename(columns={"country": "iso3"})
    return rows.assign(name=rows["iso3"].map(names))[["name", *rows]]


page.save("total", named(lib.summarise(totals).round()), "each country's population by year")
by_age = pd.concat(lib.summarise(future.population[[i]]) for i in range(len(names)))
page.save("age_groups", named(by_age.round()), "the same, in three age groups")
page.save("peaks", named(peaks.round(3).reset_index()), "each country's peak, and its chances")
rates = bounds.drop_sel(measure="total").to_dataframe(["country", "measure", "year"]).dropna()
page.save("indicators", named(rates.round(3).reset_index()), "ageing and the three components")

# %% tags=["remove-input"]
summary = pd.DataFrame({"Country": names}).rename_axis("iso3")
for year, row in medians_at.items():
    summary[f"People in {year}, thousands"] = row["total"] / 1000
if official:
    summary[f"The UN's for {end_year}"] = un_totals.sel(year=end_year).to_series() / 1000
summary["Chance of being smaller, %"] = 100 * peaks["smaller"]
summary["Peak year"] = peaks["year"].where(peaks["chance"] > 0.5).astype("Int64")
summary["Chance of a peak, %"] = 100 * peaks["chance"]
for year, row in medians_at.items():
    summary[f"Median age in {year}"] = row["median age"]

# %% tags=["remove-input"]
top = summary.loc[largest].filter(regex=f"Country|Chance|Peak|age in {end_year}")
top["Peak year"] = top["Peak year"].astype("string").fillna("later")
for place, (year, row) in enumerate(medians_at.items(), 1):
    top.insert(place, str(year), row["total"] / unit)
page.table(top.reset_index(drop=True))

# %% [markdown] table="world-peaks"
# The largest countries' median populations, in {{ axis.lower() }}, and the chances of being smaller in {{ end_year }}
# and of a peak before then. A peak in {{ base_year }} means that a country is already shrinking.

# %% [markdown]
# [The explorer](explorer.md) extends {numref}`world-peaks` to every country. Read a peak year together with its chance. Near its top a population is almost flat, so a small change in
# fertility moves the peak by decades.

# %% [markdown] if="len(names) > 1"
# Of the countries that we forecast, {{ (peaks["smaller"] > 0.9).sum() }} have
# more than a 90% chance of being smaller in {{ end_year }}, and {{ (peaks["smaller"] < 0.1).sum() }} have less than
# a 10% chance.
#
# Ageing is more certain than size. The median age rises in
# {{ (medians_at[end_year]["median age"] > medians_at[base_year]["median age"]).sum() }} of them. In {{ end_year }} it
# runs from {{ medians_at[end_year]["median age"].min():.0f }} in
# {{ names[medians_at[end_year]["median age"].idxmin()] }} to {{ medians_at[end_year]["median age"].max():.0f }} in
# {{ names[medians_at[end_year]["median age"].idxmax()] }}. {numref}`world-ageing` adds the countries up by region.

# %%
groups = future.by_region(future.population)
old_age_ratio = 100 * groups.sel(ages="65+") / groups.sel(ages="15-64")
plots.fan(old_age_ratio[:-1], "Aged 65+ per 100 aged 15 to 64", levels=[80])

# %% [markdown] figure="world-ageing"
# The old-age dependency ratio of the chosen countries, by region.
# <!-- Alt: A panel for each region, with a fan of the old-age dependency ratio that rises through the century. -->

# %% [markdown] if="not places.synthetic"
# ## Beside the United Nations
#
# The UN's forecast of 2024 {cite:p}`un2024` starts from the same estimates as ours. To find out why the two differ,
# we project a country with our median rates, and then swap in the UN's assumptions one at a time. Each swap keeps
# our pattern by age, and changes only its level.


# %% if="not places.synthetic"
def effects_of_un_assumptions(iso3):
    given = dict(future.outlooks[iso3].projection)  # the arguments of project_population
    un = official["median"].sel(country=iso3, year=slice(end_year - 1), drop=True)
    un = un.to_dataset("measure")
    expectancy = np.column_stack([un["female life expectancy"], un["male life expectancy"]])
    death_rates = at_life_expectancy(given["mortality"].values, expectancy)
    swaps = {
        "fertility": given["fertility"] * un["total fertility"] / given["fertility"].sum("age"),
        "mortality": given["mortality"].copy(data=death_rates),
        "net_total": un["net migration"],
    }
    ends = [project_population(**given).population[-1].sum()]
    for argument, theirs in swaps.items():
        given[argument] = theirs
        ends.append(project_population(**given).population[-1].sum())
    return np.diff(ends)


# %% if="not places.synthetic" tags=["remove-input"]
if official:
    gaps = pd.DataFrame({"Ours": medians_at[end_year]["total"]})
    gaps["The UN's"] = un_totals.sel(year=end_year).to_series()
    gaps["Difference"] = gaps["The UN's"] - gaps["Ours"]
    gaps = gaps.loc[gaps["Difference"].abs().nlargest(8).index]
    causes = ["fertility", "mortality", "migration"]
    gaps[causes] = [effects_of_un_assumptions(iso3) for iso3 in gaps.index]
    gaps["the rest"] = gaps["Difference"] - gaps[causes].sum(axis=1)
    main_cause = gaps[[*causes, "the rest"]].abs().idxmax(axis=1)
    listed = gaps.drop(columns="Difference").rename(index=names).rename_axis("Country")
    display(page.table(listed / unit, int(gaps["Ours"].min() < 20 * unit)))
    late = [each["median"].sel(year=end_year - 1).to_pandas() for each in (bounds, official)]
    ours_late, un_late = late[0], late[1].T.loc[names.index]
    ends = bounds.sel(measure="total", year=end_year)
    inside = ((ends["lower80"] <= un_totals[:, -1]) & (un_totals[:, -1] <= ends["upper80"])).sum()

# %% [markdown] table="world-gaps" if="not places.synthetic"
# The countries whose medians for {{ end_year }} differ most, in {{ axis.lower() }}. The last four columns add up to
# the UN's figure less ours. The rest is patterns by age, and the gap between a median and a projection from medians.

# %% [markdown] if="not places.synthetic"
# The largest difference in {numref}`world-gaps` is for {{ names[gaps.index[0]] }}, and it comes mostly from
# {{ main_cause.iloc[0] }}. Fertility is the main cause in {{ (main_cause == "fertility").sum() }} of the
# {{ len(gaps) }} rows. The UN's median lies inside our 80% interval for {{ inside:d }} of the {{ len(names) }} chosen.
#
# - **Fertility.** By {{ end_year - 1 }}, the middle country has {{ ours_late["total fertility"].median():.2f }}
#   children per woman in our forecast, and {{ un_late["total fertility"].median():.2f }} in the UN's. The UN expects
#   low fertility to recover a little. Our model has learnt from the falls since 2010, and expects less recovery. No
#   country has yet had low fertility for long enough to show which is right.
# - **Mortality.** The UN gives each country a lasting pace of its own, while in our model a country that lags soon
#   gains as fast as others did at its level. The lowest life expectancy of women in {{ end_year - 1 }} is
#   {{ ours_late["female life expectancy"].min():.0f }} in our forecast, and
#   {{ un_late["female life expectancy"].min():.0f }} in the UN's.
# - **Migration.** We expect part of a country's usual migration to last, and a rich country to attract more. The model's only sign of
#   wealth is a long life expectancy. That is a weakness: it gives few migrants to a rich country with shorter
#   lives, such as the United States, and many to one that has admitted few, such as Japan.

# %% [markdown] if="not places.synthetic" unless="not places.whole"
# For the large countries, the column for migration also has their part in balancing the world's migration, which
# the next section explains.

# %% [markdown]
# ## Adding up countries
#
# The bounds of a total are not the sums of its countries' bounds, for that would suppose that every country had bad
# luck at once. We add the countries on each path, and only then take the quantiles. So it matters which of one
# country's paths goes with which of another's. Independent paths would cancel too much, since neighbours are often
# surprised in the same way. Our paths are tied together in two ways.
#
# 1. **Part of each error is shared.** A country's shock in each year comes from three independent standard normal
#    numbers: one for the world, one for its region, and its own. With shares $w$ and $r$ of the variance,
#
#    $$ u = \sqrt{w}\, u_{\text{world}} + \sqrt{r}\, u_{\text{region}} + \sqrt{1 - w - r}\; u_{\text{own}}. $$ (world-shocks)
#
#    The sum is standard normal too, so each country's own
#    prediction interval is as it was. Shocks have a correlation of $w$ between regions, and of $w + r$ within one.
#    We measured both on the pooled model's past errors ({numref}`world-shares`).
# 2. **Migrants come from somewhere.** In a forecast of the whole world, net migration must sum to zero. On each
#    path and in each year, the large countries give up any surplus in proportion to their populations, much as in
#    {cite:t}`azose2016`.

# %% tags=["remove-input"]
from lib.models.pooled.estimates import estimates_in

shares = {name: 100 * model.shared for name, model in estimates_in(base_year).steps.items()}
shares = pd.DataFrame(shares, ["With the world, %", "With the region, %"]).T.astype(float)
words = ["Total fertility", "Life expectancy", "Women's lead in it", "Net migration"]
page.table(shares.set_axis(words).rename_axis("Indicator"), 1)

# %% [markdown] table="world-shares"
# The shares $w$ and $r$ of the variance of past errors that countries had in common.

# %% [markdown]
# The shares look small, but a shared error does not cancel. The mean of $n$ errors with variance 1 and correlation
# $\rho$ has variance $\rho + (1 - \rho)/n$. With 50 equal countries and $\rho = 0.1$, that is six times what
# independence gives. To see the effect here, shuffle each country's paths. Its own forecast stays the same, but
# its ties to the others are cut.

# %%
rng = np.random.default_rng(seed)


def shuffled(people):
    return people.copy(data=rng.permuted(people.values, axis=people.get_axis_num("path")))


regions = future.by_region(totals)
whole = regions[-1]
assert (whole.values == totals.values.sum(axis=0)).all()  # the library adds path by path

# %%
cases = {"Tied": regions, "Independent": future.by_region(shuffled(totals))}
ranges = {case: each[..., -1].quantile([0.1, 0.9], "path") for case, each in cases.items()}
widths = pd.DataFrame({case: (q[1] - q[0]).to_series() / unit for case, q in ranges.items()})
widths["Too narrow by, %"] = 100 * (1 - widths["Independent"] / widths["Tied"])
page.table(widths, int(widths["Tied"].min() < 20))

# %% [markdown] table="world-widths"
# The width of the 80% prediction interval for each total in {{ end_year }}, in {{ axis.lower() }}.

# %% [markdown]
# With independent countries, the interval for the overall total would be
# {{ widths["Independent"].iloc[-1] / widths["Tied"].iloc[-1]:.0% }} as wide. The ties matter least where one or two
# countries dominate, and there a small difference either way in {numref}`world-widths` is only simulation noise.

# %% [markdown] unless="not places.whole"
# Shuffling also undoes the balance of migration, which works the other way: one country's gain is another's loss,
# and adds no uncertainty to the world's total. In a world of few countries, that effect can be the larger.

# %%
page.save("regions", lib.summarise(regions).round(), "the totals of the regions, and of all")
page.save("region_peaks", world.peaks(regions).round(3).reset_index(), "the peaks of those totals")
summit = world.peaks(regions).astype(object).iloc[-1]

# %%
per, per_axis = (1e9, "Billions of people") if whole.max() > 2e9 else page.unit(whole.max())
un_whole = official and un_totals.sel(country=names.index.tolist()).sum("country", skipna=False)
un_line = {"The UN's medians, added up": un_whole / per} if official else {}
past_whole = future.counted.sum("country").sel(year=slice(1950, None))
plots.fan(whole / per, per_axis, history=past_whole / per, compare=un_line)

# %% [markdown] figure="world-total"
# The total population of {{ "the world" if places.whole else these }}.
# <!-- Alt: A dark line of past population that continues as a widening fan, with 80% and 95% intervals. -->

# %% [markdown]
# The total in {numref}`world-total` peaks before {{ end_year }} on {{ summit["chance"]:.0% }} of the paths. Those paths all
# take the level where fertility settles as known, so they understate the uncertainty of a total.

# %% [markdown] if="summit['chance'] > 0.5"
# The median year of the peak is {{ summit["year"] }}, and its median height is {{ size(summit["people"]) }}. One path
# in ten has peaked by {{ summit["lower80"] }}.

# %% [markdown] if="not places.synthetic"
# For {{ end_year }} our median is {{ size(whole[:, -1].median()) }}, and the UN's is {{ size(un_whole[-1]) }}.

# %% [markdown] if="not places.synthetic and end_year > 2050"
# For 2050 they are {{ size(whole.sel(year=2050).median()) }} and {{ size(un_whole.sel(year=2050)) }}.

# %% [markdown] if="len(names) > 1"
# Our countries' own medians for {{ end_year }} add up to
# {{ size(totals[..., -1].median("path").sum()) }}. That need not be the median of the total, because a population can rise further above
# its median than it can fall below.

# %% [markdown] unless="not places.whole"
# Net migration over all countries is now {{ abs(future.net_migration.sum("country")).max():d }} on every path and in
# every year. Before the balancing, the countries' own models gave the world a median of
# {{ page.people(future.surplus[:, -1].median()) }} net migrants in {{ end_year - 1 }}. Taking each path's surplus away makes the
# large countries' forecasts differ a little from the ones that they get alone.

# %% [markdown] if="not places.whole"
# These countries are not the whole world, so their net migration need not sum to zero, and we leave it as it is.
# For the world's own peak, use `-p countries all`.

# %% [markdown]
# ## How good were past forecasts?
#
# First we test the totals. We forecast again from {{ test_year }}, with constants and shares that were estimated
# from the years before it, and compare each region with today's estimates.

# %%
tested = world.forecast_countries(places, base_year, paths, seed, workers, base_year=test_year)
old_totals = tested.population.sum("ages")
ways = {"Tied": old_totals, "Independent": shuffled(old_totals)}
trials = pd.concat({way: tested.trials(people) for way, people in ways.items()}, names=["paths"])
trials = trials.reset_index("paths")
page.save("region_backtest", trials.round(), "the past forecast of the regions' totals")
held = evaluation.score(trials[trials["region"] != whole.region.item()], "paths")["coverage"]
region_scores = evaluation.score(trials, ["region", "paths"]).round(2).reset_index()
page.save("region_scores", region_scores, "its scores, in per cent")

# %%
old_regions, counted = tested.by_region(old_totals)[:-1], tested.by_region(tested.counted)[:-1]
misses = 100 * (old_regions / counted - 1)
plots.fan(misses, "Forecast less outcome (%)", levels=[80], guides={"No error": 0}, own_scales=True)

# %% [markdown] figure="world-backtest"
# The forecast from {{ test_year }} of each region's total, as its error in per cent. An interval held the outcome
# where it covers the grey line.
# <!-- Alt: A panel for each region, with a fan of errors that widens from zero, and a level line at zero. -->

# %% [markdown]
# The 80% intervals held {{ held["Tied"]:.0f }}% of the regions' yearly totals. With independent countries they would
# have held {{ held["Independent"]:.0f }}%. This is weak evidence: a region that strays stays astray, so each panel of
# {numref}`world-backtest` is about one trial. The test is also kind, since it starts from today's estimates of
# {{ test_year }}.

# %% [markdown] if="len(record_rows)"
# The test against the UN is stricter. Its revisions of 2012 and 2015 came with prediction intervals. We forecast
# from the data of those revisions, just as they then stood, and score both forecasts against today's
# estimates for 2015 and 2020. The interval score is the width plus ten times any miss, so lower is better.

# %% if="len(record_rows)"
record_rows = world.against_un(places, paths, seed, workers)
if len(record_rows):
    scores = evaluation.score(record_rows, ["measure", "by"])
    page.save("scores", scores.drop(columns="crps").round(2).reset_index(), "the UN's and ours")
    page.save("un_record", named(record_rows.round(4)), "the forecasts behind those scores")
    headings = {"error": "Median's error", "coverage": "Inside 80% interval"}
    table_of_scores = scores[["error", "width", "interval_score", "coverage"]]
    display(page.table(table_of_scores.rename(columns=headings), 1))

# %% [markdown] table="world-scores" if="len(record_rows)"
# The past forecasts for {{ record_rows["iso3"].nunique() }} of the countries. All figures are per cent. Growth is the
# total as a multiple of the starting population.

# %% [markdown] if="len(record_rows)"
# The UN's 80% intervals held {{ scores["coverage"]["total", "UN"]:.0f }}% of the totals, and ours held
# {{ scores["coverage"]["total", "Ours"]:.0f }}%. The medians were wrong by {{ scores["error"]["total", "UN"]:.1f }}%
# and {{ scores["error"]["total", "Ours"]:.1f }}%. Three things must be said for the UN.
#
# - Its bounds allowed for future fertility and mortality only. They left out migration, which it added in 2024.
# - They also left out errors in the starting population, which later censuses changed. The rows for growth take
#   those revisions out, and then its intervals held {{ scores["coverage"]["growth", "UN"]:.0f }}%.
# - Our model was *fitted* without hindsight, but it was *designed* with it. We knew where the UN's forecasts had
#   failed, and we chose our model's form with these very outcomes in view. The UN's were real forecasts.

# %% [markdown] unless="len(record_rows)"
# The UN's earlier revisions have no forecasts for these countries, so we cannot set their record beside ours.

# %% [markdown]
# No test here reaches beyond {{ base_year - test_year }} years, and the forecast runs for {{ end_year - base_year }}.
# Its later intervals suppose that the future's surprises will be like those since 1950. They are wide, and their 95% bounds
# can be extreme, since the model knows nothing of policy, climate or the limits of land and water.
#
# ## Summary
#
# - In the demographic transition, death rates fall first and birth rates later. Countries that have not finished it
#   are best forecast from those that have.
# - Age structure gives a population momentum, so its size lags behind its fertility by decades.
# - Add countries on each sample path, and let them share their shocks. Independent errors cancel too much.
# - Far ahead, forecasts differ mostly in where they expect fertility to settle, and no data can yet decide that.
#
# ## Exercises
#
# **1.** What is the chance that today's largest country is still the largest of these in {{ end_year }}?

# %% tags=["solution"]
first = totals[..., -1].idxmax("country").to_series().map(names)
page.table(100 * first.value_counts(normalize=True).head(3).to_frame("Chance, %"))

# %% [markdown] tags=["solution"]
# The largest today is {{ names[largest[0]] }}. A question about two countries needs both on the same paths: their
# separate intervals cannot answer it.

# %% [markdown]
# **2.** Add up the countries' 80% bounds for {{ end_year }}. What share of the paths of the total lies between
# those sums?

# %% tags=["solution"]
lowest, highest = totals[..., -1].quantile([0.1, 0.9], "path").sum("country").values
print(f"{((lowest <= whole[:, -1]) & (whole[:, -1] <= highest)).mean():.0%}")

# %% [markdown] tags=["solution"]
# With several countries it is more than 80%. Adding bounds treats the errors as perfectly correlated, which is the
# opposite mistake to independence.

# %% [markdown]
# **3.** In which year do people aged 65 and over first outnumber children under 15, in all these countries together?

# %% tags=["solution"]
older = (groups[-1].sel(ages="65+") > groups[-1].sel(ages="0-14")).mean("path").to_series()
for chance in (0.1, 0.5, 0.9):
    print(f"A chance of {chance:.0%}:", min(older.index[older >= chance], default="later"))

# %% [markdown] tags=["solution"]
# The first and last years bound an 80% prediction interval. The old of those years are already alive, so most of
# the uncertainty is in the number of children.

# %% [markdown]
# **4.** *Open-ended.* How much of the largest country's future is migration? Project it with none. Then use
# [the explorer](explorer.md) to find the fertility that would make up for that.

# %% tags=["solution"]
assumed = future.outlooks[largest[0]].projection
for label, change in {"As forecast": {}, "No net migration": {"net_total": 0}}.items():
    print(f"{label}: {size(project_population(**assumed | change).population[-1].sum())}")

# %% [markdown] tags=["solution"]
# The gap is more than the migrants themselves, because it counts their children too.

# %% [markdown]
# ## Further reading
#
# {cite:t}`preston2001` derive population momentum in their chapter on stable populations. {cite:t}`raftery2012`
# describe the UN's probabilistic method, and {cite:t}`azose2016` add migration to it.

# %% tags=["remove-cell"]
from lib.demography.summaries import intervals
from lib.publish.explorer import save_explorer

save_explorer(future, summary, official, intervals(old_totals, [80]), record_rows)
source = "a made-up record" if places.synthetic else "the UN's estimates"
page.glue(source=f"{source} to 1 January {base_year}")
