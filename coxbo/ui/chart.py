"""Charts that keep their zoom and follow the theme. `st.plotly_chart` redraws from nothing."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.components.v1 import declare_component

from coxbo.figures.assets import CHART_SCRIPTS, plotly_script, script, static_text
from coxbo.figures.theme import Figure

_MOUNT_CHART = """
export default function ({ parentElement, data, setTriggerValue }) {
  const box = (parentElement.box ??= parentElement.appendChild(h(".cx")));
  box.style.height = data.height;
  box.classList.toggle("cx-clickable", data.clickable);
  loadPlotly(data.plotly).then(() => {
    box.chart ??= new Chart(box);
    box.chart.onClick = data.clickable ? (point) => setTriggerValue("click", point) : null;
    box.chart.show(data.figure);
  });
}
"""


def chart(
    figure: Figure,
    *,
    key: str,
    height: int | str = 320,
    on_click: Callable[[float, float], None] | None = None,
) -> None:
    """Draw a figure of `coxbo.figures`. `height` is in pixels, or any CSS length."""

    def clicked() -> None:
        if on_click and (point := st.session_state[key].get("click")):
            on_click(point["x"], point["y"])

    height = f"{height}px" if isinstance(height, int) else height
    data = {"figure": figure, "height": height, "clickable": on_click is not None}
    mount("chart", script(*CHART_SCRIPTS) + _MOUNT_CHART, key, data, on_click_change=clicked)


def mount(
    name: str,
    js: str,
    key: str,
    data: dict[str, Any],
    styles: tuple[str, ...] = (),
    **events: Callable[[], None],
) -> None:
    # Declaring a folder as a component makes Streamlit serve it, so plotly.js is sent only once.
    folder = declare_component("plotly", path=plotly_script().parent)
    component: Any = st.components.v2.component(
        f"coxbo_{name}",
        js=js,
        css="".join(map(static_text, ("player.css", *styles))),
        isolate_styles=False,
    )
    address = f"component/{folder.name}/{plotly_script().name}"
    component(key=key, data=data | {"plotly": address}, **events)
