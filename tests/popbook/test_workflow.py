"""Whole builds and runs of a book with one tiny chapter."""

import io
import os
import signal
import subprocess
import sys
import tempfile
import time

import psutil
import pytest
from bs4 import BeautifulSoup
from openpyxl import load_workbook
from rich.console import Console

from lib import InputError
from popbook import workflow
from popbook.chapters import BuildError
from popbook.output import Output
from popbook.plan import Planner
from popbook.sphinx import BANNER

CHAPTER = """\
# %% [markdown]
# # Tiny
#
# Half is {{ size / 2:.1f }}, and it is {{ label }}, or {glue:text}`label`.
# See [the other chapter](other.ipynb).

# %% tags=["parameters"]
country = "australia"  # Where
label = "first"  # Any text
size = 2  # A number (0 or more)

# %%
import time
from pathlib import Path

import pandas as pd

from lib.publish import page

if size == 99:
    Path(label).touch()
    time.sleep(60)
page.glue(label=label)
page.conditions(large=size > 2)
page.save("table", pd.DataFrame({"country": [country], "share": [6 / size]}), "a table")

# %% [markdown] tags=["if-large"]
# It is large.

# %% [markdown] tags=["unless-large"]
# It is small.

# %% [markdown] if="size > 2"
# The excess is {{ 1 / (size - 2):.0% }}.

# %% [markdown] unless="size > 2"
# There is no excess.
"""


@pytest.fixture
def book(tiny_book):
    return tiny_book(CHAPTER, "# Front\n\n{doc}`nowhere`")


def run(book, out, **given):
    console = Console(file=io.StringIO(), soft_wrap=True)
    return workflow.run(book, "tiny", given, Planner(), out, console), console.file.getvalue()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_follows_its_parameters_and_a_failed_one_changes_nothing(book, tmp_path):
    out, sources = tmp_path / "my {runs} $HOME", contents(book.root)
    page, terminal = run(book, out, size="3", label="<b>*bold*</b>")
    html = page.read_text(encoding="utf-8")
    assert "&lt;b&gt;*bold*&lt;/b&gt;</span>.\nSee the other chapter." in html
    text = BeautifulSoup(html, "html.parser").article.get_text()
    assert "Half is 1.5, and it is <b>*bold*</b>, or <b>*bold*</b>." in text
    assert "It is large." in text and "The excess is 100%." in text
    assert "It is small." not in text and "no excess" not in text
    assert (out / "results" / "tiny" / "table.csv").read_text().split() == [
        "country,share",
        "sample,2",
    ]
    workbook = page.parent / BeautifulSoup(html, "html.parser").select("a.download")[1]["href"]
    assert workbook.read_bytes() == (out / "results" / "tiny" / "tiny_tables.xlsx").read_bytes()
    assert list(load_workbook(workbook)["table"].values) == [("country", "share"), ("sample", 2)]
    assert BANNER in html
    assert "SAMPLE" in terminal
    assert contents(book.root) == sources

    good = contents(out)
    with pytest.raises(
        BuildError, match=r"(?s)tiny failed in code cell 3.*ZeroDivisionError"
    ) as error:
        run(book, out, size="0")
    assert len(str(error.value).splitlines()) < 10
    assert contents(out) == good


def test_a_warning_from_sphinx_fails_the_build(book, tmp_path):
    with pytest.raises(BuildError, match="unknown document: 'nowhere'"):
        workflow.build(book, Planner(), tmp_path / "out", Console(quiet=True))
    assert not (tmp_path / "out").exists()


def test_a_build_takes_parameters_and_a_front_page_quotes_them_as_text(book, tmp_path):
    (book.folder / "index.md").write_text("# Front\n\nIt is {{ tiny.label }}.")
    given = {"tiny": {"label": "<b>*x*</b> {{ 7 }}"}}
    page = workflow.build(book, Planner(), tmp_path / "out", Console(quiet=True), given)
    assert "It is &lt;b&gt;*x*&lt;/b&gt; {{ 7 }}." in page.read_text(encoding="utf-8")


def test_a_quotation_that_fails_is_named(book, tmp_path):
    (book.folder / "tiny.py").write_text(CHAPTER.replace("size / 2", "sise / 2"))
    with pytest.raises(BuildError, match=r"In the text of tiny, sise / 2:.1f gives NameError"):
        run(book, tmp_path / "out")


