"""A frame as a run file holds it: a record in run.json, and arrays in frames/K.npz."""

from dataclasses import dataclass, fields

import numpy as np

from coxbo.storage.archive import packed, refusing_damage, require, unpacked
from coxbo.storage.schema import StoredFrame
from coxbo.study.canvas import Surface
from coxbo.study.frames import Frame

_SURFACE_ARRAYS = frozenset(each.name for each in fields(Surface))


@dataclass(frozen=True, eq=False)
class PackedFrame:
    """Every array of a Frame or its Surface is stored under its own name, unless it is None.

    So a new one needs only a default of None, which files without it will give. Anything else
    that a Frame gains needs a field of the same name in StoredFrame.

    Attributes:
        shapes: What the arrays of those names must have.
    """

    record: StoredFrame
    content: bytes
    shapes: dict[str, tuple[int, ...]]

    @classmethod
    def of(cls, frame: Frame) -> "PackedFrame":
        parts = vars(frame.surface) | vars(frame)
        arrays = {name: each for name, each in parts.items() if isinstance(each, np.ndarray)}
        return cls(StoredFrame.model_validate(vars(frame)), packed(arrays), {})

    def unpacked(self) -> Frame:
        with refusing_damage():
            arrays = dict(unpacked(self.content))
            require(all(each.shape == self.shapes.get(n, each.shape) for n, each in arrays.items()))
            surface = Surface(**{name: arrays.pop(name) for name in _SURFACE_ARRAYS & set(arrays)})
            return Frame(surface=surface, **dict(self.record) | arrays)
