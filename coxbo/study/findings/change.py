"""When the rate changed, from the revealed counts alone: a smooth posterior would blur a step.

Each tract has its own level, and at one time the rate is multiplied by a ratio: everywhere, or only
about one tract. Conditioning on each tract's total removes its level, and times and ratios are
summed over grids. The likelihood is tempered by the counts' dispersion, so bursts are not changes.

A change is weak unless it would survive the rest being revealed: the hidden counts are drawn from
the posterior a few times, and each time the change is sought again.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, log_softmax, logsumexp, softmax

from coxbo.quantities import number
from coxbo.study.findings.finding import UNDATED, Finding, FindingContext
from surrogate.arrays import Floats, Indices, Mask

# Most real changes are well under a doubling, so the grid is finest there, and the prior is Cauchy.
_LOG_RATIOS = 0.4 * np.sinh(np.linspace(-3, 3, 41))
_RATIO_PRIOR = log_softmax(-np.log1p((_LOG_RATIOS / 0.4) ** 2) / 2)
_MOST_BINS = 200
_MOST_TRACTS = 300
# Odds of a change against none.
_SOME_EVIDENCE, _GOOD_EVIDENCE = 3, 20
# One more falls between the first and the last of this many nine times in ten.
_COMPLETIONS = 19
# A change is weak if more of those than this share disagree.
_MOST_DISSENT = 1 / 3

# A tract, and a run of its bins over which only the total is known.
Lump = tuple[int, slice]


@dataclass(frozen=True, eq=False)
class Change:
    """The log odds of a change; the chance of each inner edge of the bins; the tracts affected."""

    log_odds: float
    chances: Floats
    tracts: Mask
    rose: bool
    dispersion: float


def find_change(context: FindingContext) -> Finding:
    domain, period = context.domain, context.domain.period
    assert period is not None
    rows, edges, counts, exposure, lumps = _binned(
        context, context.observed.bin_counts, context.observed.bin_efforts
    )
    if len(edges) < 3 or not counts.any():
        return Finding(text="Too little is revealed to look for a change.", weak=True)
    change = weigh_change(counts, exposure, _apart(context, rows), lumps)
    odds = float(np.exp(min(change.log_odds, 50)))
    if odds < _SOME_EVIDENCE:
        return Finding(
            text="No change is evident: a steady rate explains what is revealed. The evidence "
            f"for a change is weak (odds of {number(odds, 2)} to 1).",
            weak=True,
        )
    times = edges[1:-1]
    time = _centre_of_mode(times, change.chances, period.window_length)
    first, last = np.searchsorted(change.chances.cumsum(), [0.05, 0.95])
    earliest, latest = min(edges[first : first + 2].mean(), time), edges[last + 1 : last + 3].mean()
    latest, doubt = max(latest, time), ""
    if odds < _GOOD_EVIDENCE:
        doubt = f" The evidence is weak (odds of {number(odds, 2)} to 1)."
    elif context.observed.seen.min() < 1:
        again, rose = _if_all_were_revealed(context)
        earliest, latest = min(earliest, again.min()), max(latest, again.max())
        if np.mean(rose != change.rose) > _MOST_DISSENT:
            doubt = " The evidence is weak: the hidden regions could show another change instead."
    if not doubt and latest - earliest > UNDATED * (period.end - period.start):
        doubt = " The evidence is weak for any one date."

    after = (edges[:-1] + edges[1:]) / 2 > time
    counts, exposure = counts[change.tracts], exposure[change.tracts]
    both = exposure[:, after].any(axis=1) & exposure[:, ~after].any(axis=1)
    if both.any():
        counts, exposure = counts[both], exposure[both]
    rates = rates_on_each_side(counts, exposure, after, change.dispersion)
    lon = lat = None
    where = ""
    if domain.partition and len(domain.partition) > 1:
        centre = np.average(
            domain.partition.centres[rows[change.tracts][both if both.any() else ~both]],
            axis=0,
            weights=counts.sum(axis=1) + 0.1,
        )
        lon, lat = domain.partition.plane.place(*centre)
        local = not change.tracts.all() or len(rows) == 1
        near = domain.labels.where(lon, lat, roughly=len(rows) > 1)
        where = f" {near}" if local else " across the revealed regions"
    before_text = context.rate_text(*rates[0]).partition(" events")[0]
    text = (
        f"The rate {'rose' if rates[1][1] > rates[0][1] else 'fell'}{where} around "
        f"{period.label(time)} (90%: {period.label(earliest)} to {period.label(latest)}), "
        f"from {before_text} to {context.rate_text(*rates[1])}."
    )
    moments = (period.clock.moment(each) for each in (time, earliest, latest))
    when = dict(zip(("time", "earliest", "latest"), moments, strict=True))
    said = {"text": text + doubt, "weak": bool(doubt), "lon": lon, "lat": lat}
    return Finding.model_validate(said | when)


def _if_all_were_revealed(context: FindingContext) -> tuple[Floats, Mask]:
    """For each draw of the hidden counts: when the change would be, and whether a rise."""
    assert context.domain.period is not None
    known, answers = context.observed.bin_counts, []
    bins, unseen = context.domain.scaling.lattice.bins, 1 - context.observed.bin_efforts
    means = context.posterior.rough_count_draws(bins, _COMPLETIONS, context.rng)
    for drawn in context.completed(bins, means * np.where(np.isnan(known), 1, unseen).ravel()):
        filled = np.nan_to_num(known) + drawn.reshape(known.shape)
        rows, edges, counts, exposure, lumps = _binned(context, filled)
        change = weigh_change(counts, exposure, _apart(context, rows), lumps)
        window = context.domain.period.window_length
        answers.append((_centre_of_mode(edges[1:-1], change.chances, window), change.rose))
    times, rose = np.transpose(answers)
    return times, rose > 0


def _apart(context: FindingContext, rows: Indices) -> Indices | None:
    partition = context.domain.partition
    return np.array([partition.steps_from(row)[rows] for row in rows]) if partition else None


def weigh_change(
    counts: Floats, exposure: Floats, apart: Indices | None, lumps: Sequence[Lump] = ()
) -> Change:
    """`counts` and `exposure` are (tracts, bins); `apart` holds the steps between the tracts."""
    groups, prior = np.ones((1, len(counts)), bool), np.zeros(1)
    if apart is not None and len(apart) > 1:
        local = np.concatenate([apart <= reach for reach in (0, 1, 2)])
        groups = np.vstack([groups, local])
        prior = np.log(np.append(0.5, np.full(len(local), 0.5 / len(local))))
    gains = np.tensordot(groups.astype(float), _log_gains(counts, exposure, lumps), 1)
    group, edge, ratio = np.unravel_index(gains.argmax(), gains.shape)
    shape = np.ones_like(exposure)
    shape[groups[group], edge + 1 :] = np.exp(_LOG_RATIOS[ratio])
    dispersion = _dispersion(counts, exposure * shape, lumps)
    joint = (
        logsumexp(gains / dispersion + _RATIO_PRIOR, axis=2)
        + prior[:, None]
        - np.log(gains.shape[1])
    )
    by_group = logsumexp(joint, axis=1)
    # Many local groups share their half of the prior, so they are weighed together.
    everywhere = by_group[0] >= logsumexp(by_group[1:]) if len(groups) > 1 else True
    best = 0 if everywhere else 1 + int(by_group[1:].argmax())
    rose = bool(_LOG_RATIOS[gains[best].max(axis=0).argmax()] > 0)
    chances = softmax(logsumexp(joint, axis=0))
    return Change(float(logsumexp(by_group)), chances, groups[best], rose, dispersion)


def _log_gains(counts: Floats, exposure: Floats, lumps: Sequence[Lump]) -> Floats:
    """(tracts, inner edges, ratios): each tract's log evidence for that change, against none."""
    n, total = counts.sum(axis=1)[:, None, None], exposure.sum(axis=1)[:, None, None]
    n_before, before = (each.cumsum(axis=1)[:, :-1, None] for each in (counts, exposure))
    share = before / total
    log_scale = np.log(share + (1 - share) * np.exp(_LOG_RATIOS))
    gains = np.asarray((n - n_before) * _LOG_RATIOS - n * log_scale)
    for row, bins in lumps:
        # A bare count says nothing of how its events fell on each side of an edge within it.
        count, times = counts[row, bins].sum(), exposure[row, bins].cumsum()[:, None]
        after = 1 - times[:-1] / times[-1]
        exact = np.log1p(after * np.expm1(_LOG_RATIOS))
        gains[row, bins.start : bins.stop - 1] += count * (exact - after * _LOG_RATIOS)
    return gains


