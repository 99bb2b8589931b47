"""The paper's experiments: its method beside the default, and the published figures."""

from functools import cache

import pandas as pd
import streamlit as st

from coxbo.figures.lessons import curves_figure
from coxbo.figures.map import map_figure
from coxbo.figures.timeline import timeline_figure
from coxbo.figures.view import Shot
from coxbo.teaching.experiments import EXPERIMENTS, reproduce
from coxbo.teaching.result import HEADINGS, Result
from coxbo.ui.lessons.layout import room, titled
from coxbo.ui.state.jobs import message_of
from coxbo.ui.text import plain


def experiment(name: str) -> None:
    about = EXPERIMENTS[name]
    st.write(
        f"{about.source} of Mei, Imani and Lan (2024). {about.setting} At a terminal: "
        f"`coxbo paper {name}`"
    )
    try:
        with st.spinner("Running both methods", show_time=True):
            result = _fetched(name) if about.needs_download else _shared(name)
    except Exception as error:
        st.error(plain(message_of(error)))
        return
    if result is None:
        return
    if result.runs:
        _searches(name, result)
    for cell, curves in zip(st.columns(3) if result.curves else (), result.curves, strict=True):
        with cell:
            figure = curves_figure(curves)
            titled(curves.title, figure, key=curves.title, height=room(38), legend=True)
    table = pd.DataFrame([map(plain, row) for row in result.rows], columns=HEADINGS)
    st.table(table.set_index(HEADINGS[0]), border="horizontal")
    for about_data in (run.about for run in result.runs[:1]):
        st.caption(plain(about_data.credit))


@cache
def _shared(name: str) -> Result:
    return reproduce(name)


def _fetched(name: str) -> Result | None:
    """Nothing is downloaded unasked. What comes of an upload stays with its own visitor."""
    asked = st.session_state.setdefault("downloads_asked", set())
    left, right = st.columns(2, vertical_alignment="bottom")
    if left.button("Download the data from its publisher, and run"):
        asked.add(name)
    copy = right.file_uploader("Or use your own copy of the publisher's file", key=f"copy_{name}")
    if copy is not None:
        if st.session_state.get("copy_result", (None,))[0] != copy.file_id:
            st.session_state["copy_result"] = copy.file_id, reproduce(name, copy=copy)
        result: Result = st.session_state["copy_result"][1]
        return result
    if name not in asked:
        return None
    # A download that fails is not tried again until the button is pressed again.
    asked.remove(name)
    result = _shared(name)
    asked.add(name)
    return result


def _searches(name: str, result: Result) -> None:
    initial = result.runs[0].study.settings.initial
    last = min(len(run.study.steps) for run in result.runs) - initial
    step = initial + st.slider("Steps chosen", 0, last, last // 2, key=f"steps_{name}", width=420)
    for cell, run, title in zip(st.columns(2), result.runs, HEADINGS[2:], strict=True):
        draw = map_figure if run.study.domain.partition else timeline_figure
        with cell:
            titled(title, draw(Shot(run, step)), key=f"{name}_{title}", height=room(34))
