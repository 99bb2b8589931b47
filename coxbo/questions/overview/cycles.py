"""The cycles of the day, the week and the year: plain counts over the time recorded."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from coxbo.analysis.time_steps import month_edges, recorded_in
from coxbo.domain.clock import Clock
from coxbo.domain.scaling import spans_between
from surrogate.arrays import Floats, Mask
from surrogate.model.terms import DAY, WEEK, YEAR

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MINUTES = 1440
# 1 January 1970 was a Thursday.
_MONDAY = -3
_FEWEST_EVENTS, _FEWEST_FOR_MONTHS, _FEWEST_FOR_GRID = 100, 40, 840
_MOST_PEAKS = 3
_MOST_PLACEHOLDERS = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class Multipliers:
    """Of mean 1, with 90% limits from how much the days, weeks or years differ among themselves.

    Attributes:
        peaks: The busiest, or the few that are by one way of counting or another. None is named
            unless all of them are clearly above the average.
    """

    values: Floats
    low: Floats
    high: Floats
    peaks: tuple[int, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Cycles:
    """From midnight, Monday and January.

    Attributes:
        week: (7, 24) multipliers for each hour of each weekday.
        notes: Why a cycle is not shown, or what was left out of it.
    """

    hour: Multipliers | None = None
    weekday: Multipliers | None = None
    month: Multipliers | None = None
    week: Floats | None = None
    notes: tuple[str, ...] = ()


def cycles_of(clock: Clock, times: Floats, recorded: Floats) -> Cycles:
    """A cycle takes enough events, turns and precision. `recorded` is (k, 2) spans in order."""
    if not clock.dated:
        return Cycles()
    times = np.sort(times[np.searchsorted(recorded.ravel(), times, side="right") % 2 == 1])
    duration, enough = np.diff(recorded).sum(), len(times) >= _FEWEST_EVENTS

    def shows(period: float, turns: int) -> bool:
        return duration >= 0.98 * turns * period and (clock.grain or 0) < period / 4

    hour = weekday = month = week = None
    if enough and shows(WEEK, 4):
        weekday = _multipliers(*_turns(times, recorded, WEEK, 7))
    if len(times) >= _FEWEST_FOR_MONTHS and shows(YEAR, 2):
        month = _months(times, recorded)
    piled, notes = _placeholders(times), []
    if clock.grain is not None:
        notes.append("The records have no time of day, so hours are not shown.")
    elif piled.sum() > _MOST_PLACEHOLDERS * len(times):
        notes.append(f"Hours are not shown: {_piled(times, piled)}.")
    elif enough and shows(DAY, 4):
        hour = _multipliers(*_turns(times[~piled], recorded, DAY, 24))
        notes += [f"Left out of the hours: {_piled(times, piled)}."] if piled.any() else []
        if weekday and len(times) >= _FEWEST_FOR_GRID:
            week = _over_average(*_turns(times[~piled], recorded, WEEK, 168)).reshape(7, 24)
    return Cycles(hour=hour, weekday=weekday, month=month, week=week, notes=tuple(notes))


def _turns(times: Floats, recorded: Floats, period: float, phases: int) -> tuple[Floats, Floats]:
    first, last = (recorded[[0, -1], [0, 1]] - _MONDAY) / period
    numbers = np.arange(math.floor(first) * phases, math.ceil(last) * phases + 1)
    return _tables(times, recorded, _MONDAY + numbers * period / phases, phases)


def _tables(times: Floats, recorded: Floats, edges: Floats, phases: int) -> tuple[Floats, Floats]:
    """(turns, phases) each: the events, and the time recorded."""
    # A time on the hour may be a rounding error short of it.
    found = np.diff(np.searchsorted(times, edges - 1e-8)).astype(float)
    lengths = recorded_in(spans_between(edges), recorded)
    return found.reshape(-1, phases), lengths.reshape(-1, phases)


def _months(times: Floats, recorded: Floats) -> Multipliers | None:
    edges = month_edges(recorded[0, 0], recorded[-1, 1])
    found, lengths = _tables(times, recorded, edges, 12)
    # A user's own count by month does not allow for a month's length.
    months = lengths / np.diff(edges).reshape(-1, 12)
    return _multipliers(found, lengths * _trend(found, lengths), lengths, months)


def _trend(found: Floats, lengths: Floats) -> Floats:
    """In a rising record every December is busier than its January, which is no season.

    The curve is fitted to logarithms, so that one outbreak hardly bends it.
    """
    seen = np.flatnonzero(lengths)
    counts, days, month = found.ravel()[seen], lengths.ravel()[seen], seen % 12
    along = np.interp(np.arange(found.size), seen[[0, -1]], [-1, 1])
    slow = np.polynomial.legendre.legvander(along, int(np.clip(len(seen) / 24, 1, 5)))[:, 1:]
    design = np.hstack([np.eye(12)[month], slow[seen]])
    weights = np.sqrt(days * (np.median(found, axis=0)[month] + 1))
    logs = np.log(counts / days + 0.5 / 30)
    slopes = np.linalg.lstsq(design * weights[:, None], logs * weights)[0][12:]
    return np.asarray(np.exp(slow @ slopes).reshape(found.shape))


def _multipliers(found: Floats, exposure: Floats, *plain: Floats) -> Multipliers | None:
    """Each is (turns, phases). `plain` are other exposures, by which a peak must hold too."""
    if not exposure.sum(axis=0).all():
        return None
    counts, values = found.sum(axis=0), _over_average(found, exposure)
    per_event = 1 / exposure.sum(axis=0) / (counts / exposure.sum(axis=0)).mean()
    # How far each turn moves each multiplier. A turn that is busy throughout moves none.
    moves = found * per_event - values * exposure / exposure.sum(axis=0)
    moves -= values * moves.mean(axis=1, keepdims=True)
    turns = max(exposure.sum() / exposure.sum(axis=1).max(), 2)
    own = (moves**2).sum(axis=0) * turns / (turns - 1) / per_event**2 / np.maximum(counts, 1)
    # A few turns say little of one phase's scatter, so none gets less than the typical phase's.
    scatter = np.maximum(own, max(np.median(own), 1))

    def limits(tail: float) -> Floats:
        """Wilson's, for a count whose variance is `scatter` times its mean."""
        reach = stdtrit((turns - 1) * len(counts) / 2, tail) ** 2 * scatter
        spread = np.sqrt(reach * counts + reach**2 / 4)
        return np.asarray((counts + reach / 2 + [[-1], [1]] * spread) * per_event)

    others = np.arange(len(found)) != moves[:, values.argmax()].argmax()
    ways = [_over_average(found, each) for each in (exposure, *plain)]
    if exposure[others].sum(axis=0).all() and found[others].any():
        ways.append(_over_average(found[others], exposure[others]))
    peaks = sorted({int(each.argmax()) for each in ways})
    clear = len(peaks) <= _MOST_PEAKS and (limits(0.05 / len(counts))[0, peaks] > 1).all()
    low, high = limits(0.05)
    return Multipliers(values=values, low=low, high=high, peaks=tuple(peaks) if clear else ())


def _over_average(found: Floats, exposure: Floats) -> Floats:
    rates = found.sum(axis=0) / np.maximum(exposure.sum(axis=0), 1e-9)
    return np.asarray(rates / rates.mean())


def _placeholders(times: Floats) -> Mask:
    """Those at one minute of the day that is far busier than that minute of the hours beside it."""
    minutes = np.rint(times % 1 * _MINUTES).astype(np.intp) % _MINUTES
    counts = np.bincount(minutes, minlength=_MINUTES)
    beside = np.maximum(np.roll(counts, 60), np.roll(counts, -60))
    return np.asarray((counts > 2 * beside + 3 * np.sqrt(beside) + 3 + 0.002 * len(times))[minutes])


def _piled(times: Floats, piled: Mask) -> str:
    minute = int(np.bincount(np.rint(times[piled] % 1 * _MINUTES).astype(np.intp)).argmax())
    clock = f"{minute // 60 % 24:02}:{minute % 60:02}"
    return f"{piled.sum():,} times are piled at {clock} or the like, and look like placeholders"
