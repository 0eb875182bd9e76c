"""How long a forecast stays good enough to use (Wilson 2023)."""

from lib.data.accounts import load_accounts
from lib.data.error_tables import read_errors
from lib.demography.accounts import Accounts
from lib.studies.shelf_life.errors import error_profile, interval_profile, past_errors
from lib.studies.shelf_life.indicators import AGE_GROUPS, VARIABLES, aged, measure
from lib.studies.shelf_life.lives import grade, key, shelf_lives
from lib.studies.shelf_life.rules import Rules, path

__all__ = [
    "AGE_GROUPS",
    "VARIABLES",
    "Accounts",
    "Rules",
    "aged",
    "error_profile",
    "grade",
    "interval_profile",
    "key",
    "load_accounts",
    "measure",
    "past_errors",
    "path",
    "read_errors",
    "shelf_lives",
]
