"""A field study of the simulated wards, as the page drives it, on a calendar that a test sets."""

import io
from datetime import date, timedelta
from functools import partial

import pandas as pd

from coxbo import Domain, Study
from coxbo.storage import kept_study
from coxbo.storage.kept_study import KeptStudy
from coxbo.study.run import About, Run
from coxbo.ui.field.lists import list_file
from coxbo.ui.state import calendar, fieldwork
from coxbo.ui.state.field_workspace import FieldWorkspace
from tests.simulated import story
from tests.study.choosing.wards import wards

MONDAY = date(2030, 1, 7)


def on_day(monkeypatch, day):
    monkeypatch.setattr(calendar, "today", lambda: MONDAY + timedelta(day))


def started(domain=None, **settings):
    domain = domain or Domain(regions=wards(), start=MONDAY, end=MONDAY + timedelta(42), window=7)
    page = FieldWorkspace()
    page.open(Run(Study(domain, **settings), about=About(title="Simulated patrols")))
    page.settle()
    return page


def another_tab(page):
    other = FieldWorkspace()
    other.go_on(KeptStudy.at(page.kept.path))
    other.settle()
    return other


def restarted(page):
    """Or on a second server: it has nothing but the file."""
    kept_study._OPEN.clear()
    return another_tab(page)


def do(page, action, **arguments):
    """Returns what the page says."""
    page.change(partial(action, **arguments))
    page.settle()
    assert not (page.message and page.message.error), page.message
    return page.message.text if page.message else ""


def record(page, region, found, effort=1.0):
    return do(page, fieldwork.record, region=region, found=found, effort=effort)


def printed(page):
    table = pd.read_csv(io.BytesIO(list_file(page.kept, ".csv")))
    page.settle()
    return table


def bring_back(page, table):
    return do(page, fieldwork.enter_list, file=io.BytesIO(table.to_csv(index=False).encode()))


def shown(page):
    """All that a restart must leave as it was."""
    study = page.study
    listed = [(region, study.forecast(region)) for region in study.pending]
    plan = study.strategy, study.listing.held, study.listing.keeps_up, page.batch
    efforts = [step.effort for step in study.steps]
    return story(study), efforts, listed, plan, study.spent, page.kept.run.about.title
