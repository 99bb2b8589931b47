"""Cutting a period into days, weeks, months or years, for timelines and for maps that play."""

import math
from dataclasses import dataclass

import numpy as np

from coxbo.domain.period import Period
from coxbo.domain.scaling import spans_between
from coxbo.quantities import number
from surrogate.arrays import Floats

_MONTH = 30.436875
# Each one's name, usual length in days, and its length in months where the calendar sets it.
_DATED = (
    ("minute", 1 / 1440, 0),
    ("10 minutes", 1 / 144, 0),
    ("hour", 1 / 24, 0),
    ("6 hours", 1 / 4, 0),
    ("day", 1.0, 0),
    ("week", 7.0, 0),
    ("month", _MONTH, 1),
    ("quarter", 3 * _MONTH, 3),
    ("year", 12 * _MONTH, 12),
    ("5 years", 60 * _MONTH, 60),
    ("20 years", 240 * _MONTH, 240),
    ("century", 1200 * _MONTH, 1200),
)
_MONDAY = -3


@dataclass(frozen=True, eq=False)
class TimeSteps:
    """(s, 2) `spans` of about `length`, each called a `name`."""

    spans: Floats
    length: float
    name: str

    @property
    def shares(self) -> Floats:
        """Each span's length over the usual one. It is 1 for any month, or the like."""
        shares = np.diff(self.spans)[:, 0] / self.length
        return np.where(np.abs(shares - 1) < 0.1, 1, shares)


def time_steps(period: Period, most: int) -> TimeSteps:
    """The finest round steps that suit the times. A stub at either end joins its neighbour."""
    clock, start, end = period.clock, period.start, period.end
    least, months = max((end - start) / most, clock.grain or 0), 0
    if clock.dated:
        name, length, months = next((e for e in _DATED if e[1] >= 0.99 * least), _DATED[-1])
    else:
        unit = 10.0 ** np.floor(np.log10(least))
        length = next(float(k * unit) for k in (1, 2, 5, 10) if k * unit >= 0.999 * least)
        name = clock.unit if length == 1 else f"{number(length)} {clock.unit}s"
    origin = _MONDAY if name == "week" and clock.dated else 0
    numbers = np.arange((start - origin) // length - 1, (end - origin) // length + 2)
    edges = origin + numbers * length
    if months:
        firsts = (numbers * months).astype(np.int64).astype("datetime64[M]")
        edges = firsts.astype("datetime64[D]").astype(float)
    inner = edges[(edges > start + 0.45 * length) & (edges < end - 0.45 * length)]
    return TimeSteps(spans_between(np.concatenate([[start], inner, [end]])), length, name)


def month_edges(start: float, end: float) -> Floats:
    """The first of every month of the calendar years that hold the span, and of the year after."""
    first, last = np.floor([start, end - 1e-6]).astype("datetime64[D]").astype("datetime64[Y]")
    months = np.arange(12 * first.astype(int), 12 * last.astype(int) + 13).astype("datetime64[M]")
    return months.astype("datetime64[D]").astype(float)


def years_before(time: float, years: int) -> float:
    """The same date and time of day."""
    month = np.datetime64(math.floor(time), "D").astype("datetime64[M]")
    firsts = np.array([month, month - np.timedelta64(12 * years, "M")], "datetime64[D]")
    return time + float(np.diff(firsts.astype(float))[0])


def recorded_in(spans: Floats, recorded: Floats) -> Floats:
    """(s,): how much of each span lies in the `recorded` ones, which are in order."""
    so_far = np.append(0, np.diff(recorded).cumsum()).repeat(2)[1:-1]
    return np.asarray(np.diff(np.interp(spans, recorded.ravel(), so_far))[:, 0])
