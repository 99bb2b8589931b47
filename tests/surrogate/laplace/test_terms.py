"""Each kind of term, on simulated events whose rate has it."""

import numpy as np
import pytest
from scipy.optimize import minimize

import coxbo
from coxbo import Model
from coxbo.terms import Clusters, Covariate, Cycle, Drift, Exposure, Season, Space, Trend
from surrogate.model.kernels import KERNELS
from surrogate.registry import SURROGATES

pytestmark = pytest.mark.filterwarnings("error")

LINKS = SURROGATES["laplace"].options["link"].choices
SQUARE, BOX = [(0, 10)] * 2, [(0, 10), (0, 10), (0, 40)]


def uniform(bounds, count, seed=1):
    return np.random.default_rng(seed).uniform(*np.transpose(bounds), (count, len(bounds)))


def thinned(rate, bounds, proposed, seed=0):
    """Events at a rate in proportion to that one, which is at most 1."""
    points = uniform(bounds, proposed, seed)
    return points[np.random.default_rng([seed, 1]).random(proposed) < rate(*points.T)]


def agreement(posterior, rate, bounds):
    x = uniform(bounds, 2000)
    return np.corrcoef(posterior.mean(x), rate(*x.T))[0, 1]


def wave(t, period):
    return np.sin(2 * np.pi * t / period)


RATES = {
    Space(2): lambda x, y, t: np.exp(np.sin(x / 2) * np.cos(y / 3) - 1),
    Trend(6): lambda x, y, t: np.exp(np.sin(t / 5) - 1),
    Cycle(10): lambda x, y, t: np.exp(wave(t, 10) - 1),
    Cycle(0.7): lambda x, y, t: np.exp(wave(t, 0.7) - 1),
    Season(4, 10): lambda x, y, t: np.exp((x / 5 - 1) * wave(t, 10) - 1),
    Drift(4, 15): lambda x, y, t: np.exp((x / 5 - 1) * (t / 20 - 1) - 1),
}


@pytest.mark.parametrize("term", RATES, ids=repr)
def test_a_term_finds_its_own_pattern_and_the_others_vanish(term):
    posterior = coxbo.fit(thinned(RATES[term], BOX, 30_000), BOX, time_axis=2, model=Model(*RATES))
    assert agreement(posterior, RATES[term], BOX) > 0.95
    sizes = dict(posterior.summary.sizes)
    assert sizes.pop(term) > max(0.3, 2 * max(sizes.values()))


@pytest.mark.parametrize(("link", "kernel"), list(zip(LINKS, [*KERNELS, "matern32"], strict=True)))
def test_every_link_and_kernel_takes_every_term(link, kernel):
    def rate(x, y, t):
        return RATES[Space(2)](x, y, t) * (1 + 0.8 * wave(t, 0.7)) / 1.8 * (1 + y) / 11

    events = thinned(rate, BOX, 30_000)
    posterior = coxbo.fit(
        events,
        BOX,
        time_axis=2,
        model=Model(*RATES, Exposure(), Covariate("east"), Clusters(0.3)),
        exposure=lambda places: 1 + places[:, 1],
        covariates={"east": lambda places: places[:, 0]},
        link=link,
        kernel=kernel,
    )
    assert agreement(posterior, rate, BOX) > 0.95
    assert posterior.integral([BOX], 30).mean() == pytest.approx(len(events), rel=0.03)


def test_with_no_terms_the_rate_is_the_average_with_poissons_doubt():
    posterior = coxbo.fit(np.linspace(0, 2, 400), [(0, 10)], model=Model())
    assert posterior.mean([1, 9]) == pytest.approx(40, rel=0.01)
    assert posterior.std([1, 9]) == pytest.approx(2, rel=0.02)


def test_a_quick_cycle_integrates_over_part_of_a_turn_and_goes_on_beyond_what_was_watched():
    events = thinned(lambda t: (1 + 0.8 * wave(t, 7)) / 1.8, [(0, 350)], 20_000)
    posterior = coxbo.fit(events, [(0, 700)], observed=[[(0, 350)]], model=Cycle(7))
    halves = posterior.integral([(630, 633.5), (633.5, 637)], 400)
    share = 0.5 + 0.8 / np.pi
    assert halves.mean(axis=0) == pytest.approx(len(events) / 50 * np.r_[share, 1 - share], 0.03)
    binomial = (share * (1 - share) / len(events)) ** 0.5
    assert np.std(halves[:, 0] / halves.sum(axis=1)) == pytest.approx(binomial, rel=0.25)


