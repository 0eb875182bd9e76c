"""The quantities whose shelf lives are wanted, each as a function of a population and its flows."""

from collections.abc import Callable, Mapping

import xarray as xr

from lib.demography.accounts import FLOWS, Accounts
from lib.errors import InputError, check_number, check_type
from lib.projection.deterministic import Projection
from lib.projection.simulation import Simulation

Indicator = Callable[[xr.Dataset], xr.DataArray]


def aged(youngest: int, oldest: int | None = None) -> Indicator:
    """The indicator for the number of people of these ages, both included."""
    check_number("youngest", youngest, 0, whole=True)
    if oldest is not None:
        check_number("oldest", oldest, youngest, whole=True)
    return lambda data: data["population"].sel(age=slice(youngest, oldest)).sum(["sex", "age"])


def _groups(*limits: tuple[int, int | None]) -> dict[str, Indicator]:
    return {f"Ages {a}{'+' if b is None else f'–{b}'}": aged(a, b) for a, b in limits}


VARIABLES: dict[str, Indicator] = {
    "Total population": aged(0),
    "Births": lambda data: data["births"],
    "Deaths": lambda data: data["deaths"],
    **_groups((5, 11), (12, 17), (18, 24), (25, 44), (45, 64), (65, None)),
    "Per cent aged 65+": lambda data: 100 * aged(65)(data) / aged(0)(data),
}
AGE_GROUPS = _groups(*((age, age + 4) for age in range(0, 85, 5)), (85, None))


def measure(
    source: Accounts | Projection | Simulation, indicators: Mapping[str, Indicator] = VARIABLES
) -> xr.DataArray:
    """Each indicator by year, and by path for a simulation, from the end of the first year on.

    An indicator is a function of a Dataset that has the `population` by sex and age, and the
    total `births`, `deaths` and `net_migration` of the twelve months before it. It must add up or
    select away `sex` and `age`, and keep any other dimension.
    """
    return apply(indicators, year_ends(source))


def year_ends(source: Accounts | Projection | Simulation) -> xr.Dataset:
    """What an indicator is given."""
    check_type("source", source, Accounts | Projection | Simulation, "accounts or a forecast")
    if isinstance(source, Accounts):
        flows = source.flows[list(FLOWS)]
    else:
        flows = xr.Dataset({name: getattr(source, name).sum("sex") for name in FLOWS})
    return flows.assign_coords(year=flows.year.values + 1).assign(population=source.population)


def apply(indicators: Mapping[str, Indicator], data: xr.Dataset) -> xr.DataArray:
    """The indicators' values, along a first dimension `indicator`."""
    check_type(
        "indicators", indicators, Mapping, 'functions by name, such as {"Young": aged(0, 9)}'
    )
    check_number("The number of indicators", len(indicators), 1)
    like, values = data["births"], []
    for name, indicator in indicators.items():
        check_type(f"The indicator {name!r}", indicator, Callable, "a function, such as aged(0, 9)")
        value = indicator(data)
        if not isinstance(value, xr.DataArray) or dict(value.sizes) != dict(like.sizes):
            found = dict(value.sizes) if isinstance(value, xr.DataArray) else type(value).__name__
            raise InputError(
                f"The indicator {name!r} must return an array by {dict(like.sizes)}, not {found}. "
                "Add up or select sex and age, and leave the other dimensions as they are."
            )
        values.append(value.transpose(*like.dims).values.astype(float))
    cells = {"indicator": [str(name) for name in indicators], **like.coords}
    return xr.DataArray(values, cells, ("indicator", *like.dims))
