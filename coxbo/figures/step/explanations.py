"""Why a region is proposed, and what a step changed, as the player shows them."""

from typing import Any

import numpy as np
import shapely

from acquisitions.registry import RULES
from coxbo.domain.region import Key
from coxbo.figures.step.view import Shot, panel_at
from coxbo.quantities import capital, number
from coxbo.study.canvas import Surface
from coxbo.study.choosing.reasons import Reason

_NOTICEABLE = 0.02


def why_of(shot: Shot) -> dict[str, Any] | None:
    """For the clicked region, or else the first proposed. Bars are shares of the longest."""
    reasons = shot.rationale.reasons if shot.rationale else shot.frame.reasons
    if not reasons:
        if shot.picked is None:
            return None
        offered = shot.run.study.offer(shot.step).row(shot.picked) is not None
        why = "regions are drawn at random now" if offered else "it is not on offer now"
        return {"text": f"{_name(shot, shot.picked, whole=True)} has no score: {why}.", "rows": []}
    first, prices = reasons[0], shot.run.study.prices(shot.step)
    costs = np.array([each.cost or 0 for each in reasons])
    costs = np.maximum(costs, 1e-6 * costs.max()) if costs.any() else np.ones(len(costs))
    parts = np.array([_parts(each) for each in reasons]) / costs[:, None]
    bars = parts / max(parts.sum(axis=1).max(), 1e-300)
    together = len({each.key[1:] for each in reasons}) == 1
    rows = [
        {
            "name": f"{each.rank:,}. {_name(shot, each.key, whole=not together)}",
            "figures": _figures(each),
            "bars": bar.round(3).tolist(),
        }
        for each, bar in zip(reasons, bars, strict=True)
    ]
    unit = f"{RULES[shot.frame.acquisition].merit}".replace("events", shot.run.about.noun)
    return {
        "text": _verdict(shot, first),
        "unit": unit + (f", over the cost in {prices.unit}" if prices else ""),
        "rows": rows,
    }


def change_of(shot: Shot) -> str | None:
    """What the latest step did to the rate in its own region, and to the total."""
    if shot.before is None or shot.latest is None:
        return None
    rates = [_rate_in(shot, each.surface, shot.latest) for each in (shot.before, shot.frame)]
    text = f"The estimate there {_moved(*rates) or 'hardly moved'}"
    before, after = shot.before.total, shot.frame.total
    if before and after and (overall := _moved(before.expected, after.expected)):
        text += f", and the total {overall}"
    return text + "."


def _parts(reason: Reason) -> tuple[float, float]:
    """Where doubt counts against a region, all that is left is estimate."""
    return reason.estimate + min(reason.doubt, 0), max(reason.doubt, 0)


def _figures(reason: Reason) -> str:
    merit = max(reason.estimate + abs(reason.doubt), 1e-300)
    estimate, doubt = (
        number(each if each > merit / 200 else 0, 2)
        for each in (reason.estimate, abs(reason.doubt))
    )
    text = f"{estimate} {'−' if reason.doubt < -merit / 200 else '+'} {doubt}"
    return text if reason.cost is None else f"({text}) / {number(reason.cost)}"


def _verdict(shot: Shot, reason: Reason) -> str:
    estimate, doubt = _parts(reason)
    share = round(estimate / (estimate + doubt), 2) if estimate > 0 else 0
    text = f"Its score is {share:.0%} estimate and {1 - share:.0%} doubt."
    if shot.picked:
        name = _name(shot, reason.key, whole=True)
        return f"{name} ranks {reason.rank:,} of {reason.of:,}. {text}"
    if reason.rank > 1:
        text += " It is in a batch, which allows for what its other regions will teach."
    return text


def _name(shot: Shot, key: Key, *, whole: bool) -> str:
    domain = shot.domain
    parts = [domain.labels.names[key[0]]] if domain.partition else []
    if domain.period and (whole or not parts):
        parts.append(domain.period.clock.span(*domain.period.edges[list(key[1:])]))
    return capital(", ".join(parts))


def _rate_in(shot: Shot, surface: Surface, key: Key) -> float:
    partition, period, canvas = shot.domain.partition, shot.domain.period, shot.canvas
    panel = panel_at(shot.domain, period.edges[list(key[1:])].mean()) if period else 0
    if partition is None:
        return float(surface.median[0, 0, panel])
    inside = shapely.contains_xy(partition.shapes[key[0]], canvas.x[:, None], canvas.y)
    if not inside.any():
        # A region may be smaller than a pixel.
        x, y = partition.centres[key[0]]
        inside[np.abs(canvas.x - x).argmin(), np.abs(canvas.y - y).argmin()] = True
    return float(surface.median[inside, panel].mean())


def _moved(before: float, after: float) -> str | None:
    ratio = after / before if before > 0 else 1.0
    if not abs(ratio - 1) >= _NOTICEABLE:
        return None
    if ratio >= 2:
        return f"rose {number(ratio, 2)}-fold"
    return f"{'rose' if ratio > 1 else 'fell'} {min(abs(ratio - 1), 0.99):.0%}"
