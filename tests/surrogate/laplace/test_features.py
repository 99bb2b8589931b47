"""The products taken one axis at a time, against a dense feature matrix."""

from functools import reduce

import numpy as np
import pytest
from surrogate.laplace.region_integrals import RegionIntegrals

from surrogate.grid import Grid
from surrogate.laplace.features import Features
from surrogate.model.nystrom import constant_block, nystrom_block
from surrogate.regions import Regions

CASES = [
    ((17,), [{0: 0.4}, {0: 0.1}]),
    ((9, 12), [{0: 0.5, 1: 0.4}, {0: 0.2, 1: 0.15}]),
    ((20, 7, 6), [{2: 0.3}, {0: 0.3, 1: 0.4}, {0: 0.1, 1: 0.2}, {0: 0.5, 1: 0.4, 2: 0.6}]),
    ((6, 7, 8), [{0: 0.3}, {1: 0.3, 2: 0.4}, {0: 0.5, 1: 0.4, 2: 0.6}]),
]


@pytest.fixture(params=CASES, ids=lambda case: str(case[0]))
def pair(request):
    shape, terms = request.param
    blocks = [constant_block(shape, 0), *(nystrom_block("matern52", shape, t) for t in terms)]
    columns = [
        reduce(
            np.kron,
            [
                block.tables[a][:, block.columns[a][k]] if a in block.tables else np.ones(n)
                for a, n in enumerate(shape)
            ],
        )
        for block in blocks
        for k in range(len(block))
    ]
    return Features(shape, blocks), np.column_stack(columns)


def test_products_equal_the_dense_ones(pair):
    features, phi = pair
    rng = np.random.default_rng(0)
    values, root = rng.normal(size=len(phi)), rng.normal(size=(features.count, 5))
    for fast, dense in [
        (features.field(root[:, 0]), phi @ root[:, 0]),
        (features.project(values), phi.T @ values),
        (features.gram(values), phi.T * values @ phi),
        (features.variance(root @ root.T), ((phi @ root) ** 2).sum(axis=1)),
        (features.rows(np.array([11, 3])), phi[[11, 3]]),
    ]:
        np.testing.assert_allclose(fast, dense, atol=1e-10)


def test_integrals_over_regions_equal_the_dense_ones(pair):
    features, phi = pair
    rng, d = np.random.default_rng(1), len(features.shape)
    boxes = np.sort(rng.random((30, d, 2)))
    regions = Regions(boxes, rng.random(30), np.arange(30) * 2 // 3)
    weights = Grid(np.array([[0.0, 1.0]] * d), features.shape).integration(regions)
    values = rng.normal(size=len(phi))
    projected = RegionIntegrals(weights, features.shape).project(features, values)
    np.testing.assert_allclose(projected, weights.toarray() * values @ phi, atol=1e-12)
