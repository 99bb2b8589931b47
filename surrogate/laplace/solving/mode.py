"""The coefficients that maximise the posterior, by Newton's method (Mei et al., Lemma 1)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from surrogate.arrays import Floats
from surrogate.laplace.features import Features
from surrogate.laplace.likelihood import Curvature, Likelihood

_NEWTON_STEPS = 60
_CONJUGATE_STEPS = 60


@dataclass(frozen=True, eq=False)
class Mode:
    """Coefficients v, the field Φv, and the likelihood's curvature there."""

    coefficients: Floats
    field: Floats
    curvature: Curvature
    converged: bool


@dataclass(frozen=True, eq=False)
class Objective:
    """log p(data | g = Φv + offset) − ½ Σ ((v − means) / sds)²."""

    likelihood: Likelihood
    features: Features
    sds: Floats
    offset: Floats | float = 0.0
    means: Floats | float = 0.0

    def value(self, coefficients: Floats, field: Floats) -> float:
        whitened = (coefficients - self.means) / self.sds
        return self.likelihood.value(field + self.offset) - float(whitened @ whitened) / 2

    def derivatives(self, coefficients: Floats, field: Floats) -> tuple[Floats, Curvature]:
        gradient, curvature = self.likelihood.derivatives(field + self.offset)
        pull = (coefficients - self.means) / self.sds**2
        return self.features.project(gradient) - pull, curvature

    def hessian_times(self, curvature: Curvature, direction: Floats) -> Floats:
        """Minus the Hessian, times a direction."""
        bent = curvature.times(self.features.field(direction))
        return self.features.project(bent) + direction / self.sds**2


def find_mode(
    objective: Objective,
    start: Floats,
    precondition: Callable[[Floats], Floats],
    tolerance: float = 1e-3,
) -> Mode:
    """Climb until about `tolerance` nats are left to gain.

    Each step is solved by conjugate gradients, so no Hessian is formed here. `precondition`
    multiplies by the inverse of one that was formed nearby.
    """
    coefficients, field = start, objective.features.field(start)
    value = objective.value(coefficients, field)
    for _ in range(_NEWTON_STEPS):
        gradient, curvature = objective.derivatives(coefficients, field)
        step = _newton_step(objective, curvature, gradient, precondition, tolerance)
        promised = float(gradient @ step)
        if promised < 2 * tolerance:
            return Mode(coefficients, field, curvature, converged=True)
        change = objective.features.field(step)
        for halvings in range(50):
            size = 0.5**halvings
            trial = coefficients + size * step, field + size * change
            reached = objective.value(*trial)
            if reached >= value + 0.1 * size * promised:
                (coefficients, field), value = trial, reached
                break
        else:
            break
    return Mode(coefficients, field, curvature, converged=False)


def _newton_step(
    objective: Objective,
    curvature: Curvature,
    gradient: Floats,
    precondition: Callable[[Floats], Floats],
    tolerance: float,
) -> Floats:
    step, residual = np.zeros_like(gradient), gradient
    direction = precondition(residual)
    size = float(residual @ direction)
    # A rough solution serves, since the next step corrects it.
    enough = max(0.01 * size, 0.1 * tolerance)
    for _ in range(_CONJUGATE_STEPS):
        if size <= enough:
            break
        bent = objective.hessian_times(curvature, direction)
        length = size / (direction @ bent)
        step, residual = step + length * direction, residual - length * bent
        preconditioned = precondition(residual)
        size, previous = float(residual @ preconditioned), size
        direction = preconditioned + size / previous * direction
    return step
