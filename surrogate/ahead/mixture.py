"""The weights of a non-negative sum of rates that make some events likeliest."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from surrogate.arrays import Floats

# How firmly the sizes are held, against how firmly the events hold the total.
_FIRM = 3


def mix(
    rates: NDArray[np.floating], totals: Floats, favour: Floats, sizes: Floats | None = None
) -> tuple[Floats, float]:
    """Maximises Σᵢ log Σₖ wₖ ratesᵢₖ − Σₖ wₖ totalsₖ + Σₖ favourₖ log wₖ. Returns w and that.

    Args:
        rates: (events, k) each part's rate at each event.
        totals: (k,) the events that each part expects.
        favour: (k,) imagined events that only that part could explain. Some must be above 0.
        sizes: (k,). If given, Σₖ wₖ sizesₖ is held near 1.
    """
    count, used = len(rates) + favour.sum(), totals > 0
    scaled = rates[:, used] / totals[used]
    norms = scaled.sum(axis=1, keepdims=True) + 1e-300
    scaled, favour = (scaled / norms).astype(np.float32), favour[used]

    sized = np.zeros(used.sum()) if sizes is None else count * sizes[used] / totals[used]
    firm = _FIRM * count * (sizes is not None)

    # In the roots of the shares the curvature is even, and no bounds are needed.
    def loss(roots: Floats) -> tuple[float, Floats]:
        shares = roots**2 + 1e-12
        mixed = scaled @ shares.astype(np.float32) + np.float32(1e-30)
        value = np.log(mixed).sum(dtype=float) + favour @ np.log(shares) - count * shares.sum()
        slope = (1 / mixed) @ scaled + favour / shares - count
        excess = sized @ shares - 1
        value, slope = value - firm * excess**2 / 2, slope - firm * excess * sized
        return -value / count, -2 * roots * slope / count

    start = np.full(used.sum(), used.sum() ** -0.5)
    best = minimize(
        loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 150, "ftol": 1e-7}
    )
    weights = np.zeros(len(totals))
    weights[used] = count * best.x**2 / totals[used]
    return weights, float(count * (np.log(count) - best.fun) + np.log(norms).sum())
