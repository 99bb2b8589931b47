"""What the reader does in the player, applied to a workspace."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from coxbo.domain.region import Key
from coxbo.errors import InputError
from coxbo.figures.step.view import Shot, panel_at
from coxbo.study.choosing.offer import Offer
from coxbo.ui.state.workspace import Workspace


def shot_of(workspace: Workspace) -> Shot:
    assert workspace.open_run is not None
    check = workspace.open_run.checks.get(workspace.open_run.step)
    second = (check.title, check.surface) if check else None
    picked = workspace.picked.key if workspace.picked else None
    run, step = workspace.open_run.run, workspace.open_run.step
    return Shot(run, step, workspace.view, second, picked, workspace.rationale)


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
            if action["name"] == "asking":
                workspace.picked = None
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
    offer = shot.run.study.offer(shot.step)
    starts = offer.candidates.first[offer.candidates.tract == tile]
    if offer.window is not None and shot.proposals:
        # A list that awaits its counts is of an earlier window than the one on offer.
        starts = np.array([shot.proposals[0][1]])
    allowed = np.isin(offered.first[rows], starts)
    _choose(workspace, offered.key(rows[np.lexsort((-scores, ~allowed))[0]]))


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
    _choose(workspace, offered.key(row))


def _choose(workspace: Workspace, key: Key) -> None:
    assert workspace.open_run is not None
    run, region = workspace.open_run.run, workspace.open_run.run.study.domain.at(*key)
    if run.hidden is None:
        if not workspace.open_run.at_end:
            raise InputError("Go to the last step before you choose a region.")
        workspace.picked = None if region == workspace.picked else region
        workspace.revision += 1
    elif workspace.view.asking:
        workspace.picked = None if region == workspace.picked else region
    elif (
        not workspace.open_run.at_end and run.study.steps[workspace.open_run.step].region.key == key
    ):
        workspace.forward()
    else:
        _check_allowed(run.study.offer(workspace.open_run.step), key)
        workspace.reveal(region)


def _check_allowed(offer: Offer, key: Key) -> None:
    """A search of known events keeps to its limits, even by hand."""
    if offer.row(key) is not None:
        return
    if offer.window not in (None, key[1]):
        raise InputError("Time only moves forward. Click a region of the proposed window.")
    if offer.left < np.inf:
        raise InputError("That region costs more than is left. Click another, or raise the budget.")
