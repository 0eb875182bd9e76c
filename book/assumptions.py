# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   popbook:
#     study: assumptions
#     spare_files:
#       any: [un/wpp2024/popproj1dt.rda]
# ---

# %% [markdown]
# # Your own assumptions
#
# On 1 January {{ start_year }}, {{ record.name }} had {{ page.people(start) }} people. How many will it have in {{ end_year }}, if
# fertility, life expectancy and migration go as *you* assume?
#
# The variant “{{ central }}” gives {{ page.people(projected[central][-1]) }}. If those assumptions are as likely to be too high as too low, and
# as uncertain as the {{ model }} model's, the 80% prediction interval is {{ page.people(end["lower80"]) }} to {{ page.people(end["upper80"]) }}.

# %% [markdown] if="variants_file == 'none'"
# ```{note}
# These variants are made up, to show the method. [The last section](#your-round) says how to give your own.
# ```

# %% [markdown]
# **You will learn**
#
# - to turn a few assumptions into a projection, starting from the latest count;
# - to put a prediction interval around it, and why low and high variants are no substitute;
# - to split growth into momentum, fertility, mortality and migration;
# - to turn people into pupils, workers and spending.
#
# These are the parameters; `popbook run assumptions -p NAME VALUE` runs the chapter with others.

# %% tags=["parameters"]
country = "australia-latest"  # Or any in `popbook countries`, norway, sample, or your own folder
variants_file = "none"  # Your table of variants, as CSV or Excel (a file)
count = None  # A newer count of all the people (1 or more)
count_file = "none"  # Or a newer count by age, and perhaps sex (a file)
count_year = None  # The count is of this year's 1 January (1800 or later)
profiles_file = "none"  # Your table of weights by age (a file)
earlier_file = "none"  # An earlier round's projection.nc (a file)
base_year = None  # The data are used up to this 1 January (1800 or later)
horizon = 30  # Years to project, from the count if there is one (2 to 100)
model = "recommended"  # The population model (recommended | coherent | hyndman-booth)
paths = 500  # Sample paths for each variant (10 to 20,000)
seed = 1  # The same seed gives the same sample paths (0 or more)

# %%
import numpy as np
import pandas as pd
import xarray as xr

import lib
from lib import plots
from lib.demography import INDICATORS, pool_ages
from lib.demography.ages import in_groups
from lib.publish import page
from lib.steps import remembered
from lib.studies import assumptions, world

with page.showing_warnings():
    record = lib.load_country(country)
known = record.until(base_year) if base_year else record
data_year = known.population.year.values[-1]

# %% [markdown]
# ## The jump-off
#
# A *projection* says what follows from given assumptions. It starts from the *jump-off*, the people by sex and age on one day. The total
# is often known sooner than the births and deaths by age that a model needs. So we fit the model to the full data, which end on 1 January
# {{ data_year }}. If there is a newer count, we project to its day, and scale the result until it agrees with the count.

# %%
fit = lib.population_model(model).fit(known)
if count_file != "none":
    fit = fit.with_jump_off(assumptions.read_count(count_file, count_year))
elif count is not None:
    fit = fit.with_jump_off(count, count_year)

# %%
jump_off = fit.project(1).population[0, 0]
start, start_year = jump_off.sum(), jump_off.year.item()
end_year = start_year + horizon

# %% [markdown]
# ## The assumptions
#
# An office states each assumption for a few years, and gives each set of them a name. Such a set is a *variant*. One is central, and the others take
# from it whatever they do not state ({numref}`round-variants`).

# %%
if variants_file == "none":
    variants = assumptions.example_variants(fit, start_year, horizon)
else:
    variants = assumptions.read_variants(variants_file, data_year)
if profiles_file == "none":
    weights = assumptions.example_profiles()
else:
    weights = assumptions.read_profiles(profiles_file)

# %%
profiles = assumptions.as_profiles(weights)
scenarios = assumptions.as_scenarios(variants, profiles.pop("migrants", None))
central = next(iter(scenarios))

