import errno
import os
from datetime import date, datetime

import pytest
from streamlit.testing.v1 import AppTest

from coxbo import InputError, Study
from coxbo.dataset import Dataset
from coxbo.storage.autosave import autosave_folder, saved_studies
from coxbo.study.run import domain_for
from coxbo.ui.panels.field_entries import add_records, enter_file
from tests.simulated import NEW_YEAR_2022, town, town_events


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
    named(app.button, "Record").click().run()
    assert "No count is entered" in workspace.message.text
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
    with pytest.raises(InputError, match="count of 0"):
        enter_file(
            domain, domain.region(lon=10.06, lat=50.06, time="2022-01-05"), entered.append, late
        )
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
    assert "Not saved" in app.sidebar.error[0].value and saved_studies() == []
    assert not app.run().sidebar.error
    assert [step.found for step in Study.load(saved_studies()[0].path).steps] == [6]

    app = field_app()
    assert "1 entry" in app.markdown[0].value
    named(app.button, "Put away").click().run()
    assert saved_studies() == [] and len(list(autosave_folder().glob("put-away/*"))) == 1
