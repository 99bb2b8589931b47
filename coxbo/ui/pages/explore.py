"""The Explore page: step a search through data whose events are all known, but hidden."""

from functools import partial

import streamlit as st

from coxbo.dataset import Dataset
from coxbo.errors import InputError
from coxbo.samples.catalogue import DEFAULT_SAMPLE
from coxbo.study.run import Run
from coxbo.ui import launch
from coxbo.ui.background import PATIENCE
from coxbo.ui.panels.files import data_menu, downloads, runs_menu, show_page, show_run
from coxbo.ui.panels.goal import batch_input, goal_menu, rule_settings
from coxbo.ui.panels.player import player
from coxbo.ui.panels.setup import SetupPanel, surrogates_for
from coxbo.ui.state.addresses import ADDRESS_KEYS, address_of, addressed_run_spec
from coxbo.ui.state.run_spec import RunSpec
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.state.workspace import Message, Workspace
from coxbo.ui.widgets import folded, guarded
from surrogate.registry import SURROGATES
from surrogate.sigmoid.mcmc import MOST_EVENTS


def explore_page() -> None:
    arriving = this_tab().workspace("explore").run_spec is None
    workspace = explore_workspace()
    if arriving and isinstance(workspace.selected().source, Dataset):
        show_page("overview")
    workspace.settle(PATIENCE)
    if workspace.open_run is None and workspace.job is None:
        _fall_back(workspace)
    with st.sidebar:
        data_menu(workspace)
        if workspace.open_run:
            _settings(workspace)
    _show_address(workspace)
    player(workspace, key="explore")


def explore_workspace() -> Workspace:
    """On a tab's first visit, it opens what the address or the command line asked for."""
    workspace = this_tab().workspace("explore")
    if st.session_state.get("explore_opened"):
        return workspace
    st.session_state["explore_opened"] = True
    address = {key: st.query_params[key] for key in ADDRESS_KEYS if key in st.query_params}
    if address and not (workspace.run_spec and address == address_of(workspace.run_spec)):
        try:
            workspace.choose(addressed_run_spec(address))
        except InputError as error:
            workspace.message = Message(str(error), error=True)
    elif workspace.run_spec is None and isinstance(launch.opening, Run):
        if launch.opening.hidden:
            workspace.open(launch.opening.copy())
        elif this_tab().workspace("field").open_run is None:
            show_run(launch.opening.copy())
    elif workspace.run_spec is None:
        workspace.choose(RunSpec(source=launch.opening))
    return workspace


def check_menu(workspace: Workspace) -> None:
    assert workspace.open_run is not None
    study = workspace.open_run.run.study
    others = [name for name in surrogates_for(study) if name != study.settings.surrogate]
    if not others:
        st.caption("No other model can start from a history. Turn off *Earlier events are known*.")
        return
    others.sort(key="laplace".__eq__)
    name = st.selectbox(
        "Check with", others, format_func=lambda name: SURROGATES[name].title, filter_mode=None
    )
    st.button(
        "Check this step",
        on_click=guarded(workspace, lambda: workspace.check(name)),
        width="stretch",
    )
    st.caption("Fits what had been revealed by the step on show, and draws it in green.")
    if name == "sigmoid-mcmc":
        st.caption(f"This one takes at most {MOST_EVENTS} events.")


def _fall_back(workspace: Workspace) -> None:
    """What was asked for could not be opened. Say why, over the usual sample."""
    message = workspace.message
    workspace.start(RunSpec(source=DEFAULT_SAMPLE))
    workspace.settle()
    workspace.message = message or workspace.message


def _settings(workspace: Workspace) -> None:
    setup = SetupPanel(workspace)
    goal_menu(workspace)
    setup.region_size()
    setup.history()
    runs_menu(workspace)
    downloads(workspace)
    folded(
        "Tune the search",
        partial(rule_settings, workspace),
        partial(batch_input, workspace),
        setup.beginning,
    )
    folded("Time, costs and budget", setup.limits)
    folded("Axes and period", setup.extent)
    folded("Model", setup.model)
    folded("Check with another model", partial(check_menu, workspace))


def _show_address(workspace: Workspace) -> None:
    address = (address_of(workspace.run_spec) if workspace.run_spec else {}) | {
        "tab": this_tab().token
    }
    if st.query_params.to_dict() != address:
        st.query_params.from_dict(address)
