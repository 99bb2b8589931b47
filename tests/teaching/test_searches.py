"""The lessons' claims hold on average over other draws, and not just on the one shown first."""

import numpy as np

from coxbo.teaching.searches import colony_search, found_by_step, hill_search, map_error


def test_a_middling_omega_finds_most():
    greedy, balanced, curious = (
        sum(found_by_step(hill_search(omega, seed))[-1] for seed in range(1, 5))
        for omega in (0, 2, 5)
    )
    assert balanced > curious > 1.2 * greedy


def test_guided_surveys_find_more_and_draw_worse_maps():
    guided, chance = (
        np.mean([(found_by_step(run)[-1], map_error(run)) for run in runs], axis=0)
        for rule in ("cumulative", "random")
        for runs in [[colony_search(rule, seed, 20) for seed in range(1, 5)]]
    )
    assert np.all(guided > 1.15 * chance)
