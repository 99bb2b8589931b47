"""The weekly cycle, across dates, restarts and tabs."""

import io
import shutil
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

from coxbo import Domain, InputError
from coxbo.figures.board.field_sheet import field_sheet
from coxbo.figures.step.scene import scene_of
from coxbo.storage.autosave import autosave_folder, saved_studies
from coxbo.storage.kept_study import KeptStudy
from coxbo.storage.run_file.loading import load_run
from coxbo.storage.run_file.saving import run_bytes
from coxbo.ui.panels.files import exported
from coxbo.ui.state import calendar, fieldwork
from coxbo.ui.state.actions import act, shot_of
from coxbo.ui.state.field_workspace import FieldWorkspace
from tests.study.choosing.wards import HOURS, wards
from tests.ui.state.weeks import (
    MONDAY,
    another_tab,
    bring_back,
    do,
    on_day,
    printed,
    record,
    restarted,
    shown,
    started,
)

WEEKS = {"start": MONDAY, "end": MONDAY + timedelta(42), "window": 7}


@pytest.fixture(autouse=True)
def _on_the_first_day(monkeypatch):
    on_day(monkeypatch, 0)


def weeks_listed(page):
    return {region.key[1] for region in page.study.pending}


def off_the_list(page):
    tract = min(set(range(6)) - {region.key[0] for region in page.study.pending})
    return page.study.domain.at(tract, *page.study.pending[0].key[1:])


def test_three_weeks_go_the_same_with_a_restart_at_every_turn(monkeypatch):
    def cycle(between):
        on_day(monkeypatch, 0)
        page, seen = started(per_window=2, cost="hours", budget=40), []
        for week, counts in enumerate(([12, 3], [9, 0], [4, 20])):
            table = printed(page := between(page))
            assert weeks_listed(page) == {week}
            on_day(monkeypatch, 7 * week + 8)
            (page := between(page)).settle()
            assert calendar.is_overdue(page.open_run) and weeks_listed(page) == {week}
            record(page, page.study.pending[1], counts[1], 0.5)
            bring_back(page := between(page), table.assign(found=counts))
            logged = {s.region.name: s.forecast.expected / s.effort for s in page.study.steps[-2:]}
            if week:
                assert [logged[name] for name in table["region"]] == pytest.approx(
                    table["expected"].tolist(), abs=0.006
                )
            seen.append(shown(page)[:-1])
        return seen

    assert cycle(lambda page: page) == cycle(restarted)


def test_counts_a_day_late_cost_no_week_and_a_skipped_one_is_named(monkeypatch):
    page = started(per_window=1)
    on_day(monkeypatch, 8)
    record(page, page.study.pending[0], 5)
    assert weeks_listed(page) == {1} and not calendar.is_overdue(page.open_run)
    assert "begun, with 6 days left" in " ".join(calendar.notices(page.study))
    on_day(monkeypatch, 19)
    record(page, page.study.pending[0], 5)
    assert weeks_listed(page) == {3}
    assert "Nothing is entered for 21 January to 27 January" in calendar.notices(page.study)[0]
    do(page, fieldwork.propose_from, time=MONDAY + timedelta(14))
    assert weeks_listed(restarted(page)) == {2} and calendar.notices(page.study) == []


def test_a_ward_off_the_list_takes_its_share_of_the_budget_and_of_the_window():
    page = started(per_window=3, cost=dict.fromkeys(HOURS, 6), budget=20)
    listed, extra = page.study.pending, off_the_list(page)
    printed(page)
    said = record(page, extra, 2)
    assert "Taken off the list" in said and listed[2].name in said
    assert page.study.pending == restarted(page).study.pending == listed[:2]
    while page.study.pending:
        record(page, page.study.pending[0], 1)
    assert (page.study.spent, len(page.study.steps)) == (18, 3)
    do(page, fieldwork.remove, region=extra)
    assert page.study.spent == 12 and page.study.pending == listed[2:]


def test_a_click_chooses_the_window_that_awaits_its_counts(monkeypatch):
    page = started(per_window=2)
    extra = off_the_list(page)
    on_day(monkeypatch, 8)
    page.settle()
    x, y = page.study.domain.partition.centres[extra.key[0]]
    act(page, {"type": "map", "x": x, "y": y})
    assert page.picked == extra


@pytest.mark.parametrize("restart", [False, True])
def test_a_correction_draws_next_weeks_list_again_unless_it_is_printed(restart):
    right, wrong = started(per_window=2), started(per_window=2)
    for page, count in ((right, 17), (wrong, 170)):
        first, second = page.study.pending
        record(page, first, count)
        record(page, second, 20)
    assert shown(wrong)[2] != shown(right)[2]
    wrong = restarted(wrong) if restart else wrong
    do(wrong, fieldwork.correct, region=first, found=17)
    assert shown(wrong)[:3] == shown(right)[:3]
    printed(wrong)
    wrong = restarted(wrong) if restart else wrong
    assert "stays as it went out" in do(wrong, fieldwork.correct, region=first, found=71)
    assert shown(wrong)[2] == shown(right)[2]


