"""The numbers that a finding states, under a posterior for which they are known."""

import re

import numpy as np
import pytest
import shapely
from scipy import stats
from scipy.special import logsumexp

from coxbo import Domain, Events, Study
from coxbo.study.canvas import Canvas
from coxbo.study.findings import FindingContext, find
from coxbo.study.findings.change import (
    _binned,
    _centre_of_mode,
    _dispersion,
    rates_on_each_side,
    weigh_change,
)
from coxbo.study.findings.extremes import longest_quiet_stretch
from coxbo.study.settings import Strategy
from tests.known import Known, counted
from tests.simulated import bump

LINE = Domain(start=0, end=50, window=2)
SQUARE = Domain(area=shapely.box(0, 0, 20, 20), tile=2, geographic=False)
BAND = np.exp(0.2 * stats.norm.ppf([0.5, 0.05, 0.95]))


def found(rule, posterior, counts=None, domain=LINE, **parameters):
    canvas, rng = Canvas.of(domain), np.random.default_rng(0)
    observed = counted(domain, {(0, k): n for k, n in (counts or {0: 1}).items()})
    strategy = Strategy(acquisition=rule, **parameters)
    surface = canvas.paint(posterior, observed, rng)
    return find(FindingContext(observed, posterior, canvas, surface, strategy, rng))[0]


def stated(finding, pattern):
    """The numbers that stand where the pattern has #."""
    match = re.search(re.escape(pattern).replace(r"\#", r"([\d.]*\d)"), finding.text)
    assert match, finding.text
    return [float(each) for each in match.groups()]


def test_a_peak_states_its_rate_its_time_and_its_lesser_peaks():
    def rate(t):
        return 2 + 30 * bump(t / 2, 12.5) + 14 * bump(t, 7) + 8 * bump(t, 43)

    finding = found("ucb", Known(LINE, rate, 0.2, wanders=1.5))
    assert stated(finding, "at # (# to #) events") == pytest.approx(32 * BAND, abs=0.6)
    assert finding.time == pytest.approx(25, abs=0.2)
    assert (finding.earliest, finding.latest) == pytest.approx([22.53, 27.47], abs=0.4)
    assert stated(finding, "Lesser peaks: around #, at #; around 43") == pytest.approx(
        [7, 16], abs=0.3
    )
    # The average is 7.6, and the third peak's 5% point is 7.2.
    assert finding.text.endswith("at 10, unsure.")
    assert not finding.weak and "rival" not in finding.text


def test_a_peak_on_a_map_states_the_circle_that_holds_it_nine_times_in_ten():
    def rate(x, y):
        lesser = 9 * np.exp(-((x - 17) ** 2 + (y - 3) ** 2) / 4)
        return 1 + 20 * np.exp(-((x - 8) ** 2 + (y - 13) ** 2) / 32) + lesser

    finding = found("ucb", Known(SQUARE, rate, 0.2, wanders=0.8), domain=SQUARE)
    assert (finding.lon, finding.lat) == pytest.approx((8, 13), abs=0.2)
    assert stated(finding, "within # of")[0] == pytest.approx(0.8 * stats.rayleigh.ppf(0.9), 0.2)
    assert "rival" not in finding.text


@pytest.mark.parametrize("peaks", [2, 6])
def test_equal_peaks_share_the_chance_of_being_highest(peaks):
    def rate(t):
        return 1 + 30 * sum(bump(2 * t, 10 + 16 * k) for k in range(peaks))

    finding = found("ucb", Known(LINE, rate, 0.2, apart=True))
    assert stated(finding, "is the highest is #%")[0] == pytest.approx(100 / peaks, abs=4)
    chances = [each.chance for each in finding.contenders]
    assert chances == pytest.approx([1 / peaks] * min(peaks, 4), abs=0.04)
    assert finding.weak


def test_a_lower_peak_has_its_chance_of_being_highest_stated():
    posterior = Known(
        LINE, lambda t: 30 * bump(2 * t, 10) + 25 * bump(2 * t, 58) + 1e-3, 0.2, apart=True
    )
    chance = stats.norm.cdf(np.log(25 / 30) / (0.2 * 2**0.5))
    finding = found("ucb", posterior)
    assert stated(finding, "Its rival is around # (#%)") == pytest.approx([29, 100 * chance], abs=4)
    assert finding.earliest < 5 and finding.latest > 29 and not finding.weak


@pytest.mark.parametrize(("rival", "radius"), [(10, 1), (17, 13)])
def test_the_radius_takes_in_a_rival_that_may_be_higher(rival, radius):
    def rate(x, y):
        return 1 + 20 * bump(np.hypot(x - 5, y - 5), 0) + rival * bump(np.hypot(x - 17, y - 5), 0)

    finding = found("ucb", Known(SQUARE, rate, 0.2, apart=True), domain=SQUARE)
    assert finding.radius == pytest.approx(radius, abs=1)
    # A circle that takes in a rival says little, so the text names the rival instead.
    assert (f"within {finding.radius:g} of" in finding.text) == (rival == 10)
    assert ("Its rival lies near (17, 4.9)" in finding.text) == (rival == 17)
    assert not finding.weak


