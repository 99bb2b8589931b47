"""The units in which an overview gives its rates."""

from dataclasses import dataclass

import numpy as np

from coxbo.domain.domain import Domain
from surrogate.arrays import Floats
from surrogate.model.terms import YEAR

_AREAS = {1: "km²", 100: "100 km²", 10_000: "10,000 km²", 1_000_000: "million km²"}
# In a shorter record, a rate for a year would be a forecast.
_FEWEST_DAYS = 60


@dataclass(frozen=True, kw_only=True)
class Units:
    """
    Attributes:
        area, time: The km² and the days, or the data's own units, that a density is counted over.
        duration: That of the records less their gaps, or 1 where they have no times.
        years: The same in years, or 1 where they have no dates.
        density, per_head, per_area: In words, such as "per km² a year". The last has no time.
    """

    area: float
    time: float
    duration: float
    years: float
    density: str
    per_head: str
    per_area: str

    @classmethod
    def of(cls, domain: Domain, count: int, recorded: Floats | None = None) -> "Units":
        partition, period = domain.partition, domain.period
        dated = bool(period and period.clock.dated)
        duration = period.end - period.start if period else 1.0
        missing = 0.0 if recorded is None else duration - float(np.diff(recorded).sum())
        duration -= missing
        time, each = 1.0, f" per {period.clock.unit}" if period else ""
        if dated:
            time, each = (YEAR, " a year") if duration >= _FEWEST_DAYS else (1.0, " a day")
        area, over = 1, "per unit area"
        if partition and partition.plane.geographic:
            area, over = readable_area(count / partition.area.area * time / duration)
        # A map with no time axis may still be of a known span.
        span = domain.extent_in_time
        days = span.end - span.start - missing if span and span.clock.dated else 0.0
        yearly = dated or days >= 1
        return cls(
            area=area,
            time=time,
            duration=duration,
            years=days / YEAR if yearly else 1.0,
            per_area=over,
            density=over + each,
            per_head="per 1,000 people" + " a year" * yearly,
        )


def readable_area(per_km2: float) -> tuple[int, str]:
    """The km² over which such a density has few zeros, and that in words: "per 100 km²"."""
    area = next((each for each in _AREAS if per_km2 * each >= 0.2), max(_AREAS))
    return area, f"per {_AREAS[area]}"
