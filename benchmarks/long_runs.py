"""What a long run costs to keep: its file, and the time and memory to resume and export it.

python -m benchmarks.long_runs [--steps 10 40 400]

Each command runs in a process of its own, so its start is counted. Linux only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path


def measured(*arguments: object) -> tuple[float, float]:
    """CPU seconds, and the most memory in MB."""
    command = [sys.executable, "-m", "coxbo", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--steps", type=int, nargs="+", default=[10, 40, 400])
    print(
        "| Steps | File, MB | Resume, s | Over the first row | Export, s | Its memory, MB ", end=""
    )
    print("| Page, MB |\n|--:|--:|--:|--:|--:|--:|--:|")
    shortest = None
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"XDG_CACHE_HOME": folder, "OMP_NUM_THREADS": "1"}
        for steps in parser.parse_args().steps:
            run, page = Path(folder, f"{steps}.coxbo"), Path(folder, f"{steps}.html")
            regions = ("--tile", 3.05, "--window", 30)
            measured("run", "chicago-shootings", *regions, "--steps", steps, "--out", run)
            again = ("resume", run, "--steps", 1, "--out", Path(folder, f"{steps}-more.coxbo"))
            resume = sorted(measured(*again)[0] for _ in range(3))[1]
            shortest = shortest or resume
            export, memory = measured("export", run, "--out", page)
            print(
                f"| {steps} | {run.stat().st_size / 1e6:.1f} | {resume:.1f} | "
                f"{resume / shortest:.1f} | {export:.1f} | {memory:.0f} | "
                f"{page.stat().st_size / 1e6:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
