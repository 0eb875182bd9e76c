"""The workforce chapter, run for a field and a scenario that are not the paper's."""

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from typer.testing import CliRunner

from popbook.cli import app


@pytest.mark.real_data
def test_an_engineering_page_is_about_engineers(tmp_path):
    given = {"workforce": "engineering", "horizon": 4, "paths": 50, "retirement_shift": -1.5}
    words = [str(word) for pair in given.items() for word in ("-p", *pair)]
    result = CliRunner().invoke(app, ["run", "science_workforce", "--out", str(tmp_path), *words])
    assert result.exit_code == 0, result.output
    assert "Warning" not in result.output

    html = (tmp_path / "html" / "science_workforce" / "science_workforce.html").read_bytes()
    text = " ".join(BeautifulSoup(html, "html.parser").article.get_text().split())
    assert "Sciences" not in text
    assert "degree in Engineering and Related Technologies" in text
    assert "Here that applies to Automotive Engineering and Technology;" in text
    assert "were chosen for scientists" in text
    assert "people retire 1.5 years earlier" in text

    results = tmp_path / "results" / "science_workforce"
    assert not (results / "reproduction.csv").exists()
    totals = pd.read_csv(results / "totals.csv")
    assert list(totals.columns) == ["discipline", "year", "mean", "lower90", "upper90"]
    assert len(totals) == 10 * len(range(2006, 2026))
    civil = totals.set_index(["discipline", "year"]).loc["Civil Engineering"]
    assert civil.loc[2021].tolist() == [46_032] * 3
    future = totals.query("year > 2021")
    assert ((future.lower90 < future["mean"]) & (future["mean"] < future.upper90)).all()
