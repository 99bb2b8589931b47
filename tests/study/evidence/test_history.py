import numpy as np
import pytest

import coxbo
from coxbo.domain.clock import Clock
from coxbo.study.evidence.gaps import recorded_spans
from tests.histories import DAYS, cox, events_of, expected, hawkes, study_after


@pytest.fixture(scope="module")
def points():
    return cox(np.random.default_rng(3), 8000)


def test_nothing_from_the_period_itself_reaches_the_history(points):
    later = np.vstack([points, cox(np.random.default_rng(4), 500, 3) + np.array([0, 0, DAYS])])
    assert np.array_equal(expected(study_after(later)), expected(study_after(points)))


def test_a_saved_history_forecasts_the_same(points, tmp_path):
    study = study_after(points, windows=2, tile=5)
    study.tell(study.ask(), 9)
    study.save(tmp_path / "field.coxbo")
    loaded = coxbo.Study.load(tmp_path / "field.coxbo")
    assert len(loaded.history.events) == len(study.history.events)
    assert loaded.forecast(loaded.ask()) == study.forecast(study.ask())


@pytest.mark.parametrize(
    ("first", "last", "kept", "words"),
    [
        (DAYS - 90, DAYS - 20, 0, "gap in the records"),
        (DAYS - 21, DAYS - 7, 0, "gap in the records"),
        (DAYS - 30, DAYS, 0, "gap in the records"),
    ],
)
def test_missing_records_give_a_warning_and_no_fall(points, first, last, kept, words):
    missing = (points[:, 2] > first) & (points[:, 2] < last) & (np.arange(8000) % 10 >= 10 * kept)
    study = study_after(points[~missing])
    assert [words in each for each in study.history.warnings] == [True]
    assert study.total.expected == pytest.approx(8000 * 7 / DAYS, rel=0.1)


def test_a_thin_end_may_be_real_or_late_and_the_limits_cover_both(points):
    study = study_after(points[(points[:, 2] < DAYS - 7) | (np.arange(8000) % 10 < 3)])
    assert ["limits cover both" in each for each in study.frame(0).warnings] == [True]
    assert study.total.low < 0.3 * 8000 * 7 / DAYS < 8000 * 7 / DAYS < study.total.high


def test_bursts_nights_and_empty_winters_are_not_gaps():
    rng, false_alarms = np.random.default_rng(5), 0
    for end in range(900, 1100, 5):
        times = hawkes(rng, cox(rng, 1500, 1100), 0.7, 0.5, 0.1)[:, 2]
        for kept in (times > 0, times % 1 > 0.6, (times + 150) % 365 < 250):
            own = np.sort(times[kept & (times < end)])
            false_alarms += bool(recorded_spans(Clock(dated=True), own, 0, end)[1])
    assert false_alarms <= 0.05 * 120


def test_records_that_begin_in_earnest_late_do_not_blow_up():
    late = cox(np.random.default_rng(7), 60, days=20) + np.array([0, 0, 80])
    study = study_after(late, start=100)
    study.add_history(events_of(late), start=0.0)
    assert 21 / 4 < study.total.expected < 21 * 2


def test_only_a_history_too_short_to_fit_is_refused():
    few = cox(np.random.default_rng(6), 30, days=10)
    total = study_after(few, start=10, window=30).total
    assert total.low < 90 < total.high
    with pytest.raises(coxbo.InputError, match="too short to fit: it has 5 events"):
        study_after(few[:5], start=10)
