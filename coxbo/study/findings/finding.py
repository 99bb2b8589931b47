"""What a finding is, and what it is made from."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from acquisitions.candidates import cell_draws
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


class Mark(Validated):
    """A place and time that a finding names. What does not apply is None."""

    time: float | datetime | None = None
    lon: float | None = None
    lat: float | None = None


class Finding(Mark):
    """The peak, the centre of the busiest or quietest region, or the change.

    Attributes:
        weak: Whether the evidence is too thin to rely on. The text says so too.
        earliest, latest: A 90% interval for the time of a peak or change, or a region's window.
        radius: A peak is 90% likely to lie within this of the place, in km or the data's units.
        others: Lesser peaks, highest first.
        chance: That the region named is the worst.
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
        return cell_draws(self.posterior, self.domain.scaling.lattice, self.rng)

    def completed(self, regions: Regions, draws: int) -> Floats:
        """(draws, r): counts that hidden regions might turn out to hold."""
        means = self.posterior.rough_count_draws(regions, draws, self.rng)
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
