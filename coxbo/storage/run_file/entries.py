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
        plan: What is set and not told, by the words for it.
    """

    setting: object
    records: tuple[object, ...]
    steps: tuple[object, ...]
    hidden: tuple[object, ...]
    history: tuple[object, ...]
    plan: dict[str, object]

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
                tuple((e.region, e.found, e.effort, events(e.events)) for e in stored.steps),
                (_digest(archive.arrays("hidden.npz"), slice(None)),) if stored.hidden else (),
                (events(stored.history.events),) if stored.history else (),
                {
                    "rule or limits": stored.strategy,
                    "list": stored.listing,
                    "name": stored.about.title,
                },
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

    def follow(self, other: "Entries") -> bool:
        """Whether that is an earlier state of this study. If only the plan differs, who can say?"""
        if not self.include(other):
            return False
        return bool(self.hidden) or self.plan == other.plan or not other.include(self)

    def would_lose(self, theirs: "Entries", seen: "Entries") -> str:
        """What someone has changed in a file since it held `seen`, and this study lacks."""
        untouched = theirs.include(seen) and seen.include(theirs)
        lost = [] if untouched or (theirs.include(seen) and self.include(theirs)) else ["entries"]
        lost += [n for n, each in theirs.plan.items() if each not in (seen.plan[n], self.plan[n])]
        return " and its ".join(lost)


def _digest(columns: Arrays, rows: slice) -> bytes:
    return hashlib.sha256(b"".join(columns[n][rows].tobytes() for n in sorted(columns))).digest()
