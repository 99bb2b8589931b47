"""How far an event's influence spreads: a ladder of widths, each on a grid that resolves it."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from surrogate.arrays import Floats
from surrogate.grid import Grid, along_axes, hats_between
from surrogate.regions import Regions

_COARSE_CELLS = 16
# Each kernel's grid as a multiple of the coarse one, and whether a bell of one cell widens it.
# Its standard deviation is then 1.15 cells, and otherwise 0.58: from 1/890 of the side to 1/14.
_LADDER = ((32, False), (16, False), (8, False), (4, False), (4, True), (2, True), (1, True))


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
        return csr_array(reduce(kron, [csr_array(_bell(n)) for n in self.grid.shape]) / cell)

    def density(self, events: Floats) -> Floats:
        """The same product, without the matrix."""
        if self.blurred:
            events = along_axes(events, self.grid.shape, [_bell(n) for n in self.grid.shape])
        return np.asarray(events / self.grid.spacing.prod())


@dataclass(frozen=True, eq=False)
class Ladder:
    """Kernels from the narrowest to the widest, over an `area`."""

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

    def masses(self, kernel: Kernel) -> csr_array:
        """(kernel's nodes, coarse nodes): where in the area an event at each node spreads to."""
        cover = self.fine.gathered(self.cover, kernel.grid)
        return csr_array(
            kernel.blur.T @ hats_between(self.coarse, kernel.grid).multiply(cover[:, None])
        )


def _bell(nodes: int) -> Floats:
    apart = np.subtract.outer(np.arange(nodes), np.arange(nodes))
    bell = np.where(np.abs(apart) <= 3, np.exp(-(apart**2) / 2), 0)
    return np.asarray(bell / np.sqrt(2 * np.pi))
