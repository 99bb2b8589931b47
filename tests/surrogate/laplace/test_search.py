"""The surrogate as a search uses it: many small regions, refitted at every step."""

from dataclasses import replace

import numpy as np
import pytest

from surrogate.observations import Observation, Observations
from surrogate.regions import Regions
from surrogate.registry import fit_surrogate

CORNERS = np.indices((5, 5, 4)).reshape(3, -1).T
BOXES = (CORNERS[:, :, None] + [0, 1]) / np.array([5, 5, 4])[:, None]
CELLS = Regions.of_boxes(BOXES)
ORDER = np.random.default_rng(0).permutation(100)
SEEN, HIDDEN = ORDER[:30], ORDER[30:]


def search(points, cells=SEEN):
    log = []
    for box in BOXES[cells]:
        found = points[np.all((points >= box[:, 0]) & (points < box[:, 1]), axis=1)]
        log.append(Observation(Regions.of_boxes(box[None]), found, len(found)))
    return Observations(np.array([[0.0, 1.0]] * 3), tuple(log), time_axis=2)


def fit(observations, **keywords):
    posterior = fit_surrogate("laplace", observations, {}, **keywords)
    assert not posterior.diagnostics.warnings
    return posterior


def slope(n, seed=1):
    """Events whose density is 2x, at all times."""
    return np.random.default_rng(seed).random((n, 3)) ** [0.5, 1, 1]


def expected_counts(n):
    return n * np.diff(BOXES[:, 0] ** 2)[:, 0] / 20


@pytest.fixture(scope="module")
def posterior():
    return fit(search(slope(3000)))


def test_hidden_cells_are_predicted_from_the_others(posterior):
    low, middle, high = (posterior.count_quantile(CELLS, q)[HIDDEN] for q in (0.025, 0.5, 0.975))
    truth = expected_counts(3000)[HIDDEN]
    assert np.median(np.abs(middle / truth - 1)) < 0.15
    assert np.mean((low < truth) & (truth < high)) > 0.9


def test_linearised_counts_agree_with_full_draws(posterior):
    rng = np.random.default_rng(2)
    full = posterior.count_draws(CELLS, 600, rng)
    rough = posterior.rough_count_draws(CELLS, 4000, rng)
    np.testing.assert_allclose(rough.mean(axis=0), full.mean(axis=0), rtol=0.06)
    np.testing.assert_allclose(rough.std(axis=0), full.std(axis=0), rtol=0.15)
    assert rough.sum(axis=1).std() == pytest.approx(full.sum(axis=1).std(), rel=0.1)
    upper = np.quantile(full, 0.8, axis=0)
    np.testing.assert_allclose(posterior.count_quantile(CELLS, 0.8), upper, rtol=0.08)


def test_a_chain_of_warm_starts_repeats_and_ends_near_a_cold_fit(posterior):
    def chain():
        start = None
        for step in (0, 1, 10, 28, 29, 30):
            last = fit(replace(whole, log=whole.log[:step]), warm_start=start)
            start = last.warm_start
        return last.count_quantile(CELLS, 0.5)

    whole = search(slope(3000))
    warm = chain()
    np.testing.assert_array_equal(warm, chain())
    np.testing.assert_allclose(warm, posterior.count_quantile(CELLS, 0.5), rtol=0.1)


def test_one_outbreak_does_not_wreck_the_map():
    rng, calm = np.random.default_rng(3), slope(1000)
    outbreak = BOXES[SEEN[0]].mean(axis=1) + rng.normal(0, [0.02, 0.02, 0.001], (200, 3))
    before = fit(search(calm)).count_quantile(CELLS, 0.5)
    after = fit(search(np.vstack([calm, outbreak]))).count_quantile(CELLS, 0.5)
    assert np.abs(np.log(after / before))[HIDDEN].max() < np.log(2)
