"""Regimes, against a list of every way to cut a short series."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy import stats

from surrogate.regimes import Jumps, Regimes, ages

FOUND, EXPECTED = np.array([3, 5, 14, 11]), np.array([4.0, 6, 5, 3])
PRIOR = Jumps(
    np.array([50.0, 2]), np.array([0.8, 0.2]), np.array([0.3, 0.7]), np.array([0.1, 0.2, 0.3])
)


def enumerated():
    """Each way's chance, and its mean factor in each bin."""
    for jumps in map(np.array, product((False, True), repeat=3)):
        edges = [0, *(1 + np.flatnonzero(jumps)), 4]
        for shapes in product(range(2), repeat=len(edges) - 1):
            chance, means = np.where(jumps, PRIOR.hazards, 1 - PRIOR.hazards).prod(), np.zeros(4)
            for (first, last), each in zip(pairwise(edges), shapes, strict=True):
                found, expected, a = FOUND[first:last], EXPECTED[first:last], PRIOR.shapes[each]
                chance *= (PRIOR.passing if jumps.any() else PRIOR.lasting)[each]
                chance *= stats.nbinom.pmf(found.sum(), a, a / (a + expected.sum()))
                chance *= stats.multinomial.pmf(found, found.sum(), expected / expected.sum())
                means[first:last] = (a + found.sum()) / (a + expected.sum())
            yield chance, means


def test_the_paths_and_the_latest_regime_are_those_of_every_way_to_cut():
    chances, means = map(np.array, zip(*enumerated(), strict=True))
    exact, regimes = chances @ means / chances.sum(), Regimes(FOUND[None], EXPECTED[None], PRIOR)
    chance, shape, rate = regimes.latest()
    assert (chance * shape / rate).sum() == pytest.approx(exact[-1])
    paths = regimes.paths(40_000, np.random.default_rng(0))
    assert paths.mean(axis=0)[0] == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(("share", "least", "most"), [(0, 0, 0.05), (0.5, 0.5, 0.75)])
def test_how_often_series_jump_is_learned(share, least, most):
    rates = np.full((400, 4), 200.0)
    rates[: int(400 * share), 2:] *= 2
    found = np.random.default_rng(0).poisson(rates)
    start = Jumps(np.array([1e4, 2]), PRIOR.lasting, PRIOR.passing, PRIOR.hazards / 3)
    prior = Regimes(found, np.full((400, 4), 200.0), start).learned().prior
    # Jumps between two regimes that are both as expected cannot be ruled out.
    assert least < prior.hazards.sum() < most


def test_bins_lengthen_with_age_in_whole_steps():
    assert ages(2, 0.5, 21).tolist() == [0, 2, 4, 6, 10, 14, 21]
