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
# - to reduce a hundred age-specific rates to a few time series, by principal components;
# - to forecast a time series by exponential smoothing, and what ARIMA and long memory add;
# - to make a whole forecast by hand, with its prediction interval and sample paths;
# - how to check a model, and why the choice of model is itself uncertain;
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
paths = 2000  # Sample paths behind the intervals of summary measures (10 to 20,000)
seed = 1  # The same seed gives the same paths (0 or more)

# %%
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from IPython.display import display
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import acorr_ljungbox

import lib
from lib import models, plots
from lib.models.timeseries.arima import difference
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
spline = models.MonotoneSpline()
smoothed = spline.smooth(death_rates, known.exposure.sel(year=last_year)).smoothed
plots.lines({"Smoothed": smoothed}, "Deaths per person per year", history=death_rates, log=True)

# %% [markdown] figure="models-smoothing"
# Death rates in {{ last_year }}, observed and smoothed.
# <!-- Alt: For each sex, points of death rates by age with a smooth line through them. Any
# scatter is greatest in childhood, where deaths are rare. -->

# %% [markdown]
# The smoother in {numref}`models-smoothing` is a *penalised spline*: a chain of cubic pieces that
# is fitted to the points, with a cost on bending. This one is not allowed to fall after age 65.
# Each process has a smoother and a scale that suit it:
#
# - mortality has that spline, and is modelled as logarithms;
# - fertility has a spline whose logarithm only bends downwards, and a Box-Cox scale;
# - net migration takes, at each age, a parabola fitted to the twenty or so ages around it. It can be negative, so it is not transformed.
#
# The *Box-Cox* scale has one parameter, $\lambda$:
#
# $$
# z = \begin{cases} (\tilde y^{\lambda} - 1) / \lambda & \text{if } \lambda > 0, \\ \log \tilde y & \text{if } \lambda = 0. \end{cases}
# $$ (models-box-cox)
#
# On the logarithmic scale a forecast can never be negative, but its upper bound can become very large. With
# $\lambda = 1$ the opposite holds. For fertility we take $\lambda$ = {{ fertility_box_cox:g }}, and exercise 2
# lets the data choose.
#
# One call to the library smooths the data and fits the models of all three processes. As in the paper,
# mortality starts in 1950 and migration in 1972, or where the data do.

# %%
model = lib.population_model(
    "hyndman-booth", components=components, fertility_transform=models.BoxCox(fertility_box_cox)
)
fit = model.fit(known)
page.warn_if_doubtful(lib.inspect_forecast(fit, horizon), f"This forecast for {final_year}")

# %% [markdown]
# We take women's smoothed death rates from it, and work the other three steps by hand. After each, we check
# that the library gives the same: `assert_allclose` stops the chapter if two results differ. To follow in plain
# NumPy, download `smoothed_rates.csv` from the foot of the page. It has a row for each year and, after the
# year itself, a column for each age. So `np.loadtxt(file, delimiter=",", skiprows=1)[:, 1:]` gives our
# `women_rates.values`.

# %%
women_rates = fit.mortality.smoothed.sel(sex="female", drop=True)
page.save("smoothed_rates", women_rates.to_pandas().reset_index(), "women's death rates")

# %% [markdown]
# ## Step 2: find the few ways in which the curves move
#
# Rates at neighbouring ages move together, so there is no need to forecast each alone. *Principal
# components* write every year's curve as the mean curve plus a few fixed shapes, in amounts that
# change from year to year:
#
# $$
# \begin{aligned}
# z_t(x) = \mu(x) &+ \sum_{k=1}^{K} \beta_{t,k}\,\phi_k(x) \\ &+ r_t(x).
# \end{aligned}
# $$ (models-decomposition)
#
# The *basis function* $\phi_k(x)$ says which ages move. The *score* $\beta_{t,k}$ says how far they
# had moved in year $t$. The residual $r_t(x)$ is what the $K$ components miss. The first component
# is the shape that explains the most, the second explains the most of what is left, and so on.
#
# To find them, put the natural logarithms of the rates in a matrix with a row for each year, and subtract each
# age's mean. The *singular value decomposition* (SVD) writes any matrix as a sum of simple ones, each a pattern
# over years times a pattern over ages, in order of size. NumPy returns the patterns over ages as the rows of its
# third result, and those are the basis functions. Each has squares that sum to one. Its sign is arbitrary, so we
# choose the one that makes its sum positive.

# %%
z = np.log(women_rates.values)  # years by ages
mu = z.mean(axis=0)
_, sizes, shapes = np.linalg.svd(z - mu, full_matrices=False)
phi = shapes[0] * np.sign(shapes[0].sum())  # the first basis function

# %% [markdown]
# A year's score is the multiple of $\phi$ that comes closest to that year's departure from the mean, by least
# squares. Because the squares of $\phi$ sum to one, that is
#
# $$ \beta_t = \sum_x \bigl(z_t(x) - \mu(x)\bigr)\,\phi(x). $$ (models-score)
#
# The second result of the SVD holds the sizes of the components. Their squares are in proportion to the
# variation that each explains.

# %%
beta = (z - mu) @ phi
residuals = z - mu - np.outer(beta, phi)
explained = sizes**2 / np.sum(sizes**2)

