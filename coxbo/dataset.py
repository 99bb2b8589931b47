"""A data set: events, with what is known about where they come from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from coxbo.events import Events


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset:
    """A sample or a user's file, ready for a study. Units are those of `events`.

    Attributes:
        area, start, end, tile, window: The domain that suits the data, where one is known. For
            geographic events `area` is in longitude and latitude, and `tile` in km.
        keep_strays: Whether a default period and area stretch to the few events far from the rest.
        districts: Polygons to draw inside the area, for orientation.
        noun: What the events are called, in the plural.
        note: A caveat to show beside the credit.
        truth: For simulated data, the intensity at (m, d) points with columns x, y, t (those
            that exist), per km² and per day where the events are geographic and dated.
    """

    title: str
    events: Events
    area: BaseGeometry | None = None
    start: float | None = None
    end: float | None = None
    tile: float | None = None
    window: float | None = None
    keep_strays: bool = False
    districts: tuple[BaseGeometry, ...] = ()
    noun: str = "events"
    credit: str = ""
    note: str = ""
    is_crime: bool = False
    truth: Callable[[NDArray[np.float64]], NDArray[np.float64]] | None = None

    @property
    def heading(self) -> str:
        """The title, with the filters that the events were kept by."""
        filters = self.events.report.filters
        return f"{self.title} ({'; '.join(filters)})" if filters else self.title
