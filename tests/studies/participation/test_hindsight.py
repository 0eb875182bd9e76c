import xarray as xr
from numpy.testing import assert_allclose

from lib.studies.participation import hindsight


def test_the_papers_forecasts_are_read_for_2022(monkeypatch):
    rates = xr.DataArray(0.5, {"sex": ["female", "male"], "age": range(15, 75)}, ["sex", "age"])
    monkeypatch.setattr(hindsight, "employment_in_july_2022", lambda: rates)
    women = hindsight.paper_against_2022().loc["female", 55]
    expected = {"observed": 50, "No change": 57.2, "FDMc": 58.9 + 3 * 8 / 29, "upper_2063": 66.2}
    assert_allclose(women[list(expected)], list(expected.values()))
