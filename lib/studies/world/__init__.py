"""Many countries at once: forecasts that can be added up, beside those of the United Nations."""

from functools import partial

from lib.studies import Study
from lib.studies.world.forecast import WorldForecast, forecast_countries, peaks
from lib.studies.world.official import against_un, saved_record, un_forecast, un_total
from lib.studies.world.places import Places, choose_countries, own_files, shared_files

__all__ = [
    "Places",
    "WorldForecast",
    "against_un",
    "choose_countries",
    "forecast_countries",
    "peaks",
    "saved_record",
    "un_forecast",
    "un_total",
]

STUDY = Study(
    check=lambda *_: None,
    load=partial(choose_countries, offline=True),
    files=shared_files,
    parameter="countries",
    spare_files=own_files,
)
