"""Chapters on data and parameters that are not their papers'."""

import hashlib
import json
import re

import pandas as pd
import pytest
from openpyxl import load_workbook

import lib
from lib.data import make_sample
from lib.evaluation import usual_origins
from lib.studies import shelf_life
from lib.studies.participation import Covariates, ParticipationModel, load_participation
from popbook.chapters import outputs

MARKUP = "<b>x</b>"


@pytest.mark.real_data
def test_participation_for_polish_men(run_chapter):
    reform = {"reform_from": 2009, "further_reform": 3}
    quick = {"components": 2, "horizon": 12, "backtest_countries": "none", "workers": 1}
    run = run_chapter("participation", country="poland", sex="male", origin=2019, **reform, **quick)
    assert "Not all four can be used for Poland." in run.text
    assert "no series of unemployment is at hand" in run.text
    assert "Nobody observed the single ages" in run.text
    assert "July 2022" not in run.text

    assert not (run.results / "reproduction.csv").exists()
    saved = run.table("forecast")
    assert list(saved.columns) == ["method", "sex", "age", "year", "rate", "lower90", "upper90"]
    model = ParticipationModel(components=2, covariates=Covariates(**reform))
    expected = model.fit(load_participation("Poland").select_sex("male").until(2019)).compare(12)
    pd.testing.assert_frame_equal(saved, expected, atol=1e-4, check_dtype=False)


@pytest.mark.real_data
def test_an_engineering_page_is_about_engineers(run_chapter):
    given = {"workforce": "engineering", "horizon": 4, "paths": 50, "retirement_shift": -1.5}
    run = run_chapter("science_workforce", **given)
    assert "Sciences" not in run.text
    assert "degree in Engineering and Related Technologies" in run.text
    assert "Here that applies to Automotive Engineering and Technology;" in run.text
    assert "were chosen for scientists" in run.text
    assert "people retire 1.5 years earlier" in run.text

    assert not (run.results / "reproduction.csv").exists()
    totals = run.table("totals")
    assert list(totals.columns) == ["discipline", "year", "mean", "lower90", "upper90"]
    assert len(totals) == 10 * len(range(2006, 2026))
    civil = totals.set_index(["discipline", "year"]).loc["Civil Engineering"]
    assert civil.loc[2021].tolist() == [46_032] * 3
    future = totals.query("year > 2021")
    assert ((future.lower90 < future["mean"]) & (future["mean"] < future.upper90)).all()


def test_shelf_lives_from_other_rules_and_from_a_users_errors(run_chapter, tmp_path):
    rows = [f"{name},{h},{h * 1.5}" for name in ("=SUM(A1)", MARKUP) for h in range(1, 7)] * 5
    (tmp_path / "mine.csv").write_text("\n".join(["indicator,horizon,error", *rows]))
    rules = {"jump_off": 2015, "first_jump_off": 1970, "migration_window": 5, "tolerance": 3.5}
    run = run_chapter(
        "shelf_life", country="sample", errors_file=tmp_path / "mine.csv", paths=50, **rules
    )

    assert run.table("elsewhere").set_index("indicator").years.to_dict() == {
        "'=SUM(A1)": 2,
        MARKUP: 2,
    }
    shown = "".join(output.get("data", {}).get("text/html", "") for output in outputs(run.notebook))
    assert "&lt;b&gt;x&lt;/b&gt;" in shown
    assert MARKUP not in shown

    known = shelf_life.load_accounts("sample").until(2015)
    errors = shelf_life.past_errors(known, range(1970, 2015), shelf_life.Rules(migration_window=5))
    profile = shelf_life.error_profile(errors)
    sheet = load_workbook(run.results / "forecast.xlsx").active
    rows = {row[0].value: row for row in sheet}
    green = next(row[0].fill for row in sheet if str(row[1].value).startswith("Within"))
    for name, years in shelf_life.shelf_lives(profile, 3.5)["years"].items():
        shaded = [cell.fill.fgColor == green.fgColor for cell in rows[name][2:]]
        assert shaded == [True] * years + [False] * (20 - years)


def own_folder(folder, first_year, **settings):
    """A made-up country, saved as a user's tables."""
    country = make_sample(2, **settings).country
    for name in ("population", "deaths", "births"):
        table = getattr(country, name).sel(year=slice(first_year, None)).round().to_series()
        table.reset_index(name=name).to_csv(folder / f"{name}.csv", index=False)
    return country.population.sum(["sex", "age"]).to_series()


