"""Several strategies over many seeds, on this machine's cores or on a dask cluster."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from acquisitions.own import OWN, Scoring
from acquisitions.registry import RULES
from coxbo.analysis.workers import in_parallel
from coxbo.errors import InputError
from coxbo.quantities import number
from coxbo.questions.compare.trial import (
    BANDIT,
    DENSEST,
    HINDSIGHT,
    LAST_YEAR,
    SHARES,
    Contest,
    run_trial,
)
from coxbo.study.limits import planned_steps, why_ended
from coxbo.study.run import Run
from surrogate.arrays import Floats


class Heading(NamedTuple):
    title: str
    form: str
    meaning: str

    def written(self, value: float | None) -> str:
        if value is None:
            return ""
        return share_text(value) if self.form == ".1%" else format(value, self.form)


def share_text(share: float) -> str:
    """A few small regions are a small share, which keeps two digits."""
    return f"{share:.1%}" if share >= 0.00995 else f"{number(100 * share, 2)}%"


HEADINGS = {
    "found_at_equal_volume": Heading(
        "At equal volume",
        ".1%",
        "The share of all events found, once each had revealed the same share of the domain",
    ),
    "found_share": Heading("Hit rate", ".1%", "The share of all events found by the last step"),
    "found_low": Heading("Poor seed", ".1%", "One seed in ten found less"),
    "found_high": Heading("Good seed", ".1%", "One seed in ten found more"),
    "volume_share": Heading(
        "Revealed", ".1%", "The share of the area and period revealed by the last step"
    ),
    "pai": Heading("PAI", ".2f", "Hit rate over share revealed. An even spread of events gives 1"),
    "held_out": Heading("Map score", ".2f", "Nats per hidden event, above a flat rate"),
    "coverage": Heading("Coverage", ".0%", "Counts that fell inside their 90% forecast"),
    "width": Heading("Width", ".1f", "Of the 90% forecast, in events"),
    "log_score": Heading("Log score", ".2f", "Of the forecasts. Higher is better"),
    "regret": Heading("Regret", ".1f", "Expected events missed, by the truth"),
}


@dataclass(frozen=True, eq=False)
class Comparison:
    """Every share that it gives, in words, a table or a chart, is read off the same `paths`.

    Attributes:
        curves: By strategy and then by measure of `run_trial`, (seeds, steps).
        hindsight: Each seed's path.
    """

    curves: dict[str, dict[str, Floats]]
    initial: int
    hindsight: list[Floats]

    @property
    def rules(self) -> list[str]:
        return [name for name in self.curves if name not in ("random", BANDIT, LAST_YEAR, DENSEST)]

    @property
    def size(self) -> tuple[int, int]:
        """The seeds, and the steps after the initial ones."""
        seeds, steps = next(iter(self.curves.values()))["found_share"].shape
        return seeds, steps - self.initial

    @cached_property
    def paths(self) -> dict[str, list[Floats]]:
        """For each strategy and seed, (2, n) shares of the volume and of the events, from 0."""
        return {
            strategy: [
                np.pad(pair, ((0, 0), (1, 0)))
                for pair in zip(*(curves[name] for name in SHARES), strict=True)
            ]
            for strategy, curves in self.curves.items()
        } | {HINDSIGHT: self.hindsight}

    @cached_property
    def equal_volumes(self) -> Floats:
        """(seeds,): the largest share of the domain that every search went on to reveal."""
        return np.asarray(np.min([each["volume_share"][:, -1] for each in self.curves.values()], 0))

    def found_at(self, strategy: str, volumes: Floats) -> Floats:
        """(seeds, ...), as the shares are. The region that crosses one counts in proportion."""
        paths = zip(volumes, self.paths[strategy], strict=True)
        return np.array([np.interp(shares, path[0], path[1]) for shares, path in paths])

    def found_at_equal_volume(self, strategy: str) -> Floats:
        """Regions differ in size, so in as many looks one search may see far more than another."""
        return self.found_at(strategy, self.equal_volumes)

    def ends(self, strategy: str) -> Floats:
        """(seeds, 2): the last shares. Hindsight may have its most in less than equal volume."""
        volumes, found = np.transpose([path[:, -1] for path in self.paths[strategy]])
        return np.column_stack([np.maximum(volumes, self.equal_volumes), found])

    def table(self) -> dict[str, dict[str, float | None]]:
        """Each strategy's means over the seeds, at the last step or over all chosen steps."""
        rows = {}
        for strategy in self.paths:
            volume, found = self.ends(strategy).T
            row = rows[strategy] = dict.fromkeys(HEADINGS) | {
                "found_at_equal_volume": _mean(self.found_at_equal_volume(strategy)),
                "found_share": _mean(found),
                "found_low": float(np.quantile(found, 0.1)),
                "found_high": float(np.quantile(found, 0.9)),
                "volume_share": _mean(volume),
                "pai": _mean(found[volume > 0] / volume[volume > 0]),
            }
            if curves := self.curves.get(strategy):
                scored = np.flatnonzero(np.isfinite(curves["held_out"]).all(axis=0))[-1:]
                row["held_out"] = _mean(curves["held_out"][:, scored])
                row["coverage"] = _mean(curves["covered"])
                row["width"] = _mean(curves["width"])
                row["log_score"] = _mean(curves["log_score"])
                row["regret"] = _mean(curves["regret"][:, -1])
        return rows

    def summary(self) -> dict[str, Any]:
        """The table, with each strategy's mean curves: what `coxbo compare --json` prints."""
        strategies: dict[str, dict[str, Any]] = dict(self.table())
        for strategy, curves in (self.curves | {HINDSIGHT: self._hindsight_by_step()}).items():
            strategies[strategy]["by_step"] = {
                name: [_mean(step) for step in curves[name].T]
                for name in ("found_share", "volume_share", "held_out", "regret")
            }
        seeds, steps = self.size
        sizes = {"seeds": seeds, "initial": self.initial, "steps": steps}
        return sizes | {"equal_volume": _mean(self.equal_volumes), "strategies": strategies}

    def _hindsight_by_step(self) -> dict[str, Floats]:
        """After the initial regions, its path in steps of equal volume."""
        shared = np.pad(self.curves["random"]["volume_share"][:, : self.initial], ((0, 0), (1, 0)))
        own = np.linspace(shared[:, -1], self.ends(HINDSIGHT)[:, 0], self.size[1] + 1, axis=1)
        volumes = np.hstack([shared[:, 1:], own[:, 1:]])
        shares = dict(zip(SHARES, (volumes, self.found_at(HINDSIGHT, volumes)), strict=True))
        return shares | dict.fromkeys(("held_out", "regret"), np.full_like(volumes, np.nan))


