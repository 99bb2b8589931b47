"""Shapes from well-known text and binary, whose arcs become short straight edges."""

import json
import re
import struct
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from coxbo.reading import limits
from coxbo.reading.formats.json_shapes import json_shape

Shapes = NDArray[np.object_]

_SRID = re.compile(r"^\s*(?:SRID=(\d+);|<[^<>]*?(\d+)?>)\s*", re.IGNORECASE)
_PLAIN_TEXT = re.compile(r"[A-Za-z0-9 .,()+-]+")
_HEX = re.compile(r"(?:\\x|0x)?(0[01](?:[0-9A-Fa-f]{2}){8,})")
# GEOS recurses into collections, until its stack ends.
_DEEPEST = 30
# An arc takes two points to write, and up to ninety to draw. Most edges beside it are straight.
_POINTS_PER_ARC, _BYTES_PER_ARC = 9, 32


def from_binary(cells: Sequence[bytes | None] | Shapes) -> Shapes:
    safe = [cell if cell and _is_shallow_binary(cell) else None for cell in cells]
    return _parsed(shapely.from_wkb, np.array(safe, dtype=object))


def from_cells(cells: Sequence[str | None]) -> tuple[Shapes, str | None]:
    """From text, GeoJSON or binary in hexadecimal; and the coordinate system, if they name one."""
    shapes, written, binary = (np.full(len(cells), None) for _ in range(3))
    code = None
    for row, cell in enumerate((each or "").strip() for each in cells):
        if cell.startswith("{"):
            shapes[row] = _from_json(cell)
        elif digits := _HEX.fullmatch(cell):
            binary[row] = bytes.fromhex(digits[1])
        elif _is_shallow_text(cell):
            if system := _SRID.match(cell):
                code = code or system[1]
            written[row] = " ".join(_SRID.sub("", cell).split()) or None
    for found in (_parsed(shapely.from_wkt, written), from_binary(binary)):
        shapes = np.where(shapely.is_missing(found), shapes, found)
    code = int(code or shapely.get_srid(shapes).max(initial=0))
    return shapes, f"EPSG:{code}" if code > 0 else None


def _from_json(cell: str) -> BaseGeometry | None:
    # Python prints its own dictionaries with single quotes.
    for text in (cell, cell.replace(",)", ")").translate(str.maketrans("'()", '"[]'))):
        with suppress(ValueError, RecursionError):
            content = json.loads(text)
            return json_shape(content.get("geometry", content))
    return None


def _is_shallow_text(cell: str) -> bool:
    steps = (1 if bracket == "(" else -1 for bracket in re.findall("[()]", cell))
    return max(accumulate(steps), default=0) < _DEEPEST


def _is_shallow_binary(cell: bytes) -> bool:
    """It is walked only as far as it makes sense, which is as far as GEOS would go."""
    at, waiting = 0, [1] * (len(cell) > 9 * _DEEPEST)
    with suppress(struct.error, IndexError, OverflowError):
        while 0 < len(waiting) < _DEEPEST:
            if not waiting[-1]:
                waiting.pop()
                continue
            if cell[at] > 1:
                return False
            number = struct.Struct("<I" if cell[at] else ">I").unpack_from
            (code,) = number(cell, at + 1)
            extra, kind = divmod(code & 0xFFFF, 1000)
            size = 8 * (
                2 + bool(code >> 31 or extra in (1, 3)) + bool(code >> 30 & 1 or extra in (2, 3))
            )
            at, waiting[-1] = at + 5 + 4 * (code >> 29 & 1), waiting[-1] - 1
            count, at = (1, at) if kind == 1 else (number(cell, at)[0], at + 4)
            if kind in (1, 2, 8):  # A point, a line or a string of arcs.
                at += count * size
            elif kind == 3:
                for _ in range(count):
                    at += 4 + number(cell, at)[0] * size
            else:
                waiting.append(count)
    return len(waiting) < _DEEPEST


def _parsed(parse: Callable[..., Any], cells: Shapes) -> Shapes:
    with np.errstate(all="ignore"), suppress(NotImplementedError):
        return np.asarray(parse(cells, on_invalid="fix"))
    shapes, curved = np.full(len(cells), None), []
    for row, cell in enumerate(cells):
        try:
            with np.errstate(all="ignore"):
                shapes[row] = parse(cell, on_invalid="fix")
        except NotImplementedError:
            curved.append(row)
    shapes[curved] = _straightened(cells[curved])
    return shapes


def _straightened(cells: Shapes) -> Shapes:
    """Shapely has no arcs, but GDAL does. It is shown a table of ours, which can name nothing."""
    from pyogrio import raw

    arcs = sum(c.count(",") / 2 if isinstance(c, str) else len(c) / _BYTES_PER_ARC for c in cells)
    limits.check_count(arcs * _POINTS_PER_ARC, limits.MAX_VERTICES, "points on curves")
    texts = (cell if isinstance(cell, str) else cell.hex() for cell in cells)
    lines = (
        f'{n},"{text if _PLAIN_TEXT.fullmatch(text) else ""}"\n' for n, text in enumerate(texts)
    )
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "curves.csv")
        path.write_text("row,shape\n" + "".join(lines), "ascii")
        binary = raw.read(
            path, columns=[], force_2d=True, MAX_LINE_SIZE=-1, GEOM_POSSIBLE_NAMES="shape"
        )[2]
    return np.asarray(shapely.from_wkb(binary, on_invalid="fix"))
