"""Each district's own level: a factor exp(e) on its rate, which no smooth term can give.

e is Student's t, so a few districts may be far from what their surroundings suggest, as an airport
is. That is a normal whose variance differs by district. Given the field and those variances, each e
has a closed form, so the levels drop out of the likelihood and add no features to it.

Covariates that are given by district are the mean of e, so they stop exactly at its borders.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import softmax, wrightomega

from surrogate.arrays import Floats, Indices
from surrogate.laplace.features import Features
from surrogate.laplace.layers import DistrictLayer
from surrogate.laplace.likelihood import Curvature, Likelihood
from surrogate.laplace.sums import Sums
from surrogate.model.terms import Districts

_FREEDOM = 4
# The variances that one district may have, and the sizes that the term may have.
_VARIANCES = np.geomspace(0.01, 8, 21) ** 2
_SIZES = np.geomspace(0.02, 2.5, 22)
# The most that the field in a district is taken to owe to that district's own count.
_MOST_OWN = 0.95


@dataclass(frozen=True, eq=False)
class Beliefs:
    """
    Attributes:
        variances: (districts,) of e before its count is seen, but given how far out that is.
        shifts: (districts,) the log of a level's mean factor, less e and the covariates' part.
        usual: The variance of e where there has been no look.
        slopes, covariance: Of the covariates' coefficients.
    """

    variances: Floats
    shifts: Floats
    usual: float
    slopes: Floats
    covariance: Floats

    @classmethod
    def before(cls, layer: DistrictLayer) -> "Beliefs":
        count, usual = len(layer.covariates), layer.term.size**2
        slopes = layer.means, np.diag(layer.sds**2)
        return cls(np.full(count, usual), np.zeros(count), usual, *slopes)


@dataclass(frozen=True, eq=False)
class Solved:
    """(k,) each: e; the mean factor; the events then expected; e's variance given the field."""

    logs: Floats
    factors: Floats
    expected: Floats
    doubt: Floats

    @property
    def grip(self) -> Floats:
        """The share of a change in the field there that the level takes back."""
        return self.doubt * self.expected


@dataclass(frozen=True, eq=False)
class Levels:
    """Those of the k `districts` that were watched. Events are multiplied by the trust.

    Attributes:
        exposure, placed_exposure: Of each district: in all, and where its events were placed.
        found, placed: (k,) the same for its events.
        of_counts: (counts,) each one's row of `districts`, or k if it spans several.
    """

    layer: DistrictLayer
    districts: Indices
    exposure: Sums
    placed_exposure: Sums
    found: Floats
    placed: Floats
    of_counts: Indices
    beliefs: Beliefs

    def solved(self, expected: Floats) -> Solved:
        """Given what the field alone expects in each district."""
        variances, shifts = self._variances, self.beliefs.shifts[self.districts] + self._explained
        logs = np.log(np.maximum(expected, 1e-300))
        mode = _mode(self.found, logs + shifts, variances)
        factors = np.log(mode) - logs
        return Solved(factors - shifts, np.exp(factors), mode, variances / (1 + variances * mode))

    def relearned(self, rate: Floats, slope: Floats, features: Features, root: Floats) -> "Levels":
        """With the variances that best predict each district's count from all the others.

        `root` is that of the coefficients' covariance.
        """
        expected = np.maximum(self.exposure.integrate(rate), 1e-300)
        now, loadings = self.solved(expected), self.loadings(features, slope, root, expected)
        field = np.einsum("ij,ij->i", loadings, loadings).astype(float)
        # As in expectation propagation, the field is first made to forget the count.
        own = np.minimum(field * now.grip / self._variances, _MOST_OWN)
        apart = field / (1 - own)
        centre = np.log(expected) + self._explained - field / 2 - apart * now.logs / self._variances
        chances, usual = _variance_chances(self.layer.term, self.found, centre, apart)
        # One variance stands for the mixture: that which shrinks the count as far.
        noise = apart + 1 / (np.maximum(self.found, np.exp(np.minimum(centre, 50))) + 1e-9)
        kept = (chances * _VARIANCES / (_VARIANCES + noise[:, None])).sum(axis=1)
        variances, shifts = np.full(len(self.beliefs.shifts), usual), 0 * self.beliefs.shifts
        variances[self.districts] = noise * kept / (1 - kept)
        shifts[self.districts] = now.doubt / 2 - now.grip * (1 - now.grip / 2) * field
        return replace(
            self, beliefs=Beliefs(variances, shifts, usual, *self._slopes(now, loadings))
        )

    def loadings(self, features: Features, slope: Floats, root: Floats, expected: Floats) -> Floats:
        """(k, normals): those of the logarithm of what the field expects in each district."""
        shares = self.exposure.weights.multiply(1 / expected[:, None]).astype(np.float32)
        strands = self.exposure.strands(features, slope).astype(np.float32)
        if len(expected) > len(strands):
            return np.asarray(shares @ (strands @ root.astype(np.float32)))
        return np.asarray((shares @ strands) @ root.astype(np.float32))

    def moved_from(self, other: "Levels") -> float:
        """The largest change in the logarithm of a variance, or in a slope over its deviation."""
        slopes = (self.beliefs.slopes - other.beliefs.slopes) / np.diag(
            self.beliefs.covariance
        ) ** 0.5
        changes = np.append(np.log(self._variances / other._variances), 4 * slopes)
        return float(np.abs(changes).max(initial=0))

    def _slopes(self, now: Solved, loadings: Floats) -> tuple[Floats, Floats]:
        """A Newton step that allows for what the field and the levels would then give up."""
        values, slopes = self.layer.covariates[self.districts], self.beliefs.slopes
        weighted = values * (now.grip / self._variances)[:, None]
        through_field, prior = weighted.T @ loadings, np.diag(self.layer.sds**-2)
        sizes, axes = np.linalg.eigh(weighted.T @ values - through_field @ through_field.T)
        covariance = np.linalg.inv(axes * np.abs(sizes) @ axes.T + prior)
        pull = values.T @ (now.logs / self._variances) - prior @ (slopes - self.layer.means)
        return slopes + covariance @ pull, covariance

    @cached_property
    def _explained(self) -> Floats:
        return self.layer.covariates[self.districts] @ self.beliefs.slopes

    @cached_property
    def _variances(self) -> Floats:
        return self.beliefs.variances[self.districts]


