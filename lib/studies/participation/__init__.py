"""Long-term forecasts of participation in work, by age (Url, Hyndman and Dokumentov 2016)."""

from dataclasses import fields

from lib.studies import Parameters, Study
from lib.studies.participation.backtests import backtest, score
from lib.studies.participation.covariates import Covariates
from lib.studies.participation.model import ParticipationModel
from lib.studies.participation.read import (
    load_participation,
    load_several,
    participation_files,
    unread_files,
)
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


def _check(record: Participation, values: Parameters) -> None:
    known = record.select_sex(values["sex"])
    if values["origin"] is not None:
        known = known.until(values["origin"])
    settings = {
        field.name: values[field.name] for field in fields(Covariates) if field.name in values
    }
    Covariates(use=values["covariates"], **settings).project(known)
    if not record.synthetic:
        load_several(values["backtest_countries"])


STUDY = Study(
    _check, load_participation, participation_files, own_names=True, unread_files=unread_files
)
