"""The paper's experiments: its method beside the default, and the published figures."""

from typing import IO

import pandas as pd
import streamlit as st

from coxbo.figures.lessons import curves_figure
from coxbo.figures.step import layers
from coxbo.figures.step.map import map_figure
from coxbo.figures.step.timeline import timeline_figure
from coxbo.figures.step.view import Shot
from coxbo.study.run import CRIME_NOTE
from coxbo.teaching.experiments import EXPERIMENTS, reproduce
from coxbo.teaching.result import HEADINGS, Result
from coxbo.ui.chart import chart
from coxbo.ui.lessons.layout import room, titled
from coxbo.ui.state.jobs import message_of
from coxbo.ui.text import plain

_RESULTS: dict[str, Result] = {}


def experiment(name: str) -> None:
    about = EXPERIMENTS[name]
    st.write(
        f"{about.source} of Mei, Imani and Lan (2024). {about.setting} At a terminal: "
        f"`coxbo paper {name}`"
    )
    try:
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
        st.caption(plain(f"{CRIME_NOTE * about_data.is_crime} {about_data.credit}".strip()))


def _shared(name: str) -> Result:
    if name not in _RESULTS:
        _RESULTS[name] = _run(name)
    return _RESULTS[name]


def _run(name: str, copy: IO[bytes] | None = None) -> Result:
    bar = st.empty()

    def progress(share: float) -> None:
        bar.progress(min(share, 1.0), "Running both methods")

    try:
        return reproduce(name, copy=copy, progress=progress)
    finally:
        bar.empty()


def _fetched(name: str) -> Result | None:
    """Nothing is downloaded unasked. What comes of an upload stays with its own visitor."""
    asked = st.session_state.setdefault("downloads_asked", set())
    left, right = st.columns(2, vertical_alignment="bottom")
    if left.button("Download the data from its publisher, and run"):
        asked.add(name)
    copy = right.file_uploader("Or use your own copy of the publisher's file", key=f"copy_{name}")
    if copy is not None:
        if st.session_state.get("copy_result", (None,))[0] != copy.file_id:
            st.session_state["copy_result"] = copy.file_id, _run(name, copy)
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
    initial = result.runs[0].study.initial
    last = min(len(run.study.steps) for run in result.runs) - initial
    step = initial + st.slider("Steps chosen", 0, last, last // 2, key=f"steps_{name}", width=420)
    for cell, run, title in zip(st.columns(2), result.runs, HEADINGS[2:], strict=True):
        shot, key = Shot(run, step), f"{name}_{title}"
        with cell:
            if shot.domain.partition is None:
                titled(title, timeline_figure(shot), key=key, height=room(34))
            else:
                titled(title, map_figure(shot, proposals=False), key=f"{key}_map", height=room(34))
                st.caption(plain(layers.caption(shot)))
                chart(timeline_figure(shot), key=key, height=150)
