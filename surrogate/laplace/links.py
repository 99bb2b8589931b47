"""Links κ from the latent field g to a rate, as a multiple of the average rate seen.

They are those of Mei et al.'s Table 1, rescaled so that κ(0) = 1. One prior on g then means much
the same under all of them.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import inf, log, pi

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import chndtrix, expit, log_expit, ndtr, ndtri

from surrogate.arrays import Floats, Indices

# Keeps exp finite, and its square too, wherever a line search strays.
_LARGEST_EXPONENT = 200.0
_LOWEST_ROOT = 0.003
# Gauss-Hermite points and weights for a standard normal.
_QUADRATURE = np.column_stack(hermegauss(12)) / [1, (2 * pi) ** 0.5]


class Link(ABC):
    """A link, and the distribution of κ(g) for g ~ N(mean, sd²)."""

    # The limit on each term's standard deviation.
    largest_sd = inf

    @abstractmethod
    def rate(self, g: Floats) -> Floats:
        """κ(g)."""

    @abstractmethod
    def log_rate(self, g: Floats) -> Floats:
        """log κ(g)."""

    @abstractmethod
    def derivatives(self, g: Floats, events: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        """The first derivative of events · log κ(g) − exposure · κ(g), and minus the second."""

    def rate_and_slope(self, g: Floats) -> tuple[Floats, Floats]:
        """κ(g) and κ′(g)."""
        return self.rate(g), -self.derivatives(g, np.zeros_like(g), np.ones_like(g))[0]

    def moments(self, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of κ(g)."""
        centre = self.rate(mean)
        first, second = np.zeros_like(mean), np.zeros_like(mean)
        for z, weight in _QUADRATURE:
            deviation = self.rate(mean + z * sd) - centre
            first += weight * deviation
            second += weight * deviation**2
        return centre + first, np.sqrt(np.maximum(second - first**2, 0))

    def quantile(self, mean: Floats, sd: Floats, q: float) -> Floats:
        return self.rate(mean + ndtri(q) * sd)


