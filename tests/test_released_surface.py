"""What programs written against a release rely on. It may grow, and must never shrink.

Each file in fixtures/surface is one release's `surface()`. Never edit one.
"""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from typer.main import get_command

import coxbo
from coxbo.cli import commands

RELEASES = sorted((Path(__file__).parent / "fixtures" / "surface").glob("*.json"))
MEMBERS = {
    "Posterior": "mean std quantile sample integral bounds diagnostics",
    "Diagnostics": "warnings effective_draws r_hat traces",
    "Events": "x y t geographic dated precision time_unit report",
    "Report": "rows dropped assumptions warnings header columns",
    "Domain": "around region select",
    "Region": "start end lon lat shape",
    "Study": "ask pending forecast tell correct add_records steer branch steps finding rate "
    "domain save load",
    "Step": "region kind forecast found events sentence seconds",
    "Forecast": "expected low high",
    "Finding": "text time lon lat weak earliest latest others",
}


def arguments(function):
    return [
        [each.name, each.kind.name, each.default is each.empty]
        for each in inspect.signature(function).parameters.values()
    ]


def surface():
    posterior, events = coxbo.fit([0.5], [(0, 1)]), coxbo.Events(t=np.ones(1))
    study = coxbo.Study(coxbo.Domain(area=shapely.box(0, 0, 1, 1), start=0, end=9))
    step = study.tell(study.ask(), 1)
    examples = [posterior, posterior.diagnostics, events, events.report, study.domain]
    examples += [step.region, study, step, step.forecast, study.finding]
    names = {name: getattr(coxbo, name) for name in coxbo.__all__}
    for (kind, members), example in zip(MEMBERS.items(), examples, strict=True):
        names |= {f"{kind}.{member}": getattr(example, member) for member in members.split()}
    uncalled = ("InputError", "Posterior")
    return {
        "names": {
            name: arguments(value) if callable(value) and name not in uncalled else None
            for name, value in names.items()
        },
        "flags": {
            name: sorted(
                flag for each in command.params for flag in each.opts + each.secondary_opts
            )
            for name, command in get_command(commands).commands.items()
        },
    }


def accepts(now, released):
    """Whether every call that fitted the released arguments fits these."""
    by_name = {name: (kind, required) for name, kind, required in now}
    positional, was_positional = (
        [name for name, kind, _ in each if kind == "POSITIONAL_OR_KEYWORD"]
        for each in (now, released)
    )
    required, was_required = (
        {name for name, kind, needed in each if needed and not kind.startswith("VAR")}
        for each in (now, released)
    )
    return (
        all(name in by_name for name, _, _ in released)
        and positional[: len(was_positional)] == was_positional
        and required <= was_required
    )


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_gone(release):
    released, now = json.loads(release.read_text()), surface()
    assert released["names"].keys() - now["names"].keys() == set()
    for name, before in released["names"].items():
        assert before is None or accepts(now["names"][name], before), name
    for command, flags in released["flags"].items():
        assert set(flags) - set(now["flags"][command]) == set(), command


def test_a_lost_moved_or_newly_required_argument_is_noticed():
    released = arguments(lambda a, b=1, *, c=2: None)
    assert RELEASES and accepts(arguments(lambda a, b=1, d=0, *, c=2, e=3: None), released)
    for changed in (
        lambda a, b=1: None,
        lambda a, d=0, b=1, *, c=2: None,
        lambda a, b, *, c=2: None,
    ):
        assert not accepts(arguments(changed), released)


@pytest.mark.parametrize(
    "rule",
    [
        "ucb",
        "idle",
        "cumulative",
        "change-point",
        "ei",
        "pi",
        "thompson",
        "explore",
        "threshold",
        "random",
    ],
)
def test_released_rules_take_the_released_parameters(rule):
    parameters = {"omega": 1, "epsilon": 1, "xi": 2, "hazard": 0.1, "level": 3}
    study = coxbo.Study(coxbo.Domain(start=0, end=9), acquisition=rule, initial=0, **parameters)
    assert study.tell(study.ask(), 1).kind == "chosen"


def test_released_surrogates_keep_their_options():
    from surrogate.registry import check_options

    for kernel in ("squared-exponential", "matern32", "matern52"):
        for link in ("exponential", "quadratic", "softplus", "sigmoid"):
            check_options("laplace", {"kernel": kernel, "link": link})
    for kernel, sampler in (
        ("brownian", "hamiltonian"),
        ("squared-exponential", "elliptical-slice"),
    ):
        check_options("random-integral", {"kernel": kernel, "sampler": sampler, "draws": 50})
    check_options("sigmoid-mcmc", {"draws": 50})
    for name in ("sigmoid-variational", "sigmoid-laplace"):
        check_options(name, {})
    with pytest.raises(ValueError, match="no option"):
        check_options("laplace", {"draws": 50})


def test_released_addresses_open():
    from coxbo.ui.state.addresses import address_of, addressed_run_spec

    address = {"sample": "coal", "rule": "idle", "seed": "7"}
    assert address_of(addressed_run_spec(address)) == address
