"""The sample of the bounds, judged by SciPy's measures."""

import numpy as np
import pytest
from scipy.stats import qmc

from moo._core.bindings import Sampler


def sample(n, count, seed=0):
    return Sampler(n, np.random.default_rng(seed)).draw(count)


@pytest.mark.parametrize("n", [1, 2, 4, 6, 10, 30])
def test_the_sample_is_more_even_than_a_random_one(n):
    ours = np.mean([qmc.discrepancy(sample(n, 128, seed)) for seed in range(5)])
    random = (1.25**n - (13 / 12) ** n) / 128  # the expected centred discrepancy
    assert ours < random * (0.25 if n <= 6 else 0.5 if n == 10 else 1)


def test_high_dimensions_are_stratified_and_uncorrelated():
    points = sample(1000, 64)
    assert ((points >= 0) & (points < 1)).all()
    for count in (8, 64):
        strata = np.sort((points[:count, 6:] * count).astype(int), axis=0)
        assert (strata == np.arange(count)[:, None]).all()
    assert abs(np.corrcoef(points.T) - np.eye(1000)).max() < 0.7  # as for independent samples


def test_draws_continue_one_sequence():
    sampler = Sampler(9, np.random.default_rng(0))
    parts = np.concatenate([sampler.draw(count) for count in (3, 0, 8, 30)])
    assert np.array_equal(parts, sample(9, 41))