@pytest.mark.parametrize(
    ("first_year", "settings"),
    [(1981, {"size": 0.012}), (1981, {"migration": -0.5}), (1996, {})],
    ids=["tiny", "shrinking", "short"],
)
def test_an_awkward_countrys_forecast_carries_on_from_its_data(tmp_path, first_year, settings):
    past = own_folder(tmp_path, first_year, **settings)
    country = lib.load_country(tmp_path)
    fit = lib.population_model("recommended").fit(country)
    future, boom = (
        fit.simulate(19, 200, scenario=scenario).population.mean("path").sum("sex").to_pandas()
        for scenario in (None, lib.Scenario(total_fertility=3))
    )
    total = future.sum(axis=1)
    assert total[2021] == past[2021]
    assert total[2031] / total[2021] == pytest.approx(past[2021] / past[2011], abs=0.05)
    assert boom.loc[2040, 0] / future.loc[2040, 0] == pytest.approx(3 / 1.7, rel=0.15)
    trials = lib.backtest("recommended", country, usual_origins(country)[:1], paths=50)
    assert ((trials.lower80 > 0) & (trials.lower80 < trials.upper80)).all()


def test_your_country_when_it_is_tiny_shrinking_and_short_at_once(run_chapter, tmp_path_factory):
    folder = tmp_path_factory.mktemp("é awkward")
    past = own_folder(folder, 1996, size=0.012, migration=-0.5)
    run = run_chapter("your_country", country=folder, name=MARKUP, paths=200, total_fertility=3)

    forecast = run.table("forecast")
    assert list(forecast.columns) == ["year", "sex", "age", "mean", "median", "lower80", "upper80"]
    assert (forecast.lower80 >= 0).all()
    assert forecast.query("year == 2021")["mean"].sum() == past[2021]
    babies = [
        t.query("year == 2040 and age == 0")["mean"].sum()
        for t in (forecast, run.table("scenario"))
    ]
    assert babies[1] / babies[0] == pytest.approx(3 / 1.7, rel=0.15)
    assert f"{MARKUP} had" in run.text
    assert "the 80% intervals held" in run.text

    made = json.loads((run.results / "provenance.json").read_text())
    assert (made["seed"], made["version"], made["parameters"]["paths"]) == (1, lib.__version__, 200)
    checksum = hashlib.sha256((folder / "deaths.csv").read_bytes()).hexdigest()
    assert made["data"][f"{folder.name}/deaths.csv"] == checksum


@pytest.mark.real_data
def test_your_country_for_nigeria(run_chapter):
    run = run_chapter(
        "your_country", country="nigeria", horizon=26, paths=50, scenario_pension_age=70
    )
    assert "as an example we close the border" not in run.text
    ages = run.table("scenario").query("year == 2050").groupby("age")["mean"].sum()
    ratio = 100 * ages.loc[70:].sum() / ages.loc[15:69].sum()
    assert run.table("scenario_ratio")["mean"].iloc[-1] == pytest.approx(ratio, rel=0.02)
    assert "On 1 January 2024, Nigeria had 230 million people." in run.text
    assert "These figures are the United Nations' estimates" in run.text
    assert "the starting population is itself an estimate" in run.text
    end = run.table("total").iloc[-1]
    assert end["lower80"] < 359e6 < end["upper80"]  # the UN's median for 2050


@pytest.mark.real_data
def test_a_forecast_that_is_not_credible_says_why_and_keeps_its_page(run_chapter):
    run = run_chapter(
        "your_country", country="Ukraine", model="hyndman-booth", horizon=76, paths=20
    )
    assert "This forecast for 2100 is not credible" in run.text
    assert re.search(r"Median female life expectancy: 1[12]\d\.\d, which is above 111", run.text)
    assert "Women's median lead over men" in run.table("forecast_report").query("doubtful").values


def test_a_round_from_a_users_own_files(run_chapter, tmp_path, sample):
    rows = [f"{MARKUP},total fertility,2023,1.4", "=1+1,net migration,2023,-5000"]
    (tmp_path / "mine.csv").write_text("\n".join(["variant,measure,year,value", *rows]))
    (tmp_path / "count.csv").write_text("year,age,people\n2023,0-64,22000000\n2023,65+,4000000")
    earlier = lib.population_model("constant-rates").fit(sample.country).project(4)
    earlier.save(tmp_path / "last.nc")
    files = {"variants_file": "mine.csv", "count_file": "count.csv", "earlier_file": "last.nc"}
    given = {name: tmp_path / file for name, file in files.items()}
    run = run_chapter("assumptions", country="sample", horizon=6, paths=20, **given)

    assert "had 26.0 million people" in run.text and f"The variant “{MARKUP}” gives" in run.text
    used = run.table("assumptions").set_index("variant")
    assert (used["total fertility"] == 1.4).all()
    assert (used.loc["'=1+1", "net migration"] == -5000).all()
    people = run.table("population").groupby(["variant", "year"])["projection"].sum()
    totals = run.table("indicators").query("indicator == 'total'").set_index(["variant", "year"])
    assert people.to_dict() == totals["projection"].to_dict()
    before = run.table("others").set_index("year")["The earlier round"].dropna()
    assert before.tolist() == earlier.population[0, 2:].sum(["sex", "age"]).values.tolist()
    saved = lib.load_simulation(run.results / "projection.nc")
    assert saved.population[0, -1].sum() == people[MARKUP, 2029]
    sheet = load_workbook(run.results / "assumptions_tables.xlsx")["template_variants"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [
        (MARKUP, "s"),
        ("=1+1", "s"),
    ]
