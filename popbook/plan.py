"""Deciding, before anything runs, which data a chapter gets and whether its parameters suit."""

import hashlib
import os
import warnings
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from lib.data.catalogue import DataUnavailableError, catalogue, fetch_all
from lib.data.countries import COUNTRIES, country_files
from lib.data.folders import files_in
from lib.data.un.names import unknown_country
from lib.errors import InputError, check_choice
from lib.resources import PLANNED, VERSION, set_to, user_path
from lib.studies import Study
from popbook.chapters import Book, Chapter
from popbook.parameters import Value

DATA_MODES = ("auto", "real", "sample")


@dataclass(frozen=True)
class Job:
    """A chapter that is ready to run.

    Attributes:
        values: The parameters that differ from the chapter's own cell.
        sample: Whether it shows the synthetic sample.
        why: What kept it from the real data, if the sample was not asked for.
        data: The checksum of each file that it reads.
        own_files: The user's files and folders among those.
        lacking: The files that keep it from the real data, or else those that it does without.
        published: The catalogue's files among those that it reads.
    """

    chapter: Chapter
    values: dict[str, Value]
    sample: bool
    why: str = ""
    data: dict[str, str] = field(default_factory=dict)
    own_files: tuple[Path, ...] = ()
    lacking: dict[str, DataUnavailableError] = field(default_factory=dict)
    published: tuple[str, ...] = ()

    @property
    def notice(self) -> str:
        """What its page must say of the files that it does without."""
        return " ".join(_consequences(self.lacking))

    @property
    def provenance(self) -> dict[str, Any]:
        """What its output records. The sample has no checksums, since the package generates it."""
        parameters = self.chapter.defaults() | self.values
        made = {"chapter": self.chapter.name, "version": VERSION, "seed": parameters.get("seed")}
        return made | {"parameters": parameters, "data": self.data}


class Needs(NamedTuple):
    """The catalogue's files behind a chapter: it needs all of some, one of some, and no spare."""

    required: tuple[str, ...] = ()
    one_of: tuple[str, ...] = ()
    spare: tuple[str, ...] = ()

    @classmethod
    def of(cls, chapter: Chapter, study: Study, name: str) -> "Needs":
        """For the data that `name` stands for, which may be a user's own."""
        known = study.files(name)
        if known is None:
            return cls(study.files_for_own if user_path(name).exists() else ())
        files = (*known, *chapter.extra_files(name))
        for file in files:
            check_choice("data file", file, catalogue())
        required = tuple(file for file in files if not catalogue()[file].without)
        others = (*files, *chapter.extra_files(name, "spare_files"))
        spare = tuple(file for file in others if file not in required)
        return cls(required, study.spare_files(name), spare)

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys((*self.required, *self.one_of, *self.spare)))

    def blocking(self, failed: Container[str], *, whole: bool) -> list[str]:
        """The `failed` files that keep the chapter from these data, or from the `whole` of them."""
        needed = whole or all(file in failed for file in self.one_of)
        return [file for file in (*self.required, *self.one_of * needed) if file in failed]


