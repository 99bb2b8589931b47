"""The panel in which users bring their own file."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import shapely
import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.uploaded_file_manager import UploadedFile

from coxbo.dataset import Dataset
from coxbo.domain.defaults import Remarks
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.reading import describe, read_area
from coxbo.reading.columns import Columns
from coxbo.reading.local_time import local_zone
from coxbo.reading.read import table_events
from coxbo.reading.rows.counts import NO_EVENTS
from coxbo.reading.rows.filters import FILTERED
from coxbo.reading.rows.repeats import id_columns
from coxbo.reading.sheets import short_name
from coxbo.reading.times.dates import DateOrderError
from coxbo.reading.times.zones import zone_names
from coxbo.samples.catalogue import own_dataset
from coxbo.study.run import domain_for
from coxbo.ui.panels.data_offers import KEEP_STRAYS_HELP
from coxbo.ui.panels.upload_columns import choose, count_column, row_filters
from coxbo.ui.state.upload import Upload, contents_of, current_upload, forget_upload
from coxbo.ui.text import plain
from coxbo.ui.wording import worded

_EPOCH = date(1970, 1, 1)
_ORDERS = {"Day first (31/12)": True, "Month first (12/31)": False}


def upload_panel() -> Dataset | None:
    """Draw the panel. Returns the data only on the run in which the user accepts it."""
    file = st.file_uploader(
        "A file of events, as its publisher exports it: CSV, Excel, Parquet, JSON, KML, GPX, "
        "GeoPackage or a zipped shapefile",
        key="upload_file",
    )
    if file is None:
        forget_upload()
        return None
    try:
        upload = current_upload(file, _sheet(file))
    except InputError as error:
        st.error(worded(str(error)))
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
        lower[1].error(worded(str(error)))
        return None
    with lower[1]:
        _headline(events, inside)
        accepted = st.button("Use these events", type="primary")
        _offer_local_time(upload, events)
        dataset = _with_strays(dataset, upload)
        _account(events)
    return dataset if accepted else None


def _sheet(file: UploadedFile) -> str | None:
    """None leaves the choice to the reader."""
    parts = [part.name for part in contents_of(file)]
    if len(parts) < 2:
        return None
    return st.selectbox(
        "Sheet or layer",
        parts,
        None,
        format_func=short_name,
        key=f"upload {file.file_id} sheet",
        placeholder="The one that most looks like events",
    )


def _preview(upload: Upload) -> None:
    """The first rows, with the columns that were found at the front."""
    found, sample = upload.found, upload.table.sample
    used = [*found.time.values(), *(found.place.columns if found.place else ())]
    rows = pa.table({name: sample[name][:100] for name in (*used, *sample)})
    st.dataframe(rows, height=140, row_height=26, hide_index=True)


def _events(upload: Upload, columns: Columns, question: DeltaGenerator) -> Events | None:
    """None while the order of day and month waits for an answer."""
    where = row_filters(upload, columns)
    left, right = st.columns(2)
    with left:
        zone = _zone(upload) if columns.time and "number" not in columns.time else None
    with right:
        count = count_column(upload, columns)
    merge = bool(id_columns(upload.table)) and st.checkbox(
        "Merge rows that share an ID", key=upload.key("merge")
    )

    def ask_order() -> bool | None:
        answer = question.radio(
            "Order of dates", _ORDERS, index=None, horizontal=True, key=upload.key("order")
        )
        return None if answer is None else _ORDERS[answer]

    dayfirst = ask_order() if upload.asks_date_order else None
    options: dict[str, Any] = {"where": where, "dayfirst": dayfirst, "merge_ids": merge}
    options |= {"count": count, "zone": zone, "attributes": True}
    try:
        read = partial(table_events, upload.table, columns, **options)
        return upload.remember("events", (columns, options), read)
    except DateOrderError as error:
        if not upload.asks_date_order:
            upload.asks_date_order = True
            ask_order()
        question.warning(worded(str(error)))
        return None


def _zone(upload: Upload) -> str | None:
    return st.selectbox(
        "Local time",
        zone_names(),
        None,
        key=upload.key("zone"),
        placeholder="As in the file",
        help="Times that state their own clock are converted. The others are taken to be local.",
    )


def _offer_local_time(upload: Upload, events: Events) -> None:
    key = upload.key("zone")
    zone = upload.remember("local zone", events, partial(local_zone, events))
    if zone and zone != events.zone and not st.session_state.get(key):
        state = f"Times are in {events.zone}" if events.zone else "The times name no clock"
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"{state}. The places suggest {zone}."), width="content")
            label = "Convert to local time" if events.zone else "Label as local time"
            st.button(label, on_click=lambda: st.session_state.update({key: zone}))


def _with_strays(dataset: Dataset, upload: Upload) -> Dataset:
    """Says what the default period and area leave out, with the means to bring it back."""

    def remarks() -> Remarks:
        try:
            return domain_for(dataset).remarks
        except InputError:
            return Remarks()  # The page that takes the events says why, if it needs a domain.

    inputs = (dataset.events, dataset.start, dataset.end, dataset.area)
    found = upload.remember("remarks", inputs, remarks)
    told = st.container()
    if found.can_keep and st.checkbox(
        "Keep strays", key=upload.key("strays"), help=KEEP_STRAYS_HELP
    ):
        dataset = replace(dataset, keep_strays=True)
        found = upload.remember("remarks with strays", inputs, remarks)
    for warning in found.warnings:
        told.warning(worded(warning))
    return dataset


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
    if events.zone and events.precision == "exact":
        facts[0] += f" ({events.zone})"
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
        st.warning(worded(warning))
    # A warning tells of the other rows.
    asked = [(why, n) for why, n in report.dropped.items() if why in (FILTERED, NO_EVENTS)]
    lines = [f"Left out {counted(n, 'row')}: {reason}." for reason, n in asked]
    lines += report.assumptions
    st.markdown("\n".join(f"- {worded(line)}" for line in lines))
