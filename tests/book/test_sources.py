"""What can be checked of each chapter without running it."""

import re
import statistics
from pathlib import Path

import nbformat
import pytest

from popbook.chapters import Book, tags

CHAPTERS = Book().chapters()
BASELINES = Path(__file__).parents[1] / "baselines"

each_chapter = pytest.mark.parametrize("chapter", CHAPTERS.values(), ids=CHAPTERS)


@each_chapter
def test_the_baseline_has_the_chapters_code_and_was_executed(chapter):
    baseline = nbformat.read(BASELINES / f"{chapter.name}.ipynb", 4).cells
    own = [cell.source for cell in baseline if not cell.source.startswith("# Parameters\n")]
    code = [cell.source for cell in chapter.notebook().cells if cell.cell_type == "code"]
    assert own == code, "The chapter has changed. Run: make baselines"
    assert all(cell.execution_count for cell in baseline)
    assert any(cell.outputs for cell in baseline)


@each_chapter
def test_the_anatomy(chapter):
    cells = chapter.notebook().cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert re.findall(r"^## (.+)", prose, re.M)[-3:] == ["Summary", "Exercises", "Further reading"]
    assert "You will learn" in cells[0].source
    exercises = re.findall(r"^\*\*\d+\.\*\*", prose.partition("## Exercises")[2], re.M)
    assert len(exercises) == sum("solution" in tags(cell) for cell in cells) >= 3


@each_chapter
def test_every_default_passes_its_own_check(chapter):
    for parameter in chapter.parameters().values():
        assert parameter.parse(str(parameter.default)) == parameter.default


def test_the_median_visible_code_cell_is_at_most_eight_lines():
    cells = [cell for chapter in CHAPTERS.values() for cell in chapter.notebook().cells]
    hidden = {"remove-cell", "remove-input", "solution"}
    shown = [c for c in cells if c.cell_type == "code" and not hidden & set(tags(c))]
    assert statistics.median(len(cell.source.splitlines()) for cell in shown) <= 8


@each_chapter
def test_nothing_that_a_student_runs_comes_after_a_cell_that_their_edition_lacks(chapter):
    code = [cell for cell in chapter.notebook().cells if cell.cell_type == "code"]
    dropped = [bool({"solution", "remove-cell"} & set(tags(cell))) for cell in code]
    assert dropped == sorted(dropped)
