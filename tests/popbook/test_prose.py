import numpy as np
import pytest
import xarray as xr

from lib.publish.page import RECORD
from popbook import prose

NAMES = {"x": np.array([-1.25, 2000.5]), "year": xr.DataArray(2020), "code": "0-14"}


@pytest.fixture
def evaluated(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda bundle, raw: shown.append(bundle[RECORD]))
    return lambda wanted: prose.evaluate(dict(NAMES), wanted) or shown[0]


@pytest.mark.parametrize(
    ("source", "text"),
    [
        ("{{ x[0]:.2f }}", "−1.25"),
        ("{{ x[1:][0]:,.1f }}", "2,000.5"),
        ("{{ x[1] > 0 and 0.125:+.1% }}", "+12.5%"),
        ("{{ year\n+ 1 }}", "2021"),
        ("{{ code }}", "0-14"),
        ("{{ [code * n for n in (1, 2)] }}", "0-14 and 0-140-14"),
        ("$y_{{t}_{1}}$ {{ {'a': 1}['a'] }}", "1"),
    ],
)
def test_a_quotation_is_written_as_prose_would_have_it(evaluated, source, text):
    wanted = {(None, None): prose.quotations(source)}
    assert list(evaluated(wanted)["quotations"].values()) == [text]


def test_nothing_is_asked_of_a_cell_that_is_not_shown(evaluated):
    wanted = {("year < 0", "absent"): ["absent"], ("year > 0", "code"): ["absent"]}
    assert evaluated(wanted) == {
        "conditions": {"year < 0": False, "year > 0": True, "code": True},
        "quotations": {},
    }
