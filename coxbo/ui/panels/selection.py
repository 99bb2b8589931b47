"""The data, regions, filters and period, for a page that puts a question to all the events."""

from collections.abc import Callable

import streamlit as st

from coxbo.domain.domain import Domain
from coxbo.selection import Selected
from coxbo.ui.panels.files import data_menu
from coxbo.ui.state.inquiry import Inquiry
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import time_as_typed
from coxbo.ui.widgets import bound


def selection_menu(workspace: Workspace, inquiry: Inquiry) -> Selected | None:
    """Every choice holds on every page. Returns the last that was cut, if it is of these data."""
    run_spec, selected = workspace.selected(), inquiry.selected
    dataset = run_spec.unfiltered
    if selected and selected.dataset.title != (dataset or run_spec).title:
        selected = None
    data_menu(workspace, selected.domain if selected else None)
    if dataset and selected:
        _period_and_tiles(workspace, selected.domain)
    return selected


def _period_and_tiles(workspace: Workspace, domain: Domain) -> None:
    run_spec = workspace.selected()

    def change(name: str) -> Callable[[float | str | None], None]:
        return lambda value: workspace.choose(*run_spec.with_extent(name, value, domain.period))

    if period := domain.period:
        ends = ("start", "From", period.start), ("end", "Before", period.end)
        for cell, (name, label, time) in zip(st.columns(2, gap="small"), ends, strict=True):
            given = run_spec.domain.get(name)
            shown = given if isinstance(given, str) else time_as_typed(period.clock, time)
            bound(workspace, cell.text_input, label, shown, change(name))
    if (tiles := domain.partition) and not tiles.names:
        size, label = (
            run_spec.domain.get("tile") or tiles.size,
            "Tile" + ", km" * tiles.plane.geographic,
        )
        looks = {"value": None, "format": "%g", "step": float(f"{size / 10:.1g}")}
        bound(workspace, st.number_input, label, size, change("tile"), key="tile", **looks)