women = fit.mortality.parts["female"]
assert_allclose(phi, women.basis[0], atol=1e-8)
assert_allclose(beta, women.scores[:, 0], atol=1e-8)
assert_allclose(explained[0], women.variance_shares[0])

# %% [markdown]
# The first score goes from {{ beta[0]:.3f }} in {{ women_rates.year[0] }} to {{ beta[-1]:.3f }} in
# {{ last_year }}. The later components come from the later rows of `shapes` in the same way.

# %%
plots.components({"female mortality": women}, count=3, horizon=horizon, mean=True)

# %% [markdown] figure="models-female-mortality"
# Women's log death rates as a mean and the leading components, with forecasts of the scores.
# After figure 3 of {cite:t}`hyndman2008`.
# <!-- Alt: The mean curve of log death rates by age, then a row for each component: its basis
# function by age on the left, and its scores by year on the right, continued by a forecast fan. -->

# %% [markdown]
# Read each row of {numref}`models-female-mortality` as a product. Where the basis function is positive, a
# falling score means falling death rates, and the higher the basis function, the faster they fall. The first
# component accounts for {{ explained[0]:.0% }} of the variation in women's mortality. The later
# ones let some ages pull ahead or lag behind for a time.
#
# Each score ends in a *fan*: the prediction intervals of its forecast, drawn for every *horizon*, or number
# of years ahead. An 80% *prediction interval* is a range that should hold the outcome four times in five.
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
# uncorrelated. So each is forecast on its own, as a *time series*: a list of numbers in the order of their
# years. We follow the first score of women's mortality, $\beta_1, \dots, \beta_T$, where $T$ = {{ beta.size }}.
#
# ### From the naive forecast to exponential smoothing
#
# The *naive* forecast says that next year will be like the last: $\hat\beta_{T+1} = \beta_T$. It follows every
# real change at once, but every accident too. The mean of all the years ignores accidents, but also real change.
# *Exponential smoothing* lies between the two. It keeps a running estimate, the *level* $l_t$, which is its
# forecast for the next year. When that year's value arrives, the level moves by a share $\alpha$ of the error:
#
# $$ l_t = l_{t-1} + \alpha\,(\beta_t - l_{t-1}). $$ (models-level)
#
# Put the same equation in for $l_{t-1}$, then for $l_{t-2}$, and so on. The level turns out to be a weighted
# average of the past, in which the value of $j$ years ago has the weight $\alpha (1 - \alpha)^j$.

# %%
ago = pd.RangeIndex(5, name="years ago")
weights = {f"Alpha = {a}": a * (1 - a) ** ago.values for a in (0.2, 0.5, 0.8, 1.0)}
page.table(pd.DataFrame(weights, ago), 3)

# %% [markdown] table="models-weights"
# The weights that exponential smoothing gives to the last five years.

# %% [markdown]
# The weights in {numref}`models-weights` fall exponentially, which gives the method its name. A small $\alpha$
# averages many years, and $\alpha = 1$ is the naive forecast. The library estimates $\alpha$ and the starting
# level $l_0$. Given those, the forecast is a loop.

# %%
scores = women.scores[:, 0]  # beta, with its years as labels
no_trend = models.Ets(form="level").fit(scores)

level = no_trend.start[0]
for value in beta:
    level += no_trend.alpha * (value - level)
assert_allclose(level, no_trend.point_forecast(1)[0], atol=1e-8)

# %% [markdown] if="no_trend.alpha > 0.9 and beta[-1] < beta[0]"
# Here the best $\alpha$ is {{ no_trend.alpha:.2f }}. An average of the past always lags behind a falling series,
# so the method does best by staying close to the naive forecast. It needs a trend.

# %% [markdown]
# ### Add a trend
#
# Beside the level we keep a *trend* $b_t$, the expected change in a year. Each year we make a forecast
# $\hat\beta_t$, find its error $u_t$, and correct the level by a share $\alpha$ of that error and the trend by a
# share $\gamma$:
#
# $$
# \begin{aligned}
# \hat\beta_t &= l_{t-1} + \delta\, b_{t-1}, \\
# u_t &= \beta_t - \hat\beta_t, \\
# l_t &= \hat\beta_t + \alpha\, u_t, \\
# b_t &= \delta\, b_{t-1} + \gamma\, u_t.
# \end{aligned}
# $$ (models-ets)
#
# The *damping* $\delta$ is the share of the trend that is left a year later. These models are called ETS, for
# error, trend and season, and we use three forms. In their names, A is additive, Ad damped and N none.
#
# - ETS(A,N,N) has no trend: $\gamma = \delta = 0$, which gives {eq}`models-level`.
# - ETS(A,A,N) has a lasting trend: $\delta = 1$.
# - ETS(A,Ad,N) has a *damped* trend, which fades because $\delta < 1$.
#
# The library searches for the parameters and starting values that would have forecast the series best, by
# mean squared error from one to eight years ahead. It chooses the form by AICc, a measure of the one-year errors
# with a penalty for each parameter, where lower is better. We have it fit a model with one component, take its
# estimates as given, and do the rest ourselves.

# %%
one_component = models.FunctionalModel(
    transform=models.BoxCox(0), components=1, scores=models.Ets(), adjust_variance=False
).fit(women_rates)
ets = one_component.parts["all"].score_fits[0]
alpha, gamma, delta = ets.alpha, ets.beta, ets.damping  # the library calls gamma "beta"
l0, b0 = ets.start

