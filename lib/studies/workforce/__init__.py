"""Forecasting a workforce by discipline and age (Hyndman and Nguyen 2025)."""

from lib.studies import Parameters, Study
from lib.studies.workforce.flows import (
    death_probabilities,
    estimate_remainder,
    graduate_shares,
    interpolate_cohorts,
    participation_rates,
    retirement_hazard,
    retirement_shares,
    working_at_censuses,
)
from lib.studies.workforce.model import WorkforceModel
from lib.studies.workforce.read import NATIONAL_FILES, WORKFORCE_FILES, load_workforce
from lib.studies.workforce.record import Workforce, choose_disciplines, industry_weights

participation = participation_rates  # its released name

__all__ = [
    "Workforce",
    "WorkforceModel",
    "choose_disciplines",
    "death_probabilities",
    "estimate_remainder",
    "graduate_shares",
    "interpolate_cohorts",
    "load_workforce",
    "participation",
    "participation_rates",
    "retirement_hazard",
    "retirement_shares",
    "working_at_censuses",
]


def _check(record: Workforce, values: Parameters) -> None:
    for name, check in (("disciplines", choose_disciplines), ("industries", industry_weights)):
        if name in values:
            check(record, str(values[name]))


STUDY = Study(_check, load_workforce, WORKFORCE_FILES.get, "workforce", NATIONAL_FILES)
