"""Which origins a country's record can support."""

from lib.demography.country import Country
from lib.errors import check_number, check_type

_HISTORY = (15, 29)  # the years before the first origin: at least, and where there are enough
_EARLIEST, _LATEST = 37, 6  # years before the end of the record


def usual_origins(
    country: Country, step: int = 3, first: int | None = None, last: int | None = None
) -> range:
    """Every `step` years, by default from 37 years before the record ends until 6 years before.

    They start later where that leaves too little history, and a record of under 21 years has none.
    """
    check_type("country", country, Country, "a Country, as load_country returns")
    check_number("step", step, 1, whole=True)
    start, end = country.population.year.values[[0, -1]].tolist()
    for name, year in (("first", first), ("last", last)):
        if year is not None:
            what = f"For {country.name}, the {name} origin"
            check_number(what, year, start + _HISTORY[0], end - 1, whole=True)
    history = min(max(end - start - 20, _HISTORY[0]), _HISTORY[1])
    first = first or max(start + history, end - _EARLIEST)
    return range(first, (last or end - _LATEST) + 1, step)
