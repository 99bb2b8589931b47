import re

import numpy as np
import pytest

from benchmarks.findings import CASES, is_right, search
from coxbo import Domain, Events, Study
from coxbo.samples.catalogue import load_dataset
from coxbo.study.findings.change import weigh_change
from coxbo.study.findings.extremes import longest_quiet_stretch
from coxbo.study.findings.peaks import cap_centre, ranked_peaks
from tests.simulated import bump, line, searched, town


def case_name(case):
    return f"{case.rule}-{case.name}"


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_findings_on_a_line_are_right_eight_times_in_ten(case):
    assert sum(is_right(case, *search(case, "time", seed)) for seed in range(100, 110)) >= 8


@pytest.mark.parametrize("case", CASES[:4], ids=case_name)
def test_findings_in_space_and_time_are_mostly_right(case):
    assert sum(is_right(case, *search(case, "space-time", seed)) for seed in range(100, 103)) >= 2


def test_several_peaks_are_visited_and_ranked():
    def rate(t):
        return 2 + 24 * bump(t, 4.5) + 38 * bump(t, 12.5) + 14 * bump(t, 20.5)

    right = 0
    for seed in range(10):
        study = searched(line(rate, seed), 18, seed=seed).study
        finding, middles = study.finding, np.array([s.region.start + 0.5 for s in study.steps])
        visited = all(np.abs(middles - at).min() <= 1 for at in (4.5, 12.5, 20.5))
        ranked = [finding.time, *(mark.time for mark in finding.others)]
        right += visited and ranked == pytest.approx([12.5, 4.5, 20.5], abs=1.5)
    assert right >= 8


def test_a_broad_peak_is_placed_by_its_cap_and_not_by_a_wiggle():
    assert cap_centre(np.array([1, 10, 9.5, 9.5, 9.5, 9.8, 1, 9]), (1,), 5) == (3,)


def test_a_small_bump_on_a_high_rate_and_the_top_of_a_slope_are_placed_rightly():
    rng = np.random.default_rng(0)
    bump_on_high = np.append(rng.uniform(0, 100, 20_000), rng.normal(85, 3, 500))
    for t, peak in ((bump_on_high, 85), (100 * np.cbrt(rng.random(12_000)), 100)):
        study = Study(Domain(start=0, end=100, window=4))
        study.add_records(Events(t=t))
        assert study.finding.time == pytest.approx(peak, abs=4)
        assert not study.finding.weak


def test_counts_alone_do_not_date_a_change_more_finely_than_they_can():
    rng, domain, held = np.random.default_rng(0), Domain(start=0, end=100, window=10), 0
    for change in np.linspace(51, 59, 10):
        study = Study(domain, acquisition="change-point")
        for start in range(0, 100, 10):
            mean = 40 + 16 * np.clip(change - start, 0, 10)
            study.tell(domain.region(time=start), int(rng.poisson(mean)))
        held += study.finding.earliest <= change <= study.finding.latest
    assert held >= 8


def test_a_quiet_stretch_in_coarse_times_is_only_what_is_known():
    def stretch(times):
        events = Events(t=np.array(times, float), precision="unit")
        study = Study(Domain.around(events, window=3))
        study.add_records(events)
        return longest_quiet_stretch(study.observed())

    assert stretch([0, 1, 5, 6, 8]) == (0, 2, 5)
    assert stretch(range(9)) is None


def test_a_shoulder_is_not_a_peak():
    assert ranked_peaks(np.array([1, 9, 7, 7.5, 2, 5, 1, 2.5, 1]), floor=3) == [(1,), (5,)]


@pytest.mark.parametrize("seed", range(3))
def test_coal(seed):
    change = searched(load_dataset("coal"), 9, acquisition="change-point", seed=seed).study.finding
    assert change.earliest < 1890 < change.latest
    assert change.time == pytest.approx(1890, abs=5)
    assert "fell" in change.text
    assert (
        searched(load_dataset("coal"), 9, acquisition="idle", seed=seed).study.finding.time > 1895
    )


@pytest.mark.parametrize("rule", ["ucb", "idle", "cumulative", "change-point"])
def test_a_flat_rate_is_called_weak(rule):
    flat = [line(lambda t: 10 + 0 * t, seed) for seed in range(10)]
    findings = [searched(each, 13, acquisition=rule).study.finding for each in flat]
    assert sum(finding.weak and "weak" in finding.text for finding in findings) >= 8


def test_bursts_are_not_a_change():
    rng = np.random.default_rng(0)
    bursty = 8.0 * rng.poisson(1, (20, 1, 40))
    odds = [np.exp(weigh_change(counts, np.ones((1, 40)), None).log_odds) for counts in bursty]
    assert np.mean(np.array(odds) > 5) <= 0.1


def test_a_change_in_one_corner_is_placed_there():
    rng = np.random.default_rng(0)
    x, y, t = (rng.random((16_000, 3)) * [4, 4, 10]).T
    kept = (rng.random(len(t)) < 0.1) | ((x < 1) & (y > 3) & (t > 6.3))
    events = Events(x=x[kept], y=y[kept], t=t[kept])
    study = Study(Domain.around(events, tile=1.02, window=1), acquisition="change-point")
    study.add_records(events)
    finding = study.finding
    assert (finding.lon, finding.lat, finding.time) == pytest.approx((0.5, 3.5, 6.3), abs=0.2)
    assert "rose near" in finding.text


def test_the_longest_quiet_stretch_joins_windows_but_not_across_hidden_ones():
    domain = Domain(start=0, end=10, window=1)
    study = Study(domain)
    for start, times in {0: [0.1, 0.7], 1: [], 2: [2.2, 2.9], 4: [], 6: [6.9]}.items():
        study.tell(domain.region(time=start), Events(t=np.array(times, float)))
    assert longest_quiet_stretch(study.observed()) == (0, 0.7, 2.2)


def test_a_level_divides_the_domain():
    half = line(lambda t: 4 + 30 * (t > 12.5))
    study = searched(half, 25, acquisition="threshold", level=12).study
    chance = study.frame(25).surface.chance_above(12)[0, 0]
    assert chance[:100].max() < 0.1
    assert chance[140:].min() > 0.9
    shares = re.search(r"above 12 events per time unit in (\d+)%.* in (\d+)%", study.finding.text)
    assert [int(share) for share in shares.groups()] == pytest.approx([50, 50], abs=6)


def test_a_peak_on_a_map_is_given_in_degrees():
    finding = searched(town(), 12, axes="space").study.finding
    assert (finding.lon, finding.lat) == pytest.approx((10.06, 50.06), abs=0.01)
    assert finding.time is None
