"""The scenes that an exported page carries: as many as fit, the most useful first."""

import gzip
import hashlib
import io
import json
from collections.abc import Mapping
from typing import Any

from coxbo.figures.step.layers import layers_of
from coxbo.figures.step.scene import scene_of, words_of
from coxbo.figures.step.view import FOLLOW, WHOLE, Shot, View
from coxbo.study.run import Run

_SHORTEST_SHARED = 120
# In base 64 and with plotly.js, this many bytes keep a page within what e-mail will carry.
_MOST_PACKED = 11_000_000
# What a browser parses in a few seconds.
_MOST_UNPACKED = 150_000_000
_MOST_STEPS_WITH_EVERY_WINDOW = 10


def packed_scenes(run: Run, captions: Mapping[int, str]) -> bytes:
    """Gzipped JSON. `scenes` has every step's words by "STEP", and figures by "STEP LAYER WINDOW".

    A long run has figures for only some steps. Each of `windows` is drawn for all of those.
    """
    store, last = _Store(run), len(run.study.steps)
    for step in range(last + 1):
        store.add_words(step, captions.get(step))
    # Every 64th step comes before every 32nd, so that wherever the room ends they are spread out.
    ends, between = sorted({0, last}), sorted(range(1, last), key=lambda step: -(step & -step))
    for step in ends:
        store.add_figures(step, WHOLE)
    windows: list[int | str] = [WHOLE]
    if store.fill(between, windows):
        one_window = store.share_used
        for more in _other_windows(run):
            # A lone step is mostly outlines, which the other windows share.
            if last and store.share_used + len(more) * one_window > 1:
                break
            if not store.fill([*ends, *between], more):
                break
            windows += more
    return store.closed(last=last, windows=windows)


def _other_windows(run: Run) -> list[list[int | str]]:
    """In groups that are offered whole or not at all."""
    shot, steps = Shot(run, 0), len(run.study.steps)
    if shot.domain.axes != "space-time":
        return []
    groups: list[list[int | str]] = [[FOLLOW]] if steps else []
    if steps <= _MOST_STEPS_WITH_EVERY_WINDOW:
        groups.append([*range(len(shot.canvas.t))])
    return groups


class _Store:
    """Scenes have most of their parts in common, so each large part is stored once.

    Parts are packed as they come, which keeps the memory small and tells how much room is left.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._layers = list(layers_of(Shot(run, 0))) if run.study.domain.partition else ["rate"]
        self._scenes: dict[str, Any] = {}
        self._numbers: dict[bytes, int] = {}
        self._log: Any = None
        self._buffer = io.BytesIO()
        self._file = gzip.GzipFile(mode="wb", compresslevel=6, fileobj=self._buffer, mtime=0)
        self._file.write(b'{"parts":[')

    @property
    def share_used(self) -> float:
        return max(self._buffer.tell() / _MOST_PACKED, self._file.tell() / _MOST_UNPACKED)

    def add_words(self, step: int, caption: str | None) -> None:
        words = words_of(Shot(self._run, step)) | {"caption": caption}
        self._scenes[str(step)] = self._shared(words)

    def add_figures(self, step: int, window: int | str) -> None:
        for layer in self._layers:
            scene = scene_of(Shot(self._run, step, View(layer=layer, window=window)))
            self._log = self._log or self._shared(scene["log"])
            controls = [each for each in scene["controls"] if each["name"] in ("layer", "window")]
            scene |= {"log": self._log, "controls": controls}
            self._scenes[f"{step} {layer} {window}"] = self._shared(scene)

    def fill(self, steps: list[int], windows: list[int | str]) -> bool:
        """Whether there was room for them all."""
        for step in steps:
            for window in windows:
                if self.share_used > 1:
                    return False
                self.add_figures(step, window)
        return True

    def closed(self, **more: object) -> bytes:
        rest = json.dumps({"scenes": self._scenes, **more}).removeprefix("{")
        self._file.write(f"],{rest}".encode())
        self._file.close()
        return self._buffer.getvalue()

    def _shared(self, value: Any, depth: int = 5) -> Any:
        """The value, or {"$": the number of the part that holds its JSON}."""
        if not isinstance(value, dict | list):
            return value
        if depth and isinstance(value, dict):
            value = {key: self._shared(each, depth - 1) for key, each in value.items()}
        elif depth and value and isinstance(value[0], dict):
            value = [self._shared(each, depth - 1) for each in value]
        text = json.dumps(value, separators=(",", ":"))
        if len(text) < _SHORTEST_SHARED:
            return value
        digest = hashlib.blake2b(text.encode(), digest_size=16).digest()
        if digest not in self._numbers:
            self._file.write(b"," * bool(self._numbers) + json.dumps(text).encode())
            self._numbers[digest] = len(self._numbers)
        return {"$": self._numbers[digest]}
