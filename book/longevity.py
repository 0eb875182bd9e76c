# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How long will today's pensioners live?
#
# A woman who turns {{ age }} in {{ record.name }} on 1 January {{ base_year }} can expect to live another
# {{ women["median"]:.1f }} years, with an 80% prediction interval for that average of {{ women.lower80:.1f }} to
# {{ women.upper80:.1f }}. A man can expect {{ men["median"]:.1f }} years ({{ men.lower80:.1f }} to
# {{ men.upper80:.1f }}). The life table of {{ base_year - 1 }} gives her {{ shortfall(women) }} and him
# {{ shortfall(men) }}, because it assumes that death rates will never change.
#
# That answer comes from the {{ names[mortality_model] }} model. In a backtest from {{ len(origins) }} past
# {{ "year" if len(origins) == 1 else "years" }}, its 80% intervals for a cohort's survival
# held {{ held[titles[mortality_model]]:.0f }}% of the outcomes. {numref}`longevity-models` shows how much
# the answer depends on the choice of model.

# %% [markdown] unless="single_ages"
# ```{warning}
# The death rates of {{ record.name }} at single ages are derived from age groups. That blends neighbouring years
# of birth, so **cohort effects cannot be seen** in these data, and any diagonal pattern below may come from the
# interpolation. The life expectancies still have a meaning. The deviances and BIC do not, because they take
# each cell to be a count of deaths, and the backtest's outcomes are derived figures too.
# ```

# %% [markdown] unless="enough_deaths"
# ```{warning}
# {{ record.name }} has few deaths at each age. The six Poisson models below take that noise for lasting change,
# so their prediction intervals can be far too wide.
# ```

# %% [markdown] unless="converged(fit)"
# ```{warning}
# The fit of the {{ names[mortality_model] }} model did not converge, so do not rely on this answer. Choose another
# `mortality_model`.
# ```

# %% [markdown]
# **You will learn**
#
# - to build the life table of a cohort from observed rates and sample paths;
# - to see cohort effects in a model's residuals, and to fit models that allow for them;
# - why the model that fits best need not forecast best;
# - to price an annuity, and to tell the risk that pooling removes from the risk that it does not.
#
# These are the chapter's parameters; `popbook run longevity -p NAME VALUE` runs it with others.

# %% tags=["parameters"]
country = "australia-latest"  # Or any in `popbook countries`, norway, sample, a folder
base_year = None  # The cohort is followed from this 1 January (1800 or later)
age = 65  # Its age on that day (50 to 85)
interest = 0.03  # The yearly rate of interest, as a share (0.001 to 0.2)
mortality_model = "recommended"  # (recommended | functional | LC | CBD | APC | RH | M7 | Plat)
window = 50  # The most years of data that a model is fitted to (15 to 100)
step = 5  # Years between the origins of the backtest (1 to 20)
paths = 2_000  # Sample paths (10 to 10,000)
seed = 1  # The same seed gives the same paths (0 or more)

# %%
import warnings

import numpy as np
import pandas as pd
import xarray as xr

import lib
from lib import evaluation, plots
from lib.errors import ConvergenceWarning
from lib.models import AgePeriodCohort, BoxCox, FunctionalModel, LeeCarter, MonotoneSpline
from lib.publish import page

# %%
record = lib.load_country(country)
known = record if base_year is None else record.until(base_year)
base_year, open_age = known.population.year.values[-1], known.population.age.values[-1]
older = {"age": slice(age - 10, None)}  # the ages that we model
observed = known.mortality.sel(older)[-window:]

# %% tags=["remove-input"]
# Years whose age pattern was borrowed from another year can neither test nor compare models.
counted = known.until(min(known.derived.get("deaths", [base_year])))
single_ages = not (record.provisional or record.grouped)
enough_deaths = known.deaths.sel(older)[-10:].mean() >= 20
warnings.simplefilter("ignore", ConvergenceWarning)  # the tables report it instead
names = {"LC": "Lee-Carter", "CBD": "Cairns-Blake-Dowd", "APC": "age-period-cohort"}
names |= {"RH": "Renshaw-Haberman", "M7": "M7", "Plat": "Plat"}
forms = list(names)
names |= {"functional": "functional", "recommended": "recommended"}
titles = {key: name[0].upper() + name[1:] for key, name in names.items()}


def converged(model_fit):
    return getattr(model_fit, "converged", True)


def shortfall(row):
    return f"{abs(row.gain):.1f} years {'less' if row.gain >= 0 else 'more'}"


