"""Times as numbers, and as people write them."""

import math
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from coxbo.errors import InputError
from coxbo.events import Events, Precision
from coxbo.quantities import number, resolved
from coxbo.reading import parse_time
from surrogate.arrays import Floats

Moment = datetime | float
TimeLike = str | date | np.datetime64 | float

_EPOCH = datetime(1970, 1, 1)
_MONDAY = -3
_CALENDAR = {"month": ("datetime64[M]", 30.436875), "year": ("datetime64[Y]", 365.2425)}
_MONTHS = "January February March April May June July August September October November December"
MONTHS = tuple(_MONTHS.split())


@dataclass(frozen=True)
class Clock:
    """Times are days since 1970 where `dated`, and otherwise plain numbers of the `unit`.

    A *grain* is the day, week, month, year or whole unit to which coarse times are known. `zone`
    names the clock that dated times are on, where that is known.
    """

    dated: bool
    precision: Precision = "exact"
    unit: str = "day"
    zone: str | None = None

    @classmethod
    def of(cls, events: Events) -> "Clock":
        unit = "day" if events.dated else events.time_unit
        return cls(events.dated, events.precision, unit, events.zone)

    @property
    def grain(self) -> float | None:
        """A grain's usual length."""
        if self.precision == "exact":
            return None
        if self.precision in _CALENDAR:
            return _CALENDAR[self.precision][1]
        return 7.0 if self.precision == "week" else 1.0

    def to_grains(self, t: Floats | float) -> Floats:
        """The number of the grain that holds each time."""
        whole = np.floor(np.asarray(t) + 1e-9)
        if self.precision in _CALENDAR:
            whole = whole.astype("datetime64[D]").astype(_CALENDAR[self.precision][0])
        return np.asarray((whole - _MONDAY) // 7 if self.precision == "week" else whole, float)

    def from_grains(self, grains: Floats) -> Floats:
        """The start of each grain."""
        if self.precision in _CALENDAR:
            starts = np.asarray(grains).astype(np.int64).astype(_CALENDAR[self.precision][0])
            return np.asarray(starts.astype("datetime64[D]"), float)
        grains = np.asarray(grains, float)
        return 7 * grains + _MONDAY if self.precision == "week" else grains

    def grain_around(self, t: Floats) -> tuple[Floats, Floats]:
        """The earliest and the latest that each time could be."""
        if self.grain is None:
            return t, t
        grains = self.to_grains(t)
        return self.from_grains(grains), self.from_grains(grains + 1)

    def read(self, time: TimeLike) -> float:
        """A date or number from a user. Days since 1970 pass only as floats, unlike a year."""
        if isinstance(time, str | date | np.datetime64):
            days = parse_time(str(time), Events(t=np.empty(0), dated=self.dated, zone=self.zone))
        elif isinstance(time, float) or (isinstance(time, int | np.number) and not self.dated):
            days = float(time)
        else:
            days = math.nan
        if not math.isfinite(days) or (self.dated and not -719_162 <= days <= 2_932_896):
            remedy = "a date such as 2022-05-31" if self.dated else "a finite number"
            raise InputError(f"{time} is not a usable time. Give {remedy}.")
        return days

    def moment(self, t: float) -> Moment:
        return _datetime(t) if self.dated else float(t)

    def label(self, t: float, resolution: float) -> str:
        """One time, written finely enough to show a difference of `resolution`."""
        return self._written(t, resolution) + self._zone_after(resolution)

    def _zone_after(self, resolution: float) -> str:
        shows_clock = self.dated and resolution < 0.1 and self.precision not in _CALENDAR
        return f" {self.zone}" if self.zone and shows_clock else ""

    def _written(self, t: float, resolution: float) -> str:
        if not self.dated:
            return resolved(t, resolution)
        moment = _datetime(t)
        if self.precision == "year":
            return str(moment.year)
        text = f"{MONTHS[moment.month - 1]} {moment.year}"
        if self.precision == "month":
            return text
        clock = "" if resolution >= 0.1 else f" {moment:%H:%M}"
        seconds = "" if resolution >= 1e-4 else f":{moment:%S}"
        return f"{moment.day} {text}{clock}{seconds}"

    def span(self, start: float, end: float) -> str:
        """Such as "3 May to 2 July 2022". Whole days are named inclusively."""
        resolution = (end - start) / 20
        if self.dated and start % 1 == 0 and end % 1 == 0:
            end, resolution = end - 1, 1.0
        elif self.dated and end - start < 10:
            resolution = min(resolution, 0.01)
        first, last = self._written(start, resolution), self._written(end, resolution)
        if first == last:
            return first + self._zone_after(resolution)
        if self.dated and resolution >= 0.1 and first[-5:] == last[-5:]:
            first = first[:-5]
        return f"{first} to {last}{self._zone_after(resolution)}"

    def duration(self, length: float) -> str:
        unit = self.unit
        if self.dated and length < 1:
            length, unit = length * 24, "hour"
        text = number(length, 2)
        return f"{text} {unit}{'' if text == '1' else 's'}"


def _datetime(t: float) -> datetime:
    return _EPOCH + timedelta(milliseconds=round(float(t) * 86_400_000))
