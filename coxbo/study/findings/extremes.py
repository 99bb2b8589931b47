"""The busiest region, and the quietest."""

import numpy as np
from scipy.special import ndtr

from acquisitions.candidates import DRAWS, Runs, log_moments
from coxbo.domain.region import Region
from coxbo.quantities import counted, number, percent
from coxbo.study.evidence.observed import Observed
from coxbo.study.findings.finding import Finding, FindingContext

# A region smaller than this share of the largest is quiet for want of room.
_SLIVER = 0.4
# The busiest region so far is a weak answer if a hidden one is more likely than this to beat it.
_BEATEN = 0.25


def find_busiest(context: FindingContext) -> Finding:
    observed, hidden = context.observed, context.observed.candidates()
    seen = observed.revealed.over_cells(np.add, context.cell_draws)
    most = int(observed.found.max(initial=-1))
    counts = hidden.over_cells(np.add, context.completed(hidden.lattice.cells, DRAWS))
    if len(hidden) and np.median(counts, axis=0).max() > most:
        likely = int(np.median(counts, axis=0).argmax())
        low, middle, high = np.quantile(counts[:, likely], [0.05, 0.5, 0.95])
        region = _region(context, hidden, likely)
        against = f", against {most:,} in the best so far" * (most >= 0)
        text = (
            f"The busiest region is probably {context.domain.labels.region(region)}, which is "
            f"still hidden: expect {middle:,.0f} events ({low:,.0f} to {high:,.0f}){against}. "
            "The evidence is weak until it is revealed."
        )
        return _finding(context, region, text, weak=True)

    best = int(np.lexsort((seen.mean(axis=0), observed.found))[-1])
    region = _region(context, observed.revealed, best)
    name = f"{context.domain.labels.region(region)}, with {counted(most)}"
    text = f"The busiest region{' so far' * bool(len(hidden))} is {name}."
    beaten = float(np.mean(counts.max(axis=1, initial=0) > most))
    chance = f"chance that a hidden region holds more is {percent(beaten)}"
    weak = not _differs(context, observed.revealed, best, above=True)
    if weak:
        text += " The evidence is weak: its rate cannot yet be told from the average."
    elif weak := beaten > _BEATEN:
        text += f" The evidence is weak: the {chance}."
    elif len(hidden):
        text += f" The {chance}."
    return _finding(context, region, text, weak=weak)


def find_quietest(context: FindingContext) -> Finding:
    windows = Observed(context.domain, ()).candidates()
    draws = windows.over_cells(np.add, context.cell_draws)
    # The mean, unlike the median, is low only where the rate is known to be.
    rates = draws.mean(axis=0) / windows.volumes
    roomy = windows.volumes >= _SLIVER * windows.volumes.max()
    best = int(np.where(roomy, rates, np.inf).argmin())
    lowest = np.where(roomy, draws / windows.volumes, np.inf).argmin(axis=1)
    title = (
        "The quietest region"
        if np.mean(lowest == best) >= 0.5
        else "The quietest region, of several that are close,"
    )
    low, middle, high = (number(each, 2) for each in np.quantile(draws[:, best], [0.05, 0.5, 0.95]))
    region = _region(context, windows, best)
    text = (
        f"{title} is {context.domain.labels.region(region)}, where the rate comes "
        f"to {middle} ({low} to {high}) events."
    )
    weak = not _differs(context, windows, best, above=False)
    if weak:
        text += " The evidence is weak: its rate cannot yet be told from the average."
    return _finding(context, region, text + _stretch_text(context), weak=weak)


def longest_quiet_stretch(observed: Observed) -> tuple[int, float, float] | None:
    """The tract, start and end of the longest time that was watched and had no event."""
    period, volumes = observed.domain.period, observed.domain.scaling.lattice.volumes[:, 0]
    if period is None:
        return None
    pieces = [
        (int(tract), period.edges[first], period.edges[last], entry)
        for entry in observed.entries
        for tracts, first, last in [entry.whole]
        for tract in tracts
        if first < last and volumes[tract] >= _SLIVER * volumes.max()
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


def _differs(context: FindingContext, runs: Runs, index: int, *, above: bool) -> bool:
    """Whether a region's rate is clearly on that side of the domain's average."""
    rates = runs.over_cells(np.add, context.cell_draws)[:, [index]] / runs.volumes[index]
    mean, spread = log_moments(rates / (context.average_rate * context.domain.scaling.volume))
    return bool(ndtr((-mean if above else mean) / spread)[0] <= context.doubt)


def _region(context: FindingContext, runs: Runs, index: int) -> Region:
    return context.domain.at(runs.tract[index], runs.first[index], runs.last[index])


def _finding(context: FindingContext, region: Region, text: str, *, weak: bool) -> Finding:
    period, time = context.domain.period, None
    if period:
        time = period.clock.moment(period.edges[list(region.key[1:])].mean())
    return Finding(
        text=text,
        weak=weak,
        time=time,
        lon=region.lon,
        lat=region.lat,
        earliest=region.start,
        latest=region.end,
    )
