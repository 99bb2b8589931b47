import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from coxbo.storage.run_file.smooth_arrays import decoded, encoded
from coxbo.study.rounding import rounded


@settings(derandomize=True, deadline=None, max_examples=150)
@given(arrays(np.float32, array_shapes(min_dims=3, max_dims=3), elements=st.floats(width=32)))
def test_any_rounded_array_comes_back_exactly(values):
    rates = rounded(values)
    np.testing.assert_array_equal(decoded(encoded(rates), rates.shape), rates)


def test_rounding_moves_a_rate_by_one_part_in_4000_at_most():
    rates = np.r_[0, np.geomspace(1e-30, 1e30, 10_000)]
    np.testing.assert_allclose(rounded(rates), rates, rtol=1 / 4000)


def test_rates_that_were_not_rounded_are_left_alone():
    assert encoded(np.full((2, 2, 2), 1.0001, np.float32)) is None
