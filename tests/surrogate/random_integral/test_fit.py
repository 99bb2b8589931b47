from itertools import pairwise

import numpy as np
import pytest

import coxbo
from surrogate.observations import Observation, Observations
from surrogate.random_integral.binning import binned
from surrogate.random_integral.chain import run_chains
from surrogate.random_integral.fit import fit_random_integral
from surrogate.random_integral.prior import brownian_prior
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import unit_bounds

# Short chains warn that they are short.
pytestmark = pytest.mark.filterwarnings("ignore:.*Ask for more draws")


def fit(points, bounds, **options):
    return coxbo.fit(points, bounds, "random-integral", **{"draws": 400, **options})


def whole(points):
    bounds = unit_bounds(points.shape[1])
    return Observations(bounds, (Observation(Regions.of_boxes(bounds[None]), points, len(points)),))


@pytest.mark.parametrize("kernel", ["brownian", "squared-exponential"])
def test_counts_in_short_bins_give_nearly_the_posterior_of_exact_times(kernel):
    times, x = 50 * np.random.default_rng(0).beta(1.5, 1, 120), np.linspace(0, 50, 26)
    edges = np.arange(30, 51, 2)
    counts = [([(a, b)], np.sum((a <= times) & (times < b))) for a, b in pairwise(edges)]
    exact = fit(times, [(0, 50)], kernel=kernel)
    mixed = fit(times[times < 30], [(0, 50)], counts=counts, kernel=kernel)
    assert np.all(np.abs(mixed.mean(x) - exact.mean(x)) < 0.6 * exact.std(x))
    assert mixed.std(x) == pytest.approx(exact.std(x), rel=0.35)


def test_an_observed_regions_count_is_the_sampled_integral():
    posterior = fit([1, 2, 2.5, 6], [(0, 10)], observed=[[(0, 7)]])
    sampled = posterior.diagnostics.traces["expected count in what was observed"]
    assert np.sort(posterior.integral([[(0, 7)]], 400)[:, 0]) == pytest.approx(
        np.sort(sampled, axis=None), abs=0.01
    )


def test_the_default_sampler_mixes_far_better_than_the_papers():
    times = 50 * np.random.default_rng(0).beta(1.5, 1, 100)
    default, papers = (
        fit(times, [(0, 50)], sampler=name, draws=draws).diagnostics.effective_draws
        for name, draws in (("hamiltonian", 1000), ("elliptical-slice", 40))
    )
    assert default > 20 * papers


def test_many_events_are_binned_with_a_word():
    times = np.random.default_rng(0).triangular(0, 1, 1, 20_000)
    with pytest.warns(RuntimeWarning, match="at most 1,500 distinct events exact"):
        posterior = fit(times, [(0, 1)], draws=100)
    assert posterior.mean([0.25, 0.75]) == pytest.approx([10_000, 30_000], rel=0.08)


def test_a_cluster_cannot_pull_the_rate_loose_from_its_integral():
    with pytest.warns(RuntimeWarning, match="too tightly clustered"):
        posterior = fit(np.full(200, 0.305), [(0, 1)], draws=40)
    x = np.linspace(0, 1, 2001)
    assert np.trapezoid(posterior.mean(x), x) == pytest.approx(200, rel=0.25)


def test_units_that_would_wreck_the_prior_are_set_aside():
    share, x = np.random.default_rng(0).beta(1.5, 1, 60), np.array([0.2, 0.8])
    with pytest.warns(RuntimeWarning, match="In these units"):
        seconds, days = (fit(share * end, [(0, end)]).mean(x * end) * end for end in (3e7, 3e3))
    assert seconds == pytest.approx(days, rel=0.1)
    assert seconds == pytest.approx(90 * x**0.5, rel=0.35)


def test_too_many_count_boxes_are_refused():
    boxes = np.array(list(pairwise(np.linspace(0, 1, 2002))))[:, None, None]
    log = tuple(Observation(Regions.of_boxes(box), None, 1) for box in boxes)
    with pytest.raises(ValueError, match=r"at most 2,000 count boxes.*laplace"):
        fit_random_integral(Observations(unit_bounds(1), log))


def test_a_fit_that_loses_the_total_is_refused(monkeypatch):
    def astray(*given, **options):
        weights, theta = run_chains(*given, **options)
        return 10 * weights, theta

    monkeypatch.setattr("surrogate.random_integral.fit.run_chains", astray)
    with pytest.raises(ValueError, match=r"could not fit.*laplace"):
        fit([], [(0, 1)], counts=[([(0, 1)], 100)], draws=40)


def test_binning_keeps_every_event_and_all_the_volume():
    boxes = np.array([[[0, 0.5], [0, 1]], [[0.7, 1], [0, 0.4]]])
    points = np.random.default_rng(0).uniform([0, 0], [0.5, 0.2], (500, 2))
    seen = Observation(Regions(boxes, np.array([1, 0.5]), np.zeros(2, np.intp)), points, 500)
    cells = binned(Observations(unit_bounds(2), (seen,)), 40)
    assert (len(cells.log), cells.total, cells.volume) == (40, 500, pytest.approx(0.56))
    for cell in cells.log:
        low, high = cell.region.boxes.transpose(2, 0, 1)[:, :, None]
        assert np.all((low <= points) & (points < high), axis=2).sum() == cell.count


def test_binning_is_finest_where_the_events_are():
    cells = binned(whole(np.linspace(0, 0.1, 100)[:, None]), 16).log
    assert max(cell.count for cell in cells) < 20


def test_the_brownian_prior_is_the_papers_in_the_callers_units():
    """Var(λ(t) − λ(s)) is |t − s|/θ, and θ is Gamma(0.1, 0.1)."""
    seen = Observation(Regions.of_boxes(np.array([[[0, 50.0]]])), None, 99)
    prior, notes = brownian_prior(Observations(np.array([[0, 50.0]]), (seen,)), 100)
    # From end to end, for a rate in multiples of 2, that variance is 50/4θ.
    assert (prior.precision.shape, prior.precision.rate) == pytest.approx((0.1, 0.1 * 50 / 4))
    assert notes == []


def test_the_roughness_is_the_size_of_the_rates_increments():
    posterior = fit(np.linspace(0.1, 4.9, 150), [(0, 5)])
    roughness = posterior.diagnostics.traces["roughness"]
    # A Brownian path's squared increments sum to its variance, between the sampled points too.
    for count in (101, 1001):
        paths = posterior.sample(np.linspace(0, 5, count), 400)
        squares = (np.diff(paths) ** 2).sum(axis=1)
        assert squares.mean() == pytest.approx(np.mean(roughness**2), rel=0.05)


def test_each_row_of_a_trace_is_one_chain(monkeypatch):
    def apart(*given, **options):
        weights, theta = run_chains(*given, **options)
        return weights, np.resize([1.0, 4, 16, 64], len(theta))

    monkeypatch.setattr("surrogate.random_integral.fit.run_chains", apart)
    roughness = fit([0.2, 0.6], [(0, 1)], draws=40).diagnostics.traces["roughness"]
    assert roughness / roughness[3, 0] == pytest.approx(np.outer([8, 4, 2, 1], np.ones(10)))
