"""The tracts of a study, as the model knows them. It calls them districts, tiles too."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from surrogate.arrays import Floats, Indices, Mask, summing
from surrogate.regions import Prisms, Regions, expand

_Rows = TypeVar("_Rows", Floats, csr_array)


@dataclass(frozen=True, eq=False)
class Atlas:
    """
    Attributes:
        locate: The district of each of (m, 2) places, or the nearest one.
        named: Whether they are two or more of the user's own regions.
        people: (districts,), if they are known.
        covariates: (districts,) each.
    """

    places: Regions
    locate: Callable[[Floats], Indices]
    named: bool = False
    people: Floats | None = None
    covariates: Mapping[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.places)

    @classmethod
    def whole(cls, area: Regions) -> "Atlas":
        return cls(area, _first)

    def located(self, places: Floats) -> Indices:
        """As `locate`, but kept, since each step's map asks about the same places."""
        known, key = _LOCATED.setdefault(self, {}), hash((len(places), places.tobytes()))
        if (districts := known.get(key)) is None:
            districts = self.locate(places)
            _LOCATED[self] = dict([*list(known.items())[-3:], (key, districts)])
        return districts

    def split(self, places: Regions) -> "Parts":
        if (parts := _PARTS.get(places)) is None:
            district = places.district
            if district is None:
                district = self.locate(places.boxes.mean(axis=2))
            keys, part = np.unique(places.owner * len(self) + district, return_inverse=True)
            order = np.argsort(part, kind="stable")
            regions, (place, district) = (
                places.regrouped(order, part[order]),
                divmod(keys, len(self)),
            )
            whole = _extents(regions) > (1 - 1e-9) * self._extents[district]
            parts = _PARTS[places] = Parts(regions, place, district, whole)
        return parts

    @cached_property
    def _extents(self) -> Floats:
        return _extents(self.places)


@dataclass(frozen=True, eq=False)
class Parts:
    """Places cut at the districts' borders, in order.

    Attributes:
        place, district, whole: (parts,) where each is from, and whether it is all of its district.
    """

    regions: Regions
    place: Indices
    district: Indices
    whole: Mask

    def during(self, prisms: Prisms) -> Prisms:
        """The pieces of those prisms, whose places these are the parts of, cut likewise."""
        sizes = np.bincount(self.place)
        piece, offset = expand(sizes[prisms.place])
        part = (np.cumsum(sizes) - sizes)[prisms.place[piece]] + offset
        return Prisms(self.regions, prisms.spans, part, prisms.span[piece], prisms.owner[piece])

    def joined(self, rows: _Rows) -> _Rows:
        """A row for each part, added up into one for each place."""
        count = int(self.place[-1]) + 1
        return rows if count == len(self.place) else summing(self.place, count) @ rows


# A search asks about the same places at every step.
_PARTS: WeakKeyDictionary[Regions, Parts] = WeakKeyDictionary()
_LOCATED: WeakKeyDictionary[Atlas, dict[int, Indices]] = WeakKeyDictionary()


def _first(places: Floats) -> Indices:
    return np.zeros(len(places), np.intp)


def _extents(places: Regions) -> Floats:
    """The size of their boxes, which a look's effort does not change."""
    return Regions(places.boxes, np.ones(len(places.fill)), places.owner).volumes
