# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Forecasting births, deaths and migration
#
# It is 1 January {{ base_year }}. How long will people in {{ record.name }} live in {{ final_year }}, and how
# many children will they have?
#
# From the data up to that day, the median forecast is a life expectancy of {{ female_e0["median"]:.1f }} years
# for women (80% prediction interval {{ female_e0.lower80:.1f }} to {{ female_e0.upper80:.1f }}) and
# {{ male_e0["median"]:.1f }} for men ({{ male_e0.lower80:.1f }} to {{ male_e0.upper80:.1f }}). Total fertility
# comes out at {{ final_tfr["median"]:.2f }} children per woman, with an interval of {{ final_tfr.lower80:.2f }}
# to {{ final_tfr.upper80:.2f }}.
#
# **You will learn**
#
# - to reduce a hundred age-specific rates to a few time series, and to forecast those;
# - where a forecast's uncertainty comes from, and how to check the model behind it;
# - why the Lee-Carter model is a special case;
# - why separate forecasts for men and women drift apart, and how to hold them together.
#
# The method is the *functional data model* of {cite:t}`hyndman2008`. These are the chapter's
# parameters; `popbook run component_models -p NAME VALUE` runs it with others.

# %% tags=["parameters"]
country = "australia"  # Or any in `popbook countries`, australia-latest, norway, sample, a folder
base_year = 2004  # The models see nothing after this 1 January (1985 or later)
horizon = 20  # Years to forecast (1 to 100)
components = 6  # Principal components in each model (1 to 12)
fertility_box_cox = 0.2  # The scale for fertility: 0 is logarithms, 1 the rates themselves (0 to 1)
paths = 2000  # Simulated futures behind the intervals of summary measures (10 to 20,000)
seed = 1  # The same seed gives the same futures (0 or more)

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from IPython.display import display
from statsmodels.stats.diagnostic import acorr_ljungbox

import lib
from lib import plots
from lib.models import BestBoxCox, BoxCox, ConcaveSpline, LeeCarter, MonotoneSpline, RandomWalk
from lib.publish import page

record = lib.load_country(country)
known = record.until(base_year)
last_year, final_year = base_year - 1, base_year + horizon - 1

# %% [markdown] unless="not record.provisional"
# ```{note}
# The figures for {{ record.name }} are the UN's estimates, and we derive the rates at single ages from five-year
# groups, as [the last chapter](data.ipynb) describes. So what this page calls *observed* is already smooth, and
# was estimated with hindsight. A model fitted to it sees too little noise, and its intervals tend to be too
# narrow.
# ```

# %% [markdown]
# ## Step 1: smooth each year's curve
#
# [The last chapter](data.ipynb) drew one curve of rates for each year. Counted rates are ragged,
# because deaths and births are partly a matter of chance. We treat the observed value $y_t(x)$, at age $x$
# in year $t$, as a smooth curve $\tilde y_t(x)$ plus noise:
#
# $$ y_t(x) = \tilde y_t(x) + \sigma_t(x)\,\varepsilon_t(x). $$ (models-smooth)
#
# Here $\varepsilon_t(x)$ is random, with a variance of one, and $\sigma_t(x)$ is the size of the
# noise at each age. A rate based on $D$ deaths is uncertain by about $1/\sqrt{D}$ of itself: 10%
# with a hundred deaths, and 1% with ten thousand. So the smoother follows the data closely where
# deaths are many, and loosely where they are few.

# %%
death_rates = known.mortality.sel(year=last_year)
smoothed = MonotoneSpline().smooth(death_rates, known.exposure.sel(year=last_year)).smoothed
plots.lines({"Smoothed": smoothed}, "Deaths per person per year", history=death_rates, log=True)

# %% [markdown] figure="models-smoothing"
# Death rates in {{ last_year }}, observed and smoothed.
# <!-- Alt: For each sex, points of death rates by age with a smooth line through them. Any
# scatter is greatest in childhood, where deaths are rare. -->