@dataclass(frozen=True, eq=False, kw_only=True)
class LevelledLikelihood(Likelihood):
    """With each level at its best for the field in question."""

    levels: Levels

    def value(self, g: Floats) -> float:
        levels, (given, solved) = self.levels, self._given_levels(self.link.rate(g))
        prior = solved.logs**2 / levels.beliefs.variances[levels.districts] / 2
        return given.value(g) + float(levels.placed @ solved.logs - prior.sum())

    def derivatives(self, g: Floats) -> tuple[Floats, Curvature]:
        rate, slope = self.link.rate_and_slope(g)
        given, solved = self._given_levels(rate)
        gradient, curvature = given.derivatives(g)
        diagonal = curvature.diagonal
        if slope is not rate:
            diagonal = np.maximum(diagonal, given.fisher(rate, slope))
        levels = self.levels.exposure, slope, solved.factors * np.sqrt(solved.doubt)
        return gradient, replace(curvature, diagonal=diagonal, levels=levels)

    def _given_levels(self, rate: Floats) -> tuple[Likelihood, Solved]:
        levels, counts = self.levels, self.counts
        solved = levels.solved(levels.exposure.integrate(rate))
        if counts:
            counts = counts.scaled(np.append(solved.factors, 1)[levels.of_counts])
        exposure = levels.placed_exposure.spread(solved.factors)
        return Likelihood(self.link, self.events, exposure, self.sites, counts), solved


def _mode(found: Floats, log_expected: Floats, variance: Floats) -> Floats:
    """The likeliest mean of a Poisson count, whose logarithm is normal about `log_expected`."""
    omega = wrightomega(np.log(variance) + log_expected + found * variance)
    return np.asarray(np.maximum(omega / variance, 1e-300))


def _log_evidence(found: Floats, centre: Floats, doubt: Floats) -> Floats:
    """(k, variances), up to a constant for each count, by quadrature about the mode.

    Laplace's method would be out by a little for each empty district, and there may be thousands.
    """
    found, centre, total = found[:, None], centre[:, None], doubt[:, None] + _VARIANCES
    mode = _mode(found, centre, total)
    moved, spread = np.log(mode) - centre, np.sqrt(total / (1 + total * mode))
    area = np.zeros_like(mode)
    for z, weight in zip(*hermegauss(9), strict=True):
        step = z * spread
        area += weight * np.exp(-mode * (np.expm1(step) - step - step**2 / 2))
    peak = found * moved - mode - moved**2 / total / 2
    return np.asarray(peak + np.log(area * spread / np.sqrt(total)))


def _variance_chances(
    term: Districts, found: Floats, centre: Floats, doubt: Floats
) -> tuple[Floats, float]:
    """(k, variances), for counts whose log mean has that centre and doubt before their own level.

    Also the mean variance of a district that has no count.
    """
    likelihood = softmax(_log_evidence(found, centre, doubt), axis=1) + 1e-300
    # Student's t mixes normals whose variances are inverse Gamma. Its size is its deviation.
    ratios = _VARIANCES / _SIZES[:, None] ** 2
    mixtures = softmax(-_FREEDOM / 2 * np.log(ratios) - (_FREEDOM / 2 - 1) / ratios, axis=1)
    by_size, relative = likelihood @ mixtures.T + 1e-300, _SIZES / term.size
    sizes = softmax(np.log(by_size).sum(axis=0) + term.firmness * (np.log(relative) - relative))
    return likelihood * ((sizes / by_size) @ mixtures), float(sizes @ _SIZES**2)
