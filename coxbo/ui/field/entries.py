"""Entering what was found in the field, correcting it, and adding past records."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.domain.region import Region
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.study.limits import why_ended
from coxbo.study.study import Study
from coxbo.ui.field.records import add_records, left_out
from coxbo.ui.panels.upload import upload_panel
from coxbo.ui.state.calendar import is_overdue
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.workspace import Message, Workspace
from coxbo.ui.text import plain
from coxbo.ui.widgets import guarded

Enter = Callable[[Events | int], object]


def entry_form(workspace: Workspace) -> None:
    study = _study(workspace)
    regions = [workspace.picked] if workspace.picked else list(study.pending)
    if not regions:
        why = why_ended(study, len(study.steps))
        remedy = "Click one to choose it, or change the budget or the day to propose from."
        st.caption(f"No region is proposed. {why}. {remedy * bool(study.observed().hidden.any())}")
        return
    with st.container(border=True):
        region = regions[0]
        if len(regions) > 1:
            names = {study.domain.labels.region(each): each for each in regions}
            region = names[st.selectbox("One of the list", names, filter_mode=None)]
        assert workspace.open_run is not None
        verb = "The count for" if is_overdue(workspace.open_run) else "Look at"
        st.markdown(f"**{verb}** {plain(study.domain.labels.region(region))}")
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
            "from their first day to their last. Those from before the study's period become its "
            "history."
        )
        _upload_dialog(workspace, hint, partial(add_records, _study(workspace)))


def enter_file(domain: Domain, region: Region, enter: Enter, dataset: Dataset) -> str:
    inside = domain.select(dataset.events, region)
    if not len(inside):
        raise InputError(
            f"None of these events lie in {domain.labels.region(region)}. Check the file, or if "
            "nothing was found there, enter a count of 0."
        )
    enter(inside)
    return f"Recorded {counted(len(inside))}." + left_out(
        len(dataset.events) - len(inside), "the region"
    )


def _study(workspace: Workspace) -> Study:
    assert workspace.open_run is not None
    return workspace.open_run.run.study


def _found_form(workspace: Workspace, region: Region, label: str, verb: str, enter: Enter) -> None:
    key = f"field_{verb}"

    def submit() -> None:
        if (count := st.session_state[key]) is None:
            raise InputError("No count is entered. Type one, or 0 if nothing was found.")
        change_log(workspace, lambda: enter(count))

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
            workspace.message = Message(str(change_log(workspace, lambda: add(dataset))))
    except Exception as error:
        st.error(plain(message_of(error)))
        return
    st.rerun()


def change_log(workspace: Workspace, change: Callable[[], object]) -> object:
    """Change the log, then redraw every step that the change outdates, so that a save has them."""
    open_run = workspace.open_run
    assert open_run is not None
    workspace.interrupt()
    study, before, listed = open_run.run.study, open_run.run.study.steps, open_run.run.study.pending
    kept = open_run.issued or is_overdue(open_run)
    result = change()
    corrected = [step for step, old in enumerate(before) if study.steps[step] is not old]
    if kept:
        hidden = study.observed().hidden
        study.pending = tuple(
            each for each in listed if hidden[each.key[0], slice(*each.key[1:])].all()
        )
    elif corrected or len(listed) == 1:
        study.pending = ()
    workspace.save()
    for step in range(len(study.steps) + 1):
        if step not in study.frames:
            open_run.checks.pop(step, None)
            study.frame(step)
    if corrected:
        study.forecast_again(corrected[0])
    workspace.go(len(study.steps))
    return result
