"""A pension age that holds the old-age dependency ratio steady (Hyndman, Zeng and Shang 2021).

A scheme is a pension age for each year, in years, and always a whole number of months.
`AUSTRALIAN_LAW` is the default law, as steps for `scheme`: 65, rising to 67 in 2023.
"""

from lib.demography.country import Country
from lib.studies import Parameters, Study, check_country
from lib.studies.pension.longevity import longevity_scheme, years_left
from lib.studies.pension.schemes import (
    AUSTRALIAN_LAW,
    last_fixed_year,
    milestones,
    read_steps,
    scheme,
    verdict,
    within_limits,
    years_and_months,
)
from lib.studies.pension.search import needed_ages, shortfalls, target_scheme

__all__ = [
    "AUSTRALIAN_LAW",
    "last_fixed_year",
    "longevity_scheme",
    "milestones",
    "needed_ages",
    "scheme",
    "shortfalls",
    "target_scheme",
    "verdict",
    "within_limits",
    "years_and_months",
    "years_left",
]


def _check(record: Country, values: Parameters) -> None:
    check_country(record, values)
    if "law" in values:
        last_fixed_year(str(values["law"]), int(values["base_year"]))
    if values.get("own_scheme", "none") != "none":
        read_steps(str(values["own_scheme"]), "own_scheme")


STUDY = Study(_check)