def test_two_tabs_and_a_change_of_goal_at_an_earlier_step_leave_one_study():
    page = started(per_window=3)
    first, second, third = page.study.pending
    other, reloaded = another_tab(page), page.copy()
    record(page, first, 4)
    record(other, second, 5)
    assert record(reloaded, second, 5).startswith("Recorded 5")
    with pytest.raises(InputError, match="count of 4 is already entered"):
        record(other, first, 9)
    page.go(0)
    page.steer("cumulative")
    record(other, third, 6)
    assert len(load_run(io.BytesIO(exported(page.open_run, ".coxbo"))).study.steps) == 3
    for each in (page, reloaded):
        each.settle()
        assert shown(each) == shown(other) and len(each.open_runs) == 1
    assert [step.found for step in page.study.steps] == [4, 5, 6]
    assert page.study.strategy.acquisition == "cumulative" and len(saved_studies()) == 1


def test_a_tab_that_is_behind_corrects_the_entry_that_it_shows():
    page = started(per_window=3)
    first, second, _ = page.study.pending
    record(page, first, 4)
    record(page, second, 5)
    behind = another_tab(page)
    do(page, fieldwork.remove, region=first)
    do(behind, fieldwork.correct, region=second, found=7)
    assert [(step.region, step.found) for step in behind.study.steps] == [(second, 7)]
    with pytest.raises(InputError, match="no longer an entry"):
        do(behind, fieldwork.remove, region=first)


def test_a_study_with_no_entry_outlives_a_restart_and_can_be_renamed():
    page, other = started(), started()
    page.propose(3)
    page.rename("  Night  patrols ")
    page.settle()
    assert shown(restarted(page)) == shown(page) and len(page.study.pending) == 3
    assert {each.title for each in saved_studies()} == {"Night patrols", "Simulated patrols (2)"}
    with pytest.raises(InputError, match="Another saved study"):
        other.rename("Night patrols")


def test_a_studys_own_run_file_opens_that_study_unless_the_two_have_parted():
    page = started(per_window=3)
    first, second, _ = page.study.pending
    sent = run_bytes(page.kept.run)
    page.steer(budget=500)
    page.open(load_run(io.BytesIO(sent)))
    record(page, first, 4)
    page.open(load_run(io.BytesIO(sent)))
    assert len(saved_studies()) == len(page.study.steps) == len(page.open_runs) == 1
    (theirs := load_run(io.BytesIO(sent))).study.tell(second, 5)
    page.open(theirs)
    assert "kept beside it as “Simulated patrols (2)”" in page.message.text
    assert [each.entries for each in saved_studies()] == [1, 1]


def test_a_study_that_the_last_release_saved_goes_on_in_its_own_file(monkeypatch):
    monkeypatch.setattr(calendar, "today", lambda: date(2022, 2, 11))
    fixtures, page = Path(__file__).parents[2] / "fixtures", FieldWorkspace()
    autosave_folder().mkdir(parents=True)
    shutil.copy(fixtures / "version-2-field.coxbo", autosave_folder())
    page.go_on(KeptStudy.at(saved_studies()[0].path))
    page.settle()
    table = pd.read_csv(fixtures / "version-2-field-list.csv")
    assert [region.name for region in page.study.pending] == table["region"].tolist()
    assert bring_back(page, table.assign(found=3)) == "Recorded 3 results."
    assert weeks_listed(page) == {2} and shown(restarted(page)) == shown(page)
    assert [(each.title, each.entries) for each in saved_studies()] == [("Simulated patrols", 7)]


@pytest.mark.parametrize("numbered", [True, False])
def test_no_rank_looks_like_a_districts_number(numbered):
    names = [str(each) if numbered else f"District no. {each}" for each in range(1, 7)]
    page = started(Domain(regions=wards().assign(name=names), **WEEKS), per_window=3)
    first, *rest = page.study.pending
    record(page, first, 4)
    scene, sheet = scene_of(shot_of(page)), field_sheet(page.kept.run)
    (labels,) = (each for each in scene["map"]["figure"]["data"] if each.get("mode") == "text")
    assert labels["text"] == ([region.name for region in rest] if numbered else ["B", "C"])
    for region, letter, line in zip(rest, "BC", scene["next"], strict=True):
        name = region.name if numbered else f"{letter} · {region.name}"
        assert line.removeprefix("Region ").startswith(name) and f">{name}</td>" in sheet
    assert first.name in scene["log"][0][3]
