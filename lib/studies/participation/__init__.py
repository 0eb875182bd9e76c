"""Long-term forecasts of participation in work, by age (Url, Hyndman and Dokumentov 2016)."""

from lib.studies.participation.backtests import backtest, score
from lib.studies.participation.covariates import Covariates
from lib.studies.participation.model import ParticipationModel
from lib.studies.participation.read import load_participation, load_several
from lib.studies.participation.record import Participation
from lib.studies.participation.rivals import dynamic_cohort_forecast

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
