import numpy as np
import pytest
from scipy.linalg import block_diag

from surrogate.random_integral.covariance import Averages, Brownian, SquaredExponential
from surrogate.random_integral.model import Precision, Prior
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import lattice

KERNELS = [
    (Brownian(), lambda s, t: 0.5 + np.minimum(s, t)),
    (SquaredExponential(0.2), lambda s, t: np.exp(-((s - t) ** 2) / 0.08)),
]


@pytest.mark.parametrize(("d", "nodes", "error"), [(1, 300, 1e-5), (2, 20, 2e-3), (3, 7, 1e-2)])
@pytest.mark.parametrize(("kernel", "formula"), KERNELS)
def test_closed_forms_equal_the_midpoint_rule(kernel, formula, d, nodes, error):
    rng = np.random.default_rng(d)
    points, boxes = rng.random((3, d)), np.sort(rng.random((4, d, 2)))
    boxes[3, 0] = 0.5, 0.5 + 1e-9
    regions = Regions(boxes, np.array([1, 0.3, 1, 1]), np.array([0, 0, 1, 2]))
    unit = lattice(*[(np.arange(nodes) + 0.5) / nodes] * d)
    x = np.concatenate([points, *(box[:, 0] + unit * np.diff(box)[:, 0] for box in boxes)])
    shares = regions.box_volumes / regions.volumes[regions.owner]
    by_box = (regions.owner == np.arange(3)[:, None]) * shares
    mix = block_diag(np.eye(3), np.repeat(by_box, len(unit), axis=1) / len(unit))
    wanted = mix @ np.prod([formula(axis[:, None], axis) for axis in x.T], axis=0) @ mix.T

    averages = Averages.of(points, regions)
    found = kernel.between(averages, averages)
    assert found == pytest.approx(wanted, abs=error)
    assert kernel.variance(averages) == pytest.approx(found.diagonal())


@pytest.mark.parametrize("distinct", [5, 200])
def test_variances_of_regions_with_many_boxes(distinct):
    rng = np.random.default_rng(0)
    boxes = np.sort(rng.random((distinct, 2)))[rng.integers(distinct, size=(330, 3))]
    regions = Regions(boxes, rng.random(330), np.repeat([0, 1, 2], [290, 3, 37]))
    averages = Averages.over(regions)
    diagonal = Brownian().between(averages, averages).diagonal()
    assert Brownian().variance(averages) == pytest.approx(diagonal)


def test_a_broad_level_is_the_papers_boundary_correction():
    """Eq. 2.7 and 2.10, with T = 1."""
    x = np.array([0.1, 0.35, 0.5, 0.9])
    edge = x - x**2 / 2
    inverse = np.linalg.inv(np.block([[np.minimum(x[:, None], x), edge[:, None]], [edge, 1 / 3]]))
    pull = inverse.sum(axis=0)
    averages = Averages.of(x[:, None], Regions.of_boxes(np.array([[[0.0, 1.0]]])))
    factor, _ = Prior(Brownian(), 300.0, 1.0, Precision()).factorise(averages)
    corrected = inverse - np.outer(pull, pull) / pull.sum()
    assert np.linalg.inv(factor @ factor.T) == pytest.approx(corrected, abs=1e-3)


def test_points_that_nearly_coincide_share_a_weight():
    averages = Averages.of(np.array([[0.2], [0.2 + 1e-13], [0.7]]))
    factor, pivots = Prior(Brownian(), 0.0, 1.0, Precision()).factorise(averages)
    assert len(pivots) == 2
    assert factor @ factor.T == pytest.approx(Brownian().between(averages, averages))
