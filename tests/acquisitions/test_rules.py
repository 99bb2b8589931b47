"""Each rule on a posterior with chosen values, against numbers worked by hand."""

import math
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from scipy.special import logsumexp, ndtri
from scipy.stats import lognorm, poisson

from acquisitions.candidates import Candidates, Lattice, Runs
from acquisitions.numerics.poisson import log_odds_at_least
from acquisitions.numerics.regimes import chance_of_no_change, filtered_starts
from acquisitions.registry import RULES
from surrogate.posterior import Diagnostics, Posterior
from surrogate.regions import Regions


class Steps(Posterior):
    """On [k, k + 1) the log rate is constant, and normal, independently of the other steps."""

    def __init__(self, medians, spreads):
        super().__init__(np.array([[0.0, len(medians)]]), seed=0, diagnostics=Diagnostics())
        self.medians, self.spreads = np.array(medians, float), np.array(spreads, float)

    def _quantile(self, points, q):
        return (self.medians * np.exp(ndtri(q) * self.spreads))[points[:, 0].astype(int)]

    def count_quantile(self, regions, q):
        return self._quantile(regions.boxes[:, :, 0], q) * regions.volumes

    def count_draws(self, regions, draws, rng):
        # Columns with exactly zero mean, unit variance and no correlation.
        z = rng.standard_normal((draws, len(self.medians)))
        if draws > len(self.medians):
            z = np.linalg.qr(z - z.mean(axis=0))[0] * math.sqrt(draws)
        rates = self.medians * np.exp(z * self.spreads)
        return rates[:, regions.boxes[:, 0, 0].astype(int)] * regions.volumes

    _mean = _std = _sample = None


def line(volumes, found=None):
    """Unit windows that are filled to `volumes`. `found` maps the revealed ones to their counts."""
    found, n = found or {}, len(volumes)
    lows = np.arange(n, dtype=float)
    cells = Regions(np.stack([lows, lows + 1], 1)[:, None], np.array(volumes, float), np.arange(n))
    lattice = Lattice(
        shape=(1, n),
        window=1,
        cells=cells,
        bins=cells,
        probes=lows[:, None] + 0.5,
        first_probes=np.arange(n),
        probe_spacing=np.ones(1),
    )
    seen, hidden = np.array(list(found), int), np.setdiff1d(np.arange(n), list(found))
    counts = np.array([[found.get(k, np.nan) for k in range(n)]])
    revealed = Runs(lattice, 0 * seen, seen, seen + 1)
    return Candidates(lattice, 0 * hidden, hidden, hidden + 1, revealed, counts[0, seen], counts)


def pairs(windows):
    """Every run of two slices, on a line of unit slices."""
    single, first = line([1] * windows), np.arange(windows - 1)
    lattice = replace(single.lattice, window=2)
    return replace(single, lattice=lattice, tract=0 * first, first=first, last=first + 2)


def scores(name, posterior, candidates, **parameters):
    return RULES[name](**parameters).score(posterior, candidates, np.random.default_rng(0))


def logit(p):
    return math.log(p / (1 - p))


def test_ucb_is_volume_times_the_optimistic_rate():
    result = scores("ucb", Steps([2, 1], [0, 1]), line([1, 0.5]))
    assert result == pytest.approx([2, 0.5 * math.exp(0.8)])


def test_ucb_takes_the_best_point_of_a_sliding_window():
    assert scores("ucb", Steps([5, 1, 3], [0, 0, 0]), pairs(3)) == pytest.approx([10, 6])


def test_ucb_takes_the_best_probe_of_a_cell():
    one = line([1])
    probed = replace(one, lattice=replace(one.lattice, probes=np.array([[0.5], [1.5], [2.5]])))
    assert scores("ucb", Steps([1, 7, 3], [0, 0, 0]), probed) == pytest.approx([7])


def test_a_run_takes_the_cells_of_its_own_tract():
    lattice = replace(line([1] * 6).lattice, shape=(2, 3))
    runs = Runs(lattice, np.array([0, 1, 1]), np.array([1, 0, 2]), np.array([3, 2, 3]))
    assert runs.over_cells(np.add, 2 ** np.arange(6)).tolist() == [2 + 4, 8 + 16, 32]


