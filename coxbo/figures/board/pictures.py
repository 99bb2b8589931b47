"""A board's maps and charts as PNG images, drawn by Matplotlib with no browser."""

import io
import math
import re
import textwrap
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib import dates, font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from coxbo.domain.partitions.partition import Partition
from coxbo.figures.board.parts import (
    Board,
    Layer,
    Profile,
    Scale,
    Series,
    Shading,
    Timeline,
    ordinal,
)
from coxbo.figures.board.screen import grid_top, shade_of
from coxbo.figures.step.backdrop import backdrop, paths
from coxbo.figures.step.scales import round_above
from coxbo.figures.step.tracts import tracts_of
from coxbo.figures.theme import colour, ramp, unpacked
from coxbo.quantities import number
from coxbo.study.run import districts_on
from surrogate.arrays import Floats

NUMBERED = 10
_DPI = 160
_FADED = 0.3
# For the scripts that Matplotlib's own font lacks, where the machine has one of these.
_FALLBACKS = (
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Arial Unicode MS",
)
# Matplotlib's settings are shared by all threads.
_LOCK = threading.Lock()


def map_picture(board: Board, layer: Layer) -> bytes:
    """To stand alone: with its title, its highest regions by name, and its source."""
    numbered = board.ranked(layer)[:NUMBERED]

    def draw(figure: Figure) -> None:
        head, body, foot = np.ravel(
            np.array(figure.subfigures(3, 1, height_ratios=[0.85, 6.6, 0.55]))
        )
        head.text(0.015, 0.85, _cut(board.dataset.heading, 80), size=15, weight="bold", va="top")
        head.text(
            0.015, 0.45, _wrapped(f"{layer.caption} · {board.period}", 130), size=10, va="top"
        )
        maps, key = body.subfigures(1, 2, width_ratios=[7.2, 2.8])
        _draw_layer(maps, board, layer, rank_marks(board, numbered))
        column, names = board.columns[layer.ranks_by], board.domain.labels.names
        key.text(0.02, 0.95, _cut(column.title, 30), size=10, weight="bold")
        for rank, tract in enumerate(numbered):
            top = 0.89 - 0.085 * rank
            key.text(0.02, top, f"{ordinal(rank + 1)} · {_cut(names[tract], 32)}", size=9)
            key.text(0.08, top - 0.03, column.in_full(tract), size=8.5, color=_rgba("muted"))
        facts = "Source: {source}. Filters: {filters}. Period: {period}.".format(**board.facts)
        small = _wrapped(" ".join([facts, f"{board.extent}.", *board.cautions, *board.notes]), 175)
        foot.text(0.015, 0.95, small, size=7.5, va="top", color=_rgba("muted"))

    facts = {name.title(): text for name, text in board.facts.items()}
    return _png((10, 8), draw, facts)


def rank_marks(board: Board, ranked: Sequence[int]) -> dict[int, str]:
    tags = board.tags
    return {tract: tags[tract] if tags else ordinal(rank) for rank, tract in enumerate(ranked, 1)}


def layer_picture(
    board: Board,
    layer: Layer,
    size: tuple[float, float],
    marks: Mapping[int, str],
    *,
    outlined: bool = False,
) -> bytes:
    def draw(figure: Figure) -> None:
        _draw_layer(figure, board, layer, marks)
        if outlined and (partition := board.domain.partition):
            rings = paths(partition, partition.shapes[list(marks)])
            outline = _path(np.column_stack([*map(unpacked, rings)]))
            figure.axes[0].add_artist(PathPatch(outline, fill=False, color=_rgba("ink"), lw=1.3))

    return _png(size, draw)


def timeline_picture(timeline: Timeline, size: tuple[float, float], *, dated: bool) -> bytes:
    def draw(figure: Figure) -> None:
        axes, spans = figure.subplots(), timeline.spans
        for name, span in timeline.marked.items():
            axes.axvspan(*span, color=_rgba("proposal", 0.07), linewidth=0)
            axes.text(
                span[0], 1.01, name, transform=axes.get_xaxis_transform(), va="bottom", size=7
            )
        for span in timeline.left_out:
            axes.axvspan(*span, color=_rgba("muted", 0.15), linewidth=0)
        if len(timeline.series) == 1 and (found := timeline.series[0].found) is not None:
            axes.bar(
                spans.mean(axis=1),
                found / timeline.shares,
                0.9 * np.diff(spans)[:, 0],
                color=_rgba("muted", 0.3),
            )
        _draw_series(axes, spans.mean(axis=1), timeline.series, timeline.shares)
        axes.set_xlim(spans[0, 0], spans[-1, 1])
        if dated:
            # Matplotlib's dates are days since 1970 too.
            locator: Any = dates.AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]

    return _png(size, draw)


