"""A study's frames by step. A long run's would fill the memory, so saved ones stay packed."""

from collections.abc import Iterator, MutableMapping
from typing import Protocol

from coxbo.study.frames import Frame

# Enough to go back and forth between neighbouring steps without unpacking them again.
_KEPT_UNPACKED = 4


class Packed(Protocol):
    def unpacked(self) -> Frame: ...


class FrameStore(MutableMapping[int, Frame]):
    """
    Attributes:
        held: Each step's frame, as it is kept.
    """

    def __init__(self, held: dict[int, Frame | Packed] | None = None) -> None:
        self.held = held or {}
        self._recent: tuple[tuple[Packed, Frame], ...] = ()

    def up_to(self, step: int) -> "FrameStore":
        return FrameStore({index: each for index, each in dict(self.held).items() if index <= step})

    def __getitem__(self, step: int) -> Frame:
        held = self.held[step]
        if isinstance(held, Frame):
            return held
        frame = next((frame for packed, frame in self._recent if packed is held), None)
        if frame is None:
            frame = held.unpacked()
            self._recent = (*self._recent, (held, frame))[-_KEPT_UNPACKED:]
        return frame

    def __setitem__(self, step: int, frame: Frame) -> None:
        self.held[step] = frame

    def __delitem__(self, step: int) -> None:
        del self.held[step]

    def __contains__(self, step: object) -> bool:
        return step in self.held

    def __iter__(self) -> Iterator[int]:
        return iter(list(self.held))

    def __len__(self) -> int:
        return len(self.held)
