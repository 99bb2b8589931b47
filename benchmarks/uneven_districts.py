"""Searches of real districts, which differ greatly in size: where they go, and what they then say.

    python -m benchmarks.uneven_districts FOLDER [--states FILE] [--seeds 5] [--parts blind history]

FOLDER is that of history_searches.py. A year is six windows of 60 days. *Gain* is the share of the
events found over the share of the volume revealed, so chance gives 1.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.history_searches import YEARS, records_and_regions, year_of
from coxbo import Domain, Events, Study
from coxbo.study.hidden import HiddenEvents
from coxbo.study.run import Run

LOOKS, PER_WINDOW, LOOKS_FOR_WORST = 40, 3, 20
Figures = dict[str, float]


def gain(run: Run) -> float:
    found, volume = run.shares()
    return found / volume


def named(run: Run) -> int:
    finding = run.study.finding
    return run.study.domain.partition.locate_places(*np.array([[finding.lon], [finding.lat]]))[0]


def densities(run: Run) -> np.ndarray:
    """Of each district over the year, by a plain count."""
    return run.hidden.cell_counts.sum(axis=1) / run.study.domain.scaling.lattice.volumes.sum(axis=1)


def blind(events: Events, domain: Domain, seed: int) -> Figures:
    run = Run(Study(domain, seed=seed), HiddenEvents(domain, events))
    steps = [run.advance() for _ in range(3 + LOOKS)]
    total = run.study.total
    return {
        "gain": gain(run),
        "forecasts held": np.mean(
            [s.forecast.low <= s.found <= s.forecast.high for s in steps[3:]]
        ),
        "log score": np.mean([step.outcome.log_score for step in steps[3:]]),
        "total held": total.low <= len(run.hidden) <= total.high,
        "total's log error": abs(np.log(total.expected / len(run.hidden))),
        **peak(run),
    }


def peak(run: Run) -> Figures:
    rates = densities(run)
    return {
        "peak's rank": 1 + np.count_nonzero(rates > rates[named(run)]),
        "peak right": rates[named(run)] == rates.max(),
        "peak's chance": run.study.finding.chance or np.nan,
    }


def history(events: Events, domain: Domain, seed: int) -> Figures:
    """Habit goes back to the three districts that were densest in the year before."""
    run = Run(Study(domain, seed=seed, per_window=PER_WINDOW), HiddenEvents(domain, events))
    run.study.add_history(events)
    while run.advance():
        pass
    start, volumes = domain.period.start, domain.scaling.lattice.volumes.sum(axis=1)
    before = events.take((events.t >= start - 365) & (events.t < start))
    tracts = domain.partition.locate_places(before.x, before.y)
    past = np.bincount(tracts[tracts >= 0], minlength=len(volumes)) / volumes
    habit = np.argsort(-past)[:PER_WINDOW]
    found = run.hidden.cell_counts[habit].sum() / len(run.hidden)
    return {
        "gain over habit's": gain(run) * volumes[habit].sum() / volumes.sum() / found,
        **peak(run),
    }


def worst(events: Events, domain: Domain, seed: int) -> Figures:
    run = Run(Study(domain, acquisition="top-two", seed=seed), HiddenEvents(domain, events))
    for _ in range(3 + LOOKS_FOR_WORST):
        run.advance()
    totals = run.hidden.cell_counts.sum(axis=1)
    return {"right": totals[named(run)] == totals.max(), "chance": run.study.finding.chance}


def quiet(events: Events, domain: Domain, seed: int) -> Figures:
    run = Run(Study(domain, acquisition="idle", seed=seed), HiddenEvents(domain, events))
    tracts = [run.advance().region.key[0] for _ in range(3 + LOOKS)][3:]
    rates = densities(run)
    return {
        "share of districts quieter than those seen": np.mean(rates[:, None] < rates[tracts]),
        "than the one named": np.mean(rates < rates[named(run)]),
    }


PARTS = {each.__name__: each for each in (blind, history, worst, quiet)}


def cases(given: argparse.Namespace) -> Iterator[tuple[str, Events, list[Domain]]]:
    for name, years in YEARS.items():
        if given.states or name != "tornadoes":
            events, regions = records_and_regions(name, given.folder, given.states)
            yield name, events, [year_of(events, regions, year) for year in years[-given.years :]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--states", type=Path, help="boundaries for the tornadoes")
    parser.add_argument("--years", type=int, default=1, help="how many of the latest")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--parts", nargs="+", default=list(PARTS), choices=PARTS)
    given = parser.parse_args()
    for name, events, domains in cases(given):
        for part in given.parts:
            # With a history, no region is drawn at random.
            seeds = 1 if part == "history" else given.seeds
            runs = pd.DataFrame(
                PARTS[part](events, domain, given.first_seed + seeds * year + seed)
                for year, domain in enumerate(domains)
                for seed in range(seeds)
            ).astype(float)
            figures = "; ".join(f"{what} {value:.2f}" for what, value in runs.mean().items())
            print(f"{name}, {part}, {len(runs)} runs: {figures}", flush=True)


if __name__ == "__main__":
    main()
