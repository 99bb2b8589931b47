"""The panel in which users bring their own file."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pyarrow as pa
import shapely
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from coxbo.dataset import Dataset
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.reading import describe, read_area
from coxbo.reading.columns import Columns
from coxbo.reading.read import table_events
from coxbo.reading.rows.repeats import id_columns
from coxbo.reading.times.dates import DateOrderError
from coxbo.samples.catalogue import own_dataset
from coxbo.ui.panels.upload_columns import category_filters, choose
from coxbo.ui.state.upload import Upload, current_upload, forget_upload
from coxbo.ui.text import plain

_EPOCH = date(1970, 1, 1)
_ORDERS = {"Day first (31/12)": True, "Month first (12/31)": False}
# Messages name the command line's options. Here they name the panel's fields.
_FIELDS = {
    r"--dayfirst or --monthfirst|--(day|month)first": "“Order of dates”",
    r"--time, (and )?--lon and --lat( or --x and --y)?": "the fields above",
    r"--lon and --lat(, or --x and --y)?|--x and --y": "the place's columns and “Units”",
    r"--time": "“Time”",
    r"--crs": "“Coordinate system”",
    r"--merge-ids": "“Merge rows that share an ID”",
    r"--start and --end": "“From” and “To”",
}


def upload_panel() -> Dataset | None:
    """Draw the panel. Returns the data only on the run in which the user accepts it."""
    file = st.file_uploader(
        "A file of events, as its publisher exports it: CSV, Excel, Parquet, GeoJSON, GeoPackage "
        "or a zipped shapefile",
        key="upload_file",
    )
    if file is None:
        forget_upload()
        return None
    try:
        upload = current_upload(file)
    except InputError as error:
        st.error(_shown(str(error)))
        return None
    _preview(upload)
    settings, lower = st.container(), st.columns([2, 3], gap="large")
    try:
        with settings:
            columns = choose(upload)
        with lower[0]:
            events = _events(upload, columns, question=lower[1])
            if events is None:
                return None
            dataset = _with_period(own_dataset(file.name, events), upload)
            dataset = _with_boundary(dataset, upload, columns.crs)
        inside = _count_inside(dataset)
    except InputError as error:
        lower[1].error(_shown(str(error)))
        return None
    with lower[1]:
        _headline(events, inside)
        accepted = st.button("Use these events", type="primary")
        _account(events)
    return dataset if accepted else None


def _shown(message: str) -> str:
    for options, fields in _FIELDS.items():
        message = re.sub(options, fields, message)
    return plain(message)


def _preview(upload: Upload) -> None:
    """The first rows, with the columns that were found at the front."""
    found, sample = upload.found, upload.table.sample
    used = [*found.time.values(), *(found.place.columns if found.place else ())]
    rows = pa.table({name: sample[name][:100] for name in (*used, *sample)})
    st.dataframe(rows, height=140, row_height=26, hide_index=True)


def _events(upload: Upload, columns: Columns, question: DeltaGenerator) -> Events | None:
    """None while the order of day and month waits for an answer."""
    where = category_filters(upload)
    merge = bool(id_columns(upload.table)) and st.checkbox(
        "Merge rows that share an ID", key=upload.key("merge")
    )

    def ask_order() -> bool | None:
        answer = question.radio(
            "Order of dates", _ORDERS, index=None, horizontal=True, key=upload.key("order")
        )
        return None if answer is None else _ORDERS[answer]

    dayfirst = ask_order() if upload.asks_date_order else None
    try:
        return upload.remember(
            "events",
            (columns, where, merge, dayfirst),
            lambda: table_events(
                upload.table, columns, where=where, dayfirst=dayfirst, merge_ids=merge
            ),
        )
    except DateOrderError as error:
        if not upload.asks_date_order:
            upload.asks_date_order = True
            ask_order()
        question.warning(_shown(str(error)))
        return None


def _with_period(dataset: Dataset, upload: Upload) -> Dataset:
    """A limit is set only where the user moves it. The last day counts in full."""
    t = dataset.events.t
    if t is None or t.min() == t.max():
        return dataset
    ends: list[float | None] = []
    for cell, label, value, length in zip(
        st.columns(2), ("From", "To"), (float(t.min()), float(t.max())), (0, 1), strict=True
    ):
        # The limits start afresh when other times are read, but not when rows are filtered.
        key = upload.key(f"{label} {dataset.events.report.columns['time']} {dataset.events.dated}")
        if dataset.events.dated:
            day = cell.date_input(label, None, date.min, date.max, key=key, format="YYYY-MM-DD")
            ends.append(None if day is None else float((day - _EPOCH).days + length))
        else:
            ends.append(cell.number_input(label, value=None, key=key, placeholder=f"{value:g}"))
    return replace(dataset, start=ends[0], end=ends[1])


def _with_boundary(dataset: Dataset, upload: Upload, crs: str | None) -> Dataset:
    events = dataset.events
    if events.x is None:
        return dataset
    file = st.file_uploader("Boundary of the study area (optional)", key=upload.key("boundary"))
    if file is None:
        return dataset
    inputs = (file.file_id, events.geographic, crs)
    return replace(
        dataset, area=upload.remember("area", inputs, lambda: read_area(file, events, crs))
    )


def _count_inside(dataset: Dataset) -> int:
    events = dataset.events
    inside = np.ones(len(events), dtype=bool)
    if events.t is not None:
        inside &= events.t >= (-np.inf if dataset.start is None else dataset.start)
        inside &= events.t <= (np.inf if dataset.end is None else dataset.end - 1e-9 * events.dated)
        if not inside.any():
            raise InputError(f"No event lies between From and To. They run {_period(events)}.")
    if dataset.area is not None and events.x is not None and events.y is not None:
        shapely.prepare(dataset.area)
        inside &= shapely.intersects_xy(dataset.area, events.x, events.y)
        if not inside.any():
            raise InputError("No event lies inside the boundary. Remove it, or give another.")
    return int(inside.sum())


def _period(events: Events) -> str:
    ends = describe(events)["time"].values()
    return "from {} to {}".format(*(end[:10] if events.dated else f"{end:g}" for end in ends))


def _headline(events: Events, inside: int) -> None:
    facts = [] if events.t is None else [_period(events)]
    if box := describe(events)["bounds"]:
        names = ("longitude", "latitude") if events.geographic else ("x", "y")
        digits = ".2f" if events.geographic else ",.6g"
        facts.append(f"{names[0]} {box['west']:{digits}} to {box['east']:{digits}}")
        facts.append(f"{names[1]} {box['south']:{digits}} to {box['north']:{digits}}")
    within = f" {inside:,} are within your limits." if inside < len(events) else ""
    st.markdown(
        f"**{counted(len(events), 'event')}** in {counted(events.report.rows, 'row')}, "
        f"{plain(', '.join(facts))}.{within}"
    )


def _account(events: Events) -> None:
    report = events.report
    for warning in report.warnings:
        st.warning(_shown(warning))
    lines = [f"Left out {counted(n, 'row')}: {reason}." for reason, n in report.dropped.items()]
    lines += report.assumptions
    st.markdown("\n".join(f"- {_shown(line)}" for line in lines))
