"""The busiest region, and the quietest."""

import numpy as np
from scipy.special import ndtr

from acquisitions.candidates import Runs, log_moments
from coxbo.domain.region import Region
from coxbo.quantities import counted, number, percent
from coxbo.study.evidence.observed import Observed
from coxbo.study.findings.contest import chances_of, contenders, of_region, of_tract, rivals_text
from coxbo.study.findings.finding import Contender, Finding, FindingContext, Found
from surrogate.arrays import Floats

# A region with less than this share of its full volume is quiet for want of room.
_SLIVER = 0.4
# The busiest region so far is a weak answer if a hidden one is more likely than this to beat it.
_BEATEN = 0.25


def find_busiest(context: FindingContext) -> Found:
    observed, hidden = context.observed, context.observed.candidates()
    (seen, found, efforts), lattice, draws = _watched(observed), hidden.lattice, context.cell_draws
    runs = _joined(seen, hidden)
    unseen = context.completed(lattice.cells, draws * (1 - observed.seen).ravel())
    counts = runs.over_cells(np.add, unseen) + np.pad(found, (0, len(hidden)))
    # Of equal counts, one that is known goes first, and then the one with the higher rate.
    known = np.pad(efforts == 1, (0, len(hidden)))
    means = runs.over_cells(np.add, draws.mean(axis=0))
    winners = (counts + known / 2 + means / means.max() / 4).argmax(axis=1)
    chances, medians = chances_of(winners, len(runs)), np.median(counts, axis=0)
    best = int(np.lexsort((chances, known, medians))[-1])
    field = contenders(
        chances, best, lambda row, p: of_region(context, _region(context, runs, row), p)
    )
    name, most = field[0].name, int(found[known[: len(seen)]].max(initial=-1))

    if weak := not known[best]:
        low, middle, high = np.quantile(counts[:, best], [0.05, 0.5, 0.95])
        state = "is still hidden" if best >= len(seen) else "was only partly watched"
        against = f", against {most:,} in the best so far" * (most >= 0)
        text = (
            f"The likeliest to be the busiest is {name}, which {state}: expect {middle:,.0f} "
            f"events ({low:,.0f} to {high:,.0f}){against}. The evidence is weak until it is seen "
            f"whole, and the chance that this is right is {percent(chances[best])}."
        )
    else:
        text = f"The busiest region{' so far' * (not known.all())} is {name}, with {counted(most)}."
        rival = "a hidden" if len(hidden) else "another"
        chance = f"chance that {rival} region holds more is {percent(1 - chances[best])}"
        # A large district may have the most events at an ordinary rate.
        size = np.mean(runs.volumes) if lattice.districts else runs.volumes[best]
        if weak := not _differs(context, runs, best, float(size), above=True):
            text += " The evidence is weak: it cannot yet be told from the average."
        elif weak := 1 - chances[best] > _BEATEN:
            text += f" The evidence is weak: the {chance}."
        elif not known.all():
            text += f" The {chance}."
    finding = _finding(
        context, _region(context, runs, best), text + rivals_text(field), field, weak=weak
    )
    return finding, chances_of(runs.tract[winners], lattice.shape[0])


def find_quietest(context: FindingContext) -> Found:
    windows = Observed(context.domain, ()).candidates()
    lattice, draws = windows.lattice, windows.over_cells(np.add, context.cell_draws)
    roomy = windows.fullness >= _SLIVER * windows.fullness.max()
    rates = np.where(roomy, draws / windows.volumes, np.inf)
    # The mean, unlike the median, is low only where the rate is known to be.
    best, lowest = int(rates.mean(axis=0).argmin()), rates.argmin(axis=1)
    region, by_tract = (
        _region(context, windows, best),
        chances_of(windows.tract[lowest], lattice.shape[0]),
    )
    if lattice.shape[0] > 1:
        field = contenders(by_tract, region.key[0], lambda *each: of_tract(context, *each))
    else:
        field = contenders(
            chances_of(lowest, len(windows)),
            best,
            lambda row, chance: of_region(context, _region(context, windows, row), chance),
        )
    close = ", of several that are close," * bool(np.mean(lowest == best) < 0.5)
    limits = np.quantile(draws[:, best], [0.05, 0.5, 0.95])
    low, middle, high = (number(each, 2) for each in limits)
    text = (
        f"The quietest region{close} is {context.domain.labels.region(region)}, where the rate "
        f"comes to {middle} ({low} to {high}) events"
    )
    if lattice.districts:
        rate = limits[1] / windows.volumes[best] / lattice.real_volume
        text += f", or {context.rate_number(rate)} {context.domain.labels.readable_unit[1]}"
    what = "place" if lattice.shape[0] > 1 else "window"
    text += f". The chance that no other {what} is quieter is {percent(field[0].chance)}."
    text += rivals_text(field)
    if weak := not _differs(context, windows, best, windows.volumes[best], above=False):
        text += " The evidence is weak: its rate cannot yet be told from the average."
    return _finding(context, region, text + _stretch_text(context), field, weak=weak), by_tract


