"""What a board holds. A page describes its answer once, in these terms, for every medium.

All text is plain, and may be a user's.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape

import numpy as np
import pandas as pd
import shapely

from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.domain.partitions.partition import Partition
from coxbo.domain.towns import TOWNS_CREDIT
from coxbo.figures.step.marks import short_names
from coxbo.figures.step.scales import log_ticks
from coxbo.quantities import number, signed
from coxbo.study.run import CRIME_NOTE
from surrogate.arrays import Floats, Mask


@dataclass(frozen=True)
class Scale:
    """Colours of a `ramp`, from `low` to `high` on a log scale; or one for each of some `kinds`."""

    ramp: str
    low: float = 1.0
    high: float = 1.0
    ticks: Mapping[float, str] = field(default_factory=dict)
    kinds: tuple[str, ...] = ()

    @classmethod
    def for_shadings(
        cls, shadings: Sequence["Shading"], partition: Partition, widest: float = 100
    ) -> "Scale":
        """From the highest rates down, but for a few pixels that would pale all the others."""
        rates = np.array([each.values for each in shadings])
        if rates.ndim == 3:
            x, y = (
                np.linspace(ends[0], ends[1], 2 * count + 1)[1::2]
                for ends, count in zip(partition.bounds, rates.shape[:0:-1], strict=True)
            )
            inside = shapely.intersects_xy(partition.area, x, y[:, None])
            rates = rates[:, inside] if inside.any() else rates
        known = rates[rates > 0]
        low, high = np.quantile(known, [0.02, 1 if known.size < 2000 else 0.998])
        # A narrow scale would paint chance as a pattern.
        stretch = max(3 * low / high, 1) ** 0.5
        low, high = max(low / stretch, high / widest), high * stretch
        return cls("rate", low, high, {tick: number(tick) for tick in log_ticks(low, high)})

    @classmethod
    def for_changes(cls, shadings: Sequence["Shading"]) -> "Scale":
        """For ratios, with no change in the middle."""
        reach = np.exp(np.quantile(np.abs(np.log([each.values for each in shadings])), 0.97))
        wide = (each for each in ((1.5, 1.2), (2, 1.5), (4, 2)) if each[0] >= 0.9 * reach)
        top, middle = next(wide, (10, 3))
        ticks = (1 / top, 1 / middle, 1, middle, top)
        return cls("chance", 1 / top, top, {tick: signed(tick) for tick in ticks})

    def shares(self, values: Floats) -> Floats:
        """How far along the ramp each value lies. A kind's value is its index. NaN stays NaN."""
        if self.kinds:
            return np.asarray(values / (len(self.kinds) - 1))
        logs = np.log(np.clip(values, self.low, self.high) / self.low)
        return np.asarray(logs / np.log(self.high / self.low))


@dataclass(frozen=True, eq=False)
class Shading:
    """One map.

    Attributes:
        values: (tracts,), or (rows, columns) of pixels over the area's bounds, from the south.
        faded: (tracts,) those whose value is in doubt.
    """

    values: Floats
    title: str = ""
    faded: Mask | None = None


@dataclass(frozen=True, eq=False)
class Film:
    """A layer through time: for each of the `titles`, one shading for each of the layer's maps."""

    titles: Sequence[str]
    frames: Sequence[Sequence[Shading]]
    scale: Scale


@dataclass(frozen=True, kw_only=True, eq=False)
class Layer:
    """Maps on one scale, and the table that goes with them.

    Attributes:
        columns: The keys of the table's columns. `ranks_by` is one of them.
        blank: Why a region may have no value, for the key.
    """

    title: str
    caption: str
    scale: Scale
    shadings: Sequence[Shading]
    columns: Sequence[str]
    ranks_by: str
    film: Callable[[], Film] | None = None
    blank: str = ""

    @property
    def blank_key(self) -> str:
        """Empty where every region has a value."""
        return self.blank * any(bool(np.isnan(each.values).any()) for each in self.shadings)


@dataclass(frozen=True, eq=False)
class Column:
    """For each tract: a value to sort by, its text, and the text of its limits."""

    title: str
    values: Floats
    texts: Sequence[str]
    limits: Sequence[str] | None = None
    meaning: str = ""

    def in_full(self, tract: int) -> str:
        limits = self.limits[tract] if self.limits else ""
        return f"{self.texts[tract]} ({limits})" if limits else self.texts[tract]

    @classmethod
    def of_counts(cls, title: str, counts: Floats, meaning: str = "") -> "Column":
        return cls(title, counts, [f"{count:,.0f}" for count in counts], meaning=meaning)

    @classmethod
    def of_estimates(
        cls,
        title: str,
        estimates: Floats,
        meaning: str = "",
        written: Callable[[float], str] | None = None,
    ) -> "Column":
        """`estimates` are (3, tracts): the values, and their lower and upper limits."""
        write = written or rough
        rows = [[write(each) for each in row] if np.isfinite(row[0]) else [] for row in estimates.T]
        texts = [row[0] if row else "–" for row in rows]
        limits = [f"{row[1]} to {row[2]}" if row else "" for row in rows]
        return cls(title, estimates[0], texts, limits, meaning)


