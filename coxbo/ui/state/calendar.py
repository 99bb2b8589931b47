"""Keeping a field study's proposals up with today. Only the app reads the clock for that."""

from dataclasses import replace
from datetime import date

import numpy as np

from coxbo.study.study import Study
from coxbo.ui.state.open_run import OpenRun


def today() -> date:
    return date.today()


def keep_up(study: Study) -> None:
    """Propose no window that it is too late for. Regions already listed wait for their counts."""
    if not is_behind(study):
        return
    assert study.domain.period is not None
    if _has_passed(study):
        study.hold()
    listing, frame, earliest = study.listing, study.frames.get(len(study.steps)), _earliest(study)
    study.steer(propose_from=earliest)
    study.listing = listing
    if frame and study.domain.period.edges[-2] < earliest:
        # A study that is over needs no new fit, and shows its last step as it was recorded.
        scores = np.full_like(frame.scores, np.nan)
        study.frames[len(study.steps)] = replace(frame, scores=scores, proposal=None, reasons=())


def is_behind(study: Study) -> bool:
    """Whether it follows the calendar, and would propose a window that it is too late for."""
    if (period := study.domain.period) is None:
        return False
    since, starts = study.strategy.propose_from, period.edges[:-1]
    offered = starts if since is None else starts[starts >= since]
    return bool((offered < _earliest(study)).any())


def is_overdue(open_run: OpenRun) -> bool:
    """Whether it is too late for a pending region, so that it is no longer a proposal."""
    return _has_passed(open_run.run.study)


def notices(study: Study) -> list[str]:
    """Of windows that the list has moved past, and of its own if that has begun."""
    period, pending = study.domain.period, study.pending
    if not (period and study.strategy.per_window and pending):
        return []
    texts, window = [], pending[0].key[1]
    known = np.flatnonzero(~study.observed().hidden[:, :window].all(axis=0))
    if (after := known.max(initial=-1) + 1) < window:
        span = period.clock.span(*period.edges[[after, window]])
        # Time only moves forward from the latest entry.
        open_still = all(step.region.key[1] < window for step in study.steps)
        texts.append(
            f"Nothing is entered for {span}, and the list has moved past it."
            + " To go back, set “Propose only from”." * open_still
        )
    if period.clock.dated and study.listing.keeps_up and not _has_passed(study):
        start, end = period.edges[[window, window + 1]]
        if (now := period.clock.read(today())) > start:
            texts.append(
                f"This window has begun, with {period.clock.duration(end - now)} left. For a look "
                "that misses its start, give an effort."
            )
    return texts


def _has_passed(study: Study) -> bool:
    period, earliest = study.domain.period, _earliest(study)
    return bool(period and any(period.edges[each.key[1]] < earliest for each in study.pending))


def _earliest(study: Study) -> float:
    """Today; or where time moves forward, the start of a window that is at most half gone.

    Last week's counts often come a day late, and that should not cost this week.
    """
    period = study.domain.period
    if not (period and period.clock.dated and study.listing.keeps_up):
        return -np.inf
    now, starts, ends = period.clock.read(today()), period.edges[:-1], period.edges[1:]
    begun = starts[(starts + ends) / 2 >= now] if study.strategy.per_window else starts[:0]
    return float(begun.min(initial=now))
