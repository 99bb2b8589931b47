"""Choosing between tiles and named regions, and reading a file of regions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from coxbo.domain.partitions.mismatch import why_none_inside
from coxbo.domain.partitions.own_regions import BUNDLED_REGIONS, fitting_regions, partition_of
from coxbo.domain.partitions.partition import Partition
from coxbo.events import Events
from coxbo.quantities import counted
from coxbo.reading.boundaries import could_be_degrees
from coxbo.reading.formats.layers import Layer
from coxbo.reading.formats.outside_files import check_self_contained
from coxbo.reading.named_polygons import (
    NamedPolygons,
    columns_of,
    name_column,
    numeric_columns,
    read_regions,
)
from coxbo.reading.polygon_layers import POLYGON_FORMATS, choose_layer, layer_title, polygon_layers
from coxbo.reading.sheets import short_name
from coxbo.reading.table import listed
from coxbo.ui.background import dialog
from coxbo.ui.state.jobs import message_of
from coxbo.ui.state.run_spec import RegionSet
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.state.workspace import Message, Workspace
from coxbo.ui.text import plain
from coxbo.ui.widgets import bound, guarded
from coxbo.ui.wording import worded

FROM_A_FILE = "From my own file…"
_TILES = "Square tiles"
_KEPT, _ASKED, _OPENED = "region_files", "regions_asked", "regions_opened"
_MERGE, _MERGE_REMEDY = "Merge all features that share a name", r" To merge them, give --name .*"

_fitting = lru_cache(maxsize=4)(fitting_regions)


def regions_menu(workspace: Workspace) -> None:
    """Shown for data with places. A run file keeps the regions that it has."""
    run_spec = workspace.selected()
    dataset = run_spec.unfiltered
    if dataset is None or dataset.events.x is None:
        return
    offered, chosen = offered_regions(_fitting(dataset.events)), run_spec.regions_in_use

    def change(title: str) -> None:
        if title == FROM_A_FILE:
            st.session_state[_ASKED] = True
        else:
            workspace.choose(run_spec.with_regions(offered.get(title)), title.lower())

    if chosen:
        offered[chosen.title] = chosen
    options = {"options": [_TILES, *offered, FROM_A_FILE], "filter_mode": None}
    bound(workspace, st.selectbox, "Regions", chosen.title if chosen else _TILES, change, **options)
    # A user's own file is one click from the regions that fit it.
    for key in _fitting(dataset.events) if not chosen and dataset is run_spec.source else ():
        title = BUNDLED_REGIONS[key]
        use = guarded(workspace, partial(change, title))
        st.button(f"Use {title.replace('The ', 'the ')}", on_click=use, width="stretch")
    if st.session_state.pop(_ASKED, False):
        _regions_dialog(workspace, dataset.events)


def chosen_regions() -> RegionSet | None:
    """Those that this tab's data is cut into."""
    return this_tab().workspace("explore").selected().regions_in_use


def offered_regions(bundled: Iterable[str]) -> dict[str, RegionSet]:
    """By title: the files read in this tab, and those bundled sets."""
    sets = (*this_tab().kept.get(_KEPT, {}).values(), *map(RegionSet.bundled, bundled))
    return {each.title: each for each in sets}


def keep_regions(regions: RegionSet) -> None:
    kept = this_tab().kept
    kept[_KEPT] = {**kept.get(_KEPT, {}), regions.title: regions}


def regions_form(*, geographic: bool, events: Events | None = None) -> RegionSet | None:
    """A file and its columns, with what reading it found. None until it is read."""
    file = st.file_uploader(f"Polygons, as {POLYGON_FORMATS}")
    if file is None:
        st.session_state.pop(_OPENED, None)
        return None
    try:
        opened = _opened(file)
        layer = _layer(opened)
        regions, partition = opened.read(layer, _choices(opened, layer, geographic), events)
    except Exception as error:
        st.error(plain(message_of(error)))
        return None
    st.markdown(f"**{counted(len(partition), 'region')}**: {plain(listed(partition.names or ()))}.")
    for warning in partition.warnings:
        st.warning(worded(warning))
    if opened.why_empty:
        st.warning(worded(opened.why_empty))
    elif events is not None:
        st.markdown(f"They hold **{opened.inside:,}** of the {counted(len(events))}.")
    level = f", {short_name(layer.name)}" * (len(opened.layers) > 1)
    # What a warning asks for is at hand here, and on no later page.
    notes = tuple(re.sub(_MERGE_REMEDY, "", each) for each in regions.warnings)
    return RegionSet(f"Regions of {file.name}{level}", replace(regions, warnings=notes))


