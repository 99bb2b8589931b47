import numpy as np
import pytest

from acquisitions.registry import RULES
from coxbo.study.choosing.reasons import reasons_for
from tests.simulated import advanced, town_events
from tests.study.choosing.wards import HOURS, ward_run


@pytest.mark.parametrize("rule", [name for name in RULES if name != "random"])
def test_the_proposal_leads_its_runners_up(rule):
    study = advanced(ward_run(acquisition=rule, cost="hours"), 5).study
    reasons = study.frame(5).reasons
    merits = [(each.estimate + each.doubt) / each.cost for each in reasons]
    assert reasons[0].key == study.ask().key and (reasons[0].rank, reasons[0].of) == (1, 31)
    assert merits == pytest.approx(sorted(merits, reverse=True)) and len(merits) == 4
    assert [each.cost for each in reasons] == [list(HOURS.values())[e.key[0]] for e in reasons]


def test_the_estimate_is_the_score_of_a_rule_that_never_explores():
    study = advanced(ward_run(), 6).study
    key = study.observed().candidates().key(7)
    bold = reasons_for(study.choice(6)[0], key)[0]
    study.steer(omega=0)
    assert bold.estimate == pytest.approx(study.frame(6).scores[key[:2]], rel=1e-5)
    assert bold.doubt > 0.1 * bold.estimate
    assert study.frame(6).reasons[0].doubt == pytest.approx(0, abs=1e-6)


def test_doubt_is_the_smaller_part_once_much_is_known():
    def share(study):
        reason = study.frame(len(study.steps)).reasons[0]
        return reason.doubt / (reason.estimate + reason.doubt)

    informed = ward_run(acquisition="cumulative").study
    informed.add_records(town_events(4000), end="2022-04-11")
    assert share(informed) < 0.2 < share(advanced(ward_run(acquisition="cumulative"), 3).study)


def test_random_regions_have_no_reasons():
    study = advanced(ward_run(), 3).study
    assert study.frame(2).reasons == () and np.isnan(study.frame(2).scores).all()
