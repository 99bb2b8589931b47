import numpy as np

from surrogate.observations import Observations
from surrogate.registry import fit_surrogate, thread_pools


def test_a_fit_uses_one_thread_whatever_the_caller_allows():
    """Sums taken in another order would make a seeded run differ between machines."""
    threads = set()

    def look(share):
        threads.update(pool["num_threads"] for pool in thread_pools().info())

    with thread_pools().limit(limits=2):
        nothing = Observations(np.array([[0.0, 1.0]]), ())
        fit_surrogate("sigmoid-variational", nothing, {}, progress=look)
    assert threads == {1}
