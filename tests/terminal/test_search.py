"""The flags for a history, forward time, costs and a budget."""

from collections import Counter

import pandas as pd
import pytest

from tests.study.choosing.wards import HOURS, wards, with_past
from tests.terminal.test_commands import as_json, coxbo  # noqa: F401

WARDS = "past.csv --regions wards.geojson --window 20"


@pytest.fixture
def command(coxbo):  # noqa: F811
    events = with_past()
    times = pd.to_datetime(events.t, unit="D").round("s")
    pd.DataFrame({"when": times, "lon": events.x, "lat": events.y}).to_csv("past.csv", index=False)
    wards().to_file("wards.geojson")
    return coxbo


def test_a_run_with_a_history_takes_every_window_in_turn(command):
    run = as_json(command(f"run {WARDS} --start 2022-01-01 --history --per-window 2 --json"))
    starts = [step["start"] for step in run["steps"]]
    assert starts == sorted(starts) and list(Counter(starts).values()) == [2] * 6
    assert (run["events"], run["history"]) == (400, 1200)
    assert run["found_share"] == sum(step["found"] for step in run["steps"]) / 400
    assert not any(step["initial"] for step in run["steps"])


def test_a_history_with_no_start_leaves_half_of_a_short_record_to_search(command):
    code, _, notes = command(f"run {WARDS} --history --steps 1")
    assert code == 0 and "800 earlier events, 6 January to 2 September 2021" in notes


def test_a_budget_is_spent_and_can_be_raised(command):
    code, said, notes = command(f"run {WARDS} --cost HOURS --budget 7 --out a.coxbo")
    assert code == 0 and "Spent 7 of 7 in hours." in said and "budget" in notes
    run = as_json(command("resume a.coxbo --budget 12 --json"))
    assert [step["cost"] for step in run["steps"]] == [
        HOURS[step["region"]] for step in run["steps"]
    ]
    assert run["spent"] == run["budget"] == 12


def test_compare_has_last_years_busiest(command):
    flags = "--start 2022-01-01 --history --per-window 1 --seeds 1 --acquisition cumulative"
    found = as_json(command(f"compare {WARDS} {flags} --json"))["strategies"]
    assert found["cumulative"]["found_share"] == found["last-year"]["found_share"] > 0.5
