"""Correlation functions of r = |x − x′| / ℓ on one axis. Several axes multiply."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import toeplitz

from surrogate.arrays import Floats
from surrogate.errors import InputError

# A name, or a user's own function as its values at `_DISTANCES`. So a run file holds no code.
Kernel = str | tuple[float, ...]
_DISTANCES = np.arange(513) / 16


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


@cache
def correlation(kernel: Kernel) -> Callable[[Floats], Floats]:
    """Beyond its table, a user's own is held still."""
    if isinstance(kernel, str):
        return KERNELS[kernel]
    spline = CubicSpline(_DISTANCES, kernel)
    return lambda r: np.asarray(spline(np.minimum(r, _DISTANCES[-1])))


def is_table(value: object) -> bool:
    return isinstance(value, list | tuple) and len(value) == len(_DISTANCES)


def as_kernel(given: Any, label: str) -> Kernel:
    if isinstance(given, str) and given in KERNELS:
        return given
    if not (callable(given) or is_table(given)):
        raise InputError(
            f"{label} must be a function or one of {', '.join(KERNELS)}, but is {given!r}."
        )
    values = np.asarray(given(_DISTANCES.copy()) if callable(given) else given, float)
    if values.shape != _DISTANCES.shape or not np.isfinite(values).all() or values[0] <= 0:
        raise InputError(
            f"{label} must give a finite number for each of an array of distances, above 0 at 0."
        )
    sizes = np.linalg.eigvalsh(toeplitz(values[::2]))
    if sizes[0] < -1e-6 * sizes[-1]:
        raise InputError(
            f"{label} is not positive definite, so no process has it. Try a sum or a product of "
            "known kernels."
        )
    return tuple((values / values[0]).tolist())
