"""Several strategies over many seeds, on this machine's cores or on a dask cluster."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from coxbo.analysis.trial import BANDIT, HINDSIGHT, LAST_YEAR, Contest, run_trial
from coxbo.analysis.workers import in_parallel
from coxbo.errors import InputError
from coxbo.study.run import Run
from coxbo.study.study import Study
from surrogate.arrays import Floats

# The columns of a comparison's table, each with its title and format.
HEADINGS = {
    "found_share": ("Hit rate", ".1%"),
    "found_low": ("10th", ".1%"),
    "found_high": ("90th", ".1%"),
    "volume_share": ("Volume", ".1%"),
    "found_at_equal_volume": ("At equal volume", ".1%"),
    "pai": ("PAI", ".2f"),
    "held_out": ("Held-out", ".2f"),
    "coverage": ("Coverage", ".0%"),
    "width": ("Width", ".1f"),
    "log_score": ("Log score", ".2f"),
    "regret": ("Regret", ".1f"),
}


@dataclass(frozen=True, eq=False)
class Comparison:
    """`curves[strategy][measure]` is (seeds, steps), for the measures of `run_trial`.

    Attributes:
        ceiling: (2, n) shares of the volume, and the most of the events that each could hold.
    """

    curves: dict[str, dict[str, Floats]]
    initial: int
    ceiling: Floats

    @property
    def equal_volumes(self) -> Floats:
        """(seeds,): the largest share of the domain that every strategy went on to reveal."""
        return np.asarray(np.min([each["volume_share"][:, -1] for each in self.curves.values()], 0))

    def found_at_equal_volume(self, strategy: str) -> Floats:
        """(seeds,): the region that crosses that share counts in proportion.

        Regions differ in size, so in as many looks one strategy may see far more than another.
        """
        if strategy == HINDSIGHT:
            return np.asarray(np.interp(self.equal_volumes, self.ceiling[0], self.ceiling[1]))
        volumes, found = (
            np.pad(self.curves[strategy][name], ((0, 0), (1, 0)))
            for name in ("volume_share", "found_share")
        )
        return np.array([*map(np.interp, self.equal_volumes, volumes, found)])

    def table(self) -> dict[str, dict[str, float | None]]:
        """Each strategy's means over the seeds, at the last step or over all chosen steps."""
        rows = {}
        for strategy, curves in self.curves.items():
            found, volume = curves["found_share"][:, -1], curves["volume_share"][:, -1]
            scored = np.flatnonzero(np.isfinite(curves["held_out"]).all(axis=0))[-1:]
            rows[strategy] = {
                "found_share": _mean(found),
                "found_low": float(np.quantile(found, 0.1)),
                "found_high": float(np.quantile(found, 0.9)),
                "volume_share": _mean(volume),
                "found_at_equal_volume": _mean(self.found_at_equal_volume(strategy)),
                "pai": _mean(found[volume > 0] / volume[volume > 0]),
                "held_out": _mean(curves["held_out"][:, scored]),
                "coverage": _mean(curves["covered"]),
                "width": _mean(curves["width"]),
                "log_score": _mean(curves["log_score"]),
                "regret": _mean(curves["regret"][:, -1]),
            }
        return rows

    def summary(self) -> dict[str, Any]:
        """The table, with each strategy's mean curves: what `coxbo compare --json` prints."""
        strategies: dict[str, dict[str, Any]] = dict(self.table())
        for strategy, curves in self.curves.items():
            strategies[strategy]["by_step"] = {
                name: [_mean(step) for step in curves[name].T]
                for name in ("found_share", "volume_share", "held_out", "regret")
            }
        seeds, steps = self.curves[HINDSIGHT]["found_share"].shape
        sizes = {"seeds": seeds, "initial": self.initial, "steps": steps - self.initial}
        return sizes | {"equal_volume": _mean(self.equal_volumes), "strategies": strategies}


def compare(
    run: Run,
    acquisitions: Sequence[str],
    *,
    seeds: int,
    steps: int,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Comparison:
    """Fresh searches of the run's data with its settings, beside those of the baselines."""
    contest, study = _contest(run, seeds, steps), run.study
    for acquisition in acquisitions:
        Study(contest.domain, acquisition=acquisition, **contest.settings)
    habit = [LAST_YEAR] * bool(study.history and study.domain.partition)
    strategies = list(dict.fromkeys([*acquisitions, "random", BANDIT, *habit, HINDSIGHT]))
    numbers = range(study.settings.seed, study.settings.seed + seeds)
    tasks = [(strategy, seed) for seed in numbers for strategy in strategies]
    results = in_parallel(
        run_trial, contest, tasks, scheduler=scheduler, workers=workers, progress=progress
    )
    curves = {
        strategy: {
            name: np.array([results[strategy, seed][name] for seed in numbers])
            for name in results[tasks[0]]
        }
        for strategy in strategies
    }
    return Comparison(
        curves, min(study.initial, len(study.domain.scaling.lattice.cells)), _ceiling(contest)
    )


def _contest(run: Run, seeds: int, steps: int) -> Contest:
    if run.hidden is None:
        raise InputError("A field study has no hidden events to compare on. Use a known data set.")
    if seeds < 1 or steps < 1:
        raise InputError("A comparison needs at least one seed and one step.")
    domain, fixed = run.study.domain, run.study.settings
    cells = len(domain.scaling.lattice.cells)
    named, at_random = [domain.at(*key) for key in fixed.named], min(run.study.initial, cells)
    settings: dict[str, Any] = {
        "surrogate": fixed.surrogate,
        "initial": named or at_random,
        "cost": fixed.costs,
        **fixed.fit_options,
        **run.study.strategy.model_dump(exclude={"acquisition", "propose_from"}),
    }
    steps = min(steps, cells)
    truth, past = run.truth.cell_means if run.truth else None, run.study.history
    if past:
        # Without what has been worked out from it, which is too large to send to each trial.
        past = replace(past, history=replace(past.history))
    return Contest(domain, run.hidden, steps, settings, truth, past)


def _ceiling(contest: Contest) -> Floats:
    counts, volumes = (
        contest.hidden.cell_counts.ravel(),
        contest.domain.scaling.lattice.volumes.ravel(),
    )
    densest = np.argsort(-counts / np.maximum(volumes, 1e-300))
    return np.array(
        [np.append(0, each[densest].cumsum() / each.sum()) for each in (volumes, counts)]
    )


def _mean(values: Floats) -> float | None:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else None
