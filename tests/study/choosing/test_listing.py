"""The list follows from the log, as entries are added, corrected, moved and removed."""

import numpy as np
import pytest

from coxbo import Domain, Events, InputError, Study
from tests.simulated import story
from tests.study.choosing.wards import HOURS, ward_run


def told(*entries):
    study = Study(Domain(start=0, end=10, window=1), initial=0, budget=9)
    for time, found in entries:
        study.tell(study.domain.region(time=time), found)
    return study


@pytest.mark.parametrize(
    ("limits", "left"), [({"per_window": 3}, 2), ({"budget": 20}, 2), ({"budget": 24}, 3)]
)
def test_a_region_off_the_list_leaves_only_what_there_is_room_for(limits, left):
    study = ward_run(cost=dict.fromkeys(HOURS, 6), **limits).study
    listed = study.ask(3)
    tract = min(set(range(6)) - {region.key[0] for region in listed})
    study.tell(study.domain.at(tract, 0, 1), 1)
    assert study.pending == tuple(listed[:left])
    study.remove(0)
    assert study.pending == tuple(listed)


def test_a_correction_draws_again_a_batch_that_nobody_has_begun():
    right, wrong = told((1, 20), (8, 17)), told((1, 20), (8, 1700))
    assert right.ask(2) != wrong.ask(2)
    wrong.correct(1, 17)
    assert wrong.pending == right.pending
    first, second = wrong.pending
    wrong.tell(first, 5)
    wrong.correct(1, 1700)
    assert wrong.pending == (second,)


def test_after_a_removal_or_a_move_the_study_knows_what_the_right_entries_would_tell():
    right, removed = told((1, 20), (8, 3)), told((1, 20), (4, 900), (8, 3))
    moved = told((1, 20), (4, 3))
    removed.remove(1)
    moved.correct(-1, 3, region=moved.domain.region(time=8))
    assert story(moved) == story(right)
    for study in (removed, moved):
        assert (study.finding, study.ask(3), study.spent) == (
            right.finding,
            right.ask(3),
            right.spent,
        )


def test_a_move_that_cannot_be_is_refused_and_changes_nothing():
    study = told((1, 20), (8, 3))
    before, events = study.steps, Events(t=np.array([8.5]))
    with pytest.raises(InputError, match="already revealed"):
        study.correct(1, 3, region=study.domain.region(time=1))
    with pytest.raises(InputError, match="fell outside"):
        study.correct(1, events, region=study.domain.region(time=2))
    with pytest.raises(InputError, match="no step 2"):
        study.remove(2)
    assert study.steps == before
