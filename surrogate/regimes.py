"""Series of counts whose rate, over what was expected, may jump to a new level at any bin.

It is Adams and MacKay's change-point model, run both ways. Each regime's factor has a prior of
mean 1 that mixes Gammas of a few widths, so every sum over the ways to cut a series is exact.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from scipy.special import gammaln

from surrogate.arrays import Floats, Indices

_ROUNDS = 4
# How many series, or regimes, the prior's own shares count for against those that are seen.
_IMAGINED = 6.0
# The variance of the log rate between neighbouring bins that is put down to slow change.
_DRIFT = 0.04


@dataclass(frozen=True)
class Surprise:
    """A sudden change that is likelier than not.

    Attributes:
        factor: The events found since the real `time`, over those expected before it.
        late: The chance that a fall is only of the reports.
        tract: Where it is, if mostly in one.
        alone: Whether it is a change of that tract's share, and not of the whole area's rate.
    """

    kind: Literal["step", "burst"]
    time: float
    factor: float
    late: float = 0.0
    tract: int | None = None
    alone: bool = False


@dataclass(frozen=True, eq=False)
class Jumps:
    """The prior.

    Attributes:
        shapes: (c,) of the Gammas.
        lasting, passing: (c,) their shares in a regime that fills its series, and in any other.
        hazards: (bins - 1,) the chance of a jump at each inner edge.
    """

    shapes: Floats
    lasting: Floats
    passing: Floats
    hazards: Floats


@dataclass(frozen=True, eq=False)
class Regimes:
    """The posterior for (series, bins) counts. Those that come in bursts must be scaled down."""

    found: Floats
    expected: Floats
    prior: Jumps

    def learned(self, calm: int = 0) -> Self:
        """With the prior that these series suggest, and as many `calm` ones of the first shape."""
        regimes, start, whole = self, self.prior, len(self.prior.hazards)
        for _ in range(_ROUNDS):
            by_shape = (regimes._chances[self._runs] * regimes._shape_chances).sum(axis=2)
            lasting = by_shape[:, whole] + calm * (np.arange(len(by_shape)) == 0)
            passing = by_shape.sum(axis=1) - by_shape[:, whole]
            jumps = by_shape.sum() - len(self.found)
            due = start.hazards.sum() * (len(self.found) + calm)
            prior = Jumps(
                start.shapes,
                (lasting + _IMAGINED * start.lasting) / (lasting.sum() + _IMAGINED),
                (passing + _IMAGINED * start.passing) / (passing.sum() + _IMAGINED),
                np.minimum(start.hazards * (jumps + 1) / (due + 1), 0.5),
            )
            regimes = replace(self, prior=prior)
            vars(regimes)["_evidence"] = self._evidence
        return regimes

    def latest(self) -> tuple[Floats, Floats, Floats]:
        """(c, first bin, series) of the last regime: its chance, and its Gamma's shape and rate."""
        ending = self._runs[1] == self.found.shape[1] - 1
        found, expected = (each[ending] for each in self._sums)
        shapes = self.prior.shapes[:, None, None]
        return (
            self._chances[:, -1] * self._shape_chances[:, ending],
            shapes + found,
            shapes + expected,
        )

    def paths(self, draws: int, rng: np.random.Generator) -> Floats:
        """(draws, series, bins) of the factor, drawn regime by regime from the end."""
        series, bins = self.found.shape
        starts = np.exp(self._before[:-1, None] + self._weights - self._before[None, 1:])
        starts, shapes = starts.cumsum(axis=0).T, self._shape_chances.cumsum(axis=0).T
        runs = np.zeros((bins, bins), np.intp)
        runs[self._runs] = np.arange(len(self._runs[0]))
        paths = np.zeros((draws * series, bins), np.float32)
        path, last = np.arange(len(paths)), np.full(len(paths), bins - 1)
        while len(path):
            row = path % series
            first = np.minimum(_drawn(starts[row, last], rng), last)
            run = runs[first, last]
            shape = self.prior.shapes[_drawn(shapes[row, run], rng)]
            factors = rng.gamma(shape + self._sums[0][run, row]) / (shape + self._sums[1][run, row])
            within = np.arange(bins) <= last[:, None]
            paths[path] = np.where(within, factors[:, None], paths[path])
            path, last = path[first > 0], first[first > 0] - 1
        return np.asarray(np.maximum(paths, 1e-9).reshape(draws, series, bins))

    @cached_property
    def _runs(self) -> tuple[Indices, Indices]:
        """The first and the last bin of every regime that there could be."""
        first, last = np.triu_indices(self.found.shape[1])
        return first, last

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        """(runs, series): the events found and expected."""
        return run_sums(self.found), run_sums(self.expected)

    @cached_property
    def _evidence(self) -> Floats:
        """(c, runs, series), in logarithms."""
        (found, expected), a = self._sums, self.prior.shapes[:, None, None]
        spread = a * np.log1p(expected / a) + found * np.log(a + expected)
        return np.asarray(gammaln(a + found) - gammaln(a) - spread)

    @cached_property
    def _joint(self) -> Floats:
        shares = np.tile(self.prior.passing[:, None], len(self._runs[0]))
        shares[:, len(self.prior.hazards)] = self.prior.lasting
        return np.asarray(self._evidence + np.log(shares)[:, :, None])

    @cached_property
    def _shape_chances(self) -> Floats:
        return np.exp(self._joint - log_sum(self._joint))

    @cached_property
    def _weights(self) -> Floats:
        (first, last), hazards = self._runs, self.prior.hazards
        stays = np.append(0, np.log1p(-hazards).cumsum())
        prior = np.append(0, np.log(hazards))[first] + stays[last] - stays[first]
        weights = np.full((len(stays), len(stays), len(self.found)), -np.inf)
        weights[first, last] = log_sum(self._joint) + prior[:, None]
        return weights

    @cached_property
    def _before(self) -> Floats:
        return forward(self._weights)

    @cached_property
    def _chances(self) -> Floats:
        return regime_chances(self._weights, self._before)


