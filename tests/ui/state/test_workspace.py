import threading
from dataclasses import replace

import pytest

from coxbo.errors import InputError
from coxbo.samples.catalogue import load_dataset
from coxbo.study import fits
from coxbo.study.run import Run
from coxbo.study.settings import Strategy
from coxbo.ui.state.actions import act
from coxbo.ui.state.addresses import address_of, addressed_run_spec
from coxbo.ui.state.run_spec import RunSpec
from coxbo.ui.state.workspace import Workspace
from tests.simulated import story


def started(source="coal", **run_spec):
    workspace = Workspace()
    workspace.start(RunSpec(source=source, **run_spec))
    workspace.settle()
    return workspace


def do(workspace, *kinds, **details):
    for kind in kinds:
        act(workspace, {"type": kind, **details})
        workspace.settle()


def keys(open_run):
    return [step.region.key for step in open_run.run.study.steps]


def test_the_app_makes_the_same_run_as_the_library():
    workspace, run = started(), Run.start(load_dataset("coal"))
    do(workspace, "next", "back", "back", "next", "next", "next")
    assert keys(workspace.open_run) == [run.advance().region.key for _ in range(5)]


def test_looking_ahead_changes_nothing_but_the_wait(monkeypatch):
    plain, eager = started(), started()
    for change in (
        lambda each: None,
        lambda each: each.steer("idle"),
        lambda each: each.propose(2),
        lambda each: None,
        lambda each: each.go(4),
        lambda each: each.steer("ucb"),
    ):
        eager.look_ahead()
        assert keys(eager.open_run) == keys(plain.open_run)
        for each in (plain, eager):
            change(each)
            each.settle()
            do(each, "next")
        assert story(eager.open_run.run.study) == story(plain.open_run.run.study)
    eager.look_ahead()
    for job in eager._lookahead._jobs.values():
        job.wait(None)
    do(plain, "next")
    monkeypatch.setattr(fits, "fit_surrogate", None)
    do(eager, "next")
    assert eager.drawable and eager.message is None
    assert story(eager.open_run.run.study) == story(plain.open_run.run.study)


@pytest.mark.parametrize("batch", [1, 3])
def test_looking_several_steps_ahead_gives_the_same_run_to_its_very_end(batch):
    plain, eager = started(), started()
    for each in (plain, eager):
        each.propose(batch)
        each.settle()
        for _ in range(len(each.open_run.run.study.observed().candidates())):
            if each is eager:
                each.look_ahead()
            do(each, "next")
    assert not eager.open_run.run.study.observed().hidden.any()
    assert story(eager.open_run.run.study) == story(plain.open_run.run.study)
    assert eager.message == plain.message


def test_stored_steps_are_never_refitted(monkeypatch):
    workspace = started()
    do(workspace, "next", "next")
    monkeypatch.setattr(fits, "fit_surrogate", None)
    for step in (0, 4, 1, 5):
        do(workspace, "go", step=step)
        assert workspace.drawable and workspace.open_run.step == step and workspace.message is None


def test_a_copy_goes_its_own_way():
    workspace = started()
    other = workspace.copy()
    do(other, "next")
    other.steer("idle")
    assert (len(keys(workspace.open_run)), workspace.run_spec.strategy.acquisition) == (3, "ucb")
    do(workspace, "next")
    assert keys(workspace.open_run) == keys(other.open_run)


def test_a_new_goal_steers_the_run_and_at_an_earlier_step_branches():
    workspace = started()
    do(workspace, "next")
    first = workspace.open_run
    workspace.steer("idle")
    do(workspace, "next")
    assert [step.strategy.acquisition for step in first.run.study.steps[3:]] == ["ucb", "idle"]
    do(workspace, "go", step=3)
    workspace.steer(omega=2.0)
    assert workspace.open_runs == [first, workspace.open_run] and len(keys(first)) == 5
    assert workspace.open_run.run.study.strategy == Strategy(acquisition="ucb", omega=2)


