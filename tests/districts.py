"""Simulated events in square districts, each with its own known rate."""

import geopandas as gpd
import numpy as np
import shapely

import coxbo

NEW_YEAR_2020 = 18262.0
SIDE, WEST, SOUTH = 0.02, 10.0, 50.0


def districts(across=5, **columns):
    """Named "D0" and so on, column by column from the south-west."""
    lows = [WEST, SOUTH] + SIDE * np.indices((across, across)).reshape(2, -1).T
    names = [f"D{index}" for index in range(across**2)]
    boxes = shapely.box(*lows.T, *(lows + SIDE).T)
    return gpd.GeoDataFrame({"name": names, **columns}, geometry=boxes, crs=4326)


def events_in(regions, daily, days=360, seed=0, ceiling=1.0, shape=None):
    """`daily` events in each region, times `shape(region, day)`, which is under the `ceiling`."""
    rng = np.random.default_rng(seed)
    means = np.broadcast_to(daily, len(regions)) * days * ceiling
    region = np.repeat(np.arange(len(regions)), rng.poisson(means))
    t = rng.uniform(0, days, len(region))
    kept = rng.uniform(0, ceiling, len(t)) < (shape(region, t) if shape else 1)
    bounds = regions.bounds.to_numpy()[region[kept]]
    x, y = rng.uniform(bounds[:, :2], bounds[:, 2:]).T
    return coxbo.Events(x=x, y=y, t=NEW_YEAR_2020 + t[kept], geographic=True, dated=True)


def overview_of(events, regions, population=None, covariates=None, **question):
    domain = coxbo.Domain.around(
        events, regions=regions, population=population, covariates=covariates
    )
    return coxbo.overview(events, domain, **question)
