"""Forecasting a workforce by discipline and age (Hyndman and Nguyen 2025)."""

from lib.data.workforce.loading import load_workforce
from lib.demography.workforce import Workforce
from lib.studies.workforce.censuses import interpolate_cohorts, participation, working_at_censuses
from lib.studies.workforce.choices import choose_disciplines
from lib.studies.workforce.flows import (
    death_probabilities,
    estimate_remainder,
    graduate_shares,
    retirement_hazard,
    retirement_shares,
)
from lib.studies.workforce.model import WorkforceModel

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
    "retirement_hazard",
    "retirement_shares",
    "working_at_censuses",
]
