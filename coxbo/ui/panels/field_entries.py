"""Entering what was found in the field, correcting it, and adding past records."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from coxbo.dataset import Dataset
from coxbo.domain.clock import Clock
from coxbo.domain.defaults import period_around
from coxbo.domain.domain import Domain
from coxbo.domain.region import Region
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.study.study import Study
from coxbo.ui.panels.upload import upload_panel
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.workspace import Message, Workspace
from coxbo.ui.text import plain
from coxbo.ui.widgets import guarded

Enter = Callable[[Events | int], object]


def entry_form(workspace: Workspace) -> None:
    study = _study(workspace)
    frame = study.frames.get(len(study.steps))
    proposed = [study.domain.at(*frame.proposal)] if frame and frame.proposal else []
    regions = [workspace.picked] if workspace.picked else list(study.pending) or proposed
    if not regions:
        st.caption("No region is proposed. Click one to choose it, or propose from an earlier day.")
        return
    with st.container(border=True):
        region = regions[0]
        if len(regions) > 1:
            names = {study.domain.labels.region(each): each for each in regions}
            region = names[st.selectbox("Look at one of the batch", names, filter_mode=None)]
        st.markdown(f"**Look at** {plain(study.domain.labels.region(region))}")
        if study.domain.partition:
            st.caption(f"Centre: {study.domain.labels.centres[region.key[0]]}")
        _found_form(workspace, region, "Events found", "Record", partial(study.tell, region))


def correction_form(workspace: Workspace) -> None:
    study = _study(workspace)
    if not study.steps:
        st.caption("Nothing has been entered yet.")
        return
    index = st.selectbox(
        "Entry",
        range(len(study.steps) - 1, -1, -1),
        format_func=lambda index: f"Step {index + 1}: found {study.steps[index].found:,}",
        filter_mode=None,
    )
    region = study.steps[index].region
    st.caption(plain(study.domain.labels.region(region)))
    _found_form(workspace, region, "The right count", "Correct", partial(study.correct, index))


def records_button(workspace: Workspace) -> None:
    if st.button("Add past records", width="stretch"):
        hint = (
            "All the events of an area and a period that were watched. Say where with a boundary, "
            "and when with From and To. Otherwise they are taken to cover the whole study area, "
            "from their first day to their last."
        )
        _upload_dialog(workspace, hint, partial(add_records, _study(workspace)))


def add_records(study: Study, dataset: Dataset) -> str:
    events, start, end = dataset.events, dataset.start, dataset.end
    if events.t is not None:
        clock, keep_strays = Clock.of(events), dataset.keep_strays
        start, end, _ = period_around(clock, events.t, start, end, keep_strays=keep_strays)
    used = study.add_records(events, area=dataset.area, start=start, end=end)
    return f"Added {counted(used, 'past event')}." + _left_out(
        len(events) - used, "what was watched"
    )


def enter_file(domain: Domain, region: Region, enter: Enter, dataset: Dataset) -> str:
    inside = domain.select(dataset.events, region)
    if not len(inside):
        raise InputError(
            f"None of these events lie in {domain.labels.region(region)}. Check the file, or if "
            "nothing was found there, enter a count of 0."
        )
    enter(inside)
    return f"Recorded {counted(len(inside))}." + _left_out(
        len(dataset.events) - len(inside), "the region"
    )


def _left_out(count: int, place: str) -> str:
    return f" Left out {count:,} outside {place}." * bool(count)


def _study(workspace: Workspace) -> Study:
    assert workspace.open_run is not None
    return workspace.open_run.run.study


def _found_form(workspace: Workspace, region: Region, label: str, verb: str, enter: Enter) -> None:
    key = f"field_{verb}"

    def submit() -> None:
        if (count := st.session_state[key]) is None:
            raise InputError("No count is entered. Type one, or 0 if nothing was found.")
        _change(workspace, lambda: enter(count))

    with st.form(f"{key}_form", clear_on_submit=True, border=False):
        st.number_input(label, min_value=0, value=None, key=key)
        left, right = st.columns(2, gap="small")
        left.form_submit_button(
            verb, on_click=guarded(workspace, submit), type="primary", width="stretch"
        )
        from_file = right.form_submit_button("Upload", width="stretch")
    if from_file:
        domain = _study(workspace).domain
        hint = f"The events found in {domain.labels.region(region)}. Any outside it are left out."
        _upload_dialog(workspace, hint, partial(enter_file, domain, region, enter))


@st.dialog("Add events from a file", width="large")
def _upload_dialog(workspace: Workspace, hint: str, add: Callable[[Dataset], str]) -> None:
    st.caption(plain(hint))
    try:
        if (dataset := upload_panel()) is None:
            return
        with st.spinner("Fitting…"):
            workspace.message = Message(str(_change(workspace, lambda: add(dataset))))
    except Exception as error:
        st.error(plain(message_of(error)))
        return
    st.rerun()


def _change(workspace: Workspace, change: Callable[[], object]) -> object:
    """Change the log, then redraw every step that the change outdates, so that a save has them."""
    assert workspace.open_run is not None
    workspace.interrupt()
    study, result = _study(workspace), change()
    workspace.save()
    for step in range(len(study.steps) + 1):
        if step not in study.frames:
            workspace.open_run.checks.pop(step, None)
            study.frame(step)
    workspace.go(len(study.steps))
    return result
