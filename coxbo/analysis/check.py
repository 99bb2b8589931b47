"""The model, checked against the record: plain counts beside those that it expects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betainc, ndtri

from coxbo.domain.labels import Labels
from coxbo.quantities import capital, counted, number
from coxbo.study.predictive import count_limits, negative_binomials
from surrogate.arrays import Floats, Mask

# How often a model that is right is said to disagree, over all of an answer's comparisons.
_FALSE_ALARMS = 0.01
_MOST_TOLD, _BURST_YEARS = 2, 5
BY_REGION, BY_SEASON, LATELY = "region", "time of year", "last weeks"


@dataclass(frozen=True, kw_only=True, eq=False)
class Residuals:
    """One span's counts: (tracts,) of them if `regional`, or else the whole area's one.

    Attributes:
        title, when: The span, as a heading and within a sentence.
        doubt: The variance of the log of each expected count.
        companions: Those that each event has in a burst.
        years: How many the counts are summed over. They are shown as an average.
        excused: Where the answer already tells why the two differ.
    """

    by: str
    title: str
    when: str
    regional: bool
    found: Floats
    expected: Floats
    doubt: Floats
    companions: Floats
    years: int = 1
    excused: Mask | bool = False

    def with_scatter(self, found: Floats, expected: Floats) -> "Residuals":
        """Allowing for how the (n, years) counts differ, so that one outbreak is no season."""
        years, totals = found.shape[1], np.maximum(expected.sum(axis=1), 1e-12)
        left = found - expected * (found.sum(axis=1) / totals)[:, None]
        least = np.maximum(np.minimum(totals, found.sum(axis=1)), 1)
        own = np.maximum((left**2).sum(axis=1) * years / max(years - 1, 1) / least - 1, 0)
        # The model's bursts are of all places and seasons, so many years' own say more.
        blend = own + (self.companions - own) * _BURST_YEARS / (_BURST_YEARS + years - 1)
        return replace(self, companions=np.maximum(own, blend))

    @cached_property
    def tails(self) -> Floats:
        """(2, n): the chances of so few or fewer, and of so many or more."""
        size, p = negative_binomials(np.maximum(self.expected, 1e-12), self._excess)
        more = np.where(self.found > 0, betainc(np.maximum(self.found, 1), size, 1 - p), 1)
        return np.array([betainc(size, self.found + 1, p), more])

    @property
    def scores(self) -> Floats:
        """How far each count lies above the model's, as a normal score of at most 8."""
        return np.asarray(ndtri(np.clip((1 + self.tails[0] - self.tails[1]) / 2, 1e-15, 1 - 1e-15)))

    @property
    def limits(self) -> Floats:
        """(2, n): those within which the count would lie nine times in ten."""
        return count_limits(self.expected[:, None], self._excess[:, None]).astype(float)

    @property
    def _excess(self) -> Floats:
        return np.asarray(self.companions + self.expected * np.expm1(self.doubt))


@dataclass(frozen=True, eq=False)
class Check:
    parts: Sequence[Residuals]
    labels: Labels
    noun: str

    def beyond_chance(self, part: Residuals) -> Mask:
        comparisons = sum(len(each.found) for each in self.parts)
        rare = part.tails.min(axis=0) < _FALSE_ALARMS / 2 / comparisons
        return np.asarray(rare & np.logical_not(part.excused))

    @cached_property
    def disagreements(self) -> list[tuple[Residuals, int]]:
        """The whole area's first, and then the least likely."""
        found = [(p, int(i)) for p in self.parts for i in np.flatnonzero(self.beyond_chance(p))]
        return sorted(found, key=lambda pair: (pair[0].regional, pair[0].tails[:, pair[1]].min()))

    @property
    def warnings(self) -> tuple[str, ...]:
        if not self.disagreements:
            return ()
        told = [self._told(*each) for each in self.disagreements[:_MOST_TOLD]]
        more = len(self.disagreements) - len(told)
        rest = f" So it is for {counted(more, 'more count')}." * bool(more)
        return (
            f"The model and the record disagree beyond chance. {' '.join(told)}{rest} Weigh the "
            "plain counts there.",
        )

    def to_list(self) -> list[dict[str, Any]]:
        return [
            {
                "by": part.by,
                "span": part.title,
                "region": self.labels.names[index] if part.regional else None,
                "found": float(part.found[index] / part.years),
                "expected": float(part.expected[index] / part.years),
            }
            for part, index in self.disagreements
        ]

    def _told(self, part: Residuals, index: int) -> str:
        place = capital(self.labels.tract(index)) if part.regional else "The whole area"
        found, expected = (number(n[index] / part.years, 2) for n in (part.found, part.expected))
        return f"{place} had {found} {self.noun} {part.when}, where the model has {expected}."
