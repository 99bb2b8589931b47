"""The page of any question: the selection and its options, beside its board."""

from functools import partial

import streamlit as st

from coxbo.questions.question import Question
from coxbo.questions.registry import QUESTIONS
from coxbo.selection import Selected
from coxbo.ui.background import PATIENCE
from coxbo.ui.field.from_data import field_button
from coxbo.ui.pages.explore import explore_workspace
from coxbo.ui.panels.board import board_panel
from coxbo.ui.panels.question import Values, option_widgets, question_of
from coxbo.ui.panels.selection import selection_menu
from coxbo.ui.state.run_spec import RunSpec
from coxbo.ui.state.tabs import this_tab


def question_page(kind: type[Question]) -> None:
    workspace, tab = explore_workspace(), this_tab()
    run_spec, main = workspace.selected(), tab.inquiry(kind.name)
    values = _values(kind, run_spec)
    checks = [each for each in QUESTIONS if each.verifies == kind.name]
    views = {each.name.title(): each for each in (kind, *checks)}
    for each in views.values():
        inquiry, after = tab.inquiry(each.name), None if each is kind else main
        inquiry.put(question_of(each, values), run_spec, after)
        inquiry.settle(0 if after else PATIENCE / 2)
    switch = f"{kind.name}_view"
    view = views.get(st.session_state.get(switch) or "", kind)
    inquiry = tab.inquiry(view.name)

    def change(selected: Selected, changed: Values) -> None:
        changed = {**_values(kind, run_spec), **changed}
        question_of(view, changed).check(selected)
        tab.kept[kind.name] = run_spec.source, changed

    def draw_switch() -> None:
        # A second click on the chosen view would leave neither chosen.
        st.session_state[switch] = view.name.title()
        st.segmented_control("Show", list(views), key=switch, label_visibility="collapsed")

    with st.sidebar:
        if selected := selection_menu(workspace, main):
            option_widgets(
                workspace,
                view,
                values,
                partial(change, selected),
                domain=selected.domain,
                events=selected.dataset.events,
                settled=inquiry.shown.answer.settled if inquiry.shown else {},
            )
            field_button(workspace, getattr(question_of(kind, values), "window", None))
    board_panel(
        inquiry,
        key=view.name,
        message=workspace.take_message(),
        check=tab.inquiry(checks[0].name) if checks and view is kind else None,
        switch=draw_switch if checks else None,
    )


def _values(kind: type[Question], run_spec: RunSpec) -> Values:
    """Other data start from the defaults."""
    source, values = this_tab().kept.get(kind.name, (None, {}))
    return values if source == run_spec.source else {}
