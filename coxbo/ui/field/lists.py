"""The list of regions: taking it out as files, and bringing it back filled in."""

from functools import partial

import streamlit as st

from coxbo.storage.autosave import file_stem
from coxbo.storage.field_lists import list_bytes
from coxbo.storage.field_results import Results, read_results
from coxbo.storage.kept_study import KeptStudy
from coxbo.study.evidence.steps import effort_text
from coxbo.study.run import Run
from coxbo.study.study import Study
from coxbo.ui.background import dialog
from coxbo.ui.state import fieldwork
from coxbo.ui.state.field_workspace import FieldWorkspace
from coxbo.ui.state.jobs import message_of
from coxbo.ui.text import plain
from coxbo.ui.widgets import guarded

_FILES = {
    ".html": ("Sheet to print", "A map, with a box for each count", "text/html"),
    ".csv": ("List as CSV", "Fill in “found”, and bring it back", "text/csv"),
    ".gpkg": ("List as GeoPackage", "With the regions' shapes", "application/geopackage+sqlite3"),
}


def list_buttons(workspace: FieldWorkspace) -> None:
    study, kept = workspace.study, workspace.kept
    stem, pending = file_stem(kept.run.about.title) + "-list", study.pending
    # The file is made in another thread, which may come before this or after it.
    issue = guarded(workspace, partial(workspace.change, fieldwork.print_list))
    left, right = st.columns(2, gap="small")
    with left.popover("Get list", width="stretch", disabled=not pending), st.container(gap=None):
        for suffix, (label, hint, kind) in _FILES.items():
            if study.domain.partition or suffix != ".gpkg":
                content = partial(list_file, kept, suffix)
                label = f"{label} · :gray[{hint}]"
                st.download_button(
                    label, content, stem + suffix, kind, on_click=issue, type="tertiary"
                )
    if right.button("Enter list", width="stretch", help="Read the counts from a filled-in list."):
        _results_dialog(workspace)
    if pending and study.listing.held:
        drop = partial(fieldwork.drop_list, keys=study.listing.keys)
        st.button(
            "Drop the rest of this list",
            on_click=guarded(workspace, partial(workspace.change, drop)),
            type="tertiary",
            help="Propose afresh. Counts for the dropped regions can still be entered.",
        )


def list_file(kept: KeptStudy, suffix: str) -> bytes:
    """The list is saved as printed before the file is made from it."""

    def issue(run: Run) -> Run:
        fieldwork.print_list(run.study)
        return run

    kept.change(issue)
    if suffix != ".html":
        return list_bytes(kept.run.study, suffix)
    # Matplotlib takes most of a second to import.
    from coxbo.figures.board.field_sheet import field_sheet

    return field_sheet(kept.run).encode()


@dialog("Enter a filled-in list", width="medium")
def _results_dialog(workspace: FieldWorkspace) -> None:
    st.caption("A row with no count stays on the list. Type 0 where nothing was found.")
    if (file := st.file_uploader("The list, with its column “found” filled in")) is None:
        return
    try:
        study = workspace.kept.latest().study
        results = read_results(study, file)
        if not (results.new or results.corrections):
            st.info("Every count in this file is entered already.")
            return
        _preview(study, results)
        if not st.button("Enter these counts", type="primary"):
            return
        with st.spinner("Fitting…"):
            workspace.change(partial(fieldwork.enter_list, file=file))
    except Exception as error:
        st.error(plain(message_of(error)))
        return
    st.rerun()


def _preview(study: Study, results: Results) -> None:
    rows = [(each, "") for each in results.new]
    for index, each in results.corrections.items():
        old = study.steps[index]
        rows.append((each, f"{old.found:,} at {effort_text(old.effort)}"))
    table = [
        {
            "Region": study.domain.labels.region(each.region),
            "Found": each.found,
            "Effort": effort_text(each.effort),
            "In place of": was,
        }
        for each, was in rows
    ]
    shown = ["Region", "Found", "Effort"] + ["In place of"] * bool(results.corrections)
    st.dataframe(table, hide_index=True, column_order=shown)
    if results.unsigned:
        st.caption("This list is from an earlier coxbo, and does not say which study it is for.")
