"""A frame as a run file holds it: a record in run.json, and arrays in frames/K.npz."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from coxbo.storage.run_file.archive import packed, refusing_damage, require, unpacked
from coxbo.storage.run_file.schema import StoredFrame
from coxbo.storage.run_file.smooth_arrays import decoded, encoded
from coxbo.study.canvas import Surface
from coxbo.study.frames import Frame

_SURFACE_ARRAYS = frozenset(each.name for each in fields(Surface))
_ENCODED, _PALETTE = ".levels", ".palette"
_MOST_IN_PALETTE = 32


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
    shapes: Mapping[str, tuple[int, ...]]

    @classmethod
    def of(cls, frame: Frame) -> "PackedFrame":
        parts = vars(frame.surface) | vars(frame)
        arrays = {name: each for name, each in parts.items() if isinstance(each, np.ndarray)}
        shapes = {name: each.shape for name, each in arrays.items()}
        for name, array in list(arrays.items()):
            if array.shape != frame.surface.median.shape:
                continue
            # Such as a share in sixteenths, whose steps are not smooth.
            if len(palette := np.unique(array)) <= _MOST_IN_PALETTE:
                arrays[name + _PALETTE] = palette
                arrays[name] = np.searchsorted(palette, array).astype(np.uint8)
            elif (levels := encoded(array)) is not None:
                del arrays[name]
                arrays[name + _ENCODED] = levels
        return cls(StoredFrame.model_validate(vars(frame)), packed(arrays, effort=6), shapes)

    def unpacked(self) -> Frame:
        with refusing_damage():
            arrays = dict(unpacked(self.content))
            for name in [name.removesuffix(_ENCODED) for name in arrays if name.endswith(_ENCODED)]:
                arrays[name] = decoded(arrays.pop(name + _ENCODED), self.shapes["median"])
            for name in [name.removesuffix(_PALETTE) for name in arrays if name.endswith(_PALETTE)]:
                arrays[name] = arrays.pop(name + _PALETTE)[arrays[name]]
            require(all(each.shape == self.shapes.get(n, each.shape) for n, each in arrays.items()))
            require(np.isfinite(arrays["timeline"]).all())
            surface = Surface(**{name: arrays.pop(name) for name in _SURFACE_ARRAYS & set(arrays)})
            parts: dict[str, Any] = {**dict(self.record), **arrays}
            return Frame(surface=surface, **parts)
