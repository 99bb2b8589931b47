"""Accuracy in one dimension, where the true intensity is known.

python -m benchmarks.known_truth [--sets 100] [--seed 0] [--surrogate S] [--link L] [--kernel K]
"""

import argparse
import time

import numpy as np

import coxbo
from coxbo.teaching import intensities
from coxbo.teaching.intensities import quantile_loss
from surrogate.arrays import Floats

INTENSITIES = intensities.INTENSITIES | {"flat": (lambda t: np.full(len(t), 10.0), 5.0, 10.0)}


def simulate(name: str, rng: np.random.Generator) -> Floats:
    """Unsorted, unlike the samples' own, so that a seed names the data sets that it always has."""
    intensity, end, ceiling = INTENSITIES[name]
    proposed = rng.uniform(0, end, rng.poisson(ceiling * end))
    return proposed[rng.uniform(0, ceiling, len(proposed)) < intensity(proposed)]


def measure(name: str, sets: int, seed: int, **options: object) -> dict[str, float]:
    """SSE is a median over the data sets, and the other figures are means."""
    intensity, end, _ = INTENSITIES[name]
    t = np.linspace(0, end, 100)
    truth, rng, rows = intensity(t), np.random.default_rng(seed), []
    for _ in range(sets):
        events = simulate(name, rng)
        started = time.process_time()
        posterior = coxbo.fit(events, [(0, end)], **options)
        seconds = time.process_time() - started
        low, median, upper, high = (posterior.quantile(t, q) for q in (0.025, 0.5, 0.85, 0.975))
        rows.append(
            {
                "IQL.50": quantile_loss(truth, median, 0.5, end),
                "IQL.85": quantile_loss(truth, upper, 0.85, end),
                "SSE": np.sum((median - truth) ** 2),
                "coverage": np.mean((low <= truth) & (truth <= high)),
                "band width": np.mean(high - low),
                "ms a fit": 1000 * seconds,
            }
        )
    return {
        figure: float((np.median if figure == "SSE" else np.mean)([row[figure] for row in rows]))
        for figure in rows[0]
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="not used: the events are simulated")
    parser.add_argument("--sets", type=int, default=100, help="data sets for each intensity")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--surrogate")
    parser.add_argument("--link")
    parser.add_argument("--kernel")
    given = parser.parse_args()
    options = {
        name: value for name in ("surrogate", "link", "kernel") if (value := getattr(given, name))
    }
    for row, name in enumerate(INTENSITIES):
        figures = measure(name, given.sets, given.seed, **options)
        if not row:
            print("| intensity |", " | ".join(figures), "|\n" + "|---" * (len(figures) + 1) + "|")
        print(f"| {name} |", " | ".join(f"{value:.2f}" for value in figures.values()), "|")


if __name__ == "__main__":
    main()
