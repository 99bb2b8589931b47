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
from coxbo.ui.background import dialog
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

_MOST_OWN = 5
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
    _source_menu(workspace)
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


def _source_menu(workspace: Workspace) -> None:
    """The samples, after the last few files that this tab has read."""
    run_spec, kept = workspace.selected(), this_tab().kept
    names = {each.title + " (download)" * each.needs_download: n for n, each in SAMPLES.items()}
    source, own = run_spec.source, kept.get("own data", {})
    if isinstance(source, str):
        chosen = next(title for title, name in names.items() if name == source)
    else:
        chosen = source.about.title if isinstance(source, Run) else source.title
        # Streamlit knows an option by its text, so it would take a sample's run for the sample.
        is_sample = any(chosen == each.title for each in SAMPLES.values())
        chosen += " (opened)" * (is_sample or (isinstance(source, Run) and chosen in own))
        own = {chosen: source} | {title: each for title, each in own.items() if title != chosen}
        if not (is_sample or isinstance(source, Run)):
            kept["own data"] = dict(list(own.items())[:_MOST_OWN])
    sources = own | names
    bound(
        workspace,
        st.selectbox,
        "Data",
        chosen,
        lambda title: workspace.choose(run_spec.with_source(sources[title])),
        options=list(sources),
        filter_mode=None,
    )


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


@dialog("Use your own events", width="large")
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


@dialog("Open a saved run")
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
