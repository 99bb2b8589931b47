"""Searches that start from a history, against habit; and what a long history does to a step.

    python -m benchmarks.history_searches FOLDER STATES.geojson [search] [speed]

FOLDER holds NAME.csv.gz for the names below, and NAME.geojson for the cities. Habit goes back, in
each of six windows of 60 days, to the six regions that were busiest in the year before.
"""

import sys
from pathlib import Path
from time import perf_counter

import numpy as np

from coxbo import Domain, Events, Study, read_events
from coxbo.domain.partitions.own_regions import named_polygons
from coxbo.study.hidden import HiddenEvents
from coxbo.study.run import Run

WINDOWS, DAYS, LOOKS = 6, 60, 6
YEARS = {
    "chicago_assaults": range(2013, 2020),
    "portland_vehicle_thefts": range(2014, 2017),
    "tornadoes": range(2013, 2023),
}


def records_and_regions(name: str, folder: Path, states: Path) -> tuple[Events, object]:
    file = states if name == "tornadoes" else folder / f"{name}.geojson"
    return read_events(folder / f"{name}.csv.gz"), named_polygons(file, geographic=True)


def year_of(events: Events, regions: object, year: int, day: int = 1) -> Domain:
    start = np.datetime64(f"{year}-01-{day:02}")
    ends = {"start": start, "end": start + WINDOWS * DAYS}
    return Domain.around(events, regions=regions, window=DAYS, **ends)


def habit(events: Events, domain: Domain, hidden: HiddenEvents) -> int:
    before = events.take((events.t >= domain.period.start - 365) & (events.t < domain.period.start))
    tracts = domain.partition.locate_places(before.x, before.y)
    busiest = np.argsort(-np.bincount(tracts[tracts >= 0]), kind="stable")[:LOOKS]
    return int(hidden.cell_counts[busiest].sum())


def same_season(events: Events, domain: Domain, hidden: HiddenEvents) -> int:
    """In each window, the regions with the most events at that time of all the earlier years."""
    before = domain.before(events)
    window = ((before.t - domain.period.start) % 365.25 // DAYS).astype(int)
    counts = np.zeros((len(domain.partition), WINDOWS + 1))
    np.add.at(counts, (domain.partition.locate_places(before.x, before.y), window), 1)
    busiest = np.argsort(-counts[:, :WINDOWS], axis=0, kind="stable")[:LOOKS]
    return int(np.take_along_axis(hidden.cell_counts, busiest, axis=0).sum())


def search(folder: Path, states: Path) -> None:
    print("Events found in 36 looks, over habit's: the mean of the years, and their range.")
    # Outbreaks make the tornadoes' figures turn on where the windows fall, so they get two starts.
    for name, day in (*((name, 1) for name in YEARS), ("tornadoes", 6)):
        (events, regions), ratios = records_and_regions(name, folder, states), []
        for year in YEARS[name]:
            domain = year_of(events, regions, year, day)
            hidden, past, found = HiddenEvents(domain, events), None, []
            for per_window in (LOOKS, None):
                study = Study(domain, acquisition="cumulative", per_window=per_window)
                study.start_from(past) if past else study.add_history(events)
                run, past = Run(study, hidden), study.history
                found.append(sum(run.advance().found for _ in range(WINDOWS * LOOKS)))
            found.append(same_season(events, domain, hidden))
            found.append(np.sort(hidden.cell_counts, axis=0)[-LOOKS:].sum())
            ratios.append(np.array(found) / habit(events, domain, hidden))
        for title, each in zip(
            ("6 a window", "any order", "same season", "hindsight"),
            np.transpose(ratios),
            strict=True,
        ):
            figures = f"{each.mean():.3f} ({each.min():.2f} to {each.max():.2f})"
            print(f"{name:24} from {day} January, {title:11} {figures}", flush=True)


def speed(folder: Path) -> None:
    """The two searches take turns, so that both meet the same load on the machine."""
    for name, year, tile in (("chicago_assaults", 2019, 3.05), ("tornadoes", 2022, 300)):
        events = read_events(folder / f"{name}.csv.gz")
        domain = Domain.around(events, start=f"{year}-01-01", tile=tile, window=30)
        runs = [
            Run(Study(domain, acquisition="cumulative"), HiddenEvents(domain, events))
            for _ in range(2)
        ]
        began = perf_counter()
        known = runs[1].study.add_history(
            events, start=f"{year - 10}-01-01" if year > 2019 else None
        )
        runs[1].study.posterior()
        once, seconds = perf_counter() - began, np.zeros((40, 2))
        for row in seconds:
            for column, run in enumerate(runs):
                began = perf_counter()
                run.advance()
                row[column] = perf_counter() - began
        without, with_history = np.median(seconds[3:], axis=0)
        print(
            f"{name}: with {known:,} earlier events a step takes {with_history / without:.2f} "
            f"times as long ({1000 * with_history:.0f} ms against {1000 * without:.0f}). Fitting "
            f"them, once, takes as long as {once / without:.0f} steps."
        )


if __name__ == "__main__":
    parts = sys.argv[3:] or ["search", "speed"]
    if "search" in parts:
        search(Path(sys.argv[1]), Path(sys.argv[2]))
    if "speed" in parts:
        speed(Path(sys.argv[1]))
