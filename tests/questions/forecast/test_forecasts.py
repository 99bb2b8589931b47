import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import nbinom, poisson

import coxbo
from coxbo import InputError, terms
from coxbo.questions.forecast.counts import Counts
from coxbo.questions.forecast.words import near_repeats_sentence
from surrogate.ahead import learned
from surrogate.ahead.near_repeats import NearRepeats
from tests.questions.forecast.records import NAMES, SHARES, day, events, table, wards


@pytest.fixture(scope="module")
def ahead():
    return coxbo.forecast(events(table(per_day=20)), wards(), window=14, windows=2)


def test_a_steady_town_gets_its_true_rates_and_nearly_poisson_limits(ahead):
    first = ahead.regions.iloc[:4]
    assert first["region"].tolist() == NAMES
    assert (first["start"] == day(210)).all() and (first["end"] == day(224)).all()
    np.testing.assert_allclose(first["expected"], 280 * SHARES, rtol=0.25)
    limits = poisson.ppf([[0.05], [0.95]], first["expected"].to_numpy())
    assert (first["low"] <= limits[0]).all() and (first["high"] >= limits[1]).all()
    assert (first["high"] - first["low"] < 1.6 * (limits[1] - limits[0])).all()
    assert ((first["change_low"] < 1) & (first["change_high"] > 1)).all()
    assert ahead.warnings == ()
    assert ahead.near_repeats.startswith("No near repeats")


def test_the_total_is_the_sum_with_narrower_limits_than_the_parts_add_up_to(ahead):
    parts, total = ahead.regions[["expected", "low", "high"]].sum(), ahead.total
    assert total.expected == pytest.approx(parts["expected"], rel=0.01)
    assert parts["low"] < total.low < 560 < total.high < parts["high"]


def test_a_rule_can_search_the_forecast_without_changing_it():
    ahead = coxbo.forecast(events(), wards(), window=14)
    ahead.study.steer("cumulative")
    region = ahead.study.ask()
    assert region.name == "007"
    searched = ahead.study.forecast(region).expected
    ahead.study.tell(region, 500)
    assert ahead.regions["expected"].iloc[0] == pytest.approx(searched, rel=0.05)


def test_limits_and_chances_are_those_of_a_negative_binomial():
    means, doubt = np.array([0.01, 0.3, 4, 900]), np.array([0.1, 0.5, 0.02, 0.01])
    counts = Counts(means, doubt, np.array([0, 1, 0.5, 3]))
    variances = means * np.array([1, 2, 1.5, 4]) + means**2 * np.expm1(doubt)
    truth = nbinom(means**2 / (variances - means), means / variances)
    np.testing.assert_array_equal(counts.limits, truth.ppf([[0.05], [0.95]]))
    np.testing.assert_allclose(counts.chance, truth.sf(0))


def test_nothing_from_the_date_on_has_a_say_even_through_a_default():
    rows, rng = table(), np.random.default_rng(1)
    later = pd.DataFrame({"time": day(140) + pd.to_timedelta(np.arange(5000) * 3, "h")})
    later = later.assign(lon=rng.uniform(9, 12, 5000), lat=rng.uniform(49, 51, 5000))
    answers = []
    for records in (rows[rows["time"] < day(140)], pd.concat([rows, later])):
        learned._LATEST.clear()
        answers.append(coxbo.forecast(events(records), as_of=day(140)).to_dict())
    assert answers[1]["findings"].pop(1).startswith("The records show that")
    for each in (answers[1]["total"], *answers[1]["regions"]):
        each["found"] = None
    assert answers[0] == answers[1]
    assert answers[0]["events"] == (rows["time"] < day(140)).sum()


def test_a_forecast_from_a_past_date_shows_what_came_where_the_records_cover_it():
    rows = table(per_day=10)
    rows = rows[~rows["time"].between(day(168), day(182)) & (rows["ward"] != "North")]
    ahead = coxbo.forecast(events(rows), wards(), as_of=day(154), window=14, windows=5)
    printed = json.loads(json.dumps(ahead.to_dict(), allow_nan=False))
    for row in printed["regions"]:
        during = rows["time"].between(row["start"], row["end"], inclusive="left")
        covered = pd.Timestamp(row["start"]) in (day(154), day(182), day(196))
        assert row["found"] == (
            (during & (rows["ward"] == row["region"])).sum() if covered else None
        )
        # With no events in its history, the screen withholds a region's change.
        assert (row["change"] is None) == (row["region"] == "North")
    assert printed["total"]["found"] is None

    ahead = coxbo.forecast(events(rows), wards(), as_of=day(196), window=7, windows=2)
    assert ahead.to_dict()["total"]["found"] == (came := (rows["time"] >= day(196)).sum())
    assert f"show that {came} came" in ahead.findings[1]
    assert ahead.board.columns["found"].values.sum() == came


