"""The Laplace surrogate end to end, on events of known intensity."""

from contextlib import nullcontext

import numpy as np
import pytest

import coxbo
from coxbo.terms import Space
from surrogate.laplace import layout
from surrogate.laplace.solving import inference
from surrogate.model import process
from surrogate.model.kernels import KERNELS
from surrogate.registry import SURROGATES

pytestmark = pytest.mark.filterwarnings("error")

LINKS = SURROGATES["laplace"].options["link"].choices
LINE, SQUARE = [(0, 1)], [(0, 1)] * 2
X = np.linspace(0, 1, 101)


def wave(x):
    return 1 + 0.7 * np.sin(7 * x)


def simulate(scale, seed=0):
    rng = np.random.default_rng(seed)
    proposed = rng.random(rng.poisson(1.7 * scale))
    return proposed[rng.uniform(0, 1.7, len(proposed)) < wave(proposed)]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("link", LINKS)
def test_every_link_and_kernel_finds_the_rate(link, kernel):
    events = simulate(3000)
    posterior = coxbo.fit(events, LINE, link=link, kernel=kernel)
    assert np.abs(posterior.mean(X) / 3000 - wave(X)).mean() < 0.06
    total = posterior.integral([LINE], 500)
    assert total.mean() == pytest.approx(len(events), rel=0.01)
    assert total.std() == pytest.approx(len(events) ** 0.5, rel=0.15)


@pytest.mark.parametrize("link", LINKS)
def test_draws_agree_with_the_summaries(link):
    posterior = coxbo.fit(simulate(80), LINE, link=link)
    draws = posterior.sample(X, 4000)
    np.testing.assert_allclose(draws.mean(axis=0), posterior.mean(X), rtol=0.04)
    np.testing.assert_allclose(draws.std(axis=0), posterior.std(X), rtol=0.1)
    np.testing.assert_allclose((draws < posterior.quantile(X, 0.9)).mean(axis=0), 0.9, atol=0.02)


def test_bands_cover_the_truth_with_few_events():
    fits = [coxbo.fit(simulate(50, seed), LINE) for seed in range(25)]
    low, high = (np.array([each.quantile(X, q) for each in fits]) / 50 for q in (0.025, 0.975))
    assert np.mean((low < wave(X)) & (wave(X) < high)) > 0.9
    assert np.mean(high - low) < 2


def test_an_empty_region_is_evidence_and_a_hidden_one_is_not():
    events = np.random.default_rng(0).uniform(0, 0.5, 200)
    watched, hidden = coxbo.fit(events, LINE), coxbo.fit(events, LINE, observed=[[(0, 0.5)]])
    assert watched.quantile([0.8], 0.95) < 40
    assert hidden.quantile([0.8], 0.05) < 400 < hidden.quantile([0.8], 0.95)
    assert hidden.std([0.8]) > 3 * hidden.std([0.25])


@pytest.mark.parametrize("link", LINKS)
def test_fine_counts_give_nearly_the_posterior_of_exact_events(link):
    events, edges = simulate(600), np.linspace(0.5, 1, 11)
    totals = np.histogram(events, edges)[0]
    counts = [([edges[k : k + 2]], totals[k]) for k in range(10)]
    mixed = coxbo.fit(events[events < 0.5], LINE, counts=counts, link=link)
    exact = coxbo.fit(events, LINE, link=link)
    assert np.all(np.abs(mixed.mean(X) - exact.mean(X)) < exact.std(X))
    np.testing.assert_allclose(mixed.std(X), exact.std(X), rtol=0.35)


@pytest.mark.parametrize("d", [1, 2])
def test_a_large_counted_box_is_held_to_its_count(d):
    box = [(0.5, 1), (0, 1)][:d]
    events = np.random.default_rng(0).random((100, d)) / 2
    total = coxbo.fit(events, SQUARE[:d], counts=[(box, 1000)]).integral([box], 300)
    assert total.mean() == pytest.approx(1000, rel=0.02)
    assert total.std() == pytest.approx(1000**0.5, rel=0.3)


