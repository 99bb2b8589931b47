"""The samples by name, and loading either one of them or a user's file."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from coxbo.bundled import bundled_file, bundled_outlines
from coxbo.dataset import Dataset
from coxbo.domain.outlines import outer_boundary
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.reading.formats.detect import Source
from coxbo.reading.formats.files import Progress
from coxbo.reading.read import read_events
from coxbo.reading.sheets import open_table
from coxbo.samples import published, simulated
from coxbo.samples.downloads import Download, cached_file

DEFAULT_SAMPLE = "chicago-shootings"

_CRIME_COLUMN = re.compile(
    r"crime|offen[cs]e|ofns|arrest|\b(iucr|ucr|nibrs|crm|delitos?|delits?|reato|misdrijf|straftat)\b"
)


@dataclass(frozen=True, kw_only=True)
class Sample:
    """A named data set: a bundled or downloaded `file` and its `setting`, or else a simulation.

    Attributes:
        time: The column of times, where the file has several.
    """

    title: str
    file: str | Download | None = None
    time: str | None = None
    setting: Callable[[str, Events], Dataset] | None = None
    simulate: Callable[[str], Dataset] | None = None

    @property
    def needs_download(self) -> bool:
        return isinstance(self.file, Download)

    @property
    def simulated(self) -> bool:
        return self.simulate is not None


def _chicago(title: str, events: Events) -> Dataset:
    districts = tuple(bundled_outlines("chicago-community-areas").values())
    return Dataset(
        title=title,
        events=events,
        area=outer_boundary(districts, gap=2e-4),
        start=float(np.datetime64("2022-01-01").astype(int)),
        end=float(np.datetime64("2023-01-01").astype(int)),
        tile=3.05,
        window=61.0,
        districts=districts,
        noun="shootings",
        credit="City of Chicago open data, through the bstpp package.",
        note="Dates are approximate: the source counts days from an unstated origin.",
        is_crime=True,
    )


def _coal(title: str, events: Events) -> Dataset:
    return Dataset(
        title=title,
        events=replace(events, time_unit="year"),
        start=1851.0,
        end=1963.0,
        window=8.0,
        noun="explosions",
        credit="Jarrett (1979), through R's boot package.",
    )


def _redwood(title: str, events: Events) -> Dataset:
    return Dataset(
        title=title,
        events=events,
        area=shapely.box(0, 0, 1, 1),
        tile=0.125,
        noun="trees",
        credit="Strauss (1975), through R's spatstat.data package.",
    )


def _series(title: str, **shape: Any) -> Sample:
    return Sample(title=title, simulate=partial(simulated.simulate_series, **shape))


SAMPLES: Mapping[str, Sample] = {
    DEFAULT_SAMPLE: Sample(
        title="Chicago shootings, 2022", file="chicago-shootings.csv", setting=_chicago
    ),
    "us-tornadoes": Sample(
        title="US tornadoes", file=published.TORNADOES, setting=published.tornadoes
    ),
    "dc-crime": Sample(
        title="Washington DC crime, 2022",
        file=published.DC_CRIME,
        time="REPORT_DAT",
        setting=published.dc_crime,
    ),
    "japan-earthquakes": Sample(
        title="Japan earthquakes, 2019",
        file=published.JAPAN_EARTHQUAKES,
        setting=published.japan_earthquakes,
    ),
    "coal": Sample(title="British coal-mine explosions", file="coal.csv", setting=_coal),
    "redwood": Sample(title="California redwoods", file="redwood.csv", setting=_redwood),
    "simulated-storms": Sample(title="Simulated storm season", simulate=simulated.simulate_storms),
    "simulated-decay": _series(
        "Simulated decay and bump", intensity=simulated.decay_intensity, end=50.0, ceiling=3.0
    ),
    "simulated-waves": _series(
        "Simulated waves", intensity=simulated.waves_intensity, end=5.0, ceiling=11.0
    ),
    "simulated-ramps": _series(
        "Simulated ramps", intensity=simulated.ramps_intensity, end=100.0, ceiling=3.0
    ),
    "simulated-peaks": _series(
        "Simulated three peaks",
        intensity=simulated.peaks_intensity,
        end=100.0,
        ceiling=9.0,
        credit="Simulated: none of these events happened.",
    ),
}


def load_dataset(source: Source, *, progress: Progress | None = None, **reading: Any) -> Dataset:
    """A sample by its name, or a user's file.

    Args:
        progress: Called with the share done, from 0 to 1.
        reading: The options of `read_events`.
    """
    report = progress or (lambda _: None)
    report(0.0)
    if isinstance(source, str) and source in SAMPLES:
        dataset = load_sample(source, None, report, **reading)
    else:
        if isinstance(source, str) and not Path(source).exists() and not Path(source).suffix:
            raise InputError(
                f"'{source}' is neither a file nor a sample. The samples are {', '.join(SAMPLES)}."
            )
        name = source if isinstance(source, str | Path) else getattr(source, "name", None)
        title = Path(name).name if isinstance(name, str | Path) else "Your events"
        table = open_table(source, lambda share: report(0.6 * share), **reading)
        dataset = own_dataset(title, read_events(table, **reading))
    report(1.0)
    return dataset


def own_dataset(title: str, events: Events) -> Dataset:
    """A user's events, marked as crime where the file's columns plainly say so."""
    header = " ".join(events.report.header).lower().replace("_", " ")
    return Dataset(title=title, events=events, is_crime=bool(_CRIME_COLUMN.search(header)))


def load_sample(name: str, copy: "Source | None", progress: Progress, **reading: Any) -> Dataset:
    """`copy` stands in for the sample's own file."""
    sample = SAMPLES[name]
    if sample.simulate is not None:
        if any(value for option, value in reading.items() if option != "attributes"):
            raise InputError(
                "A simulated sample has no columns to choose or filter. Leave out those options."
            )
        return sample.simulate(sample.title)
    assert sample.file is not None and sample.setting is not None
    if copy is not None:
        path = copy
    elif isinstance(sample.file, Download):
        path = cached_file(sample.file, lambda share: progress(0.95 * share))
    else:
        path = bundled_file(sample.file)
    options = {**reading, "time": reading.get("time") or sample.time}
    return sample.setting(sample.title, read_events(path, **options))
