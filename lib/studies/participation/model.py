"""The paper's model: cohort effects out, a robust functional model, and regressions of scores."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import Floats, span
from lib.demography.summaries import quantiles
from lib.display import Described
from lib.errors import check_choice, check_number, check_type
from lib.models import (
    Arima,
    DynamicRegression,
    FunctionalModel,
    Logit,
    LogitSpline,
    RandomWalk,
    Smile,
)
from lib.models.functional_fit import FunctionalFit
from lib.models.timeseries.regression import RegressionFit
from lib.steps import remembered
from lib.studies.participation.covariates import LONGEST_HORIZON, Covariates
from lib.studies.participation.record import Participation
from lib.studies.participation.rivals import (
    dynamic_cohort_forecast,
    forecast_changes,
    forecast_each_age,
)

METHODS = ("FDMc", "FDM", "TSM", "DRM", "DCM")
RANDOM_WALK = "FDMc-RW"  # ours, and not the paper's
NO_CHANGE = "No change"


@dataclass(frozen=True, eq=False, repr=False)
class ParticipationFit(Described):
    """The result of fitting a `ParticipationModel`.

    Attributes:
        record: The data that were fitted.
        surface: SMILE's `smooth`, `period`, `cohort` and `residual`, by year, sex and age.
        selection: The summed `aicc` of each set of `covariates` tried, best first for each `sex`.
        functional: By sex, the functional model of the rates less their cohort effects.
    """

    record: Participation
    surface: xr.Dataset
    selection: pd.DataFrame
    functional: dict[str, FunctionalFit]
    _models: dict[str, FunctionalModel]  # the same models, with the cohort effects left in

    def forecast(
        self, horizon: int, method: str = "FDMc", levels: Sequence[float] = (90,)
    ) -> xr.Dataset:
        """The `median` and the bounds (`lower90`, `upper90`, ...) by year, sex and single age.

        The methods are the functional model with cohort effects removed ("FDMc") and left in
        ("FDM"); an ARIMA ("TSM") and a dynamic regression ("DRM") for each age; the dynamic cohort
        model ("DCM"), whose bounds are missing; and "No change", with a random walk's bounds.
        "FDMc-RW" is not the paper's: it is FDMc with errors that follow a random walk from the
        last rates, so that what the covariates do not explain lasts.
        """
        check_choice("method", method, (*METHODS, RANDOM_WALK, NO_CHANGE))
        check_number("horizon", horizon, 1, LONGEST_HORIZON, whole=True)
        by_sex = [self._forecast(sex, horizon, method, levels) for sex in self.functional]
        return xr.concat(by_sex, self.record.rates.sex).transpose("year", "sex", "age")

    def compare(self, horizon: int, methods: Sequence[str] = METHODS) -> pd.DataFrame:
        """The `rate`, `lower90` and `upper90` of each `method`, by sex, age and year."""
        tables = {
            method: self.forecast(horizon, method).to_dataframe(["sex", "age", "year"])
            for method in np.atleast_1d(methods).tolist()
        }
        check_number("The number of methods", len(tables), 1)
        return pd.concat(tables, names=["method"]).rename(columns={"median": "rate"}).reset_index()

    def regressions(self) -> pd.DataFrame:
        """The paper's table 4: the `estimate` and `standard_error` by sex, component and term.

        Each regression's terms end with its ARMA coefficients, the size of its errors, and the
        p-values of two tests on them. Those have no standard error.
        """
        rows = []
        for sex, functional in self.functional.items():
            for k, fit in enumerate(functional.parts["all"].score_fits, 1):
                assert isinstance(fit, RegressionFit)
                others = {f"AR({lag})": value for lag, value in enumerate(fit.arma.ar, 1)}
                others |= {f"MA({lag})": value for lag, value in enumerate(fit.arma.ma, 1)}
                others |= {
                    "error s.d.": fit.sigma,
                    "Ljung-Box p": fit.ljung_box,
                    "Shapiro-Wilk p": fit.shapiro_wilk,
                }
                rows += [(sex, k, *row) for row in fit.describe().itertuples(index=False)]
                rows += [(sex, k, term, value, np.nan) for term, value in others.items()]
        return pd.DataFrame(
            rows, columns=["sex", "component", "term", "estimate", "standard_error"]
        )

    def describe(self) -> pd.DataFrame:
        """Each component's share of the variation, and the model of its scores."""
        tables = {sex: fit.describe().drop(columns="part") for sex, fit in self.functional.items()}
        return pd.concat(tables, names=["sex"]).reset_index("sex").reset_index(drop=True)

    def _title(self) -> str:
        return f"{self.record.name}, fitted to {span(self.record.rates, 'year')}"

    def _forecast(self, sex: str, horizon: int, method: str, levels: Sequence[float]) -> xr.Dataset:
        rates, filled = (a.sel(sex=sex, drop=True) for a in (self.record.rates, self.record.filled))
        match method:
            case "FDMc":
                return self.functional[sex].forecast(horizon, levels, noise=True)
            case "FDMc-RW":
                return forecast_changes(rates, self.functional[sex].parts["all"], horizon, levels)
            case "FDM":
                return self._models[sex].fit(rates).forecast(horizon, levels, noise=True)
            case "TSM":
                step = self.record.break_year
                return forecast_each_age(filled, Arima(), horizon, levels, break_year=step)
            case "DRM":
                return forecast_each_age(filled, self._models[sex].scores, horizon, levels)
            case "DCM":
                median = dynamic_cohort_forecast(rates, horizon)
                bounds = dict.fromkeys(quantiles(levels), np.nan * median)
                return xr.Dataset(bounds | {"median": median})
        return forecast_each_age(filled, RandomWalk(drift=False), horizon, levels, smooth=False)


