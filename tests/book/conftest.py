import os
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import sync_playwright

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def popbook():
    """Runs the command as a user would, and returns what it printed. It must not warn."""

    def run(*words, **environment):
        command = [sys.executable, "-c", "from popbook.cli import app; app()", *words]
        done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert "Warning" not in done.stdout + done.stderr
        return done.stdout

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
