"""The overview's labels and limits, beside Getis and Ord's Gi* from esda.

python -m benchmarks.hot_spots --data FOLDER

FOLDER holds NAME.csv.gz and NAME.geojson for each history named here. It needs esda.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from esda import G_Local
from libpysal.weights import fuzzy_contiguity

import coxbo

HISTORIES = {
    "chicago_assaults": {"regions": "own", "population": "population"},
    "portland_vehicle_thefts": {"regions": "own"},
    "tornadoes": {"regions": "us-states"},
    "japan_quakes": {},
}
# One-sided 5%, the usual threshold of a hot spot at 90% confidence.
HOT_Z = 1.645
PLANTED_TIMES = 4


def history(folder: Path, name: str) -> tuple[coxbo.Events, coxbo.Domain]:
    events, options = coxbo.read_events(folder / f"{name}.csv.gz"), dict(HISTORIES[name])
    if options.get("regions") == "own":
        options["regions"] = folder / f"{name}.geojson"
    domain = coxbo.Domain.around(events, **options)
    return domain.select(events), domain


def sizes_of(domain: coxbo.Domain) -> np.ndarray:
    partition = domain.partition
    return shapely.area(partition.shapes) if partition.population is None else partition.population


def gi_star(view) -> np.ndarray:
    """(regions, 2): whether Gi* of the raw rates is hot before, and since."""
    shapes = gpd.GeoDataFrame(geometry=view.domain.partition.shapes)
    counts = view.regions.sort_index()[["events_before", "events_since"]].to_numpy(float)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        weights = fuzzy_contiguity(shapes, buffering=True, buffer=0.01)
        rates = counts.T / sizes_of(view.domain)
        scores = [G_Local(each, weights, "B", permutations=0, star=True).Zs for each in rates]
    return np.transpose(scores) > HOT_Z


def shuffled(events, domain, rng):
    """The shares called emerging or fading by each, and of changes whose limits miss the area's."""
    view = coxbo.overview(replace(events, t=rng.permutation(events.t)), domain)
    table, (before, since) = view.regions, gi_star(view).T
    whole = view.to_dict()["change"]
    missed = (table["change_low"] > whole) | (table["change_high"] < whole)
    return (
        table["label"].isin(["emerging", "fading"]).mean(),
        (before != since).mean(),
        missed.mean(),
    )


def planted(events, domain, rng):
    """A quiet region of some size gets enough recent events to be far over the area's rate."""
    partition, period, sizes = domain.partition, domain.period, sizes_of(domain)
    counts = np.bincount(partition.locate_places(events.x, events.y), minlength=len(partition))
    quiet = (counts / sizes < counts.sum() / sizes.sum()) & (sizes > np.quantile(sizes, 0.25))
    tract = rng.choice(np.flatnonzero(quiet & (sizes < sizes.sum() / 20)))
    since = period.end - (period.end - period.start) / 4
    extra = round(PLANTED_TIMES * (events.t >= since).sum() * sizes[tract] / sizes.sum())
    box = np.reshape(partition.shapes[tract].bounds, (2, 2))
    points = rng.uniform(*box, (200 * extra, 2))
    points = points[shapely.contains_xy(partition.shapes[tract], *points.T)][:extra]
    t = rng.uniform(since + 1, period.end - 1, len(points))
    added = (*partition.plane.unproject(*points.T), t if events.precision == "exact" else t // 1)
    x, y, t = map(np.append, (events.x, events.y, events.t), added)
    view = coxbo.overview(replace(events, x=x, y=y, t=t), domain)
    before, now = gi_star(view)[tract]
    return view.regions.loc[tract, "label"] == "emerging", now and not before, extra


def differences(events, domain):
    """Hot since, by each; and the raw rate over the area's, where only one says so."""
    view = coxbo.overview(events, domain)
    ours, theirs, sizes = view.change.hot[:, 1], gi_star(view)[:, 1], sizes_of(domain)
    counts = view.change.found[:, 1]
    relative = counts / sizes / (counts.sum() / sizes.sum())
    cells = [str((ours & theirs).sum())]
    for only in (ours & ~theirs, theirs & ~ours):
        ends = (
            f" (×{relative[only].min():.1f} to ×{relative[only].max():.1f})" if only.any() else ""
        )
        cells.append(f"{only.sum()}{ends}")
    return cells


def coverage(events: int, spread: float, rng) -> tuple[float, float]:
    """Simulated: 100 square districts with their own levels, and changes of this log spread."""
    corners = np.indices((10, 10)).reshape(2, -1).T
    regions = gpd.GeoDataFrame(geometry=shapely.box(*corners.T, *(corners + 1).T))
    level = np.exp(np.sin(corners / 2).sum(axis=1) / 2 + rng.normal(0, 0.5, 100))
    change = np.exp(rng.normal(0, spread, 100))
    means = level[:, None] * np.column_stack([np.full(100, 0.75), 0.25 * change])
    means *= events / means.sum()
    district, recent = np.divmod(np.repeat(np.arange(200), rng.poisson(means).ravel()), 2)
    x, y = (corners[district] + rng.random((len(district), 2))).T
    t = np.where(recent, rng.uniform(75, 100, len(x)), rng.uniform(0, 75, len(x)))
    simulated = coxbo.Events(x=x, y=y, t=t)
    domain = coxbo.Domain.around(simulated, regions=regions, start=0.0, end=100.0)
    table = coxbo.overview(simulated, domain).regions.sort_index()
    total = pd.Series(means.sum(axis=1)).between(table["low"], table["high"])
    held = pd.Series(change).between(table["change_low"], table["change_high"])
    return total.mean(), held[table["change"].notna()].mean()


def coverage_rows(seeds: int) -> None:
    rng = np.random.default_rng(0)
    for events in (1000, 20_000):
        for spread in (0, 0.3):
            total, change = np.mean([coverage(events, spread, rng) for _ in range(seeds)], axis=0)
            print(f"| {events:,} | {spread} | {total:.0%} | {change:.0%} |", flush=True)


def history_row(folder: Path, name: str, seeds: int) -> None:
    (events, domain), rng = history(folder, name), np.random.default_rng(0)
    false = np.mean([shuffled(events, domain, rng) for _ in range(seeds)], axis=0)
    found = np.array([planted(events, domain, rng) for _ in range(seeds)])
    cells = [name, str(len(domain.partition)), *(f"{each:.1%}" for each in false)]
    cells += [f"{each} of {seeds}" for each in found[:, :2].sum(axis=0)]
    cells += [f"{found[:, 2].min():,} to {found[:, 2].max():,}", *differences(events, domain)]
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    print("| events | spread of changes | limits that hold the count | the change |")
    print("|---" * 4 + "|")
    coverage_rows(given.seeds)
    print("\n| history | regions | shuffled: emerging or fading | Gi* | limits that miss", end="")
    print(" | planted: found | Gi* | events added | hot since: both | coxbo only | Gi* only |")
    print("|---" * 11 + "|")
    for name in HISTORIES:
        history_row(given.data, name, given.seeds)


if __name__ == "__main__":
    main()
