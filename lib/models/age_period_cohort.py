"""The six standard Poisson models of mortality by age, period and cohort, and their forecasts."""

import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import gammaln, xlogy

from lib.demography.arrays import Floats, check_consecutive, check_counts, refuse_cells, span
from lib.errors import ConvergenceWarning, InputError, check_choice, check_number, check_type
from lib.models.functional import CurveModel, as_surface, by_group, group_names
from lib.models.functional_fit import FunctionalFit, Part, fit_part
from lib.models.poisson_surface import FORMS, Estimate, as_rates, cohort_numbers, deviance, estimate
from lib.models.smoothers import matching_exposure, steadied
from lib.models.timeseries.arima import Arima, RandomWalk
from lib.models.timeseries.base import FEWEST_YEARS, NoChange, ScoreFit, ScoreModel
from lib.models.transforms import BoxCox

_OLD = 50  # from about this age, log death rates lie near a line
_HIGHEST_RATE = 2  # a person-year; even the oldest die at under half of this
_BEYOND_CHANCE = 30  # deaths too many or too few at one age, which Poisson noise does not explain
_LARGEST_FALL = 4  # the factor by which noise may put the last age's rate below a younger one's


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CohortPart(Part):
    """A `Part` whose scores have correlated errors, and whose curves have cohort effects added.

    Its `score_fits` are to the years from the first to the last that have weight.

    Attributes:
        cohort_fit: The model of the cohort effects. Its `series` is by year of birth.
    """

    cohort_fit: ScoreFit
    _refits: tuple["CohortPart", ...] = ()  # to deaths that were drawn afresh

    def _cohorts(self, years: np.ndarray) -> tuple[np.ndarray, int]:
        """Each cell's place among the effects and their forecasts, and the horizon of those."""
        series = self.cohort_fit.series
        places = np.subtract.outer(years, self.mean.age.values) - series.year.values[0]
        return places.clip(0), max(places.max() + 1 - series.size, 1)

    def _cohort_effects(self, years: np.ndarray) -> Floats:
        places, ahead = self._cohorts(years)
        return np.append(self.cohort_fit.series, self.cohort_fit.point_forecast(ahead))[places]

    def _years(self, horizon: int) -> np.ndarray:
        return self.scores.year.values[-1] + 1 + np.arange(horizon)

    @property
    def _unseen(self) -> int:
        """The last years that have no weight, through which the scores must first be forecast."""
        return int(self.scores.year[-1] - self.score_fits[0].series.year[-1])

    def _effects(self, horizon: int) -> Floats:
        """By component, the weight of each year's shock (column) in each future score (row)."""
        effects = [fit.sigma * fit._effects(self._unseen + horizon) for fit in self.score_fits]
        return np.array(effects)[:, -horizon:]

    def _shocks(self) -> Floats:
        """The scores' past errors by year and component, each with a variance of 1 or 0."""
        errors = np.transpose([fit.residuals.values for fit in self.score_fits])
        errors = errors[np.isfinite(errors).all(axis=1)]
        return (errors - errors.mean(axis=0)) / np.maximum(errors.std(axis=0), 1e-300)

    def _point(self, horizon: int) -> Floats:
        period = super()._point(self._unseen + horizon)[-horizon:]
        return period + self._cohort_effects(self._years(horizon))

    def _variance(self, horizon: int) -> Floats:
        if self._refits:
            within = np.mean([part._variance(horizon) for part in self._refits], axis=0)
            return within + np.var([part._point(horizon) for part in self._refits], axis=0)
        shocks, basis, effects = self._shocks(), self.basis.values, self._effects(horizon)
        joint = np.einsum("jts,kts->tjk", effects, effects) * (shocks.T @ shocks / len(shocks))
        places, ahead = self._cohorts(self._years(horizon))
        cohorts = np.append(0 * self.cohort_fit.series, self.cohort_fit.forecast_variance(ahead))
        return np.einsum("jx,tjk,kx->tx", basis, joint, basis).clip(0) + cohorts[places]

    def _sampler(
        self, horizon: int, paths: int, rng: np.random.Generator, errors: str
    ) -> Callable[[int], Floats]:
        if self._refits:
            chosen = rng.integers(len(self._refits), size=paths)
            samplers = [
                self._refits[k]._sampler(horizon, count, rng, errors)
                for k, count in zip(*np.unique(chosen, return_counts=True), strict=True)
            ]
            bias = np.mean([part._point(horizon) for part in self._refits], axis=0)
            bias, order = bias - self._point(horizon), rng.permutation(paths)
            return lambda t: np.concatenate([sampler(t) for sampler in samplers])[order] - bias[t]
        past, steps = self._shocks(), self._unseen + horizon
        if errors == "resampled":
            shocks = past[rng.integers(len(past), size=(steps, paths))]
        else:
            root = np.linalg.cholesky(past.T @ past / len(past) + 1e-12 * np.eye(past.shape[1]))
            shocks = rng.standard_normal((steps, paths, len(root))) @ root.T
        moves = np.stack(
            [each @ shocks[..., k] for k, each in enumerate(self._effects(horizon))], 2
        )
        places, ahead = self._cohorts(self._years(horizon))
        cohorts = self.cohort_fit.sample_departures(ahead, paths, rng, errors)
        cohorts = np.pad(cohorts, ((self.cohort_fit.series.size, 0), (0, 0)))
        point, basis = self._point(horizon), self.basis.values
        return lambda t: point[t] + moves[t] @ basis + cohorts[places[t]].T


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CohortFit(FunctionalFit):
    """The result of fitting an `AgePeriodCohort`. Its measures of fit are totals over the groups.

    In each of its `parts`, `mean` is the average curve, `scores` are the period indices, which
    average zero, and `basis` holds their functions of age. An estimated function sums to one.

    Attributes:
        form: The model's name.
        cohort_effects: By any grouping, and `cohort`, the year less the age. Those with no weight
            at the edges are left out, and all are zero in a form that has none.
        deviance, bic: Over the cells that have weight. Lower is better.
        parameters: The number that are free.
        converged: Whether the likelihood reached a maximum.

    >>> rates = xr.DataArray(np.outer(0.98 ** np.arange(9), range(1, 7)), dims=["year", "age"])
    >>> fit = AgePeriodCohort("APC").fit(rates / 100, 0 * rates + 1000)
    >>> round(fit.deviance, 6), fit.parameters, fit.converged
    (0.0, 20, True)
    """

    form: str
    cohort_effects: xr.DataArray
    deviance: float
    bic: float
    parameters: int
    converged: bool

    @property
    def fitted(self) -> xr.DataArray:
        """The model's rates in the years of `observed`, and laid out alike."""
        return self.smoothed

    def describe(self) -> pd.DataFrame:
        """Each index's share of the variation, and the models of the indices and cohort effects."""
        rows = [
            (name, "cohort", "", part.cohort_fit.form)
            for name, part in self.parts.items()
            if isinstance(part, CohortPart) and FORMS[self.form].cohort_degree is not None
        ]
        indices = super().describe()
        return pd.DataFrame([*indices.values.tolist(), *rows], columns=indices.columns)

    def _in_units(self, curves: Floats) -> Floats:
        return as_rates(curves)

    def _title(self) -> str:
        outcome = f"deviance {self.deviance:,.0f}" if self.converged else "did not converge"
        return f"{self.form}. {super()._title()}: {outcome}"