# %% [markdown]
# ## Periods and cohorts
#
# The life expectancy in the news comes from a *period* life table, which takes every age's death rate from one
# year. Nobody lives like that. Someone aged {{ age }} in {{ base_year }} will be {{ age + 10 }} in
# {{ base_year + 10 }}, and will meet that year's rate for that age.

# %%
shown_ages = range(age, open_age, 10)
by_age = {f"Age {x}": observed.sel(age=x) for x in shown_ages}
plots.lines(by_age, "Deaths per person per year", log=True)

# %% [markdown] figure="longevity-rates"
# Death rates in {{ record.name }} at ages ten years apart, on a log scale.
# <!-- Alt: For each sex, one line of death rates by year for each of a few ages. The lines of older
# ages lie higher. -->

# %% [markdown]
# A cohort climbs from one line of {numref}`longevity-rates` to the next in ten years. If the lines fall
# meanwhile, it meets lower rates than the period table shows. Those aged $x$ in year $t$ meet the rates
#
# $$ m_t(x),\; m_{t+1}(x+1),\; \ldots $$ (longevity-diagonal)
#
# which lie on a diagonal of the table of years and ages. A *cohort life table* is the ordinary life table of
# [the first chapter](data.ipynb), built on that diagonal. It needs rates until the cohort reaches the open age
# group, {{ open_age }} and over, so we must forecast {{ horizon }} years.
#
# The function below fits any of this chapter's models. Two come from other chapters: a
# [functional model](component_models.ipynb), and the mortality of the [recommended](track_record.ipynb)
# population model. We come to the other six shortly.


# %%
def fit_model(name, data):
    if name == "recommended":  # it is fitted to all ages, and chooses its own years
        return lib.population_model(name).fit(data).mortality
    if name == "functional":
        model = FunctionalModel(transform=BoxCox(0), smoother=MonotoneSpline(), components=3)
    else:
        model = AgePeriodCohort(name)
    return model.fit(data.mortality.sel(older)[-window:], data.exposure)


# %%
horizon = open_age - age + 1
fit = fit_model(mortality_model, known)
future = fit.simulate(horizon, paths, seed).sel(age=slice(age, None))

# %% [markdown]
# Take the women's rates on one sample path. If deaths fall on average at the middle of the year, a rate $m$
# gives a probability of dying of $q = m / (1 + m/2)$. The survivors $\ell$ are the running product of $1 - q$.
# Since $m$ is deaths per person-year, the $\ell q$ deaths at an age stand for $\ell q / m$ years lived. Life
# expectancy is the sum of those, with $q = 1$ in the open group.

# %%
m = np.diagonal(future.sel(path=0, sex="female"))  # of a square of years by ages
q = np.minimum(m / (1 + m / 2), 1)
q[-1] = 1
alive = np.append(1, np.cumprod(1 - q[:-1]))
by_hand = np.sum(alive * q / m)

table = lib.cohort_life_table(future, age, base_year)  # for every path and both sexes
assert np.isclose(by_hand, table.ex.sel(path=0, sex="female", age=age))
print(f"On this path, women aged {age} live {by_hand:.1f} more years on average.")

# %% [markdown]
# Each path has its own table, and we summarise last. A table built from the upper bound of every rate would not
# give a bound of life expectancy, because no path stays on that bound at every age.

# %%
period = lib.life_table(known.mortality[-1].sel(age=slice(age, None)))
last_table = {f"Period table of {base_year - 1}": 100 * period.lx}
plots.fan({"Cohort": 100 * table.lx}, "Still alive (%)", compare=last_table)

# %% [markdown] figure="longevity-survival"
# The share of those aged {{ age }} in {{ base_year }} who will reach each later age: the median and prediction
# intervals, beside the period table.
# <!-- Alt: For each sex, a survival curve that falls from 100% with a narrow band around it, and a
# dashed curve for the period table. -->

# %%
answer = lib.summarise(table.ex.sel(age=age), [80]).set_index("sex").drop(columns="mean")
answer["period"] = period.ex.sel(age=age).to_series()
answer["gain"] = answer["median"] - answer["period"]
women, men = answer.loc["female"], answer.loc["male"]
page.save("expectancy", answer.reset_index(), "cohort and period life expectancy")
page.table(answer, 1)

# %% [markdown] table="longevity-answer"
# Years left at {{ age }}: the cohort's median and 80% prediction interval, the period table of
# {{ base_year - 1 }}, and the cohort's gain over it.

