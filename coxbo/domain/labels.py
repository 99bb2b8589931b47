"""A domain's regions, places and units in words."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coxbo.domain.partitions.partition import Partition
from coxbo.domain.period import Period
from coxbo.domain.region import Region
from coxbo.domain.towns import Bearing, Towns
from coxbo.quantities import resolved
from surrogate.arrays import Floats

# A region wider than this, in km, is too vague an answer to "where?".
_WIDE_REGION = 25


@dataclass(frozen=True, eq=False)
class Labels:
    partition: Partition | None
    period: Period | None

    def region(self, region: Region) -> str:
        """Such as "Austin, 3 May to 2 July 2022"."""
        parts = [self.tract(region.key[0])] if self.partition else []
        if self.period:
            parts.append(self.period.clock.span(*self.period.edges[list(region.key[1:])]))
        return ", ".join(parts)

    @property
    def noun(self) -> str:
        """What there is to click on."""
        if self.partition is None:
            return "window"
        return "region" if self.partition.names else "tile"

    def tract(self, tract: int) -> str:
        """For use within a sentence: "Austin", "region 510", "the tile near Austin"."""
        assert self.partition is not None
        name = self.names[tract]
        if self.partition.names:
            return f"region {name}" if name.isdigit() else name
        return f"the tile {'at ' * (name == self.centres[tract])}{name}"

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Each tract's name for a table or a heading. No two are alike."""
        assert self.partition is not None
        if self.partition.names:
            return self.partition.names
        # Far enough to take in a tile's corners.
        reach = 0.75 * min(self.partition.size, self.partition.longer / 3)
        bearings = self._bearings(self.partition.centres, reach)
        names, claimed = list(self.centres), set()
        # Of the tiles around a town, only one is "near" it: its own, or else the nearest.
        known = {tract: bearing for tract, bearing in enumerate(bearings) if bearing}
        for tract, bearing in sorted(known.items(), key=lambda pair: pair[1].km):
            near = bearing.tract in (tract, -1) and bearing.town not in claimed
            names[tract] = bearing.words(reach if near else -1)
            claimed.add(bearing.town if near else "")
        uses = Counter(names)
        return tuple(
            name if uses[name] == 1 else f"{name} (tile {tract + 1})"
            for tract, name in enumerate(names)
        )

    @cached_property
    def centres(self) -> tuple[str, ...]:
        """The coordinates of each tract's centre."""
        assert self.partition is not None
        lon, lat = self.partition.plane.unproject(*self.partition.centres.T)
        return tuple(map(self.coordinates, lon.tolist(), lat.tolist()))

    def where(self, lon: float, lat: float, *, roughly: bool = False) -> str:
        """Such as "in Austin", "near Tupelo, Mississippi" or "80 km east of Sendai, Miyagi"."""
        assert self.partition is not None
        partition, point = self.partition, np.array(self.partition.plane.project([lon], [lat])).T
        size = min(partition.size, partition.longer / 12)
        bearing = self._bearings(point, size / 4)[0]
        near = bearing.words(size / 2) if bearing else f"near {self.coordinates(lon, lat)}"
        if not partition.names or len(partition) == 1:
            return near
        if (tract := int(partition.locate(*point.T)[0])) < 0:
            return near
        own = f"{'in or near' if roughly else 'in'} {self.tract(tract)}"
        if bearing is None or partition.shapes[tract].area < _WIDE_REGION**2:
            return own
        return near if bearing.town.endswith(partition.names[tract]) else f"{own}, {near}"

    def coordinates(self, lon: float, lat: float) -> str:
        assert self.partition is not None
        size = min(self.partition.size, self.partition.longer / 12)
        if not self.partition.plane.geographic:
            return "({}, {})".format(*(resolved(v, size / 4) for v in (lon, lat)))
        lon = (lon + 180) % 360 - 180
        north, east = (resolved(abs(v), size / 250) for v in (lat, lon))
        return f"{north}° {'N' if lat >= 0 else 'S'}, {east}° {'E' if lon >= 0 else 'W'}"

    def _bearings(self, points: Floats, reach: float) -> list[Bearing | None]:
        return self._towns.bearings(points, reach) if self._towns else [None] * len(points)

    @cached_property
    def _towns(self) -> Towns | None:
        return Towns(self.partition) if self.partition and self.partition.plane.geographic else None

    @property
    def rate_unit(self) -> str:
        """Such as "per km² per day"."""
        units = [self.period.clock.unit] if self.period else []
        if self.partition:
            units.insert(0, "km²" if self.partition.plane.geographic else "unit area")
        return " ".join(f"per {unit}" for unit in units)

    @property
    def readable_unit(self) -> tuple[float, str]:
        """A factor that spares a wide area's rates their zeros, and the unit that it gives."""
        if self.partition and self.partition.plane.geographic:
            tract = min(self.partition.size**2, self.partition.area.area)
            region = tract * (self.period.window_length if self.period else 1)
            for factor, name in ((1e6, "million"), (1e3, "1,000")):
                if region > 3 * factor:
                    return factor, self.rate_unit.replace("km²", f"{name} km²")
        return 1, self.rate_unit
