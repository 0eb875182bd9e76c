# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   popbook:
#     files:
#       australia: [australia-latest, norway]
#     spare_files:
#       australia: [un/wpp2024/popproj1dt.rda, un/wpp2024/tfrproj1dt.rda, un/wpp2024/e0proj1dt.rda,
#         un/wpp2024/migproj1dt.rda]
# ---

# %% [markdown]
# # A track record, and a better model
#
# An 80% prediction interval should contain the outcome four times in five. Do those of the models in this
# book?
#
# Remade from {{ len(origins) }} past years for {{ record.name }}, the `coherent` model's intervals held
# {{ standing.coverage["coherent"]:.0f }}% of the outcomes. Those of the model that we recommend held
# {{ standing.coverage["recommended"]:.0f }}%. The CRPS is a score that penalises both misses and width. Against the best
# of four rivals on that score, it {{ verdict(trials) }}.

# %% [markdown] if="country == 'australia'"
# In Norway its intervals held {{ norway_standing.coverage["recommended"]:.0f }}%, and it {{ verdict(contests["Norway"]) }}.

# %% [markdown]
# **You will learn**
#
# - to test a model on the past without letting it see the answers;
# - to score a whole forecast distribution, in a way that rewards honest intervals;
# - where the errors of a population forecast come from;
# - to build a forecast from a median path and an error, both learnt from all countries;
# - why even a good record is weak evidence.
#
# These are the chapter's parameters; `popbook run track_record -p NAME VALUE` runs it with others. With `None`,
# the chapter chooses the value.

# %% tags=["parameters"]
country = "australia"  # Or any country's name, norway, sample, or your own folder
first_origin = None  # The earliest 1 January to forecast from (1900 or later)
last_origin = None  # The latest (1900 or later)
step = 3  # Years between origins (1 to 20)
horizon = 20  # Years that each past forecast runs (5 to 50)
outlook = 30  # Years that the final forecast runs (5 to 100)
paths = 1_000  # Sample paths in each forecast (10 to 20,000)
seed = 1  # The same seed gives the same sample paths (0 or more)
workers = 2  # Processes that share the origins (1 to 64)

# %%
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from IPython.display import display
from joblib import Parallel, delayed
from scipy import stats

import lib
from lib import evaluation, plots
from lib.data.catalogue import DataUnavailableError
from lib.models.pooled.estimates import estimates_in
from lib.publish import page
from lib.studies import shelf_life, world

record = lib.load_country(country)
origins = evaluation.usual_origins(record, step, first_origin, last_origin)
print(*origins)

# %% [markdown]
# ## Go back and try
#
# Each of those years is an *origin*. We throw away all that happened after its 1 January, fit the model to
# what is left, forecast, and compare. That is a *backtest*. Everything is fitted again each time, from the
# smoothing to the choice of time-series models. If any step saw the later years, the model would look
# better than it is. Our own model also learns from other countries. The library ships what could have been learnt at every fifth
# year from 1970, and each origin takes the last of those that it could have known. (The model's form is not chosen again, and we
# come back to that.)
#
# Five models take part. Two are benchmarks, which a model must beat to be worth its trouble.

# %% [markdown] table="record-models"
# The five models in the backtest.
#
# | Model | What it is |
# |---|---|
# | `constant-rates` | The last year's rates and migrants, held for ever. The only uncertainty is the randomness of births and deaths. |
# | `lee-carter` | The mortality of {cite:t}`lee1992`, and a simple random walk for each of fertility and migration. |
# | `hyndman-booth` | The model of {cite:t}`hyndman2008`, from [the first part](component_models.ipynb) of this book. |
# | `coherent` | The model of {cite:t}`hyndman2021`, from [the pension chapter](pension_age.ipynb). |
# | `recommended` | Ours, which is explained below. |

# %% [markdown]
# One trial takes three steps: cut the record and fit, simulate, and compare. `lib.backtest` does the same for each of its
# origins, as the last line checks.

# %%
models = ["constant-rates", "lee-carter", "hyndman-booth", "coherent", "recommended"]
groups = evaluation.AGE_GROUPS + evaluation.RATES
by_library = lib.backtest("recommended", record, origins[-1:], horizon, paths, seed, groups=groups)


def trial(model, country, origin):
    fit = lib.population_model(model).fit(country.until(origin))
    ahead = min(horizon, country.deaths.year.values[-1] + 1 - origin)
    future = fit.simulate(ahead, paths, seed, 1, by_age=["fertility", "mortality"])
    return fit, evaluation.compare(future, country, groups).assign(model=model)


assert trial("recommended", record, origins[-1])[1][by_library.columns].equals(by_library)

# %% [markdown]
# We run every model from every origin, and keep the fitted models, because we shall take them apart later. A forecaster whose model
# fails must still forecast, so `constant-rates` then stands in for it, and the page says so.


# %%
def trial_or_stand_in(model, country, origin):
    try:
        fit, table = trial(model, country, origin)
        return fit, table, " ".join(fit.mortality.notes)
    except lib.InputError as error:
        fit, table = trial("constant-rates", country, origin)
        return fit, table.assign(model=model), f"Constant rates stand in for it. {error}"


# %%
def backtest_all(country, origins):
    cases = [(model, origin) for model in models for origin in origins]
    work = (delayed(trial_or_stand_in)(model, country, origin) for model, origin in cases)
    fits, tables, notes = zip(*Parallel(workers)(work), strict=True)
    said = pd.Series(notes, pd.MultiIndex.from_tuples(cases))
    for model, own in said[said != ""].groupby(level=0):
        years = ", ".join(str(origin) for _, origin in own.index)
        page.warn(f"The {model} model had trouble at these origins: {years}. {own.iloc[-1]}")
    return dict(zip(cases, fits, strict=True)), pd.concat(tables).set_index("model").reset_index()