def longest_quiet_stretch(observed: Observed) -> tuple[int, float, float] | None:
    """The tract, start and end of the longest time that was watched and had no event."""
    period, lattice = observed.domain.period, observed.domain.scaling.lattice
    # A small district is quiet for long, whatever its rate.
    roomy = lattice.volumes.max(axis=1) * lattice.window >= _SLIVER * lattice.typical
    if period is None:
        return None
    pieces = [
        (int(tract), period.edges[first], period.edges[last], entry)
        for entry in observed.entries
        for tracts, first, last in [entry.whole]
        for tract in tracts
        if first < last and roomy[tract]
    ]
    quiet: list[tuple[int, float, float]] = []
    for tract, start, end, entry in sorted(pieces, key=lambda piece: piece[:2]):
        if entry.times is None or entry.cells is None or entry.clock is None:
            continue
        times = entry.times[entry.cells // len(period) == tract]
        # An event with a coarse time takes up its whole day, month or unit.
        earliest, latest = entry.clock.grain_around(
            np.sort(times[(times >= start) & (times <= end)])
        )
        if quiet and quiet[-1][0] == tract and quiet[-1][2] == start:
            start = quiet.pop()[1]
        opens, closes = np.append(start, latest), np.append(earliest, end)
        for gap in sorted({int(np.argmax(closes - opens)), len(opens) - 1}):
            if closes[gap] > opens[gap]:
                quiet.append((tract, opens[gap], closes[gap]))
    return max(quiet, key=lambda stretch: stretch[2] - stretch[1], default=None)


def _stretch_text(context: FindingContext) -> str:
    stretch, period = longest_quiet_stretch(context.observed), context.domain.period
    if stretch is None or period is None:
        return ""
    tract, start, end = stretch
    where = f", in {context.domain.labels.tract(tract)}" if context.domain.partition else ""
    return (
        f" The longest stretch seen with no event is {period.clock.duration(end - start)}: "
        f"{period.clock.span(start, end)}{where}."
    )


def _differs(context: FindingContext, runs: Runs, row: int, volume: float, *, above: bool) -> bool:
    """Whether a region's count is clearly on that side of the average for such a volume."""
    counts = runs.where(np.arange(len(runs)) == row).over_cells(np.add, context.cell_draws)
    average = context.average_rate * context.domain.scaling.volume * volume
    mean, spread = log_moments(counts / average)
    return bool(ndtr((-mean if above else mean) / spread)[0] <= context.doubt)


def _watched(observed: Observed) -> tuple[Runs, Floats, Floats]:
    """The regions that were watched, with their counts and efforts."""
    seen, found, efforts = observed.revealed, observed.found, observed.efforts
    if seen.lattice.window == 1:
        return seen, found, efforts
    # Records are told slice by slice, and with a stride a region is several slices long.
    counts, single = np.zeros(seen.lattice.shape), seen.last - seen.first == 1
    cells = seen.tract[single], seen.first[single]
    np.add.at(counts, cells, found[single])
    told = np.zeros_like(counts)
    told[cells] = observed.seen[cells]
    windows = Observed(observed.domain, ()).candidates()
    least = windows.over_cells(np.minimum, told.ravel())
    windows = windows.where(least > 0)
    return (
        _joined(seen, windows),
        np.append(found, windows.over_cells(np.add, counts.ravel())),
        np.append(efforts, least[least > 0]),
    )


def _joined(one: Runs, other: Runs) -> Runs:
    keys = [(runs.tract, runs.first, runs.last) for runs in (one, other)]
    return Runs(one.lattice, *np.concatenate(keys, axis=1))


def _region(context: FindingContext, runs: Runs, row: int) -> Region:
    return context.domain.at(*runs.key(row))


def _finding(
    context: FindingContext, region: Region, text: str, field: tuple[Contender, ...], *, weak: bool
) -> Finding:
    return Finding(
        **of_region(context, region, field[0].chance).model_dump(exclude={"name"}),
        text=text,
        weak=bool(weak),
        earliest=region.start,
        latest=region.end,
        contenders=field,
    )
