"""What all tests share."""

import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

import lib
from lib.data import make_sample
from lib.studies.participation import load_participation
from lib.studies.workforce import load_workforce

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture
def no_real_data(monkeypatch):
    monkeypatch.delenv("POPBOOK_DATA", raising=False)


@pytest.fixture(scope="session")
def sample():
    return make_sample()


@pytest.fixture(scope="session")
def sample_fit(sample):
    return lib.population_model("hyndman-booth").fit(sample.country)


@pytest.fixture(scope="session")
def australia():
    return lib.load_country("australia")


@pytest.fixture(scope="session")
def reference():
    """Reads a table of reference values by name."""
    return lambda name: pd.read_csv(Path(os.environ["POPBOOK_REFERENCE"]) / f"{name}.csv")


@pytest.fixture(scope="session")
def workforce():
    return load_workforce("sample")


@pytest.fixture(scope="session")
def participation():
    return load_participation("sample")


TITLES = {
    "Population.txt": "Population size (abridged)",
    "Deaths_1x1.txt": "Deaths (period 1x1)",
    "Mx_1x1.txt": "Death rates (period 1x1)",
    "Exposures_1x1.txt": "Exposure to risk (period 1x1)",
}


@pytest.fixture
def write_hmd(tmp_path):
    """Writes rows of year, age, female and male as an HMD file with one of the usual names."""

    def write(name, rows):
        lines = [f"Testland, {TITLES[name]}", "", "  Year  Age  Female  Male  Total"]
        lines += ["  ".join(map(str, (*row, "."))) for row in rows]
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return tmp_path / name

    return write
