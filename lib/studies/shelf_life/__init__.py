"""How long a forecast stays good enough to use (Wilson 2023)."""

from lib.studies.shelf_life.accounts import Accounts, load_accounts
from lib.studies.shelf_life.errors import (
    AGE_GROUPS,
    VARIABLES,
    aged,
    error_profile,
    interval_profile,
    measure,
    past_errors,
)
from lib.studies.shelf_life.grades import grade, grade_legend, shelf_lives
from lib.studies.shelf_life.read import read_errors
from lib.studies.shelf_life.rules import Rules, interpolate_years

key, path = grade_legend, interpolate_years  # their released names

__all__ = [
    "AGE_GROUPS",
    "VARIABLES",
    "Accounts",
    "Rules",
    "aged",
    "error_profile",
    "grade",
    "grade_legend",
    "interpolate_years",
    "interval_profile",
    "key",
    "load_accounts",
    "measure",
    "past_errors",
    "path",
    "read_errors",
    "shelf_lives",
]
