import base64

import numpy as np
import pytest

from coxbo.figures import lessons

X = np.linspace(0, 1, 201)


def drawn(figure, name, axis="y"):
    return np.array(next(trace for trace in figure["data"] if trace.get("name") == name)[axis])


def kernel(length):
    return np.exp(-((X[:, None] - X) ** 2) / (2 * length**2))


@pytest.mark.parametrize("link", lessons.LINKS)
def test_thinning_keeps_the_points_under_the_rate(link):
    figure, kept, upper = lessons.thinning_figure(link, 1.0, 8, seed=1)
    rate = [drawn(figure, "The random rate", axis) for axis in "xy"]
    under, over = (
        drawn(figure, name) < np.interp(drawn(figure, name, "x"), *rate)
        for name in ("Kept", "Thinned away")
    )
    assert under.tolist() == [True] * kept
    assert len(over) > 20 and not over.any()
    assert np.array_equal(drawn(figure, "Events", "x"), drawn(figure, "Kept", "x"))
    assert upper / kept == pytest.approx(np.sort(rate[1])[100:].sum() / rate[1].sum(), abs=0.1)
    assert upper > 0.6 * kept


@pytest.mark.parametrize("link", lessons.LINKS)
def test_the_count_has_the_links_mean_and_varies_more_than_a_poisson_count(link):
    mean = np.exp(0.5) if link.startswith("Exponential") else 1
    counts = [lessons.thinning_figure(link, 0.5, 8, seed)[1] for seed in range(150)]
    assert np.mean(counts) == pytest.approx(80 * mean, rel=0.1)
    assert np.var(counts) > 2 * np.mean(counts)


def test_the_band_widens_over_a_gap_that_nobody_watched():
    outline = lessons.evidence_figure(0)[0]["data"][1]["y"]
    high, low = np.frombuffer(base64.b64decode(outline["bdata"]), "f4").reshape(2, -1)
    width = high - low[::-1]
    assert width[100] > 1.3 * max(width[33], width[167])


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
    assert drawn(kernels, "Changed") == pytest.approx(gamma * changed[100], abs=1e-8)
    for name, matrix in (("η, kept", kernel(0.1)), ("Changed: γη/(η + γ)", gamma * changed)):
        eigenvalues = np.linalg.svd(matrix / 201, compute_uv=False)[:30]
        assert drawn(spectrum, name) == pytest.approx(eigenvalues, abs=1e-8)


def test_the_change_holds_the_broad_shapes_under_gamma_and_leaves_the_fine_ones():
    _, spectrum, _ = lessons.nystrom_figures(14, 0.08, 0.05)
    before, after = drawn(spectrum, "η, kept"), drawn(spectrum, "Changed: γη/(η + γ)")
    assert after.max() < drawn(spectrum, "γ")[0] < before[0] / 3
    assert after[-1] == pytest.approx(before[-1], rel=0.05)
