"""Findings from past records, beside plain counts."""

import re

import numpy as np
import pytest
import shapely

from coxbo import Domain, Study
from tests.districts import NEW_YEAR_2020, districts, events_in

REGIONS = districts(3)
EVENTS = events_in(REGIONS, np.array([1.2] + [0.5] * 8), days=120)


def study_of(rule="ucb", link="exponential", **period):
    domain = Domain.around(
        EVENTS, regions=REGIONS, start=NEW_YEAR_2020, end=NEW_YEAR_2020 + 120, window=30, **period
    )
    return Study(domain, acquisition=rule, link=link)


def test_records_of_part_of_a_district_leave_the_rest_to_be_estimated():
    west, south, east, north = REGIONS.geometry[0].bounds
    unseen = shapely.box(west, south, east - (east - west) / 4, north)
    study = study_of("top-two")
    study.add_records(EVENTS, area=REGIONS.union_all().difference(unseen))
    assert study.total.low < len(EVENTS) < study.total.high
    assert study.finding.contenders[0].name == "D0"


def test_records_that_end_within_a_window_leave_the_rest_to_be_estimated():
    study = study_of()
    study.add_records(EVENTS, end=NEW_YEAR_2020 + 95)
    assert study.total.low < len(EVENTS) < study.total.high


def test_with_a_stride_the_busiest_region_is_a_whole_window():
    study = study_of("cumulative", stride=5)
    study.add_records(EVENTS)
    days = EVENTS.t[shapely.contains_xy(REGIONS.geometry[0], EVENTS.x, EVENTS.y)] - NEW_YEAR_2020
    most = max(np.count_nonzero((days >= day) & (days < day + 30)) for day in range(0, 95, 5))
    assert re.search(f"is D0, .*, with {most} events", study.finding.text)


def test_with_a_stride_slices_are_not_called_windows():
    study = study_of(stride=5)
    study.add_records(EVENTS, end=NEW_YEAR_2020 + 60)
    assert " in 2 windows." in study.finding.text


def test_the_quadratic_link_fits_named_districts():
    study = study_of(link="quadratic")
    study.add_records(EVENTS, end=NEW_YEAR_2020 + 60)
    assert study.total.expected == pytest.approx(len(EVENTS), rel=0.1)
