"""Algorithm 2 of Mei, Imani and Lan (2024), under the quadratic link. Numbers are the paper's.

| symbol | name here | meaning |
|---|---|---|
| S | | the part of the domain that was watched |
| tᵢ, cᵢ | `counts` | the distinct events, and how many fell at each: 1 but for ties |
| xⱼ, Δⱼ | `volumes` | the grid's nodes, and the volume of S that each stands for |
| h = g | | the Gaussian process, of mean 0. The rate is λ = κ(g) = h² |
| k | | its kernel. Features f give k(t, t′) = f(t)·f(t′) (eq. 10) |
| η, φ | `eigenvalues` | the eigenvalues and eigenfunctions of k on S (eq. 19) |
| ψ = √η φ | `psi` | so that k = Σ ψψ′ |
| γ | `GAMMA` | the weight of the penalty |
| k̃ | | the changed kernel, Σ η/(η + γ) φφ′ (Lemma 2) |
| α | `alpha` | the dual coefficients: ĥ = Σ αᵢ k̃(tᵢ, ·) (Theorem 1) |
| A | `precision` | minus the Hessian of the log posterior at ĥ (Lemma 1) |
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve, solve_triangular

from surrogate.arrays import Floats

# At ½ the penalty γ‖h‖² of eq. 7 is the Gaussian prior of eq. 30, so both theorems have one model.
GAMMA = 0.5
_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Estimate:
    """h(t) = f(t)·w, where w is normal with this `mean` and the covariance `root` `root`ᵀ."""

    mean: Floats
    root: Floats
    log_evidence: float
    converged: bool


def estimate(at_events: Floats, counts: Floats, at_nodes: Floats, volumes: Floats) -> Estimate:
    """From the (n, r) features at the events, and the (m, r) features at the nodes in S."""
    # Eq. 11. It gives every node the volume 1/m, which holds only if S is all of a unit cube.
    eigenvalues, rotation = np.linalg.eigh(at_nodes.T @ (volumes[:, None] * at_nodes))
    psi = at_events @ rotation

    # Lemmas 2 and 3: ∫h² + γ‖h‖² is the norm of k̃, whose matrix at the events is BBᵀ (eq. 12).
    shrinkage = 1 / (np.maximum(eigenvalues, 0) + GAMMA)
    changed = psi * np.sqrt(shrinkage)

    # Theorem 1: ĥ = Σᵢ αᵢ k̃(tᵢ, ·), here as weights on the ψ.
    alpha, converged = dual_coefficients(changed, counts)
    weights = shrinkage * (psi.T @ alpha)
    h = psi @ weights

    # Theorem 2, with κ = h². The prior gives 2γ, and the integral κ̈Δ = 2Δ, which sums to 2η.
    # An event gives (κ̇² − κ̈κ)/κ² = 2/h². Eq. 9 prints κ̈²Δ, which is not a second derivative.
    precision = np.diag(2 / shrinkage) + psi.T @ (2 * (counts / h**2)[:, None] * psi)
    lower = cholesky(precision, lower=True)

    # Lemma 1, eq. 3: log f(ĥ) − ½ log|A|, where −log f is the J of eq. 8.
    objective = -counts @ np.log(h**2) + alpha @ h
    return Estimate(
        mean=rotation @ weights,
        root=solve_triangular(lower, rotation.T, lower=True).T,
        log_evidence=float(-objective - np.log(np.diag(lower)).sum()),
        converged=converged,
    )


def dual_coefficients(changed: Floats, counts: Floats) -> tuple[Floats, bool]:
    """The α that minimises eq. 8 with ĥ > 0 at every event, and whether it was reached.

    The gradient of eq. 8 vanishes where αᵢ ĥ(tᵢ) = cᵢ. So does that of ½ αᵀK̃α − Σ cᵢ log αᵢ,
    which is convex. Newton's method on that replaces lines 4 to 8 of Algorithm 2, whose gradient
    descent from a random start stops at any of the modes that differ in ĥ's signs.
    """
    if not len(counts):
        return counts, True

    def loss(alpha: Floats) -> float:
        return float(np.square(alpha @ changed).sum() / 2 - counts @ np.log(alpha))

    alpha = counts * np.sqrt(counts.sum()) / np.linalg.norm(counts @ changed)
    for _ in range(_MOST_STEPS):
        gradient = changed @ (alpha @ changed) - counts / alpha
        if np.abs(gradient * alpha / counts).max() < 1e-5:
            return alpha, True
        # The Hessian is K̃ plus a diagonal, so Woodbury's identity leaves r equations, not n.
        inverse = alpha**2 / counts
        scaled = inverse[:, None] * changed
        small = np.eye(changed.shape[1]) + changed.T @ scaled
        step = inverse * gradient - scaled @ solve(small, gradient @ scaled, assume_a="pos")
        step *= 0.9 / max((step / alpha).max(), 0.9)
        while loss(alpha - step) > loss(alpha) + 1e-12 * counts.sum():
            step /= 2
        alpha = alpha - step
    return alpha, False
