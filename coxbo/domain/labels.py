"""A domain's regions, places and units in words."""

from dataclasses import dataclass

from coxbo.domain.partition import Partition
from coxbo.domain.period import Period
from coxbo.domain.region import Region
from coxbo.quantities import resolved


@dataclass(frozen=True, eq=False)
class Labels:
    partition: Partition | None
    period: Period | None

    def region(self, region: Region) -> str:
        """Such as "the tile at 41.88° N, 87.63° W, 3 May to 2 July 2022"."""
        parts = [self.tract(region.key[0])] if self.partition else []
        if self.period:
            parts.append(self.period.clock.span(*self.period.edges[list(region.key[1:])]))
        return ", ".join(parts)

    def tract(self, tract: int) -> str:
        """For use within a sentence."""
        assert self.partition is not None
        if self.partition.names:
            name = self.partition.names[tract]
            return f"region {name}" if name.isdigit() else name
        return f"the tile at {self.name(tract)}"

    def name(self, tract: int) -> str:
        """For a table or a heading."""
        assert self.partition is not None
        if self.partition.names:
            return self.partition.names[tract]
        return self.place(*self.partition.plane.place(*self.partition.centres[tract]))

    def place(self, lon: float, lat: float) -> str:
        assert self.partition is not None
        size = min(self.partition.size, self.partition.longer / 12)
        if not self.partition.plane.geographic:
            return "({}, {})".format(*(resolved(v, size / 4) for v in (lon, lat)))
        north, east = (resolved(abs(v), size / 250) for v in (lat, lon))
        return f"{north}° {'N' if lat >= 0 else 'S'}, {east}° {'E' if lon >= 0 else 'W'}"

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
