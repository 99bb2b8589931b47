"""The widgets for time that moves forward, for costs and for a budget."""

from collections.abc import Callable, Iterable

import streamlit as st

from coxbo.study.choosing.costs import SIZE, Prices
from coxbo.study.settings import Costs
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import plain
from coxbo.ui.widgets import bound

COST_HELP = "Scores are weighed against it. Your own regions can take it from a column."
PER_WINDOW_HELP = (
    "Time then only moves forward, and a window's regions are chosen before any is seen."
)
_ALIKE, _SIZE = "The same as any other", "Its size"


def cost_options(columns: Iterable[str]) -> dict[str, str | Costs | None]:
    """By title, as `Study` takes them."""
    return {_ALIKE: None, _SIZE: SIZE, **{_column_title(name): name for name in columns}}


def cost_title(costs: Costs | None) -> str:
    return _ALIKE if costs is None else _SIZE if costs == SIZE else _column_title(costs.title)


def per_window_input(
    workspace: Workspace, count: int | None, change: Callable[[int | None], None]
) -> None:
    looks = {"min_value": 1, "value": None, "placeholder": "Any, in any order"}
    label = "Regions in each window"
    bound(workspace, st.number_input, label, count, change, help=PER_WINDOW_HELP, **looks)


def budget_input(workspace: Workspace) -> None:
    assert workspace.open_run is not None
    study = workspace.open_run.run.study
    label = f"Budget, in {plain((study.prices() or Prices(study.domain, SIZE)).unit)}"
    looks = {
        "min_value": 0.0,
        "value": None,
        "placeholder": "No limit",
        "format": "%g",
        "step": 1.0,
    }

    def change(budget: float | None) -> None:
        workspace.steer(budget=budget)

    budget = workspace.open_run.strategy.budget
    bound(workspace, st.number_input, label, budget, change, key="budget", **looks)


def _column_title(name: str) -> str:
    return f"Its “{name}”"
