"""The events before a study's period, which are known from the outset."""

from dataclasses import dataclass, replace

import numpy as np

from coxbo.domain.clock import Clock, TimeLike
from coxbo.domain.defaults import period_around
from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.study.evidence.entries import time_ranges
from coxbo.study.evidence.gaps import recorded_spans
from surrogate.arrays import Floats, Indices
from surrogate.observations import History

FEWEST_EVENTS = 10
_EVENTS_TO_SEARCH = 200
YEAR = 365.0


@dataclass(frozen=True, eq=False)
class Places:
    """Of n events: (n, axes of space), and (n,)."""

    scaled: Floats
    tracts: Indices


@dataclass(frozen=True, eq=False)
class Past:
    """
    Attributes:
        events: All those in the study's area from `start` until its period begins, in order.
        warnings: Of stretches that look unrecorded, and so are left out.
    """

    events: Events
    start: float
    history: History
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, domain: Domain, events: Events, start: TimeLike | None = None) -> "Past":
        if domain.period is None:
            raise InputError("This study has no time axis, so it can have no history.")
        return cls.among(domain, *located(domain, domain.before(events)), start)

    @classmethod
    def among(
        cls,
        domain: Domain,
        events: Events,
        places: Places,
        start: TimeLike | None,
        unfiltered: Events | None = None,
    ) -> "Past":
        """From the result of `located`, which may go on past the period's start.

        Gaps are judged from the `unfiltered` records, where there was a filter.
        """
        period, scaling = domain.period, domain.scaling
        assert period is not None and events.t is not None
        clock, count = Clock.of(events), int(np.searchsorted(events.t, period.start))
        first = period.start if start is None else period.clock.read(start)
        if start is None and count:
            first = period_around(clock, events.t[:count])[0]
        rows = slice(int(np.searchsorted(events.t, first)), count)
        events = events.take(rows)
        if len(events) < FEWEST_EVENTS:
            raise InputError(
                f"The history is too short to fit: it has {counted(len(events))} in the area "
                f"before {period.label(period.start)}, and needs {FEWEST_EVENTS}. Choose a later "
                "date, or give more of the earlier records."
            )
        earliest, latest, grain = time_ranges(events)
        # The same events get the same times, whatever follows them.
        luck = np.random.default_rng(0).random(len(events))
        times = earliest + luck * (np.minimum(latest, period.start) - earliest)
        order = np.argsort(times, kind="stable")
        times = np.maximum(times[order], first)
        if unfiltered is None:
            spans, warnings = recorded_spans(clock, times, first, period.start)
        else:
            spans, warnings = recorded_among(unfiltered, first, period.start)
        kept = np.searchsorted(spans.ravel(), times, side="right") % 2 == 1
        history = History(
            tracts=scaling.regions(domain.partition.regions if domain.partition else None, None),
            places=places.scaled[rows][order[kept]],
            owners=places.tracts[rows][order[kept]],
            times=times[kept],
            spans=spans,
            end=period.start,
            window=period.window_length,
            grain=grain,
        )
        return cls(events, first, history, warnings)


def recorded_among(events: Events, start: float, end: float) -> tuple[Floats, tuple[str, ...]]:
    """As `recorded_spans`, from the times before any filter: a rare kind's lull is no gap."""
    times = events.record_times
    earliest, latest, _ = time_ranges(replace(events, t=times[(times >= start) & (times <= end)]))
    # Each event holds the whole of its day or month open.
    middles = np.sort((earliest + latest) / 2)
    spans, warnings = recorded_spans(Clock.of(events), middles[middles < end], start, end)
    reach = np.median(latest - earliest) / 2
    return np.clip(spans + reach * np.array([-1, 1]), start, end), warnings


def start_after_history(events: Events, start: TimeLike | None, end: TimeLike | None) -> float:
    """Where to start a search so that the events before it can be its history.

    That is `start` if enough precede it. Otherwise the search takes the last year, or longer if
    that holds few events, but at most half of the records.
    """
    if events.t is None:
        raise InputError(
            "The events have no times, so none of them can be a history. Name a time column with "
            "--time, or leave out --history."
        )
    clock = Clock.of(events)
    first, last, _ = period_around(clock, events.t, start, end)
    if start is not None and np.count_nonzero(events.t < first) >= _EVENTS_TO_SEARCH:
        return first
    enough = last - np.sort(events.t[events.t < last])[-_EVENTS_TO_SEARCH:].min(initial=last)
    length = min(max(YEAR if clock.dated else (last - first) / 4, enough), (last - first) / 2)
    return float(np.ceil(last - length) if clock.dated and length > 2 else last - length)


def located(domain: Domain, events: Events) -> tuple[Events, Places]:
    """Events of the domain's area in order of time, and their places."""
    events = replace(events if domain.partition else replace(events, x=None, y=None), attributes={})
    events = events.take(np.argsort(np.asarray(events.t), kind="stable"))
    points, tracts = domain.points(events), np.zeros(len(events), np.intp)
    if domain.partition:
        tracts = domain.partition.locate(points[:, 0], points[:, 1])
    return events, Places(domain.scaling.to_unit(points)[:, :-1], tracts)
