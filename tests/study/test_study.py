from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pytest
import shapely

from acquisitions.registry import RULES
from coxbo import Domain, Events, InputError, Study
from coxbo.study.run import domain_for
from tests.simulated import TOWN, advanced, hill, searched, story, town, town_events


@cache
def begun(axes):
    """After the initial regions, which are the same for every rule, and their fit."""
    run = searched(town(), 2, axes=axes, initial=2)
    run.study.posterior()
    return run


@pytest.mark.parametrize("axes", ["time", "space", "space-time"])
@pytest.mark.parametrize("rule", RULES)
def test_every_rule_runs_on_every_set_of_axes(rule, axes):
    if rule.endswith("change-point") and axes == "space":
        with pytest.raises(InputError, match="needs a time axis"):
            searched(town(), 0, axes=axes, acquisition=rule)
        return
    run = begun(axes).copy()
    run.study.steer(rule)
    study = advanced(run, 2).study
    assert [step.kind for step in study.steps] == ["initial"] * 2 + ["chosen"] * 2
    assert all(s.forecast.low <= s.forecast.expected <= s.forecast.high for s in study.steps)
    frame = study.frame(4)
    assert np.isfinite(frame.scores).tolist() == study.observed().hidden.tolist()
    assert frame.scores[frame.proposal[:2]] == np.nanmax(frame.scores)
    assert "nan" not in frame.finding.text


def test_the_same_seed_gives_the_same_run_and_another_does_not():
    first, again, other = (searched(town(), 6, seed=seed).study for seed in (1, 1, 2))
    assert story(first) == story(again) != story(other)


