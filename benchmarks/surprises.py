"""Next week's forecast after a simulated change that four years of history never showed.

    python -m benchmarks.surprises [--seeds 5] [--first-seed 0]

A town has 16 districts and six events a day. One district, the *place*, takes any extra events that
keep to ground of their own.
"""

import argparse
from collections.abc import Callable

import numpy as np
from scipy.stats import poisson

import coxbo
from tests.districts import NEW_YEAR_2020, districts

DAYS, DAILY, PLACE, TICK = 1400, 6.0, 5, 0.01
Rate = Callable[[np.ndarray], np.ndarray]


def since(days: float, factor: float) -> Rate:
    return lambda t: DAILY * np.where(t > -days, factor, 1)


def burst(days: float) -> Rate:
    return lambda t: DAILY + (t > -days) * 300 * (np.maximum(t + days, 0) + 0.1) ** -1.2


# The whole area's events a day, t days from the end; and whether those above the usual are local.
CASES: dict[str, tuple[Rate, bool]] = {
    "Steady": (since(0, 1), False),
    "Tripled 10 days ago": (since(10, 3), False),
    "Doubled 100 days ago": (since(100, 2), False),
    "A third, for 50 days": (since(50, 1 / 3), False),
    "One district up fivefold, for 40 days": (since(40, 1.25), True),
    "Doubling each year": (lambda t: DAILY * 2 ** (t / 365 + 2), False),
    "Aftershocks, 3 days in": (burst(3.3), True),
    "Aftershocks, 25 days in": (burst(25.6), True),
}


def measure(rate: Rate, local: bool, seed: int) -> list[float]:
    rng, regions = np.random.default_rng(seed), districts(4)
    past, ahead = (np.arange(*ends, TICK) + TICK / 2 for ends in ((-DAYS, 0), (0, 7)))
    t = np.repeat(past, rng.poisson(rate(past) * TICK))
    t += rng.uniform(-TICK / 2, TICK / 2, len(t))
    extra = local & (rng.random(len(t)) > DAILY / rate(t))
    bounds = regions.bounds.to_numpy()[np.where(extra, PLACE, rng.integers(16, size=len(t)))]
    x, y = rng.uniform(bounds[:, :2], bounds[:, 2:]).T
    events = coxbo.Events(x=x, y=y, t=NEW_YEAR_2020 + DAYS + t, geographic=True, dated=True)
    domain = coxbo.Domain(regions=regions)
    answer = coxbo.forecast(events, domain, as_of=NEW_YEAR_2020 + DAYS, window=7)

    truth, total = rate(ahead).sum() * TICK, answer.total
    there = truth - 7 * DAILY * 15 / 16 if local else truth / 16
    return [
        np.log(total.expected / truth),
        np.log(answer.regions.loc[PLACE, "expected"] / there),
        np.log(np.count_nonzero(t > -28) / 4 / truth),
        poisson.cdf(total.high, truth) - poisson.cdf(total.low - 1, truth),
        (total.high - total.low) / np.ptp(poisson.ppf([0.05, 0.95], truth)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    print(
        "| Case | Total | The place | Last four weeks | Limits hold | Width |\n" + "|---" * 6 + "|"
    )
    for name, case in CASES.items():
        seeds = range(given.first_seed, given.first_seed + given.seeds)
        *logs, held, width = np.mean([measure(*case, seed) for seed in seeds], axis=0)
        ratios = " | ".join(f"×{each:.2f}" for each in np.exp(logs))
        print(f"| {name} | {ratios} | {held:.0%} | {width:.2f} |", flush=True)


if __name__ == "__main__":
    main()
