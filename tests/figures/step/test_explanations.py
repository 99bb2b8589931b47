import re
from dataclasses import replace

import numpy as np
import pytest

from coxbo.figures.step.explanations import change_of, why_of
from coxbo.figures.step.layers import layer_trace
from coxbo.figures.step.view import Shot, View
from coxbo.figures.theme import unpacked
from tests.simulated import advanced, town_events
from tests.study.choosing.wards import ward_run


def shot(run, **view):
    steps = len(run.study.steps)
    for step in range(steps + 1):
        run.study.frame(step)
    return Shot(run, steps, View(**view))


def test_the_bars_are_the_merits_over_their_costs():
    now = shot(advanced(ward_run(acquisition="cumulative", cost="hours"), 4))
    why, reasons = why_of(now), now.frame.reasons
    values = np.array([[each.estimate / each.cost, each.doubt / each.cost] for each in reasons])
    assert [row["bars"] for row in why["rows"]] == pytest.approx(values / values[0].sum(), abs=1e-3)
    assert f"{values[0, 0] / values[0].sum():.0%} estimate" in why["text"]
    assert why["unit"] == "events, over the cost in hours"


@pytest.mark.parametrize(("count", "sign"), [(16, 1), (0, -1)])
def test_the_sentence_the_layer_and_the_forecast_tell_of_one_change(count, sign):
    run = ward_run()
    run.study.add_records(town_events(), end="2022-02-10")
    region = run.study.domain.region(name="Oak", time="2022-03-15")
    expected = run.study.tell(region, count).forecast.expected
    now = shot(run, layer="change", window=region.key[1])
    was, after = map(float, re.search(r"went from (\S+) to ([\d.]*\d)", change_of(now)).groups())
    assert was == pytest.approx(expected, rel=0.05)
    assert min(was, count) < after < max(was, count)
    ratios = unpacked(layer_trace(now)["values"])
    assert ratios[region.key[0]] == pytest.approx(after / was, rel=0.06)
    assert np.argmax(sign * ratios) == region.key[0]


def test_a_frame_of_an_early_release_has_its_change_from_its_map():
    now = shot(advanced(ward_run(), 8))
    frames = now.run.study.frames
    for step in (7, 8):
        frames[step] = replace(frames[step], expected=None, chances=None)
    early = Shot(now.run, 8, View(layer="contenders"))
    seen = now.observed.revealed
    stated = now.run.study.posterior().count_means(now.domain.scaling.lattice.cells)
    assert seen.over_cells(np.add, early.moved[1].ravel()) == pytest.approx(
        seen.over_cells(np.add, stated), rel=0.15
    )
    assert np.isnan(unpacked(layer_trace(early)["z"])).all()


def test_the_first_look_has_nothing_to_be_compared_with():
    assert change_of(shot(advanced(ward_run(), 1))) is None