# %% [markdown]
# The life expectancies in {numref}`longevity-answer` are the areas under the curves of
# {numref}`longevity-survival`, with the open group added. Their intervals are for the cohort's *average*. One
# person's lifetime is far less certain, as the curves show.
#
# Earlier cohorts have already lived through part of their diagonal. For them we join the observed rates to the
# start of each path.

# %%
joined = xr.concat([observed.sel(age=future.age), future[:500]], "year")
cohorts = lib.cohort_life_table(joined, age, joined.year[: 1 - horizon]).ex.sel(age=age)
periods = {"Period": lib.life_expectancy(observed, age)}
plots.fan({"Cohort": cohorts}, f"Years left at {age}", compare=periods)

# %% [markdown] figure="longevity-cohorts"
# Life expectancy at {{ age }}, by the year in which that age is reached. A cohort's interval has no width once it
# has reached the open age group.
# <!-- Alt: For each sex, a line of cohort life expectancy by year, whose band opens in the latest
# years, and a more jagged dashed line of period life expectancy. -->

# %% tags=["remove-input"]
first_year = observed.year.values[0]
first_cohort = cohorts.sel(year=first_year, sex="female").median()
first_period = periods["Period"].sel(year=first_year, sex="female")

# %% [markdown] if="first_year + horizon <= base_year"
# The first cohort in {numref}`longevity-cohorts` needs no forecast. The life table of {{ first_year }} gave women
# of {{ age }} another {{ first_period:.1f }} years, and they lived {{ first_cohort:.1f }}.

# %% [markdown]
# ## Does the year of birth matter?
#
# So far a cohort has only been a route through the rates. It may also carry something with it, such as its
# childhood health or its smoking, that raises or lowers its death rate at every age. That is a *cohort effect*.
#
# To look for one, fit a model that has none. [Lee-Carter](component_models.ipynb) gives the log death rate a
# mean curve $\mu$, and one score $\beta_t$ for each year, which moves the ages by a basis function $\phi$:
#
# $$ \ln m_t(x) = \mu(x) + \beta_t \, \phi(x). $$ (longevity-lee-carter)
#
# Here we treat the deaths $D$ in each cell as a Poisson count with mean $\hat D = E m$, where $E$ is the
# exposure, and find the terms by maximum likelihood. A Poisson count has variance $\hat D$, so if the model is
# right, the residuals $(D - \hat D) / \sqrt{\hat D}$ are patternless noise with a standard deviation of 1.

# %% [markdown] if="counted.deaths.year[-1] < base_year - 1"
# The rates after {{ counted.deaths.year[-1] }} have a borrowed age pattern, so we leave those years out when we
# examine and test the models.

# %%
fits = {form: fit_model(form, counted) for form in forms}
rates = fits["LC"].observed
exposure = counted.exposure.reindex_like(rates).where(rates.notnull(), 0)
deaths = rates.fillna(0) * exposure
born = (rates.year - rates.age).rename("cohort")
# The first and last three cohorts have too few cells, so the fits give them no weight.
weighted = (born >= born.min() + 3) & (born <= born.max() - 3)

# %%
expected = xr.Dataset({titles[f]: fits[f].fitted * exposure for f in ("LC", "RH")})
residuals = (deaths - expected) / np.sqrt(expected.where(weighted & (exposure > 0)))
plots.heat_map(residuals.to_dataarray("model"), "Standardised residual", centred=True)

# %% [markdown] figure="longevity-residuals"
# The residuals of Lee-Carter, and below them those of the same model with a cohort effect. Red cells had more
# deaths than the model gives. A cohort runs up a diagonal.
# <!-- Alt: Four heat maps of residuals by year and age, for two models and both sexes. A cohort
# effect would show as diagonal stripes in the upper pair. -->

# %%
# How much of the squared residuals would a mean for each cohort and sex remove?
left_over = residuals["Lee-Carter"]
within = left_over.groupby(born) - left_over.groupby(born).mean()
cohort_share = 1 - (within**2).sum() / (left_over**2).sum()
by_chance = left_over.groupby(born).mean().count() / left_over.count()

# %% [markdown]
# A mean for each cohort accounts for {{ cohort_share:.0% }} of Lee-Carter's squared residuals in
# {numref}`longevity-residuals`. In pure noise it would account for about {{ by_chance:.0% }}.

