from dataclasses import replace
from pathlib import Path

import h5netcdf
import pytest
import xarray as xr

import lib

KEPT = ["deaths", "net_migration", "mortality", "fertility"]


@pytest.fixture(scope="module")
def future(sample_fit):
    return sample_fit.simulate(3, 4, seed=7, by_age=KEPT, scenario=lib.Scenario(net_migration=5))


def test_a_simulation_comes_back_whole(future, tmp_path):
    future.save(tmp_path / "prévision 1.nc")
    again = lib.load_simulation(tmp_path / "prévision 1.nc")
    for name in ("population", "births", "deaths", "net_migration"):
        xr.testing.assert_identical(getattr(again, name), getattr(future, name))
    for name in KEPT:
        xr.testing.assert_identical(again.by_age[name], future.by_age[name])
    assert again.population.dtype == "int32"
    assert again.provenance == future.provenance
    assert [path.name for path in tmp_path.iterdir()] == ["prévision 1.nc"]


def test_it_records_what_it_was_made_from(future, sample):
    made = future.provenance
    assert (made["seed"], made["paths"], made["version"]) == (7, 4, lib.__version__)
    assert "net_migration=5" in made["scenario"]
    other = replace(sample.country, deaths=sample.country.deaths + 1)
    assert made["data_sha256"] == sample.country.checksum != other.checksum


def test_a_file_of_format_1_still_opens():
    old = lib.load_simulation(Path(__file__).with_name("format_1.nc"))
    assert old.population.sel(path=1, sex="male").values.tolist() == [[100, 80, 60], [0, 105, 140]]
    assert old.net_migration.sel(year=2000).values.tolist() == [[5, 5], [5, 5]]
    assert old.by_age["fertility"].age.values.tolist() == [2]


def test_a_newer_or_damaged_file_is_named(future, tmp_path):
    path = tmp_path / "future.nc"
    future.save(path)
    with h5netcdf.File(path, "a") as file:
        file.attrs["popbook_format_version"] = 99
    with pytest.raises(lib.InputError, match=r"future\.nc has format version 99"):
        lib.load_simulation(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(lib.InputError, match=r"future\.nc is not a saved simulation"):
        lib.load_simulation(path)
    with pytest.raises(lib.InputError, match="cannot be written"):
        future.save(tmp_path / "absent" / "future.nc")


@pytest.mark.parametrize(
    ("horizon", "paths", "message"),
    [(50, 10**12, "GB of memory.*fewer paths"), (10**6, 1, "horizon must be from 1 to 1000")],
)
def test_too_large_a_simulation_is_refused(sample_fit, horizon, paths, message):
    for fit in (sample_fit, sample_fit.mortality):
        with pytest.raises(lib.InputError, match=message):
            fit.simulate(horizon, paths)