def test_watching_only_weekends_does_not_raise_the_weekdays_of_another_place():
    events = thinned(lambda x, t: (1 + 0.8 * wave(t, 7)) / 1.8, [(0, 2), (0, 140)], 20_000)
    events = events[(events[:, 0] < 1) | (events[:, 1] % 7 < 3.5)]
    observed = [[(0, 1), (0, 140)], *([(1, 2), (t, t + 3.5)] for t in range(0, 140, 7))]
    posterior = coxbo.fit(
        events, [(0, 2), (0, 140)], observed=observed, time_axis=1, model=Space(0.5) + Cycle(7)
    )
    always, weekends = posterior.integral([[(0, 1), (0, 140)], [(1, 2), (0, 140)]], 50).mean(axis=0)
    assert weekends == pytest.approx(always, rel=0.06)


def test_a_cycle_in_plain_numbers_is_found_by_default_and_none_in_noise():
    def rate(t):
        return (1 + 0.8 * wave(t, 7)) / 1.8

    posterior = coxbo.fit(thinned(rate, [(0, 365)], 9000), [(0, 365)])
    assert agreement(posterior, rate, [(0, 365)]) > 0.95
    for noise in (uniform([(0, 365)], 5000), uniform([(0, 365)], 5000).round()):
        assert not coxbo.fit(noise, [(0, 365)]).summary.model.having(Cycle)


def test_coefficients_without_a_field_are_those_of_poisson_regression():
    def design(places):
        return np.column_stack([np.ones(len(places)), 100 * places[:, 0], np.sin(places[:, 1])])

    events = thinned(lambda x, y: np.exp(0.2 * (x - 10) - 0.5 * (np.sin(y) + 1)), SQUARE, 8000)
    grid, sums = design((np.indices((200, 200)).reshape(2, -1).T + 0.5) / 20), design(events).sum(0)
    scale = np.array([1, 0.001, 1])
    best = scale * minimize(
        lambda b: np.exp(grid @ (b * scale)).mean() - sums @ (b * scale) / len(events), np.zeros(3)
    ).x  # fmt: skip
    information = len(events) * (grid.T * np.exp(grid @ best)) @ grid / len(grid)
    sds = np.sqrt(np.diag(np.linalg.inv(information)))

    covariates = {"east": [[0, 0], [1000, 1000]], "ridges": lambda places: np.sin(places[:, 1])}
    model = Covariate("east") + Covariate("ridges")
    found = coxbo.fit(events, SQUARE, model=model, covariates=covariates).summary.coefficients
    for name, value, sd in zip(covariates, best[1:], sds[1:], strict=True):
        assert found[name].value == pytest.approx(value, abs=0.1 * sd)
        assert found[name].high - found[name].low == pytest.approx(2 * 1.645 * sd, rel=0.02)


def test_a_field_widens_the_doubt_over_a_covariate_that_it_could_stand_in_for():
    events = thinned(lambda x, y: np.exp(np.sin(x) * np.cos(y) + np.sin(x / 3) - 2), SQUARE, 9000)
    alone, beside = (
        coxbo.fit(events, SQUARE, model=model, covariates={"east": lambda places: places[:, 0]})
        for model in (Covariate("east"), None)
    )
    assert beside.summary.coefficients["east"].sd > 4 * alone.summary.coefficients["east"].sd
    assert "coefficient" in str(beside.summary)


def test_exposure_carries_the_rate_into_places_never_watched():
    def people(places):
        return np.where(places[:, 0] < 7, 1.0, 5.0)

    events = uniform([(0, 5), (0, 10)], 1000)
    posterior = coxbo.fit(events, SQUARE, observed=[[(0, 5), (0, 10)]], exposure=people)
    assert posterior.quantile([[2, 5], [9, 5]], 0.5) == pytest.approx([20, 100], rel=0.15)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": Trend(3)}, "needs a time axis"),
        ({"model": Space(0.001)}, "too fine"),
        ({"model": Space((1, 2, 3))}, "one for each of 2 axes"),
        ({"model": Trend(1e-5), "time_axis": 1}, "too quick"),
        ({"model": Exposure()}, "no exposure"),
        ({"model": Covariate("rain")}, "no covariate 'rain'"),
        ({"model": "space"}, "sum of coxbo.terms"),
        ({"exposure": [[-1, 1], [1, 1]]}, "0 or more"),
        ({"exposure": [1, 2]}, "has the shape"),
        ({"covariates": {"a": lambda places: places[:, 0] * np.nan}}, "one finite value"),
        ({"covariates": {"a": np.ones((2, 2))}}, "same everywhere"),
        *(
            ({"model": Space(2), "surrogate": name}, f"{name} .* cannot take")
            for name in SURROGATES
            if name != "laplace"
        ),
    ],
)
def test_a_model_that_does_not_suit_is_refused_with_the_remedy(arguments, message):
    with pytest.raises(coxbo.InputError, match=message):
        coxbo.fit(uniform(SQUARE, 30), SQUARE, **arguments)


def test_a_surrogate_that_leaves_out_the_exposure_says_so():
    with pytest.warns(RuntimeWarning, match="takes no exposure"):
        coxbo.fit([1, 2, 3], [(0, 10)], surrogate="sigmoid-variational", exposure=[1, 2])
