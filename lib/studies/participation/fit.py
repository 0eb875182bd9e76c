"""A fitted model of participation, and its forecasts by each of the paper's methods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import span
from lib.demography.participation import Participation
from lib.demography.summaries import quantiles
from lib.display import Described
from lib.errors import check_choice, check_number
from lib.models import Arima, FunctionalModel, RandomWalk
from lib.models.functional_fit import FunctionalFit
from lib.models.scores.regression import RegressionFit
from lib.studies.participation.age_by_age import forecast_each_age
from lib.studies.participation.covariates import LONGEST_HORIZON
from lib.studies.participation.dynamic_cohort import dynamic_cohort_forecast

METHODS = ("FDMc", "FDM", "TSM", "DRM", "DCM")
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
        """
        check_choice("method", method, (*METHODS, NO_CHANGE))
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
