"""A page's answer: the board, its progress, and the files to take away."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import streamlit as st

from coxbo.figures.assets import BOARD_SCRIPTS, script
from coxbo.figures.board.parts import Board
from coxbo.figures.board.takeaways import MAPPED, TAKEAWAYS, takeaway
from coxbo.storage.autosave import file_stem
from coxbo.ui.chart import mount
from coxbo.ui.panels.player import FULL_HEIGHT, PATIENCE
from coxbo.ui.state.inquiry import Inquiry
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.workspace import Message

_MOUNT_BOARD = """
export default function ({ parentElement, data, setStateValue }) {
  const root = (parentElement.root ??= parentElement.appendChild(h("div")));
  root.style.height = data.height;
  root.board ??= new Board(root);
  root.board.request = (action) => setStateValue("action", action);
  loadPlotly(data.plotly).then(() => root.board.receive(data));
}
"""
# The buttons lie beside the board's title.
_STYLE = """<style>
.st-key-board { position: relative; gap: 0; }
.st-key-board > :has(> .st-key-takeaways) { position: absolute; z-index: 6; top: 0; right: 0; }
</style>"""


def board_panel(inquiry: Inquiry, *, key: str, message: Message | None = None) -> None:
    """Draw it after the rest of the page. `message` is one from the sidebar's widgets."""
    st.html(_STYLE)
    with st.container(key="board"):
        with st.container(key="takeaways", horizontal=True, width="content", gap="small"):
            if inquiry.answer:
                _takeaways(inquiry, inquiry.answer.board)
        _board(inquiry, key, message)


def _takeaways(inquiry: Inquiry, board: Board) -> None:
    """Each file is made only when its button is pressed."""
    stem = f"{file_stem(board.dataset.heading)}-{board.subject.lower()}"

    def made(suffix: str) -> bytes:
        return takeaway(board, suffix, inquiry.layer)

    def button(suffix: str, **looks: Any) -> None:
        label, kind = TAKEAWAYS[suffix]
        content: Callable[[], bytes] = partial(made, suffix)
        st.download_button(label, content, stem + suffix, kind, on_click="ignore", **looks)

    button(".html", type="primary")
    with st.popover("Export"), st.container(gap=None):
        for suffix in (".png", ".csv", ".gpkg"):
            if board.layers or suffix not in MAPPED:
                button(suffix, type="tertiary")


@st.fragment
def _board(inquiry: Inquiry, key: str, message: Message | None) -> None:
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
            st.rerun()
    answer, job, failure = inquiry.answer, inquiry.job, inquiry.message
    said = failure or message
    data = {
        "key": answer and answer.key,
        "board": answer.data if answer and action.get("has") != answer.key else None,
        "busy": job and {"text": job.text, "share": job.share},
        "message": said and asdict(said) | {"retry": failure is not None},
        "answers": answered,
        "reply": reply,
        "height": FULL_HEIGHT,
    }
    js = script(*BOARD_SCRIPTS) + _MOUNT_BOARD
    mount("board", js, key, data, styles=("board/board.css",), on_action_change=lambda: None)
