"""Regions: parts of the domain, each a union of boxes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from surrogate.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Regions:
    """r regions made of k boxes. The boxes of one region do not overlap.

    Attributes:
        boxes: (k, d, 2) low and high ends on each axis.
        fill: (k,) the share of each box that belongs to its region. Below 1 where a box stands
            for a piece of a polygon.
        owner: (k,) each box's region, ascending. Every region has at least one box.
        district: (k,) the tract of the study that each box is a piece of, if known.
    """

    boxes: Floats
    fill: Floats
    owner: Indices
    district: Indices | None = None

    @classmethod
    def of_boxes(cls, boxes: Floats) -> "Regions":
        """One region for each of the (k, d, 2) boxes."""
        return cls(boxes, np.ones(len(boxes)), np.arange(len(boxes)))

    @classmethod
    def union(cls, boxes: Floats) -> "Regions":
        """A single region made of the (k, d, 2) boxes."""
        return cls(boxes, np.ones(len(boxes)), np.zeros(len(boxes), np.intp))

    @classmethod
    def joined(cls, parts: Sequence["Regions"], dimension: int) -> "Regions":
        """The regions of all the parts, in order."""
        parts = [cls.of_boxes(np.empty((0, dimension, 2))), *parts]
        firsts = np.cumsum([0, *map(len, parts[:-1])])
        return cls(
            np.concatenate([part.boxes for part in parts]),
            np.concatenate([part.fill for part in parts]),
            np.concatenate([part.owner + first for part, first in zip(parts, firsts, strict=True)]),
        )

    def __len__(self) -> int:
        return int(self.owner[-1]) + 1 if len(self.owner) else 0

    @cached_property
    def box_volumes(self) -> Floats:
        volumes: Floats = self.fill * np.diff(self.boxes)[:, :, 0].prod(axis=1)
        return volumes

    @cached_property
    def volumes(self) -> Floats:
        return np.asarray(np.bincount(self.owner, self.box_volumes), np.float64)

    def take(self, chosen: Sequence[int] | Indices) -> "Regions":
        """The chosen regions, in the order given."""
        starts = np.searchsorted(self.owner, chosen)
        sizes = np.searchsorted(self.owner, chosen, side="right") - starts
        owner, offset = expand(sizes)
        rows = starts[owner] + offset
        return self.regrouped(rows, owner)

    def regrouped(self, rows: Indices, owner: Indices) -> "Regions":
        """Those boxes, with new owners."""
        district = None if self.district is None else self.district[rows]
        return Regions(self.boxes[rows], self.fill[rows], owner, district)

    def weighted(self, factors: Floats | float) -> "Regions":
        """With the fill of each box multiplied."""
        return Regions(self.boxes, self.fill * factors, self.owner, self.district)

    def merged(self) -> "Regions":
        """All of them as one region."""
        return Regions(self.boxes, self.fill, np.zeros(len(self.fill), np.intp), self.district)

    def prisms(self, time_axis: int | None) -> "Prisms":
        """Without a time axis, each region is one place during the span [0, 1]."""
        if time_axis is None:
            each = np.arange(len(self))
            return Prisms(self, np.array([[0.0, 1.0]]), each, np.zeros_like(each), each)
        keys, piece = np.unique(
            np.column_stack([self.owner, self.boxes[:, time_axis]]), axis=0, return_inverse=True
        )
        order = np.argsort(piece, kind="stable")
        places = self.regrouped(order, piece[order])
        places = replace(places, boxes=np.delete(places.boxes, time_axis, 1))
        each = np.arange(len(keys))
        return Prisms(places, keys[:, 1:], each, each, keys[:, 0].astype(np.intp))


class Crossed(Regions):
    """Each of some places during each of the (s, 2) spans, place by place. Time is the last axis.

    The boxes are listed only if asked for, since there may be millions.
    """

    places: Regions
    spans: Floats

    def __init__(self, places: Regions, spans: Floats) -> None:
        vars(self).update(places=places, spans=spans)

    @property
    def district(self) -> Indices | None:
        return self.take(np.arange(len(self))).district

    def __len__(self) -> int:
        return len(self.places) * len(self.spans)

    def __getattr__(self, name: str) -> object:
        if name not in ("boxes", "fill", "owner"):
            raise AttributeError(name)
        vars(self).update(vars(self.take(np.arange(len(self)))))
        return vars(self)[name]

    @cached_property
    def volumes(self) -> Floats:
        return np.outer(self.places.volumes, np.diff(self.spans)).ravel()

    def take(self, chosen: Sequence[int] | Indices) -> Regions:
        place, span = np.divmod(np.asarray(chosen, np.intp), len(self.spans))
        parts = self.places.take(place)
        boxes = np.concatenate([parts.boxes, self.spans[span[parts.owner], None]], axis=1)
        return replace(parts, boxes=boxes)

    def prisms(self, time_axis: int | None) -> "Prisms":
        if time_axis is None:
            return super().prisms(None)
        each = np.arange(len(self))
        return Prisms(self.places, self.spans, *np.divmod(each, len(self.spans)), each)


@dataclass(frozen=True, eq=False)
class Prisms:
    """Regions cut into pieces, each of them one of the `places` during one of the (s, 2) `spans`.

    Attributes:
        place, span, owner: (pieces,) each one's place, span and region.
    """

    places: Regions
    spans: Floats
    place: Indices
    span: Indices
    owner: Indices


def expand(sizes: Indices) -> tuple[Indices, Indices]:
    """For groups of the given sizes laid end to end: each item's group, and its place in it."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    return group, np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group]
