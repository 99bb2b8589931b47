"""Section 4.1.1 of the paper: three known intensities, fitted with everything revealed."""

from collections.abc import Callable

import numpy as np

from coxbo.fitting import fit
from coxbo.samples.simulated import decay_intensity, ramps_intensity, thinned, waves_intensity
from coxbo.teaching.result import METHODS, Curves, Result, Row
from surrogate.arrays import Floats
from surrogate.posterior import Posterior, Progress

# Each intensity, the end of its domain, and a rate that it never exceeds.
INTENSITIES: dict[str, tuple[Callable[[Floats], Floats], float, float]] = {
    "λ₁": (decay_intensity, 50.0, 2.1),
    "λ₂": (waves_intensity, 5.0, 11.0),
    "λ₃": (ramps_intensity, 100.0, 3.0),
}
_MEASURES = ("l₂", "IQL.50", "IQL.85")
_TABLE_2 = {"λ₁": (2.98, 11.44, 7.38), "λ₂": (28.58, 12.56, 8.59), "λ₃": (2.94, 30.02, 24.32)}
# As in Appendix O.
_REPLICATES = 10


def quantile_loss(truth: Floats, estimate: Floats, level: float, end: float) -> float:
    """IQL, of the paper's footnote 1: 2∫|λ − q| · (ρ where λ > q, else 1 − ρ)."""
    error = truth - estimate
    return float(2 * end * np.mean(np.maximum(level * error, (level - 1) * error)))


def fit_intensities(seed: int, progress: Progress) -> Result:
    """IQL.ρ scores the ρ-quantile, and l₂ the median."""
    rows, curves, rng = [], [], np.random.default_rng(seed)
    for done, (name, (intensity, end, ceiling)) in enumerate(INTENSITIES.items()):
        times = np.linspace(0, end, 100)
        truth, losses = intensity(times), []
        for replicate in range(_REPLICATES):
            progress((done + replicate / _REPLICATES) / len(INTENSITIES))
            events = thinned(intensity, end, ceiling, rng)
            fits = [fit(events, [(0, end)], method) for method in METHODS]
            losses.append([_losses(truth, each, times) for each in fits])
            if not replicate:
                medians = tuple(each.quantile(times, 0.5) for each in fits)
                curves.append(Curves(name, events, times, truth, medians))
        means, errors = np.mean(losses, axis=0), np.std(losses, axis=0, ddof=1) / _REPLICATES**0.5
        for measure, published, mean, error in zip(
            _MEASURES, _TABLE_2[name], means.T, errors.T, strict=True
        ):
            cells = (f"{m:.2f} ± {e:.2f}" for m, e in zip(mean, error, strict=True))
            rows.append(Row(f"{name}, {measure}", f"{published:.2f}", *cells))
    return Result(rows, curves=curves)


def _losses(truth: Floats, posterior: Posterior, times: Floats) -> list[float]:
    median, upper, end = posterior.quantile(times, 0.5), posterior.quantile(times, 0.85), times[-1]
    return [
        float(np.linalg.norm(truth - median)),
        quantile_loss(truth, median, 0.5, end),
        quantile_loss(truth, upper, 0.85, end),
    ]
