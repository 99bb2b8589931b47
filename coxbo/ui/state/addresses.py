"""Addresses that open a sample with a rule and a seed, so that a class sees the same run."""

from collections.abc import Mapping

from acquisitions.registry import RULES
from coxbo.errors import InputError
from coxbo.samples.catalogue import DEFAULT_SAMPLE, SAMPLES
from coxbo.study.settings import Settings, Strategy
from coxbo.ui.state.run_spec import RunSpec

ADDRESS_KEYS = ("sample", "rule", "seed")


def address_of(run_spec: RunSpec) -> dict[str, str]:
    if not isinstance(run_spec.source, str):
        return {}
    values = run_spec.source, run_spec.strategy.acquisition, str(run_spec.settings.seed)
    return dict(zip(ADDRESS_KEYS, values, strict=True))


def addressed_run_spec(query: Mapping[str, str]) -> RunSpec:
    """An address can name only a sample, never a file."""
    sample, rule = query.get("sample", DEFAULT_SAMPLE), query.get("rule", "ucb")
    seed = query.get("seed", "0")
    for kind, name, known in (("sample", sample, SAMPLES), ("rule", rule, RULES)):
        if name not in known:
            raise InputError(
                f"The link names no known {kind} ({name[:40]!r}). Choose from: {', '.join(known)}."
            )
    if not (seed.isdecimal() and len(seed) < 10):
        raise InputError("The link's seed must be a whole number from 0 to 999999999.")
    return RunSpec(
        source=sample, settings=Settings(seed=int(seed)), strategy=Strategy(acquisition=rule)
    )
