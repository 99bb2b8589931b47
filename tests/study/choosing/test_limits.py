"""Time that moves forward, costs and a budget."""

import io
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from acquisitions.registry import RULES
from coxbo import Domain, InputError, Study
from coxbo.storage.run_file.loading import load_run
from coxbo.storage.run_file.saving import run_bytes
from coxbo.study.limits import planned_steps, spending_text, why_ended
from tests.simulated import advanced, hill, searched, story, town, town_events
from tests.study.choosing.wards import HOURS, finished, ward_run, wards


def with_other_events(domain, cells):
    """The town's events, but with many others in place of those in these cells."""
    own, others = town_events(), town_events(6000, seed=9)
    parts = own.take(~cells[domain.locate(own)]), others.take(cells[domain.locate(others)])
    return replace(own, **{n: np.concatenate([getattr(p, n) for p in parts]) for n in "xyt"})


def test_each_window_has_its_regions_in_turn():
    run = ward_run(per_window=2)
    assert planned_steps(run.study) == 12 - 3
    study = finished(run).study
    assert [step.region.key[1] for step in study.steps] == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    assert [step.kind for step in study.steps] == ["initial"] * 3 + ["chosen"] * 9
    assert why_ended(study, 12) == "The last window is over"


def test_a_windows_regions_are_chosen_before_any_is_seen():
    run = advanced(ward_run(per_window=3), 6)
    planned, now = run.study.ask(5), np.zeros((6, 6), bool)
    assert len(planned) == 3
    now[:, 2] = True
    other = ward_run(with_other_events(run.study.domain, now.ravel()), per_window=3)
    steps = advanced(other, 9).study.steps[6:]
    assert [step.region for step in steps] == planned
    assert steps[0].found > 3 * advanced(run, 1).study.steps[-1].found


def test_a_windows_regions_may_be_told_in_any_order_and_late():
    study = advanced(ward_run(per_window=3), 3).study
    first, second, third = study.ask(3)
    study.pending = ()
    assert study.tell(third, 500).kind == "chosen"
    assert study.ask(3) == [first, second]
    study.tell(study.domain.at(first.key[0], 2, 3), 1)
    study.tell(first, 1)
    assert study.ask().key[1] == 2


def test_a_run_saved_in_mid_window_goes_on_as_it_would_have():
    settings = {"per_window": 3, "cost": "hours", "budget": 30, "acquisition": "thompson"}
    saved = run_bytes(advanced(ward_run(**settings), 4), complete=False)
    resumed, whole = finished(load_run(io.BytesIO(saved))), finished(ward_run(**settings))
    assert story(resumed.study) == story(whole.study) and len(whole.study.steps) > 6


def test_named_regions_wait_for_their_window():
    late = ward_run().study.domain.at(5, 2, 3)
    steps = finished(ward_run(per_window=1, initial=[late])).study.steps
    assert [step.kind for step in steps] == ["chosen"] * 2 + ["initial"] + ["chosen"] * 3
    assert steps[2].region == late


@pytest.mark.parametrize(
    "settings",
    [
        {"per_window": 2},
        {"cost": "hours", "budget": 25, "acquisition": "cumulative"},
        {"budget": 400, "per_window": 2, "acquisition": "ei"},
        {"acquisition": "top-two", "cost": "size"},
    ],
)
def test_hidden_events_change_nothing(settings):
    run = advanced(ward_run(**settings), 7)
    events = with_other_events(run.study.domain, run.study.observed().hidden.ravel())
    other = advanced(ward_run(events, **settings), 7)
    assert len(other.hidden) > 5 * len(run.hidden) and len(run.study.steps) == 7
    assert story(other.study) == story(run.study)
    assert other.study.ask(3) == run.study.ask(3)
    assert other.study.finding == run.study.finding
    assert other.study.frame(7).reasons == run.study.frame(7).reasons != ()


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_spends_the_budget_and_no_more(rule):
    run = ward_run(acquisition=rule, cost="hours", budget=9.5, initial=1)
    while batch := run.study.ask(4):
        for region in batch:
            run.advance(region)
    study = run.study
    assert study.spent == sum(HOURS[step.region.name] for step in study.steps) == 9
    assert spending_text(study, len(study.steps)) == ("9", "of 9.5 in hours")
    assert "budget" in why_ended(study, len(study.steps))
    study.steer(budget=10)
    assert HOURS[study.ask().name] == 1


def test_a_dear_region_is_passed_over_only_if_it_is_not_worth_its_cost():
    def choice(price):
        costs = dict.fromkeys(HOURS, 1) | {"Birch": price}
        study = ward_run(acquisition="cumulative", cost=costs).study
        study.add_records(town_events(), end="2022-03-02")
        return study.ask().name

    # Birch has about 240 of the events, and no other ward over 45.
    assert (choice(3), choice(12) == "Birch") == ("Birch", False)


def test_a_budget_alone_is_one_of_size():
    study = finished(searched(town(), 0, budget=45)).study
    areas = [study.domain.partition.shapes[step.region.key[0]].area for step in study.steps]
    assert study.spent == pytest.approx(sum(areas), rel=0.02) and 36 < study.spent <= 45.001
    assert len(finished(searched(hill(), 0, budget=7)).study.steps) == 7


def test_records_leave_no_random_steps_unless_they_were_asked_for():
    def kinds(**settings):
        run = ward_run(**settings)
        run.study.add_records(town_events(), end="2022-01-21")
        saved = load_run(io.BytesIO(run_bytes(run, complete=False)))
        return Counter(step.kind for step in advanced(saved, 3).study.steps)

    assert (kinds(), kinds(initial=3)) == ({"chosen": 3}, {"initial": 3})


@pytest.mark.parametrize(
    ("domain", "settings", "words"),
    [
        ({"regions": wards()}, {"per_window": 2}, "end to end"),
        ({"start": 0, "end": 9, "window": 2, "stride": 1}, {"per_window": 1}, "no stride"),
        ({"start": 0, "end": 9}, {"per_window": 0}, "per_window should be"),
        ({"start": 0, "end": 9}, {"budget": -1}, "budget should be"),
        ({"start": 0, "end": 9}, {"cost": "hours"}, "Only your own regions"),
        ({"regions": wards()}, {"cost": "note"}, "Choose from: .*hours.*size"),
        ({"regions": wards()}, {"cost": HOURS | {"Fir": -1}}, "1 region is missing .*Fir"),
    ],
)
def test_what_cannot_be_followed_is_explained(domain, settings, words):
    with pytest.raises(InputError, match=words):
        Study(Domain(**domain), **settings)
