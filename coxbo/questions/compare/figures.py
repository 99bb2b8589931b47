"""Strategies side by side: each one's mean over the seeds, in a band that holds 80% of them."""

import numpy as np

from coxbo.figures.theme import (
    Figure,
    Trace,
    axis,
    band,
    colour,
    layout,
    line,
    literal,
    series_colour,
)
from coxbo.questions.compare.comparison import Comparison
from coxbo.questions.compare.trial import BANDIT, DENSEST, HINDSIGHT, LAST_YEAR
from coxbo.questions.compare.verdict import strategy_title
from surrogate.arrays import Floats

_BASELINES = {
    "random": ("muted", "dash"),
    BANDIT: ("muted", "dot"),
    LAST_YEAR: ("second", "dash"),
    DENSEST: ("second", "dot"),
    HINDSIGHT: ("ink", "dashdot"),
}
_AXIS_TITLES = {
    "held_out": "Nats per hidden event, above a flat rate",
    "covered": "Counts inside their 90% forecast, so far",
    "regret": "Expected events missed",
}


def found_figure(comparison: Comparison) -> Figure:
    """The share of the events found against the share of the domain revealed.

    Each line passes through its strategy's figures in the table: at equal volume, and at its end.
    """
    data: list[Trace] = []
    equal, points = comparison.equal_volumes, comparison.initial + comparison.size[1] + 1
    for index, strategy in enumerate(comparison.paths):
        volumes, ends = np.linspace(0, equal, points, axis=1), comparison.ends(strategy)[:, 0]
        if not np.allclose(ends, equal):
            volumes = np.hstack([volumes, np.linspace(equal, ends, points, axis=1)[:, 1:]])
        found = comparison.found_at(strategy, volumes)
        data += _series(
            strategy, index, volumes.mean(axis=0), found, "%{y:.3~p} found in %{x:.3~p}"
        )
    shares = {"tickformat": ".3~%", "rangemode": "tozero"}
    figure = _figure(
        data, axis("Share revealed", **shares), axis("Share of events found", **shares)
    )
    top = max(comparison.ends(HINDSIGHT)[:, 1])
    mark = {"name": "Equal volume", "hoverinfo": "skip"}
    figure["data"].append(line([equal.mean()] * 2, [0, top], colour("muted"), 1, **mark))
    return figure


def measure_figure(comparison: Comparison, measure: str) -> Figure | None:
    """A measure by step: "held_out", "covered" or "regret". None if no strategy has it."""
    data: list[Trace] = []
    share = measure == "covered"
    for index, (strategy, curves) in enumerate(comparison.curves.items()):
        values = curves[measure]
        known = np.isfinite(values)
        if share:
            values = np.nancumsum(values, axis=1) / np.maximum(known.cumsum(axis=1), 1)
        if len(steps := np.flatnonzero(known.any(axis=0))):
            text = "%{y:.0%} by step %{x}" if share else "%{y:.3~f} at step %{x}"
            data += _series(
                strategy,
                index,
                steps.astype(float) + 1,
                np.where(known, values, np.nan)[:, steps],
                text,
            )
    if not data:
        return None
    scale = {"tickformat": ".0%", "range": [0, 1.02]} if share else {}
    return _figure(data, axis("Step"), axis(_AXIS_TITLES[measure], **scale))


def _series(strategy: str, index: int, x: Floats, values: Floats, text: str) -> list[Trace]:
    mean, (low, high) = np.nanmean(values, axis=0), np.nanquantile(values, (0.1, 0.9), axis=0)
    title, dash = literal(strategy_title(strategy)), "solid"
    strong, faint = series_colour(index), series_colour(index, 0.13)
    if strategy in _BASELINES:
        shade, dash = _BASELINES[strategy]
        strong, faint = colour(shade), colour(shade, 0.07)
    hover = f"<b>{title}</b><br>{text}<extra></extra>"
    return [
        band(x.tolist(), low, high, faint),
        line(x.tolist(), mean.tolist(), strong, 2.2, dash, name=title, hovertemplate=hover),
    ]


def _figure(data: list[Trace], x: dict[str, object], y: dict[str, object]) -> Figure:
    bands_first = data[::2] + data[1::2]
    look = layout(xaxis=x, yaxis=y, hovermode="closest")
    return {"data": bands_first, "layout": look}