def test_a_filter_keeps_the_files_end_and_its_lull_is_no_gap():
    rows = table()[["time"]]
    rows["kind"] = np.where((rows.index % 3 == 0) & (rows["time"] < day(150)), "rare", "common")
    ahead = coxbo.forecast(coxbo.read_events(rows, where=["kind=rare"]), window=7)
    assert ahead.regions["start"].iloc[0] == day(210)
    assert "gap" not in " ".join(ahead.warnings) and ahead.check.parts[0].found == 0


def test_what_the_domain_was_given_holds_and_its_own_defaults_do_not():
    rows = table()[["time"]]
    given = coxbo.Domain.around(events(rows), start=day(70), end=day(140), window=10)
    answer = coxbo.forecast(events(rows), given).to_dict()
    assert (answer["start"], answer["end"]) == (day(140).isoformat(), day(150).isoformat())
    assert answer["events"] == rows["time"].between(day(70), day(140)).sum()
    plain = coxbo.forecast(events(rows), coxbo.Domain.around(events(rows)))
    assert plain.to_dict() == coxbo.forecast(events(rows)).to_dict()


def test_the_users_own_model_is_the_one_that_is_fitted():
    flat = coxbo.forecast(events(), wards(), model=terms.Trend(30))
    assert flat.regions["expected"].max() < 1.05 * flat.regions["expected"].min()


def monthly():
    rows = table(days=1820, per_day=2)
    return rows.assign(time=rows["time"].dt.strftime("%Y-%m"))


@pytest.mark.parametrize(
    ("rows", "options", "span", "expected"),
    [
        (table()[["time"]], {"window": 7}, ("2022-08-01", "2022-08-08"), 28),
        (
            table().assign(time=lambda rows: rows["time"].dt.date),
            {"as_of": "2022-07-04 15:00", "window": 7},
            ("2022-07-04", "2022-07-11"),
            28,
        ),
        (monthly(), {"as_of": "2026-02-15"}, ("2026-02-01", "2026-03-01"), 56),
        (monthly(), {"as_of": "2026-02-01", "window": 90}, ("2026-02-01", "2026-05-01"), 178),
        (table(days=5, per_day=96), {}, ("2022-01-08T00", "2022-01-08T01"), 4),
    ],
    ids=["times only", "dates only", "months", "quarters", "five days"],
)
def test_coarse_and_short_records_get_windows_that_suit_them(rows, options, span, expected):
    answer = coxbo.forecast(events(rows), **options).to_dict()
    assert tuple(map(pd.Timestamp, (answer["start"], answer["end"]))) == tuple(
        map(pd.Timestamp, span)
    )
    assert answer["total"]["expected"] == pytest.approx(expected, rel=0.25)
    assert answer["warnings"] == []


def test_undated_records_are_forecast_in_their_own_units():
    rows = table().assign(t=lambda rows: (rows["time"] - day(0)) / pd.Timedelta(days=10))
    read = coxbo.read_events(rows[["t", "lon", "lat"]], time="t")
    answer = json.loads(json.dumps(coxbo.forecast(read, as_of=20, window=2).to_dict()))
    assert (answer["regions"][0]["start"], answer["regions"][0]["end"]) == (20, 22)
    assert answer["total"]["expected"] == pytest.approx(80, rel=0.2)


def test_one_month_of_monthly_records_is_forecast_with_a_warning():
    ahead = coxbo.forecast(events(table(days=28).assign(time="2022-01")), wards())
    assert ahead.regions["start"].iloc[0] == pd.Timestamp("2022-02-01")
    assert "under 6 windows long" in ahead.warnings[0] and ahead.settled == {"window": 30}


def test_ten_events_are_enough_and_nine_are_not():
    rows = table(per_day=0.1)
    total = coxbo.forecast(events(rows[:10]), wards(), window=70).total
    assert total.low <= 7 <= total.high < 60
    with pytest.raises(InputError, match="too short to fit: it has 9 events"):
        coxbo.forecast(events(rows[:9]), wards())


