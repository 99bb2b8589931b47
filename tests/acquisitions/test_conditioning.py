"""Conditioning on a batch, against the dense Gaussian formula."""

import numpy as np
import pytest
from scipy.special import ndtr

from acquisitions.numerics.conditioning import Conditioned
from acquisitions.ucb import UpperConfidenceBound
from coxbo.study.choosing.offer import Offer
from coxbo.study.choosing.ranking import Ranking
from tests.acquisitions.test_rules import Steps, line


class Linked(Steps):
    """The same, with correlations between the steps' logarithms."""

    def __init__(self, medians, covariance):
        super().__init__(medians, np.sqrt(np.diag(covariance)))
        self.root = np.linalg.cholesky(covariance)

    def count_draws(self, regions, draws, rng):
        z = rng.standard_normal((draws, len(self.medians)))
        z = np.linalg.qr(z - z.mean(axis=0))[0] * np.sqrt(draws)
        return self.medians * np.exp(z @ self.root.T)


def test_two_counts_leave_the_doubt_that_kriging_gives():
    medians, lattice = np.array([4.0, 9, 2, 30, 5]), line([1] * 5).lattice
    covariance = 0.8 * np.exp(-np.abs(np.subtract.outer(range(5), range(5))) / 2)
    before = Conditioned.of(Linked(medians, covariance), lattice, np.random.default_rng(0))
    after = before.given(slice(1, 2), 0.0).given(slice(3, 4), 2.0)
    seen = [1, 3]
    inner = covariance[np.ix_(seen, seen)] + np.diag([1 / 9, 3 / 30])
    left = covariance - covariance[:, seen] @ np.linalg.solve(inner, covariance[seen])
    expected = medians * np.exp(np.sqrt(np.diag(left)))
    assert after.count_quantile(lattice.cells, ndtr(1)) == pytest.approx(expected)
    assert after.quantile(lattice.probes, ndtr(1)) == pytest.approx(expected)
    logs = np.log(after.count_draws(lattice.cells, 200, np.random.default_rng(1)))
    assert np.cov(logs.T, bias=True) == pytest.approx(left)
    assert before.kept.tolist() == [1] * 5


@pytest.mark.parametrize(("likeness", "second"), [(0.98, 2), (0.0, 1)])
def test_a_batch_skips_a_neighbour_only_if_it_would_teach_the_same(likeness, second):
    covariance = np.eye(3)
    covariance[0, 1] = covariance[1, 0] = likeness
    offer = Offer(line([1] * 3), None, np.inf, 0)
    ranking = Ranking(offer, Linked([20, 19, 15], covariance), UpperConfidenceBound(), seed=0)
    assert [ranking.pick(index)[1] for index in range(2)] == [0, second]
    assert ranking.pick(3) is None
