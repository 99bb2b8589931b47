import errno
import os
from datetime import date, datetime
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from coxbo import InputError, Study
from coxbo.dataset import Dataset
from coxbo.storage.autosave import autosave_folder, saved_studies
from coxbo.storage.run_file.loading import load_run
from coxbo.study.run import domain_for
from coxbo.ui.field import entries
from coxbo.ui.field.entries import enter_file
from coxbo.ui.field.from_data import field_run
from coxbo.ui.field.records import add_records
from coxbo.ui.state import calendar, fieldwork
from coxbo.ui.state.field_workspace import FieldWorkspace
from tests.simulated import NEW_YEAR_2022, story, town, town_events
from tests.study.choosing.wards import ward_run, wards, with_past


def named(widgets, label):
    return next(each for each in widgets if each.label == label)


def test_a_study_of_time_alone_proposes_only_from_the_given_day():
    app = field_app()
    app.radio[0].set_value("None")
    named(app.date_input, "First day").set_value(date(2030, 1, 1))
    named(app.date_input, "Last day").set_value(date(2030, 1, 30))
    named(app.number_input, "Window, days").set_value(10)
    named(app.button, "Start the study").click().run()
    named(app.date_input, "Propose only from").set_value(date(2030, 1, 15)).run()
    workspace = app.session_state["tab"].workspace("field")
    workspace.changed_at -= 60
    named(app.button, "Record").click().run()
    assert "No count is entered for 21 January to 30" in workspace.message.text
    record(app, 2.5)
    assert "whole number" in workspace.message.text and workspace.study.steps == ()
    named(app.number_input, "Events found").set_value(6)
    assert not named(app.button, "Record").click().run().exception
    (step,) = workspace.open_run.run.study.steps
    assert (step.region.start, step.region.end) == (datetime(2030, 1, 21), datetime(2030, 1, 31))
    assert step.found == 6
    assert "No region is proposed" in app.sidebar.caption[0].value


def test_past_records_cover_only_their_own_days():
    study, events = Study(domain_for(town())), town_events()
    past = events.take(events.t < NEW_YEAR_2022 + 60)
    assert add_records(study, Dataset(title="", events=past)) == f"Added {len(past)} past events."
    assert study.observed().hidden.mean(axis=0).tolist() == [0, 0, 1, 1]


def test_a_file_that_misses_the_region_is_not_taken_for_none_found():
    domain, events, entered = domain_for(town()), town_events(), []
    late = Dataset(title="", events=events.take(events.t > NEW_YEAR_2022 + 60))
    region = domain.region(lon=10.06, lat=50.06, time="2022-01-05")
    with pytest.raises(InputError, match="count of 0"):
        enter_file(region, lambda _, found: entered.append(found), Study(domain), late)
    assert entered == []


def field_app():
    return AppTest.from_string(
        "from coxbo.ui.pages.field import field_page\nfield_page()", default_timeout=120
    ).run()


