"""How often each rule's finding is right, on simulated data with a known answer.

python -m benchmarks.findings [--seeds 20] [--first-seed 0] [--axes time space-time]

A line has 25 windows, and gets 3 random and 10 chosen ones. A cube has 5 × 5 tiles in 10 windows,
and gets 3 and 40. A finding is right within one and a half windows, and one tile.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.events import Events
from coxbo.study.findings import Finding
from coxbo.study.run import Run


@dataclass(frozen=True)
class Case:
    """`rate(nearness, after)` is in events per region: nearness is 1 at the feature, and falls."""

    rule: str
    name: str
    rate: Callable[[np.ndarray, np.ndarray], np.ndarray]


CASES = [
    Case("ucb", "peak", lambda nearness, after: 3 + 25 * nearness),
    Case("cumulative", "peak", lambda nearness, after: 3 + 25 * nearness),
    Case("idle", "lull", lambda nearness, after: 15 * (1 - nearness)),
    Case("change-point", "rise", lambda nearness, after: 4 + 12 * after),
    Case("change-point", "fall", lambda nearness, after: 16 - 12 * after),
    Case("change-point", "flat", lambda nearness, after: 10 + 0 * nearness),
]


def search(case: Case, axes: str, seed: int) -> tuple[Finding, np.ndarray]:
    """The finding, and the feature's true place and time. Tiles and windows are one unit long."""
    rng = np.random.default_rng([seed, 1])
    sides, widths = ([25], [1.5]) if axes == "time" else ([5, 5, 10], [1, 1, 1.5])
    feature = rng.uniform(0.2, 0.8, len(sides)) * sides
    ceiling = 30
    points = rng.random((rng.poisson(ceiling * np.prod(sides)), len(sides))) * sides
    nearness = np.exp(-(((points - feature) / widths) ** 2).sum(axis=1) / 2)
    rates = case.rate(nearness, points[:, -1] > feature[-1])
    *place, t = points[rng.uniform(0, ceiling, len(points)) < rates].T
    events = Events(t=t, **dict(zip("xy", place, strict=False)))
    space = {"area": shapely.box(0, 0, 5, 5), "tile": 1} if place else {}
    domain = Domain.around(events, start=0, end=sides[-1], window=1, **space)
    run = Run.start(
        Dataset(title="Simulated", events=events), domain, acquisition=case.rule, seed=seed
    )
    for _ in range(43 if place else 13):
        run.advance()
    return run.study.finding, feature


def is_right(case: Case, finding: Finding, feature: np.ndarray) -> bool:
    if case.name == "flat":
        return finding.weak
    if finding.time is None or abs(finding.time - feature[-1]) > 1.5:
        return False
    if len(feature) == 1 or case.rule == "change-point":
        return True
    return max(abs(finding.lon - feature[0]), abs(finding.lat - feature[1])) <= 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--axes", nargs="+", default=["time", "space-time"])
    parser.add_argument("--rules", nargs="+", default=[case.rule for case in CASES])
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    print("| axes | rule | truth | right | wrong, and not called weak |\n|---|---|---|---|---|")
    for axes in options.axes:
        for case in (each for each in CASES if each.rule in options.rules):
            results = [search(case, axes, seed) for seed in seeds]
            right = np.array([is_right(case, *result) for result in results])
            sure = np.array([not finding.weak for finding, _ in results])
            row = f"{right.sum()} of {len(seeds)} | {(sure & ~right).sum()}"
            print(f"| {axes} | {case.rule} | {case.name} | {row} |", flush=True)


if __name__ == "__main__":
    main()
