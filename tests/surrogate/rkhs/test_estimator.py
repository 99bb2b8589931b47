"""The paper's estimator, against its equations written out with dense matrices."""

import numpy as np
import pytest
from scipy.optimize import minimize

from surrogate.rkhs.estimator import dual_coefficients, estimate

M, GAMMA = 40, 0.5
X = np.linspace(0, 1, M)
K = 30 * np.exp(-np.abs(X[:, None] - X) / 0.3)
FEATURES = np.linalg.cholesky(K)
AT, COUNTS = np.array([3, 5, 6, 9, 14, 20]), np.array([1.0, 3, 1, 2, 1, 1])
WHOLE = np.full(M, 1 / M)
PART = np.where(X < 0.6, 1.5 / M, 0)


def fitted(volumes):
    return estimate(FEATURES[AT], COUNTS, FEATURES[volumes > 0], volumes[volumes > 0])


def log_f(h, volumes):
    """Eq. 2 and eq. 30 at the nodes, less the prior's constant."""
    return COUNTS @ np.log(h[AT] ** 2) - volumes @ h**2 - h @ np.linalg.solve(K, h) / 2


def hessian(function, at, step=1e-3):
    shifts = step * np.eye(len(at))
    signs = [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]
    rows = [
        [sum(s * function(at + i * a + j * b) for i, j, s in signs) for a in shifts] for b in shifts
    ]
    return np.array(rows) / (4 * step**2)


def test_the_mean_minimises_equation_8_under_the_kernel_of_lemma_3():
    values, vectors = np.linalg.eigh(K)
    changed = K @ vectors / (values**2 / M + GAMMA * values) @ vectors.T @ K
    among = changed[np.ix_(AT, AT)]
    best = minimize(
        lambda a: -COUNTS @ np.log((among @ a) ** 2) + a @ among @ a, np.full(6, 0.3), tol=1e-10
    )
    assert FEATURES @ fitted(WHOLE).mean == pytest.approx(changed[:, AT] @ best.x, rel=1e-4)


@pytest.mark.parametrize("volumes", [WHOLE, PART], ids=["whole", "part"])
def test_mode_covariance_and_evidence_are_those_of_lemma_1(volumes):
    found = fitted(volumes)
    h, root = FEATURES @ found.mean, FEATURES @ found.root
    best = minimize(lambda w: -log_f(FEATURES @ w, volumes), np.eye(M)[0], tol=1e-10)
    assert h == pytest.approx(FEATURES @ best.x, abs=1e-3)
    precision = -hessian(lambda values: log_f(values, volumes), h)
    assert root @ root.T == pytest.approx(np.linalg.inv(precision), abs=1e-3)
    evidence = log_f(h, volumes) - np.linalg.slogdet(precision @ K)[1] / 2
    assert found.log_evidence == pytest.approx(evidence, abs=1e-3)


def test_with_nothing_watched_it_is_the_prior():
    found = estimate(FEATURES[:0], COUNTS[:0], FEATURES[:0], WHOLE[:0])
    assert not found.mean.any()
    assert found.root @ found.root.T == pytest.approx(np.eye(M))


def test_the_dual_is_solved_where_counts_differ_a_millionfold():
    changed, counts = FEATURES[AT], np.array([1e-3, 1e3, 1, 1e-2, 50, 1])
    alpha, converged = dual_coefficients(changed, counts)
    assert converged and alpha.min() > 0
    assert alpha * (changed @ changed.T @ alpha) == pytest.approx(counts, rel=1e-4)


def test_newtons_method_needs_only_a_few_steps(monkeypatch):
    monkeypatch.setattr("surrogate.rkhs.estimator._MOST_STEPS", 7)
    assert dual_coefficients(FEATURES[AT], COUNTS)[1]
    monkeypatch.setattr("surrogate.rkhs.estimator._MOST_STEPS", 1)
    assert not dual_coefficients(FEATURES[AT], COUNTS)[1]
