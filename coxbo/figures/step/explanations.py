"""Why a region is proposed, and what a step changed, as the player shows them."""

from typing import Any

import numpy as np

from acquisitions.registry import RULES
from coxbo.domain.region import Key
from coxbo.figures.step.view import Shot
from coxbo.quantities import capital, number, ordinal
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
            "name": f"{ordinal(each.rank)}: {_name(shot, each.key, whole=not together)}",
            "figures": _figures(each),
            "bars": bar.round(3).tolist(),
        }
        for each, bar in zip(reasons, bars, strict=True)
    ]
    unit = (shot.frame.merit or f"{RULES[shot.frame.acquisition].merit}").replace(
        "events", shot.run.about.noun
    )
    text = _verdict(shot, first)
    if np.ptp(costs) and shot.frame.acquisition == "ucb" and shot.domain.scaling.lattice.districts:
        text += " Cost counts only among the districts that could be the peak."
    return {
        "text": text,
        "unit": unit + (f", over the cost in {prices.unit}" if prices else ""),
        "rows": rows,
    }


def change_of(shot: Shot) -> str | None:
    """What the latest step did to the count to expect in its own region, and to the total."""
    if shot.before is None or shot.latest is None:
        return None
    tract, first, last = shot.latest
    step, told = shot.run.study.steps[shot.step - 1], []
    if shot.moved:
        # The sentence beside this one gives the forecast, so the change starts from that.
        after = shot.moved[1][tract, first:last].sum() * step.effort
        was, now = (number(round(each, 1), 2) for each in (step.forecast.expected, after))
        went = f"went from {was} to {now}" if was != now else f"stayed at {now}"
        told.append(f"the count to expect there {went}")
    totals = shot.before.total, shot.frame.total
    if totals[0] and totals[1] and (overall := _moved(totals[0].expected, totals[1].expected)):
        told.append(f"the total {overall}")
    return capital(", and ".join(told)) + "." if told else None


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
    if domain.partition and domain.partition.names:
        parts = [domain.labels.tract(key[0])]
    if domain.period and (whole or not parts):
        parts.append(domain.period.clock.span(*domain.period.edges[list(key[1:])]))
    return capital(", ".join(parts))


def _moved(before: float, after: float) -> str | None:
    ratio = after / before if before > 0 else 1.0
    if not abs(ratio - 1) >= _NOTICEABLE:
        return None
    if ratio >= 2:
        return f"rose {number(ratio, 2)}-fold"
    return f"{'rose' if ratio > 1 else 'fell'} {min(abs(ratio - 1), 0.99):.0%}"