@pytest.mark.parametrize(
    ("scale", "origin"), [([86400], [1.6e9]), ([0.3048, 1e5], [4e6, -77])], ids=["line", "map"]
)
def test_units_and_origin_do_not_matter(scale, origin):
    rng, d = np.random.default_rng(0), len(scale)
    events, x = rng.beta(2, 4, (400, d)), rng.random((50, d))
    bounds = np.column_stack([origin, np.add(origin, scale)])
    plain, moved = coxbo.fit(events, SQUARE[:d]), coxbo.fit(events * scale + origin, bounds)
    for q in (0.1, 0.9):
        rates = moved.quantile(x * scale + origin, q) * np.prod(scale)
        np.testing.assert_allclose(rates, plain.quantile(x, q), rtol=1e-5)


@pytest.mark.parametrize("d", [1, 2])
def test_halving_the_cell_moves_totals_by_under_a_hundredth(d, monkeypatch):
    def quarters():
        x = (np.indices((400,) * d).reshape(d, -1).T + 0.5) / 400
        return coxbo.fit(events, SQUARE[:d]).mean(x).reshape(4, -1).mean(axis=1)

    events = np.random.default_rng(0).beta(2, 2.5, (1000, d))
    coarse = quarters()
    monkeypatch.setattr(layout, "_SITES_PER_LENGTH", 2 * layout._SITES_PER_LENGTH)
    for name in ("_STEPS", "_LINE_STEPS"):
        monkeypatch.setattr(process, name, 2 * getattr(process, name))
    fine = quarters()
    assert not np.array_equal(fine, coarse)
    np.testing.assert_allclose(fine, coarse, rtol=0.01)


@pytest.mark.parametrize("link", LINKS)
def test_ties_converge_to_a_peak(link):
    with pytest.warns(match="too clustered") if link == "softplus" else nullcontext():
        posterior = coxbo.fit(np.full(500, 0.3), LINE, link=link)
    near, far = np.median(posterior.integral([(0.27, 0.33), (0.5, 1)], 200), axis=0)
    assert near > 300
    # A squared Gaussian cannot be empty: each feature there adds half an event, and 50 lie there.
    assert far < 10 + 25 * (link == "quadratic")


@pytest.mark.parametrize("link", LINKS)
def test_a_rate_that_varies_ten_thousandfold(link):
    rng = np.random.default_rng(0)
    events = np.r_[rng.uniform(0.2, 0.3, 100_000), rng.random(100)]
    high, low = np.median(
        coxbo.fit(events, LINE, link=link).integral([(0.2, 0.3), (0.5, 1)], 99), 0
    )
    assert high == pytest.approx(100_000, rel=0.03)
    assert low == pytest.approx(np.sum(events > 0.5), rel=0.5)


@pytest.mark.parametrize("count", [0, 1])
def test_no_event_or_one_is_ordinary(count):
    posterior = coxbo.fit([0.4] * count, LINE)
    assert count / 2 < posterior.mean(X).mean() < count + 1


def test_time_may_be_any_axis():
    rng = np.random.default_rng(0)
    events, x = rng.random((2000, 3)) ** [0.5, 1, 1], rng.uniform(0.1, 0.9, (200, 3))
    last = coxbo.fit(events, LINE * 3, time_axis=2).mean(x)
    first = coxbo.fit(events[:, [2, 0, 1]], LINE * 3, time_axis=0).mean(x[:, [2, 0, 1]])
    assert np.median(np.abs(last / (4000 * x[:, 0]) - 1)) < 0.15
    np.testing.assert_allclose(first, last, rtol=0.03)


def test_a_link_that_cannot_reach_the_events_says_so():
    with pytest.warns(RuntimeWarning, match="too clustered for it. Use the exponential link"):
        posterior = coxbo.fit(np.full((500, 2), 0.3), SQUARE, model=Space(0.1), link="softplus")
    assert posterior.integral([SQUARE], 20).mean() < 400


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(inference, "_ROUNDS", 1)
    with pytest.warns(RuntimeWarning, match="did not converge"):
        posterior = coxbo.fit(np.full(500, 0.3), LINE)
    assert posterior.diagnostics.warnings
