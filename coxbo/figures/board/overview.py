"""An overview, as a board."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from coxbo.analysis.overview import words
from coxbo.analysis.overview.change import LABELS
from coxbo.analysis.overview.cycles import WEEKDAYS
from coxbo.analysis.overview.overview import Overview
from coxbo.analysis.overview.report import overview_table, table_units
from coxbo.analysis.rate_images import rate_images
from coxbo.analysis.time_steps import time_steps
from coxbo.domain.clock import MONTHS
from coxbo.figures.board.parts import (
    Board,
    Column,
    Film,
    Layer,
    Profile,
    Scale,
    Series,
    Shading,
    Timeline,
    capital,
)
from coxbo.quantities import counted, number
from surrogate.arrays import Floats

_PIXELS, _FILM_PIXELS, _MOST_FRAMES = 400, 170, 40
_KINDS = ("not hot", "fading", "hot", "emerging", "persistent")
_CYCLES = {
    "hour": ("Hours", "hour of the day", [f"{hour:02}" for hour in range(24)]),
    "weekday": ("Weekdays", "weekday", [day[:3] for day in WEEKDAYS]),
    "month": ("Months", "month", [month[:3] for month in MONTHS]),
}

# One overview for each map, by its title: the whole, or each category.
_Panels = Mapping[str, Overview]


def overview_board(overview: Overview) -> Board:
    """With categories, it sets them side by side."""
    domain, panels = overview.domain, overview.categories or {"": overview}
    layers, columns, briefed = _by_region(overview, panels) if domain.partition else ([], {}, [])
    extent = f"{overview.events:,} {overview.dataset.noun}"
    if domain.partition:
        extent += f" in {counted(len(domain.partition), domain.labels.noun)}"
    if overview.by:
        extent += f", by {overview.by}"
    findings = words.category_findings if overview.categories else words.findings
    shown = [layers[0], *(each for each in layers if each.title == "Change")] if layers else []
    return Board(
        subject="Overview",
        dataset=overview.dataset,
        domain=domain,
        period=words.period_in_words(overview),
        units=table_units(overview),
        extent=extent,
        findings=findings(overview),
        warnings=[*overview.warnings, *overview.cycles.notes],
        table=overview_table(overview),
        layers=layers,
        columns=columns,
        briefed=(shown[:1] if overview.categories else shown, briefed),
        timeline=partial(_timeline, overview, panels) if domain.period else None,
        profiles=_profiles(overview, panels),
    )


def _by_region(
    overview: Overview, panels: _Panels
) -> tuple[list[Layer], dict[str, Column], list[str]]:
    """The layers, the columns of their tables, and those of the briefing's."""
    noun, rate, columns = overview.dataset.noun, overview.rate, _columns(overview)
    for name, each in overview.categories.items():
        for key, column in _columns(each).items():
            meaning = column.meaning or column.title.lower()
            columns[f"{key} {name}"] = Column(
                name, column.values, column.texts, column.limits, meaning
            )

    def table(key: str, *alone: str) -> dict[str, list[str] | str]:
        """Beside the layer's own column: each category's, or else these."""
        keys = [key, *(f"{key} {name}" for name in overview.categories)] if overview.by else alone
        return {"columns": [each for each in keys if each in columns], "ranks_by": key}

    def layer(title: str, caption: str, shadings: list[Shading], scale: Scale, **more) -> Layer:  # type: ignore[no-untyped-def]
        return Layer(title=title, caption=caption, shadings=shadings, scale=scale, **more)

    def choropleth(title: str, key: str, unit: str) -> Layer:
        shadings = [Shading(_values(each, key), name) for name, each in panels.items()]
        film = partial(_film, overview, panels, key) if overview.domain.period else None
        parts = table(key, "events", key, "change", "label")
        return layer(
            title,
            capital(f"{noun} {unit}"),
            shadings,
            _scale(overview, shadings),
            film=film,
            **parts,
        )

    images = [
        Shading(_images(each, each.fitted.whole, _PIXELS)[0], name) for name, each in panels.items()
    ]
    detail = layer(
        "Detail",
        capital(f"{noun} {overview.units.density}, at the fit's full detail"),
        images,
        _scale(overview, images),
        film=partial(_film, overview, panels, None) if overview.domain.period else None,
        **table("density", "events", "density", "change", "label"),
    )
    per_area = "Per km²" if overview.units.density.count("km²") else "Per area"
    layers = [choropleth(per_area, "density", overview.units.density)]
    if rate == "per_1000":
        layers.insert(0, choropleth("Per head", rate, overview.units.per_head))
    # Tiles are only a way to count, so their map comes second.
    several = overview.has_own_regions and len(overview.regions) > 1
    layers.insert(len(layers) if several else 0, detail)
    if overview.change:
        shadings = [_change_shading(each, name) for name, each in panels.items()]
        caption = f"Change, {words.compared(overview)}. Pale: unclear"
        parts = table("change", "events_before", "events_since", "change", "label")
        layers.append(layer("Change", caption, shadings, Scale.for_changes(shadings), **parts))
    shadings = [Shading(_kinds(each), name) for name, each in panels.items()]
    parts = table("label", "relative", "relative_before", "relative_since", "label")
    caption = f"Hot: {words.hot_in_words(overview)}"
    layers.append(layer("Hot spots", caption, shadings, Scale("hot spots", kinds=_KINDS), **parts))
    return (
        layers,
        columns,
        list(table(rate, "events", rate, "relative", "change", "label")["columns"]),
    )


