import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm, skellam

from acquisitions.numerics.totals import Totals, chances_of_most
from acquisitions.top_two import log_expected_gain
from tests.acquisitions.test_rules import Steps, line, scores
from tests.simulated import advanced, hill, searched
from tests.study.choosing.wards import finished, ward_run


@pytest.mark.parametrize("gap", [0, 1, 12])
def test_the_expected_gain_is_the_integral(gap):
    integral = quad(lambda z: (2 * z - gap) * norm.pdf(z), gap / 2, 40, epsabs=0)[0]
    assert log_expected_gain(np.array(gap), np.array(2.0)) == pytest.approx(np.log(integral))


def test_the_chance_of_the_most_is_that_of_a_difference_of_poissons():
    totals = Totals.of(line([1] * 3, {0: 0}), np.tile([99.0, 12, 9], (40_000, 1)), np.zeros(1))
    chances = chances_of_most(totals.draws(np.random.default_rng(0)))
    assert chances == pytest.approx([0, skellam.sf(-1, 12, 9), skellam.sf(-1, 9, 12)], abs=0.01)


def test_it_looks_at_the_doubtful_challenger_and_not_at_the_hopeless():
    posterior = Steps([100, 90, 80, 3], [0.01, 0.01, 0.5, 0.8])
    close, doubtful, hopeless = scores("top-two", posterior, line([1] * 4, {0: 100}))
    assert doubtful > close > hopeless


def test_it_names_the_worst_ward_and_says_when_to_stop():
    run = advanced(ward_run(acquisition="top-two"), 1)
    assert run.study.finding.weak and run.study.finding.enough is False
    assert "5 regions with no look" in run.study.finding.text
    while not run.study.finding.enough:
        run.advance()
    finding = run.study.finding
    assert "worst is Birch" in finding.text and "not worth their cost" in finding.text
    assert finding.chance > 0.95 and len(run.study.steps) < 18
    most = run.hidden.cell_counts.sum(axis=1).max()
    assert finished(run).study.finding.text == f"The worst is Birch, with {most} events."


def test_a_higher_stake_keeps_it_looking():
    study = searched(hill(), 5, acquisition="top-two", stake=1000).study
    chance = study.finding.chance
    assert not study.finding.enough and 0 < chance < 0.9
    study.steer(stake=0.9 / (1 - chance))
    assert study.finding.enough