# %% [markdown]
# The smoother in {numref}`models-smoothing` is a *penalised spline*: a chain of cubic pieces that
# is fitted to the points, with a cost on bending. This one may not fall after age 65.
# Each process gets a smoother that knows something about it, and a scale that suits it.
#
# | Process | Smoother | Scale |
# |---|---|---|
# | Mortality | A spline that rises from age 65 | Logarithm |
# | Fertility | A spline whose logarithm only bends downwards | Box-Cox |
# | Net migration | A parabola through the nearest fifth of ages | None: it can be negative |
#
# The *Box-Cox* scale has one parameter, $\lambda$:
#
# $$ z = \frac{\tilde y^{\lambda} - 1}{\lambda}, \qquad \text{or } z = \log \tilde y \text{ when } \lambda = 0. $$ (models-box-cox)
#
# On the logarithmic scale a forecast can never be negative, but its upper bound can run away. With
# $\lambda = 1$ the opposite holds. For fertility we take $\lambda$ = {{ fertility_box_cox:g }}, and exercise 2
# lets the data choose.
#
# ## Step 2: find the few ways in which the curves move
#
# Rates at neighbouring ages move together, so there is no need to forecast each alone. *Principal
# components* write every year's curve as the mean curve plus a few fixed shapes, in amounts that
# change from year to year:
#
# $$ z_t(x) = \mu(x) + \sum_{k=1}^{K} \beta_{t,k}\,\phi_k(x) + r_t(x). $$ (models-decomposition)
#
# The *basis function* $\phi_k(x)$ says which ages move. The *score* $\beta_{t,k}$ says how far they
# had moved in year $t$. The residual $r_t(x)$ is what the $K$ components miss. The first component
# is the shape that explains the most, the second explains the most of what is left, and so on.
#
# One call smooths, decomposes and fits for all three processes. As in the paper, mortality starts
# in 1950 and migration in 1972, or where the data do.

# %%
model = lib.population_model(
    "hyndman-booth", components=components, fertility_transform=BoxCox(fertility_box_cox)
)
fit = model.fit(known)
women = fit.mortality.parts["female"]
plots.components({"female mortality": women}, count=3, horizon=horizon, mean=True)

# %% [markdown] figure="models-female-mortality"
# Women's log death rates as a mean and the leading components, with forecasts of the scores.
# After figure 3 of {cite:t}`hyndman2008`.
# <!-- Alt: The mean curve of log death rates by age, then a row for each component: its basis
# function by age on the left, and its scores by year on the right, continued by a forecast fan. -->

# %% [markdown]
# Read each row of {numref}`models-female-mortality` as a product. Where the basis function is positive, a
# falling score means falling death rates, and the higher the basis function, the faster they fall. The first
# component accounts for {{ women.variance_shares[0]:.0% }} of the variation in women's mortality. The later
# ones let some ages pull ahead or lag behind for a time.
#
# Each score ends in a *fan*: the intervals of its forecast, drawn for every *horizon*, or number of
# years ahead.
#
# There are five such models in all.

# %%
parts = {f"{sex} mortality": part for sex, part in fit.mortality.parts.items()}
parts["fertility"] = fit.fertility.parts["all"]
parts |= {f"{sex} migration": part for sex, part in fit.migration.parts.items()}
plots.components(parts, horizon=horizon)

# %% [markdown] figure="models-first-components"
# The first component of each of the five models. After figure 2 of {cite:t}`hyndman2008`.
# <!-- Alt: Five rows, for female and male mortality, fertility, and female and male migration. Each
# has a basis function by age, and scores by year that continue as a forecast fan. -->

# %% [markdown]
# The first component carries {{ parts["fertility"].variance_shares[0]:.0% }} of the variation in fertility, and
# {{ parts["female migration"].variance_shares[0]:.0% }} in women's migration. The smaller that share, the more
# the later components matter. We use {{ components }}; exercise 1 tries other numbers.
#
# ## Step 3: forecast the scores
#
# All that changes with time is now in the scores, and the scores of different components are
# uncorrelated. So each gets a time-series model of its own, and these drew the fans in
# {numref}`models-first-components`.
#
# The paper uses *exponential smoothing* (ETS). It keeps a running level $l_t$ and trend $b_t$, and
# corrects both by a share of each year's forecast error $u_t$:
#
# $$
# \begin{aligned}
# \beta_t &= l_{t-1} + \delta\, b_{t-1} + u_t, \\
# l_t &= l_{t-1} + \delta\, b_{t-1} + \alpha\, u_t, \\
# b_t &= \delta\, b_{t-1} + \gamma\, u_t.
# \end{aligned}
# $$ (models-ets)
#
# There are three forms: no trend, written ETS(A,N,N); a lasting trend, ETS(A,A,N), with
# $\delta = 1$; and a *damped* trend, ETS(A,Ad,N), which fades because $\delta < 1$. The parameters
# are those that would have forecast best from one to eight years ahead. The form is chosen by AICc,
# which weighs fit against the number of parameters.
#
# The weight $\alpha$ says how much of a surprise lasts. Near 1, all of it does, and the fan keeps
# widening. Near 0, every swing is taken to pass, and with no trend the fan has the same width for ever.