# %% tags=["remove-input"]
estimates = pd.DataFrame({"alpha": [alpha], "gamma": gamma, "delta": delta, "l0": l0, "b0": b0})
page.save("smoothing_parameters", estimates, "the estimates for the one-component forecast")
page.table(estimates.rename(columns={"l0": "starting level", "b0": "starting trend"}), 5)

# %% [markdown] table="models-estimates"
# The estimates for the first score, whose form is {{ ets.form }}. The starting level $l_0$ and trend $b_0$
# are those of the year before the first. All five are also in `smoothing_parameters.csv`.


# %%
def update(level, trend, error):
    """The level and the trend a year later."""
    return level + delta * trend + alpha * error, delta * trend + gamma * error


level, trend, rows = l0, b0, []
for value in beta:
    expected = level + delta * trend
    level, trend = update(level, trend, value - expected)
    rows.append((value, expected, value - expected, level, trend))

# %%
columns = ["score", "forecast", "error", "level", "trend"]
steps = pd.DataFrame(rows, scores.indexes["year"], columns)
assert_allclose(steps["error"], ets.residuals, atol=1e-6)
page.table(steps.iloc[[0, 1, 2, -2, -1]], 3)

# %% [markdown] table="models-steps"
# Exponential smoothing of the first score, in the first three years and the last two.

# %% [markdown]
# In {numref}`models-steps`, each forecast is the level of the year before plus $\delta$ times its trend.
#
# ### Forecast, with a variance
#
# Future errors are zero on average. So the forecast $h$ years ahead is the last level, plus $h$ years of the
# last trend, damped as it goes:
#
# $$ \hat\beta_{T+h} = l_T + (\delta + \dots + \delta^h)\, b_T. $$ (models-ets-forecast)
#
# Each future error, or *shock*, moves the score in its own year. Through the level and the trend, it also moves
# the score $j$ years later, by $\psi_j$ times as much. We take the shocks to be independent and normal, with a
# variance $\sigma_u^2$. So the variances of their effects add up to that of the forecast, $v_h$:
#
# $$
# \begin{aligned}
# \psi_j &= \alpha + \gamma\,(\delta + \dots + \delta^j), \\
# v_h &= \sigma_u^2\,(1 + \psi_1^2 + \dots + \psi_{h-1}^2).
# \end{aligned}
# $$ (models-ets-variance)
#
# To estimate $\sigma_u^2$, divide the sum of the squared past errors by $T$ less the number of parameters and
# starting values: two with no trend, four with a lasting one, and five with a damped one.

# %%
estimated = {"level": 2, "trend": 4, "damped": 5}[ets.kind]
sigma = np.sqrt(np.sum(steps["error"] ** 2) / max(beta.size - estimated, 1))
damped_years = np.cumsum(delta ** np.arange(1, horizon + 1))  # for h = 1, 2, ...
beta_ahead = level + damped_years * trend
psi = np.append(1, alpha + gamma * damped_years[:-1])
beta_variance = sigma**2 * np.cumsum(psi**2)

assert_allclose(beta_ahead, ets.point_forecast(horizon), atol=1e-6)
assert_allclose(beta_variance, ets.forecast_variance(horizon), rtol=1e-5)

# %% [markdown]
# Here $\sigma_u$ is {{ sigma:.4f }}. The score for {{ final_year }} is forecast at {{ beta_ahead[-1]:.3f }}, with
# a standard deviation of {{ beta_variance[-1] ** 0.5:.3f }}. The weight $\alpha$ says how much of a shock lasts.
# Near 1, all of it does, and the prediction interval keeps widening. Near 0, every shock is taken to pass, and
# the interval hardly widens at all.
#
# ### Sample paths
#
# Another way to see the uncertainty is to *simulate*: draw a random shock for each future year, and run
# {eq}`models-ets` forward with it. The result is a *sample path*, one course that the series could take. Here
# are four at once.

# %%
shocks = sigma * np.random.default_rng(seed).standard_normal((horizon, 4))
state, drawn = (level, trend), []
for shock in shocks:
    drawn.append(state[0] + delta * state[1] + shock)
    state = update(*state, shock)

score_paths = ets.simulate(horizon, paths=4, seed=seed)
assert_allclose(np.transpose(drawn), score_paths, atol=1e-4)

# %%
each_path = {f"Path {number}": path for number, path in enumerate(score_paths, 1)}
plots.fan(ets.forecast(horizon), "Score", history=scores[-15:], compare=each_path)

# %% [markdown] figure="models-paths"
# Four sample paths of the first score of women's mortality, over its prediction intervals.
# <!-- Alt: A dark line of past scores that continues as a fan around a smooth median. Four jagged
# broken lines wander across the fan. -->

# %% [markdown]
# The median in {numref}`models-paths` is smooth, but no sample path is, and the real series will not be. In any
# one year, 80% of all paths lie inside the 80% interval. Fewer stay inside it in every year.
#
# The library's full model does all this for every score. Here is the form that it chose for the first of each.

# %%
page.table(fit.describe(), 1)

# %% [markdown] table="models-forms"
# The first component of each of the five models: its share of the variation, and the model of its score.

