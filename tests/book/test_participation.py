"""The participation chapter, run for a country and a scenario that are not the paper's."""

import pandas as pd
import pytest
from bs4 import BeautifulSoup
from typer.testing import CliRunner

from lib.studies.participation import Covariates, ParticipationModel, load_participation
from popbook.cli import app


def run(out, **given):
    words = [str(word) for pair in given.items() for word in ("-p", *pair)]
    return CliRunner().invoke(app, ["run", "participation", "--out", str(out), *words])


@pytest.mark.real_data
def test_a_page_for_polish_men(tmp_path):
    reform = {"reform_from": 2009, "further_reform": 3}
    quick = {"components": 2, "horizon": 12, "backtest_countries": "none", "workers": 1}
    result = run(tmp_path, country="poland", sex="male", origin=2019, **reform, **quick)
    assert result.exit_code == 0, result.output
    assert "Warning" not in result.output

    html = (tmp_path / "html" / "participation" / "participation.html").read_bytes()
    text = " ".join(BeautifulSoup(html, "html.parser").article.get_text().split())
    assert "Unemployment is left out for Poland: no series of unemployment is at hand." in text
    assert "Nobody observed the single ages" in text
    assert "July 2022" not in text

    results = tmp_path / "results" / "participation"
    assert not (results / "reproduction.csv").exists()
    saved = pd.read_csv(results / "forecast.csv")
    assert list(saved.columns) == ["method", "sex", "age", "year", "rate", "lower90", "upper90"]
    model = ParticipationModel(components=2, covariates=Covariates(**reform))
    expected = model.fit(load_participation("Poland").select_sex("male").until(2019)).compare(12)
    pd.testing.assert_frame_equal(saved, expected, atol=1e-4, check_dtype=False)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"origin": 1980}, "origin must be from 1986 to 2021"),
        ({"covariates": "marriage"}, "Unknown covariate 'marriage'"),
        ({"reform_until": 1990}, "before it starts in 1994"),
        ({"steady_education": 95}, "write 0.95"),
    ],
)
def test_a_parameter_that_does_not_suit_is_refused_before_the_chapter_runs(
    tmp_path, given, message
):
    result = run(tmp_path, country="sample", **given)
    assert result.exit_code == 2
    assert message in result.output
