"""What every surrogate promises."""

from functools import cache

import numpy as np
import pytest

from acquisitions.registry import RULES
from surrogate.observations import Observation, Observations
from surrogate.regions import Regions
from surrogate.registry import SURROGATES, fit_surrogate
from tests.simulated import line, searched

SAMPLERS = {"random-integral": {"draws": 200}, "sigmoid-mcmc": {"draws": 80}}
LINE = [[2.0, 12.0]]

pytestmark = pytest.mark.parametrize("name", SURROGATES)


def region(*boxes, fill=1.0):
    return Regions(np.array(boxes, float), np.full(len(boxes), fill), np.zeros(len(boxes), np.intp))


def exact(where, points):
    points = np.reshape(points, (-1, where.boxes.shape[1])).astype(float)
    return Observation(where, points, len(points))


def fit(name, bounds, *log, seed=0, progress=None, **settings):
    observations = Observations(np.array(bounds, float), log, **settings)
    return fit_surrogate(name, observations, SAMPLERS.get(name, {}), seed=seed, progress=progress)


def expected(posterior, *boxes):
    return posterior.integral(boxes, 400).mean(axis=0)


@cache
def stepped(name):
    """Ten events a unit from 2 to 7, and two a unit from 7 to 12."""
    events = np.r_[np.linspace(2.05, 6.95, 50), np.linspace(7.25, 11.75, 10)]
    return fit(name, LINE, exact(region(LINE), events))


def test_the_rate_follows_the_events(name):
    busy, quiet = expected(stepped(name), [(2, 7)], [(7, 12)])
    assert 38 < busy < 60
    assert 6 < quiet < 22


def test_summaries_describe_the_draws(name):
    posterior, x = stepped(name), np.linspace(2, 12, 9)
    draws, spread = posterior.sample(x, 2000), posterior.std(x)
    assert draws.shape == (2000, 9)
    assert draws.min() > 0
    assert np.all(np.abs(posterior.mean(x) - draws.mean(axis=0)) < 0.25 * spread)
    assert spread == pytest.approx(draws.std(axis=0), rel=0.2)
    for q in (0.1, 0.5, 0.9):
        assert np.mean(draws < posterior.quantile(x, q)) == pytest.approx(q, abs=0.04)


def test_draws_are_joint(name):
    near = stepped(name).sample([4.0, 4.01], 300)
    assert np.corrcoef(near.T)[0, 1] > 0.9
    left, right, both = stepped(name).integral([[(3, 5)], [(5, 9.5)], [(3, 9.5)]], 50).T
    assert left + right == pytest.approx(both, rel=2e-3)


def test_integrals_are_those_of_the_rate(name):
    posterior, x = stepped(name), np.linspace(3.3, 8.1, 200)
    whole, flat = expected(posterior, [(3.3, 8.1)], [(5, 5)])
    assert whole == pytest.approx(np.trapezoid(posterior.mean(x), x), rel=0.03)
    assert flat == 0


def test_a_point_has_one_answer_whatever_is_asked_with_it(name):
    posterior, x = stepped(name), np.linspace(2, 12, 3001)
    assert posterior.quantile(x, 0.8)[2500] == pytest.approx(posterior.quantile(x[2500], 0.8), 1e-5)
    assert posterior.mean([]).shape == (0,)
    assert posterior.sample([], 3).shape == (3, 0)


def test_region_counts_agree_however_they_are_asked_for(name):
    posterior, rng = stepped(name), np.random.default_rng(0)
    regions = Regions.joined([region([[2, 3]], [[9, 11]], fill=0.5), region([[4, 6]])], 1)
    a, b, c = expected(posterior, [(2, 3)], [(9, 11)], [(4, 6)])
    for draws in (posterior.count_draws, posterior.rough_count_draws):
        assert draws(regions, 400, rng).mean(axis=0) == pytest.approx([(a + b) / 2, c], rel=0.06)
    assert posterior.count_quantile(regions, 0.5) == pytest.approx([(a + b) / 2, c], rel=0.1)


