"""Entering what was found in the field, correcting it, and adding past records."""

from collections.abc import Callable
from functools import partial
from time import monotonic

import streamlit as st

from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.domain.region import Region
from coxbo.errors import InputError
from coxbo.quantities import capital, counted, number
from coxbo.storage.field_results import read_effort
from coxbo.study.evidence.steps import Step, effort_text
from coxbo.study.limits import why_ended
from coxbo.study.study import Study
from coxbo.ui.background import dialog
from coxbo.ui.field.records import add_records, left_out
from coxbo.ui.panels.upload import upload_panel
from coxbo.ui.state import calendar, fieldwork
from coxbo.ui.state.field_workspace import FieldWorkspace
from coxbo.ui.state.jobs import message_of
from coxbo.ui.text import plain
from coxbo.ui.widgets import guarded

# Takes a study, and `found` by name.
Enter = Callable[..., str]

# The second half of a double click may land on the next region's empty form.
_DOUBLE_CLICK_SECONDS = 1.5
_EFFORT_HELP = (
    "The share of the region's events that the look would have seen, such as 25%, 0.25 or, for six "
    "hours of a week, 6/168. Leave it empty if it saw them all."
)


def entry_form(workspace: FieldWorkspace) -> None:
    assert workspace.open_run is not None
    study, labels = workspace.study, workspace.study.domain.labels
    if regions := [workspace.picked] if workspace.picked else list(study.pending):
        with st.container(border=True):
            region = regions[0]
            if len(regions) > 1:
                names = {capital(labels.region(each)): each for each in regions}
                region = names[st.selectbox("One of the list", names, filter_mode=None)]
            verb = "The count for" if calendar.is_overdue(workspace.open_run) else "Look at"
            st.markdown(f"**{verb}** {plain(labels.region(region))}")
            if study.domain.partition:
                st.caption(f"Centre: {labels.centres[region.key[0]]}")
            enter = partial(fieldwork.record, region=region)
            _found_form(workspace, region, "Events found", "Record", enter)
    else:
        why = why_ended(study, len(study.steps))
        remedy = "Click one to choose it, or change the budget or the day to propose from."
        st.caption(f"No region is proposed. {why}. {remedy * bool(study.observed().hidden.any())}")
    notices, budget = calendar.notices(study), study.strategy.budget
    if budget is not None and (over := round((study.spent or 0) - budget, 6)) > 0:
        notices.append(f"The entries cost {number(over)} more than the budget.")
    if notices:
        st.warning(f":small[{plain(' '.join(notices))}]")


def other_entry_form(workspace: FieldWorkspace) -> None:
    study = workspace.study
    near = (*study.pending, *(step.region for step in study.steps[::-1]), study.domain.at(0, 0, 1))
    region = _region_picker(study.domain, near[0], "other")
    _found_form(workspace, region, "Its count", "Enter", partial(fieldwork.record, region=region))


def correction_form(workspace: FieldWorkspace) -> None:
    study, labels = workspace.study, workspace.study.domain.labels
    if not study.steps:
        st.caption("Nothing has been entered yet.")
        return
    steps = {capital(labels.region(step.region)): step for step in study.steps[::-1]}
    step = steps[st.selectbox("Entry", steps)]
    st.caption(f"Step {study.steps.index(step) + 1}: {plain(labels.region(step.region))}")
    region, key = step.region, f"move {step.region.key}"
    if st.toggle("It belongs to another region or window", key=key):
        region = _region_picker(study.domain, region, key)
    enter = partial(fieldwork.correct, region=step.region, move_to=region)
    _found_form(workspace, region, "The right count", "Correct", enter, step)
    if st.button("Remove this entry", type="tertiary"):
        _removal_dialog(workspace, step)


def records_button(workspace: FieldWorkspace) -> None:
    if st.button("Add past records", width="stretch"):
        hint = (
            "All the events of an area and a period that were watched. Say where with a boundary, "
            "and when with From and To. Otherwise they are taken to cover the whole study area, "
            "from their first day to their last. Those from before the study's period become its "
            "history."
        )
        _upload_dialog(workspace, hint, add_records)


