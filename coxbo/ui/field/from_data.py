"""One click from a page about the data to a field study of the same data and regions."""

from dataclasses import replace

import streamlit as st

from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.domain.partitions.partition import MOST_CELLS
from coxbo.questions.forecast.setting import Setting, Windows
from coxbo.study.run import About, Run, districts_on
from coxbo.study.study import Study
from coxbo.ui.panels.files import show_page
from coxbo.ui.state import calendar
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.state.workspace import Message, Workspace

_WINDOWS, _PER_WINDOW = 12, 5
_HELP = "Propose where to look from today on, in these regions, starting from these records."


def field_button(workspace: Workspace, window: float | None = None) -> None:
    """`workspace` holds the selection. `window` is a length that the page has already chosen."""
    if not st.button("Plan a field search", width="stretch", help=_HELP):
        return
    try:
        with st.spinner("Planning…"):
            selected = workspace.selected().resolved()
            run = field_run(selected.dataset, selected.domain, window)
    except Exception as error:
        workspace.message = Message(message_of(error), error=True)
        return
    field = this_tab().fieldwork
    field.open(run)
    field.view = replace(field.view, window="follow")
    show_page("field")


def field_run(dataset: Dataset, domain: Domain, window: float | None = None) -> Run:
    """It starts today, or when the records end if that is later, and has them as its history."""
    warnings: tuple[str, ...] = domain.warnings
    if domain.period is None:
        study = Study(domain, acquisition="cumulative")
        warnings += ("The events have no times, so the study has their regions but not them.",)
    else:
        windows = Windows.at(dataset, None, window, domain.period.start)
        if windows.clock.dated:
            start = max(windows.date, windows.clock.read(calendar.today()))
            windows = Windows.at(dataset, start, windows.length, None)
        setting = Setting.of(dataset, lambda _: domain, windows, start=domain.period.start)
        tracts = domain.scaling.shape[0]
        study, warnings = (
            setting.study(0, max(min(_WINDOWS, MOST_CELLS // tracts), 1)),
            setting.warnings,
        )
        study.steer("cumulative", per_window=min(_PER_WINDOW, tracts // 2) or None)
    study.domain.check_searchable()
    study.listing = replace(study.listing, size=_PER_WINDOW)
    about = About.of(dataset, warnings)
    return Run(study, about=about, districts=districts_on(study.domain, dataset))
