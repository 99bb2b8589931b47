"""The form that starts a field study."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

import shapely
import streamlit as st

from coxbo.bundled import bundled_outlines
from coxbo.domain.domain import Domain
from coxbo.domain.own_regions import BUNDLED_REGIONS
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.reading import read_area
from coxbo.study.run import About, Run
from coxbo.study.study import Study
from coxbo.ui.panels.regions import (
    FROM_A_FILE,
    chosen_regions,
    keep_regions,
    offered_regions,
    regions_form,
)
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import plain

# Gives the arguments of Domain that say where, once the study is started.
Area = Callable[[], dict[str, Any]]
_REGIONS = "Named regions"


def setup_form(workspace: Workspace) -> None:
    title = st.text_input("Name", "Field study", max_chars=80)
    kinds: dict[str, Callable[[], Area]] = {
        "A state or country": _named_area,
        "A boundary file": _uploaded_area,
        "A box": _box_area,
        _REGIONS: _regions_area,
        "None": lambda: dict,
    }
    usual = list(kinds).index(_REGIONS) if chosen_regions() else 0
    kind = st.radio("Area", kinds, usual, horizontal=True)
    area = kinds[kind]()
    days = st.columns(2)
    first, last = (
        cell.date_input(
            label, date.today() + timedelta(ahead), date.min, date(9998, 1, 1), format="YYYY-MM-DD"
        )
        for cell, label, ahead in zip(days, ("First day", "Last day"), (0, 89), strict=True)
    )
    st.caption("If you have past records to add, begin the period early enough to hold them.")
    sizes = st.columns(3)
    size: dict[str, Any] = {"value": None, "placeholder": "Automatic", "format": "%g"}
    tile = None if kind == _REGIONS else sizes[2].number_input("Tile, km", **size)
    window = sizes[0].number_input("Window, days", **size)
    hint = "Before the rule takes over. With past records, 0 will do."
    initial = sizes[1].number_input("Regions at random first", 0, value=3, help=hint)
    if not st.button("Start the study", type="primary"):
        return
    try:
        end = last + timedelta(1)
        domain = Domain(**area(), start=first, end=end, tile=tile, window=window)
        domain.check_searchable()
        about = About(title=title or "Field study", warnings=domain.warnings)
        workspace.open(Run(Study(domain, initial=initial), about=about), "")
    except Exception as error:
        st.error(plain(message_of(error)))
        return
    st.rerun()


def _named_area() -> Area:
    states = {**bundled_outlines("us-states"), **bundled_outlines("district-of-columbia")}
    places = {f"{name} (US)": shape for name, shape in states.items()}
    places |= bundled_outlines("countries")
    name = st.selectbox("Place", sorted(places), None, placeholder="Type a name")

    def area() -> dict[str, Any]:
        if name is None:
            raise InputError("No place is chosen. Pick one, or another kind of area.")
        # Territories overseas would stretch the map across an ocean.
        parts = shapely.get_parts(places[name])
        mainland = parts[shapely.area(parts).argmax()]
        return {"area": shapely.MultiPolygon(list(parts[shapely.distance(parts, mainland) < 8]))}

    return area


def _uploaded_area() -> Area:
    file = st.file_uploader("GeoJSON, a GeoPackage or a zipped shapefile")

    def area() -> dict[str, Any]:
        if file is None:
            raise InputError("No boundary is uploaded. Add one, or pick another kind of area.")
        return {"area": read_area(file, Events(geographic=True))}

    return area


def _regions_area() -> Area:
    offered, chosen = offered_regions(BUNDLED_REGIONS), chosen_regions()
    titles = [*offered, FROM_A_FILE]
    first = titles.index(chosen.title if chosen and chosen.title in offered else FROM_A_FILE)
    title = st.selectbox("Regions", titles, first, filter_mode=None)
    regions = regions_form(geographic=True) if title == FROM_A_FILE else offered[title]

    def area() -> dict[str, Any]:
        if regions is None:
            raise InputError("No regions are read yet. Add a file, or pick another kind of area.")
        if title == FROM_A_FILE:
            keep_regions(regions)
        return {"regions": regions.source}

    return area


def _box_area() -> Area:
    sides = {"West": 180.0, "South": 90.0, "East": 180.0, "North": 90.0}
    west, south, east, north = (
        cell.number_input(f"{name}, °", -limit, limit, None, format="%g")
        for cell, (name, limit) in zip(st.columns(4), sides.items(), strict=True)
    )

    def area() -> dict[str, Any]:
        if west is None or south is None or east is None or north is None or south >= north:
            raise InputError("The box is incomplete. Give all four sides, with north above south.")
        return {"area": shapely.box(west, south, east + 360 * (east < west), north)}

    return area
