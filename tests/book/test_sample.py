"""What each page says of the sample, from the baselines. nbval checks that they are current."""

import re
from pathlib import Path

import nbformat
import pytest

from popbook.chapters import Book
from popbook.execute import recorded
from popbook.pages import glued
from popbook.plan import Job
from popbook.prose import evaluating_cell

CHAPTERS = Book().chapters()

pytestmark = pytest.mark.parametrize("name", CHAPTERS)


def baseline(name):
    return nbformat.read(Path(__file__).parents[1] / "baselines" / f"{name}.ipynb", 4)


def executed(name):
    """The chapter, with its baseline's outputs."""
    notebook = CHAPTERS[name].notebook()
    notebook.cells.append(evaluating_cell(notebook))
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    run = [cell for cell in baseline(name).cells if not cell.source.startswith("# Parameters\n")]
    same = [cell.source for cell in run] == [cell.source for cell in code]
    assert same, "The chapter has changed. Run: make baselines"
    for cell, done in zip(code, run, strict=True):
        assert done.execution_count
        cell.outputs = done.outputs
    return notebook


def test_a_page_names_no_real_country_and_no_papers_figure(name, page_text):
    notebook = executed(name)
    assert "Australia" not in page_text(notebook, Job(CHAPTERS[name], {"country": "sample"}, True))
    assert "reproduction.csv" not in recorded(notebook, "downloads")


def test_every_quoted_number_is_one(name):
    texts = [*recorded(baseline(name), "quotations").values(), *glued(baseline(name)).values()]
    assert len(texts) > 10
    assert [x for x in texts if re.search(r"^\s*$|\b(nan|inf)\b|xarray|\.\d{6}", x)] == []


def test_the_front_page_gets_all_that_it_quotes(name):
    front = (Book().folder / "index.md").read_text(encoding="utf-8")
    texts = glued(baseline(name))
    assert set(re.findall(rf"\{{\{{ {name}\.(\w+)", front)) <= set(texts)
    assert "Australia" not in front + " ".join(texts.values())
