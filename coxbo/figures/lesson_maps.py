"""The figures of the lessons on a map."""

from collections.abc import Sequence

from coxbo.figures.step.layers import fading, layer_trace
from coxbo.figures.step.map import map_figure
from coxbo.figures.step.view import Shot
from coxbo.figures.theme import Figure, axis, colour, layout, line


def lesson_map(shot: Shot, *, seen: Shot | None = None, proposal: bool = False) -> Figure:
    """The shot's colours, under the tiles and events that another has `seen`, or else its own."""
    seen = seen or shot
    figure = map_figure(seen, proposals=proposal, finding=False)
    marks, plain = figure["data"][1 + len(fading(seen)) :], figure["layout"]
    data = [layer_trace(shot), *fading(shot), *marks]
    for name in ("xaxis", "yaxis"):
        plain[name] |= {"visible": False, "fixedrange": True}
    plain["margin"] |= {"l": 0, "b": 0}
    return {"data": data, "layout": plain | {"dragmode": False}}


def race_figure(mine: Sequence[int], its: Sequence[int], by_chance: float, picks: int) -> Figure:
    """Running totals of a student and a rule. `by_chance` is the mean count of a hidden tile."""
    steps, dotted = list(range(len(mine))), {"mode": "lines+markers"}
    data = [
        line([0, picks], [0, picks * by_chance], colour("muted"), 1.5, "dot", name="By chance"),
        line(steps, list(its), colour("proposal"), 2.2, name="The rule", **dotted),
        line(steps, list(mine), colour("rate"), 2.2, name="You", **dotted),
    ]
    across, up = axis("Picks", range=[0, picks + 0.3]), axis("Nests found", rangemode="tozero")
    return {"data": data, "layout": layout(xaxis=across, yaxis=up)}
