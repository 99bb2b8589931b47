"""Replacing exact events by counts in small cells, as the paper's discussion proposes."""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from surrogate.arrays import Floats
from surrogate.observations import Observation, Observations
from surrogate.regions import Regions

# No cell is halved on an axis where it is already this small a share, so ties end the splitting.
_FINEST = {1: 1 / 512, 2: 1 / 64, 3: 1 / 32}


@dataclass(frozen=True, order=True)
class _Cell:
    """The part of an observed region inside some box. The cell that sorts first is split first."""

    rank: float
    boxes: Floats = field(compare=False)
    fill: Floats = field(compare=False)
    points: Floats = field(compare=False)

    @classmethod
    def of(cls, boxes: Floats, fill: Floats, points: Floats) -> "_Cell":
        longest = float((boxes[:, :, 1].max(axis=0) - boxes[:, :, 0].min(axis=0)).max())
        # Busy cells hold the most detail, but a large empty one must not hide a dip below 0.
        rank = -(len(points) + 0.5) * longest if longest > _FINEST[boxes.shape[1]] else 0.0
        return cls(rank, boxes, fill, points)

    def halves(self) -> list["_Cell"]:
        low, high = self.boxes[:, :, 0].min(axis=0), self.boxes[:, :, 1].max(axis=0)
        axis = int(np.argmax(high - low))
        cut, halves = (low[axis] + high[axis]) / 2, []
        for ends, side in (((low[axis], cut), True), ((cut, high[axis]), False)):
            boxes = self.boxes.copy()
            boxes[:, axis] = np.clip(boxes[:, axis], *ends)
            kept = boxes[:, axis, 1] > boxes[:, axis, 0]
            points = self.points[(self.points[:, axis] < cut) == side]
            halves.append(_Cell.of(boxes[kept], self.fill[kept], points))
        return halves


def binned(observations: Observations, cells: int) -> Observations:
    """Observations of the unit cube, with the exact ones as counts in about this many cells."""
    heap = []
    for seen in observations.log:
        if seen.points is not None:
            solid = seen.region.box_volumes > 0
            heap.append(_Cell.of(seen.region.boxes[solid], seen.region.fill[solid], seen.points))
    if len(heap) > cells:
        exact = observations.exact
        solid = exact.box_volumes > 0
        heap = [_Cell.of(exact.boxes[solid], exact.fill[solid], observations.points)]
    heapq.heapify(heap)
    while heap and heap[0].rank < 0 and len(heap) < cells:
        for half in heapq.heappop(heap).halves():
            heapq.heappush(heap, half)
    log = [seen for seen in observations.log if seen.points is None]
    for cell in heap:
        region = Regions(cell.boxes, cell.fill, np.zeros(len(cell.boxes), np.intp))
        log.append(Observation(region, None, len(cell.points)))
    return replace(observations, log=tuple(log))
