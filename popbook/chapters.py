"""The book's sources: its table of contents, and each chapter as a notebook."""

import importlib
import json
import pkgutil
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from lib.errors import InputError, check_choice
from lib.resources import ROOT
from popbook.parameters import Parameter, Value, read_cell

if TYPE_CHECKING:  # listing the parameters should wait for neither Jupyter nor the library
    from nbformat import NotebookNode

    from lib.studies import Study

_HEADER = re.compile(r"\A(?:#.*\n|\n)*?# ---\n((?:#.*\n)*?)# ---$", re.M)
# From `# %% tags=["parameters"]` to the next cell.
_PARAMETERS = re.compile(
    r"""^# ?%%.*\btags=\[[^]\n]*["']parameters["'].*\n((?:(?!# ?%%).*\n?)*)""", re.M
)
_PAGE_LINK = re.compile(r"\[([^\]]*)\]\((\w+)\.(?:ipynb|md)(#[\w-]+)?\)")  # [text](data.ipynb#part)
# A header may name its kind of record, as `subject`, in place of its study.
_SUBJECTS: dict[Any, str] = {
    "accounts": "shelf_life",
    "participation": "participation",
    "workforce": "workforce",
}


class BuildError(RuntimeError):
    """A chapter or a page failed. The message says where and why, in a few lines."""


@dataclass(frozen=True)
class Chapter:
    """A py:percent file with one cell tagged `parameters`."""

    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    def notebook(self) -> "NotebookNode":
        """The chapter's cells, not yet executed."""
        import jupytext

        notebook = jupytext.reads(self._source(), fmt="py:percent")
        notebook.metadata.pop("jupytext", None)  # a copy must not pair itself with the source
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        notebook.metadata["kernelspec"] = kernel
        return notebook

    def parameters(self) -> dict[str, Parameter]:
        cells = _PARAMETERS.findall(self._source())
        if len(cells) != 1:
            raise InputError(f"{self.path} needs one cell tagged parameters; it has {len(cells)}.")
        return read_cell(cells[0], self.name)

    def defaults(self) -> dict[str, Value]:
        return {name: parameter.default for name, parameter in self.parameters().items()}

    def parse(self, given: dict[str, str]) -> dict[str, Value]:
        """The values of the parameters that a user gave as text."""
        parameters = self.parameters()
        for name in given:
            check_choice(f"parameter of {self.name}:", name, parameters)
        return {name: parameters[name].parse(text) for name, text in given.items()}

    def header(self) -> dict[str, Any]:
        """What the chapter's header says under `popbook`."""
        found = _HEADER.match(self._source())
        return dict(_header(found[1])) if found else {}

    def study(self) -> "Study | None":
        """What the chapter is about: the study that its header names, or else a country."""
        from lib import studies

        header = self.header()
        name = header.get("study") or _SUBJECTS.get(header.get("subject"))
        if name is None and "country" in self.parameters():
            return studies.Study()
        if name is None and "workforce" not in self.parameters():
            return None
        names = [each.name for each in pkgutil.iter_modules(studies.__path__)]
        check_choice(f"study in {self.path.name}:", name := name or "workforce", names)
        return importlib.import_module(f"lib.studies.{name}").STUDY

    def extra_files(self, name: str, kind: str = "files") -> list[str]:
        """The catalogue's files that the chapter's header lists for a country or a workforce.

        The name of another country there stands for all of its files. The chapter can do without
        those of the `kind` "spare_files". Those under "any" are for every real country.
        """
        from lib.data.countries import country_files

        by_name = self.header().get(kind, {})
        listed = [*by_name.get(name, []), *by_name.get("any", []) * (name != "sample")]
        return [file for each in listed for file in country_files(each) or [each]]

    def _source(self) -> str:
        return self.path.read_text(encoding="utf-8")


@dataclass(frozen=True)
class Book:
    """A folder with `_config.yml`, `_toc.yml` and `book/`."""

    root: Path = ROOT

    @property
    def folder(self) -> Path:
        return self.root / "book"

    def settings(self, name: str) -> dict[str, Any]:
        """`_config.yml` or `_toc.yml`, with paths as if `book/` were the top folder."""
        text = (self.root / name).read_text(encoding="utf-8")
        return dict(yaml.safe_load(re.sub(r"(?<=[ \[])book/", "", text)))

    def text_pages(self) -> list[str]:
        """The files of the pages in the table of contents that are not chapters."""
        names = _pages(self.settings("_toc.yml"))
        files = (name + suffix for name in names for suffix in (".md", ".rst"))
        return [file for file in files if (self.folder / file).is_file()]

    def chapters(self) -> dict[str, Chapter]:
        """The executable pages by name, in the order of the table of contents."""
        paths = (self.folder / f"{name}.py" for name in _pages(self.settings("_toc.yml")))
        return {path.stem: Chapter(path) for path in paths if path.is_file()}

    def chapter(self, name: str) -> Chapter:
        chapters = self.chapters()
        check_choice("chapter", name, chapters)
        return chapters[name]


def tags(cell: "NotebookNode") -> list[str]:
    """A cell's tags."""
    return list(cell.metadata.get("tags", []))


def outputs(notebook: "NotebookNode") -> Iterator["NotebookNode"]:
    """The outputs of all the cells."""
    for cell in notebook.cells:
        yield from cell.get("outputs", [])


def as_notebook(text: str | bytes) -> "NotebookNode":
    """From our own `json.dumps`. nbformat's checks and layout take ten times as long."""
    from nbformat import NotebookNode

    return json.loads(text, object_hook=NotebookNode)


def relinked(text: str, files: Collection[str]) -> str:
    """Links point at a page's source. Those to a page that is not among `files` become text."""
    sources = {Path(file).stem: file for file in files}

    def link(match: re.Match[str]) -> str:
        words, name, part = match.groups("")
        return f"[{words}]({sources[name]}{part})" if name in sources else words

    return _PAGE_LINK.sub(link, text)


@lru_cache(32)
def _header(comments: str) -> dict[str, Any]:
    front = yaml.safe_load(re.sub(r"^# ?", "", comments, flags=re.M)) or {}
    return front.get("jupyter", {}).get("popbook", {})


def _pages(entry: dict[str, Any]) -> Iterator[str]:
    yield from (entry[key] for key in ("root", "file") if key in entry)
    for key in ("parts", "chapters", "sections"):
        for child in entry.get(key, []):
            yield from _pages(child)