def profile_picture(profile: Profile, size: tuple[float, float]) -> bytes:
    def draw(figure: Figure) -> None:
        axes, x = figure.subplots(), np.arange(len(profile.labels))
        if profile.grid is None:
            _draw_series(axes, x.astype(float), profile.series)
        else:
            top = grid_top(profile.grid)
            image = axes.imshow(profile.grid, _colours("rate"), vmin=0, vmax=top, aspect="auto")
            axes.set_yticks(range(len(profile.rows)), profile.rows)
            figure.colorbar(image, format="×%g", pad=0.02).outline.set_visible(False)
        step = math.ceil(len(x) / math.ceil(min(2.6, 9 / max(map(len, profile.labels))) * size[0]))
        axes.set_xticks(x[::step], profile.labels[::step])

    return _png(size, draw)


def _png(
    size: tuple[float, float], draw: Callable[[Figure], None], facts: dict[str, str] | None = None
) -> bytes:
    style: Any = {
        "font.family": _fonts(),
        "font.size": 8,
        "text.parse_math": False,
        "text.usetex": False,
        "text.color": _rgba("ink"),
        "axes.edgecolor": _rgba("muted"),
        "axes.spines.top": False,
        "axes.spines.right": False,
    }
    with _LOCK, rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, file = Figure(size, _DPI, facecolor="white", layout="constrained"), io.BytesIO()
        draw(figure)
        figure.savefig(
            file, format="png", dpi=_DPI, metadata={"Software": "coxbo", **(facts or {})}
        )
    return file.getvalue()


