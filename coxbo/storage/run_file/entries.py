"""What a run file holds that could not be worked out again, for comparing one with another."""

import hashlib
from dataclasses import dataclass
from operator import eq
from typing import IO

from coxbo.storage.run_file.archive import Archive, Arrays, refusing_damage
from coxbo.storage.run_file.loading import checked_json
from coxbo.storage.run_file.schema import StoredEvents


@dataclass(frozen=True)
class Entries:
    """
    Attributes:
        setting: The domain and the settings, which all states of one study share.
    """

    setting: object
    records: tuple[object, ...]
    steps: tuple[object, ...]
    hidden: tuple[object, ...]
    history: tuple[object, ...]

    @classmethod
    def of(cls, file: IO[bytes]) -> "Entries":
        with refusing_damage():
            archive = Archive(file)
            stored, found = checked_json(archive), archive.arrays("found.npz")

            def events(rows: StoredEvents | None) -> bytes | None:
                return None if rows is None else _digest(found, slice(rows.first, rows.last))

            return cls(
                (stored.space, stored.time, stored.settings),
                tuple((e.area, e.start, e.end, events(e.events)) for e in stored.records),
                tuple((step.region, step.found, events(step.events)) for step in stored.steps),
                (_digest(archive.arrays("hidden.npz"), slice(None)),) if stored.hidden else (),
                (events(stored.history.events),) if stored.history else (),
            )

    def include(self, other: "Entries") -> bool:
        pairs = (
            (self.records, other.records),
            (self.steps, other.steps),
            (self.hidden, other.hidden),
            (self.history, other.history),
        )
        return self.setting == other.setting and all(
            len(theirs) <= len(ours) and all(map(eq, ours, theirs)) for ours, theirs in pairs
        )


def _digest(columns: Arrays, rows: slice) -> bytes:
    return hashlib.sha256(b"".join(columns[n][rows].tobytes() for n in sorted(columns))).digest()