def enter_file(region: Region, enter: Enter, study: Study, dataset: Dataset) -> str:
    inside = study.domain.select(dataset.events, region)
    if not len(inside):
        raise InputError(
            f"None of these events lie in {study.domain.labels.region(region)}. Check the file, or "
            "if nothing was found there, enter a count of 0."
        )
    enter(study, found=inside)
    outside = len(dataset.events) - len(inside)
    return f"Recorded {counted(len(inside))}." + left_out(outside, "the region")


def _region_picker(domain: Domain, near: Region, key: str) -> Region:
    (tract, first, last), period = near.key, domain.period
    if domain.partition:
        names = domain.labels.names
        tract = names.index(st.selectbox("Region", names, tract, key=f"{key} region"))
    if period:
        ends = [min(start + period.window, len(period)) for start in range(len(period))]
        spans = [period.clock.span(*period.edges[[k, end]]) for k, end in enumerate(ends)]
        chosen = spans.index(st.selectbox("Window", spans, first, key=f"{key} window"))
        first, last = chosen, ends[chosen]
    return domain.at(tract, first, last)


def _found_form(
    workspace: FieldWorkspace,
    region: Region,
    label: str,
    verb: str,
    enter: Enter,
    old: Step | None = None,
) -> None:
    """Each region has its own fields, so that nothing typed for one can be booked to another."""
    study, name = workspace.study, workspace.study.domain.labels.region(region)
    subject = (old.region.key, old.found, old.effort) if old else region.key
    key, shown = f"{verb} {study.identity} {subject}", effort_text(old.effort) if old else ""

    def with_effort(typed: str) -> Enter:
        # As shown it is rounded, so an effort that was not touched is not passed on.
        return enter if typed == shown else partial(enter, effort=read_effort(typed) or 1.0)

    def submit() -> None:
        count, typed = st.session_state[f"{key} count"], st.session_state[f"{key} effort"]
        if count is None:
            if monotonic() - workspace.changed_at < _DOUBLE_CLICK_SECONDS:
                return
            raise InputError(f"No count is entered for {name}. Type one, or 0 if none was found.")
        if count < 0 or count % 1:
            raise InputError(f"{count:g} is not a count. Type a whole number, 0 or more.")
        workspace.change(partial(with_effort(typed), found=count))

    with st.form(f"{key} form", border=False):
        left, right = st.columns([3, 2], gap="small")
        # A field for whole numbers would cut 2.5 to 2 without a word.
        value = float(old.found) if old else None
        left.number_input(label, value=value, step=1.0, format="%.12g", key=f"{key} count")
        typed = right.text_input(
            "Effort", shown, placeholder="100%", help=_EFFORT_HELP, key=f"{key} effort"
        )
        left, right = st.columns(2, gap="small")
        left.form_submit_button(
            verb, on_click=guarded(workspace, submit), type="primary", width="stretch"
        )
        from_file = right.form_submit_button("Upload", width="stretch")
    if from_file:
        _upload_dialog(
            workspace,
            f"The events found in {name}. Any outside it are left out.",
            lambda study, dataset: enter_file(region, with_effort(typed), study, dataset),
        )


@dialog("Add events from a file", width="large")
def _upload_dialog(
    workspace: FieldWorkspace, hint: str, add: Callable[[Study, Dataset], str]
) -> None:
    st.caption(plain(hint))
    try:
        if (dataset := upload_panel()) is None:
            return
        with st.spinner("Fitting…"):
            workspace.change(lambda study: add(study, dataset))
    except Exception as error:
        st.error(plain(message_of(error)))
        return
    st.rerun()


@dialog("Remove an entry")
def _removal_dialog(workspace: FieldWorkspace, step: Step) -> None:
    name = plain(workspace.study.domain.labels.region(step.region))
    st.write(f"The count of {step.found:,} for {name} will be taken out of the study.")
    if st.button("Remove it", type="primary"):
        removal = partial(fieldwork.remove, region=step.region)
        guarded(workspace, partial(workspace.change, removal))()
        st.rerun()
