"""The Learn page: lessons, the paper's experiments, and a search to hand out."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from coxbo.teaching.experiments import EXPERIMENTS
from coxbo.ui.lessons import maps, model, rules
from coxbo.ui.lessons.hand_out import hand_out
from coxbo.ui.lessons.paper import experiment

# By heading, then by the name in the address: the title, and what draws it.
SECTIONS: dict[str, dict[str, tuple[str, Callable[[], None]]]] = {
    "Lessons": {
        "cox-process": ("What a Cox process is", model.cox_process),
        "empty-regions": ("An empty region is evidence", model.empty_regions),
        "slow-motion": ("One step in slow motion", maps.slow_motion),
        "exploration": ("Exploring against exploiting", rules.exploration),
        "beat-the-search": ("Beat the search", maps.beat_the_search),
        "misled": ("How a search misleads itself", maps.misled),
        "four-rules": ("Four questions, four searches", rules.four_rules),
        "nystrom": ("The change of kernel", model.nystrom),
        "exact": ("Laplace against a sampler", model.exact),
    },
    "The paper's experiments": {
        name: (each.title, partial(experiment, name)) for name, each in EXPERIMENTS.items()
    },
    "For a teacher": {"hand-out": ("Hand out a search", hand_out)},
}
_ENTRIES = {name: entry for section in SECTIONS.values() for name, entry in section.items()}


def learn_page() -> None:
    asked = st.query_params.get("lesson")
    name = st.session_state.setdefault("lesson", asked if asked in _ENTRIES else "cox-process")
    st.query_params["lesson"] = name
    for heading, section in SECTIONS.items():
        st.session_state[heading] = name if name in section else None
        st.sidebar.radio(
            f"**{heading}**",
            list(section),
            index=None,
            format_func=lambda name: _ENTRIES[name][0],
            key=heading,
            on_change=_open,
            args=[heading],
        )
    title, draw = _ENTRIES[name]
    st.subheader(title)
    draw()


def _open(heading: str) -> None:
    st.session_state["lesson"] = st.session_state[heading]
