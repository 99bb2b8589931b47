"""Rows that repeat an event: those that a publisher flags, and those that share an ID."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.quantities import counted
from coxbo.reading import names
from coxbo.reading.account import Account
from coxbo.reading.numbers import parse_numbers
from coxbo.reading.table import BLANKS, Table, Text, as_mask, trimmed

_ID_BYTES = 96
_MULTIPLIERS = np.random.default_rng(0).integers(2**64, size=_ID_BYTES // 4, dtype=np.uint64)


def segment_column(table: Table) -> str | None:
    return names.storm_centre_column(table.names, "sg")


def drop_segments(text: Text, name: str, account: Account) -> None:
    # 1 is a whole track, 2 its part in one state, −9 further counties. Hail and wind have 0.
    flags = parse_numbers(text)
    if account.drop(np.isfinite(flags) & (flags != 0) & (flags != 1), "segment of another row"):
        account.assumptions.append(
            f"Rows whose '{name}' is not 1 are parts of a track that another row gives whole."
        )


def id_columns(table: Table) -> list[str]:
    """The columns that may identify an event, the likelier first."""
    return [
        name
        for pattern in (names.EVENT_ID, names.ANY_ID)
        for name in table.names
        if pattern.fullmatch(names.spaced(name))
    ][:2]


def id_keys(text: pa.Array) -> pa.Array:
    """64-bit hashes, which take far less memory than the IDs do. Blanks are 0."""
    text = trimmed(text)
    raw = pc.binary_slice(pc.cast(text, pa.binary()), 0, _ID_BYTES)
    width = -(-max(pc.max(pc.binary_length(raw)).as_py(), 1) // 4) * 4
    padded = pc.ascii_rpad(raw.view(pa.string()), width, "\0")
    words = np.frombuffer(padded.buffers()[2], dtype=np.uint32, count=len(text) * width // 4)
    keys = words.reshape(len(text), -1).astype(np.uint64) @ _MULTIPLIERS[: width // 4]
    keys[as_mask(pc.is_in(pc.ascii_lower(text), pa.array([*BLANKS, "0"])))] = 0
    return pa.array(keys)


def handle_shared_ids(
    keys: dict[str, Text], axes: Sequence[NDArray[np.float64]], merge: bool, account: Account
) -> NDArray[np.uint64] | None:
    """Warn of rows that share an ID, or keep only the first of each and return all the keys."""
    for name, column in keys.items():
        ids = np.where(account.kept, column.to_numpy(), np.uint64(0))
        later, earlier = _repeats(ids)
        if not len(later):
            continue
        alike = np.logical_and.reduce([values[later] == values[earlier] for values in axes])
        # An ID that many different events share names a vehicle, an animal or a category.
        if alike.mean() < 0.5 and 2 * len(later) > np.count_nonzero(ids):
            continue
        if merge:
            rows = np.zeros(len(ids), dtype=bool)
            rows[later] = True
            account.drop(rows, "merged with a row of the same ID")
            account.assumptions.append(f"Rows with the same '{name}' are one event: the first.")
        else:
            account.warnings.append(
                f"Some rows share an ID in '{name}' ({counted(len(later), 'repeat')}), perhaps one "
                "for each person involved. All were kept; --merge-ids counts each ID once."
            )
        return ids if merge else None
    if merge:
        account.warnings.append("No rows share an ID, so none were merged.")
    return None


def _repeats(ids: NDArray[np.uint64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows whose ID an earlier row has, and those earlier rows."""
    # Sorting values is far quicker than sorting rows, and leaves few rows to sort.
    ordered = np.sort(ids)
    shared = ordered[1:][(ordered[1:] == ordered[:-1]) & (ordered[1:] != 0)]
    rows = np.flatnonzero(as_mask(pc.is_in(pa.array(ids), pa.array(shared))))
    rows = rows[np.argsort(ids[rows], kind="stable")]
    again = ids[rows[1:]] == ids[rows[:-1]]
    return rows[1:][again], rows[:-1][again]
