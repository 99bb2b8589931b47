"""What the default model must get right: a cycle, stretched bounds, crowds, covariates, speed.

python -m benchmarks.model_checks --data FOLDER

The last two need R's spatstat.
"""

import argparse
import io
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import coxbo
from benchmarks.held_out_maps import installed, point_patterns, run_coxbo, run_peer, split
from benchmarks.loop_speed import step_seconds
from benchmarks.search import searches
from coxbo import Domain, Events, Study
from coxbo.dataset import Dataset
from coxbo.samples.catalogue import load_dataset
from coxbo.study.run import Run
from coxbo.terms import Covariate

_BEI = """
library(spatstat.data)
for (m in list(cbind(bei$x, bei$y), t(bei.extra$elev$v), t(bei.extra$grad$v))) {
  write.table(m, row.names = FALSE, col.names = FALSE)
  cat("\\n")
}
"""


def weekly_cycle(seed: int) -> float:
    """The correlation with a rate that swings by 80%, from 5,000 simulated events in a year."""

    def rate(days: np.ndarray) -> np.ndarray:
        return 1 + 0.8 * np.sin(2 * np.pi * days / 7)

    rng = np.random.default_rng(seed)
    days = rng.uniform(0, 365, 9000)
    events = Events(t=days[rng.uniform(0, 1.8, len(days)) < rate(days)], dated=True)
    study, hours = Study(Domain.around(events)), np.arange(24, 364 * 24, 5)
    study.add_records(events)
    return float(np.corrcoef(study.rate(time=hours.astype("M8[h]")), rate(hours / 24))[0, 1])


def stretched_coal() -> float:
    """The largest move of the median when the bounds go on to 2300."""
    times, years = load_dataset("coal").events.t, np.linspace(1851, 1963, 200)
    short, long = (
        coxbo.fit(times, [(1851, end)], observed=[[(1851, 1963)]]).quantile(years, 0.5)
        for end in (1963, 2300)
    )
    return float(np.abs(long / short - 1).max())


def blow_up(axes: str, seed: int) -> float:
    """The largest forecast over the largest count before it, where a corner holds 99.9%."""
    rng = np.random.default_rng(seed)
    points = rng.random((20_000, 3))
    points[20:] = points[20:] * [0.3, 0.3, 0.15] + [0.1, 0.6, 0.85]
    events = Events(x=points[:, 0], y=points[:, 1], t=points[:, 2])
    domain = Domain.around(events, axes=axes, area=shapely.box(0, 0, 1, 1), start=0, end=1)
    run = Run.start(Dataset(title="Simulated", events=events), domain, seed=seed)
    steps = [step for _ in range(30) if (step := run.advance())]
    largest = np.maximum.accumulate([max(step.found, 1) for step in steps])
    return float(np.max([step.forecast.expected for step in steps[1:]] / largest[:-1]))


def bei() -> None:
    text = subprocess.run(["Rscript", "-e", _BEI], capture_output=True, text=True, check=True)
    trees, *images = (np.loadtxt(io.StringIO(each)) for each in text.stdout.split("\n\n")[:3])
    covariates = dict(zip(("elev", "grad"), images, strict=True))
    for name, model in {"no field": Covariate("elev") + Covariate("grad"), "default": None}.items():
        fit = coxbo.fit(trees, [(0, 1000), (0, 500)], model=model, covariates=covariates)
        found = (f"{k} {c.value:.4f} ± {c.sd:.4f}" for k, c in fit.summary.coefficients.items())
        print(f"bei, {name}:", ", ".join(found), flush=True)


def speed(folder: Path) -> None:
    """CPU times over that of spatstat's adaptive fit to half the DC gun events, taken in turn."""
    parts, rows = split(next(point_patterns(folder))[1], 0), []
    for name, dataset, domain in searches(folder):
        peer = run_peer("spatstat-adaptive", *parts)[1]
        fitting, whole = np.median(step_seconds(dataset, domain, 40)[3:], axis=0)
        ratios = np.array([fitting, whole, run_coxbo(*parts)[1]]) / peer
        rows.append([name, peer, *ratios])
    columns = ["search", "spatstat, s", "step", "with its forecast", "DC map fit"]
    print(pd.DataFrame(rows, columns=columns).round(3).to_string(index=False))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    folder = parser.parse_args().data
    print(f"weekly cycle, least correlation of 5: {min(map(weekly_cycle, range(5))):.3f}")
    print(f"coal stretched, largest move: {stretched_coal():.2%}")
    for axes in ("time", "space", "space-time"):
        worst = max(blow_up(axes, seed) for seed in range(3))
        print(f"largest forecast over the largest count, {axes}: {worst:.1f}", flush=True)
    if installed("spatstat-adaptive"):
        bei()
        speed(folder)


if __name__ == "__main__":
    main()
