"""Choosing the data, opening runs, and saving and exporting them."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from coxbo.domain.domain import Domain
from coxbo.figures.page import replay_page
from coxbo.samples.catalogue import SAMPLES
from coxbo.storage.autosave import file_stem
from coxbo.storage.exports import export_bytes, export_warning
from coxbo.storage.run_file.loading import load_run
from coxbo.storage.run_file.saving import run_bytes
from coxbo.study.run import Run, domain_for
from coxbo.ui.panels.data_offers import data_offers
from coxbo.ui.panels.filters import filters_menu
from coxbo.ui.panels.regions import regions_menu
from coxbo.ui.panels.saved_studies import latest_button, saved_list
from coxbo.ui.panels.upload import upload_panel
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.open_run import OpenRun
from coxbo.ui.state.run_spec import RunSpec
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import plain
from coxbo.ui.widgets import bound

_OWN = ""
_EXPORTS = {
    ".coxbo": ("Run file", "To open again, or to go on with", "application/zip"),
    ".html": ("Replay page", "The whole run in one file, for any browser", "text/html"),
    ".csv": ("Steps as CSV", "One row for each step", "text/csv"),
    ".geojson": ("Map as GeoJSON", "The step on show", "application/geo+json"),
    ".gpkg": ("Map as GeoPackage", "The step on show", "application/geopackage+sqlite3"),
}


def data_menu(workspace: Workspace, domain: Domain | None = None) -> None:
    """`domain` is that of the page's own answer; by default, that of the open run."""
    run_spec = workspace.selected()
    chosen = run_spec.source if isinstance(run_spec.source, str) else _OWN
    titles = {n: each.title + " (download)" * each.needs_download for n, each in SAMPLES.items()}
    if chosen == _OWN:
        # Streamlit knows an option by its text, so it would take a sample's run for the sample.
        titles = {_OWN: run_spec.title + " (opened)" * (run_spec.title in titles.values())} | titles
    bound(
        workspace,
        st.selectbox,
        "Data",
        chosen,
        lambda name: workspace.choose(run_spec.with_source(name)),
        # Streamlit would go on showing the name of an earlier file under the same key.
        key=f"data_{titles.get(_OWN, '')}",
        options=list(titles),
        format_func=titles.get,
        filter_mode=None,
    )
    left, right = st.columns(2, gap="small")
    if left.button("Use my file", width="stretch"):
        _upload_dialog(workspace, run_spec)
    if right.button("Open a run", width="stretch"):
        open_dialog()
    if domain is None and workspace.open_run:
        domain = workspace.open_run.run.study.domain
    data_offers(workspace, domain)
    regions_menu(workspace)
    filters_menu(workspace)
    latest_button()


def runs_menu(workspace: Workspace) -> None:
    """Shown once there is more than one."""
    if workspace.open_run and len(workspace.open_runs) > 1:
        open_runs = {open_run.label: open_run for open_run in workspace.open_runs}
        change: Callable[[str], None] = lambda label: workspace.switch(open_runs[label])  # noqa: E731
        bound(
            workspace,
            st.selectbox,
            "Runs",
            workspace.open_run.label,
            change,
            options=open_runs,
            filter_mode=None,
        )


def downloads(workspace: Workspace) -> None:
    """Each file is made only when its button is pressed, from the run as it then is."""
    assert workspace.open_run is not None
    open_run = workspace.open_run
    stem = file_stem(open_run.run_spec.title)
    with st.popover("Save and export", width="stretch"), st.container(gap=None):
        for suffix, (label, hint, kind) in _EXPORTS.items():
            if open_run.run.study.domain.partition or suffix not in (".geojson", ".gpkg"):
                st.download_button(
                    f"{label} · :gray[{hint}]",
                    partial(exported, open_run, suffix),
                    stem + suffix,
                    kind,
                    on_click="ignore",
                    type="tertiary",
                )
                if warning := export_warning(open_run.run.study.domain, suffix):
                    st.caption(warning)


def exported(open_run: OpenRun, suffix: str) -> bytes:
    # A copy, since the page may take another step while the file is being made.
    step, run = open_run.step, open_run.run.copy()
    if open_run.kept:
        # Another tab may have entered counts since this one was last drawn.
        run = open_run.kept.latest().copy()
        step = len(run.study.steps) if open_run.at_end else min(step, len(run.study.steps))
    if suffix == ".coxbo":
        return run_bytes(run, complete=False)
    if suffix == ".html":
        return replay_page(run).encode()
    return export_bytes(run, suffix, None if suffix == ".csv" else step)


@st.dialog("Use your own events", width="large")
def _upload_dialog(workspace: Workspace, run_spec: RunSpec) -> None:
    try:
        if (dataset := upload_panel()) is None:
            return
        domain_for(dataset)
    except Exception as error:
        st.error(plain(message_of(error)))
        return
    workspace.choose(run_spec.with_source(dataset))
    show_page("overview")


@st.dialog("Open a saved run")
def open_dialog() -> None:
    if (file := st.file_uploader("A .coxbo file, saved here or by `coxbo run`")) is None:
        saved_list("dialog")
        return
    try:
        run = load_run(file)
    except Exception as error:
        st.error(plain(message_of(error)))
        return
    show_run(run)


def show_run(run: Run) -> None:
    """Open a run on the page that can go on with it."""
    page = "explore" if run.hidden else "field"
    this_tab().workspace(page).open(run)
    show_page(page)


def show_page(page: str) -> None:
    # Streamlit knows a page by its path.
    st.switch_page(st.Page(lambda: None, title=page, url_path=page))
