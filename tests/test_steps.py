"""A remembered step is reused only while all that goes into it is the same."""

import os
import shutil
import subprocess
import sys
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pytest
import xarray as xr

import lib
from lib import cache, steps
from lib.demography.indicators import INDICATORS, Indicator, aged
from lib.models import FunctionalModel, RandomWalk, Smile, smile
from lib.projection.population_model import PopulationModel
from lib.resources import FRESH, PACKAGE, ROOT, STEPS
from lib.studies.participation import ParticipationModel, load_participation

CALLS = []


def total(values, scale=1):
    CALLS.append(values)
    if scale < 0:
        warnings.warn("upside down", stacklevel=1)
    return scale * (len(values.read_text()) if hasattr(values, "read_text") else values.sum())


total.__module__ = "lib.stand_in"
remembered_total, always_total = steps.remembered(total), steps.always_remembered(total)
VALUES = xr.DataArray([[1.0, 2], [3, 4]], {"year": [2000, 2001], "age": [0, 1]})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(STEPS, str(tmp_path / "steps"))
    monkeypatch.setenv("POPBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(steps, "_WORTH_KEEPING", dict.fromkeys(steps._WORTH_KEEPING, 0))
    CALLS.clear()
    return tmp_path / "steps"


def test_an_equal_array_is_not_worked_on_again_however_it_lies_in_memory():
    assert remembered_total(VALUES) == 10
    assert remembered_total(VALUES.copy(data=np.asfortranarray(VALUES))) == 10
    assert len(CALLS) == 1


def test_any_change_to_numbers_labels_or_settings_is_worked_afresh():
    changed = [
        VALUES + 1e-12,
        VALUES.astype(int),
        VALUES.T,
        VALUES.rename("deaths"),
        VALUES.assign_attrs(date="1 July"),
        VALUES.assign_coords(year=[2001, 2002]),
        VALUES.assign_coords(sex="male"),
    ]
    for values in (VALUES, *changed):
        assert remembered_total(values) == values.sum()
    assert remembered_total(VALUES, scale=2) == 20
    assert len(CALLS) == 9


def test_a_file_counts_by_its_contents(tmp_path):
    file = tmp_path / "table.txt"
    for text in ("abc", "abc", "abcd"):
        file.write_text(text)
        assert remembered_total(file) == len(text)
    assert len(CALLS) == 2


def test_nothing_is_kept_without_the_setting(monkeypatch, folder):
    monkeypatch.delenv(STEPS)
    assert remembered_total(VALUES) == remembered_total(VALUES) == 10
    assert len(CALLS) == 2 and not folder.exists()


def test_a_warning_is_repeated_even_if_it_was_not_heeded_at_first():
    with warnings.catch_warnings(action="ignore"):
        remembered_total(VALUES, -1)
    with pytest.warns(UserWarning, match="upside down"):
        assert remembered_total(VALUES, -1) == -10
    assert len(CALLS) == 1


@pytest.mark.parametrize("damage", [lambda b: b[:-1], lambda b: b"", lambda b: b[:-9] + b"x" * 9])
def test_a_damaged_result_is_made_again(folder, damage):
    remembered_total(VALUES)
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert remembered_total(VALUES) == remembered_total(VALUES) == 10
    assert len(CALLS) == 2


def test_a_parsed_file_needs_no_setting_and_is_bypassed_like_a_fit(monkeypatch, tmp_path):
    monkeypatch.setenv(FRESH, "1")
    assert remembered_total(VALUES) == always_total(VALUES) == 10
    assert list(tmp_path.iterdir()) == []
    monkeypatch.setenv(FRESH, "0")
    assert remembered_total(VALUES) == always_total(VALUES) == 10
    monkeypatch.setenv(FRESH, "1")
    assert remembered_total(VALUES) == always_total(VALUES) == 10
    assert len(CALLS) == 6
    monkeypatch.delenv(FRESH)
    monkeypatch.delenv(STEPS)
    assert (always_total(VALUES), len(CALLS)) == (10, 6)


def test_a_record_whose_rates_were_changed_in_memory_has_a_fit_of_its_own(monkeypatch):
    def record():
        whole = load_participation("sample").select_sex("male").until(1986)
        return replace(whole, observed=whole.observed[:, :, 20:28])

    halved, model = record(), ParticipationModel(components=1)
    halved.rates.values[:] /= 2
    low, usual = (model.fit(each).surface["smooth"].mean().item() for each in (halved, record()))
    assert usual == pytest.approx(record().rates.mean().item(), rel=0.02)
    assert low == pytest.approx(usual / 2, rel=0.02)
    monkeypatch.delattr(Smile, "decompose")
    assert model.fit(record()).surface["smooth"].mean() == usual


def test_smile_is_solved_once_for_a_surface_with_no_setting(monkeypatch):
    monkeypatch.delenv(STEPS)
    values = xr.DataArray(np.ones((5, 5)), dims=["year", "age"])
    values[2] += 3
    first = Smile().decompose(values)
    monkeypatch.delattr(smile, "_least_absolute")
    assert Smile().decompose(values).identical(first)


def test_a_folder_that_cannot_be_written_only_costs_time(folder):
    folder.write_text("in the way")
    assert remembered_total(VALUES) == 10


def test_the_results_unused_for_longest_make_room(folder, monkeypatch):
    for scale in range(5):
        remembered_total(VALUES, scale)
    for age, entry in enumerate(entries := list(folder.iterdir())):
        os.utime(entry, (1000 - age, 1000 - age))
    monkeypatch.setitem(cache.ROOM, "steps", 4.5 * entries[0].stat().st_size)
    (own := folder / "thesis.txt").write_text("mine" * 999)
    os.utime(own, (0, 0))
    remembered_total(VALUES, 6)
    assert [entry.exists() for entry in (own, *entries)] == [True] * 4 + [False] * 2


@dataclass(frozen=True)
class OwnWalk(RandomWalk):
    """A user's model, whose code the library cannot vouch for."""


def test_a_fit_is_kept_unless_it_involves_a_users_own_code(folder):
    values = xr.DataArray(np.outer(range(1, 7), [1.0, 10]), dims=["year", "age"])
    own = FunctionalModel(scores=OwnWalk()).fit(values)
    assert not folder.exists()
    ours = FunctionalModel(scores=RandomWalk()).fit(values)
    assert len(list(folder.iterdir())) == 1
    xr.testing.assert_allclose(own.forecast(2), ours.forecast(2))


def test_remembered_paths_are_those_of_a_fresh_run_and_follow_the_fit(folder, monkeypatch):
    model, country = lib.population_model("recommended"), lib.load_country("sample")

    def futures():
        fit = model.fit(country)
        swapped = replace(fit, mortality=lib.population_model("lee-carter").fit(country).mortality)
        cases = [(fit, 1), (fit, 2), (swapped, 1)]
        return [steps.remembered(each.simulate)(3, 10, seed).population for each, seed in cases]

    first, kept = futures(), set(folder.iterdir())
    again = futures()
    assert set(folder.iterdir()) == kept and len(kept) == 9  # six components, and three futures
    monkeypatch.delenv(STEPS)
    for each in (first, again):
        assert all(map(xr.DataArray.identical, each, futures()))


def test_a_backtest_follows_a_change_to_an_indicator(monkeypatch):
    country, medians = lib.load_country("sample"), []
    for indicator in (
        aged(0, 4),
        aged(0, 9),
        Indicator("population", lambda p: aged(0, 4).measure(p)),
    ):
        monkeypatch.setitem(INDICATORS, "mine", indicator)
        rows = lib.backtest("constant-rates", country, [2019], 1, 10, groups=["mine"])
        medians.append(rows["median"].item())
    assert medians[2] == medians[0] < 0.6 * medians[1]


def test_a_backtest_of_the_librarys_own_groups_is_not_fitted_again(monkeypatch):
    arguments = "constant-rates", lib.load_country("sample"), [2019], 1, 10
    first = lib.backtest(*arguments, groups=["65+", *INDICATORS])
    monkeypatch.delattr(PopulationModel, "fit")
    assert lib.backtest(*arguments, groups=["65+", *INDICATORS]).equals(first)


PARSER = """
from lib.steps import always_remembered
import pandas as pd
from lib.resources import PACKAGE
UNIT = 1
def scaled(number): return UNIT * number
@always_remembered
def parse(path):
    print("parsed")
    added = len(pd.read_csv(PACKAGE / "models/pooled/decline.csv")) - ROWS
    return scaled(int(path.read_text())) + added
"""
PROGRAM = """
import pathlib, sys
from lib import parser, steps
steps._WORTH_KEEPING["library"] = 0
for edit in sys.argv[1:]:
    source = pathlib.Path(parser.__file__)
    source.write_text(source.read_text() + edit)
print(parser.parse(pathlib.Path("seven.txt")))
"""


def test_an_edit_to_a_constant_a_helper_or_a_shipped_table_is_noticed_even_during_a_run(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "lib")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    source, table = tmp_path / "lib" / "parser.py", tmp_path / "lib/models/pooled/decline.csv"
    source.write_text(PARSER.replace("ROWS", str(len(table.read_text().splitlines()) - 1)))
    os.utime(source, (2**32, 2**32))  # a file from a computer whose clock is ahead is no edit
    (tmp_path / "seven.txt").write_text("7")

    def answer(*edits):
        command = [sys.executable, "-c", PROGRAM, *edits]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert [answer(), answer()] == [["parsed", "7"], ["7"]]
    assert answer("UNIT = 10\n") == ["parsed", "7"]  # what it had loaded, which is not kept
    assert answer() == ["parsed", "70"]
    source.write_text(source.read_text().replace("UNIT * number", "UNIT * number * 2"))
    assert answer() == ["parsed", "140"]
    table.write_text(table.read_text() + "2100\n")
    assert answer() == ["parsed", "141"]
