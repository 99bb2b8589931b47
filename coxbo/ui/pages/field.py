"""The Field page: the events are not known in advance, so the user looks and reports."""

from datetime import date, datetime
from functools import partial

import streamlit as st

from coxbo.ui import launch
from coxbo.ui.background import PATIENCE, dialog
from coxbo.ui.field.entries import correction_form, entry_form, other_entry_form, records_button
from coxbo.ui.field.lists import list_buttons
from coxbo.ui.field.setup import setup_form
from coxbo.ui.pages.explore import check_menu
from coxbo.ui.panels.files import downloads, open_dialog, runs_menu
from coxbo.ui.panels.goal import batch_input, goal_menu, rule_settings
from coxbo.ui.panels.limits import budget_input, per_window_input
from coxbo.ui.panels.player import player
from coxbo.ui.panels.saved_studies import saved_list, saved_status
from coxbo.ui.state import fieldwork
from coxbo.ui.state.field_workspace import FieldWorkspace
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.widgets import bound, folded


def field_page() -> None:
    workspace = this_tab().fieldwork
    if workspace.open_run is None:
        with st.container(width=720):
            saved_list("page")
            st.subheader("Plan a search in the field")
            st.write(
                "Give an area and a period. coxbo proposes where and when to look; you look, and "
                "enter what you found."
                + " Every entry is saved, so you can go on another day."
                * (not launch.visitor)
            )
            setup_form(workspace)
            if st.button("Or open a saved run", type="tertiary"):
                open_dialog()
        return
    # The form names the proposal, so it must wait for the fit, but not for other work.
    waiting = workspace.job is not None
    workspace.settle(0 if waiting else PATIENCE)
    if workspace.job and not waiting:
        with st.spinner("Fitting…"):
            workspace.settle()
    with st.sidebar:
        _sidebar(workspace)
    player(workspace, key="field")


def _sidebar(workspace: FieldWorkspace) -> None:
    entry_form(workspace)
    list_buttons(workspace)
    saved_status(workspace)
    goal_menu(workspace)
    _list_length(workspace)
    _propose_from(workspace)
    runs_menu(workspace)
    downloads(workspace)
    left, right = st.columns(2, gap="small")
    if left.button("New study", width="stretch"):
        dialog("Plan another search", width="medium")(setup_form)(workspace)
    if right.button("Open a run", width="stretch"):
        open_dialog()
    records_button(workspace)
    folded("Enter another region", partial(other_entry_form, workspace))
    folded("Correct an entry", partial(correction_form, workspace))
    folded("Rename the study", partial(_name, workspace))
    folded("Tune the search", partial(rule_settings, workspace))
    folded("Time and budget", partial(_limits, workspace))
    folded("Check with another model", partial(check_menu, workspace))


def _name(workspace: FieldWorkspace) -> None:
    title = workspace.kept.run.about.title
    bound(workspace, st.text_input, "The study's name", title, workspace.rename, max_chars=80)


def _list_length(workspace: FieldWorkspace) -> None:
    if workspace.study.strategy.per_window:
        _pace(workspace)
    batch_input(workspace)


def _limits(workspace: FieldWorkspace) -> None:
    if workspace.study.domain.period and not workspace.study.strategy.per_window:
        _pace(workspace)
    budget_input(workspace)


def _pace(workspace: FieldWorkspace) -> None:
    count = workspace.study.strategy.per_window
    per_window_input(workspace, count, lambda count: workspace.steer(per_window=count))


def _propose_from(workspace: FieldWorkspace) -> None:
    study, label = workspace.study, "Propose only from"
    if (period := study.domain.period) is None:
        return

    def change(time: date | float | None) -> None:
        workspace.change(partial(fieldwork.propose_from, time=time))

    time = study.strategy.propose_from
    shown = None if time is None else period.clock.moment(time)
    if period.clock.dated:
        day = shown.date() if isinstance(shown, datetime) else None
        limits = {"min_value": date.min, "max_value": date.max, "format": "YYYY-MM-DD"}
        bound(workspace, st.date_input, label, day, change, value=None, **limits)
    else:
        bound(workspace, st.number_input, label, shown, change, value=None, format="%g")
