"""The chapter on awkward countries, each given as a folder of a user's own tables."""

import hashlib
import json

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from typer.testing import CliRunner

import lib
from lib.data import make_sample
from popbook.cli import app

NAME = "<b>x</b>"
COUNTRIES = {
    "tiny": ({"size": 0.012}, 1981),
    "shrinking": ({"migration": -0.5}, 1981),
    "short": ({}, 1996),
}


@pytest.fixture(scope="module", params=COUNTRIES)
def made(request, tmp_path_factory):
    settings, first = COUNTRIES[request.param]
    country, folder = (
        make_sample(2, **settings).country,
        tmp_path_factory.mktemp("é " + request.param),
    )
    for name in ("population", "deaths", "births"):
        table = getattr(country, name).sel(year=slice(first, None)).round().to_series()
        table.reset_index(name=name).to_csv(folder / f"{name}.csv", index=False)
    given = {"country": folder, "name": NAME, "paths": 200, "total_fertility": 3}
    words = [str(word) for pair in given.items() for word in ("-p", *pair)]
    result = CliRunner().invoke(app, ["run", "your_country", "--out", str(folder / "out"), *words])
    assert result.exit_code == 0, result.output
    assert "Warning" not in result.output
    return country, folder


def table(folder, name):
    return pd.read_csv(folder / "out" / "results" / "your_country" / f"{name}.csv")


def test_the_forecast_carries_on_from_the_data(made):
    country, folder = made
    forecast = table(folder, "forecast")
    assert list(forecast.columns) == ["year", "sex", "age", "mean", "median", "lower80", "upper80"]
    assert (forecast.lower80 >= 0).all()
    past, future = country.population.sum(["sex", "age"]), forecast.groupby("year")["mean"].sum()
    assert future[2021] == past[-1]
    assert future[2031] / future[2021] == pytest.approx(
        past[-1].item() / past[-11].item(), abs=0.05
    )
    babies = [
        t.query("year == 2040 and age == 0")["mean"].sum()
        for t in (forecast, table(folder, "scenario"))
    ]
    assert babies[1] / babies[0] == pytest.approx(3 / 1.7, rel=0.15)


def test_the_name_is_text_and_the_page_has_a_track_record(made):
    _, folder = made
    html = (folder / "out" / "html" / "your_country" / "your_country.html").read_bytes()
    page = BeautifulSoup(html, "html.parser").article
    assert f"{NAME} had" in page.get_text()
    assert not [tag for tag in page.select("b") if tag.text == "x"]
    assert "the 80% intervals held" in page.get_text()


def test_the_output_records_what_it_was_made_from(made):
    _, folder = made
    made = json.loads((folder / "out" / "results" / "your_country" / "provenance.json").read_text())
    assert (made["seed"], made["version"], made["parameters"]["paths"]) == (1, lib.__version__, 200)
    checksum = hashlib.sha256((folder / "deaths.csv").read_bytes()).hexdigest()
    assert made["data"][f"{folder.name}/deaths.csv"] == checksum
