"""KML, GPX and QuakeML.

GDAL's drivers for these cannot be kept from following a file's links, so the XML is read here, by
a parser that opens nothing.
"""

import html
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coxbo.errors import InputError
from coxbo.quantities import counted
from coxbo.reading import limits
from coxbo.reading.formats.files import File
from coxbo.reading.formats.layers import Layer
from coxbo.reading.formats.quakeml import DELETED, quakes
from coxbo.reading.table import text_of

Row = tuple[BaseGeometry | None, dict[str, str]]

# Descriptions in free text can name any number of "columns".
_MOST_COLUMNS = 500
_FIELD = " (field)"
_GPX_POINTS = {"wpt": "waypoints", "trkpt": "tracks", "rtept": "routes"}
# ArcGIS writes a placemark's columns into its description, as a table. Others write lines.
_IN_A_TABLE = re.compile(r"<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>", re.IGNORECASE)
_ON_A_LINE = re.compile(r"^ *([^\W\d][\w /()-]{0,30}) ?[:=] (.*)", re.MULTILINE)


def xml_layers(file: File, text: bytes) -> list[Layer]:
    limits.check_bytes(len(text), limits.MAX_XML_BYTES, f"{file.name}, being XML,")
    root = _parse(file, text)
    groups: dict[str, list[Row]] = {}
    if root.tag.lower() in ("quakeml", "seiscomp", "eventparameters"):
        return _quake_layers(file, root)
    if root.tag == "gpx":
        groups = {name: list(_gpx_rows(root, tag)) for tag, name in _GPX_POINTS.items()}
    else:
        for shape, cells in _kml_rows(root):
            # An outline that is drawn beside the events is not one of them.
            is_outline = shape is not None and shapely.get_dimensions(shape) == 2
            groups.setdefault("polygons" if is_outline else "places", []).append((shape, cells))
    groups = {name: rows for name, rows in groups.items() if rows}
    if not groups and root.find(".//NetworkLink") is not None:
        raise InputError(
            f"{file.name} only links to other files, and links are not followed. Open it in the "
            "program that made it, and save the places themselves."
        )
    several = len(groups) > 1
    return [_layer(f"layer '{name}'" if several else file.name, groups[name]) for name in groups]


def _parse(file: File, text: bytes) -> Element:
    """Tags lose their prefixes, which exporters often leave undeclared."""

    def refuse(*_: object) -> None:
        raise InputError(
            f"{file.name} defines XML entities, which are not read, since they can stand for other "
            "files. Export it again without its DOCTYPE."
        )

    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, given: builder.start(tag.rpartition(":")[2], given)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise file.damaged(error) from None
    return builder.close()


def _layer(name: str, rows: list[Row]) -> Layer:
    uses = Counter(key for _, cells in rows for key in cells)
    common = dict(uses.most_common(_MOST_COLUMNS))
    header = sorted((key for key in uses if key in common), key=lambda key: key.endswith(_FIELD))
    return Layer(
        name=name,
        shapes=np.array([shape for shape, _ in rows], dtype=object),
        crs="EPSG:4326",
        header=header,
        column=lambda index: text_of([cells.get(header[index]) for _, cells in rows]),
    )


def _quake_layers(file: File, root: Element) -> list[Layer]:
    found = list(quakes(root))
    rows: list[Row] = [(None, _in_utc(cells)) for cells in found if cells.get("type") != DELETED]
    note = f"Left out {counted(len(found) - len(rows))} that the catalogue marks as '{DELETED}'."
    layer = replace(_layer(file.name, rows), warnings=(note,) * (len(rows) < len(found)))
    return [layer] * bool(rows)


def _in_utc(cells: dict[str, str]) -> dict[str, str]:
    """GPX and QuakeML define their times as UTC, with a Z or without."""
    time = cells.get("time", "").strip()
    return cells | {"time": f"{time}Z"} if re.search(r"[T ][\d:.]+$", time) else cells


