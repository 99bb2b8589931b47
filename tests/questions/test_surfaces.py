"""A question is the same on its page, as a command and as a function."""

import io
import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import coxbo
from coxbo import cli
from coxbo.analysis import workers
from coxbo.figures.board.parts import Board
from coxbo.options import option
from coxbo.questions.question import Answer, Question
from coxbo.questions.registry import QUESTIONS
from coxbo.samples.catalogue import load_dataset
from coxbo.selection import Reading, Selection, resolve
from coxbo.ui import launch
from tests.questions.forecast.records import table

# The app, opened on one page.
APP = """
import streamlit as st
from unittest.mock import patch
from coxbo.ui.main import main

def navigation(menus, position):
    pages = {{page.title: page for pages in menus.values() for page in pages}}
    st.session_state["menus"] = {{menu: [p.title for p in pages] for menu, pages in menus.items()}}
    return real([pages["{}"]])

real = st.navigation
with patch("streamlit.navigation", navigation):
    main()
"""


class Page:
    def __init__(self, title, path, monkeypatch):
        monkeypatch.setattr(launch, "opening", launch.opened(str(path)))
        self.app = AppTest.from_string(APP.format(title), default_timeout=120)
        self.draw()

    @property
    def tab(self):
        return self.app.session_state["tab"]

    def draw(self):
        assert not self.app.run().exception
        for inquiry in self.tab.inquiries.values():
            inquiry.settle()
        assert not self.app.run().exception

    def set(self, label, value):
        kinds = ("number_input", "text_input", "selectbox")
        widgets = (each for kind in kinds for each in getattr(self.app.sidebar, kind))
        next(each for each in widgets if each.label.startswith(label)).set_value(value)
        self.draw()

    def answer(self, name):
        return self.tab.inquiry(name).shown.answer


@pytest.fixture
def town(tmp_path, monkeypatch):
    """Its last fortnight spreads to the east, which a backtest's default area must not foresee."""
    monkeypatch.setattr(workers, "cores", lambda: 1)
    rows = table(days=63, per_day=3)
    rows.loc[rows["time"] > "2022-02-22", "lon"] += 0.05
    rows.to_csv(tmp_path / "town.csv", index=False)
    return tmp_path / "town.csv"


