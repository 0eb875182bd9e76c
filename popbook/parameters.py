"""A chapter's parameters: reading them from its cell, and checking the values that users give.

Each line of the cell is `name = default  # Meaning`. The default fixes the type, and the meaning
may end with a range, `(1 to 100)` or `(0 or more)`, with choices, `(this | that)`, or with
`(a file)`.
A meaning that says "as a share" or "in per cent" gets a hint when it is given the other.
A default of None is a number that the chapter works out: whole, unless its range has decimals.
"""

import ast
import io
import math
import re
import tokenize
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from lib.errors import InputError, check_choice, check_number, check_percent, check_share
from lib.resources import user_path

Value = bool | int | float | str | None

_RANGE = re.compile(r"\((-?[\d.]+) (?:to (-?[\d.]+)|or more|or later)\)$")
_CHOICES = re.compile(r"\(([^()]+ \| [^()]+)\)$")


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell."""

    name: str
    default: Value
    meaning: str

    @property
    def is_file(self) -> bool:
        """Whether a value other than the default is the path of a file."""
        return self.meaning.endswith("(a file)")

    def parse(self, text: str) -> Value:
        """The value that `text` stands for, or an error that names the nearest valid one."""
        if isinstance(self.default, bool):
            check_choice(self.name, text.lower(), ("true", "false"))
            return text.lower() == "true"
        if isinstance(self.default, str):
            if choices := _CHOICES.search(self.meaning):
                check_choice(self.name, text, choices[1].split(" | "))
            if not text.strip():
                raise InputError(f"{self.name} is empty. Its default is {self.default!r}.")
            if self.is_file and text != self.default:
                return str(user_path(text).resolve())  # chapters run in another folder
            return text
        if self.default is not None:
            return self._number(text.strip(), whole=isinstance(self.default, int))
        if text.strip().lower() in ("none", "null", "auto"):
            return None
        limits = _RANGE.search(self.meaning)
        return self._number(text.strip(), whole=not (limits and "." in limits[0]))

    def _number(self, text: str, whole: bool) -> int | float:
        kind = int if whole else float
        low, high = -math.inf, math.inf
        if limits := _RANGE.search(self.meaning.replace(",", "")):
            low, high = kind(limits[1]), kind(limits[2]) if limits[2] else high
        share, percent = "as a share" in self.meaning, "in per cent" in self.meaning
        try:
            value = kind(text)
        except ValueError:
            if share and text.endswith("%") and (meant := _guess(text[:-1], False)) is not None:
                raise InputError(
                    f"{self.name} is a share, not a percentage. For {text}, write {meant / 100:g}."
                ) from None
            guess = _guess(text.removesuffix("%") if percent else text, whole)
            hint = (
                f"Its default is {self.default}."
                if guess is None
                else f"The nearest valid value is {min(max(guess, low), high)}."
            )
            wanted = "a whole number" if whole else "a number"
            raise InputError(f"{self.name} must be {wanted}, not {text!r}. {hint}") from None
        if share:
            check_share(self.name, value, low, high)
        if percent:
            check_percent(self.name, value, low, high)
        check_number(self.name, value, low, high, whole=whole)
        return value


def read_cell(source: str, where: str) -> dict[str, Parameter]:
    """The parameters in the source of a cell, by name."""
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = {t.start[0]: t.string.lstrip("# ") for t in tokens if t.type == tokenize.COMMENT}
    parameters = {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign([ast.Name(name)], value) if statement.lineno in comments:
                default = ast.literal_eval(value)
                parameters[name] = Parameter(name, default, comments[statement.lineno])
            case _:
                raise InputError(
                    f"In the parameters of {where}, {ast.unparse(statement)!r} is not of the form "
                    "name = default  # Meaning."
                )
    return parameters


def write_cell(parameters: dict[str, Parameter], values: dict[str, Value]) -> str:
    """The source of a parameters cell with `values` in place of the defaults."""
    return "\n".join(
        f"{name} = {values.get(name, parameter.default)!r}  # {parameter.meaning}"
        for name, parameter in parameters.items()
    )


def _guess(text: str, whole: bool) -> int | float | None:
    """The number that was probably meant by 10,000, 0,2 or 2.5."""
    from lib.data.cells import parse_number

    readings = [value for mark in ".," if (value := parse_number(text.strip(), mark)) is not None]
    if not readings or "%" in text:
        return None
    return round(max(readings)) if whole else min(readings)


if TYPE_CHECKING:
    from popbook.chapters import Book, Chapter

Given = dict[str, str]


def for_chapters(path: Path, book: "Book") -> dict[str, Given]:
    """By chapter: its own section, over the values at the top that it has parameters for."""
    shared, sections = read_file(path)
    chapters = book.chapters()
    shared = {k: v for k, v in shared.items() if v or k not in chapters}  # an empty section
    takes = {name: _shares(chapter) for name, chapter in chapters.items()}
    for name in sections:
        check_choice(f"chapter in {path}:", name, chapters)
    for name in shared:
        check_choice(f"parameter in {path}:", name, sorted(set().union(*takes.values())))
    return {
        name: {key: shared[key] for key in names if key in shared} | sections.get(name, {})
        for name, names in takes.items()
    }


def for_chapter(path: Path, book: "Book", name: str) -> Given:
    """One chapter's share. A file with no sections is taken to be for that chapter alone."""
    shared, sections = read_file(path)
    return for_chapters(path, book)[book.chapter(name).name] if sections else shared


def _shares(chapter: "Chapter") -> list[str]:
    """Participation has countries of its own, so a shared `country` is not for it."""
    study = chapter.study()
    own = study.parameter if study and study.own_names else None
    return [name for name in chapter.parameters() if name != own]


def read_file(path: Path) -> tuple[Given, dict[str, Given]]:
    """The `name: value` pairs at the top of a YAML file, and those under each chapter's name.

    Values stay text, to be read as they would be on the command line. YAML's own guesses would make
    `no` false and `010` eight.
    """
    from lib.data.settings import compose_yaml

    document = compose_yaml(path)
    if document is None:
        return {}, {}
    if not isinstance(document, yaml.MappingNode):
        raise InputError(f"{path} must have one `name: value` on each line, such as `seed: 2`.")
    top = _entries(document, path, yaml.ScalarNode | yaml.MappingNode)
    shared = {name: node.value for name, node in top.items() if isinstance(node, yaml.ScalarNode)}
    sections = {
        name: {key: each.value for key, each in _entries(node, path, yaml.ScalarNode).items()}
        for name, node in top.items()
        if isinstance(node, yaml.MappingNode)
    }
    return shared, sections


def _entries(mapping: yaml.MappingNode, path: Path, allowed: Any) -> dict[str, yaml.Node]:
    entries = {}
    for key, value in mapping.value:
        place = f"{path}, line {key.start_mark.line + 1},"
        if not isinstance(key, yaml.ScalarNode) or not isinstance(value, allowed):
            raise InputError(f"{place} must give one name a single value, not a list or a table.")
        if key.value in entries:
            raise InputError(f"{place} sets {key.value} a second time.")
        entries[key.value] = value
    return entries