def test_idle_takes_the_low_quantile_of_a_sliding_windows_sum():
    (result,) = scores("idle", Steps([1, 2], [0, 1]), pairs(2))
    assert result == pytest.approx(logit(math.exp(-1 - 2 * math.exp(-0.8))), abs=0.15)


def test_a_sliver_is_measured_against_a_whole_sliding_window():
    half = replace(pairs(2), last=np.array([1]))
    assert scores("idle", Steps([3, 3], [0, 0]), half) == pytest.approx([logit(math.exp(-6))])


def test_idle_is_the_odds_of_no_more_than_epsilon_at_the_low_rate():
    posterior, low = Steps([2, 2], [0, 1]), 2 * math.exp(-0.8)
    expected = [logit(math.exp(-2)), logit(math.exp(-low))]
    assert scores("idle", posterior, line([1, 1])) == pytest.approx(expected)
    assert scores("idle", posterior, line([1, 1]), epsilon=1)[0] == pytest.approx(
        logit(3 * math.exp(-2))
    )


def test_a_sliver_is_no_more_idle_than_a_whole_region():
    whole, part, sliver = scores("idle", Steps([3] * 3, [0] * 3), line([1, 0.6, 0.25]))
    assert part == pytest.approx(whole)
    assert sliver == pytest.approx(logit(math.exp(-6)))


def test_cumulative_follows_the_largest_count_unless_xi_is_set():
    posterior, candidates = Steps([1, 2, 1], [0, 0.5, 0]), line([1, 1, 1], {0: 2, 2: 1})
    high = 2 * math.exp(0.4)
    at_least_two = 1 - math.exp(-high) * (1 + high)
    assert scores("cumulative", posterior, candidates) == pytest.approx([logit(at_least_two)])
    assert scores("cumulative", posterior, candidates, xi=1) == pytest.approx(
        [math.log(math.expm1(high))]
    )


@pytest.mark.parametrize("count", [1, 30, 5000])
def test_poisson_odds_keep_their_order_where_probabilities_saturate(count):
    odds = log_odds_at_least(count, np.geomspace(1e-8, 1e6, 300))
    assert np.isfinite(odds).all()
    assert (np.diff(odds) > 0).all()


@pytest.mark.parametrize(("count", "mean"), [(3, 2.0), (5000, 2000.0), (2000, 5000.0)])
def test_poisson_odds_are_those_of_the_summed_terms_even_in_the_far_tails(count, mean):
    terms = poisson.logpmf(np.arange(10_000), mean)
    summed = logsumexp(terms[count:]) - logsumexp(terms[:count])
    assert log_odds_at_least(count, np.array([mean])) == pytest.approx([summed], abs=1e-3)


def test_improvement_agrees_with_quadrature():
    posterior, candidates = Steps([2, 5, 4], [0, 0, 0.6]), line([1, 1, 1], {0: 9, 1: 1})
    count = lognorm(0.6, scale=4)
    assert np.exp(scores("pi", posterior, candidates)) == pytest.approx([count.sf(5)])
    gain = count.expect(lambda mean: mean - 5, lb=5)
    assert np.exp(scores("ei", posterior, candidates)) == pytest.approx([gain])


def test_before_any_reveal_the_middle_candidate_is_the_one_to_beat():
    chances = np.exp(scores("pi", Steps([1, 2, 9], [1, 1, 1]), line([1, 1, 1])))
    assert chances[1] == pytest.approx(0.5)


def test_improvement_on_the_best_revealed_region():
    posterior, candidates = Steps([4, 4, 4 / math.e], [0, 1, 1]), line([1, 1, 1], {0: 9})
    # Φ(0) = 0.5, Φ(1) = 0.841345 and Φ(−1) = 0.158655.
    assert np.exp(scores("pi", posterior, candidates)) == pytest.approx([0.5, 0.158655], rel=1e-5)
    gains = [4 * (math.exp(0.5) * 0.841345 - 0.5), 4 * (math.exp(-0.5) * 0.5 - 0.158655)]
    assert np.exp(scores("ei", posterior, candidates)) == pytest.approx(gains, rel=1e-5)


