"""A table of text from any kind of file, whose columns are read only when they are asked for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.reading.header import tidy_names
from coxbo.reading.names import fold

SAMPLE_ROWS = 3000
BATCH_ROWS = 100_000
GEOMETRY = ("geometry.x", "geometry.y")
# A column that is true for rows whose cells could not be matched to the header.
MISALIGNED = "\0misaligned"
BLANKS = (
    *("", "-", "--", ".", "?", "\\n", "#n/a", "(null)", "<null>", "<na>"),
    *("na", "n/a", "nan", "nat", "none", "null", "unk", "unknown"),
)

Batch = dict[str, pa.Array]
Text: TypeAlias = pa.Array | pa.ChunkedArray


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """Named columns of text.

    Attributes:
        batches: Given some names, yields those columns, a run of rows at a time.
        size: A measure by which to compare the tables of one archive.
        crs: The coordinate system of the `GEOMETRY` columns, where the file has them and says.
    """

    name: str
    names: tuple[str, ...]
    batches: Callable[[Sequence[str]], Iterator[Batch]]
    size: int
    crs: str | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def sample(self) -> Batch:
        """The first rows, from which the columns' contents are judged."""
        first: list[Batch] = []
        for batch in self.batches(self.names) if self.names else ():
            first.append(batch)
            if sum(len(batch[self.names[0]]) for batch in first) >= SAMPLE_ROWS:
                break
        if not first:
            return {}
        return {
            name: trimmed(pa.concat_arrays([b[name][:SAMPLE_ROWS] for b in first])[:SAMPLE_ROWS])
            for name in self.names
        }

    def require_rows(self) -> None:
        if not self.sample:
            raise InputError(
                f"{self.name} has a header but no rows. Export it again with the events included."
            )

    def column(self, asked: str) -> str:
        return named(self.names, asked)

    def renamed(self, names: Sequence[str]) -> "Table":
        new = dict(zip(self.names, names, strict=True))

        def batches(wanted: Sequence[str]) -> Iterator[Batch]:
            for batch in self.batches([own for own, name in new.items() if name in wanted]):
                yield {new.get(own, own): column for own, column in batch.items()}

        return replace(self, names=tuple(names), batches=batches)

    def noting(self, *, assumptions: Sequence[str] = (), warnings: Sequence[str] = ()) -> "Table":
        return replace(
            self,
            assumptions=(*self.assumptions, *assumptions),
            warnings=(*self.warnings, *warnings),
        )


def named(columns: Sequence[str], asked: str) -> str:
    """The name of the column that a user means, whatever their case and padding."""
    for name in sorted(columns, key=lambda name: name != asked):
        if fold(name) == fold(str(asked)):
            return name
    raise InputError(f"There is no column '{asked}'. Choose from: {listed(columns, 60)}.")


def listed(values: Sequence[object], most: int = 8) -> str:
    shown = ", ".join(str(value)[:60] for value in values[:most])
    return shown if len(values) <= most else f"{shown} and {len(values) - most:,} more"


def trimmed(text: Text) -> Text:
    """Cells without padding, and "" for those that are missing."""
    text = pc.fill_null(text, "")
    if all(cell_bytes(chunk)[0].max(initial=0) < 128 for chunk in chunks(text)):
        return pc.ascii_trim(text, ' \t\n"')  # Several times as fast.
    return pc.utf8_trim(text, ' \t\n"\u00a0\u202f\u3000')


def cell_bytes(text: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    """The bytes of all the cells, and where each cell starts and the last one ends."""
    _, offsets, content = text.buffers()
    if not len(text):
        return np.empty(0, np.uint8), np.zeros(1, np.int32)
    edges = np.frombuffer(offsets, np.int32, len(text) + 1, 4 * text.offset)
    return np.frombuffer(content or b"", np.uint8)[edges[0] : edges[-1]], edges - edges[0]


def translated(text: pa.Array, table: bytes) -> pa.Array:
    """Every cell with some ASCII characters exchanged, as by `bytes.translate`."""
    content, edges = cell_bytes(text)
    valid = text.is_valid().buffers()[1] if text.null_count else None
    buffers = [valid, pa.py_buffer(edges), pa.py_buffer(content.tobytes().translate(table))]
    return pa.Array.from_buffers(pa.string(), len(text), buffers)


def is_blank(text: Text, among: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
    """Which cells say that there is no value. Only the rows in `among` are looked at."""
    if among is None:
        among = np.ones(len(text), dtype=bool)
    blank = among.copy()
    blank[among] = as_mask(pc.is_in(pc.ascii_lower(trimmed(text.filter(among))), pa.array(BLANKS)))
    return blank


def share_read(text: pa.Array, read: NDArray[np.bool_]) -> float:
    """The share of the cells that are not blank that were `read`."""
    return float(read.sum() / max((~is_blank(text)).sum(), 1))


def by_chunk(read: Callable[[pa.Array], NDArray[Any]], text: Text) -> NDArray[Any]:
    """One array from a long column, a chunk at a time so that the temporaries stay small."""
    parts = map(read, chunks(text))
    first = next(parts)
    whole, start = np.empty((len(text), *first.shape[1:]), first.dtype), 0
    for part in chain([first], parts):
        whole[start : start + len(part)] = part
        start += len(part)
    return whole


def chunks(text: Text) -> list[pa.Array]:
    return (
        (text.chunks or [pa.array([], text.type)]) if isinstance(text, pa.ChunkedArray) else [text]
    )


def spread(text: Text, count: int = 2000) -> pa.Array:
    """Some cells from all along a column."""
    step = max(len(text) // count, 1)
    picks = [chunk.take(np.arange(0, len(chunk), step)) for chunk in chunks(text)]
    return trimmed(pa.concat_arrays(picks))


def as_mask(flags: pa.Array) -> NDArray[np.bool_]:
    return np.array(pc.fill_null(flags, False).to_numpy(zero_copy_only=False), dtype=bool)


def as_text(column: pa.Array) -> pa.Array:
    """Typed values as the text that a CSV file would hold, so that one parser serves for all."""
    if pa.types.is_duration(column.type):
        column = pc.cast(pc.cast(column, pa.duration("s"), safe=False), pa.int64())
        if (pc.max(pc.abs(column)).as_py() or 0) < 86_400:
            column = pc.cast(pc.cast(column, pa.int32()), pa.time32("s"))
    try:
        return pc.cast(column, pa.string())
    except pa.ArrowException:
        return text_of(column.to_pylist())


def text_of(values: Iterable[object]) -> pa.Array:
    return pa.array([_cell_text(value) for value in values], pa.string())


def _cell_text(value: object) -> str | None:
    return None if value is None else value.hex() if isinstance(value, bytes) else str(value)


def held_table(
    name: str, header: Sequence[object], rows: int, column: Callable[[int], pa.Array]
) -> Table:
    """A table that is already in memory. `column` gives the text of the column at an index."""
    names = tidy_names(header)

    def batches(wanted: Sequence[str]) -> Iterator[Batch]:
        columns = {name: column(names.index(name)) for name in wanted}
        for start in range(0, rows, BATCH_ROWS):
            yield {name: text[start : start + BATCH_ROWS] for name, text in columns.items()}

    return Table(name=name, names=names, batches=batches, size=rows)
