"""The shelf life chapter on the sample, with other rules and a user's own errors."""

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from openpyxl import load_workbook
from playwright.sync_api import expect
from typer.testing import CliRunner

from lib.studies import shelf_life
from popbook.cli import app

LABELS = ("=SUM(A1)", "<b>x</b>")


def run(out, **given):
    words = [str(word) for pair in given.items() for word in ("-p", *pair)]
    command = ["run", "shelf_life", "--data", "sample", "--out", str(out), *words]
    return CliRunner().invoke(app, command)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shelf")
    rows = [f"{name},{h},{h * 1.5}" for name in LABELS for h in range(1, 7) for _ in range(5)]
    (folder / "mine.csv").write_text("\n".join(["indicator,horizon,error", *rows]))
    rules = {"jump_off": 2015, "first_jump_off": 1970, "migration_window": 5, "tolerance": 3.5}
    result = run(folder / "out", errors_file=folder / "mine.csv", paths=50, **rules)
    assert result.exit_code == 0, result.output
    assert "Warning" not in result.output
    return folder / "out"


@pytest.fixture(scope="module")
def profile():
    known, rules = shelf_life.load_accounts("sample").until(2015), {"migration_window": 5}
    errors = shelf_life.past_errors(known, range(1970, 2015), shelf_life.Rules(**rules))
    return shelf_life.error_profile(errors)


def test_the_workbook_is_green_for_each_shelf_life(out, profile):
    sheet = load_workbook(out / "results" / "shelf_life" / "forecast.xlsx").active
    rows = {row[0].value: row for row in sheet}
    green = next(row[0].fill for row in sheet if str(row[1].value).startswith("Within"))
    for name, years in shelf_life.shelf_lives(profile, 3.5)["years"].items():
        shaded = [cell.fill.fgColor == green.fgColor for cell in rows[name][2:]]
        assert shaded == [True] * years + [False] * (20 - years)


def test_a_users_errors_give_shelf_lives_and_their_labels_stay_text(out):
    saved = pd.read_csv(out / "results" / "shelf_life" / "elsewhere.csv", index_col=0)
    assert saved["years"].to_dict() == {"'=SUM(A1)": 2, "<b>x</b>": 2}
    html = (out / "html" / "shelf_life" / "shelf_life.html").read_bytes()
    assert "<b>x</b>" in BeautifulSoup(html, "html.parser").article.get_text()


def test_the_slider_regrades_the_forecast(out, profile, tab):
    tab.goto((out / "html" / "shelf_life" / "shelf_life.html").as_uri())
    box, lengths = tab.locator(".slider-chart"), []
    for key, tolerance in (("Home", 1), ("End", 10)):
        box.get_by_role("slider").press(key)
        life = shelf_life.shelf_lives(profile, tolerance).loc["Total population"]
        expect(box.locator("output")).to_contain_text(f"Total population: {life.shelf_life}.")
        lengths.append(box.locator(".chart").evaluate("chart => chart.data[0].x.length"))
        assert lengths[-1] == life.years + 1
    assert lengths[0] < lengths[1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"jump_off": 2030}, "jump_off must be from 1936 to 2021"),
        ({"first_jump_off": 2019}, "first_jump_off must be from 1931 to 2016"),
        ({"tolerance": 0.05}, "write 5"),
        ({"errors_file": "absent.csv"}, "absent.csv"),
    ],
)
def test_a_parameter_that_does_not_suit_is_refused_before_the_chapter_runs(
    tmp_path, given, message
):
    result = run(tmp_path, **given)
    assert result.exit_code == 2
    assert message in result.output
