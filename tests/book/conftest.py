import html
import os
import shutil
from pathlib import Path
from typing import NamedTuple

import nbformat
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from popbook.chapters import Book, tags
from popbook.execute import NOTEBOOK, execute_all, recorded, warnings_in
from popbook.notebooks import citations, readable
from popbook.pages import applies
from popbook.plan import Planner
from popbook.prose import glue_quotations

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Run(NamedTuple):
    """An executed chapter: its notebook, what its page would say, and its folder of tables."""

    notebook: nbformat.NotebookNode
    text: str
    results: Path

    def table(self, name):
        return pd.read_csv(self.results / f"{name}.csv")


@pytest.fixture(scope="session")
def page_text():
    """The words, code and output that an executed chapter's page shows."""
    cited = citations(Book().folder / "references.bib")

    def text(executed, job):
        glue_quotations(executed, recorded(executed, "quotations"))
        facts, parts = recorded(executed, "conditions"), []
        for cell in readable(executed, job, cited).cells[1:]:
            if applies(cell, facts, job) and "remove-cell" not in tags(cell):
                parts.append(html.unescape(cell.source) * ("remove-input" not in tags(cell)))
                for output in cell.get("outputs", []):
                    parts.append(output.get("text") or output.data.get("text/plain", ""))
        return " ".join(" ".join(parts).split())

    return text


@pytest.fixture(scope="session")
def run_chapter(tmp_path_factory, page_text):
    """Executes a chapter as `popbook run` does, but makes no HTML. It must not warn."""

    def run(chapter, /, **given):
        job = Planner().job(Book().chapter(chapter), {k: str(v) for k, v in given.items()})
        (done,) = execute_all([job], tmp_path_factory.mktemp(chapter))
        executed = nbformat.read(done.folder / NOTEBOOK, 4)
        assert warnings_in(executed) == []
        return Run(executed, page_text(executed, job), done.folder / "results")

    return run


@pytest.fixture
def tab():
    """A tab in headless Chromium, offline. It fails on a script's error or a request for a host."""
    program = os.environ.get("POPBOOK_BROWSER") or next(
        filter(None, map(shutil.which, BROWSERS)), None
    )
    if not program:
        pytest.skip("needs Chromium: put it on PATH, or give its path in POPBOOK_BROWSER")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        tab, errors, requests = browser.new_page(offline=True), [], []
        tab.on("pageerror", lambda error: errors.append(error))
        tab.on("request", lambda request: requests.append(request.url))
        yield tab
        browser.close()
    assert errors == []
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
