"""What forecasts from different dates share: the records, the regions and a window's length."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from coxbo.dataset import Dataset
from coxbo.displayed import Study
from coxbo.domain.clock import Clock, TimeLike
from coxbo.domain.defaults import period_around
from coxbo.domain.domain import Domain
from coxbo.domain.partitions.partition import Partition
from coxbo.domain.period import Period
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted, positive
from coxbo.study.evidence.history import Past, Places, located
from coxbo.study.run import why_empty
from coxbo.study.settings import Settings, Strategy
from surrogate.arrays import Floats
from surrogate.model.model import Model, Term

# Makes a domain for some records. Only its regions are used.
Cut = Callable[[Dataset], Domain]

# A default window is the first of these days that holds this many events on average.
_WINDOWS, _ENOUGH_EVENTS = (7, 28, 91, 364), 20
_USUAL_TESTS = 20


@dataclass(frozen=True)
class Windows:
    """Windows of one `length` on both sides of a `date`.

    Attributes:
        warnings: Of events that a default date leaves behind it.
    """

    clock: Clock
    date: float
    length: float
    warnings: tuple[str, ...] = ()

    @classmethod
    def at(
        cls, dataset: Dataset, date: TimeLike | None, length: float | None, start: TimeLike | None
    ) -> "Windows":
        """By default, from the end of the records, and of a length that suits those before."""
        events, clock = dataset.events, Clock.of(dataset.events)
        if events.t is None or not len(events):
            raise InputError(
                "A forecast needs events with times. Choose other data, name their time column "
                "(--time), or check the filters."
            )
        date, warnings = dataset.end if date is None else date, list[str]()
        if date is None:
            date = end_of_records(dataset, start)
            if later := int((events.t > date).sum()):
                warnings.append(
                    f"The forecast starts where the bulk of the records ends, and leaves out "
                    f"{counted(later)} from long after, up to {clock.label(events.t.max(), 1)}. "
                    "Give a later date to use them."
                )
        # A coarse time may lie anywhere in its grain, so one that the date cuts is left unknown.
        date = float(clock.grain_around(np.array([clock.read(date)]))[0][0])
        if length is None:
            length = _default_length(clock, *_history(clock, events, date, start))
        # This refuses a length that the times cannot bear.
        Period.cut(clock, date, date + positive(length, "The window"), length, None, spatial=False)
        return cls(clock, date, float(length), tuple(warnings))

    def within(self, end: float, count: int) -> "Windows":
        """Moved back to the records' `end`, if most of that many before the date lie past it."""
        past = (self.date - end) / (self._grains * (self.clock.grain or 0) or self.length)
        if past <= count / 2:
            return self
        first = -math.ceil(past - 0.01)
        warning = (
            f"The records end long before {self.clock.label(self.date, self.length / 8)}, so their "
            "last windows are tested instead."
        )
        date = float(self.edges(first, first)[0])
        return replace(self, date=date, warnings=(*self.warnings, warning))

    def edges(self, first: int, last: int) -> Floats:
        """Of the windows from `first` up to `last`, where window 0 starts at the date."""
        clock, numbers = self.clock, np.arange(first, last + 1)
        if clock.grain is None:
            return self.date + self.length * numbers
        return clock.from_grains(clock.to_grains(self.date) + self._grains * numbers)

    def period(self, first: int, last: int) -> Period:
        edges = self.edges(first, last)
        try:
            self.clock.moment(edges[0]), self.clock.moment(edges[-1])
        except OverflowError:
            raise InputError(
                "The windows run off the calendar. Use fewer or shorter ones."
            ) from None
        return Period(self.clock, edges)

    def usual_tests(self, events: Events, start: TimeLike | None) -> int:
        """As many windows as leave two thirds of the records to learn from, up to twenty."""
        history = _history(self.clock, events, self.date, start)[0]
        return int(np.clip(history / self.length / 3, 1, _USUAL_TESTS))

    @property
    def duration(self) -> str:
        """Such as "7 days" or "3 months"."""
        if self.clock.precision in ("week", "month", "year"):
            return counted(self._grains, self.clock.precision)
        return self.clock.duration(float(np.diff(self.edges(0, 1))[0]))

    @property
    def typed_length(self) -> float:
        """As one would type it: 30 for a month. It gives the same windows."""
        return self.length if self.clock.grain is None else round(self._grains * self.clock.grain)

    @property
    def _grains(self) -> int:
        return max(round(self.length / (self.clock.grain or 1)), 1)


