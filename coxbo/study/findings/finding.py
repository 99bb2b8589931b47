"""What a finding is, and what it is made from."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from acquisitions.candidates import DRAWS
from coxbo.domain.domain import Domain
from coxbo.quantities import number
from coxbo.study.canvas import Canvas, Surface
from coxbo.study.evidence.observed import Observed
from coxbo.study.outlook import dispersion
from coxbo.study.predictive import negative_binomials
from coxbo.study.settings import Strategy, Validated
from surrogate.arrays import Floats
from surrogate.posterior import Posterior
from surrogate.regions import Regions

# Dates that span more than this share of the period say nothing.
UNDATED = 0.6
# The usual number of draws would leave a chance uncertain by three or four points.
_MOST_DRAWS, _MOST_VALUES = 1000, 2_000_000


class Mark(Validated):
    """A place and time that a finding names. What does not apply is None."""

    time: float | datetime | None = None
    lon: float | None = None
    lat: float | None = None


class Contender(Mark):
    """A place or time that could be the answer, with the chance that it is."""

    name: str
    chance: float


class Finding(Mark):
    """The peak, the centre of the busiest or quietest region, or the change.

    Attributes:
        weak: Whether the evidence is too thin to rely on. The text says so too.
        earliest, latest: A 90% interval for the time of a peak or change, or a region's window.
        radius: A peak is 90% likely to lie within this of the place, in km or the data's units.
        others: Lesser peaks or rival districts, in order.
        chance: That what is named is the right answer.
        contenders: That answer, and then its likeliest rivals.
        enough: Whether more looks for the worst region would cost more than they could gain.
    """

    text: str
    weak: bool = False
    earliest: float | datetime | None = None
    latest: float | datetime | None = None
    radius: float | None = None
    others: tuple[Mark, ...] = ()
    chance: float | None = None
    enough: bool | None = None
    contenders: tuple[Contender, ...] = ()


# A finding, and each tract's chance of holding the answer, if that is a place.
Found = tuple[Finding, Floats | None]


@dataclass(frozen=True, eq=False)
class FindingContext:
    """One step's evidence, and the costs of the regions on offer, if they have any."""

    observed: Observed
    posterior: Posterior
    canvas: Canvas
    surface: Surface
    strategy: Strategy
    rng: np.random.Generator
    costs: Floats | None = None

    @property
    def domain(self) -> Domain:
        return self.observed.domain

    @cached_property
    def cell_draws(self) -> Floats:
        """(draws, cells): joint draws of Λ."""
        cells = self.domain.scaling.lattice.cells
        draws = int(np.clip(_MOST_VALUES // len(cells), DRAWS, _MOST_DRAWS))
        return np.maximum(self.posterior.rough_count_draws(cells, draws, self.rng), 1e-300)

    def completed(self, regions: Regions, means: Floats) -> Floats:
        """(draws, r): counts that the regions might turn out to hold, given draws of their Λ."""
        spread = self.posterior.unresolved
        means = means * self.rng.lognormal(-spread / 2, spread**0.5, means.shape)
        phi = dispersion(self.posterior, self.observed, regions)
        return np.asarray(
            self.rng.negative_binomial(*negative_binomials(means.clip(1e-9, 1e12), phi)), float
        )

    @cached_property
    def weights(self) -> Floats:
        """Each point of the canvas's share of the domain."""
        weights = self.canvas.inside[:, :, None] * np.diff(self.canvas.t_edges)
        return np.asarray(weights / weights.sum())

    @cached_property
    def average_rate(self) -> float:
        return float(np.nansum(self.weights * self.surface.median))

    @property
    def doubt(self) -> float:
        """The chance of being mere noise that an extreme may have: 5%, shared among the regions."""
        return 0.05 / (50 if self.observed.history else min(len(self.observed.found), 50))

    def rate_number(self, rate: float) -> str:
        """In the domain's readable unit."""
        return number(float(rate) * self.domain.labels.readable_unit[0], 2)

    def rate_text(self, low: float, median: float, high: float) -> str:
        """Such as "2.1 (1.4 to 3) events per day"."""
        middle, lower, upper = map(self.rate_number, (median, low, high))
        return f"{middle} ({lower} to {upper}) events {self.domain.labels.readable_unit[1]}"
