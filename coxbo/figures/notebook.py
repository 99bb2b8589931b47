"""What a notebook shows: plain HTML, and figures that need none of the app's JavaScript."""

import re
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.figures.board.parts import Board, Scale, Shading, table_html
from coxbo.figures.board.screen import timeline_data
from coxbo.figures.step.backdrop import paths
from coxbo.figures.theme import Figure, Trace, axis, colour, layout, line, literal, ramp
from coxbo.quantities import number

PIXELS = 300
_MOST_ROWS = 10
_FLAG = re.compile(r"(?<![\w'‘“/-])--([a-z]+(?:-[a-z]+)*)")


def plotted(figure: Figure, title: str) -> Any:
    # `import coxbo` does without Plotly.
    from plotly.graph_objects import Figure as Plot

    plot = Plot(figure)
    plot.update_layout(
        template="none",
        title={"text": literal(title), "x": 0},
        paper_bgcolor=colour("paper"),
        margin={"l": 60, "r": 20, "t": 50, "b": 50, "autoexpand": True},
    )
    return plot


def summary_html(
    title: str, lines: Sequence[str], rows: Sequence[Sequence[str]], warnings: Sequence[str]
) -> str:
    """The first of the `rows` is their heading. A warning names an argument, not a flag."""
    named = (_FLAG.sub(lambda flag: f"`{flag[1].replace('-', '_')}`", each) for each in warnings)
    said = [*map(escape, lines), *(f"<em>{escape(each)}</em>" for each in named)]
    text = "".join(f"<p>{each}</p>" for each in said)
    return f"<div><p><b>{escape(title)}</b></p>{text}{table_html(rows)}</div>"


def board_html(board: Board) -> str:
    title, rows = f"{board.dataset.heading}: {board.subtitle}", board.top(_MOST_ROWS)
    lines = [*board.findings, *[f"Units: {board.briefed_units}."] * bool(rows), *board.notes]
    return summary_html(title, lines, board.scorecard or rows, [*board.cautions, *board.warnings])


def board_figure(board: Board) -> Any:
    if board.layers:
        layer = board.layers[0]
        return plotted(maps_figure(board.domain, layer.shadings, layer.scale), layer.caption)
    if (timeline := timeline_data(board, None)) is None:
        raise InputError(f"A {board.subject.lower()} has no map and no timeline. Use its table.")
    return plotted(timeline["figure"], timeline["caption"])


def maps_figure(domain: Domain, shadings: Sequence[Shading], scale: Scale) -> Figure:
    """Side by side, on the study's plane. Each region's centre tells its name."""
    partition, data, axes = domain.partition, list[Trace](), {}
    assert partition is not None
    sides = np.maximum(PIXELS * np.diff(partition.bounds)[:, 0] / partition.longer, 2)
    for index, shading in enumerate(shadings):
        values, names = shading.values, list(map(literal, domain.labels.names))
        x, y = (
            np.linspace(ends[0], ends[1], 2 * int(count) + 1)[1::2]
            for ends, count in zip(
                partition.bounds, values.shape[::-1] if values.ndim == 2 else sides, strict=True
            )
        )
        tracts = partition.locate(*map(np.ravel, np.meshgrid(x, y))).reshape(len(y), -1)
        if values.ndim == 1:
            names = [f"{name}: {number(each)}" for name, each in zip(names, values, strict=True)]
            values = values[tracts]
        shares = np.where(tracts < 0, np.nan, scale.shares(values)).astype(np.float32)
        suffix = index + 1 if index else ""
        on = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
        image = {"type": "heatmap", "x": x, "y": y, "z": shares, "coloraxis": "coloraxis"}
        unseen = {"mode": "markers", "opacity": 0, "hovertemplate": "%{text}<extra></extra>"}
        data += [
            image | {"hoverinfo": "skip"} | on,
            line(*paths(partition, partition.shapes), colour("ink", 0.25), 0.5, **on),
            line(
                partition.centres[:, 0],
                partition.centres[:, 1],
                colour("ink"),
                text=names,
                **unseen,
                **on,
            ),
        ]
        if shading.faded is not None and shading.faded.any():
            pale = np.where((tracts >= 0) & shading.faded[tracts], np.float32(1), np.nan)
            veil = {"colorscale": [(end, colour("paper", 0.7)) for end in (0, 1)], "z": pale}
            data.insert(-2, data[-3] | veil | {"coloraxis": None, "showscale": False})
        bare = {"showgrid": False, "fixedrange": False, "ticks": ""}
        bare["showticklabels"] = not partition.plane.geographic
        across = [index / len(shadings), (index + 0.96) / len(shadings)]
        axes[f"xaxis{suffix}"] = axis(
            literal(shading.title), domain=across, anchor=on["yaxis"], **bare
        )
        axes[f"yaxis{suffix}"] = axis(scaleanchor=on["xaxis"], anchor=on["xaxis"], **bare)
    ticks = {"tickvals": scale.shares(np.array(list(scale.ticks), float))}
    key = {"colorbar": ticks | {"ticktext": list(scale.ticks.values())}, "cmin": 0, "cmax": 1}
    colours = key | {"colorscale": ramp(scale.ramp)}
    return {"data": data, "layout": layout(coloraxis=colours, height=560, **axes)}
