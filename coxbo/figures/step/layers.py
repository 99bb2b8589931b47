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


def layers_of(shot: Shot) -> dict[str, str]:
    """The titles of the layers that this step has."""
    titles = {"rate": "Rate", "doubt": "Uncertainty", "score": "Score", "chance": "Chance above"}
    titles["change"] = "Change"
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
    measure = f"log of the {rule.merit}, over the cost" if weighed else rule.measure
    return {
        "rate": f"Estimated {unit}",
        "doubt": "The rate's upper 90% limit, as a multiple of its lower",
        "score": f"Score: {measure}" if scored else "No region is scored at this step",
        "chance": f"Chance of more than {number(level_of(shot))} {unit}",
        "change": "The estimate after this step, over that before it"
        if shot.before
        else "There is no earlier estimate to compare with",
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
    before, after = (
        _image(shot, each.surface.median) for each in (shot.before or shot.frame, shot.frame)
    )
    ratio = after / np.maximum(before, 1e-37)
    # Late in a search a step moves little, so the scale is the narrowest that holds the change.
    most = np.exp(np.nanquantile(np.abs(np.log(ratio + 1e-37)), 0.998))
    end = next((each for each in _CHANGE_ENDS if each >= most), _CHANGE_ENDS[-1])
    ticks = {1 / end: f"÷{end:g}", 1.0: "same", end: f"×{end:g}"}
    # Rounding to the usual steps would leave the narrow scales few shades.
    trace = _surface(
        shot, ratio, "chance", (1 / end, end), ticks, lambda x: np.log(x) / np.log(end)
    )
    text = "<b>×%{customdata:.2f}</b> by this step<extra></extra>"
    return trace | {"customdata": packed(np.round(ratio * 256) / 256), "hovertemplate": text}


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