def test_a_hidden_region_is_busiest_if_its_median_count_beats_the_best_found():
    posterior = Known(LINE, lambda t: np.where(t // 2 == 7, 50, 1))
    finding = found("cumulative", posterior, {0: 3, 1: 90})
    assert (finding.earliest, finding.time, finding.latest, finding.weak) == (14, 15, 16, True)
    assert stated(finding, "expect # events (# to #), against #") == pytest.approx(
        [*stats.poisson.ppf([0.5, 0.05, 0.95], 100), 90], abs=3
    )


def test_the_busiest_region_states_the_chance_that_a_hidden_one_holds_more():
    finding = found("cumulative", Known(LINE, lambda t: np.where(t < 4, 20, 5)), {0: 18, 1: 12})
    assert (finding.time, finding.weak) == (1, False)
    beaten = 100 * (1 - stats.poisson.cdf(18, 10) ** 23)
    assert stated(finding, "with # events. The chance that a hidden region holds more is #%") == (
        pytest.approx([18, beaten], abs=7)
    )
    assert found("cumulative", Known(LINE, lambda t: np.where(t < 4, 20, 5)), {0: 15}).weak


def test_the_quietest_region_states_its_count_and_is_no_sliver():
    domain = Domain(start=0, end=50.5, window=2)
    posterior = Known(domain, lambda t: np.select([t > 50, t // 2 == 4], [0.1, 3], 10), 0.2)
    finding = found("idle", posterior, domain=domain)
    assert (finding.time, finding.weak) == (9, False)
    assert stated(finding, "comes to # (# to #)") == pytest.approx(6 * BAND, abs=0.1)


def test_a_smaller_region_is_not_quieter_for_holding_fewer():
    domain = Domain(start=0, end=51, window=2)
    posterior = Known(domain, lambda t: np.select([t > 50, t // 2 == 4], [4, 3], 10), 0.2)
    assert found("idle", posterior, domain=domain).time == 9


@pytest.mark.parametrize(("looks", "weak"), [(1, False), (10, True)])
def test_an_extreme_must_be_clearer_the_more_regions_were_seen(looks, weak):
    """Two deviations under the average: a chance of 2.3%, against 5% shared among the looks."""
    posterior = Known(LINE, lambda t: np.where(t // 2 == 4, 10 * np.exp(-0.42), 10), 0.2)
    assert found("idle", posterior, dict.fromkeys(range(looks), 20)).weak == weak


@pytest.mark.parametrize(("spread", "weak"), [(0.2, False), (0.7, True)])
def test_the_map_is_known_to_the_root_of_its_bands_ratio(spread, weak):
    finding = found("explore", Known(LINE, lambda t: 1 + t, spread))
    assert stated(finding, "factor of #,")[0] == pytest.approx(np.exp(1.645 * spread), abs=0.05)
    assert finding.weak == weak


@pytest.mark.parametrize(("spread", "weak"), [(0.5, False), (1.2, True)])
def test_a_level_leaves_undecided_what_is_within_the_doubt_of_it(spread, weak):
    finding = found("threshold", Known(LINE, lambda t: np.exp(t / 10), spread), level=np.exp(2))
    margin = 20 * spread * stats.norm.ppf(0.9)
    shares = stated(finding, "in #% of the domain and below it in #%, each with 90% certainty; #%")
    assert shares == pytest.approx([60 - margin, 40 - margin, 2 * margin], abs=1)
    assert finding.weak == weak


def test_the_level_is_the_average_unless_given():
    finding = found("threshold", Known(LINE, lambda t: 1 + t / 5, 0.01))
    assert stated(finding, "above # events") == [6]


def test_a_change_states_the_rates_on_each_side():
    counts = {k: 40 if k < 10 else 10 for k in range(25) if k not in (3, 17)}
    finding = found("change-point", Known(LINE, np.ones_like), counts)
    before, after = (
        stats.gamma.ppf([0.5, 0.05, 0.95], n + 0.5) / time for n, time in ((360, 18), (140, 28))
    )
    assert stated(finding, "from # (# to #) to # (# to #)") == pytest.approx(
        [*before, *after], 0.03
    )
    assert 18 < finding.earliest < finding.time < finding.latest < 22
    assert "fell" in finding.text and not finding.weak


@pytest.mark.parametrize(("later", "weak"), [(5, False), (200, True)])
def test_a_change_is_weak_if_the_hidden_windows_would_show_another(later, weak):
    counts = {k: 40 if k < 6 else 10 for k in range(12)}
    finding = found("change-point", Known(LINE, lambda t: np.where(t > 36, later, 5), 0.1), counts)
    assert "fell" in finding.text
    assert finding.weak == ("weak" in finding.text) == weak


def multinomial_odds(counts, exposure, merged=lambda values: values):
    """(edges,): the mean over ratios of the likelihood of a change, over that of none."""
    ratios = 0.4 * np.sinh(np.linspace(-3, 3, 41))
    prior = stats.cauchy.pdf(ratios, 0, 0.4) * np.cosh(np.linspace(-3, 3, 41))
    prior /= prior.sum()

    def log_likelihood(shape):
        rows = zip(merged(counts), merged(exposure * shape), strict=True)
        return sum(n @ np.log(means / means.sum()) for n, means in rows)

    after = np.arange(counts.shape[1]) > np.arange(counts.shape[1] - 1)[:, None]
    gains = [[log_likelihood(np.exp(r * side)) for r in ratios] for side in after]
    return np.exp(logsumexp(np.array(gains) - log_likelihood(1), b=prior, axis=1))


def test_the_odds_of_a_change_are_those_of_each_tracts_multinomial():
    counts = np.array([[4.0, 8, 4, 9, 10], [1, 1, 2, 3, 6]])
    exposure = np.array([[1.0, 2, 1, 1, 1], [1, 1, 2, 1, 2]])
    change, odds = weigh_change(counts, exposure, None), multinomial_odds(counts, exposure)
    assert np.exp(change.log_odds) == pytest.approx(odds.mean())
    assert change.chances == pytest.approx(odds / odds.sum())

    # Far apart, half of the prior is shared between the two alone.
    alone = [multinomial_odds(counts[[k]], exposure[[k]]).mean() for k in (0, 1)]
    change = weigh_change(counts, exposure, np.array([[0, 9], [9, 0]]))
    assert np.exp(change.log_odds) == pytest.approx(odds.mean() / 2 + sum(alone) / 4)


def test_a_bare_count_is_one_cell_of_the_multinomial():
    counts, exposure = np.array([[4.0, 4, 6, 12, 9]]), np.array([[1.0, 1, 1, 2, 1]])
    odds = multinomial_odds(counts, exposure, lambda a: np.add.reduceat(a, [0, 1, 2, 4], axis=1))
    change = weigh_change(counts, exposure, None, [(0, slice(2, 4))])
    assert change.chances == pytest.approx(odds / odds.sum())


def test_the_dispersion_is_pearsons_with_four_degrees_of_poisson_less_its_noise():
    counts = np.array([[0.0, 20] * 6])
    pearson, freedom = stats.chisquare(counts[0]).statistic + 4, (12 - 1 - 2) + 4
    expected = pearson / freedom - stats.chi2.std(freedom) / freedom
    assert _dispersion(counts, np.ones((1, 12)), ()) == pytest.approx(expected)


def test_a_side_with_no_events_still_has_limits():
    limits = stats.gamma.ppf([0.05, 0.5, 0.95], 0.5) / 4
    counts, exposure = np.array([[0.0, 0, 9]]), np.array([[1.0, 3, 2]])
    before, _ = rates_on_each_side(counts, exposure, np.array([False, False, True]), 1.0)
    assert before == pytest.approx(limits)


def test_a_busy_tract_watched_mostly_before_does_not_hide_a_rise():
    # Both tracts double, from 1,000 and 10 a day. Pooled, the rate would fall from 901 to 218.
    exposure = np.array([[9.0, 1], [1, 9]])
    counts = exposure * np.outer([1000, 10], [1, 2])
    rates = rates_on_each_side(counts, exposure, np.array([False, True]), 1.0)
    assert rates[:, 1] == pytest.approx([505, 1010], rel=0.001)


def test_bursts_widen_the_limits_of_a_rate():
    counts, exposure, after = np.array([[400.0, 900]]), np.ones((1, 2)), np.array([False, True])
    low, _, high = rates_on_each_side(counts, exposure, after, 4.0)[0]
    assert high - low == pytest.approx(2 * 1.645 * np.sqrt(4 * 400), rel=0.01)


def test_a_change_is_dated_by_its_likeliest_stretch_and_not_between_two():
    times, chances = np.array([0.0, 5, 50]), np.array([0.3, 0.3, 0.4])
    assert _centre_of_mode(times, chances, 4) == pytest.approx(2.5)


def test_a_bare_count_is_weighed_whole_though_its_window_has_two_bins():
    context = FindingContext(counted(LINE, {(0, 3): 5}), None, None, None, Strategy(), None)
    assert _binned(context, context.observed.bin_counts)[-1] == [(0, slice(6, 8))]


def test_a_slivers_quiet_stretch_does_not_count():
    domain = Domain(
        area=shapely.box(0, 0, 1.1, 1), tile=1, start=0, end=9, window=9, geographic=False
    )
    study = Study(domain)
    study.add_records(Events(x=np.full(2, 0.5), y=np.full(2, 0.5), t=np.array([2.0, 7])))
    assert longest_quiet_stretch(study.observed())[1:] == (2, 7)
