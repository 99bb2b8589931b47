"""The upload panel's widgets that correct the detected columns and filter the rows."""

from functools import partial

import numpy as np
import pyarrow as pa
import streamlit as st

from coxbo.reading import names
from coxbo.reading.columns import Columns
from coxbo.reading.formats.outside_files import check_self_contained
from coxbo.reading.places.columns import PlacePlan, plan_place, units_by_name
from coxbo.reading.rows.attributes import categories
from coxbo.reading.rows.counts import whole_number_columns
from coxbo.reading.rows.filters import common_values, ranks
from coxbo.reading.table import Table, share_read
from coxbo.reading.times.columns import plan_time
from coxbo.ui.state.upload import Upload
from coxbo.ui.text import plain

_BOUNDS = ("at least", "at most")
_AS_FOUND, _DEGREES, _PLANE = "As detected", "Degrees", "Plane or projected"


def choose(upload: Upload) -> Columns:
    """The columns as the user leaves them. Raises InputError if they cannot be used."""
    table, found = upload.table, upload.found
    found_time = found.time_names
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
    check_self_contained(crs, "these events")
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


def row_filters(upload: Upload, columns: Columns) -> dict[str, list[str]]:
    """The conditions on each column: some of its values, a range, or both."""
    table, where = upload.table, {}
    others = [name for name in table.names if name not in _axes(columns)]
    few = upload.remember("categories", None, partial(categories, table))
    for name in st.multiselect(
        "Filter by",
        sorted(others, key=lambda name: name not in few),
        key=upload.key("filters"),
        placeholder="Choose columns",
    ):
        is_ordered = share_read(table.sample[name], np.isfinite(ranks(table.sample[name]))) > 0.7
        conditions = _values(upload, name) if name in few or not is_ordered else []
        if is_ordered:
            for cell, sign, words in zip(st.columns(2), (">=", "<="), _BOUNDS, strict=True):
                label, key = f"{plain(name)} {words}", upload.key(f"{name} {sign}")
                bound = cell.number_input(label, value=None, step=1.0, format="%g", key=key)
                conditions += [] if bound is None else [f"{sign}{bound:.15g}"]
        if conditions:
            where[name] = conditions
    return where


def count_column(upload: Upload, columns: Columns) -> str | None:
    """Offered where some column could say how many events a row stands for."""
    table = upload.table
    whole = upload.remember("whole numbers", None, partial(whole_number_columns, table))
    options = [name for name in whole if name not in _axes(columns)]
    if not options:
        return None
    return st.selectbox(
        "Count",
        sorted(options, key=lambda name: not names.says_count(name)),
        None,
        key=upload.key("count"),
        placeholder="One event a row",
        help="A column that says how many events each row stands for.",
    )


def _axes(columns: Columns) -> list[str]:
    return [*columns.time_names, *(columns.place.columns if columns.place else ())]


def _values(upload: Upload, name: str) -> list[str]:
    counts = upload.remember(f"values of {name}", None, partial(_counts, upload.table, name))
    return st.multiselect(
        f"Keep rows whose {plain(name)} is",
        list(counts),
        format_func=lambda value: f"{value or '(blank)'} ({counts[value]:,})",
        key=upload.key(f"values of {name}"),
        placeholder="Anything",
    )[:]


def _counts(table: Table, name: str) -> dict[str, int]:
    return common_values(pa.chunked_array([batch[name] for batch in table.batches([name])]))
