"""The upload panel's widgets that correct the detected columns and filter the rows."""

from functools import partial

import pyarrow as pa
import pyarrow.compute as pc
import streamlit as st

from coxbo.reading.columns import Columns
from coxbo.reading.places.columns import PlacePlan, plan_place, units_by_name
from coxbo.reading.rows.filters import common_values
from coxbo.reading.table import Table
from coxbo.reading.times.columns import plan_time
from coxbo.ui.state.upload import Upload
from coxbo.ui.text import plain

MOST_CATEGORIES = 300
_AS_FOUND, _DEGREES, _PLANE = "As detected", "Degrees", "Plane or projected"


def choose(upload: Upload) -> Columns:
    """The columns as the user leaves them. Raises InputError if they cannot be used."""
    table, found = upload.table, upload.found
    found_time = [name for role, name in found.time.items() if role != "zone"]
    found_place = (found.place.columns[0], found.place.columns[-1]) if found.place else (None, None)
    when, across, up, units, system = st.columns([5, 3, 3, 3, 3])
    time = when.multiselect(
        "Time",
        table.names,
        found_time,
        key=upload.key("time"),
        placeholder="None",
        help="One column, or several: a date and a clock time, or year, month and day.",
    )
    east, north = (
        cell.selectbox(
            label,
            [None, *table.names],
            0 if name is None else table.names.index(name) + 1,
            format_func=lambda option: option or "None",
            key=upload.key(label),
            placeholder="None",
        )
        for cell, label, name in zip(
            (across, up), ("Longitude or x", "Latitude or y"), found_place, strict=True
        )
    )
    unit = units.selectbox("Units", (_AS_FOUND, _DEGREES, _PLANE), key=upload.key("units"))
    crs = system.text_input(
        "Coordinate system",
        key=upload.key("crs"),
        placeholder="e.g. EPSG:26910",
        help="Needed only to put projected coordinates, in metres or feet, on the map.",
    ).strip()
    same_time, same_place = time == found_time, (east, north) == found_place and unit == _AS_FOUND
    if same_time and same_place and not crs:
        return found
    return Columns(
        time=found.time if same_time else plan_time(table, time) if time else {},
        place=found.place if same_place else _place(table, east, north, unit),
        crs=crs or None,
    )


def _place(table: Table, east: str | None, north: str | None, unit: str) -> PlacePlan | None:
    if not east and not north:
        return None
    if unit == _AS_FOUND:
        return plan_place(table, east, north, units_by_name(east or north or ""))
    return plan_place(table, east, north, "degrees" if unit == _DEGREES else "plane")


def category_filters(upload: Upload) -> dict[str, list[str]]:
    """The values to keep, by column."""
    sample = upload.table.sample
    categories = [name for name, text in sample.items() if _is_category(text)]
    where = {}
    for name in st.multiselect(
        "Filter by", categories, key=upload.key("filters"), placeholder="Choose columns"
    ):
        counts = upload.remember(f"values of {name}", None, partial(_counts, upload.table, name))
        chosen = st.multiselect(
            f"Keep rows whose {plain(name)} is",
            list(counts)[: 10 * MOST_CATEGORIES],
            format_func=partial(_label, counts),
            key=upload.key(f"values of {name}"),
            placeholder="Anything",
        )
        if chosen:
            where[name] = chosen
    return where


def _is_category(text: pa.Array) -> bool:
    return bool(pc.count_distinct(text).as_py() <= min(MOST_CATEGORIES, max(len(text) // 2, 20)))


def _counts(table: Table, name: str) -> dict[str, int]:
    return common_values(pa.chunked_array([batch[name] for batch in table.batches([name])]))


def _label(counts: dict[str, int], value: str) -> str:
    return f"{value or '(blank)'} ({counts[value]:,})"
