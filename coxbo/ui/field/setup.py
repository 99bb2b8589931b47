"""The form that starts a field study."""

from collections.abc import Callable, Iterable
from datetime import date, timedelta
from typing import Any, NamedTuple

import shapely
import streamlit as st

from coxbo.bundled import bundled_outlines
from coxbo.domain.domain import Domain
from coxbo.domain.partitions.own_regions import BUNDLED_REGIONS
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.reading import read_area
from coxbo.study.run import About, Run
from coxbo.study.study import Study
from coxbo.ui.panels.limits import COST_HELP, PER_WINDOW_HELP, cost_options
from coxbo.ui.panels.regions import (
    FROM_A_FILE,
    chosen_regions,
    keep_regions,
    offered_regions,
    regions_form,
)
from coxbo.ui.state import calendar
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import plain

_REGIONS = "Named regions"


class Area(NamedTuple):
    """`where` gives the arguments of Domain once the study is started. `columns` may hold costs."""

    where: Callable[[], dict[str, Any]]
    columns: Iterable[str] = ()


def setup_form(workspace: Workspace) -> None:
    title = st.text_input("Name", "Field study", max_chars=80)
    kinds: dict[str, Callable[[], Area]] = {
        "A state or country": _named_area,
        "A boundary file": _uploaded_area,
        "A box": _box_area,
        _REGIONS: _regions_area,
        "None": lambda: Area(dict),
    }
    usual = list(kinds).index(_REGIONS) if chosen_regions() else 0
    kind = st.radio("Area", kinds, usual, horizontal=True)
    area = kinds[kind]()
    days = st.columns(2)
    first, last = (
        cell.date_input(
            label,
            calendar.today() + timedelta(ahead),
            date.min,
            date(9998, 1, 1),
            format="YYYY-MM-DD",
        )
        for cell, label, ahead in zip(days, ("First day", "Last day"), (0, 89), strict=True)
    )
    st.caption("Past records can be added next, from before the first day or after it.")
    sizes = st.columns(3)
    size: dict[str, Any] = {"value": None, "placeholder": "Automatic", "format": "%g"}
    tile = None if kind == _REGIONS else sizes[2].number_input("Tile, km", **size)
    window = sizes[0].number_input("Window, days", **size)
    hint = "Before the rule takes over. By default three, or none once there are past records."
    looks: dict[str, Any] = {"value": None, "placeholder": "Automatic", "help": hint}
    initial = sizes[1].number_input("Regions at random first", 0, **looks)
    limits = st.columns(3)
    looks = {"value": None, "placeholder": "Any, in any order", "help": PER_WINDOW_HELP}
    per_window = limits[0].number_input("Regions in each window", 1, **looks)
    costs = cost_options(area.columns)
    cost = costs[limits[1].selectbox("A region costs", costs, help=COST_HELP, filter_mode=None)]
    hint = "In the units of the cost. With no cost chosen, in km²."
    looks = {"value": None, "placeholder": "No limit", "format": "%g", "help": hint}
    budget = limits[2].number_input("Budget", 0.0, **looks)
    if not st.button("Start the study", type="primary"):
        return
    try:
        end = last + timedelta(1)
        domain = Domain(**area.where(), start=first, end=end, tile=tile, window=window)
        domain.check_searchable()
        about = About(title=title.strip() or "Field study", warnings=domain.warnings)
        study = Study(domain, initial=initial, per_window=per_window, cost=cost, budget=budget)
        workspace.open(Run(study, about=about))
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

    return Area(area)


def _uploaded_area() -> Area:
    file = st.file_uploader("GeoJSON, a GeoPackage or a zipped shapefile")

    def area() -> dict[str, Any]:
        if file is None:
            raise InputError("No boundary is uploaded. Add one, or pick another kind of area.")
        return {"area": read_area(file, Events(geographic=True))}

    return Area(area)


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

    return Area(
        area, () if regions is None or isinstance(regions.source, str) else regions.source.columns
    )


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

    return Area(area)
