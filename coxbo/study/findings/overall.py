"""Findings about the whole domain: where the rate exceeds a level, and how well it is known."""

import numpy as np

from acquisitions.threshold import mean_rate
from coxbo.quantities import number
from coxbo.study.findings.finding import Finding, FindingContext, Found
from surrogate.arrays import Floats

_SURE = 0.9


def find_level(context: FindingContext) -> Found:
    scaling, labels = context.domain.scaling, context.domain.labels
    given = level = context.strategy.parameters["level"]
    if level is None:
        level = mean_rate(context.cell_draws, scaling.lattice.cells.volumes) / scaling.volume
    by_tract = (_tract_rates(context) > level).mean(axis=0)
    text = f"The rate is above {context.rate_number(level)} events {labels.readable_unit[1]}"
    text += " (the average)" * (not given)
    if scaling.has_districts:
        above, below = np.count_nonzero([by_tract >= _SURE, by_tract <= 1 - _SURE], axis=1).tolist()
        undecided = 1 - (above + below) / len(by_tract)
        text += (
            f" in {above:,} of the {len(by_tract):,} regions and below it in {below:,}, each with "
            f"90% certainty. That leaves {len(by_tract) - above - below:,} undecided."
        )
    else:
        chance = context.surface.chance_above(level)
        above, below = (
            context.weights[each].sum() for each in (chance >= _SURE, chance <= 1 - _SURE)
        )
        undecided = max(1 - above - below, 0)
        text += (
            f" in {above:.0%} of the domain and below it in {below:.0%}, each with 90% certainty; "
            f"{undecided:.0%} is undecided."
        )
    weak = bool(undecided > 0.5)
    return Finding(text=text + " The evidence is still weak." * weak, weak=weak), by_tract


def find_map(context: FindingContext) -> Found:
    low, high, where = context.surface.low, context.surface.high.astype(float), "at a typical point"
    if context.domain.scaling.has_districts:
        (low, high), where = (
            np.quantile(_tract_rates(context), [0.05, 0.95], 0),
            "of a typical region",
        )
    typical, worst = np.nanquantile(np.sqrt(high / np.maximum(low, 1e-37)), [0.5, 0.95])
    text = (
        f"The rate {where} is known to within a factor of {number(typical, 2)}, and "
        f"in the least known parts {number(worst, 2)}."
    )
    weak = bool(typical > 3)
    return Finding(text=text + " The evidence is still weak." * weak, weak=weak), None


def _tract_rates(context: FindingContext) -> Floats:
    """(draws, tracts) over the whole period, in real units."""
    lattice = context.domain.scaling.lattice
    totals = context.cell_draws.reshape(-1, *lattice.shape).sum(axis=2)
    return np.asarray(totals / lattice.volumes.sum(axis=1) / lattice.real_volume)
