"""Which countries a forecast of the world covers: the UN's, or those of a synthetic world."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.catalogue import catalogue, fetch_all
from lib.data.countries import load_country
from lib.data.sample import make_sample
from lib.data.un.names import Several, countries, each_country, find_place, unknown_country
from lib.data.un.revisions import LATEST
from lib.data.un.world import load_world
from lib.demography.country import Country
from lib.display import Described
from lib.errors import InputError

# The 50 most populous in 2023, and the book's own three. They are listed, and a test checks the
# list, so that their files can be chosen before any table has been downloaded.
_DEFAULT = (
    "IND CHN USA IDN PAK NGA BRA BGD RUS MEX ETH JPN PHL EGY COD VNM IRN TUR DEU THA GBR TZA FRA "
    "ZAF ITA KEN MMR COL KOR SDN UGA ESP DZA ARG IRQ AFG YEM CAN POL UKR MAR AGO UZB MYS PER GHA "
    "MOZ SAU MDG CIV AUS AUT NOR"
)
_NEARLY_ALL = 0.99  # of the world's people, which is enough to stand for it

# Their codes are those that the standard leaves for private use.
_SAMPLE = {
    901: ("Sampleland", "XSA", "The North", {}),
    902: ("Elderland", "XEL", "The North", {"size": 3, "migration": 0.2, "transition": 1925}),
    903: ("Midland", "XMI", "The South", {"size": 3, "migration": -0.2, "transition": 1975}),
    904: ("Youngland", "XYO", "The South", {"size": 1, "migration": -0.5, "transition": 2020}),
}

yearly_world = cache(load_world)  # the pooled estimates are kept for as long as their world is


@dataclass(frozen=True, eq=False, repr=False)
class Places(Described):
    """Some countries, in the order of their codes.

    Attributes:
        table: Their `name`, `code`, `region` and number of `people`, by `iso3`.
        left_out: The names of those that were asked for, but whose files cannot be had.
        whole: Whether they are the whole world, so that nobody can migrate to or from outside.
        synthetic: Whether they are the sample.

    >>> choose_countries("sample").table["name"].tolist()
    ['Sampleland', 'Elderland', 'Midland', 'Youngland']
    """

    table: pd.DataFrame
    left_out: tuple[str, ...] = ()
    whole: bool = False
    synthetic: bool = False

    def load(self, iso3: str) -> Country:
        """The record of the country with the code `iso3`."""
        code = int(self.table.loc[iso3, "code"])
        if self.synthetic:
            name, *_, settings = _SAMPLE[code]
            country = make_sample(code - min(_SAMPLE), **settings).country  # type: ignore[arg-type]
            return replace(country, name=name)
        return load_country(code, LATEST)

    def fertility_everywhere(self) -> xr.DataArray:
        """Total fertility by `country` and year: of all countries, and not only of these."""
        if self.synthetic:
            each = {iso3: self.load(iso3).fertility.sum("age") for iso3 in self.table.index}
            for year in range(1950, 2030, 5):  # its other countries, which are not forecast
                each[str(year)] = make_sample(year, transition=year).fertility.sum("age")
            return xr.Dataset(each).to_dataarray("country")
        rates = yearly_world().total_fertility
        codes = countries().set_index("code")["iso3"]
        return rates.sel(country=codes.index.values).assign_coords(country=codes.tolist())

    def describe(self) -> pd.DataFrame:
        """The number of countries in each region."""
        return self.table.groupby("region").size().reset_index(name="countries")

    def _title(self) -> str:
        return f"{len(self.table)} {'synthetic ' * self.synthetic}countries"


def choose_countries(wanted: Several = "default", *, offline: bool = False) -> Places:
    """The `wanted` countries, less any whose file cannot be had. `offline` forbids fetching those.

    Give names or codes, in any collection or as a text with commas or semicolons between them.
    "all" is the UN's 235; "default" is the 50 most populous with Australia, Austria and Norway;
    and "sample" is a small synthetic world.

    >>> choose_countries("Norway, BRA, 36").table.index.tolist()  # real data
    ['AUS', 'BRA', 'NOR']
    """
    if _word(wanted) == "sample":
        rows = [(name, iso3, code, region) for code, (name, iso3, region, _) in _SAMPLE.items()]
        table = pd.DataFrame(rows, columns=["name", "iso3", "code", "region"])
        places = Places(table.set_index("iso3"), whole=True, synthetic=True)
        places.table["people"] = [places.load(c).population[-1].sum().item() for c in table["iso3"]]
        return places
    table = _asked_for(wanted)
    files = own_files(table["code"])
    failures = fetch_all(files, offline=offline)
    lacking = np.isin(files, list(failures))
    if lacking.all():
        raise failures[files[0]]
    had, people = table[~lacking], yearly_world().population[:, -1].to_series()
    had = had.assign(people=had["code"].map(people))
    whole = had["people"].sum() > _NEARLY_ALL * people.sum()
    return Places(had.set_index("iso3"), tuple(table["name"][lacking]), bool(whole))


def shared_files(wanted: str) -> tuple[str, ...]:
    """The catalogue's files that are needed whichever of the UN's countries are `wanted`."""
    if _word(wanted) == "sample":
        return ()
    return tuple(name for name in catalogue() if name.startswith("un/wpp"))


def own_files(wanted: Several) -> tuple[str, ...]:
    """The catalogue's file for each country."""
    codes = [] if _word(wanted) == "sample" else _asked_for(wanted)["code"]
    return tuple(place.file for place in map(find_place, codes) if place)


def _asked_for(wanted: Several) -> pd.DataFrame:
    table = countries().sort_values("code")
    if _word(wanted) == "all":
        return table
    if _word(wanted) == "default":
        return table[table["iso3"].isin(_DEFAULT.split())]
    codes = []
    for name in each_country(wanted):
        if not (place := find_place(name)):
            raise unknown_country(name)
        codes.append(place.code)
    if not codes:
        raise InputError('countries names no country. Give some, as in "Norway, BRA", or "all".')
    return table[table["code"].isin(codes)]


def _word(wanted: object) -> str:
    return str(wanted).strip().lower()
