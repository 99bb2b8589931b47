"""Whatever has happened to a run file, it either works or is refused in words.

For a longer search, set EXAMPLES=5000.
"""

import io
import json
import os
import zipfile
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
import shapely
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from coxbo import InputError, Study, terms
from coxbo.figures.step.scene import scene_of
from coxbo.figures.step.view import Shot
from coxbo.samples.catalogue import load_dataset
from coxbo.storage.exports import export_bytes
from coxbo.storage.json_report import summarise
from coxbo.storage.run_file.archive import packed, unpacked, zipped
from coxbo.storage.run_file.entries import Entries
from coxbo.storage.run_file.loading import load_run
from coxbo.storage.run_file.saving import run_bytes
from coxbo.study.run import Run, domain_for
from tests.simulated import searched, story, town, town_events

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
searching = settings(
    max_examples=int(os.environ.get("EXAMPLES", 30)),
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
kinds = st.sampled_from(["replay", "field"])
ODD_VALUES = [None, True, 0, -1, 10**9, 10**30, 1e-300, 1e300, -1e300, "", "x", "\ud800", [], {}]
ARRAY_CHANGES = {
    "empty": lambda array: array[:0],
    "short": lambda array: array[:-1],
    "reversed": lambda array: array[::-1],
    "scalar": lambda array: np.array(1.0),
    "nested": lambda array: array[None],
    "zero": np.zeros_like,
    "whole": lambda array: np.nan_to_num(array).astype(np.int8),
    "negative": lambda array: -1.0 * array,
    "vast": lambda array: array * np.float64(1e300),
    "unknown": lambda array: np.full(array.shape, np.nan),
    "infinite": lambda array: np.full(array.shape, np.inf),
}


@cache
def members(kind):
    if kind == "replay":
        run = searched(load_dataset("simulated-decay"), 2, initial=1)
    else:
        domain = domain_for(town(), tile=8, window=40, start="2022-01-21", end="2022-05-01")
        model = terms.Space(5) + terms.Trend(30)
        run = Run(Study(domain, model=model, cost="size", budget=1000))
        run.study.add_history(town_events(150))
        run.study.add_records(town_events(40), area=shapely.box(10, 50, 11, 51), end="2022-02-01")
        run.study.tell(run.study.ask(2)[0], 7)
    with zipfile.ZipFile(io.BytesIO(run_bytes(run))) as file:
        return {name: file.read(name) for name in file.namelist()}


def in_words(error):
    return str(error).endswith(".") and len(str(error).split()) > 5


def outcome(content):
    """Does all that the app and the commands do with a file. Returns the run, or its refusal."""
    with suppress(InputError):
        Entries.of(io.BytesIO(content))
    try:
        run = load_run(io.BytesIO(content))
    except InputError as error:
        return error
    last, opened = len(run.study.steps), run.copy()
    for action in (
        lambda: json.dumps(summarise(run), allow_nan=False),
        lambda: last in run.study.frames and json.dumps(scene_of(Shot(run, last)), allow_nan=False),
        lambda: export_bytes(run, ".csv"),
        lambda: run_bytes(run, complete=False),
        lambda: run.advance() if run.hidden else run.study.ask(),
    ):
        try:
            action()
        except InputError as error:
            assert in_words(error)
    return opened


@cache
def whole(kind):
    return story(load_run(io.BytesIO(zipped(members(kind)))).study)


def is_refused_or_whole(result, kind):
    return (
        in_words(result) if isinstance(result, InputError) else story(result.study) == whole(kind)
    )


def places(value, path=()):
    """The path to every part of some JSON, with only the ends of each list."""
    if isinstance(value, dict | list) and value:
        for key in value if isinstance(value, dict) else {0, len(value) - 1}:
            yield (*path, key)
            yield from places(value[key], (*path, key))


@searching
@given(kinds, st.randoms(use_true_random=True))
def test_any_value_in_the_record(kind, random):
    record = parent = json.loads(members(kind)["run.json"])
    *path, last = random.choice(list(places(record)))
    for key in path:
        parent = parent[key]
    parent[last] = value = random.choice(ODD_VALUES)
    print(path, last, ascii(value))
    result = outcome(zipped(members(kind) | {"run.json": json.dumps(record).encode()}))
    if isinstance(result, InputError) or (*path, last)[0] not in ("steps", "space", "time"):
        assert is_refused_or_whole(result, kind)
    else:
        assert [s.found for s in result.study.steps] == [s["found"] for s in record["steps"]]


@searching
@given(kinds, st.randoms(use_true_random=True))
def test_any_array(kind, random):
    member = random.choice([name for name in members(kind) if name.endswith(".npz")])
    arrays = unpacked(members(kind)[member])
    name, change = random.choice(list(arrays)), random.choice(list(ARRAY_CHANGES))
    print(member, name, change)
    changed = packed(arrays | {name: ARRAY_CHANGES[change](arrays[name])})
    result = outcome(zipped(members(kind) | {member: changed}))
    assert is_refused_or_whole(result, kind)


@searching
@given(kinds, st.randoms(use_true_random=True))
def test_any_byte(kind, random):
    content = bytearray(zipped(members(kind)))
    # Checksums guard the members, so aim at the zip's own directory, at its end.
    content[-random.randint(1, 500)] = random.randrange(256)
    assert is_refused_or_whole(outcome(bytes(content)), kind)
