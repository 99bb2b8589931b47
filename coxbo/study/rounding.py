"""Rates are recorded to one part in 4,000, on a scale of whole levels that packs well."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LEVELS_PER_E = 2048
# Below the first a float32 is 0; the second leaves room to change units.
_LOG_RANGE = (-110.0, 85.0)


def levels_of(rates: ArrayLike) -> NDArray[np.float64]:
    """Whole numbers, or NaN. A negative rate counts as none."""
    with np.errstate(divide="ignore"):
        logs = np.log(np.maximum(np.asarray(rates, np.float64), 0))
    return np.asarray(np.rint(np.clip(logs, *_LOG_RANGE) * _LEVELS_PER_E))


def rates_at(levels: NDArray[np.float64]) -> NDArray[np.float32]:
    return np.exp(np.clip(levels / _LEVELS_PER_E, *_LOG_RANGE)).astype(np.float32)


def rounded(rates: ArrayLike) -> NDArray[np.float32]:
    return rates_at(levels_of(rates))
