import numpy as np
import pytest

import coxbo

TIMES = np.random.default_rng(0).uniform(0, 6, 40)


@pytest.fixture(scope="module")
def posterior():
    return coxbo.fit(TIMES, [(0, 10)])


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda p: p.mean([11]), "outside the bounds"),
        (lambda p: p.std([np.nan]), "NaN"),
        (lambda p: p.mean([[1, 2]]), "shape"),
        (lambda p: p.mean([10**400]), "numbers"),
        (lambda p: p.quantile([1], 1), "q must"),
        (lambda p: p.quantile([1], "half"), "q must"),
        (lambda p: p.sample([1], None), "draws must"),
        (lambda p: p.sample([1], np.inf), "draws must"),
        (lambda p: p.sample([1], 10**12), "memory"),
        (lambda p: p.sample(np.ones(10_000), 10**6), "50,000 or fewer"),
        (lambda p: p.sample([1], 2, seed=-1), "seed must"),
        (lambda p: p.integral([[(2, 1)]], 2), "low end"),
        (lambda p: p.integral([[(1, 2)]], 10**12), "memory"),
        (lambda p: p.integral(np.ma.masked_equal([[(1, 2)]], 2), 2), "masked"),
    ],
)
def test_bad_questions_raise_input_errors(posterior, ask, cause):
    with pytest.raises(coxbo.InputError, match=cause):
        ask(posterior)


def test_masked_events_are_left_out_of_a_fit(posterior):
    with_gaps = np.ma.masked_greater(np.r_[TIMES, [9.0] * 30, 999], 8)
    assert coxbo.fit(with_gaps, [(0, 10)]).mean([9]) == posterior.mean([9])


def test_answers_keep_the_mask_of_the_question(posterior):
    x = np.ma.masked_invalid([1, np.nan, 7])
    first, last = posterior.quantile([1, 7], 0.9)
    assert posterior.quantile(x, 0.9).tolist() == [first, None, last]
    draws = posterior.sample(x, 3)
    assert draws.mask.tolist() == [[False, True, False]] * 3
    np.testing.assert_array_equal(draws[:, [0, 2]], posterior.sample([1, 7], 3))
    assert posterior.mean(np.ma.masked_all(2)).mask.all()
