"""Spots: places that are lastingly busier or quieter than their surroundings, down to an address.

At each of several scales the rate is multiplied by a Gamma effect of mean 1 and variance v. Where
the coarser scales expect E events and n were found, its mean is (1 + vn) / (1 + vE). Each v is
the one that best predicts every event from the others, and is 0 for Poisson events.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.optimize import minimize_scalar

from surrogate.arrays import Floats, Indices
from surrogate.grid import Grid, along_axes

FOLDS = 4
# Judged alone, a scale also claims what belongs to the finer ones, so it keeps this share of its v.
COARSE_SHARE = 0.22
_LOG_VARIANCES = (-7.0, 3.5)
# Effects must predict better than none by this many nats, which chance seldom does.
_LEAST_GAIN = 2.5


@dataclass(frozen=True, eq=False)
class Scale:
    """The effects of about `width` nodes across.

    Attributes:
        factor: (nodes,) the product of their means and those of all the coarser scales.
        doubt: (nodes,) the variance of the logarithm of that product.
    """

    width: float
    variance: float
    factor: Floats
    doubt: Floats


class HeldOut:
    """Events that are each predicted from the others, or with bursts from the other `folds`.

    The nodes' own likelihood would not do: an event is shared among a cell's corners, so their
    counts vary less than Poisson counts, and hide the clustering.
    """

    def __init__(self, grid: Grid, places: Floats, folds: Indices | None, trust: Floats) -> None:
        self._grid, self._trust, self._folds = grid, trust, folds
        nodes, hats = zip(*grid.corners(places), strict=True)
        self._nodes, self._hats = np.array(nodes), np.array(hats)
        self._weights = (self._hats * trust[self._nodes]).sum(axis=0)
        # What the coarser scales expect near each event without it, over what they expect with it.
        self._without = np.full(len(places), 1.0 if folds is None else 1 - 1 / FOLDS)

    def variance(
        self, events: Floats, expected: Floats, rate: Floats, width: float = 0.0
    ) -> tuple[float, Floats, Floats]:
        """The best v for effects of that width; and n and E, summed over it, at each node.

        `events` and `expected` are at the nodes, already multiplied by the trust.
        """
        found, due = self._summed(events, width), self._summed(expected, width)
        if not len(self._weights):
            return 0.0, found, due
        others, due_there = self._others(events, found, width), due[self._nodes] * self._without
        shares = self._hats * rate[self._nodes] + 1e-300
        seen = np.flatnonzero(expected)
        mass, found_at, due_at = expected[seen], found[seen], due[seen]

        def loss(v: float) -> float:
            predicted = (shares * (1 + v * others) / (1 + v * due_there)).sum(axis=0)
            total = mass @ ((1 + v * found_at) / (1 + v * due_at))
            return -float(self._weights @ np.log(predicted / total))

        best = minimize_scalar(
            lambda log_v: loss(np.exp(log_v)),
            bounds=_LOG_VARIANCES,
            method="bounded",
            options={"xatol": 0.1},
        )
        return float(np.exp(best.x)) * bool(best.fun < loss(0) - _LEAST_GAIN), found, due

    def allow_for(self, v: float, events: Floats, found: Floats, due: Floats, width: float) -> None:
        """An effect has been fitted, and has seen each event that it will now be asked about."""
        due = due[self._nodes]
        seen = (1 + v * found[self._nodes]) / (1 + v * due)
        unseen = (1 + v * self._others(events, found, width)) / (1 + v * due * self._without)
        self._without = self._without * np.average(unseen / seen, 0, self._hats * seen)

    def carry_over(self, coarser: "HeldOut") -> None:
        self._without = coarser._without

    def _others(self, events: Floats, found: Floats, width: float) -> Floats:
        """(corners, m): what was found about each event, less itself or its fold."""
        size, nodes = self._grid.size, self._nodes
        if self._folds is None:
            corners = np.array(list(product((0, 1), repeat=len(self._grid.shape))))
            apart = np.abs(corners[:, None] - corners).sum(axis=2)
            reach = np.exp(-apart / (2 * width**2)) if width else np.eye(len(corners))
            own = reach @ (self._hats * self._trust[nodes])
        else:
            cells = nodes + size * self._folds
            sampled = np.bincount(cells.ravel(), self._hats.ravel(), FOLDS * size).reshape(-1, size)
            # These events may be a sample, so they give only each fold's share of a node.
            shares = (sampled + 1e-9) / (sampled + 1e-9).sum(axis=0)
            own = np.concatenate([self._summed(events * each, width) for each in shares])[cells]
        return np.asarray(np.maximum(found[nodes] - own, 0))

    def _summed(self, values: Floats, width: float) -> Floats:
        if not width:
            return values
        return along_axes(values, self._grid.shape, [_bell(n, width) for n in self._grid.shape])


def learn_spots(
    held_out: HeldOut, events: Floats, cover: Floats, rate: Floats, widths: list[float], axes: int
) -> list[Scale]:
    """The scales that are present, coarsest first.

    Args:
        events, cover: At each node, and multiplied by the trust. `cover · rate` are expected.
    """
    scales: list[Scale] = []
    factor, doubt, total = np.ones(len(rate)), np.zeros(len(rate)), float(cover @ rate)
    for width in widths:
        now = rate * factor
        v, found, due = held_out.variance(events, cover * now, now, width)
        v *= COARSE_SHARE if width else 1
        if v:
            held_out.allow_for(v, events, found, due, width)
            factor = factor * (1 + v * found) / (1 + v * due)
            factor *= total / (cover @ (rate * factor))
            # Under a bell's weights a sum has less than a count's variance, and v allows for it.
            doubt = doubt + np.log1p(v / 2 ** (axes / 2) / (1 + v * found))
            scales.append(Scale(max(2.5 * width, 1.0), v / 2 ** (axes / 2), factor, doubt))
    return scales


@lru_cache(maxsize=32)
def _bell(nodes: int, width: float) -> Floats:
    apart = np.subtract.outer(np.arange(nodes), np.arange(nodes)) / width
    return np.asarray(np.where(np.abs(apart) < 5, np.exp(-(apart**2) / 2), 0))
