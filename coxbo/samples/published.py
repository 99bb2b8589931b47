"""Samples that come from their publishers on request."""

from dataclasses import replace
from datetime import date

import numpy as np
import shapely

from coxbo.bundled import bundled_outlines
from coxbo.dataset import Dataset
from coxbo.domain.outlines import contiguous_states, outer_boundary
from coxbo.events import Events
from coxbo.samples.downloads import Download, fetch_arcgis, fetch_fdsn, fetch_file

TORNADOES = Download(
    file_name="1950-2022_actual_tornadoes.csv",
    url="https://www.spc.noaa.gov/wcm/data/1950-2022_actual_tornadoes.csv",
    columns=("yr", "date", "time", "slat", "slon"),
    fetch=fetch_file,
    by_hand='the latest "actual_tornadoes.csv" from https://www.spc.noaa.gov/wcm/',
    # Each spring, a file with one more year takes the place of the last.
    later_names=lambda: [
        f"1950-{year}_actual_tornadoes.csv" for year in range(date.today().year - 1, 2022, -1)
    ],
)
DC_CRIME = Download(
    file_name="dc_crime_2022.csv",
    url="https://maps2.dcgis.dc.gov/dcgis/rest/services/FEEDS/MPD/MapServer/4/query",
    query={
        "where": "1=1",
        "outFields": "*",
        "returnGeometry": "false",
        "orderByFields": "OBJECTID",
    },
    columns=("REPORT_DAT", "METHOD", "LATITUDE", "LONGITUDE"),
    fetch=fetch_arcgis,
    by_hand='"Crime Incidents in 2022" as CSV from https://opendata.dc.gov',
)
_JAPAN_BOX = (122, 22, 150, 46)
JAPAN_EARTHQUAKES = Download(
    file_name="japan_quakes_2019.csv",
    url="https://earthquake.usgs.gov/fdsnws/event/1/query",
    query={
        "format": "csv",
        "starttime": "2019-01-01",
        "endtime": "2020-01-01",
        "minlongitude": str(_JAPAN_BOX[0]),
        "minlatitude": str(_JAPAN_BOX[1]),
        "maxlongitude": str(_JAPAN_BOX[2]),
        "maxlatitude": str(_JAPAN_BOX[3]),
        "minmagnitude": "2.5",
        "orderby": "time-asc",
    },
    columns=("time", "latitude", "longitude"),
    fetch=fetch_fdsn,
)


def tornadoes(title: str, events: Events) -> Dataset:
    states = contiguous_states()
    dataset = Dataset(
        title=title,
        events=events,
        area=outer_boundary(states, gap=0.02),
        tile=350.0,
        window=61.0,
        districts=states,
        noun="tornadoes",
        credit="NOAA Storm Prediction Center. Outlines: US Census Bureau.",
        note="Each tornado is placed where it began.",
    )
    return _in_one_year(dataset)


def dc_crime(title: str, events: Events) -> Dataset:
    district = bundled_outlines("district-of-columbia")["District of Columbia"]
    return Dataset(
        title=title,
        events=events,
        # The outline is true to about 100 m, and the border runs along streets.
        area=district.buffer(0.001, join_style="mitre"),
        tile=1.66,
        window=42.0,
        noun="incidents",
        credit="Metropolitan Police Department, Open Data DC. Outline: US Census Bureau.",
        note="Times are those of the reports; places are the middles of blocks.",
        is_crime=True,
    )


def japan_earthquakes(title: str, events: Events) -> Dataset:
    dataset = Dataset(
        title=title,
        events=events,
        area=shapely.box(*_JAPAN_BOX),
        tile=350.0,
        window=61.0,
        noun="earthquakes",
        credit="US Geological Survey, ANSS Comprehensive Catalog.",
        note="Magnitude 2.5 and above, though few below 4 are listed here.",
    )
    return _in_one_year(dataset)


def _in_one_year(dataset: Dataset) -> Dataset:
    """Set the period to the events' last calendar year, since the file covers whole years."""
    events = dataset.events
    if events.t is None or not events.dated:
        return dataset
    year = np.datetime64(int(events.record_times.max() // 1), "D").astype("datetime64[Y]")
    start, end = (
        np.array([year, year + np.timedelta64(1, "Y")]).astype("datetime64[D]").astype(float)
    )
    return replace(dataset, start=float(start), end=float(end))