@dataclass(frozen=True)
class AgePeriodCohort(CurveModel):
    """Poisson deaths, whose log rates add up effects of age, of the year and of the year of birth.

    The family is that of Villegas, Kaishev and Millossovich (2018). `fit` needs rates by single
    age, and their exposure. Groups, such as the sexes, are modelled each on its own. Each period
    index follows `scores`, with errors that are correlated as they were in the past. Missing cells
    get no weight, and the indices are forecast through any last years that are missing. A fit that
    does not converge gives a warning, and its `converged` is false.

    Attributes:
        form: "LC" (Lee-Carter), "CBD" (Cairns-Blake-Dowd), "APC", "RH" (Renshaw-Haberman), "M7"
            or "Plat". CBD and M7 are for ages over about 50. The others can be a population's
            mortality, and Plat has a third index if there are ages under 50.
        cohort_scores: The model of the cohort effects. By default it is ARIMA(1,1,0) with drift
            for APC and RH, and AR(2) with a mean for M7 and Plat.
        edge_cohorts: This many of the first and of the last cohorts get no weight, in every form.
        from_last: Whether forecasts start from the last year's rates, and not from the fit to them.
        bootstrap: The number of refits to deaths drawn afresh. Forecasts then allow for the
            Poisson noise in the estimates.
        seed: For those draws.

    >>> rates = xr.DataArray(np.outer(0.5 ** np.arange(9), [64, 128, 256]), dims=["year", "age"])
    >>> fit = AgePeriodCohort("CBD", edge_cohorts=0).fit(rates / 1000, 0 * rates + 1e6)
    >>> (1000 * fit.forecast(1)["median"]).values.round(3)  # they halve again
    array([[0.125, 0.25 , 0.5  ]])
    """

    form: str = "LC"
    _: KW_ONLY
    scores: ScoreModel = field(default_factory=RandomWalk)
    cohort_scores: ScoreModel | None = None
    edge_cohorts: int = 3
    from_last: bool = False
    bootstrap: int = 0
    seed: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("form", self.form, FORMS)
        check_type("cohort_scores", self.cohort_scores, ScoreModel | None, "such as Arima()")
        check_number("edge_cohorts", self.edge_cohorts, 0, whole=True)
        check_type("from_last", self.from_last, bool, "True or False")
        check_number("bootstrap", self.bootstrap, 0, 10_000, whole=True)
        check_number("seed", self.seed, 0, whole=True)

    def fit(self, values: xr.DataArray, exposure: xr.DataArray | None = None) -> CohortFit:
        """Fit to death rates, `values`, and the person-years of `exposure` behind them.

        Both are by year and single age, and by one grouping such as sex if there is one.
        """
        return cast(CohortFit, super().fit(values, exposure))

    def _fit(self, observed: xr.DataArray, exposure: xr.DataArray | None) -> CohortFit:
        deaths, at_risk = self._counts(observed, exposure)
        form, basis = FORMS[self.form], self._basis(observed)
        rates = steadied(observed, exposure) if self.from_last else observed
        logs = np.log(by_group(rates.where((rates > 0) & observed.notnull())))
        rng, parts, found = np.random.default_rng(self.seed), {}, []
        for g, name in enumerate(group_names(observed)):
            curves, counts = as_surface(logs[:, g], observed), deaths[:, g]
            best = estimate(form, basis, counts, at_risk[:, g])
            redrawn = (rng.poisson(counts).astype(float) for _ in range(self.bootstrap))
            refits = [estimate(form, basis, each, at_risk[:, g], best.terms) for each in redrawn]
            self._report(name, best, refits)
            if best.converged:
                self._report_shortfall(
                    name, curves.copy(data=best.terms.surface), counts, at_risk[:, g]
                )
            others = tuple(self._part(curves, each) for each in refits)
            parts[name] = replace(self._part(curves, best), _refits=others)
            found.append(best)
        return self._result(observed, parts, found, deaths, at_risk)

    def _counts(self, rates: xr.DataArray, exposure: xr.DataArray | None) -> tuple[Floats, Floats]:
        """Deaths and exposure by year, group and age. Both are zero in cells with no weight."""
        if exposure is None:
            raise InputError("AgePeriodCohort models deaths, so it needs the rates' exposure.")
        check_consecutive(rates, "age", "values")
        check_counts(rates.fillna(0), "values")
        at_risk = matching_exposure(exposure, rates)
        check_counts(at_risk, "exposure")
        _check_rates(rates, at_risk)
        deaths = by_group(rates.fillna(0) * at_risk)
        cohorts = cohort_numbers(rates.year.size, rates.age.size)[:, None]
        seen = deaths.sum(axis=2, keepdims=True) > 0  # the edges are those of the years with deaths
        oldest, youngest = seen.argmax(axis=0), cohorts.max() - seen[::-1].argmax(axis=0)
        inner = np.minimum(cohorts - oldest, youngest - cohorts) >= self.edge_cohorts
        if cohorts.max() + 1 - 2 * self.edge_cohorts < FEWEST_YEARS:
            raise InputError(
                f"values has {cohorts.max() + 1} cohorts, and {FEWEST_YEARS} are needed besides "
                f"the {self.edge_cohorts} at each edge. Give more years, or fewer edge_cohorts."
            )
        return deaths * inner, by_group(at_risk) * inner

    def _basis(self, rates: xr.DataArray) -> Floats:
        """The functions of age that the period indices multiply, or a start for estimating one."""
        form, ages = FORMS[self.form], rates.age.values
        if not form.by_age and ages[0] < 15 and ages[-1] > _OLD:
            raise InputError(
                f"{self.form} is for ages over about {_OLD}, and cannot fit {span(rates, 'age')}. "
                "Select older ages, or use LC, APC, RH or Plat."
            )
        z = ages - ages.mean()
        if self.form == "Plat":
            return np.array([z**0, -z, np.maximum(-z, 0)][: 2 + int(ages[0] < _OLD)])
        return np.array([z**0, z, z**2 - np.mean(z**2)][: form.indices])

    def _report(self, group: str, best: Estimate, refits: list[Estimate]) -> None:
        failed = sum(not each.converged for each in refits)
        if failed or not best.converged:
            where = f" in {failed} of {len(refits)} refits" * best.converged
            warnings.warn(
                f"{self.form} did not converge for {group!r}{where}, so its forecasts may be wild. "
                "The data hardly tell its terms apart. Try other years or ages, or a simpler form.",
                ConvergenceWarning,
                stacklevel=6,
            )

    def _report_shortfall(
        self, group: str, logs: xr.DataArray, deaths: Floats, exposure: Floats
    ) -> None:
        """Warn of zeros that are really gaps, and of the fall in old age that they can leave."""
        expected = as_rates(logs.values) * exposure
        # By age, the deaths that were expected in cells with none, less what chance would give.
        odd = (expected * ((deaths == 0) - np.exp(-expected))).sum(axis=0) > _BEYOND_CHANCE
        old = logs[-1].sel(age=slice(_OLD, None))
        if odd.any():
            cause = f"no deaths, where many are expected, at ages {span(logs[:, odd], 'age')}"
        elif old.size and old[-1] < old.max() - np.log(_LARGEST_FALL):
            cause = f"death rates that fall steeply after age {old.idxmax():.0f}"
        else:
            return
        warnings.warn(
            f"{self.form} finds for {group!r} {cause}, so its forecasts may be far off. If zeros "
            "stand for figures that are missing, make them NaN, or leave those ages out.",
            stacklevel=6,
        )

    def _part(self, curves: xr.DataArray, found: Estimate) -> CohortPart:
        """Model the indices and the cohort effects. `curves` are the observed log rates."""
        mean, basis, scores, effects = found.terms
        degree = FORMS[self.form].cohort_degree
        weighted = cohort_numbers(*curves.shape)[found.cells]
        born = curves.year.values[0] - curves.age.values[-1] + np.arange(effects.size)
        series = xr.DataArray(effects, {"year": born})[weighted.min() : weighted.max() + 1]
        model: ScoreModel = NoChange()
        if degree is not None:
            model = self.cohort_scores or Arima((1, 1, 0) if degree < 2 else (2, 0, 0))
        period = fit_part(curves, (mean, basis, scores), NoChange())
        seen = period.scores[found.cells.any(axis=1)]
        period = replace(period, score_fits=tuple(map(self._index_fit, seen.T)))
        part = CohortPart(**vars(period), cohort_fit=model.fit(series))
        residuals = part.residuals - part._cohort_effects(curves.year.values)
        latest = pd.DataFrame(residuals.values).ffill().fillna(0).to_numpy()[-1]
        return replace(part, residuals=residuals, _carried=latest if self.from_last else 0.0)

    def _index_fit(self, index: xr.DataArray) -> ScoreFit:
        """The model of a period `index`, with a straight line through any years that it lacks."""
        if index.size < FEWEST_YEARS:
            raise InputError(
                f"values has {index.size} years with weight; {FEWEST_YEARS} are needed."
            )
        years = np.arange(index.year.values[0], index.year.values[-1] + 1)
        fit = self.scores.fit(xr.DataArray(np.interp(years, index.year, index), {"year": years}))
        # A gap's equal steps hold the squared error of one step of a random walk between them.
        return replace(fit, sigma=fit.sigma * ((years.size - 2) / (index.size - 2)) ** 0.5)

    def _result(
        self,
        observed: xr.DataArray,
        parts: dict[str, CohortPart],
        found: list[Estimate],
        deaths: Floats,
        exposure: Floats,
    ) -> CohortFit:
        years = observed.year.values
        logs = [
            part.mean.values + part.scores.values @ part.basis.values + part._cohort_effects(years)
            for part in parts.values()
        ]
        fitted, cells = as_rates(np.stack(logs, 1)), np.stack([each.cells for each in found], 1)
        deaths, expected = deaths[cells], (fitted * exposure)[cells]
        likelihood = np.sum(xlogy(deaths, expected) - expected - gammaln(deaths + 1))
        parameters = sum(each.parameters for each in found)
        series = [part.cohort_fit.series.rename(year="cohort") for part in parts.values()]
        if observed.ndim == 3:
            series = [xr.concat(series, observed[observed.dims[1]], join="outer")]
        return CohortFit(
            observed,
            observed.copy(data=fitted.reshape(observed.shape)),
            BoxCox(0),
            dict(parts),
            np.eye(len(parts)),
            self.errors,
            form=self.form,
            cohort_effects=series[0],
            deviance=deviance(deaths, expected),
            bic=float(parameters * np.log(np.count_nonzero(exposure)) - 2 * likelihood),
            parameters=parameters,
            converged=all(each.converged for each in found),
        )


def _check_rates(rates: xr.DataArray, exposure: xr.DataArray) -> None:
    wrong = "values must be death rates per person, not counts or rates per 1,000, but they"
    if rates.max() >= 1 and not (rates % 1 > 0).any():
        raise InputError(f"{wrong} are all whole numbers. Divide deaths by their exposure.")
    excess = ((rates - _HIGHEST_RATE) * exposure).sum("year")
    refuse_cells(excess > _BEYOND_CHANCE, f"{wrong} average over {_HIGHEST_RATE}")
