"""Which part of a step to draw, and what had been revealed by then."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coxbo.domain.domain import Domain
from coxbo.domain.region import Key
from coxbo.events import Events
from coxbo.figures.step.marks import marks_of
from coxbo.study.canvas import Canvas, Surface
from coxbo.study.choosing.reasons import Reason
from coxbo.study.evidence.observed import Observed
from coxbo.study.frames import Frame
from coxbo.study.predictive import Forecast
from coxbo.study.run import Run
from surrogate.arrays import Floats

WHOLE, FOLLOW = "whole", "follow"


@dataclass(frozen=True, kw_only=True)
class View:
    """The reader's choices.

    Attributes:
        layer: A key of `layers.LAYERS`.
        window: The index of a panel of the canvas, WHOLE for the whole period, or FOLLOW for the
            panel of the proposal.
        level: The rate whose chance of being exceeded is mapped, in the map's unit.
        hidden, truth: Whether to show the events not yet revealed, and the true rate if known.
        asking: Whether a click asks why, and reveals nothing.
    """

    layer: str = "rate"
    window: int | str = WHOLE
    level: float | None = None
    hidden: bool = False
    truth: bool = True
    streets: bool = False
    asking: bool = False


@dataclass(frozen=True)
class Rationale:
    """What a frame does not hold: the reasons for another region, and a batch's forecasts."""

    reasons: tuple[Reason, ...]
    forecasts: Mapping[Key, Forecast]


@dataclass(frozen=True, eq=False)
class Shot:
    """A run after some steps, as one view shows it. That step's frame must exist already.

    Attributes:
        second: Another surrogate's title and posterior, to lay over the run's own.
        picked: A region that the user pointed at.
    """

    run: Run
    step: int
    view: View = View()
    second: tuple[str, Surface] | None = None
    picked: Key | None = None
    rationale: Rationale | None = None

    @property
    def domain(self) -> Domain:
        return self.run.study.domain

    @property
    def canvas(self) -> Canvas:
        return Canvas.of(self.domain)

    @property
    def frame(self) -> Frame:
        return self.run.study.frames[self.step]

    @cached_property
    def before(self) -> Frame | None:
        """The frame of the step before, if it is at hand and rests on anything."""
        study = self.run.study
        informed = self.step > 1 or study.observed(0).informed
        return study.frames.get(self.step - 1) if informed else None

    @cached_property
    def moved(self) -> tuple[Floats, Floats] | None:
        """(tracts, slices) each: the counts to expect before the latest step, and after it."""
        if self.before is None:
            return None
        if self.before.expected is None or self.frame.expected is None:
            # An early release kept only the map.
            counts = self.canvas.cell_counts
            return counts(self.before.surface.mean), counts(self.frame.surface.mean)
        return self.before.expected.astype(float), self.frame.expected.astype(float)

    @cached_property
    def observed(self) -> Observed:
        return self.run.study.observed(self.step)

    @property
    def latest(self) -> Key | None:
        return self.run.study.steps[self.step - 1].region.key if self.step else None

    @cached_property
    def proposals(self) -> list[Key]:
        study = self.run.study
        if study.pending and self.step == len(study.steps):
            return [region.key for region in study.pending]
        return [self.frame.proposal] if self.frame.proposal else []

    @cached_property
    def marks(self) -> dict[int, str]:
        """By tract, for a list of regions. Each keeps its mark while the others are told."""
        study = self.run.study
        listed = len(study.listing.keys) > 1 and study.pending and self.step == len(study.steps)
        marks = marks_of(self.domain, study.listing.keys if listed else ())
        return {key[0]: marks[key[0]] for key in self.proposals if key[0] in marks}

    @cached_property
    def panel(self) -> int | None:
        """The panel of time that the map shows, or None for all of them."""
        period, window = self.domain.period, self.view.window
        if not (period and self.domain.partition) or window == WHOLE:
            return None
        if isinstance(window, int):
            return min(window, len(self.canvas.t) - 1)
        key = self.picked or (self.proposals[0] if self.proposals else self.latest)
        return None if key is None else panel_at(self.domain, period.edges[list(key[1:])].mean())

    @cached_property
    def slices(self) -> slice:
        """The slices of the period that the map shows."""
        if self.panel is None or self.domain.period is None:
            return slice(0, self.domain.scaling.shape[1])
        ends = self.canvas.t_edges[self.panel : self.panel + 2]
        return slice(*np.searchsorted(self.domain.period.edges, ends).tolist())

    def shows(self, key: Key) -> bool:
        return bool(key[1] < self.slices.stop and self.slices.start < key[2])

    @cached_property
    def found(self) -> Floats:
        """(n, d): the revealed events, on the plane and in the period."""
        study, scaling = self.run.study, self.domain.scaling
        parts = [entry.observation.points for entry in self.observed.entries]
        points = [np.empty((0, len(scaling.bounds))), *(each for each in parts if each is not None)]
        return study.domain.scaling.from_unit(np.concatenate(points))

    def unrevealed(self, most: int) -> tuple[Events, bool]:
        """The events still hidden in the slices shown, and whether they were thinned to `most`."""
        assert self.run.hidden is not None
        cells = np.zeros_like(self.observed.hidden)
        cells[:, self.slices] = self.observed.hidden[:, self.slices]
        rows = np.flatnonzero(np.repeat(cells.ravel(), self.run.hidden.cell_counts.ravel()))
        return self.run.hidden.events.take(rows[thinning(len(rows), most)]), len(rows) > most


def panel_at(domain: Domain, time: float) -> int:
    return int(np.searchsorted(Canvas.of(domain).t_edges[1:-1], time, side="right"))


def thinning(count: int, most: int) -> slice:
    """Every few rows, so that `most` at most are drawn."""
    return slice(None, None, max(-(-count // most), 1))
