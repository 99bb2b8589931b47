"""How any page follows work that goes on behind it, without disturbing the reader.

The part that shows the work is a fragment, which the browser asks for again and again. The rest of
the page is drawn again only when it is out of date, and never under an open dialog.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec

import streamlit as st

from coxbo.ui.state.jobs import Job
from coxbo.ui.text import plain

Arguments = ParamSpec("Arguments")
# Work that takes longer than this many seconds shows its progress.
PATIENCE = 0.8


@dataclass
class Page:
    """
    Attributes:
        stale: Whether something has changed since it was drawn whole.
    """

    stale: bool = False
    dialog_open: bool = False


def this_page() -> Page:
    page: Page = st.session_state.setdefault("page", Page())
    return page


def begin_page() -> None:
    st.session_state["page"] = Page()


def refresh() -> None:
    """Draw the whole page again: now, or when its dialog is shut."""
    if not this_page().dialog_open:
        st.rerun()


def dialog(
    title: str, width: Any = "small"
) -> Callable[[Callable[Arguments, None]], Callable[Arguments, None]]:
    """As `st.dialog`, but `refresh` waits for it."""

    def decorate(draw: Callable[Arguments, None]) -> Callable[Arguments, None]:
        def opened(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
            this_page().dialog_open = True
            st.dialog(title, width=width, on_dismiss="rerun")(draw)(*arguments, **keywords)

        return opened

    return decorate


def following(
    draw: Callable[Arguments, None], every: float | None = None
) -> Callable[Arguments, None]:
    """Makes a fragment of what shows the work. Call it after the rest of the page."""

    @st.fragment(run_every=every)
    @wraps(draw)
    def fragment(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
        # A change in the sidebar may still come with the request for this fragment.
        if this_page().stale:
            refresh()
        draw(*arguments, **keywords)

    @wraps(draw)
    def with_the_page(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
        this_page().stale = False
        fragment(*arguments, **keywords)

    return with_the_page


def busy(job: Job[Any] | None) -> dict[str, Any] | None:
    """For a component that draws its own progress bar."""
    return {"text": job.text, "share": job.share} if job else None


def _progress(job: Job[Any]) -> None:
    if job.wait(0):
        refresh()
    st.progress(job.share, plain(job.text))
    st.button("Abandon", on_click=job.abandon)


progress = following(_progress, every=0.5)