def test_the_seed_fixes_everything(name):
    seen, x = exact(region(LINE), [3, 4, 4.5, 9]), [3.0, 8.0]
    first, again, other = (fit(name, LINE, seen, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.quantile(x, 0.3), again.quantile(x, 0.3))
    assert np.array_equal(first.sample(x, 5), again.sample(x, 5))
    assert not np.array_equal(first.sample(x, 5), other.sample(x, 5))


def test_an_empty_region_is_evidence_and_an_unseen_one_is_not(name):
    busy = exact(region([[2, 5]]), np.linspace(2.05, 4.95, 30))
    unseen, empty = fit(name, LINE, busy), fit(name, LINE, busy, exact(region([[7, 12]]), []))
    # The paper's process has a mean of 0, so far from events only the mean rate stays up.
    centre = unseen.mean(10) if name == "rkhs" else unseen.quantile(10, 0.5)
    assert empty.quantile(10, 0.5) < 1.5 < 5 < centre
    assert unseen.std(11) > unseen.std(3.5)


def test_counts_alone_shape_the_rate(name):
    log = [Observation(region([[a, a + 2.5]]), None, n) for a, n in ((2, 40), (4.5, 15), (9.5, 0))]
    first, second, last = expected(fit(name, LINE, *log), [(2, 4.5)], [(4.5, 7)], [(9.5, 12)])
    assert 28 < first < 46
    assert 10 < second < 25
    assert last < 7


@pytest.mark.parametrize("events", [[], [5], [5] * 12 + [8] * 3], ids=["none", "one", "ties"])
def test_few_or_tied_events(name, events):
    posterior = fit(name, LINE, exact(region(LINE), events))
    assert abs(expected(posterior, LINE)[0] - len(events)) < 2 + 0.4 * len(events)
    assert np.isfinite(posterior.std(np.linspace(2, 12, 21))).all()


def test_nothing_observed(name):
    posterior = fit(name, [[0, 1], [0, 0.5]])
    low, high = (posterior.quantile([0.5, 0.2], q)[0] for q in (0.05, 0.95))
    assert 0 < 2 * low < high < 1e9


def test_a_map_with_partly_filled_boxes(name):
    """The left is as thinly filled as it is thinly populated, so the rate is the same there."""
    rng = np.random.default_rng(0)
    left, right = [[0, 0.2], [0, 0.3]], [[0.8, 1], [0, 0.3]]
    posterior = fit(
        name,
        [[0, 1], [0, 0.6]],
        exact(
            region([[0, 0.2], [0, 0.1]], [[0, 0.2], [0.1, 0.3]], fill=0.25), spread(left, 10, rng)
        ),
        exact(region(right), spread(right, 40, rng)),
    )
    assert expected(posterior, left, right) == pytest.approx([40, 40], rel=0.3)


def test_space_and_time(name):
    busy, quiet = [[0, 0.2], [0, 0.2], [0, 0.3]], [[0.7, 0.9], [0.6, 0.8], [0.5, 0.8]]
    log = exact(region(busy), spread(busy, 40, np.random.default_rng(0)))
    bounds = [[0, 1], [0, 0.8], [0, 1]]
    posterior = fit(name, bounds, log, Observation(region(quiet), None, 3), time_axis=2)
    high, low = expected(posterior, busy, quiet)
    assert 25 < high < 48
    assert low < high / 2.5
    assert posterior.mean([0.1, 0.1, 0.1]) == pytest.approx(high / 0.012, rel=0.4)


def spread(box, count, rng):
    return rng.uniform(*np.transpose(box), (count, len(box)))


def test_progress_rises_and_can_abandon_the_fit(name):
    seen, shares = exact(region(LINE), [3, 4, 4.5, 9]), []
    fit(name, LINE, seen, progress=shares.append)
    assert shares == sorted(shares)
    assert 0 <= shares[0] <= shares[-1] <= 1

    def abandon(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(name, LINE, seen, progress=abandon)


def test_only_samplers_report_on_their_chains_and_these_converge(name):
    if name not in SAMPLERS:
        found = stepped(name).diagnostics
        assert (found.effective_draws, found.r_hat, found.warnings) == (None, None, ())
        return
    seen = Observations(np.array(LINE), (exact(region(LINE), [3, 3.5, 4, 4.5, 9]),))
    found = fit_surrogate(name, seen, {"draws": 600}).diagnostics
    assert 0.99 < found.r_hat < 1.05
    assert found.effective_draws > 100
    assert found.warnings == ()
    assert {trace.size for trace in found.traces.values()} == {600}


def test_it_drives_every_rule(name):
    quiet = line(lambda t: 3 - t / 10)
    study = searched(quiet, 2, surrogate=name, initial=2, **SAMPLERS.get(name, {})).study
    for rule in RULES:
        study.steer(rule)
        forecast = study.forecast(study.ask())
        assert 0 <= forecast.low <= forecast.high < 200
