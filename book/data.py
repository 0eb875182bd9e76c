# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   popbook:
#     files:
#       australia: [australia/310101.xlsx]
# ---

# %% [markdown]
# # What the data say
#
# How did {{ record.name }} get from {{ page.people(total[0]) }} people in {{ first_year }} to
# {{ page.people(total[-1]) }} in {{ last_year }}?
#
# Births minus deaths came to {{ page.people(natural_increase) }}, and net migration to
# {{ page.people(net_migration.sum()) }}. The second figure is the less certain, because we do not count it but
# infer it, and single years range from {{ page.people(net_migration.min()) }} to
# {{ page.people(net_migration.max()) }}.
#
# **You will learn**
#
# - what the four tables behind a population forecast measure, and how they fit together;
# - to read decades of death and birth rates in one picture;
# - to turn death rates into a life expectancy;
# - to work out migration by age when nobody has counted it.
#
# These are the chapter's parameters. `popbook run data -p NAME VALUE` runs it with others.

# %% tags=["parameters"]
country = "australia"  # Or any in `popbook countries`, australia-latest, norway, sample, a folder
base_year = 2004  # The examples use the year that ends on this 1 January
migration_from = 1972  # The first year in the figure of migration by age (1700 or later)

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
import xarray as xr
from numpy.testing import assert_allclose

import lib
from lib import plots
from lib.data import fetch, read_abs
from lib.publish import page

record = lib.load_country(country)
year = base_year - 1
page.table(record.describe().rename(columns={"array": record.name}))

# %% [markdown] table="data-record"
# The tables in the record, and the years and ages that each covers.

# %% [markdown]
# Each table is an [xarray](https://docs.xarray.dev) array, whose dimensions have names.
# `.sel(age=30)` picks by label, `.isel(year=-1)` picks by position, and `.sum("sex")` adds along a
# dimension. Arithmetic lines up the labels for you.
#
# ## A population is a shape
#
# A total hides most of what a forecast needs to know. Ten million people of whom half are children
# have a different future from ten million of whom a third are retired. So we count people by sex
# and single year of age, and draw them as a *pyramid*.

