"""A Gaussian process as a term: its features are those of a map times those of a timeline."""

from abc import abstractmethod
from dataclasses import KW_ONLY, dataclass
from math import ceil
from typing import ClassVar

import numpy as np

from surrogate.arrays import Floats
from surrogate.errors import InputError
from surrogate.model.kernels import Kernel
from surrogate.model.model import Length, Term
from surrogate.model.nystrom import features_at, product_features

# Eigenfunctions kept for each length scale that fits along an axis, and along a line.
_DETAIL, _LINE_DETAIL = 0.8, 1.0
# Time nodes for each duration: on a map, and on a line.
_STEPS, _LINE_STEPS = 2.0, 5.12
# A term's features reach this many of its durations beyond the time watched, and are then held.
_MARGIN = 2.0
NODES_PER_CYCLE = 16


@dataclass(frozen=True)
class Extent:
    """What was watched, in real units.

    Attributes:
        sides, duration: Of the area, and from the first moment watched to the last.
        kernel: That of the terms that have none of their own.
    """

    sides: Floats
    duration: float
    kernel: Kernel = "squared-exponential"


@dataclass(frozen=True, repr=False)
class Process(Term):
    """Its size, the standard deviation, is learned and may vanish.

    Attributes:
        size: The likeliest size before any data.
        firmness: The shape of the Gamma prior on the size.
        chance: That the term is present at all. It counts only on a single axis.
        kernel: A name, or a function from distances, in lengths or durations, to correlations.
    """

    single: ClassVar[bool] = False

    _: KW_ONLY
    size: float = 0.5
    firmness: float = 2.0
    chance: float = 1.0
    kernel: Kernel | None = None

    @abstractmethod
    def features(self, extent: Extent, shape: tuple[int, ...], times: Floats) -> "Features":
        """At the nodes of a grid of that shape, and at times counted from the first watched."""

    def lengths_along(self, extent: Extent) -> Floats:
        """(axes of space,): how many of its lengths fit along each. 0 if it has no map."""
        return 0 * extent.sides

    def time_nodes(self, extent: Extent) -> float:
        """How many it needs over the time watched."""
        return 0.0

    @property
    def turn(self) -> float | None:
        """The time after which it repeats, if it does."""
        return None

    def _map(self, extent: Extent, shape: tuple[int, ...]) -> Floats:
        widths = np.round(self.lengths_along(extent), 6).tolist()
        kernel, detail = self.kernel or extent.kernel, _LINE_DETAIL if len(widths) == 1 else _DETAIL
        return product_features(
            [
                features_at(kernel, np.linspace(0, width, count), width, detail)
                for width, count in zip(widths, shape, strict=True)
            ]
        )

    def _wandering(self, extent: Extent, times: Floats, duration: float) -> Floats:
        times = times / duration
        first, last = max(times[0], -_MARGIN), min(times[-1], extent.duration / duration + _MARGIN)
        # Few different widths occur, so their eigenfunctions are soon all at hand.
        width = ceil(4 * (last - first) - 1e-6) / 4
        detail = _DETAIL if len(extent.sides) else _LINE_DETAIL
        return features_at(self.kernel or extent.kernel, times - first, width, detail)


# (sites, a) and (times, b), of variance 1. None along an axis on which the term is constant.
Features = tuple[Floats | None, Floats | None]


def lengths_in(sides: Floats, term: Term, length: Length) -> Floats:
    """(axes of space,): how many of the lengths fit along each."""
    if isinstance(length, tuple) and len(length) != len(sides):
        raise InputError(f"{term!r} needs one length, or one for each of {len(sides)} axes.")
    return np.asarray(sides / np.array(length))


def nodes_for(extent: Extent, duration: float) -> float:
    return (_STEPS if len(extent.sides) else _LINE_STEPS) * extent.duration / duration


def harmonics(phases: Floats, count: int) -> Floats:
    """(m, 2 · count): the features of a cycle of variance 1, at phases in turns."""
    orders = np.arange(1, count + 1)
    weights = np.tile(1 / orders, 2) / np.linalg.norm(1 / orders)
    angles = 2 * np.pi * np.outer(phases, orders)
    return np.asarray(np.hstack([np.cos(angles), np.sin(angles)]) * weights)
