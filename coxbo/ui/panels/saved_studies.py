"""Offering the field studies that were saved as they went, and saying whether this one is."""

import streamlit as st

from coxbo.storage.autosave import SavedStudy, autosave_folder, saved_studies
from coxbo.storage.kept_study import KeptStudy
from coxbo.ui import launch
from coxbo.ui.state.field_workspace import FieldWorkspace
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.text import plain

_MOST_SHOWN = 3


def saved_list(key: str) -> None:
    if not (studies := _offered()):
        return
    st.subheader("Go on with a field study")
    for study in studies[:_MOST_SHOWN]:
        _row(study, key)
    if older := studies[_MOST_SHOWN:]:
        with st.expander(f"{len(older):,} older"):
            for study in older:
                _row(study, key)
    st.caption(f"Every entry is saved as you make it, in {plain(str(autosave_folder()))}")


def latest_button() -> None:
    """For the page that the app opens on."""
    if this_tab().workspace("field").open_run is None and (studies := _offered()):
        label = f"Go on with “{plain(studies[0].title[:40])}”"
        if st.button(label, type="primary", width="stretch", help=_facts(studies[0])):
            _go_on(studies[0])


def saved_status(workspace: FieldWorkspace) -> None:
    if launch.visitor:
        st.caption("This server keeps nothing after the class. Use Save and export.")
    elif failure := workspace.kept.failure:
        st.error(f"**Not saved.** {plain(message_of(failure))} Until then, use Save and export.")
    else:
        st.caption("Every entry is saved.", help=plain(str(workspace.kept.path)))


def _offered() -> list[SavedStudy]:
    """They are the work of whoever runs the server, so visitors from elsewhere see none."""
    return [] if launch.visitor or isinstance(st.context.ip_address, str) else saved_studies()


def _facts(study: SavedStudy) -> str:
    entries = f"{study.entries:,} {'entry' if study.entries == 1 else 'entries'}"
    return f"{entries}, saved {study.changed.day} {study.changed:%B %Y at %H:%M}"


def _row(study: SavedStudy, key: str) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{plain(study.title)}**  \n:gray[{_facts(study)}]", width="stretch")
        go_on = st.button("Go on", key=f"{key} go on {study.path.name}", type="primary")
        hint = "Takes it off this list. The file moves to the folder put-away."
        put_away = st.button("Put away", key=f"{key} put away {study.path.name}", help=hint)
    if go_on:
        _go_on(study)
    if put_away:
        try:
            study.put_away()
        except Exception as error:
            st.error(plain(message_of(error)))
        else:
            st.rerun()


def _go_on(study: SavedStudy) -> None:
    try:
        kept = KeptStudy.at(study.path)
    except Exception as error:
        st.error(plain(message_of(error)))
        return
    this_tab().fieldwork.go_on(kept)
    # Streamlit knows a page by its path.
    st.switch_page(st.Page(lambda: None, title="field", url_path="field"))