# %% [markdown]
# ## Step 4: put the curves back together
#
# The forecast of the curve is {eq}`models-decomposition` with forecast scores in it. With one component, its
# variance has two parts: that of the score, and $v_r(x)$, the mean over the years of the squared residuals.
#
# $$
# \begin{aligned}
# \hat z_{T+h}(x) &= \mu(x) + \hat\beta_{T+h}\,\phi(x), \\
# V_h(x) &= v_h\,\phi(x)^2 + v_r(x).
# \end{aligned}
# $$ (models-one-component)
#
# A normal variable lies within 1.281552 standard deviations of its mean with a probability of 80%. So we take
# $1.281552 \sqrt{V_h(x)}$ on either side of the forecast, and undo the logarithm. That gives the median rate, and an
# 80% prediction interval that reaches further up than down.

# %%
z_ahead = mu + np.outer(beta_ahead, phi)  # years ahead by ages
variance = np.outer(beta_variance, phi**2) + np.mean(residuals**2, axis=0)
margin = 1.281552 * np.sqrt(variance)
by_hand = {"median": z_ahead, "lower80": z_ahead - margin, "upper80": z_ahead + margin}

from_library = one_component.forecast(horizon, levels=[80])
for name, logs in by_hand.items():
    assert_allclose(np.exp(logs), from_library[name], rtol=1e-4)

# %% tags=["remove-input"]
page.save("one_component", from_library.to_dataframe().reset_index(), "to check your own against")
last_logs = pd.DataFrame({name: logs[-1] for name, logs in by_hand.items()})
page.table(1000 * np.exp(last_logs).rename_axis("age").iloc[:81:20], 3)

# %% [markdown] table="models-by-hand"
# The one-component forecast for {{ final_year }}: deaths per 1,000 women a year, at a few ages. The file
# `one_component.csv` has every year and age, per woman.

# %% [markdown]
# {numref}`models-by-hand` is a complete forecast. The paper's model, which we use from here on, refines it in
# three ways. First, it has $K$ components, each with a variance $v_{h,k}$. Second, it allows for the error in the
# estimated mean curve, $v_\mu(x)$:
#
# $$
# \begin{aligned}
# V_h(x) = v_\mu(x) &+ \sum_k v_{h,k}\,\phi_k(x)^2 \\ &+ v_r(x).
# \end{aligned}
# $$ (models-variance)
#
# Third, these errors are not quite independent, so the formula is calibrated. At each age it is multiplied by
# the factor that makes $V_1(x)$ equal to the mean squared error of the fitted model's one-year forecasts of the
# past. For women's mortality that factor runs from {{ women.adjustment.min():.1f }} to
# {{ women.adjustment.max():.1f }}.
#
# These intervals are for the smooth curve. To forecast what will be *observed*, we also add the variance of the
# noise in {eq}`models-smooth`, converted to the scale of $z$.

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
# prediction interval, and the last observed rates as points. -->

# %%
fertility = fit.fertility.forecast(horizon, levels=[80])
page.save("fertility", fertility.to_dataframe().reset_index(), "the median and 80% bounds by age")
latest = {f"Observed in {last_year}": known.fertility.sel(year=last_year)}
plots.fan(fertility.sel(year=ends), "Births per woman per year", history=latest)

# %% [markdown] figure="models-fertility"
# Forecast fertility rates for the same years. After figure 5 of {cite:t}`hyndman2008`.
# <!-- Alt: A panel for each year, with a forecast curve of fertility by age, its interval, and the last
# observed rates as points. -->

# %%
migration = fit.migration.forecast(horizon, levels=[80], noise=True)
page.save("migration", migration.to_dataframe().reset_index(), "the median and 80% bounds by age")
latest = {f"Observed in {last_year}": fit.migration.observed.sel(year=last_year)}
plots.fan(migration.sel(year=final_year), "Net migrants per year", history=latest)

# %% [markdown] figure="models-migration"
# Forecast net migration in {{ final_year }}, noise included. After figure 6 of {cite:t}`hyndman2008`.
# <!-- Alt: For each sex, a forecast curve of net migration by age in a wide interval, and the last
# observed values as points. -->

# %% tags=["remove-input"]
mortality_70 = mortality.sel(year=final_year, sex="female", age=70)
fertility_20 = fertility.sel(year=final_year, age=20)
fertility_30 = fertility.sel(year=final_year, age=30)
migration_25 = migration.sel(year=final_year, sex="female", age=25)
if migration_25.upper80 - migration_25.lower80 > 100:
    migration_25 = migration_25.round(-1)

# %% [markdown]
# Compare the widths of the 80% prediction intervals.
# In {{ final_year }}, the upper bound is {{ mortality_70.upper80 / mortality_70.lower80:.1f }} times the lower
# for the death rate of women aged 70 ({numref}`models-mortality`). The net migration of women aged 25 has an
# interval from {{ page.people(migration_25.lower80) }} to {{ page.people(migration_25.upper80) }}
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
# Life expectancy depends on all ages at once, so its prediction interval cannot be read from those of the
# rates. Their lower bounds would put every age at its extreme in the same year. Instead we draw a sample path of
# each score, and rebuild the curves. To each future year's curve we add the residuals of a past year, picked
# afresh at random, and we stretch the path's departure from the forecast as the variance was adjusted. We do that many times,
# work out life expectancy on each path, and only then take percentiles. The rule is to **summarise last**.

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
# counts. One year's error is much like the next's, so each forecast is little more than one trial.

