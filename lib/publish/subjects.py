"""The parameters that say which data a chapter is about, and what each needs before it runs."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

from lib.data.countries import COUNTRY_FILES, load_country
from lib.demography.country import Country
from lib.errors import InputError, check_number
from lib.evaluation import usual_origins
from lib.models.timeseries.base import FEWEST_YEARS
from lib.studies.participation import Covariates
from lib.studies.participation.read import load_participation, load_several, participation_files
from lib.studies.participation.record import Participation
from lib.studies.pension.schemes import last_fixed_year, read_steps
from lib.studies.shelf_life import Rules, error_profile, read_errors
from lib.studies.shelf_life.accounts import ACCOUNTS_FILES, Accounts, load_accounts
from lib.studies.shelf_life.grades import FEWEST_ERRORS
from lib.studies.workforce.read import NATIONAL_FILES, WORKFORCE_FILES, load_workforce
from lib.studies.workforce.record import Workforce, choose_disciplines, industry_weights


class Subject(NamedTuple):
    """A kind of record, which a chapter's parameter names or gives the path of."""

    parameter: str
    files: Callable[[str], tuple[str, ...] | None]  # the catalogue's files behind a name it knows
    files_for_own: tuple[str, ...]  # those that a user's own data need as well
    load: Callable[[str], Any]
    check: Callable[[Any, dict[str, Any]], None]  # refuses parameters that do not suit the record


def _check_country(record: Country, values: dict[str, Any]) -> None:
    if values.get("base_year") is not None:
        try:
            record.until(int(values["base_year"]))
        except InputError as error:
            raise InputError(f"base_year does not suit the data. {error}") from error
    if "paths" in values and "base_year" in values:  # the chapter fits a model
        earliest = record.deaths.year.values[0] + FEWEST_YEARS
        base_year = values["base_year"] or record.population.year.values[-1]
        if base_year < earliest:
            raise InputError(
                f"A model needs {FEWEST_YEARS} years of data before base_year, here {base_year}. "
                f"For {record.name}, base_year cannot be before {earliest}."
            )
    if "first_origin" in values and not usual_origins(
        record, values["step"], values["first_origin"], values["last_origin"]
    ):
        raise InputError(
            f"{record.name} has no origins from first_origin to last_origin. Set both, in order. "
            "Each needs 15 years of data before it."
        )
    if "law" in values:
        last_fixed_year(str(values["law"]), int(values["base_year"]))
    if values.get("own_scheme", "none") != "none":
        read_steps(str(values["own_scheme"]), "own_scheme")


def _check_workforce(record: Workforce, values: dict[str, Any]) -> None:
    for name, check in (("disciplines", choose_disciplines), ("industries", industry_weights)):
        if name in values:
            check(record, str(values[name]))


def _check_participation(record: Participation, values: dict[str, Any]) -> None:
    known = record.select_sex(values["sex"])
    if values["origin"] is not None:
        known = known.until(values["origin"])
    settings = {
        field.name: values[field.name] for field in fields(Covariates) if field.name in values
    }
    Covariates(use=values["covariates"], **settings).project(known)
    if not record.synthetic:
        load_several(values["backtest_countries"])


def _check_accounts(accounts: Accounts, values: dict[str, Any]) -> None:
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


SUBJECTS = {
    "accounts": Subject("country", ACCOUNTS_FILES.get, (), load_accounts, _check_accounts),
    "country": Subject("country", COUNTRY_FILES.get, (), load_country, _check_country),
    "workforce": Subject(
        "workforce", WORKFORCE_FILES.get, NATIONAL_FILES, load_workforce, _check_workforce
    ),
    "participation": Subject(
        "country", participation_files, (), load_participation, _check_participation
    ),
}
