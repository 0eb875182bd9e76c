"""The codes by which the Human Fertility Database names countries in its files of all of them."""

import re

from lib.data.saved.labels import plain

# Each code, and how the titles of HMD's and HFD's files name that country.
_NAMES = {
    "AUT": "austria",
    "BEL": "belgium",
    "BGR": "bulgaria",
    "BLR": "belarus",
    "CAN": "canada",
    "CHE": "switzerland",
    "CHL": "chile",
    "CZE": "czechia|czech republic",
    "DEUTE": "east(ern)? germany|germany,? east",
    "DEUTW": "west(ern)? germany|germany,? west",
    "DEUTNP": "germany",
    "DNK": "denmark",
    "ESP": "spain",
    "EST": "estonia",
    "FIN": "finland",
    "FRATNP": "france",
    "GBR_NIR": "northern ireland",
    "GBR_SCO": "scotland",
    "GBRTENW": "england (and|&) wales",
    "GBR_NP": r"united kingdom|u\.?k\.?",
    "HRV": "croatia",
    "HUN": "hungary",
    "IRL": "ireland",
    "ISL": "iceland",
    "ISR": "israel",
    "ITA": "italy",
    "JPN": "japan",
    "KOR": "(republic of |south )?korea",
    "LTU": "lithuania",
    "LVA": "latvia",
    "NLD": "netherlands",
    "NOR": "norway",
    "POL": "poland",
    "PRT": "portugal",
    "RUS": "russia(n federation)?",
    "SVK": "slovakia|slovak republic",
    "SVN": "slovenia",
    "SWE": "sweden",
    "TWN": "taiwan",
    "UKR": "ukraine",
    "USA": r"united states( of america)?|u\.?s\.?a\.?",
    "AUS": "australia",
    "NZL_NP": "new zealand",
}


def code_of(country: str) -> str | None:
    """The code of a country as a title names it.

    >>> code_of("The United States of America"), code_of("France, Total Population"), code_of("Oz")
    ('USA', 'FRATNP', None)
    """
    name = re.sub(r"^the |,? \(?(total|civilian) (national )?population\)?$", "", plain(country))
    return next((code for code, names in _NAMES.items() if re.fullmatch(names, name)), None)
