"""The pension chapter on the sample, run for a target that is not the paper's."""

from pathlib import Path

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from numpy.testing import assert_allclose
from playwright.sync_api import expect
from typer.testing import CliRunner

import lib
from lib.studies import pension
from popbook.cli import app

OWN = "2030=68, 2040=69y6m"
PAGE = Path("html/pension_age/pension_age.html")


def run(out, target):
    given = {"country": "sample", "target_ratio": target, "paths": 200, "own_scheme": OWN}
    words = [str(word) for pair in given.items() for word in ("-p", *pair)]
    result = CliRunner().invoke(app, ["run", "pension_age", "--out", str(out), *words])
    assert result.exit_code == 0, result.output
    assert "Warning" not in result.output
    return out


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return run(tmp_path_factory.mktemp("pension"), 0.25)


@pytest.fixture(scope="module")
def people(sample):
    """The same futures as the chapter's."""
    fit = lib.population_model("coherent").fit(sample.country.until(2019))
    return fit.simulate(horizon=50, paths=200, seed=1).population


def table(out, name):
    return pd.read_csv(out / "results" / "pension_age" / f"{name}.csv")


def article(out):
    return BeautifulSoup((out / PAGE).read_bytes(), "html.parser").article


def test_the_tables_follow_the_target(out, people):
    saved = table(out, "scheme")
    assert list(saved.columns) == ["year", "age", "lower", "upper"]
    expected = pension.target_scheme(people, 0.25).to_dataframe().loc[2020:].reset_index()
    assert_allclose(saved, expected, atol=1e-4)

    own = lib.dependency_ratio(people.sel(year=2050), pension_age=69.5)
    row = table(out, "ratios").set_index(["scheme", "year"]).loc["Your own", 2050]
    assert_allclose(row[["mean", "chance_above_target"]], [own.mean(), (own > 0.25).mean()])


def test_the_text_follows_the_target(out, people):
    prose = article(out).select("p")
    text = " ".join(" ".join(paragraph.get_text() for paragraph in prose).split())
    ages = pension.target_scheme(people, 0.25).sel(year=2050).values()
    age, lower, upper = map(pension.years_and_months, ages)
    assert "hold the ratio to 25%?" in text
    assert f"For 2050 it is {age}, with an 80% range from {lower} to {upper}." in text
    assert "The lowest scheme for a target of 25%" in text
    assert "23%" not in text


def test_the_figures_that_depend_on_the_target_follow_it(out, tmp_path):
    def pictures(out):
        folder = (out / PAGE).parent
        images = article(out).select("figure img")
        return {i.find_parent("figure")["id"]: (folder / i["src"]).read_bytes() for i in images}

    ours, others = pictures(out), pictures(run(tmp_path, 0.23))
    changed = {name.removeprefix("pension-") for name in ours if ours[name] != others[name]}
    assert {"ratios", "scheme", "check", "edges", "chances", "years-left", "update"} <= changed
    assert not changed & {"history", "policies", "population", "pyramid"}


def test_the_slider_redraws_the_scheme_with_no_server(out, people, tab):
    tab.goto((out / PAGE).as_uri())
    box = tab.locator(".slider-chart")
    slider, line = box.get_by_role("slider"), box.locator(".scatterlayer .js-line").nth(2)

    def check(percent):
        expect(box.locator("strong")).to_have_text(f"Target ratio: {percent}%")
        schemes = pension.target_scheme(people, percent / 100)
        drawn = box.locator(".chart").evaluate("chart => chart.data.slice(0, 3).map(t => t.y)")
        assert_allclose(drawn, schemes[["lower80", "upper80", "mean"]].to_dataarray(), atol=1e-5)
        verdict = pension.verdict(pension.shortfalls(people, schemes[["mean"]], percent / 100))
        expect(box.locator("output")).to_contain_text(verdict)
        return line.get_attribute("d")

    shapes = [check(25)]
    slider.press("ArrowLeft")
    shapes.append(check(24))
    slider.press("End")
    shapes.append(check(30))
    slider.click(position={"x": 2, "y": 10})
    shapes.append(check(20))
    assert len(set(shapes)) == 4
    expect(tab.locator("mjx-container").first).to_be_visible()  # plotly has left MathJax alone