@dataclass(frozen=True, eq=False)
class Setting:
    """
    Attributes:
        start: Of the history. By default, that of the bulk of the events before each forecast.
        events, places: Those inside the area before the windows' date, as `located` gives them.
        warnings: From reading the records, and about those that were left out.
        known: The domain that the regions came from.
        end: Of the records.
        unfiltered: The times of all the records, if there is a filter.
    """

    windows: Windows
    start: TimeLike | None
    model: Model | Term | None
    events: Events
    places: Places
    warnings: tuple[str, ...]
    known: Domain
    end: float
    unfiltered: Events | None

    @classmethod
    def of(
        cls,
        dataset: Dataset,
        cut: Cut,
        windows: Windows,
        *,
        first: int = 0,
        start: TimeLike | None = None,
        end: TimeLike | None = None,
        model: Model | Term | None = None,
    ) -> "Setting":
        """Only the records from before window `first` have a say in the default area."""
        events, clock, date = dataset.events, windows.clock, windows.period(first, 1).start
        assert events.t is not None
        wanted = events.t >= (-np.inf if start is None else clock.read(start))
        wanted &= events.t < (np.inf if end is None else clock.read(end))
        earlier = events.take(wanted & (events.t < date))
        if not len(earlier):
            since = "" if start is None else " from the start and"
            raise InputError(
                f"The history is too short to fit: there are no records{since} before "
                f"{clock.label(date, windows.length / 8)}. Choose a later date"
                f"{', or fewer windows' * bool(first)}."
            )
        known = cut(replace(dataset, events=earlier, start=None, end=None))
        if known.period is None and known.extent_in_time and np.ptp(np.asarray(earlier.t)) > 0:
            raise InputError("A forecast runs along time. Leave out --axes space.")
        ahead = Domain.of(known.partition, windows.period(0, 1))
        inside = ahead.before(known.within_fences(events.take(wanted)))
        if not len(inside):
            raise InputError(why_empty(earlier, known.partition))
        warnings = (*events.report.warnings, *windows.warnings, *known.warnings)
        outside = int((wanted & (events.t < windows.date)).sum()) - len(inside)
        if outside > known.remarks.strays:
            warnings += (f"Left out {counted(outside)} outside the area.",)
        if start is None and (dataset.keep_strays or events.report.filters):
            times = events.record_times[events.record_times < date]
            start = period_around(clock, times, keep_strays=dataset.keep_strays)[0]
        unfiltered = None
        if (kept := events.report.times) is not None:
            unfiltered = replace(events.take(slice(0)), x=None, y=None, t=kept, attributes={})
        inside, places = located(ahead, inside)
        last = end_of_records(dataset) if end is None else clock.read(end)
        return cls(windows, start, model, inside, places, warnings, known, last, unfiltered)

    @property
    def partition(self) -> Partition | None:
        return self.known.partition

    def study(self, first: int, count: int) -> Study:
        """Of that many windows from window `first` on, which knows all that came before."""
        domain = Domain.of(self.partition, self.windows.period(first, first + count))
        study = Study.restored(domain, Settings(initial=0).with_model(self.model), Strategy())
        study.start_from(self.past(domain))
        return study

    def past(self, domain: Domain) -> Past:
        return Past.among(domain, self.events, self.places, self.start, self.unfiltered)


def end_of_records(dataset: Dataset, start: TimeLike | None = None) -> float:
    if dataset.end is not None:
        return dataset.end
    clock, times = Clock.of(dataset.events), dataset.events.record_times
    return period_around(clock, times, start, keep_strays=dataset.keep_strays)[1]


def _history(
    clock: Clock, events: Events, date: float, start: TimeLike | None
) -> tuple[float, int]:
    """The length of the records before the date, and the number of events in it."""
    times, matching = events.record_times, np.asarray(events.t)
    times = times[(times < date) & (times >= (-np.inf if start is None else clock.read(start)))]
    if not len(times):
        return 1.0, 0
    first, last, _ = period_around(clock, times, start)
    return min(last, date) - first, int(((matching >= first) & (matching < date)).sum())


def _default_length(clock: Clock, history: float, events: int) -> float:
    longest = history / 12
    if not clock.dated:
        length = min(max(history / 100, _ENOUGH_EVENTS * history / (events + 1)), longest)
        unit = 10.0 ** np.floor(np.log10(length))
        length = next(float(f"{k * unit:.1g}") for k in (1, 2, 5, 10) if k * unit >= 0.999 * length)
    elif longest < _WINDOWS[0]:
        length = 1.0 if longest >= 0.5 else 1 / 24
    else:
        fitting = [each for each in _WINDOWS if each <= longest]
        enough = (each for each in fitting if each * events / history >= _ENOUGH_EVENTS)
        length = next(enough, fitting[-1])
    return max(length, clock.grain or 0)
