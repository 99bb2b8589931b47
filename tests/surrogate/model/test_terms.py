import json
from dataclasses import dataclass

import numpy as np
import pytest

import coxbo
from coxbo import Model
from coxbo.terms import Clusters, Covariate, Cycle, Drift, Exposure, Season, Space, Trend
from surrogate.model.process import Process

EVERY = (
    Space((2, 3.5), size=0.9)
    + Trend(90)
    + Cycle(7, 6)
    + Season(40)
    + Drift(5, 200)
    + Exposure()
    + Covariate("height")
    + Clusters(0.1)
)


def test_a_model_prints_as_the_code_that_makes_it():
    assert repr(Space(2) + Cycle(7, size=0.1)) == "Space(length=2) + Cycle(period=7, size=0.1)"
    for model in (EVERY, Model(Trend(3)), Model()):
        assert eval(repr(model)) == model


def test_a_model_comes_back_from_json():
    assert Model.from_json(json.loads(json.dumps(EVERY.to_json()))) == EVERY


def test_a_model_is_a_value():
    first = Space(1) + Trend(2)
    assert len(list(first + Cycle(7))) == 3
    assert {first: 1}[Model(Space(1.0)) + Model(Trend(2.0))] == 1
    with pytest.raises(AttributeError):
        first.terms[0].length = 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Space(0), "length must be a number above 0"),
        (lambda: Space((1, float("nan"))), "length must be a number above 0"),
        (lambda: Trend("90 days"), "duration must be a number"),
        (lambda: Trend((1, 2)), "duration must be a number"),
        (lambda: Cycle(7, 100), "at most 24"),
        (lambda: Covariate(3), "must be text"),
        (lambda: Space(1) + Space(1), "twice"),
        (lambda: Clusters(1) + Clusters(2), "twice"),
        (lambda: Space(1) + 3, "not a term"),
        (lambda: Model.from_json([{"term": "Tide"}]), "does not know"),
        (lambda: Model.from_json([{"term": "Space", "colour": 1}]), "does not know"),
    ],
)
def test_bad_terms_are_refused_with_the_cause(make, message):
    with pytest.raises(coxbo.InputError, match=message):
        make()


def test_a_kernel_of_ones_own_fits_as_the_named_one_that_it_equals():
    times = np.random.default_rng(0).beta(2, 5, 200)
    own = Trend(0.2, kernel=lambda r: 4 * (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r))
    means = [
        coxbo.fit(times, [(0, 1)], model=term).mean([0.1, 0.3, 0.7])
        for term in (own, Trend(0.2, kernel="matern32"), Trend(0.2))
    ]
    assert means[0] == pytest.approx(means[1], rel=1e-4) != means[2]
    assert Model.from_json(json.loads(json.dumps(Model(own).to_json()))) == Model(own)
    assert repr(own) == "Trend(duration=0.2, kernel=<own>)"


@pytest.mark.parametrize(
    ("kernel", "message"),
    [("cubic", "one of squared"), (lambda r: 1.0, "for each"), (lambda r: r < 1, "not positive")],
)
def test_a_kernel_that_no_process_has_is_refused(kernel, message):
    with pytest.raises(coxbo.InputError, match=message):
        Space(1, kernel=kernel)


def test_a_new_term_is_one_class():
    @dataclass(frozen=True, repr=False)
    class Ramp(Process):
        in_time = True

        def features(self, extent, shape, times):
            return None, (times[:, None] / extent.duration - 0.5) * 12**0.5

        def time_nodes(self, extent):
            return 1.0

    # Times whose log density rises by 2 from end to end.
    times = np.log1p(np.random.default_rng(0).random(4000) * np.expm1(2)) / 2
    rates = coxbo.fit(times, [(0, 1)], model=Ramp()).mean([0, 1])
    assert np.log(rates[1] / rates[0]) == pytest.approx(2, abs=0.15)