# %% tags=["remove-input"]
page.table(pd.DataFrame({"variant": list(scenarios), "assumes": map(str, scenarios.values())}))

# %% [markdown] table="round-variants"
# The variants. Whatever one does not mention follows the model's median.

# %% [markdown]
# We join the stated values by straight lines, starting from the last observed one, and hold the last one constant. Between values $y_a$ and $y_b$ in the years $a$ and $b$,
#
# $$ y_t = y_a + \frac{t - a}{b - a}\,(y_b - y_a). $$ (round-line)
#
# The model supplies the ages. Its median fertility rates are scaled until they add up to the assumed total, and its death rates until they give
# the assumed life expectancy. Then [the cohort-component method](simulation.ipynb) gives the population. The result is *deterministic*: nothing in it is random.

# %%
RATES = ["mortality", "fertility"]
MEASURES = ["total fertility", "net migration", "female life expectancy", "male life expectancy"]
projections = {}
for name, scenario in scenarios.items():
    with page.showing_warnings(f"“{name}” cannot be projected as it stands."):
        projections[name] = fit.project(horizon, scenario=scenario, by_age=RATES)


# %%
def measured(arrays):
    return xr.Dataset({name: INDICATORS[name](arrays) for name in MEASURES}).to_dataarray("measure")


used = {name: measured(vars(p) | p.by_age).isel(path=0) for name, p in projections.items()}

# %% [markdown]
# Let us check {eq}`round-line` against the library, for a fertility that goes to 1.5 in the last year.

# %%
last_seen = lib.total_fertility_rate(known.fertility)[-1].item()
years = np.arange(start_year, end_year)
by_hand = last_seen + (years - (data_year - 1)) / (end_year - data_year) * (1.5 - last_seen)

# %%
falling = lib.Scenario(total_fertility={end_year - 1: 1.5})
rates = fit.project(horizon, scenario=falling, by_age=["fertility"]).by_age["fertility"]
assert np.allclose(lib.total_fertility_rate(rates)[0], by_hand)

# %% [markdown]
# Are the assumptions plausible? Draw them over the past, and over the model's own forecast.

# %%
own = remembered(fit.simulate_indicators)(["total", *MEASURES], horizon, paths, seed, by_age=RATES)
own_paths = own[MEASURES].to_dataarray("measure").sel(year=years)
observed = {name: getattr(known, name).fillna(0) for name in RATES}
past = measured(observed | {"net_migration": lib.net_migration(known)})[:, -30:]
page.warn_if_doubtful(remembered(lib.inspect_forecast)(fit, horizon), "The model's own forecast")
plots.fan({"The model": own_paths}, "", history=past, compare=used, levels=[80], own_scales=True)

# %% [markdown] figure="round-assumptions"
# Each variant's assumptions, over the model's median and 80% prediction interval. Fertility is in children per woman, migration in people a year, and life expectancy in years.
# <!-- Alt: Four panels, each with a dark line of the past that continues as a fan, crossed by a straight or bent line for each variant. -->

# %% [markdown]
# {numref}`round-likely` says where each line of {numref}`round-assumptions` lies among the model's sample paths, on average over the years. A share near 50%
# is the middle of what the model expects. One under 10% or over 90% needs a reason that the model does not know, such as a new policy.

# %%
lower = {name: own_paths.mean("year") < each.mean("year") for name, each in used.items()}
likely = pd.DataFrame({name: 100 * each.mean("path").to_series() for name, each in lower.items()})
page.table(likely.T.rename_axis("variant"))

# %% [markdown] table="round-likely"
# The per cent of the model's sample paths that are lower than each assumption.

# %% [markdown]
# ## The projections, and their uncertainty
#
# No assumption will come true exactly. So we also simulate each variant: every sample path of the model is moved by as much as it takes to make the assumption the
# median. The paths keep their spread, which the model has learnt from past errors. A closed border is the exception, since nobody crosses it on any path.


