"""Random sequences of actions, in two tabs and across restarts, against a plain tally."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from coxbo import InputError, Study
from coxbo.storage.autosave import saved_studies
from coxbo.study.frames import Frame
from coxbo.terms import Space
from coxbo.ui.state import fieldwork
from tests.study.choosing.wards import HOURS
from tests.ui.state import weeks
from tests.ui.state.weeks import do


@pytest.fixture(autouse=True)
def _one_painting(monkeypatch):
    """Painting each step takes most of the time, and only a frame's proposal matters here."""
    paint, painted = Frame.of, []

    def frame(observed, posterior, strategy, choice, *others):
        painted[:] = painted or [paint(observed, posterior, strategy, choice, *others)]
        return replace(painted[0], proposal=next(iter(choice.best(1)), None))

    monkeypatch.setattr(Frame, "of", frame)


class Walk:
    """Keeps its own account of what was entered and printed. Either tab may be out of date."""

    def __init__(self, seed, monkeypatch):
        self.rng, self.monkeypatch, self.day = random.Random(seed), monkeypatch, 0
        weeks.on_day(monkeypatch, 0)
        limits = {"per_window": self.rng.choice([2, 3, None]), "cost": "hours", "budget": 40}
        page = weeks.started(model=Space(4), **limits)
        self.tabs, self.entered, self.sheet = [page, weeks.another_tab(page)], {}, None
        self.expected = {}

    def look(self):
        return self.rng.choice([0, 3, 17, 170]), self.rng.choice([1.0, 1.0, 0.25])

    def anywhere(self, page):
        week = min(self.day // 7 + self.rng.choice([0, 0, 1]), 5)
        return page.study.domain.at(self.rng.randrange(6), week, week + 1)

    def record_listed(self, page):
        if page.study.pending:
            self.record(page, self.rng.choice(page.study.pending))

    def record(self, page, region=None):
        region, look = region or self.anywhere(page), self.look()
        if self.entered.get(region, look) != look:
            with pytest.raises(InputError, match="already entered"):
                weeks.record(page, region, *look)
        else:
            weeks.record(page, region, *look)
            self.entered[region] = look

    def correct_or_move(self, page):
        if self.entered:
            region, (found, effort) = self.rng.choice(list(self.entered)), self.look()
            target = self.rng.choice([region, self.anywhere(page)])
            if target == region or target not in self.entered:
                changes = {"found": found, "effort": effort, "move_to": target}
                do(page, fieldwork.correct, region=region, **changes)
                self.forget(region)
                self.entered[target] = found, effort

    def remove(self, page):
        if self.entered:
            do(page, fieldwork.remove, region=(region := self.rng.choice(list(self.entered))))
            self.forget(region)

    def forget(self, region):
        del self.entered[region]
        self.expected.pop(region, None)

    def print_list(self, page):
        page.settle()
        if page.study.pending:
            self.sheet = weeks.printed(page).assign(listed=page.study.pending)

    def bring_back(self, page):
        if self.sheet is None:
            return self.print_list(page)
        rows = self.sheet.sample(frac=1, random_state=self.rng.randrange(99)).head(2)
        rows = rows.assign(found=self.rng.choice([1, 8]), effort="100%")
        weeks.bring_back(page, rows.drop(columns="listed"))
        for row in rows.itertuples():
            if row.listed not in self.entered and row.expected >= 0:
                self.expected[row.listed] = row.expected
            self.entered[row.listed] = row.found, 1.0
        return None

    def steer(self, page):
        page.go(self.rng.randrange(len(page.study.steps) + 1))
        changes = [{"acquisition": "cumulative"}, {"budget": self.rng.choice([12, 25, 60])}]
        page.steer(**self.rng.choice(changes))

    def drop(self, page):
        page.propose(self.rng.choice([1, 3]))

    def wait(self, page):
        self.day += self.rng.choice([1, 4, 7])
        weeks.on_day(self.monkeypatch, self.day)

    def restart(self, page):
        page.settle()
        self.tabs[self.tabs.index(page)] = again = weeks.restarted(page)
        assert weeks.shown(again) == weeks.shown(page)

    def check(self, page):
        page.settle()
        study, limits = page.study, page.study.strategy
        assert {s.region: (s.found, s.effort) for s in study.steps} == self.entered
        assert len(study.steps) == len(self.entered) and len(saved_studies()) == 1
        assert study.spent == sum(HOURS[region.name] for region in self.entered)
        for step in study.steps:
            if step.region in self.expected:
                assert round(step.forecast.expected, 2) == self.expected[step.region]
        pending = study.pending
        assert not set(pending) & set(self.entered) and len(set(pending)) == len(pending)
        if pending:
            assert study.spent + sum(HOURS[region.name] for region in pending) <= limits.budget
        taken = Counter(region.start for region in (*self.entered, *pending))
        assert all(taken[region.start] <= (limits.per_window or 6) for region in pending)
        saved = Study.load(page.kept.path)
        assert saved.pending == pending and sorted(saved.frames) == [*range(len(saved.steps) + 1)]
        if pending and not study.listing.held and not limits.propose_from:
            assert tuple(saved.ask(limits.per_window or page.batch)) == pending


ACTIONS = (
    *[Walk.record_listed] * 4,
    *(Walk.record, Walk.correct_or_move, Walk.correct_or_move, Walk.remove, Walk.print_list),
    *(Walk.bring_back, Walk.bring_back, Walk.steer, Walk.drop, Walk.wait, Walk.restart),
)


def walked(seed, turns, monkeypatch):
    walk = Walk(seed, monkeypatch)
    for _ in range(turns):
        action, tab = walk.rng.choice(ACTIONS), walk.rng.randrange(2)
        print(action.__name__, "in tab", tab)
        action(walk, walk.tabs[tab])
        walk.check(walk.tabs[tab])
    return walk


@pytest.mark.parametrize("seed", range(3))
def test_no_sequence_of_actions_breaks_the_log_the_list_or_the_limits(seed, monkeypatch):
    assert walked(seed, 20, monkeypatch).entered
