"""CPU seconds for a step of the search, refit and scoring, with each surrogate.

python -m benchmarks.surrogate_steps [--only SURROGATE]
"""

import argparse
import time

import numpy as np

from coxbo.samples.catalogue import load_dataset
from coxbo.study.run import Run, domain_for

DOMAINS = {"coal": {"window": 8}, "chicago-shootings": {"tile": 3.05, "window": 61}}
# The sample, the surrogate, and the steps after the three random ones.
ROWS = [
    ("coal", "laplace", 10),
    ("coal", "random-integral", 10),
    ("coal", "sigmoid-variational", 10),
    ("coal", "sigmoid-laplace", 10),
    ("chicago-shootings", "laplace", 40),
    ("chicago-shootings", "random-integral", 40),
    ("chicago-shootings", "sigmoid-variational", 10),
    ("chicago-shootings", "sigmoid-laplace", 10),
    ("coal", "sigmoid-mcmc", 4),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="not used: the samples are bundled")
    parser.add_argument("--only", action="append", help="a surrogate whose rows to run")
    given = parser.parse_args()
    print(
        "| data | surrogate | steps | median, s | slowest, s | events found |\n" + "|---" * 6 + "|"
    )
    for sample, surrogate, steps in ROWS:
        if given.only and surrogate not in given.only:
            continue
        dataset, seconds = load_dataset(sample), []
        run = Run.start(dataset, domain_for(dataset, **DOMAINS[sample]), surrogate=surrogate)
        for _ in range(3 + steps):
            began = time.process_time()
            region = run.study.ask()
            seconds.append(time.process_time() - began)
            run.advance(region)
        found = sum(step.found for step in run.study.steps)
        times = f"{np.median(seconds[3:]):.2f} | {max(seconds[3:]):.2f}"
        print(f"| {sample} | {surrogate} | {steps} | {times} | {found} |", flush=True)


if __name__ == "__main__":
    main()