def scatter(found: Floats, expected: Floats) -> float:
    """What (series, bins) counts must be divided by, for their ups and downs to be Poisson's.

    Neighbouring bins are compared, so a level that lasts adds nothing, and a jump adds little.
    """
    pairs, first = found[:, 1:] + found[:, :-1], expected[:, :-1] + 1e-12
    share = first / (first + expected[:, 1:] + 1e-12)
    variance = pairs * share * (1 - share)
    squares = (found[:, :-1] - pairs * share) ** 2 / (variance * (1 + _DRIFT * variance) + 0.05)
    return max(float((pairs * squares).sum() / (pairs.sum() + 1)), 1.0)


def run_sums(values: Floats) -> Floats:
    """(series, bins) -> (runs, series), for the runs of bins in the order of `np.triu_indices`."""
    first, last = np.triu_indices(values.shape[1])
    so_far = np.vstack([np.zeros(len(values)), values.T.cumsum(axis=0)])
    return np.asarray(np.maximum(so_far[last + 1] - so_far[first], 0))


def forward(weights: Floats) -> Floats:
    """(bins + 1, series): the log evidence of the bins before each, by Mei et al.'s Lemma 4.

    `weights` is (first bin, last bin, series): the log prior and evidence of each regime.
    """
    before = np.zeros((len(weights) + 1, weights.shape[2]))
    for end in range(len(weights)):
        before[end + 1] = log_sum(before[: end + 1] + weights[: end + 1, end])
    return before


def regime_chances(weights: Floats, before: Floats) -> Floats:
    """(first bin, last bin, series): that a regime has just those ends, given all the bins."""
    after = np.zeros_like(before)
    for start in reversed(range(len(weights))):
        after[start] = log_sum(weights[start, start:] + after[start + 1 :])
    return np.asarray(np.exp(before[:-1, None] + weights + after[None, 1:] - before[-1]))


def log_sum(terms: Floats) -> Floats:
    # SciPy's logsumexp costs ten times as much on arrays this small.
    top = terms.max(axis=0)
    return np.asarray(top + np.log(np.exp(terms - top).sum(axis=0)))


def ages(least: float, growth: float, longest: float) -> Floats:
    """From 0 to `longest`, in whole multiples of `least`, each step that share of the age."""
    steps = [0]
    while (steps[-1] + 0.5) * least < longest:
        steps.append(steps[-1] + max(round(steps[-1] * growth), 1))
    return np.append(least * np.array(steps[:-1] or [0]), longest)


def _drawn(cumulative: Floats, rng: np.random.Generator) -> Indices:
    return np.asarray((cumulative[:, :-1] < rng.random((len(cumulative), 1))).sum(axis=1))
