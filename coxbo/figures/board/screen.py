"""A board as the plain data that static/board/ draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coxbo.domain.period import Period
from coxbo.figures.board.parts import Board, Film, Layer, Profile, Scale, Series, Shading, Timeline
from coxbo.figures.step.backdrop import backdrop, precision
from coxbo.figures.step.map import map_layout
from coxbo.figures.step.timeline import axis_times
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
    ramp,
    series_colour,
)
from coxbo.study.run import districts_on
from surrogate.arrays import Floats

_MARGIN = {"l": 46, "r": 10, "t": 16, "b": 22, "autoexpand": False}


def board_data(board: Board) -> dict[str, Any]:
    domain, partition = board.domain, board.domain.partition if board.layers else None
    return {
        "title": board.dataset.heading,
        "subtitle": board.subtitle,
        "findings": list(board.findings),
        "warnings": list(board.warnings),
        "cautions": list(board.cautions),
        "scorecard": board.scorecard,
        "notes": board.notes,
        "map": partition
        and {
            "backdrop": backdrop(partition, districts_on(domain, board.dataset)),
            "layout": map_layout(domain),
            "bounds": partition.bounds.tolist(),
            "centres": [packed(each, precision(partition)) for each in partition.centres.T],
            "plane": partition.plane.centre,
            "colours": {name: colour(name) for name in ("paper", "ink", "proposal", "unknown")},
            "tags": board.tags,
            "noun": domain.labels.noun,
        },
        "layers": [_layer(layer) for layer in board.layers],
        "columns": {
            key: vars(column) | {"values": packed(column.values, "f8")}
            for key, column in board.columns.items()
        },
        "timeline": timeline_data(board, None),
        "profiles": [_profile(each) for each in (*board.profiles, board.check) if each],
    }


def timeline_data(board: Board, tract: int | None) -> dict[str, Any] | None:
    if board.timeline is None or board.domain.period is None:
        return None
    timeline = board.timeline(tract)
    own = board.own_profiles(tract) if board.own_profiles and tract is not None else ()
    return {
        "title": "Trend",
        "caption": timeline.caption,
        "figure": _timeline_figure(timeline, board.domain.period),
        "profiles": list(map(_profile, own)),
    }


def film_data(film: Film) -> dict[str, Any]:
    return {
        "titles": list(film.titles),
        "frames": [[_shading(each, film.scale) for each in frame] for frame in film.frames],
        "scale": _scale(film.scale),
    }


def shade_of(index: int, count: int, opacity: float = 1.0) -> str:
    """The colour of one of some series."""
    return series_colour(index, opacity) if count > 1 else colour("rate", opacity)


def _layer(layer: Layer) -> dict[str, Any]:
    return {
        "title": layer.title,
        "caption": layer.caption,
        "scale": _scale(layer.scale),
        "shadings": [_shading(each, layer.scale) for each in layer.shadings],
        "columns": list(layer.columns),
        "ranksBy": layer.ranks_by,
        "blank": layer.blank_key,
        "plays": layer.film is not None,
    }


def _scale(scale: Scale) -> dict[str, Any]:
    places = scale.shares(np.array(list(scale.ticks), float)).tolist()
    return {
        "colorscale": ramp(scale.ramp),
        "ends": [scale.low, scale.high],
        "kinds": scale.kinds,
        "ticks": list(zip(places, scale.ticks.values(), strict=True)),
    }


def _shading(shading: Shading, scale: Scale) -> dict[str, Any]:
    shares, image = scale.shares(shading.values), shading.values.ndim == 2
    return {
        "title": shading.title,
        "mode": "image" if image else "tracts",
        "z": packed(np.rint(255 * shares), "u1") if image else packed(shares),
        "faded": None if shading.faded is None else packed(shading.faded, "u1"),
    }


def _timeline_figure(timeline: Timeline, period: Period) -> Figure:
    spans, data = timeline.spans, list[Trace]()
    middles, per_day = axis_times(period, spans.mean(axis=1)), 864e5 if period.clock.dated else 1
    names = [literal(period.clock.span(*span)) for span in spans]
    if len(timeline.series) == 1 and (found := timeline.series[0].found) is not None:
        widths = (0.9 * per_day * np.diff(spans)[:, 0]).tolist()
        data.append(_bars(middles, found / timeline.shares, found) | {"width": widths})
    data += _lines(middles, timeline.series, names, ",.3~r", timeline.shares)
    marks = {name: axis_times(period, span) for name, span in timeline.marked.items()}
    shaded = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    shaded |= {"fillcolor": colour("proposal", 0.07), "line": {"width": 0}}
    greyed = shaded | {"fillcolor": colour("muted", 0.15)}
    shapes = [shaded | {"x0": x0, "x1": x1} for x0, x1 in marks.values()]
    for x0, x1 in (axis_times(period, span) for span in timeline.left_out):
        shapes.append(greyed | {"x0": x0, "x1": x1})
    above = {"yref": "paper", "y": 1, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
    above |= {"font": {"size": 11}, "borderpad": 0}
    labels = [above | {"x": x0, "text": literal(name)} for name, (x0, _) in marks.items()]
    if len(timeline.left_out):
        labels.append(above | {"x": x1, "text": "Left out ", "xanchor": "right"})
    ends = axis_times(period, [spans[0, 0], spans[-1, 1]])
    kind = {"type": "date"} if period.clock.dated else {}
    return {
        "data": data,
        "layout": layout(
            xaxis=axis(range=ends, showgrid=False, **kind),
            yaxis=axis(rangemode="tozero", nticks=5),
            shapes=shapes,
            annotations=labels,
            margin=_MARGIN,
            hovermode="x",
            dragmode=False,
        ),
    }


def _profile(profile: Profile) -> dict[str, Any]:
    return {"title": profile.title, "caption": profile.caption, "figure": _profile_figure(profile)}


def _profile_figure(profile: Profile) -> Figure:
    labels, across = (
        list(profile.labels),
        axis(
            type="category",
            showgrid=False,
            nticks=min(13, 70 // max(map(len, profile.labels))),
            ticks="",
        ),
    )
    if profile.grid is None:
        data, down = (
            _lines(labels, profile.series, labels, ".2f"),
            axis(rangemode="tozero", nticks=5),
        )
        if (found := profile.series[0].found) is not None:
            data.insert(0, _bars(labels, found, found.round(2)) | {"width": 0.5})
    else:
        down = axis(autorange="reversed", showgrid=False, dtick=1, ticks="")
        data = [
            {
                "type": "heatmap",
                "x": labels,
                "y": list(profile.rows),
                "z": profile.grid.round(2).tolist(),
                "colorscale": ramp("rate"),
                "zmin": 0,
                "zmax": grid_top(profile.grid),
                "colorbar": {
                    "thickness": 8,
                    "outlinewidth": 0,
                    "xpad": 4,
                    "ypad": 0,
                    "tickprefix": "×",
                },
                "hovertemplate": "%{y} %{x}:00 · ×%{z:.2f}<extra></extra>",
            }
        ]
    margin = _MARGIN | {"t": 4, "r": 10 if profile.grid is None else 52}
    hover = "x" if profile.grid is None else "closest"
    shown = layout(xaxis=across, yaxis=down, margin=margin, hovermode=hover, dragmode=False)
    return {"data": data, "layout": shown}


def grid_top(grid: Floats) -> float:
    return max(float(grid.max()), 1.5)


def _lines(
    x: list[Any],
    series: Sequence[Series],
    names: list[str],
    digits: str,
    shares: Floats | float = 1.0,
) -> list[Trace]:
    """`names` are those of the steps, for the hover label."""
    traces, count = [], len(series)
    fields = [f"%{{customdata[{index}]:{digits}}}" for index in range(3)]
    for index, each in enumerate(series):
        limited = np.isfinite(each.estimates[1]).any()
        text = ("{} ({} to {})" if limited else "{}").format(*fields)
        known, name = np.flatnonzero(np.isfinite(each.estimates[0])), literal(each.name)
        (values, low, high), along = (each.estimates / shares)[:, known], [x[i] for i in known]
        hover = {
            "text": [names[step] for step in known],
            "customdata": [_listed(step) for step in each.estimates[:, known].T],
            "hovertemplate": f"{name if count > 1 else '%{text}'}: {text}<extra></extra>",
        }
        traces += [band(along, low, high, shade_of(index, count, 0.2))] if limited else []
        traces.append(line(along, values.tolist(), shade_of(index, count), 1.8, name=name, **hover))
    return traces


def _bars(x: list[Any], heights: Floats, found: Floats) -> Trace:
    return {
        "type": "bar",
        "x": x,
        "y": _listed(heights),
        "customdata": _listed(found),
        "marker": {"color": colour("muted", 0.3)},
        "name": "Recorded",
        "hovertemplate": "Recorded: %{customdata:,}<extra></extra>",
    }


def _listed(values: Floats) -> list[float | None]:
    return [None if np.isnan(each) else each for each in values.tolist()]
