"""The form that starts a field study."""

from collections.abc import Callable
from datetime import date, timedelta

import shapely
import streamlit as st
from shapely.geometry.base import BaseGeometry

from coxbo.bundled import bundled_outlines
from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.reading import read_area
from coxbo.study.run import About, Run
from coxbo.study.study import Study
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import plain

Area = Callable[[], BaseGeometry | None]


def setup_form(workspace: Workspace) -> None:
    title = st.text_input("Name", "Field study", max_chars=80)
    kinds: dict[str, Callable[[], Area]] = {
        "A state or country": _named_area,
        "A boundary file": _uploaded_area,
        "A box": _box_area,
        "None": lambda: lambda: None,
    }
    area = kinds[st.radio("Area", kinds, horizontal=True)]()
    days = st.columns(2)
    first, last = (
        cell.date_input(
            label, date.today() + timedelta(ahead), date.min, date(9998, 1, 1), format="YYYY-MM-DD"
        )
        for cell, label, ahead in zip(days, ("First day", "Last day"), (0, 89), strict=True)
    )
    st.caption("If you have past records to add, begin the period early enough to hold them.")
    sizes = st.columns(3)
    tile, window = (
        cell.number_input(label, value=None, placeholder="Automatic", format="%g")
        for cell, label in zip(sizes[:2], ("Tile, km", "Window, days"), strict=True)
    )
    hint = "Before the rule takes over. With past records, 0 will do."
    initial = sizes[2].number_input("Regions at random first", 0, value=3, help=hint)
    if not st.button("Start the study", type="primary"):
        return
    try:
        end = last + timedelta(1)
        domain = Domain(area=area(), start=first, end=end, tile=tile, window=window)
        workspace.open(
            Run(Study(domain, initial=initial), about=About(title=title or "Field study")), ""
        )
    except Exception as error:
        st.error(plain(message_of(error)))
        return
    st.rerun()


def _named_area() -> Area:
    places = {f"{name} (US)": shape for name, shape in bundled_outlines("us-states").items()}
    places |= bundled_outlines("countries")
    name = st.selectbox("Place", sorted(places), None, placeholder="Type a name")

    def area() -> BaseGeometry:
        if name is None:
            raise InputError("No place is chosen. Pick one, or another kind of area.")
        # Territories overseas would stretch the map across an ocean.
        parts = shapely.get_parts(places[name])
        mainland = parts[shapely.area(parts).argmax()]
        return shapely.MultiPolygon(list(parts[shapely.distance(parts, mainland) < 8]))

    return area


def _uploaded_area() -> Area:
    file = st.file_uploader("GeoJSON, a GeoPackage or a zipped shapefile")

    def area() -> BaseGeometry:
        if file is None:
            raise InputError("No boundary is uploaded. Add one, or pick another kind of area.")
        return read_area(file, Events(geographic=True))

    return area


def _box_area() -> Area:
    sides = {"West": 180.0, "South": 90.0, "East": 180.0, "North": 90.0}
    west, south, east, north = (
        cell.number_input(f"{name}, °", -limit, limit, None, format="%g")
        for cell, (name, limit) in zip(st.columns(4), sides.items(), strict=True)
    )

    def area() -> BaseGeometry:
        if west is None or south is None or east is None or north is None or south >= north:
            raise InputError("The box is incomplete. Give all four sides, with north above south.")
        return shapely.box(west, south, east + 360 * (east < west), north)

    return area
