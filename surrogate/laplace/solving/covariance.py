"""The covariance of the coefficients: the inverse of the posterior's curvature.

It is the A⁻¹ of Mei et al. (2024), eq. 4 and 33.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from surrogate.arrays import Floats
from surrogate.laplace.features import Features
from surrogate.laplace.likelihood import Curvature


@dataclass(frozen=True, eq=False)
class Covariance:
    """Σ = (ΦᵀCΦ + diag(sds⁻²))⁻¹ as `matrix`, and a triangular `root` with Σ = root rootᵀ."""

    matrix: Floats
    root: Floats

    @classmethod
    def of(cls, curvature: Curvature, features: Features, sds: Floats) -> "Covariance":
        precision = curvature.in_features(features)
        precision[np.diag_indices(len(sds))] += sds**-2
        # The transpose is the same matrix in the order that LAPACK works on in place.
        factor, failed = lapack.dpotrf(precision.T, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("The posterior's curvature is not positive definite.")
        root, _ = lapack.dtrtri(factor, overwrite_c=True)
        upper, _ = lapack.dlauum(root)
        matrix = upper + upper.T
        matrix[np.diag_indices(len(sds))] /= 2
        return cls(matrix, root)

    def times(self, vectors: Floats) -> Floats:
        return self.matrix @ vectors