def test_thompson_is_one_draw_of_each_count():
    z = np.random.default_rng(0).standard_normal(2)
    expected = [2 * math.exp(z[0]), 0.5 * 3 * math.exp(2 * z[1])]
    assert scores("thompson", Steps([2, 3], [1, 2]), line([1, 0.5])) == pytest.approx(expected)


def test_explore_is_the_fall_in_variance():
    # Half the map each: s⁴ / (s² + 1/Λ) / 2.
    result = scores("explore", Steps([1, 4], [1, 0.5]), line([1, 1]))
    assert result == pytest.approx([1 / (1 + 1) / 2, 0.0625 / (0.25 + 0.25) / 2])


def test_explore_weighs_each_cell_by_its_volume():
    result = scores("explore", Steps([1, 4], [1, 1]), line([1, 0.25]))
    assert result == pytest.approx([0.8 / (1 + 1), 0.2 / (1 + 1)])


def test_threshold_defaults_to_the_mean_rate_and_marks_down_small_regions():
    # The mean rate is (1 + 3 + 2 × 0.5) / 2.5, which is that of the last region.
    result = scores("threshold", Steps([1, 3, 2], [0, 0, 1]), line([1, 1, 0.5]))
    assert np.exp(result) == pytest.approx([0, 0, 0.5 * 0.25], abs=1e-3)


def test_threshold_is_highest_on_the_level():
    result = scores("threshold", Steps([2, 2 * math.e], [1, 1]), line([1, 1]), level=2)
    assert np.exp(result) == pytest.approx([0.25, 0.841345 * 0.158655], rel=1e-5)


def test_random_ignores_the_posterior():
    first, second = (scores("random", Steps(m, [0, 0]), line([1, 1])) for m in ([1, 9], [9, 1]))
    assert first.tolist() == second.tolist()
    assert first[0] != first[1]


def regime_evidence(counts, durations, prior_time):
    """A Poisson rate under an exponential prior, less the terms that all partitions share."""
    events = int(sum(counts))
    return prior_time * math.factorial(events) / (prior_time + sum(durations)) ** (events + 1)


def test_regimes_match_a_sum_over_every_partition():
    counts, durations, hazard = [0, 2, 7, 5, 1], [1, 1, 2, 1, 0.5], 0.3
    prior_time, shared = sum(durations) / (sum(counts) + 0.5), np.zeros((5, 5))
    for cuts in product([0, 1], repeat=4):
        edges = [0, *(k + 1 for k in range(4) if cuts[k]), 5]
        weight = hazard ** sum(cuts) * (1 - hazard) ** (4 - sum(cuts))
        for a, b in pairwise(edges):
            weight *= regime_evidence(counts[a:b], durations[a:b], prior_time)
        for a, b in pairwise(edges):
            shared[a:b, a:b] += weight
    result = chance_of_no_change(np.array([counts], float), np.array(durations), hazard)[0]
    assert np.triu(result) == pytest.approx(np.triu(shared / shared[0, 0]))


def test_change_point_in_a_window_that_is_certainly_empty():
    result = scores("change-point", Steps([1, 1e-12], [0, 0]), line([1, 1], {0: 6}), hazard=0.2)
    prior_time = 2 / 6.5
    change = 0.2 * regime_evidence([6], [1], prior_time) * regime_evidence([0], [1], prior_time)
    steady = 0.8 * regime_evidence([6, 0], [1, 1], prior_time)
    # With the window left out, the chance is the hazard itself.
    assert result == pytest.approx([math.sqrt(0.2 * change / (change + steady))])


def test_the_hazard_is_one_change_in_the_period_unless_set():
    posterior, candidates = Steps([3] * 5, [0.3] * 5), line([1] * 5, {0: 6, 3: 1})
    unset = scores("change-point", posterior, candidates)
    assert unset == pytest.approx(scores("change-point", posterior, candidates, hazard=1 / 5))


@pytest.mark.parametrize("bins", [1, 4, 64])
def test_with_no_evidence_a_window_has_the_hazard_however_finely_it_is_binned(bins, monkeypatch):
    """At 64 bins a window, they are merged in threes."""

    def prior_alone(counts, durations, hazard):
        return chance_of_no_change(0 * counts, 0 * durations, hazard)

    monkeypatch.setattr("acquisitions.change_point.chance_of_no_change", prior_alone)
    coarse = line([1] * 3)
    lattice = replace(coarse.lattice, bins=line([1 / bins] * 3 * bins).lattice.bins)
    fine = replace(coarse, lattice=lattice, bin_counts=np.full((1, 3 * bins), np.nan))
    result = scores("change-point", Steps([1] * 3 * bins, [0] * 3 * bins), fine, hazard=0.2)
    assert result[1:] == pytest.approx([0.2, 0.2], abs=0.007)