def _columns(overview: Overview) -> dict[str, Column]:
    noun, units, change = overview.dataset.noun, overview.units, overview.change

    def estimates(key: str) -> Floats:
        return np.array([_values(overview, key + end) for end in ("", "_low", "_high")])

    def times(title: str, ratios: Floats, meaning: str) -> Column:
        texts = ["–" if np.isnan(each) else f"×{number(each, 2)}" for each in ratios]
        return Column(title, ratios, texts, meaning=meaning)

    relative, kinds = _values(overview, "relative"), _kinds(overview)
    per_area = capital(units.per_area)
    columns = {
        "events": Column.of_counts("Events", _values(overview, "events")),
        "density": Column.of_estimates(per_area, estimates("density"), f"{noun} {units.density}"),
        "relative": times("Against all", relative, "× is the rate over the whole area's"),
        # The changing ones come first, and each kind from its highest rate down.
        "label": Column(
            "Hot spot",
            np.choose(kinds.astype(int), [0, 3, 1, 4, 2])
            + np.nan_to_num(relative / (1 + relative)),
            [_KINDS[int(each)] if each else "" for each in kinds],
            meaning=f"hot is {words.hot_in_words(overview)}",
        ),
    }
    if overview.rate == "per_1000":
        meaning = f"{noun} {units.per_head}"
        columns["per_1000"] = Column.of_estimates("Per 1,000", estimates("per_1000"), meaning)
    if change:
        meaning = f"change is {words.compared(overview)}, unless events are too few"
        columns["change"] = Column.of_estimates(
            "Change", np.where(change.told, change.ratios, np.nan), meaning, words.signed
        )
        for index, name in enumerate(("before", "since")):
            title = name.title()
            columns[f"events_{name}"] = Column.of_counts(
                title, change.found[:, index], "events recorded"
            )
            columns[f"relative_{name}"] = times(
                title, change.relative[:, index], "the rate then, over the whole area's"
            )
    return columns


def _values(overview: Overview, key: str) -> Floats:
    return np.asarray(overview.regions[key].sort_index(), float)


def _kinds(overview: Overview) -> Floats:
    """Indices of `_KINDS`. A region is plain "hot" if it is so now, with no clear past."""
    change = overview.change
    hot = change.hot[:, 1] if change else _values(overview, "hot") > 0
    kinds = hot * float(_KINDS.index("hot"))
    for label in LABELS if change else ():
        kinds[change.labels == label] = _KINDS.index(label)  # type: ignore[union-attr]
    return kinds


def _images(overview: Overview, spans: Floats | None, across: int) -> Floats:
    lengths = np.ones(1) if spans is None else np.diff(spans)[:, 0]
    factor = overview.units.area * overview.units.time / lengths[:, None, None]
    return rate_images(overview.fitted.study, spans, across) * factor


def _scale(overview: Overview, shadings: list[Shading]) -> Scale:
    assert overview.domain.partition is not None
    return Scale.for_shadings(shadings, overview.domain.partition, 300 if overview.by else 100)


def _change_shading(overview: Overview, name: str) -> Shading:
    assert overview.change is not None
    ratio = overview.change.ratios[0]
    return Shading(np.where(overview.change.told, ratio, 1), name, ~overview.change.clear)


def _film(overview: Overview, panels: _Panels, key: str | None) -> Film:
    """Of the regions' column of that key, or else of the full detail."""
    period = overview.domain.period
    assert period is not None
    spans, reels = time_steps(period, _MOST_FRAMES).spans, []
    for name, each in panels.items():
        if key is None:
            rates = _images(each, spans, round(_FILM_PIXELS / len(panels) ** 0.5))
        else:
            means = each.fitted.means(each.fitted.places, spans)
            shares = means / means.sum(axis=1, keepdims=True) / np.diff(spans)[:, 0]
            rates = shares.T * _values(each, key) * overview.units.duration
        reels.append([Shading(frame, name) for frame in rates])
    scale = _scale(overview, [frame for reel in reels for frame in reel])
    titles = [period.clock.span(*span) for span in spans]
    return Film(titles, list(zip(*reels, strict=True)), scale)


def _timeline(overview: Overview, panels: _Panels, tract: int | None) -> Timeline:
    steps, series = overview.steps, []
    for name, each in panels.items():
        found, counts = each.over_time(tract, steps)
        series.append(Series(name or "Fitted", counts, found))
    where = "" if tract is None else f"{overview.domain.labels.tract(tract)}: "
    caption = capital(f"{where}{overview.dataset.noun} per {steps.name}")
    marked = {}
    if comparison := overview.comparison:
        marked = {"Since": comparison.spans[1]}
        if overview.against != "before":
            marked["Before"] = comparison.spans[0]
    return Timeline(
        caption=caption, spans=steps.spans, series=series, shares=steps.shares, marked=marked
    )


def _profiles(overview: Overview, panels: _Panels) -> list[Profile]:
    zone, profiles = overview.dataset.events.zone, []
    clock = f" ({zone})" if zone else ""
    if overview.cycles.week is not None and not overview.by:
        profiles.append(
            Profile(
                title="Week",
                caption=f"By hour and weekday{clock}, over the average",
                labels=_CYCLES["hour"][2],
                rows=_CYCLES["weekday"][2],
                grid=overview.cycles.week,
            )
        )
    for key, (title, what, labels) in _CYCLES.items():
        series = []
        for name, each in panels.items():
            cycle, unknown = getattr(each.cycles, key), np.full((3, len(labels)), np.nan)
            estimates = np.array([cycle.values, cycle.low, cycle.high]) if cycle else unknown
            series.append(Series(name or "Fitted", estimates))
        if any(getattr(each.cycles, key) for each in panels.values()):
            caption = f"By {what}{clock * (key == 'hour')}, over the average"
            profiles.append(Profile(title=title, caption=caption, labels=labels, series=series))
    return profiles
