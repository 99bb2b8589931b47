import json
import signal
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
import shapely

from coxbo.cli import main
from coxbo.storage.run_file.loading import load_run
from tests.simulated import TOWN, town_events


@pytest.fixture
def coxbo(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder that holds town.csv and town.geojson. Returns code, out, err."""
    monkeypatch.chdir(tmp_path)
    events = town_events()
    table = pd.DataFrame({"when": pd.to_datetime(events.t, unit="D").round("s"), "lon": events.x})
    table.assign(lat=events.y, kind=["a", "b"] * 200).to_csv("town.csv", index=False)
    (tmp_path / "town.geojson").write_text(shapely.to_geojson(TOWN))

    def command(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return command


def as_json(result):
    assert result[0] == 0, result[2]
    return json.loads(result[1])


def untimed(summary):
    return summary | {"steps": [step | {"seconds": 0} for step in summary["steps"]]}


def test_inspect(coxbo):
    facts = as_json(coxbo("inspect town.csv --where kind=a --json"))
    assert (facts["rows"], facts["events"], sum(facts["dropped"].values())) == (400, 200, 200)
    assert facts["time"]["start"].startswith("2022-01-0")
    assert "200 events from 400 rows" in coxbo("inspect town.csv --where kind=a")[1]


def test_run_prints_the_documented_object(coxbo):
    options = "--area town.geojson --tile 3 --window 30 --steps 3 --initial 2"
    summary = as_json(coxbo(f"run town.csv {options} --json"))
    steps = summary["steps"]
    assert summary["events"] == 400
    assert summary["found_share"] == sum(step["found"] for step in steps) / 400
    assert [step["initial"] for step in steps] == [True, True, False, False, False]
    for step in steps:
        start, end = (datetime.fromisoformat(step[key]) for key in ("start", "end"))
        assert end - start == timedelta(30)
        assert shapely.contains_xy(TOWN, step["lon"], step["lat"])
        assert step["low"] <= step["expected"] <= step["high"]
        assert step["seconds"] > 0
    assert datetime.fromisoformat(summary["finding"]["time"]).year == 2022


def test_coal_ends_early_with_plain_numbers(coxbo):
    summary = as_json(coxbo("run coal --steps 40 --acquisition change-point --json"))
    assert (len(summary["steps"]), summary["found_share"], summary["volume_share"]) == (14, 1, 1)
    assert summary["finding"]["time"] == pytest.approx(1890, abs=3)
    assert summary["finding"]["lon"] is summary["steps"][0]["lat"] is None


def test_resume_needs_no_source_and_equals_one_run(coxbo, tmp_path):
    whole = as_json(coxbo("run town.csv --axes time --steps 6 --batch 2 --json"))
    assert coxbo("run town.csv --axes time --steps 3 --batch 2 --out a.coxbo")[0] == 0
    (tmp_path / "town.csv").unlink()
    resumed = as_json(coxbo("resume a.coxbo --steps 3 --batch 2 --out b.coxbo --json"))
    assert untimed(resumed) == untimed(whole)
    assert coxbo("export b.coxbo --out steps.csv")[0] == 0
    assert pd.read_csv("steps.csv").found.tolist() == [step["found"] for step in whole["steps"]]
    changed = as_json(coxbo("resume a.coxbo --steps 1 --acquisition idle --json"))
    assert [step["acquisition"] for step in changed["steps"][-2:]] == ["ucb", "idle"]


def test_named_initial_regions_and_sliding_windows(coxbo):
    steps = as_json(coxbo("run coal --initial-at 1900 --stride 1 --omega 2 --steps 1 --json"))[
        "steps"
    ]
    assert [(steps[0]["start"], steps[0]["end"]), len(steps)] == [(1900, 1908), 2]


def test_fit_writes_a_rate_that_adds_up_to_the_events(coxbo):
    code, out, _ = coxbo("fit coal --out rate.csv")
    table = pd.read_csv("rate.csv")
    assert (code, set(table.unit)) == (0, {"events per year"})
    assert (table.rate_mean * (table.end - table.start)).sum() == pytest.approx(191, rel=0.03)
    assert "The rate peaks" in out


def test_a_samplers_own_options_reach_it(coxbo):
    line = "run coal --surrogate random-integral --sampler elliptical-slice --draws 40"
    assert coxbo(f"{line} --initial 1 --steps 0 --out a.coxbo")[0] == 0
    options = load_run(Path("a.coxbo")).study.settings.options
    assert options == {"sampler": "elliptical-slice", "draws": 40}


def test_compare(coxbo):
    result = as_json(coxbo("compare coal --acquisition idle --seeds 2 --steps 3 --json"))
    shares = {name: row["found_share"] for name, row in result["strategies"].items()}
    assert list(shares) == ["idle", "random", "bandit", "hindsight"]
    assert shares["idle"] < shares["hindsight"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run missing.csv", "missing.csv"),
        ("run coal --acquisition best", "Choose from"),
        ("run coal --omega nan", "omega"),
        ("run coal --steps -1", "--steps"),
        ("run coal --initial-at 1,2", "Write TIME"),
        ("run coal --start soon", "soon"),
        ("run coal --out nowhere/a.coxbo", "does not exist"),
        ("run redwood --acquisition change-point", "time axis"),
        ("run town.csv --where kind=c", "a"),
        ("run town.csv --area town.csv", "polygon"),
        ("fit town.csv --out town.csv", "write over"),
        ("run coal --out town.csv", "town.coxbo"),
        ("compar coal --seeds 2", "Did you mean 'compare'"),
        ("fit coal --out rate.png", ".gpkg"),
        ("fit coal --out rate.gpkg", "no map"),
        ("resume town.csv", "not a coxbo run"),
        ("export missing.coxbo --out a.csv", "cannot be read"),
        ("compare coal --acquisition best", "Choose from"),
    ],
)
def test_bad_input_exits_2_with_one_message(coxbo, line, message):
    code, out, err = coxbo(line)
    assert (code, out) == (2, "")
    assert message in err.replace("\x1b[1;36m-\x1b[0m\x1b[1;36m", "-")
    assert err.count("Error") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_keeps_the_finished_steps(tmp_path, stop):
    path = tmp_path / "run.coxbo"
    line = [
        sys.executable,
        "-m",
        "coxbo",
        "run",
        "chicago-shootings",
        "--steps",
        "400",
        "--out",
        path,
    ]

    def hear_ctrl_c():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, preexec_fn=hear_ctrl_c, **pipes) as process:
        shown = [process.stdout.readline() for _ in range(4)]
        process.send_signal(stop)
        _, err = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in err) == (130, False)
    run = load_run(path)
    assert all(step.sentence in text for step, text in zip(run.study.steps[:4], shown, strict=True))
    assert run.advance() is not None


def test_importing_coxbo_loads_neither_streamlit_nor_plotly():
    code = "import sys, coxbo; print({'streamlit', 'plotly'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_overview(coxbo):
    printed = as_json(coxbo("overview town.csv --by kind --since 2022-03-01 --json --out a.csv"))
    assert Path("a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert printed["events"] == sum(row["events"] for row in printed["regions"]) == 400
    assert printed["since"] == "2022-03-01T00:00:00"
    assert [each["events"] for each in printed["categories"]] == [200, 200]
    assert pd.read_csv("a.csv").groupby("category")["events"].sum().tolist() == [200, 200]
    code, out, _ = coxbo("overview town.csv --where kind=a --regions town.geojson")
    assert code == 0 and out.startswith("town.csv (kind = a): 200 events in 1 region")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--by sort", "no column 'sort'"),
        ("--since 2030-01-01", "within the records"),
        ("--axes time --out map.png", "no map"),
        ("--out town.csv", "is an input"),
    ],
)
def test_overview_refuses(coxbo, options, message):
    code, _, err = coxbo(f"overview town.csv {options}")
    assert code == 2 and message in err
