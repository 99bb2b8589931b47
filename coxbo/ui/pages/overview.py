"""The Overview page: all the events at once, by region."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from coxbo.domain.domain import Domain
from coxbo.figures.board.parts import Board
from coxbo.questions.overview.board import overview_board
from coxbo.questions.overview.comparison import AGAINST
from coxbo.questions.overview.overview import HOT_FACTOR, Fits, Overview, check_question
from coxbo.ui.field.from_data import field_button
from coxbo.ui.pages.explore import explore_workspace
from coxbo.ui.panels.board import board_panel
from coxbo.ui.panels.player import PATIENCE
from coxbo.ui.panels.selection import selection_menu
from coxbo.ui.state.inquiry import Inquiry
from coxbo.ui.state.run_spec import RunSpec
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.widgets import bound
from surrogate.posterior import Progress


@dataclass(frozen=True)
class _Question:
    """What is asked of the data of that `source`."""

    source: object
    by: str | None = None
    since: str | None = None
    against: str = "before"
    factor: float = HOT_FACTOR


def overview_page() -> None:
    workspace, tab = explore_workspace(), this_tab()
    inquiry, run_spec = tab.inquiry("overview"), workspace.selected()
    question = tab.kept.get("overview")
    if question is None or question.source != run_spec.source:
        question = _Question(run_spec.source)
    work = partial(_answer, inquiry, run_spec, question)
    inquiry.ask((run_spec.selection, question), f"Fitting {run_spec.title}", work)
    inquiry.settle(PATIENCE / 2)
    with st.sidebar:
        if domain := selection_menu(workspace, inquiry):
            _question_menu(workspace, question, domain)
            field_button(workspace)
    board_panel(inquiry, key="overview", message=workspace.take_message())


def _answer(inquiry: Inquiry, run_spec: RunSpec, question: _Question, progress: Progress) -> Board:
    def fit() -> Fits:
        return Fits.of(*run_spec.subject(progress), progress=progress)

    fits = inquiry.remembered("fits", run_spec.selection, fit)
    if question.by:
        split = partial(fits.split, question.by, progress)
        fits = inquiry.remembered("categories", (run_spec.selection, question.by), split)
    overview = Overview(
        fits, since=question.since, against=question.against, factor=question.factor
    )
    return overview_board(overview)


def _question_menu(workspace: Workspace, question: _Question, domain: Domain) -> None:
    def change(name: str) -> Callable[[Any], None]:
        def apply(value: Any) -> None:
            changes: dict[str, Any] = {name: value.strip() or None if name == "since" else value}
            changed = replace(question, **changes)
            check_question(domain, changed.since, changed.against, changed.factor)
            this_tab().kept["overview"] = changed

        return apply

    dataset = workspace.selected().unfiltered
    looks: dict[str, Any]
    if dataset and (columns := list(dataset.events.attributes)):
        looks = {"options": columns, "index": None, "placeholder": "All events together"}
        bound(workspace, st.selectbox, "Compare kinds by", question.by, change("by"), **looks)
    if domain.period:
        hint = {
            "placeholder": "The last 25% of the period",
            "help": "Where the recent period starts.",
        }
        bound(
            workspace, st.text_input, "Change since", question.since or "", change("since"), **hint
        )
        options = [each for each in AGAINST if domain.period.clock.dated or each != "year"]
        looks = {"options": options, "format_func": lambda each: AGAINST[each].capitalize()}
        bound(
            workspace,
            st.selectbox,
            "Against",
            question.against,
            change("against"),
            filter_mode=None,
            **looks,
        )
    if domain.partition:
        looks = {"min_value": 1.0, "step": 0.5, "format": "%g"}
        label = "Hot above, × the whole area's rate"
        bound(workspace, st.number_input, label, question.factor, change("factor"), **looks)