fits, trials = backtest_all(record, origins)
drawn = origins[:: -(-len(origins) // 3)]  # up to three origins, to look at closely

# %% tags=["remove-input"]
unit, label = page.unit(record.population[-1].sum())
totals = record.population.sum(["sex", "age"]) / unit
rows = trials.query("group == 'total'").assign(year=lambda t: t["origin"] + t["horizon"])
bounds = rows.set_index(["origin", "model", "year"])[["lower80", "median", "upper80"]].to_xarray()
fans = {f"From {year}": bounds.sel(origin=year, model=models) / unit for year in drawn}
truth = {"Observed": totals.sel(year=slice(origins[0] - 3, bounds.year[-1]))}
plots.fan(fans, label, history=truth)

# %% [markdown] figure="record-fans"
# Each model's medians and 80% prediction intervals for the population of {{ record.name }}, from some of the origins.
# <!-- Alt: Five panels, one for each model. In each, coloured fans branch from a dark line of the observed
# population, which runs inside some of them and outside others. -->

# %% [markdown]
# ## Scoring a forecast
#
# The eye cannot rank the panels of {numref}`record-fans`. The simplest measure is *coverage*, the share of
# outcomes inside the 80% interval. But anyone can reach 80%, by giving an absurdly wide interval four times
# in five, and a hopeless one the fifth. We want intervals that are right *and* narrow.
#
# The *interval score* penalises both misses and width. With bounds $\hat y_{\text{low}}$ and $\hat y_{\text{high}}$ and an outcome $y$, it is the width, plus
# ten times the distance by which the interval missed. (Ten is 2 over the 20% that may fall outside.)
#
# $$ \text{IS} = (\hat y_{\text{high}} - \hat y_{\text{low}}) + 10 \max(\hat y_{\text{low}} - y,\ y - \hat y_{\text{high}},\ 0). $$ (record-interval)
#
# The *continuous ranked probability score* does the same for the whole distribution. Take two paths, $Y$
# and $Y'$, at random. It is the mean distance from a path to the outcome, less half that between the paths:
#
# $$ \text{CRPS} = \text{mean}\,|Y - y| - \tfrac12\, \text{mean}\,|Y - Y'|. $$ (record-crps)
#
# For a forecast of one number, it is just the absolute error. Lower is better for both scores, and both are
# *proper*: on average, the best score goes to the true distribution {cite:p}`gneiting2007`. To see that, let the
# outcomes be standard normal, and score three forecasters who differ only in the spread that they claim.

# %%
rng = np.random.default_rng(seed)
outcomes = xr.DataArray(rng.normal(size=2000), dims="trial")
draws = xr.DataArray(rng.normal(size=1000), dims="path")
marks = {}
for name, spread in {"too narrow": 0.3, "right": 1, "too wide": 3}.items():
    lower, upper = (spread * draws).quantile([0.1, 0.9]).values
    marks[name] = {
        "coverage (%)": 100 * ((lower < outcomes) & (outcomes < upper)).mean(),
        "interval score": evaluation.interval_score(lower, upper, outcomes).mean(),
        "CRPS": evaluation.crps(spread * draws, outcomes).mean(),
    }
page.table(pd.DataFrame(marks).T.astype(float).rename_axis("spread"), 2, **{"coverage (%)": 0})

# %% [markdown] table="record-proper"
# The scores of three forecasters of a standard normal outcome.

# %% [markdown]
# In {numref}`record-proper` the widest intervals have the highest coverage, but the right ones have the best of both scores.
#
# ## The record
#
# {numref}`record-standing` scores the total and three age groups (0–14, 15–64, and 65 and over), at every horizon.
# *Width* is that of the 80% interval. *Error* is the median's distance from the outcome, and *bias* keeps its
# sign: a negative bias means forecasts that were too low.


# %%
def league(trials, by="model"):
    people = trials[trials["group"].isin(evaluation.AGE_GROUPS)]
    return evaluation.score(people, by).drop(columns="count")


standing = league(trials)
page.table(standing, 1, crps=2, coverage=0)

# %% [markdown] table="record-standing"
# Each model's record in {{ record.name }}. Coverage is in per cent of cases. The rest are means, in per cent of the outcome.

# %% [markdown]
# The best CRPS is that of the {{ standing.crps.idxmin() }} model, and the best interval score that of
# {{ standing.interval_score.idxmin() }}. The coverage of `constant-rates` is tiny, because its intervals ignore all uncertainty
# about the rates.
#
# Would other origins give the same ranking? A mean score has a sampling error, like any mean. We add up each model's scores at each
# origin, and take the ratio of our total to a rival's. Its standard error comes from how much the origins disagree.


# %%
def against_rivals(trials, score="crps"):
    people = trials[trials["group"].isin(evaluation.AGE_GROUPS)]
    each = evaluation.score(people, ["origin", "model"])
    sums = (each[score] * each["count"]).unstack()
    ours, rivals = sums["recommended"], sums[models[:-1]]
    ratio = ours.sum() / rivals.sum()
    error = (ratio * rivals).sub(ours, axis=0).sem() / rivals.mean()
    return 100 * pd.DataFrame({"difference": ratio - 1, "standard error": error})


scored = {"CRPS": "crps", "Interval score": "interval_score"}
page.table(pd.concat({name: against_rivals(trials, s) for name, s in scored.items()}, axis=1))

# %% [markdown] table="record-differences"
# The recommended model's scores less each rival's, in per cent of the rival's. A negative difference is in our favour.


# %% tags=["remove-input"]
def verdict(trials, score="crps"):
    """In words, the recommended model against the best of its rivals."""
    rivals = against_rivals(trials, score)
    best, (gap, error) = next(rivals.nlargest(1, "difference").iterrows())
    best = best.title() if best in ("lee-carter", "hyndman-booth") else f"the {best} model"
    size = f"{abs(gap):.0f}% {'better' if gap < 0 else 'worse'}" if round(gap) else "no difference"
    if np.isnan(error):
        return f"cannot be ranked with {best} on one origin ({size})"
    margin = round(stats.t.ppf(0.975, trials["origin"].nunique() - 1) * error)
    side = "was ahead of" if gap < 0 else "was behind"
    outcome = "tied with" if round(abs(gap)) <= margin else side
    return f"{outcome} {best} ({size}, give or take {margin}%)"


# %% [markdown]
# We give or take the margin of a 95% confidence interval, which is two standard errors or more, and call any difference within it a tie. Against its best rival on the CRPS, the recommended model {{ verdict(trials) }}.
# On the interval score it {{ verdict(trials, "interval_score") }}. Even the errors in {numref}`record-differences` are too small, because neighbouring origins
# share most of their years.

# %%
by_horizon = league(trials, ["model", "horizon"]).to_xarray()
panels = by_horizon[["crps", "coverage"]].rename(crps="CRPS").to_dataarray("measure")
nominal = {"80% coverage": xr.DataArray([np.nan, 80], [panels.measure])}
each_model = {model: panels.sel(model=model) for model in models[::-1]}
plots.lines(each_model, "Per cent", own_scales=True, guides=nominal)

# %% [markdown] figure="record-horizons"
# CRPS and coverage by horizon. The CRPS should be low, and the coverage near the grey line at 80%.
# <!-- Alt: Two panels with a line for each model. On the left the scores rise with the years ahead. On the
# right the coverage of each model wanders between none and all. -->

# %% [markdown]
# The long horizons in {numref}`record-horizons` rest on the earliest origins alone. {numref}`record-groups` gives the record by age,
# and for the rates behind the forecast.

# %% tags=["remove-input"]
by_group = evaluation.score(trials, ["group", "model"])
cells = by_group.apply(lambda row: f"{row.crps:.2f} ({row.coverage:.0f}%)", axis=1)
page.table(cells.unstack().loc[list(groups), models[1:]])

# %% [markdown] table="record-groups"
# The CRPS of each quantity, in per cent of the outcome, with the coverage of its 80% intervals in brackets.

# %% [markdown]
# ## Where the errors come from
#
# To improve a model, we must know which component causes its errors. We remake the `coherent` forecasts of {{ list(drawn) }}, but
# give each the observed course of one component, and see how much of its error goes away.

# %%
actual = {"mortality": record.mortality.fillna(0), "fertility": record.fertility}
actual["migration"] = lib.net_migration(record)
cases = {"nothing": {}} | {name: {name: course} for name, course in actual.items()}
few, misses = min(paths, 250), []
ahead = trials.groupby("origin")["horizon"].max().to_dict()
for origin in drawn:
    for case, given in cases.items():
        run = fits["coherent", origin].simulate(ahead[origin], few, seed, **given)
        misses.append(evaluation.compare(run, record).assign(case=case))

# %% tags=["remove-input"]
hindsight = evaluation.score(pd.concat(misses), ["case", "group"])["error"].unstack()
hindsight = hindsight.loc[list(cases), ["0-14", "15-64", "65+"]].rename_axis("known in advance")
page.table(hindsight.add_prefix("error at ").add_suffix(" (%)"), 1)

# %% [markdown] table="record-hindsight"
# The mean absolute error of the `coherent` model by age, when one component is known in advance.

# %% [markdown]
# The component that it would help most to know is {{ hindsight["0-14"][1:].idxmin() }} for children,
# {{ hindsight["15-64"][1:].idxmin() }} at working ages, and {{ hindsight["65+"][1:].idxmin() }} for the old. Knowing
# one can even make things worse, where two errors had cancelled.
#
# ## The recommended model
#
# The papers' models see one country, and treat what they estimate as known. But thirty calm years in one
# country say little about the size of its next shock, because large shocks are rare. Nor can they
# say where a fall in fertility will end. Other countries' records can, because many have finished that fall.
#
# So we forecast four *indicators* with a model that is *pooled* over the UN's record of all countries {cite:p}`un2024`, as the UN's
# own is {cite:p}`raftery2012`. They are net migration per 1,000 people, the log of total fertility, life expectancy, and the gap in it
# between the sexes. The smoothing, the principal components and the engine stay, but the components now only shape the ages.
#
# ### A median path and an error
#
# All four indicators have one form. The value $h$ years ahead is a median path $\hat y_h$, plus an error:
#
# $$ y_h = \hat y_h + k\,(\eta_h + \text{noise} \times \varepsilon'_h). $$ (record-form)
#
# Each year the error $\eta_h$ gets a push $u_h$, and keeps a share of what it was. Both start at zero:
#
# $$ \begin{aligned}
# u_h &= \text{inertia} \times u_{h-1} + \sigma_u\, \varepsilon_h, \\
# \eta_h &= \text{memory} \times \eta_{h-1} + u_h.
# \end{aligned} $$ (record-error)
#
# Here $\varepsilon_h$ and $\varepsilon'_h$ are standard normal, and the *noise* is the size of the country's own passing ups and downs.
# Each sample path draws one factor $k = \sqrt{\nu / \chi^2_\nu}$, so that a few paths are far wilder than the rest, as a few countries'
# histories have been. It makes each year's value follow Student's $t$ with $\nu$ degrees of freedom. If $\psi_j$ is what {eq}`record-error` makes of one
# unit push after $j$ years, the 80% prediction interval is
#
# $$ \hat y_h \pm t_{\nu,\,0.9} \sqrt{\sigma_u^2\,(\psi_0^2 + \dots + \psi_{h-1}^2) + \text{noise}^2}. $$ (record-bounds)
#
# The median path and the size of the shocks, $\sigma_u$, are both fixed at the origin. This matters over a long forecast. If a
# simulated boom could raise its own target, some paths would boom for ever.
#
# ### Migration, by hand
#
# Net migration returns to a lasting *level*. That is part of the *usual* rate, the mean of the last thirty years, plus a term for the
# country's *appeal*. A boom in the five *recent* years fades, and a spike in the *last* year fades faster:
#
# $$ \begin{aligned}
# \text{level} = {}& \text{kept} \times \text{usual} + \text{attraction} \times \text{appeal}, \\
# \hat y_h = {}& \text{level} + (\text{recent} - \text{level}) \times \text{boom memory}^h \\
# & + (\text{last} - \text{recent}) \times \text{spike memory}^h.
# \end{aligned} $$ (record-level)
#
# Appeal stands in for wealth. It comes from a country's *lead*, which is its life expectancy less the median country's, in decades. With $P$
# for its population, and $s = (P / 10 \text{ million})^{-0.2}$ because small countries have larger rates,
#
# $$ \text{appeal} = \max(\text{lead}, 0) \min(s, 1) - \text{supply} \times s. $$ (record-appeal)
#
# Migrants must come from somewhere, so the *supply* is set to make the world's levels sum to zero. Today it is
# {{ worldwide.supply:.2f }}, and the median country's life expectancy over the last five years is {{ worldwide.median:.1f }}.
#
# Let us work out {eq}`record-level` for {{ record.name }} at the origin {{ origins[-1] }}, with the constants `c` that could be
# estimated then. A country's `size` is the log of $P$ over ten million.

# %%
origin_fit = fits["recommended", origins[-1]]
library = origin_fit.migration.indicators["migration"]
c = estimates_in(origins[-1]).constants("migration")
size, appeal = library.setting.traits.size[0], library.setting.traits.appeal[0]

people = record.population.sum(["sex", "age"])
per_1000 = 1000 * actual["migration"].sum(["sex", "age"]) / people
rates = per_1000.sel(year=slice(origins[-1] - 30, origins[-1] - 1)).values

# %%
h = np.arange(1, 41)
usual = rates.clip(-c.usual_cap, c.usual_cap).mean()
last_five = rates[-5:].clip(-c.recent_cap, c.recent_cap)
recent, last = last_five.mean(), last_five[-1]
kept = c.gain_kept if usual > 0 else c.loss_kept ** np.exp(c.loss_power * size)
level = kept * usual + c.attraction * appeal
path = level + (recent - level) * c.boom_memory**h + (last - recent) * c.spike_memory**h

# %% [markdown]
# The usual rate was {{ usual:z.1f }} per 1,000, the recent rate {{ recent:z.1f }}, and the lasting level is {{ level:z.1f }}. The caps stop a single
# year of war or boom from counting too much.
#
# Next come the errors. Their size $\sigma_u$ is larger where past flows were large, and in a small country, up to a limit. We measure the noise
# by the median size of the second differences, which trends and rare shocks hardly affect. Migration has no inertia, so {eq}`record-error`
# is one line.

# %%
volatility = 1 + abs(rates - usual / 2).clip(max=c.recent_cap).mean()
sigma = c.scale * volatility**c.volatility_power * np.exp(c.size_power * size)
sigma = c.largest_scale * np.tanh(sigma / c.largest_scale)
noise = 1.4826 * np.median(abs(np.diff(rates, 2))) / np.sqrt(6)

k = np.sqrt(c.degrees / rng.chisquare(c.degrees, 20_000))
eta, by_year = 0, []
for centre in path:
    eta = c.memory * eta + sigma * rng.normal(size=k.size)
    by_year.append(centre + k * (eta + noise * rng.normal(size=k.size)))
cells = {"year": origins[-1] + h - 1, "path": range(k.size)}
ours = xr.DataArray(by_year, cells).clip(c.lowest, c.highest)

# %% [markdown]
# The library has the same median, and gets its bounds from Student's $t$ with no simulation. (It counts the migrants of one sex, so we
# double its figures.)

# %%
exact = 2 * library.forecast(40, [80])
assert np.allclose(path, exact["median"])
for bound, probability in (("lower80", 0.1), ("upper80", 0.9)):
    below = (ours < exact[bound]).mean("path")
    assert np.allclose(below, probability, atol=0.02)

seen = per_1000.sel(year=slice(origins[-1] - 30, None))
plots.fan(ours, "Net migrants per 1,000", history=seen, compare={"One sample path": ours[:, 0]})

# %% [markdown] figure="record-by-hand"
# Net migration from {{ origins[-1] }}, drawn by hand, and what happened.
# <!-- Alt: A jagged dark line of past net migration that continues as a fan, which widens and then keeps its width. One
# sample path wanders about the median. -->

# %% [markdown]
# The fan in {numref}`record-by-hand` stops widening, because an error fades. A population adds these rates up, so its own fan does not.
# {numref}`record-constants-migration` has the constants as they are estimated today.

# %% tags=["remove-input"]
constants, worldwide = estimates_in(2024).describe(), estimates_in(2024).constants("world")
page.save("constants", constants, "every constant of the recommended model's indicators")


def constants_of(part):
    rows = constants[(constants["part"] == part) & ~constants["name"].str.endswith("_share")]
    values = [f"{value:z.3g}".replace("-", "−") for value in rows["value"]]
    return page.table(rows.assign(value=values).drop(columns="part"))


constants_of("migration")

# %% [markdown] table="record-constants-migration"
# The constants of net migration. Those that are not fitted were chosen, for the reason given.

# %% [markdown]
# ### Fertility
#
# The log of total fertility moves at a *pace* $b_h$, which starts at the last year's change (kept within $\pm$`pace_cap`) and turns towards an expected pace:
#
# $$ \begin{aligned}
# \hat y_h &= \hat y_{h-1} + b_h, \\
# b_h &= \text{inertia} \times b_{h-1} + (1 - \text{inertia}) \times \text{top}_h \tanh \frac{\text{pull} \times (y^* - \hat y_{h-1})}{\text{top}_h}, \\
# \text{top}_h &= \text{top pace} \times \exp(\text{delay} \times \min(\text{lead}, 0) \times \text{lag memory}^h).
# \end{aligned} $$ (record-fertility)
#
# Here $y^*$ is the log of the level where fertility settles. Far above it, the $\tanh$ is near $-1$, so fertility falls at its top pace. That is slower
# in a country whose life expectancy lags. Near $y^*$, a fixed share of the gap closes each year: the *pull* from above, and in its place a slower
# *recovery* from below.
#
# A weight $w = \log(\text{TFR}_0 / 2) / \log 2$, kept between 0 and 1, says how high fertility starts. The
# inertia, here and in {eq}`record-error`, goes from `inertia_low` to `inertia_high` in step with $w$. The size of the shocks is
#
# $$ \sigma_u = \text{scale} \times \text{volatility}^{\text{volatility power}} \times e^{\text{high effect} \times w}. $$ (record-scale)
#
# The *volatility* comes from the yearly changes within the last thirty years. Take each one's distance from their median, in units of `usual_change`,
# and cap it at `surprise_cap`. Then take the mean, and add `least_volatility`. The noise is measured as it was for migration.
#
# A small country's chance year must not be taken for a trend. So the starting value and pace come from a smooth curve through the last ten years. It minimises
# the squared residuals, plus $(\text{noise} / \text{usual change})^2$ times its squared second differences, and is then kept within twice the noise of each value.
# We try the model on three made-up countries.

# %%
recommended = lib.population_model("recommended")
years = {"year": range(1994, 2024)}
made_up = {"Falling from 7": (7, 5.5), "Falling from 4": (4, 2.3), "Low": (1.4, 1.1)}
pasts = {case: xr.DataArray(np.geomspace(*ends, 30), years) for case, ends in made_up.items()}
pooled = recommended.fertility.total_scores
courses = [np.exp(pooled.fit(np.log(past)).forecast(75)) for past in pasts.values()]
before = xr.Dataset(pasts).to_dataarray("country")
plots.fan(xr.concat(courses, before.country), "Children per woman", history=before)

# %% [markdown] figure="record-transition"
# What the pooled model expects of total fertility after three made-up pasts.
# <!-- Alt: Three panels, each with a dark line of past fertility that continues as a fan. The two high ones fall
# and level off below two children, and the low one rises a little. -->

# %% [markdown]
# None of the pasts in {numref}`record-transition` shows a sign of levelling off, yet every forecast does. That comes from other
# countries' records, and from one prior assumption. No country has had low fertility for long enough to show where it settles, so we start from the UN's
# old assumption that it settles at 1.85, and let the data move that slowly. By now they have moved it to
# {{ estimates_in(2024).constants("total_fertility").settling_level:.2f }} ({numref}`record-constants-fertility`).

# %% tags=["remove-input"]
constants_of("total_fertility")

# %% [markdown] table="record-constants-fertility"
# The constants of total fertility.

# %% [markdown]
# ### Life expectancy
#
# The mean of women's and men's life expectancy is smoothed in the same way, and $\hat y_0$ is the best of its last five years. A fall from there is taken for a
# crisis, which passes. The yearly gain starts at the country's *own*, the median of its last ten unsmoothed gains (within $\pm$`pace_cap`), and turns towards the one that is expected at its level:
#
# $$ \begin{aligned}
# \hat y_h &= \hat y_{h-1} + \text{inertia}^h \times \text{own} + (1 - \text{inertia}^h) \times \text{gain}_h, \\
# \text{gain}_h &= \text{least gain} + \text{catch-up} \times \exp\left(-\text{slowing} \times \frac{\max(\hat y_{h-1} - \text{knee}, 0)}{10}\right).
# \end{aligned} $$ (record-expectancy)
#
# From that path we take the last year's shortfall from $\hat y_0$, times $\text{crisis memory}^h$. The shocks are as in {eq}`record-scale`, but
# the last factor is $\exp(\text{level effect} \times (\hat y_0 - \text{pivot}) / 10)$, and their inertia is `shock_inertia`.

# %% tags=["remove-input"]
constants_of("life_expectancy")

# %% [markdown] table="record-constants-expectancy"
# The constants of life expectancy.

# %% [markdown]
# The *sex gap* is women's life expectancy less men's, and its own pace is measured in the same way. It starts from the median of its last five smoothed values, plus two
# years of that pace, because the median is two years old.
# It keeps that pace for a while, and is pulled towards a settling level $y^*$:
#
# $$ \hat y_h = y^* + (1 - \text{pull})^h \Big(\hat y_0 - y^* + \text{own} \sum_{j=1}^h \text{inertia}^j\Big). $$ (record-gap)
#
# A crisis fades from it in the same way, and its shocks have no factor for the level.

# %% tags=["remove-input"]
revised = world.saved_record("revisions")["error, UN"]
constants_of("sex_gap")

# %% [markdown] table="record-constants-gap"
# The constants of the gap between the sexes.

# %% [markdown]
# ### Fitting on long errors
#
# Most time-series models are fitted to their errors one step ahead, and then trusted for fifty. We fit this one to its errors up to forty years ahead.
# We remake every country's forecast from every third year since 1960, and choose the constants under which the errors 5, 10, 20, 30 and 40
# years later were likeliest. For migration, the error is that of the sum of the rates. Large countries and recent outcomes count for more.
# Each constant has a normal prior about a rough guess, which matters most at the early origins.
#
# The start is uncertain too. The UN's forecasts of 2012 and 2015 missed countries' totals by {{ revised["total"]:.1f }}% on average, and by
# only {{ revised["growth"]:.1f }}% once later revisions of their starting point are taken out ([the next chapter](world.ipynb) has the test). So where the
# last year is a UN estimate, each path starts from its own population, and with an error already in its fertility, life expectancy and migration.
# Their sizes are fitted to how far the UN moved its estimates of about ten years before. The download `constants.csv` has these constants too.
#
# ### From indicators to people
#
# - **Fertility** is the total, times age shares that drift from the country's last ones.
# - **Death rates** start from the last smoothed curve, and fall until they give the path's life expectancy. They
#   fall at the ages where the world's have at that level: first among children, and later among the old.
# - **A net gain of migrants** is the rate times the population *at the jump-off*, so that gains do not compound. They have the ages
#   that the country's migrants have had.
# - **A net loss** is a rate of the people who are now at those ages, so a cohort that has shrunk sends fewer emigrants. Any loss beyond
#   1% a year takes all ages alike, as the flight of whole families does.
# - **Guest workers** leave as they age, and young adults replace them. We know them by a large excess of men at working ages, as in the Gulf states.
#
# The scores that shape the ages follow *structural models* {cite:p}`harvey1989`: the sum of a random walk, a damped
# trend, and a stationary departure from both.
#
# ### Beside the papers' models
#
# {numref}`record-migration` shows how differently the recommended and the `coherent` model see migration.

# %%
runs = {name: fits[name, drawn[-1]].simulate(horizon, paths, seed) for name in models[-2:]}
flows = xr.Dataset({name: run.net_migration.sum("sex") for name, run in runs.items()})
past_migration = actual["migration"].sum(["sex", "age"]).sel(year=slice(drawn[-1] - 30, None))
plots.fan(flows.to_dataarray("model") / 1000, "Thousands a year", history=past_migration / 1000)

# %% [markdown] figure="record-migration"
# Net migration as two models forecast it from {{ drawn[-1] }}, and as it turned out.
# <!-- Alt: Two panels, each with a jagged dark line of past net migration that continues as a fan, and a
# dashed line for what happened afterwards. -->

# %% [markdown]
# ### Which component makes the difference?
#
# To find out, we give the recommended model one component of `coherent` at a time, and repeat the backtest from every origin
# with {{ few }} sample paths. If its lead over `coherent` shrinks, that component supplied it.


# %%
def with_component(ours, theirs, name):
    """Our fitted model, with one component of theirs."""
    settings = replace(ours.model, migration_as_rate=name != "migration")
    if name == "nothing":
        return ours
    return replace(ours, model=settings, **{name: getattr(theirs, name)})


def swapped(country, fits, trials):
    tables = []
    for origin, years in trials.groupby("origin")["horizon"].max().items():
        for name in cases:
            mixed = with_component(fits["recommended", origin], fits["coherent", origin], name)
            rows = evaluation.compare(mixed.simulate(years, few, seed), country)
            tables.append(rows.assign(swapped=name))
    table = league(pd.concat(tables), "swapped").loc[list(cases), ["crps", "coverage"]]
    return table.assign(lead=100 * (1 - table["crps"] / league(trials).crps["coherent"]))


# %%
sources = swapped(record, fits, trials)
page.table(sources, crps=2)

# %% [markdown] table="record-sources"
# The recommended model in {{ record.name }}, with one component swapped for that of `coherent`. The lead is the per cent by which its CRPS
# is below that of `coherent`.

# %% [markdown]
# In {numref}`record-sources` the lead is {{ sources.lead["nothing"]:.0f }}%. With the other model's migration it is
# {{ sources.lead["migration"]:.0f }}%, with its fertility {{ sources.lead["fertility"]:.0f }}%, and with its mortality
# {{ sources.lead["mortality"]:.0f }}%. Swapping migration takes the coverage from {{ sources.coverage["nothing"]:.0f }}% to
# {{ sources.coverage["migration"]:.0f }}%. Set these differences beside the standard errors of {numref}`record-differences` before you trust them.

# %% [markdown] if="0 < sources.lead['nothing'] < 1.5 * sources.lead['migration'] and sources.lead.idxmin() == 'fertility' and sources.coverage.idxmin() == 'migration'"
# So swapping fertility changes the CRPS most, and swapping migration does little to it. What our model of migration adds is coverage. The effects
# need not add up to the lead, because the errors of two components can cancel.

# %% [markdown] if="country == 'australia'"
# ## Another country
#
# {numref}`record-norway` has the same test in Norway, with the same settings, from {{ norway_origins[0] }} to {{ norway_origins[-1] }}.

# %% if="country == 'australia'" tags=["remove-input"]
contests = {record.name: trials}
if country == "australia":
    norway = lib.load_country("norway")
    norway_origins = evaluation.usual_origins(norway, step)
    norway_fits, contests["Norway"] = backtest_all(norway, norway_origins)
    norway_standing = league(contests["Norway"])
    norway_sources = swapped(norway, norway_fits, contests["Norway"])
    display(page.table(norway_standing, 1, crps=2, coverage=0))

# %% [markdown] table="record-norway" if="country == 'australia'"
# Each model's record in Norway, in the units of {numref}`record-standing`.

# %% [markdown] if="country == 'australia'"
# Here the lead over `coherent` is {{ norway_sources.lead["nothing"]:.0f }}%. With that model's migration it is
# {{ norway_sources.lead["migration"]:.0f }}%, with its fertility {{ norway_sources.lead["fertility"]:.0f }}%, and with its mortality
# {{ norway_sources.lead["mortality"]:.0f }}%.

# %% [markdown] if="as_in_r and norway_standing.coverage.max() < 75"
# No model's intervals reach 80% coverage. Norway had little net migration until the European Union grew in 2004, and then
# had several times as much. Its men's death rates fell faster than before, too.

# %% [markdown] if="as_in_r"
# ### Is the comparison fair?
#
# We wrote all five models, so we should check that our `coherent` is as good as the authors' own software.
# {numref}`record-r` has the same test run in R, with the `demography` package, on the same origins and years. For
# Australia those years end in 2019, so our figures differ from the ones above. Our `coherent`
# is a little better in one country and worse in the other, so R's is the record to beat.

# %% tags=["remove-input"] if="as_in_r"
as_in_r = (country, first_origin, last_origin, step, horizon) == ("australia", None, None, 3, 20)
if as_in_r:
    against_r = {}
    for name, table in (contests | {"Australia": trials.query("origin + horizon <= 2019")}).items():
        r = {key: page.published(f"r_{key}_{name.lower()}") for key in ("crps", "coverage")}
        ours = league(table).loc[models[-2:], list(r)]
        both = pd.concat([pd.DataFrame(r, ["coherent, in R"]), ours])
        against_r[name] = both.assign(**{"better than R (%)": 100 - 100 * both["crps"] / r["crps"]})
    display(page.table(pd.concat(against_r, names=["country", "model"]), crps=2))

# %% [markdown] table="record-r" if="as_in_r"
# Our models beside the authors' software, on the same origins and years.

# %% [markdown]
# ## Forty years ahead
#
# One country's record is short. So the project's benchmark makes the same test in all the UN's countries, from every fifth year of 1970 to 2010, with the constants
# estimated afresh at each origin. It takes too long to run here, and we read its saved result.

# %%
kinds = {kind: world.saved_record(f"totals: {kind}") for kind in ("All", "Over a million", "Rich")}
long_record = pd.concat(kinds, names=["countries", "years ahead"])
page.table(long_record[["error", "median bias", "crps", "width", "coverage"]], 1, coverage=0)

# %% [markdown] table="record-long"
# The recommended model's forecasts of total population, in the units of {numref}`record-standing`. The rich countries are thirty advanced
# economies of over three million people.

# %% [markdown]
# In the fourth decade of {numref}`record-long`, the median is wrong by {{ kinds["All"].error.iloc[-1]:.0f }}% on average, and the 80% intervals
# hold {{ kinds["All"].coverage.iloc[-1]:.0f }}% of the outcomes. In the rich countries they hold {{ kinds["Rich"].coverage.iloc[-1]:.0f }}%, and the
# median bias is {{ kinds["Rich"]["median bias"].iloc[-1]:.1f }}%: their migration grew more than the past suggested. {numref}`record-far` shows one
# such long trial.

# %%
far_origin = max(people.year.values[0] + 15, people.year.values[-1] - 40)
far = recommended.fit(record.until(far_origin)).simulate(40, paths, seed).population
since = totals.sel(year=slice(far_origin - 20, None))
plots.fan(far.sum(["sex", "age"]) / unit, label, history=since)

# %% [markdown] figure="record-far"
# The population of {{ record.name }}, forecast for forty years from {{ far_origin }}, and what happened.
# <!-- Alt: A dark line of past population that continues as a widening fan, with a dashed line for what happened. -->

# %% [markdown]
# ## Why this record flatters
#
# We keep every past forecast and its scores for download, and count the evidence.

# %%
everywhere = pd.concat(contests, names=["country"]).reset_index("country")
scores = evaluation.score(everywhere, ["country", "model", "group", "horizon"]).reset_index()
page.save("backtest", everywhere.round(4), "every past forecast, and what was observed")
page.save("scores", scores.round(3), "the scores by model, group and horizon, in per cent")

past = trials.query("model == 'recommended'")
outcome_count = past["group"].isin(evaluation.AGE_GROUPS).sum()
years_spanned = (past["origin"] + past["horizon"]).max() - origins[0]

# %% [markdown]
# - **The recommended model was shaped on its own test.** Its constants are fitted to the years before each origin. But we chose its form, its priors and its other
#   constants among dozens, while looking at how they scored on these and other countries. The papers' models had far less help.
# - **There are few trials.** Each model is scored on {{ outcome_count:, }} outcomes, but one forecast's horizons are
#   the same error over and over, and neighbouring origins share most of their years. The whole test spans
#   {{ years_spanned }} years: about {{ max(round(years_spanned / horizon), 1) }} independent {{ "trial" if years_spanned < 1.5 * horizon else "trials" }} at the full horizon.
# - **The data are today's.** They have been revised since each origin.
#
# ## The forecast
#
# Now fit the recommended model to everything, up to 1 January {{ base_year }}. A [shelf life](shelf_life.ipynb) is the
# number of years for which the 80th percentile of past errors stayed within 5%. To estimate one takes at least five origins.

# %%
latest = lib.load_country("australia-latest") if country == "australia" else record
base_year = latest.population.year.values[-1]
fit = recommended.fit(latest)
future = fit.simulate(outlook, paths, seed, by_age=["mortality", "fertility"])
page.warn_if_doubtful(lib.inspect_forecast(fit, outlook), f"The forecast for {base_year + outlook}")
errors = past.rename(columns={"group": "indicator", "median": "forecast"})
lives = shelf_life.shelf_lives(shelf_life.error_profile(errors))
page.save("forecast", lib.summarise(future.population), "the forecast by year, sex and age")
page.save("shelf_lives", lives.reset_index(), "its shelf lives")

# %%
own = fit.describe().dropna(subset="unit").set_index("part").rename_axis("indicator")
page.table(own.loc[:, "unit":].rename(index=lambda name: name.replace("_", " ")), 2)

# %% [markdown] table="record-own"
# The indicators of {{ record.name }}: the last value, the median at four horizons, and the sizes of the shocks, of the noise, and of any revision of the start.

# %% [markdown]
# {numref}`record-own` is what the forecast assumes. Ask whether you believe it, for the rest is arithmetic.

# %% [markdown] if="country == 'australia'"
# Australia's migration is largely a matter of policy. So we also draw our median under the assumption of the Australian Bureau of Statistics (ABS),
# which is {{ page.published("abs_net_migration"):,.0f }} net migrants a year, and the UN's median.

# %% tags=["remove-input"]
beside, others_say = {}, "The chapter on the world sets forecasts like this beside the UN's"
if country == "australia":
    planned = lib.Scenario(net_migration=page.published("abs_net_migration"))
    line = fit.simulate_indicators(["total"], outlook, paths, seed, scenario=planned)[
        "total"
    ].median("path")
    beside[f"The ABS's {planned.net_migration:,.0f} migrants"] = line / unit
    others_say = f"With the {planned.net_migration:,.0f} a year that the ABS assumes, the population would be {page.people(line[-1])}"
if country == "australia" and base_year + outlook <= 2100:
    with suppress(DataUnavailableError):
        un = world.un_forecast()["median"].sel(
            country="AUS", year=slice(base_year, base_year + outlook)
        )
        un_total, un_flow = un.sel(measure="total"), un.sel(measure="net migration")[:-1].mean()
        beside["The UN's median"] = un_total / unit
        others_say += f". The UN, which starts from a lower estimate of its own, expects {page.people(un_total[-1])}, "
        others_say += f"with about {page.people(un_flow)} a year"

# %%
total = future.population.sum(["sex", "age"]) / unit
page.save("total", lib.summarise(unit * total).round(), "its total by year")
median = total.median("path")[1:].expand_dims(indicator=["total"])
counted = latest.population.sum(["sex", "age"])[-41:] / unit
grades = shelf_life.grade(median, lives)
plots.traffic_lights(median[0], grades[0], label, history=counted, intervals=total, compare=beside)

# %% [markdown] figure="record-forecast" if="lives.tested['total']"
# The population of {{ record.name }} under the recommended model. The median's colour and dashes give its grade.
# <!-- Alt: A dark line of past population that continues as a widening fan with 80% and 95% bands. Its
# median is dashed green within its shelf life, and changes colour and dashes after that. -->

# %% [markdown] figure="record-forecast" unless="lives.tested['total']"
# The population of {{ record.name }} under the recommended model. The median is marked as untested throughout.
# <!-- Alt: A dark line of past population that continues as a widening fan with 80% and 95% bands, around a median
# drawn in dark dashes and dots. -->

# %% [markdown]
# From {{ page.people(unit * counted[-1]) }} people in {{ base_year }}, the model forecasts
# {{ page.people(end["median"]) }} in {{ base_year + outlook }}, with an 80% prediction interval of
# {{ page.people(end["lower80"]) }} to {{ page.people(end["upper80"]) }}. The median has {{ page.people(migrants[0]) }} net migrants in the first year,
# and {{ page.people(migrants[-1]) }} in the last. The mean of the last twenty years was {{ page.people(recent_migrants) }}. {{ others_say }}.

# %% [markdown] if="lives.tested['total']"
# The median has a shelf life of {{ lives.shelf_life["total"] }} years. A shelf life from so few overlapping errors
# could well be out by years.

# %% [markdown] unless="lives.tested['total']"
# This backtest has only {{ len(origins) }} {{ "origin" if len(origins) == 1 else "origins" }}, so the median has no shelf life. A smaller `step`, or a longer record, gives more origins.

# %% [markdown]
# {numref}`record-ends` has the other quantities.

# %%
ends = lib.summarise(evaluation.measure(future, groups).sel(horizon=outlook), [80])
ends = ends.set_index("group")[["median", "lower80", "upper80"]]
end = ends.loc["total"]
migrants = future.net_migration.sum("sex").median("path")
recent_migrants = lib.net_migration(latest)[-20:].sum(["sex", "age"]).mean()

# %% tags=["remove-input"]
shown = ends.map(lambda value: page.people(value) if value > 200 else f"{value:#.3g}".rstrip("."))
if lives["tested"].any():
    shown["shelf life (years)"] = lives["shelf_life"]
page.table(shown)

# %% [markdown] table="record-ends"
# The forecast for {{ base_year + outlook }}, with the rates of the year before.

# %% [markdown] if="latest.derived"
# The last years' death rates and fertility by age are derived from totals.

# %% [markdown]
# A total hides the ages. {numref}`record-pyramid` shows where the uncertainty is: it is greatest for future births and
# young adults, and moves to older ages with them.

# %%
plots.pyramid_slider(latest.population[-51:], future.population)

# %% [markdown] figure="record-pyramid"
# The population by sex and age, observed and then forecast. Drag the slider or use the arrow keys, and follow a
# large cohort as it climbs.
# <!-- Alt: A slider that sets the year, above a population pyramid that it redraws. In future years the outline
# has prediction intervals, which are widest at the young ages. -->

# %% [markdown]
# ## What the model cannot tell you
#
# - **What a government will decide.** Across the world, only part of a country's usual migration has lasted, and the model expects the same
#   of all. Where a government plans to keep its intake, a scenario says more.
# - **Who is rich.** Its only sign of wealth is a long life expectancy.
# - **What no country has yet done.** Nobody knows whether fertility of one child recovers, or how far life
#   expectancy can rise. The late years of a long forecast are the least tested.
# - **How the components move together.** They are still drawn independently.
# - **How good it is beyond 40 years.** It was fitted and tested up to there, and no further.
#
# ## Summary
#
# - A backtest refits everything at each past origin, on what was known then.
# - Coverage says whether prediction intervals are wide enough. A proper score, such as the CRPS, also rewards their being narrow.
# - A country's own calm past can understate its uncertainty. Other countries' records show by how much.
# - The recommended model fixes each median path and the size of its errors at the origin, and is fitted to errors up to forty years ahead.
# - A difference between two scores means little without its sampling error.
# - A model that was chosen on a backtest is likely to do worse in future than it did there.
#
# ## Exercises
#
# **1.** Is the ranking steady? Compare the recommended model's CRPS with that of `coherent`, origin by origin.

# %% tags=["solution"]
each = league(trials, ["origin", "model"])["crps"].unstack()[models[-2:]]
wins = each["recommended"] < each["coherent"]
page.table(each.rename(index=str), 2)

# %% [markdown] tags=["solution"]
# The recommended model scores better from {{ wins.sum() }} of the {{ wins.size }}. A lead that comes from a few origins, or from about half of
# them, could well be luck.

# %% [markdown]
# **2.** Check {eq}`record-crps` from its definition, for sample paths of 1, 2 and 6 and an outcome of 4.

# %% tags=["solution"]
x = np.array([1, 2, 6])
by_hand = abs(x - 4).mean() - abs(x[:, None] - x).mean() / 2
assert np.isclose(by_hand, evaluation.crps(xr.DataArray(x, dims="path"), 4))
print(f"{by_hand:.3f}")

# %% [markdown] tags=["solution"]
# The paths are {{ abs(x - 4).mean():.2f }} from the outcome on average, and the score is lower than that because it gives credit for their spread. Every
# pair of paths counts, and so does each path with itself.

# %% [markdown]
# **3.** Do the models err in the same way? Correlate their errors in the total, five years ahead, over the origins.

# %% tags=["solution"]
fifth = trials.query("group == 'total' and horizon == 5").set_index(["origin", "model"])
signed = (100 * (fifth["median"] / fifth["observed"] - 1)).unstack().reindex(columns=models)
page.table(signed[models[1:]].corr().rename_axis("model"), 2)

# %% [markdown] tags=["solution"]
# A correlation near 1 means that two models were surprised by the same events, so averaging their forecasts would gain little. It
# takes many origins to estimate one well, and a single origin gives none.

# %% [markdown]
# **4.** Suppose that a correct 80% interval is tried four times, independently. How often does it hold in no more
# than half of them? What does that say about the coverages in this chapter?

# %% tags=["solution"]
held = rng.binomial(4, 0.8, size=100_000)
print(f"{(held <= 2).mean():.0%} of the time")

# %% [markdown] tags=["solution"]
# That often, a faultless model would show a coverage of 50% or less. With so few independent trials, a poor coverage can be bad luck, and a good one
# good luck.

# %% [markdown]
# **5.** *Open-ended.* Beat the recommended model. Write your change down, with its reason, before you score it.
# Then try it on a country that you have not looked at.

# %% tags=["solution"]
for window in (30, 15):
    mine = lib.population_model("recommended", mortality_window=window)
    table = lib.backtest(mine, record, origins[-1:], horizon, few, seed)
    print(f"{window} years of mortality: a CRPS of {evaluation.score(table).crps.item():.2f}")

# %% [markdown] tags=["solution"]
# This first step changes one setting, and the lower CRPS is the better. It uses the last origin alone, so it shows how to run a test and
# cannot decide one.

# %% [markdown]
# ## Further reading
#
# {cite:t}`gneiting2007` give the theory of proper scores, and {cite:t}`harvey1989` that of structural models.
# {cite:t}`raftery2012` describe the UN's method. {cite:t}`alho1990` set the width of population intervals by past errors, as we have in spirit.

# %% tags=["remove-cell"]
# For the front page and the README.
page.glue(
    name=record.name,
    origin_count=len(origins),
    coherent_coverage=f"{standing.coverage['coherent']:.0f}%",
    recommended_coverage=f"{standing.coverage['recommended']:.0f}%",
    gain=verdict(trials),
    interval_gain=verdict(trials, "interval_score"),
    source="the latest estimates of the Australian Bureau of Statistics (ABS)"
    if country == "australia"
    else "its record",
    base_year=base_year,
    end_year=base_year + outlook,
    **{key: page.people(end[key]) for key in ("median", "lower80", "upper80")},
    shelf_life=lives.shelf_life["total"],
    others_say=others_say,
    beside="Lines with marks are other medians, as the text explains"
    if beside
    else "The bands are its prediction intervals",
    migration_first=page.people(migrants[0]),
    migration_last=page.people(migrants[-1]),
)
