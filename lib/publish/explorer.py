"""The explorer's data: a small script for each country, which a page can load from `file://`."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lib.data.un.names import other_names
from lib.demography.arrays import Floats
from lib.studies.world.forecast import Outlook, WorldForecast

SCRIPTS = "POPBOOK_SCRIPTS"  # names the folder, while `popbook` runs a chapter
_MOST_COMPONENTS = 20


def save_explorer(
    future: WorldForecast,
    table: pd.DataFrame,
    official: xr.Dataset | None,
    tested: xr.Dataset,
    record: pd.DataFrame,
) -> None:
    """Write the scripts of the page `explorer`. Outside `popbook`, nothing is written.

    Args:
        future: The forecast.
        table: By `iso3`, the row of each country in the page's table.
        official: The UN's bounds, by measure, country and year, if it has any.
        tested: The bounds of a past forecast of the totals, by country and year.
        record: Rows of `against_un`.
    """
    if not (folder := os.environ.get(SCRIPTS)):
        return
    Path(folder).mkdir(parents=True, exist_ok=True)

    def write(name: str, call: str, content: Any) -> None:
        text = json.dumps(content, separators=(",", ":"), allow_nan=False)
        Path(folder, f"{name}.js").write_text(f"explorer.{call}({text});\n", encoding="utf-8")

    for iso3, outlook in future.outlooks.items():
        own = record[(record["iso3"] == iso3) & (record["measure"] == "total")]
        content = _country(outlook) | {
            "iso3": iso3,
            "un": _by_measure(official.sel(country=iso3)) if official else {},
            "tested": _series(tested.sel(country=iso3)),
            "record": _rows(own.drop(columns=["iso3", "measure"]).round()),
        }
        write(iso3, "receive", content)
    index = {"columns": list(table), "countries": _rows(table.reset_index())}
    write("index", "start", index | {"names": other_names(), "synthetic": future.places.synthetic})


def _country(outlook: Outlook) -> dict[str, Any]:
    given, unit = outlook.projection, max(outlook.pyramid["upper80"].max().item() / 2000, 1)
    pyramid = {
        name: np.rint(bound.values / unit).astype(int).tolist()
        for name, bound in outlook.pyramid.items()
    }
    return {
        "past": _by_measure(outlook.past.to_dataset(name="observed")),
        "future": _by_measure(outlook.future.drop_vars("mean")),
        "pyramid": pyramid | {"unit": unit},
        "projection": {
            "year": int(given["jump_off"].year),
            "jumpOff": _numbers(given["jump_off"].values, 7),
            "logMortality": _components(np.log(given["mortality"].values), 1e-3),
            "fertility": _components(given["fertility"].values, 1e-5),
            "youngestMother": int(given["fertility"].age[0]),
            "immigration": _numbers(given["immigration"].values),
            "emigration": _numbers(given["emigration"].values),
            "netTotal": given["net_total"].values.tolist(),
            "boysPerGirl": given["boys_per_girl"],
        },
    }


def _components(curves: Floats, tolerance: float) -> dict[str, list]:
    """Yearly curves as scores and a basis, with as few components as the `tolerance` allows."""
    curves = curves.reshape(len(curves), -1)
    left, sizes, basis = np.linalg.svd(curves, full_matrices=False)
    for count in range(1, _MOST_COMPONENTS + 1):
        scores = left[:, :count] * sizes[:count]
        if abs(scores @ basis[:count] - curves).max() < tolerance:
            break
    return {"scores": _numbers(scores, 7), "basis": _numbers(basis[:count], 6)}


def _by_measure(bounds: xr.Dataset) -> dict[str, Any]:
    return {name: _series(bounds.sel(measure=name)) for name in bounds.measure.values.tolist()}


def _series(bounds: xr.Dataset) -> dict[str, list]:
    known = bounds.dropna("year")
    return {"year": known.year.values.tolist()} | {
        str(k): _numbers(v.values) for k, v in known.items()
    }


def _numbers(values: Floats, digits: int = 5) -> list:
    rounded = np.array([float(f"{value:.{digits}g}") for value in values.ravel()])
    return list(rounded.reshape(values.shape).tolist())


def _rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return list(json.loads(frame.to_json(orient="records", double_precision=2)))
