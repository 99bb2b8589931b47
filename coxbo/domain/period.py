"""The study period, cut into slices."""

import math
from dataclasses import dataclass

import numpy as np

from coxbo.domain.clock import Clock
from coxbo.domain.partitions.partition import MOST_CELLS
from coxbo.errors import InputError
from coxbo.quantities import number, positive, rounded_up
from surrogate.arrays import Floats, Indices

_HOUR_FRACTIONS = (
    np.array([1 / 60, 1 / 30, 1 / 12, 1 / 6, 1 / 4, 1 / 2, 1, 2, 3, 4, 6, 12, 24]) / 24
)


@dataclass(frozen=True, eq=False)
class Period:
    """Slices between `edges`. A window is `window` slices long: one, unless windows slide."""

    clock: Clock
    edges: Floats
    window: int = 1

    @classmethod
    def cut(
        cls,
        clock: Clock,
        start: float,
        end: float,
        window: float | None,
        stride: float | None,
        *,
        spatial: bool,
    ) -> "Period":
        """A window is rounded to whole strides, and both to whole grains of coarse times."""
        if end <= start:
            first, last = (clock.label(time, 0.1) for time in (start, end))
            raise InputError(f"The period's end ({last}) must come after its start ({first}).")
        if window is None:
            window = max(
                _default_window(clock, (end - start) / (8 if spatial else 25)), stride or 0
            )
        window = positive(window, "The window")
        length = window if stride is None else positive(stride, "The stride")
        if length > window:
            raise InputError(
                f"The stride ({number(length)}) is longer than the window ({number(window)}), "
                "which would leave gaps. Shorten the stride."
            )
        slices_in_window = round(window / length)
        if clock.grain is not None:
            if length < 0.9 * clock.grain:
                grain = clock.unit if clock.precision == "unit" else clock.precision
                raise InputError(
                    f"Times are known only to the {grain}, so a window or stride of "
                    f"{clock.duration(length)} is finer than the data. "
                    f"Use {clock.duration(round(clock.grain))} or more."
                )
            length = round(length / clock.grain)
            start, end = float(clock.to_grains(start)), float(clock.to_grains(end - 1e-6)) + 1
        if (end - start) / length > MOST_CELLS:
            raise InputError(
                f"The windows are so short that there are more than {MOST_CELLS:,}, which is the "
                "limit. Use a longer window or stride, or a shorter period."
            )
        slices = max(math.ceil((end - start) / length - 1e-6), 1)
        edges = np.append(start + length * np.arange(slices), end)
        if clock.grain is not None:
            edges = clock.from_grains(edges)
        return cls(clock, edges, min(slices_in_window, slices))

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def start(self) -> float:
        return float(self.edges[0])

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @property
    def window_length(self) -> float:
        return float(self.edges[self.window] - self.edges[0])

    def locate(self, t: Floats) -> Indices:
        """The slice that holds each time, or -1. Only a plain number may fall on the very end."""
        index = np.searchsorted(self.edges, t, side="right") - 1
        if not self.clock.dated and self.clock.grain is None:
            index[t == self.end] -= 1
        return np.where(index < len(self), index, -1)

    def label(self, t: float) -> str:
        """One time, to a precision that suits the windows."""
        return self.clock.label(t, self.window_length / 8)


def extent_of(clock: Clock, t: Floats) -> tuple[float, float]:
    """A period that holds all the times: whole grains, days, hours or minutes where dated."""
    first, last = float(t.min()), float(t.max())
    if clock.grain is not None:
        return first, float(clock.from_grains(clock.to_grains(last) + 1))
    if not clock.dated:
        return (first, last) if last > first else (first - 0.5, first + 0.5)
    parts = 1 if last - first > 10 else 24 if last - first > 0.5 else 1440
    return math.floor(first * parts) / parts, (math.floor(last * parts + 1e-6) + 1) / parts


def _default_window(clock: Clock, length: float) -> float:
    if clock.grain is not None:
        return math.ceil(length / clock.grain - 0.02) * clock.grain or clock.grain
    if not clock.dated:
        return rounded_up(length)
    if length > 1:
        return float(math.ceil(length))
    return float(_HOUR_FRACTIONS[np.searchsorted(_HOUR_FRACTIONS, length)])
