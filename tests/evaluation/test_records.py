"""The recommended model on samples unlike the countries that shaped it."""

import pytest

import lib
from lib.data import make_sample
from lib.evaluation import score, usual_origins


@pytest.mark.parametrize("kind", [{"size": 0.012}, {"migration": -0.5}])
def test_it_beats_constant_rates_in_a_tiny_country_and_in_one_of_emigration(kind):
    country = make_sample(2, **kind).country
    ours, constant = (
        score(lib.backtest(name, country, usual_origins(country, 9), paths=100)).iloc[0]
        for name in ("recommended", "constant-rates")
    )
    assert ours.crps < constant.crps
    assert ours.coverage > 70
