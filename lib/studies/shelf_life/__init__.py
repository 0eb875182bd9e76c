"""How long a forecast stays good enough to use (Wilson 2023).

`VARIABLES` are the indicators measured by default: the total, births, deaths, six age groups and
the per cent aged 65+. `AGE_GROUPS` are indicators of the five-year groups up to 85+.
"""

from lib.demography.indicators import aged
from lib.errors import InputError, check_number
from lib.studies import Parameters, Study
from lib.studies.shelf_life.accounts import Accounts, accounts_files, load_accounts
from lib.studies.shelf_life.errors import (
    AGE_GROUPS,
    VARIABLES,
    error_profile,
    interval_profile,
    measure,
    past_errors,
)
from lib.studies.shelf_life.grades import FEWEST_ERRORS, grade, grade_legend, shelf_lives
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


def _check(accounts: Accounts, values: Parameters) -> None:
    rules = Rules(
        fertility_window=values["fertility_window"], migration_window=values["migration_window"]
    )
    jump_off, first, last = (values[f"{which}jump_off"] for which in ("", "first_", "last_"))
    earliest, more = rules.earliest(accounts), FEWEST_ERRORS - 1
    latest = int(accounts.population.year[-1])
    if earliest + FEWEST_ERRORS > latest:
        raise InputError(
            f"{accounts.name} has too few years for past forecasts with these windows."
        )
    here = "With these data and windows,"
    check_number(f"{here} jump_off", jump_off, earliest + FEWEST_ERRORS, latest)
    if first is not None:
        check_number(f"{here} first_jump_off", first, earliest, jump_off - FEWEST_ERRORS)
    if last is not None:
        first = first or max(jump_off - 30, earliest)
        check_number(f"{here} last_jump_off", last, first + more, jump_off - 1)
    if values["errors_file"] != "none":
        error_profile(read_errors(values["errors_file"]))


STUDY = Study(_check, load_accounts, accounts_files)