class Planner:
    """Makes jobs. A file that it has given up is not tried again."""

    def __init__(self, data: str = "auto", offline: bool = False) -> None:
        check_choice("value of --data:", data, DATA_MODES)
        self._data, self._offline = data, offline
        self._failures: dict[str, DataUnavailableError] = {}
        self._load = cache(lambda load, name: load(name))  # chapters share them
        self._needs = cache(Needs.of)

    def jobs(self, book: Book, given: dict[str, dict[str, str]] | None = None) -> list[Job]:
        """A job for every chapter. Their files are fetched together, so a fault is met once."""
        chapters = [(each, (given or {}).get(name, {})) for name, each in book.chapters().items()]
        files, jobs = [], []
        for chapter, values in chapters:
            with _blaming(chapter, values):
                if study := chapter.study():
                    name = self._wanted(chapter, study, values)
                    files += self._needs(chapter, study, name).files
        self._fetch(files)
        for chapter, values in chapters:
            with _blaming(chapter, values):
                jobs.append(self.job(chapter, values))
        return jobs

    def job(self, chapter: Chapter, given: dict[str, str]) -> Job:
        """Check the parameters that a user gave, and fetch the data that they call for."""
        values = chapter.parse(given)
        parameters, study = chapter.parameters(), chapter.study()
        if study is None:
            return Job(chapter, values, sample=False)
        defaults = {name: parameter.default for name, parameter in parameters.items()}
        changed = [name for name, value in values.items() if value != defaults[name]]
        name = self._wanted(chapter, study, given)
        is_own, needs = study.files(name) is None, self._needs(chapter, study, name)
        self._fetch(needs.files)
        lacking = {file: self._failures[file] for file in needs.files if file in self._failures}
        files, why = [file for file in needs.files if file not in lacking], ""
        if blocking := needs.blocking(lacking, whole=self._data == "real"):
            if self._data == "real" or is_own:  # the sample cannot stand in for a user's data
                more = f"\n{len(blocking) - 1} more cannot be had either." * (len(blocking) > 1)
                raise DataUnavailableError(f"{lacking[blocking[0]]}{more}")
            name, files, why = "sample", [], str(lacking[blocking[0]])
            lacking = {file: lacking[file] for file in blocking}
        own = [str(values[each]) for each in changed if parameters[each].is_file]
        if is_own and user_path(name).exists():
            name = str(user_path(name).resolve())  # the chapter will run in another folder
            own.insert(0, name)
        if name != defaults[study.parameter]:
            values[study.parameter] = name
        sample = name == "sample"
        if is_own or set(changed) - set(study.unchecked):  # tests check the defaults
            sample = self._checked(study, name, defaults | values, why, lacking).synthetic
        paths = tuple(map(Path, own))
        unread = study.unread_files(defaults | values)
        read = tuple(file for file in files if file not in unread)
        return Job(chapter, values, sample, why, checksums(files, paths), paths, lacking, read)

    def _wanted(self, chapter: Chapter, study: Study, given: dict[str, str]) -> str:
        """The name or path of the data to try for."""
        key = study.parameter
        wanted = str((chapter.defaults() | chapter.parse(given))[key])
        if key in given and self._data == ("real" if wanted == "sample" else "sample"):
            raise InputError(f"--data {self._data} contradicts {key} {wanted!r}. Drop one.")
        return "sample" if self._data == "sample" else wanted

    def _fetch(self, files: list[str]) -> None:
        untried = (file for file in files if file not in self._failures)
        self._failures |= fetch_all(untried, offline=self._offline)

    def _checked(
        self, study: Study, name: str, values: dict[str, Value], why: str, lacking: Iterable[str]
    ) -> Any:
        """The record, if the `values` suit it."""
        # As in the chapter, which will give any warnings, only the fetched files are seen.
        with set_to("POPBOOK_OFFLINE", PLANNED), warnings.catch_warnings(action="ignore"):
            record = self._load(study.load, name)
            try:
                study.check(record, values)
            except InputError as error:
                notes = [f"The sample is standing in: {why}"] if why else _consequences(lacking)
                raise InputError(" ".join([str(error), *notes])) from error
        return record


@contextmanager
def _blaming(chapter: Chapter, given: dict[str, str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"For the chapter {chapter.name}: {error}") if given else error from None


def _consequences(lacking: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, (catalogue()[file].without for file in lacking))))


def shortfalls(jobs: list[Job]) -> list[str]:
    """Each distinct reason for which chapters lack files, and what they do instead."""
    groups: dict[tuple[bool, str, bool], list[tuple[str, str]]] = defaultdict(list)
    for job in jobs:
        for file, error in job.lacking.items():
            reason = not job.why, error.cause, bool(catalogue()[file].without)
            groups[reason].append((job.chapter.name, file))
    lines = []
    for (real, cause, _), pairs in sorted(groups.items()):
        chapters, files = (list(dict.fromkeys(each)) for each in zip(*pairs, strict=True))
        instead = "The real data that remain are used" if real else "The sample stands in"
        more = f" and {len(files) - 3} more" * (len(files) > 3)
        lacks = f"{', '.join(files[:3])}{more} {'is' if len(files) == 1 else 'are'}"
        line = f"{instead} for {', '.join(chapters)}: {lacks} not on this computer, and {cause}."
        lines.append(" ".join([line, *_consequences(files)]))
    return lines + ["`popbook data` tries again, and says which file to put where."] * bool(lines)


def files_for(book: Book, country: str | None = None) -> set[str]:
    """The catalogue's files that the chapters read for a `country`, or else by default."""
    named = country is None or country_files(country) is not None
    if not named and not os.path.isdir(user_path(str(country))):  # noqa: PTH112
        raise unknown_country(str(country), list(COUNTRIES))
    files = set()
    for chapter in book.chapters().values():
        study = chapter.study()
        if study and (country is None or (study.parameter == "country" and not study.own_names)):
            name = country or str(chapter.defaults()[study.parameter])
            files.update(Needs.of(chapter, study, name).files)
    return files


def checksums(names: Iterable[str], own: Iterable[Path]) -> dict[str, str]:
    """The SHA-256 of files in the catalogue, and of a user's own files and folders."""
    found = {name: catalogue()[name].sha256 for name in names}
    for path in own:
        for file in files_in(path) if path.is_dir() else [path]:
            try:
                with file.open("rb") as stream:
                    name = f"{file.parent.name}/{file.name}"
                    found[name] = hashlib.file_digest(stream, "sha256").hexdigest()
            except OSError as error:
                raise InputError(f"{file} cannot be read: {error.strerror}.") from error
    return found