# %% [markdown] if="single_ages and cohort_share > 3 * by_chance"
# So the diagonal stripes are not chance. The broad ones are generations that fared better or worse than their
# neighbours. A stripe one year wide needs more care: when births change abruptly, as at the end of a war, the
# exposure of that cohort is mismeasured, and its rates are wrong at every age.

# %% [markdown] if="single_ages" unless="cohort_share > 3 * by_chance"
# So these data show little sign of cohort effects.

# %% [markdown]
# ## Six models
#
# The simplest model with a cohort effect $g$ adds one term for the age, one for the year and one for the year
# of birth, $t - x$:
#
# $$ \ln m_t(x) = \mu(x) + \beta_t + g_{t-x}. $$ (longevity-apc)
#
# At the maximum of its likelihood, the fitted deaths add up to the observed ones at every age, in every year and
# in every cohort. That gives a way to fit it by hand: scale the fitted deaths to each set of totals in turn, and
# repeat. The *deviance* then measures what is left, much as a sum of squared residuals would:
#
# $$ 2 \sum \left( D \ln \frac{D}{\hat D} - D + \hat D \right). $$ (longevity-deviance)

# %%
cells = xr.Dataset({"D": deaths, "E": exposure, "born": born}).where(weighted)
cells = cells.sel(sex="male").to_dataframe().query("E > 0").reset_index()
D, D_hat = cells["D"].values, cells["E"].values
groupings = [pd.factorize(cells[name])[0] for name in ("age", "year", "born")]
for group in groupings * 1000:
    scale = np.bincount(group, D) / np.bincount(group, D_hat).clip(1e-300)
    D_hat = D_hat * scale[group]
some = D > 0  # a cell with no deaths has no log term
deviance = 2 * (D[some] @ np.log(D[some] / D_hat[some]) - D.sum() + D_hat.sum())

for_men = AgePeriodCohort("APC").fit(rates.sel(sex="male"), exposure.sel(sex="male"))
assert np.isclose(deviance, for_men.deviance, rtol=1e-3)
print(f"The deviance for men is {deviance:,.0f}, over {len(cells):,} cells.")

# %% [markdown]
# Actuaries use a family of such models, from {cite:t}`lee1992`, {cite:t}`cairns2006`, {cite:t}`renshaw2006`,
# {cite:t}`cairns2009` and {cite:t}`plat2009`. Each has up to three scores a year, which they call *period
# indices*. {numref}`longevity-family` shows the basis functions that those multiply.

# %% tags=["remove-input"]
family = {
    "model": [titles[form] for form in forms],
    "in the code": forms,
    "mean curve": ["yes", "no", "yes", "yes", "no", "yes"],
    "basis functions": ["estimated", "1, x", "1", "estimated", "1, x, x²", "1, x"],
    "cohort effect": ["no", "no", "yes", "yes", "yes", "yes"],
}
page.table(pd.DataFrame(family))

# %% [markdown] table="longevity-family"
# The terms of the six models. A fixed basis function is a constant, a line or a parabola in the age $x$. Plat has
# a third, for the young, if it is fitted to ages under 50.

# %% [markdown]
# Adding a term to a model always lowers its deviance. So the Bayesian information criterion, BIC, adds to the
# deviance a charge of $\ln(\text{cells})$ for each parameter. The lowest BIC is best, and only the differences
# matter.

# %% tags=["remove-input"]
rows = {titles[form]: (f.parameters, f.deviance, f.bic, f.converged) for form, f in fits.items()}
columns = ["parameters", "deviance", "bic", "converged"]
quality = pd.DataFrame(rows.values(), pd.Index(rows, name="model"), columns)
page.save("fits", quality.reset_index(), "each model's fit to both sexes")
quality["BIC above the best"] = quality["bic"] - quality.pop("bic").min()
quality["converged"] = quality.pop("converged").map({True: "yes", False: "no"})
page.table(quality)

# %% [markdown] table="longevity-fits"
# The six models, fitted to each sex at ages {{ rates.age[0] }} and over in {{ rates.year[0] }} to
# {{ rates.year[-1] }}. The open group counts as one more age. The figures are totals for both sexes.

# %% [markdown]
# By BIC, the best model in {numref}`longevity-fits` is {{ quality["BIC above the best"].idxmin() }}.
#
# The cohort effects need careful reading. Year of birth is year less age, so a straight-line trend in $g$ can be
# moved into the other two terms of {eq}`longevity-apc` without changing any rate. No data can say where it
# belongs. By convention we take a line out of the effects of that model, and a parabola out of those of M7 and
# Plat. In Renshaw-Haberman the data can place the trend, but only just, so its fit often fails to converge.

