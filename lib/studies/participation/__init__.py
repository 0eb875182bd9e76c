"""Long-term forecasts of participation in work, by age (Url, Hyndman and Dokumentov 2016)."""

from lib.studies.participation.dynamic_cohort import dynamic_cohort_forecast

__all__ = ["dynamic_cohort_forecast"]
