"""Strategies side by side: each one's mean over the seeds, in a band that holds 80% of them."""

import numpy as np

from acquisitions.registry import RULES
from coxbo.analysis.compare import Comparison
from coxbo.analysis.trial import BANDIT, HINDSIGHT, LAST_YEAR
from coxbo.figures.theme import Figure, Trace, axis, band, colour, layout, line, series_colour
from surrogate.arrays import Floats

_BASELINES = {
    "random": ("Random", "muted", "dash"),
    BANDIT: ("Per-tile bandit", "muted", "dot"),
    LAST_YEAR: ("Last year’s busiest", "second", "dash"),
    HINDSIGHT: ("Hindsight", "ink", "dashdot"),
}
_AXIS_TITLES = {
    "held_out": "Nats per hidden event, above a flat rate",
    "covered": "Counts inside their 90% forecast, so far",
    "regret": "Expected events missed",
}


def strategy_title(strategy: str) -> str:
    return _BASELINES[strategy][0] if strategy in _BASELINES else RULES[strategy].goal


def found_figure(comparison: Comparison) -> Figure:
    """The share of the events found against the share of the domain revealed."""
    data: list[Trace] = []
    for index, (strategy, curves) in enumerate(comparison.curves.items()):
        x, y = (np.pad(curves[name], ((0, 0), (1, 0))) for name in ("volume_share", "found_share"))
        data += _series(strategy, index, x.mean(axis=0), y, "%{y:.1%} found in %{x:.1%}")
    shares = {"tickformat": ".3~%", "rangemode": "tozero"}
    return _figure(data, axis("Share revealed", **shares), axis("Share of events found", **shares))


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
    title, dash = strategy_title(strategy), "solid"
    strong, faint = series_colour(index), series_colour(index, 0.13)
    if strategy in _BASELINES:
        _, shade, dash = _BASELINES[strategy]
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
