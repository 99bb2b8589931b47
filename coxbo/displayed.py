"""The study and the posterior that programs are given. Showing them is added here."""

from typing import Any

import numpy as np

from coxbo.analysis.rate_images import rate_images
from coxbo.figures.board.parts import Scale, Shading
from coxbo.figures.notebook import PIXELS, maps_figure, plotted, summary_html
from coxbo.figures.step import timeline
from coxbo.figures.step.backdrop import paths
from coxbo.figures.step.view import Shot
from coxbo.figures.theme import axis, band, colour, layout, line, ramp
from coxbo.quantities import capital, counted, number
from coxbo.storage import stored_study
from coxbo.study.outlook import total_text
from coxbo.study.run import Run
from surrogate.posterior import Posterior

_LAST_STEPS = 5
_POINTS, _SLICES = 60, 8


class Study(stored_study.Study):
    __doc__ = stored_study.Study.__doc__

    def figure(self) -> Any:
        """A Plotly figure of the rate, and of what was revealed: a map, or else a timeline."""
        partition, period, step = self.domain.partition, self.domain.period, len(self.steps)
        if partition is None:
            self.frame(step)
            shot = Shot(Run(self), step)
            return plotted(timeline.timeline_figure(shot), timeline.caption(shot))
        whole = period.edges[None, [0, -1]] if period else None
        image = rate_images(self, whole, PIXELS)[0] / (period.end - period.start if period else 1)
        shadings = [Shading(image)]
        figure = maps_figure(self.domain, shadings, Scale.for_shadings(shadings, partition))
        if tracts := sorted({each.region.key[0] for each in self.steps}):
            outlines = paths(partition, partition.shapes[tracts])
            figure["data"].append(line(*outlines, colour("ink"), 1.5, name="Revealed"))
        return plotted(figure, f"Estimated events {self.domain.labels.rate_unit}")

    def _repr_html_(self) -> str:
        title = f"A study after {counted(len(self.steps), 'step')}"
        if not self.observed().informed:
            return summary_html(title, ["Nothing is revealed yet."], [], [])
        frame, rows = self.frame(len(self.steps)), [["Step", "Region", "Expected", "Found"]]
        for index, step in list(enumerate(self.steps, 1))[-_LAST_STEPS:]:
            where, forecast = capital(self.domain.labels.region(step.region)), step.forecast
            expected = f"{number(forecast.expected, 2)} ({forecast.low:,} to {forecast.high:,})"
            rows.append([str(index), where, expected, f"{step.found:,}"])
        lines = list(filter(None, [frame.finding.text, total_text(frame.total, "events")]))
        return summary_html(title, lines, rows if self.steps else [], frame.warnings)


def _posterior_figure(self: Posterior) -> Any:
    """A Plotly figure of the rate: with its 90% band, as a map, or averaged over a third axis."""
    counts = [4 * _POINTS] if len(self.bounds) == 1 else [_POINTS, _POINTS, _SLICES]
    along = [
        np.linspace(low, high, 2 * count + 1)[1::2]
        for (low, high), count in zip(self.bounds, counts, strict=False)
    ]
    if len(along) == 1:
        x, (low, high) = along[0].tolist(), (self.quantile(along[0], q) for q in (0.05, 0.95))
        data = [band(x, low, high, colour("rate", 0.2)), line(x, self.mean(x), colour("rate"), 2)]
        figure = {"data": data, "layout": layout(xaxis=axis(), yaxis=axis(rangemode="tozero"))}
        return plotted(figure, "The mean rate, with its 90% band")
    points = np.column_stack([each.ravel() for each in np.meshgrid(*along, indexing="ij")])
    rates = self.mean(points).reshape(_POINTS, _POINTS, -1).mean(axis=2).T
    image = {
        "type": "heatmap",
        "x": along[0],
        "y": along[1],
        "z": rates,
        "colorscale": ramp("rate"),
    }
    figure = {"data": [image], "layout": layout(xaxis=axis("Axis 0"), yaxis=axis("Axis 1"))}
    return plotted(figure, "The mean rate" + ", averaged over axis 2" * (len(along) == 3))


def _posterior_html(self: Posterior) -> str:
    total, low, high = np.quantile(self.integral([self.bounds], 400), [0.5, 0.05, 0.95])
    title = "A rate on " + " × ".join(f"[{start:g}, {end:g}]" for start, end in self.bounds)
    lines = [f"Expected events in all: {number(total)} (90%: {number(low)} to {number(high)})."]
    lines += str(self.summary or "").splitlines()
    return summary_html(title, lines, [], self.diagnostics.warnings)


# Each surrogate has a class of its own, and the mathematics imports no figures.
Posterior.figure = _posterior_figure  # type: ignore[attr-defined]
Posterior._repr_html_ = _posterior_html  # type: ignore[attr-defined]
