"""What can be checked of each chapter without running it."""

import ast
import re
import statistics
import symtable
from collections import Counter
from itertools import takewhile

import pytest

from popbook.chapters import Book, tags
from popbook.prose import quotations, split_format

CHAPTERS = Book().chapters()
SCREEN = 25  # lines

each_chapter = pytest.mark.parametrize("chapter", CHAPTERS.values(), ids=CHAPTERS)


def cells(chapter, kind):
    return [cell for cell in chapter.notebook().cells if cell.cell_type == kind]


def lines(cell):
    return len(cell.source.splitlines())


@each_chapter
def test_the_anatomy(chapter):
    prose = "\n".join(cell.source for cell in cells(chapter, "markdown"))
    assert re.findall(r"^## (.+)", prose, re.M)[-3:] == ["Summary", "Exercises", "Further reading"]
    opening = takewhile(lambda cell: cell.cell_type == "markdown", chapter.notebook().cells)
    assert any("You will learn" in cell.source for cell in opening)
    exercises = re.findall(r"^\*\*\d+\.\*\*", prose.partition("## Exercises")[2], re.M)
    assert len(exercises) == sum("solution" in tags(c) for c in cells(chapter, "code")) >= 3


@each_chapter
def test_every_default_passes_its_own_check(chapter):
    for parameter in chapter.parameters().values():
        assert parameter.parse(str(parameter.default)) == parameter.default


@each_chapter
def test_cells_are_short_whether_shown_or_not_and_most_code_is_shown(chapter):
    code = [cell for cell in cells(chapter, "code") if "solution" not in tags(cell)]
    hidden = [cell for cell in code if {"remove-cell", "remove-input"} & set(tags(cell))]
    assert [cell.source for cell in code if lines(cell) > SCREEN] == []
    assert statistics.median(map(lines, code)) <= 8
    assert sum(map(lines, hidden)) <= sum(map(lines, code)) / 3


@each_chapter
def test_a_name_in_the_text_means_one_thing_throughout(chapter):
    """The text is filled in last, so a later cell that reused a name would change it."""
    asked = [split_format(q)[0] for c in cells(chapter, "markdown") for q in quotations(c.source)]
    for cell in chapter.notebook().cells:
        asked += [cell.metadata[key] for key in ("if", "unless") if key in cell.metadata]
    nodes = [node for text in asked for node in ast.walk(ast.parse(text))]
    names = [node for node in nodes if isinstance(node, ast.Name)]
    own = {name.id for name in names if isinstance(name.ctx, ast.Store)}  # of comprehensions
    bound = Counter(
        symbol.get_name()
        for cell in cells(chapter, "code")
        if "parameters" not in tags(cell)
        for symbol in symtable.symtable(cell.source, chapter.name, "exec").get_symbols()
        if symbol.is_assigned()
    )
    assert names
    assert {name.id for name in names if bound[name.id] > 1} - own == set()


@each_chapter
def test_nothing_that_a_student_runs_comes_after_a_cell_that_their_edition_lacks(chapter):
    dropped = [bool({"solution", "remove-cell"} & set(tags(c))) for c in cells(chapter, "code")]
    assert dropped == sorted(dropped)