@pytest.mark.parametrize("worked", [False, True])
def test_starting_again_keeps_a_run_with_work_in_it(worked):
    workspace = started()
    do(workspace, *["next"] * worked)
    first = workspace.open_run
    do(workspace, "reset")
    assert len(keys(workspace.open_run)) == 3 and (first in workspace.open_runs) == worked


def test_a_refused_change_leaves_the_run_as_it_was():
    workspace = started("redwood")
    open_run = workspace.open_run
    workspace.start(replace(workspace.run_spec, domain={"tile": 1e-5}))
    workspace.settle()
    assert "larger tiles" in workspace.message.text and workspace.run_spec.domain == {}
    do(workspace, "back")
    with pytest.raises(InputError, match="needs a time axis"):
        workspace.steer("change-point")
    assert workspace.open_runs == [open_run] and workspace.drawable


def test_a_long_fit_shows_progress_and_can_be_abandoned(monkeypatch):
    workspace, under_way = started(), threading.Event()

    def endless(*_, progress, **__):
        while True:
            progress(0.25)
            under_way.set()

    with monkeypatch.context() as patch:
        patch.setattr(fits, "fit_surrogate", endless)
        act(workspace, {"type": "next"})
        while not under_way.is_set():
            workspace.settle(0.01)
        assert workspace.job.share == 0.25
        do(workspace, "stop")
    assert workspace.drawable and workspace.open_run.step == 3 and not workspace.message.error
    do(workspace, "next")
    assert workspace.drawable and workspace.open_run.step == len(keys(workspace.open_run)) == 4


def test_a_fault_is_one_message_and_is_not_retried_for_ever(monkeypatch):
    workspace = started()
    monkeypatch.setattr(fits, "fit_surrogate", lambda *_, **__: 1 / 0)
    do(workspace, "next")
    assert workspace.message.error and "ZeroDivisionError" in workspace.message.text
    assert workspace.drawable and workspace.open_run.step == 3


def test_a_batch_is_used_up_in_order():
    workspace = started()
    workspace.propose(3)
    workspace.settle()
    batch = [region.key for region in workspace.open_run.run.study.pending]
    do(workspace, "next", "next", "next")
    assert keys(workspace.open_run)[3:] == batch and len(workspace.open_run.run.study.pending) == 3


def test_a_run_ends_when_all_is_revealed():
    workspace = started(domain={"window": 28})
    workspace.propose(2)
    do(workspace, "next", "next", "next")
    assert (
        workspace.drawable
        and workspace.open_run.step == 4
        and workspace.open_run.run.shares() == (1, 1)
    )


def test_clicks_choose_the_window_and_the_tile_under_them():
    workspace = started("chicago-shootings")
    domain = workspace.open_run.run.study.domain
    region = domain.region(lon=-87.62, lat=41.7, time="2022-08-01")
    x, y = domain.partition.plane.project(-87.62, 41.7)
    do(workspace, "map", x=999.0, y=0.0)
    do(workspace, "timeline", x=domain.period.clock.read("2022-08-01"))
    do(workspace, "map", x=float(x), y=float(y))
    assert keys(workspace.open_run)[3:] == [region.key]
    with pytest.raises(InputError, match="already revealed for this window"):
        do(workspace, "map", x=float(x), y=float(y))


def test_in_the_field_a_click_only_picks_a_region():
    workspace = started(named="1855\n1900")
    assert [step.region.start for step in workspace.open_run.run.study.steps] == [1851, 1899]
    do(workspace, "timeline", x=1930.0)
    assert workspace.open_run.run.study.steps[2].region.start == 1923
    workspace.open(replace(workspace.open_run.run, hidden=None))
    do(workspace, "next", "timeline", x=1940.0)
    assert workspace.picked.start == 1939 and len(keys(workspace.open_run)) == 3


def test_links_name_samples_only():
    link = {"sample": "coal", "rule": "idle", "seed": "7"}
    assert address_of(addressed_run_spec(link)) == link
    assert address_of(RunSpec(source=load_dataset("coal"))) == {}
    for wrong in ({"sample": "data/coal.csv"}, {"rule": "best"}, {"seed": "-1"}):
        with pytest.raises(InputError, match="link"):
            addressed_run_spec(link | wrong)
