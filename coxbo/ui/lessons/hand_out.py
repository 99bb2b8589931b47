"""A replay page with a teacher's own captions."""

import streamlit as st

from coxbo.errors import InputError
from coxbo.figures.page import replay_page
from coxbo.storage.autosave import file_stem
from coxbo.teaching.captions import parse_captions
from coxbo.ui.state.open_run import copy_of
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.text import plain

_EXAMPLE = "0: Nothing is known yet. Where would you look?\n4: Why did the rule go here?"


def hand_out() -> None:
    st.write(
        "Any search can be handed out as one HTML file, which replays in a browser with no server "
        "or network. It holds only the revealed events. Your captions appear beside their steps."
    )
    if (open_run := this_tab().workspace("explore").open_run) is None:
        st.info("First make a search on the Explore page, or open a saved one there.")
        return
    run, (writing, listing) = copy_of(open_run.run), st.columns(2, gap="large")
    steps = run.study.steps
    listing.markdown(f"**On the Explore page: {plain(run.about.title)}**")
    with listing.container(height=400):
        st.text("\n\n".join(f"{number}: {step.sentence}" for number, step in enumerate(steps, 1)))
    # Streamlit forgets a widget that leaves the screen, so the text is kept apart.
    st.session_state.setdefault("captions", st.session_state.get("kept_captions", ""))
    text = st.session_state["kept_captions"] = writing.text_area(
        "Begin each caption with its step's number",
        height=340,
        placeholder=_EXAMPLE,
        key="captions",
    )
    # A download button alone could take the text as it was before the last keys were pressed.
    if not writing.button("Make the page"):
        return
    try:
        with writing, st.spinner("Drawing every step"):
            page = replay_page(run, parse_captions(text, len(steps)))
    except InputError as error:
        writing.error(plain(str(error)))
        return
    name = f"{file_stem(run.about.title)}.html"
    writing.download_button("Download it", page, name, on_click="ignore", type="primary")
