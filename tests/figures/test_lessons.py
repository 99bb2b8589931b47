import numpy as np
import pytest

from coxbo.figures import lessons

X = np.linspace(0, 1, 201)


def drawn(figure, name, axis="y"):
    return np.array(next(trace for trace in figure["data"] if trace.get("name") == name)[axis])


def kernel(length):
    return np.exp(-((X[:, None] - X) ** 2) / (2 * length**2))


def test_thinning_keeps_the_points_under_the_rate():
    figure, kept, proposed = lessons.thinning_figure(0.5, 20, seed=0)
    rate = [drawn(figure, "The random rate", axis) for axis in "xy"]
    under, over = (
        drawn(figure, name) < np.interp(drawn(figure, name, "x"), *rate)
        for name in ("Kept", "Thinned away")
    )
    assert under.tolist() == [True] * kept
    assert over.tolist() == [False] * (proposed - kept)
    assert np.array_equal(drawn(figure, "Events", "x"), drawn(figure, "Kept", "x"))


def test_thinning_keeps_half_on_average():
    kept, proposed = np.sum([lessons.thinning_figure(0.5, 20, seed)[1:] for seed in range(40)], 0)
    assert proposed / 40 == pytest.approx(200, rel=0.05)
    assert kept / proposed == pytest.approx(0.5, abs=0.05)


def test_an_empty_gap_pulls_the_rate_down_only_if_watched():
    _, unseen, same = lessons.evidence_figure(0)
    assert same == unseen == pytest.approx(6, rel=0.3)
    figure, _, half = lessons.evidence_figure(0.5)
    assert set(figure["data"][0]["x"]) == {5, 7}
    assert lessons.evidence_figure(1)[2] < min(half, 0.2 * unseen)


def test_the_nystrom_error_vanishes_with_the_rank():
    errors = [lessons.nystrom_figures(rank, 0.1, 0.5)[2] for rank in (2, 8, 25)]
    assert errors[0] > 0.5 > errors[1] > 1e-6 > errors[2]


def test_a_rank_draws_the_best_approximation_of_that_rank():
    kernels, _, error = lessons.nystrom_figures(4, 0.1, 0.5)
    left, values, right = np.linalg.svd(kernel(0.1))
    best = left[:, :4] * values[:4] @ right[:4]
    assert drawn(kernels, "Exact") == pytest.approx(kernel(0.1)[100])
    assert drawn(kernels, "Rank 4") == pytest.approx(best[100], abs=1e-9)
    assert error == pytest.approx(np.abs(best - kernel(0.1)).max())


@pytest.mark.parametrize("gamma", [0.02, 2.0])
def test_the_changed_kernel_is_that_of_the_norm_with_the_integral_added(gamma):
    """∫f² + γ‖f‖² is fᵀ(I/n + γK⁻¹)f on n nodes. Its kernel is the inverse of that matrix."""
    kernels, spectrum, _ = lessons.nystrom_figures(30, 0.1, gamma)
    changed = np.linalg.solve(kernel(0.1) / 201 + gamma * np.eye(201), kernel(0.1))
    assert drawn(kernels, "Changed, times γ") == pytest.approx(gamma * changed[100], abs=1e-8)
    for name, matrix in (("η, kept", kernel(0.1)), ("η/(η + γ)", changed)):
        eigenvalues = np.linalg.svd(matrix / 201, compute_uv=False)[:30]
        assert drawn(spectrum, name) == pytest.approx(eigenvalues, abs=1e-8)
