"""The timeline of one step: the rate, and beneath it what was revealed and how windows score."""

from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coxbo.domain.period import Period
from coxbo.figures.step import scales
from coxbo.figures.step.view import Shot
from coxbo.figures.theme import (
    Figure,
    Trace,
    axis,
    band,
    colour,
    layout,
    line,
    literal,
    packed,
    stars,
)
from coxbo.study.canvas import Surface
from surrogate.arrays import Floats

_TICK_PLACES = 900
_EPOCH = datetime(1970, 1, 1)


def timeline_figure(shot: Shot) -> Figure:
    """With a map, the rate is that of the whole area."""
    period = shot.domain.period
    assert period is not None
    top = scales.timeline_top(shot)
    data = [
        *_windows(shot, period, top),
        *_rate(shot, period, shot.frame.surface, "rate", "Rate, 90% band"),
        *(_rate(shot, period, shot.second[1], "second", shot.second[0]) if shot.second else ()),
        *_before(shot, period),
        *_known(shot, period),
        _ticks(period, shot.found[:, -1], (0, 0.07 * top), "ink"),
        *_scores(shot, period),
        *_finding(shot, period, top),
    ]
    if shot.view.hidden and shot.run.hidden and not shot.domain.partition:
        times = shot.unrevealed(20_000)[0].t
        assert times is not None
        data.append(_ticks(period, times, (0, 0.04 * top), "hidden"))
    return {"data": data, "layout": _layout(shot, period, top)}


def caption(shot: Shot) -> str:
    assert shot.domain.period is not None
    where = ", whole area" if shot.domain.partition else ""
    clock = shot.domain.period.clock
    zone = f" ({clock.zone} time)" if clock.zone and clock.precision == "exact" else ""
    return f"Estimated {shot.run.about.noun} per {clock.unit}{where}{zone}"


def _layout(shot: Shot, period: Period, top: float) -> dict[str, Any]:
    alone, ends = not shot.domain.partition, axis_times(period, [period.start, period.end])
    decimals = max(int(np.ceil(np.log10(20 / period.window_length))), 0)
    kind = {"type": "date"} if period.clock.dated else {"hoverformat": f".{decimals}f", "nticks": 8}
    label = {"tickvals": [0.55], "ticktext": ["Score"], "showgrid": False}
    return layout(
        xaxis=axis(range=ends, anchor="y2", fixedrange=not alone, showgrid=False, **kind),
        yaxis=axis(range=[0, top], domain=[0.2, 1], nticks=7 if alone else 5),
        yaxis2=axis(range=[0, 1.1], domain=[0, 0.16], **label),
        margin={"l": 52, "r": 36 if alone else 16, "t": 7, "b": 22, "autoexpand": False},
        hovermode="x",
        meta={"overlay": True},
        dragmode="pan" if alone else False,
        uirevision=str(ends),
    )


def axis_times(period: Period, times: ArrayLike) -> list[Any]:
    """Times as an axis takes them. NaN makes a gap."""
    values = np.ravel(times)
    if not period.clock.dated:
        return [None if np.isnan(each) else each for each in values.tolist()]
    moments = np.round(np.nan_to_num(values) * 86_400_000).astype("datetime64[ms]")
    texts = np.datetime_as_string(moments, "s" if period.window_length > 0.01 else "ms")
    return [
        None if gap else text for text, gap in zip(texts.tolist(), np.isnan(values), strict=True)
    ]


def _boxes(period: Period, spans: ArrayLike, heights: ArrayLike) -> tuple[Any, Any]:
    corners = np.reshape(spans, (-1, 2))[:, [0, 0, 1, 1, 0, 0]] * [1, 1, 1, 1, 1, np.nan]
    y = np.broadcast_to(heights, len(corners))[:, None] * [0, 1, 1, 0, 0, np.nan]
    return axis_times(period, corners), packed(y.ravel())


def _windows(shot: Shot, period: Period, top: float) -> list[Trace]:
    def shaded(spans: ArrayLike, heights: ArrayLike, fill: str, *edge: Any, **more: Any) -> Trace:
        outline = _boxes(period, spans, heights)
        return line(*outline, *(edge or (fill, 0)), fill="toself", fillcolor=fill, **more)

    # Each slice is shaded as high as the share of the area that was revealed during it.
    volumes = shot.domain.scaling.lattice.volumes
    shares = (volumes * ~shot.observed.hidden).sum(axis=0) / volumes.sum(axis=0)
    runs = np.append(np.flatnonzero(np.diff(shares, prepend=-1)), len(shares))
    spans = np.column_stack([period.edges[runs[:-1]], period.edges[runs[1:]]])
    seen = shares[runs[:-1]] > 0
    heights = top * np.maximum(shares[runs[:-1]][seen], 0.07)
    traces = [
        shaded(
            spans[seen],
            heights,
            colour("muted", 0.2 if shot.domain.partition else 0.11),
            name="Revealed",
        )
    ]
    if shot.panel is not None:
        shown = shot.canvas.t_edges[shot.panel : shot.panel + 2]
        traces.append(shaded(shown, top, colour("rate", 0.08), colour("rate", 0.7), 1, "dot"))
    if shot.latest and not shot.domain.partition:
        span = period.edges[list(shot.latest[1:])]
        traces.append(shaded(span, top, colour("ink", 0), colour("ink"), 1.2, name="This step"))
    if shot.proposals:
        spans = period.edges[sorted({key[1:] for key in shot.proposals}), None]
        traces.append(shaded(spans, top, colour("proposal", 0.1), colour("proposal"), name="Next"))
    if shot.picked:
        span = period.edges[list(shot.picked[1:])]
        traces.append(shaded(span, top, colour("hidden", 0.1), colour("hidden"), name="Clicked"))
    return traces


