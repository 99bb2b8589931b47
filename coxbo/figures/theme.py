"""Colours, and the parts that all figures share.

Figures are written in the light colours. The browser swaps in the dark ones, by `DARK`.
"""

import base64
import html
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Figure = dict[str, Any]
Trace = dict[str, Any]

_COLOURS = {
    "paper": ("#ffffff", "#14171d"),
    "ink": ("#1c2330", "#eef0f4"),
    "muted": ("#5d6778", "#9aa4b5"),
    "grid": ("#e6e9ef", "#2a303b"),
    "land": ("#f1f2f4", "#1d2129"),
    "unknown": ("#d3d6dc", "#3a404b"),
    "rate": ("#c2410c", "#fb923c"),
    "proposal": ("#0b63e5", "#5cc8ff"),
    "second": ("#00806a", "#3ddbb4"),
    "hidden": ("#6b5bd2", "#b9aefc"),
    "score": ("#0b63e6", "#5cc8fe"),
}
# Each ramp runs one way in lightness, so it reads the same with any kind of colour blindness.
_RAMPS = {
    "rate": (
        "#fffbe6 #fee9a6 #fdc46c #f8914d #e65a4b #b52f5e #6f1a63",
        "#1d1a33 #43206b #7a2a7b #b63c6e #e8634f #fba04b #fde9a0",
    ),
    "doubt": ("#f6fbf4 #cbe9d3 #8ccbc4 #5a9fbd #5068a8", "#18222b #23465a #3a7388 #6fa9ac #c4e2d0"),
    "score": ("#f7f9fc #d3e4d0 #9ccb9c #55a476 #1d7059", "#171f22 #1e4a42 #2f7d5b #6fb56e #d3ea9a"),
    "chance": (
        "#4b8cc4 #b3d2e8 #f6f5f1 #f6bd8f #d2622a",
        "#58a6e0 #2f5a80 #2b2d33 #93522c #f59a52",
    ),
    "hot spots": (
        "#eceef1 #7db4e0 #f7cf9c #e0307a #a8431c",
        "#262b34 #3f7cb0 #7a5a36 #ff5fa2 #f2a04c",
    ),
    "series": (
        "#d55e00 #0072b2 #009e73 #cc79a7 #b88400 #3d9bd1 #7a4fb5 #8c564b #647a1f",
        "#ff8a3d #4fb0f0 #2fd0a0 #eea0cc #f0c040 #9bdcff #b594ee #c9998a #b0cc55",
    ),
}


def _channels(code: str) -> str:
    return ",".join(str(channel) for channel in bytes.fromhex(code[1:]))


DARK = {
    _channels(light): _channels(dark)
    for lights, darks in (*_COLOURS.values(), *_RAMPS.values())
    for light, dark in zip(lights.split(), darks.split(), strict=True)
}


def colour(name: str, opacity: float = 1.0) -> str:
    return f"rgba({_channels(_COLOURS[name][0])},{opacity:g})"


def series_colour(index: int, opacity: float = 1.0) -> str:
    """One of a few colours that tell lines apart."""
    codes = _RAMPS["series"][0].split()
    return f"rgba({_channels(codes[index % len(codes)])},{opacity:g})"


def ramp(name: str) -> list[tuple[float, str]]:
    codes = _RAMPS[name][0].split()
    return [(i / (len(codes) - 1), f"rgba({_channels(code)},1)") for i, code in enumerate(codes)]


def literal(text: str) -> str:
    """Text that Plotly shows as it is, not as markup or a template."""
    return html.escape(text, quote=False).replace("%", "&#37;")


def packed(values: ArrayLike, dtype: str = "f4") -> dict[str, str]:
    """An array in Plotly's binary form, which is far quicker to write and read than a list."""
    array = np.ascontiguousarray(values, f"<{dtype}")
    shape = ",".join(map(str, array.shape))
    return {"dtype": dtype, "bdata": base64.b64encode(array.tobytes()).decode(), "shape": shape}


def unpacked(values: dict[str, str]) -> NDArray[Any]:
    return np.frombuffer(base64.b64decode(values["bdata"]), f"<{values['dtype']}")


def line(
    x: Any, y: Any, shade: str, width: float = 1, dash: str = "solid", /, **more: Any
) -> Trace:
    """A line with no hover label, which is in the legend only if it is given a `name`."""
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "line": {"color": shade, "width": width, "dash": dash},
        "showlegend": "name" in more,
        **({} if "hovertemplate" in more else {"hoverinfo": "skip"}),
        **more,
    }


def band(x: list[Any], low: ArrayLike, high: ArrayLike, shade: str, **more: Any) -> Trace:
    y = packed(np.concatenate([high, np.flip(low)]))
    return line(x + x[::-1], y, shade, 0, fill="toself", fillcolor=shade, **more)


def stars(count: int, size: float, *, weak: bool) -> dict[str, Any]:
    """The marker of a finding, and the smaller ones of its lesser peaks."""
    return {
        "symbol": "star",
        "size": [size] + [0.65 * size] * (count - 1),
        "color": colour("paper"),
        "opacity": 0.6 if weak else 1,
        "line": {"color": colour("ink"), "width": 1.3},
    }


def axis(title: str = "", /, **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "font": {"size": 12}, "standoff": 6},
        "gridcolor": colour("grid"),
        "zeroline": False,
        "ticklabelstandoff": 3,
        "fixedrange": True,
        **more,
    }


def layout(**more: Any) -> dict[str, Any]:
    return {
        "paper_bgcolor": colour("paper", 0),
        "plot_bgcolor": colour("paper", 0),
        "font": {
            "family": "Source Sans, system-ui, sans-serif",
            "size": 12,
            "color": colour("muted"),
        },
        "hoverlabel": {
            "bgcolor": colour("paper"),
            "bordercolor": colour("muted"),
            "font": {"color": colour("ink"), "family": "Source Sans, system-ui, sans-serif"},
            "align": "left",
        },
        "showlegend": True,
        "legend": {"orientation": "h"},
        "margin": {"l": 56, "r": 16, "t": 12, "b": 44},
        **more,
    }
