"""What the reader does in the player, applied to a workspace."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from coxbo.domain.region import Key
from coxbo.errors import InputError
from coxbo.figures.view import Shot, panel_at
from coxbo.ui.state.workspace import Workspace


def shot_of(workspace: Workspace) -> Shot:
    assert workspace.open_run is not None
    check = workspace.open_run.checks.get(workspace.open_run.step)
    second = (check.title, check.surface) if check else None
    picked = workspace.picked.key if workspace.picked else None
    return Shot(workspace.open_run.run, workspace.open_run.step, workspace.view, second, picked)


def act(workspace: Workspace, action: Mapping[str, Any]) -> None:
    """While a job is under way, the only action is to stop it."""
    if workspace.job and action["type"] == "stop":
        workspace.job.abandon()
    if workspace.job or workspace.open_run is None or action["type"] in ("wait", "stop"):
        return
    workspace.message = None
    match action["type"]:
        case "next":
            workspace.forward()
        case "back":
            workspace.go(workspace.open_run.step - 1)
        case "go":
            workspace.go(int(action["step"]))
        case "reset" if workspace.run_spec:
            workspace.start(workspace.run_spec, "reset" * workspace.open_run.worth_keeping)
        case "set":
            workspace.view = replace(workspace.view, **{action["name"]: action["value"]})
        case "map" if workspace.drawable:
            _click_map(workspace, action["x"], action["y"])
        case "timeline" if workspace.drawable:
            _click_timeline(workspace, action["x"])


def _click_map(workspace: Workspace, x: float, y: float) -> None:
    shot = shot_of(workspace)
    assert shot.domain.partition is not None
    tile = int(shot.domain.partition.locate(np.array([x], float), np.array([y], float))[0])
    if tile < 0:
        return
    offered = shot.observed.candidates()
    here = (offered.tract == tile) & (offered.first < shot.slices.stop)
    here &= offered.last > shot.slices.start
    starts_here = here & (offered.first >= shot.slices.start)
    rows = np.flatnonzero(starts_here if starts_here.any() else here)
    if not len(rows):
        when = "" if shot.panel is None else " for this window"
        raise InputError(
            f"That {shot.domain.labels.noun} is already revealed{when}. Click another."
        )
    scores = np.nan_to_num(shot.frame.scores[tile, offered.first[rows]], nan=-np.inf)
    row = rows[scores.argmax()]
    _choose(workspace, (tile, int(offered.first[row]), int(offered.last[row])))


def _click_timeline(workspace: Workspace, time: float) -> None:
    shot = shot_of(workspace)
    period = shot.domain.period
    assert period is not None
    if not period.start <= time < period.end:
        return
    if shot.domain.partition:
        panel = panel_at(shot.domain, time)
        workspace.view = replace(
            workspace.view, window="whole" if panel == workspace.view.window else panel
        )
        return
    offered = shot.observed.candidates()
    starts, ends = period.edges[offered.first], period.edges[offered.last]
    rows = np.flatnonzero((starts <= time) & (time < ends))
    if not len(rows):
        raise InputError("That window is already revealed. Click another.")
    row = rows[np.abs((starts + ends)[rows] / 2 - time).argmin()]
    _choose(workspace, (0, int(offered.first[row]), int(offered.last[row])))


def _choose(workspace: Workspace, key: Key) -> None:
    assert workspace.open_run is not None
    run, region = workspace.open_run.run, workspace.open_run.run.study.domain.at(*key)
    if run.hidden is None:
        if not workspace.open_run.at_end:
            raise InputError("Go to the last step before you choose a region.")
        workspace.picked = region
        workspace.revision += 1
    elif (
        not workspace.open_run.at_end and run.study.steps[workspace.open_run.step].region.key == key
    ):
        workspace.forward()
    else:
        workspace.reveal(region)
