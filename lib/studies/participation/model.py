"""The paper's model: cohort effects out, a robust functional model, and regressions of scores."""

from dataclasses import dataclass, field, replace
from itertools import combinations

import pandas as pd
import xarray as xr

from lib.demography.arrays import Floats
from lib.demography.participation import Participation
from lib.errors import check_number, check_type
from lib.models import DynamicRegression, FunctionalModel, Logit, LogitSpline, RandomWalk, Smile
from lib.models.smoothers import Smoother
from lib.studies.participation.covariates import Covariates
from lib.studies.participation.fit import ParticipationFit


@dataclass(frozen=True, kw_only=True)
class ParticipationModel:
    """The settings of Url, Hyndman and Dokumentov (2016). Each sex is modelled on its own.

    Attributes:
        components: The number of principal components, at most.
        covariates: Which to use, and what is assumed of their future.
        smile: The decomposition that finds the cohort effects.
    """

    components: int = 3
    covariates: Covariates = field(default_factory=Covariates)
    smile: Smile = field(default_factory=Smile)

    def __post_init__(self) -> None:
        check_number("components", self.components, 1, whole=True)
        check_type("covariates", self.covariates, Covariates, 'such as Covariates(use="ramp")')
        check_type("smile", self.smile, Smile, "such as Smile(cohort_size=1)")

    def fit(self, record: Participation) -> ParticipationFit:
        """Fit to all the years of a record. For an earlier origin, pass `record.until(year)`."""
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
            smoother = _WithoutCohorts(surface["cohort"].sel(sex=sex, drop=True))
            scores = replace(outline, smoother=smoother).fit(rates).parts["all"].scores
            regressions = {
                names: DynamicRegression(gaps.sel(sex=sex, covariate=list(names), drop=True))
                for names in self._candidates(gaps)
            }
            aicc = {
                names: sum(regression.fit(series).aicc for series in scores.T)
                for names, regression in regressions.items()
            }
            ranked = sorted(aicc, key=aicc.__getitem__)
            tried += [(sex, ", ".join(names) or "none", aicc[names]) for names in ranked]
            models[sex] = replace(outline, smoother=LogitSpline(), scores=regressions[ranked[0]])
            fits[sex] = replace(models[sex], smoother=smoother).fit(rates)
        selection = pd.DataFrame(tried, columns=["sex", "covariates", "aicc"])
        return ParticipationFit(record, surface, selection, fits, models)

    def _candidates(self, gaps: xr.DataArray) -> list[tuple[str, ...]]:
        names = gaps.covariate.values.tolist()
        if self.covariates.use != "auto":
            return [tuple(name for name in names if name in self.covariates.use)]
        needed = set(self.covariates._assumed()) & set(names)
        sets = (each for size in range(len(names) + 1) for each in combinations(names, size))
        return [each for each in sets if needed <= set(each)]


@dataclass(frozen=True, eq=False)
class _WithoutCohorts(Smoother):
    """The spline of the rates less their cohort effects.

    The effects then count as measurement error. They are not forecast, but they will be there in
    future rates, so the intervals must allow for them.
    """

    effects: xr.DataArray

    def _smooth(self, curves: xr.DataArray, exposure: xr.DataArray | None) -> tuple[Floats, Floats]:
        return LogitSpline()._smooth((curves - self.effects).clip(0, 1), exposure)
