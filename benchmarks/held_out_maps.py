"""Held-out log scores of maps, beside spatstat and mgcv where R has them.

python -m benchmarks.held_out_maps (--data FOLDER | --spatstat-data) [--splits 0 1 2]
    [--peers NAME ...]
"""

import argparse
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import coxbo
from surrogate.arrays import Floats

# Each method in peers.R, and the R package that it needs.
PEERS = {"spatstat-ppl": "spatstat", "spatstat-adaptive": "spatstat", "mgcv": "mgcv"}
_PADDING = 0.01
_FLOOR = 0.001


def point_patterns(folder: Path) -> Iterator[tuple[str, Floats]]:
    """Each data set's name and its (n, 2) events, in a plane with equal units."""
    crime = pd.read_csv(folder / "dc_crime_2022.csv").query("METHOD == 'GUN'")
    yield "DC gun crime", _flattened(crime[["LONGITUDE", "LATITUDE"]])
    tornadoes = pd.read_csv(folder / "2022_torn.csv").query("sg == 1 and slat > 24")
    yield "tornadoes 2022", _flattened(tornadoes[["slon", "slat"]])
    quakes = pd.read_csv(folder / "japan_quakes_2019.csv")
    yield "Japan earthquakes", _flattened(quakes[["longitude", "latitude"]])
    yield "redwoods", pd.read_csv(folder / "redwood.csv")[["x", "y"]].to_numpy()
    yield "grid cell", pd.read_csv(folder / "grid_cell_spikes.csv")[["x", "y"]].to_numpy()
    # The city and its suburbs, without the rows at 0,0 and a few far outliers.
    taxis = pd.read_csv(folder / "porto_taxi.csv")
    taxis = taxis[taxis.longitude.between(-8.75, -8.45) & taxis.latitude.between(41.0, 41.3)]
    yield "Porto taxis", _flattened(taxis[["longitude", "latitude"]])


def spatstat_patterns() -> Iterator[tuple[str, Floats]]:
    """The same for every pattern of 100 events or more that comes with spatstat."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["Rscript", Path(__file__).with_name("patterns.R"), folder], check=True)
        for file in sorted(Path(folder).iterdir()):
            yield file.stem, pd.read_csv(file).to_numpy(float)


def _flattened(degrees: pd.DataFrame) -> Floats:
    lon, lat = degrees.to_numpy(float).T
    return np.column_stack([lon * np.cos(np.radians(lat.mean())), lat])


def split(points: Floats, seed: int) -> tuple[Floats, Floats, Floats]:
    """The training events, the held-out ones, and the size of the box around them all."""
    scaled = (points - points.min(axis=0)) / np.ptp(points, axis=0).max() + _PADDING
    training = np.random.default_rng(seed).random(len(points)) < 0.5
    return scaled[training], scaled[~training], scaled.max(axis=0) + _PADDING


def score(ratios: Floats) -> float:
    """Nats per event above a uniform map."""
    return float(np.log(np.maximum(ratios, _FLOOR)).mean())


def run_coxbo(train: Floats, test: Floats, size: Floats, **options: object) -> tuple[float, float]:
    """The score, and the CPU seconds of the fit."""
    started = time.process_time()
    posterior = coxbo.fit(train, [(0, side) for side in size], **options)
    rates = posterior.mean(test)
    seconds = time.process_time() - started
    middles = np.meshgrid(*((np.arange(600) + 0.5) / 600 * side for side in size))
    return score(rates / posterior.mean(np.reshape(middles, (2, -1)).T).mean()), seconds


def run_study(train: Floats, test: Floats, size: Floats) -> tuple[float, float]:
    """The same for the median of a study that is given the events as records."""
    started = time.process_time()
    study = coxbo.Study(coxbo.Domain(area=shapely.box(0, 0, *size), geographic=False))
    study.add_records(coxbo.Events(x=train[:, 0], y=train[:, 1]))
    rates = study.rate(lon=test[:, 0], lat=test[:, 1])
    seconds = time.process_time() - started
    x, y = np.meshgrid(*((np.arange(600) + 0.5) / 600 * side for side in size))
    return score(rates / study.rate(lon=x, lat=y).mean()), seconds


def run_peer(method: str, train: Floats, test: Floats, size: Floats) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("train.csv", "test.csv", "out.csv")]
        for points, file in zip((train, test), files, strict=False):
            pd.DataFrame(points, columns=["x", "y"]).to_csv(file, index=False)
        script = Path(__file__).with_name("peers.R")
        printed = subprocess.run(
            ["Rscript", script, method, *files[:2], *map(str, size), files[2]],
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            check=True,
        )
        return score(pd.read_csv(files[2])["ratio"].to_numpy()), float(printed.stdout.split()[-1])


def installed(method: str) -> bool:
    if not shutil.which("Rscript"):
        return False
    check = ["Rscript", "-e", f"library({PEERS[method]})"]
    return subprocess.run(check, capture_output=True).returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--data", type=Path)
    source.add_argument("--spatstat-data", action="store_true")
    parser.add_argument("--splits", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    given = parser.parse_args()
    peers = [method for method in given.peers if installed(method)]
    for method in set(given.peers) - set(peers):
        print(f"{method} is left out: R's {PEERS[method]} is not installed.")
    print("| data | events |", " | ".join([*peers, "coxbo.fit", "Study"]), "|")
    print("|---" * (len(peers) + 4) + "|")
    for name, points in point_patterns(given.data) if given.data else spatstat_patterns():
        results = [
            [*(run_peer(method, *parts) for method in peers), run_coxbo(*parts), run_study(*parts)]
            for parts in (split(points, seed) for seed in given.splits)
        ]
        cells = (f"{nats:.3f} ({seconds:.2f} s)" for nats, seconds in np.mean(results, axis=0))
        print(f"| {name} | {len(points):,} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
