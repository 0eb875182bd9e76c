"""The benchmark over all countries: on a few of them, and its saved result where that is quoted."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import lib
from lib.studies.world import saved_record

ROOT = Path(__file__).parents[1]


def words(name):
    return " ".join((ROOT / name).read_text(encoding="utf-8").split())


@pytest.mark.real_data
def test_the_world_benchmark_reads_the_uns_record_and_beats_it():
    script = ROOT / "benchmarks" / "world.py"
    command = [sys.executable, script, "revisions", "--every", "30", "--workers", "1"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    row = re.search(r"^total +([\d. ]+)$", done.stdout, re.MULTILINE)[1].split()
    assert float(row[7]) < 1  # the ratio of the interval scores
    assert done.stderr == ""


@pytest.mark.real_data
@pytest.mark.parametrize(("iso3", "base_year"), [("UKR", 2004), ("NIU", 1990), ("QAT", 2024)])
def test_every_preset_fits_awkward_countries(iso3, base_year):
    try_presets = runpy.run_path(ROOT / "benchmarks" / "presets.py")["try_presets"]
    assert try_presets(iso3, [base_year])["cause"].tolist() == [""] * 5


@pytest.mark.real_data
def test_the_uns_assumptions_give_its_totals():
    errors = runpy.run_path(ROOT / "benchmarks" / "assumptions.py")["errors"]
    for code in (372, 404, 392):  # Ireland, Kenya and Japan
        assert max(map(abs, errors(code).values())) < 2


@pytest.mark.real_data
@pytest.mark.parametrize("iso3", ["DEU", "KEN"])
def test_the_saved_record_is_that_of_the_present_model(iso3):
    """The shipped estimates are those that the benchmark makes afresh at these origins."""
    country = lib.load_country(iso3)
    trials = lib.backtest("recommended", country, range(1970, 2005, 5), 40, 300, groups=["total"])
    saved = pd.read_csv(ROOT / "benchmarks" / "crps_by_country.csv", index_col="iso3")["current"]
    ours = lib.evaluation.score(trials[trials["horizon"] >= 20])["crps"].item()
    assert ours == pytest.approx(saved[iso3], rel=0.01), "Run: python benchmarks/world.py --save"
    assert saved.mean() == pytest.approx(saved_record("long range").current["All"], abs=0.001)


def test_the_readme_quotes_the_saved_record_against_the_un():
    total, growth = (saved_record("revisions").loc[name] for name in ("total", "growth"))
    readme = words("README.md")
    assert f"For the {total['countries']:.0f} countries of over a million" in readme
    for row in (total, growth):
        assert f"{row['coverage, Ours']:.0f}% against the UN's {row['coverage, UN']:.0f}%" in readme


def test_the_docs_tables_are_the_saved_record():
    docs = words("docs/recommended.md")
    for _, row in saved_record("revisions").iterrows():
        marks = row.rename(lambda name: name.removeprefix("interval_score, "))
        ratio = f"{marks['ratio']:.2f} ± {marks['standard error']:.2f}"
        assert f"| {marks['UN']:.1f} | {marks['Ours']:.1f} | {ratio} |" in docs
    for kind, row in saved_record("long range").iterrows():
        held = " | ".join(f"{x:.0f}%" for x in saved_record(f"totals: {kind}")["coverage"])
        assert f"| {kind} | {row['countries']:.0f} | {held} |" in docs
        assert f"| {row['ratio']:.2f} ± {row['standard error']:.2f} |" in docs


def test_a_table_that_was_not_saved_is_refused():
    with pytest.raises(lib.InputError, match="revisions"):
        saved_record("revision")