def _draw_layer(
    figure: Figure | SubFigure, board: Board, layer: Layer, marks: Mapping[int, str]
) -> None:
    partition, count = board.domain.partition, len(layer.shadings)
    assert partition is not None
    # As many columns as make the maps largest.
    room = figure.bbox.size / np.diff(partition.bounds)[:, 0]
    across = max(range(1, count + 1), key=lambda k: min(room[0] / k, room[1] / -(-count // k)))
    grid = figure.subplots(-(-count // across), across, squeeze=False).ravel()
    for axes in grid:
        axes.set_axis_off()
    for axes, shading in zip(grid, layer.shadings, strict=False):
        _draw_map(axes, board, partition, shading, layer.scale)
    if count == 1 and marks:
        # The key takes its room only later, so the scale is put a little low.
        points = (room * 72 / _DPI - np.array([10, 45]) / np.diff(partition.bounds)[:, 0]) / 1.02
        _draw_marks(grid[0], partition.centres[list(marks)], list(marks.values()), points.min())
    scale, colours = layer.scale, _colours(layer.scale.ramp)
    shares = scale.shares(np.arange(len(scale.kinds), dtype=float)) if scale.kinds else ()
    swatches: dict[str, Any] = dict(zip(scale.kinds, map(colours, shares), strict=True))
    swatches |= {layer.blank_key: _rgba("unknown")} if layer.blank_key else {}
    if swatches:
        patches = [Patch(color=each) for each in swatches.values()]
        where: Any = "outside lower center" if scale.kinds else "upper right"
        figure.legend(patches, swatches, loc=where, ncols=3, frameon=False)
    if scale.kinds:
        return
    shown = ScalarMappable(Normalize(0, 1), colours)
    bar = figure.colorbar(shown, ax=list(grid), location="bottom", shrink=0.7, aspect=35, pad=0.01)
    bar.set_ticks(
        scale.shares(np.array(list(scale.ticks))).tolist(), labels=list(scale.ticks.values())
    )
    bar.outline.set_visible(False)


def _draw_marks(axes: Axes, centres: Floats, tags: Sequence[str], points: float) -> None:
    """`points` is the number of them to a unit of the plane."""
    sizes = np.array([(5.8 * len(tag) + 2, 9) for tag in tags]) / points
    halo = [withStroke(linewidth=2.2, foreground="white")]
    for tag, centre, (x, y) in zip(tags, centres, apart(centres, sizes), strict=True):
        if (centre != (x, y)).any():
            axes.plot([centre[0], x], [centre[1], y], color=_rgba("ink"), linewidth=0.5)
            axes.plot(*centre, ".", color=_rgba("ink"), markersize=2.5)
        axes.text(x, y, tag, ha="center", va="center", weight="bold", path_effects=halo)


def apart(centres: Floats, sizes: Floats) -> Floats:
    """(n, 2): for each box in turn, the nearest place to its centre that overlaps none before."""
    steps = np.indices((41, 41)).reshape(2, -1).T / 2 - 10
    steps = steps[np.argsort(np.hypot(*steps.T), kind="stable")]
    places = np.empty((0, 2))
    for centre, size in zip(centres, sizes, strict=True):
        tries = centre + steps * size[1]
        clear = np.abs(tries[:, None] - places) >= (size + sizes[: len(places)]) / 2
        places = np.vstack([places, tries[clear.any(axis=2).all(axis=1).argmax()]])
    return places


def _draw_map(
    axes: Axes, board: Board, partition: Partition, shading: Shading, scale: Scale
) -> None:
    shares, colours = scale.shares(shading.values), _colours(scale.ramp)
    if shares.ndim == 2:
        extent: Any = tuple(partition.bounds.ravel())
        axes.imshow(
            shares, colours, vmin=0, vmax=1, origin="lower", extent=extent, interpolation="bilinear"
        )
    else:
        fills = colours(shares)
        if shading.faded is not None:
            fills[shading.faded, :3] = 1 - _FADED * (1 - fills[shading.faded, :3])
        fills[np.isnan(shares)] = _rgba("unknown")
        tracts = tracts_of(board.domain)
        points = np.column_stack([unpacked(tracts["x"]), unpacked(tracts["y"])])
        outlines = list(map(_path, np.split(points, unpacked(tracts["ends"])[:-1].astype(int))))
        axes.add_collection(
            PathCollection(outlines, facecolors=fills, edgecolors=fills, linewidths=0.3)
        )
    for trace in backdrop(partition, districts_on(board.domain, board.dataset)):
        style = {
            "edgecolor": _parsed(trace["line"]["color"]),
            "linewidth": 0.6 * trace["line"]["width"],
        }
        fill = _parsed(trace["fillcolor"]) if "fillcolor" in trace else "none"
        axes.add_artist(
            PathPatch(
                _path(np.column_stack([unpacked(trace[each]) for each in "xy"])),
                facecolor=fill,
                **style,
            )
        )
    x, y = partition.bounds + np.array([-0.01, 0.01]) * partition.longer
    axes.set(xlim=x, ylim=y, aspect="equal")
    if shading.title:
        axes.set_title(_cut(shading.title, 32), size=8.5)
    if partition.plane.geographic:
        km = round_above((x[1] - x[0]) / 12)
        left, low = x[0] + 0.01 * partition.longer, y[0] + 0.01 * partition.longer
        axes.plot([left, left + km], [low, low], color=_rgba("muted"), linewidth=1.2)
        axes.annotate(f"{number(km)} km", (left, low), (0, 3), textcoords="offset points", size=7)


def _draw_series(
    axes: Axes, x: Floats, series: Sequence[Series], shares: Floats | float = 1.0
) -> None:
    for index, each in enumerate(series):
        (values, low, high), shade = each.estimates / shares, _parsed(shade_of(index, len(series)))
        axes.fill_between(x, low, high, color=shade, alpha=0.2, linewidth=0)
        axes.plot(x, values, color=shade, linewidth=1.2)
    axes.set_ylim(bottom=min(0, *(np.nanmin(each.estimates, initial=0) for each in series)))


def _path(points: Floats) -> Path:
    """NaN parts the rings."""
    gaps = np.isnan(points[:, 0])
    codes = np.where(np.append(True, gaps)[:-1], Path.MOVETO, Path.LINETO)
    return Path(points[~gaps], codes[~gaps])


def _colours(name: str) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list(name, [_parsed(each) for _, each in ramp(name)], 1021)


def _rgba(name: str, opacity: float = 1.0) -> tuple[float, float, float, float]:
    return _parsed(colour(name, opacity))


def _parsed(css: str) -> tuple[float, float, float, float]:
    red, green, blue, opacity = map(float, re.findall(r"[\d.]+", css))
    return red / 255, green / 255, blue / 255, opacity


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in _FALLBACKS if name in installed)]


def _cut(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, width, max_lines=4, placeholder=" …")
