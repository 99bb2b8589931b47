"""The player: map, timeline, words and transport for the run on a workspace."""

from dataclasses import asdict
from typing import Any

import streamlit as st

from coxbo.figures.assets import PLAYER_SCRIPTS, script
from coxbo.figures.diagnostics import check_summary
from coxbo.figures.step.scene import Scene, scene_of
from coxbo.study.limits import why_ended
from coxbo.ui.background import PATIENCE, busy, following, refresh, this_page
from coxbo.ui.chart import mount
from coxbo.ui.state.actions import act, shot_of
from coxbo.ui.state.calendar import is_overdue
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.workspace import Message, Workspace
from coxbo.ui.wording import in_app

FULL_HEIGHT = "calc(100vh - 4.4rem)"

_MOUNT_PLAYER = """
export default function ({ parentElement, data, setStateValue }) {
  const root = (parentElement.root ??= parentElement.appendChild(h("div")));
  root.style.height = data.height;
  root.player ??= new Player(root);
  root.player.request = (action) => sendApart(() => setStateValue("action", action));
  loadPlotly(data.plotly).then(() => root.player.receive(data));
}
"""


def player(workspace: Workspace, *, key: str, height: str = FULL_HEIGHT) -> None:
    """Draw the player, after the rest of the page. Its actions rerun nothing but itself."""
    _player(workspace, key, height, _surroundings(workspace))


def _surroundings(workspace: Workspace) -> tuple[object, ...]:
    """Differs once the rest of the page is out of date, as at a step with another goal."""
    return workspace.revision, workspace.open_run and workspace.open_run.strategy


@following
def _player(workspace: Workspace, key: str, height: str, drawn: tuple[object, ...]) -> None:
    action, answered = st.session_state.get(key, {}).get("action") or {}, f"{key}_answered"
    scene = None
    try:
        if action and action["id"] != st.session_state.get(answered):
            st.session_state[answered] = action["id"]
            act(workspace, action)
        workspace.settle(PATIENCE / 3 if action.get("type") == "wait" else PATIENCE)
        if workspace.drawable and (_surroundings(workspace) == drawn or this_page().dialog_open):
            scene = _scene(workspace)
    except Exception as error:
        workspace.message = Message(message_of(error), error=True)
    if _surroundings(workspace) != drawn:
        refresh()
    data: dict[str, Any] = {
        "scene": scene,
        "busy": busy(workspace.job),
        "message": workspace.message and asdict(workspace.message),
        "answers": st.session_state.get(answered),
        "height": height,
    }
    mount("player", script(*PLAYER_SCRIPTS) + _MOUNT_PLAYER, key, data, on_action_change=_ignore)
    workspace.look_ahead()


def _ignore() -> None:
    """Streamlit keeps only the state that has a callback."""


def _scene(workspace: Workspace) -> Scene:
    assert workspace.open_run is not None
    shot, check = shot_of(workspace), workspace.open_run.checks.get(workspace.open_run.step)
    replay, thing = shot.run.hidden is not None, shot.domain.labels.noun
    hint = f"Or click any {thing} to {'reveal' if replay else 'choose'} it."
    if not shot.proposals:
        hint = "No region is left to propose."
        if shot.observed.hidden.any():
            hint += f" {why_ended(shot.run.study, shot.step)}."
    elif replay and shot.view.asking:
        hint = f"Click any {thing} to see its score."
    elif not workspace.open_run.at_end:
        hint = f"Or click another {thing} to branch from here." * replay
    scene = scene_of(shot)
    return scene | {
        "warnings": list(map(in_app, scene["warnings"])),
        "live": replay,
        "clickable": True,
        "hint": hint,
        "field": not replay,
        "asking": shot.view.asking if replay else None,
        "overdue": not replay and workspace.open_run.at_end and is_overdue(workspace.open_run),
        "revision": workspace.revision,
        "check": check and check_summary(shot, check.diagnostics),
    }
