import numpy as np
import pytest
from scipy.stats import poisson, ttest_1samp

from coxbo.questions.forecast import scores
from coxbo.questions.forecast.peers import FADING, PAST_COUNTS, peer_forecasts
from coxbo.questions.forecast.scores import Lead
from coxbo.questions.forecast.words import verdict
from tests.questions.forecast.records import wards

AREAS = np.array([1.0, 4, 15])


def test_the_log_score_is_above_a_map_that_is_flat_per_unit_of_area():
    gain = scores.gains(np.array([[5.0, 2, 3]]), np.array([[2.0, 0, 1]]), AREAS)
    assert gain == pytest.approx([2 * np.log(0.5 / 0.05) + np.log(0.3 / 0.75)])


def test_with_one_region_it_is_the_poisson_score_above_the_average():
    expected, found = np.array([[2.0], [9]]), np.array([[3.0], [7]])
    truth = poisson.logpmf(found, expected) - poisson.logpmf(found, 5)
    np.testing.assert_allclose(scores.gains(expected, found, np.ones(1)), truth[:, 0])


def test_hits_go_by_density_and_count_a_region_in_part():
    hits = scores.hit_rates(np.array([[2.0, 4, 6]]), np.array([[2.0, 4, 4]]), AREAS)
    assert hits[[0, 5, 15, 25]] == pytest.approx([0, 0.2, 0.4, 0.6])


def test_with_equal_windows_the_limits_of_a_lead_are_students():
    ahead = np.random.default_rng(0).normal(1, 2, 12)
    lead = Lead.over("peer", ahead, np.full(12, 10))
    assert (lead.low, lead.high) == pytest.approx(
        ttest_1samp(ahead / 10, 0).confidence_interval(0.9)
    )


def test_calibration_shows_forecasts_that_are_too_bold():
    rng = np.random.default_rng(0)
    expected = rng.lognormal(0, 1, (30, 2000))
    means, (honest, low, high) = scores.calibration(expected, rng.poisson(expected))
    assert len(means) == 8 and (np.diff(means) > 0).all()
    np.testing.assert_allclose(honest, 1, atol=0.06)
    assert ((low < 1) & (high > 1)).sum() >= 6
    _, (_, low, high) = scores.calibration(expected, rng.poisson(expected**0.7))
    assert low[0] > 1 > high[-1]


def test_the_simple_ways_use_only_earlier_windows_and_the_fading_one_follows_a_move():
    times = np.arange(0, 200, 0.1)
    tracts, edges, partition = (
        (times > 150).astype(int),
        np.arange(100.0, 201, 5),
        wards().partition,
    )
    peers = peer_forecasts(partition, tracts, times, 0, edges, 4)
    assert peers[PAST_COUNTS][0].argmax() == 0 and peers[FADING][0].argmax() == 1
    np.testing.assert_allclose(peers[FADING].sum(axis=1), 50, rtol=0.02)
    changed = peer_forecasts(partition, np.where(times < 185, tracts, 3), times, 0, edges, 4)
    for name, forecasts in peers.items():
        np.testing.assert_array_equal(changed[name][:2], forecasts[:2])
        assert changed[name][2, 3] > forecasts[2, 3]


def test_a_win_on_the_map_does_not_hide_totals_that_are_off():
    lead = Lead("past counts", 0.05, 0.01, 0.09)
    said = verdict(lead, "9 past windows", mapped=True, found=np.array([0.8, 0.7, 0.9]))
    assert "a 5.1% higher chance (+1.0% to +9.4%), but its totals ran 25% too high." in said
    assert "totals" not in verdict(lead, "", mapped=True, found=np.array([0.8, 0.5, 1.1]))
