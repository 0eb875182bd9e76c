"""A build is skipped only when its output is what a fresh one would be."""

import io
import re
import shutil
from contextlib import contextmanager

import pytest
from rich.console import Console

from popbook import cache, output, workflow
from popbook.plan import Planner
from popbook.workspace import workspace

CHAPTER = """\
# %% [markdown]
# # Tiny

# %% tags=["parameters"]
country = "sample"  # Where
table = "none"  # Anything (a file)
size = 1  # A number

# %%
import pathlib, sys

print("Take care", file=sys.stderr)
pathlib.Path("results/out.txt").write_text(size * pathlib.Path(table).read_text())
"""


@pytest.fixture
def book(tiny_book, tmp_path, monkeypatch):
    book = tiny_book(CHAPTER, "# Front\n\nOld words.")
    monkeypatch.setenv("POPBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "COMMAND", tmp_path / "code.py")
    (tmp_path / "code.py").write_text("a = 1")
    (tmp_path / "table.txt").write_text("one")
    return book


@pytest.fixture
def build(book, tmp_path):
    """Builds the book, and returns what the terminal says."""

    def build(out="out", fresh=False, **given):
        console = Console(file=io.StringIO())
        given = {"tiny": {"table": str(tmp_path / "table.txt")} | given}
        with workspace(fresh=fresh) as work:
            workflow.build(book, Planner(), tmp_path / out, console, given, work)
        return console.file.getvalue()

    return build


@pytest.fixture
def during_sphinx(monkeypatch):
    """Steps to take while the pages are built. Sphinx is slow, so its sources serve as pages."""
    steps = []

    @contextmanager
    def renderer(source, _modules):
        def render():
            while steps:
                steps.pop()()
            output.copy(source, source.with_name("built"))
            return source.with_name("built")

        yield render

    monkeypatch.setattr(workflow, "renderer", renderer)
    return steps


def append(path, text="\n"):
    path.write_text(path.read_text() + text)


def test_after_an_edit_the_output_is_that_of_a_fresh_build(book, build, tmp_path):
    assert "unchanged" not in build()
    again = build()
    assert "HTML (unchanged)" in again and "Warning from tiny: Take care" in again
    append(book.folder / "index.md", " New words.")
    edited, fresh = build(), build("fresh", fresh=True)
    assert "tiny (sample) (cached)" in edited and "cached" not in fresh
    for name in (
        "html/index.html",
        "html/tiny.html",
        "html/searchindex.js",
        "results/tiny/out.txt",
    ):
        ours, theirs = ((tmp_path / out / name).read_text("utf-8") for out in ("out", "fresh"))
        assert ours == theirs
    assert "New words." in (tmp_path / "out" / "html" / "index.html").read_text("utf-8")


def test_any_change_to_a_source_is_noticed(book, build, tmp_path, during_sphinx):
    build()
    for name in ("book/references.bib", "book/_static/book.css", "book/index.md"):
        append(book.root / name)
        assert ["unchanged" in build() for _ in range(2)] == [False, True]
        built = tmp_path / "out" / name.replace("book/", "html/")
        assert built.read_bytes() == (book.root / name).read_bytes()
    for name in ("_config.yml", "_toc.yml"):
        append(book.root / name)
        assert "unchanged" not in build()
    (book.folder / "_static" / "book.css").rename(book.folder / "_static" / "other.css")
    assert "unchanged" not in build()
    append(tmp_path / "code.py")
    assert not re.search("cached|unchanged", build())
    (tmp_path / "table.txt").write_text("two")
    for size, expected in (("1", "two"), ("2", "twotwo"), ("1", "two")):
        build(size=size)
        assert (tmp_path / "out" / "results" / "tiny" / "out.txt").read_text() == expected


def test_damaged_or_deleted_output_is_mended(build, tmp_path, during_sphinx):
    build()
    out = tmp_path / "out"
    names = {path.relative_to(out) for path in out.rglob("*")}
    for damage in (
        lambda: (out / "results" / "tiny" / "out.txt").write_text("two"),
        lambda: (out / "html" / "_static" / "book.css").unlink(),
        lambda: (out / "html" / "stray.html").touch(),
        lambda: shutil.rmtree(out / "notebooks"),
        lambda: [path.write_text("[") for path in (tmp_path / "cache" / "chapters").iterdir()],
    ):
        damage()
        assert "unchanged" not in build()
        assert {path.relative_to(out) for path in out.rglob("*")} == names
        assert (out / "results" / "tiny" / "out.txt").read_text() == "one"


@pytest.mark.parametrize("name", ["source/book/index.md", "code.py"])
def test_output_is_not_recorded_if_a_source_changed_meanwhile(build, tmp_path, during_sphinx, name):
    before = (tmp_path / name).read_text()
    during_sphinx.append(lambda: append(tmp_path / name))
    build()
    (tmp_path / name).write_text(before)
    assert "unchanged" not in build()
