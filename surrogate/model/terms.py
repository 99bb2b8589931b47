"""The terms of the rate.

    λ(x, t) = exposure(x) · clusters(x) · districts(x, t) · steps(t)
              · κ(level + space + trend + cycles + season + drift + βᵀz)
              + excitation by earlier events

Lengths and durations are in km and days, or in the data's own units.
"""

from dataclasses import KW_ONLY, dataclass

from surrogate.arrays import Floats
from surrogate.model.model import Length, Summary, Term
from surrogate.model.process import (
    NODES_PER_CYCLE,
    Extent,
    Features,
    Process,
    harmonics,
    lengths_in,
    nodes_for,
)

DAY, WEEK, YEAR = 1.0, 7.0, 365.2425


@dataclass(frozen=True, repr=False)
class Space(Process):
    """Lasting differences between places that lie about `length` apart."""

    in_space = True

    length: Length

    def features(self, extent: Extent, shape: tuple[int, ...], times: Floats) -> Features:
        return self._map(extent, shape), None

    def lengths_along(self, extent: Extent) -> Floats:
        return lengths_in(extent.sides, self, self.length)


@dataclass(frozen=True, repr=False)
class Trend(Process):
    """Changes everywhere at once, over about `duration`."""

    in_time = passing = True

    duration: float

    def features(self, extent: Extent, shape: tuple[int, ...], times: Floats) -> Features:
        return None, self._wandering(extent, times, self.duration)

    def time_nodes(self, extent: Extent) -> float:
        return nodes_for(extent, self.duration)


@dataclass(frozen=True, repr=False)
class Cycle(Process):
    """A pattern that repeats everywhere each `period`. More `harmonics` let it turn sharply."""

    in_time = True

    period: float
    harmonics: int = 4

    def features(self, extent: Extent, shape: tuple[int, ...], times: Floats) -> Features:
        return None, harmonics(times / self.period, self.harmonics)

    def time_nodes(self, extent: Extent) -> float:
        return max(NODES_PER_CYCLE, 4 * self.harmonics) * extent.duration / self.period

    @property
    def turn(self) -> float:
        return self.period


@dataclass(frozen=True, repr=False)
class Season(Process):
    """A cycle that differs between places about `length` apart."""

    in_space = in_time = True

    length: Length
    period: float = YEAR
    harmonics: int = 2

    def features(self, extent: Extent, shape: tuple[int, ...], times: Floats) -> Features:
        return self._map(extent, shape), harmonics(times / self.period, self.harmonics)

    def lengths_along(self, extent: Extent) -> Floats:
        return lengths_in(extent.sides, self, self.length)

    def time_nodes(self, extent: Extent) -> float:
        return NODES_PER_CYCLE * extent.duration / self.period

    @property
    def turn(self) -> float:
        return self.period


@dataclass(frozen=True, repr=False)
class Drift(Process):
    """Changes of the map itself, over about `length` and `duration`."""

    in_space = in_time = passing = True

    length: Length
    duration: float

    def features(self, extent: Extent, shape: tuple[int, ...], times: Floats) -> Features:
        return self._map(extent, shape), self._wandering(extent, times, self.duration)

    def lengths_along(self, extent: Extent) -> Floats:
        return lengths_in(extent.sides, self, self.length)

    def time_nodes(self, extent: Extent) -> float:
        return nodes_for(extent, self.duration)


@dataclass(frozen=True, repr=False)
class Districts(Term):
    """Each of the user's named regions has a level of its own, whatever its neighbours have.

    Attributes:
        size, firmness: As for the smooth terms.
    """

    in_space = True

    _: KW_ONLY
    size: float = 0.5
    firmness: float = 2.0


@dataclass(frozen=True, repr=False)
class Exposure(Term):
    """The rate is in proportion to a known density, such as that of the population."""

    in_space = sharp = True


@dataclass(frozen=True, repr=False)
class Covariate(Term):
    """A known quantity that varies over space, with a coefficient to be learned."""

    in_space = sharp = True
    single = False

    name: str

    def learned(self, summary: Summary) -> str:
        found = summary.coefficients[self.name]
        return f"coefficient {found.value:.3g} (90%: {found.low:.3g} to {found.high:.3g})"


@dataclass(frozen=True, repr=False)
class Centrality(Term):
    """The middle of the area is expected to be busier than its rim, by a slope that is learned."""

    in_space = True


@dataclass(frozen=True, repr=False)
class Clusters(Term):
    """Events that come together: in lasting spots, down to `length` across, and in bursts."""

    length: Length = 1.0

    def learned(self, summary: Summary) -> str:
        bursts = f", {summary.companions:.1f} companions in a burst" * (summary.companions >= 0.05)
        return super().learned(summary) + bursts


@dataclass(frozen=True, repr=False)
class Steps(Term):
    """At any moment the rate may jump to a new level, everywhere or in one region."""

    in_time = passing = True


@dataclass(frozen=True, repr=False)
class Excitation(Term):
    """Each event makes others near it likelier, for a time. It is learned from a history."""

    passing = True
