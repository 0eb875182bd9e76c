"""A projection round: a user's tables of variants, of profiles and of a newer count."""

from lib.demography.country import Country
from lib.errors import InputError
from lib.studies import Parameters, Study, check_country
from lib.studies.assumptions.examples import example_profiles, example_variants
from lib.studies.assumptions.read import (
    as_profiles,
    as_scenarios,
    read_count,
    read_profiles,
    read_variants,
)

__all__ = [
    "as_profiles",
    "as_scenarios",
    "example_profiles",
    "example_variants",
    "read_count",
    "read_profiles",
    "read_variants",
]


def _check(record: Country, values: Parameters) -> None:
    check_country(record, values)
    if values["count"] is not None and values["count_file"] != "none":
        raise InputError("Give count or count_file, and not both.")
    if values["count"] is not None and values["count_year"] is None:
        raise InputError("count needs count_year: the year on whose 1 January it was made.")
    if values["count_year"] is not None and (values["count"], values["count_file"]) == (
        None,
        "none",
    ):
        raise InputError("count_year needs a count, or a count_file.")
    if values["variants_file"] != "none":
        read_variants(
            values["variants_file"], values["base_year"] or record.population.year.values[-1]
        )
    if values["profiles_file"] != "none":
        read_profiles(values["profiles_file"])


STUDY = Study(_check)
