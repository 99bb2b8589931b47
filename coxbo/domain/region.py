"""What a study looks at in one step."""

from dataclasses import dataclass, field

from shapely.geometry.base import BaseGeometry

from coxbo.domain.clock import Moment

# A tract, its first slice, and the slice after its last.
Key = tuple[int, int, int]


@dataclass(frozen=True)
class Region:
    """One tract during one window. What the domain lacks is None.

    Attributes:
        start, end: Dates, or numbers where the domain's times are. The end is not included.
        lon, lat: The tract's centre; x and y where the domain is not geographic.
        shape: The tract, cut to the study area, in the same coordinates.
        name: The tract's name, where the domain has the user's own regions.
    """

    key: Key = field(repr=False)
    start: Moment | None
    end: Moment | None
    lon: float | None
    lat: float | None
    shape: BaseGeometry | None = field(compare=False, repr=False)
    name: str | None = field(default=None, compare=False)

    def overlaps(self, other: "Region") -> bool:
        (tract, first, last), theirs = self.key, other.key
        return tract == theirs[0] and theirs[1] < last and first < theirs[2]
