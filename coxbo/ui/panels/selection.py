"""The data, regions, filters and period, for a page that puts a question to all the events."""

from collections.abc import Callable

import streamlit as st

from coxbo.domain.domain import Domain
from coxbo.ui.panels.files import data_menu
from coxbo.ui.state.inquiry import Inquiry
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import time_as_typed
from coxbo.ui.widgets import bound


def selection_menu(
    workspace: Workspace, inquiry: Inquiry, records: Domain | None = None
) -> Domain | None:
    """Every choice holds on every page. Returns the domain, once these data have had an answer.

    Args:
        records: The selection's own domain, where the answer is about another period.
    """
    dataset, board = workspace.selected().unfiltered, inquiry.latest
    known = inquiry.answer or (board and dataset and board.dataset.title == dataset.title)
    domain = records or (board.domain if board and known else None)
    data_menu(workspace, domain)
    if dataset and domain:
        _period_and_tiles(workspace, domain)
    return domain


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
