"""Learning each term's standard deviation from the evidence, by Fisher scoring on its logarithm.

With w = v / sd and R = I − Cov(w), the log evidence has the gradient ‖wₐ‖² − tr Rₐₐ in log sdₐ,
which is zero at MacKay's fixed point, and the expected information 2‖Rₐᵦ‖².
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from surrogate.arrays import Floats, Mask
from surrogate.laplace.prior import Prior
from surrogate.laplace.solving.covariance import Covariance

# The factor by which one step may change a variance.
_MOST_CHANGE = 8.0


@dataclass(frozen=True, eq=False)
class ScaleEvidence:
    """The gradient and information of the log posterior of the log standard deviations."""

    gradient: Floats
    information: Floats

    @classmethod
    def at(
        cls, prior: Prior, sds: Floats, coefficients: Floats, covariance: Covariance
    ) -> "ScaleEvidence":
        spans = prior.spans
        sizes = np.array([span.stop - span.start for span in spans])
        kept = np.add.reduceat(np.diag(covariance.matrix), prior.starts) / sds**2
        used = np.add.reduceat(coefficients**2, prior.starts) / sds**2
        information = np.diag(2 * (sizes - 2 * kept))
        for a, b in combinations_with_replacement(range(len(sds)), 2):
            block = covariance.matrix[spans[a], spans[b]]
            information[a, b] += 2 * np.einsum("ij,ij->", block, block) / (sds[a] * sds[b]) ** 2
            information[b, a] = information[a, b]
        firmness, ratio = np.array([term.firmness for term in prior.terms]), sds / prior.usual_sds
        gradient = used - (sizes - kept) + firmness * (1 - ratio)
        return cls(gradient, information + np.diag(firmness * np.maximum(ratio, 0.5)))

    def holding(self, at_limit: Mask) -> "ScaleEvidence":
        """With the standard deviations that press against their upper limit held still."""
        free = ~(at_limit & (self.gradient > 0))
        information = self.information * np.outer(free, free) + np.diag(1e12 * ~free)
        return ScaleEvidence(self.gradient * free, information)

    @property
    def step(self) -> Floats:
        return np.asarray(np.linalg.solve(self.information, self.gradient), np.float64)

    @property
    def gain(self) -> float:
        """About how many nats better the best standard deviations are."""
        return float(self.gradient @ self.step) / 2

    def doubt(
        self, prior: Prior, sds: Floats, coefficients: Floats, covariance: Covariance
    ) -> Floats:
        """(p, terms): D, where DDᵀ is what not knowing the sds adds to the covariance.

        That is the mode's derivative in them, carried through their own covariance.
        """
        derivative = np.empty((len(coefficients), len(sds)))
        for term, (span, sd) in enumerate(zip(prior.spans, sds, strict=True)):
            derivative[:, term] = covariance.matrix[:, span] @ coefficients[span] * (2 / sd**2)
        return np.asarray(derivative @ np.linalg.cholesky(np.linalg.inv(self.information)))


class Stepper:
    """Steps in the log standard deviations, shortened for any that swings back and forth.

    The curvature lags a round behind them, which makes full steps overshoot on sparse events.
    """

    def __init__(self, terms: int, largest: float) -> None:
        self._pace, self._last, self._largest = np.ones(terms), np.zeros(terms), largest

    def moved(self, sds: Floats, evidence: ScaleEvidence) -> Floats:
        # Taken in the variance, a step reaches a term that is not needed at all much sooner.
        full = np.log(np.clip(1 + 2 * evidence.step, 1 / _MOST_CHANGE, _MOST_CHANGE)) / 2
        self._pace = np.minimum(self._pace * np.where(full * self._last < 0, 0.5, 1.25), 1)
        self._last = full
        return np.asarray(np.minimum(sds * np.exp(self._pace * full), self._largest))
