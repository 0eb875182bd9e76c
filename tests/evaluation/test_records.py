"""The presets' records: against R's on real countries, and on samples unlike those."""

import pytest

import lib
from lib.data import make_sample
from lib.evaluation import score, usual_origins


def against_r(preset, name, reference):
    theirs = reference(f"backtest_{name}")
    ours = lib.backtest(preset, lib.load_country(name), theirs.origin.unique())
    assert list(ours.columns) == list(theirs.columns)
    ours = ours.merge(theirs[["origin", "horizon", "group"]])
    assert len(ours) == len(theirs)
    return score(ours).crps.item() / score(theirs).crps.item(), score(ours).coverage.item()


@pytest.mark.real_data
def test_our_coherent_model_scores_as_that_of_r_does(reference):
    ratio, _ = against_r("coherent", "australia", reference)
    assert 0.85 < ratio < 1.15


# These guard the record that docs/recommended.md reports. Other seeds move a ratio by about 0.01.
@pytest.mark.real_data
@pytest.mark.parametrize(
    ("name", "most", "least_coverage"), [("australia", 0.77, 72), ("norway", 0.85, 60)]
)
def test_the_recommended_model_beats_r(reference, name, most, least_coverage):
    ratio, coverage = against_r("recommended", name, reference)
    assert ratio < most
    assert least_coverage <= coverage <= 88


@pytest.mark.parametrize("kind", [{"size": 0.012}, {"migration": -0.5}])
def test_it_beats_constant_rates_in_a_tiny_country_and_in_one_of_emigration(kind):
    country = make_sample(2, **kind).country
    ours, constant = (
        score(lib.backtest(name, country, usual_origins(country, 9), paths=100)).iloc[0]
        for name in ("recommended", "constant-rates")
    )
    assert ours.crps < constant.crps
    assert ours.coverage > 70
