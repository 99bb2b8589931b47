"""A whole run as one HTML file, which replays it with no server and no network."""

import base64
import gzip
import html
import json
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any

from coxbo.errors import InputError
from coxbo.figures.assets import PLAYER_SCRIPTS, plotly_script, script, static_text
from coxbo.figures.layers import layers_of
from coxbo.figures.scene import Scene, scene_of
from coxbo.figures.view import FOLLOW, WHOLE, Shot, View
from coxbo.study.run import Run

_SHORTEST_SHARED = 120
# With plotly.js, this many characters keep a page within what e-mail will carry.
_MOST_STORED = 12_500_000
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def replay_page(run: Run) -> str:
    """It shows only what was revealed. Any step without a frame is worked out first."""
    study = run.study
    study.frame(0)
    last = 0
    # A surrogate may refuse the latest events; the steps up to them are still worth showing.
    with suppress(InputError):
        for step in range(len(study.steps) + 1):
            study.frame(step)
            last = step
    if last < len(study.steps):
        run = run.branch(last)
    windows = _windows(run)
    stored = _stored(run, windows)
    if len(stored) > _MOST_STORED and len(windows) > 1:
        stored = _stored(run, [WHOLE])
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
<title>{html.escape(run.about.title)} · coxbo</title>
<style>{static_text("player.css")}{static_text("replay.css")}</style>
<body>
<main></main>
<noscript>This replay needs JavaScript.</noscript>
<script type="application/gzip" id="plotly">{_packed_plotly()}</script>
<script type="application/gzip" id="run">{stored}</script>
<script type="module">{script(*PLAYER_SCRIPTS, "replay.js")}</script>
</html>
"""


def _stored(run: Run, windows: list[int | str]) -> str:
    parts, scenes, last = _Parts(), {}, len(run.study.steps)
    layers = list(layers_of(Shot(run, 0))) if run.study.domain.partition else ["rate"]
    for step, window, layer in product(range(last + 1), windows, layers):
        scene = _scene(run, step, View(layer=layer, window=window), windows)
        scenes[f"{step} {layer} {window}"] = parts.add(scene)
    return _packed(json.dumps({"scenes": scenes, "parts": parts.texts, "last": last}).encode())


def _windows(run: Run) -> list[int | str]:
    """Every window at every step would make a long run's page too large to send."""
    shot = Shot(run, 0)
    if shot.domain.axes != "space-time":
        return [WHOLE]
    panels, steps = len(shot.canvas.t), len(run.study.steps)
    return [WHOLE, *[FOLLOW] * bool(steps), *range(panels if steps <= 10 else 0)]


def _scene(run: Run, step: int, view: View, windows: list[int | str]) -> Scene:
    scene = scene_of(Shot(run, step, view))
    controls = [each for each in scene["controls"] if each["name"] in ("layer", "window")]
    for control in controls:
        if control["name"] == "window":
            control["options"] = [each for each in control["options"] if each[0] in windows]
    return scene | {"controls": controls}


class _Parts:
    """Scenes have most of their parts in common, so each large part is stored once."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    @property
    def texts(self) -> list[str]:
        return list(self._numbers)

    def add(self, value: Any, depth: int = 5) -> Any:
        """The value, or {"$": the number of the part that holds its JSON}."""
        if not isinstance(value, dict | list):
            return value
        if depth and isinstance(value, dict):
            value = {key: self.add(each, depth - 1) for key, each in value.items()}
        elif depth and value and isinstance(value[0], dict):
            value = [self.add(each, depth - 1) for each in value]
        text = json.dumps(value, separators=(",", ":"))
        if len(text) < _SHORTEST_SHARED:
            return value
        return {"$": self._numbers.setdefault(text, len(self._numbers))}


def _packed(content: bytes) -> str:
    """As base 64, in which no text of the user's can close the script that holds it."""
    return base64.b64encode(gzip.compress(content, 6, mtime=0)).decode()


@cache
def _packed_plotly() -> str:
    return _packed(plotly_script().read_bytes())
