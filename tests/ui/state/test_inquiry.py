import threading

import pytest

import coxbo
from coxbo.questions.overview.board import overview_board
from coxbo.ui.state.inquiry import Inquiry
from coxbo.ui.state.run_spec import Filter, RunSpec
from coxbo.ui.state.workspace import Workspace
from tests.simulated import town, town_events


@pytest.fixture(scope="module")
def board():
    return overview_board(coxbo.overview(town_events()))


def endless(progress):
    while True:
        progress(0.5)
        threading.Event().wait(0.01)


def test_work_is_abandoned_and_is_not_tried_again_unasked(board):
    inquiry = Inquiry()
    inquiry.ask("where", "Fitting", endless)
    inquiry.act({"type": "stop"})
    assert inquiry.settle() and inquiry.answer is None and not inquiry.message.error
    inquiry.ask("where", "Fitting", endless)
    assert inquiry.job is None
    inquiry.act({"type": "retry"})
    inquiry.ask("where", "Fitting", lambda progress: board)
    assert inquiry.settle() and inquiry.answer.board is board and inquiry.message is None


def test_another_question_ends_the_first_and_its_clicks(board):
    inquiry = Inquiry()
    inquiry.ask("first", "Fitting", endless)
    first = inquiry.job
    inquiry.ask("second", "Fitting", lambda progress: board)
    assert inquiry.settle() and first.wait(30) and first.abandoned
    click = {"type": "timeline", "tract": 0}
    assert inquiry.act(click | {"has": "an older board"}) is None
    assert "per week" in inquiry.act(click | {"has": inquiry.answer.key})["caption"]
    assert inquiry.copy().answer is inquiry.answer


def test_choosing_data_starts_no_search_until_one_is_shown():
    workspace, spec = Workspace(), RunSpec(source=town())
    workspace.choose(spec)
    assert workspace.job is None and workspace.selected() is spec
    workspace.settle()
    assert len(workspace.open_run.run.study.steps) == 3
    workspace.amend(filters=(Filter("kind"),))
    assert workspace.selected().selection == spec.selection and workspace.job is None


def test_a_search_is_bound_by_the_limit_on_regions_and_a_question_is_not():
    spec = RunSpec(source=town(), domain={"tile": 0.1})
    assert len(spec.subject()[1].partition) > 15_000
    with pytest.raises(coxbo.InputError, match="50,000"):
        spec.start(lambda share: None)