# %%
def indicators(future):
    people = future.population
    stocks = {
        "total": people.sum(["sex", "age"]),
        "old-age ratio": 100 * lib.dependency_ratio(people),
    }
    stocks |= {"per cent aged 65+": INDICATORS["per cent aged 65+"](vars(future))}
    flows = {name: INDICATORS[name](vars(future)) for name in ("births", "deaths", "net migration")}
    weighted = {f"profile: {name}": lib.weighted_total(people, p) for name, p in profiles.items()}
    return xr.Dataset(stocks | flows | weighted).to_dataarray("indicator")


# %%
simulated, by_age = {}, {}
for name, scenario in scenarios.items():
    with page.showing_warnings(f"“{name}” cannot be simulated as it stands."):
        future = fit.simulate(horizon, paths, seed, scenario=scenario)
    simulated[name], by_age[name] = indicators(future), lib.summarise(future.population, [80])

# %%
with page.showing_warnings():
    lines = {name: indicators(p).isel(path=0, drop=True) for name, p in projections.items()}
projected = {name: each.sel(indicator="total") for name, each in lines.items()}
total = simulated[central].sel(indicator="total")
end = lib.summarise(total).iloc[-1]

# %%
unit, label = page.unit(start)
counted = known.population.sum(["sex", "age"])[-30:] / unit
each_variant = {name: line / unit for name, line in projected.items()}
plots.fan(total / unit, label, history=counted, compare=each_variant)

# %% [markdown] figure="round-total"
# The population of {{ record.name }} under each variant, over the prediction intervals around “{{ central }}”.
# <!-- Alt: A dark line of past population that continues as a widening fan, with a broken line for each variant. -->

# %% [markdown]
# Readers take the low and high variants for the limits of what may happen, but no probability belongs to them {cite:p}`hyndman2008,wilson2023`. With sample paths we can
# find one. We take the variants called low and high, or else those with the fewest and the most people, and count the paths that end between them.

