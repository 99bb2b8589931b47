"""Simulated samples, whose true intensity is known."""

from collections.abc import Callable

import numpy as np
import shapely
from numpy.typing import NDArray

from coxbo.dataset import Dataset
from coxbo.domain.outlines import contiguous_states, outer_boundary
from coxbo.events import Events, Report

Array = NDArray[np.float64]

PEAK_TIMES = (12.5, 44.5, 82.5)

_SEED = 0
_KM_PER_DEGREE = 111.195
_SEASON_START = float(np.datetime64("2022-03-01").astype(int))
_SEASON_DAYS = 184.0
_STORM_BACKGROUND = 1.5e-7
_STORM_PEAK = 1.7e-5


def decay_intensity(points: Array) -> Array:
    """λ₁(t) = 2 exp(−t/15) + exp(−((t − 25)/10)²) on [0, 50]."""
    t = np.ravel(points)
    return np.asarray(2 * np.exp(-t / 15) + np.exp(-(((t - 25) / 10) ** 2)))


def waves_intensity(points: Array) -> Array:
    """λ₂(t) = 5 sin(t²) + 6 on [0, 5]."""
    return np.asarray(5 * np.sin(np.ravel(points) ** 2) + 6)


def ramps_intensity(points: Array) -> Array:
    """λ₃(t), piecewise linear on [0, 100]."""
    return np.interp(np.ravel(points), [0, 25, 50, 75, 100], [2, 3, 1, 2.5, 3])


def peaks_intensity(points: Array) -> Array:
    """Three bumps of heights 5, 8 and 6.5 over a rate of ½, on [0, 100]."""
    bumps = np.exp(-(((np.ravel(points)[:, None] - PEAK_TIMES) / 6) ** 2))
    return np.asarray(0.5 + bumps @ [5, 8, 6.5])


def storm_intensity(points: Array) -> Array:
    """Storms per km² per day at (longitude, latitude, day): a hot spot over a thin background.

    The spot drifts from Texas to Ohio, and is strongest in the middle of the season.
    """
    lon, lat, day = np.asarray(points, dtype=float).T
    progress = (day - _SEASON_START) / _SEASON_DAYS
    centre_lon = -101 + 18 * progress**1.5
    centre_lat = 32 + 8 * np.sin(progress * np.pi / 2)
    east = (lon - centre_lon) * _KM_PER_DEGREE * np.cos(np.radians(lat))
    north = (lat - centre_lat) * _KM_PER_DEGREE
    strength = 0.4 + 0.6 * np.sin(np.pi * progress) ** 2
    spot = np.exp(-(east**2 + north**2) / (2 * 305.0**2))
    return np.asarray(_STORM_BACKGROUND + _STORM_PEAK * strength * spot)


def thinned(
    intensity: Callable[[Array], Array], end: float, ceiling: float, rng: np.random.Generator
) -> Array:
    """A Poisson process on [0, end], by thinning one whose rate `ceiling` is never exceeded."""
    proposed = np.sort(rng.uniform(0, end, rng.poisson(ceiling * end)))
    return proposed[rng.uniform(0, ceiling, len(proposed)) < intensity(proposed)]


def simulate_series(
    title: str,
    *,
    intensity: Callable[[Array], Array],
    end: float,
    ceiling: float,
    credit: str = "Simulated from a test intensity of Adams, Murray and MacKay (2009).",
) -> Dataset:
    t = thinned(intensity, end, ceiling, np.random.default_rng(_SEED))
    return Dataset(
        title=title,
        events=Events(t=t, report=Report(rows=len(t))),
        start=0.0,
        end=end,
        window=end / 20,
        credit=credit,
        truth=intensity,
    )


def simulate_storms(title: str) -> Dataset:
    """A storm season over the contiguous US, by thinning."""
    states = contiguous_states()
    area = outer_boundary(states, gap=0.02)
    west, south, east, north = area.bounds
    # Points uniform in longitude and in the sine of latitude are uniform on the sphere.
    low, high = np.sin(np.radians([south, north]))
    box_km2 = (east - west) * np.degrees(high - low) * _KM_PER_DEGREE**2
    ceiling = _STORM_BACKGROUND + _STORM_PEAK
    rng = np.random.default_rng(_SEED)
    count = rng.poisson(ceiling * box_km2 * _SEASON_DAYS)
    lon = rng.uniform(west, east, count)
    lat = np.degrees(np.arcsin(rng.uniform(low, high, count)))
    day = _SEASON_START + np.sort(rng.uniform(0, _SEASON_DAYS, count))
    proposed = np.column_stack([lon, lat, day])
    kept = proposed[rng.uniform(0, ceiling, count) < storm_intensity(proposed)]
    x, y, t = kept[shapely.contains_xy(area, kept[:, 0], kept[:, 1])].T
    return Dataset(
        title=title,
        events=Events(x=x, y=y, t=t, geographic=True, dated=True, report=Report(rows=len(t))),
        area=area,
        start=_SEASON_START,
        end=_SEASON_START + _SEASON_DAYS,
        tile=400.0,
        window=_SEASON_DAYS / 4,
        districts=states,
        noun="simulated storms",
        credit="Simulated: none of these storms happened. Outlines: US Census Bureau.",
        truth=storm_intensity,
    )
