"""A whole run as one HTML file, which replays it with no server and no network."""

import base64
import gzip
import html
from collections.abc import Mapping
from contextlib import suppress
from functools import cache

from coxbo.errors import InputError
from coxbo.figures.assets import PLAYER_SCRIPTS, plotly_script, script, static_text
from coxbo.figures.page_scenes import packed_scenes
from coxbo.study.run import Run

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def replay_page(run: Run, captions: Mapping[int, str] | None = None) -> str:
    """It shows only what was revealed. Any step without a frame is worked out first."""
    study = run.study
    study.frame(0)
    last = 0
    # A surrogate may refuse the latest events; the steps up to them are still worth showing.
    with suppress(InputError):
        for step in range(len(study.steps) + 1):
            if step not in study.frames:
                study.frame(step)
            last = step
    if last < len(study.steps):
        run = run.branch(last)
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
<script type="application/gzip" id="run">{_text(packed_scenes(run, captions or {}))}</script>
<script type="module">{script(*PLAYER_SCRIPTS, "replay.js")}</script>
</html>
"""


def _text(content: bytes) -> str:
    """As base 64, in which no text of the user's can close the script that holds it."""
    return base64.b64encode(content).decode()


@cache
def _packed_plotly() -> str:
    return _text(gzip.compress(plotly_script().read_bytes(), 6, mtime=0))