# %% [markdown]
# ## The model is uncertain too
#
# A prediction interval says how uncertain the future is *if the model is right*. But we chose the form of each
# score's model from the data, and another form may fit nearly as well. This is *model uncertainty*, and no
# interval above includes it. To see how much it matters, we give the first score of women's mortality each form
# in turn, change nothing else, and forecast life expectancy again.


# %%
def expectancy_with(first_score):
    changed = replace(women, score_fits=(first_score, *women.score_fits[1:]))
    refit = replace(fit.mortality, parts=fit.mortality.parts | {"female": changed})
    rates = refit.simulate(horizon, paths, seed).sel(sex="female", year=final_year)
    return lib.summarise(lib.life_expectancy(rates), [80]).iloc[0][["median", "lower80", "upper80"]]


# %%
candidates = [no_trend, *(models.Ets(form=form).fit(scores) for form in ("trend", "damped"))]
found = {c.form: {"aicc": c.aicc, "gamma": c.beta, **expectancy_with(c)} for c in candidates}
forms = pd.DataFrame(found).T.rename_axis("form")
page.save("score_forms", forms.reset_index(), "women's life expectancy under each form")
page.table(forms, 1, gamma=3)

# %% [markdown] table="models-uncertainty"
# Women's life expectancy in {{ final_year }}, with each form of model for the first score. The forecast above
# uses {{ women.score_fits[0].form }}.

# %% tags=["remove-input"]
lasting, damped = forms.loc["ETS(A,A,N)"], forms.loc["ETS(A,Ad,N)"]
widening = (damped.upper80 - damped.lower80) / (lasting.upper80 - lasting.lower80)
fixed_trend = women.score_fits[0].kind == "trend" and lasting["gamma"] < 0.001
close_call = 0 < damped.aicc - lasting.aicc < 4

# %% [markdown]
# Read {numref}`models-uncertainty` by its AICc. As a rule of thumb, a form within about 4 of the lowest is still
# plausible, and one that is more than 10 above it is not. Where plausible forms disagree, the uncertainty is
# greater than the chosen one says.

# %% [markdown] if="fixed_trend and close_call and widening > 1.5"
# That is so here. In the chosen form, $\gamma$ is estimated at practically zero. No shock ever changes the trend,
# so the model claims to know the pace of progress for all time. The damped form lets the trend change. Its AICc
# is only {{ damped.aicc - lasting.aicc:.1f }} higher, yet its interval of {{ damped.lower80:.1f }} to
# {{ damped.upper80:.1f }} is {{ widening:.1f }} times as wide. The data hardly choose between the two, so the
# interval at the top of this page understates the uncertainty.

# %% [markdown] if="fixed_trend and close_call and widening > 1.5 and 0 < years_since == e0_held[0]"
# The narrow interval has held in every year so far. That shows that the trend did continue, and not that it was
# certain to.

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
# In {numref}`models-residuals`, short vertical streaks are harmless, since smoothing ties neighbouring ages
# together. A horizontal streak is a run of years that the components missed. A diagonal one is a cohort that is
# unusual all its life, which this model cannot carry forward. Here one year's residuals have a correlation of
# {{ memory:.2f }} with the next's, where pure noise would give zero. They hold
# {{ 1 - women.variance_shares.sum():.1% }} of the variation, which limits the harm that any pattern can do.
#
# The score models make a similar assumption about their errors $u_t$. We look at the correlation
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

# %% [markdown] table="models-checks"
# The correlation between successive errors of each first score, and the p-value of the Ljung-Box test.

# %% [markdown]
# Parameters that are tuned for one to eight years ahead need not leave independent errors. In
# {numref}`models-checks`, a positive correlation with a p-value below 0.05 means that high and low years come in
# runs, which the model ignores. Its prediction interval for any sum over years will then be too narrow.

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
# $$
# \begin{aligned}
# \log m_t(x) &= \mu(x) + \beta_t\,\phi(x), \\
# \beta_t &= \beta_{t-1} + \text{drift} + u_t.
# \end{aligned}
# $$ (models-lee-carter)
#
# Lee and Carter scale $\phi$ to sum to one, and then move each $\beta_t$ until the model gives that year's
# total deaths. With that last step turned off, the two models make the same forecast.

# %%
lee_carter = models.LeeCarter(first_year=model.mortality.first_year)
cut_down = replace(model.mortality, smoother=None, components=1, scores=models.RandomWalk())
unmatched = replace(lee_carter, match_deaths=False)
first = cut_down.fit(known.mortality).forecast(horizon)["median"]
second = unmatched.fit(known.mortality).forecast(horizon)["median"]
assert_allclose(first, second, rtol=1e-3)

# %% [markdown] if="years_since > 0"
# Does the fuller model forecast better? We score both, and the simplest forecast of all, on the years since
# {{ base_year }}.


# %% if="years_since > 0"
def mean_error(forecast):
    """The mean distance from the rates that followed, in log points: roughly, per cent."""
    distance = abs(np.log(forecast / actual_rates.where(actual_rates > 0)))
    return 100 * distance.mean().item()