# %%
effects = {titles[f]: fits[f].cohort_effects for f in ("APC", "M7", "Plat")}
effects = {name: each.rename(cohort="year") for name, each in effects.items()}
chart = plots.lines(effects, "Effect on the log death rate")
for axes in chart.axes:
    axes.set_xlabel("Year of birth")
chart

# %% [markdown] figure="longevity-effects"
# The cohort effects of three models. An effect of 0.1 raises a cohort's death rates by about 10%.
# <!-- Alt: For each sex, three lines of cohort effects by year of birth, which wander around zero. -->

# %% [markdown]
# Trust the sharp features that the lines of {numref}`longevity-effects` share. Their slow waves depend on what
# else is in the model. M7 has no mean curve, so its cohort effects also take up whatever a parabola misses in
# the pattern by age. That can spoil its forecasts, the more so over a range of ages as wide as ours (exercise 4).
#
# ### Their forecasts
#
# The period indices follow random walks with drift, whose steps are correlated as they were in the past. The
# cohort effects follow an ARIMA model along the years of birth. Our cohort is already in the data, so it keeps the
# effect that it has shown since age {{ age - 10 }}.

# %%
left = xr.Dataset()
for name in names:
    latest = fit if name == mortality_model else fit_model(name, known)
    if converged(latest):
        draws = latest.simulate(horizon, min(paths, 500), seed)
        left[titles[name]] = lib.cohort_life_table(draws, age, base_year).ex.sel(age=age)
outlook = lib.summarise(left.to_dataarray("model"), [80])
page.save("models", outlook, "the cohort's years left under each model")

# %% tags=["remove-input"]
ranges = outlook.apply("{0[median]:.1f} ({0.lower80:.1f} to {0.upper80:.1f})".format, axis=1)
ranges = outlook.assign(text=ranges).pivot(index="model", columns="sex", values="text")
hers = outlook.query("sex == 'female'").set_index("model")
her_medians, her_width = hers["median"], (hers.upper80 - hers.lower80).median()
far_out = list(her_medians.index[abs(her_medians - her_medians.median()) > 4])
ranges = ranges.reindex(titles.values()).fillna("did not converge")
page.table(ranges.rename(columns={"female": "Women", "male": "Men"}))

# %% [markdown] table="longevity-models"
# The years left to those aged {{ age }} in {{ base_year }} under each model: the median and 80% prediction
# interval of {{ min(paths, 500) }} paths.

# %% [markdown]
# For women, the medians in {numref}`longevity-models` span {{ her_medians.max() - her_medians.min():.1f }} years,
# and a typical interval is {{ her_width:.1f }} years wide.

# %% [markdown] if="her_medians.max() - her_medians.min() > her_width"
# The models differ by more than the width of a typical interval. Each interval assumes that its own
# model is right, so they cannot all be trusted.

# %% [markdown] if="far_out"
# Be most wary of {{ far_out }}, more than four years from the middle answer. A model can fit the past closely with
# large terms that cancel each other. Once each is forecast on its own, they no longer do.

# %% [markdown]
# ## Which would have worked?
#
# BIC judges the fit to the past. To judge forecasts, we run a backtest. At each origin we fit every model to the
# earlier years only, and forecast what share of those then aged {{ age }} would still be alive up to
# {{ trials.horizon.max() }} years later. A real cohort is finite, so we add to each path the binomial noise of a
# cohort of its size.


# %%
def survival(death_rates, origin, years):
    """The share of the cohort that is alive 1 to `years` years after the origin."""
    lx = lib.cohort_life_table(death_rates.sel(age=slice(age + years)), age, origin).lx
    lx = lx.sel(age=slice(age + 1, None)).drop_vars("year")
    return lx.assign_coords(age=lx.age - age).rename(age="horizon")


def trial(name, origin):
    years = min(20, open_age - age, counted.deaths.year.values[-1] - origin)
    then = fit_model(name, counted.until(origin))
    share = survival(then.simulate(years + 1, min(paths, 400), seed), origin, years)
    size = counted.population.sel(year=origin, age=age, drop=True).clip(1)
    noise = np.random.default_rng([seed, origin]).standard_normal(share.shape)
    share = share + noise * np.sqrt(share * (1 - share) / size)
    outcome = survival(counted.mortality, origin, years)
    truth = xr.Dataset({"observed": outcome, "crps": evaluation.crps(share, outcome)})
    rows = lib.summarise(share, [80]).merge(truth.to_dataframe().reset_index())
    return rows.assign(model=titles[name], origin=origin, converged=converged(then))


