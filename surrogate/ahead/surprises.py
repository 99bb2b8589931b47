"""What the history never showed: a lasting step of the whole area's rate, or a burst that fades.

A calm history teaches the forecast never to follow the last weeks. So each recent moment also gets
a small chance of having begun something new, and these accounts are averaged by their evidence.
A recent fall may be late reporting instead, and one odd bin may be only that.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import gammaln, ndtri, softmax, xlogy

from surrogate.ahead.hindcast import Hindcast
from surrogate.arrays import Floats, Indices, Mask
from surrogate.regimes import Surprise

# In days: the mean wait for a step or for a burst, and for one odd bin.
_WAIT, _WAIT_FOR_ODD = 3652.0, 730.0
# A step's factor is Gamma of this shape, with a mean of 1.
_STEP_SHAPE = 1.5
# A fall this many days old is as likely to be late reports as not, and one that deepens more so.
_LATE, _DEEPENING = 9.0, 6.0
_DEPTHS = np.array([0.5, 0.75, 0.95])
# Omori's power, and how far before the end of its first bin a burst began, over that bin's length.
_POWERS, _HEAD_STARTS = np.arange(0.6, 2.05, 0.1), np.array([0.25, 0.6, 1.1, 2.0])
_USUAL_POWER, _POWER_SD = 1.15, 0.3
# How far a real burst strays from that law: in its first bin, and in each later one.
_FIRST_MISFIT, _MISFIT = 0.7, 0.15
_MOST_BURSTS, _MOST_IN_TURN = 6, 3
# The variance of a bin's log rate that even a calm record has.
_WANDER = 0.002
# Sizes that could be anything are spread evenly over this many powers of e.
_ANY_SIZE = 8.0
_NOTABLE = 1.25
# What it takes to suspect one: its size, its nats against the plain rate before, and its chance.
_GREAT, _PLAIN, _SUSPECTED = 1.6, 15.0, 0.002
_STRATA, _SAMPLES = 40, 10


@dataclass(frozen=True, eq=False)
class Account:
    """The average over all that may have happened. What is left of the `chances` is for nothing.

    Attributes:
        chances, futures, spreads: (h,) for each account, and (h, f) its events in each step ahead,
            with the deviation of their logarithm.
        baseline, path: (k + f,) the events expected without the `surprises`, and with them.
        suspected: When the first may have begun. Weights that were learned from it can hide it.
    """

    chances: Floats
    futures: Floats
    spreads: Floats
    baseline: Floats
    path: Floats
    surprises: tuple[Surprise, ...] = ()
    suspected: float | None = None

    @classmethod
    def of(cls, past: Hindcast, *, steps: bool) -> "Account":
        """A surprise that is likelier than not becomes the background for a later one."""
        bins, first = len(past.found), 0
        path = np.append(past.expected, past.outlooks[-1, bins:])
        none = np.empty((0, len(path) - bins))
        account = cls(np.empty(0), none, none, path, path)
        for _ in range(_MOST_IN_TURN if steps else 0):
            rivals = _joined([find(past, first) for find in (_steps, _fadings, _bursts)])
            chances = softmax(np.append(0, rivals.log_odds))
            account = account._with(rivals, chances, past)
            first = int(rivals.onsets[chances[1:].argmax()]) + 1
            # What follows a fall cannot be judged while the fall itself is in doubt.
            if chances[0] > 0.5 or first >= bins or chances[1:] @ rivals.late > 0.1:
                break
            path, usual = account.path, account.path[:bins][::-1].cumsum()[::-1]
            past = replace(
                past, expected=path[:bins], usual=usual, outlooks=np.tile(path, (bins, 1))
            )
        return account

    def mean(self, calm: Floats) -> Floats:
        """(f,) events, given those of the calm forecast."""
        return np.asarray(max(1 - self.chances.sum(), 0) * calm + self.chances @ self.futures)

    def strata(self, calm: Floats) -> Floats:
        """(f, some): equally likely factors on that mean, rising. Two accounts stay two."""
        levels = (np.arange(_STRATA * _SAMPLES) + 0.5) / (_STRATA * _SAMPLES)
        chosen = np.searchsorted(self.chances.cumsum(), levels)
        # The golden ratio spreads each account's samples evenly over its own doubt.
        normals = ndtri((np.arange(1, len(levels) + 1) * (5**0.5 - 1) / 2) % 1)[:, None]
        spreads = np.vstack([self.spreads, 0 * calm])[chosen]
        samples = np.vstack([self.futures, calm])[chosen] * np.exp(
            spreads * (normals - spreads / 2)
        )
        strata = np.sort(samples.T).reshape(len(calm), _STRATA, -1).mean(axis=2) + 1e-300
        return np.asarray(strata / strata.mean(axis=1, keepdims=True))

    def _with(self, rivals: "_Rivals", chances: Floats, past: Hindcast) -> "Account":
        bins, calm, chances = len(past.found), float(chances[0]), chances[1:]
        real, late = chances * (1 - rivals.late), chances * rivals.late
        ahead, before = rivals.paths[:, bins:], past.outlooks[rivals.onsets, bins:]
        spreads = np.sqrt(np.log1p(rivals.variances / ahead**2))
        account = replace(
            self,
            chances=np.concatenate([calm * self.chances, real, late]),
            futures=np.vstack([self.futures, ahead, before]),
            spreads=np.vstack([self.spreads, spreads, 0 * spreads]),
        )
        best = int(chances.argmax())
        onset, after = rivals.onsets[best], np.arange(len(self.path)) >= rivals.onsets[best]
        factor = float(past.found[onset:].sum() / past.usual[onset])
        burst = chances @ rivals.bursts > chances.sum() / 2
        time, lateness = float(past.spans[onset, 0]), float(late.sum() / chances.sum())
        usual, count = past.usual[onset], past.found[onset:].sum()
        plain = (xlogy(count, factor) - count + usual) / (1 + past.dispersion)
        if self.suspected is None and plain > _PLAIN and chances.sum() > _SUSPECTED:
            account = replace(
                account, suspected=time if abs(np.log(factor + 1e-9)) > np.log(_GREAT) else None
            )
        if calm > 0.5:
            return account
        found = Surprise("burst" if burst else "step", time, factor, lateness)
        baseline = self.baseline
        if self.path is baseline:
            baseline = np.where(after, past.outlooks[onset], baseline)
        notable = abs(np.log(factor + 1e-9)) > np.log(_NOTABLE)
        return replace(
            account,
            baseline=baseline,
            path=np.where(after, rivals.paths[best], self.path),
            surprises=self.surprises + (found,) * bool(notable),
        )


@dataclass(frozen=True, eq=False)
class _Rivals:
    """h accounts, each with its log odds against none.

    Attributes:
        paths: (h, k + f) the events that each expects from its onset on.
        variances: (h, f) of those ahead.
    """

    onsets: Indices
    log_odds: Floats
    paths: Floats
    variances: Floats
    late: Floats
    bursts: Mask


def _joined(parts: list[_Rivals]) -> _Rivals:
    return _Rivals(
        *(np.concatenate(each) for each in zip(*(vars(p).values() for p in parts), strict=True))
    )


def _steps(past: Hindcast, first: int) -> _Rivals:
    bins, a = len(past.found), _STEP_SHAPE
    onsets = np.arange(first, bins)
    before, after = past.outlooks[onsets], np.arange(bins) >= onsets[:, None]
    trusted = after.astype(float)
    # The second round leaves out the odd bins.
    for _ in range(2):
        shape = a + trusted @ past.found / (1 + past.dispersion)
        factors = shape / (a + (trusted * before[:, :bins]).sum(axis=1) / (1 + past.dispersion))
        logs, usual = _likelihood(past, factors[:, None] * before[:, :bins])
        trusted = after * np.maximum(usual, 0.05)
    size = a * np.log(a * factors) - a * factors - gammaln(a) + np.log(2 * np.pi / shape) / 2
    lateness = _lateness(past, onsets) * (factors < 1)
    log_odds = (
        _gain(past, logs, after, factors[:, None] * before)
        + size
        + _log_prior(past, onsets)
        + np.log1p(lateness)
    )
    paths = factors[:, None] * before
    variances = paths[:, bins:] ** 2 / shape[:, None]
    return _Rivals(onsets, log_odds, paths, variances, lateness / (1 + lateness), onsets < 0)


def _fadings(past: Hindcast, first: int) -> _Rivals:
    """Falls that deepen steadily until now, as they do when each report takes its own time."""
    bins = len(past.found)
    onsets = np.repeat(np.arange(first, bins), len(_DEPTHS))
    starts, depths = past.spans[onsets, :1], np.resize(_DEPTHS, (len(onsets), 1))
    gone = np.clip((past.spans.mean(axis=1) - starts) / (past.now - starts), 0, 1)
    paths = past.outlooks[onsets] * (1 - depths * gone)
    logs, lateness = _likelihood(past, paths[:, :bins])[0], _DEEPENING * _lateness(past, onsets)
    log_odds = _gain(past, logs, np.arange(bins) >= onsets[:, None], paths) + _log_prior(
        past, onsets
    )
    log_odds += np.log1p(lateness) - np.log(_DEEPENING * len(_DEPTHS))
    variances = (0.3 * paths[:, bins:]) ** 2
    return _Rivals(onsets, log_odds, paths, variances, lateness / (1 + lateness), onsets < 0)


def _bursts(past: Hindcast, first: int) -> _Rivals:
    bins, spans = len(past.found), past.spans
    excess = (past.found - past.expected) / np.sqrt((past.expected + 1) * (1 + past.dispersion))
    rises = np.where(excess > 3, np.diff(np.sqrt(np.maximum(excess, 0)), prepend=0), 0)[first:]
    starts = [first + k for k in np.argsort(-rises)[:_MOST_BURSTS] if rises[k] > 0]
    onsets, head, power = np.reshape(list(product(starts, _HEAD_STARTS, _POWERS)), (-1, 3)).T
    onsets, power = onsets.astype(np.intp), power[:, None, None] + 1e-6
    head = (head * np.diff(spans)[onsets, 0])[:, None, None]
    since = spans - spans[onsets, 1, None, None] + head
    since = np.maximum(since, np.minimum(head / 2, past.day / 20))
    shapes = (np.diff(since ** (1 - power)) / (1 - power))[..., 0]
    after = np.arange(bins) >= onsets[:, None]
    shapes[:, :bins] *= after * (past.outlooks[onsets, :bins] > 1e-8)
    before, seen = past.outlooks[onsets], shapes[:, :bins]
    misfit = np.where(np.arange(bins) == onsets[:, None], _FIRST_MISFIT, _MISFIT)
    more = (past.found - before[:, :bins]) * after
    sizes = np.maximum(more.sum(axis=1), 1) / seen.sum(axis=1)
    for _ in range(5):
        added = sizes[:, None] * seen
        weights = seen / (
            (before[:, :bins] + added) * (1 + past.dispersion) + (misfit * added) ** 2
        )
        information = (weights * seen).sum(axis=1)
        sizes = np.maximum((weights * more).sum(axis=1) / information, sizes / 4)
    added, doubt = sizes[:, None] * shapes, np.minimum(1 / (information * sizes**2), 1)
    logs = _likelihood(past, (before + added)[:, :bins], (misfit * added[:, :bins]) ** 2)[0]
    powers = np.log(softmax(-(((_POWERS - _USUAL_POWER) / _POWER_SD) ** 2) / 2))
    log_odds = (
        _gain(past, logs, after, before + added)
        + _log_prior(past, onsets)
        + np.resize(powers, len(onsets))
    )
    log_odds += np.log(np.sqrt(2 * np.pi * doubt) / _ANY_SIZE / len(_HEAD_STARTS))
    variances = added[:, bins:] ** 2 * (doubt[:, None] + _MISFIT**2)
    return _Rivals(onsets, log_odds, before + added, variances, 0 * doubt, onsets >= 0)


def _likelihood(past: Hindcast, means: Floats, more: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """Each bin's log likelihood, with `more` variance; and the chance that it is not an odd one."""
    found, excess = past.found, past.dispersion + _WANDER * means + more / means + 1e-6
    size = means / excess
    logs = gammaln(found + size) - gammaln(size) - gammaln(found + 1)
    logs += found * np.log(excess) - (found + size) * np.log1p(excess)
    odd = np.clip(np.diff(past.spans[: len(found)])[:, 0] / past.day / _WAIT_FOR_ODD, 1e-4, 0.02)
    either = np.logaddexp(logs, np.log(odd / _ANY_SIZE / (found + 1)))
    return either, np.exp(logs - either)


def _gain(past: Hindcast, logs: Floats, after: Mask, paths: Floats) -> Floats:
    """With bursts, the likelihood hangs on how many bins are empty, so the totals must agree."""
    means, gains = paths[:, : len(past.found)], logs - _likelihood(past, past.expected)[0]
    plain = past.found * np.log(means / past.expected) - means + past.expected
    return np.asarray(
        np.minimum((gains * after).sum(1), (plain * after).sum(1) / (1 + past.dispersion))
    )


def _log_prior(past: Hindcast, onsets: Indices) -> Floats:
    return np.asarray(np.log(np.diff(past.spans)[onsets, 0] / past.day / _WAIT))


def _lateness(past: Hindcast, onsets: Indices) -> Floats:
    """The odds that a fall from each onset is of the reports alone."""
    # Records by the week or the month are often cut off within their last.
    last = len(past.found) - 1
    unit = np.where(onsets == last, max(past.day, (past.now - past.spans[last, 0]) / 2), past.day)
    return np.asarray(np.minimum((_LATE * unit / (past.now - past.spans[onsets, 0])) ** 2, 300))