# %% if="years_since > 0" tags=["remove-input"]
if years_since > 0:
    matched = lee_carter.fit(known.mortality, known.exposure)
    page.warn(*matched.notes)
    forecasts = {
        "No change": smoothed.drop_vars("year"),
        "Lee-Carter": matched.forecast(horizon)["median"],
        "Functional model": mortality["median"],
    }
    mean_errors = pd.Series({name: mean_error(forecast) for name, forecast in forecasts.items()})
    display(page.table(mean_errors.rename_axis("forecast").to_frame("mean error (%)"), 1))

# %% [markdown] if="years_since > 0" table="models-errors"
# The mean absolute error of three forecasts of death rates, over both sexes, all ages and
# {{ years_since }} years.

# %% [markdown] if="years_since > 0"
# The smallest error in {numref}`models-errors` belongs to "{{ mean_errors.idxmin() }}". Part of every error is the noise in the observed
# rates, which nothing can forecast. And this is one country and one starting year.

# %% [markdown]
# ## ARIMA and long memory
#
# Later chapters forecast scores with a second family of models, called ARIMA. Its members differ mainly in how
# long a shock $u_t$ lasts. In a random walk it lasts for ever, since each year starts from the one before. In an
# *autoregression* (AR), only a share $\theta$ of the distance from the mean $\bar\beta$ is carried into the next
# year:
#
# $$ \beta_t - \bar\beta = \theta\,(\beta_{t-1} - \bar\beta) + u_t. $$ (models-autoregression)
#
# This is a regression of the series on its own past. With $\theta$ between −1 and 1, a shock shrinks to
# $\psi_j = \theta^j$ of its size after $j$ years. The forecast returns to the mean, and its prediction interval
# stops widening. Such a series is called *stationary*.
#
# An ARIMA($p$, $d$, $q$) model extends this in three ways.
#
# - The autoregression may use the last $p$ values, and not just one.
# - A series with a trend has no mean to return to, but its yearly changes may. So we take changes, or
#   *differences*, $d$ times, forecast those, and add them up again. That is the I, for *integrated*.
# - The last $q$ shocks may enter the regression too. That is the MA, for *moving average*.
#
# So the random walk is ARIMA(0,1,0), and a model with $d = 0$ is called ARMA. The library chooses $d$ by a test
# of stationarity, and then $p$ and $q$ by AICc. Here is ARIMA(1,1,0) for our score: its changes follow
# {eq}`models-autoregression`, and their mean is the drift.

# %%
arima = models.Arima(order=(1, 1, 0)).fit(scores)
theta, drift = arima.arma.ar[0], arima.constant
last_change = beta[-1] - beta[-2]
changes = drift + theta ** np.arange(1, horizon + 1) * (last_change - drift)
arima_ahead = beta[-1] + np.cumsum(changes)
assert_allclose(arima_ahead, arima.point_forecast(horizon), atol=1e-6)

# %% [markdown]
# The drift is {{ drift:.3f }} a year, and $\theta$ is {{ theta:.2f }}. (A negative $\theta$ means that an unusual
# change is partly undone in the next year.) The score for {{ final_year }} comes out at
# {{ arima_ahead[-1]:.2f }}, where exponential smoothing gave {{ beta_ahead[-1]:.2f }}.
#
# Some series do return to their mean, but far more slowly than an autoregression would. They have *long memory*.
# The ARFIMA model describes them by letting $d$ be a fraction (the F), between 0 and 0.5. With no AR or MA terms,
# the effect of a shock starts at $\psi_0 = 1$, and then
#
# $$ \psi_j = \psi_{j-1}\,\frac{j - 1 + d}{j}. $$ (models-long-memory)
#
# With $d = 0$ the shock is gone in a year, and with $d = 1$ it stays for ever. We try $d = 0.4$. The library finds
# the same effects by undoing the differences of a series that has one shock and nothing else.

# %%
j = np.arange(1, 21)
long_memory = np.cumprod(np.append(1, (j - 1 + 0.4) / j))
one_shock = np.append(1, np.zeros(20))
assert_allclose(long_memory, difference(one_shock, -0.4))

# %% tags=["remove-input"]
later = xr.DataArray(np.arange(21), dims="horizon").assign_coords(horizon=np.arange(21))
effects = {
    "Random walk": xr.ones_like(later),
    "Long memory, d = 0.4": later.copy(data=long_memory),
    "Autoregression, θ = 0.4": 0.4**later,
}
plots.lines(effects, "Share of the shock that is left")

# %% [markdown] figure="models-memory"
# How long a shock lasts in three models of a time series.
# <!-- Alt: Three lines that start at one. The random walk's stays there. The autoregression's is
# near zero after five years. The long-memory line drops as fast at first, then falls very slowly. -->

# %% [markdown]
# The two stationary models in {numref}`models-memory` agree after one year. After ten, the autoregression has
# forgotten the shock, while the long-memory model still has {{ long_memory[10]:.0% }} of it.
#
# ## Why the sexes drift apart
#
# So far men and women have had separate models, and nothing ties one to the other. One trend may be
# steeper, or last while the other fades, and their errors accumulate independently. Yet they share
# hospitals, roads and habits, and the ratio of their death rates cannot wander without limit.
#
# A *coherent* model {cite:p}`hyndman2013` changes what is forecast. It takes the average of the two
# sexes' log rates, and half the difference between them:
#
# $$
# \begin{aligned}
# c_t(x) &= \tfrac12 \bigl(z_t^{M}(x) + z_t^{F}(x)\bigr), \\
# d_t(x) &= \tfrac12 \bigl(z_t^{M}(x) - z_t^{F}(x)\bigr).
# \end{aligned}
# $$ (models-coherent)
#
# Each gets a functional model. The common part $c_t(x)$ may have a trend, and its scores follow ARIMA models. The
# scores of the difference $d_t(x)$ must be stationary, and follow ARFIMA models, so that they can return to their
# mean slowly. This is the mortality model of {cite:t}`hyndman2021`, and the same idea serves for their migration.
# To see what it does, we forecast the ratio of men's to women's death rates at age 65, a long way ahead.

