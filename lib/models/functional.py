"""The functional model of Hyndman and Booth (2008), its coherent form, and Lee-Carter."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import brentq, minimize_scalar
from threadpoolctl import threadpool_limits

from lib.demography.arrays import Floats, as_checked_array, check_consecutive, refuse_cells
from lib.errors import InputError, check_choice, check_number, check_type
from lib.models.decomposition import principal_components, robust_components, total_and_components
from lib.models.forecasts import ERRORS
from lib.models.functional_fit import (
    FunctionalFit,
    Part,
    fit_part,
    from_last_curve,
    with_adjustment,
    with_model_errors,
)
from lib.models.smoothers import Smoother, matching_exposure, noise_kept, steadied
from lib.models.timeseries.arima import Arfima, Arima, RandomWalk
from lib.models.timeseries.base import FEWEST_YEARS, ScoreModel
from lib.models.transforms import BestBoxCox, BoxCox, Identity, Logit, Transform
from lib.steps import remembered

_WIDEST_MOVE = 10  # in any age's log rate, within which Lee-Carter seeks the k for a year's deaths


@dataclass(frozen=True, kw_only=True)
class CurveModel(ABC):
    """The settings that every model of curves over time has.

    Attributes:
        scores: The model of each component's scores.
        errors: Whether simulated score errors are "normal" or "resampled" from past ones.
        first_year: Earlier years are left out. A shorter series is used from its own start.
        window: Likewise, all but this many of the latest years are left out.
    """

    scores: ScoreModel = field(default_factory=Arima)
    errors: str = "normal"
    first_year: int | None = None
    window: int | None = None
    _SERIES_MODELS: ClassVar[tuple[str, ...]] = ("scores",)  # the settings that model one series

    def __post_init__(self) -> None:
        check_type("scores", self.scores, ScoreModel, "a score model, such as Arima()")
        check_choice("kind of errors", self.errors, ERRORS)
        if self.first_year is not None:
            check_number("first_year", self.first_year, whole=True)
        if self.window is not None:
            check_number("window", self.window, FEWEST_YEARS, whole=True)

    @remembered
    def fit(self, values: xr.DataArray, exposure: xr.DataArray | None = None) -> FunctionalFit:
        """Fit to `values` by year and age, and by one grouping such as sex if there is one.

        Where the values are rates, `exposure` is the person-years behind them.
        """
        with threadpool_limits(1):  # on matrices this small, threads only get in each other's way
            return self._fit(select_years(values, self.first_year)[-(self.window or 0) :], exposure)

    @abstractmethod
    def _fit(self, observed: xr.DataArray, exposure: xr.DataArray | None) -> FunctionalFit: ...


@dataclass(frozen=True, kw_only=True)
class FunctionalModel(CurveModel):
    """Smooth each year's curve, take principal components, and forecast their scores.

    The method is that of Hyndman and Ullah (2007) and Hyndman and Booth (2008). Groups, such as the
    sexes, are modelled each on its own.

    Attributes:
        transform: The scale on which the curves are modelled.
        smoother: With None, the values are taken to be free of noise, unless their exposure shows
            them to be rates of few events. Those are steadied by the other years.
        components: The number of principal components, at most.
        adjust_variance: Whether to match the one-step variance to past one-step errors.
        robust: Whether to centre on the L1-median, and to leave outlying years out of the basis and
            of the model errors. The rule for finding them suits a log or logit scale.
        total_scores: If given, the first component is the curve's total over ages, on the model's
            scale, and this is its model. The others describe what changes besides.
        from_last: Whether forecasts start from the last smooth curve, and not from the components'
            fit to it. Rates of few events then get fewer components.

    >>> from lib.models import RandomWalk
    >>> values = xr.DataArray(np.outer([1, 2, 3, 4, 5], [1, 10]), dims=["year", "age"])
    >>> FunctionalModel(scores=RandomWalk()).fit(values).forecast(1)["median"].values.round(2)
    array([[ 6., 60.]])
    """

    transform: Transform | BestBoxCox = field(default_factory=Identity)
    smoother: Smoother | None = None
    components: int = 6
    adjust_variance: bool = True
    robust: bool = False
    total_scores: ScoreModel | None = None
    from_last: bool = False
    _SERIES_MODELS: ClassVar[tuple[str, ...]] = ("scores", "total_scores")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_type("transform", self.transform, Transform | BestBoxCox, "such as BoxCox(0.2)")
        check_type("smoother", self.smoother, Smoother | None, "such as MonotoneSpline(), or None")
        check_number("components", self.components, 1, whole=True)
        check_type("adjust_variance", self.adjust_variance, bool, "True or False")
        check_type("robust", self.robust, bool, "True or False")
        check_type("total_scores", self.total_scores, ScoreModel | None, "such as Arima(), or None")
        check_type("from_last", self.from_last, bool, "True or False")
        if self.robust and self.total_scores is not None:
            raise InputError("A robust fit chooses its own components. Set total_scores=None.")

    def _fit(self, observed: xr.DataArray, exposure: xr.DataArray | None) -> FunctionalFit:
        if self.smoother is None:
            steady = observed if self.transform == Logit() else steadied(observed, exposure)
            smooth = xr.Dataset({"smoothed": steady, "variance": xr.zeros_like(observed)})
        else:
            smooth = self.smoother.smooth(observed, exposure)
        smooth["observed"] = observed
        transform, errors = self.transform, None
        if isinstance(transform, BestBoxCox):
            errors = self._box_cox_errors(smooth, transform)
            transform = BoxCox(float(errors["parameter"][errors["error"].idxmin()]))
        # The later components of few events are noise, whose last values `from_last` keeps anyway.
        share = noise_kept(observed, exposure) if self.from_last else 1
        model = replace(self, components=math.ceil(share * self.components))
        fit = model._fit_smooth(smooth, transform, exposure is not None)
        return replace(fit, observed=observed, box_cox_errors=errors)

    def _fit_smooth(self, smooth: xr.Dataset, transform: Transform, rates: bool) -> FunctionalFit:
        curves = by_group(transformed(smooth["smoothed"], transform))
        variance, past_noise = np.zeros_like(curves), None
        if self.smoother is not None:
            slope = transform.slope(transform.inverse(curves))
            variance = np.nan_to_num(by_group(smooth["variance"]) * slope**2)
        if self.smoother is not None and not rates:
            noise = transform.forward(by_group(smooth["observed"])) - curves
            past_noise = _centred(noise)
        # The noise in a rate depends on the numbers at risk, and the latest are the best guide.
        noise_variance = variance[-1] if past_noise is None else past_noise.var(axis=0)
        # Smoothing can only steady the mean, so that of the raw values is a safe upper bound.
        mean_variance = variance.mean(axis=0) / len(curves)
        names, unmixing, mixing = self._layout(group_names(smooth["observed"]))
        parts = {
            name: self._fit_part(
                name,
                as_surface(row @ curves, smooth["observed"]),
                row**2 @ mean_variance,
                transform,
            )
            for name, row in zip(names, unmixing, strict=True)
        }
        return FunctionalFit(
            observed=smooth["observed"],
            smoothed=smooth["smoothed"],
            transform=transform,
            parts=parts,
            _mixing=mixing,
            _errors=self.errors,
            _noise_variance=noise_variance,
            _past_noise=past_noise,
        )

    def _layout(self, groups: list[str]) -> tuple[list[str], Floats, Floats]:
        """The parts' names, the matrix that turns groups into parts, and the one that goes back."""
        return groups, np.eye(len(groups)), np.eye(len(groups))

    def _score_models(self, part: str) -> tuple[ScoreModel, ScoreModel | None]:
        """The model of a part's principal components, and that of its total if it has one."""
        return self.scores, self.total_scores

    def _fit_part(
        self, name: str, curves: xr.DataArray, mean_variance: Floats, transform: Transform
    ) -> Part:
        (scores, total), years = self._score_models(name), ()
        if self.robust:
            terms, outlying = robust_components(curves.values, self.components)
            years = tuple(curves.year.values[outlying].tolist())
        elif total is not None:
            terms = total_and_components(curves.values, self.components, transform)
        else:
            terms = principal_components(curves.values, self.components)
        part = replace(fit_part(curves, terms, scores, total), outlying_years=years)
        part = part if total is None else replace(part, _total_scale=transform)
        part = with_model_errors(part, mean_variance)
        part = from_last_curve(part) if self.from_last else part
        return with_adjustment(part) if self.adjust_variance else part

    def _box_cox_errors(self, smooth: xr.Dataset, choice: BestBoxCox) -> pd.DataFrame:
        most = smooth.year.size - FEWEST_YEARS
        check_number(f"With {smooth.year.size} years, holdout", choice.holdout, 1, max(most, 1))
        earlier = smooth.isel(year=slice(-choice.holdout))
        errors = []
        for parameter in choice.candidates:
            forecast = self._fit_smooth(earlier, BoxCox(parameter), True).forecast(choice.holdout)
            errors.append(float(((forecast["median"] - smooth["observed"]) ** 2).mean() ** 0.5))
        return pd.DataFrame({"parameter": choice.candidates, "error": errors})


