"""Finding the polygons among a file's layers and tables."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import shapely

from coxbo.errors import InputError
from coxbo.quantities import counted
from coxbo.reading import limits
from coxbo.reading.formats.detect import Source, open_contents
from coxbo.reading.formats.layers import Layer
from coxbo.reading.formats.shapes import from_cells
from coxbo.reading.sheets import part_named, short_name
from coxbo.reading.table import Table, listed

POLYGON_FORMATS = (
    "GeoJSON, TopoJSON, KML, a GeoPackage, a zipped shapefile, or a table with a column of WKT"
)
# As text, as JSON, and as binary in hexadecimal.
_OUTLINE = re.compile(
    r"""(?i)(?:polygon|surface) ?z?m? ?\(|polygon["']"""
    r"""|["'](?:rings|coordinates)["']: ?\[\s*\[\s*\["""
    r"|^(?:\\x|0x)?0(?:1(?:0[36ac]|e[be]03|b[be]0b)|0[28ace0]0000[0-9a-f]{3})[0-9a-f]{60}"
)
JOINED = "all"
_LONGEST_IN_EXCEL = 32_767


def polygon_layer(source: Source, layer: str | None = None) -> Layer:
    return choose_layer(polygon_layers(source), layer)


def polygon_layers(source: Source) -> list[Layer]:
    """At least one, the finest first."""
    parts = (_with_shapes(part) for part in open_contents(source))
    layers = [part for part in parts if part and _count(part)]
    if not layers:
        raise InputError(
            f"The area's file holds no polygons. Give a boundary as {POLYGON_FORMATS}."
        )
    if len(layers) > 1 and _are_pieces(layers):
        layers.append(_joined(layers))
    # A level may come both whole and simplified.
    corners = {each: shapely.get_num_coordinates(each.shapes).sum() for each in layers}
    return sorted(layers, key=lambda each: (-_count(each), -corners[each]))


def choose_layer(layers: Sequence[Layer], name: str | None = None) -> Layer:
    chosen = part_named(layers, name) if name else layers[0]
    if chosen.missing:
        raise InputError(chosen.missing)
    if name or len(layers) == 1:
        return chosen
    note = (
        f"Of the file's layers, the finest was read: {layer_title(chosen)}. It also has "
        f"{listed(list(map(layer_title, layers[1:])))}. To read another, name it with --layer."
    )
    return replace(chosen, warnings=(*chosen.warnings, note))


def layer_title(layer: Layer) -> str:
    return f"{short_name(layer.name)} ({counted(_count(layer), 'polygon')})"


def _count(layer: Layer) -> int:
    return int(np.count_nonzero(shapely.get_dimensions(layer.shapes) == 2))


def _with_shapes(part: Table | Layer) -> Layer | None:
    """A table's shapes are those of its first column that holds outlines."""
    if isinstance(part, Layer) and _count(part):
        return part
    table = part
    if isinstance(table, Layer):
        table = replace(table, shapes=np.full(len(table.shapes), None)).table()
    column = next((name for name, text in table.sample.items() if _holds_outlines(text)), None)
    if column is None:
        return None
    batches, rows = [], 0
    for batch in table.batches(table.names):
        batches.append(batch)
        limits.check_count(rows := rows + len(batch[column]), limits.MAX_ROWS, "rows")
    text = {name: pa.concat_arrays([batch[name] for batch in batches]) for name in table.names}
    cells = text.pop(column).fill_null("").to_pylist()
    shapes, crs = from_cells(cells)
    if broken := [n for n, cell in enumerate(cells) if shapes[n] is None and _OUTLINE.search(cell)]:
        remedy = "Download the file again, or save it as GeoJSON."
        if abs(len(cells[broken[0]]) - _LONGEST_IN_EXCEL) < 20:
            remedy = f"A spreadsheet cuts its cells at {_LONGEST_IN_EXCEL:,} characters. {remedy}"
        elif "," not in cells[broken[0]]:
            remedy = "A shape that holds the separator needs quotes around it."
        raise InputError(
            f"The shapes in '{column}' cannot be read in {counted(len(broken), 'row')} of "
            f"{table.name}, the first being row {broken[0] + 1:,} of the data. {remedy}"
        )
    return Layer(
        name=table.name,
        shapes=shapes,
        crs=crs,
        header=list(text),
        column=list(text.values()).__getitem__,
        missing=part.missing if isinstance(part, Layer) else "",
        assumptions=table.assumptions,
    )


def _holds_outlines(text: pa.Array) -> bool:
    cells = [cell for cell in text[:50].to_pylist() if cell]
    return 2 * sum(bool(_OUTLINE.search(cell[:300])) for cell in cells) > len(cells)


def _are_pieces(layers: Sequence[Layer]) -> bool:
    """Whether they have the same columns and lie side by side, as a file for each town does."""
    if len({(tuple(each.header), each.crs) for each in layers}) > 1:
        return False
    owners = np.repeat(np.arange(len(layers)), [len(each.shapes) for each in layers])
    shapes = np.concatenate([each.shapes for each in layers])
    point, holder = shapely.STRtree(shapes).query(shapely.centroid(shapes), "within")
    return bool(np.count_nonzero(owners[point] != owners[holder]) <= 0.02 * len(shapes))


def _joined(layers: Sequence[Layer]) -> Layer:
    layers = tuple(layers)
    return replace(
        layers[0],
        name=JOINED,
        shapes=np.concatenate([each.shapes for each in layers]),
        column=lambda index: pa.concat_arrays([each.column(index) for each in layers]),
        missing=next(filter(None, (each.missing for each in layers)), ""),
    )
