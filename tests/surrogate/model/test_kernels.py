import numpy as np
import pytest
from scipy.special import gamma, kv
from scipy.stats import norm

from surrogate.model.kernels import KERNELS

R = np.linspace(0.01, 6, 50)


@pytest.mark.parametrize(("name", "nu"), [("matern32", 1.5), ("matern52", 2.5)])
def test_matern_equals_its_bessel_form(name, nu):
    s = np.sqrt(2 * nu) * R
    np.testing.assert_allclose(KERNELS[name](R), 2 ** (1 - nu) / gamma(nu) * s**nu * kv(nu, s))


def test_squared_exponential_is_a_normal_density_scaled_to_one():
    np.testing.assert_allclose(KERNELS["squared-exponential"](R), norm.pdf(R) / norm.pdf(0))