def test_looking_at_steps_changes_nothing():
    watched = searched(town(), 0, acquisition="thompson")
    for step in range(6):
        watched.study.frame(step)
        watched.study.posterior(step // 2)
        watched.advance()
    assert story(watched.study) == story(searched(town(), 6, acquisition="thompson").study)


def test_a_frame_is_the_same_whenever_it_is_first_shown():
    early, late = (searched(town(), steps).study.frame(4) for steps in (4, 6))
    assert (early.finding, early.proposal) == (late.finding, late.proposal)
    np.testing.assert_array_equal(early.surface.median, late.surface.median)


@pytest.mark.parametrize("rule", ["ucb", "idle", "cumulative", "change-point"])
def test_hidden_events_change_no_choice_and_no_forecast(rule):
    run = searched(town(), 6, acquisition=rule)
    domain, hidden = run.study.domain, run.study.observed().hidden.ravel()
    own, others = town_events(), town_events(6000, seed=9)
    parts = own.take(~hidden[domain.locate(own)]), others.take(hidden[domain.locate(others)])
    mixed = replace(own, **{n: np.concatenate([getattr(p, n) for p in parts]) for n in "xyt"})
    other = searched(town(mixed), 6, acquisition=rule)
    assert len(other.hidden) > 5 * len(run.hidden)
    assert story(other.study) == story(run.study)
    region = run.study.ask()
    assert other.study.ask() == region
    assert other.study.forecast(region) == run.study.forecast(region)
    assert other.study.finding == run.study.finding


@pytest.mark.parametrize("stride", [None, 0.25])
def test_a_run_ends_once_everything_is_revealed_exactly_once(stride):
    run = searched(hill(), 60, stride=stride)
    spans = sorted((step.region.start, step.region.end) for step in run.study.steps)
    assert [start for start, _ in spans] == [0, *(end for _, end in spans[:-1])]
    assert max(end - start for start, end in spans) == 1
    assert any(start % 1 for start, _ in spans) == bool(stride)
    assert run.shares() == pytest.approx((1, 1))
    assert (run.study.ask(), run.study.ask(3)) == (None, [])
    assert run.study.finding.time == pytest.approx(15, abs=1)


@pytest.mark.parametrize("rule", RULES)
def test_no_events_and_one_event_are_ordinary(rule):
    study = Study(Domain(start=0, end=10, window=1), acquisition=rule, initial=0)
    assert study.finding.weak
    for _ in range(2):
        study.tell(study.ask(), 0)
    assert study.finding.weak
    region = study.ask()
    study.tell(region, Events(t=np.array([region.start + 0.5])))
    assert study.finding.text
    assert 0 < study.rate(time=5)[0] < 3


def test_rates_are_in_real_units():
    domain = Domain(area=TOWN, start="2022-01-01", end="2022-01-11", tile=8, window=5)
    n, rng = round(10 * 10 * domain.partition.area.area), np.random.default_rng(0)
    x, y, t = rng.uniform([10, 50, 18993], [10.2, 50.1, 19003], (n, 3)).T
    study = Study(domain)
    study.add_records(Events(x=x, y=y, t=t, geographic=True, dated=True))
    assert study.rate(lon=[10.05, 10.15], lat=50.05, time="2022-01-05") == pytest.approx(
        10, rel=0.1
    )
    surface = study.frame(len(study.steps)).surface
    assert np.nanmedian(surface.median) == pytest.approx(10, rel=0.1)
    assert np.median(surface.timeline[1]) == pytest.approx(10 * domain.partition.area.area, rel=0.1)


def test_named_initial_regions_come_first():
    domain = domain_for(hill())
    named = [domain.region(time=time) for time in (20.5, 2.5)]
    steps = searched(hill(), 3, initial=named).study.steps
    assert [(step.region.start, step.kind) for step in steps[:2]] == [
        (20, "initial"),
        (2, "initial"),
    ]
    assert steps[2].kind == "chosen"


def test_the_rule_can_change_in_mid_run():
    run = searched(hill(), 12)
    busy = run.study.forecast(run.study.ask())
    run.study.steer("idle", epsilon=1)
    assert "quietest" in run.study.finding.text
    assert run.advance().forecast.expected < busy.expected
    assert [step.strategy.acquisition for step in run.study.steps[-2:]] == ["ucb", "idle"]


def test_a_batch_starts_with_the_best_and_counts_as_chosen():
    run = searched(town(), 6)
    batch = run.study.ask(4)
    assert batch[0] == run.study.ask() and run.study.ask(6)[:4] == batch
    run.study.ask(4)
    assert {run.advance(region).kind for region in reversed(batch)} == {"chosen"}
    assert run.study.pending == ()


def test_a_batch_larger_than_what_is_left_takes_it_all():
    study = searched(hill(), 20).study
    assert len(set(study.ask(9))) == 5


def test_a_branch_leaves_the_first_line_alone():
    run = searched(hill(), 8)
    before, branch = story(run.study), run.branch(4)
    elsewhere = branch.study.ask(3)[-1]
    branch.study.pending = ()
    assert branch.advance(elsewhere).kind == "manual"
    assert story(run.study) == before
    assert story(advanced(run.branch(4), 4).study) == before


def test_a_correction_gives_the_posterior_of_the_right_entry():
    domain = Domain(start=0, end=10, window=1)
    right, wrong = Study(domain), Study(domain)
    for time, count in enumerate([4, 7, 5]):
        right.tell(domain.region(time=time), count)
        wrong.tell(domain.region(time=time), 700 if time == 1 else count)
    assert wrong.finding != right.finding
    assert wrong.correct(1, 7).sentence.endswith("found 7.")
    assert (wrong.finding, wrong.ask()) == (right.finding, right.ask())


def test_past_records_inform_the_search_and_are_not_proposed():
    study, events = Study(domain_for(town()), initial=0), town_events()
    west = shapely.box(9, 49, 10.1, 51)
    used = study.add_records(events, area=west, end="2022-02-10")
    assert used == ((events.x < 10.1) & (events.t < 19033)).sum()
    expected_volume = 40 * study.domain.partition.area.area / 2
    assert study.observed().observations.volume * study.domain.scaling.volume == pytest.approx(
        expected_volume, rel=1e-3
    )
    study.steer(propose_from="2022-04-01")
    region = study.ask()
    assert region.start == datetime(2022, 4, 1)
    assert region.shape.distance(shapely.Point(10.06, 50.06)) < 0.01
    with pytest.raises(InputError, match="overlap"):
        study.add_records(events)


@pytest.mark.parametrize(
    "found", [-1, 2.5, float("nan"), "3", True, None, Events(t=np.array([99.0]))]
)
def test_a_bad_answer_is_refused_and_logs_nothing(found):
    study = Study(Domain(start=0, end=10))
    with pytest.raises(InputError):
        study.tell(study.ask(), found)
    assert study.steps == ()


def test_a_region_is_told_once_and_only_to_its_own_study():
    study = Study(Domain(start=0, end=10))
    region = study.tell(study.ask(), 1).region
    with pytest.raises(InputError, match="already revealed"):
        study.tell(region, 2)
    with pytest.raises(InputError, match="another domain"):
        study.tell(Domain(start=5, end=50).region(time=7), 2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"acquisition": "best"}, "Choose from: ucb"),
        ({"surrogate": "oracle"}, "Choose from: laplace"),
        ({"link": "cubic"}, "Choose from: exponential"),
        ({"omgea": 1}, "no option 'omgea'"),
        ({"omega": -1}, "omega should be greater"),
        ({"hazard": 1}, "hazard should be less"),
        ({"seed": -1}, "seed should be greater"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        Study(Domain(start=0, end=1), **settings)


def test_records_may_adjoin_within_a_region():
    study, events = Study(domain_for(town())), town_events()
    west, east = shapely.box(9, 49, 10.1, 51), shapely.box(10.1, 49, 11, 51)
    used = study.add_records(events, area=west, end="2022-01-16")
    used += study.add_records(events, area=west, start="2022-01-16")
    assert used + study.add_records(events, area=east) == 400


def test_records_with_coarse_times_need_windows_that_fit_them():
    months = Events(t=np.array([18993.0, 19024.0]), dated=True, precision="month")
    with pytest.raises(InputError, match="only to the month"):
        Study(Domain(start="2022-01-01", end="2023-01-01", window=45)).add_records(months)


def test_a_batch_past_the_initial_regions_follows_the_rule():
    run = searched(hill(), 0, initial=9)
    study = advanced(run, 8).study
    random, ruled = study.ask(2)
    assert random == study.ask()
    assert study.forecast(ruled).expected > 1.5 * np.median([step.found for step in study.steps])


def test_named_regions_may_be_told_in_any_order():
    domain = Domain(start=0, end=10, window=1)
    named = [domain.region(time=time) for time in (1, 4, 7)]
    study = Study(domain, initial=named)
    study.tell(named[2], 1)
    assert [study.tell(study.ask(), 1).region for _ in range(2)] == named[:2]
    assert {step.kind for step in study.steps} == {"initial"}


@pytest.mark.parametrize(
    "misuse",
    [
        lambda study: Domain.around([1, 2]),
        lambda study: study.add_records([1, 2]),
        lambda study: study.tell(None, 0),
        lambda study: study.ask(2.0),
        lambda study: study.rate(time="2022-02-01", q=95),
        lambda study: study.steer(propose_from=2022),
        lambda study: Domain(start=0, end=1, window="wide"),
        lambda study: Domain(area=TOWN, tile=1e200),
    ],
)
def test_misuse_is_explained(misuse):
    with pytest.raises(InputError):
        misuse(Study(Domain(start="2022-01-01", end="2023-01-01")))
