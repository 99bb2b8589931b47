"""The app's pages."""

import streamlit as st

from coxbo.ui import launch
from coxbo.ui.pages.compare import compare_page
from coxbo.ui.pages.explore import explore_page
from coxbo.ui.pages.field import field_page
from coxbo.ui.pages.forecast import forecast_page
from coxbo.ui.pages.learn import learn_page
from coxbo.ui.pages.overview import overview_page
from coxbo.ui.state.tabs import this_tab

PAGES = {
    "Overview": overview_page,
    "Forecast": forecast_page,
    "Explore": explore_page,
    "Compare": compare_page,
    "Field": field_page,
    "Learn": learn_page,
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
    pages = [
        st.Page(page, title=title, url_path=title.lower(), default=title == "Explore")
        for title, page in PAGES.items()
    ]
    page = st.navigation(pages, position="top")
    this_tab()
    if launch.visitor and launch.visitor.notice:
        st.toast(launch.visitor.notice, duration="infinite")
        launch.visitor.notice = ""
    page.run()
