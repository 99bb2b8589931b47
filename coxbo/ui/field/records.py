"""Past records: those before a study's period are its history, and the rest are revealed."""

from dataclasses import replace
from typing import Any

import numpy as np

from coxbo.dataset import Dataset
from coxbo.domain.clock import Clock
from coxbo.domain.defaults import period_around
from coxbo.domain.study_area import area_on
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.study.evidence.history import FEWEST_EVENTS, Past
from coxbo.study.study import Study

_WHOLE_AREA = 0.98


def add_records(study: Study, dataset: Dataset) -> str:
    """Returns what to tell the user. If either part is refused, neither is added."""
    events, start, end, period = dataset.events, dataset.start, dataset.end, study.domain.period
    # This refuses events that lack one of the study's axes.
    inside = len(study.domain.select(events))
    if events.t is not None:
        clock, keep_strays = Clock.of(events), dataset.keep_strays
        start, end, _ = period_around(clock, events.t, start, end, keep_strays=keep_strays)
    past, earlier, used = None, 0, 0
    if period and events.t is not None and start is not None and end is not None:
        before = study.domain.before(events.take((events.t >= start) & (events.t < end)))
        if len(before) >= (1 if study.history or not inside else FEWEST_EVENTS):
            past, earlier = _history(study, dataset, before, start, end), len(before)
        # A sliver of the first window would be refused, and the history with it.
        inside = inside and (past is None or end - period.start >= 0.1 * np.diff(period.edges)[0])
    if inside or past is None:
        used = study.add_records(events, area=dataset.area, start=start, end=end)
    if past:
        study.start_from(past)
    text = f"Added {counted(used + earlier, 'past event')}."
    text += f" The {earlier:,} from before the period are its history." * bool(earlier)
    return text + left_out(len(events) - used - earlier, "what was watched")


def left_out(count: int, place: str) -> str:
    return f" Left out {count:,} outside {place}." * bool(count)


def _history(study: Study, dataset: Dataset, events: Events, start: float, end: float) -> Past:
    """With the history so far, of which these replace the part from `start` to `end`."""
    partition, old = study.domain.partition, study.history
    if partition and dataset.area is not None:
        covered = area_on(partition.plane, dataset.area) & partition.area
        if covered.area < _WHOLE_AREA * partition.area.area:
            raise InputError(
                "Records from before the period must cover the study's whole area, and their "
                "boundary does not. Leave the boundary out if they do, or plan a smaller study."
            )
    if old and old.events.t is not None:
        kept = old.events.take((old.events.t < start) | (old.events.t >= end))
        axes = [name for name in "xyt" if getattr(kept, name) is not None]
        joined: dict[str, Any] = {
            name: np.append(getattr(kept, name), getattr(events, name)) for name in axes
        }
        coarser = max(kept, events, key=lambda each: Clock.of(each).grain or 0)
        events, start = replace(kept, precision=coarser.precision, **joined), min(start, old.start)
    return Past.of(study.domain, events, start)
