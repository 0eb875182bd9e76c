from dataclasses import replace

import pytest

import lib


def doubts(country):
    return lib.inspect_country(country).query("doubtful").set_index("check")["found"].to_dict()


def test_the_sample_raises_no_doubt(sample):
    assert doubts(sample.country) == {}


@pytest.mark.parametrize(
    ("array", "cells", "factor", "check"),
    [
        ("deaths", {"year": 1990}, 10, "Yearly change in it"),
        ("fertility", {"year": 1990}, 0.2, "Total fertility"),
        ("population", {"year": 1990, "age": 30}, 1.5, "A cohort's yearly net migration (%)"),
        ("population", {"year": 1990, "sex": "male"}, 2, "Boys per girl under 5"),
    ],
)
def test_a_planted_fault_is_found_in_its_year(sample, array, cells, factor, check):
    values = getattr(sample.country, array).astype(float)
    values.loc[cells] *= factor
    assert "1990" in doubts(replace(sample.country, **{array: values}))[check]
