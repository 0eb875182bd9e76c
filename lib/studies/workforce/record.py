"""The record of one workforce, and its disciplines and industries as users name them."""

import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from lib.demography.arrays import (
    as_checked_array,
    check_consecutive,
    check_counts,
    refuse_cells,
    span,
)
from lib.display import Described
from lib.errors import InputError, check_choice, check_number, check_type, find_name

AGES = np.arange(15, 101)  # the last is open

_DIMS = {
    "qualified": ("year", "discipline", "age"),
    "working": ("year", "discipline", "age"),
    "graduates": ("year", "discipline"),
    "graduate_ages": ("year", "age"),
    "intentions": ("industry", "age"),
    "deaths": ("year", "age"),
    "exposure": ("year", "age"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Workforce(Described):
    """All that a workforce forecast needs to know.

    Attributes:
        name: The broad field, such as "Natural and Physical Sciences".
        qualified: Holders of a degree by census year, discipline and age, from 15 to 100 and over.
        working: Those of them in the labour force, at the censuses that say so.
        graduates: New graduates by year and discipline, for the disciplines that have a series.
        graduate_ages: Each age group's share of all fields' graduates, by year. It may have gaps.
        intentions: People by industry, and by the age group in which they intend to retire.
        deaths, exposure: Those of the whole country, by year and single age.
        notes: What was merged, missing or left out on the way from the files.
        synthetic: Whether the workforce is made up.

    >>> from lib.studies.workforce import load_workforce
    >>> load_workforce("sample").until(2016).qualified.year.values
    array([2006, 2011, 2016])
    """

    name: str
    _: KW_ONLY
    qualified: xr.DataArray
    working: xr.DataArray
    graduates: xr.DataArray
    graduate_ages: xr.DataArray
    intentions: xr.DataArray
    deaths: xr.DataArray
    exposure: xr.DataArray
    notes: tuple[str, ...] = ()
    synthetic: bool = False

    def __post_init__(self) -> None:
        for name, dims in _DIMS.items():
            array = getattr(self, name)
            if name != "graduates" or np.size(array):  # no discipline need have a series
                array = as_checked_array(array, name, *dims)
                check_counts(array.fillna(0) if name == "graduate_ages" else array, name)
            if array.ndim > len(dims):
                raise InputError(f"{name} must be by {', '.join(dims)} alone, not {array.dims}.")
            object.__setattr__(self, name, array.transpose(*dims).reset_coords(drop=True))
        self._check_labels_agree()

    @property
    def disciplines(self) -> list[str]:
        """The names of the disciplines."""
        return self.qualified.discipline.values.tolist()

    def until(self, year: int) -> "Workforce":
        """The record up to the end of a census `year`. Retirement intentions have no year."""
        check_choice("census with a labour force:", str(year), map(str, self.working.year.values))
        dated = (name for name, dims in _DIMS.items() if "year" in dims)
        return replace(self, **{name: getattr(self, name).sel(year=slice(year)) for name in dated})

    def describe(self) -> pd.DataFrame:
        """Each discipline's size at the last census, and its latest graduates."""
        working = self.working.isel(year=-1).sum("age").to_series()
        graduates = self.graduates.isel(year=-1).to_series()
        columns = {
            "discipline": self.disciplines,
            f"working, {self.working.year.values[-1]}": [f"{n:,.0f}" for n in working],
            f"graduates, {self.graduates.year.values[-1]}": [
                f"{graduates[name]:,.0f}" if name in graduates else "no series"
                for name in self.disciplines
            ],
        }
        return pd.DataFrame(columns)

    def _title(self) -> str:
        return self.name + (" (synthetic)" if self.synthetic else "")

    def _check_labels_agree(self) -> None:
        censuses, people = self.qualified.year.values, self.qualified
        if not np.array_equal(people.age, AGES) or censuses.size < 2:
            raise InputError("qualified must have ages 15 to 100, and two censuses or more.")
        for dim in ("discipline", "age"):
            if not self.working.indexes[dim].equals(people.indexes[dim]):
                raise InputError(f"working must have the same labels for {dim} as qualified.")
        if not self.working.year.isin(censuses).all() or censuses[-1] not in self.working.year:
            raise InputError("working must be for census years, and include the last of them.")
        refuse_cells(self.working > people, "More are working than are qualified")
        for name in self.graduates.discipline.values.tolist():
            check_choice("discipline in graduates:", name, self.disciplines)
        for name in ("graduates", "deaths", "exposure"):
            array = getattr(self, name)
            check_consecutive(array, "year", name)
            if array.year[0] > censuses[0] or array.year[-1] < censuses[-1] - 1:
                raise InputError(
                    f"{name} covers {span(array, 'year')}, but must cover the years between the "
                    f"censuses, {censuses[0]}–{censuses[-1] - 1}."
                )
            if "age" in array.dims and not np.isin(AGES, array.age).all():
                raise InputError(f"{name} must have every age from 15 to 100.")


_MOST_SHOWN = 12  # the panels of one chart
_WEIGHTED = re.compile(r"\s*(?P<name>\D+?)[\s:=]*(?P<weight>-?\d+(?:\.\d+)?)\s*%?\s*(?:[,;]|$)")


def choose_disciplines(record: Workforce, wanted: str = "main") -> list[str]:
    """The disciplines in a `record` that `wanted` names, or the largest twelve of them.

    It is "all"; "main", which leaves out the mixed "Other"; or names, or parts of them,
    separated by commas or semicolons.

    >>> from lib.studies.workforce import load_workforce
    >>> choose_disciplines(load_workforce("sample"), "bee, clock")
    ['Beekeeping', 'Clockwork']
    """
    check_type("disciplines", wanted, str, 'text, such as "main" or "earth, physics"')
    names = record.disciplines
    if wanted.strip().lower() == "main":
        names = [name for name in names if not name.lower().startswith("other ")] or names
    elif wanted.strip().lower() != "all":
        parts = [wanted] if wanted in names else wanted.split(";" if ";" in wanted else ",")
        parts = [part.strip() for part in parts if part.strip()] or [wanted]
        names = list(dict.fromkeys(find_name("discipline", part, names) for part in parts))
    sizes = record.working.isel(year=-1).sum("age").to_series()
    largest = sizes[names].nlargest(_MOST_SHOWN)
    if not largest.any():
        raise InputError(f"disciplines is {wanted!r}, where the last census found nobody working.")
    return [name for name in names if name in largest]


def industry_weights(record: Workforce, industries: str | Mapping[str, float]) -> xr.DataArray:
    """Weights that sum to one, by the full names of the industries."""
    check_type("industries", industries, str | Mapping, 'such as "education 2, health 1"')
    pairs = _parse(industries) if isinstance(industries, str) else industries.items()
    weights: dict[str, float] = {}
    for given, weight in pairs:
        name = find_name("industry", given, record.intentions.industry.values.tolist())
        check_number(f"The weight of {name} in industries", weight, 0)
        if name in weights:
            raise InputError(f"industries names {name} twice.")
        if not record.intentions.sel(industry=name).any():
            raise InputError(f"industries names {name}, where nobody gave an age of retirement.")
        weights[name] = weight
    if not any(weights.values()):
        raise InputError("industries must give some industry a weight above zero.")
    return xr.DataArray(list(weights.values()), {"industry": list(weights)}) / sum(weights.values())


def _parse(text: str) -> list[tuple[str, float]]:
    if text.strip() and not re.search(r"\d", text):
        return [(text.strip(), 1.0)]
    if _WEIGHTED.sub("", text).strip():
        raise InputError(
            f'industries must be names with weights, such as "education 2, health 1", not {text!r}.'
        )
    return [(match["name"], float(match["weight"])) for match in _WEIGHTED.finditer(text)]
