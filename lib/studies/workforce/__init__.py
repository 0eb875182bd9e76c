"""Forecasting a workforce by discipline and age (Hyndman and Nguyen 2025)."""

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
from lib.studies.workforce.read import load_workforce
from lib.studies.workforce.record import Workforce, choose_disciplines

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
