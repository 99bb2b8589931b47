"""The coloured layer of a map."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.ndimage import distance_transform_edt

from acquisitions.registry import RULES
from coxbo.figures.step import scales
from coxbo.figures.step.tracts import filled_tracts
from coxbo.figures.step.view import Shot
from coxbo.figures.theme import Trace, colour, line, literal, packed, ramp
from coxbo.quantities import number
from coxbo.study.canvas import Rates
from surrogate.arrays import Floats, Mask

_DOUBT_TICKS = (1, 2, 5, 10, 30, 100)
# The colours fade as the prior's share rises between these. Hatching starts midway.
_FADING = (0.35, 0.65)
_CHANGE_ENDS = (1.1, 1.25, 1.5, 2.0, 4.0)
_CONTESTS = {
    "peak": "holding the highest rate",
    "busiest": "holding the busiest region",
    "worst": "having the most events",
    "quietest": "holding the quietest region",
    "level": "a mean rate above the level",
}


def layers_of(shot: Shot) -> dict[str, str]:
    """The titles of the layers that this step has."""
    titles = {"rate": "Rate", "doubt": "Uncertainty", "score": "Score", "chance": "Chance above"}
    titles |= {"change": "Change", "contenders": "Contenders"}
    if shot.run.truth:
        titles["truth"] = "Truth"
    if shot.second:
        titles["second"] = "Check"
    return titles


def layer_of(shot: Shot) -> str:
    return shot.view.layer if shot.view.layer in layers_of(shot) else "rate"


def layer_trace(shot: Shot) -> Trace:
    return LAYERS[layer_of(shot)](shot)


def caption(shot: Shot) -> str:
    """What the colours mean, with their units."""
    unit, rule = _unit(shot), RULES[shot.frame.acquisition]
    scored = np.isfinite(shot.frame.scores).any()
    weighed = rule.merit and shot.run.study.prices(shot.step)
    measure = shot.frame.measure or rule.measure
    if weighed:
        measure = f"log of the {shot.frame.merit or rule.merit}, over the cost"
    return {
        "rate": f"Estimated {unit}",
        "doubt": "The rate's upper 90% limit, as a multiple of its lower",
        "score": f"Score: {measure}" if scored else "No region is scored at this step",
        "chance": f"Chance of more than {number(level_of(shot))} {unit}",
        "change": "The count to expect after this step, over that before it"
        if shot.moved
        else "There is no earlier forecast to compare with",
        "contenders": f"Chance of {_CONTESTS.get(rule.finding)}"
        if shot.frame.chances is not None
        else "This step's finding has no places that contend",
        "truth": f"True (simulated) {unit}",
        "second": f"{shot.second[0] if shot.second else ''}: {unit}",
    }[layer_of(shot)]


def level_of(shot: Shot) -> float:
    """In the map's unit."""
    return shot.view.level or float(
        f"{scales.default_level(shot) * shot.domain.labels.readable_unit[0]:.6g}"
    )


def _unit(shot: Shot) -> str:
    return f"{shot.run.about.noun} {shot.domain.labels.readable_unit[1]}"


def _rates(shot: Shot, rates: Rates) -> Floats:
    return _image(shot, rates) * shot.domain.labels.readable_unit[0]


def _range(shot: Shot) -> tuple[float, float]:
    (low, high), factor = scales.rate_range(shot), shot.domain.labels.readable_unit[0]
    return float(f"{low * factor:.3g}"), float(f"{high * factor:.3g}")


def contours(shot: Shot) -> list[Trace]:
    """The second posterior as lines over the run's own, at the ticks of the colour bar."""
    if shot.second is None or layer_of(shot) != "rate":
        return []
    z, traces = _rates(shot, shot.second[1].median), list[Trace]()
    for tick in scales.log_ticks(*_range(shot)):
        if np.nanmin(z) < tick < np.nanmax(z):
            style = {"start": tick, "end": tick, "size": tick, "coloring": "none"}
            labels = {"showlabels": True, "labelfont": {"color": colour("second"), "size": 11}}
            traces.append(
                _grid(shot)
                | {"type": "contour", "z": packed(z), "contours": style | labels}
                | {"line": {"color": colour("second"), "width": 1.6}, "hoverinfo": "skip"}
                | {"name": literal(shot.second[0]), "showlegend": not traces, "showscale": False}
            )
    return traces


