"""The default period and area suit the bulk of the events, and say what they leave out."""

import numpy as np
import pytest

from coxbo import Domain
from coxbo.dataset import Dataset
from coxbo.domain.bulk import bulk_of_places, bulk_of_times
from coxbo.events import Events
from coxbo.study.run import Run

YEAR = 18_993.0  # 1 January 2022


def year_of(count, seed=0):
    return YEAR + 365 * np.random.default_rng(seed).random(count)


def town(count, *strays):
    lon, lat = np.random.default_rng(0).uniform((-87.8, 41.7), (-87.6, 42.0), (count, 2)).T
    far = np.reshape(strays, (-1, 2))
    return Events(x=np.append(lon, far[:, 0]), y=np.append(lat, far[:, 1]), geographic=True)


def dated(*times):
    return Events(t=np.concatenate(times), dated=True)


STRAY_TIMES = {
    "a mistyped century": [YEAR - 36_000],
    "both ends": [YEAR - 9000, YEAR - 800, YEAR + 3000],
    "a batch from another year": YEAR - 1000 + np.arange(80) / 10,
    "old cases, trailing off": YEAR - np.geomspace(30, 9000, 100),
}


@pytest.mark.parametrize("strays", STRAY_TIMES.values(), ids=STRAY_TIMES)
def test_stray_dates_are_left_out_told_of_and_brought_back(strays):
    events = dated(year_of(2000), strays)
    domain = Domain.around(events)
    assert (domain.period.start, domain.period.end) == (YEAR, YEAR + 365)
    assert f"leaves out {len(strays)} event" in domain.warnings[0]
    assert Run.start(Dataset(title="", events=events)).about.warnings == domain.warnings
    whole = Domain.around(events, keep_strays=True)
    assert len(whole.select(events)) == len(events) and not whole.warnings


@pytest.mark.parametrize("count", [12, 30, 300, 30_000])
@pytest.mark.parametrize("shape", ["random", "normal", "beta"])
def test_ordinary_times_and_places_are_kept_whole(shape, count):
    for seed in range(200 if count < 1000 else 3):
        rng = np.random.default_rng(seed)
        draws = {"random": (), "normal": (0, 1), "beta": (2, 4)}[shape]
        t, x, y = getattr(rng, shape)(*draws, size=(3, count))
        assert bulk_of_times(t, 0) == (t.min(), t.max())
        assert seed > 20 or bulk_of_places(x, y, geographic=False).all()


def test_one_old_date_does_not_take_a_quiet_season_with_it():
    quiet, busy = YEAR + np.arange(5, 60, 5.0), YEAR + 60 + 305 * np.linspace(0, 1, 2000)
    assert bulk_of_times(np.concatenate([[0], quiet, busy]), 0)[0] == YEAR + 5


def test_a_tenth_of_the_events_are_never_strays():
    events = dated(year_of(900), year_of(100) - 4000)
    assert len(Domain.around(events).select(events)) == 1000
    events = town(900, *np.random.default_rng(1).normal((-90.2, 38.6), 0.03, (100, 2)))
    assert len(Domain.around(events).select(events)) == 1000


def test_events_past_a_given_end_do_not_affect_the_start():
    before = dated(year_of(40), [YEAR - 60])
    both = dated(before.t, year_of(5000) + 365)
    ends = [Domain.around(each, end="2023-01-01").period.edges for each in (before, both)]
    assert np.array_equal(*ends)


def test_a_period_well_past_the_records_is_believed_with_a_warning():
    events = dated(year_of(500))
    domain = Domain.around(events, end="2023-07-01")
    assert domain.extent["end"] == "2023-07-01T00:00:00"
    assert "182 days past the last record, of 30 December 2022" in domain.warnings[0]
    assert "before the first record" in Domain.around(events, start="2021-01-01").warnings[0]
    assert not Domain.around(events, start="2022-01-01", end="2023-01-03").warnings
    summers = dated(*(YEAR + 365 * year + np.linspace(150, 240, 100) for year in range(3)))
    assert not Domain.around(summers, start="2022-01-01", end="2025-01-01").warnings


@pytest.mark.parametrize(
    ("stray", "cause"),
    [((87.7, 41.8), "a minus sign"), ((41.8, -87.7), "swapped"), ((-98.5, 39.8), "--keep-strays")],
)
def test_far_places_are_left_out_with_their_likely_cause(stray, cause):
    events = town(400, *[stray] * 20)
    domain = Domain.around(events)
    assert domain.partition.longer < 36 and len(domain.select(events)) == 400
    assert "20 events" in domain.warnings[0] and cause in domain.warnings[0]
    back = Domain.around(events, keep_strays=True).select(events)
    assert len(back) == 400 + 20 * domain.remarks.can_keep
    assert domain.remarks.can_keep == (cause == "--keep-strays")


def test_one_far_address_that_stands_for_unknown_is_left_out_however_common():
    assert Domain.around(town(400, *[(-98.5, 39.8)] * 200)).partition.longer < 36


def test_far_islands_are_left_out_and_near_ones_kept():
    rng = np.random.default_rng(0)
    mainland = rng.uniform((-8.5, 37), (0, 43), (930, 2))
    balearics, canaries = rng.normal((2.9, 39.6), 0.1, (25, 2)), rng.normal((-16, 28), 0.3, (45, 2))
    near = bulk_of_places(*np.vstack([mainland, balearics, canaries]).T, geographic=True)
    assert near[:955].all() and not near[955:].any()


def test_a_large_file_is_judged_row_by_row():
    events = town(1_100_000, (87.7, 41.8), (-88.9, 41.8), (-87.7, 50))
    domain = Domain.around(events)
    assert np.array_equal(np.flatnonzero(domain.locate(events) < 0), np.arange(3) + 1_100_000)
    assert domain.partition.longer < 36


def test_the_extent_is_in_degrees_even_across_180():
    lon = (np.linspace(178, 182, 50) + 180) % 360 - 180
    extent = Domain.around(Events(x=lon, y=np.tile([-19.0, -17], 25), geographic=True)).extent
    assert list(extent.values()) == pytest.approx([None, None, 178, -19, -178, -17], abs=0.1)
