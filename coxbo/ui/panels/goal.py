"""Choosing the rule and its parameters. A change steers the run; it does not restart it."""

from functools import partial

import streamlit as st

from acquisitions.registry import RULES
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.widgets import bound, parameter_widget


def goal_menu(workspace: Workspace) -> None:
    assert workspace.open_run is not None
    study, rule_now = workspace.open_run.run.study, workspace.open_run.strategy.acquisition
    names = [name for name, rule in RULES.items() if study.domain.period or not rule.needs_time]
    if study.settings.surrogate != "rkhs":
        names = [n for n in names if RULES[n].in_menus]
    bound(
        workspace,
        st.selectbox,
        "Goal",
        rule_now,
        workspace.steer,
        options=list(dict.fromkeys([*names, rule_now])),
        format_func=lambda name: RULES[name].goal,
        filter_mode=None,
    )


def rule_settings(workspace: Workspace) -> None:
    assert workspace.open_run is not None
    study, strategy = workspace.open_run.run.study, workspace.open_run.strategy

    def steer(name: str, value: float | None) -> None:
        workspace.steer(**{name: value})  # type: ignore[arg-type]

    name = strategy.acquisition
    st.caption(f"The `{name}` rule. Its score is the {RULES[name].measure}.")
    unit = study.domain.labels.rate_unit
    for key, parameter in RULES[name].parameters().items():
        value = strategy.parameters[key]
        parameter_widget(workspace, parameter, value, partial(steer, key), unit)


def batch_input(workspace: Workspace) -> None:
    assert workspace.open_run is not None
    if workspace.open_run.run.study.strategy.per_window:
        return
    bound(
        workspace,
        st.number_input,
        "Regions to propose at once",
        workspace.batch,
        workspace.propose,
        min_value=1,
        max_value=max(50, workspace.batch),
        help="Each allows for what the others will teach. All are used before more are chosen.",
    )