def fading(shot: Shot) -> list[Trace]:
    """Grey and hatching where the rate is mostly the prior. Paler would read as safer."""
    share = shot.frame.surface.prior_share
    if share is None or layer_of(shot) not in ("rate", "chance"):
        return []
    faded = np.round(np.interp(_image(shot, share), _FADING, (0, 1)) * 8) / 8
    if not (faded > 0).any():
        return []
    greys = [(0, colour("unknown", 0)), (1, colour("unknown", 0.7))]
    wash = {"type": "heatmap", "z": packed(faded), "zmin": 0, "zmax": 1, "colorscale": greys}
    wash |= _grid(shot) | {"zsmooth": "fast", "showscale": False, "hoverinfo": "skip"}
    x, y = _hatching(shot, (faded.T >= 0.5) & shot.canvas.inside)
    key = {"name": "Mostly a guess", "fillcolor": colour("unknown", 0.8)}
    return [wash, line(packed(x), packed(y), colour("muted", 0.45), 0.8, **key)]


def _hatching(shot: Shot, pixels: Mask) -> Floats:
    """(2, m): strokes along every few diagonals of those (columns, rows), with NaN between."""
    edges, apart = (shot.canvas.x_edges, shot.canvas.y_edges), max(round(max(pixels.shape) / 32), 1)
    column, row = np.nonzero(pixels)
    order = np.lexsort((column, column - row))
    column, row = (each[order[(column - row)[order] % apart == 0]] for each in (column, row))
    around = np.pad(pixels, 1)
    opens, closes = ~around[column, row], ~around[column + 2, row + 2]
    strokes = np.full((2, opens.sum(), 3), np.nan)
    for axis, index in enumerate((column, row)):
        strokes[axis, :, 0] = edges[axis][index[opens]]
        strokes[axis, :, 1] = edges[axis][index[closes] + 1]
    return strokes.reshape(2, -1)


def _rate(shot: Shot, rates: Rates | None = None) -> Trace:
    low, high = _range(shot)
    ticks = {tick: number(tick) for tick in scales.log_ticks(low, high)}
    values = _rates(shot, shot.frame.surface.median if rates is None else rates)
    return _surface(shot, values, "rate", (low, high), ticks, np.log)


def _doubt(shot: Shot) -> Trace:
    surface = shot.frame.surface
    ratio = _image(shot, surface.high) / np.maximum(_image(shot, surface.low), 1e-30)
    ticks = {float(tick): f"×{tick}" for tick in _DOUBT_TICKS}
    return _surface(shot, ratio, "doubt", (1, _DOUBT_TICKS[-1]), ticks, np.log)


def _chance(shot: Shot) -> Trace:
    chance = _image(
        shot, shot.frame.surface.chance_above(level_of(shot) / shot.domain.labels.readable_unit[0])
    )
    ticks = {tick: f"{tick:.0%}" for tick in (0, 0.25, 0.5, 0.75, 1)}
    trace = _surface(shot, chance, "chance", (0, 1), ticks, np.asarray)
    return trace | {"hovertemplate": "<b>%{z:.0%} chance</b><br>" + trace["hovertemplate"]}


def _change(shot: Shot) -> Trace:
    ratios = np.ones(shot.domain.scaling.shape[0])
    if shot.moved:
        before, after = (each[:, shot.slices].sum(axis=1) + 1e-37 for each in shot.moved)
        ratios = after / before
    # Late in a search a step moves little, so the scale is the narrowest that holds the change.
    most = np.exp(np.abs(np.log(ratios)).max())
    end = next((each for each in _CHANGE_ENDS if each >= most), _CHANGE_ENDS[-1])
    shades = np.clip(np.log(ratios) / np.log(end), -1, 1)
    colours = _coloured("chance", (-1, 1), {-1: f"÷{end:g}", 0: "same", 1: f"×{end:g}"})
    return colours | filled_tracts(shades if shot.moved else shades * np.nan, "×", ratios)


