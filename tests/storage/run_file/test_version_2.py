"""Files that the last release wrote, from simulated events. Never remake them."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

from coxbo import InputError, Study
from coxbo.storage.json_report import summarise
from coxbo.storage.run_file.loading import load_run
from coxbo.storage.run_file.saving import run_bytes
from coxbo.study import fits
from tests.study.choosing.wards import HOURS

FIXTURES = Path(__file__).parents[2] / "fixtures"
FIELD = FIXTURES / "version-2-field.coxbo"


def as_in(recorded, now):
    """What there is now, less the keys that were added since."""
    if isinstance(recorded, dict):
        return {key: as_in(each, now[key]) for key, each in recorded.items()}
    if isinstance(recorded, list):
        return [as_in(*pair) for pair in zip(recorded, now, strict=True)]
    return now


@pytest.mark.parametrize("name", ["version-2-replay", "version-2-field"])
def test_they_open_whole_and_show_as_recorded(name, monkeypatch):
    monkeypatch.setattr(fits, "fit_surrogate", None)
    run = load_run(FIXTURES / f"{name}.coxbo")
    recorded = json.loads((FIXTURES / f"{name}.json").read_text())
    for each in (run, load_run(io.BytesIO(run_bytes(run)))):
        assert as_in(recorded, summarise(each)) == recorded
        assert sorted(each.study.frames) == [0, 1, 2, 3]
        assert (each.study.pending, each.study.identity) == (run.study.pending, run.study.identity)


def test_a_replay_goes_on_in_its_window_and_its_budget():
    run = load_run(FIXTURES / "version-2-replay.coxbo")
    spent, step = run.study.spent, run.advance()
    assert (step.kind, step.region.key[1]) == ("chosen", 1)
    assert run.study.spent == spent + HOURS[step.region.name]


def test_a_list_printed_then_is_taken_and_logged_as_printed(tmp_path):
    study, table = Study.load(FIELD), pd.read_csv(FIXTURES / "version-2-field-list.csv")
    assert [region.name for region in study.pending] == table["region"].tolist()
    table.assign(found=[15, 4, 20]).iloc[::-1].to_csv(tmp_path / "back.csv", index=False)
    assert study.tell_from(tmp_path / "back.csv") == 3
    logged = [(s.found, round(s.forecast.expected, 2), s.forecast.high) for s in study.steps[3:]]
    assert logged == list(zip([15, 4, 20], table["expected"], table["high"], strict=True))
    assert {step.kind for step in study.steps} == {"chosen"} and study.pending == ()
    assert [region.key[1] for region in study.ask(3)] == [2, 2, 2]


def test_a_list_printed_now_suits_the_next_opening_and_no_other_file(tmp_path):
    Study.load(FIELD).save_pending(path := tmp_path / "list.csv")
    pd.read_csv(path).assign(found=1).to_csv(path, index=False)
    with pytest.raises(InputError, match="another study's list"):
        Study.load(FIXTURES / "version-2-replay.coxbo").tell_from(path)
    assert Study.load(FIELD).tell_from(path) == 3
