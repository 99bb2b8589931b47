"""The cycles of the day, the week and the year, where the records can show them."""

import math
from dataclasses import dataclass

import numpy as np

from coxbo.domain.scaling import spans_between
from coxbo.questions.overview.fitted import Fitted
from coxbo.questions.overview.shrinkage import Counts
from surrogate.arrays import Floats, Indices, Mask
from surrogate.model.terms import DAY, WEEK, YEAR, Cycle

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MINUTES = 1440
# 1 January 1970 was a Thursday.
_FIRST_WEEKDAY = 3
_MOST_WEEKS = 60
# In standard deviations.
_OUTLYING = 3
_MOST_PLACEHOLDERS = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class Multipliers:
    """Of mean 1, with 90% limits that are as wide as the counts alone would give."""

    values: Floats
    low: Floats
    high: Floats

    @property
    def peak(self) -> int | None:
        """The highest, if it is clearly above the average."""
        best = int(self.values.argmax())
        return best if self.low[best] > 1 else None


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


def cycles_of(fitted: Fitted) -> Cycles:
    """A cycle is shown if the model has it, which takes enough events, turns and precision."""
    period, summary = fitted.domain.period, fitted.study.summary
    if period is None or not period.clock.dated or summary is None:
        return Cycles()
    shown = {term.period for term in summary.model.having(Cycle)}
    weekday = _weekdays(fitted) if WEEK in shown else None
    piled = _placeholders(fitted.times) if period.clock.grain is None else np.zeros(1, bool)
    hour = week = None
    notes = []
    if period.clock.grain is not None:
        notes.append("The records have no time of day, so hours are not shown.")
    elif piled.mean() > _MOST_PLACEHOLDERS:
        notes.append(f"Hours are not shown: {_piled(fitted.times, piled)}.")
    elif DAY in shown:
        hour, week = _hours(fitted, ~piled, weekday)
        notes += [f"Left out of the hours: {_piled(fitted.times, piled)}."] if piled.any() else []
    month = _months(fitted) if YEAR in shown else None
    return Cycles(hour=hour, weekday=weekday, month=month, week=week, notes=tuple(notes))


def _hours(
    fitted: Fitted, timed: Mask, weekday: Multipliers | None
) -> tuple[Multipliers, Floats | None]:
    hours = np.floor(fitted.times[timed] * 24 + 1e-6).astype(np.intp)
    spans, numbers = _steps(fitted, 24)
    hour = _multipliers(fitted, 24, hours, spans, numbers)
    if weekday is None:
        return hour, None
    shift = 24 * _FIRST_WEEKDAY
    week = _multipliers(fitted, 168, hours + shift, spans, numbers + shift)
    return hour, week.values.reshape(7, 24)


def _weekdays(fitted: Fitted) -> Multipliers:
    days = np.floor(fitted.times + 1e-9).astype(np.intp)
    spans, numbers = _steps(fitted, 1)
    return _multipliers(fitted, 7, days + _FIRST_WEEKDAY, spans, numbers + _FIRST_WEEKDAY)


def _steps(fitted: Fitted, per_day: int) -> tuple[Floats, Indices]:
    """The period's hours or days, and their numbers since 1970."""
    assert fitted.whole is not None
    start, end = fitted.whole[0]
    numbers = np.arange(math.floor(start * per_day + 1e-6), math.ceil(end * per_day - 1e-6) + 1)
    return spans_between(np.clip(numbers / per_day, start, end)), numbers[:-1]


def _multipliers(
    fitted: Fitted, phases: int, events: Indices, spans: Floats, numbers: Indices
) -> Multipliers:
    """The events and the spans go by their number, which comes round after that many phases."""
    phase, lengths = numbers % phases, np.diff(spans)[:, 0]
    # Weeks from all through a long record give the fitted shape as well as every week would.
    weeks = ((spans[:, 0] - spans[0, 0]) // WEEK).astype(np.intp)
    some = weeks % (weeks[-1] // _MOST_WEEKS + 1) == 0
    means = _sums(phase[some], fitted.means(fitted.area, spans[some])[0], phases)
    exposure = _sums(phase, lengths, phases)
    means = means * exposure / _sums(phase[some], lengths[some], phases)
    return _corrected(fitted, _sums(events % phases, None, phases), means, exposure)


def _months(fitted: Fitted) -> Multipliers:
    assert fitted.whole is not None
    start, end = fitted.whole[0]
    first, last = np.floor([start, end - 1e-6]).astype("datetime64[D]").astype("datetime64[M]")
    months = np.arange(first, last + 2)
    spans = spans_between(np.clip(months.astype("datetime64[D]").astype(float), start, end))
    month, lengths = months[:-1].astype(np.intp) % 12, np.diff(spans)[:, 0]
    means = fitted.means(fitted.area, spans)[0]
    # In a rising record every December is busier than its January, which is no season.
    degree = int(np.clip((end - start) / YEAR / 2, 1, 5))
    along = (spans.mean(axis=1) - start) / (end - start) * 2 - 1
    slow = np.polynomial.legendre.legvander(along, degree)[:, 1:]
    design, weights = np.hstack([np.eye(12)[month], slow]), np.sqrt(means)
    logs = np.log(means / lengths + 1e-300)
    trend = slow @ np.linalg.lstsq(design * weights[:, None], logs * weights)[0][12:]
    found, exposure = fitted.found(spans).sum(axis=0), lengths * np.exp(trend)
    ordinary = _without_outbreaks(found, exposure, month)
    if ordinary.sum() < 0.99 * found.sum():
        # The fit has taken some of that for a season.
        means = exposure
    found = ordinary
    sums = [_sums(month, each, 12) for each in (found, means, exposure)]
    # Years differ by more than chance, which makes their average less sure.
    usual = ((sums[0] + 0.5) / sums[2])[month] * exposure
    scatter = ((found - usual) ** 2 / usual).sum() / max(len(found) - 12 - degree, 1)
    return _corrected(fitted, sums[0], sums[1], sums[2], scatter)


def _without_outbreaks(found: Floats, exposure: Floats, month: Indices) -> Floats:
    """One great earthquake does not make March a season, so that month gets its usual count."""
    typical = np.array([np.median((found / exposure)[month == each]) for each in range(12)])
    usual = typical[month] * exposure + 1
    spread = 1.48 * np.median(np.abs(np.log((found + 1) / usual)))
    return np.where(found > usual * np.exp(_OUTLYING * np.hypot(spread, usual**-0.5)), usual, found)


def _corrected(
    fitted: Fitted, found: Floats, means: Floats, exposure: Floats, scatter: float = 1.0
) -> Multipliers:
    """The model's cycles are smooth, so the counts may add what it lacks, such as Friday nights."""
    trust = np.minimum(fitted.trust(fitted.area), 1 / max(scatter, 1))
    means = means * found.sum() / means.sum()
    rates = Counts(found, means, 0, trust).mean / exposure
    values, reach = rates / rates.mean(), np.exp(1.645 / np.sqrt(trust * means + 0.5))
    return Multipliers(values=values, low=values / reach, high=values * reach)


def _sums(phase: Indices, values: Floats | None, phases: int) -> Floats:
    return np.asarray(np.bincount(phase, values, phases), np.float64)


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
