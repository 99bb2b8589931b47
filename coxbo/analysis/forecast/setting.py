"""What forecasts from different dates share: the records, the regions and a window's length."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from coxbo.dataset import Dataset
from coxbo.domain.clock import Clock, TimeLike
from coxbo.domain.defaults import period_around
from coxbo.domain.domain import Domain
from coxbo.domain.partition import MOST_CELLS, Partition
from coxbo.domain.period import Period
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted, rounded_up
from coxbo.study.history import Past, located
from coxbo.study.study import Study
from surrogate.arrays import Floats
from surrogate.model.terms import Model, Term

# Makes a domain for some records. Only its regions are used.
Cut = Callable[[Dataset], Domain]

# A default window is the first of these days that holds this many events on average.
_WINDOWS, _ENOUGH_EVENTS = (7, 28, 91, 364), 30


@dataclass(frozen=True)
class Windows:
    """Windows of one `length` on both sides of a `date`."""

    clock: Clock
    date: float
    length: float

    @classmethod
    def at(
        cls, dataset: Dataset, date: TimeLike | None, length: float | None, start: TimeLike | None
    ) -> "Windows":
        """By default, from the end of the records, and of a length that suits those before."""
        events, clock = dataset.events, Clock.of(dataset.events)
        if events.t is None or not len(events):
            raise InputError(
                "A forecast needs events with times. Name a time column with --time, and check "
                "the filters."
            )
        if date is None:
            date = period_around(clock, events.t)[1] if dataset.end is None else dataset.end
        # A coarse time may lie anywhere in its grain, so one that the date cuts is left unknown.
        date = float(clock.grain_around(np.array([clock.read(date)]))[0][0])
        if length is None:
            earlier = events.t[events.t < date]
            first = period_around(clock, earlier, start)[0] if len(earlier) else date - 1
            length = _default_length(clock, date - first, int((earlier >= first).sum()))
        # This refuses a length that the times cannot bear.
        Period.cut(clock, date, date + max(abs(length), 1), length, None, spatial=False)
        return cls(clock, date, float(length))

    def edges(self, first: int, last: int) -> Floats:
        """Of the windows from `first` up to `last`, where window 0 starts at the date."""
        clock, numbers = self.clock, np.arange(first, last + 1)
        if clock.grain is None:
            return self.date + self.length * numbers
        grains = max(round(self.length / clock.grain), 1)
        return clock.from_grains(clock.to_grains(self.date) + grains * numbers)


@dataclass(frozen=True, eq=False)
class Setting:
    """
    Attributes:
        events, places: Those inside the area before the windows' date, as `located` gives them.
        warnings: From reading the records, and about those that were left out.
    """

    windows: Windows
    partition: Partition | None
    start: TimeLike | None
    model: Model | Term | None
    events: Events
    places: Floats
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls,
        dataset: Dataset,
        cut: Cut,
        windows: Windows,
        *,
        first: int = 0,
        start: TimeLike | None = None,
        model: Model | Term | None = None,
    ) -> "Setting":
        """Only the records from before window `first` have a say in the default area."""
        events, date = dataset.events, float(windows.edges(first, first)[0])
        assert events.t is not None
        if not (events.t < date).any():
            raise InputError(
                f"The history is too short to fit: there are no records before "
                f"{windows.clock.label(date, windows.length / 8)}. Choose a later date"
                f"{', or fewer windows' * bool(first)}."
            )
        known = cut(replace(dataset, events=events.take(events.t < date), start=None, end=None))
        if known.period is None and known.partition is not None and np.ptp(events.t) > 0:
            raise InputError("A forecast runs along time. Leave out --axes space.")
        ahead = Domain.of(known.partition, Period(windows.clock, windows.edges(0, 1)))
        inside = ahead.before(known.within_fences(events))
        warnings = (*events.report.warnings, *(known.partition.warnings if known.partition else ()))
        if outside := int((events.t < windows.date).sum()) - len(inside):
            warnings += (f"Left out {counted(outside)} outside the area.",)
        return cls(windows, known.partition, start, model, *located(ahead, inside), warnings)

    def study(self, first: int, count: int) -> Study:
        """Of that many windows from window `first` on, which knows all that came before."""
        period = Period(self.windows.clock, self.windows.edges(first, first + count))
        study = Study(Domain.of(self.partition, period), initial=0, model=None)
        study.settings = study.settings.with_model(self.model)
        study.start_from(Past.among(study.domain, self.events, self.places, self.start))
        return study


def checked_count(windows: object) -> int:
    if not isinstance(windows, int | np.integer) or not 1 <= windows <= MOST_CELLS:
        raise InputError(
            f"The number of windows must be a whole number from 1 to {MOST_CELLS:,}, "
            f"but is {windows!r}."
        )
    return int(windows)


def _default_length(clock: Clock, history: float, events: int) -> float:
    longest = history / 12
    if not clock.dated:
        length = rounded_up(
            min(max(history / 100, _ENOUGH_EVENTS * history / (events + 1)), longest)
        )
    elif longest < _WINDOWS[0]:
        length = 1.0 if longest >= 0.5 else 1 / 24
    else:
        fitting = [each for each in _WINDOWS if each <= longest]
        enough = (each for each in fitting if each * events / history >= _ENOUGH_EVENTS)
        length = next(enough, fitting[-1])
    return max(length, clock.grain or 0)
