"""A search that starts from the events before its period."""

import copy
import io
import pickle

import numpy as np
import pytest

from acquisitions.registry import RULES
from coxbo import Events, InputError
from coxbo.questions.compare.comparison import compare
from coxbo.storage.run_file.loading import load_run
from coxbo.storage.run_file.saving import run_bytes
from coxbo.study.evidence.history import start_after_history
from tests.simulated import NEW_YEAR_2022, advanced, story
from tests.study.choosing.test_limits import with_other_events
from tests.study.choosing.wards import finished, ward_run, with_past


def known(events=None, **settings):
    return ward_run(with_past(events), history=True, **settings)


def test_it_goes_straight_to_the_busy_ward_and_counts_only_its_own_period():
    run = known(acquisition="cumulative")
    assert (len(run.study.history.events), len(run.hidden)) == (1200, 400)
    assert not any("Left out" in each for each in run.about.warnings)
    assert "the busiest is Birch" in run.study.finding.text
    steps = advanced(run, 3).study.steps
    assert {(step.kind, step.region.name) for step in steps} == {("chosen", "Birch")}
    assert run.shares()[0] == sum(step.found for step in steps) / 400
    assert advanced(known(initial=1), 1).study.steps[0].kind == "initial"


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_has_a_batch_and_a_finding_from_the_history_alone(rule):
    study = known(acquisition=rule).study
    assert len(set(study.ask(3))) == 3 and study.finding.text


@pytest.mark.parametrize("per_window", [None, 2])
def test_hidden_events_change_nothing(per_window):
    run = advanced(known(per_window=per_window), 5)
    events = with_other_events(run.study.domain, run.study.observed().hidden.ravel())
    other = advanced(known(events, per_window=per_window), 5)
    assert len(other.hidden) > 5 * len(run.hidden)
    assert story(other.study) == story(run.study)
    assert (other.study.ask(), other.study.finding) == (run.study.ask(), run.study.finding)


def test_it_goes_on_the_same_after_a_save_or_a_pickle():
    run = advanced(known(per_window=2), 3)
    twins = pickle.loads(pickle.dumps(run.study)), copy.deepcopy(run.study)
    assert {each.ask().key for each in twins} == {run.study.ask().key}
    resumed = load_run(io.BytesIO(run_bytes(run, complete=False)))
    assert story(finished(resumed).study) == story(finished(run).study)


def test_records_that_ended_years_ago_still_give_their_own_rate():
    events = with_past()
    old = events.take(events.t < NEW_YEAR_2022)
    study = ward_run().study
    study.add_history(Events(x=old.x, y=old.y, t=old.t - 2000, geographic=True, dated=True))
    assert study.total.expected == pytest.approx(400, rel=0.3)


def test_last_years_busiest_is_the_plain_count():
    run = known(per_window=2)
    past, partition = run.study.history.events, run.study.domain.partition
    busiest = np.argsort(np.bincount(partition.locate_places(past.x, past.y)))[-2:]
    table = compare(run, [], seeds=1, steps=12, workers=1).table()
    assert table["last-year"]["found_share"] == run.hidden.cell_counts[busiest].sum() / 400
    assert "last-year" not in compare(ward_run(), [], seeds=1, steps=1, workers=1).table()


def test_strategies_are_set_side_by_side_at_equal_volume():
    run = known()
    comparison = compare(run, [], seeds=1, steps=3, workers=1)
    table, volume = comparison.table(), comparison.summary()["equal_volume"]
    assert volume == min(row["volume_share"] for row in table.values())
    # Habit takes three windows of Birch, the widest ward, each a 24th of the domain.
    assert volume < table["last-year"]["volume_share"] == pytest.approx(3 / 24, rel=1e-3)
    found = np.append(0, comparison.curves["last-year"]["found_share"][0])
    whole, part = divmod(volume * 24, 1)
    expected = found[int(whole)] + part * np.diff(found)[int(whole)]
    assert table["last-year"]["found_at_equal_volume"] == pytest.approx(expected, rel=1e-2)
    assert max(table, key=lambda name: table[name]["found_at_equal_volume"]) == "hindsight"


@pytest.mark.parametrize(
    ("days", "events", "searched"), [(3650, 9000, 365), (100, 900, 50), (3650, 1000, 730)]
)
def test_the_default_start_leaves_a_history(days, events, searched):
    t = NEW_YEAR_2022 - (np.arange(events) + 0.5) * days / events
    start = start_after_history(Events(t=t, dated=True), None, "2022-01-01")
    assert NEW_YEAR_2022 - start == pytest.approx(searched, abs=3)


def test_events_with_no_times_can_be_no_history():
    with pytest.raises(InputError, match="no times"):
        start_after_history(Events(x=np.ones(3), y=np.ones(3)), None, None)
