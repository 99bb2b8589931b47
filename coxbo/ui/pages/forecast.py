"""The Forecast page: what comes next, and how well that would have gone in the past."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.figures.board.parts import Board
from coxbo.questions.forecast.backtest import Backtest
from coxbo.questions.forecast.backtest_board import backtest_board
from coxbo.questions.forecast.board import forecast_board
from coxbo.questions.forecast.forecasts import Forecasts
from coxbo.questions.forecast.setting import Setting, Windows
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

_VIEWS = ("Forecast", "Backtest")
_MOST_WINDOWS = 260


@dataclass(frozen=True)
class _Question:
    """What is asked of the data of that `source`. None stands for the default."""

    source: object
    as_of: str | None = None
    window: float | None = None
    windows: int = 1
    tested: int | None = None


@dataclass(frozen=True)
class _Work:
    """The stages that the forecast and its backtest share are remembered by the former."""

    inquiry: Inquiry
    run_spec: RunSpec
    question: _Question

    @property
    def key(self) -> Hashable:
        return self.run_spec.selection, self.question.as_of, self.question.window

    def forecast(self, progress: Progress) -> Board:
        return forecast_board(Forecasts(*self._setting(progress), self.question.windows, progress))

    def backtest(self, progress: Progress) -> Board:
        # The forecast gets the machine first.
        while (job := self.inquiry.job) and not job.wait(0.2):
            progress(0)
        dataset, setting = self._setting(progress)
        count = self.question.tested or setting.usual_tests
        return backtest_board(Backtest(dataset, setting, count, progress=progress))

    def frame(self, dataset: Dataset) -> Windows:
        extent, question = self.run_spec.domain, self.question
        date = question.as_of or extent.get("end")
        return Windows.at(dataset, date, question.window, extent.get("start"))

    def _setting(self, progress: Progress) -> tuple[Dataset, Setting]:
        run_spec, remembered = self.run_spec, self.inquiry.remembered
        dataset, domain = remembered(
            "subject", run_spec.selection, partial(run_spec.subject, progress)
        )

        def cut(known: Dataset) -> Domain:
            return domain if self.question.as_of is None else run_spec.regions_for(known)

        def setting() -> Setting:
            ends: dict[str, Any] = {name: run_spec.domain.get(name) for name in ("start", "end")}
            return Setting.of(dataset, cut, self.frame(dataset), **ends)

        return dataset, remembered("setting", self.key, setting)


def forecast_page() -> None:
    workspace, tab = explore_workspace(), this_tab()
    run_spec, question = workspace.selected(), tab.kept.get("forecast")
    if question is None or question.source != run_spec.source:
        question = _Question(run_spec.source)
    ahead, tested = tab.inquiry("forecast"), tab.inquiry("backtest")
    work = _Work(ahead, run_spec, question)
    ahead.ask((work.key, question.windows), f"Forecasting {run_spec.title}", work.forecast)
    tested.ask((work.key, question.tested), "Testing the model on past windows", work.backtest)
    ahead.settle(PATIENCE / 2)
    tested.settle(0)
    testing = st.session_state.get("forecast_view") == "Backtest"
    with st.sidebar:
        dataset, domain = ahead.recalled("subject") or (None, None)
        chosen = run_spec.unfiltered
        if dataset and not (ahead.answer or (chosen and chosen.title == dataset.title)):
            dataset = domain = None
        selection_menu(workspace, ahead, domain)
        if dataset and dataset.events.t is not None:
            _question_menu(workspace, work, dataset, testing=testing)
            field_button(workspace, question.window)
    looks: dict[str, Any] = {"message": workspace.take_message(), "switch": _switch}
    if testing:
        board_panel(tested, key="backtest", **looks)
    else:
        board_panel(ahead, key="forecast", check=tested, **looks)


def _switch() -> None:
    # A second click on the chosen view would leave neither chosen.
    st.session_state["forecast_view"] = st.session_state.get("forecast_view") or _VIEWS[0]
    st.segmented_control("Show", _VIEWS, key="forecast_view", label_visibility="collapsed")


def _question_menu(workspace: Workspace, work: _Work, dataset: Dataset, *, testing: bool) -> None:
    question = work.question

    def change(name: str) -> Callable[[Any], None]:
        def apply(value: Any) -> None:
            changes: dict[str, Any] = {name: value.strip() or None if name == "as_of" else value}
            changed = replace(question, **changes)
            replace(work, question=changed).frame(dataset)
            this_tab().kept["forecast"] = changed

        return apply

    setting = work.inquiry.recalled("setting")
    frame = setting and setting.windows
    hint = {"placeholder": "The end of the records", "help": "Only earlier events are used."}
    bound(workspace, st.text_input, "Forecast from", question.as_of or "", change("as_of"), **hint)
    left, right = st.columns(2, gap="small")
    unit = "day" if dataset.events.dated else dataset.events.time_unit
    length = question.window or (frame.length if frame else None)
    looks: dict[str, Any] = {"value": None, "format": "%g", "step": 1.0, "key": "forecast_window"}
    bound(workspace, left.number_input, f"Window, {unit}s", length, change("window"), **looks)
    looks = {"min_value": 1, "max_value": _MOST_WINDOWS}
    if not testing:
        label, name, count = "Windows ahead", "windows", question.windows
    else:
        usual = setting.usual_tests if setting else 1
        label, name, count = "Windows tested", "tested", question.tested or usual
    bound(workspace, right.number_input, label, count, change(name), **looks)