@dataclass(frozen=True, kw_only=True)
class ParticipationModel:
    """The settings of Url, Hyndman and Dokumentov (2016). Each sex is modelled on its own.

    Attributes:
        components: The number of principal components, at most.
        covariates: Which to use, and what is assumed of their future.
        smile: The decomposition that finds the cohort effects.

    >>> from lib.studies.participation import Participation
    >>> cells = {"year": range(2000, 2015), "sex": ["male"], "age": range(30, 35)}
    >>> rates = xr.DataArray(0.8, cells, list(cells))
    >>> fit = ParticipationModel().fit(Participation("Flatland", rates))
    >>> fit.forecast(1)["median"].sel(age=32).values.round(2)
    array([[0.8]])
    """

    components: int = 3
    covariates: Covariates = field(default_factory=Covariates)
    smile: Smile = field(default_factory=Smile)

    def __post_init__(self) -> None:
        check_number("components", self.components, 1, whole=True)
        check_type("covariates", self.covariates, Covariates, 'such as Covariates(use="ramp")')
        check_type("smile", self.smile, Smile, "such as Smile(cohort_size=1)")

    @remembered
    def fit(self, record: Participation) -> ParticipationFit:
        """Fit to all the years of a `record`. For an earlier origin, pass `record.until(year)`."""
        check_type("record", record, Participation, 'such as load_participation("austria")')
        projected = self.covariates.project(record)
        gaps = projected["level"] - projected["steady"]
        sexes = record.rates.sex
        parts = [self.smile.decompose(record.rates.sel(sex=sex)) for sex in sexes]
        surface = xr.concat(parts, sexes).transpose("year", "sex", "age")
        # Equation 6 has no adjustment. The scores are the same whatever their model.
        outline = FunctionalModel(
            transform=Logit(),
            components=self.components,
            robust=True,
            adjust_variance=False,
            scores=RandomWalk(),
        )
        models, fits, tried = {}, {}, []
        for sex in sexes.values.tolist():
            rates = record.rates.sel(sex=sex, drop=True)
            smoother = _WithoutCohorts(effects=surface["cohort"].sel(sex=sex, drop=True))
            functional = replace(outline, smoother=smoother).fit(rates)
            part = functional.parts["all"]
            regressions = {
                names: DynamicRegression(gaps.sel(sex=sex, covariate=list(names), drop=True))
                for names in self._candidates(gaps)
            }
            score_fits = {
                names: tuple(regression.fit(series) for series in part.scores.T)
                for names, regression in regressions.items()
            }
            aicc = {names: sum(fit.aicc for fit in each) for names, each in score_fits.items()}
            ranked = sorted(aicc, key=aicc.__getitem__)
            tried += [(sex, ", ".join(names) or "none", aicc[names]) for names in ranked]
            models[sex] = replace(outline, smoother=LogitSpline(), scores=regressions[ranked[0]])
            best = replace(part, score_fits=score_fits[ranked[0]])
            fits[sex] = replace(functional, parts={"all": best})
        selection = pd.DataFrame(tried, columns=["sex", "covariates", "aicc"])
        return ParticipationFit(record, surface, selection, fits, models)

    def _candidates(self, gaps: xr.DataArray) -> list[tuple[str, ...]]:
        names = gaps.covariate.values.tolist()
        if self.covariates.use != "auto":
            return [tuple(name for name in names if name in self.covariates.use)]
        needed = set(self.covariates.assumed()) & set(names)
        sets = (each for size in range(len(names) + 1) for each in combinations(names, size))
        return [each for each in sets if needed <= set(each)]


@dataclass(frozen=True, eq=False, kw_only=True)
class _WithoutCohorts(LogitSpline):
    """The spline of the rates less their cohort effects.

    The effects then count as measurement error. They are not forecast, but they will be there in
    future rates, so the intervals must allow for them.
    """

    effects: xr.DataArray

    def _smooth(self, curves: xr.DataArray, exposure: xr.DataArray | None) -> tuple[Floats, Floats]:
        return super()._smooth((curves - self.effects).clip(0, 1), exposure)