def _rate(shot: Shot, period: Period, surface: Surface, shade: str, name: str) -> list[Trace]:
    x = axis_times(period, np.concatenate([[period.start], shot.canvas.line_times, [period.end]]))
    low, median, high = np.pad(surface.timeline, ((0, 0), (1, 1)), mode="edge")
    text = "<b>%{y:.3~r}</b> (%{customdata[0]:.2~r} to %{customdata[1]:.2~r})<extra></extra>"
    hover = {"customdata": packed(np.column_stack([low, high])), "hovertemplate": text}
    return [
        band(x, low, high, colour(shade, 0.17)),
        line(x, packed(median), colour(shade), 2.2, name=literal(name), **hover),
    ]


def _before(shot: Shot, period: Period) -> list[Trace]:
    """With a map, this goes with its layer of change."""
    if shot.before is None or (shot.domain.partition and shot.view.layer != "change"):
        return []
    x, y = axis_times(period, shot.canvas.line_times), packed(shot.before.surface.timeline[1])
    return [line(x, y, colour("rate", 0.7), 1.2, "dot", name="Before this step")]


def _known(shot: Shot, period: Period) -> list[Trace]:
    """What the search cannot see: the true rate, and the rate of all the events."""
    traces, run = [], shot.run
    if run.truth and (shot.view.truth or shot.domain.partition):
        x, y = axis_times(period, shot.canvas.line_times), packed(run.truth.timeline)
        hover = "Truth %{y:.3~r}<extra></extra>"
        traces.append(line(x, y, colour("ink"), 1.5, "dash", name="Truth", hovertemplate=hover))
    if shot.view.hidden and run.hidden:
        firsts = np.arange(0, len(period), max(period.window, len(period) // 200))
        edges = np.append(period.edges[firsts], period.end)
        rates = np.add.reduceat(run.hidden.cell_counts.sum(axis=0), firsts) / np.diff(edges)
        x, y = axis_times(period, np.repeat(edges, 2)[1:-1]), packed(np.repeat(rates, 2))
        traces.append(line(x, y, colour("hidden"), 1.5, name="All events"))
    return traces


def _ticks(period: Period, times: Floats, heights: tuple[float, float], shade: str) -> Trace:
    """Events that would share a pixel share a tick."""
    width = (period.end - period.start) / _TICK_PLACES
    times = times[np.unique((times - period.start) // width, return_index=True)[1]]
    y = np.tile([*heights, np.nan], len(times))
    return line(axis_times(period, times[:, None] * [1, 1, np.nan]), packed(y), colour(shade, 0.6))


def _scores(shot: Shot, period: Period) -> list[Trace]:
    """The best score among the windows that start in each slice, drawn at their middle."""
    scores = shot.frame.scores.astype(float)
    best, heights = (np.fmax.reduce(each) for each in (scores, scales.relative_scores(scores)))
    first = np.flatnonzero(np.isfinite(best))
    starts, ends = period.edges[first], period.edges[np.minimum(first + period.window, len(period))]
    bars = {
        "type": "bar",
        "x": axis_times(period, (starts + ends) / 2),
        "y": packed(0.08 + heights[first]),
        "width": packed(np.diff(period.edges)[first] * 0.94 * (864e5 if period.clock.dated else 1)),
        "customdata": packed(best[first]),
        "marker": {"color": colour("score", 0.45), "line": {"width": 0}},
        "hovertemplate": "Score %{customdata:.3~g}<extra></extra>",
    }
    return [bars | {"yaxis": "y2", "showlegend": False}]


def _finding(shot: Shot, period: Period, top: float) -> list[Trace]:
    def days(time: float | datetime) -> float:
        return (time - _EPOCH).total_seconds() / 86_400 if isinstance(time, datetime) else time

    finding, height = shot.frame.finding, 0.88 * top
    times = [days(mark.time) for mark in (finding, *finding.others) if mark.time is not None]
    if not times:
        return []
    marker = stars(len(times), 14, weak=finding.weak)
    named = {} if shot.domain.partition else {"name": "Finding"}
    x, y = axis_times(period, times), [height] * len(times)
    traces = [line(x, y, colour("ink"), mode="markers", marker=marker, **named)]
    # A weak finding's interval is most of the period, and would pass for a line of the chart.
    if finding.earliest is not None and finding.latest is not None and not finding.weak:
        ends = axis_times(period, [days(finding.earliest), days(finding.latest)])
        traces.insert(0, line(ends, [height] * 2, colour("ink", 0.6), 1.2))
    return traces
