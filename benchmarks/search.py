"""The share of real events found in 3 random and 40 chosen regions, and the forecasts' honesty.

python -m benchmarks.search --data FOLDER [--seeds 10] [--first-seed 0] [--rules ucb cumulative]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.questions.compare.comparison import HEADINGS, compare
from coxbo.reading import read_area
from coxbo.samples.catalogue import load_dataset
from coxbo.study.run import Run, domain_for


def searches(folder: Path) -> Iterator[tuple[str, Dataset, Domain]]:
    chicago = load_dataset("chicago-shootings")
    yield "Chicago shootings", chicago, domain_for(chicago)
    crime = load_dataset(folder / "dc_crime_2022.csv", where={"METHOD": "GUN"})
    district = read_area(folder / "outlines" / "dc.geojson", crime.events)
    yield "DC gun crime", crime, domain_for(crime, area=district, tile=1.66, window=42)
    tornadoes = load_dataset(folder / "2022_torn.csv")
    yield "Tornadoes", tornadoes, tornado_domain(folder, tornadoes, window=61)


def tornado_domain(folder: Path, tornadoes: Dataset, window: float) -> Domain:
    states = read_area(folder / "outlines" / "us_states.geojson", tornadoes.events)
    mainland = states & shapely.box(-126, 24, -66, 50)
    return domain_for(tornadoes, area=mainland, tile=350, window=window)


def informed_share(run: Run, regions: int) -> float:
    """What the best regions hold, when each is ranked by all the others in its tile and window."""
    counts, volumes = run.hidden.cell_counts, run.study.domain.scaling.lattice.volumes
    expected = volumes.copy()
    for axis in (0, 1):
        events, volume = (each.sum(axis, keepdims=True) - each for each in (counts, volumes))
        expected *= events / volume
    return float(counts.ravel()[np.argsort(-expected.ravel())[:regions]].sum() / counts.sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--rules", nargs="+", default=["ucb", "cumulative", "thompson"])
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    columns = ["found_share", "volume_share", "held_out", "coverage", "width", "log_score"]
    print(
        "| data | strategy |", " | ".join(HEADINGS[name][0] for name in columns), "| Of hindsight |"
    )
    print("|---" * (len(columns) + 3) + "|")
    for name, dataset, domain in searches(options.data):
        run = Run.start(dataset, domain, seed=options.first_seed)
        table = compare(
            run, options.rules, seeds=options.seeds, steps=40, workers=options.workers
        ).table()
        for strategy, row in table.items():
            cells = ["" if row[c] is None else format(row[c], HEADINGS[c][1]) for c in columns]
            share = row["found_share"] / table["hindsight"]["found_share"]
            print(f"| {name} | {strategy} | {' | '.join(cells)} | {share:.0%} |", flush=True)
        informed = informed_share(run, 43)
        share = informed / table["hindsight"]["found_share"]
        print(f"| {name} | informed | {informed:.1%} {'| ' * len(columns)}{share:.0%} |")


if __name__ == "__main__":
    main()
