"""What the lessons' layouts share."""

import streamlit as st

from coxbo.figures.theme import Figure
from coxbo.ui.chart import chart


def room(rem: float, share: float = 1.0) -> str:
    """A height: that share of the window, once the words have had `rem`."""
    return f"max({260 * share:.0f}px, calc((100vh - {rem}rem) * {share}))"


def titled(title: str, figure: Figure, *, key: str, height: str, legend: bool = False) -> None:
    st.markdown(f"**{title}**")
    chart(figure | {"layout": figure["layout"] | {"showlegend": legend}}, key=key, height=height)
