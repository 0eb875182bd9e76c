"""What may explain participation, in the past and as it is assumed to go on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from lib.demography.ages import split_ages
from lib.errors import InputError, check_choice, check_number, check_share, check_type
from lib.studies.participation.record import Participation

COVARIATES = ("education", "unemployment", "ramp", "step")
LONGEST_HORIZON = 100
_CLOSING = 0.2  # the share of unemployment's gap from its steady state that closes in a year
_WORKING_AGE = xr.DataArray(np.arange(15, 65), dims="age")
_ABSENT = {
    "education": "no survey of schooling is at hand",
    "unemployment": "no series of unemployment is at hand",
    "ramp": "no pension reform is on record",
    "step": "no break in the series is on record",
}
Course = tuple[xr.DataArray, float]  # the levels by year, and their steady state


@dataclass(frozen=True, kw_only=True)
class Covariates:
    """The assumptions about education, unemployment, a reform's ramp and a break's step.

    Attributes:
        use: The names of those to use, in a sequence or with commas between them, or "none".
            With "auto", each sex gets the set with the least summed AICc. That set always has any
            covariate for which a steady state or a further reform is given, or the assumption
            would be idle.
        steady_education: The share with secondary schooling among those who turn 15 after the last
            year. With None, it is that of women aged 25 to 34 at the last survey.
        steady_unemployment: In per cent. With None, the record's own, or else its past mean.
        reform_from, reform_until: The ramp's first and last year, in place of the record's.
        further_reform: The years for which the ramp climbs again after that, and after the data.

    >>> from lib.studies.participation import load_participation
    >>> level = Covariates(steady_unemployment=4).project(load_participation("sample"))["level"]
    >>> level.sel(year=2100, covariate="unemployment").values.round(2)
    array([4., 4.])
    """

    use: Sequence[str] | str = "auto"
    steady_education: float | None = None
    steady_unemployment: float | None = None
    reform_from: int | None = None
    reform_until: int | None = None
    further_reform: int = 0

    def __post_init__(self) -> None:
        if self.steady_education is not None:
            check_share("steady_education", self.steady_education, 0, 1)
        if self.steady_unemployment is not None:
            check_number("steady_unemployment", self.steady_unemployment, -10, 50)
        for name in ("reform_from", "reform_until"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), whole=True)
        check_number("further_reform", self.further_reform, 0, whole=True)
        check_type("use", self.use, Sequence, '"auto", or names such as "education, ramp"')
        if self.use != "auto":
            names = self.use.replace(",", " ").split() if isinstance(self.use, str) else self.use
            names = [str(name).lower() for name in names]
            for name in names:
                check_choice("covariate", name, (*COVARIATES, "none"))
            object.__setattr__(self, "use", tuple(name for name in COVARIATES if name in names))
            if idle := [name for name in self.assumed() if name not in names]:
                raise InputError(
                    f"An assumption about {idle[0]} is given, but it is not among the covariates."
                )

    def project(self, record: Participation) -> xr.Dataset:
        """The `level` by year, sex and covariate, and each covariate's `steady` state.

        The years run for a century past the `record`'s. Covariates that it lacks are left out.
        """
        paths, _ = self._paths(record)
        first, last = record.observed.year.values[[0, -1]]
        cells = {
            "year": np.arange(first, last + LONGEST_HORIZON + 1),
            "sex": record.observed.sex.values,
            "covariate": np.array(list(paths), dtype=str),
        }
        level = xr.DataArray(np.nan, cells, list(cells))
        for name, (levels, _) in paths.items():
            level.loc[:, :, name] = levels
        steady = np.array([state for _, state in paths.values()], float)
        return xr.Dataset({"level": level, "steady": ("covariate", steady)})

    def left_out(self, record: Participation) -> dict[str, str]:
        """Each covariate that the `record` cannot supply, and why."""
        return self._paths(record)[1]

    def assumed(self) -> list[str]:
        """The covariates for which a steady state or a further reform is given."""
        given = (
            self.steady_education is not None,
            self.steady_unemployment is not None,
            self.further_reform > 0,
        )
        return [name for name, is_given in zip(COVARIATES, given, strict=False) if is_given]

    def _paths(self, record: Participation) -> tuple[dict[str, Course], dict[str, str]]:
        first, last = record.observed.year.values[[0, -1]].tolist()
        years = np.arange(first, last + LONGEST_HORIZON + 1)
        year = xr.DataArray(years, {"year": years})
        found = {
            "education": self._education(record, year, last),
            "unemployment": self._unemployment(record, year, last),
            "ramp": self._ramp(record, year, last),
            "step": ((year >= record.break_year) - 1, 0) if record.break_year else None,
        }
        paths: dict[str, Course] = {}
        left_out = {}
        for name, path in found.items():
            if path is None:
                left_out[name] = _ABSENT[name]
            elif (path[0].sel(year=slice(last)).std("year") < 1e-9).any():
                left_out[name] = f"it does not change in {first}–{last}"
            elif name == "step" and "ramp" in paths and _in_step(path[0], paths["ramp"][0], last):
                left_out[name] = "it cannot be told from the ramp"
            else:
                paths[name] = path
        return paths, left_out

    def _education(self, record: Participation, year: xr.DataArray, last: int) -> Course | None:
        """Appendix A: each cohort keeps its schooling for life, and new ones take young women's."""
        if record.schooling is None:
            return None
        latest = record.schooling["share"].isel(year=-1, age=0)
        young = float(latest.sel(sex="female"))
        steady = young if self.steady_education is None else self.steady_education
        cohorts = _by_cohort(record.schooling).sel(sex=record.observed.sex)
        born = year - _WORKING_AGE
        alive = cohorts.sel(born=born, method="nearest").drop_vars("born")
        share = alive["share"].where(born <= cohorts.born[-1], young)
        share = share.where(born + _WORKING_AGE[0] <= last, steady)
        return share.weighted(alive["people"]).mean("age"), steady

    def _unemployment(self, record: Participation, year: xr.DataArray, last: int) -> Course | None:
        if record.unemployment is None:
            return None
        choices = self.steady_unemployment, record.steady_unemployment, record.unemployment.mean()
        steady = next(float(each) for each in choices if each is not None)
        gap = record.unemployment.reindex(year=year, method="ffill") - steady
        return steady + gap * (1 - _CLOSING) ** (year - last).clip(0), steady

    def _ramp(self, record: Participation, year: xr.DataArray, last: int) -> Course | None:
        """Up by one in each year of a reform, to end at zero."""
        start, end = record.reform or (None, last)
        start = start if self.reform_from is None else self.reform_from
        end = end if self.reform_until is None else self.reform_until
        if start is None:
            if self.further_reform or self.reform_until is not None:
                raise InputError(
                    f"No pension reform is on record for {record.name}, so the effect of one "
                    "cannot be measured. Give the first year of a past one as reform_from."
                )
            return None
        if self.reform_from is not None and start > last:
            raise InputError(
                f"reform_from is {start}, after the data, so the reform's effect cannot be "
                "measured. To carry on a past reform, use further_reform."
            )
        if end < start:
            raise InputError(
                f"The reform would end in {end}, before it starts in {start}. "
                "Change reform_from or reform_until."
            )
        further = (year - max(last, end)).clip(0, self.further_reform) - self.further_reform
        return year.clip(start - 1, end) - end + further, 0


def _in_step(one: xr.DataArray, other: xr.DataArray, last: int) -> bool:
    return np.unique((one - other).sel(year=slice(last))).size == 1


def _by_cohort(schooling: xr.Dataset) -> xr.Dataset:
    """The `share` and the `people` of each year of birth, at the last survey that saw it."""
    people = split_ages(schooling["people"], hump=False)
    share = split_ages(schooling["share"] * schooling["people"], hump=False) / people
    rows = xr.Dataset({"share": share.clip(0, 1), "people": people}).to_dataframe().reset_index()
    rows = rows.assign(born=rows["year"] - rows["age"]).sort_values("year")
    return rows.groupby(["born", "sex"])[["share", "people"]].last().to_xarray()
