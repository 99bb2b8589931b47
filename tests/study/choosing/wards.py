"""A simulated town of six named wards, each with the hours that a visit takes."""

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


def ward_run(events=None, *, first_day=0, **settings):
    dataset = Dataset(title="Simulated wards", events=town_events() if events is None else events)
    period = {"start": NEW_YEAR_2022 + first_day, "end": NEW_YEAR_2022 + 120, "window": 20}
    return Run.start(dataset, domain_for(dataset, regions=wards(), **period), **settings)


def finished(run):
    while run.advance():
        pass
    return run
