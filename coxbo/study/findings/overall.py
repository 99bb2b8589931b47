"""Findings about the whole domain: where the rate exceeds a level, and how well it is known."""

import numpy as np

from acquisitions.threshold import mean_rate
from coxbo.quantities import number
from coxbo.study.findings.finding import Finding, FindingContext

_SURE = 0.9


def find_level(context: FindingContext) -> Finding:
    scaling = context.domain.scaling
    level = context.strategy.parameters["level"]
    if level is None:
        level = mean_rate(context.cell_draws, scaling.lattice.cells.volumes) / scaling.volume
    chance = context.surface.chance_above(level)
    above, below = (
        context.weights[chance >= _SURE].sum(),
        context.weights[chance <= 1 - _SURE].sum(),
    )
    undecided = max(1 - above - below, 0)
    unit = context.domain.labels.readable_unit[1]
    origin = "" if context.strategy.parameters["level"] else " (the average)"
    text = (
        f"The rate is above {context.rate_number(level)} events {unit}{origin} in "
        f"{above:.0%} of the domain and below it in {below:.0%}, each with 90% certainty; "
        f"{undecided:.0%} is undecided."
    )
    weak = bool(undecided > 0.5)
    return Finding(text=text + " The evidence is still weak." * weak, weak=weak)


def find_map(context: FindingContext) -> Finding:
    surface = context.surface
    factors = np.sqrt(surface.high.astype(float) / np.maximum(surface.low, 1e-37))
    typical, worst = np.nanquantile(factors, [0.5, 0.95])
    text = (
        f"The rate at a typical point is known to within a factor of {number(typical, 2)}, and "
        f"in the least known parts {number(worst, 2)}."
    )
    weak = bool(typical > 3)
    return Finding(text=text + " The evidence is still weak." * weak, weak=weak)
