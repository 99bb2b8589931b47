"""The most that any search could have found, for each share of the domain that it reveals.

That is a linear programme: take cells, whole or in part, for the most events in a given volume,
within the steps, each window's room and the budget. Its value is concave in the volume, so it is
traced by its corners. Each corner is the best choice once volume has a price in events.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp
from scipy.sparse import csr_array

from acquisitions.candidates import Runs
from coxbo.study.hidden import HiddenEvents
from coxbo.study.study import Study
from surrogate.arrays import Floats, Indices

_ROUNDING = 1e-9
# Where a budget's best use is not proved in so many tries, the bound reached by then serves.
_MOST_NODES = 200


def hindsight_path(study: Study, hidden: HiddenEvents, steps: int) -> Floats:
    """(2, n): shares of the volume and of the events, through the study's steps and as many more.

    It ends at the most events that those steps could find.
    """
    volumes, choice = study.domain.scaling.lattice.volumes, _Choice.after(study, hidden, steps)
    revealed = [
        (volumes[~seen.hidden].sum(), seen.found.sum())
        for seen in map(study.observed, range(len(study.steps) + 1))
    ]
    points = np.concatenate([revealed, revealed[-1] + choice.frontier()[1:]])
    return np.asarray((points / [volumes.sum(), len(hidden)]).T)


@dataclass(frozen=True, eq=False)
class _Choice:
    """The hidden cells that hold events, and the limits on taking them.

    Attributes:
        windows, rooms: Each cell's window of time, and how many cells each window may give.
        most: How many cells may be taken in all.
        costs, budget: Of each cell, and what is left to spend. None with no budget.
    """

    counts: Floats
    volumes: Floats
    windows: Indices
    rooms: Floats
    most: int
    costs: Floats | None
    budget: float

    @classmethod
    def after(cls, study: Study, hidden: HiddenEvents, steps: int) -> "_Choice":
        lattice, free = study.domain.scaling.lattice, study.observed().hidden
        offer, prices = study.offer(len(study.steps)), study.prices()
        most, per_window = steps * lattice.window, study.strategy.per_window
        rooms = np.full(lattice.shape[1], float(most))
        if per_window and offer.window is not None:
            later = np.arange(len(rooms)) - offer.window
            full = np.select([later > 0, later == 0], [per_window, offer.room or 0])
            full = np.minimum(full, free.sum(axis=0))
            # Time moves on only as each window is filled, so few steps reach few windows.
            rooms = np.clip(most - (full.cumsum() - full), 0, full).astype(float)
            if offer.left < np.inf:
                # A short last window may be cheap enough to skip to.
                rooms[-1] = full[-1]
        tract, first = np.nonzero(free & (hidden.cell_counts > 0) & (rooms > 0))
        cells, costs = Runs(lattice, tract, first, first + 1), None
        if prices and offer.left < np.inf:
            # Where windows slide, one price covers all the cells of a window.
            shared = lattice.window if prices.costs.by_tract is not None else 1
            cells = cells.where(prices.of(cells) <= offer.left)
            costs = prices.of(cells) / shared
        counts = hidden.cell_counts[cells.tract, cells.first].astype(float)
        return cls(counts, cells.volumes, cells.first, rooms, most, costs, offer.left)

    def frontier(self) -> Floats:
        """(n, 2): volumes from 0, and the most events in each."""
        if not len(self.counts):
            return np.zeros((1, 2))
        # A price too low to cost an event still picks the smallest of equal choices.
        done, ahead = [np.zeros(2)], [self._corner(1e-4 / self.volumes.sum())]
        while ahead:
            volume, events = ahead[-1] - done[-1]
            if volume > 0:
                corner = self._corner(price := events / volume)
                if (corner - done[-1]) @ [-price, 1] > _ROUNDING * corner[1] + _ROUNDING:
                    ahead.append(corner)
                    continue
            done.append(ahead.pop())
        corners = np.array(done)
        if self.costs is None:
            return corners
        # What a budget leaves over buys no part of a region.
        events = np.floor(1e-6 - self._solved(self.counts, whole=True).mip_dual_bound)
        end = np.interp(events, corners[:, 1], corners[:, 0]), events
        return np.vstack([corners[corners[:, 1] < events], end])

    def _corner(self, price: float) -> Floats:
        """The volume and the events of the best choice, if a unit of volume costs that many."""
        gains = self.counts - price * self.volumes
        taken = self._greedy(gains) if self.costs is None else self._solved(gains).x
        return np.array([taken @ self.volumes, taken @ self.counts])

    def _greedy(self, gains: Floats) -> Floats:
        """The best of each window, then the best of those. With no budget, nothing does better."""
        order = np.lexsort((-gains, self.windows))
        windows = self.windows[order]
        ranks = np.arange(len(order)) - np.searchsorted(windows, windows)
        fitting = order[(ranks < self.rooms[windows]) & (gains[order] > 0)]
        taken = np.zeros(len(gains))
        taken[fitting[np.argsort(-gains[fitting])[: self.most]]] = 1
        return taken

    def _solved(self, gains: Floats, *, whole: bool = False) -> OptimizeResult:
        assert self.costs is not None
        ones, cells = np.ones(len(gains)), np.arange(len(gains))
        by_window = csr_array((ones, (self.windows, cells)), (len(self.rooms), len(cells)))
        limits = [
            LinearConstraint(by_window, ub=self.rooms),
            LinearConstraint(np.array([ones, self.costs]), ub=np.array([self.most, self.budget])),
        ]
        return milp(
            -gains,
            integrality=np.full(len(gains), int(whole)),
            bounds=Bounds(0, 1),
            constraints=limits,
            options={"node_limit": _MOST_NODES, "mip_rel_gap": 0, "presolve": False},
        )
