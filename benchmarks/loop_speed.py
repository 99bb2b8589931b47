"""How long the loop takes, in CPU seconds on one thread.

python -m benchmarks.loop_speed --data FOLDER
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.search import searches, tornado_domain
from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.samples.catalogue import load_dataset
from coxbo.study.run import Run, domain_for


def step_seconds(dataset: Dataset, domain: Domain, steps: int, rule: str = "ucb") -> np.ndarray:
    """Two columns for each step, the initial three included: refit and scoring, and all of it."""
    run, rows = Run.start(dataset, domain, acquisition=rule), []
    for _ in range(3 + steps):
        began = time.process_time()
        region = run.study.ask()
        if region is None:
            break
        asked = time.process_time()
        run.advance(region)
        rows.append((asked - began, time.process_time() - began))
    return np.array(rows)


def time_only(folder: Path) -> None:
    crime = load_dataset(folder / "dc_crime_2022.csv", where={"METHOD": "GUN"})
    table = pd.read_csv(folder / "2022_torn.csv").query("loss > 0")
    tornadoes = load_dataset(table[["date", "time"]])
    two_months = {"start": "2022-05-01", "end": "2022-07-01"}
    tasks = [
        ("DC gun crime, May and June", crime, {"window": 2, **two_months}, 20),
        ("tornadoes with a loss", tornadoes, {"window": 20}, 20),
        ("coal", load_dataset("coal"), {"window": 8}, 12),
    ]
    print("| time only | steps | refits and scoring, s | whole loop, s |\n|---|---|---|---|")
    for name, dataset, options, steps in tasks:
        domain = domain_for(dataset, axes="time", **options)
        runs = [step_seconds(dataset, domain, steps) for _ in range(5)]
        fitting, whole = np.median([each.sum(axis=0) for each in runs], axis=0)
        print(f"| {name} | {len(runs[0])} | {fitting:.2f} | {whole:.2f} |", flush=True)


def space_time(folder: Path) -> None:
    history = load_dataset(folder / "1950-2022_torn.csv.zip")
    since_1950 = "Tornadoes since 1950", history, tornado_domain(folder, history, window=73 * 61)
    print("\n| space and time | rule | median step, ms | with its forecast | step 100 / step 10 |")
    print("|---|---|---|---|---|")
    for name, dataset, domain in [*searches(folder), since_1950]:
        for rule in ("ucb", "cumulative"):
            seconds = step_seconds(dataset, domain, 105, rule)[3:]
            fitting, whole = 1000 * np.median(seconds[:40], axis=0)
            growth = np.median(seconds[95:105, 0]) / np.median(seconds[5:15, 0])
            print(f"| {name} | {rule} | {fitting:.0f} | {whole:.0f} | {growth:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    folder = parser.parse_args().data
    time_only(folder)
    space_time(folder)


if __name__ == "__main__":
    main()