# %%
fit

# %% [markdown]
# ## Step 4: put the curves back together
#
# The forecast of the curve $h$ years after the last year is {eq}`models-decomposition` with
# forecast scores in it. Its variance adds up three independent sources of error:
#
# $$ V_h(x) = \underbrace{v_\mu(x)}_{\text{mean}} + \underbrace{\sum_k v_{h,k}\,\phi_k(x)^2}_{\text{scores}} + \underbrace{v_r(x)}_{\text{residuals}}. $$ (models-variance)
#
# Only the scores' variances $v_{h,k}$ can grow with the horizon. To forecast what will be
# *observed*, and not the smooth curve, add the noise of {eq}`models-smooth`, converted to the scale
# of $z$, as a fourth.
#
# The sources are not quite independent, so the formula is calibrated: at each age it is multiplied by the
# factor that makes $V_1(x)$ equal to the mean squared error of the fitted model's one-year forecasts of the
# past. For women's mortality that factor runs from {{ women.adjustment.min():.1f }} to
# {{ women.adjustment.max():.1f }}.
#
# Last, take the forecast and $1.28 \sqrt{V_h(x)}$ on either side, and undo {eq}`models-box-cox`.
# That gives the median rate, and an 80% interval that tends to reach further up than down.

# %%
ends = sorted({base_year, final_year})
mortality = fit.mortality.forecast(horizon, levels=[80])
page.save("mortality", mortality.to_dataframe().reset_index(), "the median and 80% bounds by age")
latest = {f"Observed in {last_year}": death_rates}
plots.fan(mortality.sel(year=ends), "Deaths per person per year", history=latest, log=True)

# %% [markdown] figure="models-mortality"
# Forecast death rates for the first and last years of the forecast. After figure 4 of
# {cite:t}`hyndman2008`.
# <!-- Alt: Panels by year and sex. Each has a forecast curve of death rates by age in a narrow
# band, and the last observed rates as points. -->

# %%
fertility = fit.fertility.forecast(horizon, levels=[80])
page.save("fertility", fertility.to_dataframe().reset_index(), "the median and 80% bounds by age")
latest = {f"Observed in {last_year}": known.fertility.sel(year=last_year)}
plots.fan(fertility.sel(year=ends), "Births per woman per year", history=latest)

# %% [markdown] figure="models-fertility"
# Forecast fertility rates for the same years. After figure 5 of {cite:t}`hyndman2008`.
# <!-- Alt: A panel for each year, with a forecast curve of fertility by age, its band, and the last
# observed rates as points. -->

# %%
migration = fit.migration.forecast(horizon, levels=[80], noise=True)
page.save("migration", migration.to_dataframe().reset_index(), "the median and 80% bounds by age")
latest = {f"Observed in {last_year}": fit.migration.observed.sel(year=last_year)}
plots.fan(migration.sel(year=final_year), "Net migrants per year", history=latest)

# %% [markdown] figure="models-migration"
# Forecast net migration in {{ final_year }}, noise included. After figure 6 of {cite:t}`hyndman2008`.
# <!-- Alt: For each sex, a forecast curve of net migration by age in a wide band, and the last
# observed values as points. -->

# %% [markdown]
# Compare the widths of the bands at a few ages, in the last year of the forecast.

# %%
mortality_70 = mortality.sel(year=final_year, sex="female", age=70)
fertility_20 = fertility.sel(year=final_year, age=20)
fertility_30 = fertility.sel(year=final_year, age=30)
migration_25 = migration.sel(year=final_year, sex="female", age=25)
if migration_25.upper80 - migration_25.lower80 > 100:
    migration_25 = migration_25.round(-1)

# %% [markdown]
# In {{ final_year }}, the upper bound is {{ mortality_70.upper80 / mortality_70.lower80:.1f }} times the lower
# for the death rate of women aged 70 ({numref}`models-mortality`). The net migration of women aged 25 may be
# anything from {{ page.people(migration_25.lower80) }} to {{ page.people(migration_25.upper80) }}
# ({numref}`models-migration`).

