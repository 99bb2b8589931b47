"""Backtests of long records, beside the simple ways and LightGBM.

python -m benchmarks.forecasts --history FOLDER [--back 0] [--only NAME ...] [--named]

FOLDER has NAME.csv.gz and NAME.geojson for each history. `--back 1` tests the windows before the
usual ones instead. `--named` tests the limits on each file's own regions. LightGBM runs where it is
installed, with the `benchmarks` extra.
"""

import argparse
import time
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import gaussian_filter
from scipy.stats import poisson

import coxbo
from coxbo.questions.forecast import scores
from coxbo.questions.forecast.backtest import MODEL, TOP, Backtest
from coxbo.questions.forecast.peers import counts_between
from coxbo.reading import read_area
from surrogate.arrays import Floats

# A tile's side in km, a window in days, the windows tested, and the end of the last.
HISTORIES = {
    "chicago_assaults": (0.5, 7, 26, "2019-12-30"),
    "portland_vehicle_thefts": (0.25, 28, 13, "2017-05-29"),
    "tornadoes": (100, 28, 39, "2022-12-26"),
    "japan_quakes": (50, 7, 52, "2019-12-30"),
}


def all_counts(test: Backtest) -> Floats:
    """(windows, regions), from the first whole window of the records to the last one tested."""
    events, windows, partition = test.setting.events, test.setting.windows, test.setting.partition
    edges = windows.edges(-int((windows.date - events.t[0]) / windows.length), 0)
    tracts = partition.locate_places(events.x, events.y)
    return counts_between(tracts, events.t, edges, len(partition))


def lightgbm(test: Backtest) -> Floats:
    """Trees on past counts under 8 weightings and 5 smoothings, fitted once to earlier windows."""
    from lightgbm import Dataset, early_stopping, train

    counts, partition, days = all_counts(test), test.setting.partition, test.setting.windows.length
    corner = (partition.centres - partition.bounds[:, 0]) / partition.size
    column, row = corner.astype(int).T
    areas, grid = shapely.area(partition.shapes), np.zeros((column.max() + 1, row.max() + 1))

    def features(window: int) -> Floats:
        ages = (window - np.arange(window)) * days
        weightings = [0.5 ** (ages / each) for each in (np.inf, days / 2, 2 * days, 120, 400, 1200)]
        weightings += [np.exp(sharp * np.cos(2 * np.pi * ages / 365.25)) for sharp in (2, 8)]
        columns = [areas]
        for weights, width in product(weightings, (0, 0.6, 1.2, 2.5, 5)):
            if not width:
                grid[column, row] = weights @ counts[:window] / weights.sum()
            columns.append(gaussian_filter(grid, width, mode="constant")[column, row])
        return np.column_stack(columns).astype(np.float32)

    first = len(counts) - test.windows
    earlier = range(max(first - 5 * test.windows, first // 3), first)
    fitting, stopping = (
        Dataset(np.vstack([features(k) for k in part]), counts[part].ravel())
        for part in (earlier[: -len(earlier) // 5], earlier[-len(earlier) // 5 :])
    )
    settings = {"objective": "poisson", "num_leaves": 15, "min_data_in_leaf": 200, "verbose": -1}
    settings |= {"learning_rate": 0.1, "feature_fraction": 0.5, "lambda_l2": 10, "seed": 0}
    trees = train(
        settings, fitting, 1000, [stopping], callbacks=[early_stopping(20, verbose=False)]
    )
    return np.array([trees.predict(features(k)) for k in range(first, len(counts))])


def on_tiles(test: Backtest, seconds: float) -> dict[str, str]:
    found, areas = all_counts(test)[-test.windows :], shapely.area(test.setting.partition.shapes)
    forecasts, times = dict(test.forecasts), {"s": seconds}
    if find_spec("lightgbm"):
        began = time.perf_counter()
        forecasts["LightGBM"] = lightgbm(test)
        times["LightGBM, s"] = time.perf_counter() - began
    row, top = {}, list(scores.AREAS).index(TOP)
    for name, expected in forecasts.items():
        gain = scores.gains(expected, found, areas).sum() / found.sum()
        row[name] = f"{gain:.3f}, {scores.hit_rates(expected, found, areas)[top]:.1%}"
    row["expected / found"] = f"{forecasts[MODEL].sum() / found.sum():.2f}"
    return row | {name: f"{value:.0f}" for name, value in times.items()}


def on_named_regions(test: Backtest) -> dict[str, str]:
    """Beside Poisson limits about each region's mean over the year before."""
    counts, year = all_counts(test), round(365.25 / test.setting.windows.length)
    tested = range(len(counts) - test.windows, len(counts))
    means, found = np.array([counts[k - year : k].mean(axis=0) for k in tested]), counts[tested]
    own = [test.table[name].to_numpy().reshape(found.shape) for name in ("low", "high")]
    row = {}
    for name, (low, high) in {
        MODEL: own,
        "Poisson": poisson.ppf([[[0.05]], [[0.95]]], means),
    }.items():
        row[f"{name}: held"] = f"{np.mean((low <= found) & (found <= high)):.1%}"
        misses = np.maximum(np.maximum(low - found, found - high), 0)
        row[f"{name}: interval score"] = f"{np.mean(high - low + 20 * misses):.2f}"
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--history", type=Path, required=True)
    parser.add_argument("--only", nargs="+", choices=HISTORIES, default=list(HISTORIES))
    parser.add_argument("--back", type=int, default=0)
    parser.add_argument("--named", action="store_true")
    parser.add_argument("--workers", type=int)
    given, rows = parser.parse_args(), {}
    for name in given.only:
        tile, window, windows, last = HISTORIES[name]
        end = pd.Timestamp(last) - pd.Timedelta(days=given.back * window * windows)
        events, outline = (
            coxbo.read_events(given.history / f"{name}.csv.gz"),
            given.history / f"{name}.geojson",
        )
        cut = {"area": read_area(outline, events), "tile": tile}
        if given.named:
            cut = {"regions": "us-states" if name == "tornadoes" else outline}
        domain, began = coxbo.Domain.around(events, **cut), time.perf_counter()
        test = coxbo.backtest(
            events, domain, end=end.date(), window=window, windows=windows, workers=given.workers
        )
        seconds = time.perf_counter() - began
        rows[name] = on_named_regions(test) if given.named else on_tiles(test, seconds)
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main()
