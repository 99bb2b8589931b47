"""The scripts and styles that draw figures in a browser."""

import json
from functools import cache
from importlib.resources import files
from pathlib import Path

from coxbo.figures.theme import DARK

_STATIC = Path(__file__).with_name("static")
CHART_SCRIPTS = ("dom.js", "keys.js", "tracts.js", "canvas_overlay.js", "chart.js")
PLAYER_SCRIPTS = (
    *CHART_SCRIPTS,
    "streets.js",
    "panel.js",
    "controls.js",
    "story.js",
    "transport.js",
    "player.js",
)
BOARD_SCRIPTS = (
    *CHART_SCRIPTS,
    "streets.js",
    "panel.js",
    "board/ranks.js",
    "board/maps.js",
    "board/board.js",
)


@cache
def static_text(name: str) -> str:
    return (_STATIC / name).read_text(encoding="utf-8")


def script(*names: str) -> str:
    """Those files as one script, so that they need no server to find each other."""
    return "\n".join([f"const DARK = {json.dumps(DARK)};", *map(static_text, names)])


def plotly_script() -> Path:
    """plotly.js, as the installed plotly package ships it."""
    return Path(str(files("plotly") / "package_data" / "plotly.min.js"))
