"""Observations with space and time apart: each watch is one place during one span."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from surrogate.arrays import Floats, Indices
from surrogate.checks import inside
from surrogate.observations import Observation, Observations, Units
from surrogate.regions import Regions

_Value = TypeVar("_Value")

# A search passes the same observations at every step, so only the newest needs any work.
_WATCHES: WeakKeyDictionary[Observation, tuple[int | None, list["Watch"]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Watch:
    """One `place` from `start` to `end`.

    Attributes:
        places, times: Those of its events: (n, axes of space) and (n,). Empty if only counted.
        districts: (n,) those of its events, if the observation has them.
    """

    place: Regions
    start: float
    end: float
    places: Floats
    times: Floats
    count: int
    districts: Indices | None = None
    _kept: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    @property
    def counted(self) -> bool:
        """Whether events were found but not placed. An empty count places all of its."""
        return self.count > len(self.times)

    @property
    def volume(self) -> float:
        return float(self.place.volumes[0]) * (self.end - self.start)

    def kept(self, name: str, key: Hashable, work: Callable[[], _Value]) -> _Value:
        """The result of `work`, which is done again only when the key changes."""
        known = self._kept.get(name)
        if known is None or known[0] != key:
            known = self._kept[name] = key, work()
        value: _Value = known[1]
        return value


class Watched:
    """All the watches. A missing time axis is the span [0, 1], and missing space one point.

    Attributes:
        space_bounds: (axes of space, 2).
        space_scale, time_scale: The real length of one unit.
    """

    def __init__(self, observations: Observations, time_axis: int | None) -> None:
        self.observations, self.time_axis = observations, time_axis
        self.units = observations.units or Units(scale=(1.0,) * observations.dimension)
        self.space_axes = [axis for axis in range(observations.dimension) if axis != time_axis]
        self.space_bounds = observations.bounds[self.space_axes]
        self.space_scale = np.array(self.units.scale)[self.space_axes]
        self.time_bounds, self.time_scale = (0.0, 1.0), 1.0
        if time_axis is not None:
            start, end = map(float, observations.bounds[time_axis])
            self.time_bounds, self.time_scale = (start, end), self.units.scale[time_axis]
        self.watches: list[Watch] = []
        for seen in observations.log:
            if seen not in _WATCHES or _WATCHES[seen][0] != time_axis:
                _WATCHES[seen] = time_axis, self._watches(seen)
            self.watches += _WATCHES[seen][1]

    @cached_property
    def spans(self) -> Floats:
        return np.array([(watch.start, watch.end) for watch in self.watches]).reshape(-1, 2)

    @cached_property
    def hull(self) -> tuple[float, float]:
        """From the first time watched to the last. Before any, the bounds."""
        if not self.watches:
            return self.time_bounds
        start, end = float(self.spans.min()), float(self.spans.max())
        return start, max(end, start + 1e-6 * (self.time_bounds[1] - self.time_bounds[0]))

    @property
    def duration(self) -> float:
        """The hull's real length."""
        return (self.hull[1] - self.hull[0]) * self.time_scale

    @property
    def sides(self) -> Floats:
        """The real length of each axis of space."""
        return np.asarray(np.diff(self.space_bounds)[:, 0] * self.space_scale)

    @cached_property
    def found(self) -> int:
        return sum(watch.count for watch in self.watches)

    @cached_property
    def volume(self) -> float:
        return sum(watch.volume for watch in self.watches)

    @cached_property
    def area(self) -> Regions:
        """All the places of the domain, watched or not."""
        return self.observations.area or Regions.of_boxes(self.space_bounds[None])

    def split(self, points: Floats) -> tuple[Floats, Floats]:
        """(m, d) points as places and times."""
        times = np.zeros(len(points)) if self.time_axis is None else points[:, self.time_axis]
        return points[:, self.space_axes], times

    def sample(self, most: int) -> tuple[Floats, Floats]:
        """The places and times of up to about that many events, taken evenly."""
        step = self.found // most + 1
        places = [watch.places[::step] for watch in self.watches]
        return (
            np.concatenate([np.empty((0, len(self.space_axes))), *places]),
            np.concatenate([np.empty(0), *(watch.times[::step] for watch in self.watches)]),
        )

    def _watches(self, seen: Observation) -> list[Watch]:
        prisms, bounds = seen.region.prisms(self.time_axis), self.observations.bounds
        points = np.empty((0, len(bounds))) if seen.points is None else seen.points
        spans, watches, left = prisms.spans[prisms.span], [], np.ones(len(points), bool)
        in_turn = bool(np.all(spans[1:, 0] >= spans[:-1, 1]))
        for piece, (start, end) in enumerate(spans.tolist()):
            place, own = prisms.places.take(prisms.place[[piece]]), left
            if self.time_axis is not None and piece < len(spans) - 1:
                if in_turn:
                    own = left & (points[:, self.time_axis] < spans[piece + 1, 0])
                else:
                    boxes = np.insert(place.boxes, self.time_axis, (start, end), axis=1)
                    own = left & np.any([inside(points, box, bounds) for box in boxes], axis=0)
                left = left & ~own
            count = int(own.sum())
            if seen.points is None:
                # Only a count's first piece matters here, since each is one place during one span.
                count = seen.count * (piece == 0)
            districts = None if seen.districts is None else seen.districts[own]
            watches.append(Watch(place, start, end, *self.split(points[own]), count, districts))
        return [watch for watch in watches if watch.volume > 0]
