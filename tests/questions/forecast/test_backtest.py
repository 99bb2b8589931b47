import numpy as np
import pandas as pd
import pytest

import coxbo
from coxbo import InputError, terms
from surrogate.ahead import learned
from tests.questions.forecast.records import NAMES, day, events, table, wards

# Enough events that nearby dates share a fit.
ROWS = table(per_day=7)
OPTIONS = {"window": 7, "windows": 4}


@pytest.fixture(scope="module")
def tested():
    return coxbo.backtest(events(ROWS), wards(), **OPTIONS)


def test_the_table_has_each_window_and_region_with_a_plain_count(tested):
    rows = tested.table
    assert list(rows) == ["start", "end", "region", "expected", "low", "high", "found"]
    assert rows["region"].tolist() == NAMES * 4
    assert rows["start"].unique().tolist() == [day(182), day(189), day(196), day(203)]
    for row in rows.itertuples():
        during = ROWS["time"].between(row.start, row.end, inclusive="left")
        assert row.found == (during & (ROWS["ward"] == row.region)).sum()
    assert tested.coverage == rows["found"].between(rows["low"], rows["high"]).mean()
    ratio = tested.scores.loc["the model", "expected_over_found"]
    assert ratio == pytest.approx(rows["expected"].sum() / rows["found"].sum())


@pytest.mark.parametrize("start", [day(182), day(203)])
def test_a_row_is_the_forecast_from_the_records_before_its_date(tested, start):
    learned._LATEST.clear()
    ahead = coxbo.forecast(events(ROWS[ROWS["time"] < start]), wards(), as_of=start, window=7)
    rows = tested.table[tested.table["start"] == start].drop(columns="found")
    pd.testing.assert_frame_equal(rows, ahead.regions.sort_index()[list(rows)], check_exact=True)


def test_several_workers_agree_with_one(tested):
    together = coxbo.backtest(events(ROWS), wards(), workers=2, **OPTIONS)
    pd.testing.assert_frame_equal(together.table, tested.table, check_exact=True)


def test_a_cluster_agrees_with_one_worker(tested):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with distributed.LocalCluster(n_workers=1, processes=True, **options) as cluster:
        far = coxbo.backtest(events(ROWS), wards(), scheduler=cluster.scheduler_address, **OPTIONS)
    pd.testing.assert_frame_equal(far.table, tested.table, check_exact=True)


def test_the_verdict_claims_no_win_where_past_counts_are_right(tested):
    assert "did not clearly beat" in tested.verdict
    assert "4 past windows of 7 days" in tested.verdict


def test_the_verdict_says_so_when_the_model_loses():
    flat = coxbo.backtest(events(ROWS), wards(), model=terms.Trend(30), window=14, windows=6)
    assert "did worse than" in flat.verdict
    assert flat.scores.loc["the model", "log_score"] == pytest.approx(0, abs=0.01)
    assert flat.to_dict()["lead"]["high"] < 0


def test_the_verdict_says_so_when_the_model_wins():
    rows = table(days=4 * 365, per_day=4)[["time"]]
    season = (1.1 + np.sin(2 * np.pi * rows["time"].dt.day_of_year / 365)) / 2.1
    rows = rows[np.random.default_rng(0).random(len(rows)) < season]
    tested = coxbo.backtest(events(rows), end="2025-05-01", window=28, windows=12)
    assert "the model beat" in tested.verdict
    assert tested.table["region"].unique().tolist() == ["all"]
    assert tested.to_dict()["scores"]["the model"]["pai"] is None


def test_two_windows_are_too_few_to_judge_by():
    tested = coxbo.backtest(events(ROWS[["time"]]), window=7, windows=2)
    assert "too early to say" in tested.verdict
    assert tested.to_dict()["lead"] is None


def test_unrecorded_windows_are_listed_but_not_scored():
    rows = ROWS.loc[~ROWS["time"].between(day(175), day(189)), ["time"]]
    tested = coxbo.backtest(events(rows), window=7, windows=6)
    assert tested.table["found"].tolist()[1:3] == [0, 0]
    assert "4 past windows" in tested.verdict
    assert "leave out 2 windows" in " ".join(tested.warnings)
    before, _, after = tested.table["expected"].iloc[1:4]
    assert after > 0.9 * before


def test_a_date_well_after_the_records_tests_their_last_windows(tested):
    late = coxbo.backtest(events(ROWS), wards(), end=day(700), **OPTIONS)
    assert late.verdict == tested.verdict and "tested instead" in " ".join(late.warnings)


def test_with_no_recorded_window_there_is_still_something_to_save(tmp_path):
    rows = ROWS[~ROWS["time"].between(day(150), day(190))]
    tested = coxbo.backtest(events(rows), wards(), end=day(182), window=7, windows=2)
    assert tested.to_dict()["coverage"] is None
    tested.save(tmp_path / "tested.html")
    assert "too early to say" in (tmp_path / "tested.html").read_text("utf-8")


def test_more_windows_than_the_records_hold_are_refused():
    for windows in (30, 500):
        with pytest.raises(InputError, match=r"too short to fit.*fewer windows"):
            coxbo.backtest(events(ROWS), wards(), end=day(211), window=7, windows=windows)
