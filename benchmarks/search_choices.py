"""From no history: do costs pay, and what does a batch lose?

    python -m benchmarks.search_choices FOLDER STATES.geojson [costs] [batch]

The data and the six windows of a year are those of history_searches.py. Each run has its own seed.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.history_searches import YEARS, records_and_regions, year_of
from coxbo import Domain, Study
from coxbo.study.hidden import HiddenEvents
from coxbo.study.run import Run

LOOKS, BATCH, MOST_YEARS, SEEDS = 40, 8, 4, 3


def cases(folder: Path, states: Path) -> Iterator[tuple[Domain, HiddenEvents, int]]:
    for name, years in YEARS.items():
        events, regions = records_and_regions(name, folder, states)
        for year in years[-MOST_YEARS:]:
            domain = year_of(events, regions, year)
            for seed in range(SEEDS):
                yield domain, HiddenEvents(domain, events), SEEDS * year + seed


def costs(domain: Domain, hidden: HiddenEvents, seed: int) -> dict[str, float]:
    """For a tenth of the domain's size. The blind search stops at its first look over that."""
    budget, found = 0.1 * domain.partition.area.area * len(domain.period), {}
    weighing = Run(Study(domain, acquisition="cumulative", seed=seed, budget=budget), hidden)
    while weighing.advance():
        pass
    blind, spent = Run(Study(domain, acquisition="cumulative", seed=seed), hidden), 0.0
    while (spent := spent + domain.partition.shapes[blind.study.ask().key[0]].area) <= budget:
        blind.advance()
    found["weighing costs: share found"] = weighing.shares()[0]
    return found | {"blind to costs: share found": blind.shares()[0]}


def batch(domain: Domain, hidden: HiddenEvents, seed: int) -> dict[str, float]:
    def top_scores(study: Study) -> list:
        choice = study.choice(len(study.steps))[0]
        rows = np.argsort(-choice.ranking.scores)[:BATCH]
        return [domain.at(*choice.offer.candidates.key(row)) for row in rows]

    ways = {
        "one at a time": lambda study: study.ask(1),
        "conditioned batches": lambda study: study.ask(BATCH),
        "batches of the top scores": top_scores,
    }
    figures = {}
    for title, ask in ways.items():
        run = Run(Study(domain, acquisition="cumulative", seed=seed), hidden)
        while len(run.study.steps) < 3 + LOOKS:
            for region in ask(run.study) if len(run.study.steps) >= 3 else [None]:
                run.advance(region)
        figures[f"{title}: share found"] = run.shares()[0]
    return figures


if __name__ == "__main__":
    made = list(cases(Path(sys.argv[1]), Path(sys.argv[2])))
    for part in (costs, batch):
        if part.__name__ in sys.argv[3:] or len(sys.argv) == 3:
            rows = [part(*case) for case in made]
            for title in rows[0]:
                values = [row[title] for row in rows]
                error = np.std(values, ddof=1) / len(values) ** 0.5
                print(
                    f"{title:40} {np.mean(values):.3f} ± {error:.3f} in {len(rows)} runs",
                    flush=True,
                )
