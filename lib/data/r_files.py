"""R data files: `.Rdata`, `.rda` and `.rds`."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import rdata
import xarray as xr

from lib.data.tables import read_bytes
from lib.demography.arrays import SEXES, labelled
from lib.errors import InputError, check_choice


def read_r(path: str | Path, name: str | None = None) -> Any:
    """The object called `name` in an R data file, or its only object.

    A data frame becomes a pandas frame. A `demogdata` object becomes a Dataset by year, sex and
    age, with its `rate` and `pop` in the units of the file. Anything else is as `rdata` gives it.
    """
    path = Path(path)
    data = read_bytes(path)
    converters = {**rdata.conversion.DEFAULT_CLASS_MAP, "demogdata": _demogdata}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # rdata warns of each R class that it leaves as it is
            parsed = rdata.parser.parse_data(data, extension=path.suffix)
            objects = rdata.conversion.convert(parsed, converters)
    except Exception as error:  # a damaged file fails in the decompressor or the parser, any way
        raise InputError(f"{path} is not an R data file that can be read ({error}).") from error
    if path.suffix.lower() == ".rds":
        return objects
    if name is None:
        if len(objects) != 1:
            raise InputError(f"{path} holds {', '.join(objects)}. Choose one with name=.")
        (name,) = objects
    check_choice(f"object in {path}:", name, map(str, objects))
    return objects[name]


def _demogdata(fields: dict[str, Any], _attributes: Any) -> xr.Dataset:
    arrays = {}
    for field in ("rate", "pop"):
        sexes = [sex for sex in SEXES if sex in fields.get(field, ())]
        if sexes:
            values = np.stack([np.asarray(fields[field][sex], dtype=float).T for sex in sexes], 1)
            coords = {"year": fields["year"], "sex": sexes, "age": fields["age"]}
            arrays[field] = labelled(xr.DataArray(values, coords), field, "year", "age")
    return xr.Dataset(arrays)
