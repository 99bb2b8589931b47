"""Correlation functions of r = |x − x′| / ℓ on one axis. Several axes multiply."""

from collections.abc import Callable

import numpy as np

from surrogate.arrays import Floats


def squared_exponential(r: Floats) -> Floats:
    """exp(−r²/2)."""
    return np.exp(-(r**2) / 2)


def matern32(r: Floats) -> Floats:
    """(1 + s) exp(−s), with s = √3 r."""
    s = r * 3**0.5
    return np.multiply(1 + s, np.exp(-s), dtype=np.float64)


def matern52(r: Floats) -> Floats:
    """(1 + s + s²/3) exp(−s), with s = √5 r."""
    s = r * 5**0.5
    return np.multiply(1 + s + s**2 / 3, np.exp(-s), dtype=np.float64)


KERNELS: dict[str, Callable[[Floats], Floats]] = {
    "squared-exponential": squared_exponential,
    "matern32": matern32,
    "matern52": matern52,
}
