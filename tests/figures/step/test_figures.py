import base64
import json
import re
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest
import shapely

from coxbo.analysis.refits import reveal_all
from coxbo.dataset import Dataset
from coxbo.events import Events
from coxbo.figures.diagnostics import check_summary
from coxbo.figures.step import scales
from coxbo.figures.step.layers import layers_of
from coxbo.figures.step.map import map_figure
from coxbo.figures.step.scene import scene_of
from coxbo.figures.step.timeline import timeline_figure
from coxbo.figures.step.view import FOLLOW, Shot, View
from coxbo.questions.compare.comparison import Comparison
from coxbo.questions.compare.figures import found_figure, measure_figure
from coxbo.samples.catalogue import load_dataset
from coxbo.study.run import CRIME_NOTE, Run, domain_for
from surrogate.posterior import Diagnostics
from tests.simulated import town


def played(dataset, steps=5, **options):
    run = Run.start(dataset, domain_for(dataset, **options))
    for step in range(steps + 1):
        run.study.frame(step)
        if step < steps:
            run.advance()
    return run


def values(array):
    shape = [int(side) for side in array["shape"].split(",")]
    return np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"]).reshape(shape)


def named(figure, name):
    return next(trace for trace in figure["data"] if trace.get("name") == name)


@pytest.fixture(scope="module")
def chicago():
    return played(load_dataset("chicago-shootings"))


@pytest.mark.parametrize(
    ("sample", "options"),
    [
        ("simulated-storms", {}),
        ("chicago-shootings", {"axes": "space"}),
        ("chicago-shootings", {"window": 60, "stride": 10}),
        ("redwood", {}),
        ("simulated-waves", {}),
    ],
)
def test_every_view_is_strict_json_and_valid_plotly(sample, options):
    run = played(load_dataset(sample), 4, **options)
    second = "Other", run.study.frames[3].surface
    shots = [Shot(run, 0)] + [
        Shot(run, 4, View(layer=layer, window=FOLLOW, hidden=True), second)
        for layer in layers_of(Shot(run, 4, second=second))
    ]
    for shot in shots:
        scene = json.loads(json.dumps(scene_of(shot), allow_nan=False))
        assert bool(scene["map"]) == ("space" in shot.domain.axes)
        assert bool(scene["timeline"]) == ("time" in shot.domain.axes)
        for part in filter(None, (scene["map"], scene["timeline"])):
            data = part["figure"]["data"]
            # The page fills tracts itself, and Plotly never sees that trace.
            filled = [trace for trace in data if trace.get("mode") == "tracts"]
            assert all(len(values(each["z"])) == len(shot.domain.partition) for each in filled)
            go.Figure([trace for trace in data if trace not in filled], part["figure"]["layout"])


def test_the_map_shows_the_posterior_at_the_right_place_and_time(chicago):
    layer = map_figure(Shot(chicago, 5, View(window=2)))["data"][0]
    z, domain = values(layer["z"]), chicago.study.domain
    for lon, lat in [(-87.72, 41.88), (-87.6, 41.72), (-87.7, 41.98)]:
        x, y = domain.partition.plane.project(lon, lat)
        at = round((y - layer["y0"]) / layer["dy"]), round((x - layer["x0"]) / layer["dx"])
        lon, lat = domain.partition.plane.place(
            layer["x0"] + at[1] * layer["dx"], layer["y0"] + at[0] * layer["dy"]
        )
        rate = chicago.study.rate(lon=lon, lat=lat, time="2022-06-02 12:00")[0]
        assert values(layer["customdata"])[at][0] == pytest.approx(rate, rel=0.01)
        shown = np.clip(np.log(rate), layer["zmin"], layer["zmax"])
        assert z[at] == pytest.approx(shown, abs=0.01)


def test_the_map_fades_far_from_what_was_revealed_and_nowhere_once_all_is():
    run = played(town(), 4, axes="space", tile=1.5)
    figure, partition = map_figure(Shot(run, 4)), run.study.domain.partition
    wash, hatching = figure["data"][1], named(figure, "Mostly a guess")
    x, y = partition.centres.T
    at = [np.rint((v - wash[f"{a}0"]) / wash[f"d{a}"]).astype(int) for a, v in (("y", y), ("x", x))]
    faded, seen = values(wash["z"])[*at], [step.region.key[0] for step in run.study.steps]
    far = np.min([partition.steps_from(tract) for tract in seen], axis=0) > 2
    assert faded[seen].max() == 0
    assert faded[far].min() > 0.5
    strokes = np.stack([values(hatching[axis]).reshape(-1, 3)[:, :2] for axis in "xy"], axis=-1)
    assert len(strokes) > 10
    assert not shapely.intersects(
        shapely.multilinestrings(strokes), shapely.buffer(partition.shapes[seen], -0.2)
    ).any()

    whole = Run.start(town())
    reveal_all(whole)
    assert "Mostly a guess" not in json.dumps(map_figure(Shot(whole, 0)))


def test_a_scene_has_the_total_and_the_model(chicago):
    scene, total = scene_of(Shot(chicago, 5)), chicago.study.total
    low, high = (int(n.replace(",", "")) for n in re.findall(r"[\d,]+", scene["total"])[-2:])
    assert 0.85 * total.low < low <= total.low < total.high <= high < 1.15 * total.high
    assert scene["model"] == str(chicago.study.summary)
    assert scene_of(Shot(chicago, 0))["total"] == ""


def test_the_colour_scale_is_the_same_at_every_step(chicago):
    layers = [map_figure(Shot(chicago, step))["data"][0] for step in range(6)]
    assert len({(each["zmin"], each["zmax"]) for each in layers}) == 1


