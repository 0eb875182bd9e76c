"""Pages and workbooks credit the publishers whose files were read, and no others."""

import shutil

import pytest
from bs4 import BeautifulSoup
from openpyxl import load_workbook
from rich.console import Console

from lib.data import fetch
from popbook import plan, workflow
from popbook.chapters import Book
from popbook.credits import credit, sources
from popbook.plan import Planner

CHAPTER = """\
# ---
# jupyter:
#   popbook:
#     pages: [extra.md]
# ---

# %% [markdown]
# # Tiny

# %% tags=["parameters"]
country = "Fiji"  # Where

# %%
import pandas as pd

from lib.publish import page

page.save("sources", pd.DataFrame({"people": [7]}), "a table")
page.save_workbook("shaded", page.ShadedTable(pd.DataFrame([[7]]), pd.DataFrame(), {}), "", "")
"""
UN = "United Nations, World Population Prospects 2024"


def job(chapter, **given):
    return Planner().job(Book().chapter(chapter), given)


@pytest.mark.parametrize("country", ["Fiji", "sample"])
def test_the_pages_and_workbooks_of_a_run(tiny_book, tmp_path, monkeypatch, country):
    monkeypatch.setattr(plan, "fetch_all", lambda *_, **__: {})  # the chapter opens no file
    book, real = tiny_book(CHAPTER, "# Front"), country != "sample"
    (book.folder / "extra.md").write_text("# Extra\n\n{{ credit.tiny }}\n")
    given = {} if real else {"country": country}
    page = workflow.run(book, "tiny", given, Planner(), tmp_path / "out", Console(quiet=True))
    for path in (page, page.with_name("extra.html")):
        text = BeautifulSoup(path.read_bytes(), "html.parser").article.text
        assert (f"{UN}. CC BY 3.0 IGO." in text, "Sources" in text) == (real, real)
    row = UN, "CC BY 3.0 IGO", "https://population.un.org/wpp"
    for name in ("tiny_tables", "shaded"):
        first, *rest = load_workbook(tmp_path / "out" / "results" / "tiny" / f"{name}.xlsx")
        assert any(7 in cells for cells in first.values)
        assert [row in sheet.values for sheet in rest] == [True] * real


def test_the_explorer_has_the_credit_of_the_chapter_that_feeds_it():
    assert "{{ credit.world }}" in (Book().folder / "explorer.md").read_text(encoding="utf-8")


def test_the_sample_has_no_credit_when_it_stands_in(no_real_data):
    assert credit(job("world")) == ""


@pytest.mark.real_data
@pytest.mark.filterwarnings("ignore:The newer counts")
def test_a_users_folder_has_no_credit_even_if_it_is_named_like_ours(tmp_path):
    ours = job("your_country", country="norway")
    assert sources(ours)["publisher"].tolist() == [
        "Human Mortality Database",
        "Human Fertility Database",
        "United Nations, World Population Prospects 2024",
    ]
    folder = shutil.copytree(fetch("norway/Population.txt").parent, tmp_path / "norway")
    assert credit(job("your_country", country=str(folder))) == ""


@pytest.mark.real_data
def test_austrias_publisher_is_credited_only_where_austria_is_read():
    for others, read in {"none": False, "AT": True}.items():
        text = credit(job("participation", country="Japan", backtest_countries=others))
        assert ("OECD" in text, "Austrian" in text) == (True, read)