# %%
origins = evaluation.usual_origins(counted, step) or [counted.deaths.year.values[-5]]
trials = pd.concat([trial(name, origin) for origin in origins for name in names])
trials = trials.query("observed > 0")
page.save("backtest", trials, "past forecasts of a cohort's survival, and the outcomes")
scores = evaluation.score(trials, by="model")[["coverage", "width", "bias", "crps"]]
page.table(scores.add_suffix(" (%)"), 1, **{"coverage (%)": 0})

# %% [markdown] table="longevity-backtest"
# Past forecasts of a cohort's survival, for both sexes, from {{ list(origins) }}. Coverage is the share of
# outcomes inside the 80% prediction interval. The interval's width, the median's bias and the CRPS, for which
# lower is better, are in per cent of the outcome.

# %%
coverage = evaluation.score(trials, by=["model", "horizon"])["coverage"].to_xarray()
coverage = {"Coverage": coverage.sel(model=scores.index.values)}
plots.lines(coverage, "Outcomes inside the 80% interval (%)", guides={"80%": 80})

# %% [markdown] figure="longevity-coverage"
# How often each model's 80% prediction interval held the cohort's survival, by the number of years ahead.
# <!-- Alt: Eight panels, one for each model, each with a line of coverage by years ahead and a level
# grey line at 80%. -->

# %% tags=["remove-input"]
best_fit, best_forecast = quality["BIC above the best"].idxmin(), scores["crps"].idxmin()
held = scores["coverage"]
failures = trials.query("not converged").groupby(["model", "origin"]).ngroups
in_prose = {titles[name]: names[name] for name in names}

# %% [markdown]
# In {numref}`longevity-backtest`, the 80% intervals held from {{ held.min():.0f }}% of the outcomes, for the
# {{ in_prose[held.idxmin()] }} model, to {{ held.max():.0f }}%, for the {{ in_prose[held.idxmax()] }} one. The model
# behind our opening answer held {{ held[titles[mortality_model]]:.0f }}%. The {{ in_prose[best_forecast] }} model has
# the lowest CRPS. The {{ in_prose[best_fit] }} model, which has the best BIC, ranks
# {{ scores["crps"].rank()[best_fit]:.0f }} out of {{ len(scores) }} by CRPS. Of the {{ len(origins) * len(names) }}
# fits, {{ failures or "none" }} failed to converge; we score every forecast as it came, so that all the models face
# the same tests.

# %% [markdown] if="(scores['bias'] < 0).sum() >= 6"
# Most of the biases are negative: more people survived than the models expected. That happens when mortality
# falls faster than it did in the years fitted, and a random walk with a fixed drift makes no allowance for such a
# change of pace.

# %% [markdown]
# Do not read much into small differences, or into the jumps in {numref}`longevity-coverage`. The forecasts
# overlap, and both sexes share the same years, so they amount to only a few independent tests. The recommended
# model also has an advantage: it sees no later data, but we chose its form with hindsight.
#
# ## The price of a pension
#
# An *annuity* pays 1 at the start of each year for as long as its holder lives. At a rate of interest $i$, a
# payment $j$ years from now is worth $(1+i)^{-j}$ today, and it is made with probability $\ell(x+j)$, where
# $\ell(x) = 1$. So the annuity's expected present value, its fair price, is
#
# $$ \ddot a = \sum_{j \ge 0} \frac{\ell(x+j)}{(1+i)^j}. $$ (longevity-annuity)
#
# In the open age group a share $e^{-m}$ survives each year, so the last terms are a geometric series. Here is
# the price on the path that we used before, at {{ 100 * interest:g }}% interest.

# %%
payments = alive / (1 + interest) ** np.arange(horizon)
payments[-1] /= 1 - np.exp(-m[-1]) / (1 + interest)
price_by_hand = payments.sum()

price = lib.annuity(future, age, base_year, interest)
assert np.isclose(price_by_hand, price.sel(path=0, sex="female"))
print(f"On this path, a woman's annuity is worth {price_by_hand:.1f}.")

# %%
frozen = known.mortality[-1].drop_vars("year").expand_dims(year=future.year)
prices = lib.summarise(price, [80]).set_index("sex").drop(columns="median")
prices["period"] = lib.annuity(frozen, age, base_year, interest).to_series()
page.save("annuity", prices.reset_index(), "the price of 1 a year for life")
page.table(prices, 2)