# %%
coherent = lib.population_model("coherent", components=components).mortality
fits = {
    "Separate models": fit.mortality,
    "Coherent model": coherent.fit(known.mortality, known.exposure),
}


def sex_ratio(rates):
    at_65 = rates.sel(age=65, drop=True)
    return at_65.sel(sex="male", drop=True) / at_65.sel(sex="female", drop=True)


# %%
ratios = {name: sex_ratio(each.simulate(80, min(paths, 1000), seed)) for name, each in fits.items()}
ratios = xr.Dataset(ratios).to_dataarray("model")
past_ratio = sex_ratio(fit.mortality.smoothed)
recent = record.mortality.sel(year=slice(last_year, None))
all_ratios = past_ratio.combine_first(sex_ratio(spline.smooth(recent, record.exposure).smoothed))
plots.fan(ratios, "Men's rate over women's", history=all_ratios, levels=[80], log=True)

# %% [markdown] figure="models-coherence"
# The ratio of men's to women's death rates at age 65 over eighty years, from separate models and
# from a coherent one. The observed rates, before and after the forecast starts, are smoothed over age.
# <!-- Alt: Two panels with the same history. On the left the fan keeps widening. On the right it
# settles to a steady width. A dashed line shows any years observed since the forecast. -->

# %% tags=["remove-input"]
apart, together = lib.summarise(ratios.isel(year=-1)).itertuples()
ratio_since = all_ratios.sel(year=slice(base_year, base_year + 79))
ratio_low, ratio_high = ratios.quantile([0.1, 0.9], "path")
apart_below, together_below = (ratio_since < ratio_low).sum("year")
apart_above, together_above = (ratio_since > ratio_high).sum("year")

# %% [markdown]
# Up to {{ last_year }}, the ratio stayed between {{ past_ratio.min():.1f }} and {{ past_ratio.max():.1f }}. After
# eighty years the separate models' 80% prediction interval in {numref}`models-coherence` runs from
# {{ apart.lower80:.1f }} to {{ apart.upper80:.1f }}, and the coherent model's from {{ together.lower80:.1f }} to
# {{ together.upper80:.1f }}. Coherence is an assumption and not a finding: it pulls the ratio back towards its
# past average, even if the gap between the sexes has narrowed for good.

# %% [markdown] if="years_since > 0"
# Of the {{ ratio_since.size }} years observed since, the ratio fell below the coherent model's interval in
# {{ together_below }}, and above it in {{ together_above }}. For the separate models, those counts are
# {{ apart_below }} and {{ apart_above }}.

# %% [markdown] if="together_below > ratio_since.size / 2 and ratio_since.mean() < past_ratio.mean()"
# So the coherent model was too high in most years. It expected a return towards the past average of
# {{ past_ratio.mean():.2f }}, but the ratio has averaged {{ ratio_since.mean():.2f }}. A narrower interval is
# better only if the assumption behind it holds.

# %% [markdown] if="as_in_paper"
# ## Ours beside the paper's
#
# {cite:t}`hyndman2008` made this forecast from the data as they stood in 2006. Ours have been
# revised since, and our smoothers and optimiser are our own, so we allow a tolerance. The central
# figures here are means over the paths, and so differ a little from the medians above. The paper
# gives the first component's share of the variation in mortality only as a lower limit for both sexes. For
# fertility it gives 66% in one place and 69% in another.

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
    figures["hb_e0_female_2023_width"] = our_width = (
        figures["hb_e0_female_2023_upper"] - figures["hb_e0_female_2023_lower"]
    )
    display(page.reproduction(**figures))
    paper_width = page.published("hb_e0_female_2023_width")
    tfr_falls = figures["hb_tfr_2023"] < observed_tfr.sel(year=2003)

# %% [markdown] if="as_in_paper" table="models-reproduction"
# The figures of {cite:t}`hyndman2008` beside ours.

# %% [markdown] if="as_in_paper and our_width < paper_width / 2 and fixed_trend and widening > 1.5"
# The clear miss in {numref}`models-reproduction` is the interval for women's life expectancy. Each bound is
# within its tolerance, but both lie inside the paper's interval, so our interval is {{ our_width:.1f }} years wide against
# {{ paper_width:.1f }}. {numref}`models-uncertainty` shows that the form of one score's model can make that much
# difference. We tried the damped form only after we had seen the miss, and we do not know that it is the paper's
# reason. So we keep the form that AICc chose: to pick one because it matches would be hindsight.

# %% [markdown] if="as_in_paper and tfr_falls"
# The paper's total fertility edges up where ours edges down, which is little beside the width of either interval.

