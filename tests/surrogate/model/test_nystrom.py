import numpy as np
import pytest

from surrogate.model.kernels import KERNELS
from surrogate.model.nystrom import axis_features, features_at, largest_products, product_features

WIDTHS = (6.7, 3.3)


def kernel_error(kernel, detail=0.8):
    """ΦΦᵀ less the exact product kernel, at every pair of points of a grid."""
    axes = [np.linspace(0, width, round(3 * width)) for width in WIDTHS]
    phi = product_features([features_at(kernel, x, x[-1], detail) for x in axes])
    return phi @ phi.T - np.kron(*(KERNELS[kernel](np.abs(x[:, None] - x)) for x in axes))


@pytest.mark.parametrize(
    ("kernel", "lost"), [("squared-exponential", 0.02), ("matern52", 0.1), ("matern32", 0.15)]
)
def test_default_features_keep_most_of_the_variance(kernel, lost):
    error = kernel_error(kernel)
    assert 0 < -np.diag(error).mean() < lost
    # A truncation only ever removes variance.
    assert np.linalg.eigvalsh(error).max() < 1e-9


@pytest.mark.parametrize("kernel", KERNELS)
def test_more_features_approach_the_exact_kernel(kernel):
    errors = [np.abs(kernel_error(kernel, detail=detail)).max() for detail in (0.5, 1, 2, 6)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-3


def test_features_have_one_sign_whatever_lapack_chose():
    assert (axis_features("matern32", 30, 0.2, 12)[0] > 0).all()


def test_products_are_ranked_by_variance_and_the_faint_ones_left_out():
    tables = [np.array([[1.0, 3.0]]), np.array([[2.0, 1.0]])]  # Variances 4, 1, 36 and 9.
    assert largest_products(tables, 3).tolist() == [2, 3, 0]
    assert largest_products(tables, 3, least=5).tolist() == [2, 3]
