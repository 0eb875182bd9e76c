import pandas as pd
import pytest
import rdata
from numpy.testing import assert_allclose

import lib
from lib.data import fetch, read_r

FRAME = pd.DataFrame({"Year": [2000.0, 2001.0], "Rate": [0.5, 0.25]})


def test_a_data_frame_comes_back_from_either_kind_of_file(tmp_path):
    rdata.write_rda(tmp_path / "one.rda", {"rates": FRAME})
    rdata.write_rds(tmp_path / "one.rds", FRAME)
    for name in ("one.rda", "one.rds"):
        assert read_r(tmp_path / name).values.tolist() == FRAME.values.tolist()


def test_among_several_objects_one_must_be_named(tmp_path):
    rdata.write_rda(tmp_path / "two.rda", {"rates": FRAME, "doubled": 2 * FRAME})
    assert read_r(tmp_path / "two.rda", "doubled")["Rate"].tolist() == [1, 0.5]
    with pytest.raises(lib.InputError, match="holds rates, doubled"):
        read_r(tmp_path / "two.rda")
    with pytest.raises(lib.InputError, match="Did you mean 'rates'"):
        read_r(tmp_path / "two.rda", "rate")


def test_a_truncated_file_is_named(tmp_path):
    path = tmp_path / "cut.rda"
    rdata.write_rda(path, {"rates": FRAME})
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(lib.InputError, match=r"cut\.rda is not an R data file"):
        read_r(path)


@pytest.mark.real_data
def test_a_demogdata_object_lines_up_with_the_hmd_files(australia):
    cells = {"year": slice(1950, 2010), "age": slice(79)}
    rates = read_r(fetch("australia/ausdata.Rdata"), "aus.mort")["rate"].sel(cells)
    assert_allclose(rates, australia.mortality.sel(cells), rtol=0.03)
