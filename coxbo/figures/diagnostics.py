"""How a second posterior compares with a run's own, and how far its sampler can be trusted."""

from typing import Any

import numpy as np

from coxbo.figures.step.view import Shot, thinning
from coxbo.figures.theme import Figure, axis, layout, line, literal, packed, series_colour
from coxbo.quantities import percent
from surrogate.posterior import Diagnostics

_MOST_TRACES = 6


def check_summary(shot: Shot, diagnostics: Diagnostics) -> dict[str, Any]:
    assert shot.second is not None
    (title, other), inside = shot.second, shot.canvas.inside
    median = shot.frame.surface.median[inside]
    agreed = np.mean((other.low[inside] <= median) & (median <= other.high[inside]))
    text = (
        f"{title}: its 90% band holds this run's estimate in {percent(float(agreed))} of the study."
    )
    if diagnostics.effective_draws is not None:
        text += f" Effective sample size {diagnostics.effective_draws:,.0f}."
    if diagnostics.r_hat is not None:
        text += f" R-hat {diagnostics.r_hat:.3f}."
    return {
        "title": f"{title}: each chain's draws",
        "text": text,
        "warnings": diagnostics.warnings,
        "traces": trace_figure(diagnostics) if diagnostics.traces else None,
    }


def trace_figure(diagnostics: Diagnostics) -> Figure:
    """One row for each quantity and one line for each chain. Chains that mix well overlap."""
    traces = list(diagnostics.traces.items())[:_MOST_TRACES]
    data, axes, names = [], {}, []
    for row, (name, chains) in enumerate(traces, 1):
        top, suffix = 1 - (row - 1) / len(traces), "" if row == 1 else row
        axes[f"yaxis{suffix}"] = axis(domain=[top - 0.78 / len(traces), top], nticks=4)
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "yanchor": "bottom"}
        names.append(place | {"text": literal(name), "xanchor": "left", "showarrow": False})
        kept = thinning(chains.shape[1], 500)
        draws = packed(np.arange(chains.shape[1])[kept])
        for index, chain in enumerate(chains):
            shade = series_colour(index, 0.7)
            data.append(line(draws, packed(chain[kept]), shade, yaxis=f"y{suffix}"))
    bottom = axis("Draw", anchor=f"y{len(traces)}" if len(traces) > 1 else "y")
    return {
        "data": data,
        "layout": layout(
            margin={"l": 56, "r": 16, "t": 24, "b": 44}, xaxis=bottom, annotations=names, **axes
        ),
    }
