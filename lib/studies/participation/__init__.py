"""Long-term forecasts of participation in work, by age (Url, Hyndman and Dokumentov 2016)."""

from lib.data.participation.loading import load_participation, load_several
from lib.demography.participation import Participation
from lib.studies.participation.backtests import backtest, score
from lib.studies.participation.covariates import Covariates
from lib.studies.participation.dynamic_cohort import dynamic_cohort_forecast
from lib.studies.participation.model import ParticipationModel

__all__ = [
    "Covariates",
    "Participation",
    "ParticipationModel",
    "backtest",
    "dynamic_cohort_forecast",
    "load_participation",
    "load_several",
    "score",
]
