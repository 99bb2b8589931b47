"""The Field page: the events are not known in advance, so the user looks and reports."""

from datetime import date, datetime
from functools import partial

import streamlit as st

from coxbo.ui import launch
from coxbo.ui.pages.explore import check_menu
from coxbo.ui.panels.field_entries import correction_form, entry_form, records_button
from coxbo.ui.panels.field_setup import setup_form
from coxbo.ui.panels.files import downloads, open_dialog, runs_menu
from coxbo.ui.panels.goal import goal_menu, rule_settings
from coxbo.ui.panels.player import player
from coxbo.ui.panels.saved_studies import saved_list, saved_status
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.widgets import bound, folded


def field_page() -> None:
    workspace = this_tab().workspace("field")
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
    # The form names the proposal, so it must wait for the fit.
    workspace.settle(None if workspace.job is None else 0)
    with st.sidebar:
        _sidebar(workspace)
    player(workspace, key="field")


def _sidebar(workspace: Workspace) -> None:
    entry_form(workspace)
    saved_status(workspace)
    goal_menu(workspace)
    _propose_from(workspace)
    runs_menu(workspace)
    downloads(workspace)
    left, right = st.columns(2, gap="small")
    if left.button("New study", width="stretch"):
        st.dialog("Plan another search", width="medium")(setup_form)(workspace)
    if right.button("Open a run", width="stretch"):
        open_dialog()
    records_button(workspace)
    folded("Correct an entry", partial(correction_form, workspace))
    folded("Tune the search", partial(rule_settings, workspace))
    folded("Check with another model", partial(check_menu, workspace))


def _propose_from(workspace: Workspace) -> None:
    assert workspace.open_run is not None
    study, label = workspace.open_run.run.study, "Propose only from"
    if (period := study.domain.period) is None:
        return

    def change(time: date | float | None) -> None:
        workspace.go(len(study.steps))
        workspace.steer(propose_from=time)

    time = study.strategy.propose_from
    shown = None if time is None else period.clock.moment(time)
    if period.clock.dated:
        day = shown.date() if isinstance(shown, datetime) else None
        limits = {"min_value": date.min, "max_value": date.max, "format": "YYYY-MM-DD"}
        bound(workspace, st.date_input, label, day, change, value=None, **limits)
    else:
        bound(workspace, st.number_input, label, shown, change, value=None, format="%g")