# %%
first_year, last_year = record.population.year.values[[0, -1]]
snapshots = sorted({first_year, (first_year + last_year) // 2, last_year})
plots.pyramid(record.population.sel(year=snapshots))

# %% [markdown] figure="data-pyramids"
# The population of {{ record.name }} on three 1 Januaries, by sex and age.
# <!-- Alt: Three population pyramids side by side, for the first, middle and last year of the
# data, with men on the left, women on the right and age running upwards. -->

# %% [markdown]
# Everyone born in the same year forms a *cohort*. A cohort climbs the pyramid one step a year, so
# a bulge or a notch in {numref}`data-pyramids` stays with it for life. This is what makes
# populations easier to forecast than prices or weather: everyone who will be over twenty in
# twenty years has already been born.
#
# Two numbers sum up the shape. The *median age* splits the population in half. The *old-age
# dependency ratio* is the number of people aged 65 and over for each person aged 15 to 64.

# %%
shape = xr.merge([lib.median_age(record.population), lib.dependency_ratio(record.population)])
page.table(shape.sel(year=snapshots).to_dataframe(), 2, median_age=1)

# %% [markdown] table="data-shape"
# The median age and the old-age dependency ratio, in the years of the pyramids.

# %% [markdown]
# ## Four tables
#
# We write $t$ for the calendar year and $x$ for age at the last birthday. [The notation
# page](notation.md) lists all of the book's symbols.
#
# - The **population** $P_t(x)$ is the people aged $x$ on 1 January. The last age is *open*: it holds all older
#   people too.
# - **Deaths** $D_t(x)$ are the people who died during the year, aged $x$ when they died.
# - **Exposure** $E_t(x)$ is the person-years lived at age $x$ during the year. It is close to the population at
#   mid-year.
# - **Fertility** $f_t(x)$ is the births during the year to mothers aged $x$, per year lived by women of that age.
#
# Births are fertility times the exposure of women. Where the fertility rates came with a count of
# women of their own, the record keeps that too, as `women`.

# %% [markdown] if="country == 'australia'"
# Australia's populations, deaths and exposures come from the Human Mortality Database
# {cite:p}`hmd`, which puts the figures of national statistical offices on a common footing.
# Fertility comes from the Australian Bureau of Statistics (ABS) and, for the early years, the
# Australian Demographic Data Bank. Registration of births and deaths is close to complete. The
# populations are estimates: the ABS carries each census forward, and revises when the next arrives.

# %% [markdown] if="not record.synthetic" unless="country == 'australia' or record.provisional"
# These tables were read from files in the formats of the Human Mortality Database {cite:p}`hmd`
# and the Human Fertility Database. Births and deaths are registered; populations are estimates, and
# are revised from time to time.

# %% [markdown] unless="not record.provisional"
# These tables come from the United Nations' *World Population Prospects 2024*. They are estimates, and not
# counts. Where a country registers its births and deaths, the UN starts from those records. Elsewhere it
# works from censuses, surveys and models, and the figures can be far from the truth. We derive the rates at
# single ages from the UN's five-year groups, so the numbers of births and deaths are not whole.

# %% [markdown] if="record.synthetic"
# For a real country, births and deaths come from registration and populations from censuses, often
# by way of the Human Mortality Database {cite:p}`hmd`. The tables on this page were generated.

# %% [markdown]
# Loading a country leaves a note of all that was trimmed, pooled or derived on the way.

# %%
print(*record.notes, sep="\n")

# %% [markdown]
# The tables do not slice time in the same way, and the *Lexis diagram* shows how they differ. Time
# runs across and age runs up, so a life is a line that rises at 45 degrees.

# %%
plots.lexis(year, age=30)

# %% [markdown] figure="data-lexis"
# A Lexis diagram. Events are recorded in squares, but people move through parallelograms.
# <!-- Alt: A grid of years and ages. A square covers one age in one year. A hatched parallelogram
# follows one cohort from its count on one 1 January to its count on the next, and overlaps half of
# the square. A dashed diagonal line is one life. -->

# %% [markdown]
# Those aged 30 on 1 January spend about half of the year aged 30 and half aged 31. Their
# parallelogram in {numref}`data-lexis` takes a triangle from each of two squares. So a forecast,
# which follows cohorts, has to share each square's deaths between two of them.
#
# ## Decades of rates
#
# More deaths may only mean more people. To compare years we divide by the time at risk, and get
# the *death rate*:
#
# $$ m_t(x) = \frac{D_t(x)}{E_t(x)}. $$ (data-rate)
#
# Each year gives a curve over age. A *rainbow plot* draws them all, coloured by year. The scale is
# logarithmic, because a centenarian's rate can be thousands of times a child's.

# %%
plots.rainbow(record.mortality, "Deaths per person per year", log=True)

# %% [markdown] figure="data-mortality"
# Death rates by age, one curve for each year, on a logarithmic scale.
# <!-- Alt: For each sex, many curves that fall from birth to about age ten, rise quickly in the
# teens and then climb almost in a straight line to age 100. Colour shows the year. -->

# %% [markdown]
# Look for three features in {numref}`data-mortality`: the fall after the first year of life, the
# *accident hump* of young adults, and the straight climb from middle age, where a straight line
# means that risk grows by a fixed percentage with each birthday.

# %% [markdown] if="not record.provisional"
# The curves are ragged where deaths are few. That is chance, and [the next chapter](component_models.ipynb)
# smooths it away.

# %% [markdown] unless="not record.provisional"
# Rates from registered deaths are ragged where deaths are few. These are smooth because they are derived from
# age groups, and not because they are precise. A war or a famine has the UN's life expectancy in each year,
# but its pattern by age is that of the five-year periods around it.

# %% [markdown]
# A heat map is better at showing *when* things changed. Here each rate is divided by the average
# for its age, so that the colour shows change and not the climb with age.

# %%
log_rates = np.log(record.mortality.where(record.mortality > 0))
relative = np.exp(log_rates - log_rates.mean("year"))
plots.heat_map(relative.clip(0.1, 10), "Rate relative to its age's average", log=True)

# %% [markdown] figure="data-mortality-map"
# Death rates relative to the geometric mean for the same age and sex, capped at a factor of ten.
# <!-- Alt: Two heat maps with years across and ages up. Light cells have high death rates for
# their age and dark cells low ones. -->

# %% [markdown]
# A vertical stripe in {numref}`data-mortality-map` is something that happened to many ages at one
# time. A diagonal one follows a cohort. To put a number on the change, we compare two decades.

# %%
deaths, exposure = record.deaths.sum("sex"), record.exposure.sum("sex")
first_decade = deaths[:10].sum("year") / exposure[:10].sum("year")
last_decade = deaths[-10:].sum("year") / exposure[-10:].sum("year")
rate_change = last_decade / first_decade - 1

# %% [markdown]
# From the first ten years to the last ten, the death rate of infants changed by
# {{ rate_change.sel(age=0):+.0% }} and that of people aged 80 by {{ rate_change.sel(age=80):+.0% }}. No single
# rate of progress fits all ages.

# %% [markdown] if="country == 'australia'"
# Young men seem to have been *safer* in the early 1940s. They were not: Australia's statistics
# leave out deaths abroad, and so the war dead. That is one reason to start a model of mortality in
# 1950.

# %% [markdown]
# Fertility gets the same two pictures.

# %%
plots.rainbow(record.fertility, "Births per woman per year")

# %% [markdown] figure="data-fertility"
# Fertility rates by age of mother, one curve for each year.
# <!-- Alt: Many hump-shaped curves over the ages of childbearing. Their height and the position
# of their peak vary with the year, which colour shows. -->

# %% [markdown] unless="not record.provisional"
# Births to girls under 15 are counted at 15, and those to women over 49 at 49. Where they are common, the
# curves have a hook at that end.

# %%
plots.heat_map(record.fertility, "Births per woman per year")

# %% [markdown] figure="data-fertility-map"
# The same fertility rates by year and age.
# <!-- Alt: A heat map with years across and mother's age up. A light ridge marks the ages at
# which most children are born. -->

# %% [markdown]
# Adding one year's rates over all ages gives the *total fertility rate*: the number of children
# that a woman would have if she met those rates all her life.
#
# $$ \text{TFR}_t = \sum_x f_t(x). $$ (data-tfr)

# %%
tfr = lib.total_fertility_rate(record.fertility)
peak_age = record.fertility.idxmax("age")

# %% [markdown]
# Total fertility was highest in {{ tfr.idxmax():.0f }}, at {{ tfr.max():.2f }}, and was {{ tfr[-1]:.2f }} in
# the last year. The age with the highest rate has been as low as {{ peak_age.min():.0f }} and as high as
# {{ peak_age.max():.0f }}. Both the size of the curve and its shape can move, so a model will need at least
# one time series for each.
#
# ## From rates to a life expectancy
#
# A *life table* follows an imaginary cohort that meets one year's death rates at every age. We build the one
# for women in {{ year }} in three steps.
#
# **1. From a rate to a probability.** The rate $m(x)$ is per year lived, and those who die do not
# live the whole year. If they live a share $a(x)$ of it, the probability that someone who reaches
# age $x$ dies before $x + 1$ is
#
# $$ q(x) = \frac{m(x)}{1 + (1 - a(x))\, m(x)}. $$ (data-probability)
#
# We take $a(x) = 1/2$, except for infants, who mostly die in their first weeks: for them we use
# Coale and Demeny's rule {cite:p}`preston2001`. In the open age group everyone dies, so $q = 1$.
#
# The very old can be so few that a rate is missing, or above 2. The library fills such a gap from the age below,
# and we start from its rates. A rate above 2 would make $q$ greater than one, so there we take $a = 1/m$.

# %%
tables = lib.life_table(record.mortality).sel(year=[year])
women = tables.sel(year=year, sex="female", drop=True).to_dataframe()
mx = women["mx"].values

# %%
ax = 1 / np.maximum(mx, 2)  # a half, unless the rate is above 2
ax[0] = 0.053 + 2.8 * mx[0] if mx[0] < 0.107 else 0.35
qx = mx / (1 + (1 - ax) * mx)
qx[-1] = 1

# %% [markdown]
# **2. Survivors and the years that they live.** Start with one newborn. The share who reach age
# $x$ is $\ell(x)$, and the years lived at that age are $L(x)$:
#
# $$
# \begin{aligned}
# \ell(x+1) &= \ell(x)\,(1 - q(x)), \\
# L(x) &= \ell(x+1) \\ &\quad + a(x)\,q(x)\,\ell(x).
# \end{aligned}
# $$ (data-survivors)
#
# Those who survive live a whole year, and those who die a share $a(x)$ of one.
# In the open group, people die at the constant rate $m$ and so last $1/m$ years on average.

# %%
lx = np.append(1, np.cumprod(1 - qx[:-1]))
Lx = lx * (1 - qx) + ax * qx * lx
Lx[-1] = lx[-1] / mx[-1]

# %% [markdown]
# **3. Years still to come.** *Life expectancy* at age $x$ is all the years lived from then on,
# shared among those who get there:
#
# $$ e(x) = \frac{1}{\ell(x)} \sum_{x' \ge x} L(x'). $$ (data-expectancy)

# %%
print(f"Life expectancy at birth: {Lx.sum() / lx[0]:.2f} years")

# %% [markdown]
# `lib.life_table` takes the same steps for every year and sex at once, and for simulated rates too.
# We check that it gives what we found: `assert_allclose` stops the chapter if two results differ.

# %%
assert_allclose(np.column_stack([qx, lx, Lx]), women[["qx", "lx", "Lx"]], atol=1e-10)
assert_allclose(Lx.sum(), women["ex"][0])
page.save("life_table", tables.to_dataframe().reset_index(), f"for {year}, by sex")
page.table(women.iloc[[0, 1, 20, 40, 60, -21, -1]], 5, ex=2)

# %% [markdown] table="data-life-table"
# Some rows of women's life table for {{ year }}: the death rate (mx), the probability of dying (qx), the
# survivors (lx), the years that they live at that age (Lx), and life expectancy (ex).

# %% [markdown]
# `lib.life_expectancy` gives that one number for every year and sex. We turn its result into a *tidy* table,
# which has a row for each value and a column for each label.

# %%
e0 = lib.life_expectancy(record.mortality)
female_e0 = e0.sel(sex="female")
e0_table = e0.to_dataframe().reset_index()
page.save("life_expectancy", e0_table, "at birth, by year and sex")
page.table(e0_table.head(4), 1)

# %% [markdown] table="data-tidy"
# The first rows of life expectancy at birth, as a tidy table.

# %% [markdown]
# The book's `plots` are only a convenience: you can draw any tidy table with
# [seaborn](https://seaborn.pydata.org), by naming the columns that set the axes, the colour and the dashes.

# %%
sns.set_theme(rc=plots.THEME)
axes = sns.lineplot(e0_table, x="year", y="life_expectancy", hue="sex", style="sex")
axes.set(xlabel="Year", ylabel="Life expectancy (years)")
plt.tight_layout()
plt.show()

# %% [markdown] figure="data-life-expectancy"
# Life expectancy at birth, from each year's death rates.
# <!-- Alt: Two lines over the years of the data: life expectancy of women, solid, and of men,
# dashed. -->

# %% [markdown]
# Women's life expectancy in {numref}`data-life-expectancy` went from {{ female_e0[0]:.1f }} to
# {{ female_e0[-1]:.1f }} years. This is a *period* measure: it describes one year's death rates, and not the
# life of any real baby, who will meet the rates of the coming hundred years.
#
# ## Migration is what is left over
#
# Few countries have long records of arrivals and departures by age. But a cohort can change in only
# two ways. If we know its size on two 1 Januaries, and how many should have died in between, the
# rest must have moved. The share of a cohort that survives the year, its *survivorship*, comes
# from the life table: $s_t(x) = L_t(x) / L_t(x-1)$ for those who end the year aged $x$. Then their
# *net migration*, arrivals minus departures, is
#
# $$ G_t(x) = P_{t+1}(x) - s_t(x)\, P_t(x-1). $$ (data-growth-balance)
#
# This is the *growth-balance equation*. Here it is for the women of the Lexis diagram.

# %%
start = record.population.sel(year=year, sex="female", age=30).item()
end = record.population.sel(year=year + 1, sex="female", age=31).item()
if record.border_change is not None:  # people gained by a new border or source did not migrate
    end -= record.border_change.sel(year=year + 1, sex="female", age=31).item()
surviving = Lx[31] / Lx[30]
moved = end - surviving * start

migrants = lib.net_migration(record)
assert_allclose(moved, migrants.sel(year=year, sex="female", age=31), atol=1e-4)

# %% [markdown]
# There were {{ start:,.0f }} of them at the start of {{ year }}, and their survivorship was {{ surviving:.5f }}.
# So we expect {{ surviving * start:,.0f }} at the end of the year. There were {{ end:,.0f }}, and the difference
# of {{ moved:,.0f }} is their net migration.

# %% [markdown]
# `lib.net_migration` does this for every cohort. The two ends need their own rules. For those born
# during the year, births take the place of $P_t(x-1)$, and $s = L(0)$. In {{ year }} we split them at
# {{ 1.05 if record.boys_per_girl is None else record.boys_per_girl.sel(year=year):.2f }} boys to each girl.
# The open group $\omega$ is fed by its own members and by the age below, with
# $s = L(\omega) / (L(\omega-1) + L(\omega))$.

# %%
page.save("net_migration", migrants.to_dataframe().reset_index(), "by year, sex and age")
window = migrants.sel(year=slice(min(migration_from, year), year))
plots.fan(window.rename(year="path"), "Net migrants per year", centre="mean")

# %% [markdown] figure="data-migration"
# Net migration by age at the end of the year, {{ window.year[0] }}–{{ year }}. The shading covers the middle 80%
# and 95% of those years. After figure 1 of {cite:t}`hyndman2008`.
# <!-- Alt: For each sex, a jagged line of mean net migration by age inside two shaded ranges, which
# narrow towards the oldest ages. -->

# %%
mean_by_sex = window.sum("age").mean("year")
busiest_age = abs(window.sum(["year", "sex"])).idxmax()

# %% [markdown]
# Over these years, net migration averaged {{ page.people(mean_by_sex.sel(sex="female")) }} women and
# {{ page.people(mean_by_sex.sel(sex="male")) }} men a year, and the largest net flow was at age
# {{ busiest_age:.0f }}. The shading in {numref}`data-migration` shows how much one year differs from the next. Not
# all of that is migration. Every error in either count lands in {eq}`data-growth-balance` too, which can make
# it jagged from age to age.

# %% [markdown] unless="not record.provisional"
# Here the populations are the UN's reconstruction, so we mostly recover the migration that the UN assumed. Our
# derived rates add errors of their own, most of all for young children and the old, where deaths are many. A
# spike at those ages is more likely to be such an error than a flow of migrants.

# %% [markdown]
# We now have both parts of the population's growth, and so the answer to the opening question.

# %%
total = record.population.sum(["sex", "age"])
natural_increase = record.births.sum() - record.deaths.sum()
net_migration = migrants.sum(["sex", "age"])
print(f"Births minus deaths: {page.people(natural_increase)}")
print(f"Net migration: {page.people(net_migration.sum())}")

# %% tags=["remove-input"]
indicators = shape.assign(population=total, total_fertility_rate=tfr, net_migration=net_migration)
page.save("indicators", indicators.to_dataframe().reset_index(), "the main figures for each year")

# %% [markdown] if="country == 'australia'"
# {cite:t}`hyndman2008` put Australia's peak at 19 down to overseas students, and the one in the
# late twenties to workers and their partners. They take the spikes at ages 0 and 80 for artefacts
# of the way that the populations were estimated.
#
# Australia also counts people at its border. The ABS's series of that starts in 1981.

# %% if="country == 'australia'" tags=["remove-input"]
if country == "australia":
    quarters = read_abs(fetch("australia/310101.xlsx"))
    yearly = quarters.groupby(["series", quarters.date.dt.year]).value.sum(
        min_count=4
    )  # whole years
    counted, born = yearly["Net Overseas Migration ; Australia"], yearly["Births ; Australia"]
    registered = record.births.sum("age").to_series()
    backlog_year = (registered - born).idxmax()
    sources = pd.DataFrame({"Left over": net_migration.to_series(), "Counted by the ABS": counted})
    overlap = sources.dropna()
    left_over, at_border = overlap["Left over"], overlap["Counted by the ABS"]

# %% if="country == 'australia'" tags=["remove-input"]
if country == "australia":
    tidy = (sources / 1000).reset_index(names="year").melt("year", var_name="source")
    axes = sns.lineplot(tidy, x="year", y="value", hue="source", style="source")
    axes.set(xlabel="Year", ylabel="Net migrants a year (thousands)")
    plt.tight_layout()
    plt.show()

# %% [markdown] if="country == 'australia'" figure="data-migration-check"
# Net migration from the growth-balance equation, and as counted at the border.
# <!-- Alt: Two lines of yearly net migration that lie close together from 1982 on. Both jump to a
# higher level in the late 2000s, and plunge in 2020. -->

# %% [markdown] if="country == 'australia'"
# Where they overlap, the two lines of {numref}`data-migration-check` have a correlation of
# {{ left_over.corr(at_border):.2f }}, and their averages differ by
# {{ page.people(abs(left_over.mean() - at_border.mean())) }} people a year. That is reassuring but not
# independent: the ABS uses the border count to carry its populations forward, so the gap is mostly the
# corrections that each census brings. Note the step up after 2005, and the plunge when the border closed in
# 2020. The step will matter in [the forecast](simulation.ipynb).
#
# The spike around 1970 is a warning. Australia's population has been estimated by usual residence
# only since 1971, and a change in the counts looks just like migration. {cite:t}`hyndman2008` judge
# the earlier counts less reliable, and start their migration series in 1972.
#
# Age 0 needs a warning too. Australia's fertility rates are by *year of registration*, and some births are registered
# a year or more after they happen. For {{ backlog_year }} the rates give {{ registered[backlog_year]:,.0f }} births, where the
# ABS estimates that {{ born[backlog_year]:,.0f }} took place. The extra babies are not in the next count, so
# {eq}`data-growth-balance` takes them to have left, and finds a net migration of
# {{ migrants.sel(year=backlog_year, age=0).sum():,.0f }} at age 0.

# %% [markdown]
# ## What the data cannot tell you
#
# - **Who arrived and who left.** Net migration of zero may be no movement, or a million each way.
# - **What was known at the time.** Real series are revised for years afterwards. A forecaster in
#   {{ base_year }} would have had rougher figures for the last few years than we do.
# - **Much about the very old.** There are few of them, and a small error in a reported age is a
#   large error in a rate.
#
# ## Summary
#
# - A forecast needs the population, deaths, exposure and fertility, by year and single age.
# - Rates are events over person-years. Each year's rates form a curve over age, and the curves
#   change in level and in shape.
# - A life table turns death rates into survivorship and life expectancy.
# - Net migration is a cohort's change with its deaths added back. It includes the errors in the
#   counts.
#
# ## Exercises
#
# **1.** Suppose that the death rate were 0.02 at every age. What would life expectancy be at birth,
# and at 80? Guess first.

# %% tags=["solution"]
flat = lib.life_table([0.02] * 101)
page.table(flat.ex.sel(age=[0, 40, 80]).to_dataframe(), 1)

# %% [markdown] tags=["solution"]
# Life expectancy is 1 / 0.02 years at every age. When the risk of death does not rise with age, the years
# ahead do not depend on the years already lived.

# %% [markdown]
# **2.** Which would add more to women's life expectancy in {{ year }}: ending all deaths before age 20, or
# cutting death rates from 65 on by a fifth? And in the first year of the data?

# %% tags=["solution"]
rates = record.mortality.sel(sex="female", year=sorted({first_year, year}), drop=True)
changed = {
    "no deaths before 20": rates.where(rates.age >= 20, 0),
    "a fifth fewer from 65": rates.where(rates.age < 65, 0.8 * rates),
}
gains = {k: lib.life_expectancy(m) - lib.life_expectancy(rates) for k, m in changed.items()}
page.table(pd.DataFrame({name: gain.to_series() for name, gain in gains.items()}), 1)

# %% [markdown] tags=["solution"]
# Each figure is the gain in life expectancy at birth, in years. Saving a child adds many years, but there is
# much to gain that way only where many children die.

# %% [markdown]
# **3.** The total fertility rate belongs to no real woman. Follow the women who were 15 in the
# first year of the data along their diagonal, and add up the rates that they met. Compare that with
# the lowest and highest total fertility rates of the same years.

# %% tags=["solution"]
met = np.diagonal(record.fertility.values)
periods = tfr[: met.size]
print(f"The cohort had {met.sum():.2f} children each.")
print(f"Period rates ran from {periods.min():.2f} to {periods.max():.2f}.")

# %% [markdown] tags=["solution"]
# The first figure is the cohort's *completed fertility*. It usually lies well inside the range of the period
# rates, because a cohort lives through high years and low, and makes up later for births that it put off.

# %% [markdown]
# **4.** A census finds 1% more people at every age than had been estimated, and the earlier years
# are not revised. What does that do to the year's net migration?

# %% tags=["solution"]
found = 0.01 * total.sel(year=base_year)
before = net_migration.sel(year=year)
print(f"Net migration seems to be {page.people(before + found)}, and not {page.people(before)}.")

# %% [markdown] tags=["solution"]
# The growth-balance equation counts the whole correction, {{ page.people(found) }} people, as migration in that
# one year. A small error in a population is a large one in its migration.

# %% [markdown]
# **5.** *Open-ended.* Find the year whose net migration is least like that of the years on either side. Was it
# real, or a change in the counting? What evidence would tell the two apart?

# %% tags=["solution"]
neighbours = (net_migration.shift(year=1) + net_migration.shift(year=-1)) / 2
odd = abs(net_migration - neighbours).idxmax().astype(int)
sizes = abs(migrants.sum("sex"))
old = sizes.sel(age=slice(60, None)).sum("age") / sizes.sum("age")
print(f"The oddest year is {odd.item()}.")
print(f"Share at 60 and over: {old.sel(year=odd):.0%}, against {old.median():.0%} as a rule.")

# %% [markdown] tags=["solution"]
# This is a first step. The share is that of people aged 60 and over in the year's net migration, counting losses
# as well as gains. Real migrants are mostly young adults, so a share well above the usual one suggests a
# correction to the counts.

# %% [markdown]
# ## Further reading
#
# {cite:t}`preston2001` is the standard text on rates, the Lexis diagram and life tables. Section 2
# of {cite:t}`hyndman2008` sets out the growth-balance equation as we use it.
