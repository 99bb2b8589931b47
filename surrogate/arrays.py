"""Names for array types."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def summing(groups: Indices, count: int) -> csr_array:
    """(count, m): the matrix that adds up the m rows of another, group by group."""
    each = np.arange(len(groups))
    return csr_array((np.ones(len(each)), (groups, each)), (count, len(each)))