@dataclass(frozen=True, kw_only=True)
class CoherentModel(FunctionalModel):
    """A functional model of the groups' mean, and stationary ones of their differences from it.

    The groups then cannot drift apart for ever. On the log scale this is the product-ratio method
    of Hyndman, Booth and Yasmeen (2013), and with no transform the mean-difference method.
    Two groups' differences are mirror images, so they share one part, named "difference": the
    second group's curve minus the mean.

    Attributes:
        difference_scores: The model of the differences' scores. It should be stationary.

    >>> from lib.models import NoChange, RandomWalk
    >>> values = xr.DataArray([[[t], [3 * t]] for t in range(5)], dims=["year", "region", "age"])
    >>> fit = CoherentModel(scores=RandomWalk(), difference_scores=NoChange()).fit(values)
    >>> fit.forecast(1)["median"].values.round(2).ravel()  # from 4 and 12, with the gap held
    array([ 6., 14.])
    """

    difference_scores: ScoreModel = field(default_factory=Arfima)
    _SERIES_MODELS: ClassVar[tuple[str, ...]] = (
        *FunctionalModel._SERIES_MODELS,
        "difference_scores",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_type("difference_scores", self.difference_scores, ScoreModel, "such as Arfima()")

    def _layout(self, groups: list[str]) -> tuple[list[str], Floats, Floats]:
        count = len(groups)
        if count < 2:
            raise InputError("A coherent model needs two groups or more, such as both sexes.")
        if count == 2:
            mixing = np.array([[1.0, -1.0], [1.0, 1.0]])
            return ["common", "difference"], np.linalg.inv(mixing), mixing
        unmixing = np.vstack([np.full(count, 1 / count), np.eye(count) - 1 / count])
        names = ["common", *(f"{group} difference" for group in groups)]
        return names, unmixing, np.column_stack([np.ones(count), np.eye(count)])

    def _score_models(self, part: str) -> tuple[ScoreModel, ScoreModel | None]:
        return super()._score_models(part) if part == "common" else (self.difference_scores, None)


def _centred(noise: Floats) -> Floats:
    """Noise with a mean of zero at each age, and none where a value is missing."""
    known = np.isfinite(noise)
    noise = np.where(known, noise, 0)
    return np.where(known, noise - noise.sum(axis=0) / np.maximum(known.sum(axis=0), 1), 0)


@dataclass(frozen=True, kw_only=True)
class LeeCarter(CurveModel):
    """The functional model with logs, no smoothing, one component and a random walk with drift.

    In each part of the fit, `mean` is a, `basis` is b and sums to one, and `scores` is k. As in Lee
    and Carter (1992), only k is uncertain. Rates of few events are steadied by the other years.

    Attributes:
        match_deaths: Whether to move each year's k until the model gives that year's total
            deaths. This needs `exposure`; without it k stays as the decomposition gave it. Where
            no k gives the total, the one that comes nearest is taken, and the fit's `notes` say so.
        from_last: Whether forecasts start from the last year's rates, and not from the fit to them.

    >>> rates = xr.DataArray(np.outer([32, 16, 8, 4, 2], [0.001, 0.01]), dims=["year", "age"])
    >>> LeeCarter().fit(rates).forecast(1)["median"].values.round(4)  # they halve again
    array([[0.001, 0.01 ]])
    """

    scores: ScoreModel = field(default_factory=RandomWalk)
    match_deaths: bool = True
    from_last: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_type("match_deaths", self.match_deaths, bool, "True or False")
        check_type("from_last", self.from_last, bool, "True or False")

    def _fit(self, observed: xr.DataArray, exposure: xr.DataArray | None) -> FunctionalFit:
        log, steady = BoxCox(0), steadied(observed, exposure)
        log_rates = by_group(transformed(steady, log))
        rates = np.nan_to_num(by_group(steady))
        at_risk = None if exposure is None else by_group(matching_exposure(exposure, observed))
        parts, notes = {}, []
        for g, name in enumerate(group_names(observed)):
            a, b, k = principal_components(log_rates[:, g], 1)
            if at_risk is not None and steady is not observed:
                b, k = _terms_from_totals(log_rates[:, g] - a, np.exp(a) * at_risk[:, g].sum(0))
            if b.sum() < 1e-8:
                raise InputError(f"Lee-Carter finds no overall change in the rates of {name!r}.")
            b, k = b / b.sum(), k * b.sum()
            if self.match_deaths and at_risk is not None:
                k, missed = _match_deaths(a, b, k, rates[:, g], at_risk[:, g])
                if missed.any():
                    first, *later = observed.year.values[missed]
                    years = f"{len(later) + 1} years of {first}–{later[-1]}" if later else first
                    notes.append(
                        f"No value of Lee-Carter's k gives the total for {name!r} in {years}, "
                        "so the one that comes nearest was taken."
                    )
            part = fit_part(as_surface(log_rates[:, g], observed), (a, b, k), self.scores)
            parts[name] = replace(part, _carried=part.residuals.values[-1] * self.from_last)
        mixing = np.eye(len(parts))
        return FunctionalFit(observed, steady, log, parts, mixing, self.errors, notes=tuple(notes))


def _terms_from_totals(centred: Floats, events: Floats) -> tuple[Floats, Floats]:
    """b and k for few events, whose first principal component may be the noise at young ages.

    k is the mean of the `centred` log rates, weighted by each age's `events`, and b their slope on
    it. Each slope has a standard normal prior about 1, against the Poisson noise of its age.
    """
    k = np.average(centred, axis=1, weights=events, keepdims=True)
    return 1 + events * (k.T @ (centred - k)) / (events * (k.T @ k) + len(k)), k


def _match_deaths(
    a: Floats, b: Floats, k: Floats, rates: Floats, exposure: Floats
) -> tuple[Floats, np.ndarray]:
    """The k that gives each year's deaths or else comes nearest, and the years where none does.

    Where rates rise at some ages as they fall at others, the total is convex in k. So there may be
    no such k, or two, of which we take the one on the same side as the `k` of the decomposition.
    """
    span = _WIDEST_MOVE / abs(b).max()

    def match(start: float, rates: Floats, exposure: Floats) -> tuple[float, bool]:
        if not (deaths := rates @ exposure):
            return start, False

        def excess(index: float) -> float:
            return float(np.log(exposure @ np.exp(a + index * b[0]) / deaths))

        least = minimize_scalar(excess, bounds=(start - span, start + span), method="bounded").x
        if excess(least) > 0:
            return least, False
        ends = start + span * np.array([1, -1] if start >= least else [-1, 1])
        if (end := next((each for each in ends if excess(each) > 0), None)) is None:
            return max(ends, key=excess), False
        return brentq(excess, least, end), True

    index, matched = zip(*map(match, k[:, 0], rates, exposure), strict=True)
    return np.array(index)[:, None], ~np.array(matched)


def select_years(values: xr.DataArray, first_year: int | None) -> xr.DataArray:
    """The curves from `first_year` on, laid out by year, at most one grouping, and age."""
    values = as_checked_array(values, "values", "year", "age").transpose("year", ..., "age")
    if values.ndim > 3:
        raise InputError(f"values may have one dimension besides year and age, not {values.dims}.")
    values = values.sel(year=slice(first_year, None)).astype(float)
    if values.year.size < FEWEST_YEARS:
        since = "" if first_year is None else f" from first_year {first_year} on"
        raise InputError(f"values has {values.year.size} years{since}; {FEWEST_YEARS} are needed.")
    check_consecutive(values, "year", "values")
    refuse_cells(abs(values) == np.inf, "values is infinite")
    return values


def group_names(values: xr.DataArray) -> list[str]:
    """The labels of the grouping dimension, or "all" where there is none."""
    return [str(label) for label in values[values.dims[1]].values] if values.ndim == 3 else ["all"]


def by_group(values: xr.DataArray) -> Floats:
    """A plain array, year by group by age, even where there is no grouping."""
    return values.values.reshape(values.year.size, -1, values.age.size)


def as_surface(curves: Floats, like: xr.DataArray) -> xr.DataArray:
    """Label a year-by-age array."""
    return xr.DataArray(curves, {"year": like.year.values, "age": like.age.values})


def transformed(values: xr.DataArray, transform: Transform) -> xr.DataArray:
    """The curves on the model's scale.

    A cell that is missing there, such as the log of a zero rate, is interpolated from the same
    age in other years.
    """
    scaled = np.array(transform.forward(values.values))
    known = values.copy(data=np.isfinite(scaled))
    refuse_cells(~known.any("year"), "No year has a value that the transform can take")
    years = np.arange(values.year.size)
    for cell in np.argwhere(~known.all("year").values):
        series = scaled[:, *cell]
        usable = np.isfinite(series)
        series[~usable] = np.interp(years[~usable], years[usable], series[usable])
    return values.copy(data=scaled)
