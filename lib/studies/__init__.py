"""A folder for each applied paper, and for the world, with its record, readers, sample and model.

Each folder's `STUDY` tells `popbook` what to fetch and check before a chapter on it runs.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from lib.data.countries import country_files, load_country
from lib.demography.country import Country
from lib.errors import InputError
from lib.evaluation import usual_origins
from lib.models.timeseries.base import FEWEST_YEARS

Parameters = Mapping[str, Any]


def check_country(record: Country, values: Parameters) -> None:
    """Refuse a base year, or origins, that a country's record cannot support."""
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


class Study(NamedTuple):
    """The data behind a chapter. The defaults are those of a chapter about a country.

    Attributes:
        check: Refuses a chapter's parameters where they do not suit the record.
        load: Makes the record from a name or a path.
        files: The catalogue's files behind a name, or None for a path.
        parameter: The chapter's parameter that gives that name or path.
        files_for_own: The catalogue's files that a user's own data need as well.
        own_names: Whether that parameter takes other names than it does in other chapters.
        spare_files: Further files behind a name, of which one will do, but for `--data real`.
        unchecked: Parameters that `check` does not read, so they can change with no record loaded.
        unread_files: Those of the `files` that these parameters leave unread, and so uncredited.
    """

    check: Callable[[Any, Parameters], None] = check_country
    load: Callable[[str], Any] = load_country
    files: Callable[[str], tuple[str, ...] | None] = country_files
    parameter: str = "country"
    files_for_own: tuple[str, ...] = ()
    own_names: bool = False
    spare_files: Callable[[str], tuple[str, ...]] = lambda _: ()
    unchecked: tuple[str, ...] = ("horizon", "paths", "seed", "workers", "level", "target_ratio")
    unread_files: Callable[[Parameters], tuple[str, ...]] = lambda _: ()