@dataclass
class _OpenedFile:
    """Kept between runs of the script, so that a click does not read the file again."""

    file_id: str
    layers: list[Layer]
    inside: int = 0
    why_empty: str | None = None
    _columns: dict[str, tuple[str | None, list[str]]] = field(default_factory=dict)
    _latest: tuple[object, NamedPolygons, Partition] | None = None

    def columns(self, layer: Layer) -> tuple[str | None, list[str]]:
        """The likeliest for names, and those of numbers."""
        if layer.name not in self._columns:
            self._columns[layer.name] = name_column(layer), numeric_columns(layer)
        return self._columns[layer.name]

    def read(
        self, layer: Layer, choices: dict[str, Any], events: Events | None
    ) -> tuple[NamedPolygons, Partition]:
        if self._latest is None or self._latest[0] != (layer.name, choices):
            with st.spinner("Reading…"):
                regions = read_regions(layer, **choices)
                partition = partition_of(regions, events)
                if events is not None and events.x is not None and events.y is not None:
                    self.inside = int((partition.locate_places(events.x, events.y) >= 0).sum())
                    self.why_empty = why_none_inside(regions, events)
            self._latest = (layer.name, choices), regions, partition
        return self._latest[1:]


def _opened(file: UploadedFile) -> _OpenedFile:
    opened: _OpenedFile | None = st.session_state.get(_OPENED)
    if opened is None or opened.file_id != file.file_id:
        with st.spinner("Opening the file…"):
            opened = _OpenedFile(file.file_id, polygon_layers(file))
        st.session_state[_OPENED] = opened
    return opened


def _layer(opened: _OpenedFile) -> Layer:
    titles = {each.name: layer_title(each) for each in opened.layers}
    name = None
    if len(titles) > 1:
        label, key = f"Layer (the file has {len(titles)})", f"regions {opened.file_id} layer"
        name = st.selectbox(label, titles, format_func=titles.__getitem__, key=key)
    return choose_layer(opened.layers, name)


def _choices(opened: _OpenedFile, layer: Layer, geographic: bool) -> dict[str, Any]:
    """The arguments of `read_regions`."""
    columns, key, cells = columns_of(layer), f"regions {opened.file_id} {layer.name}", st.columns(3)
    names, numeric = opened.columns(layer)
    guess = columns.index(names) if names else None
    none: dict[str, Any] = {"placeholder": "None"}
    choices = {
        "name": cells[0].selectbox("Names", columns, guess, key=f"{key} name", **none),
        "population": cells[1].selectbox("Population", numeric, None, key=f"{key} people", **none),
        "covariates": cells[2].multiselect("Covariates", numeric, key=f"{key} covariates", **none),
        "merge": st.checkbox(_MERGE, key=f"{key} merge"),
        "geographic": geographic,
    }
    if geographic and not layer.crs and not could_be_degrees(layer.shapes):
        crs = st.text_input("Coordinate system", key=f"{key} crs", placeholder="EPSG:27700")
        check_self_contained(crs, "these regions")
        choices["crs"] = crs.strip() or None
    return choices


@dialog("Use your own regions", width="medium")
def _regions_dialog(workspace: Workspace, events: Events) -> None:
    st.caption("Beats, wards or counties take the place of tiles, on every page.")
    regions = regions_form(geographic=events.geographic, events=events)
    run_spec = workspace.run_spec
    if not (regions and run_spec and st.button("Use these regions", type="primary")):
        return
    keep_regions(regions)
    # The regions may come before the events that they are for.
    waiting = st.session_state.pop(_OPENED).inside == 0
    workspace.choose(run_spec.with_regions(regions, inherited=waiting), regions.title.lower())
    if waiting:
        text = "These regions hold none of these events. They will be used for data that they fit."
        workspace.message = Message(text)
    st.rerun()
