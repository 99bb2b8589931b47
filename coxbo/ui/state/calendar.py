"""Keeping a field study's proposals ahead of today. Only the app reads the clock for that."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np

from coxbo.ui.state.open_run import OpenRun
from coxbo.ui.state.workspace import Workspace


def today() -> date:
    return date.today()


def keep_up(workspace: Workspace) -> None:
    """Propose no window that began before today. Regions already listed wait for their counts."""
    open_run = workspace.open_run
    assert open_run is not None
    study, period = open_run.run.study, open_run.run.study.domain.period
    if not (period and period.clock.dated and open_run.from_today and open_run.at_end):
        return
    now, since = period.clock.read(today()), study.strategy.propose_from
    starts = period.edges[:-1]
    if ((starts < now) & (starts >= (-np.inf if since is None else since))).any():
        pending, message, frame = study.pending, workspace.message, study.frames.get(open_run.step)
        workspace.steer(propose_from=now)
        study.pending, workspace.message = pending, message
        if frame and not (starts >= now).any():
            # A study that is over needs no new fit, and shows its last step as it was recorded.
            scores = np.full_like(frame.scores, np.nan)
            study.frames[open_run.step] = replace(frame, scores=scores, proposal=None, reasons=())


def is_overdue(open_run: OpenRun) -> bool:
    """Whether a pending region began before today, so that it is no longer a proposal."""
    starts = (region.start for region in open_run.run.study.pending)
    begun = any(isinstance(start, datetime) and start.date() < today() for start in starts)
    return begun and open_run.from_today