def _with_fields(own: dict[str, str], fields: Iterable[tuple[str, str]]) -> dict[str, str]:
    """A field that is named as one of the format's own has a column beside it, and fills gaps."""
    cells = dict(own)
    for name, value in fields:
        cells[name + _FIELD if name in own and own[name] != value else name] = value
    return cells


def _gpx_rows(root: Element, tag: str) -> Iterator[Row]:
    for group in root:
        title = {} if group.tag == tag else {"track": group.findtext("name") or ""}
        for point in group.iter(tag):
            own = {each.tag: each.text for each in point if each.text and not len(each)}
            inner = point.iterfind("*//*")
            fields = ((each.tag, each.text) for each in inner if each.text and not len(each))
            place = _point(f"{point.get('lon')} {point.get('lat')}")
            yield place, _with_fields(_in_utc(title | own), fields)


def _kml_rows(root: Element) -> Iterator[Row]:
    """The placemarks of all folders. One without a time has its folder's."""
    waiting: list[tuple[Element, dict[str, str]]] = [(root, {})]
    while waiting:
        node, cells = waiting.pop()
        if time := node.findtext("TimeStamp/when") or node.findtext("TimeSpan/begin"):
            cells = cells | {"time": time}
        if node.tag == "Folder":
            cells = cells | {"folder": node.findtext("name") or ""}
        if node.tag != "Placemark":
            waiting += [(child, cells) for child in reversed(node) if len(child)]
            continue
        own = {tag: text for tag in ("name", "description") if (text := node.findtext(tag))}
        cells, fields, tracks = cells | own, _kml_fields(node).items(), list(node.iter("Track"))
        for track in tracks:
            for when, place in zip(track.findall("when"), track.findall("coord"), strict=False):
                yield (
                    _point(place.text or ""),
                    _with_fields(cells | {"time": when.text or ""}, fields),
                )
        if not tracks:
            yield _kml_shape(node), _with_fields(cells, fields)


def described_fields(description: str) -> dict[str, str]:
    """Those that a placemark's description lists."""
    lines = re.sub(r"<[^<>]*>", "", re.sub(r"(?i)<(br|/p|/li|/div)\b", "\n<", description))
    written = _IN_A_TABLE.findall(description) or _ON_A_LINE.findall(lines)
    return {html.unescape(name).strip(): html.unescape(value) for name, value in written}


def _kml_fields(placemark: Element) -> dict[str, str]:
    return (
        described_fields(placemark.findtext("description") or "")
        | {each.get("name", ""): each.findtext("value") or "" for each in placemark.iter("Data")}
        | {each.get("name", ""): each.text or "" for each in placemark.iter("SimpleData")}
    )


def _kml_shape(placemark: Element) -> BaseGeometry | None:
    with suppress(ValueError, IndexError, shapely.errors.ShapelyError):
        polygons = [
            shapely.Polygon(
                _vertices(polygon.findtext("outerBoundaryIs/LinearRing/coordinates")),
                [_vertices(hole.text) for hole in polygon.findall("innerBoundaryIs//coordinates")],
            )
            for polygon in placemark.iter("Polygon")
        ]
        if polygons:
            return shapely.MultiPolygon(polygons)
        text = placemark.findtext(".//Point/coordinates") or placemark.findtext(".//coordinates")
        vertices = _vertices(text)
        return shapely.LineString(vertices) if len(vertices) > 1 else shapely.Point(vertices[0])
    return None


def _vertices(text: str | None) -> list[tuple[float, float]]:
    tuples = (each.split(",") for each in ",".join(map(str.strip, (text or "").split(","))).split())
    return [(float(each[0]), float(each[1])) for each in tuples]


def _point(text: str) -> BaseGeometry | None:
    with suppress(ValueError):
        lon, lat = map(float, text.split()[:2])
        return shapely.Point(lon, lat)
    return None
