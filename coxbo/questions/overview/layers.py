"""An overview's maps. With categories, each layer has one for each, on one scale."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from coxbo.analysis.rate_images import rate_images
from coxbo.analysis.time_steps import time_steps
from coxbo.figures.board.parts import Film, Layer, Scale, Shading
from coxbo.questions.overview import words
from coxbo.questions.overview.columns import KINDS, by_tract, keys_for, kinds_of
from coxbo.questions.overview.overview import Overview
from surrogate.arrays import Floats

_PIXELS, _FILM_PIXELS, _MOST_FRAMES = 400, 170, 40
_NO_PEOPLE = "no population"


def layers_of(overview: Overview) -> list[Layer]:
    units = overview.units
    per_area = "Per km²" if "km²" in units.per_area else "Per area"
    layers = [_rates(overview, per_area, "density", units.density)]
    if overview.rate == "per_1000":
        layers.insert(0, _rates(overview, "Per head", "per_1000", units.per_head))
    # Tiles are only a way to count, so their map comes second.
    several = overview.has_own_regions and len(overview.regions) > 1
    layers.insert(len(layers) if several else 0, _detail(overview))
    return [*layers, *([_change(overview)] if overview.change else []), _hot_spots(overview)]


def panels_of(overview: Overview) -> Mapping[str, Overview]:
    """What is set side by side, by title: each category, or else just the whole."""
    titled = {
        words.category_title(overview, name): each for name, each in overview.categories.items()
    }
    return titled or {"": overview}


def _rates(overview: Overview, title: str, key: str, unit: str) -> Layer:
    shadings = [
        Shading(by_tract(each, key), name, each.unsure(key).sort_index().to_numpy())
        for name, each in panels_of(overview).items()
    ]
    pale = any(np.any(each.faded) for each in shadings)
    return Layer(
        title=title,
        caption=f"Estimated {overview.dataset.noun} {unit}" + ". Pale: may be luck" * pale,
        scale=_scale(overview, shadings),
        shadings=shadings,
        columns=keys_for(overview, key, "events", key, "recorded_change", "change"),
        ranks_by=key,
        blank=_NO_PEOPLE,
        film=partial(_film, overview, key) if overview.domain.period else None,
    )


def _detail(overview: Overview) -> Layer:
    shadings = [
        Shading(_images(each, each.fitted.whole, _PIXELS)[0], name)
        for name, each in panels_of(overview).items()
    ]
    return Layer(
        title="Detail",
        caption=f"Estimated {overview.dataset.noun} {overview.units.density}, in full detail",
        scale=_scale(overview, shadings),
        shadings=shadings,
        columns=keys_for(overview, "density", "events", "density", "recorded_change", "change"),
        ranks_by="density",
        film=partial(_film, overview, None) if overview.domain.period else None,
    )


def _change(overview: Overview) -> Layer:
    shadings = [
        Shading(np.where(change.told, change.ratios[0], 1), name, ~change.clear)
        for name, each in panels_of(overview).items()
        if (change := each.change)
    ]
    shown = "events_before", "events_since", "recorded_change", "change"
    return Layer(
        title="Change",
        caption=f"Estimated change, {words.compared(overview)}. Pale: unclear",
        scale=Scale.for_changes(shadings),
        shadings=shadings,
        columns=keys_for(overview, "change", *shown),
        ranks_by="change",
    )


def _hot_spots(overview: Overview) -> Layer:
    shown = ("relative_before", "relative_since") if overview.change else ("relative",)
    known = np.isfinite(by_tract(overview, "relative"))
    return Layer(
        title="Hot spots",
        caption=f"Hot: {words.hot_in_words(overview)}",
        scale=Scale("hot spots", kinds=KINDS),
        shadings=[
            Shading(np.where(known, kinds_of(each), np.nan), name)
            for name, each in panels_of(overview).items()
        ],
        columns=keys_for(overview, "label", "events", *shown, "label"),
        ranks_by="label",
        blank=_NO_PEOPLE,
    )


def _film(overview: Overview, key: str | None) -> Film:
    """Of the regions' column of that key, or else of the full detail."""
    period, panels = overview.domain.period, panels_of(overview)
    assert period is not None
    spans, reels = time_steps(period, _MOST_FRAMES).spans, []
    for name, each in panels.items():
        if key is None:
            rates = _images(each, spans, round(_FILM_PIXELS / len(panels) ** 0.5))
        else:
            per_event = by_tract(each, key) / by_tract(each, "expected") * overview.units.duration
            rates = (each.fitted.by_span(spans) / np.diff(spans)[:, 0]).T * per_event
        reels.append([Shading(frame, name) for frame in rates])
    scale = _scale(overview, [frame for reel in reels for frame in reel])
    titles = [period.clock.span(*span) for span in spans]
    return Film(titles, list(zip(*reels, strict=True)), scale)


def _images(overview: Overview, spans: Floats | None, across: int) -> Floats:
    lengths = np.ones(1) if spans is None else np.diff(spans)[:, 0]
    factor = overview.units.area * overview.units.time / lengths[:, None, None]
    return np.asarray(rate_images(overview.fitted.study, spans, across) * factor)


def _scale(overview: Overview, shadings: list[Shading]) -> Scale:
    assert overview.domain.partition is not None
    return Scale.for_shadings(shadings, overview.domain.partition, 300 if overview.by else 100)
