import numpy as np
import pytest
from scipy.signal import lfilter

from surrogate.sampling.convergence import checked_draws, diagnose

NOISE = np.random.default_rng(0).standard_normal((4, 2000))


def test_effective_draws_are_those_of_the_slowest_trace():
    found = diagnose({"fast": NOISE, "slow": lfilter([1], [1, -0.8], NOISE)})
    assert found.effective_draws == pytest.approx(8000 * (1 - 0.8) / (1 + 0.8), rel=0.2)
    assert found.r_hat < 1.02
    assert found.warnings == ()


def test_chains_that_disagree_are_named():
    found = diagnose({"rate": NOISE, "level": NOISE + np.arange(4)[:, None]}, ("A note.",))
    note, disagree, few = found.warnings
    assert note == "A note."
    assert "disagree about the level" in disagree
    assert "draws of the level are worth only" in few


@pytest.mark.parametrize(("apart", "warned"), [(0.1, False), (0.4, True)])
def test_r_hat_is_the_worst_traces_and_warns_above_its_limit(apart, warned):
    found = diagnose({"good": NOISE, "bad": NOISE + apart * np.array([[1], [1], [-1], [-1]])})
    # Eight half chains, whose means have a sample variance of 8/7 apart².
    assert found.r_hat == pytest.approx((1 + 8 / 7 * apart**2) ** 0.5, abs=0.01)
    assert found.r_hat > 1.003
    assert any("disagree" in warning for warning in found.warnings) == warned


def test_chains_that_never_move_are_not_trusted():
    assert diagnose({"rate": np.ones((4, 100))}).warnings


@pytest.mark.parametrize("draws", [0, 39, 10**6, 100.5, "100"])
def test_bad_numbers_of_draws(draws):
    with pytest.raises(ValueError, match="whole number from 40"):
        checked_draws(draws)