# %% [markdown] if="fertility_20.lower80 > 0 and fertility_30.lower80 > 0"
# For fertility, the upper bound is {{ fertility_20.upper80 / fertility_20.lower80:.1f }} times the lower at age
# 20, and {{ fertility_30.upper80 / fertility_30.lower80:.1f }} times at age 30 ({numref}`models-fertility`).

# %% [markdown] unless="fertility_20.lower80 > 0 and fertility_30.lower80 > 0"
# For fertility, a lower bound reaches zero. The prediction interval is {{ fertility_20.lower80:.3f }} to
# {{ fertility_20.upper80:.3f }} births per woman at age 20, and {{ fertility_30.lower80:.3f }} to
# {{ fertility_30.upper80:.3f }} at age 30 ({numref}`models-fertility`).

# %% [markdown]
# ## Life expectancy and total fertility
#
# Life expectancy depends on all ages at once, so its interval cannot be read from the bands above.
# Their lower edge would have every age at its extreme in the same year. Instead we *simulate*: draw
# a future for each score, and rebuild the curves. That is one *path*. We draw many, work out life
# expectancy on each, and only then take percentiles. The rule is to **summarise last**.

# %%
e0 = lib.life_expectancy(fit.mortality.simulate(horizon, paths, seed))
e0_summary = lib.summarise(e0)
page.save("life_expectancy", e0_summary, "the forecast by year and sex")
female_e0 = e0_summary.query("sex == 'female'").iloc[-1]  # the last year's row
male_e0 = e0_summary.query("sex == 'male'").iloc[-1]

# %%
observed_e0 = lib.life_expectancy(record.mortality).sel(year=slice(last_year - 50, None))
plots.fan(e0, "Years of life", history=observed_e0)

# %% [markdown] figure="models-life-expectancy"
# Life expectancy at birth, observed and forecast. After figure 7 of {cite:t}`hyndman2008`.
# <!-- Alt: For each sex, a dark line of past life expectancy that continues as a widening fan. A
# dashed line shows any years observed since the forecast. -->

# %%
tfr = lib.total_fertility_rate(fit.fertility.simulate(horizon, paths, seed))
tfr_summary = lib.summarise(tfr)
page.save("total_fertility", tfr_summary, "the forecast by year")
final_tfr = tfr_summary.iloc[-1]

# %%
observed_tfr = lib.total_fertility_rate(record.fertility)
plots.fan(tfr, "Children per woman", history=observed_tfr)

# %% [markdown] figure="models-tfr"
# The total fertility rate, observed and forecast. After figure 8 of {cite:t}`hyndman2008`.
# <!-- Alt: A dark line of past total fertility that continues as a widening fan. A dashed line
# shows any years observed since the forecast. -->

# %% [markdown] if="years_since > 0"
# We have {{ years_since }} of the forecast's years to check it against, so we count those in which the outcome
# lay between the 10th and 90th percentiles of the paths.


# %% if="years_since > 0"
def years_held(simulated, observed):
    lower, upper = simulated.quantile([0.1, 0.9], "path")
    return ((lower <= observed) & (observed <= upper)).sum("year")


actual_rates = record.mortality.sel(year=slice(base_year, final_year))
years_since = actual_rates.year.size
e0_held, tfr_held = years_held(e0, observed_e0), years_held(tfr, observed_tfr)

# %% [markdown] if="years_since > 0"
# The 80% prediction interval held women's life expectancy in {{ e0_held.sel(sex="female") }} of those years,
# men's in {{ e0_held.sel(sex="male") }}, and total fertility in {{ tfr_held }}. Do not make too much of these
# counts. One year's error is much like the next's, so each fan is little more than one trial.

# %% [markdown]
# ## Check the residuals
#
# The intervals assume that the residuals $r_t(x)$ are noise, with no memory from year to year. A
# heat map shows any pattern in them.

# %%
memory = xr.corr(women.residuals, women.residuals.shift(year=1))
plots.heat_map(women.residuals, "Residual of the log rate", centred=True)

# %% [markdown] figure="models-residuals"
# What the components leave unexplained in women's smoothed log death rates.
# <!-- Alt: A heat map with years across and ages up, red where rates were higher than the model
# says and blue where they were lower. -->

