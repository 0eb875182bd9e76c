"""Deciding, before anything runs, which data a chapter gets and whether its parameters suit."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lib.data.catalogue import DataUnavailableError, fetch
from lib.errors import InputError, check_choice
from lib.publish.chapters import Chapter
from lib.publish.parameters import Value
from lib.publish.subjects import SUBJECTS, Subject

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
        self._load = cache(lambda kind, name: SUBJECTS[kind].load(name))  # chapters share them

    def job(self, chapter: Chapter, given: dict[str, str]) -> Job:
        """Check the parameters that a user gave, and fetch the data that they call for."""
        values = chapter.parse(given)
        defaults = {name: parameter.default for name, parameter in chapter.parameters().items()}
        kind = chapter.header().get("subject") or next((k for k in SUBJECTS if k in defaults), None)
        if kind is None:
            return Job(chapter, values, sample=False)
        subject, key = SUBJECTS[kind], SUBJECTS[kind].parameter
        wanted = str((defaults | values)[key])
        if key in given and self._data == ("real" if wanted == "sample" else "sample"):
            raise InputError(f"--data {self._data} contradicts {key} {wanted!r}. Drop one.")
        name, why = self._available(chapter, subject, wanted)
        if name != defaults[key]:
            values[key] = name
        record = self._load(kind, name)
        try:
            subject.check(record, defaults | values)
        except InputError as error:
            if why:
                raise InputError(f"{error} The sample is standing in: {why}") from error
            raise
        return Job(chapter, values, record.synthetic, why)

    def _available(self, chapter: Chapter, subject: Subject, wanted: str) -> tuple[str, str]:
        """The data to use, and why they are not the ones that were wanted."""
        if self._data == "sample":
            return "sample", ""
        files = subject.files(wanted)
        if files is None:
            path = Path(wanted).expanduser()
            if not path.exists():
                return wanted, ""
            for name in subject.files_for_own:  # the sample cannot stand in for a user's data
                fetch(name, offline=self._offline)
            return str(path.resolve()), ""  # the chapter will run in another working directory
        try:
            for name in (*files, *chapter.extra_files(wanted)):
                fetch(name, offline=self._offline)
        except DataUnavailableError as error:
            if self._data == "real":
                raise
            self._offline = True
            return "sample", str(error)
        return wanted, ""
