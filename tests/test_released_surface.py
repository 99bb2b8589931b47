"""What programs written against a release rely on. It may grow, and must never shrink.

Each file in fixtures/surface is what `surface` gave on one release. Never edit one.
"""

import inspect
import io
import json
from contextlib import redirect_stdout, suppress
from pathlib import Path

import numpy as np
import pytest
import shapely
from typer.main import get_command

import coxbo
from coxbo.cli import commands, main
from tests.questions.forecast import records

RELEASES = sorted((Path(__file__).parent / "fixtures" / "surface").glob("*.json"))
MEMBERS = {
    "Posterior": "mean std quantile sample integral bounds diagnostics summary",
    "Diagnostics": "warnings effective_draws r_hat traces",
    "Summary": "model sizes coefficients",
    "Coefficient": "value low high sd",
    "Events": "x y t geographic dated precision time_unit report attributes",
    "Report": "rows dropped assumptions warnings header columns",
    "Domain": "around region select",
    "Region": "start end lon lat shape name",
    "Study": "ask pending forecast tell correct add_records steer branch steps finding rate "
    "domain save load save_pending tell_from spent add_history total summary",
    "Step": "region kind forecast found events sentence seconds",
    "Forecast": "expected low high",
    "Total": "expected low high",
    "Finding": "text time lon lat weak earliest latest others radius chance enough",
    "Overview": "events warnings regions timeline categories to_dict save",
    "Forecasts": "regions total near_repeats study warnings to_dict save",
    "Backtest": "table scores verdict coverage warnings to_dict save",
}
# Whether these hold anything depends on the data.
CHANCE_KEYS = ("finding.others.", "dropped.")


def arguments(function):
    return [
        [each.name, each.kind.name, each.default is each.empty]
        for each in inspect.signature(function).parameters.values()
    ]


def examples():
    """One of each kind of object in MEMBERS."""
    model, east = coxbo.terms.Covariate("east"), {"east": lambda places: places[:, 0]}
    posterior = coxbo.fit([[0.5, 0.5]], [(0, 1)] * 2, model=model, covariates=east)
    study = coxbo.Study(coxbo.Domain(area=shapely.box(0, 0, 1, 1), start=0, end=9))
    step = study.tell(study.ask(), 1)
    events = coxbo.read_events(records.table(days=420, per_day=1), attributes=["ward"])
    people = records.WARDS.assign(people=[900, 700, 500, 400], shops=[9, 4, 3, 1])
    wards = coxbo.Domain.around(events, regions=people, population="people", covariates=["shops"])
    events_only, times = coxbo.Events(t=np.ones(1)), coxbo.Events(t=np.arange(0, 300, 0.5))
    return {
        "Posterior": posterior,
        "Diagnostics": posterior.diagnostics,
        "Summary": posterior.summary,
        "Coefficient": posterior.summary.coefficients["east"],
        "Events": events_only,
        "Report": events.report,
        "Domain": study.domain,
        "Region": step.region,
        "Study": study,
        "Step": step,
        "Forecast": step.forecast,
        "Total": study.total,
        "Finding": study.finding,
        "Overview": coxbo.overview(events, wards, by="ward"),
        "Forecasts": coxbo.forecast(events, records.wards(), window=28),
        "Backtest": coxbo.backtest(times, window=10, windows=6),
    }


def key_paths(value, above=""):
    """Such as "steps.found", for a key of the objects in a list."""
    if isinstance(value, list):
        return {path for each in value for path in key_paths(each, above)}
    if not isinstance(value, dict) or above in CHANCE_KEYS:
        return set()
    below = (key_paths(each, f"{above}{key}.") for key, each in value.items())
    return {above + key for key in value}.union(*below)


def printed(*words):
    with redirect_stdout(io.StringIO()) as out, suppress(SystemExit):
        main([*map(str, words), "--json"])
    return json.loads(out.getvalue())


def surface(folder):
    objects = examples()
    names = {name: getattr(coxbo, name) for name in coxbo.__all__}
    names |= {f"terms.{name}": getattr(coxbo.terms, name) for name in coxbo.terms.__all__}
    for kind, members in MEMBERS.items():
        names |= {f"{kind}.{member}": getattr(objects[kind], member) for member in members.split()}
    uncalled = ("InputError", "Posterior")
    records.table(days=30).to_csv(town := folder / "town.csv", index=False)
    run = folder / "town.coxbo"
    answers = {
        "inspect": printed("inspect", town),
        "run": printed("run", town, "--initial", 1, "--steps", 1, "--cost", "size", "--out", run),
        "resume": printed("resume", run, "--steps", 1),
        "compare": printed("compare", "coal", "--seeds", 1, "--initial", 1, "--steps", 1),
        "overview": objects["Overview"].to_dict(),
        "forecast": objects["Forecasts"].to_dict(),
        "backtest": objects["Backtest"].to_dict(),
    }
    tables = {
        "Overview.regions": objects["Overview"].regions,
        "Overview.timeline": objects["Overview"].timeline(),
        "Forecasts.regions": objects["Forecasts"].regions,
        "Backtest.table": objects["Backtest"].table,
        "Backtest.scores": objects["Backtest"].scores,
    }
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
        "keys": {name: sorted(key_paths(answer)) for name, answer in answers.items()},
        "columns": {name: list(table.columns) for name, table in tables.items()},
    }


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    return surface(tmp_path_factory.mktemp("surface"))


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
def test_nothing_released_is_gone(release, now):
    released = json.loads(release.read_text())
    assert released["names"].keys() - now["names"].keys() == set()
    for name, before in released["names"].items():
        assert before is None or accepts(now["names"][name], before), name
    for part in ("flags", "keys", "columns"):
        for owner, before in released.get(part, {}).items():
            assert set(before) - set(now[part][owner]) == set(), f"{part} of {owner}"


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
        "top-two",
        "literal-ucb",
        "literal-idle",
        "literal-cumulative",
        "literal-change-point",
    ],
)
def test_released_rules_take_the_released_parameters(rule):
    parameters = {"omega": 1, "epsilon": 1, "xi": 2, "hazard": 0.1, "level": 3, "stake": 0.9}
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
    check_options("rkhs", {"length": 0.1})
    for name in ("sigmoid-variational", "sigmoid-laplace"):
        check_options(name, {})
    with pytest.raises(ValueError, match="no option"):
        check_options("laplace", {"draws": 50})


def test_released_addresses_open():
    from coxbo.ui.state.addresses import address_of, addressed_run_spec

    address = {"sample": "coal", "rule": "idle", "seed": "7"}
    assert address_of(addressed_run_spec(address)) == address


def test_released_lessons_and_experiments_keep_their_names():
    from coxbo.ui.pages.learn import SECTIONS

    names = (
        "cox-process empty-regions slow-motion exploration beat-the-search misled four-rules "
        "nystrom exact hand-out intensities three-peaks coal-idle coal-change-point "
        "coal-cumulative dc-gun-crime tornadoes"
    )
    assert set(names.split()) <= {name for section in SECTIONS.values() for name in section}
