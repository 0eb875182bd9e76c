"""The recommended model on samples unlike the countries that shaped it."""

import pytest

import lib
from lib.data import make_sample
from lib.evaluation import score, usual_origins


# Constant rates have the lower CRPS where emigration never fades, as in the second of these. In the
# UN's record it has faded, and the model expects that. Its intervals must still be the better.
@pytest.mark.parametrize(
    ("kind", "measure"), [({"size": 0.012}, "crps"), ({"migration": -0.5}, "interval_score")]
)
def test_it_beats_constant_rates_in_a_tiny_country_and_in_one_of_emigration(kind, measure):
    country = make_sample(2, **kind).country
    ours, constant = (
        score(lib.backtest(name, country, usual_origins(country, 9), paths=100)).iloc[0]
        for name in ("recommended", "constant-rates")
    )
    assert ours[measure] < constant[measure]
    assert ours.coverage > 70
