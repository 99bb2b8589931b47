"""A replay page with a teacher's own captions."""

import streamlit as st

from coxbo.errors import InputError
from coxbo.figures.page import replay_page
from coxbo.storage.autosave import file_stem
from coxbo.teaching.captions import parse_captions
from coxbo.ui.chart import mount
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.text import plain

_EXAMPLE = "0: Nothing is known yet. Where would you look?\n4: Why did the rule go here?"
# A text area sends its text only on losing focus, so a reload would lose all typed since.
_SEND_AS_TYPED = """
export default function () {
  let timer;
  const send = ({ target }) => {
    if (!target.closest(".st-key-captions")) return;
    const apply = new KeyboardEvent("keydown", { key: "Enter", ctrlKey: true, bubbles: true });
    clearTimeout(timer);
    timer = setTimeout(() => target.dispatchEvent(apply), 400);
  };
  document.addEventListener("input", send);
  return () => document.removeEventListener("input", send);
}
"""


def hand_out() -> None:
    st.write(
        "Any search can be handed out as one HTML file, which replays in a browser with no server "
        "or network. It holds only the revealed events, and shows each count only from its own "
        "step on. Your captions appear beside their steps."
    )
    if (open_run := this_tab().workspace("explore").open_run) is None:
        st.info("First make a search on the Explore page, or open a saved one there.")
        return
    run, (writing, listing) = open_run.run.copy(), st.columns(2, gap="large")
    steps, kept = run.study.steps, this_tab().kept
    st.session_state.setdefault("captions", kept.get("captions", ""))
    kept["captions"] = writing.text_area(
        "Begin each caption with its step's number",
        height=340,
        placeholder=_EXAMPLE,
        key="captions",
    )
    mount("send_as_typed", _SEND_AS_TYPED, "send_as_typed", {})
    try:
        captions = parse_captions(kept["captions"], len(steps))
    except InputError as error:
        writing.error(plain(str(error)))
        captions = None
    listing.markdown(f"**On the Explore page: {plain(run.about.title)}**")
    with listing.container(height=400):
        for number, sentence in enumerate(["The start.", *(step.sentence for step in steps)]):
            st.text(f"{number}: {sentence}")
            if captions and number in captions:
                st.info("  \n".join(map(plain, captions[number].splitlines())))
    # A download button alone could take the text as it was before the last keys were pressed.
    if captions is None or not writing.button("Make the page"):
        return
    try:
        with writing, st.spinner("Drawing every step"):
            page = replay_page(run, captions)
    except InputError as error:
        writing.error(plain(str(error)))
        return
    name = f"{file_stem(run.about.title)}.html"
    writing.download_button("Download it", page, name, on_click="ignore", type="primary")