# %% [markdown] table="longevity-prices"
# The price of 1 a year for life from age {{ age }}: its mean and 80% prediction interval over the paths, and the
# price at the death rates of {{ base_year - 1 }}.

# %% [markdown]
# By {numref}`longevity-prices`, a pension of 10,000 a year for a woman costs
# {{ round(10_000 * prices["mean"]["female"], -3):,.0f }}. A fund that priced it from the period table would hold
# {{ prices["period"]["female"] / prices["mean"]["female"]:.1% }} of what it needs.
#
# ### What a larger pool can do
#
# What a fund really pays one woman has a present value $W$, which is uncertain for two reasons. Even if the death
# rates were known, she might die early or late. That is *individual risk*. And the rates are not known: that is
# *longevity risk*. Given the path, the members of a pool die independently, but they all share the path. So
# the mean cost of $N$ members has the variance
#
# $$ \frac{\operatorname{E}[\operatorname{Var}(W \mid \text{path})]}{N} + \operatorname{Var}(\ddot a). $$ (longevity-pool)
#
# A woman who draws $n$ payments costs $W = (1 - (1+i)^{-n}) / d$, where $d = i / (1+i)$. So the mean of
# $(1+i)^{-n}$ is $1 - d \ddot a$. The mean of its square follows in the same way from an annuity at the rate
# $(1+i)^2 - 1$, and those two give the variance of $W$.


# %%
def mean_discount(i):
    return 1 - i / (1 + i) * lib.annuity(future.sel(sex="female"), age, base_year, i)


spread = mean_discount((1 + interest) ** 2 - 1) - mean_discount(interest) ** 2
individual = spread.mean().item() / (interest / (1 + interest)) ** 2
shared, cost = price.sel(sex="female").var().item(), prices["mean"]["female"]

# %%
members = pd.Series(10 ** np.arange(7), name="members")
variances = pd.DataFrame({"individual": individual / members, "longevity": shared})
variances["total"] = variances.sum(axis=1)
risk = 100 * np.sqrt(variances.set_index(members)) / cost
page.save("pool", risk.reset_index(), "the standard deviation of the cost, in per cent")
page.table(risk.add_suffix(" risk (%)"), 1)

# %% [markdown] table="longevity-pools"
# The standard deviation of the cost per member, in per cent of its mean, for pools of women aged {{ age }}.
# Variances add, so the total is less than the sum of the two.

# %% [markdown]
# In {numref}`longevity-pools`, a hundred times as many members cut the individual risk to a tenth. The longevity
# risk stays at {{ risk["longevity"].iloc[0]:.1f }}%, however many there are. The two are equal at about
# {{ float(f"{individual / shared:.2g}"):,.0f }} members. Well beyond that, growing does little for a fund, and it
# must hold capital, pass the risk to an insurer, or let pensions vary with life expectancy.
#
# ## What the method cannot tell you
#
# - **How long a fund's own members will live.** People who buy annuities, and those with larger pensions, tend
#   to outlive the national average.
# - **Whether the trend will hold.** The six models take their drifts as known and constant. The backtest shows
#   what that has cost.
# - **What happens at the very oldest ages.** The open group has one death rate, which stays as it is once the
#   cohort gets there.
# - **What interest will be.** We hold it fixed. For an unhedged fund it can be the larger risk.
#
# ## Summary
#
# - A cohort meets the death rates on a diagonal. When rates fall, it outlives the period table.
# - Build a life table on each sample path, and summarise last.
# - Cohort effects show as diagonal stripes in residuals. Their trend cannot be told from those of age and period.
# - Judge a model by backtest as well as by BIC, and look at more than one.
# - Pooling removes individual risk, but not longevity risk.
#
# ## Exercises
#
# **1.** A pension that rises by 2% a year is an ordinary annuity at a lower rate of interest. Find that rate.
# What does indexing do to the price, and to the longevity risk?

# %% tags=["solution"]
net_interest = max((1 + interest) / 1.02 - 1, 0)  # held at zero or more, to keep the sum finite
indexed = lib.annuity(future.sel(sex="female"), age, base_year, net_interest)
for label, each in {"Level": price.sel(sex="female"), "Indexed": indexed}.items():
    print(f"{label}: price {each.mean():.1f}, longevity risk {each.std() / each.mean():.1%}")

