"""The districts' own levels, against dense algebra, finite differences and quadrature."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.sparse import csr_array

from coxbo import Domain, InputError, Study
from coxbo.terms import Districts, Space
from surrogate.laplace import levels as module
from surrogate.laplace.features import Block, Features
from surrogate.laplace.layers import DistrictLayer
from surrogate.laplace.levels import Beliefs, LevelledLikelihood, Levels
from surrogate.laplace.links import Exponential
from surrogate.laplace.sums import Sums
from tests.districts import districts, events_in

SITES, TIMES = 5, 3


@pytest.fixture
def small():
    """Three districts, watched in two spans. Also their dense (districts, nodes) exposure."""
    rng = np.random.default_rng(0)
    places = rng.random((4, SITES)) * (rng.random((4, SITES)) < 0.8)
    spans, span, owner = rng.random((2, TIMES)), np.array([0, 0, 1, 1]), np.array([0, 1, 1, 2])
    sums = Sums.of(csr_array(places), csr_array(spans), span, owner, 3)
    dense = np.zeros((3, SITES * TIMES))
    np.add.at(dense, owner, (places[:, :, None] * spans[span, None]).reshape(4, -1))
    layer = DistrictLayer(
        Districts(size=0.7), None, np.ones(3), np.empty((3, 0)), *np.empty((2, 0))
    )
    found = np.array([0.0, 4, 30])
    levels = Levels(layer, np.arange(3), sums, sums, found, found, None, Beliefs.before(layer))
    events = found @ (dense / dense.sum(axis=1, keepdims=True))
    return LevelledLikelihood(Exponential(), events, dense.sum(0), SITES, levels=levels), dense


def test_the_likelihood_is_that_of_the_best_levels(small):
    (likelihood, dense), g = small, np.random.default_rng(1).normal(size=SITES * TIMES)

    def loss(e):
        own = likelihood.levels.found @ e - np.exp(e) @ dense @ np.exp(g) - e @ e / 2 / 0.49
        return -likelihood.events @ g - own

    assert likelihood.value(g) == pytest.approx(-optimize.minimize(loss, np.zeros(3)).fun)


def test_its_gradient_and_curvature_match_finite_differences(small):
    likelihood, rng = small[0], np.random.default_rng(1)
    g, steps = rng.normal(size=SITES * TIMES), 1e-5 * np.eye(SITES * TIMES)
    gradient, curvature = likelihood.derivatives(g)
    slopes = [likelihood.value(g + each) - likelihood.value(g - each) for each in steps]
    assert gradient == pytest.approx(np.array(slopes) / 2e-5, abs=1e-6)
    bends = [likelihood.derivatives(g - h)[0] - likelihood.derivatives(g + h)[0] for h in steps]
    hessian = np.array(bends) / 2e-5
    assert curvature.times(g) == pytest.approx(hessian @ g, abs=1e-5)
    space, time = rng.normal(size=(SITES, 2)), rng.normal(size=(TIMES, 2))
    matrix = np.kron(space, time)
    assert curvature.in_features(Features([Block(space, time)])) == pytest.approx(
        matrix.T @ hessian @ matrix, abs=1e-4
    )


def test_many_sums_give_the_same_gram_as_few():
    rng, each = np.random.default_rng(0), np.arange(40)
    places, spans = rng.random((40, SITES)), rng.random((1, TIMES))
    sums = Sums.of(csr_array(places), csr_array(spans), 0 * each, each, 40)
    space, time, gains = rng.normal(size=(SITES, 2)), rng.normal(size=(TIMES, 2)), rng.random(40)
    rows = gains[:, None] * np.kron(places, spans) @ np.kron(space, time)
    gram = sums.gram(Features([Block(space, time)]), np.ones(SITES * TIMES), gains)
    assert gram == pytest.approx(rows.T @ rows)


@pytest.mark.parametrize(("found", "mean"), [(0, 0.02), (1, 0.02), (0, 9), (40, 12)])
def test_the_evidence_for_each_variance_is_the_integral(found, mean):
    def exact(variance):
        def density(x):
            return stats.poisson.pmf(found, mean * np.exp(x)) * stats.norm.pdf(x, 0, variance**0.5)

        return np.log(integrate.quad(density, -12, 8, points=[0, 1.2], epsabs=0)[0])

    rows = [2, 9, 13]
    logs = module._log_evidence(np.array([found]), np.log([mean]), np.array([0.01]))[0, rows]
    expected = np.array([exact(0.01 + module._VARIANCES[row]) for row in rows])
    assert logs - logs[0] == pytest.approx(expected - expected[0], abs=3e-4)


def fitted(daily, **columns):
    regions = districts(**columns)
    events = replace(events_in(regions, daily), t=None)
    domain = Domain.around(events, regions=regions, population=next(iter(columns), None))
    study = Study(domain)
    study.add_records(events)
    found, cells = study.observed().found, domain.scaling.lattice.cells
    return study, found, *study.posterior().count_moments(cells)


def test_a_chequerboard_keeps_each_count_with_the_doubt_of_a_count():
    study, found, means, variances = fitted(np.where(np.arange(25) % 2, 0.5, 3))
    assert means == pytest.approx(found, rel=0.02)
    assert variances * found == pytest.approx(1, abs=0.1)
    cells, rng = study.domain.scaling.lattice.cells, np.random.default_rng(0)
    draws = study.posterior().count_draws(cells, 2000, rng)
    assert draws.mean(axis=0) == pytest.approx(means, rel=0.01)
    assert draws.sum(axis=1).std() == pytest.approx(found.sum() ** 0.5, rel=0.15)


def test_districts_that_are_alike_share_their_evidence():
    study, found, means, _ = fitted(0.2)
    assert study.summary.sizes[Districts()] < 0.12
    assert means.std() < 0.6 * found.std()


def test_an_airport_keeps_its_events_and_a_hamlet_has_only_its_own_people():
    people, daily = np.full(25, 5000.0), np.full(25, 0.5)
    people[[7, 12]], daily[12] = (3, 10), 0.001
    _, found, means, _ = fitted(daily, people=people)
    assert means[7] == pytest.approx(found[7], rel=0.02)
    assert means[12] == pytest.approx(0.36, rel=0.3)
    assert np.delete(means, [7, 12]) == pytest.approx(180, rel=0.12)


def test_the_term_needs_named_regions():
    events = events_in(districts(2), 0.1)
    with pytest.raises(InputError, match="two or more named regions"):
        Study(Domain.around(events), model=Space(1) + Districts())
