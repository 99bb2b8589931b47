import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Barrier, BrokenBarrierError

import pytest

from coxbo import InputError, Study
from coxbo.study import telling
from coxbo.study.run import domain_for
from tests.simulated import hill


def test_of_two_threads_that_tell_one_region_one_is_refused(monkeypatch, tmp_path):
    study, meeting, check = Study(domain_for(hill())), Barrier(2), telling.checked_found

    def check_together(*arguments):
        with suppress(BrokenBarrierError):
            meeting.wait(0.3)
        return check(*arguments)

    monkeypatch.setattr(telling, "checked_found", check_together)
    region = study.ask()
    with ThreadPoolExecutor(2) as pool:
        tries = [pool.submit(study.tell, region, count) for count in (1, 2)]
    assert {type(each.exception()) for each in tries} == {type(None), InputError}
    study.save(tmp_path / "field.coxbo")
    assert len(Study.load(tmp_path / "field.coxbo").steps) == 1


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda study: pickle.loads(pickle.dumps(study))]
)
def test_a_copy_goes_its_own_way(duplicate):
    def told(study, count):
        study.tell(study.domain.region(time=3.5), count)
        return study.finding, study.frame(1).surface.median.tolist()

    study = Study(domain_for(hill()))
    batch = study.ask(2)
    other = duplicate(study)
    assert [each.key for each in other.pending] == [each.key for each in batch]
    assert told(study, 90) != told(other, 1) == told(Study(study.domain), 1)
