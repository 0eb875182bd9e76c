"""A YAML file of parameters, for one chapter or for several.

Values stay text, to be read as they would be on the command line. YAML's own guesses would make
`no` false and `010` eight.
"""

from pathlib import Path
from typing import Any

import yaml

from lib.data.files import read_text
from lib.errors import InputError, check_choice
from lib.publish.chapters import Book, Chapter
from lib.publish.jobs import subject_of

Given = dict[str, str]


def for_chapters(path: Path, book: Book) -> dict[str, Given]:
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


def for_chapter(path: Path, book: Book, name: str) -> Given:
    """One chapter's share. A file with no sections is taken to be for that chapter alone."""
    shared, sections = read_file(path)
    return for_chapters(path, book)[book.chapter(name).name] if sections else shared


def _shares(chapter: Chapter) -> list[str]:
    """Participation has countries of its own, so a shared `country` is not for it."""
    own_countries = subject_of(chapter) == "participation"
    return [name for name in chapter.parameters() if not (own_countries and name == "country")]


def read_file(path: Path) -> tuple[Given, dict[str, Given]]:
    """The `name: value` pairs at the top of a file, and those under each chapter's name."""
    try:
        document = yaml.compose(read_text(path), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}," if mark else ""
        cause = getattr(error, "problem", None) or "it is not text"
        raise InputError(f"{path}{line} is not valid YAML: {cause}.") from error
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