# %% [markdown]
# ## What the method cannot tell you
#
# - **That the future will be like the past.** The model knows of no causes. A cure, a pandemic or
#   a new migration policy is in the intervals only as far as something like it was in the data.
# - **How wrong the model itself is.** The intervals take the form, the parameters and the basis
#   functions as known. That makes them too narrow, most of all far ahead.
# - **What a cohort will do.** Women who put off births at 25 may have them at 35, but the model
#   sees only years and ages.
#
# ## Summary
#
# - Smooth each year's curve, split the curves into a few components, forecast the scores, and put
#   the curves back together. The same four steps serve mortality, fertility and migration.
# - Exponential smoothing corrects a level and a trend by a share of each error. In it and in ARIMA, the longer a
#   shock lasts, the faster the prediction interval widens.
# - Intervals for life expectancy or total fertility come from sample paths, summarised last.
# - Models that fit about equally well can give very different intervals.
# - Lee-Carter is the one-component case without smoothing.
# - Groups that are forecast separately drift apart. A coherent model keeps their differences
#   stationary.
#
# ## Exercises
#
# **1.** How much does the number of components matter? Forecast total fertility in {{ final_year }} from the mean
# curve and one component, then add the others one at a time.

# %% tags=["solution"]
curve, totals = parts["fertility"].mean.values, []
for basis, score in zip(parts["fertility"].basis, parts["fertility"].score_fits, strict=True):
    curve = curve + score.point_forecast(horizon)[-1] * basis.values
    totals.append(fit.fertility.transform.inverse(curve).sum())
assert_allclose(totals[-1], fertility["median"][-1].sum())
page.table(pd.DataFrame(enumerate(totals, 1), columns=["components", "total fertility"]), 2)

# %% [markdown] tags=["solution"]
# The forecasts lie between {{ min(totals):.2f }} and {{ max(totals):.2f }}. Compare that range with the 80%
# prediction interval, {{ final_tfr.lower80:.2f }} to {{ final_tfr.upper80:.2f }}, to judge whether the choice
# matters. These totals add up each age's median, so the last need not equal the median of the sample paths.

# %% [markdown]
# **2.** Let the data choose the Box-Cox parameter for fertility: hold back the last ten years,
# forecast them on each scale with two components, and compare the errors. Would you trust the winner?

# %% tags=["solution"]
choosing = replace(model.fertility, components=2, transform=models.BestBoxCox(holdout=10))
chosen = choosing.fit(known.fertility, known.fertility_exposure)
page.table(chosen.box_cox_errors, 4, parameter=1)

# %% [markdown] tags=["solution"]
# The error is a root mean square, in births per woman, and it is least at $\lambda$ =
# {{ chosen.transform.parameter:g }}. One decade is a single trial, so that is weak evidence. The paper also
# weighed the width of the prediction intervals, and chose 0.2.

# %% [markdown]
# **3.** Break the rule. Add up the 80% bounds of fertility at each age, and compare the result with
# the true 80% interval of total fertility.

# %% tags=["solution"]
added = fertility.sel(year=final_year).sum("age")
print(f"Bounds added up: {added.lower80:.2f} to {added.upper80:.2f}")
print(f"Summarised last: {final_tfr.lower80:.2f} to {final_tfr.upper80:.2f}")

# %% [markdown] tags=["solution"]
# Only the second range is an 80% prediction interval. The first supposes that every age is at its extreme
# together. On most sample paths some ages are high while others are low, and part of the error cancels.

# %% [markdown]
# **4.** A town has a thousandth of the country's women, but at least 20 of each age. Draw its births for
# {{ last_year }} at random, and see how much closer to the true rates smoothing brings you.

# %% tags=["solution"]
truth = known.fertility.sel(year=last_year)
town = (known.fertility_exposure.sel(year=last_year) / 1000).clip(min=20)
raw = np.random.default_rng(seed).poisson(truth * town) / town
smooth = models.ConcaveSpline().smooth(raw, town).smoothed
for name, estimate in {"Raw": raw, "Smoothed": smooth}.items():
    print(f"{name} rates miss by {1000 * abs(estimate - truth).mean():.0f} births per 1,000 women.")

# %% [markdown] tags=["solution"]
# Each figure is the mean distance from the true rate, over the ages. Smoothing usually reduces it, because the
# chance errors of neighbouring ages partly cancel.

# %% [markdown]
# **5.** *Open-ended.* How much of the past should a model of mortality see? Choose a rule, and defend it
# without looking at the years after the forecast.

# %% tags=["solution"]
for years in (15, 30, 50):
    ahead = models.LeeCarter(window=years).fit(known.mortality).forecast(horizon)["median"]
    men = lib.life_expectancy(ahead).sel(sex="male", year=final_year)
    print(f"From the last {years} years, men reach {men:.1f}.")

# %% [markdown] tags=["solution"]
# These are men's life expectancies in {{ final_year }}, and their spread is model uncertainty again. A short
# window follows the recent pace of progress, and a long one its average. As a next step, try each rule on
# earlier years.

# %% [markdown]
# ## Further reading
#
# {cite:t}`hyndman2007` introduced the functional model, and {cite:t}`hyndman2008` extended it to
# all three processes. {cite:t}`hyndman2002` describe the exponential smoothing models, and
# {cite:t}`khandakar2008` the automatic choice of an ARIMA model. [The next
# chapter](simulation.ipynb) turns these rates into people.