# %%
ranked = sorted(projected, key=lambda name: projected[name][-1])
named = {name.lower().removesuffix(" variant"): name for name in scenarios}
low, high = named.get("low", ranked[0]), named.get("high", ranked[-1])
inside = (simulated[central] - lines[low]) * (simulated[central] - lines[high]) <= 0
between = 100 * inside.mean("path").sel(indicator=["total", "old-age ratio", "births", "deaths"])
shown_years = sorted({start_year + 1, start_year + horizon // 2, end_year - 1})
page.table(between.sel(year=shown_years).to_pandas().rename(columns=str))

# %% [markdown] table="round-between"
# The per cent of sample paths around “{{ central }}” that lie between “{{ low }}” and “{{ high }}”.

# %% [markdown]
# In {{ end_year }}, that range holds {{ between.sel(indicator="total")[-1]:.0f }}% of the paths for the total, and {{ between.sel(indicator="old-age ratio")[-1]:.0f }}% for the
# old-age ratio. A prediction interval would have one share throughout {numref}`round-between`. Variants do not, for two reasons. They move apart slowly, while real
# rates jump from year to year. And their differences can cancel: more births and migrants make a population younger, but longer lives make it older.
#
# ## The causes of growth
#
# {cite:t}`bongaarts1999` take the causes away one at a time, as the UN does. Let $P$ be the projected total. Close the border, and it becomes
# $P_{\text{natural}}$. Put fertility at replacement too, so that each girl born has one daughter, and it becomes $P_{\text{replacement}}$. Hold the
# death rates at their first year's too, and it becomes $P_{\text{momentum}}$, which differs from the jump-off $P_0$ only because of the ages that people have now:
#
# $$ \begin{aligned}
# P - P_0 = {} &\underbrace{P - P_{\text{natural}}}_{\text{migration}} + \underbrace{P_{\text{natural}} - P_{\text{replacement}}}_{\text{fertility}} \\
# &+ \underbrace{P_{\text{replacement}} - P_{\text{momentum}}}_{\text{mortality}} + \underbrace{P_{\text{momentum}} - P_0}_{\text{momentum}}.
# \end{aligned} $$ (round-causes)

# %%
causes = lib.decompose_growth(fit, horizon, scenarios[central])
assert np.allclose(causes.sum("cause"), projected[central] - start)
effects = causes[-1].to_series()
plots.bars((effects / unit).round(2).rename(str.capitalize), label)

# %% [markdown] figure="round-causes"
# What each cause adds to the population by {{ end_year }}, under “{{ central }}”.
# <!-- Alt: Four level bars, for momentum, fertility, mortality and migration. Any that takes people away runs to the left. -->

# %% [markdown]
# The largest effect in {numref}`round-causes` is that of {{ effects.abs().idxmax() }}. Migrants' children count as migration. The parts
# of {eq}`round-causes` depend on the order in which the causes are taken away, and greatly so where fertility and child mortality are high.
#
# ## Beside other projections
#
# The first question about a new round is why it differs from the last one, and from the UN's. An early gap in {numref}`round-others` comes mostly from the
# jump-off. It then grows with the population, and with any difference in the assumptions.

# %%
others = {"The model's median": own["total"].median("path")}
if (un := world.un_total(record)) is not None:
    others["The UN's median"] = un
if earlier_file != "none":
    earlier = lib.load_simulation(earlier_file)
    source = earlier.provenance.get("country", record.name)
    page.warn(*[f"The earlier round is of {source}, not {record.name}."] * (source != record.name))
    others["The earlier round"] = earlier.population.sum(["sex", "age"]).median("path")

# %%
ours = projected[central].to_series()
beside = pd.DataFrame({name: each.to_series() for name, each in others.items()}, ours.index)
gaps = beside.rsub(ours, axis=0).rename(columns=lambda name: f"Less t{name[1:]}")
page.table(gaps.assign(ours=ours).iloc[sorted({1, horizon // 2, horizon})][["ours", *gaps]])

# %% [markdown] table="round-others"
# The total under “{{ central }}”, and how many more people that is than other projections have. A cell is empty where one does not reach.

# %% [markdown]
# ## Pupils, workers and spending
#
# Few plans depend on the total. A *profile* gives each age $x$ a weight $w(x)$, such as the share who are at school or at work, or the cost of a person. Then the
# number of pupils, or the bill, is
#
# $$ W_t = \sum_x w(x)\, P_t(x). $$ (round-profile)
#
# `lib.weighted_total` computes this on every sample path, and the prediction intervals come from those totals.

# %% [markdown] if="profiles_file == 'none'"
# ```{warning}
# The profiles of the labour force and of spending are made up. They show the method, and say nothing true of {{ record.name }}.
# ```

# %%
profiled = [name for name in simulated[central].indicator.values if name.startswith("profile: ")]
needs = simulated[central].sel(indicator=profiled or ["total"])
needs["indicator"] = [name.removeprefix("profile: ") for name in needs.indicator.values]
plots.fan(needs / unit, label.replace(" of people", ""), own_scales=True)

# %% [markdown] figure="round-profiles"
# Each profile's total under “{{ central }}”, in the units of its weights.
# <!-- Alt: A panel for each profile, with a median line and bands that widen. -->

# %% [markdown]
# The intervals of {numref}`round-profiles` allow only for the people. The weights are held fixed, though the ages of leaving school and work will change, and so will prices.
#
# (your-round)=
# ## Your own round
#
# The downloads have a workbook with all of this page's tables, ready to hand over. In it, `projection` is the deterministic figure, which adds up over ages.
# Medians and bounds do not add up, so those of a total are taken from the paths' totals.


# %% tags=["remove-input"]
def stacked(tables):
    return pd.concat(tables, names=["variant"]).reset_index("variant").reset_index(drop=True)


def with_projection(summary, line):
    table = summary.drop(columns="mean").assign(projection=line.values.ravel()).dropna()
    return table[[*table.columns[:-4], "projection", "median", "lower80", "upper80"]].round(2)


as_used = {name: each.T.to_pandas().round(3).reset_index() for name, each in used.items()}
page.save("assumptions", stacked(as_used), "the assumptions as used, by variant and year")
totals = {n: with_projection(lib.summarise(simulated[n], [80]), lines[n]) for n in scenarios}
page.save("indicators", stacked(totals), "totals, births, deaths, migrants, ratios and profiles")
people = {n: with_projection(by_age[n], projections[n].population).round() for n in scenarios}
page.save("population", stacked(people), "people by variant, year, sex and age")
page.save("causes", causes.to_pandas().reset_index(), "the central variant's growth, by cause")
page.save("others", beside.assign(ours=ours).round().reset_index(), "its total, and others'")

# %% tags=["remove-input"]
page.save("template_variants", variants, "the variants, to edit")
page.save("template_profiles", weights, "the profiles, to edit")
fives = in_groups(
    pool_ages(jump_off, oldest := min(85, jump_off.age.size // 5 * 5 - 5)),
    np.arange(0, oldest + 1, 5),
)
fives["age"] = [f"{age} to {age + 4}" if age < oldest else f"{age}+" for age in fives.age.values]
template = fives.T.to_pandas().reset_index().assign(year=start_year)
page.save("template_count", template[["year", "age", "female", "male"]], "the jump-off, to edit")
page.save_simulation("projection", projections[central], "the central projection, for next round")
page.table(variants.head(4), 1)

# %% [markdown] table="round-template"
# The first rows of `template_variants.csv`.

# %% [markdown]
# Edit the templates, such as that of {numref}`round-template`, in a spreadsheet, and give those that you need:
#
# ```sh
# popbook run assumptions -p country Ireland -p variants_file mine.csv \
#     -p count 5500000 -p count_year 2026 -p earlier_file projection.nc
# ```
#
# The central variant has the word central or medium in its name, or else is the first. A profile called `migrants` gives the ages of the net migrants.
#
# ## Summary
#
# - A projection is the arithmetic of its assumptions. Draw them over the past before you publish it.
# - A model can lend its uncertainty to your central assumptions. The range from low to high has no one probability.
# - Growth is the sum of momentum, and of the effects of fertility, mortality and migration.
# - Weight the ages on each path, and summarise last.
#
# ## Exercises
#
# **1.** What is the chance that the population in {{ end_year }} is more than 5% away from the central projection?

# %% tags=["solution"]
miss = abs(total[:, -1] / projected[central][-1] - 1)
print(f"{(miss > 0.05).mean():.0%}")

# %% [markdown] tags=["solution"]
# That is the chance even if the assumptions are the best guesses that could be made.

# %% [markdown]
# **2.** Check {eq}`round-profile` by hand, for the people aged 80 and over at the end of the central projection.

# %% tags=["solution"]
last = projections[central].population[0, -1]
oldest_old = min(80, last.age.values[-1])
assert (
    lib.weighted_total(last, {f"{oldest_old}+": 1}) == last.sel(age=slice(oldest_old, None)).sum()
)
print(page.people(last.sel(age=slice(oldest_old, None)).sum()))

# %% [markdown] tags=["solution"]
# An age group is just a profile of ones and zeros.

# %% [markdown]
# **3.** *Open-ended.* Which assumption would you spend most time on? Start by finding what a tenth of a child does to the last year's total, and what 1 more migrant
# per 1,000 people a year does.

# %% tags=["solution"]
from dataclasses import replace

steps = {"total fertility": 0.1, "net migration": start.item() / 1000}
for measure, step in steps.items():
    more = {measure.replace(" ", "_"): used[central].sel(measure=measure).to_series() + step}
    more["closed_border"] = scenarios[central].closed_border and measure != "net migration"
    changed = fit.project(horizon, scenario=replace(scenarios[central], **more))
    gain = changed.population[0, -1].sum() - projected[central][-1]
    print(f"{measure}: {page.people(gain)} more people")

# %% [markdown] tags=["solution"]
# Weigh each effect by how wrong that assumption could be, which the fans of {numref}`round-assumptions` show.

# %% [markdown]
# ## Further reading
#
# {cite:t}`bongaarts1999` split the growth of the world's regions by its causes, and {cite:t}`preston2001` derive Keyfitz's formula for momentum.
# {cite:t}`lee1994` show how variants misstate the uncertainty of different quantities.