def _dispersion(counts: Floats, shape: Floats, lumps: Sequence[Lump]) -> float:
    """Pearson's, about rates proportional to `shape` in each tract, less its noise; at least 1."""
    means = shape * counts.sum(axis=1, keepdims=True) / shape.sum(axis=1, keepdims=True)
    counts = counts.copy()
    for row, bins in lumps:
        for each in (counts, means):
            each[row, bins] = np.pad([each[row, bins].sum()], (0, bins.stop - bins.start - 1))
    used = means > 0
    freedom = used.sum() - used.any(axis=1).sum() - 2
    squares = ((counts - means)[used] ** 2 / means[used]).sum()
    freedom = max(freedom, 0) + 4
    return max(float((squares + 4) / freedom - np.sqrt(2 / freedom)), 1.0)


def _binned(
    context: FindingContext, counts: Floats, efforts: Floats | float = 1.0
) -> tuple[Indices, Floats, Floats, Floats, list[Lump]]:
    """The revealed tracts, the edges of the bins, and the counts and real exposure in those."""
    scaling = context.domain.scaling
    exposure = (
        scaling.lattice.bins.volumes.reshape(counts.shape)
        * ~np.isnan(counts)
        * efforts
        * scaling.volume
    )
    rows = np.flatnonzero(exposure.any(axis=1))
    rows = np.sort(rows[np.argsort(-np.nansum(counts[rows], axis=1))[:_MOST_TRACTS]])
    starts = np.arange(0, counts.shape[1], -(-counts.shape[1] // _MOST_BINS))
    merged = (np.add.reduceat(each[rows], starts, 1) for each in (np.nan_to_num(counts), exposure))
    lumps: list[Lump] = []
    for entry in context.observed.entries:
        tract, bins = entry.tracts[0], entry.bin_counts[1]
        first, last = np.searchsorted(starts, [bins.start, bins.stop]).tolist()
        if entry.times is None and tract in rows and last > first + 1:
            lumps.append((int(np.searchsorted(rows, tract)), slice(first, last)))
    edges = np.append(scaling.bin_edges[starts], scaling.bin_edges[-1])
    return rows, edges, next(merged), next(merged), lumps


def _centre_of_mode(times: Floats, chances: Floats, window: float) -> float:
    """The mean time near the likeliest stretch: a bump has two changes, and none between them."""
    near = np.abs(times[:, None] - times) <= 1.5 * window
    weights = chances * near[np.argmax(near @ chances)]
    return float(np.average(times, weights=weights))


def rates_on_each_side(counts: Floats, exposure: Floats, after: Mask, dispersion: float) -> Floats:
    """(2, 3): the 5%, 50% and 95% points of the rate before and after, under Jeffreys' prior.

    Both weigh the tracts alike, as Mantel and Haenszel do. Otherwise a busy tract that was watched
    mostly on one side would pass for a change, or hide one.
    """
    sides = np.column_stack([~after, after]).astype(float)
    counts, exposure = counts @ sides, exposure @ sides
    weights = exposure.prod(axis=1, keepdims=True) / exposure.sum(axis=1, keepdims=True)
    weights = weights if weights.any() else exposure
    shares = weights / np.maximum(weights.sum(axis=0), 1e-300)
    per_event = shares / np.maximum(exposure, 1e-300)
    # What one independent event adds to the rate.
    unit = np.maximum(dispersion * (shares * per_event).sum(axis=0), 1e-300)[:, None]
    rates = (per_event * counts).sum(axis=0)[:, None]
    return np.asarray(unit * gammaincinv(rates / unit + 0.5, np.array([0.05, 0.5, 0.95])))