def compare(
    run: Run,
    acquisitions: Sequence[str | Scoring],
    *,
    seeds: int,
    steps: int,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Comparison:
    """Fresh searches of the run's data with its settings, beside those of the baselines."""
    rules, study = _named(acquisitions), run.study
    functions = {name: rule for name, rule in rules.items() if callable(rule)}
    contest = replace(_contest(run, seeds, steps), functions=functions)
    for name in rules:
        contest.study(name, study.settings.seed)
    if functions and (scheduler or workers != 1):
        _check_sendable(functions)
    if not len((fresh := contest.study("random", 0)).offer(0).candidates):
        raise InputError(
            f"{why_ended(fresh, 0)}, so there is nothing to compare. Raise the budget."
        )
    habits, partition = [], study.domain.partition
    if study.history and partition:
        # Of unequal regions the busiest are often just the largest. Costs weigh size already.
        habits = [LAST_YEAR] + [DENSEST] * bool(partition.names and not study.prices())
    searches = list(dict.fromkeys([*rules, "random", BANDIT, *habits]))
    numbers = range(study.settings.seed, study.settings.seed + seeds)
    tasks = [(strategy, seed) for seed in numbers for strategy in [*searches, HINDSIGHT]]
    results = in_parallel(
        run_trial, contest, tasks, scheduler=scheduler, workers=workers, progress=progress
    )
    curves = {
        strategy: {
            name: np.array([results[strategy, seed][name] for seed in numbers])
            for name in results[tasks[0]]
        }
        for strategy in searches
    }
    paths = [np.array([results[HINDSIGHT, seed][name] for name in SHARES]) for seed in numbers]
    return Comparison(curves, min(study.initial, len(study.domain.scaling.lattice.cells)), paths)


def usual_steps(run: Run) -> int:
    """For fresh searches, whatever steps the run has taken."""
    study, lattice = run.study.branch(0), run.study.domain.scaling.lattice
    study.steer(**run.study.strategy.model_dump(exclude={"propose_from"}))
    # Once most regions are revealed, every strategy has found the same.
    return max(planned_steps(study, min(20, len(lattice.cells) // lattice.window // 4)), 1)


def _named(acquisitions: Sequence[str | Scoring]) -> dict[str, str | Scoring]:
    """A function goes by its own name, with a number if that is taken."""
    rules: dict[str, str | Scoring] = {}
    for rule in acquisitions:
        name = stem = str(rule)
        if callable(rule):
            name = stem = getattr(rule, "__name__", OWN).strip("<>")
            numbers = count(2)
            while name in (*RULES, *rules, BANDIT, HINDSIGHT):
                name = f"{stem} {next(numbers)}"
        rules[name] = rule
    return rules


def _check_sendable(functions: dict[str, Scoring]) -> None:
    try:
        pickle.dumps(functions)
    except (pickle.PicklingError, AttributeError, TypeError):
        raise InputError(
            "Your rule cannot be sent to other processes. Define it at the top of a module, or "
            "leave out workers and scheduler."
        ) from None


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


def _mean(values: Floats) -> float | None:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else None
