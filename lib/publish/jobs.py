"""Deciding, before anything runs, which data a chapter gets and whether its parameters suit."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lib.data.catalogue import DataUnavailableError, fetch
from lib.data.countries import COUNTRY_FILES, load_country
from lib.errors import InputError, check_choice
from lib.publish.chapters import Chapter
from lib.publish.parameters import Value

DATA_MODES = ("auto", "real", "sample")


@dataclass(frozen=True)
class Job:
    """A chapter that is ready to run.

    Attributes:
        values: The parameters that differ from the chapter's own cell.
        sample: Whether it shows the synthetic sample.
        why: What kept it from the real data, if the sample was not asked for.
    """

    chapter: Chapter
    values: dict[str, Value]
    sample: bool
    why: str = ""


class Planner:
    """Makes jobs. Once one download has failed, it waits for no other."""

    def __init__(self, data: str = "auto", offline: bool = False) -> None:
        check_choice("value of --data:", data, DATA_MODES)
        self._data, self._offline = data, offline
        self._load_country = cache(load_country)  # most chapters share one

    def job(self, chapter: Chapter, given: dict[str, str]) -> Job:
        """Check the parameters that a user gave, and fetch the data that they call for."""
        values = chapter.parse(given)
        defaults = {name: parameter.default for name, parameter in chapter.parameters().items()}
        if "country" not in defaults:
            return Job(chapter, values, sample=False)
        country, why = self._country(chapter, str((defaults | values)["country"]), given)
        if country != defaults["country"]:
            values["country"] = country
        record = self._load_country(country)
        if "base_year" in defaults:
            try:
                record.until(int((defaults | values)["base_year"]))
            except InputError as error:
                raise InputError(f"base_year does not suit the data. {error}") from error
        return Job(chapter, values, record.synthetic, why)

    def _country(self, chapter: Chapter, wanted: str, given: dict[str, str]) -> tuple[str, str]:
        """The country to use, and why it is not the one that was wanted."""
        chosen = "country" in given
        if chosen and self._data == ("real" if wanted == "sample" else "sample"):
            raise InputError(f"--data {self._data} contradicts country {wanted!r}. Drop one.")
        if self._data == "sample":
            return "sample", ""
        if wanted not in COUNTRY_FILES:  # the chapter will run in another working directory
            folder = Path(wanted).expanduser()
            return str(folder.resolve()) if folder.exists() else wanted, ""
        try:
            for name in (*COUNTRY_FILES[wanted], *chapter.extra_files(wanted)):
                fetch(name, offline=self._offline)
        except DataUnavailableError as error:
            if self._data == "real":
                raise
            self._offline = True
            return "sample", str(error)
        return wanted, ""
