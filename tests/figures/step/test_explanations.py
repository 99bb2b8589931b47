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


@pytest.mark.parametrize(("count", "word", "sign"), [(16, "rose", 1), (0, "fell", -1)])
def test_a_surprise_moves_the_map_most_where_it_was_found(count, word, sign):
    run = ward_run()
    run.study.add_records(town_events(), end="2022-02-10")
    region = run.study.domain.region(name="Oak", time="2022-03-15")
    run.study.tell(region, count)
    now = shot(run, layer="change", window=region.key[1])
    assert change_of(now).startswith(f"The estimate there {word}")
    trace = layer_trace(now)
    moved = sign * unpacked(trace["z"]).reshape(len(now.canvas.y), -1)
    # Oak is the easternmost seventh.
    assert np.nanmean(moved[:, -5:]) > max(np.nanmean(moved[:, :5]), 0.2)


def test_the_first_look_has_nothing_to_be_compared_with():
    assert change_of(shot(advanced(ward_run(), 1))) is None