def test_an_entry_that_cannot_be_saved_is_kept_and_saved_later(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    app = field_app()
    app.radio[0].set_value("None")
    named(app.button, "Start the study").click().run()
    named(app.number_input, "Events found").set_value(6)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        named(app.button, "Record").click().run()
    assert "Not saved" in app.sidebar.error[0].value and saved_studies()[0].entries == 0
    assert not app.run().sidebar.error
    assert [step.found for step in Study.load(saved_studies()[0].path).steps] == [6]

    app = field_app()
    assert "1 entry" in app.markdown[0].value
    named(app.button, "Put away").click().run()
    assert saved_studies() == [] and len(list(autosave_folder().glob("put-away/*"))) == 1


def month_of_2030(monkeypatch, day):
    monkeypatch.setattr(calendar, "today", lambda: date(2030, 1, day))
    app = field_app()
    app.radio[0].set_value("None")
    named(app.date_input, "First day").set_value(date(2030, 1, 1))
    named(app.date_input, "Last day").set_value(date(2030, 1, 30))
    named(app.number_input, "Window, days").set_value(3)
    named(app.button, "Start the study").click().run()
    return app, app.session_state["tab"].fieldwork


def record(app, count):
    named(app.number_input, "Events found").set_value(count)
    assert not named(app.button, "Record").click().run().exception


def test_no_day_that_has_passed_is_proposed_but_a_list_waits_for_its_counts(monkeypatch):
    app, page = month_of_2030(monkeypatch, 20)
    named(app.number_input, "Regions to propose at once").set_value(9).run()
    assert sorted(region.start.day for region in page.study.pending) == [22, 25, 28]
    monkeypatch.setattr(calendar, "today", lambda: date(2030, 1, 26))
    assert "The count for" in app.run().sidebar.markdown[0].value and len(page.study.pending) == 3
    named(app.button, "Drop the rest of this list").click().run()
    assert [region.start.day for region in page.study.pending] == [28]
    named(app.date_input, "Propose only from").set_value(date(2030, 1, 1)).run()
    assert len(page.study.pending) == 9


def test_a_correction_renews_the_later_forecasts_and_the_proposal(monkeypatch):
    app, page = month_of_2030(monkeypatch, 1)
    record(app, 400)
    named(app.text_input, "Effort").set_value("6/24")
    record(app, 5)
    assert page.study.steps[1].forecast.expected > 25 and page.study.steps[1].effort == 0.25
    page.change(lambda study: fieldwork.correct(study, study.steps[0].region, 4))
    page.settle()
    right = Study(page.study.domain)
    for step in page.study.steps:
        right.tell(step.region, step.found, step.effort)
    assert story(page.study) == story(right)
    assert page.rationale.forecasts == {right.ask().key: right.forecast(right.ask())}


def test_a_click_on_the_next_regions_empty_form_right_after_an_entry_is_passed_over(monkeypatch):
    app, page = month_of_2030(monkeypatch, 1)
    monkeypatch.setattr(entries, "_DOUBLE_CLICK_SECONDS", 600)
    record(app, 6)
    assert named(app.number_input, "Events found").value is None
    named(app.button, "Record").click().run()
    assert page.message.text.startswith("Recorded 6 for") and len(page.study.steps) == 1


def test_any_region_can_be_entered_and_an_entry_moved(monkeypatch):
    def press(section, button):
        app.session_state[f"folded_{section}"] = True
        assert not (named(app.button, button).click() if button else app).run().exception

    app, page = month_of_2030(monkeypatch, 20)
    press("Enter another region", None)
    named(app.selectbox, "Window").select_index(1)
    press("Enter another region", None)
    named(app.number_input, "Its count").set_value(7)
    press("Enter another region", "Enter")
    assert [(step.region.start.day, step.found) for step in page.study.steps] == [(4, 7)]
    app.session_state["folded_Enter another region"] = False
    press("Correct an entry", None)
    assert named(app.selectbox, "Entry").options == ["4 January to 6 January 2030"]
    app.toggle[0].set_value(True)
    press("Correct an entry", None)
    named(app.selectbox, "Window").select_index(2)
    press("Correct an entry", None)
    press("Correct an entry", "Correct")
    assert [(step.region.start.day, step.found) for step in page.study.steps] == [(7, 7)]


def test_records_from_before_the_period_are_its_history_and_files_add_up():
    study, events = ward_run().study, with_past()
    early, late = (
        events.take(each)
        for each in (events.t < NEW_YEAR_2022 - 120, abs(events.t - NEW_YEAR_2022 + 40) < 80)
    )
    assert "The 800 from before" in add_records(study, Dataset(title="", events=early))
    assert "The 400 from before" in add_records(study, Dataset(title="", events=late))
    assert len(study.history.events) == 1200 and study.observed().count == len(late) - 400
    assert study.tell(study.ask(), 1).kind == "chosen"
    with pytest.raises(InputError, match="overlap"):
        add_records(study, Dataset(title="", events=late.take(slice(None, None, 2))))
    assert len(study.history.events) == 1200


@pytest.mark.parametrize(("today", "first"), [(date(2022, 5, 9), 9), (date(2021, 1, 1), 1)])
def test_a_study_of_the_same_data_starts_today_or_when_they_end(monkeypatch, today, first):
    monkeypatch.setattr(calendar, "today", lambda: today)
    dataset = Dataset(title="Wards", events=with_past())
    run = field_run(dataset, domain_for(dataset, regions=wards()))
    batch = run.study.ask(9)
    assert run.hidden is None and len(run.study.history.events) == 1600
    assert [each.start for each in batch] == [datetime(2022, 5, first)] * 3
    assert batch[0].name == "Birch"


def test_a_study_that_is_over_proposes_nothing_and_keeps_its_last_finding():
    run = load_run(Path(__file__).parents[2] / "fixtures" / "version-1-field.coxbo")
    page, recorded, run.study.pending = FieldWorkspace(), run.study.finding, ()
    page.open(run)
    page.settle()
    assert (page.study.pending, page.study.ask(), page.study.finding) == ((), None, recorded)