@dataclass(frozen=True, eq=False)
class Series:
    """(3, steps) values with their 90% limits, and what was found. NaN leaves a gap."""

    name: str
    estimates: Floats
    found: Floats | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Timeline:
    """Counts in (steps, 2) `spans`. A `marked` span is shaded, under its name.

    Attributes:
        shares: Each span's length over the usual one. Counts are drawn over it, so that a part
            of a month does not look like a fall.
        left_out: (k, 2) spans that look unrecorded, which are greyed.
    """

    caption: str
    spans: Floats
    series: Sequence[Series]
    shares: Floats | float = 1.0
    marked: Mapping[str, Floats] = field(default_factory=dict)
    left_out: Floats = field(default_factory=lambda: np.empty((0, 2)))


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile:
    """Figures for each of some `labels`: as `series`, or as a `grid` with named `rows`."""

    title: str
    caption: str
    labels: Sequence[str]
    series: Sequence[Series] = ()
    rows: Sequence[str] = ()
    grid: Floats | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Board:
    """
    Attributes:
        subject: What kind of answer this is, such as "Overview".
        period, units: In words, for every file that is taken away.
        extent: How much it rests on, such as "1,143 tornadoes".
        timeline: That of a tract, or given None of the whole area.
        own_profiles: Those of the `profiles` that a tract has events enough for.
        check: A chart of the record beside the model, for the screen.
        remarks: How to read the table.
        table: What is saved as CSV. If `by_region`, its index is each row's tract.
        digits, bare: Its significant digits, and whether it goes without the columns of `facts`.
        cautions: Warnings that bear on the answer itself, and so stand among the findings.
        scorecard: A small table of text that goes with the findings. Its first row is the heading.
        briefed: The layers and the columns that the briefing shows.
    """

    subject: str
    dataset: Dataset
    domain: Domain
    period: str
    units: str
    extent: str
    findings: Sequence[str]
    warnings: Sequence[str]
    table: pd.DataFrame
    digits: int = 5
    bare: bool = False
    by_region: bool = True
    cautions: Sequence[str] = ()
    remarks: Sequence[str] = ()
    scorecard: Sequence[Sequence[str]] = ()
    layers: Sequence[Layer] = ()
    columns: Mapping[str, Column] = field(default_factory=dict)
    briefed: tuple[Sequence[Layer], Sequence[str]] = ((), ())
    timeline: Callable[[int | None], Timeline] | None = None
    profiles: Sequence[Profile] = ()
    own_profiles: Callable[[int], Sequence[Profile]] | None = None
    check: Profile | None = None

    @property
    def facts(self) -> dict[str, str]:
        return {
            "source": self.dataset.title,
            "filters": "; ".join(self.dataset.events.report.filters) or "none",
            "period": self.period,
            "units": self.units,
        }

    @property
    def briefed_units(self) -> str:
        meanings = dict.fromkeys(self.columns[key].meaning for key in self.briefed[1])
        return "; ".join(filter(None, meanings)) or self.units

    @property
    def subtitle(self) -> str:
        return f"{self.extent} · {self.period}" if self.domain.extent_in_time else self.extent

    @property
    def notes(self) -> list[str]:
        partition, dataset = self.domain.partition, self.dataset
        towns = bool(partition and partition.plane.geographic and not partition.names)
        notes = (CRIME_NOTE * dataset.is_crime, dataset.note, dataset.credit, TOWNS_CREDIT * towns)
        return ["Limits are 90%.", *self.remarks, *filter(None, notes)]

    @property
    def tags(self) -> Sequence[str] | None:
        """Names short enough to mark a map with. A rank would be taken for a ward's number."""
        return short_names(self.domain)

    def top(self, most: int) -> list[list[str]]:
        """The briefing's table as text, with its heading first. Empty where there is no map."""
        layers, keys = self.briefed
        if not layers:
            return []
        columns, tracts = [self.columns[key] for key in keys], self.ranked(layers[0])
        first = f"The top {most} of {len(tracts):,}" * (len(tracts) > most)
        names = self.domain.labels.names
        rows = ([names[t], *(each.in_full(t) for each in columns)] for t in tracts[:most])
        return [[first, *(each.title for each in columns)], *rows]

    def ranked(self, layer: Layer) -> list[int]:
        """The tracts, from the layer's highest down. Those with no value are left out."""
        values = self.columns[layer.ranks_by].values
        return list(map(int, np.argsort(-values, kind="stable")[: np.isfinite(values).sum()]))


def rough(value: float) -> str:
    """Three digits from 10 up, and two below, with the zeros that keep a column even."""
    if value >= 99.95:
        return f"{value:,.0f}"
    return (
        f"{value:.1f}" if value >= 0.995 else f"{value:.2f}" if value >= 0.095 else number(value, 2)
    )


def ordinal(rank: int) -> str:
    """A bare rank could be taken for a district's number."""
    ending = {1: "st", 2: "nd", 3: "rd"}.get(rank % 10 * (rank % 100 // 10 != 1), "th")
    return f"{rank}{ending}"


def table_html(texts: Sequence[Sequence[str]]) -> str:
    """The first row is the heading."""
    if not texts:
        return ""
    titles, *rows = ([escape(cell) for cell in row] for row in texts)
    body = "".join(
        f"<tr><th>{name}</th><td>{'</td><td>'.join(cells)}</td></tr>" for name, *cells in rows
    )
    head = f"<thead><tr><th>{'</th><th>'.join(titles)}</th></tr></thead>"
    return f"<table>{head}<tbody>{body}</tbody></table>"