# %% [markdown]
# In {numref}`models-residuals`, short upright streaks are harmless, since smoothing ties neighbouring ages
# together. A level streak is a run of years that the components missed. A diagonal one is a cohort that is
# unusual all its life, which this model cannot carry forward. Here one year's residuals have a correlation of
# {{ memory:.2f }} with the next's, where pure noise would give zero. They hold
# {{ 1 - women.variance_shares.sum():.1% }} of the variation, which limits the harm that any pattern can do.
#
# The score models make a like assumption about their errors $u_t$. We look at the correlation
# between one year's error and the next. The Ljung-Box test looks up to five years apart, and a
# small p-value says that the errors are not independent. It is lenient here, because it takes no
# account of the parameters that were fitted.

# %%
checks = pd.DataFrame(index=pd.Index(parts, name="first score of"))
for name, part in parts.items():
    errors = part.score_fits[0].residuals.to_series()
    checks.loc[name, "correlation"] = errors.autocorr()
    checks.loc[name, "p-value"] = acorr_ljungbox(errors, lags=[5]).lb_pvalue.item()
with_runs = list(checks.index[(checks["correlation"] > 0) & (checks["p-value"] < 0.05)])
page.table(checks, 3, correlation=2)

# %% [markdown]
# Parameters that are tuned for one to eight years ahead need not leave clean errors. A positive
# correlation with a p-value below 0.05 means that high and low years come in runs, which the model
# does not know of. It will then be too sure of any sum over years.

# %% [markdown] if="with_runs"
# Here the errors come in runs for {{ with_runs }}.

# %% [markdown] unless="with_runs"
# Here none of the five shows such runs.

# %% [markdown]
# ## Lee-Carter is the special case
#
# Take logarithms, skip the smoothing, keep one component, and let its score follow a *random walk
# with drift*: each year it moves by a fixed step plus a random one. That is the model of
# {cite:t}`lee1992`, the usual benchmark for mortality. (They write a, b and k for our $\mu$,
# $\phi$ and $\beta$.)
#
# $$ \log m_t(x) = \mu(x) + \beta_t\,\phi(x), \qquad \beta_t = \beta_{t-1} + \text{drift} + u_t. $$ (models-lee-carter)
#
# Lee and Carter scale $\phi$ to sum to one, and then move each $\beta_t$ until the model gives that year's
# total deaths. With that last step turned off, the two models make the same forecast.

# %%
lee_carter = LeeCarter(first_year=model.mortality.first_year)
cut_down = replace(model.mortality, smoother=None, components=1, scores=RandomWalk())
unmatched = replace(lee_carter, match_deaths=False)
first = cut_down.fit(known.mortality).forecast(horizon)["median"]
second = unmatched.fit(known.mortality).forecast(horizon)["median"]
print("The forecasts agree:", np.allclose(first, second))

# %% [markdown] if="years_since > 0"
# Does the fuller model forecast better? We score both, and the simplest forecast of all, on the years since
# {{ base_year }}.


# %% if="years_since > 0"
def mean_error(forecast):
    """The mean distance from the rates that followed, in log points: roughly, per cent."""
    distance = abs(np.log(forecast / actual_rates.where(actual_rates > 0)))
    return 100 * distance.mean().item()


# %% if="years_since > 0"
if years_since > 0:
    forecasts = {
        "no change": smoothed.drop_vars("year"),
        "Lee-Carter": lee_carter.fit(known.mortality, known.exposure).forecast(horizon)["median"],
        "functional model": mortality["median"],
    }
    mean_errors = pd.Series({name: mean_error(forecast) for name, forecast in forecasts.items()})
    display(page.table(mean_errors.rename_axis("forecast").to_frame("mean error (%)"), 1))

# %% [markdown] if="years_since > 0"
# The smallest error belongs to "{{ mean_errors.idxmin() }}". Part of every error is the noise in the observed
# rates, which nothing can forecast. And this is one country and one starting year.

