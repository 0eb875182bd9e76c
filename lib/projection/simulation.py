"""The result of a simulation, and its NetCDF file, which R and other tools can open too."""

import json
import os
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import FLOWS, outline
from lib.display import Described
from lib.errors import InputError, check_choice, check_type
from lib.limits import check_memory
from lib.resources import user_path


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Described):
    """Sample paths of a population, in whole people.

    Attributes:
        population: At 1 January by path, year, sex and age, from the base year on.
        births, deaths, net_migration: By path, sex and the calendar year in which they happen.
        by_age: Whatever else was asked for, by name. "deaths" and "net_migration" are by age at
            the end of the year; "mortality" and "fertility" are the rates that drove each path.
        provenance: The settings, seed, checksum of the data and version that made it.

    >>> import lib
    >>> fit = lib.population_model("constant-rates").fit(lib.load_country("sample"))
    >>> future = fit.simulate(horizon=1, paths=5)
    >>> growth = future.population.sum("age").diff("year", label="lower")
    >>> bool((growth == future.births - future.deaths + future.net_migration).all())
    True
    """

    population: xr.DataArray
    births: xr.DataArray
    deaths: xr.DataArray
    net_migration: xr.DataArray
    by_age: dict[str, xr.DataArray]
    provenance: dict[str, Any] = field(default_factory=dict)

    @property
    def nbytes(self) -> int:
        """The memory that its arrays take."""
        arrays = [self.population, *(getattr(self, name) for name in FLOWS), *self.by_age.values()]
        return sum(array.nbytes for array in arrays)

    def save(self, path: str | Path) -> None:
        """Write it all to a NetCDF file at `path`, for `lib.load_simulation`."""
        _save(self, path)

    def describe(self) -> pd.DataFrame:
        """The dimensions and years of each array."""
        arrays = {name: getattr(self, name) for name in ("population", *FLOWS)}
        arrays |= {f"by_age[{name!r}]": array for name, array in self.by_age.items()}
        return outline(arrays)

    def _title(self) -> str:
        return f"{self.population.path.size:,} simulated paths"


MOST_PEOPLE = np.iinfo(np.int32).max  # in any one count
FORMAT_VERSION = 1
_BY_AGE = "by_age_"
# One NetCDF dimension has one set of labels, so these get names of their own.
_FLOW_YEAR, _MOTHER = "flow_year", "mother_age"


def checked_by_age(by_age: Iterable[str], choices: Sequence[str]) -> list[str]:
    """The names of what a user asks to keep by age, from among the `choices`."""
    check_type("by_age", by_age, Iterable, f'a list of names, such as ["{choices[0]}"]')
    names = [by_age] if isinstance(by_age, str) else list(by_age)
    for name in names:
        check_choice("name in by_age:", name, choices)
    return names


def arrays_of(future: Simulation) -> dict[str, xr.DataArray]:
    """All that an indicator can be measured from, by name."""
    return future.by_age | {name: getattr(future, name) for name in ("population", *FLOWS)}


def _save(future: Simulation, path: str | Path) -> None:
    """Write the file whole, or leave any earlier one as it was."""
    check_type("path", path, str | Path, "the path of a file")
    path = user_path(path)
    arrays = {name: getattr(future, name) for name in FLOWS}
    for name, array in future.by_age.items():
        arrays[_BY_AGE + name] = array.rename(age=_MOTHER) if name == "fertility" else array
    flows = {name: array.rename(year=_FLOW_YEAR) for name, array in arrays.items()}
    attrs = {"popbook_format_version": FORMAT_VERSION, "provenance": json.dumps(future.provenance)}
    data = xr.Dataset({"population": future.population, **flows}, attrs=attrs)
    packed = {name: {"zlib": True, "complevel": 1, "shuffle": True} for name in data}
    packed |= {name: {"fletcher32": True} for name in data.coords if name != "sex"}
    try:
        with tempfile.TemporaryDirectory(prefix=".saving-", dir=path.parent) as folder:
            data.to_netcdf(Path(folder) / "new.nc", engine="h5netcdf", encoding=packed)
            (Path(folder) / "new.nc").replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from error


def load_simulation(path: str | Path) -> Simulation:
    """The `Simulation` that was saved at `path`, by this release or an earlier one.

    >>> import lib, tempfile
    >>> fit = lib.population_model("constant-rates").fit(lib.load_country("sample"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.simulate(horizon=1, paths=2, seed=7).save(f"{folder}/future.nc")
    ...     load_simulation(f"{folder}/future.nc").provenance["seed"]
    7
    """
    check_type("path", path, str | Path, "the path of a file")
    path = user_path(path)
    if not os.path.isfile(path):  # noqa: PTH113  # pathlib fails on a name that is too long
        raise InputError(f"{path} cannot be read: there is no such file.")
    try:
        with xr.open_dataset(path, engine="h5netcdf") as data:
            version = data.attrs["popbook_format_version"]
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, and this release reads up to "
                    f"{FORMAT_VERSION}. Install a newer one."
                )
            check_memory(data.nbytes, data.sizes["path"], data.sizes[_FLOW_YEAR])
            data = data.load().assign_coords(sex=data.sex.values.astype(str))
        arrays = {str(name): _restored(str(name), array) for name, array in data.items()}
        main = {name: arrays.pop(name) for name in ("population", *FLOWS)}
        by_age = {name.removeprefix(_BY_AGE): array for name, array in arrays.items()}
        return Simulation(**main, by_age=by_age, provenance=json.loads(data.attrs["provenance"]))
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError) as error:
        raise InputError(f"{path} is not a saved simulation, or is damaged ({error}).") from error


def _restored(name: str, array: xr.DataArray) -> xr.DataArray:
    names = {old: new for old, new in ((_FLOW_YEAR, "year"), (_MOTHER, "age")) if old in array.dims}
    return array.rename(names).rename(name.removeprefix(_BY_AGE)).drop_encoding()