def test_jupyter_book_alone_executes_the_book_and_shares_its_folder_with_popbook(book):
    (book.folder / "index.md").write_text("# Front\n\nIt is [{{ tiny.label }}](tiny.ipynb).")
    (book.folder / "tiny.ipynb").write_text("as jupytext leaves it")
    (book.root / "notes.md").write_text("not a page")
    program = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", program, "build", ".", "-W"]
    done = subprocess.run(command, cwd=book.root, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

    pages = book.root / "_build" / "html" / "book"
    front, tiny = (
        BeautifulSoup((pages / f"{n}.html").read_bytes(), "html.parser") for n in ("index", "tiny")
    )
    assert front.article.select_one('a[href="tiny.html"]').text == "first"
    assert BANNER in str(front)
    assert "Half is 1.0, and it is first" in tiny.article.get_text()
    table = pages / tiny.select_one("a.download")["href"]
    assert table.read_text().split() == ["country,share", "sample,3"]
    Output(book.root / "_build", "build").check()


def command(book, *words):
    """`popbook run tiny`."""
    # A shell's background jobs ignore SIGINT, and their children would inherit that.
    program = (
        "import signal, sys, pathlib; from popbook import cli, chapters; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); "
        "cli.Book = lambda root=pathlib.Path(sys.argv.pop()): chapters.Book(root); cli.app()"
    )
    return [sys.executable, "-c", program, "run", "tiny", *words, book.root]


def test_a_closed_pipe_does_not_lose_the_run(book, tmp_path):
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command(book, "--out", tmp_path / "out"), **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert (tmp_path / "out" / "html" / "tiny" / "tiny.html").is_file()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the size of files")
@pytest.mark.parametrize("cell", ["open('large', 'w').write(10**6 * 'x')", "'Sphinx will fill it'"])
def test_a_full_temporary_folder_gets_one_line(book, tmp_path, monkeypatch, cell):
    (book.folder / "tiny.py").write_text(f'# %% tags=["parameters"]\n\n# %%\n{cell}')
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    before = psutil.Process().rlimit(psutil.RLIMIT_FSIZE)
    psutil.Process().rlimit(psutil.RLIMIT_FSIZE, (500_000, before[1]))
    try:
        with pytest.raises(InputError) as error:
            run(book, tmp_path / "out")
    finally:
        psutil.Process().rlimit(psutil.RLIMIT_FSIZE, before)
    (line,) = str(error.value).splitlines()
    assert f"The temporary folder {temporary} cannot take the work: File too large." in line
    assert list(temporary.iterdir()) == []


def stopped(book, folder, sent):
    """The exit status and message of a run that is sent a signal while its chapter runs."""
    started = folder / "started"
    words = command(book, "-p", "size", "99", "-p", "label", started, "--out", folder / "out")
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        while not started.exists() and process.poll() is None:
            time.sleep(0.1)
        process.send_signal(sent)
        message = process.communicate(timeout=50)[1]
    return process.returncode, message.strip()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("interrupt", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_exits_non_zero_and_writes_nothing(book, tmp_path, interrupt):
    assert stopped(book, tmp_path, interrupt) == (
        130,
        "Interrupted. Any earlier output is as it was.",
    )
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_killed_run_leaves_the_earlier_output_and_the_next_succeeds(book, tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "table.csv").write_text("earlier")
    Output(tmp_path / "out", "run").replace({"results/tiny": tmp_path / "old"})
    good = contents(tmp_path / "out")
    assert stopped(book, tmp_path, signal.SIGKILL)[0] == -signal.SIGKILL
    assert contents(tmp_path / "out") == good
    assert "It is large." in run(book, tmp_path / "out", size="3")[0].read_text(encoding="utf-8")


EXERCISES = """
# %%
import lib

page.warn("Mind <b>this</b>.")
with page.attempt("The rival"):
    lib.Scenario(years=size - 2)

# %% tags=["solution"]
first = lib.Scenario(years=size - 2).years

# %% [markdown] tags=["solution"] if="first < 9"
# The first is {{ first }}.

# %% tags=["solution"]
second = 7

# %% [markdown] tags=["solution"]
# The second is {{ second }}.
"""


def test_neither_an_exercise_nor_a_rival_costs_the_page_and_warnings_come_first(book, tmp_path):
    (book.folder / "tiny.py").write_text(CHAPTER + EXERCISES)
    page, terminal = run(book, tmp_path / "out")
    article = BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser").article
    text, cause = article.get_text(), "years must be at least 1, not 0."
    *_, own, rival = (box.select("p")[-1].text for box in article.select(".admonition.warning"))
    assert own == "Mind <b>this</b>."
    assert rival.startswith(f"The rival could not be run. {cause}")
    assert text.index("Half is") < text.index(own) < text.index("There is no excess")
    assert f"Exercise 1 has no solution for this run. {cause}" in text
    assert "The first is" not in text and "The second is 7." in text
    assert "Exercise 1 has no solution" in terminal and "The rival could not" in terminal
