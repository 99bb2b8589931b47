"""The events before a study's period, which are known from the outset."""

from dataclasses import dataclass, replace

import numpy as np

from coxbo.domain.clock import Clock, TimeLike
from coxbo.domain.defaults import period_around
from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.study.entries import time_ranges
from coxbo.study.gaps import recorded_spans
from surrogate.arrays import Floats
from surrogate.observations import History

_FEWEST_EVENTS = 10


@dataclass(frozen=True, eq=False)
class Past:
    """
    Attributes:
        events: All those in the study's area from `start` until its period begins, in order.
        places: Theirs, scaled.
        warnings: Of stretches that look unrecorded, and so are left out.
    """

    events: Events
    places: Floats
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
        cls, domain: Domain, events: Events, places: Floats, start: TimeLike | None
    ) -> "Past":
        """From the result of `located`, which may go on past the period's start."""
        period, scaling = domain.period, domain.scaling
        assert period is not None and events.t is not None
        clock, count = Clock.of(events), int(np.searchsorted(events.t, period.start))
        first = period.start if start is None else period.clock.read(start)
        if start is None and count:
            first = period_around(clock, events.t[:count])[0]
        rows = slice(int(np.searchsorted(events.t, first)), count)
        events, places = events.take(rows), places[rows]
        if len(events) < _FEWEST_EVENTS:
            raise InputError(
                f"The history is too short to fit: it has {counted(len(events))} in the area "
                f"before {period.label(period.start)}, and needs {_FEWEST_EVENTS}. Choose a later "
                "date, or give more of the earlier records."
            )
        earliest, latest, grain = time_ranges(events)
        # The same events get the same times, whatever follows them.
        luck = np.random.default_rng(0).random(len(events))
        times = earliest + luck * (np.minimum(latest, period.start) - earliest)
        order = np.argsort(times, kind="stable")
        times = np.maximum(times[order], first)
        spans, warnings = recorded_spans(clock, times, first, period.start, period.window_length)
        kept = np.searchsorted(spans.ravel(), times, side="right") % 2 == 1
        history = History(
            area=scaling.regions(domain.partition and domain.partition.regions.merged(), None),
            places=places[order[kept]],
            times=times[kept],
            spans=spans,
            end=period.start,
            window=period.window_length,
            grain=grain,
        )
        return cls(events, places, first, history, warnings)


def located(domain: Domain, events: Events) -> tuple[Events, Floats]:
    """Events of the domain's area in order of time, and their scaled places."""
    events = replace(events if domain.partition else replace(events, x=None, y=None), attributes={})
    events = events.take(np.argsort(np.asarray(events.t), kind="stable"))
    return events, domain.scaling.to_unit(domain.points(events))[:, :-1]