@pytest.mark.parametrize(
    ("kept", "as_of", "warning"),
    [
        (lambda time, luck: ~time.between(day(170), day(200)), 210, "no records from"),
        (lambda time, luck: (time < day(208)) | (luck < 0.05), 210, "only partly reported"),
        (lambda time, luck: luck < 1, 240, "no records from"),
        (lambda time, luck: luck < 1, 3000, "no records from"),
    ],
    ids=["gap", "thin end", "late date", "date years on"],
)
def test_missing_records_get_a_warning_and_no_forecast_of_a_fall(kept, as_of, warning):
    rows = table(per_day=10)[["time"]]
    rows = rows[kept(rows["time"], np.random.default_rng(0).random(len(rows)))]
    ahead = coxbo.forecast(events(rows), as_of=day(as_of), window=7)
    assert warning in " ".join(ahead.warnings)
    assert ahead.total.expected == pytest.approx(70, rel=0.15)


def test_stray_dates_neither_set_the_date_nor_go_unmentioned():
    strays = pd.DataFrame({"time": pd.to_datetime(["1985-03-04 10:00", "2025-05-06 11:00"])})
    ahead = coxbo.forecast(events(pd.concat([table()[["time"]], strays])), window=7)
    assert ahead.regions["start"].iloc[0] == day(210)
    assert "1985" in " ".join(ahead.warnings) and "2025" in " ".join(ahead.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"as_of": "2020-01-01"}, "no records before"),
        ({"as_of": "soon"}, "soon"),
        ({"windows": 0}, "windows must be a whole number"),
        ({"windows": 1.5}, "windows must be a whole number"),
        ({"window": -7}, "above 0"),
        ({"window": float("nan")}, "above 0"),
        ({"window": 1e9}, "off the calendar"),
        ({"domain": "wards"}, "coxbo.Domain"),
        ({"domain": coxbo.Domain.around(events(), axes="space")}, "along time"),
        ({"domain": coxbo.Domain(regions="us-states")}, "hold none of the events.* km apart"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        coxbo.forecast(events(), **options)


def test_events_need_times():
    with pytest.raises(InputError, match="needs events with times"):
        coxbo.forecast(events(table().drop(columns="time")))


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (NearRepeats(0.123, 4.2, 0.31), "About 12% of thefts .* about 4 days, within 300 m"),
        (NearRepeats(0.004, 0.26, 43.2), r"About 0\.4% .* about 6 hours, within 43 km"),
        (NearRepeats(0.5, 0.014, 0.97), "about 20 minutes, within 1 km"),
    ],
)
def test_near_repeats_are_told_in_round_figures(ahead, found, words):
    assert re.search(words, near_repeats_sentence(found, ahead.domain, "thefts"))


@pytest.mark.parametrize(("tick", "every"), [("h", 1), ("h", 2), ("30min", 1), ("15min", 1)])
def test_times_that_were_rounded_alike_are_not_near_repeats(tick, every):
    rng, count = np.random.default_rng(0), 12_000
    days = rng.uniform(18_000, 18_042, count)
    rounded = pd.to_datetime(days[::every], unit="D").floor(tick)
    days[::every] = (rounded - pd.Timestamp(0)) / pd.Timedelta(days=1)
    # A town in a wide area, so that events at one time are also close in space.
    x, y = np.where(
        rng.random(count) < 0.8, rng.normal(0.5, 0.03, (2, count)), rng.random((2, count))
    )
    ahead = coxbo.forecast(coxbo.Events(x=x, y=y, t=days, dated=True), window=7)
    assert ahead.near_repeats.startswith("No near repeats")


@pytest.mark.parametrize("precision", ["day", "exact"])
def test_dates_piled_on_the_first_of_the_month_are_not_near_repeats(precision):
    rows = table(days=730, per_day=3)
    first = rows["time"].dt.to_period("M").dt.start_time
    rows["time"] = rows["time"].where(np.arange(len(rows)) % 10 > 2, first)
    if precision == "day":
        rows["time"] = rows["time"].dt.date
    ahead = coxbo.forecast(events(rows), as_of="2024-01-01", window=7)
    assert ahead.near_repeats.startswith("No near repeats")
    assert ahead.total.expected == pytest.approx(21, rel=0.15)