def test_change_point_prefers_the_gap_between_unlike_counts():
    candidates = line([1] * 9, {0: 20, 2: 21, 3: 19, 5: 3, 6: 2, 8: 3})
    result = scores("change-point", Steps([20] * 4 + [3] * 5, [0.1] * 9), candidates)
    assert candidates.first[result.argmax()] == 4


class Roots(Steps):
    """On [k, k + 1) the root of the rate is normal."""

    def _quantile(self, points, q):
        return ((self.medians + ndtri(q) * self.spreads) ** 2)[points[:, 0].astype(int)]


def test_the_literal_bound_is_equation_13_at_the_middle_whatever_the_volume():
    posterior = Roots([3, 2, 5, 4], [0, 1, 2, 0.5])
    expected = [3, 2.8, 6.6, 4.4]
    assert scores("literal-ucb", posterior, line([1, 0.1, 1, 1])) == pytest.approx(expected, 1e-3)
    threes = replace(pairs(3), last=np.array([3, 4]), lattice=line([1] * 4).lattice)
    assert scores("literal-ucb", posterior, threes, omega=2) == pytest.approx([4, 9], 1e-3)


def test_the_literal_counts_both_add_doubt_to_the_root():
    posterior, high = Roots([1, 1, 1], [0, 0.5, 0]), 1.4**2
    candidates = line([1, 0.5, 1], found={2: 3})
    assert scores("literal-idle", posterior, candidates, epsilon=1) == pytest.approx(
        [logit(poisson.cdf(1, 1)), logit(poisson.cdf(1, high))], 1e-3
    )
    assert scores("literal-cumulative", posterior, candidates) == pytest.approx(
        [logit(poisson.sf(2, 1)), logit(poisson.sf(2, high / 2))], 1e-3
    )


def test_the_literal_change_point_sees_a_step_only_from_the_window_after_it():
    posterior = Roots([2] * 4 + [6] * 4, [0] * 8)
    result = scores("literal-change-point", posterior, line([1] * 8))
    assert result[0] == 0
    assert result[4] > 0.99
    assert np.delete(result, 4).max() < 0.1
    sliding = scores("literal-change-point", posterior, pairs(8))
    assert np.flatnonzero(sliding > 0.9).tolist() == [3, 4]


def test_a_filtered_start_is_the_hazard_until_its_bin_is_watched():
    counts, durations = np.array([[2.0, 30, 0]]), np.array([[1.0, 1, 0]])
    began = filtered_starts(counts, durations, 0.2)[0]
    assert began.sum(axis=0) == pytest.approx(1)
    assert began[2, 2] == pytest.approx(0.2)
    assert began[1, 1] > 0.99


def test_the_plug_in_count_averages_the_squares_over_a_cells_probes():
    one = line([0.5], found={})
    probed = replace(one, lattice=replace(one.lattice, probes=np.array([[0.5], [1.5]])))
    result = scores("literal-cumulative", Roots([1, 3], [0, 0]), probed, xi=2)
    assert result == pytest.approx([logit(poisson.sf(1, 0.5 * 5))])
    assert scores("literal-ucb", Roots([1, 3], [0, 0]), probed) == pytest.approx([3])


def test_literal_idle_counts_a_sliding_window_once():
    result = scores("literal-idle", Roots([1, 2], [0, 0]), pairs(2))
    assert result == pytest.approx([logit(math.exp(-5))])


def test_the_literal_hazard_is_that_of_a_whole_window():
    """With no exposure to speak of, the counts say nothing, and the chance is the prior's."""
    result = scores("literal-change-point", Roots([1e-6] * 400, [0] * 400), pairs(400), hazard=0.01)
    # 400 slices are merged by fours, which is two windows.
    assert result[200] == pytest.approx(1 - 0.99**2, rel=0.05)
