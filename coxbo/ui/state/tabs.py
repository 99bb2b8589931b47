"""Each browser tab's own state, and how it outlives a reload.

A tab's address holds a token. Whoever arrives with one gets a copy of that tab's state and a new
token, so a reloaded tab goes on where it was and a duplicated one shares nothing but its field
studies, of which there is only ever one each.
"""

import secrets
import threading
from collections import OrderedDict
from dataclasses import dataclass, field
from typing import Any, cast

import streamlit as st

from coxbo.ui import launch
from coxbo.ui.state.field_workspace import FieldWorkspace
from coxbo.ui.state.inquiry import Inquiry
from coxbo.ui.state.workspace import Workspace

_MOST_TABS = 24
_TABS: OrderedDict[str, "Tab"] = OrderedDict()
_LOCK = threading.Lock()


@dataclass(eq=False)
class Tab:
    """Attributes:
    workspaces, inquiries: By the name of their page.
    kept: Whatever else a page wants after a reload. Copies share the values, so replace them.
    """

    workspaces: dict[str, Workspace] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)
    inquiries: dict[str, Inquiry] = field(default_factory=dict)
    token: str = field(default_factory=lambda: secrets.token_urlsafe(9))

    def inquiry(self, name: str) -> Inquiry:
        return self.inquiries.setdefault(name, Inquiry())

    def workspace(self, name: str) -> Workspace:
        new = FieldWorkspace(saves=launch.visitor is None) if name == "field" else Workspace()
        return self.workspaces.setdefault(name, new)

    @property
    def fieldwork(self) -> FieldWorkspace:
        return cast(FieldWorkspace, self.workspace("field"))


def this_tab() -> Tab:
    with _LOCK:
        if "tab" not in st.session_state:
            old = _continued()
            workspaces = {
                name: workspace.copy() for name, workspace in list(old.workspaces.items())
            }
            inquiries = {name: each.copy() for name, each in list(old.inquiries.items())}
            st.session_state["tab"] = Tab(workspaces, dict(old.kept), inquiries)
        tab: Tab = st.session_state["tab"]
        _TABS[tab.token] = tab
        _TABS.move_to_end(tab.token)
        if len(_TABS) > _MOST_TABS:
            # Tabs that only looked go first, so that they cannot crowd out one with work in it.
            del _TABS[min(list(_TABS)[:-4], key=lambda token: _has_work(_TABS[token]))]
    if st.query_params.get("tab") != tab.token:
        st.query_params["tab"] = tab.token
    return tab


def _continued() -> Tab:
    if launch.visitor and not st.query_params:
        # In a class this process serves one person, who has come back to the bare address.
        return next(filter(_has_work, reversed(_TABS.values())), Tab())
    return _TABS.get(st.query_params.get("tab", ""), Tab())


def _has_work(tab: Tab) -> bool:
    return any(map(tab.kept.get, ("captions", "game", "comparison"))) or any(
        open_run.worth_keeping
        for workspace in list(tab.workspaces.values())
        for open_run in workspace.open_runs
    )
