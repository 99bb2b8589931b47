"""Time and memory of `coxbo inspect` on ten million rows of CSV.

Usage: python -m benchmarks.large_csv [--rows N] [--against CHECKOUT]

Needs Linux or macOS, and 2 GB of room in the temporary folder.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

CHUNK_ROWS = 500_000
HERE = Path(__file__).parents[1]
STYLES = ("plain", "portal", "european")


def write_events(path: Path, style: str, rows: int) -> None:
    """`plain` has three tidy columns; the others have IDs, decoys, blanks and local spellings."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.csv

    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for first in range(0, rows, CHUNK_ROWS):
            count = min(CHUNK_ROWS, rows - first)
            seconds = pa.array(rng.integers(1_000_000_000, 1_700_000_000, count), pa.timestamp("s"))
            blank = rng.random(count) < 0.01 * (style != "plain")
            lon, lat = (
                pc.cast(pa.array(rng.normal(middle, 0.06, count).round(9), mask=blank), pa.string())
                for middle in (-87.67, 41.85)
            )
            ids = np.arange(first, first + count)
            kind = pa.array(["THEFT", "BATTERY", "CRIMINAL DAMAGE"]).take(rng.integers(0, 3, count))
            if style == "plain":
                table = {"time": seconds, "longitude": lon, "latitude": lat}
            elif style == "portal":
                written = pc.strftime(seconds, "%m/%d/%Y %I:%M:%S %p")
                table = {
                    "ID": ids,
                    "Case Number": ids - (rng.random(count) < 0.001),
                    "Date": written,
                    "Block": pa.repeat("002XX W 47TH ST, REAR", count),
                    "Primary Type": kind,
                    "X Coordinate": rng.integers(1_100_000, 1_200_000, count),
                    "Y Coordinate": rng.integers(1_800_000, 1_950_000, count),
                    "Updated On": written[::-1],
                    "Latitude": lat,
                    "Longitude": lon,
                }
            else:
                table = {
                    "Datum": pc.strftime(seconds, "%d.%m.%Y"),
                    "Uhrzeit": pc.strftime(seconds, "%H:%M"),
                    "Delikt": kind,
                    "Längengrad": pc.replace_substring(lon, ".", ","),
                    "Breitengrad": pc.replace_substring(lat, ".", ","),
                }
            options = pyarrow.csv.WriteOptions(
                include_header=first == 0,
                delimiter=";" if style == "european" else ",",
                quoting_style="needed" if style == "portal" else "none",
            )
            pyarrow.csv.write_csv(pa.table(table), file, options)


def inspect(path: Path, checkout: Path) -> tuple[int, float, float, float]:
    """Rows read, seconds on the clock, seconds of processor time, and peak memory in GB."""
    command = [sys.executable, "-c", "from coxbo.cli import main; main()", "inspect", str(path)]
    start = time.perf_counter()
    with subprocess.Popen([*command, "--json"], stdout=subprocess.PIPE, cwd=checkout) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    seconds = time.perf_counter() - start
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return json.loads(output)["rows"], seconds, usage.ru_utime + usage.ru_stime, peak / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--against", type=Path, help="Another checkout, to compare with.")
    rows, other = (arguments := parser.parse_args()).rows, arguments.against
    print("| file | size, GB | rows | seconds | processor seconds | peak memory, GB |")
    print("|---|---|---|---|---|---|")
    for style in STYLES:
        with TemporaryDirectory() as folder:
            path = Path(folder, "events.csv")
            # A child's peak memory starts at its parent's, so this process must stay small.
            writer = multiprocessing.Process(target=write_events, args=(path, style, rows))
            writer.start()
            writer.join()
            read, seconds, processor, peak = inspect(path, HERE)
            ratio = ""
            if other:
                # Taking turns, and then the least of each, discounts whatever else is running.
                turns = [[inspect(path, each)[2] for each in (other, HERE)] for _ in range(3)]
                theirs, own = map(min, zip(*turns, strict=True))
                ratio = f" ({own / theirs:.2f} of the other's)"
            size = path.stat().st_size / 1e9
        figures = f"{size:.2f} | {read:,} | {seconds:.1f} | {processor:.1f}{ratio} | {peak:.2f}"
        print(f"| {style} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
