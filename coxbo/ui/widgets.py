"""Widgets that show what a workspace holds, rather than holding a value of their own."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from coxbo.ui.background import this_page
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.workspace import Message, Workspace
from coxbo.ui.text import plain
from surrogate.parameters import Parameter


def bound(
    workspace: Workspace,
    widget: Callable[..., Any],
    label: str,
    value: Any,
    change: Callable[[Any], None],
    /,
    **options: Any,
) -> None:
    """A refused change becomes the workspace's message, and the widget goes back to `value`."""
    stem = f"bound_{options.pop('key', label)}"
    # A value that the user did not enter gets a new widget. The browser would go on sending the
    # old one's value for a moment, which would look like a change back.
    renewals = st.session_state.setdefault("renewals", {})
    name = stem + "'" * renewals.get(stem, 0)
    retired = st.session_state.setdefault("retired", {})
    if st.session_state.get(name, value) != value:
        retired[name] = st.session_state[name]
        renewals[stem] = renewals.get(stem, 0) + 1
        name += "'"
    st.session_state[name] = value

    def apply() -> None:
        # A widget that is leaving the page may report its old value, or its last, as a change.
        if st.session_state.get(name, value) not in (value, retired.get(name, value)):
            change(st.session_state[name])

    widget(label, key=name, on_change=guarded(workspace, apply), **options)


def parameter_widget(
    workspace: Workspace,
    parameter: Parameter,
    value: Any,
    change: Callable[[Any], None],
    unit: str = "",
) -> None:
    """The widget that suits a declared parameter."""
    options: dict[str, Any] = {"help": plain(parameter.help.format(unit=unit))}
    ends = {"min_value": parameter.low, "max_value": parameter.high}
    limits = {name: parameter.kind(end) for name, end in ends.items() if end is not None}
    widget: Callable[..., Any] = st.number_input
    if parameter.choices:
        widget = st.selectbox
        options |= {"options": parameter.choices, "filter_mode": None}
    elif parameter.kind is int:
        options |= limits
    elif parameter.exclusive or parameter.default is None or len(limits) < 2:
        options |= {"step": 0.01, "format": "%g"}
    else:
        widget = st.slider
        options |= limits | {"step": 0.1, "format": "%.1f"}
    if parameter.default is None:
        options |= {"value": None, "placeholder": "Automatic"}
    bound(workspace, widget, parameter.label, value, change, **options)


def folded(title: str, *parts: Callable[[], None]) -> None:
    """Drawn only while open, since the browser goes over every widget at every step."""
    with (section := st.expander(title, key=f"folded_{title}", on_change="rerun")):
        for part in parts if section.open else ():
            part()


def guarded(workspace: Workspace, action: Callable[[], None]) -> Callable[[], None]:
    def call() -> None:
        this_page().stale = True
        try:
            action()
        except Exception as error:
            workspace.message = Message(message_of(error), error=True)

    return call