class Exponential(Link):
    """κ = exp(g)."""

    # Ties ask for an ever taller spike, and would leave the rest of the map to a vast variance.
    largest_sd = 3.0

    def rate(self, g: Floats) -> Floats:
        return np.exp(np.clip(g, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))

    def log_rate(self, g: Floats) -> Floats:
        return g

    def derivatives(self, g: Floats, events: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        expected = exposure * self.rate(g)
        return events - expected, expected

    def rate_and_slope(self, g: Floats) -> tuple[Floats, Floats]:
        rate = self.rate(g)
        return rate, rate

    def moments(self, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
        variance = np.minimum(sd**2, _LARGEST_EXPONENT)
        first = self.rate(mean + variance / 2)
        return first, first * np.sqrt(np.expm1(variance))


@dataclass(frozen=True)
class Tapered(Exponential):
    """κ = exp(g) up to the `ceiling`, and straight on from there.

    The ceiling lies above every rate that was seen, so a fit needs only the exponential. Elsewhere
    it keeps a large variance from turning into a vast mean.
    """

    ceiling: float

    def rate(self, g: Floats) -> Floats:
        below = np.minimum(g, self.ceiling)
        return np.asarray(super().rate(below) * (1 + (g - below)))

    def moments(self, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
        first, spread = super().moments(np.minimum(mean, self.ceiling), sd)
        high = mean + sd * (2 * sd + 3) > self.ceiling
        s = np.maximum(sd[high], 1e-9)
        z = (mean[high] - self.ceiling) / s
        above, density, line = ndtr(z), np.exp(-(z**2) / 2) / (2 * pi) ** 0.5, 1 + s * z
        one, two = (
            np.exp(np.minimum(k * s * z + (k * s) ** 2 / 2, 700)) * ndtr(-z - k * s) for k in (1, 2)
        )
        one += line * above + s * density
        two += (line**2 + s**2) * above + (line + 1) * s * density
        first[high] = np.exp(self.ceiling) * one
        spread[high] = np.exp(self.ceiling) * np.sqrt(np.maximum(two - one**2, 0))
        return first, spread


@dataclass(frozen=True)
class Quadratic(Link):
    """κ = h², h = centre + g/2. Of its modes, the one with h > 0 at every event is taken."""

    centre: float = 1.0

    def rate(self, g: Floats) -> Floats:
        return (self.centre + g / 2) ** 2

    def log_rate(self, g: Floats) -> Floats:
        safe, below = self._split(g)
        return np.asarray(2 * np.log(safe) + 2 * below - below**2)

    def derivatives(self, g: Floats, events: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        safe, below = self._split(g)
        first = events * (1 - below) / safe - exposure * (self.centre + g / 2)
        return first, (events / safe**2 + exposure) / 2

    def _split(self, g: Floats) -> tuple[Floats, Floats]:
        """h kept above a floor, and its relative distance below it.

        There log h continues as a parabola: a wall that Newton's method can see from both sides.
        """
        h = self.centre + g / 2
        safe = np.maximum(h, _LOWEST_ROOT)
        return safe, h / safe - 1

    def moments(self, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
        square, variance = self.rate(mean), sd**2 / 4
        return square + variance, np.sqrt(4 * square * variance + 2 * variance**2)

    def quantile(self, mean: Floats, sd: Floats, q: float) -> Floats:
        # |h| is a folded normal. Past 8 standard deviations from zero, the fold has no effect.
        distances = np.linspace(0, 8**0.5, 257) ** 2
        excess = np.sqrt(chndtrix(q, 1, distances**2)) - distances
        size, spread = np.abs(self.centre + mean / 2), np.maximum(sd / 2, 1e-150)
        return np.square(size + spread * np.interp(size / spread, distances, excess))


class Softplus(Link):
    """κ = log₂(1 + 4ᵍ)."""

    def rate(self, g: Floats) -> Floats:
        return np.divide(np.logaddexp(0, self._exponent(g)), log(2), dtype=np.float64)

    def log_rate(self, g: Floats) -> Floats:
        return np.log(self.rate(g))

    def derivatives(self, g: Floats, events: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        rate, share = self.rate(g), expit(self._exponent(g))
        slope, bend = 2 * share, 2 * log(4) * share * (1 - share)
        log_bend = np.maximum((slope / rate) ** 2 - bend / rate, 0)
        return (events / rate - exposure) * slope, events * log_bend + exposure * bend

    @staticmethod
    def _exponent(g: Floats) -> Floats:
        return np.maximum(g * log(4), -_LARGEST_EXPONENT)


@dataclass(frozen=True)
class Sigmoid(Link):
    """κ = upper · σ(g − log(upper − 1)), with upper > 1."""

    upper: float
    largest_sd = Exponential.largest_sd

    def rate(self, g: Floats) -> Floats:
        return self.upper * expit(self._logit(g))

    def log_rate(self, g: Floats) -> Floats:
        return log(self.upper) + log_expit(self._logit(g))

    def derivatives(self, g: Floats, events: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        """The likelihood is not concave, so Fisher's information stands for the second."""
        expected, room = exposure * self.rate(g), expit(-self._logit(g))
        return (events - expected) * room, expected * room**2

    def _logit(self, g: Floats) -> Floats:
        return np.maximum(g - log(self.upper - 1), -_LARGEST_EXPONENT)


@dataclass(frozen=True, eq=False)
class Blurred(Link):
    """A link whose rate, at the given nodes, is its mean over normal noise of that `sd` in g."""

    link: Link
    nodes: Indices
    sd: Floats

    def rate(self, g: Floats) -> Floats:
        rate, centre = self.link.rate(g), g[self.nodes]
        rate[self.nodes] = sum(w * self.link.rate(centre + z * self.sd) for z, w in _QUADRATURE)
        return rate

    def log_rate(self, g: Floats) -> Floats:
        return self.link.log_rate(g)

    def derivatives(self, g: Floats, events: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        first, second = self.link.derivatives(g, events, np.zeros_like(g))
        centre, watched = g[self.nodes], exposure[self.nodes]
        for z, w in _QUADRATURE:
            parts = self.link.derivatives(centre + z * self.sd, 0 * watched, w * watched)
            first[self.nodes] += parts[0]
            second[self.nodes] += parts[1]
        return first, second
