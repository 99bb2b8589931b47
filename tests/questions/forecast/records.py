"""Simulated records of a town with four wards, of which the first has half the events."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from coxbo import Domain, read_events

NAMES = ["007", "-1", "=East", "North"]
WARDS = gpd.GeoDataFrame(
    {"name": NAMES},
    geometry=[shapely.box(x, y, x + 0.1, y + 0.05) for y in (50, 50.05) for x in (10, 10.1)],
    crs=4326,
)
SHARES = np.array([0.5, 0.25, 0.15, 0.1])
START = pd.Timestamp("2022-01-03")


def table(days=210, per_day=4, seed=0):
    rng = np.random.default_rng(seed)
    count = rng.poisson(days * per_day)
    ward = rng.choice(4, count, p=SHARES)
    seconds = np.sort(rng.integers(0, days * 86_400, count))
    return pd.DataFrame(
        {
            "time": START + pd.to_timedelta(seconds, "s"),
            "lon": 10 + 0.1 * (ward % 2 + rng.uniform(0.01, 0.99, count)),
            "lat": 50 + 0.05 * (ward // 2 + rng.uniform(0.01, 0.99, count)),
            "ward": np.array(NAMES)[ward],
        }
    )


def events(rows=None):
    return read_events((table() if rows is None else rows).drop(columns="ward", errors="ignore"))


def wards():
    return Domain(regions=WARDS, name="name")


def day(number):
    return START + pd.Timedelta(days=number)