# %% [markdown]
# ## Why the sexes drift apart
#
# So far men and women have had separate models, and nothing ties one to the other. One trend may be
# steeper, or last while the other fades, and their errors pile up independently. Yet they share
# hospitals, roads and habits, and the ratio of their death rates cannot wander without limit.
#
# A *coherent* model {cite:p}`hyndman2013` changes what is forecast. It takes the average of the two
# sexes' log rates, and half the difference between them:
#
# $$ c_t(x) = \frac{z_t^{M}(x) + z_t^{F}(x)}{2}, \qquad d_t(x) = \frac{z_t^{M}(x) - z_t^{F}(x)}{2}. $$ (models-coherent)
#
# Each gets a functional model. The common part $c$ may trend as it likes. Its scores follow ARIMA
# models, which forecast a series, or its yearly changes, from its own last few values and errors.
# The scores of the difference $d$ must be *stationary*: they return to their mean. An ARIMA model that
# does so is called ARMA. These scores return more slowly, in a long-memory model called ARFIMA. This is the
# mortality model of {cite:t}`hyndman2021`, and the same idea serves for their migration. To see what it does, we
# look a long way ahead.

# %%
coherent = lib.population_model("coherent", components=components).mortality
fits = {"separate": fit.mortality, "coherent": coherent.fit(known.mortality, known.exposure)}


def sex_ratio(rates):
    at_65 = rates.sel(age=65, drop=True)
    return at_65.sel(sex="male", drop=True) / at_65.sel(sex="female", drop=True)


# %%
ratios = {name: sex_ratio(each.simulate(80, min(paths, 1000), seed)) for name, each in fits.items()}
ratios = xr.Dataset(ratios).to_dataarray("model")
final_ratio = lib.summarise(ratios.isel(year=-1)).set_index("model")
past_ratio = sex_ratio(fit.mortality.smoothed)
plots.fan(ratios, "Men's rate over women's", history=past_ratio, log=True)

# %% [markdown] figure="models-coherence"
# The ratio of men's to women's death rates at age 65 over eighty years, from separate models and
# from a coherent one. The history is smoothed over age.
# <!-- Alt: Two panels with the same history. On the left the fan keeps widening. On the right it
# settles to a band of steady width. -->

# %% [markdown]
# In the data the ratio stayed between {{ past_ratio.min():.1f }} and {{ past_ratio.max():.1f }}. After eighty
# years the separate models' 80% prediction interval in {numref}`models-coherence` runs from
# {{ final_ratio.lower80["separate"]:.1f }} to {{ final_ratio.upper80["separate"]:.1f }}, and the coherent
# model's from {{ final_ratio.lower80["coherent"]:.1f }} to {{ final_ratio.upper80["coherent"]:.1f }}. Coherence
# is an assumption and not a finding: it pulls the ratio back towards its past average, even if the gap has
# closed for good.

# %% [markdown] if="as_in_paper"
# ## Ours beside the paper's
#
# {cite:t}`hyndman2008` made this forecast from the data as they stood in 2006. Ours have been
# revised since, and our smoothers and optimiser are our own, so we allow a tolerance. The central
# figures here are means over the paths, and so differ a little from the medians above. The paper
# gives its mortality share as a lower limit for both sexes, and its fertility share as both 66 and
# 69.

# %% if="as_in_paper" tags=["remove-input"]
settings = (country, base_year, components, fertility_box_cox)
as_in_paper = settings == ("australia", 2004, 6, 0.2) and horizon >= 20
if as_in_paper:
    figures = {
        "hb_share_mortality_female": 100 * women.variance_shares[0],
        "hb_share_fertility": 100 * parts["fertility"].variance_shares[0],
    }
    measures = {"e0_female": e0.sel(sex="female"), "e0_male": e0.sel(sex="male"), "tfr": tfr}
    for name, measure in measures.items():
        row = lib.summarise(measure.sel(year=2023)).iloc[0]
        for suffix, column in (("", "mean"), ("_lower", "lower80"), ("_upper", "upper80")):
            figures[f"hb_{name}_2023{suffix}"] = row[column]
    display(page.reproduction(**figures))

    lower, upper = "hb_e0_female_2023_lower", "hb_e0_female_2023_upper"
    our_width = figures[upper] - figures[lower]
    narrower = our_width < 0.7 * (page.published(upper) - page.published(lower))
    tfr_falls = figures["hb_tfr_2023"] < observed_tfr.sel(year=2003)

# %% [markdown] if="as_in_paper and narrower and tfr_falls"
# The clearest difference is that our interval for women's life expectancy is narrower than the
# paper's. Its width comes mostly from the first score, and there today's R software, given today's
# data, agrees closely with us. So the difference probably lies in the data or the software of 2006.
# The paper's total fertility also edges up where ours edges down, which is nothing beside the
# width of either interval.

