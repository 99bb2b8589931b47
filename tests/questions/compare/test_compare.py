import multiprocessing
from types import SimpleNamespace

import numpy as np
import pytest

from coxbo import InputError
from coxbo.questions.compare.comparison import compare
from coxbo.samples.catalogue import load_dataset
from tests.simulated import hill, line, searched

SIZE = {"seeds": 4, "steps": 6}


def slope():
    return line(lambda t: 40 * (t / 25) ** 2)


@pytest.fixture(scope="module")
def alone():
    return compare(searched(slope(), 0), ["ucb"], workers=1, **SIZE)


def test_the_rule_beats_chance_and_hindsight_beats_all(alone):
    table = alone.table()
    assert list(table) == ["ucb", "random", "bandit", "hindsight"]
    assert table["hindsight"]["found_share"] >= table["ucb"]["found_share"]
    assert table["ucb"]["pai"] > 1.3 * table["random"]["pai"]
    assert [row["volume_share"] for row in table.values()] == pytest.approx([9 / 25] * 4)
    assert table["random"]["held_out"] > 0
    assert table["bandit"]["coverage"] is table["ucb"]["regret"] is None


def test_a_trial_is_the_run_with_that_seed(alone):
    run = searched(slope(), 9, seed=2)
    curves = alone.curves["ucb"]
    assert curves["found_share"][2].tolist() == [run.shares(k)[0] for k in range(1, 10)]
    chosen = run.study.steps[3:]
    assert curves["width"][2, 3:].tolist() == [s.forecast.high - s.forecast.low for s in chosen]


def test_hindsight_takes_the_fullest_regions(alone):
    run = searched(slope(), 3)
    rest = np.sort(run.hidden.cell_counts[run.study.observed().hidden])[-6:].sum()
    expected = run.shares()[0] + rest / len(run.hidden)
    assert alone.ends("hindsight")[0, 1] == pytest.approx(expected)


def test_regret_vanishes_once_all_is_revealed():
    run = searched(load_dataset("simulated-decay"), 0)
    # The integral of 2 exp(−t/15) + exp(−((t − 25)/10)²) over [0, 50].
    assert run.truth.cell_means.sum() == pytest.approx(46.647, rel=1e-3)
    regret = compare(run, [], seeds=1, steps=30, workers=1).curves["random"]["regret"][0]
    assert regret[8] > 1
    assert regret[-1] == pytest.approx(0, abs=1e-9)


def test_processes_give_identical_results(alone):
    shares = []
    together = compare(searched(slope(), 0), ["ucb"], workers=2, progress=shares.append, **SIZE)
    np.testing.assert_equal((together.curves, together.paths), (alone.curves, alone.paths))
    assert shares == [done / 16 for done in range(1, 17)]


def test_a_cluster_gives_identical_results_even_if_a_worker_dies(alone):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster:
        victim, killed = cluster.workers[0].process.process, []

        def kill_a_worker(share):
            if not killed:
                killed.append(share)
                cluster.sync(victim.kill)

        address = cluster.scheduler_address
        result = compare(
            searched(slope(), 0), ["ucb"], scheduler=address, progress=kill_a_worker, **SIZE
        )
        assert killed == [1 / 16]
        assert not victim.is_alive()
    np.testing.assert_equal(result.curves, alone.curves)


def test_an_address_that_is_not_one_is_refused():
    pytest.importorskip("distributed", reason="needs the dask extra")
    with pytest.raises(InputError, match="No dask scheduler"):
        compare(searched(slope(), 0), ["ucb"], scheduler="nonsense://", **SIZE)


def test_a_cluster_with_no_workers_is_refused(monkeypatch):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    monkeypatch.setattr("coxbo.analysis.workers._WAIT_FOR_WORKERS", 0.2)
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": True}
    with (
        distributed.LocalCluster(n_workers=0, **options) as cluster,
        pytest.raises(InputError, match="no workers"),
    ):
        compare(searched(slope(), 0), ["ucb"], scheduler=cluster.scheduler_address, **SIZE)


def test_an_abandoned_comparison_leaves_no_worker_running():
    def abandon(share):
        raise KeyboardInterrupt

    before = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt):
        compare(searched(slope(), 0), ["ucb"], seeds=2000, steps=20, workers=2, progress=abandon)
    assert set(multiprocessing.active_children()) <= before


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    def pool(workers, *arguments):
        raise LookupError(workers)

    monkeypatch.setattr("coxbo.analysis.workers.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr("coxbo.analysis.workers.ProcessPoolExecutor", pool)
    with pytest.raises(LookupError, match=r"^61$"):
        compare(searched(hill(), 0), ["ucb"], seeds=50, steps=1, workers=128)


def test_more_initial_regions_than_there_are_means_all_of_them():
    run = searched(hill(), 0, initial=10**12)
    assert compare(run, [], seeds=1, steps=1, workers=1).initial == 25
