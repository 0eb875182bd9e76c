import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import spearmanr

from lib.models.pooled.estimates import estimates_in
from lib.models.pooled.indicators import Traits
from lib.models.pooled.shocks import draw_together, shared_variance

PLACES = {1: "North", 2: "North", 3: "South"}
PASTS = np.log(np.linspace([6, 4, 2], [5, 3, 1.5], 30).T)


@pytest.mark.parametrize("planted", [(0, 0), (0.2, 0), (0.1, 0.3)])
def test_planted_shares_of_the_variance_are_recovered(planted):
    rng, (world, region) = np.random.default_rng(0), planted
    trials, regions, _ = np.indices((600, 4, 10))
    errors = np.sqrt(world) * rng.normal(size=(600, 1, 1))
    errors = errors + np.sqrt(region) * rng.normal(size=(600, 4, 1))
    errors = errors + np.sqrt(1 - world - region) * rng.normal(size=trials.shape)
    columns = errors, trials // 3, trials % 3, regions, 1 + trials % 2
    assert_allclose(shared_variance(*map(np.ravel, columns)), planted, atol=0.03)


def course(rows=slice(None)):
    traits = Traits(*np.zeros((3, len(PASTS[rows]))))
    return estimates_in(2024).course("total_fertility", PASTS[rows], traits, 30)


def drawn(name="one", seed=1):
    return draw_together(name, course(), np.array([0.2, 0.3]), PLACES, 20_000, seed)


def test_countries_have_those_correlations_and_each_keeps_its_own_interval():
    paths = drawn()
    others = *paths[1:, 0], drawn("another")[1, 0], drawn(seed=2)[1, 0]
    ranks = spearmanr([paths[0, 0], *others], axis=1).statistic[0, 1:]
    assert_allclose(2 * np.sin(np.pi * ranks / 6), [0.5, 0.2, 0, 0], atol=0.02)
    for chance in (0.1, 0.5, 0.9):
        assert_allclose((paths < course().quantile(chance)[..., None]).mean(-1), chance, atol=0.01)


def test_a_country_gets_the_same_paths_alone_as_among_others():
    alone = draw_together("one", course([2]), np.array([0.2, 0.3]), {3: "South"}, 20_000, 1)
    assert_array_equal(alone[0], drawn()[2])
