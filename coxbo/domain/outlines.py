"""The bundled outlines, which let maps draw with no network."""

import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from coxbo.bundled import bundled_outlines


def contiguous_state_names() -> tuple[str, ...]:
    """The 48 adjoining US states and the District of Columbia."""
    mainland, states = shapely.box(-126, 24, -66, 50), bundled_outlines("us-states")
    return tuple(name for name, outline in states.items() if mainland.contains(outline))


def contiguous_states() -> tuple[BaseGeometry, ...]:
    return tuple(bundled_outlines("us-states")[name] for name in contiguous_state_names())


def outer_boundary(districts: tuple[BaseGeometry, ...], *, gap: float) -> BaseGeometry:
    """The union of neighbouring polygons, with cracks narrower than `gap` closed."""
    grown = shapely.union_all(districts).buffer(gap / 2, join_style="mitre")
    return grown.buffer(-gap / 2, join_style="mitre")


def background_outlines(west: float, south: float, east: float, north: float) -> list[BaseGeometry]:
    """The countries and US states that touch a box of longitudes and latitudes.

    For a box across the antimeridian, `east` exceeds 180 (or is below `west`), and the outlines'
    longitudes run on past 180 to match.
    """
    view = shapely.box(west, south, east if east >= west else east + 360, north)
    countries = dict(bundled_outlines("countries"))
    del countries["United States of America"]  # Its states draw the same coast, more finely.
    outlines: list[BaseGeometry] = []
    for turn in (-360, 0, 360):
        turned_view = translate(view, -turn)
        for outline in (*countries.values(), *bundled_outlines("us-states").values()):
            if turned_view.intersects(outline):
                parts = [
                    part for part in shapely.get_parts(outline) if turned_view.intersects(part)
                ]
                outlines.append(translate(shapely.MultiPolygon(parts), turn))
    return outlines