# %% [markdown] tags=["solution"]
# The rate is $(1+i)/1.02 - 1$. Indexing puts more of the value into the late payments, whose chance of being made
# is the least certain. So it raises the risk as a share of the price, as well as the price itself.

# %% [markdown]
# **2.** The classic Lee-Carter forecast starts from the model's fit to the last year, and not from the rates that
# were observed. Start it from those with `from_last=True`. How much does that move the men's first death rate, and
# their life expectancy?

# %% tags=["solution"]
for from_last in (False, True):
    classic = LeeCarter(from_last=from_last).fit(observed, known.exposure)
    median = classic.forecast(horizon)["median"].sel(sex="male")
    start = lib.cohort_life_table(median, age, base_year).sel(age=age)
    print(f"from_last={from_last}: {1000 * start.mx:.1f} per 1,000, and {start.ex:.1f} years")

# %% [markdown] tags=["solution"]
# The difference is the last year's residuals, carried into every later year. That removes a jump at the start
# of the forecast, but it also keeps that year's noise for ever. Life expectancy can move much less
# than a single rate does, because residuals at different ages offset each other.

# %% [markdown]
# **3.** Our intervals take the fitted terms as exact. A *bootstrap* allows for their error: draw new Poisson
# deaths, fit again, and share the paths between the fits. Does that widen the men's interval much?

# %% tags=["solution"]
for refits in (0, 20):
    refitted = AgePeriodCohort("LC", bootstrap=refits).fit(rates.sel(sex="male"), exposure[:, 1])
    simulated = refitted.simulate(horizon, 2000, seed)
    ex = lib.cohort_life_table(simulated, age, simulated.year[0]).ex.sel(age=age)
    print(
        f"{refits} refits: the 80% interval is {np.ptp(ex.quantile([0.1, 0.9]).values):.1f} years wide"
    )

# %% [markdown] tags=["solution"]
# With many deaths the terms are well estimated, so the width barely changes. The bootstrap matters in a small
# population. It does not cover a change in the trend, or the choice of model.

# %% [markdown]
# **4.** M7 is usually fitted to ages under 90. Fit it to those alone. What happens to the size of its cohort
# effects, and to its forecast of the share of women who survive for 20 years, or to 89 if that is sooner?

# %% tags=["solution"]
for oldest in (open_age, 89):
    m7 = AgePeriodCohort("M7").fit(observed.sel(age=slice(oldest)), known.exposure)
    ahead = min(20, 89 - age, open_age - age)
    kept = survival(m7.forecast(ahead + 1)["median"], base_year, ahead).sel(sex="female")
    largest = abs(m7.cohort_effects.sel(sex="female")).max()
    print(f"To age {oldest}: the largest effect is {largest:.1f}, and {kept[-1]:.0%} survive.")

# %% [markdown] tags=["solution"]
# A real difference between generations would not depend on the oldest age that we fit. So far as the effects and
# the forecast change, they were describing the shape of the curve by age, and not the cohorts.

# %% [markdown]
# **5.** *Open-ended.* You must set one price, and the models disagree. Would you choose one, or mix their paths?
# With what weights? Design a backtest that would tell you whether mixing helps.

# %% tags=["solution"]
# A first step: give every model the same number of paths.
mixed = left.sel(sex="female").to_dataarray("model")
low, middle, high = mixed.quantile([0.1, 0.5, 0.9]).values
print(f"Women's years left: {middle:.1f}, with an 80% interval of {low:.1f} to {high:.1f}.")

# %% [markdown] tags=["solution"]
# This interval includes the disagreement between the models, so compare it with those of
# {numref}`longevity-models`. Weights taken from a backtest must be tested on later origins than those that set them.

# %% [markdown]
# ## Further reading
#
# {cite:t}`villegas2018` set out the family of models, and their R package StMoMo, whose results our tests
# reproduce. {cite:t}`cairns2009` compare such models on two countries. {cite:t}`preston2001` cover period and
# cohort life tables.

# %% tags=["remove-cell"]
# For the front page and the README.
page.glue(
    age=age,
    year=base_year,
    women=f"{women['median']:.1f}",
    women_range=f"{women.lower80:.1f} to {women.upper80:.1f}",
    women_period=f"{women.period:.1f}",
    men=f"{men['median']:.1f}",
    men_range=f"{men.lower80:.1f} to {men.upper80:.1f}",
    men_period=f"{men.period:.1f}",
    coverage=f"{held[titles[mortality_model]]:.0f}%",
)