def _contenders(shot: Shot) -> Trace:
    chances = shot.frame.chances
    percents = np.full(shot.domain.scaling.shape[0], np.nan) if chances is None else 100.0 * chances
    top = scales.round_above(max(np.nan_to_num(percents).max(), 10), (1, 2, 4, 6, 8, 10))
    # On a scale of roots, an outside chance still shows.
    colours = _coloured("score", (0, 1), {k / 2: f"{top * (k / 2) ** 2:g}%" for k in range(3)})
    return colours | filled_tracts(np.sqrt(percents / top), "chance, in %:", np.round(percents))


def _score(shot: Shot) -> Trace:
    scores = shot.frame.scores.astype(float)
    shades, values = (
        np.fmax.reduce(each[:, shot.slices], axis=1)
        for each in (scales.relative_scores(scores), scores)
    )
    colours = _coloured("score", (0, 1), {0: "poor", 1: "best"})
    return colours | filled_tracts(shades, "score", values)


LAYERS: dict[str, Callable[[Shot], Trace]] = {
    "rate": _rate,
    "doubt": _doubt,
    "score": _score,
    "chance": _chance,
    "change": _change,
    "contenders": _contenders,
    "truth": lambda shot: _rate(shot, shot.run.truth.rate if shot.run.truth else None),
    "second": lambda shot: _rate(shot, shot.second[1].median if shot.second else None),
}


def _surface(
    shot: Shot,
    values: Floats,
    shades: str,
    ends: tuple[float, float],
    ticks: dict[float, str],
    scale: Callable[[Any], Any],
) -> Trace:
    # The small floats that rounding leaves halve an exported page, and look the same.
    z = np.round(scale(np.clip(values, *ends)) * 128) / 128
    scaled = {float(scale(tick)): text for tick, text in ticks.items()}
    colours = _coloured(shades, (float(scale(ends[0])), float(scale(ends[1]))), scaled)
    return _grid(shot) | colours | _hover(shot) | {"z": packed(z), "zsmooth": "fast"}


def _coloured(shades: str, ends: tuple[float, float], ticks: dict[float, str]) -> Trace:
    bar = {"x": 1, "xanchor": "left", "xpad": 8, "y": 0.5, "len": 0.9, "thickness": 10}
    labels = {"tickvals": list(ticks), "ticktext": list(ticks.values()), "outlinewidth": 0}
    return {
        "type": "heatmap",
        "colorscale": ramp(shades),
        "zmin": ends[0],
        "zmax": ends[1],
        "colorbar": bar | labels,
        "hoverongaps": False,
    }


def _grid(shot: Shot) -> Trace:
    x, y = shot.canvas.x, shot.canvas.y
    return {"x0": x[0], "dx": x[1] - x[0], "y0": y[0], "dy": y[1] - y[0]}


def _hover(shot: Shot) -> Trace:
    surface, unit = shot.frame.surface, literal(_unit(shot))
    columns = [surface.median, surface.low, surface.high]
    averaged = " (mean of windows)" * (shot.panel is None and len(shot.canvas.t) > 1)
    text = (
        f"<b>%{{customdata[0]:.2~r}}</b> {unit}<br>"
        f"90% limits{averaged}: %{{customdata[1]:.2~r}} to %{{customdata[2]:.2~r}}"
    )
    others = [("Truth", shot.run.truth.rate)] if shot.run.truth else []
    for title, rates in others + ([(shot.second[0], shot.second[1].median)] if shot.second else []):
        text += f"<br>{literal(title)}: %{{customdata[{len(columns)}]:.2~r}}"
        columns.append(rates)
    values = np.stack([_rates(shot, each) for each in columns], axis=-1).astype(np.float32)
    # Labels show two digits, so half of each float is enough.
    short = ((values.view(np.uint32) + 0x8000) & 0xFFFF0000).view(np.float32)
    return {"customdata": packed(short), "hovertemplate": text + "<extra></extra>"}


def _image(shot: Shot, rates: Rates | Floats) -> Floats:
    """(rows, columns) for the panel shown, or the mean over time."""
    canvas = shot.canvas
    if shot.panel is None:
        image = np.average(rates, axis=2, weights=np.diff(canvas.t_edges))
    else:
        image = rates[:, :, shot.panel].astype(float)
    # Smoothing fades into empty pixels, so the area's edge is carried one pixel further.
    distance, nearest = distance_transform_edt(~canvas.inside, return_indices=True)
    return np.where(distance < 1.5, image[tuple(nearest)], np.nan).T
