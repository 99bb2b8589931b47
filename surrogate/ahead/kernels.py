"""How far an event's influence spreads: a ladder of widths, each on a grid that resolves it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from surrogate.arrays import Floats, Indices
from surrogate.grid import Grid, along_axes
from surrogate.regions import Regions, expand

# Along the longer side. Forecasts are judged in pixels, an eighth of a coarse cell across.
_COARSE_CELLS, _PIXELS = 16, 8
# Each kernel's grid as a multiple of the coarse one, and whether a bell of one cell widens it.
# Its standard deviation is then 1.15 cells, and otherwise 0.58: from 1/440 of the side to 1/14.
_LADDER = ((16, False), (8, False), (4, False), (4, True), (2, True), (1, True))


@dataclass(frozen=True, eq=False)
class Kernel:
    """Events are shared among the grid's nodes, perhaps blurred, and read between the nodes."""

    grid: Grid
    blurred: bool

    @cached_property
    def blur(self) -> csr_array:
        """(nodes, nodes): from the events at the nodes to their density there."""
        cell = self.grid.spacing.prod()
        if not self.blurred:
            return csr_array(eye_array(self.grid.size) / cell)
        across, along = (csr_array(_bell(n)) for n in self.grid.shape)
        return csr_array(kron(across, along) / cell)

    def density(self, events: Floats) -> Floats:
        """The same product, without the matrix."""
        if self.blurred:
            events = along_axes(events, self.grid.shape, [_bell(n) for n in self.grid.shape])
        return np.asarray(events / self.grid.spacing.prod())


@dataclass(frozen=True, eq=False)
class Ladder:
    """Kernels over an `area`, from the narrowest to the widest.

    Narrower than all of them is the event's very place, such as an address, which needs no grid.
    """

    kernels: tuple[Kernel, ...]
    area: Regions

    @classmethod
    def over(cls, bounds: Floats, area: Regions) -> "Ladder":
        if not len(bounds):
            return cls((Kernel(Grid(bounds, ()), False),), area)
        sides = np.diff(bounds)[:, 0]
        cells = np.maximum(np.rint(_COARSE_CELLS * sides / sides.max()), 1).astype(int)
        grids = {k: Grid(bounds, tuple((cells * k + 1).tolist())) for k, _ in _LADDER}
        return cls(tuple(Kernel(grids[k], blurred) for k, blurred in _LADDER), area)

    @property
    def fine(self) -> Grid:
        return self.kernels[0].grid

    @property
    def coarse(self) -> Grid:
        return self.kernels[-1].grid

    @cached_property
    def cover(self) -> Floats:
        """The area at the fine nodes."""
        return np.asarray(self.fine.integration(self.area).toarray()[0])

    @cached_property
    def pixels(self) -> Regions:
        """All of the bounds, each pixel filled as far as the area covers it."""
        side = self.coarse.spacing / _PIXELS
        corners = np.indices(self._shape).reshape(len(side), int(np.prod(self._shape))).T * side
        boxes = np.stack([corners, corners + side], axis=-1) + self.coarse.bounds[:, :1]
        whole = Regions.of_boxes(boxes)
        shares = self.cover / self.fine.integration(whole.merged()).toarray()[0]
        # An event on the border may lie in a pixel that the area's boxes miss.
        fill = np.maximum(self.fine.integration(whole) @ shares / side.prod(), 1e-6)
        return Regions(boxes, fill, whole.owner)

    def retained(self, rate: Floats) -> Floats:
        """(1 + kernels,): the share of the events of that fine rate that each keeps in the area."""
        events, shares = rate * self.cover / (rate @ self.cover), [1.0]
        for kernel in self.kernels:
            own, cover = (self.fine.gathered(each, kernel.grid) for each in (events, self.cover))
            shares.append(float(kernel.density(own) @ cover))
        return np.array(shares)

    def pixel_of(self, places: Floats, across: int = 1) -> Indices:
        """Or the first of a block that many pixels across."""
        return self._flat(self._steps(places) // across * across)

    def inside(self, places: Floats, regions: Regions) -> csr_array:
        """(regions, m): 1 where a place lies in a region, or its box's fill."""
        pixel = self.pixel_of(places)
        order = np.argsort(pixel, kind="stable")
        low, high = (self._steps(regions.boxes[:, :, end]) for end in (0, 1))
        # Along the last axis, a box's pixels hold one run of the places in that order.
        box, row = expand(high[:, 0] - low[:, 0] + 1)
        first, last = (np.column_stack([low[box, 0] + row, each[box, 1]]) for each in (low, high))
        starts = np.searchsorted(pixel[order], self._flat(first))
        run, offset = expand(np.searchsorted(pixel[order], self._flat(last), "right") - starts)
        box, place = box[run], order[starts[run] + offset]
        held = (places[place] >= regions.boxes[box, :, 0]) & (
            places[place] < regions.boxes[box, :, 1]
        )
        box, place = box[held.all(axis=1)], place[held.all(axis=1)]
        return csr_array(
            (regions.fill[box], (regions.owner[box], place)), (len(regions), len(places))
        )

    @property
    def _shape(self) -> tuple[int, ...]:
        return tuple((count - 1) * _PIXELS for count in self.coarse.shape)

    def _steps(self, places: Floats) -> Indices:
        steps = (places - self.coarse.bounds[:, 0]) / self.coarse.spacing * _PIXELS
        return np.clip(steps, 0, np.array(self._shape) - 1).astype(np.intp)

    def _flat(self, steps: Indices) -> Indices:
        return np.asarray(steps @ np.array([*self._shape[1:], 1][: len(self._shape)], np.intp))


def _bell(nodes: int) -> Floats:
    apart = np.subtract.outer(np.arange(nodes), np.arange(nodes))
    bell = np.where(np.abs(apart) <= 3, np.exp(-(apart**2) / 2), 0)
    return np.asarray(bell / np.sqrt(2 * np.pi))