def test_the_best_scored_tile_is_the_one_outlined_as_next(chicago):
    figure = map_figure(Shot(chicago, 4, View(layer="score")))
    layer, outline = figure["data"][0], named(figure, "Next")
    tracts, best = figure["layout"]["meta"]["tracts"], np.nanargmax(values(layer["z"]))
    first, last = np.append(0, values(tracts["ends"]))[best : best + 2].astype(int)
    for axis in "xy":
        np.testing.assert_array_equal(values(tracts[axis])[first : last - 1], values(outline[axis]))


def test_an_earlier_step_shows_only_what_was_found_by_then(chicago):
    steps, figure = chicago.study.steps, map_figure(Shot(chicago, 4, View(hidden=True)))
    found = sum(step.found for step in steps[:4])
    assert steps[4].found > 0
    assert len(values(named(figure, "Events found")["x"])) == found
    assert len(values(named(figure, "Hidden events")["x"])) == len(chicago.hidden) - found
    assert "Hidden events" not in json.dumps(map_figure(Shot(chicago, 4)))


def test_one_window_shows_only_its_own_events(chicago):
    for panel in range(6):
        dots = named(map_figure(Shot(chicago, 5, View(window=panel))), "Events found")
        steps = [step for step in chicago.study.steps if step.region.key[1] == panel]
        assert len(values(dots["x"])) == sum(step.found for step in steps)


def test_the_timeline_marks_the_proposed_window(chicago):
    region = chicago.study.steps[4].region
    times = set(named(timeline_figure(Shot(chicago, 4)), "Next")["x"]) - {None}
    assert times == {region.start.isoformat(), region.end.isoformat()}


def test_a_map_across_180_has_no_seam():
    rng = np.random.default_rng(1)
    lon = (rng.normal(180, 1, 200) + 180) % 360 - 180
    events = Events(x=lon, y=rng.normal(-17, 1, 200), geographic=True)
    figure = map_figure(Shot(played(Dataset(title="Fiji", events=events), 3), 3))
    assert np.ptp(figure["layout"]["xaxis"]["range"]) < 1000
    land = values(figure["data"][2]["x"])
    assert np.nanmin(land) < 0 < np.nanmax(land)


def test_a_wide_area_has_readable_rates():
    shot = Shot(played(load_dataset("simulated-storms"), 3), 3)
    assert "per million km² per day" in scene_of(shot)["map"]["caption"]
    rates = values(map_figure(replace(shot, view=View(window=0)))["data"][0]["customdata"])
    highest = np.nanmax(shot.frame.surface.median[:, :, 0])
    assert np.nanmax(rates[:, :, 0]) == pytest.approx(1e6 * highest, rel=0.01)


def test_a_field_study_is_drawn_without_hidden_events(chicago):
    scene = scene_of(Shot(replace(chicago, hidden=None), 5, View(hidden=True)))
    assert scene["tally"][0][0] == str(sum(step.found for step in chicago.study.steps))
    assert "hidden" not in [control["name"] for control in scene["controls"]]


def test_crime_carries_its_note_and_labels_stay_text(chicago):
    assert CRIME_NOTE in scene_of(Shot(chicago, 3))["notes"]
    about = chicago.about.model_copy(update={"noun": "<a href=x>%{z}", "is_crime": False})
    scene = scene_of(Shot(replace(chicago, about=about), 3))
    assert CRIME_NOTE not in scene["notes"]
    assert "&lt;a href=x&gt;&#37;{z}" in scene["map"]["figure"]["data"][0]["hovertemplate"]


def test_scores_run_from_nought_to_one_and_keep_their_gaps():
    scores = scales.relative_scores(np.array([2.0, 2.0, np.nan, 3.0, 6.0]))
    np.testing.assert_allclose(scores, [0, 0, np.nan, 0.25, 1])
    np.testing.assert_allclose(scales.relative_scores(np.array([4.0, np.nan])), [1, np.nan])


def test_a_check_reports_agreement_and_diagnostics(chicago):
    own = chicago.study.frames[5].surface
    diagnostics = Diagnostics(effective_draws=812.4, r_hat=1.0042, traces={"a": np.ones((2, 9))})
    same = check_summary(Shot(chicago, 5, second=("Other", own)), diagnostics)
    assert "over 99%" in same["text"] and "size 812. R-hat 1.004." in same["text"]
    assert len(go.Figure(same["traces"]).data) == 2
    apart = "Other", replace(own, high=own.low)
    assert "under 1%" in check_summary(Shot(chicago, 5, second=apart), Diagnostics())["text"]


def test_comparisons_plot_means_and_running_coverage():
    found, covered = np.array([[0.1, 0.3, 0.4], [0.3, 0.5, 0.8]]), np.array([[np.nan, 1, 0]] * 2)
    curves = {"found_share": found, "volume_share": found / 2, "covered": covered}
    ceiling = np.array([[0, 0.1], [0, 1.0]])
    comparison = Comparison({"ucb": curves | {"regret": found * np.nan}}, 1, [ceiling] * 2)
    drawn = named(found_figure(comparison), "Find the peak")
    assert drawn["x"] == pytest.approx([0, 0.1, 0.2, 0.3])
    assert drawn["y"] == pytest.approx([0, 0.2, 0.4, 0.6])
    coverage = named(measure_figure(comparison, "covered"), "Find the peak")
    assert (coverage["x"], coverage["y"]) == ([2, 3], [1, 0.5])
    assert measure_figure(comparison, "regret") is None
