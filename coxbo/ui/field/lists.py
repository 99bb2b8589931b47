"""The list of regions: taking it out as files, and bringing it back filled in."""

from functools import partial

import streamlit as st

from coxbo.storage.autosave import file_stem
from coxbo.storage.field_lists import list_bytes
from coxbo.storage.field_results import read_results
from coxbo.ui.field.entries import change_log
from coxbo.ui.state.calendar import is_overdue
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.open_run import OpenRun, copy_of
from coxbo.ui.state.workspace import Message, Workspace
from coxbo.ui.text import plain
from coxbo.ui.widgets import guarded

_FILES = {
    ".html": ("Sheet to print", "A numbered map, with a box for each count", "text/html"),
    ".csv": ("List as CSV", "Fill in “found”, and bring it back", "text/csv"),
    ".gpkg": ("List as GeoPackage", "With the regions' shapes", "application/geopackage+sqlite3"),
}


def list_buttons(workspace: Workspace) -> None:
    open_run = workspace.open_run
    assert open_run is not None
    study, stem = open_run.run.study, file_stem(open_run.run_spec.title) + "-list"

    def issue() -> None:
        open_run.issued, open_run.saved_state = True, ()

    left, right = st.columns(2, gap="small")
    with (
        left.popover("Get list", width="stretch", disabled=not study.pending),
        st.container(gap=None),
    ):
        for suffix, (label, hint, kind) in _FILES.items():
            if study.domain.partition or suffix != ".gpkg":
                content = partial(list_file, open_run, suffix)
                label = f"{label} · :gray[{hint}]"
                st.download_button(
                    label, content, stem + suffix, kind, on_click=issue, type="tertiary"
                )
    if right.button("Enter list", width="stretch", help="Read the counts from a filled-in list."):
        _results_dialog(workspace)
    if study.pending and (open_run.issued or is_overdue(open_run)):
        st.button(
            "Drop the rest of this list",
            on_click=guarded(workspace, partial(_drop, workspace)),
            type="tertiary",
            help="Propose afresh. Counts for the dropped regions can still be entered.",
        )


def list_file(open_run: OpenRun, suffix: str) -> bytes:
    run = copy_of(open_run.run)
    if suffix != ".html":
        return list_bytes(run.study, suffix)
    # Matplotlib takes most of a second to import.
    from coxbo.figures.board.field_sheet import field_sheet

    return field_sheet(run).encode()


def _drop(workspace: Workspace) -> None:
    workspace.propose(workspace.batch)


@st.dialog("Enter a filled-in list", width="medium")
def _results_dialog(workspace: Workspace) -> None:
    assert workspace.open_run is not None
    study = workspace.open_run.run.study
    st.caption("A row with no count stays on the list. Type 0 where nothing was found.")
    if (file := st.file_uploader("The list, with its column “found” filled in")) is None:
        return
    try:
        results = read_results(study, file)
        rows = [(each.region, "", each.found) for each in results.new]
        rows += [
            (study.steps[i].region, f"{study.steps[i].found:,}", n.found)
            for i, n in results.corrections.items()
        ]
        if not rows:
            st.info("Every count in this file is entered already.")
            return
        table = [
            {"Region": study.domain.labels.region(r), "Found": n, "In place of": was}
            for r, was, n in rows
        ]
        shown = ["Region", "Found"] + ["In place of"] * bool(results.corrections)
        st.dataframe(table, hide_index=True, column_order=shown)
        if not st.button("Enter these counts", type="primary"):
            return
        with st.spinner("Fitting…"):
            change_log(workspace, partial(results.apply, study))
        workspace.message = Message(str(results))
    except Exception as error:
        st.error(plain(message_of(error)))
        return
    st.rerun()
