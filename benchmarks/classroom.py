"""A class on loopback: how long a step takes when everyone steps, and the memory that they use.

python -m benchmarks.classroom [--visitors 30] [--steps 6]
"""

import argparse
import os
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import numpy as np
import psutil

from tests.browser.driver import served
from tests.ui.classroom.visitor import Visitor


def arrive(visitor: Visitor, seed: int) -> float:
    began = time.perf_counter()
    visitor.open(f"sample=chicago-shootings&rule=ucb&seed={seed}")
    return time.perf_counter() - began


def step(visitor: Visitor, steps: int, pause: float) -> list[float]:
    """Seconds from each press until its scene has arrived. Drawing it is the browser's work."""
    times = []
    for _ in range(steps):
        time.sleep(random.uniform(0, 2 * pause))
        before, began = visitor.shown["scene"]["step"], time.perf_counter()
        assert visitor.press("next")["step"] == before + 1
        times.append(time.perf_counter() - began)
    return times


def cpu_seconds() -> float:
    return sum(sum(each.cpu_times()[:2]) for each in psutil.Process().children(recursive=True))


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--visitors", type=int, default=30)
    # Half are hurried, and those must outlast the few steps that the app keeps in hand.
    parser.add_argument("--steps", type=int, default=24)
    count, steps = vars(parser.parse_args()).values()
    command = ("-m", "coxbo", "serve", "--seats", str(count + 1), "--port")
    with served(command) as url, ExitStack() as stack, ThreadPoolExecutor(count) as pool:
        first, *others = (stack.enter_context(Visitor(url)) for _ in range(count + 1))
        rows = {"One visitor arrives": [arrive(first, 0)], "She steps alone": step(first, steps, 0)}
        rows[f"{count} arrive at once"] = list(pool.map(arrive, others, range(count)))
        before = cpu_seconds()
        for words, pause in (("without a pause", 0), ("about every 10 s", 10)):
            stepping = partial(step, steps=steps // 2, pause=pause)
            rows[f"{count} step {words}"] = list(pool.map(stepping, others))
        each_step = (cpu_seconds() - before) / (count * 2 * (steps // 2))
        assert others[0].shown["scene"]["log"][:steps] == first.shown["scene"]["log"][:steps]
        memory = [each.memory_full_info() for each in psutil.Process().children(recursive=True)]
    alone = np.median(rows["She steps alone"])
    print("| | Median, s | 90th percentile, s | Median over a step alone |\n|---|--:|--:|--:|")
    for name, times in rows.items():
        median, slow = np.quantile(times, (0.5, 0.9))
        print(f"| {name} | {median:.2f} | {slow:.2f} | {median / alone:.1f} |")
    whole = sum(getattr(each, "pss", each.rss) for each in memory)
    print(
        f"\n{whole / 1e9:.1f} GB in all; {max(e.uss for e in memory) / 1e6:.0f} MB in the largest."
    )
    print(f"A step takes {each_step:.2f} s of a core.")
    if hasattr(os, "getloadavg"):
        print(f"Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores.")


if __name__ == "__main__":
    main()