def printed(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        cli.main([*map(str, words), "--json"])
    out, err = capsys.readouterr()
    assert stop.value.code == 0, err
    return json.loads(out)


def events_of(path):
    return coxbo.read_events(path, attributes=["ward"])


class Tally(Answer):
    def __init__(self, selected, least, by):
        counts = pd.Series(selected.dataset.events.attributes[by or "ward"]).value_counts()
        self.selected, self.counts = selected, counts[counts >= least]

    def describe(self):
        return Board(
            subject="Tally",
            dataset=self.selected.dataset,
            domain=self.selected.domain,
            period="all of it",
            units="events",
            extent="everything",
            findings=[f"{len(self.counts)} are common."],
            warnings=["If that is too few, lower --least."],
            table=self.counts.rename_axis("kind").reset_index(),
            by_region=False,
        )


@dataclass(frozen=True, kw_only=True)
class TallyQuestion(Question):
    """Count the common kinds."""

    name = "tally"

    by: str | None = option("COL", "The kinds.", "Kinds")
    least: int = option("N", "The fewest that is common.", "At least", kind=int, default=1, low=1)

    def answer(self, selected, progress):
        return Tally(selected, self.least, self.by)


@pytest.fixture
def listed(monkeypatch):
    QUESTIONS.append(TallyQuestion)
    monkeypatch.setattr(cli, "commands", cli.all_commands())
    yield
    QUESTIONS.remove(TallyQuestion)


def test_one_line_gives_a_question_its_function_command_and_page(listed, town, monkeypatch, capsys):
    counts = pd.read_csv(town, dtype=str)["ward"].value_counts()
    answer = coxbo.tally(events_of(town), by="ward", least=40).to_dict()
    assert answer["rows"] == [{"kind": k, "count": n} for k, n in counts[counts >= 40].items()]
    assert 0 < len(answer["rows"]) < 4 and "least: The fewest that is" in coxbo.tally.__doc__
    with pytest.raises(coxbo.InputError, match="least must be a whole number, 1 or more"):
        coxbo.tally(events_of(town), least=0)

    out = town.with_name("tally.html")
    assert printed(capsys, "tally", town, "--by", "ward", "--least", 40, "--out", out) == answer
    assert answer["findings"][0] in out.read_text("utf-8")

    page = Page("Tally", town, monkeypatch)
    page.set("Kinds", "ward")
    page.set("At least", 40)
    assert page.answer("tally").to_dict() == answer
    assert page.tab.inquiry("tally").shown.data["warnings"] == [
        "If that is too few, lower “At least”."
    ]
    assert page.app.session_state["menus"] == {
        "The records": ["Overview", "Tally"],
        "What is ahead": ["Forecast"],
        "The search": ["Explore", "Compare", "Field"],
        "Learn": ["Learn"],
    }


def test_a_value_that_is_not_among_the_choices_is_refused(town):
    with pytest.raises(coxbo.InputError, match="Choose from: before, previous, year"):
        coxbo.overview(events_of(town), against="last")


def test_an_overview_is_the_same_everywhere(town, monkeypatch, capsys):
    answer = coxbo.overview(events_of(town), since="2022-02-14", against="previous").to_dict()
    flags = "--since", "2022-02-14", "--against", "previous"
    assert printed(capsys, "overview", town, *flags) == answer
    page = Page("Overview", town, monkeypatch)
    fitted = page.answer("overview").fitted
    page.set("Change since", "2022-02-14")
    page.set("Against", "previous")
    page.set("Change since", "2030-01-01")
    assert page.answer("overview").to_dict() == answer and page.answer("overview").fitted is fitted


def test_a_forecast_and_its_backtest_are_the_same_everywhere(town, monkeypatch, capsys):
    page = Page("Forecast", town, monkeypatch)
    page.set("Window", 14.0)
    for name in ("forecast", "backtest"):
        answer = getattr(coxbo, name)(events_of(town), window=14).to_dict()
        assert printed(capsys, name, town, "--window", 14) == answer
        assert page.answer(name).to_dict() == answer
    east = [page.answer(name).domain.extent["east"] for name in ("backtest", "forecast")]
    assert east[0] < 10.21 < east[1]


def test_a_comparison_is_the_same_everywhere(town, monkeypatch, capsys):
    pd.read_csv(town)[["time"]].to_csv(town, index=False)
    answer = coxbo.compare(coxbo.read_events(town), seeds=1, steps=1).to_dict()
    assert printed(capsys, "compare", town, "--seeds", 1, "--steps", 1) == answer
    page = Page("Compare", town, monkeypatch)
    page.tab.workspace("explore").settle()
    page.draw()
    page.set("Seeds", 1)
    page.set("Steps", 1)
    next(each for each in page.app.button if each.label == "Compare").click()
    page.draw()
    assert page.answer("compare").to_dict() == answer


@pytest.mark.parametrize("more", [{}, {"count": "people"}])
def test_a_filter_keeps_the_same_merged_events_before_and_after_reading(more):
    rng = np.random.default_rng(0)
    rows = table(days=30).rename_axis("incident_id").reset_index()
    rows = rows.loc[rows.index.repeat(rng.integers(1, 4, len(rows)))]
    rows = rows.assign(
        offence=rng.choice(["theft", "assault", "a=b"], len(rows)),
        people=rng.integers(1, 3, len(rows)),
    )

    def loaded(**options):
        file = io.StringIO(rows.to_csv(index=False))
        return load_dataset(file, merge_ids=True, attributes=True, **more, **options)

    where = ("offence=assault", "offence=a=b")
    after = resolve(Selection(loaded(), Reading(where=where))).dataset.events
    matching = rows[rows["offence"] != "theft"]
    # The ID 0 counts as blank, so its rows stay apart.
    firsts = matching[~matching["incident_id"].duplicated() | (matching["incident_id"] == 0)]
    assert len(after) == (firsts["people"].sum() if more else len(firsts))
    assert np.array_equal(after.t, loaded(where=where).events.t)
