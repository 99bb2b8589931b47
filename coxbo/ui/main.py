"""The app's pages."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from coxbo.questions.question import AHEAD, RECORDS, SEARCH
from coxbo.questions.registry import QUESTIONS
from coxbo.ui import launch
from coxbo.ui.background import begin_page
from coxbo.ui.pages.compare import compare_page
from coxbo.ui.pages.explore import explore_page
from coxbo.ui.pages.field import field_page
from coxbo.ui.pages.learn import learn_page
from coxbo.ui.pages.question import question_page
from coxbo.ui.state.tabs import this_tab

# By menu and name. One of these takes the place of a question's usual page.
_OWN_PAGES: dict[str, dict[str, Callable[[], None]]] = {
    RECORDS: {},
    AHEAD: {},
    SEARCH: {"explore": explore_page, "compare": compare_page, "field": field_page},
    "Learn": {"learn": learn_page},
}

# Streamlit's own margins would take a quarter of a laptop's screen.
_STYLE = """<style>
[data-testid="stHeader"] { height: 3rem; min-height: 3rem; }
[data-testid="stMainBlockContainer"] { padding: 3.6rem 1.3rem 0.5rem; }
[data-testid="stSidebarHeader"] { height: 3rem; margin-bottom: 0.3rem; }
[data-testid="stSidebarHeader"]::before { content: "coxbo"; font-size: 1.5rem; font-weight: 700; }
[data-testid="stSidebarUserContent"] { padding-bottom: 1rem; }
[data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] { gap: 0.6rem; }
[data-testid="stStatusWidget"] { display: none; }
[data-testid="stMain"] [data-stale="true"] { opacity: 1 !important; }
</style>"""


def main() -> None:
    launch.forbid_lookups()
    st.set_page_config("coxbo", layout="wide", initial_sidebar_state=270)
    st.html(_STYLE)
    begin_page()
    menus = {menu: dict(pages) for menu, pages in _OWN_PAGES.items()}
    for kind in QUESTIONS:
        if not kind.verifies:
            menus[kind.menu].setdefault(kind.name, partial(question_page, kind))
    pages = {
        menu: [
            st.Page(draw, title=name.title(), url_path=name, default=name == "explore")
            for name, draw in own.items()
        ]
        for menu, own in menus.items()
    }
    page = st.navigation(pages, position="top")
    this_tab()
    if launch.visitor and launch.visitor.notice:
        st.toast(launch.visitor.notice, duration="infinite")
        launch.visitor.notice = ""
    page.run()
