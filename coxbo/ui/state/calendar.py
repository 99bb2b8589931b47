"""Keeping a field study's proposals ahead of today. Only the app reads the clock for that."""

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
        pending, message = study.pending, workspace.message
        workspace.steer(propose_from=now)
        study.pending, workspace.message = pending, message


def is_overdue(open_run: OpenRun) -> bool:
    """Whether a pending region began before today, so that it is no longer a proposal."""
    starts = (region.start for region in open_run.run.study.pending)
    begun = any(isinstance(start, datetime) and start.date() < today() for start in starts)
    return begun and open_run.from_today