# %% [markdown]
# ## What the method cannot tell you
#
# - **That the future will be like the past.** The model knows of no causes. A cure, a pandemic or
#   a new migration policy is in the intervals only as far as its like was in the data.
# - **How wrong the model itself is.** The intervals take the form, the parameters and the basis
#   functions as known. That makes them too narrow, most of all far ahead.
# - **What a cohort will do.** Women who put off births at 25 may have them at 35, but the model
#   sees only years and ages.
#
# ## Summary
#
# - Smooth each year's curve, split the curves into a few components, forecast the scores, and put
#   the curves back together. The same four steps serve mortality, fertility and migration.
# - Intervals for life expectancy or total fertility come from simulated paths, summarised last.
# - Lee-Carter is the one-component case without smoothing.
# - Groups that are forecast separately drift apart. A coherent model keeps their differences
#   stationary.
#
# ## Exercises
#
# **1.** How much does the number of components matter? Forecast total fertility in {{ final_year }} with one,
# two, three and six.

# %% tags=["solution"]
# With one component the curve can only swell or shrink in one fixed pattern. Each further
# component explains less of the past, and so has less room to change the forecast.
# These add up each age's median, so six need not give quite the median of the paths.
by_count = {}
for count in (1, 2, 3, 6):
    refit = replace(model.fertility, components=count).fit(
        known.fertility, known.fertility_exposure
    )
    by_count[count] = lib.total_fertility_rate(refit.forecast(horizon)["median"])[-1].item()
page.table(pd.DataFrame(by_count.items(), columns=["components", "total fertility"]), 2)

# %% [markdown]
# **2.** Let the data choose the Box-Cox parameter for fertility: hold back the last ten years,
# forecast them on each scale, and compare the errors. Would you trust the winner?

# %% tags=["solution"]
# The error is a root mean square, in births per woman. The winner did best in one decade, which
# is a single trial. The paper also weighed the width of the intervals, and so chose 0.2.
choosing = replace(model.fertility, transform=BestBoxCox(holdout=10))
chosen = choosing.fit(known.fertility, known.fertility_exposure)
page.table(chosen.box_cox_errors, 4, parameter=1)

# %% [markdown]
# **3.** Break the rule. Add up the 80% bounds of fertility at each age, and compare the result with
# the true 80% interval of total fertility.

# %% tags=["solution"]
# Adding bounds supposes that every age is at its extreme together. On most paths some ages are
# high while others are low, and part of the error cancels.
added = fertility.sel(year=final_year).sum("age")
print(f"Bounds added up: {added.lower80:.2f} to {added.upper80:.2f}")
print(f"Summarised last: {final_tfr.lower80:.2f} to {final_tfr.upper80:.2f}")

# %% [markdown]
# **4.** A town has a thousandth of the country's women, but at least 20 of each age. Draw its births for
# {{ last_year }} at random, and see how much closer to the true rates smoothing brings you.

# %% tags=["solution"]
# Each age borrows strength from its neighbours.
truth = known.fertility.sel(year=last_year)
town = (known.fertility_exposure.sel(year=last_year) / 1000).clip(min=20)
raw = np.random.default_rng(seed).poisson(truth * town) / town
for name, estimate in {"Raw": raw, "Smoothed": ConcaveSpline().smooth(raw, town).smoothed}.items():
    print(f"{name} rates miss by {1000 * abs(estimate - truth).mean():.0f} births per 1,000 women.")

# %% [markdown]
# **5.** *Open-ended.* How much of the past should a model of mortality see? Choose a rule, and defend it
# without looking at the years after the forecast.

# %% tags=["solution"]
# A first step: see how much the choice matters. Then try each rule on earlier years.
for years in (15, 30, 50):
    trend = LeeCarter(window=years).fit(known.mortality).forecast(horizon)["median"]
    men = lib.life_expectancy(trend).sel(sex="male", year=final_year)
    print(f"From the last {years} years, men reach {men:.1f}.")

# %% [markdown]
# ## Further reading
#
# {cite:t}`hyndman2007` introduced the functional model, and {cite:t}`hyndman2008` extended it to
# all three processes. {cite:t}`hyndman2002` describe the exponential smoothing models, and
# {cite:t}`khandakar2008` the automatic choice of an ARIMA model. [The next
# chapter](simulation.ipynb) turns these rates into people.
