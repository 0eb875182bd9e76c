"""A folder's `tables.yml`, which gives `read_table`'s arguments for each of its files."""

import ast
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import fields
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from lib.data.files import read_text
from lib.data.spreadsheets.request import Request
from lib.errors import InputError, check_choice, unknown

SETTINGS = "tables.yml"
Arguments = dict[str, Any]

_NAMES = [field.name for field in fields(Request)]
_NUMBER = r"[1-9][0-9]{0,9}(\.0|e[0-9])?|0\.[0-9]+"  # 1000, 1e3 or 0.001, but not 1.000 or 01


class Listed(NamedTuple):
    """The files that a name in the settings stands for, and the arguments of each table there."""

    paths: list[Path]
    tables: list[Arguments]


Settings = dict[str, Listed]


def is_settings(path: Path) -> bool:
    """Whether a file is `tables.yml`, or what an editor may have called it."""
    return bool(re.fullmatch(r"tables\.ya?ml(\.txt)?", path.name, re.I))


def compose_yaml(path: Path) -> yaml.Node | None:
    """A YAML file's nodes, whose values are text. YAML would make `no` false and `010` eight.

    No-break spaces, which come with text copied from a page, are spaces.
    """
    try:
        return yaml.compose(re.sub("[\xa0\u2007\u202f]", " ", read_text(path)), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}," if mark else ""
        cause = getattr(error, "problem", None) or "it is not text"
        raise InputError(f"{path}{line} is not valid YAML: {cause}.") from error


def read_settings(paths: Sequence[Path]) -> Settings:
    """What the settings file among `paths`, if there is one, says of the others."""
    own, others = [p for p in paths if is_settings(p)], [p for p in paths if not is_settings(p)]
    if len(own) > 1:
        raise InputError(f"{own[0]} and {own[1]} both hold settings. Keep one of them.")
    document = compose_yaml(own[0]) if own else None
    if document is None or document.value == "":
        return {}
    try:
        return {
            name: Listed(_files(name, others), [_arguments(name, each) for each in _items(node)])
            for name, node in _entries(document).items()
        }
    except InputError as error:
        raise InputError(f"In {own[0]}: {error}") from error


def _files(name: str, paths: Sequence[Path]) -> list[Path]:
    """The file of that name, however its accents, spaces and capitals are typed, or a pattern's."""

    def plain(text: str) -> str:
        return unicodedata.normalize("NFKC", text).casefold()

    found = [path for path in paths if path.name == name]
    found = found or [
        p for p in paths if fnmatchcase(plain(p.name), plain(name).replace("[", "[[]"))
    ]
    if name in _NAMES and not found:
        raise InputError(f"{name} must be indented under the name of the file that it is for.")
    if not found:
        raise unknown("file", name, [path.name for path in paths])
    return found


def _arguments(file: str, node: yaml.Node) -> Arguments:
    arguments = {}
    try:
        for name, given in _entries(node).items():
            check_choice("setting", name, _NAMES)
            if not given.value:
                raise InputError(f"{name} has no value.")
            arguments[name] = _value(given, name)
        Request(**arguments)
    except InputError as error:
        raise InputError(f"for {file}, {error}") from error
    return arguments


def _value(node: yaml.Node, name: str, depth: int = 0) -> Any:
    """Text, since a sheet may be called 2020, but for a unit and the position of a column."""
    if isinstance(node, yaml.ScalarNode):
        text = unicodedata.normalize("NFC", node.value)
        numeric = name == "unit" or (name == "where" and not node.style)
        return ast.literal_eval(text) if numeric and re.fullmatch(_NUMBER, text) else text
    if depth > 1:
        raise InputError(f"line {node.start_mark.line + 1} is nested too deeply.")
    if isinstance(node, yaml.SequenceNode):
        return [_value(each, name, depth + 1) for each in node.value]
    return {key: _value(each, name, depth + 1) for key, each in _entries(node).items()}


def _items(node: yaml.Node) -> list[yaml.Node]:
    return node.value if isinstance(node, yaml.SequenceNode) else [node]


def _entries(node: yaml.Node) -> dict[str, yaml.Node]:
    pairs = node.value if isinstance(node, yaml.MappingNode) else None
    if pairs is None or not all(isinstance(key, yaml.ScalarNode) for key, _ in pairs):
        raise InputError(
            f"line {node.start_mark.line + 1} must have a name, a colon, a space and a value, as "
            "in `deaths.csv: {kind: deaths, unit: 1000}`, or such lines indented under it."
        )
    entries = {}
    for key, value in pairs:
        if key.value in entries:
            raise InputError(f"line {key.start_mark.line + 1} sets {key.value} a second time.")
        entries[key.value] = value
    return entries


def as_line(name: str, tables: list[Arguments]) -> str:
    """The line of the settings for a file.

    >>> as_line("a.csv", [{"kind": "deaths", "value": "no"}])
    "a.csv: {kind: deaths, value: 'no'}"
    """
    entry = {name: tables[0] if len(tables) == 1 else tables}
    style: Any = {"default_flow_style": True, "allow_unicode": True, "sort_keys": False}
    return yaml.safe_dump(entry, width=math.inf, **style).strip()[1:-1]
