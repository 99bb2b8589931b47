"""A page's answer: the board, its progress, and the files to take away."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import streamlit as st

from coxbo.figures.assets import BOARD_SCRIPTS, script
from coxbo.figures.board.parts import Board
from coxbo.figures.board.takeaways import TAKEAWAYS, takeaway, takeaways_of
from coxbo.storage.autosave import file_stem
from coxbo.ui.background import PATIENCE, busy, following, refresh
from coxbo.ui.chart import mount
from coxbo.ui.panels.player import FULL_HEIGHT
from coxbo.ui.state.inquiry import Inquiry
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.workspace import Message

_MOUNT_BOARD = """
export default function ({ parentElement, data, setStateValue }) {
  const root = (parentElement.root ??= parentElement.appendChild(h("div")));
  root.style.height = data.height;
  root.board ??= new Board(root);
  root.board.request = (action) => sendApart(() => setStateValue("action", action));
  loadPlotly(data.plotly).then(() => root.board.receive(data));
}
"""
# The buttons lie beside the board's title.
_STYLE = """<style>
.st-key-board { position: relative; gap: 0; }
.st-key-board > :has(> .st-key-takeaways) { position: absolute; z-index: 6; top: 0; right: 0; }
.st-key-board:has([data-testid="stButtonGroup"]) .cx-board-heading { padding-right: 24rem; }
</style>"""


def board_panel(
    inquiry: Inquiry,
    *,
    key: str,
    message: Message | None = None,
    check: Inquiry | None = None,
    switch: Callable[[], None] | None = None,
) -> None:
    """Draw it after the rest of the page.

    Args:
        message: One from the sidebar's widgets.
        check: Slower work, whose first finding joins this board's when it is ready.
        switch: Draws a widget beside the buttons.
    """
    st.html(_STYLE)
    with st.container(key="board"):
        with st.container(key="takeaways", horizontal=True, width="content", gap="small"):
            if switch:
                switch()
            if inquiry.shown:
                _takeaways(inquiry, inquiry.shown.board, check)
        _board(inquiry, key, message, check)


def _takeaways(inquiry: Inquiry, board: Board, check: Inquiry | None) -> None:
    """Each file is made only when its button is pressed."""
    stem = f"{file_stem(board.dataset.heading)}-{board.subject.lower()}"

    def made(suffix: str) -> bytes:
        checked = check.shown.board.findings[:1] if check and check.shown else ()
        whole = replace(board, findings=[*board.findings, *checked])
        return takeaway(whole, suffix, inquiry.layer)

    def button(suffix: str, **looks: Any) -> None:
        label, kind = TAKEAWAYS[suffix]
        content: Callable[[], bytes] = partial(made, suffix)
        st.download_button(label, content, stem + suffix, kind, on_click="ignore", **looks)

    button(".html", type="primary")
    with st.popover("Export"), st.container(gap=None):
        for suffix in (".png", ".csv", ".gpkg"):
            if suffix in takeaways_of(board):
                button(suffix, type="tertiary")


@following
def _board(inquiry: Inquiry, key: str, message: Message | None, check: Inquiry | None) -> None:
    action, last = st.session_state.get(key, {}).get("action") or {}, f"{key}_answered"
    answered, reply = st.session_state.get(last, (None, None))
    if action and action["id"] != answered:
        try:
            reply = inquiry.act(action)
        except Exception as error:
            reply, message = None, Message(message_of(error), error=True)
        answered = action["id"]
        st.session_state[last] = answered, reply
        if action["type"] == "retry" or inquiry.settle(PATIENCE / 3):
            refresh()
        if check:
            check.settle(PATIENCE / 3 if action["type"] == "wait" and not inquiry.job else 0)
    answer, failure = inquiry.shown, inquiry.message
    said = failure or message
    data = {
        "key": answer and answer.key,
        "board": answer.data if answer and action.get("has") != answer.key else None,
        "busy": busy(inquiry.job),
        "message": said and asdict(said) | {"retry": failure is not None},
        "check": check and _outcome(check),
        "answers": answered,
        "reply": reply,
        "height": FULL_HEIGHT,
    }
    js = script(*BOARD_SCRIPTS) + _MOUNT_BOARD
    mount("board", js, key, data, styles=("board/board.css",), on_action_change=lambda: None)


def _outcome(check: Inquiry) -> dict[str, Any]:
    if check.job:
        return {"text": f"{check.job.text}…", "busy": True}
    if check.shown:
        return {"text": check.shown.board.findings[0]}
    return {"text": f"The model is untested here. {check.message.text if check.message else ''}"}
