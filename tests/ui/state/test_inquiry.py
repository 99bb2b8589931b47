import threading

import pytest

import coxbo
from coxbo.ui.state.inquiry import Inquiry
from coxbo.ui.state.run_spec import Filter, RunSpec
from coxbo.ui.state.workspace import Workspace
from tests.simulated import town, town_events


@pytest.fixture(scope="module")
def answer():
    return coxbo.overview(town_events())


def endless(progress):
    while True:
        progress(0.5)
        threading.Event().wait(0.01)


def test_work_is_abandoned_and_is_not_tried_again_unasked(answer):
    inquiry = Inquiry()
    inquiry.ask("where", "Fitting", endless)
    inquiry.act({"type": "stop"})
    assert inquiry.settle() and inquiry.shown is None and not inquiry.message.error
    inquiry.ask("where", "Fitting", endless)
    assert inquiry.job is None
    inquiry.act({"type": "retry"})
    inquiry.ask("where", "Fitting", lambda progress: answer)
    assert inquiry.settle() and inquiry.shown.answer is answer and inquiry.message is None


def test_another_question_ends_the_first_and_its_clicks(answer):
    inquiry = Inquiry()
    inquiry.ask("first", "Fitting", endless)
    first = inquiry.job
    inquiry.ask("second", "Fitting", lambda progress: answer)
    assert inquiry.settle() and first.wait(30) and first.abandoned
    click = {"type": "timeline", "tract": 0}
    assert inquiry.act(click | {"has": "an older board"}) is None
    assert "per week" in inquiry.act(click | {"has": inquiry.shown.key})["caption"]
    assert inquiry.copy().shown is inquiry.shown


def test_choosing_data_starts_no_search_until_one_is_shown():
    workspace, spec = Workspace(), RunSpec(source=town())
    workspace.choose(spec)
    assert workspace.job is None and workspace.selected() is spec
    workspace.settle()
    assert len(workspace.open_run.run.study.steps) == 3
    workspace.amend(filters=(Filter("kind"),))
    assert workspace.selected().choices == spec.choices and workspace.job is None


def test_a_search_is_bound_by_the_limit_on_regions_and_a_question_is_not():
    spec = RunSpec(source=town(), domain={"tile": 0.1})
    assert len(spec.resolved().domain.partition) > 15_000
    with pytest.raises(coxbo.InputError, match="50,000"):
        spec.start(lambda share: None)
