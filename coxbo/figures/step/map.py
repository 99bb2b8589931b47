"""The map of one step."""

from typing import Any

import numpy as np

from coxbo.domain.domain import Domain
from coxbo.domain.partitions.partition import Partition
from coxbo.figures.step.backdrop import backdrop, paths, precision
from coxbo.figures.step.layers import contours, fading, layer_trace
from coxbo.figures.step.tracts import tracts_of
from coxbo.figures.step.view import Shot, thinning
from coxbo.figures.theme import Figure, Trace, axis, colour, layout, line, packed, stars
from surrogate.arrays import Floats

MOST_DOTS = 4000


def map_figure(shot: Shot, *, proposals: bool = True, finding: bool = True) -> Figure:
    """One layer, under the outlines, what was revealed, the proposal and the finding."""
    partition = shot.domain.partition
    assert partition is not None
    data = [
        layer_trace(shot),
        *fading(shot),
        *contours(shot),
        *backdrop(partition, shot.run.districts),
        *_revealed(shot, partition),
        *_events(shot, partition),
        *(_proposals(shot, partition) if proposals else ()),
        *(_finding(shot, partition) if finding else ()),
    ]
    return {"data": data, "layout": map_layout(shot.domain, streets=shot.view.streets)}


def map_layout(domain: Domain, *, streets: bool = False) -> dict[str, Any]:
    partition = domain.partition
    assert partition is not None
    plain = not partition.plane.geographic
    x, y = (partition.bounds + np.array([-0.02, 0.02]) * partition.longer).tolist()
    shared = {"visible": plain, "showgrid": False, "fixedrange": False}
    return layout(
        xaxis=axis(range=x, **shared),
        yaxis=axis(range=y, scaleanchor="x", **shared),
        margin={"l": 52 * plain, "r": 76, "t": 6 * plain, "b": 24 * plain, "autoexpand": False},
        dragmode="pan",
        hovermode="closest",
        uirevision=str(partition.bounds.tolist()),
        meta={
            "overlay": True,
            "km": not plain,
            "tracts": tracts_of(domain),
            "streets": partition.plane.centre if streets else None,
        },
    )


def _revealed(shot: Shot, partition: Partition) -> list[Trace]:
    seen = ~shot.observed.hidden[:, shot.slices].all(axis=1)
    if seen.all() and not shot.run.study.steps:
        return []
    traces = [
        line(*paths(partition, partition.shapes[seen]), colour("ink", 0.6), 1, name="Revealed")
    ]
    if shot.latest and shot.shows(shot.latest):
        latest = paths(partition, partition.shapes[shot.latest[0]])
        traces.append(line(*latest, colour("ink"), 2.5, name="This step"))
    return traces


def _events(shot: Shot, partition: Partition) -> list[Trace]:
    def dots(points: Floats, name: str, thinned: bool, **marker: Any) -> Trace:
        x, y = (packed(each, precision(partition)) for each in points.T[:2])
        size = 4.2 if len(points) < 150 else 2.8 if len(points) < 1500 else 2.0
        return {
            "type": "scatter",
            "mode": "markers",
            "x": x,
            "y": y,
            "marker": {"size": size, **marker},
            "name": name + " (a sample)" * thinned,
            "hoverinfo": "skip",
        }

    traces, found = [], shot.found
    if shot.view.hidden and shot.run.hidden:
        events, thinned = shot.unrevealed(MOST_DOTS)
        points = shot.domain.points(events)
        traces.append(dots(points, "Hidden events", thinned, color=colour("hidden", 0.8)))
    if shot.panel is not None:
        start, end = shot.canvas.t_edges[shot.panel : shot.panel + 2]
        found = found[(found[:, 2] >= start) & (found[:, 2] < end)]
    edge = {"color": colour("paper", 0.6), "width": 0.5 if len(found) < 150 else 0}
    shown, thinned = found[thinning(len(found), MOST_DOTS)], len(found) > MOST_DOTS
    return [*traces, dots(shown, "Events found", thinned, color=colour("ink", 0.75), line=edge)]


def _proposals(shot: Shot, partition: Partition) -> list[Trace]:
    traces = []
    for now, dash, name in ((False, "dot", "Next, at another time"), (True, "solid", "Next")):
        if indices := [key[0] for key in shot.proposals if shot.shows(key) == now]:
            outline = paths(partition, partition.shapes[indices])
            traces.append(line(*outline, colour("paper", 0.9), 5.5))
            traces.append(line(*outline, colour("proposal"), 3, dash, name=name))
    if shot.picked:
        outline = paths(partition, partition.shapes[[shot.picked[0]]])
        traces.append(line(*outline, colour("paper", 0.9), 5.5))
        traces.append(line(*outline, colour("hidden"), 3, name="Clicked"))
    if shot.marks:
        x, y = partition.centres[list(shot.marks)].T.tolist()
        font, text = {"color": colour("proposal"), "size": 14}, list(shot.marks.values())
        traces.append(line(x, y, colour("paper"), mode="text", text=text, textfont=font))
    return traces


def _finding(shot: Shot, partition: Partition) -> list[Trace]:
    finding = shot.frame.finding
    places = [(m.lon, m.lat) for m in (finding, *finding.others) if m.lon is not None]
    if not places:
        return []
    x, y = partition.plane.project(*np.array(places, float).T)
    marker = stars(len(places), 17, weak=finding.weak)
    return [
        line(x.tolist(), y.tolist(), colour("ink"), mode="markers", marker=marker, name="Finding")
    ]
