"""Disciplines and industries, as users name them in a chapter's parameters."""

import re
from collections.abc import Mapping

import xarray as xr

from lib.demography.workforce import Workforce
from lib.errors import InputError, check_number, check_type, find_name

_MOST_SHOWN = 12  # the panels of one chart
_WEIGHTED = re.compile(r"\s*(?P<name>\D+?)[\s:=]*(?P<weight>-?\d+(?:\.\d+)?)\s*%?\s*(?:[,;]|$)")


def choose_disciplines(record: Workforce, wanted: str = "main") -> list[str]:
    """The disciplines that `wanted` names, or the largest twelve of them.

    It is "all"; "main", which leaves out the mixed "Other"; or names, or parts of them,
    separated by commas or semicolons.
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
