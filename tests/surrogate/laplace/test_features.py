"""The products taken over space and time apart, against a dense feature matrix."""

import numpy as np
import pytest
from scipy.sparse import random_array

from surrogate.laplace.features import Block, Features
from surrogate.laplace.layout import paired

# The sites, the times, and each block's columns in space and in time.
CASES = [
    (1, 17, [(1, 6)]),
    (12, 1, [(3, 1), (5, 1)]),
    (14, 9, [(6, 1), (1, 4), (3, 2), (2, 5)]),
]


def dense(features):
    return np.hstack([np.kron(block.space, block.time) for block in features.blocks])


@pytest.fixture(params=CASES, ids=["line", "map", "both"])
def features(request):
    (sites, times, ranks), rng = request.param, np.random.default_rng(0)
    return Features(
        [Block(rng.normal(size=(sites, a)), rng.normal(size=(times, b))) for a, b in ranks]
    )


def test_products_equal_the_dense_ones(features):
    phi, rng, (sites, times) = dense(features), np.random.default_rng(1), features.shape
    values, root = rng.normal(size=len(phi)), rng.normal(size=(features.count, 5))
    own, cube = rng.normal(size=(sites, features.count)), phi.reshape(sites, times, -1)
    for fast, slow in [
        (features.field(root[:, 0]), phi @ root[:, 0]),
        (features.fields(root), cube @ root),
        (features.project(values), phi.T @ values),
        (features.by_site(values), (cube * values.reshape(sites, times, 1)).sum(axis=1)),
        (features.field_by_site(own), (cube * own[:, None]).sum(axis=2).ravel()),
        (features.gram(values), phi.T * values @ phi),
        (features.variance(root @ root.T), ((phi @ root) ** 2).sum(axis=1)),
        (dense(features.at([-1, 0], [0])), cube[[-1, 0], 0]),
    ]:
        np.testing.assert_allclose(fast, slow, atol=1e-10)


def test_averages_over_regions_equal_the_dense_ones(features):
    places, spans = (random_array((8, n), density=0.6, format="csr", rng=n) for n in features.shape)
    weights = np.einsum("rs,rt->rst", places.toarray(), spans.toarray()).reshape(8, -1)
    np.testing.assert_allclose(paired(places, spans).toarray(), weights)
    np.testing.assert_allclose(
        features.averages(places, spans), weights @ dense(features), atol=1e-12
    )


def test_variances_in_single_precision_are_close():
    rng = np.random.default_rng(0)
    features = Features([Block(rng.normal(size=(400, 30)), rng.normal(size=(7, 4)))])
    root = rng.normal(size=(120, 120))
    exact = ((dense(features) @ root) ** 2).sum(axis=1)
    np.testing.assert_allclose(features.variance(root @ root.T), exact, rtol=1e-5)
