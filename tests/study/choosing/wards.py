"""A simulated town of six named wards, each with the hours that a visit takes."""

from dataclasses import replace

import geopandas
import numpy as np
import shapely

from coxbo.dataset import Dataset
from coxbo.study.run import Run, domain_for
from tests.simulated import NEW_YEAR_2022, town_events

HOURS = {"Ash": 2, "Birch": 8, "Cedar": 1, "Elm": 1, "Fir": 3, "Oak": 2}


def wards():
    """West to east, so the town's hot spot is in Birch."""
    edges = np.array([10.0, 10.035, 10.085, 10.11, 10.14, 10.17, 10.2])
    columns = {"name": list(HOURS), "hours": list(HOURS.values()), "note": "none"}
    shapes = shapely.box(edges[:-1], 50.0, edges[1:], 50.1)
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326)


def with_past(events=None, days=360):
    """Those events of the 120 days, after as many days of the same town."""
    parts = [town_events(seed=seed) for seed in range(1, days // 120 + 1)]
    parts = [replace(part, t=part.t - 120 * k) for k, part in enumerate(parts, 1)]
    parts.append(town_events() if events is None else events)
    return replace(parts[0], **{n: np.concatenate([getattr(p, n) for p in parts]) for n in "xyt"})


def ward_run(events=None, **settings):
    dataset = Dataset(title="Simulated wards", events=town_events() if events is None else events)
    period = {"start": NEW_YEAR_2022, "end": NEW_YEAR_2022 + 120, "window": 20}
    return Run.start(dataset, domain_for(dataset, regions=wards(), **period), **settings)


def finished(run):
    while run.advance():
        pass
    return run
